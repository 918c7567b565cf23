//! The change in how the model looks (after Lindstrom and Turk, "Image-Driven Simplification").
//!
//! Points are sampled on the original, each with its colour and shading normal as the textures give them,
//! and with how much pictures of the model change when it moves (see [`crate::look::LookSamples`]). A point errs by
//!
//! `area · (visibility · difference of look + error of a shift by its distance)`
//!
//! against the closest point of the level, where the distance counts in every pose (Mohr and Gleicher,
//! "Deformation Sensitive Decimation"). A collapse costs the rise in that error for each face that it removes.
//! The paper renders each collapse; here the pictures are made once, of the original.
//!
//! The quadric energy proposes the merged vertex, and a little of its cost is added, which stands in for
//! the samples on faces that are too small to have any.

use crate::error::Result;
use crate::look::Sensitivity;
use crate::progress::Progress;
use crate::simplify::Options;
use crate::simplify::engine::Sighting;
use crate::simplify::engine::{
    self, Collapse, Edge, EdgeKind, Energy, FaceId, Patch, PlacementConstraint, Schedule, VertexId, WedgeGroup,
    WorkingMesh,
};
use crate::simplify::fit::{
    FanWedge, HeldPlanes, HeldSample, LookFace, LookFan, PatchQuadrics, PictureError, PlaneError, PlaneWeights, Trial,
    TriangleValues, Wedges,
};
use crate::simplify::method::{Family, Kind, Method, Overrides, Parameter};
use crate::simplify::weighting;
use glam::Vec3A;
use index_vec::IndexVec;
use std::ops::RangeInclusive;

const HIDDEN: Parameter = Parameter {
    name: "hidden",
    label: "Hidden faces",
    help: "How much a face that cannot be seen from outside counts, beside one that can. Set it to 1 for an interior.",
    default: 0.02,
    range: 0.001..=1.0,
    kind: Kind::Weight,
};

pub const METHOD: Method = Method {
    name: "appearance",
    label: "Appearance",
    summary: "Spends faces where they are seen, with textures and animations. The right choice for game assets.",
    parameters: &[HIDDEN],
    family: Family::Energy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides { frees_topology: true, picture_error: Some(picture_error), ..Overrides::NONE },
    build: |working, options, progress| {
        let energy = Appearance::new(&working, options, progress)?;
        engine::run(working, energy, options, progress)
    },
};

fn picture_error(
    working: &WorkingMesh,
    samples: usize,
    options: &Options,
    progress: &Progress,
) -> Result<PictureError> {
    PictureError::new(working, samples, options.value(&HIDDEN) as f32, progress)
}

/// For each face of the original and in all. A very large model gets one for every other face.
const SAMPLES_A_FACE: usize = 16;
const SAMPLES: RangeInclusive<usize> = 40_000..=80_000;
/// A face that gathers more lets some stand for others, which bounds the work of a collapse.
const MOST_SAMPLES_A_FACE: usize = 16;
/// With fewer round an edge, a fit would learn the samples and not the surface.
const FEWEST_SAMPLES_FITTED: usize = 16;

/// The squared difference that the quadric's cost counts as, for a squared pixel of distance.
const QUADRIC_WEIGHT: f32 = 2e-4;
/// The samples judge the texture, so the quadric only keeps UVs from drifting.
const QUADRIC_WEIGHTS: PlaneWeights = PlaneWeights { border: 1.0, uv: 0.1, colour: 1.0, normal: 1.0 };
/// The squared difference of a pixel that was a hole and is now covered.
const COVERED_HOLE: f32 = 0.03;

/// An estimate is kept low, since that only costs a second look, while a high one delays a good collapse.
const ESTIMATE_SHARE: f32 = 0.25;
/// Trying the edge's ends, or fitting the vertex, rarely takes a cost below these shares of it. A collapse that is too
/// dear even then is put back without that work.
const AFTER_ENDS: f32 = 0.6;
const AFTER_FIT: f32 = 0.7;

struct Appearance {
    error: PictureError,
    quadric: PlaneError,
    /// By the original's faces.
    samples: Vec<Vec<HeldSample>>,
    /// For each of the original's vertices, its place in each pose.
    posed: Vec<Vec3A>,
    /// Whether the user has asked for more care for hidden faces than they usually get.
    keeps_interior: bool,
}

struct PatchState {
    quadric: PatchQuadrics,
    samples: IndexVec<FaceId, Vec<HeldSample>>,
    /// For each owned vertex, its place in each pose.
    posed: Vec<Vec3A>,
    /// Of the collapse that was placed last.
    fan: LookFan,
    best: Trial,
}

#[derive(Default)]
struct Memory {
    samples: Vec<(u32, Vec<HeldSample>)>,
    vertices: Vec<u32>,
    posed: Vec<Vec3A>,
}

