//! What a command works on: a model, with the weights and choices that came with it.

use super::arguments::SimplifierFlags;
use crate::error::Result;
use crate::io::Model;
use crate::mesh::Mesh;
use crate::progressive::ProgressiveMesh;
use crate::project::{Content, Opened, Project, Shown};
use crate::simplify::Options;

pub struct Input {
    model: Model,
    paint: Vec<crate::mesh::Paint>,
    /// What gives the levels when no flag says.
    lead: Content,
    /// For a project, its panes and its level.
    pub saved: Option<(Vec<Content>, Shown)>,
}

impl Input {
    pub fn new(Opened { project, was_saved, .. }: Opened) -> Self {
        let lead = project.lead();
        let Project { model, paint, setup, shown, .. } = project;
        Self { model, paint, lead, saved: was_saved.then(|| (setup.contents[..setup.panes].to_vec(), shown)) }
    }

    pub fn is_height_field(&self) -> bool {
        self.model.common().grid.is_some()
    }

    pub fn stored(&self) -> Option<&ProgressiveMesh> {
        if let Model::Progressive(levels) = &self.model { Some(levels) } else { None }
    }

    /// The file's own levels, if they are what `content` asks for.
    pub fn stored_for(&self, content: &Content) -> Option<ProgressiveMesh> {
        self.stored().filter(|stored| content.is_met_by(stored, &self.paint)).cloned()
    }

    /// The options that the flags come to, and the file's own levels if those are what they ask for.
    pub fn plan(&self, flags: &SimplifierFlags) -> Result<(Options, Option<ProgressiveMesh>)> {
        let options = flags.applied_to(
            self.lead.options().cloned().unwrap_or_else(|| Options::default().resolved_for(self.model.common())),
        )?;
        let content =
            if *flags == SimplifierFlags::default() { self.lead.clone() } else { Content::Simplifier(options.clone()) };
        Ok((options, self.stored_for(&content)))
    }

    pub fn into_mesh(self) -> Mesh {
        Mesh { paint: self.paint, ..self.model.into_mesh() }
    }
}
