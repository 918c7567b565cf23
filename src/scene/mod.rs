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
mod validate;

pub(crate) use animation::{Animation, Pose};
pub(crate) use column::{Column, ComponentType};
pub(crate) use document::Scene;
pub(crate) use error::SceneError;
pub(crate) use nodes::GPU_INSTANCING;
pub(crate) use references::{ANIMATION_POINTER, Part};
