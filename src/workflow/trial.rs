//! An export that is made in memory, to learn its size and its look before any file is written.

use super::plan::Plan;
use crate::error::Result;
use crate::io::{self, Contents, InputFile, ReadOptions, Staging};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::project::OtherMesh;
use std::path::Path;

pub struct TrialExport {
    /// Of its finest level.
    pub faces: usize,
    pub contents: Contents,
    /// One compressed level as a viewer decodes it, in the place of the model.
    pub decoded: Option<Mesh>,
}

impl Plan {
    /// Only the `name`'s extension matters, but for the few bytes that an OBJ spends on naming its materials.
    pub fn trial_export(&self, name: &Path, progress: &Progress) -> Result<TrialExport> {
        let chain = progress.stage("", 0.0..0.2, || self.chain(progress))?;
        let mut staging = Staging::in_memory();
        let (_, mut contents) = progress.stage("", 0.2..1.0, || chain.stage(name, &mut staging, progress))?;
        let meshes = chain.meshes()?;
        contents.geometry_memory = meshes.iter().map(io::geometry_memory).sum();
        let decoded = match &meshes[..] {
            [level] if self.output.compress.is_some() && io::is_gltf(name) => {
                let files = staging.into_files();
                let file = InputFile::in_memory(&files[0].name, &files);
                let mut mesh = io::read_file(&file, &ReadOptions::default())?.model.into_mesh();
                io::undo_gltf_axes(&mut mesh, &level.asset, self.output.input_up);
                Some(OtherMesh::about(String::new(), mesh, level.asset.origin).mesh)
            }
            _ => None,
        };
        Ok(TrialExport { faces: meshes[0].faces.len(), contents, decoded })
    }
}