impl Appearance {
    fn new(working: &WorkingMesh, options: &Options, progress: &Progress) -> Result<Self> {
        let faces = working.mesh.faces.len();
        let count = (SAMPLES_A_FACE * faces).clamp(*SAMPLES.start(), *SAMPLES.end()).max(faces / 2);
        let error = picture_error(working, count, options, progress)?;
        let mut samples = vec![Vec::new(); working.mesh.faces.len()];
        for (index, sample) in (0..).zip(&error.looks.samples) {
            samples[sample.face as usize].push(HeldSample { index, area: sample.area, error: 0.0 });
        }
        Ok(Self {
            posed: error.posed_vertices(working),
            quadric: PlaneError::new(working, QUADRIC_WEIGHTS),
            keeps_interior: options.value(&HIDDEN) > HIDDEN.default,
            samples,
            error,
        })
    }

    /// Gives `fan` the faces that a planned collapse would leave, with the samples of all that it touches.
    fn gather(&self, state: &PatchState, patch: &Patch, collapse: &Collapse, fan: &mut LookFan) {
        let poses = self.error.looks.pose_count;
        let posed = |vertex: VertexId| &state.posed[vertex.index() * poses..][..poses];
        fan.begin(patch.channels.len(), collapse.ends[0], posed(collapse.edge.kept));
        for (index, member) in collapse.one_ring.faces().iter().enumerate() {
            let corner = member.corner;
            let submesh = patch.submesh(corner.face());
            let face = LookFace {
                rim: [patch.position(member.next), patch.position(member.previous)],
                old_normal: patch.faces[corner.face()].normal,
                submesh,
                is_double_sided: self.error.looks.shading.is_double_sided(submesh),
            };
            let values = patch.channels.iter().enumerate().map(|(index, channel)| TriangleValues {
                wedge: WedgeGroup::index_among(&collapse.wedges, index, channel.wedge(corner)),
                rim: [channel.value(corner.next()), channel.value(corner.previous())],
            });
            fan.add_face(face, values, [posed(member.next), posed(member.previous)]);
            fan.add_samples(&state.samples[corner.face()], Some(index));
        }
        for face in &collapse.vanishing {
            fan.add_samples(&state.samples[face.at_removed.face()], None);
        }
    }

    /// The part of a cost that the quadric gives.
    fn between_samples(&self, quadric_cost: f32, visibility: Option<f32>) -> f32 {
        QUADRIC_WEIGHT * visibility.unwrap_or(0.5 * Sensitivity::FULL_VISIBILITY) * quadric_cost
            / self.error.looks.pixel.powi(2)
    }

    /// Tries the quadric's place, then the edge's ends, and then a fit. It stops early on an edge that will go
    /// back to the queue all the same. Returns the best with its cost.
    fn best_trial(&self, state: &PatchState, patch: &Patch, collapse: &mut Collapse, fan: &LookFan) -> (Trial, f32) {
        let Edge { constraint, .. } = collapse.edge;
        let affordable = collapse.affordable_cost;
        let quadric = state.quadric.error_of(patch, collapse);
        state.quadric.place_at(patch, collapse, quadric.minimum(&HeldPlanes::default()));
        let quadric_cost = quadric.at(collapse.position);
        collapse.keep_uvs_on_islands(patch);

        // What the cost needs, whichever place is tried.
        let visibility = fan.visibility(&self.error);
        let error_before = fan.error();
        let area_before = collapse.one_ring.area;
        let per_face = 2.0 / collapse.vanishing.len().max(1) as f32;
        let faces = collapse.one_ring.faces().iter();
        let is_open = faces
            .flat_map(|member| [member.corner, member.corner.previous()])
            .any(|own| patch.edge_kind(own) == EdgeKind::Border);
        let cost = |trial: &Trial| {
            // No sample sees a face that closes a hole, so the area that it covers is counted apart.
            let covered = if is_open { (trial.area - area_before).max(0.0) * visibility.unwrap_or(0.0) } else { 0.0 };
            per_face
                * ((trial.error - error_before).max(0.0)
                    + COVERED_HOLE * covered
                    + self.between_samples(quadric_cost, visibility))
        };

        let mut best = fan.try_place(&self.error, collapse.position, wedges(patch, collapse));
        if matches!(constraint, PlacementConstraint::Anywhere | PlacementConstraint::OnEdge) {
            let hope = AFTER_ENDS * cost(&best);
            if best.is_upright && hope > affordable {
                return (best, hope);
            }
            for end in collapse.ends {
                collapse.place_and_blend(patch, end);
                best = best.or_better(fan.try_place(&self.error, end, wedges(patch, collapse)));
            }
        }
        let unfitted = cost(&best);
        if constraint == PlacementConstraint::Fixed || !best.is_upright || fan.sample_count() < FEWEST_SAMPLES_FITTED {
            return (best, unfitted);
        }
        if AFTER_FIT * unfitted > affordable {
            return (best, AFTER_FIT * unfitted);
        }

        // An edge that has had its fit is taken now, so that the work is not done twice.
        let fitted = fan.refine(&self.error, best, constraint, patch.end_points(collapse.edge));
        let fitted_cost = cost(&fitted).min(affordable);
        (fitted, fitted_cost)
    }
}

