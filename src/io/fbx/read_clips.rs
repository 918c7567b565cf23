//! From an FBX's animation stacks to a glTF's animations. `ufbx` turns their curves, layers and pivots into linear keys.

use super::read::{LeftOut, NodePlaces, allocator, explained, quaternion, rest_transform, vector};
use super::read_mesh::blend_channels;
use crate::io::error::ReadError;
use crate::scene::{Column, Scene, json};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

const BLEND_WEIGHT: &str = "DeformPercent";
/// Curves may be short in a file and long as keys, but not by more than this many numbers for each of its bytes.
const MOST_NUMBERS_A_BYTE: usize = 50;
const FREE_NUMBERS: usize = 1 << 24;

/// The keys of one property of one node.
struct Keys {
    node: usize,
    path: &'static str,
    seconds: Vec<f32>,
    values: Vec<f32>,
    /// Whether they only say what the node is without them.
    are_at_rest: bool,
}

struct Clip<'a> {
    baked: &'a ufbx::BakedAnim,
    numbers_left: &'a mut usize,
    keys: Vec<Keys>,
}

pub fn add(
    scene: &mut Scene,
    source: &ufbx::Scene,
    places: &NodePlaces,
    file_bytes: usize,
    left_out: &mut LeftOut,
) -> Result<(), ReadError> {
    let mut numbers_left = file_bytes.saturating_mul(MOST_NUMBERS_A_BYTE).saturating_add(FREE_NUMBERS);
    for stack in &source.anim_stacks {
        let options = ufbx::BakeOpts {
            temp_allocator: allocator(file_bytes),
            result_allocator: allocator(file_bytes),
            trim_start_time: true,
            key_reduction_enabled: true,
            ..Default::default()
        };
        let baked = ufbx::bake_anim(source, &stack.anim, options).map_err(|error| explained(&error, b"FBX"))?;
        let mut clip = Clip { baked: &baked, numbers_left: &mut numbers_left, keys: Vec::new() };
        clip.add_motions(source, places)?;
        clip.add_blend_weights(source, places)?;
        let mut properties = baked.elements.iter().flat_map(|element| &element.props);
        if properties.any(|own| !own.constant_value && own.name != BLEND_WEIGHT) {
            left_out.insert("animations of anything but nodes and blend shapes");
        }

        // A clip that only holds the rest pose still needs a channel, since a game may ask for it by name.
        let mut keys = clip.keys;
        if keys.iter().all(|own| own.are_at_rest) {
            keys.truncate(1);
        } else {
            keys.retain(|own| !own.are_at_rest);
        }
        if !keys.is_empty() {
            let animation = animation(scene, &stack.element.name, keys);
            json::push(&mut scene.json, "animations", animation);
        }
    }
    Ok(())
}

impl Clip<'_> {
    /// `value` gives as many numbers as `rest` has. A curve may run on beyond its clip, and is cut to it.
    fn add(
        &mut self,
        (node, path): (usize, &'static str),
        times: impl Iterator<Item = f64>,
        rest: &[f64],
        value: impl Fn(f64) -> Vec<f64>,
    ) -> Result<(), ReadError> {
        let end = Some(self.baked.playback_duration).filter(|&own| own > 0.0).unwrap_or(self.baked.key_time_max);
        let end = if end.is_finite() { end.clamp(0.0, f32::MAX.into()) } else { 0.0 };
        let mut times: Vec<f64> = times.filter(|time| (0.0..end).contains(time)).chain([0.0, end]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup_by_key(|time| *time as f32);
        *self.numbers_left = (self.numbers_left.checked_sub(times.len().saturating_mul(rest.len())))
            .ok_or(ReadError::over_limit("its clips have far more keys than its data could be for"))?;
        let values: Vec<f64> = times.iter().flat_map(|&time| value(time)).collect();
        let are_at_rest = values.iter().zip(rest.iter().cycle()).all(|(own, rest)| (own - rest).abs() < 1e-7);
        let [seconds, values] = [times, values].map(|all| all.into_iter().map(|own| own as f32).collect());
        self.keys.push(Keys { node, path, seconds, values, are_at_rest });
        Ok(())
    }

    fn add_motions(&mut self, source: &ufbx::Scene, places: &NodePlaces) -> Result<(), ReadError> {
        for baked in &self.baked.nodes {
            let node = &source.nodes[baked.typed_id as usize];
            let Some(place) = places.of(node) else { continue };
            let rest = rest_transform(node);
            for (path, keys, rest) in
                [("translation", &baked.translation_keys, rest.translation), ("scale", &baked.scale_keys, rest.scale)]
            {
                let value = |time| vector(ufbx::evaluate_baked_vec3(keys, time)).to_array().into();
                if !keys.is_empty() {
                    self.add((place, path), keys.iter().map(|key| key.time), &rest.to_array(), value)?;
                }
            }
            let keys = &baked.rotation_keys;
            let value = |time| quaternion(ufbx::evaluate_baked_quat(keys, time)).normalize().to_array().into();
            if !keys.is_empty() {
                self.add((place, "rotation"), keys.iter().map(|key| key.time), &rest.rotation.to_array(), value)?;
            }
        }
        Ok(())
    }

    /// An FBX has a curve for each blend shape, and a glTF one track for all of a node's.
    fn add_blend_weights(&mut self, source: &ufbx::Scene, places: &NodePlaces) -> Result<(), ReadError> {
        let curve = |element: &'_ ufbx::BakedElement| {
            element.props.iter().position(|own| own.name == BLEND_WEIGHT && !own.keys.is_empty())
        };
        let curves: FxHashMap<_, _> =
            self.baked.elements.iter().filter_map(|own| Some((own.element_id, &own.props[curve(own)?].keys))).collect();
        for (node, &place) in source.nodes.iter().zip(&places.drawing) {
            let Some((mesh, place)) = node.mesh.as_deref().zip(place) else { continue };
            let (keys, rest): (Vec<_>, Vec<_>) =
                blend_channels(mesh).map(|(own, _)| (curves.get(&own.element.element_id), own.weight)).unzip();
            let weight =
                |time, nth: usize| keys[nth].map_or(rest[nth], |own| ufbx::evaluate_baked_vec3(own, time).x / 100.0);
            let times = keys.iter().flatten().flat_map(|own| own.iter().map(|key| key.time));
            if keys.iter().any(Option::is_some) {
                self.add((place, "weights"), times, &rest, |time| {
                    (0..rest.len()).map(|nth| weight(time, nth)).collect()
                })?;
            }
        }
        Ok(())
    }
}

fn animation(scene: &mut Scene, name: &str, all_keys: Vec<Keys>) -> Value {
    let mut animation = json!({ "name": name });
    let mut inputs = FxHashMap::default();
    for Keys { node, path, seconds, values, .. } in all_keys {
        let width = if path == "weights" { 1 } else { values.len() / seconds.len() };
        let times = Column::of_floats(1, seconds);
        let input = *inputs.entry(times.bytes.clone()).or_insert_with(|| {
            let accessor = scene.add_accessor(&times);
            scene.add_bounds(accessor, &times);
            accessor
        });
        let output = scene.add_accessor(&Column::of_floats(width, values));
        let sampler = json::push(&mut animation, "samplers", json!({ "input": input, "output": output }));
        json::push(&mut animation, "channels", json!({ "sampler": sampler, "target": { "node": node, "path": path } }));
    }
    animation
}
