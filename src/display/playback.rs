//! What a pane shows at this instant: a geomorph, how far it has run, and normals to light it by.

use super::normals::NormalEstimator;
use crate::mesh::{Attribute, Mesh};
use crate::progressive::{Geomorph, LayerState, MorphLayer, ProgressiveMesh, inherit};
use glam::Vec4;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Revisions are unique across all playbacks, so equal ones mean equal data.
pub(super) fn new_revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// Normals for more faces than this would slow a drag. Such faces are small on the screen, so they
/// keep the normals that they have until the slider rests.
const MOST_FACES_LIT_AT_ONCE: usize = 1 << 16;
/// Until the slider rests, the level with this many faces stands in for any finer one. It has about a face a pixel.
pub(super) const MOST_FACES_MORPHED: usize = 1 << 20;
const REST_SECONDS: f32 = 0.1;

/// Normals for a model that has none of its own.
#[derive(Clone)]
pub struct EstimatedNormals {
    estimator: NormalEstimator,
    /// One for each vertex. Its `corners` are unused.
    layer: MorphLayer,
}

impl EstimatedNormals {
    fn of(estimator: NormalEstimator, morph: &Geomorph) -> Self {
        let normals = estimator.normals(&morph.target.layers[0]);
        Self { estimator, layer: MorphLayer { corners: Vec::new(), from: normals.clone(), to: normals } }
    }
}

/// All that is drawn of a level.
#[derive(Clone)]
struct LitMorph {
    morph: Geomorph,
    shading: Option<EstimatedNormals>,
}

impl LitMorph {
    fn at_rest(levels: &ProgressiveMesh, level: usize, estimator: Option<NormalEstimator>) -> Self {
        let morph = Geomorph::at_rest(levels, level);
        Self { shading: estimator.map(|estimator| EstimatedNormals::of(estimator, &morph)), morph }
    }
}

/// A level that another thread is making.
#[derive(Clone)]
struct ComingLevel {
    level: usize,
    made: Arc<Mutex<Option<LitMorph>>>,
}

impl ComingLevel {
    /// `None` while it is still being made.
    fn take(&self) -> Option<LitMorph> {
        self.made.try_lock().ok()?.take()
    }
}

#[derive(Clone)]
pub struct Playback {
    pub morph: Geomorph,
    pub shading: Option<EstimatedNormals>,
    level: usize,
    /// While a level is shown that is too large to morph, the one that a drag goes on from.
    stand_in: Option<LitMorph>,
    /// The share of the morph's time that has passed.
    elapsed: f32,
    /// How long the level has waited for its own faces or normals, if it still does.
    waited_seconds: Option<f32>,
    coming: Option<ComingLevel>,
    /// Undoes the model's scale, so that areas neither overflow nor vanish.
    pub(super) scale: f32,
    /// Changes whenever anything but the blend does.
    pub revision: u64,
}

/// Levels that share no splits are made afresh at each move, which takes longer.
fn finest_morphed(levels: &ProgressiveMesh) -> usize {
    levels.level_with_faces(if levels.is_made_of_splits() { MOST_FACES_MORPHED } else { MOST_FACES_LIT_AT_ONCE })
}

/// Giving back hundreds of megabytes takes longer than a frame.
fn drop_elsewhere(LitMorph { morph, shading }: LitMorph) {
    std::thread::spawn(move || {
        for MorphLayer { corners, from, to } in morph.layers.into_iter().chain(shading.map(|normals| normals.layer)) {
            free_in_steps(corners);
            free_in_steps(from);
            free_in_steps(to);
        }
        for LayerState { corners, values } in morph.target.layers {
            free_in_steps(corners);
            free_in_steps(values);
        }
    });
}

