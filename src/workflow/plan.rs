//! A recipe, made definite for one source.

use super::WarningSink;
use super::advice;
use super::chain::Chain;
use super::hidden::HiddenObjects;
use super::open::Opened;
use super::pipeline::{MadeLevel, Pipeline};
use super::subject::Subject;
use crate::bake::BakeOptions;
use crate::error::{Error, Result};
use crate::io::{self, InputFile, Model, ReadOptions};
use crate::look::PixelError;
use crate::progress::Progress;
use crate::progressive::Limit;
use crate::project::Project;
use crate::recipe::{Level, OutputSettings, Recipe, check_morph, check_proxies, finish_all};
use crate::simplify::Target;
use crate::warning::{Warning, WarningKind};
use crate::words;
use std::cmp::Reverse;
use std::path::Path;
use std::sync::Arc;

pub struct Plan {
    pub pipeline: Arc<Pipeline>,
    /// There is at least one.
    pub levels: Vec<Level>,
    pub pixel_error: PixelError,
    pub output: OutputSettings,
    /// If not, a missed target may get the advice to choose `auto`.
    pub has_chosen_energy: bool,
    /// If not, any weights come from the objects' settings, and a file that cannot hold them loses nothing.
    pub is_painted: bool,
}

impl Plan {
    /// For a front that keeps a pipeline, and has applied the rest of the recipe to it already.
    pub fn of_levels(pipeline: Arc<Pipeline>, levels: Vec<Level>, pixel_error: PixelError) -> Self {
        Self {
            pipeline,
            levels,
            pixel_error,
            output: OutputSettings::default(),
            has_chosen_energy: false,
            is_painted: false,
        }
    }

    /// Reads no more of the file than the recipe needs. `output` is the file that will be written, if that is known.
    pub fn read(file: &InputFile, recipe: &Recipe, output: Option<&Path>, warn: WarningSink) -> Result<Self> {
        let opened = match output.and_then(|output| read_for_one_level(file, recipe, output)) {
            Some(opened) => opened,
            None => Opened::read_for(file, recipe)?,
        };
        Self::new(opened, recipe, output, warn)
    }

    pub fn new(opened: Opened, recipe: &Recipe, output: Option<&Path>, warn: WarningSink) -> Result<Self> {
        recipe.validate()?;
        let is_painted = !opened.project.paint.is_empty();
        let mut opened = opened.with_objects_of(recipe)?;
        opened.warnings.drain(..).for_each(&mut *warn);
        let project = &opened.project;
        if project.object_settings.hidden().len() == project.objects().list.len() {
            return Err(Error::Invalid("every object is hidden, so there is nothing to write".into()));
        }
        let mut levels = recipe.finished_levels();
        if levels.is_empty() {
            let shown = opened.saved_level().ok_or_else(|| Error::Invalid("the recipe asks for no level".into()))?;
            let saved = project.export.exported_chain().map_or_else(|| vec![shown.as_level()], <[_]>::to_vec);
            levels = saved_levels(saved, recipe, output, warn);
        }
        // A project's morph is between its own levels.
        let saved_output = OutputSettings {
            morph: project.export.output.morph && recipe.levels.is_empty(),
            ..if recipe.levels.is_empty() { project.export.output_in_force() } else { project.export.output.clone() }
        };
        let content = opened.content(recipe)?;
        let pixel_error = recipe.pixel_error.or(project.export.pixel_error).unwrap_or_default();
        let objects = project.objects();
        let Project { model, paint, object_settings, .. } = opened.project;
        let subject = Subject::new(model, &objects, &object_settings);
        Ok(Self {
            levels,
            pixel_error,
            is_painted,
            output: recipe.output.clone().or(saved_output),
            has_chosen_energy: recipe.simplifier.energy.is_some(),
            pipeline: Pipeline::new(subject.into(), paint.into(), &content).into(),
        })
    }

    pub fn hidden(&self) -> &HiddenObjects {
        &self.pipeline.subject().hidden
    }

