//! From a glTF's animations to an FBX's stacks of linear curves.

use super::euler;
use super::objects::{Id, Objects, UNITS_A_METRE};
use super::records::Record;
use crate::scene::{Interpolation, NodeTransform, Scene, Track, TrackPath};
use glam::{DQuat, DVec3, DVec4};
use rustc_hash::FxHashMap;

const TICKS_A_SECOND: f64 = 46_186_158_000.0;
/// How long a step takes, and the least time between two keys that are added to follow a curve.
const INSTANT: f64 = 0.001;
/// How far a straight line may stray from a curve: in radians, and as a share of any other value's range.
const TOLERANCE: f64 = 0.002;

/// What the nodes of a scene became.
#[derive(Default)]
pub struct Animated {
    pub models: FxHashMap<usize, Id>,
    /// One for each morph target of the node's mesh.
    pub blend_channels: FxHashMap<usize, Vec<Id>>,
}

fn ticks(seconds: f64) -> i64 {
    (seconds * TICKS_A_SECOND).round() as i64
}

/// Returns the record that lists each clip for older readers.
pub fn add(objects: &mut Objects, scene: &Scene, animated: &Animated) -> Vec<Record> {
    let mut takes = Vec::new();
    for (index, source) in scene.all("animations").iter().enumerate() {
        let animation = scene.animation(index);
        let name = source["name"].as_str().filter(|name| !name.is_empty()).map_or(format!("clip_{index}"), Into::into);
        let end = ticks(animation.seconds);
        let stack = objects.add("AnimationStack", &name, ["AnimStack", ""], |own| {
            let span = [("LocalStart", 0), ("LocalStop", end), ("ReferenceStart", 0), ("ReferenceStop", end)];
            own.with_properties(span.map(|(name, time)| Record::time(name, time)))
        });
        // Blender adds a layer's name to its clip's, unless they are the same.
        let layer = objects.add("AnimationLayer", &name, ["AnimLayer", ""], |own| own);
        objects.connect(layer, stack);
        for track in &animation.tracks {
            add_track(objects, layer, scene, track, animated);
        }
        let spans = ["LocalTime", "ReferenceTime"].map(|kind| Record::new(kind).field(0_i64).field(end));
        takes.push(Record::new("Take").field(&*name).with("FileName", &*format!("{name}.tak")).children(spans));
    }
    takes
}

fn add_track(objects: &mut Objects, layer: Id, scene: &Scene, track: &Track, animated: &Animated) {
    let Some(&model) = animated.models.get(&track.node) else { return };
    let keys = linear_keys(track, NodeTransform::at_rest(&scene.all("nodes")[track.node]).rotation);
    let (name, property, scale) = match track.path {
        TrackPath::Translation => ("T", "Lcl Translation", UNITS_A_METRE),
        TrackPath::Rotation => ("R", "Lcl Rotation", 1.0),
        TrackPath::Scale => ("S", "Lcl Scaling", 1.0),
        TrackPath::Weights => ("DeformPercent", "DeformPercent", 100.0),
    };
    let mut add_curves = |target: Id, components: &[(&str, usize)]| {
        let first =
            components.iter().map(|&(name, nth)| Record::numbers(name, "Number", &[scale * keys[0].value[nth]]));
        let node = objects.add("AnimationCurveNode", name, ["AnimCurveNode", ""], |own| own.with_properties(first));
        objects.connect(node, layer);
        objects.connect_to_property(node, target, property);
        for &(name, nth) in components {
            let curve = add_curve(objects, keys.iter().map(|key| (key.seconds, scale * key.value[nth])).collect());
            objects.connect_to_property(curve, node, name);
        }
    };
    if track.path != TrackPath::Weights {
        return add_curves(model, &[("d|X", 0), ("d|Y", 1), ("d|Z", 2)]);
    }
    for (nth, &channel) in
        animated.blend_channels.get(&track.node).into_iter().flatten().take(keys[0].value.len()).enumerate()
    {
        add_curves(channel, &[("d|DeformPercent", nth)]);
    }
}

