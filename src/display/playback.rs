//! What a pane shows at this instant: a geomorph, how far it has run, and normals to light it by.

use super::normals::NormalEstimator;
use crate::mesh::{Attribute, Mesh};
use crate::progressive::{Geomorph, MorphLayer, ProgressiveMesh, inherit};
use glam::Vec4;
use std::sync::atomic::{AtomicU64, Ordering};

/// Revisions are unique across all playbacks, so equal ones mean equal data.
pub(super) fn new_revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// Normals for more faces than this would slow a drag. Such faces are small on the screen, so they
/// keep the normals that they have until the slider rests.
const MOST_FACES_LIT_AT_ONCE: usize = 1 << 16;
const REST_SECONDS: f32 = 0.1;

/// Normals for a model that has none of its own.
#[derive(Clone)]
pub struct EstimatedNormals {
    estimator: NormalEstimator,
    /// One for each vertex. Its `corners` are unused.
    layer: MorphLayer,
}

#[derive(Clone)]
pub struct Playback {
    pub morph: Geomorph,
    pub shading: Option<EstimatedNormals>,
    /// The share of the morph's time that has passed.
    elapsed: f32,
    /// How long the level has waited for its own normals, if it still does.
    stale_normals_seconds: Option<f32>,
    /// Undoes the model's scale, so that areas neither overflow nor vanish.
    pub(super) scale: f32,
    /// Changes whenever anything but the blend does.
    pub revision: u64,
}

impl Playback {
    pub fn new(levels: &ProgressiveMesh, level: usize, scale: f32) -> Self {
        Self::with_estimator(levels, level, scale, |levels| NormalEstimator::new(levels, scale))
    }

    fn with_estimator(
        levels: &ProgressiveMesh,
        level: usize,
        scale: f32,
        estimator: impl FnOnce(&ProgressiveMesh) -> NormalEstimator,
    ) -> Self {
        let morph = Geomorph::at_rest(levels, level);
        let shading = levels.0.layer_of(Attribute::Normal).is_none().then(|| {
            let estimator = estimator(levels);
            let normals = estimator.normals(&morph.target.layers[0]);
            EstimatedNormals {
                estimator,
                layer: MorphLayer { corners: Vec::new(), from: normals.clone(), to: normals },
            }
        });
        Self { morph, shading, elapsed: 1.0, stale_normals_seconds: None, scale, revision: new_revision() }
    }

    /// One frame of a flight. It is lit as if it had no creases, which would flicker as faces come and go.
    pub fn of_mesh(mesh: &Mesh, scale: f32) -> Self {
        Self::with_estimator(&ProgressiveMesh::of_one_level(mesh), 0, scale, |_| NormalEstimator::smooth(scale))
    }

    /// The morph's layers, then the normals if they are our own.
    pub fn layers(&self) -> impl Iterator<Item = &MorphLayer> {
        self.morph.layers.iter().chain(self.shading.iter().map(|normals| &normals.layer))
    }

    pub fn levels(&self) -> &ProgressiveMesh {
        &self.morph.target.source
    }

    /// The level that is shown, or being morphed to.
    pub fn level(&self) -> usize {
        self.morph.target.level()
    }

    pub fn faces(&self) -> usize {
        self.levels().face_count(self.level())
    }

    pub fn is_moving(&self) -> bool {
        self.elapsed < 1.0 || self.stale_normals_seconds.is_some()
    }

    /// It eases out but not in: a drag restarts the morph every frame, and must not stall.
    pub fn blend(&self) -> f32 {
        1.0 - (1.0 - self.elapsed).powi(2)
    }

    pub fn go_to(&mut self, level: usize) {
        if level != self.level() {
            let is_small = self.levels().face_count(level) <= MOST_FACES_LIT_AT_ONCE;
            self.start_morph(level, is_small || !self.levels().0.is_made_of_splits());
        }
    }

    fn start_morph(&mut self, level: usize, updates_normals: bool) {
        let blend = self.blend();
        self.stale_normals_seconds = (self.shading.is_some() && !updates_normals).then_some(0.0);
        self.morph.retarget(blend, level);
        if let Some(EstimatedNormals { estimator, layer }) = &mut self.shading {
            layer.freeze(blend);
            if updates_normals {
                layer.to.clear();
                layer.to.extend(estimator.normals(&self.morph.target.layers[0]));
            }
            let count = self.morph.layers[0].to.len();
            let parents = &self.morph.target.source.0.layers[0].splits.parents;
            for normals in [&mut layer.from, &mut layer.to] {
                inherit(normals, count, parents, |_| Vec4::ZERO);
            }
            if !self.morph.target.source.0.is_made_of_splits() {
                layer.settle(layer.to.len());
            }
        }
        self.elapsed = 0.0;
        self.revision = new_revision();
    }

    pub fn advance(&mut self, seconds: f32, morph_seconds: f32) {
        if self.stale_normals_seconds.is_some_and(|waited| waited >= REST_SECONDS) {
            self.start_morph(self.level(), true);
        }
        if let Some(waited) = &mut self.stale_normals_seconds {
            *waited += seconds;
        }
        if self.elapsed >= 1.0 {
            return;
        }
        self.elapsed = if morph_seconds > 0.0 { (self.elapsed + seconds / morph_seconds).min(1.0) } else { 1.0 };
        if self.elapsed >= 1.0 {
            self.morph.settle();
            if let Some(normals) = &mut self.shading {
                normals.layer.settle(self.morph.layers[0].to.len());
            }
            self.revision = new_revision();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    fn playback_of(mesh: &Mesh) -> Playback {
        let levels = crate::build(mesh, &Default::default(), &Default::default()).unwrap();
        Playback::new(&levels, levels.finest_level(), 1.0)
    }

    #[test]
    fn a_large_level_gets_its_own_normals_once_the_slider_rests() {
        let mut playback = playback_of(&shapes::torus(300, 120));
        let level = playback.levels().level_with_faces(MOST_FACES_LIT_AT_ONCE + 100);
        let own = Playback::new(playback.levels(), level, 1.0).shading.unwrap().layer.to;
        playback.go_to(level);
        playback.advance(1.0, 0.0);
        assert!(playback.is_moving() && playback.shading.as_ref().unwrap().layer.to != own);
        playback.advance(1.0, 0.0);
        assert!(!playback.is_moving() && playback.shading.unwrap().layer.to == own);
    }

    #[test]
    fn a_drag_that_never_rests_drops_the_faces_that_have_shrunk_away() {
        let mut playback = playback_of(&shapes::torus(40, 20));
        for frame in 0..100 {
            playback.go_to(50 + frame % 2);
            playback.advance(1.0 / 60.0, 0.4);
            let shown = playback.morph.layers[0].corners.len();
            assert!(frame > 20 || shown == 1600, "frame {frame}");
        }
        assert_eq!(playback.morph.layers[0].corners.len(), playback.levels().face_count(51));
    }
}
