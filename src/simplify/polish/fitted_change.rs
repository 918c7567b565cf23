//! Fitting a change to its samples, checking it, and making it.

use super::changes::Change;
use super::editable_mesh::{EditableMesh, TurnedFace};
use super::reference::Reference;
use crate::mesh::Triangle;
use crate::simplify::engine::{FaceId, PlacementConstraint, SHARPEST_COSINE, VertexId, VertexKind, WedgeId};
use crate::simplify::fit::{Fan, FanWedge, ProjectedSample, Sample, Stiffness, TriangleValues};
use glam::{Vec3A, Vec4};
use smallvec::SmallVec;

const STIFFNESS: Stiffness = Stiffness { spring: 0.0, damping: 0.004 };

/// The points of a face whose distance from the original is checked.
const CHECKED_POINTS: [[f32; 3]; 4] = [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [1.0 / 3.0; 3]];

#[derive(Clone, Copy, PartialEq)]
struct ChannelWedge {
    channel: usize,
    wedge: WedgeId,
}

pub struct FittedChange {
    pub change: Change,
    pub position: Vec3A,
    fan: Fan,
    /// Where each of the fan's wedges is in the mesh.
    wedges: SmallVec<[ChannelWedge; 4]>,
    /// How much the samples' error falls.
    pub gain: f32,
}

impl Change {
    pub fn fit(self, editable: &EditableMesh, reference: &Reference, steps: usize) -> FittedChange {
        // Make the fan of the new faces.
        let channels = editable.values.len();
        let mut fan = Fan::with_capacity(self.new.len(), channels);
        let mut wedges = SmallVec::<[ChannelWedge; 4]>::new();
        for TurnedFace { face, .. } in &self.new {
            let [centre, next, previous] = face.corners;
            let values = (0..channels).map(|channel| {
                let own = ChannelWedge { channel, wedge: editable.wedge(centre, channel) };
                let wedge = wedges.iter().position(|&known| known == own).unwrap_or_else(|| {
                    wedges.push(own);
                    wedges.len() - 1
                });
                TriangleValues { wedge, rim: [next, previous].map(|corner| editable.value(corner, channel)) }
            });
            let rim = [next, previous].map(|corner| editable.positions[corner.vertex]);
            fan.add_triangle(rim, face.corners.map(|corner| corner.sharp), values);
        }
        for &ChannelWedge { channel, wedge } in &wedges {
            let value = if wedge == WedgeId::NONE { self.new_values[channel] } else { editable.values[channel][wedge] };
            fan.wedges.push(FanWedge { attribute: editable.level.channels[channel].attribute, value });
        }

        // Give it the samples of the old faces.
        fan.projected.reserve(self.old.iter().map(|&old| editable.samples[old].len()).sum());
        for &old in &self.old {
            let heir = self.new.iter().position(|turned| turned.like == old).unwrap_or(self.new.len() - 1);
            fan.add_samples(&editable.samples[old], fan.triangles[heir].sector, heir);
        }

        // Fit the position, and then the attributes.
        let before = fan.error();
        let steps = if self.constraint == PlacementConstraint::Fixed { 0 } else { steps };
        let mut position = self.start;
        let mut error = fan.project(position);
        for _ in 0..steps {
            position = fan.step(position, self.constraint, [position.as_dvec3(); 2], STIFFNESS);
            error = fan.project(position);
        }
        if steps > 0 {
            fan.fit_values(&reference.source);
        }
        error += fan.add_value_errors(&reference.source, &reference.channel_weights);
        FittedChange { change: self, position, fan, wedges, gain: before - error }
    }
}

impl FittedChange {
    /// Whether nothing that it was fitted to has changed. Any change replaces the faces it touches.
    pub fn is_current(&self, editable: &EditableMesh) -> bool {
        self.change.old.iter().all(|&face| editable.is_live[face])
    }

    pub fn is_sound(&self, editable: &EditableMesh, reference: &Reference) -> bool {
        self.position.is_finite() && self.keeps_topology(editable, reference) && self.keeps_shape(editable, reference)
    }

    /// All the centre's faces are in the fan, so it is manifold if no halfedge is used twice.
    fn keeps_topology(&self, editable: &EditableMesh, reference: &Reference) -> bool {
        let Change { new, centre, .. } = &self.change;
        let rules = &reference.rules;
        let is_unique =
            |slot: usize| (0..new.len()).all(|i| (0..i).all(|j| new[i].face.vertex(slot) != new[j].face.vertex(slot)));

        // A split gives each of the two opposite vertices one more neighbour.
        if *centre == VertexId::NONE {
            let valences = [new[0], new[2]].map(|turned| editable.rings[turned.face.vertex(2)].len() + 1);
            return is_unique(1) && valences.iter().all(|&before| rules.allows_neighbours(before + 1, before));
        }

        let is_open = new.iter().any(|a| new.iter().all(|b| a.face.vertex(1) != b.face.vertex(2)));
        let was_open =
            editable.ring(*centre).any(|turned| editable.face_along(turned.face.vertex(1), *centre).is_none());
        let neighbours = |faces: usize| faces + usize::from(is_open);
        is_unique(1)
            && is_unique(2)
            && is_open == was_open
            && (is_open || new.len() >= 3)
            && rules.allows_neighbours(neighbours(new.len()), neighbours(editable.rings[*centre].len()))
    }