fn add_curve(objects: &mut Objects, keys: Vec<(f64, f64)>) -> Id {
    const LINEAR: i32 = 0x4;
    /// The weights of both tangents, at their usual third.
    const TANGENT_WEIGHTS: f32 = f32::from_bits(0x0D05_0D05);
    let is_needed = |nth: usize| {
        let neighbours = nth.checked_sub(1).zip(keys.get(nth + 1));
        neighbours.is_none_or(|(before, after)| keys[before].1 != keys[nth].1 || after.1 != keys[nth].1)
    };
    let (times, values): (Vec<i64>, Vec<f32>) =
        (0..keys.len()).filter(|&nth| is_needed(nth)).map(|nth| (ticks(keys[nth].0), keys[nth].1 as f32)).unzip();
    let count = times.len() as i32;
    objects.add("AnimationCurve", "", ["AnimCurve", ""], |own| {
        own.with("Default", keys[0].1)
            .with("KeyVer", 4008)
            .with("KeyTime", times)
            .with("KeyValueFloat", values)
            .with("KeyAttrFlags", vec![LINEAR])
            .with("KeyAttrDataFloat", vec![0.0, 0.0, TANGENT_WEIGHTS, 0.0])
            .with("KeyAttrRefCount", vec![count])
    })
}

struct Key {
    seconds: f64,
    /// A rotation's is in Euler angles.
    value: Vec<f64>,
}

/// The track's own keys, and as many between them as straight lines need to follow it. Some readers take every curve
/// for linear, whatever it says.
fn linear_keys(track: &Track, rest: DQuat) -> Vec<Key> {
    let is_rotation = track.path == TrackPath::Rotation;
    let rotation_at = |seconds: f64| DQuat::from_vec4(DVec4::from_slice(&track.at(seconds)).normalize_or(DVec4::W));
    let key_at = |seconds: f64, previous: &[f64]| match is_rotation {
        true => Key {
            seconds,
            value: euler::angles_near(rotation_at(seconds), DVec3::from_slice(previous)).to_array().into(),
        },
        false => Key { seconds, value: track.at(seconds) },
    };
    let size =
        track.seconds.iter().flat_map(|&seconds| track.at(seconds)).fold(1e-6, |most: f64, own| most.max(own.abs()));
    let strays = |from: &Key, to: &Key, share: f64| {
        let seconds = from.seconds + share * (to.seconds - from.seconds);
        let line: Vec<_> = from.value.iter().zip(&to.value).map(|(from, to)| from + share * (to - from)).collect();
        match is_rotation {
            true => {
                euler::rotation_of(DVec3::from_slice(&line)).dot(rotation_at(seconds)).abs() < (0.5 * TOLERANCE).cos()
            }
            false => line.iter().zip(track.at(seconds)).any(|(line, own)| (line - own).abs() > TOLERANCE * size),
        }
    };

    let mut keys = vec![key_at(track.seconds[0], &euler::angles_near(rest, DVec3::ZERO).to_array())];
    for &seconds in &track.seconds[1..] {
        // The times that are still to be reached, the next one last.
        let mut pending = vec![seconds];
        if track.interpolation == Interpolation::Step {
            pending.push(seconds - INSTANT);
        }
        while let (Some(seconds), Some(last)) = (pending.pop(), keys.last()) {
            if ticks(seconds) <= ticks(last.seconds) {
                continue;
            }
            let key = key_at(seconds, &last.value);
            let middle = last.seconds.midpoint(seconds);
            // The depth is bounded, since a span of years would otherwise be cut into thousandths of a second.
            let may_split =
                track.interpolation != Interpolation::Step && middle - last.seconds > INSTANT && pending.len() < 12;
            if may_split && [0.25, 0.5, 0.75].iter().any(|&share| strays(last, &key, share)) {
                pending.extend([seconds, middle]);
            } else {
                keys.push(key);
            }
        }
    }
    keys
}
