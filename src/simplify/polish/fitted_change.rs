//! Fitting a change to its samples, checking it, and making it.

use super::changes::Change;
use super::editable_mesh::{EditableFace, EditableMesh, TurnedFace};
use super::reference::Reference;
use crate::mesh::{PlacedFace, Triangle};
use crate::simplify::engine::{FaceId, PlacementConstraint, SHARPEST_COSINE, VertexId, VertexKind, WedgeId};
use crate::simplify::fit::{
    Fan, FanWedge, HeldPlanes, LookFace, LookFan, PictureError, ProjectedSample, Sample, Stiffness, Tether, Trial,
    TriangleValues, Wedges,
};
use glam::{Vec3A, Vec4};
use smallvec::SmallVec;

const STIFFNESS: Stiffness = Stiffness { spring: 0.0, damping: 0.004 };

/// The pull of the original's nearest point on a vertex, as a number of samples.
const TETHER_WEIGHT: f32 = 2.0;

/// The points of a face whose distance from the original is checked.
const CHECKED_POINTS: [[f32; 3]; 4] = [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [1.0 / 3.0; 3]];

#[derive(Clone, Copy, PartialEq)]
struct ChannelWedge {
    channel: usize,
    wedge: WedgeId,
}

/// The new faces with their samples, of the kind that the polish goes by.
// A polish has only the one kind, so boxing the larger would only cost it an allocation.
#[allow(clippy::large_enum_variant)]
enum Fit {
    Distance(Fan),
    Looks(LookFan, Trial),
}

pub struct FittedChange {
    pub change: Change,
    pub position: Vec3A,
    fit: Fit,
    /// Where each of the fan's wedges is in the mesh.
    wedges: SmallVec<[ChannelWedge; 4]>,
    /// How much the samples' error falls.
    pub gain: f32,
}

impl Change {
    pub fn fit(self, editable: &EditableMesh, reference: &Reference, steps: usize) -> FittedChange {
        let steps = if self.constraint == PlacementConstraint::Fixed { 0 } else { steps };
        match &reference.looks {
            Some(error) => self.fit_looks(editable, error, steps),
            None => self.fit_distance(editable, reference, steps),
        }
    }

