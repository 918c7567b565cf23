//! A scene's animations, and the pose that one gives at a moment.

use super::document::Scene;
use super::json::{list, whole};
use super::nodes::{NodeTransform, unit_quaternion};
use glam::{DMat4, DQuat, DVec3, DVec4};
use serde_json::Value;

/// Where every node is, and how far its mesh is morphed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pose {
    pub world_matrices: Vec<DMat4>,
    /// For each node, one weight for each morph target of its mesh.
    pub morph_weights: Vec<Vec<f32>>,
}

impl Pose {
    /// With the `first` morph target of each mesh at full weight, and every `step`th after it.
    pub fn with_morph_targets(&self, first: usize, step: usize) -> Self {
        let mut pose = self.clone();
        for weight in pose.morph_weights.iter_mut().flat_map(|weights| weights.iter_mut().skip(first).step_by(step)) {
            *weight = 1.0;
        }
        pose
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TrackPath {
    Translation,
    Rotation,
    Scale,
    Weights,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    /// Each key has a tangent in, a value and a tangent out.
    CubicSpline,
}

/// The keys of one property of one node.
pub(crate) struct Track {
    pub node: usize,
    pub path: TrackPath,
    pub interpolation: Interpolation,
    /// Never empty.
    pub seconds: Vec<f64>,
    /// Components in a value.
    width: usize,
    values: Vec<f64>,
}

pub(crate) struct Animation {
    pub seconds: f64,
    pub tracks: Vec<Track>,
}

impl Track {
    /// `None` for what cannot be played here, such as a pointer into a material. It still passes through to exports.
    fn read(scene: &Scene, animation: &Value, channel: &Value) -> Option<Self> {
        let sampler = &animation["samplers"][whole(&channel["sampler"])?];
        let (path, needed_width) = match channel["target"]["path"].as_str()? {
            "translation" => (TrackPath::Translation, Some(3)),
            "rotation" => (TrackPath::Rotation, Some(4)),
            "scale" => (TrackPath::Scale, Some(3)),
            "weights" => (TrackPath::Weights, None),
            _ => return None,
        };
        let (interpolation, values_a_key) = match sampler["interpolation"].as_str() {
            Some("STEP") => (Interpolation::Step, 1),
            Some("CUBICSPLINE") => (Interpolation::CubicSpline, 3),
            _ => (Interpolation::Linear, 1),
        };
        let seconds: Vec<_> = scene.column(&sampler["input"]).ok()?.components().collect();
        let values: Vec<_> = scene.column(&sampler["output"]).ok()?.components().collect();
        let width = values.len().checked_div(values_a_key * seconds.len())?;
        let is_sound = needed_width.is_none_or(|needed| needed == width)
            && seconds.iter().chain(&values).all(|own| own.is_finite());
        is_sound.then_some(Self {
            node: whole(&channel["target"]["node"])?,
            path,
            interpolation,
            seconds,
            width,
            values,
        })
    }

    pub fn at(&self, now: f64) -> Vec<f64> {
        let later = self.seconds.partition_point(|&key| key <= now);
        let before = later.saturating_sub(1);
        let after = later.min(self.seconds.len() - 1);
        let span = self.seconds[after] - self.seconds[before];
        let t = if span > 0.0 { (now - self.seconds[before]) / span } else { 0.0 };
        let item = |index: usize| &self.values[index * self.width..][..self.width];
        match self.interpolation {
            Interpolation::Step => item(before).to_vec(),
            Interpolation::Linear if self.path == TrackPath::Rotation => {
                rotation(item(before)).slerp(rotation(item(after)), t).to_array().into()
            }
            Interpolation::Linear => {
                item(before).iter().zip(item(after)).map(|(from, to)| from + (to - from) * t).collect()
            }
            Interpolation::CubicSpline => {
                let hermite = [
                    (3 * before + 1, (2.0 * t - 3.0) * t * t + 1.0),
                    (3 * before + 2, span * t * (t - 1.0) * (t - 1.0)),
                    (3 * after + 1, (3.0 - 2.0 * t) * t * t),
                    (3 * after, span * t * t * (t - 1.0)),
                ];
                (0..self.width)
                    .map(|component| hermite.iter().map(|&(index, share)| share * item(index)[component]).sum())
                    .collect()
            }
        }
    }
}

fn rotation(components: &[f64]) -> DQuat {
    unit_quaternion(DVec4::from_slice(components))
}

impl Animation {
    pub fn pose(&self, scene: &Scene, seconds: f64) -> Pose {
        let nodes = scene.all("nodes");
        let mut morph_weights = scene.rest_morph_weights();
        let mut transforms = vec![None; nodes.len()];
        for track in &self.tracks {
            let value = track.at(seconds);
            if track.path == TrackPath::Weights {
                for (weight, value) in morph_weights[track.node].iter_mut().zip(value) {
                    *weight = value as f32;
                }
                continue;
            }
            let transform = transforms[track.node].get_or_insert_with(|| NodeTransform::of(&nodes[track.node]));
            match track.path {
                TrackPath::Translation => transform.translation = DVec3::from_slice(&value),
                TrackPath::Rotation => transform.rotation = rotation(&value),
                TrackPath::Scale | TrackPath::Weights => transform.scale = DVec3::from_slice(&value),
            }
        }
        let matrices = transforms
            .into_iter()
            .zip(scene.rest_matrices())
            .map(|(moved, rest)| moved.map_or(rest, NodeTransform::matrix));
        Pose { world_matrices: scene.world_matrices(matrices.collect()), morph_weights }
    }
}

impl Scene {
    pub fn animation(&self, index: usize) -> Animation {
        let animation = &self.all("animations")[index];
        let tracks: Vec<_> =
            list(&animation["channels"]).iter().filter_map(|channel| Track::read(self, animation, channel)).collect();
        let seconds = tracks.iter().filter_map(|track| track.seconds.last().copied()).fold(0.0, f64::max);
        Animation { seconds, tracks }
    }

    /// With no animation playing.
    pub fn rest_pose(&self) -> Pose {
        Pose { world_matrices: self.world_matrices(self.rest_matrices()), morph_weights: self.rest_morph_weights() }
    }

    pub fn has_morph_targets(&self) -> bool {
        self.all("meshes").iter().any(|mesh| Self::morph_target_count(mesh) > 0)
    }

    /// The default morph weights if they are not all zero, and then each morph target at full weight on top of them.
    pub fn shape_key_poses(&self) -> Vec<Pose> {
        /// Beyond this, several targets share a pose.
        const MOST_POSES: usize = 256;
        let rest = self.rest_pose();
        let count = rest.morph_weights.iter().map(Vec::len).max().unwrap_or(0).min(MOST_POSES);
        let has_default_weights = rest.morph_weights.iter().flatten().any(|&weight| weight != 0.0);
        let keyed = (0..count).map(|nth| rest.with_morph_targets(nth, count));
        has_default_weights.then(|| rest.clone()).into_iter().chain(keyed).collect()
    }

    pub fn morph_target_count(mesh: &Value) -> usize {
        list(&mesh["primitives"]).iter().map(|primitive| list(&primitive["targets"]).len()).max().unwrap_or(0)
    }

    pub fn rest_morph_weights_of(&self, node: usize) -> Vec<f32> {
        let node = &self.all("nodes")[node];
        let mesh = whole(&node["mesh"]).map_or(&Value::Null, |mesh| &self.all("meshes")[mesh]);
        let weights = if node["weights"].is_array() { &node["weights"] } else { &mesh["weights"] };
        (0..Self::morph_target_count(mesh)).map(|target| weights[target].as_f64().unwrap_or(0.0) as f32).collect()
    }

    fn rest_morph_weights(&self) -> Vec<Vec<f32>> {
        (0..self.all("nodes").len()).map(|node| self.rest_morph_weights_of(node)).collect()
    }
}
