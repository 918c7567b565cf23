//! What the panes' levels have in common, beside the slider.

use super::finish_choice::FinishChoice;
use crate::bake::BakeOptions;
use crate::display::Playback;
use crate::editor::document::SharedPaint;
use crate::editor::job::Job;
use crate::measure::DistanceQuery;
use crate::project::OtherMesh;
use crate::simplify::Original;
use std::sync::Arc;

#[derive(Default)]
pub struct LevelsState {
    /// What a pane shows while it has nothing of its own.
    pub sketch: Option<Playback>,
    pub finish: FinishChoice,
    /// For the next bake.
    pub bake_options: BakeOptions,
    /// Whether the camera keeps the level as large on the screen as it may be.
    pub shows_screen_size: bool,
    /// The introduction draws the edges without changing the user's setting.
    pub introduces_edges: bool,
    pub region: Option<PaintedRegion>,
    pub loading_other: Option<Job<LoadedOther>>,
}

/// The part of the original that is protected or locked.
pub struct PaintedRegion {
    /// What it was taken from.
    pub paint: SharedPaint,
    pub original: Arc<Original>,
    /// `None` if there is no such part.
    pub distance_query: Option<Arc<DistanceQuery>>,
}

/// Another tool's mesh, and the pane that it is for.
pub struct LoadedOther {
    pub pane: usize,
    pub other: OtherMesh,
}
