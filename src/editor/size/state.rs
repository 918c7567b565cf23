//! The trial exports that have been made, and the one that is under way.

use crate::display::Playback;
use crate::editor::job::Job;
use crate::editor::maps::DecodedMaps;
use crate::io::Contents;
use crate::look::PixelError;
use crate::recipe::{Level, OutputSettings};
use crate::workflow::{Pipeline, SizeCurve};
use std::sync::{Arc, Weak};

#[derive(Default)]
pub struct SizeState {
    /// Whether the active pane shows its level as it is after compression.
    pub shows_compressed: bool,
    /// What the export dialog asked about in the last frame.
    pub of_dialog: Option<TrialRequest>,
    /// While a real export has the cores.
    pub is_paused: bool,
    /// The latest at the end. One that has failed is not tried again.
    pub(super) trials: Vec<(TrialRequest, Option<TrialSize>)>,
    /// Only one is kept, since it holds its textures.
    pub(super) look: Option<(TrialRequest, CompressedLook)>,
    /// Whether that is of the level that the active pane is at.
    pub(super) is_look_shown: bool,
    pub(super) running: Option<TrialRequest>,
    pub(super) job: Option<Job<(TrialSize, Option<CompressedLook>)>>,
}

/// All that the bytes of an export depend on.
#[derive(Clone)]
pub struct TrialRequest {
    pub(super) pipeline: Weak<Pipeline>,
    pub(super) levels: Vec<Level>,
    pub(super) pixel_error: PixelError,
    /// It always has a format.
    pub(super) output: OutputSettings,
}

pub(super) struct TrialSize {
    pub faces: usize,
    pub contents: Contents,
}

pub struct CompressedLook {
    pub playback: Playback,
    pub maps: Arc<DecodedMaps>,
}

pub struct SizeReading {
    pub contents: Contents,
    /// If not, it is estimated from other levels.
    pub is_measured: bool,
}

impl PartialEq for TrialRequest {
    fn eq(&self, other: &Self) -> bool {
        self.is_written_like(other) && self.levels == other.levels && self.pixel_error == other.pixel_error
    }
}

impl TrialRequest {
    fn is_written_like(&self, other: &Self) -> bool {
        self.pipeline.ptr_eq(&other.pipeline) && self.output == other.output
    }

    /// Whether they are single levels that differ only in their targets.
    pub(super) fn is_on_curve_of(&self, other: &Self) -> bool {
        let is_alike = matches!((&self.levels[..], &other.levels[..]), ([own], [other]) if own.bake == other.bake);
        is_alike && self.is_written_like(other)
    }
}

impl SizeState {
    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    /// If it is the playback of the compressed look.
    pub fn maps_of(&self, playback: &Playback) -> Option<&Arc<DecodedMaps>> {
        let (_, look) = self.look.as_ref()?;
        look.playback.levels().is_same(playback.levels()).then_some(&look.maps)
    }

    pub(super) fn has_tried(&self, request: &TrialRequest) -> bool {
        self.trials.iter().any(|(own, _)| own == request)
    }

    pub fn curve(&self, request: &TrialRequest) -> SizeCurve {
        let alike = self.trials.iter().filter(|(own, _)| own.is_on_curve_of(request));
        alike.filter_map(|(_, size)| size.as_ref()).map(|size| (size.faces, size.contents.clone())).collect()
    }

    /// If it is of one level, that has these `faces`.
    pub fn reading(&self, request: &TrialRequest, faces: usize) -> Option<SizeReading> {
        let measured = self.trials.iter().find(|(own, _)| own == request).and_then(|(_, size)| size.as_ref());
        match measured {
            Some(size) => Some(SizeReading { contents: size.contents.clone(), is_measured: true }),
            None => self.curve(request).at(faces).map(|contents| SizeReading { contents, is_measured: false }),
        }
    }
}
