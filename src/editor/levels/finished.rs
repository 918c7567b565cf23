//! A pane's level after its polish or its bake.

use super::built::BuildRequest;
use crate::bake::{AtlasFigures, assign_materials};
use crate::compare::Figures;
use crate::display::Playback;
use crate::editor::maps::DecodedMaps;
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::simplify::Target;
use crate::workflow::{BakeOutcome, Finisher, Finishing, HiddenObjects};
use eframe::egui;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// Everything that a finished level depends on, beside its pane's build.
pub struct FinishRequest {
    pub steps: Finishing,
    /// Without its seams, a model may go below the pane's coarsest level.
    pub faces: usize,
    /// A polish may not take the level beyond it.
    pub bound: Option<Target>,
    pub hidden: HiddenObjects,
}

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
    /// `None` if the steps change nothing.
    pub fn new(
        build: &BuildRequest,
        levels: &ProgressiveMesh,
        FinishRequest { steps, faces, bound, hidden }: FinishRequest,
        context: &egui::Context,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let start = Instant::now();
        let document = &build.document;
        let (levels, seamless_original) = match build.level_source().without_seams(document.mesh(), steps) {
            Some(model) => (
                model.source.levels(&model.mesh, &build.paint, progress)?.levels,
                Some(document.original.with_mesh(model.mesh)),
            ),
            None => (levels.clone(), None),
        };
        let finisher = Finisher {
            original: seamless_original.as_ref().unwrap_or(&document.original),
            paint: &build.paint,
            options: &build.content.options().cloned().unwrap_or_default(),
            hidden: &hidden,
        };
        let finished = finisher.finish(levels.mesh_at(levels.level_with_faces(faces)), steps, bound, progress)?;
        let seconds = start.elapsed().as_secs_f64();

        let (mesh, baked) = match finished.bake {
            Some(BakeOutcome { bake, .. }) => {
                let mut warnings = bake.warnings.clone();
                let stem = Path::new(&document.name).file_stem().unwrap_or_default().to_string_lossy();
                let mesh = assign_materials(&[&bake], &stem, &mut warnings).remove(0);
                let maps = DecodedMaps::of(&mesh, &mut warnings).into();
                let previews = bake.previews.iter().map(|preview| {
                    let size = [preview.image.width(), preview.image.height()].map(|side| side as usize);
                    let image = egui::ColorImage::from_rgba_unmultiplied(size, &preview.image);
                    context.load_texture(&preview.name, image, Default::default())
                });
                (mesh, Some(BakedLook { maps, previews: previews.collect(), atlas: bake.atlas, warnings, hidden }))
            }
            None if finished.polish.is_some_and(|outcome| outcome.has_improved) => (finished.mesh, None),
            None => return Ok(None),
        };
        let figures = Figures::all_of(&document.original, &mesh, progress)?;
        let playback = Playback::new(&ProgressiveMesh::of_one_level(&mesh), 0, document.extent.scale);
        Ok(Some(Self { steps, playback, figures, seconds, baked, is_shown: true }))
    }
}
