//! A 257 x 257 height field: ridges that fall away to a lake.

use crate::Outcome;
use crate::sheet::smoothstep;
use glam::DVec2;
use noise::{NoiseFn, Perlin};
use std::path::Path;

pub fn save(path: &Path) -> Outcome {
    let noise = Perlin::new(11);
    let height = |column: u32, row: u32| {
        let uv = DVec2::new(column.into(), row.into()) / 256.0;
        let mass = smoothstep(-0.45, 0.8, 0.5 * noise.get((uv * 1.9 + 0.3).to_array()) + 0.85 - 1.1 * uv.y);
        let mut point = uv * 2.6 + 0.4;
        let mut ridges = 0.0;
        let mut amplitude = 1.0;
        for _ in 0..7 {
            let crest = (1.0 - noise.get(point.to_array()).hypot(0.04)).powi(2);
            ridges += crest * amplitude;
            amplitude *= 0.36 + 0.24 * crest;
            point = DVec2::new(1.6, 1.2).rotate(point) + 3.7;
        }
        image::Luma([((1350.0 * ridges * (0.15 + 0.85 * mass) + 700.0 * mass).max(190.0) * 10.0) as u16])
    };
    Ok(image::ImageBuffer::from_fn(257, 257, height).save(path)?)
}