/// While the system takes memory back, no other thread can get any, so one large step would stall the window all the same.
fn free_in_steps<T>(mut items: Vec<T>) {
    const BYTES_A_STEP: usize = 4 << 20;
    while let Some(length) = items.len().checked_sub(BYTES_A_STEP / size_of::<T>()) {
        items.truncate(length);
        items.shrink_to_fit();
        std::thread::sleep(Duration::from_millis(1));
    }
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
        let level = level.min(levels.finest_level());
        let estimator = (!levels.attributes().contains(&Attribute::Normal)).then(|| estimator(levels));
        let stand_in = Some(finest_morphed(levels)).filter(|&finest| finest < level);
        let stand_in = stand_in.map(|finest| LitMorph::at_rest(levels, finest, estimator.clone()));
        let LitMorph { morph, shading } = LitMorph::at_rest(levels, level, estimator);
        Self {
            morph,
            shading,
            level,
            stand_in,
            elapsed: 1.0,
            waited_seconds: None,
            coming: None,
            scale,
            revision: new_revision(),
        }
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

    /// The level that is shown, or will be once nothing moves.
    pub fn level(&self) -> usize {
        self.level
    }

    pub fn faces(&self) -> usize {
        self.levels().face_count(self.level())
    }

    pub fn is_moving(&self) -> bool {
        self.elapsed < 1.0 || self.waited_seconds.is_some()
    }

    /// It eases out but not in: a drag restarts the morph every frame, and must not stall.
    pub fn blend(&self) -> f32 {
        1.0 - (1.0 - self.elapsed).powi(2)
    }

    pub fn go_to(&mut self, level: usize) {
        let level = level.min(self.levels().finest_level());
        if std::mem::replace(&mut self.level, level) == level {
            return;
        }
        if let Some(stand_in) = self.stand_in.take() {
            drop_elsewhere(self.show(stand_in));
        }
        let morphed = level.min(finest_morphed(self.levels()));
        let is_lit_at_once =
            self.levels().face_count(morphed) <= MOST_FACES_LIT_AT_ONCE || !self.levels().is_made_of_splits();
        self.waited_seconds = (morphed < level || (self.shading.is_some() && !is_lit_at_once)).then_some(0.0);
        if let Some(made) = self.coming.take_if(|_| self.waited_seconds.is_none()).and_then(|coming| coming.take()) {
            drop_elsewhere(made);
        }
        if morphed != self.morph.target.level() {
            self.start_morph(morphed, |estimator, target| is_lit_at_once.then(|| estimator.normals(target)));
        }
    }

    /// Returns what was shown before.
    fn show(&mut self, LitMorph { morph, shading }: LitMorph) -> LitMorph {
        self.revision = new_revision();
        LitMorph {
            morph: std::mem::replace(&mut self.morph, morph),
            shading: std::mem::replace(&mut self.shading, shading),
        }
    }

    /// Without `normals` for the level, its vertices inherit theirs.
    fn start_morph(&mut self, level: usize, normals: impl FnOnce(&NormalEstimator, &LayerState) -> Option<Vec<Vec4>>) {
        let blend = self.blend();
        self.morph.retarget(blend, level);
        if let Some(EstimatedNormals { estimator, layer }) = &mut self.shading {
            layer.freeze(blend);
            if let Some(normals) = normals(estimator, &self.morph.target.layers[0]) {
                layer.to = normals;
            }
            let count = self.morph.layers[0].to.len();
            let parents = self.morph.target.source.parents();
            for normals in [&mut layer.from, &mut layer.to] {
                inherit(normals, count, parents, |_| Vec4::ZERO);
            }
            if !self.morph.target.source.is_made_of_splits() {
                layer.settle(layer.to.len());
            }
        }
        self.elapsed = 0.0;
        self.revision = new_revision();
    }

    /// Has the level made on another thread, and shows it when it is there.
    fn fetch_level(&mut self) {
        let Some(coming @ ComingLevel { level, .. }) = self.coming.clone() else {
            let coming = ComingLevel { level: self.level, made: Arc::default() };
            let levels = self.levels().clone();
            let estimator = self.shading.as_ref().map(|normals| normals.estimator.clone());
            self.coming = Some(coming.clone());
            std::thread::spawn(move || {
                let level = LitMorph::at_rest(&levels, coming.level, estimator);
                *coming.made.lock().unwrap_or_else(PoisonError::into_inner) = Some(level);
            });
            return;
        };
        // The stand-in is put aside at rest.
        let is_large = level != self.morph.target.level();
        if is_large && self.elapsed < 1.0 {
            return;
        }
        let Some(made) = coming.take() else { return };
        self.coming = None;
        if level != self.level {
            return drop_elsewhere(made);
        } else if is_large {
            self.stand_in = Some(self.show(made));
        } else {
            self.start_morph(level, |_, _| made.shading.map(|normals| normals.layer.to));
        }
        self.waited_seconds = None;
    }

    pub fn advance(&mut self, seconds: f32, morph_seconds: f32) {
        if self.waited_seconds.is_some_and(|waited| waited >= REST_SECONDS) {
            self.fetch_level();
        }
        if let Some(waited) = &mut self.waited_seconds {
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

    fn come_to_rest(playback: &mut Playback) {
        while playback.is_moving() {
            playback.advance(1.0, 0.0);
            std::thread::yield_now();
        }
    }

    #[test]
    fn a_large_level_gets_its_own_normals_once_the_slider_rests() {
        let mut playback = playback_of(&shapes::torus(300, 120));
        let level = playback.levels().level_with_faces(MOST_FACES_LIT_AT_ONCE + 100);
        let own = Playback::new(playback.levels(), level, 1.0).shading.unwrap().layer.to;
        playback.go_to(level);
        playback.advance(1.0, 0.0);
        assert!(playback.is_moving() && playback.shading.as_ref().unwrap().layer.to != own);
        come_to_rest(&mut playback);
        assert!(playback.shading.unwrap().layer.to == own);
    }

    #[test]
    fn a_coarser_level_stands_in_for_a_huge_one_until_the_slider_rests() {
        let ground = shapes::hills(200, 200, 1, 1.0).mesh().unwrap();
        let levels =
            crate::build(&ground, &crate::Options::with_energy("greedy").unwrap(), &Default::default()).unwrap();
        let mut playback = Playback::new(&levels, levels.finest_level(), 1.0);
        for faces in [75_000, 70_000, 500, 72_000] {
            let level = levels.level_with_faces(faces);
            playback.go_to(level);
            assert!(playback.level() == level && playback.morph.layers[0].corners.len() <= MOST_FACES_LIT_AT_ONCE);
            come_to_rest(&mut playback);
            assert!(playback.morph.mesh(1.0) == levels.mesh_at(level));
        }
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