    fn keeps_shape(&self, editable: &EditableMesh, reference: &Reference) -> bool {
        let normal_of = |face: FaceId| editable.triangle(face).area_normal().normalize_or_zero();

        // No face may turn over or lose its area.
        let mut normals = SmallVec::<[Vec3A; 12]>::new();
        for (triangle, &TurnedFace { like, .. }) in self.fan.triangles.iter().zip(&self.change.new) {
            match reference.rules.check_face(triangle.about(self.position), normal_of(like), || editable.triangle(like))
            {
                Ok((normal, _)) => normals.push(normal),
                Err(_) => return false,
            }
        }

        // Nor may it fold against a neighbour, in the fan or beyond its rim.
        let new = || self.change.new.iter().map(|turned| &turned.face).zip(&normals);
        new().all(|(face, normal)| {
            let inside = new().filter(|(other, _)| other.vertex(2) == face.vertex(1)).map(|(_, &normal)| normal);
            let is_outside = |id: &FaceId| editable.faces[*id].has(face.vertex(2)) && !self.change.old.contains(id);
            let outside = editable.rings[face.vertex(1)].iter().copied().filter(is_outside).map(normal_of);
            inside.chain(outside).all(|other| normal.dot(other) >= SHARPEST_COSINE)
        })
    }

    /// Samples only see the mesh from the original's side, so the other side is checked here.
    pub fn stays_close(&self, editable: &EditableMesh, reference: &Reference) -> bool {
        let projected = &self.fan.projected;
        let near = projected.iter().min_by_key(|own| own.sample.position.distance_squared(self.position).to_bits());
        let hint = near.map_or(0, |own| reference.tree_indices[own.sample.face] as usize);
        let away = |point: Vec3A, enough: f32| reference.tree.nearest_or_within(point, hint, enough).distance_squared;

        // The vertex stays near the original, or at least comes nearer.
        let allowed = editable.max_deviation_squared;
        let is_near =
            away(self.position, allowed) <= allowed || away(self.position, 0.0) <= away(self.change.start, 0.0);
        if !is_near {
            return false;
        }

        // No sample that is near the largest error gets worse.
        let limit = (0.85 * reference.hausdorff).powi(2);
        let old_samples = self.change.old.iter().flat_map(|&face| &editable.samples[face]);
        let worsens =
            |(new, old): (&ProjectedSample, &Sample)| new.distance_squared > limit && new.sample.error > old.error;
        if projected.iter().zip(old_samples).any(worsens) {
            return false;
        }

        // Faces stray far from the original only over holes, and where the samples are far off too.
        let may_stray = self.fan.triangles.iter().any(|triangle| triangle.sharp.contains(&true))
            || projected.iter().any(|own| own.distance_squared > 0.1 * limit);
        if !may_stray {
            return true;
        }
        let floor = 0.6 * limit;
        let furthest = |triangle: Triangle| {
            CHECKED_POINTS.iter().map(|&point| away(triangle.at(point.into()), floor)).fold(floor, f32::max)
        };
        let new =
            self.fan.triangles.iter().map(|triangle| furthest(triangle.about(self.position))).fold(floor, f32::max);
        new <= floor || self.change.old.iter().any(|&face| new <= furthest(editable.triangle(face)))
    }

    /// Stores the samples' errors and changes nothing else.
    pub fn keep_errors(&self, editable: &mut EditableMesh) {
        let mut projected = self.fan.projected.iter();
        for &face in &self.change.old {
            for (sample, own) in editable.samples[face].iter_mut().zip(&mut projected) {
                sample.error = own.sample.error;
            }
        }
    }

    pub fn apply(mut self, editable: &mut EditableMesh) {
        // A split makes its vertex, with one wedge in each channel.
        let mut centre = self.change.centre;
        if centre == VertexId::NONE {
            centre = editable.positions.push(self.position);
            editable.kinds.push(VertexKind::Free);
            editable.rings.push(SmallVec::new());
            for own in &mut self.wedges {
                own.wedge = editable.values[own.channel].push(Vec4::ZERO);
            }
            let wedges = editable.add_wedge_list(self.wedges.iter().map(|own| own.wedge));
            for turned in &mut self.change.new {
                turned.face.corners[0].wedges = wedges;
            }
        }

        editable.positions[centre] = self.position;
        for (own, fitted) in self.wedges.iter().zip(&self.fan.wedges) {
            editable.values[own.channel][own.wedge] = fitted.value;
        }

        // The new faces take the place of the old, and their samples.
        for &face in &self.change.old {
            editable.remove_face(face);
        }
        let first = editable.faces.next_idx();
        for TurnedFace { mut face, .. } in self.change.new {
            face.corners[0].vertex = centre;
            editable.add_face(face);
        }
        for projected in &self.fan.projected {
            editable.samples[first + projected.triangle].push(projected.sample);
        }
    }
}
