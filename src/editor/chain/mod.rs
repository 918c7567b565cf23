//! The chain of levels: its table, its marks on the slider and the plot, and the views that show all of it.

pub mod marks;
pub mod state;
pub mod table;
mod update;
pub mod views;
