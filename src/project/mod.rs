//! The user's work on a model: its weights and panes, the tools that change them, undo, and the
//! `.lodsmith` file that keeps it all.

mod brush;
mod file;
mod objects;
mod paint_target;
mod setup;
mod source_file;
#[cfg(test)]
mod tests;
mod undo;
mod work;

pub(crate) use brush::{Brush, BrushKind, BrushSpread, Fill, Stroke};
pub(crate) use file::{EXTENSION, SavedExport, has_own_simplifier, is_project};
pub(crate) use objects::{ObjectSetting, ObjectSettings, Objects};
pub(crate) use paint_target::{BrushCone, PaintTarget, SurfacePoint};
pub(crate) use setup::{FlightMethod, FlightSetup, MOST_PANES, Matching, ModelKind, OtherMesh, PaneContent, PaneSetup};
pub(crate) use source_file::SourceFile;
pub(crate) use undo::UndoStack;
pub(crate) use work::{ExportSetup, Project, ShownLevel, source_format};
