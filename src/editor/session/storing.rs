//! From a file to a session, and from a session to a project.

use super::history::UndoHistory;
use super::state::Session;
use crate::display::{self, Playback};
use crate::editor::animation::state::AnimationState;
use crate::editor::chain::state::ChainState;
use crate::editor::document::{Document, DocumentSource};
use crate::editor::fly::state::FlyState;
use crate::editor::levels::bound::{HeldBound, TypedBound};
use crate::editor::levels::built::{BuildRequest, BuiltLevels};
use crate::editor::levels::pane::Pane;
use crate::editor::levels::slider::LevelSlider;
use crate::editor::levels::state::LevelsState;
use crate::editor::mode::Mode;
use crate::editor::notices;
use crate::editor::objects::state::ObjectsState;
use crate::editor::paint::state::PaintState;
use crate::editor::sculpt::state::SculptState;
use crate::editor::settings::{Settings, ViewSettings};
use crate::editor::source::SourceState;
use crate::editor::viewport::Camera;
use crate::error::Result;
use crate::progress::Progress;
use crate::project::{ModelKind, PaneContent, PaneSetup, Project, ShownLevel, SourceFile};
use crate::simplify::Target;
use crate::workflow::{LevelSource, Opened};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Preparing and drawing more would hold up both the first picture and the build.
pub const MOST_FACES_SHOWN_AT_ONCE: usize = 400_000;
/// Few enough for the triangles to be seen, and enough for the sample's whorls to stay apart.
const INTRODUCTORY_FACES: usize = 8000;

/// A project's `editor` field. Its field names, and those of the types in it, are part of the format.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct StoredView {
    camera: Option<Camera>,
    view: Option<ViewSettings>,
    mode: Mode,
    /// In an autosave, the project that it stands in for.
    #[serde(skip_serializing_if = "Option::is_none")]
    autosave_of: Option<PathBuf>,
}

/// What a newly opened model may take over from the one that it replaces.
pub struct PreviousModel {
    setup: PaneSetup,
    kind: ModelKind,
}

impl PreviousModel {
    pub fn of(session: &Session) -> Self {
        Self { setup: session.setup.clone(), kind: session.document.kind }
    }

    /// A file's own levels keep the first pane.
    fn hand_over(self, setup: &mut PaneSetup, document: &Document) {
        if self.kind != document.kind {
            return;
        }
        setup.panes = self.setup.panes;
        setup.matching = self.setup.matching;
        let kept = usize::from(document.stored.is_some());
        for (content, earlier) in setup.contents.iter_mut().zip(self.setup.contents).skip(kept) {
            if matches!(earlier, PaneContent::Simplifier(_)) {
                *content = earlier;
            }
        }
    }
}

