//! A progressive mesh's vertex splits with their dependencies and bounds.
//!
//! A split depends on the splits that last shaped the faces that it changes (the rule of Xia and
//! Varshney, which is stricter than Hoppe's). Every face of every selective mesh is therefore a face
//! of some level: it is sound, and on a height field its error is known exactly.

use super::node::{NodeId, SplitGraph};
use crate::mesh::{Bounds, ErrorAt, NONE, Triangle};
use crate::progressive::{History, LayerState};
use crate::terrain::HeightField;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::f32::consts::FRAC_PI_2;
use std::ops::Range;

/// Splits are measured on all cores, this many at a time.
const BATCH: usize = 8192;

/// A node's index is the level that its split makes, so this one stands for the base mesh.
pub(super) const BASE_MESH: NodeId = NodeId::new(0);

/// The directions within an angle of an axis.
#[derive(Clone, Copy)]
struct NormalCone {
    axis: Vec3A,
    half_angle: f32,
}

impl NormalCone {
    /// Its half angle is more than half a turn.
    const EVERY_DIRECTION: Self = Self { axis: Vec3A::Z, half_angle: 4.0 };

    fn around<'a>(triangles: impl Iterator<Item = &'a Triangle> + Clone) -> Self {
        let normals = triangles.filter_map(|triangle| triangle.area_normal().try_normalize());
        let Some(axis) = normals.clone().sum::<Vec3A>().try_normalize() else {
            return Self::EVERY_DIRECTION;
        };
        let least_cosine = normals.map(|normal| normal.dot(axis)).fold(1.0, f32::min);
        Self { axis, half_angle: least_cosine.max(-1.0).acos() }
    }

    fn union(self, other: Self) -> Self {
        let apart = self.axis.dot(other.axis).clamp(-1.0, 1.0).acos();
        if apart + other.half_angle <= self.half_angle {
            self
        } else if apart + self.half_angle <= other.half_angle {
            other
        } else {
            let half_angle = 0.5 * (apart + self.half_angle + other.half_angle);
            let between =
                self.axis * (half_angle - other.half_angle).sin() + other.axis * (half_angle - self.half_angle).sin();
            Self { axis: between.normalize_or(self.axis), half_angle }
        }
    }
}

/// What the refinement criteria know of a split. Lengths are the model's times [`SplitHierarchy::scale`].
#[derive(Clone, Copy, Default)]
pub(super) struct SplitBounds {
    /// Of the bounding sphere.
    pub centre: Vec3,
    pub radius: f32,
    /// Of the faces that the split replaces.
    pub error: f32,
    /// Their normals, and those of all that grows from them, lie in a cone about this axis.
    pub cone_axis: Vec3,
    /// Of the cone's half angle; 1 if it is a right angle or more.
    pub cone_sine: f32,
}

/// What a vertex has gathered from all that splits from it.
#[derive(Clone, Copy)]
struct Descendants {
    cone: NormalCone,
    error: f32,
}

#[derive(Clone, Copy)]
struct Dependency {
    parent: NodeId,
    child: NodeId,
    /// The index of the parent's dependency before this one.
    sibling: u32,
}

#[derive(Clone, Copy)]
struct SplitNode {
    /// Its dependencies on its parents end here, and start where those of the node before end.
    dependencies_end: u32,
    last_child_dependency: u32,
    faces_added: u32,
    touches_base: bool,
}

/// The faces that one split changes.
struct Neighbourhood {
    before: Vec<Triangle>,
    after: Vec<Triangle>,
}

pub(super) struct SplitHierarchy {
    pub scale: f32,
    pub bounds: Vec<SplitBounds>,
    nodes: Vec<SplitNode>,
    dependencies: Vec<Dependency>,
    /// The finest level so far.
    finest: LayerState,
    /// Each vertex's faces there.
    vertex_faces: Vec<SmallVec<[u32; 8]>>,
    /// For each face, the split that last shaped it.
    last_splits: Vec<NodeId>,
}

impl SplitGraph for SplitHierarchy {
    fn parents(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let start = self.nodes[node.index() - 1].dependencies_end as usize;
        let end = self.nodes[node].dependencies_end as usize;
        self.dependencies[start..end].iter().map(|dependency| dependency.parent)
    }

