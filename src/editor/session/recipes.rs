//! From a session to a recipe, and from a recipe to a session.

use super::state::Session;
use crate::editor::document::DocumentSource;
use crate::editor::levels::bound::{HeldBound, TypedBound};
use crate::editor::mode::Mode;
use crate::editor::viewport::Camera;
use crate::error::{Error, Result};
use crate::io::{ChainLayout, ReadOptions};
use crate::mesh::ErrorAt;
use crate::project::{self, ExportSetup, PaneContent};
use crate::recipe::{OutputSettings, Recipe, Shell, SimplifierSettings};
use crate::warning::Warning;
use crate::workflow;
use std::path::Path;

impl Session {
    pub fn with_up_axis(&self, mut export: ExportSetup) -> ExportSetup {
        export.output.input_up = Some(self.camera.up).filter(|&up| up != self.document.mesh().asset.usual_up());
        export
    }

    /// All that a recipe can say of the work: the chain of `export`, or else the level that is shown.
    pub fn recipe(&self, export: &ExportSetup) -> Recipe {
        let mut reading = match &self.document.source {
            DocumentSource::File(path, options) if !project::is_project(path) => options.clone(),
            _ => ReadOptions::default(),
        };
        let grid = self.document.mesh().asset.grid.filter(|_| self.document.stored.is_none());
        reading.error_at = grid.map(|grid| grid.error_at).filter(|&own| own != ErrorAt::default());
        Recipe {
            reading,
            simplifier: self
                .lead_content()
                .and_then(PaneContent::options)
                .map(SimplifierSettings::of)
                .unwrap_or_default(),
            objects: workflow::object_rules(&self.document.objects, &self.objects.settings),
            levels: export.exported_chain().map_or_else(|| vec![self.shown_level()], <[_]>::to_vec),
            pixel_error: export.pixel_error,
            output: self.with_up_axis(export.clone()).output_in_force(),
            ..Recipe::default()
        }
    }

    /// The same, with no bake in a chain that the file cannot hold.
    pub fn recipe_for_file(&self, export: &ExportSetup, path: &Path, warn: &mut dyn FnMut(Warning)) -> Recipe {
        let mut recipe = self.recipe(export);
        if export.exported_chain().is_some() {
            recipe.levels = workflow::saved_levels(recipe.levels, &Recipe::default(), Some(path), warn);
        }
        recipe
    }

    fn lead_content(&self) -> Option<&PaneContent> {
        self.lead_to_be().map(|lead| &self.setup.contents[lead])
    }

    /// What of the work no recipe holds, if there is any.
    pub fn beyond_recipe(&self) -> Option<&'static str> {
        if !self.document.is_as_read {
            Some("the changes to the ground")
        } else if self.paint != self.paint_as_read {
            Some("the paint")
        } else {
            None
        }
    }

    /// The command line that writes what an export to `output` would.
    pub fn command(&self, output: &Path, export: &ExportSetup) -> Result<String> {
        let mut recipe = self.recipe_for_file(export, output, &mut |_| {});
        let source = self.document.source.path().filter(|path| !project::is_project(path) && !crate::io::is_pipe(path));
        let saved_project = self.project_path.as_deref().filter(|_| self.history.is_saved());
        let input = match (source, self.beyond_recipe(), saved_project) {
            (Some(source), None, _) => source,
            (_, _, Some(project)) => {
                recipe.reading = ReadOptions::default();
                project
            }
            (_, beyond, None) => {
                let lacking = beyond.filter(|_| source.is_some()).unwrap_or("this model");
                return Err(Error::Invalid(format!(
                    "a command can find {lacking} only in a project, so save the project first"
                )));
            }
        };
        let stored = self.document.stored.as_ref().map(PaneContent::of_levels);
        if !project::is_project(input) && stored.as_ref() == self.lead_content() {
            recipe.simplifier = SimplifierSettings::default();
        }
        let input = std::path::absolute(input).unwrap_or(input.into());
        Ok(recipe.command(&input, output, project::has_own_simplifier(&input), Shell::NATIVE))
    }

    /// Takes over all but the recipe's options for reading. Returns a warning for each object that the model lacks.
    pub fn apply_recipe(&mut self, recipe: &Recipe) -> Result<Vec<Warning>> {
        // As on the command line, only a project or a `.pm` has a simplifier of its own.
        let own = match self.document.source.path().is_some_and(project::is_project) {
            true => self.lead_content().cloned(),
            false => self.document.stored.as_ref().map(PaneContent::of_levels),
        };
        let content = workflow::simplifier_for(recipe, own, &self.document.mesh().asset)?;
        let mut objects = self.objects.settings.clone();
        let warnings = workflow::apply_object_rules(&recipe.objects, &self.document.objects, &mut objects)?;
        if objects.hidden().len() == self.document.objects.list.len() {
            return Err(Error::Invalid("that recipe would hide every object".into()));
        }

        self.active = self.lead_to_be().unwrap_or(self.active);
        self.setup.contents[self.active] = content;
        self.objects.settings = objects;
        self.export.pixel_error = recipe.pixel_error;
        self.export.output = OutputSettings { input_up: None, ..recipe.output.clone() };
        if let Some(up) = recipe.output.input_up.filter(|&up| up != self.camera.up) {
            self.camera = Camera::new(up, &self.document.extent);
        }
        if self.mode.is_view_dependent() {
            self.set_mode(Mode::Levels);
        }
        match &recipe.finished_levels()[..] {
            [] => {}
            [only] => {
                self.export.chain.clear();
                self.slider.pause();
                self.slider.bound = Some(HeldBound::new(TypedBound::of(only.target)));
                self.choose_finish(*only);
                self.levels_state.bake_options =
                    only.bake.filter(|_| !only.finishing().is_proxy()).unwrap_or(self.levels_state.bake_options);
            }
            chain => {
                (self.export.chain, self.export.ignores_chain) = (chain.to_vec(), false);
                // That is what the command line makes of a recipe that does not say.
                self.export.output.lods.get_or_insert(ChainLayout::Nodes);
            }
        }
        Ok(warnings)
    }
}
