//! One pane's view-dependent mesh. It is made on another thread, a frame at a time.

use super::document::Document;
use super::job::Job;
use super::scene::SharedPaint;
use crate::adaptive::{Cutter, Flight, Focus, Roam, Sensitivity, Steering, Vdpm, View};
use crate::display::Playback;
use crate::error::{Error, Result};
use crate::mesh::{Common, Mesh};
use crate::progressive::ProgressiveMesh;
use crate::terrain::HeightField;
use eframe::egui;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What an engine is made from.
#[derive(Clone)]
pub enum Craft {
    Vdpm(ProgressiveMesh, Option<Arc<HeightField>>),
    Roam(Common),
    Focus(Arc<Document>, SharedPaint, Sensitivity),
}

impl PartialEq for Craft {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Vdpm(a, _), Self::Vdpm(b, _)) => Arc::ptr_eq(&a.0, &b.0),
            (Self::Roam(a), Self::Roam(b)) => Arc::ptr_eq(&a.appearance, &b.appearance),
            (Self::Focus(a, paint, own), Self::Focus(b, other, theirs)) => {
                Arc::ptr_eq(a, b) && Arc::ptr_eq(paint, other) && own == theirs
            }
            _ => false,
        }
    }
}

enum Engine {
    Flight(Flight),
    Cut(Cutter),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Request {
    pub view: View,
    pub steering: Steering,
    pub focus: Focus,
    pub scale: f32,
}

pub struct Shot {
    pub mesh: Arc<Mesh>,
    pub playback: Playback,
    pub pixel_error: Option<f32>,
    pub time: Duration,
    pub blocks: Option<[usize; 2]>,
    is_settled: bool,
}

#[derive(Default)]
pub struct Pilot {
    craft: Option<Craft>,
    engine: Option<Engine>,
    job: Option<Job<(Engine, Shot)>>,
    /// The last request, and when it was made.
    asked: Option<(Request, Instant)>,
    /// New heights that the engine has not seen yet.
    pub changes: Vec<(u32, f32)>,
    pub shot: Option<Shot>,
    pub failure: Option<String>,
}

impl Engine {
    fn new(craft: Craft, ground: Option<Arc<HeightField>>) -> Result<Self, String> {
        let ground = || ground.ok_or("that method needs a height field");
        Ok(match craft {
            Craft::Vdpm(levels, ground) => Self::Flight(Flight::new(Vdpm::new(&levels, ground)?)),
            Craft::Roam(common) => Self::Flight(Flight::new(Roam::new((*ground()?).clone(), common))),
            Craft::Focus(document, paint, sensitivity) => {
                Self::Cut(Cutter::new(ground()?, &document.mesh, &paint, sensitivity)?)
            }
        })
    }

    /// With no `seconds` since the last, it starts out settled.
    fn shoot(&mut self, request: Request, seconds: Option<f32>) -> Result<Shot, String> {
        let (start, Request { view, steering, focus, scale }) = (Instant::now(), request);
        let (mesh, pixel_error, time, blocks, is_settled) = match self {
            Self::Cut(cutter) => {
                (cutter.cut(|place, reach| focus.threshold(place, reach)), None, start.elapsed(), None, true)
            }
            Self::Flight(flight) => {
                let frame = match seconds {
                    Some(seconds) => flight.frame(view, steering, seconds.min(0.1), seconds)?,
                    None => flight.settle(view, steering)?,
                };
                (frame.mesh, Some(frame.pixel_error), frame.time, flight.refiner.blocks(), frame.is_settled)
            }
        };
        Ok(Shot {
            playback: Playback::of_frame(&mesh, scale),
            mesh: Arc::new(mesh),
            pixel_error,
            time,
            blocks,
            is_settled,
        })
    }
}

impl Pilot {
    pub fn is_starting(&self) -> bool {
        self.job.is_some() && self.asked.is_none()
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    /// Takes in the last frame, and asks for the next if it would differ.
    pub fn steer(
        &mut self,
        context: &egui::Context,
        craft: Craft,
        ground: Option<&Arc<HeightField>>,
        request: Request,
    ) {
        let was_busy = self.job.is_some();
        match Job::finished(&mut self.job) {
            Some(Ok((engine, shot))) => (self.engine, self.shot) = (Some(engine), Some(shot)),
            Some(Err(error)) => (self.failure, self.shot) = (Some(error.to_string()), None),
            None => {}
        }
        let mut shoot = |engine: Box<dyn FnOnce() -> Result<Engine, String> + Send>, seconds| {
            self.job = Some(Job::start(context, move |_| {
                let mut engine = engine().map_err(Error::Invalid)?;
                engine.shoot(request, seconds).map(|shot| (engine, shot)).map_err(Error::Invalid)
            }));
        };
        if self.craft.replace(craft.clone()).as_ref() != Some(&craft) {
            let ground = ground.cloned();
            (self.engine, self.asked, self.failure, self.changes) = (None, None, None, Vec::new());
            return shoot(Box::new(move || Engine::new(craft, ground)), None);
        }
        let is_current = self.asked.is_some_and(|asked| asked.0 == request)
            && self.shot.as_ref().is_some_and(|shot| shot.is_settled);
        if let Some(mut engine) = self.engine.take_if(|_| !is_current || !self.changes.is_empty()) {
            // Time spent at rest is no frame's time.
            let seconds = self.asked.filter(|_| was_busy).map_or(1.0 / 60.0, |asked| asked.1.elapsed().as_secs_f32());
            let changes = std::mem::take(&mut self.changes);
            self.asked = Some((request, Instant::now()));
            let changed = move || {
                if let Engine::Flight(flight) = &mut engine {
                    flight.refiner.change_ground(&changes);
                }
                Ok(engine)
            };
            shoot(Box::new(changed), Some(seconds));
        }
    }
}
