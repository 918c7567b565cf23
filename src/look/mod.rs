//! How a model looks: its shading, pictures of it made on the processor, and how much each place shows.

mod attributes;
mod picture;
mod portrait;
mod poses;
mod raster;
mod removable;
mod screen_size;
mod sensitivity;
mod shading;
mod stage;
mod texels;
mod views;

pub(crate) use attributes::{keeps_attributes, recoloured_share};
pub(crate) use picture::{BACKGROUND, PictureQuery, brightness};
pub(crate) use portrait::{Portrait, PortraitStudio};
pub(crate) use poses::{PosedDistances, posed_distances, typical_poses};
pub(crate) use raster::{Camera, Fragment, facing_area, rasterise};
pub(crate) use screen_size::{LARGEST_SCREEN_SIZE, PixelError, ScreenSizeQuery, describe_screen_size};
pub(crate) use sensitivity::{LookSample, LookSamples, Sensitivity};
pub(crate) use shading::{CHANGE_A_RADIAN, Look, MEAN_LIGHT, Shading};
pub(crate) use texels::{MipChain, Texels};
pub(crate) use views::{PosedMesh, direction as view_direction};
