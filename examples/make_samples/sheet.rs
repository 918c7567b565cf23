//! Models made of rectangular sheets of quads, gathered as OBJ text. Loading joins their edges.

use crate::Outcome;
use glam::{DVec2, DVec3};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

#[derive(Clone, Copy, Default)]
pub struct Point {
    pub position: DVec3,
    pub colour: Option<DVec3>,
    pub uv: Option<DVec2>,
}

impl From<DVec3> for Point {
    fn from(position: DVec3) -> Self {
        Self { position, ..Self::default() }
    }
}

#[derive(Default)]
pub struct ObjBuilder {
    pub obj: String,
    vertices: usize,
}

impl ObjBuilder {
    /// Faces point the way of `u` cross `v`, which both run from 0 to 1.
    pub fn sheet<P: Into<Point>>(&mut self, [columns, rows]: [usize; 2], at: impl Fn(f64, f64) -> P) {
        let point = |(column, row): (usize, usize)| {
            let point: Point = at(column as f64 / columns as f64, row as f64 / rows as f64).into();
            // Rounding makes the edges of neighbouring sheets equal.
            Point { position: (point.position * 1e4).round() / 1e4 + 0.0, ..point }
        };
        let points: Vec<_> =
            (0..=rows).flat_map(|row| (0..=columns).map(move |column| (column, row))).map(point).collect();
        let length = |from: usize, to: usize| points[from].position.distance(points[to].position);
        let mut faces = Vec::new();
        for a in (0..rows).flat_map(|row| (0..columns).map(move |column| row * (columns + 1) + column)) {
            let b = a + 1;
            let c = a + columns + 2;
            let d = a + columns + 1;
            let halves =
                if length(a, c) <= length(b, d) * 1.001 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] };
            faces.extend(halves.into_iter().filter(|&[a, b, c]| length(a, b) * length(b, c) * length(c, a) > 0.0));
        }
        // A pole has one point more than it has faces.
        let mut names: BTreeMap<usize, String> =
            faces.as_flattened().iter().map(|&index| (index, String::new())).collect();
        for (&index, name) in &mut names {
            let Point { position, colour, uv } = points[index];
            let colour = colour.map_or(String::new(), |rgb| format!(" {:.3} {:.3} {:.3}", rgb.x, rgb.y, rgb.z));
            _ = writeln!(self.obj, "v {} {} {}{colour}", position.x, position.y, position.z);
            if let Some(uv) = uv {
                _ = writeln!(self.obj, "vt {:.5} {:.5}", uv.x, uv.y);
            }
            self.vertices += 1;
            *name = if uv.is_some() { format!("{0}/{0}", self.vertices) } else { self.vertices.to_string() };
        }
        for [a, b, c] in &faces {
            _ = writeln!(self.obj, "f {} {} {}", names[a], names[b], names[c]);
        }
    }

    pub fn save_ply(&self, path: &Path) -> Outcome {
        let scratch = tempfile::tempdir()?;
        let obj = scratch.path().join("sample.obj");
        std::fs::write(&obj, &self.obj)?;
        lodsmith::write_mesh(&lodsmith::read(&obj, &Default::default())?.model.into_mesh(), path)?;
        Ok(())
    }
}

/// A point of a shape that is turned about the y axis.
pub fn revolved(radius: f64, turns: f64, height: f64) -> DVec3 {
    let (sine, cosine) = (turns * std::f64::consts::TAU).sin_cos();
    DVec3::new(radius * sine, height, radius * cosine)
}

/// A smooth curve from the first of `points` to the last (Catmull and Rom's spline).
pub fn spline(points: &[[f64; 2]], share: f64) -> DVec2 {
    let along = share * (points.len() - 1) as f64;
    let index = (along as usize).min(points.len() - 2);
    let [a, b, c, d] =
        [index.saturating_sub(1), index, index + 1, (index + 2).min(points.len() - 1)].map(|i| DVec2::from(points[i]));
    let t = along - index as f64;
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
}

pub fn smoothstep(from: f64, to: f64, value: f64) -> f64 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
