//! What is simplified and measured against: the model without its hidden objects, and with its removable ones marked.

use super::hidden::HiddenObjects;
use super::levels::{LevelSource, get_or_make};
use crate::io::Model;
use crate::mesh::{Asset, Mesh, Paint};
use crate::progressive::ProgressiveMesh;
use crate::project::{ObjectSettings, Objects, PaneContent};
use crate::simplify::Original;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// It does its work when it is first asked, so making one costs nothing.
pub struct Subject {
    /// A `.pm`'s levels, from which the whole mesh is made if it is needed.
    stored: Option<ProgressiveMesh>,
    whole: OnceLock<Arc<Mesh>>,
    pub hidden: HiddenObjects,
    removable: Arc<BTreeMap<u32, usize>>,
    shown: OnceLock<ShownPart>,
    original: OnceLock<Arc<Original>>,
}

struct ShownPart {
    mesh: Arc<Mesh>,
    /// Each vertex's number in the whole model.
    vertices: Vec<u32>,
}

impl Subject {
    pub fn new(model: Model, objects: &Objects, settings: &ObjectSettings) -> Self {
        match model {
            Model::Mesh(mesh) => Self::of_parts(None, Arc::new(mesh).into(), objects, settings),
            Model::Progressive(levels) => Self::of_parts(Some(levels), OnceLock::new(), objects, settings),
        }
    }

    /// For a front that has indexed the whole model already.
    pub fn of_original(
        whole: &Arc<Original>,
        stored: Option<ProgressiveMesh>,
        objects: &Objects,
        settings: &ObjectSettings,
    ) -> Self {
        let subject = Self::of_parts(stored, whole.mesh.clone().into(), objects, settings);
        if subject.is_whole() { Self { original: whole.clone().into(), ..subject } } else { subject }
    }

    fn of_parts(
        stored: Option<ProgressiveMesh>,
        whole: OnceLock<Arc<Mesh>>,
        objects: &Objects,
        settings: &ObjectSettings,
    ) -> Self {
        Self {
            stored,
            whole,
            hidden: HiddenObjects::new(objects, settings),
            removable: settings.removable_submeshes(objects).into(),
            shown: OnceLock::new(),
            original: OnceLock::new(),
        }
    }

    /// Whether it is the model as it was read.
    pub fn is_whole(&self) -> bool {
        self.hidden.submeshes().is_empty() && self.removable.is_empty()
    }

    pub fn stored(&self) -> Option<&ProgressiveMesh> {
        self.stored.as_ref()
    }

    /// That of the whole model.
    pub fn asset(&self) -> &Asset {
        self.stored.as_ref().map_or_else(|| &self.whole().asset, ProgressiveMesh::asset)
    }

    /// Stored levels were built with every object in place, so they serve another subject only if they are all there is.
    pub fn level_source(&self, content: &PaneContent, paint: &[Paint]) -> LevelSource {
        let stored = self.stored().filter(|_| self.is_whole() || *content == PaneContent::Stored);
        LevelSource::choose(content, stored, paint)
    }

    fn whole(&self) -> &Arc<Mesh> {
        get_or_make(&self.whole, || {
            let levels = self.stored.as_ref().expect("a subject starts with a mesh or with levels");
            levels.mesh_at(levels.finest_level()).into()
        })
    }

    fn shown(&self) -> &ShownPart {
        get_or_make(&self.shown, || {
            let mut mesh = Mesh::clone(self.whole());
            mesh.asset.removable = self.removable.clone();
            // With nothing left there would be no levels to show when an object comes back.
            let is_all_hidden = self.hidden.shown_face_count(&mesh.face_submeshes, mesh.faces.len()) == 0;
            let nothing = Default::default();
            let vertices = mesh.leave_out(if is_all_hidden { &nothing } else { self.hidden.submeshes() });
            ShownPart { mesh: mesh.into(), vertices }
        })
    }

    pub fn mesh(&self) -> &Arc<Mesh> {
        if self.is_whole() { self.whole() } else { &self.shown().mesh }
    }

    /// From the whole model's paint to that of [`Subject::mesh`].
    pub fn paint(&self, of_whole: &Arc<Vec<Paint>>) -> Arc<Vec<Paint>> {
        if self.is_whole() || of_whole.is_empty() {
            return of_whole.clone();
        }
        Arc::new(self.shown().vertices.iter().map(|&vertex| of_whole[vertex as usize]).collect())
    }

    pub fn original(&self) -> &Arc<Original> {
        get_or_make(&self.original, || match self.stored().filter(|_| self.is_whole()) {
            Some(levels) => Original::of_levels(levels).into(),
            None => Original::new(self.mesh().clone()).into(),
        })
    }
}
