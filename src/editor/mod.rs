//! The desktop editor.
//!
//! Panels draw [`state::Editor`] and queue [`command::Command`]s, which one place applies. Only
//! `viewport::Renderer` needs OpenGL, so everything else runs in tests without a window.

mod autosave;
mod built;
mod command;
mod curve;
mod dialog;
mod document;
mod job;
#[cfg(target_os = "linux")]
mod libraries;
mod notices;
mod pane;
mod panels;
mod pilot;
mod preview;
mod samples;
mod scene;
mod settings;
mod state;
#[cfg(test)]
mod tests;
mod viewport;
mod window;

pub(crate) use window::run;
