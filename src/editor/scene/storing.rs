//! From a file to a scene, and from a scene to a project.

use super::slider::Slider;
use super::undoing::History;
use super::{Mode, Scene, Studio};
use crate::display::{self, Playback};
use crate::editor::built::{Built, Order};
use crate::editor::document::{Document, Source};
use crate::editor::pane::Pane;
use crate::editor::settings::{Settings, ViewSettings};
use crate::editor::viewport::Camera;
use crate::error::Result;
use crate::progress::Progress;
use crate::project::{Content, Project, Setup, Shown};
use crate::workflow::{LevelSource, Opened};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Preparing and drawing more would hold up both the first picture and the build.
const MOST_FACES_SHOWN_AT_ONCE: usize = 400_000;

/// A project's `editor` field. Its field names, and those of the types in it, are part of the format.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Viewpoint {
    camera: Option<Camera>,
    view: Option<ViewSettings>,
    mode: Mode,
    /// In an autosave, the project that it stands in for.
    #[serde(skip_serializing_if = "Option::is_none")]
    autosave_of: Option<PathBuf>,
}

impl Scene {
    /// A model takes over the `previous` one's simplifiers, if both are height fields or neither is.
    /// The first pane shows the original, or a sketch of a large one, until its levels are built.
    pub fn load(source: Source, previous: Option<(Setup, bool)>, progress: &Progress) -> Result<Self> {
        let Opened { project, was_saved, warnings, quality } = source.read(progress)?;
        let Project { name, model, paint, mut setup, shown, editor } = project;
        let viewpoint: Viewpoint = serde_json::from_value(editor).unwrap_or_default();
        let is_recovered = matches!(source, Source::Recovered(_));
        let project_path = if is_recovered {
            viewpoint.autosave_of
        } else {
            source.path().filter(|_| was_saved).map(Path::to_path_buf)
        };
        let (document, paint) = (Arc::new(Document::new(source, name, model, quality, warnings)), Arc::new(paint));
        if let Some((previous, _)) =
            previous.filter(|&(_, was_grid)| !was_saved && was_grid == document.mesh.common.grid.is_some())
        {
            (setup.panes, setup.matching) = (previous.panes, previous.matching);
            let pairs = setup.contents.iter_mut().zip(previous.contents).skip(document.stored.iter().len());
            pairs
                .filter(|(_, earlier)| matches!(earlier, Content::Simplifier(_)))
                .for_each(|(content, earlier)| *content = earlier);
        }
        let mut first = Order { document: document.clone(), content: setup.contents[0].clone(), paint: paint.clone() };
        let mut sketch = None;
        if !matches!(first.level_source(), LevelSource::Stored(_)) {
            let is_large = document.mesh.faces.len() > MOST_FACES_SHOWN_AT_ONCE && first.content.has_levels();
            sketch = is_large
                .then(|| display::sketch(&document.mesh))
                .flatten()
                .map(|rough| Playback::of_frame(&rough, document.placement.scale));
            first.content = Content::Original;
        }
        let pane =
            if sketch.is_some() { Pane::default() } else { Pane::showing(Built::new(first, shown.faces, progress)?) };
        let camera = viewpoint
            .camera
            .filter(Camera::is_sound)
            .unwrap_or_else(|| Camera::new(document.placement.likely_up, &document.placement));
        Ok(Self {
            panes: vec![pane],
            sketch,
            active: shown.pane,
            slider: Slider::at(shown.faces.min(document.mesh.faces.len())),
            mode: if viewpoint.mode == Mode::Sculpt && document.mesh.common.grid.is_none() {
                Mode::Levels
            } else {
                viewpoint.mode
            },
            sky: Default::default(),
            land: super::land::Land::of(&document),
            studio: Studio::default(),
            history: History::new(!is_recovered),
            stored_view: viewpoint.view,
            owes_polish: shown.polished,
            region: None,
            loading_other: None,
            document,
            setup,
            paint,
            camera,
            project_path,
        })
    }

    /// The work as it is now. Copying the model waits until the result is called.
    pub fn to_project(&self, settings: &Settings, is_autosave: bool) -> impl FnOnce() -> Project + Send + use<> {
        let autosave_of = self
            .project_path
            .as_deref()
            .filter(|path| is_autosave && path.to_str().is_some())
            .and_then(|path| std::path::absolute(path).ok());
        let viewpoint = Viewpoint {
            camera: Some(self.sky.frozen.unwrap_or(self.camera)),
            view: Some(settings.view),
            mode: self.mode,
            autosave_of,
        };
        let polished =
            self.active().and_then(|built| built.polished.as_ref()).is_some_and(|polished| polished.is_shown);
        let shown = Shown { pane: self.active, faces: self.slider.faces(), polished };
        let (document, paint, setup) = (self.document.clone(), self.paint.clone(), self.setup.clone());
        let newer = self.land.as_ref().and_then(|land| land.newer_mesh(&self.document));
        move || Project {
            name: document.name.clone(),
            model: newer.map_or_else(|| document.model(), |mesh| crate::io::Model::Mesh(mesh())),
            paint: paint.to_vec(),
            setup,
            shown,
            editor: serde_json::to_value(viewpoint).unwrap_or_default(),
        }
    }
}
