//! Putting a newer model under the work, as one step that can be undone.

use super::SourceState;
use super::watching::QUIET;
use crate::display::{self, Playback};
use crate::editor::animation::state::AnimationState;
use crate::editor::document::{Document, DocumentSource, SharedPaint};
use crate::editor::job::Job;
use crate::editor::mode::Mode;
use crate::editor::notices::{self, Notices, Severity};
use crate::editor::objects::state::ObjectsState;
use crate::editor::sculpt::state::SculptState;
use crate::editor::session::history::UndoStep;
use crate::editor::session::{MOST_FACES_SHOWN_AT_ONCE, Session};
use crate::editor::settings::Settings;
use crate::error::{Error, Result};
use crate::io::{self, InputFile, Model, ReadOptions};
use crate::progress::Progress;
use crate::project::{ObjectSettings, PaneSetup, Project, SourceFile};
use crate::warning::{Warning, WarningKind};
use crate::workflow::Opened;
use eframe::egui;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A model, and all the work that goes by the numbers of its vertices and objects.
pub struct ModelWork {
    document: Arc<Document>,
    file: Option<SourceFile>,
    paint: SharedPaint,
    paint_as_read: SharedPaint,
    objects: ObjectSettings,
    setup: PaneSetup,
    /// What to show until its levels are built.
    sketch: Option<Playback>,
}

pub(super) struct Replacement {
    /// `None` for the source's own.
    path: Option<PathBuf>,
    /// That of the work which is being carried over.
    state: u64,
    pub job: Option<Job<(ModelWork, Vec<Warning>)>>,
}

impl Session {
    pub fn can_replace_source(&self) -> bool {
        self.source.replacement.is_none()
            && !self.paint_state.is_stroking()
            && !self.sculpt_state.as_ref().is_some_and(SculptState::is_catching_up)
    }

    /// With no `path`, it reloads the source's own file.
    pub fn replace_source(&mut self, context: &egui::Context, path: Option<PathBuf>, settings: &Settings) {
        let earlier = self.source.file.clone();
        let Some(wanted) = path.clone().or(earlier.as_ref().map(|file| file.path.clone())) else { return };
        // A grid's spacing means nothing to a mesh, nor a weld to a grid.
        let is_grid = |path: &Path| io::heights::FORMATS.contains(&io::extension(path).as_str());
        let reading =
            earlier.as_ref().filter(|file| is_grid(&file.path) == is_grid(&wanted)).map(|file| file.reading.clone());
        let reloaded = earlier.filter(|_| path.is_none());
        let old_faces = self.document.mesh().faces.len();
        let project = self.to_project(settings, false);
        let job = Job::start(context, move |progress| {
            let reading = reading.unwrap_or_default();
            let new = match reloaded {
                Some(file) => read_whole(&file, old_faces)?,
                None => Opened::read_source(&wanted, &reading)?,
            };
            carry_over(new, wanted, reading, project(), progress)
        });
        self.source.replacement = Some(Replacement { path, state: self.history.state(), job: Some(job) });
    }

    pub fn follow_source(&mut self, context: &egui::Context, settings: &Settings, notices: &mut Notices) {
        let is_in_gesture = context.input(|input| input.pointer.any_down());
        if let Some(replacement) = self.source.replacement.as_mut().filter(|_| !is_in_gesture)
            && let Some(result) = Job::finished(&mut replacement.job)
        {
            let (path, state) = (replacement.path.take(), replacement.state);
            self.source.replacement = None;
            self.source.is_offered = false;
            match result {
                // The user has gone on working meanwhile, and that must come along too.
                Ok(_) if state != self.history.state() => self.replace_source(context, path, settings),
                Ok((mut work, warnings)) => {
                    self.swap_model(&mut work);
                    self.history.record_work(UndoStep::Source(work.into()));
                    notices.add(Severity::Success, &format!("carried your work over to {}", self.document.name));
                    let unmatched: Vec<_> =
                        warnings.iter().map(|warning| crate::words::sentence(&notices::worded(warning))).collect();
                    if !unmatched.is_empty() {
                        notices.add(Severity::Warning, &unmatched.join("\n"));
                    }
                }
                Err(error) => notices.add(Severity::Failure, &format!("{error}; your work is as it was")),
            }
        }
        self.watch_source(context);
    }

