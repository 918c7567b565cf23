//! A pane's level after its polish or its bake.

use crate::bake::AtlasFigures;
use crate::compare::Figures;
use crate::display::Playback;
use crate::editor::document::Document;
use crate::editor::maps::DecodedMaps;
use crate::editor::notices::worded;
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::recipe::Finishing;
use crate::workflow::{HiddenObjects, Plan};
use eframe::egui;
use std::path::Path;
use std::sync::Arc;

/// It lasts until the slider leaves its level.
pub struct Finished {
    pub steps: Finishing,
    pub playback: Playback,
    pub figures: Figures,
    pub seconds: f64,
    pub baked: Option<BakedLook>,
    /// If not, the level is shown as it was before.
    pub is_shown: bool,
}

pub struct BakedLook {
    pub maps: Arc<DecodedMaps>,
    /// A small picture of each map, under the map's name.
    pub previews: Vec<egui::TextureHandle>,
    pub atlas: Option<AtlasFigures>,
    pub warnings: Vec<String>,
    /// These got no texels.
    pub hidden: HiddenObjects,
}

impl Finished {
    /// The plan has one level. `None` if its steps change nothing.
    pub fn new(document: &Document, plan: Plan, context: &egui::Context, progress: &Progress) -> Result<Option<Self>> {
        let chain = plan.chain(progress)?;
        let level = &chain.levels[0];
        let finished = &level.finished;
        if finished.bake.is_none() && !finished.polish.is_some_and(|outcome| outcome.has_improved) {
            return Ok(None);
        }
        let mut notes = Vec::new();
        let stem = Path::new(&document.name).file_stem().unwrap_or_default().to_string_lossy();
        let mesh = level.with_materials(&stem, &mut notes);
        let baked = finished.bake.as_ref().map(|outcome| {
            let bake = &outcome.bake;
            let mut warnings: Vec<_> = bake.warnings.iter().cloned().chain(notes.iter().map(worded)).collect();
            let maps = DecodedMaps::of(&mesh, &mut warnings).into();
            let previews = bake.previews.iter().map(|preview| {
                let size = [preview.image.width(), preview.image.height()].map(|side| side as usize);
                let image = egui::ColorImage::from_rgba_unmultiplied(size, &preview.image);
                context.load_texture(&preview.name, image, Default::default())
            });
            BakedLook { maps, previews: previews.collect(), atlas: bake.atlas, warnings, hidden: plan.hidden.clone() }
        });
        let figures = Figures::all_of(&document.original, &mesh, progress)?;
        let playback = Playback::new(&ProgressiveMesh::of_one_level(&mesh), 0, document.extent.scale);
        Ok(Some(Self {
            steps: level.asked.finishing(),
            playback,
            figures,
            seconds: finished.seconds(),
            baked,
            is_shown: true,
        }))
    }
}
