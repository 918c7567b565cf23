//! Opening a model, a height field, a `.pm` or a project.

use super::hidden::HiddenObjects;
use super::levels::LevelSource;
use super::objects::apply_object_rules;
use super::weights::{effective_paint, spread_over_vertices};
use crate::error::{Error, Result};
use crate::io::{self, InputFile, Model, ReadModel, ReadOptions};
use crate::mesh::{Asset, Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::{ModelKind, PaneContent, PaneSetup, Project, ShownLevel, is_project};
use crate::recipe::Recipe;
use crate::warning::{Warning, WarningKind};
use crate::words;
use std::path::Path;

/// Any file that Lodsmith reads, as a project.
pub struct Opened {
    pub project: Project,
    /// Whether the file was a project, so that its panes and level are the user's choice.
    pub was_saved: bool,
    pub warnings: Vec<Warning>,
    /// A PLY file's, whether or not it was asked for.
    pub quality: Vec<Paint>,
}

impl Opened {
    pub fn read(file: &InputFile, options: &ReadOptions) -> Result<Self> {
        if !is_project(&file.path) {
            return Ok(Self::of_model(words::file_name(&file.path), io::read_file(file, options)?));
        }
        let own_weights = "a project has its own weights, so no others were read";
        let weights = options.weights.map(|_| Warning::new(WarningKind::IgnoredSetting, own_weights));
        let warnings = options.unused(false, false).chain(weights).collect();
        Ok(Self { project: Project::read(file)?, was_saved: true, warnings, quality: Vec::new() })
    }

    /// With the recipe's settings for reading, and on its new source if it has one.
    pub fn read_for(file: &InputFile, recipe: &Recipe) -> Result<Self> {
        let Some(path) = &recipe.new_source else { return Self::read(file, &recipe.reading) };
        if !is_project(&file.path) {
            return Err(Error::Invalid("only a project can be applied to another source".into()));
        }
        let project = Project::read(file)?;
        let earlier = project.source.as_ref().map(|source| source.reading.clone()).unwrap_or_default();
        Self::read_source(path, &recipe.reading.clone().or(earlier))?.with_work_of(project, &Progress::default())
    }

    /// A file that is to take the place of a project's model.
    pub fn read_source(path: &Path, options: &ReadOptions) -> Result<Self> {
        if is_project(path) {
            return Err(Error::Read {
                path: path.into(),
                cause: "it is a project, and a source must be a model".into(),
            });
        }
        Self::read(&InputFile::on_disk(path), options)
    }

    pub fn of_model(name: String, read: impl Into<ReadModel>) -> Self {
        let ReadModel { mut model, warnings, quality } = read.into();
        // Only the editor picks an energy for an asset. The command line's default is promised to stay.
        let kind = if model.asset().grid.is_some() { ModelKind::HeightField } else { ModelKind::Shape };
        let mut setup = PaneSetup::usual(kind);
        let (paint, faces) = match &mut model {
            Model::Mesh(mesh) => (std::mem::take(&mut mesh.paint), mesh.faces.len()),
            Model::Progressive(levels) => {
                setup.contents[0] = PaneContent::of_levels(levels);
                (levels.paint().to_vec(), levels.finest_faces())
            }
        };
        let shown = ShownLevel { pane: 0, faces, polished: false, baked: None, level: None };
        let project = Project {
            name,
            source: None,
            model,
            paint,
            object_settings: Default::default(),
            setup,
            export: Default::default(),
            shown,
            editor: serde_json::Value::Null,
        };
        Self { project, was_saved: false, warnings, quality }
    }

    /// Takes over the recipe's settings for objects, and makes their weights part of the paint.
    pub fn with_objects_of(mut self, recipe: &Recipe) -> Result<Self> {
        let objects = self.project.objects();
        self.warnings.extend(apply_object_rules(&recipe.objects, &objects, &mut self.project.object_settings)?);
        self.weigh_objects();
        Ok(self)
    }

    fn weigh_objects(&mut self) {
        let project = &mut self.project;
        let by_object = project.object_settings.paint();
        if by_object.is_empty() {
            return;
        }
        let spread = |mesh: &Mesh| spread_over_vertices(mesh, &project.objects(), &by_object);
        let of_objects = match &project.model {
            Model::Mesh(mesh) => spread(mesh),
            Model::Progressive(levels) => spread(&levels.mesh_at(levels.finest_level())),
        };
        project.paint = effective_paint(&project.paint, &of_objects);
    }

    pub fn hidden_objects(&self) -> HiddenObjects {
        HiddenObjects::new(&self.project.objects(), &self.project.object_settings)
    }

    /// The file's own levels.
    pub fn stored(&self) -> Option<&ProgressiveMesh> {
        if let Model::Progressive(levels) = &self.project.model { Some(levels) } else { None }
    }

    /// The simplifier that the file leads with, or the one that the recipe makes of it.
    pub fn content(&self, recipe: &Recipe) -> Result<PaneContent> {
        simplifier_for(recipe, Some(self.project.lead()), self.project.model.asset())
    }

    /// For the whole model, with its hidden objects.
    pub fn level_source(&self, recipe: &Recipe) -> Result<LevelSource> {
        let content = self.content(recipe)?;
        let has_removable = !self.project.object_settings.removable_submeshes(&self.project.objects()).is_empty();
        let stored = self.stored().filter(|_| !has_removable || content == PaneContent::Stored);
        Ok(LevelSource::choose(&content, stored, &self.project.paint))
    }

    /// What a project's panes showed. Any other file has none.
    pub fn saved_panes(&self) -> &[PaneContent] {
        let setup = &self.project.setup;
        if self.was_saved { &setup.contents[..setup.panes] } else { &[] }
    }

    /// The level that a project was saved at.
    pub fn saved_level(&self) -> Option<ShownLevel> {
        self.was_saved.then_some(self.project.shown)
    }

    /// The original, with its paint.
    pub fn into_mesh(self) -> Mesh {
        let removable = self.project.object_settings.removable_submeshes(&self.project.objects());
        let mut mesh = Mesh { paint: self.project.paint, ..self.project.model.into_mesh() };
        mesh.asset.removable = removable.into();
        mesh
    }
}

/// The simplifier that a recipe gives a model. `own` is the one that came with it, in a project or a `.pm`.
pub fn simplifier_for(recipe: &Recipe, own: Option<PaneContent>, model: &Asset) -> Result<PaneContent> {
    let settings = &recipe.simplifier;
    let own = match own {
        Some(own) if recipe.keeps_own_levels() => return Ok(own),
        own => own.filter(|_| settings.inherit || settings.is_empty()),
    };
    let start = own.as_ref().and_then(PaneContent::options).cloned().unwrap_or_default().resolved_for(model);
    settings.applied_to(start, ModelKind::of(model).recommended_energy()).map(PaneContent::Simplifier)
}