fn wedges(patch: &Patch, collapse: &Collapse) -> Wedges {
    collapse
        .wedges
        .iter()
        .map(|group| FanWedge { attribute: patch.channels[group.channel].attribute, value: group.value })
        .collect()
}

impl Energy for Appearance {
    type PatchState = PatchState;
    type Memory = Memory;

    /// A picture's error grows linearly with a face's size at an outline, and with its square on a smooth surface.
    /// This lies between the powers that those two would need.
    const WEIGHT_POWER: f32 = 1.25;

    fn schedule(&self) -> Schedule {
        Schedule { share_of_edges: 0.75, bucket_slack: 8, ..Schedule::USUAL }
    }

    fn begin_patch(&self, patch: &Patch) -> PatchState {
        let poses = self.error.looks.pose_count;
        let posed_of = |vertex: VertexId| &self.posed[patch.sources[vertex] as usize * poses..][..poses];
        PatchState {
            quadric: self.quadric.begin_patch(patch),
            samples: patch.faces.iter().map(|face| self.samples[face.source as usize].clone()).collect(),
            posed: patch.owned_vertices().flat_map(posed_of).copied().collect(),
            fan: LookFan::default(),
            best: Trial::default(),
        }
    }

    /// As if every sample round the edge moved by the mean distance that the quadric finds.
    fn estimate(&self, state: &PatchState, patch: &Patch, edge: Edge) -> f32 {
        let faces = || patch.ring(edge.kept).iter().chain(patch.ring(edge.removed)).map(|corner| corner.face());
        let quadric_cost = state.quadric.full_estimate(patch, edge);
        let area: f32 = faces().map(|face| patch.faces[face].area).sum();
        let pixels = (quadric_cost / area.max(f32::MIN_POSITIVE)).sqrt() / self.error.looks.pixel;
        let mut rise = 0.0;
        let mut sampled_area = 0.0;
        let mut seen_area = 0.0;
        for held in faces().flat_map(|face| &state.samples[face]) {
            let sensitivity = self.error.sensitivity(held);
            rise += held.area * sensitivity.error(pixels, false).min(sensitivity.to_loss);
            sampled_area += held.area;
            seen_area += held.area * sensitivity.visibility;
        }
        ESTIMATE_SHARE * rise
            + self.between_samples(quadric_cost, (sampled_area > 0.0).then(|| seen_area / sampled_area))
    }

    fn place(&self, state: &mut PatchState, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let mut fan = std::mem::take(&mut state.fan);
        self.gather(state, patch, collapse, &mut fan);
        let (best, cost) = self.best_trial(state, patch, collapse, &fan);
        collapse.position = best.position;
        for (group, wedge) in collapse.wedges.iter_mut().zip(&best.wedges) {
            group.value = wedge.value;
        }
        state.fan = fan;
        state.best = best;
        cost
    }

    fn commit(&self, state: &mut PatchState, _: &Patch, collapse: &Collapse) {
        state.quadric.commit(collapse);
        let faces = collapse.one_ring.faces();
        for face in collapse.vanishing.iter().map(|own| own.at_removed).chain(faces.iter().map(|member| member.corner))
        {
            state.samples[face.face()].clear();
        }
        for (face, sample) in state.fan.placed_samples(&state.best) {
            state.samples[faces[face].corner.face()].push(sample);
        }
        for member in faces {
            self.error.thin(&mut state.samples[member.corner.face()], MOST_SAMPLES_A_FACE);
        }
        let poses = self.error.looks.pose_count;
        if state.best.posed.len() == poses {
            state.posed[collapse.edge.kept.index() * poses..][..poses].copy_from_slice(&state.best.posed);
        }
    }

    fn end_patch(&self, state: PatchState, patch: &Patch) -> Memory {
        Memory {
            samples: patch.of_own_faces(state.samples),
            vertices: patch.owned_vertices().map(|vertex| patch.sources[vertex]).collect(),
            posed: state.posed,
        }
    }

    fn sightings(&self) -> Vec<Sighting> {
        let samples = self.error.looks.samples.iter().filter(|_| !self.keeps_interior);
        samples.map(|sample| Sighting { face: sample.face, is_seen: sample.sensitivity.visibility > 0.0 }).collect()
    }

    fn remember(&mut self, memory: Memory) {
        for (face, samples) in memory.samples {
            self.samples[face as usize] = samples;
        }
        let poses = self.error.looks.pose_count;
        for (index, vertex) in memory.vertices.into_iter().enumerate() {
            self.posed[vertex as usize * poses..][..poses].copy_from_slice(&memory.posed[index * poses..][..poses]);
        }
    }
}
