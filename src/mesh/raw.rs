//! Geometry as a file gives it, and the welding that makes a [`Mesh`] of it.

use super::carried::Table;
use super::error::{DroppedFaces, MeshError};
use super::{Appearance, Asset, Attribute, Channel, MAX_FACES, Mesh, NONE, Paint, polygon};
use crate::scene::Scene;
use crate::words;
use glam::{DVec3, Vec3, Vec4};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// Indices must be in range; nothing else is assumed.
#[derive(Default)]
pub(crate) struct RawMesh {
    pub points: Vec<DVec3>,
    pub faces: Vec<[u32; 3]>,
    /// Here a value may serve any number of vertices.
    pub channels: Vec<Channel>,
    /// One for each face, or none.
    pub face_submeshes: Vec<u32>,
    /// One for each point, or none.
    pub paint: Vec<Paint>,
    pub appearance: Appearance,
    /// For each point, or none. Only points of one group may be joined.
    pub weld_groups: Vec<u32>,
    /// The values to carry, for one run of points after another.
    pub point_tables: Vec<Table>,
    /// The same with a row for each face, if it has any properties.
    pub face_values: Table,
    pub face_sources: Vec<u32>,
    pub scene: Option<Arc<Scene>>,
    /// The first of each two faces that were a quad.
    pub quads: Vec<u32>,
    /// The format defines winding and normals exactly, so they are what the author meant.
    pub is_authored: bool,
}

impl RawMesh {
    /// Adds a polygon's triangles, and tells `added` which of its corners each one took.
    pub fn add_polygon(&mut self, vertices: &[u32], mut added: impl FnMut([usize; 3])) {
        self.quads.extend((vertices.len() == 4).then_some(self.faces.len() as u32));
        let mut emit = |corners: [usize; 3]| {
            self.faces.push(corners.map(|corner| vertices[corner]));
            added(corners);
        };
        // A polygon of one or two corners becomes a degenerate face, which welding drops and counts.
        match vertices.len() {
            0 => {}
            1 => emit([0, 0, 0]),
            2 => emit([0, 1, 1]),
            3 => emit([0, 1, 2]),
            _ => {
                let outline: SmallVec<[_; 8]> = vertices.iter().map(|&vertex| self.points[vertex as usize]).collect();
                polygon::triangulate(&outline, emit);
            }
        }
    }

    /// Adds an attribute that has one value for each point. The faces must be complete.
    pub fn add_vertex_values(&mut self, attribute: Attribute, values: Vec<Vec4>) {
        self.channels.push(Channel { attribute, values, corners: self.faces.clone() });
    }

    pub fn diagonal(&self) -> f64 {
        let used = used_points(&self.faces, self.points.len());
        let finite = marked(&self.points, &used).filter(|point| point.is_finite());
        match (finite.clone().reduce(DVec3::min), finite.reduce(DVec3::max)) {
            (Some(min), Some(max)) => min.distance(max),
            _ => 0.0,
        }
    }

