//! Casting the many lines of one small part of a face. The triangles that they could meet are gathered once, and
//! thinned out as the part is cut smaller, so that each line is tried against only a few.

use super::projection::{Prism, Projection, SourcePoint};
use crate::mesh::{Bounds, Triangle};
use glam::{Mat3A, Vec2, Vec3, Vec3A};
use smallvec::SmallVec;
use std::ops::Range;

/// A part of a face: the least and the greatest of its second and third barycentrics.
#[derive(Clone, Copy)]
pub struct Window {
    pub low: Vec2,
    pub high: Vec2,
}

/// A triangle of the original, or of the level, relative to the tracer's origin.
struct Candidate {
    triangle: Triangle,
    /// Plücker coordinates, with a row for the edge across from each corner. Two triangles then agree exactly on
    /// which side of their edge a line passes.
    moments: Mat3A,
    edges: Mat3A,
    face: u32,
    is_of_level: bool,
}

/// A box round all the lines of a window, in a frame in which they are nearly parallel.
struct Beam {
    centre: Vec3A,
    from_offset: Mat3A,
    half_size: Vec3A,
}

pub struct Tracer<'a> {
    projection: &'a Projection<'a>,
    face: u32,
    is_opaque: bool,
    origin: Vec3A,
    /// Relative to `origin`.
    prism: Prism,
    candidates: Vec<Candidate>,
    /// Indices into `candidates`: those of a window, then those of a part of it, and so on.
    lists: Vec<u32>,
    hint: usize,
}

fn barycentrics_at(place: Vec2) -> Vec3 {
    Vec3::new(1.0 - place.x - place.y, place.x, place.y)
}

impl Window {
    /// It is on the face, even where the middle of the box is not.
    fn centre(self) -> Vec2 {
        let middle = self.low.midpoint(self.high);
        middle / middle.element_sum().max(1.0)
    }
}

impl Candidate {
    fn new(triangle: Triangle, face: u32, is_of_level: bool) -> Self {
        let [a, b, c] = triangle.0;
        let moments = Mat3A::from_cols(b.cross(c), c.cross(a), a.cross(b)).transpose();
        Self { triangle, moments, edges: Mat3A::from_cols(b - c, c - a, a - b).transpose(), face, is_of_level }
    }
}

impl Beam {
    fn new(prism: &Prism, window: Window) -> Self {
        let middle = window.centre();
        let half = (window.high - middle).max(middle - window.low) + 1e-4;
        let [a, b, c] = prism.base.0;
        let direction = prism.directions.at(barycentrics_at(middle));
        let from_offset = Mat3A::from_cols(b - a, c - a, direction).inverse();
        let [first, second, third] = prism.directions.0;
        let spread = (from_offset * (second - first)).abs() * half.x + (from_offset * (third - first)).abs() * half.y;
        let reach = prism.reaches.max_element();
        let half_size = Vec3A::from(half.extend(reach)) + spread * reach;
        Self { centre: prism.base.at(barycentrics_at(middle)), from_offset, half_size }
    }

    #[inline]
    fn may_meet(&self, triangle: Triangle) -> bool {
        let [a, b, c] = triangle.0.map(|corner| self.from_offset * (corner - self.centre));
        (a.min(b).min(c).cmple(self.half_size) & a.max(b).max(c).cmpge(-self.half_size)).all()
    }
}

impl<'a> Tracer<'a> {
    pub fn new(projection: &'a Projection<'a>) -> Self {
        Self {
            projection,
            face: 0,
            is_opaque: true,
            origin: Vec3A::ZERO,
            prism: projection.prism(0),
            candidates: Vec::new(),
            lists: Vec::new(),
            hint: 0,
        }
    }

