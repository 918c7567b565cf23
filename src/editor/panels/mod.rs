//! The window's layout, and the panels that belong to no one mode.

mod bottom_bar;
mod dialog_widgets;
mod dialogs;
mod export_dialog;
mod ground_dialogs;
pub mod layout;
mod legend;
mod menu;
pub mod panes;
mod shortcuts;
mod view;
