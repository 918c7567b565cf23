//! A glTF scene: everything in the file that is not simplified, kept as it was written.
//!
//! What is never translated is never lost, so the scene is the file's own JSON with the bytes that it
//! refers to. Accessors and buffer views keep their numbers, since an unknown extension may use them.

mod accessor;
mod animation;
mod column;
mod document;
mod error;
pub(crate) mod json;
mod nodes;
mod references;
mod unused;
mod validate;

pub(crate) use animation::{Animation, Interpolation, Pose, Track, TrackPath};
pub(crate) use column::{Column, ComponentType};
pub(crate) use document::Scene;
pub(crate) use error::SceneError;
pub(crate) use nodes::{GPU_INSTANCING, NodeTransform};
pub(crate) use references::{Part, animated_node, target_of};
pub(crate) use unused::{AVATAR_MATERIALS, PLAIN_AVATAR_SHADER, VARIANTS, plain_avatar_material};
