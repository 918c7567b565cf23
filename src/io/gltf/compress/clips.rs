//! Animations with only the tracks, keys and digits that show.

use super::keys::Keys;
use super::streams::{Packer, Stream, Usage};
use super::surface::Surfaces;
use crate::scene::json::{self, list, list_mut, whole};
use crate::scene::{Column, NodeTransform, Scene};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

/// How far one track may move a vertex, in rays of the close-up. The errors of a chain of joints add up.
const TOLERANCE: f64 = 0.06;
const WEIGHT_TOLERANCE: f64 = 1.0 / 1024.0;
/// A track with times of its own costs an accessor and those times, so it must save at least this many keys, and half.
const FEWEST_KEYS_SAVED: usize = 12;

pub struct Channel {
    /// Without its sampler.
    source: Value,
    interpolation: Value,
    path: &'static str,
    times: Stream,
    values: Stream,
}

/// For each node, how far from it lie the vertices that it moves.
fn reaches(scene: &Scene, surfaces: &Surfaces) -> Vec<f64> {
    let world = scene.world_matrices(scene.rest_matrices());
    let place = |node: usize| world[node].w_axis.truncate();
    // A game may hang anything on a node that moves nothing here.
    let least = |node: &Value| if node["camera"].is_null() { surfaces.radius / 8.0 } else { 8.0 * surfaces.radius };
    let mut reaches: Vec<_> = scene.all("nodes").iter().map(least).collect();
    for placement in surfaces.placements.iter().filter(|own| own.level == 0 && own.node < world.len()) {
        let surface = &surfaces.all[placement.surface];
        let skin = scene.entry("skins", &scene.all("nodes")[placement.node]["skin"]).ok();
        let matrices = skin.and_then(|skin| scene.joint_matrices(skin, &world).ok()).unwrap_or_default();
        let joints: Vec<_> = skin.into_iter().flat_map(|skin| list(&skin["joints"])).filter_map(whole).collect();
        let influences =
            surface.attributes.get("JOINTS_0").zip(surface.attributes.get("WEIGHTS_0")).filter(|_| skin.is_some());
        for (row, point) in surface.points().enumerate() {
            let mut hold = |node: usize, at: glam::DVec3| reaches[node] = reaches[node].max(at.distance(place(node)));
            let Some((own, weights)) = influences.filter(|(own, weights)| row < own.rows().min(weights.rows())) else {
                hold(placement.node, placement.world_from_mesh.transform_point3(point));
                continue;
            };
            for nth in (0..own.width.min(weights.width)).filter(|&nth| weights.get(row, nth) > 0.1) {
                let joint = own.get(row, nth) as usize;
                joints
                    .get(joint)
                    .zip(matrices.get(joint))
                    .into_iter()
                    .for_each(|(&node, matrix)| hold(node, matrix.transform_point3(point)));
            }
        }
    }
    for parent in scene.descendants(&scene.roots()).into_iter().rev() {
        for child in scene.children(parent) {
            reaches[parent] =
                reaches[parent].max(reaches[child] + place(child).distance(place(parent))).min(8.0 * surfaces.radius);
        }
    }
    reaches
}

/// One channel's keys, as the source has them.
struct Track<'a> {
    channel: &'a Value,
    interpolation: &'a Value,
    times: Column,
    output: Column,
    /// If it drives a node by straight lines or steps.
    driven: Option<Driven>,
}

impl<'a> Track<'a> {
    fn read(scene: &Scene, animation: &'a Value, channel: &'a Value, tolerances: &Tolerances) -> Option<Self> {
        let sampler = &animation["samplers"][whole(&channel["sampler"])?];
        let (times, output) = (scene.column(&sampler["input"]).ok()?, scene.column(&sampler["output"]).ok()?);
        let interpolation = &sampler["interpolation"];
        let driven = tolerances.driven(scene, channel, &times, &output).filter(|_| interpolation != "CUBICSPLINE");
        Some(Self { channel, interpolation, times, output, driven })
    }
}

