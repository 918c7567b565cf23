//! A progressive mesh's splits with their dependencies and bounds.
//!
//! A split depends on the splits that last shaped the faces that it changes (the rule of Xia and
//! Varshney, which is stricter than Hoppe's). Every face of every selective mesh is therefore a face
//! of some level: it is sound, and on a height field its error is known exactly.

use super::selection::Graph;
use crate::mesh::{Bounds, ErrorAt, NONE, Triangle};
use crate::progressive::{History, LayerState};
use crate::terrain::HeightField;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use smallvec::SmallVec;
use std::f32::consts::FRAC_PI_2;
use std::ops::Range;

/// Splits are measured on all cores, this many at a time.
const BATCH: usize = 8192;

/// The directions within an angle of an axis.
#[derive(Clone, Copy)]
struct Cone(Vec3A, f32);

impl Cone {
    fn union(self, other: Self) -> Self {
        let apart = self.0.dot(other.0).clamp(-1.0, 1.0).acos();
        if apart + other.1 <= self.1 {
            self
        } else if apart + self.1 <= other.1 {
            other
        } else {
            let angle = 0.5 * (apart + self.1 + other.1);
            Self((self.0 * (angle - other.1).sin() + other.0 * (angle - self.1).sin()).normalize_or(self.0), angle)
        }
    }
}

/// Lengths are the model's times [`Hierarchy::scale`].
#[derive(Clone, Copy, Default)]
pub(super) struct Bound {
    pub centre: Vec3,
    pub radius: f32,
    /// Of the faces that the split replaces.
    pub error: f32,
    /// Their normals, and those of all that grows from them, lie in a cone about this axis.
    pub axis: Vec3,
    /// Of the cone's half angle; 1 if it is a right angle or more.
    pub sine: f32,
}

#[derive(Clone, Copy)]
struct Link {
    parent: u32,
    child: u32,
    /// The parent's link before this one.
    sibling: u32,
}

#[derive(Clone, Copy)]
struct Node {
    links_end: u32,
    last_child_link: u32,
    faces_added: u32,
    touches_base: bool,
}

/// A node is the level that its split makes.
pub(super) struct Hierarchy {
    pub scale: f32,
    pub bounds: Vec<Bound>,
    nodes: Vec<Node>,
    links: Vec<Link>,
    /// The finest level so far, each vertex's faces there, and the node that last shaped each face.
    finest: LayerState,
    faces_at: Vec<SmallVec<[u32; 8]>>,
    shapers: Vec<u32>,
}

impl Graph for Hierarchy {
    fn parents(&self, node: u32) -> impl Iterator<Item = u32> {
        let [start, end] = [node - 1, node].map(|node| self.nodes[node as usize].links_end as usize);
        self.links[start..end].iter().map(|link| link.parent)
    }

    fn faces_added(&self, node: u32) -> usize {
        self.nodes[node as usize].faces_added as usize
    }
}

/// The faces before and after one split.
type Fans = [Vec<Triangle>; 2];

impl Hierarchy {
    /// With the base mesh alone.
    pub fn new(history: &History) -> Self {
        let finest = history.layers[0].base(history.face_counts[0] as usize);
        let mut faces_at = vec![SmallVec::new(); finest.values.len()];
        (0..)
            .zip(finest.corners.as_flattened())
            .for_each(|(corner, &vertex)| faces_at[vertex as usize].push(corner / 3));
        Self {
            scale: Bounds::of(finest.values.iter().map(|&value| Vec3A::from_vec4(value))).unit_scale(),
            bounds: vec![Bound::default()],
            nodes: vec![Node { links_end: 0, last_child_link: NONE, faces_added: 0, touches_base: false }],
            links: Vec::new(),
            shapers: vec![0; finest.corners.len()],
            finest,
            faces_at,
        }
    }

    pub fn children(&self, node: u32) -> impl Iterator<Item = u32> {
        let link = |index: u32| self.links.get(index as usize);
        std::iter::successors(link(self.nodes[node as usize].last_child_link), move |own| link(own.sibling))
            .map(|link| link.child)
    }

    /// Whether it replaces a face of the base mesh, or no face at all.
    pub fn touches_base(&self, node: u32) -> bool {
        self.nodes[node as usize].touches_base
    }

    /// Takes in the levels that the history has gained, and returns them.
    pub fn extend(&mut self, history: &History, ground: Option<&HeightField>) -> Range<usize> {
        let (levels, mut cones) = (self.nodes.len()..history.face_counts.len(), Vec::new());
        for start in levels.clone().step_by(BATCH) {
            let fans: Vec<_> = (start..levels.end.min(start + BATCH)).map(|level| self.add(history, level)).collect();
            let measured: Vec<_> = fans.par_iter().map(|fans| self.measure(fans, history, ground)).collect();
            self.bounds.extend(measured.iter().map(|pair| pair.0));
            cones.extend(measured.iter().map(|pair| pair.1));
        }
        // From the leaves up, each vertex gathers the normals and the error of what splits from it.
        let (layer, mut gathered) = (&history.layers[0], rustc_hash::FxHashMap::<u32, (Cone, f32)>::default());
        for (level, mut cone) in levels.clone().zip(cones).rev() {
            let (bound, mut below) = (&mut self.bounds[level], 0f32);
            let pairs = || layer.wedges_of(level).map(|wedge| [wedge as u32, layer.splits.parents[wedge]]);
            for (own, error) in pairs().flatten().filter_map(|vertex| gathered.remove(&vertex)) {
                (cone, below) = (cone.union(own), below.max(error));
            }
            if ground.is_none() {
                bound.error = below.max(bound.error + 0.5 * below);
            }
            gathered.extend(pairs().map(|[_, parent]| (parent, (cone, bound.error))));
            (bound.axis, bound.sine, bound.radius) =
                (cone.0.into(), cone.1.min(FRAC_PI_2).sin().abs(), bound.radius + bound.error);
        }
        levels
    }

