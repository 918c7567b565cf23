//! Least squares that the energies and the polish share.

mod fan;
mod local_quadric;
mod look_fan;
mod look_projection;
mod picture_error;
mod projection;
mod quadric;
mod samples;
mod wedge_error;

pub use fan::{Fan, FanWedge, Stiffness, TriangleValues};
pub use local_quadric::LocalQuadric;
pub use look_fan::{LookFan, Trial, Wedges};
pub use look_projection::LookFace;
pub use picture_error::{HeldSample, PictureError};
pub use projection::ProjectedSample;
pub use quadric::Quadric;
pub use samples::{Sample, SampleSource};
pub use wedge_error::{WedgeErrors, squared_length_of};
