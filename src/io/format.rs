//! Which format a file's name stands for.

use crate::error::{Error, Result};
use std::path::Path;

/// The extensions that [`read`](crate::read) knows.
pub(crate) const READABLE: &[&str] = &[
    "obj", "ply", "stl", "off", "glb", "gltf", "vrm", "fbx", "3mf", "pm", "png", "raw", "r16", "tif", "tiff", "asc",
    "hgt", "ter",
];
/// The extensions that [`write_mesh`](crate::write_mesh) knows.
pub(crate) const WRITABLE: &[&str] = &["obj", "ply", "stl", "off", "glb", "gltf", "vrm", "fbx", "3mf"];

#[derive(Debug, thiserror::Error)]
#[error("its name must end in .{alternatives}")]
pub(crate) struct WrongExtension {
    alternatives: String,
}

impl WrongExtension {
    pub fn new(allowed: &[&str]) -> Self {
        let alternatives = match allowed {
            [others @ .., last] if !others.is_empty() => format!("{} or .{last}", others.join(", .")),
            _ => allowed.concat(),
        };
        Self { alternatives }
    }
}

/// In lower case, without the dot.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn is_gltf(path: &Path) -> bool {
    matches!(extension(path).as_str(), "glb" | "gltf" | "vrm")
}

/// Whether the format has nodes, skins and animations. Those that do are written with y up.
pub(crate) fn holds_scene(path: &Path) -> bool {
    is_gltf(path) || extension(path) == "fbx"
}

pub(crate) fn is_for_printing(path: &Path) -> bool {
    matches!(extension(path).as_str(), "stl" | "3mf")
}

/// For a file that is to be written.
pub(crate) fn check_extension(path: &Path, allowed: &[&str]) -> Result<()> {
    if allowed.contains(&extension(path).as_str()) {
        return Ok(());
    }
    Err(Error::Write { path: path.into(), cause: WrongExtension::new(allowed).to_string() })
}
