//! The Levels mode: each pane's levels and error curve, the slider over them, and their panels.
//!
//! The other modes build on these levels, so they are kept up to date whichever mode is on.

mod at_rest;
pub mod bound;
pub mod built;
pub mod curve;
pub mod defects;
pub mod error_plot;
pub mod figures;
pub mod finish_choice;
pub mod finished;
pub mod finishing;
pub mod input;
pub mod pane;
pub mod panel;
pub mod proxy_view;
pub mod screen_size;
pub mod simplifier;
pub mod slider;
pub mod state;
mod update;