    /// A new face's channels. `wedges` gains those of its centre that it lacks.
    fn values_of<'a>(
        editable: &'a EditableMesh,
        face: &EditableFace,
        wedges: &'a mut SmallVec<[ChannelWedge; 4]>,
    ) -> impl Iterator<Item = TriangleValues> + 'a {
        let [centre, next, previous] = face.corners;
        (0..editable.values.len()).map(move |channel| {
            let own = ChannelWedge { channel, wedge: editable.wedge(centre, channel) };
            let wedge = wedges.iter().position(|&known| known == own).unwrap_or_else(|| {
                wedges.push(own);
                wedges.len() - 1
            });
            TriangleValues { wedge, rim: [next, previous].map(|corner| editable.value(corner, channel)) }
        })
    }

    fn start_value(&self, editable: &EditableMesh, ChannelWedge { channel, wedge }: ChannelWedge) -> FanWedge {
        let value = if wedge == WedgeId::NONE { self.new_values[channel] } else { editable.values[channel][wedge] };
        FanWedge { attribute: editable.level.channels[channel].attribute, value }
    }

    /// The new face that an old one's samples start on.
    fn heir_of(&self, old: FaceId) -> usize {
        self.new.iter().position(|turned| turned.like == old).unwrap_or(self.new.len() - 1)
    }

    fn held_planes(&self, editable: &EditableMesh, reference: &Reference) -> HeldPlanes {
        reference.flats.planes(self.new.iter().filter_map(|turned| editable.flat_region(&turned.face)))
    }

    fn fit_distance(self, editable: &EditableMesh, reference: &Reference, steps: usize) -> FittedChange {
        // Make the fan of the new faces, and give it the samples of the old.
        let mut fan = Fan::with_capacity(self.new.len(), editable.values.len());
        let mut wedges = SmallVec::new();
        for TurnedFace { face, .. } in &self.new {
            let sharp = face.corners.map(|corner| corner.sharp);
            fan.add_triangle(editable.rim(face), sharp, Self::values_of(editable, face, &mut wedges));
        }
        fan.wedges = wedges.iter().map(|&wedge| self.start_value(editable, wedge)).collect();
        fan.projected.reserve(self.old.iter().map(|&old| editable.samples[old].len()).sum());
        for &old in &self.old {
            let heir = self.heir_of(old);
            fan.add_samples(&editable.samples[old], fan.triangles[heir].sector, heir);
        }

        fan.peaks = reference.peaks;
        fan.planes = self.held_planes(editable, reference);

        // A vertex that may move also errs by how far it stands off the original.
        let hint = fan.projected.first().map_or(0, |own| reference.tree_indices[own.sample.face] as usize);
        let weight = TETHER_WEIGHT * editable.sample_weight;
        let tether_at = |position: Vec3A| {
            (steps > 0)
                .then(|| reference.point_far_from(position, hint))
                .flatten()
                .map(|point| Tether { point, weight })
        };
        let mut before = fan.error();
        if let Some(&old) = editable.positions.get(self.centre) {
            fan.tether = tether_at(old);
            before += fan.tether_error(old);
        }

        // Fit the position, and then the attributes.
        let mut position = self.start;
        if editable.positions.get(self.centre) != Some(&position) {
            fan.tether = tether_at(position);
        }
        let mut error = fan.project(position);
        for _ in 0..steps {
            position = fan.step(position, self.constraint, [position.as_dvec3(); 2], STIFFNESS);
            fan.tether = tether_at(position);
            error = fan.project(position);
        }
        error += fan.tether_error(position);
        if steps > 0 {
            fan.fit_values(&reference.source);
        }
        error += fan.add_value_errors(&reference.source, &reference.channel_weights);
        FittedChange { change: self, position, fit: Fit::Distance(fan), wedges, gain: before - error }
    }

    fn fit_looks(self, editable: &EditableMesh, error: &PictureError, steps: usize) -> FittedChange {
        // Make the fan of the new faces, and give it the samples of the old. A new vertex starts from a neighbour.
        let mut fan = LookFan::default();
        let mut wedges = SmallVec::new();
        let anchor = if self.centre == VertexId::NONE { self.new[0].face.vertex(1) } else { self.centre };
        fan.begin(editable.values.len(), editable.positions[anchor], &editable.posed[anchor]);
        for &TurnedFace { ref face, like } in &self.new {
            let submesh = editable.submesh(face);
            let described = LookFace {
                rim: editable.rim(face),
                old_normal: editable.triangle(like).area_normal().normalize_or_zero(),
                submesh,
                is_double_sided: error.looks.shading.is_double_sided(submesh),
            };
            let posed_rim = [1, 2].map(|slot| &editable.posed[face.vertex(slot)][..]);
            fan.add_face(described, Self::values_of(editable, face, &mut wedges), posed_rim);
        }
        for &old in &self.old {
            fan.add_samples(&editable.look_samples[old], Some(self.heir_of(old)));
        }

        // A place that is prescribed is taken even if it does worse.
        let start = self.constraint.restrict(self.start.as_dvec3(), self.start.as_dvec3());
        let values: Wedges = wedges.iter().map(|&wedge| self.start_value(editable, wedge)).collect();
        let mut trial = fan.try_place(error, start.as_vec3a(), values);
        for _ in 0..steps {
            let here = trial.position.as_dvec3();
            trial = fan.refine(error, trial, self.constraint, [here; 2]);
        }
        FittedChange {
            position: trial.position,
            gain: fan.error() - trial.error,
            fit: Fit::Looks(fan, trial),
            change: self,
            wedges,
        }
    }
}

impl FittedChange {
    /// Whether nothing that it was fitted to has changed. Any change replaces the faces it touches.
    pub fn is_current(&self, editable: &EditableMesh) -> bool {
        self.change.old.iter().all(|&face| editable.is_live[face])
    }

    pub fn is_sound(&self, editable: &EditableMesh, reference: &Reference) -> bool {
        self.position.is_finite()
            && (!self.change.rewires || self.keeps_topology(editable, reference))
            && self.change.held_planes(editable, reference).miss(self.position.as_dvec3())
                <= reference.flats.tolerance()
            && self.keeps_shape(editable, reference)
            && self.stays_clear(editable)
    }