    /// Joins equal positions and values, and drops what cannot be part of a surface. Says in clauses what it repaired.
    pub fn weld(mut self, repairs: &mut Vec<String>) -> Result<Mesh, MeshError> {
        if self.faces.len() > MAX_FACES {
            return Err(MeshError::TooManyFaces);
        }
        if self.faces.is_empty() {
            return Err(MeshError::NoFaces);
        }
        let finite: Vec<bool> = self.points.iter().map(|point| point.is_finite()).collect();
        let non_finite = self.retain_faces(|face| face.iter().all(|&point| finite[point as usize]));

        // Equal points become one vertex.
        let used = used_points(&self.faces, self.points.len());
        let origin = choose_origin(marked(&self.points, &used))?;
        let (mut positions, vertex_of_point) = join_equal_points(&self.points, &self.weld_groups, &used, origin);
        let used_count = used.iter().filter(|&&used| used).count();
        let joined = used_count - positions.len();
        // Where there are attributes, equal points are how a file stores seams.
        if joined > 0 && self.channels.is_empty() && !self.appearance.faceted {
            repairs.push(format!("joined {}", words::counted(joined, "repeated vertex", "repeated vertices")));
        }
        let mut paint = join_paint(&self.paint, &vertex_of_point, positions.len());
        for index in self.faces.as_flattened_mut() {
            *index = vertex_of_point[*index as usize];
        }

        // Faces that this has collapsed go, and so do the vertices that only they used.
        let degenerate = self.retain_faces(|[a, b, c]| a != b && b != c && c != a);
        if degenerate > 0 {
            if !paint.is_empty() {
                drop_unused(&mut paint, &mut self.faces.clone());
            }
            drop_unused(&mut positions, &mut self.faces);
        }
        let dropped = DroppedFaces { non_finite, degenerate };
        if self.faces.is_empty() {
            return Err(MeshError::OnlyDegenerateFaces(dropped));
        }
        let unused = used.len() - used_count;
        if dropped.total() > 0 {
            repairs.push(format!("dropped {dropped}"));
        } else if unused > 0 {
            repairs.push(format!("dropped {}", words::counted(unused, "unused vertex", "unused vertices")));
        }

        // Equal values at a vertex become one wedge.
        if self.face_submeshes.iter().all(|&submesh| submesh == 0) {
            self.face_submeshes = Vec::new();
        }
        let asset = Asset { origin, appearance: Arc::new(self.appearance), scene: self.scene, ..Asset::default() };
        let mut mesh = Mesh {
            face_submeshes: self.face_submeshes,
            face_sources: self.face_sources,
            paint,
            ..Mesh::bare(positions, self.faces, asset)
        };
        self.channels.sort_by_key(|channel| channel.attribute);
        for channel in &self.channels {
            // A glTF's reader names its attributes itself.
            if mesh.asset.scene.is_none() && channel.uses_non_finite_values() {
                repairs.push(format!("replaced {} that are not finite numbers", channel.attribute.plural()));
            }
            if channel.attribute == Attribute::Normal && !self.is_authored && repeats_face_normals(&mesh, channel) {
                mesh.asset.appearance_mut().faceted = true;
            } else {
                mesh.channels.push(make_wedges(&mesh, channel));
            }
        }
        Ok(mesh)
    }

    /// Returns how many faces went.
    fn retain_faces(&mut self, keep: impl Fn([u32; 3]) -> bool) -> usize {
        fn retain<T>(items: &mut Vec<T>, kept: &[bool]) {
            let mut kept = kept.iter();
            items.retain(|_| kept.next() == Some(&true));
        }
        let kept: Vec<bool> = self.faces.iter().map(|&face| keep(face)).collect();
        if kept.contains(&false) {
            retain(&mut self.faces, &kept);
            retain(&mut self.face_submeshes, &kept);
            retain(&mut self.face_sources, &kept);
            for channel in &mut self.channels {
                retain(&mut channel.corners, &kept);
            }
        }
        kept.len() - self.faces.len()
    }
}

fn used_points(faces: &[[u32; 3]], count: usize) -> Vec<bool> {
    let mut used = vec![false; count];
    for &index in faces.as_flattened().iter() {
        used[index as usize] = true;
    }
    used
}

fn marked(points: &[DVec3], marks: &[bool]) -> impl Iterator<Item = DVec3> + Clone {
    points.iter().zip(marks).filter_map(|(&point, &is_marked)| is_marked.then_some(point))
}

/// A vertex takes the weight of its last painted point, and is locked if any of them is.
fn join_paint(point_paint: &[Paint], vertex_of_point: &[u32], vertex_count: usize) -> Vec<Paint> {
    if point_paint.is_empty() {
        return Vec::new();
    }
    let mut paint = vec![Paint::NEUTRAL; vertex_count];
    for (&own, &vertex) in point_paint.iter().zip(vertex_of_point) {
        if vertex != NONE && own != Paint::NEUTRAL {
            let joined = &mut paint[vertex as usize];
            *joined = Paint::new(own.weight(), own.is_locked() || joined.is_locked());
        }
    }
    paint
}

