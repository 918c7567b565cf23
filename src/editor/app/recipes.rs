//! Applying a recipe, saving one, and copying it as a command.

use super::dialog::Dialog;
use super::state::Editor;
use crate::editor::command::{Command, RecipeSource};
use crate::editor::document::DocumentSource;
use crate::editor::job::Job;
use crate::editor::notices::Severity;
use crate::project::{self, ExportSetup};
use crate::recipe::Recipe;
use crate::warning::{Warning, WarningKind};
use crate::words;
use std::path::{Path, PathBuf};

pub struct NamedRecipe {
    /// As in "applied the game recipe".
    name: String,
    recipe: Recipe,
}

impl Editor {
    pub(super) fn read_recipe(&mut self, source: RecipeSource) {
        self.reading_recipe = Some(Job::start(&self.context, move |_| match source {
            RecipeSource::BuiltIn(name) => {
                Ok(NamedRecipe { name: format!("the {name} recipe"), recipe: Recipe::built_in(name)? })
            }
            RecipeSource::File(path) => Ok(NamedRecipe { name: words::file_name(&path), recipe: Recipe::read(&path)? }),
        }));
    }

    /// Returns the command that opens the model again, if the recipe reads it in another way.
    pub(super) fn poll_recipe(&mut self) -> Option<Command> {
        let named = Job::finished(&mut self.reading_recipe).and_then(|result| self.notices.unless_failed(result))?;
        let reading = &named.recipe.reading;
        match &self.session.as_ref()?.document.source {
            DocumentSource::File(path, options) if !project::is_project(path) => {
                let wanted = reading.clone().or(options.clone());
                if wanted != *options {
                    let source = DocumentSource::File(path.clone(), wanted);
                    self.owed_recipe = Some((source.clone(), named));
                    return Some(Command::Open(source));
                }
            }
            _ if *reading != Default::default() => {
                self.notices
                    .add(Severity::Warning, "the recipe's settings for reading apply only to a model's own file");
            }
            _ => {}
        }
        self.apply_recipe(named);
        None
    }

    pub(super) fn apply_recipe(&mut self, NamedRecipe { name, recipe }: NamedRecipe) {
        let Some(session) = &mut self.session else { return };
        let Some(warnings) = self.notices.unless_failed(session.apply_recipe(&recipe)) else { return };
        session.follow_setup(&self.context);
        self.notices.add(Severity::Success, &format!("applied {name}"));
        self.notices.warn(&warnings);
    }

    pub(super) fn save_recipe(&mut self, path: PathBuf) {
        let Some(session) = &self.session else { return };
        let recipe = session.recipe(&session.export);
        let left_out = session.beyond_recipe().map(|what| {
            Warning::new(WarningKind::FormatLoss, format!("a recipe cannot hold {what}, which only a project keeps"))
        });
        self.write("the recipe".into(), path, move |path, _| recipe.write(path).map(|()| Vec::from_iter(left_out)));
    }

    pub(super) fn copy_command(&mut self, output: &Path, setup: &ExportSetup) {
        let Some(session) = &self.session else { return };
        let command = session.command(output, setup);
        match (command, &mut self.dialog) {
            (Err(error), Some(Dialog::Export(form))) => form.failure = Some(words::sentence(&error.to_string())),
            (command, _) => {
                if let Some(command) = self.notices.unless_failed(command) {
                    self.context.copy_text(command);
                    self.notices.add(Severity::Success, "copied the command");
                }
            }
        }
    }
}
