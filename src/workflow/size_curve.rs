//! The size of any level's export, estimated from those of a few.

use crate::io::Contents;
use std::collections::BTreeMap;

/// By face count.
#[derive(Default)]
pub struct SizeCurve(BTreeMap<usize, Contents>);

impl FromIterator<(usize, Contents)> for SizeCurve {
    fn from_iter<I: IntoIterator<Item = (usize, Contents)>>(points: I) -> Self {
        Self(points.into_iter().collect())
    }
}

impl SizeCurve {
    /// Between two points, every part is on the line through them. Beyond the points, the geometry goes with the
    /// faces and the rest stays.
    pub fn at(&self, faces: usize) -> Option<Contents> {
        match (self.0.range(..=faces).next_back(), self.0.range(faces..).next()) {
            (Some((&fewer, low)), Some((&more, high))) => {
                let share = (faces - fewer) as f64 / (more - fewer).max(1) as f64;
                let between = |part: fn(&Contents) -> u64| {
                    (part(low) as f64 + share * (part(high) as f64 - part(low) as f64)).round() as u64
                };
                Some(Contents {
                    total: between(|own| own.total),
                    served: between(|own| own.served),
                    textures: between(|own| own.textures),
                    animation: between(|own| own.animation),
                    geometry_memory: between(|own| own.geometry_memory),
                    texture_memory: between(|own| own.texture_memory),
                    decoders: low.decoders.clone(),
                })
            }
            (Some((&known, nearest)), None) | (None, Some((&known, nearest))) => {
                let scaled = |bytes: u64| (bytes as f64 * faces as f64 / known.max(1) as f64).round() as u64;
                Some(Contents {
                    total: nearest.textures + nearest.animation + scaled(nearest.geometry()),
                    served: 0,
                    geometry_memory: scaled(nearest.geometry_memory),
                    ..nearest.clone()
                })
            }
            (None, None) => None,
        }
    }

    /// The most faces within this range whose export takes about these `bytes`.
    pub fn faces_within(&self, bytes: f64, [mut fewest, mut most]: [usize; 2]) -> usize {
        while fewest < most {
            let middle = (fewest + most).div_ceil(2);
            match self.at(middle).is_some_and(|own| own.total as f64 <= bytes) {
                true => fewest = middle,
                false => most = middle - 1,
            }
        }
        fewest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_geometry_goes_with_the_faces() {
        let point = |faces, total| (faces, Contents { total, textures: 5_000, ..Contents::default() });
        let curve = SizeCurve::from_iter([point(100, 7_000), point(300, 9_000)]);
        assert_eq!([50, 100, 200, 600].map(|faces| curve.at(faces).unwrap().total), [6_000, 7_000, 8_000, 13_000]);
        assert_eq!([0.0, 8_000.0, 1e9].map(|bytes| curve.faces_within(bytes, [4, 1_000])), [4, 200, 1_000]);
    }
}
