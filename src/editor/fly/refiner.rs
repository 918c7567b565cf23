//! One pane's view-dependent mesh. It is made on another thread, a frame at a time.

use crate::adaptive::{Cutter, Flight, Focus, RefinementOptions, Roam, Sensitivity, Vdpm, Viewpoint};
use crate::display::Playback;
use crate::editor::document::{Document, SharedPaint};
use crate::editor::job::Job;
use crate::error::{Error, Result};
use crate::mesh::{Asset, Mesh};
use crate::progressive::ProgressiveMesh;
use crate::terrain::HeightField;
use eframe::egui;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What a refiner is made from.
#[derive(Clone)]
pub enum RefinerKind {
    Vdpm(ProgressiveMesh, Option<Arc<HeightField>>),
    Roam(Asset),
    Focus(Arc<Document>, SharedPaint, Sensitivity),
}

impl PartialEq for RefinerKind {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Vdpm(a, _), Self::Vdpm(b, _)) => a.is_same(b),
            (Self::Roam(a), Self::Roam(b)) => Arc::ptr_eq(&a.appearance, &b.appearance),
            (Self::Focus(a, paint, own), Self::Focus(b, other, theirs)) => {
                Arc::ptr_eq(a, b) && Arc::ptr_eq(paint, other) && own == theirs
            }
            _ => false,
        }
    }
}

enum PaneRefiner {
    Flight(Flight),
    Cut(Cutter),
}

#[derive(Clone, Copy, PartialEq)]
pub struct RefineRequest {
    pub view: Viewpoint,
    pub steering: RefinementOptions,
    pub focus: Focus,
    pub scale: f32,
}

pub struct RefinedMesh {
    pub mesh: Arc<Mesh>,
    pub playback: Playback,
    pub pixel_error: Option<f32>,
    pub time: Duration,
    pub blocks: Option<[usize; 2]>,
    is_settled: bool,
}

/// The refiner travels to the job's thread, and comes back with what it made.
struct FinishedFrame {
    refiner: PaneRefiner,
    refined: RefinedMesh,
}

#[derive(Clone, Copy)]
struct SentRequest {
    request: RefineRequest,
    at: Instant,
}

#[derive(Default)]
pub struct RefinerJob {
    kind: Option<RefinerKind>,
    refiner: Option<PaneRefiner>,
    job: Option<Job<FinishedFrame>>,
    last_request: Option<SentRequest>,
    /// New heights that the refiner has not seen yet.
    pub changes: Vec<(u32, f32)>,
    pub refined: Option<RefinedMesh>,
    pub failure: Option<Error>,
}

impl PaneRefiner {
    fn new(kind: RefinerKind, ground: Option<Arc<HeightField>>) -> Result<Self> {
        let ground = || ground.ok_or_else(|| Error::Invalid("that method needs a height field".into()));
        Ok(match kind {
            RefinerKind::Vdpm(levels, ground) => {
                Self::Flight(Flight::new(Vdpm::new(&levels, ground).map_err(Error::invalid)?))
            }
            RefinerKind::Roam(asset) => Self::Flight(Flight::new(Roam::new((*ground()?).clone(), asset))),
            RefinerKind::Focus(document, paint, sensitivity) => {
                Self::Cut(Cutter::new(ground()?, document.mesh(), &paint, sensitivity).map_err(Error::invalid)?)
            }
        })
    }

    /// With no `seconds` since the last, it starts out settled.
    fn refine(mut self, request: RefineRequest, seconds: Option<f32>) -> Result<FinishedFrame> {
        let RefineRequest { view, steering, focus, scale } = request;
        let refined = match &mut self {
            Self::Cut(cutter) => {
                let start = Instant::now();
                let mesh = cutter.cut(|place, reach| focus.threshold(place, reach));
                RefinedMesh::settled(mesh, start.elapsed(), scale)
            }
            Self::Flight(flight) => {
                let frame = match seconds {
                    Some(seconds) => flight.frame(view, steering, seconds.min(0.1), seconds),
                    None => flight.settle(view, steering),
                };
                let frame = frame.map_err(Error::invalid)?;
                RefinedMesh {
                    pixel_error: Some(frame.pixel_error),
                    blocks: flight.refiner.blocks(),
                    is_settled: frame.is_settled,
                    ..RefinedMesh::settled(frame.mesh, frame.time, scale)
                }
            }
        };
        Ok(FinishedFrame { refiner: self, refined })
    }
}

impl RefinedMesh {
    fn settled(mesh: Mesh, time: Duration, scale: f32) -> Self {
        let playback = Playback::of_mesh(&mesh, scale);
        Self { mesh: Arc::new(mesh), playback, pixel_error: None, time, blocks: None, is_settled: true }
    }
}

impl RefinerJob {
    pub fn is_starting(&self) -> bool {
        self.job.is_some() && self.last_request.is_none()
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    /// Takes in the last frame, and asks for the next if it would differ.
    pub fn update(
        &mut self,
        context: &egui::Context,
        kind: RefinerKind,
        ground: Option<&Arc<HeightField>>,
        request: RefineRequest,
    ) {
        let was_busy = self.job.is_some();
        match Job::finished(&mut self.job) {
            Some(Ok(FinishedFrame { refiner, refined })) => {
                self.refiner = Some(refiner);
                self.refined = Some(refined);
            }
            Some(Err(error)) => {
                self.failure = Some(error);
                self.refined = None;
            }
            None => {}
        }
        if self.kind.as_ref() != Some(&kind) {
            let ground = ground.cloned();
            // The last mesh stays on show until the new refiner has one.
            *self = Self { kind: Some(kind.clone()), refined: self.refined.take(), ..Self::default() };
            self.job = Some(Job::start(context, move |_| PaneRefiner::new(kind, ground)?.refine(request, None)));
            return;
        }
        let is_current = self.last_request.is_some_and(|last| last.request == request)
            && self.refined.as_ref().is_some_and(|refined| refined.is_settled);
        if let Some(mut refiner) = self.refiner.take_if(|_| !is_current || !self.changes.is_empty()) {
            // Time spent at rest is no frame's time.
            let seconds =
                self.last_request.filter(|_| was_busy).map_or(1.0 / 60.0, |last| last.at.elapsed().as_secs_f32());
            let changes = std::mem::take(&mut self.changes);
            self.last_request = Some(SentRequest { request, at: Instant::now() });
            self.job = Some(Job::start(context, move |_| {
                if let PaneRefiner::Flight(flight) = &mut refiner {
                    flight.refiner.set_heights(&changes);
                }
                refiner.refine(request, Some(seconds))
            }));
        }
    }
}
