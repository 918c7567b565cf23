//! What the user has said about the objects, and what follows from it.

use crate::editor::document::SharedPaint;
use crate::mesh::Paint;
use crate::project::ObjectSettings;
use crate::simplify::Original;
use crate::workflow::Subject;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Default)]
pub struct ObjectsState {
    pub settings: ObjectSettings,
    pub selected: BTreeSet<usize>,
    /// An object that was picked on the model, until the list has scrolled to it.
    pub(super) to_reveal: Option<usize>,
    /// Each object's faces in the active pane. Empty if that shows another tool's mesh.
    pub face_counts: Vec<usize>,
    /// The revision of the playback that was counted.
    pub(super) counted: Option<u64>,
    pub(super) weighed: WeighedPaint,
    pub(super) subject: Option<ChosenSubject>,
}

/// What builds work on, with what it was made from.
pub(super) struct ChosenSubject {
    pub original: Arc<Original>,
    pub hidden: BTreeSet<usize>,
    pub removable: BTreeSet<usize>,
    pub subject: Arc<Subject>,
}

/// The paint that builds use, with what it was made from.
#[derive(Default)]
pub(super) struct WeighedPaint {
    pub brushed: SharedPaint,
    pub by_object: BTreeMap<usize, Paint>,
    /// `by_object`, for each vertex.
    pub of_objects: Vec<Paint>,
    pub effective: SharedPaint,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ObjectCommand {
    /// `None` is a click beside the model. With `extends`, the object joins the selection or leaves it.
    Select {
        object: Option<usize>,
        extends: bool,
    },
    SetHidden(usize, bool),
    /// Of the selected objects.
    SetWeight(f32),
    KeepWhole(bool),
    SetRemovable(bool),
}

impl ObjectsState {
    pub fn new(settings: ObjectSettings) -> Self {
        Self { settings, ..Self::default() }
    }

    /// The brush's paint times the objects' weights.
    pub fn effective_paint(&self) -> &SharedPaint {
        &self.weighed.effective
    }

    /// For each vertex, or none.
    pub fn paint_of_objects(&self) -> &[Paint] {
        &self.weighed.of_objects
    }
}
