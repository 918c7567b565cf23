//! Hoppe, "Progressive Meshes": `E = E_dist + E_spring + E_scalar + E_disc`.
//!
//! Points are sampled on the original: its vertices, more over its faces, and more again along its
//! borders and seams. A collapse fits the merged vertex to the points of the faces around it, from
//! three starts on the edge, and then fits its attributes; it costs the rise in their error. Points
//! on a border or seam are measured against borders and seams alone. The springs weaken as a
//! neighbourhood gains points for each face.
//!
//! Departures:
//! - The springs steer the fit but are left out of the cost, which they would make negative for
//!   every fine edge, since a collapse removes three of them.
//! - A collapse that would change the topology of a seam is refused, not penalised.
//! - A face that has gathered very many points keeps half, at twice the weight.
//! - Edges are queued by a shorter fit, and costed in full when their turn comes.

use crate::simplify::Options;
use crate::simplify::engine::{
    self, Collapse, CollapseRules, Corner, Edge, EdgeKind, Energy, FaceId, Patch, PlacementConstraint, WedgeGroup,
    WorkingMesh,
};
use crate::simplify::fit::{Fan, FanWedge, Sample, SampleSource, Stiffness, TriangleValues, squared_length_of};
use crate::simplify::method::{Family, Feature, Kind, Method, Overrides, Parameter};
use crate::simplify::weighting;
use glam::Vec3A;
use index_vec::IndexVec;
use smallvec::SmallVec;

const SPRING: Parameter = Parameter {
    name: "spring",
    label: "Springs",
    help: "How strongly a vertex is drawn to the middle of its neighbours. Raise it for more even triangles.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::Weight,
};
const SCALAR: Parameter = Parameter {
    name: "scalar",
    label: "Attributes",
    help: "How much the error of colours, textures and normals counts, beside that of the shape.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::Weight,
};
const DISCONTINUITY: Parameter = Parameter {
    name: "discontinuity",
    label: "Borders and seams",
    help: "How firmly open borders, seams and material boundaries keep their shape.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::WeightOf(Feature::BorderOrSeam),
};

pub const METHOD: Method = Method {
    name: "hoppe",
    label: "Hoppe",
    summary: "Fits every new vertex to points on the original surface. Slow, and never loses sight of the original.",
    parameters: &[SPRING, SCALAR, DISCONTINUITY],
    family: Family::Energy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides::NONE,
    build: |working, options, progress| {
        let energy = Hoppe::new(&working, options);
        engine::run(working, energy, options, progress)
    },
};

/// Beyond the vertices: one point a face, and at least this many in all.
const FEWEST_SAMPLES: usize = 4000;
const MOST_SAMPLES_A_FACE: usize = 24;
const DAMPING: f64 = 3e-3;
/// On a flat region every collapse is free. This faint cost of length takes short edges first there.
const LENGTH_WEIGHT: f32 = 1e-8;

struct Hoppe {
    source: SampleSource,
    /// By the original's faces.
    samples: Vec<Vec<Sample>>,
    spring: f64,
    channel_weights: Vec<f64>,
}

struct PatchState {
    samples: IndexVec<FaceId, Vec<Sample>>,
    last_fit: MergedFan,
}

/// The faces that a collapse would leave, with the samples of all that it touches.
#[derive(Default)]
struct MergedFan {
    fan: Fan,
    /// The face of each of the fan's triangles.
    faces: Vec<FaceId>,
    error_before: f32,
}

#[derive(Clone, Copy)]
struct PositionFit {
    position: Vec3A,
    /// The samples' weighted squared distance.
    error: f32,
}

impl Hoppe {
    fn new(working: &WorkingMesh, options: &Options) -> Self {
        let source = SampleSource::new(Patch::whole(working, &CollapseRules::new(options, working, false)), &[]);
        let count = working.mesh.faces.len().max(FEWEST_SAMPLES);
        let each = source.area / count as f32;
        let on_curves =
            source.along_curves(each.sqrt().max(1e-4), 4.0 * each.sqrt() * options.value(&DISCONTINUITY) as f32, 0);
        let mut samples = vec![Vec::new(); working.mesh.faces.len()];
        for sample in source.vertices(each).chain(source.scatter(count, 0)).chain(on_curves) {
            samples[sample.face.index()].push(sample);
        }
        let weight = |channel: &crate::mesh::Channel| options.value(&SCALAR) * squared_length_of(channel, working);
        Self {
            source,
            samples,
            spring: options.value(&SPRING),
            channel_weights: working.mesh.channels.iter().map(weight).collect(),
        }
    }

