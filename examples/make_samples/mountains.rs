//! A 257 x 257 height field: ridges that fall away to a lake.

use crate::Outcome;
use crate::sheet::ramp;
use glam::DVec2;
use noise::{NoiseFn, Perlin};
use std::path::Path;

pub fn save(path: &Path) -> Outcome {
    let noise = Perlin::new(11);
    let height = |column: u32, row: u32| {
        let place = DVec2::new(column.into(), row.into()) / 256.0;
        let mass = ramp(-0.45, 0.8, 0.5 * noise.get((place * 1.9 + 0.3).to_array()) + 0.85 - 1.1 * place.y);
        let (mut point, mut ridges, mut strength) = (place * 2.6 + 0.4, 0.0, 1.0);
        for _ in 0..7 {
            let crest = (1.0 - noise.get(point.to_array()).hypot(0.04)).powi(2);
            ridges += crest * strength;
            strength *= 0.36 + 0.24 * crest;
            point = DVec2::new(1.6, 1.2).rotate(point) + 3.7;
        }
        image::Luma([((1350.0 * ridges * (0.15 + 0.85 * mass) + 700.0 * mass).max(190.0) * 10.0) as u16])
    };
    Ok(image::ImageBuffer::from_fn(257, 257, height).save(path)?)
}