impl Mesh {
    /// Removes the vertices and wedges that no face uses.
    pub(crate) fn drop_unused_values(&mut self) {
        if !self.paint.is_empty() {
            drop_unused(&mut self.paint, &mut self.faces.clone());
        }
        drop_unused(&mut self.positions, &mut self.faces);
        for channel in &mut self.channels {
            drop_unused(&mut channel.values, &mut channel.corners);
        }
    }
}

/// Removes the values that no face uses, keeping the order of the rest.
pub(crate) fn drop_unused<T: Copy>(values: &mut Vec<T>, faces: &mut [[u32; 3]]) {
    let mut new_index = vec![NONE; values.len()];
    let mut count = 0;
    for (old, is_used) in used_points(faces, values.len()).into_iter().enumerate() {
        if is_used {
            values[count] = values[old];
            new_index[old] = count as u32;
            count += 1;
        }
    }
    values.truncate(count);
    for index in faces.as_flattened_mut().iter_mut() {
        *index = new_index[*index as usize];
    }
}

/// Zero along each axis on which the model is near zero. Otherwise an `f32` value within a factor
/// of two of every coordinate, so that subtracting it from `f32` input is exact (Sterbenz's lemma).
pub(crate) fn choose_origin(points: impl Iterator<Item = DVec3>) -> Result<DVec3, MeshError> {
    let (min, max) = points.fold((DVec3::MAX, DVec3::MIN), |(min, max), point| (min.min(point), max.max(point)));
    let diagonal = min.distance(max);
    if min.x > max.x || min == max {
        return Ok(DVec3::ZERO);
    } else if !(1e-30..1e30).contains(&diagonal) {
        return Err(MeshError::SizeOutOfRange { diagonal });
    }
    Ok((min * 0.5 + max * 0.5).map(|centre| {
        let rounded = f64::from(centre as f32);
        if centre.abs() < 1.5 * diagonal {
            0.0
        } else if (rounded - centre).abs() < 0.5 * diagonal {
            rounded
        } else {
            centre
        }
    }))
}

/// Equal for equal positions. Adding zero turns -0 into 0.
pub(super) fn position_key(position: Vec3) -> [u32; 3] {
    (position + 0.0).to_array().map(f32::to_bits)
}

fn join_equal_points(points: &[DVec3], groups: &[u32], used: &[bool], origin: DVec3) -> (Vec<Vec3>, Vec<u32>) {
    let mut positions = Vec::with_capacity(points.len());
    // Most models have one group, so its map is the only one made large.
    let mut vertex_at = FxHashMap::with_capacity_and_hasher(points.len(), Default::default());
    let mut in_other_groups = FxHashMap::default();
    let mut vertices = vec![NONE; points.len()];
    for point in (0..points.len()).filter(|&point| used[point]) {
        let position = (points[point] - origin).as_vec3();
        let key = position_key(position);
        let add = || {
            positions.push(position);
            positions.len() as u32 - 1
        };
        vertices[point] = match groups.get(point) {
            None | Some(0) => *vertex_at.entry(key).or_insert_with(add),
            Some(&group) => *in_other_groups.entry((key, group)).or_insert_with(add),
        };
    }
    (positions, vertices)
}

/// Flat shading written out as normals would make every edge a seam, and go stale at once.
fn repeats_face_normals(mesh: &Mesh, normals: &Channel) -> bool {
    // The triangles of a warped polygon lean away from the normal they share.
    const LEAST_COSINE: f64 = 0.5;
    let mut leaning = 0;
    for face in 0..mesh.faces.len() {
        let [a, b, c] = normals.of_face(face);
        if a != b || b != c {
            return false;
        }
        if let Some(own) = mesh.area_normal(face).try_normalize()
            && let Some(given) = a.truncate().as_dvec3().try_normalize()
            && own.dot(given) < LEAST_COSINE
        {
            leaning += 1;
        }
    }
    leaning * 50 <= mesh.faces.len()
}

