//! Changing the objects' settings, and finding the object under the mouse.

use super::state::{ChosenSubject, ObjectCommand, ObjectsState};
use crate::display::{DrawnSides, Playback, SurfaceHit};
use crate::editor::document::{Document, SharedPaint};
use crate::editor::session::Session;
use crate::editor::viewport::PickRay;
use crate::workflow::{self, HiddenObjects, Subject};
use std::sync::Arc;

impl ObjectsState {
    /// It stays the same one while nothing changes, so nothing is rebuilt.
    pub fn subject(&mut self, document: &Document) -> Arc<Subject> {
        let (hidden, removable) = (self.settings.hidden(), self.settings.removable());
        self.subject.take_if(|own| {
            !Arc::ptr_eq(&own.original, &document.original) || own.hidden != hidden || own.removable != removable
        });
        let chosen = self.subject.get_or_insert_with(|| {
            let subject =
                Subject::of_original(&document.original, document.stored.clone(), &document.objects, &self.settings);
            ChosenSubject { original: document.original.clone(), hidden, removable, subject: subject.into() }
        });
        chosen.subject.clone()
    }

    /// Brings the effective paint up to date. It stays the same list while nothing changes, so nothing is rebuilt.
    pub fn weigh(&mut self, document: &Document, brushed: &SharedPaint) {
        let by_object = self.settings.paint();
        let weighed = &mut self.weighed;
        if by_object != weighed.by_object {
            weighed.of_objects = workflow::spread_over_vertices(document.mesh(), &document.objects, &by_object);
            weighed.by_object = by_object;
        } else if Arc::ptr_eq(&weighed.brushed, brushed) {
            return;
        }
        weighed.brushed = brushed.clone();
        weighed.effective = if weighed.of_objects.is_empty() {
            brushed.clone()
        } else {
            Arc::new(workflow::effective_paint(brushed, &weighed.of_objects))
        };
    }
}

impl Session {
    pub fn change_objects(&mut self, command: ObjectCommand) {
        let ObjectsState { settings, selected, to_reveal, .. } = &mut self.objects;
        match command {
            ObjectCommand::Select { object, extends } => {
                if !extends {
                    selected.clear();
                }
                if let Some(object) = object.filter(|object| !selected.remove(object)) {
                    selected.insert(object);
                    *to_reveal = Some(object);
                }
            }
            ObjectCommand::SetHidden(object, is_hidden) => settings.change([object], |own| own.is_hidden = is_hidden),
            ObjectCommand::SetWeight(weight) => settings.change(selected.iter().copied(), |own| own.weight = weight),
            ObjectCommand::SetRemovable(is_removable) => {
                settings.change(selected.iter().copied(), |own| own.is_removable = is_removable)
            }
            ObjectCommand::KeepWhole(is_kept) => {
                settings.change(selected.iter().copied(), |own| own.is_kept_whole = is_kept)
            }
        }
    }

    pub fn hide_selected(&mut self) {
        self.objects.settings.change(std::mem::take(&mut self.objects.selected), |own| own.is_hidden = true);
    }

    pub fn isolate_selected(&mut self) {
        self.objects.settings.isolate(&self.document.objects, &std::mem::take(&mut self.objects.selected));
    }

    pub fn show_all_objects(&mut self) {
        let hidden = self.objects.settings.hidden();
        self.objects.settings.change(hidden, |own| own.is_hidden = false);
    }

    pub fn hidden_objects(&self) -> HiddenObjects {
        HiddenObjects::new(&self.document.objects, &self.objects.settings)
    }

    /// The object of each of a playback's submeshes. Empty for a model of one object, and for another tool's mesh.
    pub fn objects_of(&self, playback: &Playback) -> &[usize] {
        let objects = &self.document.objects;
        let appearance = &playback.levels().asset().appearance;
        let whole = &self.document.mesh().asset.appearance;
        // Leaving out an instance changes the list of instances, and nothing else.
        let has_same_instances = || whole.has_copies() && appearance.submeshes == whole.submeshes;
        let is_own = Arc::ptr_eq(appearance, whole) || appearance.is_baked() || has_same_instances();
        if is_own && appearance.proxy_submeshes == 0 && objects.list.len() > 1 { &objects.of_submesh } else { &[] }
    }

    pub fn count_objects_faces(&mut self) {
        let shown = self.shown(self.active).filter(|shown| !self.objects_of(shown).is_empty());
        let revision = shown.map(|shown| shown.revision);
        if revision != self.objects.counted {
            let count = |own: &Playback| self.document.objects.face_counts(own.levels().face_submeshes(), own.faces());
            self.objects.face_counts = shown.map(count).unwrap_or_default();
            self.objects.counted = revision;
        }
    }

    /// Where a ray first meets what a pane draws.
    pub fn hit(&self, pane: usize, ray: PickRay) -> Option<SurfaceHit> {
        let surface = self.surface(pane)?;
        let objects = self.objects_of(surface.playback);
        let submeshes = &surface.playback.levels().asset().appearance.submeshes;
        surface.hit(ray.origin, ray.direction, |submesh| {
            let submesh = submesh as usize;
            let material = self.document.maps.materials.get(submesh).filter(|_| submeshes[submesh].material.is_some());
            if objects.get(submesh).is_some_and(|&object| self.objects.settings.get(object).is_hidden) {
                DrawnSides::Neither
            } else if material.is_none_or(|material| material.is_double_sided) {
                DrawnSides::Both
            } else {
                DrawnSides::Front
            }
        })
    }

    pub fn object_under(&self, pane: usize, ray: PickRay) -> Option<usize> {
        let objects = Some(self.objects_of(self.surface(pane)?.playback)).filter(|objects| !objects.is_empty())?;
        Some(objects[self.hit(pane, ray)?.submesh as usize])
    }
}