    /// Starts on a part of a face, and returns the list for it.
    pub fn begin(&mut self, face: u32, window: Window) -> Range<usize> {
        let projection = self.projection;
        let prism = projection.prism(face);
        let origin = prism.base.at(barycentrics_at(window.centre()));
        let moved = |triangle: Triangle| Triangle(triangle.0.map(|corner| corner - origin));
        self.face = face;
        self.is_opaque = projection.is_opaque(face);
        self.origin = origin;
        self.prism = Prism { base: moved(prism.base), ..prism };

        let Window { low, high } = window;
        let corners = [low, high, low.with_x(high.x), high.with_x(low.x)];
        let of_window = Bounds::of(corners.map(|corner| prism.base.at(barycentrics_at(corner))));
        let of_face = Bounds::of(prism.base.0);
        let reach = prism.reaches.max_element();
        let bounds =
            Bounds { min: of_window.min.max(of_face.min) - reach, max: of_window.max.min(of_face.max) + reach };
        let beam = Beam::new(&self.prism, window);
        self.candidates.clear();
        for (tree, is_of_level) in [(&projection.source_tree, false), (&projection.level_tree, true)] {
            let counts = if is_of_level { Projection::may_be_covered_by } else { Projection::may_show_source };
            tree.visit_overlapping(bounds, |index| {
                let triangle = moved(tree.triangles[index]);
                if beam.may_meet(triangle) && counts(projection, face, tree.faces[index]) {
                    self.candidates.push(Candidate::new(triangle, tree.faces[index], is_of_level));
                    self.hint = if is_of_level { self.hint } else { index };
                }
            });
        }
        self.lists.clear();
        self.lists.extend(0..self.candidates.len() as u32);
        0..self.lists.len()
    }

    /// The list for a part of the window that `list` is for. It replaces any that was made from `list` before.
    pub fn narrow(&mut self, list: Range<usize>, window: Window) -> Range<usize> {
        let beam = Beam::new(&self.prism, window);
        self.lists.truncate(list.end);
        for place in list.clone() {
            let index = self.lists[place];
            if beam.may_meet(self.candidates[index as usize].triangle) {
                self.lists.push(index);
            }
        }
        list.end..self.lists.len()
    }

    /// Where nothing covers the level, it shows the outermost layer of the original, as a viewer would have seen it.
    /// Further in, layers are matched by their order if both have as many, and else the nearest is taken.
    #[inline]
    pub fn trace(&self, list: Range<usize>, barycentrics: Vec3) -> Option<SourcePoint> {
        let start = self.prism.base.at(barycentrics);
        let direction = self.prism.directions.at(barycentrics);
        let reach = self.prism.reaches.dot(barycentrics) * direction.length_squared();
        let moment = direction.cross(start);
        let mut hits = SmallVec::<[(f32, SourcePoint); 8]>::new();
        let mut is_covered = !self.is_opaque;
        let [mut layers_above, mut layers] = [0, 1];
        for &index in &self.lists[list] {
            let candidate = &self.candidates[index as usize];
            let sides = candidate.moments * direction + candidate.edges * moment;
            let is_facing = sides.cmpge(Vec3A::ZERO).all();
            if !(is_facing || (candidate.is_of_level && sides.cmple(Vec3A::ZERO).all())) {
                continue;
            }
            let barycentrics = Vec3::from(sides / sides.element_sum());
            let height = (candidate.triangle.at(barycentrics) - start).dot(direction);
            if height.is_nan() || height.abs() > reach {
                continue;
            }
            if candidate.is_of_level {
                is_covered |= height > 0.0;
                layers += usize::from(is_facing);
                layers_above += usize::from(is_facing && height > 0.0);
            } else {
                hits.push((height, SourcePoint { face: candidate.face, barycentrics }));
            }
        }
        if hits.len() <= 1 {
            return hits.first().map(|hit| hit.1);
        }
        hits.sort_by(|a, b| b.0.total_cmp(&a.0));
        let chosen = match is_covered {
            false => hits.first(),
            true if hits.len() == layers => hits.get(layers_above),
            true => hits.iter().min_by(|a, b| a.0.abs().total_cmp(&b.0.abs())),
        };
        chosen.map(|hit| hit.1)
    }

    /// For a line that meets nothing.
    pub fn closest(&mut self, barycentrics: Vec3) -> SourcePoint {
        let point = self.origin + self.prism.base.at(barycentrics);
        self.projection.closest(self.face, point, self.prism.directions.at(barycentrics), &mut self.hint).0
    }

    /// That of the face, in the projection's scale.
    pub fn area(&self) -> f32 {
        0.5 * self.prism.base.area_normal().length()
    }
}