    /// Whether it adds no self-intersection, if those are forbidden.
    fn stays_clear(&self, editable: &EditableMesh) -> bool {
        let Some(guard) = &editable.guard else { return true };
        let placed = |TurnedFace { face, .. }: &TurnedFace| {
            let [next, previous] = editable.rim(face);
            let vertices = [self.change.centre, face.vertex(1), face.vertex(2)].map(VertexId::raw);
            PlacedFace { vertices, triangle: Triangle([self.position, next, previous]) }
        };
        let old: Vec<_> = self.change.old.iter().map(|face| face.raw()).collect();
        let new: Vec<_> = self.change.new.iter().map(placed).collect();
        guard.allows(&old, &new, |face| editable.placed_face(FaceId::from_raw(face)))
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
        for &TurnedFace { ref face, like } in &self.change.new {
            let [next, previous] = editable.rim(face);
            match reference
                .rules
                .check_face(Triangle([self.position, next, previous]), normal_of(like), || editable.triangle(like))
            {
                Ok((normal, _)) => normals.push(normal),
                Err(_) => return false,
            }
        }

        // Nor may it fold against a neighbour, in the fan or beyond its rim.
        let new = || self.change.new.iter().map(|turned| &turned.face).zip(&normals);
        reference.rules.topology.allows_folds()
            || new().all(|(face, normal)| {
                let inside = new().filter(|(other, _)| other.vertex(2) == face.vertex(1)).map(|(_, &normal)| normal);
                let is_outside = |id: &FaceId| !self.change.old.contains(id);
                let outside = editable.faces_between(face.vertex(1), face.vertex(2)).filter(is_outside).map(normal_of);
                inside.chain(outside).all(|other| normal.dot(other) >= SHARPEST_COSINE)
            })
    }

    /// Samples only see the mesh from the original's side, so the other side is checked here.
    pub fn stays_close(&self, editable: &EditableMesh, reference: &Reference) -> bool {
        let Fit::Distance(fan) = &self.fit else { return self.covers_no_hole(editable) };
        let projected = &fan.projected;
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
        let may_stray = fan.triangles.iter().any(|triangle| triangle.sharp.contains(&true))
            || projected.iter().any(|own| own.distance_squared > 0.1 * limit);
        if !may_stray {
            return true;
        }
        let floor = 0.6 * limit;
        let furthest = |triangle: Triangle| {
            CHECKED_POINTS.iter().map(|&point| away(triangle.at(point.into()), floor)).fold(floor, f32::max)
        };
        let new = fan.triangles.iter().map(|triangle| furthest(triangle.about(self.position))).fold(floor, f32::max);
        new <= floor || self.change.old.iter().any(|&face| new <= furthest(editable.triangle(face)))
    }

    /// Samples of looks see no face that grows over a hole, so by a border the faces may gain little area.
    fn covers_no_hole(&self, editable: &EditableMesh) -> bool {
        const MOST_GROWTH: f32 = 1.1;
        let Fit::Looks(_, trial) = &self.fit else { return true };
        let old_area: f32 =
            self.change.old.iter().map(|&face| 0.5 * editable.triangle(face).area_normal().length()).sum();
        trial.area <= MOST_GROWTH * old_area || !self.change.new.iter().any(|turned| turned.face.corners[0].sharp)
    }

    /// Stores the samples' errors and changes nothing else. The change must keep one face as it is.
    pub fn keep_errors(&self, editable: &mut EditableMesh) {
        let face = self.change.old[0];
        match &self.fit {
            Fit::Distance(fan) => editable.samples[face] = fan.projected.iter().map(|own| own.sample).collect(),
            Fit::Looks(fan, trial) => {
                editable.look_samples[face] = fan.placed_samples(trial).map(|(_, own)| own).collect()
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
            editable.posed.push(Vec::new());
            for own in &mut self.wedges {
                own.wedge = editable.values[own.channel].push(Vec4::ZERO);
            }
            let wedges = editable.add_wedge_list(self.wedges.iter().map(|own| own.wedge));
            for turned in &mut self.change.new {
                turned.face.corners[0].wedges = wedges;
            }
        }

        editable.positions[centre] = self.position;
        let values = match &self.fit {
            Fit::Distance(fan) => &fan.wedges[..],
            Fit::Looks(_, trial) => &trial.wedges[..],
        };
        for (own, fitted) in self.wedges.iter().zip(values) {
            editable.values[own.channel][own.wedge] = fitted.value;
        }

        // The new faces take the place of the old, and their samples.
        for &face in &self.change.old {
            editable.remove_face(face);
        }
        let first = editable.faces.next_idx();
        for TurnedFace { mut face, like } in self.change.new {
            face.corners[0].vertex = centre;
            let id = editable.faces.next_idx();
            editable.add_face(face);
            let triangle = editable.triangle(id);
            if let Some(guard) = &mut editable.guard {
                guard.add_face(id.raw(), like.raw(), triangle);
            }
        }
        match &self.fit {
            Fit::Distance(fan) => {
                for projected in &fan.projected {
                    editable.samples[first + projected.triangle].push(projected.sample);
                }
            }
            Fit::Looks(fan, trial) => {
                editable.posed[centre] = trial.posed.to_vec();
                for (face, sample) in fan.placed_samples(trial) {
                    editable.look_samples[first + face].push(sample);
                }
            }
        }
    }
}