    /// The slider, the chain and the camera stay. Whatever was worked out from the old model is dropped.
    pub fn swap_model(&mut self, other: &mut ModelWork) {
        let clip_name =
            |document: &Document, clip: usize| Some(document.motions.as_ref()?.clips.get(clip)?.name.clone());
        let clip = self.animation.choice.clip.and_then(|clip| clip_name(&self.document, clip));
        let last_shown = self.panes.swap_remove(0).built.map(|built| built.playback);
        self.levels_state.sketch = std::mem::replace(&mut other.sketch, last_shown);
        std::mem::swap(&mut self.document, &mut other.document);
        std::mem::swap(&mut self.paint, &mut other.paint);
        std::mem::swap(&mut self.paint_as_read, &mut other.paint_as_read);
        std::mem::swap(&mut self.setup, &mut other.setup);
        let file = std::mem::replace(&mut other.file, self.source.file.take());
        self.source = SourceState::of(file);
        self.objects = ObjectsState::new(std::mem::replace(&mut other.objects, self.objects.settings.clone()));

        self.panes = (0..self.setup.panes).map(|_| Default::default()).collect();
        self.active = self.active.min(self.setup.panes - 1);
        self.chain.forget_levels();
        self.levels_state.region = None;
        self.paint_state = Default::default();
        self.sculpt_state = SculptState::of(&self.document);
        if self.mode.is_view_dependent() {
            self.set_mode(Mode::Levels);
        }
        let clip = (0..).map_while(|clip| clip_name(&self.document, clip)).position(|name| Some(name) == clip);
        let is_playing = self.animation.is_playing && clip.is_some();
        self.animation = AnimationState::default();
        (self.animation.choice.clip, self.animation.is_playing) = (clip, is_playing);
        self.history.forget_settings();
    }
}

/// Refuses a file that is still being written, or that reads without error only because its format has no end.
fn read_whole(file: &SourceFile, old_faces: usize) -> Result<Opened> {
    let before = file.stamp();
    let opened = Opened::read_source(&file.path, &file.reading)?;
    std::thread::sleep(QUIET / 2);
    let is_cut_short = match &opened.project.model {
        Model::Progressive(levels) => levels.finest_faces() < levels.model_faces() && levels.blocks().is_none(),
        Model::Mesh(mesh) => {
            let ends_within_a_line = || {
                InputFile::on_disk(&file.path)
                    .read()
                    .is_ok_and(|bytes| bytes.last().is_some_and(|last| !b"\r\n".contains(last)))
            };
            io::extension(&file.path) == "obj" && mesh.faces.len() < old_faces && ends_within_a_line()
        }
    };
    let refusal = |cause: &str| Err(Error::Read { path: file.path.clone(), cause: cause.into() });
    if file.stamp() != before {
        refusal("it is still being written")
    } else if is_cut_short {
        refusal("it seems to be only half written, and Replace the source takes it as it is")
    } else {
        Ok(opened)
    }
}

fn carry_over(
    new: Opened,
    path: PathBuf,
    reading: ReadOptions,
    old: Project,
    progress: &Progress,
) -> Result<(ModelWork, Vec<Warning>)> {
    let file = SourceFile::new(&path, &reading, new.project.model.asset());
    let paint_as_read = Arc::new(new.project.paint.clone());
    let Opened { project, warnings, quality, .. } = new.with_work_of(old, progress)?;
    let (unmatched, of_file): (Vec<_>, Vec<_>) =
        warnings.into_iter().partition(|own| own.kind() == WarningKind::NoMatch);
    let of_file = of_file.iter().map(notices::worded).collect();
    let document = Document::new(DocumentSource::File(path, reading), project.name, project.model, quality, of_file);
    let mesh = document.mesh();
    let rough = (mesh.faces.len() > MOST_FACES_SHOWN_AT_ONCE).then(|| display::sketch(mesh)).flatten();
    let work = ModelWork {
        sketch: Some(Playback::of_mesh(rough.as_ref().unwrap_or(mesh), document.extent.scale)),
        document: document.into(),
        file: Some(file),
        paint: project.paint.into(),
        paint_as_read,
        objects: project.object_settings,
        setup: project.setup,
    };
    Ok((work, unmatched))
}
