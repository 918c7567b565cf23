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

use super::{Energy, Family, Kind, Method, Parameter};
use crate::mesh::NONE;
use crate::simplify::Options;
use crate::simplify::engine::{self, Collapse, Corner, Edge, Freedom, Patch, Rules, Side, Surface, WedgeGroup};
use crate::simplify::fit::{Blade, Fan, Sample, SampleSource, Stiffness, squared_length_of};
use crate::simplify::weights;
use glam::{Vec3A, Vec4};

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
    kind: Kind::Weight,
};

pub const METHOD: Method = Method {
    name: "hoppe",
    label: "Hoppe",
    summary: "Fits every new vertex to points on the original surface. Slow, and never loses sight of the original.",
    parameters: &[SPRING, SCALAR, DISCONTINUITY],
    family: Family::Energy,
    weighting: weights::parameters(1.0, 0.0),
    build: |surface, options, progress| {
        let energy = Hoppe::new(&surface, options);
        engine::run(surface, energy, options, progress)
    },
};

/// Beyond the vertices: one point a face, and at least this many in all.
const FEWEST_SAMPLES: usize = 4000;
const MOST_SAMPLES_A_FACE: usize = 24;
const DAMPING: f64 = 3e-3;
/// On a flat region every collapse is free. This faint cost of length takes short edges first there.
const LENGTH_WEIGHT: f32 = 1e-8;

struct Hoppe {
    /// By the original's faces.
    samples: Vec<Vec<Sample>>,
    spring: f64,
    channel_weights: Vec<f64>,
}

struct Local {
    samples: Vec<Vec<Sample>>,
    /// The last fit, and the face of each of its blades.
    fitted: (Fan, Vec<usize>),
}

impl Hoppe {
    fn new(surface: &Surface, options: &Options) -> Self {
        let source = SampleSource::new(Patch::whole(surface, &Rules::new(options, surface, false)), &[]);
        let count = surface.mesh.faces.len().max(FEWEST_SAMPLES);
        let each = source.area / count as f32;
        let on_curves =
            source.along_curves(each.sqrt().max(1e-4), 4.0 * each.sqrt() * options.value(&DISCONTINUITY) as f32, 0);
        let mut samples = vec![Vec::new(); surface.mesh.faces.len()];
        source
            .vertices(each)
            .chain(source.scatter(count, 0))
            .chain(on_curves)
            .for_each(|sample| samples[sample.face as usize].push(sample));
        let weight =
            |channel: &crate::mesh::Channel| options.value(&SCALAR) * squared_length_of(channel.attribute, surface);
        Self {
            samples,
            spring: options.value(&SPRING),
            channel_weights: surface.mesh.channels.iter().map(weight).collect(),
        }
    }

    /// Fits the merged vertex, and returns its position and the points' squared distance.
    fn fit(&self, fan: &mut Fan, patch: &Patch, edge: Edge, starts: &[f64], steps: usize) -> (Vec3A, f32) {
        let ends @ [kept, removed] = patch.end_points(edge);
        let spring = match fan.held.len() / fan.blades.len() {
            ..4 => 1e-2,
            4..8 => 1e-4,
            _ => 1e-8,
        };
        let stiffness = Stiffness { spring: spring * self.spring, damping: DAMPING };
        let start = |share: f64| edge.freedom.restrict(kept.lerp(removed, share), kept).as_vec3a();
        if matches!(edge.freedom, Freedom::Stay | Freedom::At(_)) {
            return (start(0.0), fan.project(start(0.0)));
        }
        let improve = |fan: &mut Fan, position: Vec3A| {
            let position = fan.step(position, edge.freedom, ends, stiffness);
            (position, fan.project(position))
        };
        let mut best = (start(0.5), f32::INFINITY);
        for &share in starts {
            fan.project(start(share));
            best = std::cmp::min_by(best, improve(fan, start(share)), |a, b| a.1.total_cmp(&b.1));
        }
        for _ in 0..steps {
            fan.project(best.0);
            match improve(fan, best.0) {
                next if next.1 < best.1 => best = next,
                _ => return (best.0, fan.project(best.0)),
            }
        }
        best
    }
}

