//! What reading gives.

use crate::mesh::{Asset, Mesh, Paint};
use crate::progressive::ProgressiveMesh;
use crate::warning::Warning;

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "callers match on the mesh itself, and hold few models")]
pub enum Model {
    /// One mesh, or a height field as its finest mesh.
    Mesh(Mesh),
    /// Every level of a mesh.
    Progressive(ProgressiveMesh),
}

impl Model {
    pub(crate) fn asset(&self) -> &Asset {
        match self {
            Self::Mesh(mesh) => &mesh.asset,
            Self::Progressive(progressive) => progressive.asset(),
        }
    }

    /// The mesh, or a progressive mesh's finest level.
    pub fn into_mesh(self) -> Mesh {
        match self {
            Self::Mesh(mesh) => mesh,
            Self::Progressive(progressive) => progressive.mesh_at(progressive.finest_level()),
        }
    }
}

/// The result of [`read`](crate::read).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// What the file holds.
    pub model: Model,
    /// What was missing, repaired or assumed, in words for the user.
    pub warnings: Vec<String>,
}

/// The same, for the crate's own use.
pub(crate) struct ReadModel {
    pub model: Model,
    pub warnings: Vec<Warning>,
    /// A PLY file's, whether or not it was asked for.
    pub quality: Vec<Paint>,
}

impl From<Model> for ReadModel {
    fn from(model: Model) -> Self {
        Self { model, warnings: Vec::new(), quality: Vec::new() }
    }
}
