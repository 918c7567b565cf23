//! The default energy: quadric error, which is a mean, with two terms for the largest error.
//!
//! A collapse costs its quadric error, plus its rough drift from the original. For the last faces, where
//! one collapse can take a whole tip, its true distance counts too. Both terms are squared distances, and are
//! multiplied by the level's mean face area, so that the same distance costs the same on a small face as on a large.
//!
//! Flat regions of the original stay in their planes.

use crate::mesh::Attribute;
use crate::simplify::engine::{self, Collapse, Edge, Energy, Patch, Schedule, WorkingMesh};
use crate::simplify::fit::{
    DeviationMemory, Deviations, DriftMemory, Drifts, Flats, HeldPlanes, PatchDeviations, PatchDrifts, PatchQuadrics,
    PlaneError, PlaneWeights,
};
use crate::simplify::method::{Family, Feature, Kind, Method, Overrides, Parameter};
use crate::simplify::{Options, weighting};
use glam::Vec4;

const BORDER: Parameter = Parameter {
    name: "border",
    label: "Borders and seams",
    help: "How firmly open borders, texture seams and material boundaries keep their shape.",
    default: 1.0,
    range: 0.01..=100.0,
    kind: Kind::WeightOf(Feature::BorderOrSeam),
};
const UV: Parameter = Parameter {
    name: "uv",
    label: "Texture",
    help: "How much a texture sliding over the surface counts, beside the surface itself moving.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::WeightOf(Feature::Attribute(Attribute::Uv)),
};
const COLOUR: Parameter = Parameter {
    name: "colour",
    label: "Vertex colours",
    help: "How much a change of colour counts. Raise it to spend more faces on colour edges.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::WeightOf(Feature::Attribute(Attribute::Colour)),
};
const NORMAL: Parameter = Parameter {
    name: "normal",
    label: "Shading",
    help: "How much a change of the model's normals counts. Raise it to keep highlights and fine relief.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::WeightOf(Feature::Attribute(Attribute::Normal)),
};

pub const METHOD: Method = Method {
    name: "quadric",
    label: "Quadric",
    summary: "Keeps the surface close to the original, on average and at its worst. Fast: the right choice for most models.",
    parameters: &[BORDER, UV, COLOUR, NORMAL],
    family: Family::Energy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides::NONE,
    build: |working, options, progress| {
        let energy = QuadricEnergy::new(&working, options);
        engine::run(working, energy, options, progress)
    },
};

/// True distances count from this many faces down. Measuring is slow and uses one thread, so a large model starts
/// when one face in `SHARE_MEASURED` is left, which keeps it within a tenth of the build's time.
const FACES_MEASURED: usize = 1500;
const LARGE_MODEL: usize = 1 << 16;
const SHARE_MEASURED: usize = 160;
/// The reference has at most this many times as many faces.
const FINER: usize = 2;

/// The weights of the terms that are added to the quadric's error, each a squared distance: how far the surface has
/// drifted, how far it is from the original, and how far a vertex leaves a flat region.
const DRIFT_WEIGHT: f32 = 1.6;
const DEVIATION_WEIGHT: f32 = 5.0;
const OFF_PLANE_WEIGHT: f32 = 100.0;
/// The added terms raise the cost of moving the surface, so the attributes' weights are raised to match.
const ATTRIBUTE_WEIGHT: f64 = 1.7;
/// The drift term wants the largest squared distance by which a collapse moves the surface. An estimate knows only the
/// mean, from the quadric, and takes the largest to be this many times that.
const LARGEST_STEP_OVER_MEAN: f32 = 5.0;
/// Costs in one bucket of the queue differ by less than this factor.
const BUCKET_WIDTH: f32 = 1.07;

struct QuadricEnergy {
    error: PlaneError,
    flats: Flats,
    drifts: Drifts,
    /// `None` in the first rounds of a large model.
    deviations: Option<Deviations>,
    /// Of the round that is under way.
    is_measuring: bool,
    mean_area: f32,
}

struct PatchState {
    quadrics: PatchQuadrics,
    drifts: PatchDrifts,
    deviations: Option<PatchDeviations>,
    live_faces: usize,
    /// It grows as the patch loses faces.
    mean_area: f32,
}

#[derive(Default)]
struct Memory {
    drifts: DriftMemory,
    deviations: DeviationMemory,
}

impl QuadricEnergy {
    fn new(working: &WorkingMesh, options: &Options) -> Self {
        let border = options.value(&BORDER);
        let [uv, colour, normal] = [UV, COLOUR, NORMAL].map(|parameter| ATTRIBUTE_WEIGHT * options.value(&parameter));
        Self {
            error: PlaneError::new(working, PlaneWeights { border, uv, colour, normal }),
            flats: Flats::find(working),
            drifts: Drifts::none(working.mesh.positions.len()),
            deviations: None,
            is_measuring: false,
            mean_area: 0.0,
        }
    }

