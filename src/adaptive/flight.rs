//! What the view-dependent methods share: a goal, the feedback that holds it, and a frame.

use super::View;
use crate::mesh::Mesh;
use glam::Vec3A;
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

/// What stays the same as the camera moves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Hold {
    /// 0 refines everything, in view or not.
    Pixels(f32),
    Faces(usize),
    FrameRate(f32),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Steering {
    pub hold: Hold,
    pub morph_seconds: f32,
    /// VDPM leaves coarse what faces away.
    pub back_faces: bool,
    /// VDPM refines silhouettes further.
    pub silhouettes: bool,
    /// ROAM stops splitting when it has taken this long.
    pub budget_milliseconds: f32,
}

impl Default for Steering {
    fn default() -> Self {
        Self {
            hold: Hold::Faces(20_000),
            morph_seconds: 0.4,
            back_faces: false,
            silhouettes: false,
            budget_milliseconds: 8.0,
        }
    }
}

/// What one frame asks of a method.
pub(crate) struct Demand {
    pub view: View,
    /// Where the camera should be when a morph that starts now ends.
    pub ahead: View,
    pub tolerance: f32,
    /// The faces to aim for, and the most that may show with those that are fading out.
    pub budget: Option<[usize; 2]>,
    pub morph_step: f32,
    pub steering: Steering,
}

pub(crate) struct Outcome {
    /// The largest that is left once the morphs end.
    pub pixel_error: f32,
    /// A split was put off because the fading faces left no room for it.
    pub was_crowded: bool,
    pub is_settled: bool,
}

pub(crate) trait Refiner: Send {
    fn update(&mut self, demand: &Demand) -> Result<Outcome, String>;
    fn mesh(&mut self) -> Mesh;
    /// Takes in new heights of samples, if it can.
    fn change_ground(&mut self, _changes: &[(u32, f32)]) {}
    /// How many blocks are loaded, of how many.
    fn blocks(&self) -> Option<[usize; 2]> {
        None
    }
}

pub(crate) struct Frame {
    pub mesh: Mesh,
    pub pixel_error: f32,
    /// For the update and the mesh together.
    pub time: Duration,
    /// Another frame from the same view would be the same.
    pub is_settled: bool,
}

pub(crate) struct Flight {
    pub refiner: Box<dyn Refiner>,
    last: Option<View>,
    /// Of the eye and of the forward direction, smoothed.
    velocities: [Vec3A; 2],
    /// What a frame rate affords.
    affordable_faces: f32,
    /// The share of a budget that is aimed for. The rest is room for faces that are fading out.
    share: f32,
}

impl Flight {
    pub fn new(refiner: impl Refiner + 'static) -> Self {
        Self {
            refiner: Box::new(refiner),
            last: None,
            velocities: [Vec3A::ZERO; 2],
            affordable_faces: 20_000.0,
            share: 0.95,
        }
    }

    /// `seconds` have passed in the flight, and the last frame took `frame_seconds` to make and draw.
    pub fn frame(&mut self, view: View, steering: Steering, seconds: f32, frame_seconds: f32) -> Result<Frame, String> {
        let start = Instant::now();
        let (tolerance, faces) = match steering.hold {
            Hold::Pixels(pixels) => (pixels, None),
            Hold::Faces(faces) => (0.01, Some(faces)),
            Hold::FrameRate(rate) => {
                self.affordable_faces *= (rate * frame_seconds).recip().powf(0.1).clamp(0.9, 1.03);
                self.affordable_faces = self.affordable_faces.clamp(500.0, 4e6);
                (0.01, Some(self.affordable_faces as usize))
            }
        };
        let demand = Demand {
            ahead: self.anticipate(view, seconds, steering.morph_seconds),
            budget: faces.map(|faces| [(faces as f32 * self.share) as usize, faces]),
            morph_step: if steering.morph_seconds > 0.0 { seconds / steering.morph_seconds } else { 1.0 },
            view,
            tolerance,
            steering,
        };
        let outcome = self.refiner.update(&demand)?;
        let share = self.share;
        self.share = (share + if outcome.was_crowded { -0.002 } else { 0.002 }).clamp(0.8, 0.98);
        let is_settled = outcome.is_settled && demand.ahead == view && (faces.is_none() || share == self.share);
        Ok(Frame { mesh: self.refiner.mesh(), pixel_error: outcome.pixel_error, time: start.elapsed(), is_settled })
    }

    fn anticipate(&mut self, view: View, seconds: f32, morph_seconds: f32) -> View {
        let last = self.last.replace(view).filter(|last| *last != view && seconds > 0.0);
        let Some(last) = last else {
            self.velocities = [Vec3A::ZERO; 2];
            return view;
        };
        for (velocity, moved) in self.velocities.iter_mut().zip([view.eye - last.eye, view.forward - last.forward]) {
            *velocity = velocity.lerp(moved / seconds, 0.2);
        }
        let turn = (self.velocities[1] * morph_seconds).clamp_length_max(0.4);
        View { eye: view.eye + self.velocities[0] * morph_seconds, forward: (view.forward + turn).normalize(), ..view }
    }

    /// Frames from one view, with no morphs, until nothing changes.
    pub fn settle(&mut self, view: View, steering: Steering) -> Result<Frame, String> {
        let steering = Steering { morph_seconds: 0.0, budget_milliseconds: f32::INFINITY, ..steering };
        let frames = (0..200).map(|nth| {
            self.frame(view, steering, 0.0, 0.0).map(|frame| {
                (frame.is_settled || nth == 199 || matches!(steering.hold, Hold::FrameRate(_))).then_some(frame)
            })
        });
        frames.filter_map(Result::transpose).next().unwrap_or_else(|| Err("the mesh did not settle".into()))
    }
}
