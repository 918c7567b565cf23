//! A refiner under a moving camera: the feedback that holds its goal, and the camera's anticipation.

use super::Viewpoint;
use super::error::RefinementError;
use super::refiner::{FaceBudget, RefinementCriteria, RefinementGoal, RefinementOptions, Refiner};
use crate::mesh::Mesh;
use glam::Vec3A;
use std::time::{Duration, Instant};

/// Under a face budget, an error this small is not worth faces even if there are some to spare.
const LEAST_TOLERANCE_PIXELS: f32 = 0.01;
/// Feedback can swing for ever, so settling gives up after this many frames.
const MOST_SETTLING_FRAMES: usize = 200;

pub(crate) struct FlightFrame {
    pub mesh: Mesh,
    pub pixel_error: f32,
    /// For adapting and for the mesh together.
    pub time: Duration,
    /// Another frame from the same view would be the same.
    pub is_settled: bool,
}

pub(crate) struct Flight {
    pub refiner: Box<dyn Refiner>,
    last_view: Option<Viewpoint>,
    /// Both are smoothed.
    eye_velocity: Vec3A,
    forward_velocity: Vec3A,
    /// What a frame rate affords.
    affordable_faces: f32,
    /// The share of a budget that is aimed for. The rest is room for faces that are morphing away.
    goal_share: f32,
}

impl Flight {
    pub fn new(refiner: impl Refiner + 'static) -> Self {
        Self {
            refiner: Box::new(refiner),
            last_view: None,
            eye_velocity: Vec3A::ZERO,
            forward_velocity: Vec3A::ZERO,
            affordable_faces: 20_000.0,
            goal_share: 0.95,
        }
    }

    /// `seconds` have passed in the flight, and the last frame took `frame_seconds` to make and draw.
    pub fn frame(
        &mut self,
        view: Viewpoint,
        options: RefinementOptions,
        seconds: f32,
        frame_seconds: f32,
    ) -> Result<FlightFrame, RefinementError> {
        let start = Instant::now();
        let (tolerance_pixels, face_limit) = match options.hold {
            RefinementGoal::Pixels(pixels) => (pixels, None),
            RefinementGoal::Distance(_) => (1.0, None),
            RefinementGoal::Faces(faces) => (LEAST_TOLERANCE_PIXELS, Some(faces)),
            RefinementGoal::FrameRate(rate) => {
                (LEAST_TOLERANCE_PIXELS, Some(self.regulate_frame_rate(rate, frame_seconds)))
            }
        };
        let criteria = RefinementCriteria {
            view,
            anticipated_view: self.anticipate(view, seconds, options.morph_seconds),
            tolerance_pixels,
            budget: face_limit.map(|limit| FaceBudget { goal: (limit as f32 * self.goal_share) as usize, limit }),
            morph_step: if options.morph_seconds > 0.0 { seconds / options.morph_seconds } else { 1.0 },
            options,
        };
        let outcome = self.refiner.adapt(&criteria)?;

        // Leave more room for geomorphs while they get in the way of splits, and less while they do not.
        let share_before = self.goal_share;
        let nudge = if outcome.hit_face_limit { -0.002 } else { 0.002 };
        self.goal_share = (share_before + nudge).clamp(0.8, 0.98);

        let is_goal_steady = face_limit.is_none() || share_before == self.goal_share;
        let is_settled = outcome.is_settled && criteria.anticipated_view == view && is_goal_steady;
        let mesh = self.refiner.mesh();
        Ok(FlightFrame { mesh, pixel_error: outcome.pixel_error, time: start.elapsed(), is_settled })
    }

    /// Moves the face budget towards what `rate` affords, and returns it.
    fn regulate_frame_rate(&mut self, rate: f32, frame_seconds: f32) -> usize {
        self.affordable_faces *= (rate * frame_seconds).recip().powf(0.1).clamp(0.9, 1.03);
        self.affordable_faces = self.affordable_faces.clamp(500.0, 4e6);
        self.affordable_faces as usize
    }

    fn anticipate(&mut self, view: Viewpoint, seconds: f32, morph_seconds: f32) -> Viewpoint {
        let last = self.last_view.replace(view).filter(|last| *last != view && seconds > 0.0);
        let Some(last) = last else {
            self.eye_velocity = Vec3A::ZERO;
            self.forward_velocity = Vec3A::ZERO;
            return view;
        };
        self.eye_velocity = self.eye_velocity.lerp((view.eye - last.eye) / seconds, 0.2);
        self.forward_velocity = self.forward_velocity.lerp((view.forward - last.forward) / seconds, 0.2);
        let turn = (self.forward_velocity * morph_seconds).clamp_length_max(0.4);
        Viewpoint {
            eye: view.eye + self.eye_velocity * morph_seconds,
            forward: (view.forward + turn).normalize(),
            ..view
        }
    }

    /// Frames from one view, with no geomorphs, until nothing changes.
    pub fn settle(&mut self, view: Viewpoint, options: RefinementOptions) -> Result<FlightFrame, RefinementError> {
        let options = RefinementOptions { morph_seconds: 0.0, budget_milliseconds: f32::INFINITY, ..options };
        for _ in 1..MOST_SETTLING_FRAMES {
            let frame = self.frame(view, options, 0.0, 0.0)?;
            // Frames that take no time say nothing about a frame rate.
            if frame.is_settled || matches!(options.hold, RefinementGoal::FrameRate(_)) {
                return Ok(frame);
            }
        }
        self.frame(view, options, 0.0, 0.0)
    }
}
