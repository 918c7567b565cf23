//! The desktop editor.
//!
//! Three types hold its state. [`app::Editor`] is the application: its settings, dialogs and file jobs.
//! [`document::Document`] is the open model, which never changes. [`session::Session`] is the user's work on it.
//!
//! Each mode (`levels`, `paint`, `fly`, `sculpt`) has a folder with its `state`, the `update` that changes it, its
//! `input` and its `panel`. `objects`, `animation` and `size` work beside any mode, and have no `input`.
//! Panels draw the editor and queue [`command::Command`]s, which one place applies. Only
//! `viewport::Renderer` needs OpenGL, so everything else runs in tests without a window.

mod animation;
mod app;
mod chain;
mod command;
mod controls;
mod document;
mod error;
mod fly;
mod ground_normals;
mod job;
mod levels;
#[cfg(target_os = "linux")]
mod libraries;
mod maps;
mod mode;
mod notices;
mod objects;
mod paint;
mod panels;
mod samples;
mod sculpt;
mod session;
mod settings;
mod size;
mod source;
mod style;
#[cfg(test)]
mod tests;
mod typed_numbers;
mod viewport;
mod widgets;
mod window;

pub(crate) use window::run;
