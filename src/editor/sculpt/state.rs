//! A height field that the user changes. The document catches up with it in the background.

use crate::editor::document::Document;
use crate::editor::job::Job;
use crate::mesh::{Appearance, Asset, Mesh};
use crate::terrain::HeightField;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct SculptState {
    pub field: Arc<HeightField>,
    /// With the drape, and where error is taken.
    pub asset: Asset,
    /// The heights from before the stroke under way.
    pub before: FxHashMap<u32, f32>,
    /// It has changes that no document has been started for.
    pub is_ahead: bool,
    pub(super) remaking: Option<Job<Document>>,
    pub(super) draping: Option<Job<Appearance>>,
}

impl SculptState {
    /// `None` unless every sample is in the model.
    pub fn of(document: &Document) -> Option<Self> {
        let has_lost_detail =
            document.stored.as_ref().and_then(crate::Options::of).is_some_and(|options| options.drop_below > 0.0);
        let field = document.distance_query().heights.clone().filter(|_| !has_lost_detail)?;
        Some(Self {
            field,
            asset: document.mesh().asset.clone(),
            before: FxHashMap::default(),
            is_ahead: false,
            remaking: None,
            draping: None,
        })
    }

    /// Whether a finished change is still on its way to the document.
    pub fn is_catching_up(&self) -> bool {
        (self.is_ahead && self.before.is_empty()) || self.remaking.is_some()
    }

    /// Its mesh, if the document's is out of date. The vertices keep their order, and so their paint.
    pub fn newer_mesh(&self, document: &Arc<Document>) -> Option<impl FnOnce() -> Mesh + Send + use<>> {
        let field = self.field.clone();
        let asset = self.asset.clone();
        let document = document.clone();
        (self.is_ahead || self.remaking.is_some()).then_some(move || {
            let mut mesh = Mesh { asset, ..document.mesh().clone() };
            for (vertex, position) in mesh.positions.iter_mut().enumerate() {
                let height =
                    field.sample_at(document.mesh().world_position(vertex)).map(|sample| field.heights[sample]);
                position.z = height.map_or(position.z, |height| (f64::from(height) - mesh.asset.origin.z) as f32);
            }
            mesh
        })
    }
}