struct Driven {
    node: usize,
    path: &'static str,
    seconds: Vec<f64>,
    values: Vec<f64>,
    tolerance: f64,
    is_at_rest: bool,
}

impl Driven {
    fn keys(&self, interpolation: &Value) -> Keys<'_> {
        let (is_rotation, is_stepped) = (self.path == "rotation", interpolation == "STEP");
        Keys { seconds: &self.seconds, values: &self.values, is_rotation, is_stepped, tolerance: self.tolerance }
    }
}

struct Tolerances {
    /// In the world.
    length: f64,
    reaches: Vec<f64>,
    /// How much each node's parent enlarges it.
    scales: Vec<f64>,
}

impl Tolerances {
    fn new(scene: &Scene, surfaces: &Surfaces, side: usize) -> Self {
        let world = scene.world_matrices(scene.rest_matrices());
        let mut scales = vec![1.0; world.len()];
        for (parent, matrix) in world.iter().enumerate() {
            let scale = (0..3).map(|axis| matrix.col(axis).truncate().length()).fold(0.0, f64::max);
            scene.children(parent).for_each(|child| scales[child] = if scale > 0.0 { scale } else { 1.0 });
        }
        Self { length: TOLERANCE * 2.0 * surfaces.radius / side as f64, reaches: reaches(scene, surfaces), scales }
    }

    fn driven(&self, scene: &Scene, channel: &Value, times: &Column, output: &Column) -> Option<Driven> {
        let node = whole(&channel["target"]["node"])?;
        let rest = NodeTransform::at_rest(&scene.all("nodes")[node]);
        let (seconds, values): (Vec<_>, Vec<_>) = (times.components().collect(), output.components().collect());
        let angle = self.length / self.reaches[node];
        let (path, rest, tolerance): (_, Vec<f64>, _) = match channel["target"]["path"].as_str()? {
            "translation" => ("translation", rest.translation.to_array().into(), self.length / self.scales[node]),
            "rotation" => ("rotation", rest.rotation.to_array().into(), angle),
            "scale" => {
                let largest = values.iter().map(|own| own.abs()).fold(1e-9, f64::max);
                (
                    "scale",
                    rest.scale.to_array().into(),
                    angle
                        * Some(rest.scale.abs().max_element())
                            .filter(|&own| own > 0.0)
                            .map_or(largest, |own| own.min(largest)),
                )
            }
            "weights" => {
                ("weights", scene.rest_morph_weights_of(node).into_iter().map(f64::from).collect(), WEIGHT_TOLERANCE)
            }
            _ => return None,
        };
        let is_sound = !values.is_empty()
            && values.len() == seconds.len() * rest.len()
            && seconds.is_sorted_by(|a, b| a < b)
            && seconds.iter().chain(&values).chain([&tolerance]).all(|own| own.is_finite());
        let mut driven = is_sound.then_some(Driven { node, path, seconds, values, tolerance, is_at_rest: false })?;
        driven.is_at_rest = driven.keys(&Value::Null).stay_at(&rest);
        Some(driven)
    }
}

