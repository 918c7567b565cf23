//! Least squares that the energies and the polish share.

mod deviation;
mod drift;
mod fan;
mod fan_geometry;
mod flats;
mod held_planes;
mod local_quadric;
mod look_fan;
mod look_projection;
mod picture_error;
mod plane_error;
mod projection;
mod quadric;
mod reference_surface;
mod samples;
mod wedge_error;

pub use deviation::{DeviationMemory, Deviations, PatchDeviations};
pub use drift::{DriftMemory, Drifts, PatchDrifts};
pub use fan::{Fan, FanWedge, Peaks, Stiffness, Tether, TriangleValues};
pub use flats::Flats;
pub use held_planes::HeldPlanes;
pub use local_quadric::LocalQuadric;
pub use look_fan::{LookFan, Trial, Wedges};
pub use look_projection::LookFace;
pub use picture_error::{HeldSample, PictureError};
pub use plane_error::{PatchQuadrics, PlaneError, PlaneWeights};
pub use projection::ProjectedSample;
pub use quadric::Quadric;
pub use samples::{Sample, SampleSource};
pub use wedge_error::{WedgeErrors, squared_length_of};