    fn fit(&self, fan: &mut Fan, patch: &Patch, edge: Edge, starts: &[f64], steps: usize) -> PositionFit {
        let ends @ [kept, removed] = patch.end_points(edge);
        let spring = match fan.projected.len() / fan.triangles.len() {
            ..4 => 1e-2,
            4..8 => 1e-4,
            _ => 1e-8,
        };
        let stiffness = Stiffness { spring: spring * self.spring, damping: DAMPING };
        let start = |share: f64| edge.constraint.restrict(kept.lerp(removed, share), kept).as_vec3a();
        let projected = |fan: &mut Fan, position: Vec3A| PositionFit { position, error: fan.project(position) };
        if matches!(edge.constraint, PlacementConstraint::Fixed | PlacementConstraint::At(_)) {
            return projected(fan, start(0.0));
        }
        let improve = |fan: &mut Fan, position: Vec3A| {
            fan.project(position);
            let position = fan.step(position, edge.constraint, ends, stiffness);
            projected(fan, position)
        };

        // Take one step from each start, and further steps from the best.
        let mut best = PositionFit { position: start(0.5), error: f32::INFINITY };
        for &share in starts {
            best = std::cmp::min_by(best, improve(fan, start(share)), |a, b| a.error.total_cmp(&b.error));
        }
        for _ in 0..steps {
            match improve(fan, best.position) {
                next if next.error < best.error => best = next,
                _ => return projected(fan, best.position),
            }
        }
        best
    }
}

impl MergedFan {
    /// With no `groups`, attributes and seams play no part.
    fn new(samples: &IndexVec<FaceId, Vec<Sample>>, patch: &Patch, edge: Edge, groups: &[WedgeGroup]) -> Self {
        let channels = if groups.is_empty() { &[] } else { &patch.channels[..] };
        let group_of =
            |corner: Corner, channel: usize| WedgeGroup::index_among(groups, channel, channels[channel].wedge(corner));
        let vanishes =
            |face: FaceId| [edge.kept, edge.removed].iter().all(|end| patch.faces[face].vertices.contains(end));
        // An edge that falls onto a border or seam becomes one.
        let is_sharp = |halfedge: Corner| {
            let twin = patch.twin(halfedge);
            let is_sharp_wing = |other: Corner| {
                other != edge.halfedge
                    && other != patch.twin(edge.halfedge)
                    && patch.edge_kind(other) != EdgeKind::Smooth
            };
            patch.edge_kind(halfedge) != EdgeKind::Smooth
                || (vanishes(twin.face()) && (is_sharp_wing(twin.next()) || is_sharp_wing(twin.previous())))
        };

        // Make the fan of the faces that stay.
        let both_rings = patch.ring(edge.kept).iter().chain(patch.ring(edge.removed));
        let around: SmallVec<[Corner; 16]> = both_rings.copied().filter(|corner| !vanishes(corner.face())).collect();
        let mut fan = Fan::with_capacity(around.len(), channels.len());
        for group in groups {
            fan.wedges.push(FanWedge { attribute: channels[group.channel].attribute, value: group.value });
        }
        for &corner in &around {
            let rim = [corner.next(), corner.previous()];
            let values = channels.iter().enumerate().map(|(index, channel)| TriangleValues {
                wedge: group_of(corner, index),
                rim: rim.map(|end| channel.value(end)),
            });
            let sharp = [corner, rim[0], rim[1]].map(is_sharp);
            fan.add_triangle(rim.map(|end| patch.position(patch.vertex(end))), sharp, values);
        }

        // Give it their samples, and those of the faces that vanish.
        let vanishing = patch.vanishing_faces(edge).into_iter().map(|face| face.at_kept);
        for (index, corner) in around.iter().copied().chain(vanishing).enumerate() {
            let sector = fan.sector_with((0..channels.len()).map(|channel| group_of(corner, channel)));
            // With no sector of their own, they go to the first triangle.
            fan.add_samples(&samples[corner.face()], sector.unwrap_or(0), sector.map_or(0, |_| index));
        }
        Self { error_before: fan.error(), faces: around.iter().map(|corner| corner.face()).collect(), fan }
    }
}

