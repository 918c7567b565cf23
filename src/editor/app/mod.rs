//! The application: its dialogs and files, and the frame in which commands are applied.

mod autosave;
mod availability;
pub mod dialog;
mod dispatch;
mod exporting;
mod frame;
mod opening;
pub mod preview;
mod recipes;
mod saving;
mod state;
mod streaming;
mod transfers;

pub use opening::FirstModel;
pub use state::Editor;