fn make_wedges(mesh: &Mesh, source: &Channel) -> Channel {
    let mut values: Vec<Vec4> = Vec::with_capacity(mesh.positions.len());
    let mut first_wedge = vec![NONE; mesh.positions.len()];
    let mut further_wedges = FxHashMap::default();
    let mut wedge_of = |face: usize, corner: usize| {
        let vertex = mesh.faces[face][corner] as usize;
        let value = usable(mesh, face, source.attribute, source.values[source.corners[face][corner] as usize]);
        let first = first_wedge[vertex];
        let next = values.len() as u32;
        let wedge = if first == NONE {
            first_wedge[vertex] = next;
            next
        } else if values[first as usize] == value {
            first
        } else {
            *further_wedges.entry((vertex, (value + 0.0).to_array().map(f32::to_bits))).or_insert(next)
        };
        if wedge == next {
            values.push(value);
        }
        wedge
    };
    let corners = (0..mesh.faces.len()).map(|face| [0, 1, 2].map(|corner| wedge_of(face, corner))).collect();
    Channel { attribute: source.attribute, values, corners }
}

/// A missing or broken normal becomes the face's, and other broken values become zero.
fn usable(mesh: &Mesh, face: usize, attribute: Attribute, value: Vec4) -> Vec4 {
    match attribute {
        Attribute::Normal if (value.length_squared() - 1.0).abs() < 0.01 => value,
        Attribute::Normal => value.try_normalize().unwrap_or_else(|| mesh.face_normal(face)),
        _ if value.is_finite() => attribute.constrain(value),
        _ => Vec4::ZERO,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOUP: [[f64; 3]; 6] =
        [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [-0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];

    fn soup() -> RawMesh {
        RawMesh { points: SOUP.map(DVec3::from).into(), faces: vec![[0, 1, 2], [3, 4, 5]], ..RawMesh::default() }
    }

    #[test]
    fn soup_becomes_one_surface_with_a_seam_where_values_differ() {
        let mut raw = soup();
        raw.add_vertex_values(Attribute::Uv, [0.0, 1.0, 2.0, 0.0, 7.0, 3.0].map(|u| Vec4::X * u).into());
        let mesh = raw.weld(&mut Vec::new()).unwrap();
        assert_eq!(mesh.faces, [[0, 1, 2], [0, 2, 3]]);
        assert_eq!(mesh.channels[0].corners, [[0, 1, 2], [0, 3, 4]]);
    }

    #[test]
    fn faces_that_are_no_surface_are_dropped_and_reported() {
        let mut raw = soup();
        let mut warnings = Vec::new();
        raw.points.extend([DVec3::NAN, DVec3::Z]);
        raw.faces.extend([[0, 1, 6], [0, 3, 7]]);
        let mesh = raw.weld(&mut warnings).unwrap();
        assert_eq!((mesh.faces.len(), mesh.positions.len()), (2, 4));
        assert_eq!(
            warnings,
            [
                "joined 2 repeated vertices",
                "dropped 1 face at no finite position and 1 face with two corners at one point"
            ]
        );
    }

    #[test]
    fn surveyed_coordinates_survive() {
        let points = SOUP.map(|[x, y, _]| [512_345.678 + x * 0.01, 5_412_345.678 + y * 0.01, 312.0]);
        let mesh = Mesh::new(&points, &[[0, 1, 2]]).unwrap();
        assert!(mesh.world_position(2).distance(points[2].into()) < 1e-7 * mesh.bounds().diagonal());
    }

    #[test]
    fn far_off_single_precision_input_comes_back_unchanged() {
        let points = [[1000.1f32, 7.3, 0.1], [1000.7, 7.1, 0.2], [1000.3, 7.9, 0.3]].map(|point| point.map(f64::from));
        let mesh = Mesh::new(&points, &[[0, 1, 2]]).unwrap();
        assert_ne!(mesh.asset.origin, DVec3::ZERO);
        assert_eq!([0, 1, 2].map(|vertex| mesh.world_position(vertex).to_array()), points);
    }

    #[test]
    fn normals_that_repeat_the_faces_mean_flat_shading() {
        let mut raw = soup();
        raw.add_vertex_values(Attribute::Normal, vec![Vec4::Z; 6]);
        let mesh = raw.weld(&mut Vec::new()).unwrap();
        assert!(mesh.channels.is_empty() && mesh.asset.appearance.faceted);
    }
}
