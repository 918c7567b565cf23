//! Least squares that the energies and the polish share.

mod bowl;
mod fan;
mod form;
mod samples;
mod wedge_error;

pub use bowl::Bowl;
pub use fan::{Blade, Fan, Held, Stiffness};
pub use form::Form;
pub use samples::{Sample, SampleSource};
pub use wedge_error::{WedgeErrors, squared_length_of};