/// A part's samples are then as far off as from the one point that it has shrunk to.
fn cost_of_whole_part(fan: &Fan, patch: &Patch, edge: Edge) -> f32 {
    let middle = patch.position(edge.kept).midpoint(patch.position(edge.removed));
    cost(
        fan.projected.iter().map(|own| own.sample.weight * own.sample.position.distance_squared(middle)).sum(),
        patch,
        edge,
    )
}

fn cost(rise: f32, patch: &Patch, edge: Edge) -> f32 {
    rise.max(0.0) + LENGTH_WEIGHT * patch.position(edge.kept).distance_squared(patch.position(edge.removed)).powi(2)
}

impl Energy for Hoppe {
    type PatchState = PatchState;
    type Memory = Vec<(u32, Vec<Sample>)>;

    const WEIGHT_POWER: f32 = 1.5;

    fn begin_patch(&self, patch: &Patch) -> PatchState {
        PatchState {
            samples: patch.faces.iter().map(|face| self.samples[face.source as usize].clone()).collect(),
            last_fit: MergedFan::default(),
        }
    }

    fn estimate(&self, state: &PatchState, patch: &Patch, edge: Edge) -> f32 {
        let MergedFan { mut fan, error_before, .. } = MergedFan::new(&state.samples, patch, edge, &[]);
        if fan.triangles.is_empty() {
            return if patch.topology.lets_parts_vanish() { cost_of_whole_part(&fan, patch, edge) } else { f32::MAX };
        }
        cost(self.fit(&mut fan, patch, edge, &[0.5], 0).error - error_before, patch, edge)
    }

    fn place(&self, state: &mut PatchState, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let edge = collapse.edge;
        state.last_fit = MergedFan::new(&state.samples, patch, edge, &collapse.wedges);
        let fan = &mut state.last_fit.fan;
        // A lone triangle leaves no face, and the checks will refuse it unless the topology is free.
        if fan.triangles.is_empty() {
            collapse.place_and_blend(patch, patch.position(edge.kept));
            return if patch.topology.lets_parts_vanish() { cost_of_whole_part(fan, patch, edge) } else { 0.0 };
        }
        let fit = self.fit(fan, patch, edge, &[0.0, 1.0, 0.5], 2);
        collapse.place_and_blend(patch, fit.position);

        // The blended values are the start for fitting the attributes.
        for (wedge, group) in fan.wedges.iter_mut().zip(&collapse.wedges) {
            wedge.value = group.value;
        }
        if edge.constraint != PlacementConstraint::Fixed {
            fan.fit_values(&self.source);
        }
        for (group, wedge) in collapse.wedges.iter_mut().zip(&fan.wedges) {
            group.value = wedge.value;
        }
        let scalar = fan.add_value_errors(&self.source, &self.channel_weights);
        cost(fit.error + scalar - state.last_fit.error_before, patch, edge)
    }

    fn commit(&self, state: &mut PatchState, _: &Patch, _: &Collapse) {
        let MergedFan { fan, faces, .. } = &state.last_fit;
        for &face in faces {
            state.samples[face].clear();
        }
        for projected in fan.projected.iter().filter(|_| !faces.is_empty()) {
            state.samples[faces[projected.triangle]].push(projected.sample);
        }
        for &face in faces {
            thin(&mut state.samples[face]);
        }
    }

    fn end_patch(&self, state: PatchState, patch: &Patch) -> Self::Memory {
        patch.of_own_faces(state.samples)
    }

    fn remember(&mut self, memory: Self::Memory) {
        for (face, samples) in memory {
            self.samples[face as usize] = samples;
        }
    }
}

/// Pairs off points of one kind and like weight, and keeps one of each pair.
fn thin(samples: &mut Vec<Sample>) {
    if samples.len() <= MOST_SAMPLES_A_FACE {
        return;
    }
    samples.sort_by(|a, b| a.on_curve.cmp(&b.on_curve).then(a.weight.total_cmp(&b.weight)));
    let mut pairs_up = false;
    samples.dedup_by(|later, kept| {
        pairs_up = !pairs_up && later.on_curve == kept.on_curve && later.weight < 1.5 * kept.weight;
        if pairs_up {
            kept.error *= 1.0 + later.weight / kept.weight;
            kept.weight += later.weight;
        }
        pairs_up
    });
}