    pub fn chain(&self, progress: &Progress) -> Result<Chain> {
        if self.output.morph {
            check_morph(&self.levels)?;
        }
        self.levels.iter().try_for_each(Level::validate)?;
        check_proxies(&self.levels)?;
        let build_share = if self.levels.iter().any(|level| level.finishing().has_steps()) { 0.4 } else { 0.9 };
        progress.stage("simplifying", 0.0..build_share, || {
            self.levels.iter().try_for_each(|&level| self.pipeline.levels_for(level, progress).map(drop))
        })?;
        let mut levels = Vec::new();
        for (nth, &level) in self.levels.iter().enumerate() {
            let done = |count: usize| build_share + (1.0 - build_share) * count as f32 / self.levels.len() as f32;
            levels.push(
                progress
                    .stage("", done(nth)..done(nth + 1), || self.pipeline.level(level, self.pixel_error, progress))?,
            );
        }
        levels.sort_by_key(|level| (level.finished.proxy.is_some(), Reverse(level.finished.mesh.faces.len())));
        let warnings = progress.stage("finishing", 1.0..1.0, || self.warnings(&levels, progress))?;
        Ok(Chain::new(levels, self, warnings))
    }

    /// Of each kind only the worst, so that a long chain does not say the same thing for every level.
    fn warnings(&self, levels: &[MadeLevel], progress: &Progress) -> Result<Vec<Warning>> {
        let mut warnings: Vec<_> = levels.iter().flat_map(|level| level.set.warnings()).collect();
        for baked in levels.iter().filter_map(|level| level.finished.bake.as_ref()) {
            warnings.extend(Warning::all_of(WarningKind::Bake, baked.bake.warnings.clone()));
        }
        // A proxy is no level of the simplifier, so no advice on that applies to it.
        let levels = &levels[..levels.iter().take_while(|level| level.finished.proxy.is_none()).count()];
        let furthest_off =
            levels.iter().filter(|level| level.stopped_by.is_some()).min_by_key(|level| level.allowed_faces);
        match (furthest_off, levels.last()) {
            (Some(MadeLevel { set, allowed_faces: Some(faces), .. }), _) => {
                let auto_would_meet_it =
                    !self.has_chosen_energy && advice::would_auto_reach(&set.levels, *faces, progress)?;
                warnings.extend(advice::shortfall(&set.levels, *faces, auto_would_meet_it));
            }
            (Some(_), _) => {
                let text = format!("no level is within that error: {}", Limit::DroppedDetail);
                warnings.push(Warning::new(WarningKind::MissedTarget, text));
            }
            (None, Some(MadeLevel { set, finished, allowed_faces: Some(_), .. })) => {
                warnings.extend(advice::crowding(&set.levels, finished.mesh.faces.len()));
            }
            // An error that is kept vouches for the shape.
            (None, _) => {}
        }
        if let Some(level) = levels.iter().find(|level| level.allowed_faces.is_none()) {
            warnings.extend(advice::colour_change(&level.finished.mesh, || &level.set.original().mesh));
        }
        // A screen size has been measured in the poses too.
        if let Some(level) = levels.iter().rfind(|level| !matches!(level.asked.target, Target::ScreenSize(_))) {
            warnings.extend(advice::poor_poses(&level.set.levels, &level.finished.mesh, || &level.set.original().mesh));
        }
        Ok(warnings)
    }
}

/// A project's own levels, with the recipe's finishing on top, and with no bake that the output cannot hold.
pub fn saved_levels(mut levels: Vec<Level>, recipe: &Recipe, output: Option<&Path>, warn: WarningSink) -> Vec<Level> {
    let holds_bakes = output.is_none_or(|path| BakeOptions::check_format(path).is_ok());
    if !holds_bakes && levels.iter().any(|level| level.bake.is_some()) {
        let text = "the bake was left out, since this format has no normal maps";
        warn(Warning::new(WarningKind::FormatLoss, text));
    }
    for level in &mut levels {
        level.bake = level.bake.filter(|_| holds_bakes);
        if !recipe.finishing.is_proxy() && !level.finishing().is_proxy() {
            *level = level.with_finishing(recipe.finishing.or(level.finishing()));
        }
    }
    finish_all(&mut levels, recipe.finishing);
    levels
}

/// The start of a `.pm`, if all that is asked for is one of its own levels, with nothing held against the original.
fn read_for_one_level(file: &InputFile, recipe: &Recipe, output: &Path) -> Option<Opened> {
    let [level] = recipe.finished_levels()[..] else { return None };
    let is_as_stored = recipe.simplifier.is_empty()
        && recipe.reading == ReadOptions::default()
        && recipe.new_source.is_none()
        && recipe.objects == Default::default();
    if !level.target.is_count() || !is_as_stored || level.finishing().has_steps() || io::is_for_printing(output) {
        return None;
    }
    let levels = io::read_coarse_levels(file, |model_faces| level.target.faces_of(model_faces).unwrap_or(usize::MAX))?;
    Some(Opened::of_model(words::file_name(&file.path), Model::Progressive(levels)))
}
