//! What a command works on: a model, with the weights and choices that came with it.

use crate::io::Model;
use crate::mesh::Mesh;
use crate::progressive::ProgressiveMesh;
use crate::project::{Content, Opened, Project, Shown};

pub struct Input {
    model: Model,
    paint: Vec<crate::mesh::Paint>,
    /// What gives the levels when no flag says.
    pub lead: Content,
    /// For a project, its panes and its level.
    pub saved: Option<(Vec<Content>, Shown)>,
}

impl Input {
    pub fn new(Opened { project, was_saved, .. }: Opened) -> Self {
        let lead = project.lead();
        let Project { model, paint, setup, shown, .. } = project;
        Self { model, paint, lead, saved: was_saved.then(|| (setup.contents[..setup.panes].to_vec(), shown)) }
    }

    pub fn stored(&self) -> Option<&ProgressiveMesh> {
        if let Model::Progressive(levels) = &self.model { Some(levels) } else { None }
    }

    /// The file's own levels, if they are what `content` asks for.
    pub fn stored_for(&self, content: &Content) -> Option<ProgressiveMesh> {
        self.stored().filter(|stored| content.is_met_by(stored, &self.paint)).cloned()
    }

    pub fn into_mesh(self) -> Mesh {
        Mesh { paint: self.paint, ..self.model.into_mesh() }
    }
}