/// The faces that a collapse would leave, with the points of all that it touches, and those points'
/// error now. With no `groups`, attributes and seams play no part.
fn gather(samples: &[Vec<Sample>], patch: &Patch, edge: Edge, groups: &[WedgeGroup]) -> ((Fan, Vec<usize>), f32) {
    let channels = if groups.is_empty() { &[] } else { &patch.channels[..] };
    let slots = |corner: Corner| {
        let slot = |index: usize| {
            let wedge = channels.get(index)?.wedge(corner);
            let has_wedge =
                |group: &WedgeGroup| group.survivor == wedge || group.absorbed().any(|other| other == wedge);
            groups.iter().position(|group| group.channel == index && has_wedge(group))
        };
        std::array::from_fn(|index| slot(index).unwrap_or(0) as u16)
    };
    let is_dying =
        |corner: Corner| [edge.kept, edge.removed].iter().all(|end| patch.faces[corner.face()].vertices.contains(end));
    // A side that falls onto a border or seam becomes one.
    let is_sharp = |side: Corner| {
        let twin = patch.twin(side);
        let is_own = |other: Corner| other == edge.side || other == patch.twin(edge.side);
        patch.side(side) != Side::Smooth
            || (is_dying(twin)
                && [twin.next(), twin.previous()]
                    .iter()
                    .any(|&other| !is_own(other) && patch.side(other) != Side::Smooth))
    };
    let around =
        || patch.ring(edge.kept).iter().chain(patch.ring(edge.removed)).copied().filter(|&corner| !is_dying(corner));
    let blade = |corner: Corner| {
        let rim = [corner.next(), corner.previous()];
        let rim_values = |index: usize| {
            channels.get(index).map_or([Vec4::ZERO; 2], |c| rim.map(|end| c.values[c.wedge(end) as usize]))
        };
        Blade {
            rim: rim.map(|end| patch.position(patch.vertex(end))),
            sharp: [corner, rim[0], rim[1]].map(is_sharp),
            slots: slots(corner),
            rim_values: std::array::from_fn(rim_values),
        }
    };
    let values = groups.iter().map(|group| (patch.channels[group.channel].attribute, group.value));
    let mut fan = Fan { blades: around().map(blade).collect(), values: values.collect(), held: Vec::new() };
    for (index, corner) in around().chain(patch.ends_of(edge).map(|ends| ends.1)).enumerate() {
        fan.hold(&samples[corner.face()], slots(corner), index);
    }
    let before = fan.held.iter().map(|held| held.sample.error).sum();
    ((fan, around().map(Corner::face).collect()), before)
}

fn cost(rise: f32, patch: &Patch, edge: Edge) -> f32 {
    rise.max(0.0) + LENGTH_WEIGHT * patch.position(edge.kept).distance_squared(patch.position(edge.removed)).powi(2)
}

impl Energy for Hoppe {
    type Local = Local;
    type Memory = Vec<(u32, Vec<Sample>)>;

    const WEIGHT_POWER: f32 = 1.5;

    fn open(&self, patch: &Patch) -> Local {
        Local {
            samples: patch.faces.iter().map(|face| self.samples[face.source as usize].clone()).collect(),
            fitted: Default::default(),
        }
    }

    fn estimate(&self, local: &Local, patch: &Patch, edge: Edge) -> f32 {
        let ((mut fan, _), before) = gather(&local.samples, patch, edge, &[]);
        if fan.blades.is_empty() {
            return f32::MAX;
        }
        cost(self.fit(&mut fan, patch, edge, &[0.5], 0).1 - before, patch, edge)
    }

    fn place(&self, local: &mut Local, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let edge = collapse.edge;
        let before;
        (local.fitted, before) = gather(&local.samples, patch, edge, &collapse.wedges);
        let fan = &mut local.fitted.0;
        // A lone triangle leaves no face, and the checks will refuse it.
        if fan.blades.is_empty() {
            return 0.0;
        }
        let (position, distance) = self.fit(fan, patch, edge, &[0.0, 1.0, 0.5], 2);
        collapse.place_and_blend(patch, position);
        fan.values.iter_mut().zip(&collapse.wedges).for_each(|(value, group)| value.1 = group.value);
        let scalar = fan.fit_values(&self.channel_weights, edge.freedom != Freedom::Stay);
        collapse.wedges.iter_mut().zip(&fan.values).for_each(|(group, value)| group.value = value.1);
        cost(distance + scalar - before, patch, edge)
    }

    fn commit(&self, local: &mut Local, _: &Patch, _: &Collapse) {
        let (fan, faces) = &local.fitted;
        faces.iter().for_each(|&face| local.samples[face].clear());
        fan.held.iter().for_each(|held| local.samples[faces[held.blade]].push(held.sample));
        faces.iter().for_each(|&face| thin(&mut local.samples[face]));
    }

    fn close(&self, local: Local, patch: &Patch) -> Self::Memory {
        let is_ours = |vertex: &u32| (*vertex as usize) < patch.owned;
        let faces = patch
            .faces
            .iter()
            .zip(local.samples)
            .filter(|(face, _)| face.source != NONE && face.vertices[..3].iter().all(is_ours));
        faces.map(|(face, samples)| (face.source, samples)).collect()
    }

    fn remember(&mut self, memory: Self::Memory) {
        memory.into_iter().for_each(|(face, samples)| self.samples[face as usize] = samples);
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