    #[inline(always)]
    fn held_planes(&self, patch: &Patch, collapse: &Collapse) -> HeldPlanes {
        if self.flats.is_empty() {
            return HeldPlanes::default();
        }
        let faces = collapse.one_ring.faces().iter().map(|member| &patch.faces[member.corner.face()]);
        self.flats.planes(faces.map(|face| self.flats.region_of(face.source)))
    }
}

impl Energy for QuadricEnergy {
    type PatchState = PatchState;
    type Memory = Memory;

    const WEIGHT_POWER: f32 = 1.5;

    fn schedule(&self) -> Schedule {
        // While faces are many, taking an edge a little out of turn costs less than queueing it again.
        Schedule { share_of_edges: 0.8, bucket_slack: if self.is_measuring { 6 } else { 12 }, ..Schedule::FAST }
    }

    fn begin_round(&mut self, working: &WorkingMesh) {
        let faces = working.face_count();
        let original_faces = working.mesh.faces.len();
        let faces_measured =
            if original_faces < LARGE_MODEL { FACES_MEASURED } else { original_faces / SHARE_MEASURED };
        if self.deviations.is_none() && faces <= FINER * faces_measured {
            self.deviations = Some(Deviations::new(working));
        }
        self.is_measuring = faces <= faces_measured;
        self.mean_area = self.flats.area / faces as f32;
        self.flats.keep_those_for(faces);
    }

    fn begin_patch(&self, patch: &Patch) -> PatchState {
        PatchState {
            quadrics: self.error.begin_patch(patch),
            drifts: self.drifts.begin_patch(patch),
            deviations: self.deviations.as_ref().filter(|_| self.is_measuring).map(|own| own.begin_patch(patch)),
            live_faces: patch.faces.len(),
            mean_area: self.mean_area,
        }
    }

    /// The step of the drift is taken to go with the quadric's mean squared distance.
    #[inline(always)]
    fn estimate(&self, state: &PatchState, patch: &Patch, edge: Edge) -> f32 {
        let mean_error = state.quadrics.estimate(patch, edge);
        let step = LARGEST_STEP_OVER_MEAN * mean_error / (state.quadrics.trace(edge) + f32::MIN_POSITIVE);
        mean_error + DRIFT_WEIGHT * state.mean_area * (state.drifts.carried(edge) + step)
    }

    #[inline(always)]
    fn estimate_four(&self, state: &PatchState, patch: &Patch, edges: [Edge; 4]) -> Option<Vec4> {
        if !patch.weights.is_empty() {
            return None;
        }
        let quadrics = state.quadrics.estimate_four(patch, edges);
        let steps = LARGEST_STEP_OVER_MEAN * quadrics.costs / (quadrics.traces + f32::MIN_POSITIVE);
        Some(quadrics.costs + DRIFT_WEIGHT * state.mean_area * (state.drifts.carried_by_four(edges) + steps))
    }

    #[inline(always)]
    fn place(&self, state: &mut PatchState, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let planes = self.held_planes(patch, collapse);
        let error = state.quadrics.error_of(patch, collapse);
        let position = error.minimum(&planes);
        state.quadrics.place_at(patch, collapse, position);
        let drift = state.drifts.measure(patch, collapse, position);
        let off_plane = planes.miss(position.as_dvec3()).powi(2) as f32;
        let cost = error.at(position) + state.mean_area * (DRIFT_WEIGHT * drift + OFF_PLANE_WEIGHT * off_plane);

        // An edge that goes back to the queue all the same need not be measured yet.
        let affordable = BUCKET_WIDTH * collapse.affordable_cost;
        let Some((own, all)) = state.deviations.as_mut().zip(self.deviations.as_ref()) else { return cost };
        if cost > affordable {
            return cost;
        }
        let weight = DEVIATION_WEIGHT * state.mean_area + f32::MIN_POSITIVE;
        let half = 0.5 * cost;
        own.measure(all, patch, collapse, (affordable - half) / weight).map_or(cost, |squared| half + weight * squared)
    }

    #[inline(always)]
    fn commit(&self, state: &mut PatchState, patch: &Patch, collapse: &Collapse) {
        state.quadrics.commit(collapse);
        state.drifts.commit(collapse);
        if let Some(deviations) = &mut state.deviations {
            deviations.commit(collapse);
        }
        state.live_faces -= collapse.vanishing.len();
        state.mean_area = self.mean_area * patch.faces.len() as f32 / state.live_faces.max(1) as f32;
    }

    fn end_patch(&self, state: PatchState, patch: &Patch) -> Memory {
        Memory {
            drifts: state.drifts.end_patch(patch),
            deviations: state.deviations.map(|own| own.end_patch(patch)).unwrap_or_default(),
        }
    }

    fn remember(&mut self, memory: Memory) {
        self.drifts.remember(memory.drifts);
        if let Some(deviations) = &mut self.deviations {
            deviations.remember(memory.deviations);
        }
    }
}