    fn triangles(&self, faces: &[u32]) -> Vec<Triangle> {
        let corner = |vertex: u32| Vec3A::from_vec4(self.finest.values[vertex as usize]) * self.scale;
        faces.iter().map(|&face| Triangle(self.finest.corners[face as usize].map(corner))).collect()
    }

    fn add(&mut self, history: &History, level: usize) -> Fans {
        let (layer, new_faces) = (&history.layers[0], history.face_counts[level - 1]..history.face_counts[level]);
        let mut changed = SmallVec::<[u32; 16]>::new();
        let around = |vertex: u32| self.faces_at.get(vertex as usize).into_iter().flatten().copied();
        changed.extend(layer.edits_between(level - 1, level).iter().flat_map(|edit| around(edit.wedge)));
        for wedge in layer.wedges_of(level) {
            match layer.taken_by(wedge) {
                taken if taken.is_empty() || history.layers.len() > 1 => {
                    changed.extend(around(layer.splits.parents[wedge]))
                }
                taken => changed.extend(taken.iter().map(|corner| corner / 3).filter(|&face| face < new_faces.start)),
            }
        }
        changed.sort_unstable();
        changed.dedup();
        let (before, first_link, mut touches_base) = (self.triangles(&changed), self.links.len(), changed.is_empty());
        for &face in &changed {
            let parent = std::mem::replace(&mut self.shapers[face as usize], level as u32);
            touches_base |= parent == 0;
            if parent != 0 && self.links[first_link..].iter().all(|link| link.parent != parent) {
                let sibling =
                    std::mem::replace(&mut self.nodes[parent as usize].last_child_link, self.links.len() as u32);
                self.links.push(Link { parent, child: level as u32, sibling });
            }
            self.finest.corners[face as usize]
                .iter()
                .for_each(|&vertex| self.faces_at[vertex as usize].retain(|own| *own != face));
        }
        self.nodes.push(Node {
            links_end: self.links.len() as u32,
            last_child_link: NONE,
            faces_added: new_faces.len() as u32,
            touches_base,
        });
        layer.move_values(&mut self.finest.values, level - 1, level);
        layer.move_corners(&mut self.finest.corners, level - 1, level, new_faces.end as usize);
        self.faces_at.resize(self.finest.values.len(), SmallVec::new());
        self.shapers.resize(new_faces.end as usize, level as u32);
        changed.extend(new_faces);
        for &face in &changed {
            self.finest.corners[face as usize].iter().for_each(|&vertex| self.faces_at[vertex as usize].push(face));
        }
        [before, self.triangles(&changed)]
    }

    /// Without a ground, the error is only how far this one split moves the surface.
    fn measure(&self, [before, after]: &Fans, history: &History, ground: Option<&HeightField>) -> (Bound, Cone) {
        let all = || before.iter().chain(after);
        let centre = Bounds::of(all().flat_map(|triangle| triangle.0)).centre();
        let radius = all()
            .flat_map(|triangle| triangle.0)
            .map(|corner| corner.distance_squared(centre))
            .fold(0.0, f32::max)
            .sqrt();
        let error = if let Some(ground) = ground {
            let cells = |corner: Vec3A| ground.to_cells((corner / self.scale).as_dvec3() + history.common.origin);
            before
                .iter()
                .map(|triangle| ground.largest_gap(triangle.0.map(cells), ErrorAt::Surface))
                .fold(0.0, f64::max) as f32
                * self.scale
        } else {
            let away = |point: Vec3A, fan: &[Triangle]| {
                fan.iter().map(|triangle| triangle.closest(point).0).fold(radius * radius, f32::min)
            };
            let moved = |from: &[Triangle], to: &[Triangle]| {
                let corners = from
                    .iter()
                    .flat_map(|triangle| triangle.0)
                    .filter(|corner| !to.iter().any(|other| other.0.contains(corner)));
                let mut points: SmallVec<[Vec3A; 24]> =
                    from.iter().map(|triangle| triangle.at(Vec3::splat(1.0 / 3.0))).collect();
                corners.for_each(|corner| points.extend(Some(corner).filter(|corner| !points.contains(corner))));
                points.into_iter().take(64).map(|point| away(point, to)).fold(0.0, f32::max)
            };
            moved(before, after).max(moved(after, before)).sqrt()
        };
        let normals = || all().filter_map(|triangle| triangle.area_normal().try_normalize());
        let cone = normals().sum::<Vec3A>().try_normalize().map_or(Cone(Vec3A::Z, 4.0), |axis| {
            Cone(axis, normals().map(|normal| normal.dot(axis)).fold(1.0, f32::min).max(-1.0).acos())
        });
        (Bound { centre: centre.into(), radius, error, ..Bound::default() }, cone)
    }
}