impl Session {
    /// A model takes over the `previous` one's simplifiers, if both are of one kind.
    /// The first pane shows the original, or a sketch of a large one, until its levels are built.
    pub fn load(source: DocumentSource, previous: Option<PreviousModel>, progress: &Progress) -> Result<Self> {
        let Opened { project, was_saved, warnings, quality } = source.read(progress)?;
        let Project {
            name,
            source: stored_file,
            model,
            paint,
            object_settings,
            mut setup,
            mut shown,
            mut export,
            editor,
        } = project;
        let stored: StoredView = serde_json::from_value(editor).unwrap_or_default();
        let is_recovered = matches!(source, DocumentSource::Recovered(_));
        let project_path =
            if is_recovered { stored.autosave_of } else { source.path().filter(|_| was_saved).map(Path::to_path_buf) };
        let warnings = warnings.iter().map(notices::worded).collect();
        let file = match &source {
            DocumentSource::File(path, options) if !was_saved => Some(SourceFile::new(path, options, model.asset())),
            _ => stored_file,
        };
        let document = Arc::new(Document::new(source, name, model, quality, warnings));
        let paint = Arc::new(paint);
        let mut objects = ObjectsState::new(object_settings);
        objects.weigh(&document, &paint);
        if !was_saved && document.stored.is_none() {
            setup = PaneSetup::usual(document.kind);
        }
        if let Some(previous) = previous.filter(|_| !was_saved) {
            previous.hand_over(&mut setup, &document);
        }
        let is_introduction = document.source == DocumentSource::Introduction;
        if is_introduction {
            setup.panes = 2;
            setup.contents[1] = PaneContent::Original;
            shown.faces = INTRODUCTORY_FACES;
        }
        let mut first = BuildRequest {
            document: document.clone(),
            subject: objects.subject(&document),
            content: setup.contents[0].clone(),
            paint: objects.effective_paint().clone(),
            head_start: None,
        };
        let mut sketch = None;
        if !matches!(first.level_source(), LevelSource::Stored(_)) {
            let is_large = document.mesh().faces.len() > MOST_FACES_SHOWN_AT_ONCE && first.content.has_levels();
            sketch = is_large
                .then(|| display::sketch(document.mesh()))
                .flatten()
                .map(|rough| Playback::of_mesh(&rough, document.extent.scale));
            first.content = PaneContent::Original;
        }
        let pane = if sketch.is_some() {
            Pane::default()
        } else {
            let pipeline = first.new_pipeline();
            Pane::showing(BuiltLevels::new(first, pipeline, shown.faces, progress)?)
        };
        let camera = stored
            .camera
            .filter(Camera::is_sound)
            .unwrap_or_else(|| Camera::new(document.extent.likely_up, &document.extent));
        export.output.input_up = None;
        let mut slider = LevelSlider::at(shown.faces.min(document.mesh().faces.len()));
        let typed = shown.level.map(|level| level.target).filter(|target| !matches!(target, Target::Faces(_)));
        slider.bound = typed.map(|target| HeldBound::new(TypedBound::of(target)));
        let mut session = Self {
            source: SourceState::of(file),
            chain: ChainState::default(),
            export,
            paint_as_read: if was_saved { Arc::default() } else { paint.clone() },
            panes: vec![pane],
            size: Default::default(),
            levels_state: LevelsState {
                sketch,
                introduces_edges: is_introduction,
                bake_options: shown.baked.unwrap_or_default(),
                ..LevelsState::default()
            },
            active: shown.pane,
            slider,
            mode: if stored.mode == Mode::Sculpt && document.mesh().asset.grid.is_none() {
                Mode::Levels
            } else {
                stored.mode
            },
            fly_state: FlyState::default(),
            sculpt_state: SculptState::of(&document),
            paint_state: PaintState::default(),
            history: UndoHistory::new(!is_recovered),
            stored_view: stored.view,
            animation: AnimationState::default(),
            objects,
            document,
            setup,
            paint,
            camera,
            project_path,
        };
        session.choose_finish(shown.as_level());
        Ok(session)
    }

    /// The work as it is now. Copying the model waits until the result is called.
    pub fn to_project(&self, settings: &Settings, is_autosave: bool) -> impl FnOnce() -> Project + Send + use<> {
        let autosave_of = self
            .project_path
            .as_deref()
            .filter(|path| is_autosave && path.to_str().is_some())
            .and_then(|path| std::path::absolute(path).ok());
        let stored = StoredView {
            camera: Some(self.fly_state.frozen.unwrap_or(self.camera)),
            view: Some(settings.view),
            mode: self.mode,
            autosave_of,
        };
        let steps = self.shown_level().finishing();
        let has_level = self.panes[self.active].simplified().is_some() || self.slider.bound.is_some();
        let level = has_level.then(|| self.shown_level());
        let shown = ShownLevel {
            pane: self.active,
            faces: self.slider.faces(),
            polished: steps.polish,
            baked: steps.bake,
            level,
        };
        let export = self.with_up_axis(self.export.clone());
        let document = self.document.clone();
        let source = self.source.file.clone();
        let paint = self.paint.clone();
        let object_settings = self.objects.settings.clone();
        let setup = self.setup.clone();
        let newer = self.sculpt_state.as_ref().and_then(|sculpt_state| sculpt_state.newer_mesh(&self.document));
        move || Project {
            name: document.name.clone(),
            source,
            model: newer.map_or_else(|| document.model(), |mesh| crate::io::Model::Mesh(mesh())),
            paint: paint.to_vec(),
            object_settings,
            setup,
            shown,
            export,
            editor: serde_json::to_value(stored).unwrap_or_default(),
        }
    }
}
