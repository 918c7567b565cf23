//! What is known of the chain's levels, and how they are being looked at. The chain itself is part of the export's setup.

use crate::display::ShownSurface;
use crate::editor::animation::poser::Poser;
use crate::editor::job::Job;
use crate::editor::levels::finished::{Finished, LevelRequest};
use crate::recipe::{Finishing, Level};
use crate::simplify::Target;
use crate::workflow::Pipeline;
use std::sync::{Arc, Weak};

/// More would not fit side by side.
pub const MOST_LEVELS: usize = 12;

#[derive(Default)]
pub struct ChainState {
    pub view: ChainView,
    /// The latest at the end. Some are of levels that have left the chain, and wait for an undo.
    pub(super) attempts: Vec<Attempt>,
    pub(super) making: Option<Making>,
    pub suggesting: Option<Job<Vec<Level>>>,
    pub distance: DistanceView,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum ChainView {
    /// The level at the slider.
    #[default]
    Panes,
    LineUp,
    Distance,
}

#[derive(Default)]
pub struct DistanceView {
    /// The model's longest side on the screen. `None` until the view has started.
    pub pixels: Option<f32>,
    /// While it moves by itself: 1 towards the eye, -1 away from it.
    pub direction: Option<f32>,
}

/// What a level is made from.
#[derive(Clone)]
pub(super) struct Origin {
    pub request: LevelRequest,
    pub pipeline: Weak<Pipeline>,
}

pub(super) struct Making {
    pub origin: Origin,
    pub job: Option<Job<ChainLevel>>,
}

pub(super) struct Attempt {
    pub origin: Origin,
    /// Or why there is none.
    pub made: Result<ChainLevel, String>,
}

pub struct ChainLevel {
    pub finished: Arc<Finished>,
    /// From this size on the screen down, it stays within one pixel.
    pub one_pixel_size: u32,
    /// If it misses its target, why.
    pub shortfall: Option<String>,
    pub poser: Poser,
}

/// A level as the table and the marks have it.
pub struct Row<'a> {
    /// Its place in the chain, which may be in any order.
    pub index: usize,
    pub level: Level,
    pub faces: Option<usize>,
    pub made: Option<&'a ChainLevel>,
    pub status: RowStatus<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum RowStatus<'a> {
    Done,
    /// Whatever has been made of it is from before the last change.
    Waiting,
    /// With how far that has come.
    BeingMade(f32),
    Failed(&'a str),
}

/// Each index is a level's place in the chain.
#[derive(Clone, Debug, PartialEq)]
pub enum ChainCommand {
    Add(Vec<Target>),
    SetTarget(usize, Target),
    /// To this many faces.
    Drag(usize, usize),
    SetFinishing(usize, Finishing),
    Remove(usize),
    Show(usize),
    /// Tries a level again that was cancelled or has failed.
    Retry(usize),
    /// Puts the distance view at this many pixels.
    SetDistance(f32),
}

impl Origin {
    pub fn is(&self, request: LevelRequest, pipeline: &Arc<Pipeline>) -> bool {
        self.request == request && self.pipeline.as_ptr() == Arc::as_ptr(pipeline)
    }
}

impl ChainState {
    pub fn forget_levels(&mut self) {
        *self = Self { view: self.view, ..Self::default() };
    }

    pub fn is_busy(&self) -> bool {
        self.making.is_some()
    }

    pub fn is_moving(&self) -> bool {
        let is_posing = |attempt: &Attempt| attempt.made.as_ref().is_ok_and(|made| made.poser.is_busy());
        self.distance.direction.is_some() || self.attempts.iter().any(is_posing)
    }
}

impl ChainLevel {
    pub fn surface(&self) -> ShownSurface<'_> {
        self.poser.posed().map_or_else(|| ShownSurface::unposed(&self.finished.playback), ShownSurface::posed)
    }
}