    fn faces_added(&self, node: NodeId) -> usize {
        self.nodes[node].faces_added as usize
    }
}

impl SplitHierarchy {
    /// With the base mesh alone.
    pub fn new(history: &History) -> Self {
        let finest = history.layers[0].base(history.face_counts[0] as usize);
        let mut vertex_faces = vec![SmallVec::new(); finest.values.len()];
        for (face, vertices) in (0..).zip(&finest.corners) {
            for &vertex in vertices {
                vertex_faces[vertex as usize].push(face);
            }
        }
        let base = SplitNode { dependencies_end: 0, last_child_dependency: NONE, faces_added: 0, touches_base: false };
        Self {
            scale: Bounds::of(finest.values.iter().map(|&value| Vec3A::from_vec4(value))).unit_scale(),
            bounds: vec![SplitBounds::default()],
            nodes: vec![base],
            dependencies: Vec::new(),
            last_splits: vec![BASE_MESH; finest.corners.len()],
            finest,
            vertex_faces,
        }
    }

    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let dependency = |index: u32| self.dependencies.get(index as usize);
        let last = dependency(self.nodes[node].last_child_dependency);
        std::iter::successors(last, move |later| dependency(later.sibling)).map(|dependency| dependency.child)
    }

    /// Whether it replaces a face of the base mesh, or no face at all.
    pub fn touches_base(&self, node: NodeId) -> bool {
        self.nodes[node].touches_base
    }

    /// Takes in the levels that the history has gained, and returns them.
    pub fn extend(&mut self, history: &History, field: Option<&HeightField>) -> Range<usize> {
        let levels = self.nodes.len()..history.face_counts.len();

        // Link each split in order, and bound it by itself.
        let mut cones = Vec::new();
        for start in levels.clone().step_by(BATCH) {
            let batch = start..levels.end.min(start + BATCH);
            let neighbourhoods: Vec<_> = batch.map(|level| self.add_split(history, level)).collect();
            let measured: Vec<_> = neighbourhoods.par_iter().map(|faces| self.measure(faces, history, field)).collect();
            for (bounds, cone) in measured {
                self.bounds.push(bounds);
                cones.push(cone);
            }
        }

        // From the leaves up, each vertex gathers the normals and the error of what splits from it.
        let layer = &history.layers[0];
        let mut gathered = FxHashMap::<u32, Descendants>::default();
        for (level, mut cone) in levels.clone().zip(cones).rev() {
            let mut error_below = 0f32;
            for vertex in layer.wedges_of(level) {
                for end in [vertex as u32, layer.splits.parents[vertex]] {
                    if let Some(descendants) = gathered.remove(&end) {
                        cone = cone.union(descendants.cone);
                        error_below = error_below.max(descendants.error);
                    }
                }
            }
            let bounds = &mut self.bounds[level];
            if field.is_none() {
                bounds.error = error_below.max(bounds.error + 0.5 * error_below);
            }
            bounds.cone_axis = cone.axis.into();
            bounds.cone_sine = cone.half_angle.min(FRAC_PI_2).sin().abs();
            bounds.radius += bounds.error;
            for vertex in layer.wedges_of(level) {
                gathered.insert(layer.splits.parents[vertex], Descendants { cone, error: bounds.error });
            }
        }
        levels
    }

    fn triangles(&self, faces: &[u32]) -> Vec<Triangle> {
        let position = |vertex: u32| Vec3A::from_vec4(self.finest.values[vertex as usize]) * self.scale;
        faces.iter().map(|&face| Triangle(self.finest.corners[face as usize].map(position))).collect()
    }

    /// The faces of the level before that the split to `level` moves or rewires, in order.
    fn faces_changed_by(&self, history: &History, level: usize) -> SmallVec<[u32; 16]> {
        let layer = &history.layers[0];
        let old_faces = history.face_counts[level - 1];
        let around = |vertex: u32| self.vertex_faces.get(vertex as usize).into_iter().flatten().copied();
        let mut changed = SmallVec::<[u32; 16]>::new();
        changed.extend(layer.edits_between(level - 1, level).iter().flat_map(|edit| around(edit.wedge)));
        for vertex in layer.wedges_of(level) {
            let corners = layer.taken_by(vertex);
            if corners.is_empty() || history.layers.len() > 1 {
                changed.extend(around(layer.splits.parents[vertex]));
            } else {
                changed.extend(corners.iter().map(|corner| corner / 3).filter(|&face| face < old_faces));
            }
        }
        changed.sort_unstable();
        changed.dedup();
        changed
    }

    fn add_split(&mut self, history: &History, level: usize) -> Neighbourhood {
        let node = NodeId::new(level);
        let new_faces = history.face_counts[level - 1]..history.face_counts[level];
        let mut changed = self.faces_changed_by(history, level);
        let before = self.triangles(&changed);

        // Depend on whatever last shaped the changed faces, and take those faces off their vertices.
        let first_dependency = self.dependencies.len();
        let mut touches_base = changed.is_empty();
        for &face in &changed {
            let parent = std::mem::replace(&mut self.last_splits[face as usize], node);
            if parent == BASE_MESH {
                touches_base = true;
            } else if self.dependencies[first_dependency..].iter().all(|dependency| dependency.parent != parent) {
                let index = self.dependencies.len() as u32;
                let sibling = std::mem::replace(&mut self.nodes[parent].last_child_dependency, index);
                self.dependencies.push(Dependency { parent, child: node, sibling });
            }
            for vertex in self.finest.corners[face as usize] {
                self.vertex_faces[vertex as usize].retain(|other| *other != face);
            }
        }
        self.nodes.push(SplitNode {
            dependencies_end: self.dependencies.len() as u32,
            last_child_dependency: NONE,
            faces_added: new_faces.len() as u32,
            touches_base,
        });

        // Apply the split.
        let layer = &history.layers[0];
        layer.move_values(&mut self.finest.values, level - 1, level);
        layer.move_corners(&mut self.finest.corners, level - 1, level, new_faces.end as usize);
        self.vertex_faces.resize(self.finest.values.len(), SmallVec::new());
        self.last_splits.resize(new_faces.end as usize, node);

        // Put the changed faces and the new ones on their vertices.
        changed.extend(new_faces);
        for &face in &changed {
            for vertex in self.finest.corners[face as usize] {
                self.vertex_faces[vertex as usize].push(face);
            }
        }
        Neighbourhood { before, after: self.triangles(&changed) }
    }

    /// Without a height field, the error is only how far this one split moves the surface.
    fn measure(
        &self,
        Neighbourhood { before, after }: &Neighbourhood,
        history: &History,
        field: Option<&HeightField>,
    ) -> (SplitBounds, NormalCone) {
        let triangles = before.iter().chain(after);
        let points = triangles.clone().flat_map(|triangle| triangle.0);
        let centre = Bounds::of(points.clone()).centre();
        let radius = points.map(|point| point.distance_squared(centre)).fold(0.0, f32::max).sqrt();
        let error = if let Some(field) = field {
            let in_cells = |point: Vec3A| field.to_cells((point / self.scale).as_dvec3() + history.asset.origin);
            let errors =
                before.iter().map(|triangle| field.max_vertical_error(triangle.0.map(in_cells), ErrorAt::Surface));
            errors.fold(0.0, f64::max) as f32 * self.scale
        } else {
            squared_deviation(before, after, radius).max(squared_deviation(after, before, radius)).sqrt()
        };
        (SplitBounds { centre: centre.into(), radius, error, ..SplitBounds::default() }, NormalCone::around(triangles))
    }
}

/// How far the centroids of `from`, and the vertices that only it has, are from `to`; at most `radius`.
fn squared_deviation(from: &[Triangle], to: &[Triangle], radius: f32) -> f32 {
    let mut points: SmallVec<[Vec3A; 24]> = from.iter().map(|triangle| triangle.at(Vec3::splat(1.0 / 3.0))).collect();
    for point in from.iter().flat_map(|triangle| triangle.0) {
        if !to.iter().any(|other| other.0.contains(&point)) && !points.contains(&point) {
            points.push(point);
        }
    }
    let distance_squared =
        |point: Vec3A| to.iter().map(|triangle| triangle.closest(point).0).fold(radius * radius, f32::min);
    points.into_iter().take(64).map(distance_squared).fold(0.0, f32::max)
}
