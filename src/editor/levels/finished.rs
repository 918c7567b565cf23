//! A level as it would be exported, with any polish and bake.

use super::built::BuiltLevels;
use crate::bake::AtlasFigures;
use crate::compare::Figures;
use crate::display::Playback;
use crate::editor::maps::DecodedMaps;
use crate::editor::notices::worded;
use crate::error::Result;
use crate::look::PixelError;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::proxy::ProxyParts;
use crate::recipe::{Finishing, Level};
use crate::simplify::Target;
use crate::workflow::MadeLevel;
use eframe::egui;
use std::path::Path;
use std::sync::Arc;

/// All that a level depends on, besides its pipeline.
#[derive(Clone, Copy, PartialEq)]
pub struct LevelRequest {
    pub level: Level,
    pixel_error: PixelError,
}

pub struct Finished {
    pub request: LevelRequest,
    pub playback: Playback,
    pub figures: Figures,
    pub draw_calls: usize,
    pub seconds: f64,
    /// A polish was asked for, and found nothing to improve.
    pub is_unimproved: bool,
    pub baked: Option<BakedLook>,
    pub proxy: Option<ProxyLook>,
}

pub struct ProxyLook {
    pub parts: ProxyParts,
    /// To show beside it, at a small size.
    pub original: Playback,
}

/// It comes back when the slider does.
pub struct KeptFinish {
    /// The slider's.
    pub faces: usize,
    pub finished: Arc<Finished>,
}

pub struct BakedLook {
    pub maps: Arc<DecodedMaps>,
    /// A small picture of each map, under the map's name.
    pub previews: Vec<egui::TextureHandle>,
    pub atlas: Option<AtlasFigures>,
    pub warnings: Vec<String>,
}

impl LevelRequest {
    pub fn new(level: Level, pixel_error: PixelError) -> Self {
        let matters = matches!(level.target, Target::ScreenSize(_));
        Self { level, pixel_error: if matters { pixel_error } else { PixelError::default() } }
    }

    /// The work that makes it from these levels, for another thread to do.
    pub fn work(
        self,
        built: &BuiltLevels,
        context: &egui::Context,
    ) -> impl FnOnce(&Progress) -> Result<(Finished, MadeLevel)> + use<> {
        let (document, pipeline, original) =
            (built.request.document.clone(), built.pipeline.clone(), built.original.clone());
        /// No more show in the small picture of the original.
        const MOST_FACES_BESIDE_PROXY: usize = 100_000;
        let (context, levels) = (context.clone(), built.levels().clone());
        move |progress| {
            let made = progress.stage("", 0.0..0.9, || pipeline.level(self.level, self.pixel_error, progress))?;
            let mut notes = Vec::new();
            let stem = Path::new(&document.name).file_stem().unwrap_or_default().to_string_lossy();
            let mesh = made.with_materials(&stem, &mut notes);
            let baked = made.finished.bake.as_ref().map(|outcome| {
                let bake = &outcome.bake;
                let mut warnings: Vec<_> = bake.warnings.iter().cloned().chain(notes.iter().map(worded)).collect();
                let maps = DecodedMaps::of(&mesh, &mut warnings).into();
                let previews = bake.previews.iter().map(|preview| {
                    let size = [preview.image.width(), preview.image.height()].map(|side| side as usize);
                    let image = egui::ColorImage::from_rgba_unmultiplied(size, &preview.image);
                    context.load_texture(&preview.name, image, Default::default())
                });
                BakedLook { maps, previews: previews.collect(), atlas: bake.atlas, warnings }
            });
            let finished = Finished {
                request: self,
                figures: progress.stage("", 0.9..1.0, || Figures::all_of(&original, &mesh, progress))?,
                playback: Playback::new(&ProgressiveMesh::of_one_level(&mesh), 0, document.extent.scale),
                draw_calls: pipeline.subject().hidden.shown_draw_calls(&mesh),
                seconds: made.finished.seconds(),
                is_unimproved: made.finished.polish.is_some_and(|outcome| !outcome.has_improved),
                proxy: made.finished.proxy.map(|parts| {
                    let level = levels.level_with_faces(MOST_FACES_BESIDE_PROXY);
                    ProxyLook { parts, original: Playback::new(&levels, level, document.extent.scale) }
                }),
                baked,
            };
            Ok((finished, made))
        }
    }
}

impl Finished {
    pub fn steps(&self) -> Finishing {
        let asked = self.request.level.finishing();
        if self.proxy.is_some() { asked } else { asked.without_proxy() }
    }
}
