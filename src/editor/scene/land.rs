//! A height field that the user changes. The document catches up with it in the background.

use super::{Scene, Studio};
use crate::editor::document::Document;
use crate::editor::job::Job;
use crate::editor::notices::Notices;
use crate::error::Error;
use crate::mesh::{Appearance, Common, Mesh};
use crate::terrain::{Dig, HeightField};
use eframe::egui;
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::Arc;

pub struct Land {
    pub field: Arc<HeightField>,
    /// With the drape, and where error is taken.
    pub common: Common,
    /// The heights from before the stroke under way.
    pub(super) before: FxHashMap<u32, f32>,
    pub(super) is_ahead: bool,
    pub(super) remaking: Option<Job<Document>>,
    draping: Option<Job<Appearance>>,
}

impl Land {
    /// `None` unless every sample is in the model.
    pub fn of(document: &Document) -> Option<Self> {
        let has_lost_detail =
            document.stored.as_ref().and_then(crate::Options::of).is_some_and(|options| options.drop_below > 0.0);
        let field = document.distance_query.heights.clone().filter(|_| !has_lost_detail)?;
        Some(Self {
            field,
            common: document.mesh.common.clone(),
            before: FxHashMap::default(),
            is_ahead: false,
            remaking: None,
            draping: None,
        })
    }

    /// Its mesh, if the document's is out of date. The vertices keep their order, and so their paint.
    pub(super) fn newer_mesh(&self, document: &Arc<Document>) -> Option<impl FnOnce() -> Mesh + Send + use<>> {
        let (field, common, document) = (self.field.clone(), self.common.clone(), document.clone());
        (self.is_ahead || self.remaking.is_some()).then_some(move || {
            let mut mesh = Mesh { common, ..document.mesh.clone() };
            for (vertex, position) in mesh.positions.iter_mut().enumerate() {
                let height = field.sample_at(document.mesh.world_position(vertex)).map(|sample| field.heights[sample]);
                position.z = height.map_or(position.z, |height| (f64::from(height) - mesh.common.origin.z) as f32);
            }
            mesh
        })
    }
}

impl Scene {
    pub fn dig(&mut self, dig: Dig) {
        let Some(mut changes) = self.land.as_ref().map(|land| dig.changes(&land.field)) else { return };
        self.swap_heights(&mut changes);
        if let Some(land) = &mut self.land {
            changes.into_iter().for_each(|(sample, before)| _ = land.before.entry(sample).or_insert(before));
        }
    }

    /// Leaves the heights that were there in `changes`.
    pub(super) fn swap_heights(&mut self, changes: &mut [(u32, f32)]) {
        let Some(land) = self.land.as_mut().filter(|_| !changes.is_empty()) else { return };
        self.sky.pilots.iter_mut().for_each(|pilot| pilot.changes.extend_from_slice(changes));
        let heights = &mut Arc::make_mut(&mut land.field).heights;
        changes.iter_mut().for_each(|(sample, height)| std::mem::swap(&mut heights[*sample as usize], height));
        land.is_ahead = true;
    }

    pub fn drape(&mut self, context: &egui::Context, image: Option<PathBuf>) {
        let read = move |_: &_| {
            image
                .as_deref()
                .map_or_else(|| Ok(Appearance::default()), crate::io::heights::drape)
                .map_err(Error::invalid)
        };
        if let Some(land) = &mut self.land {
            land.draping = Some(Job::start(context, read));
        }
    }

    pub(super) fn follow_land(&mut self, context: &egui::Context, notices: &mut Notices) {
        let Some(land) = &mut self.land else { return };
        if let Some(document) = Job::finished(&mut land.remaking).and_then(|result| notices.unless_failed(result)) {
            (self.document, self.studio, self.region) = (Arc::new(document), Studio::default(), None);
        }
        if land.is_ahead
            && land.before.is_empty()
            && let Some(mesh) = land.newer_mesh(&self.document)
        {
            let document = self.document.clone();
            (land.is_ahead, land.remaking) =
                (false, Some(Job::start(context, move |_| Ok(document.with_mesh(mesh())))));
        }
        if let Some(appearance) = Job::finished(&mut land.draping).and_then(|result| notices.unless_failed(result)) {
            let common = Common { appearance: Arc::new(appearance), ..land.common.clone() };
            self.set_common(common);
        }
    }
}