/// The channels of each animation. A track that stays at rest goes, unless another clip moves that property: some
/// engines would then leave it wherever that clip had.
pub fn read(scene: &Scene, surfaces: &Surfaces, side: usize) -> Vec<Vec<Channel>> {
    if scene.all("animations").is_empty() {
        return Vec::new();
    }
    let tolerances = Tolerances::new(scene, surfaces, side);
    let clips: Vec<Vec<_>> = (scene.all("animations").iter())
        .map(|clip| {
            list(&clip["channels"]).iter().filter_map(|own| Track::read(scene, clip, own, &tolerances)).collect()
        })
        .collect();
    let moving = clips.iter().flatten().filter(|own| own.driven.as_ref().is_none_or(|driven| !driven.is_at_rest));
    let moved: FxHashSet<_> = moving.filter_map(|own| crate::scene::animated_node(own.channel)).collect();
    let channels_of = |tracks: &Vec<Track>| {
        // One track goes on to the end, whatever it does, since that gives the clip its length.
        let end = |nth: &usize| tracks[*nth].times.components().fold(0.0, f64::max);
        let moves = |nth: &usize| {
            tracks[*nth]
                .driven
                .as_ref()
                .is_none_or(|own| !own.keys(&Value::Null).stay_at(&own.values[..own.values.len() / own.seconds.len()]))
        };
        let longest = (0..tracks.len()).max_by(|a, b| end(a).total_cmp(&end(b)).then(moves(a).cmp(&moves(b))));
        let is_needed = |(nth, track): &(usize, &Track)| {
            Some(*nth) == longest || track.driven.as_ref().is_none_or(|own| moved.contains(&(own.node, own.path)))
        };
        tracks.iter().enumerate().filter(is_needed).map(|(nth, track)| reduced(track, Some(nth) == longest)).collect()
    };
    clips.iter().map(channels_of).collect()
}

fn reduced(track: &Track, keeps_end: bool) -> Channel {
    let mut source = track.channel.clone();
    json::remove(&mut source, "sampler");
    let interpolation = track.interpolation.clone();
    let Some(driven) = &track.driven else {
        let [times, values] = [&track.times, &track.output].map(Stream::exact_floats);
        return Channel { source, interpolation, path: "other", times, values };
    };
    let keys = driven.keys(track.interpolation);
    let count = driven.seconds.len();
    let is_constant = keys.stay_at(keys.value(0));
    let needed = match is_constant {
        true => Vec::from_iter([0].into_iter().chain((keeps_end && count > 1).then_some(count - 1))),
        false => Some(keys.needed())
            .filter(|own| 2 * own.len() <= count && own.len() + FEWEST_KEYS_SAVED <= count)
            .unwrap_or_else(|| (0..count).collect()),
    };
    let values =
        Column::of_floats(track.output.width, needed.iter().flat_map(|&key| keys.value(key)).map(|&own| own as f32));
    let values = match driven.path {
        // A step of each of its three numbers turns it by about 1.4 times as many radians.
        "rotation" => Stream::rotations(&values, ((1.5 / driven.tolerance).log2().ceil() as u32).clamp(10, 16)),
        _ => Stream::on_grid(&values, (2.0 * driven.tolerance).log2().floor() as i32),
    };
    let times = Stream::exact(&Column::of_floats(1, needed.iter().map(|&key| driven.seconds[key] as f32)));
    Channel {
        source,
        interpolation: if is_constant { Value::Null } else { interpolation },
        path: driven.path,
        times,
        values,
    }
}

pub fn write(packer: &mut Packer, clips: &[Vec<Channel>]) {
    for (index, channels) in clips.iter().enumerate() {
        let mut samplers = IndexSet::new();
        let mut written = Vec::new();
        for Channel { source, interpolation, path, times, values } in channels {
            let accessors = (packer.add(Usage::Times, times), packer.add(Usage::Keys(path), values));
            let mut channel = source.clone();
            channel["sampler"] =
                samplers.insert_full((accessors, interpolation.as_str().filter(|&own| own != "LINEAR"))).0.into();
            written.push(channel);
        }
        let sampler = |((input, output), interpolation)| match interpolation {
            Some(interpolation) => json!({ "input": input, "output": output, "interpolation": interpolation }),
            None => json!({ "input": input, "output": output }),
        };
        let animation = &mut list_mut(&mut packer.scene.json, "animations")[index];
        animation["samplers"] = samplers.into_iter().map(sampler).collect();
        animation["channels"] = written.into();
    }
    json::retain(&mut packer.scene.json, "animations", |animation| !list(&animation["channels"]).is_empty());
}
