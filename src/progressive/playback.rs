//! What a pane shows at this instant: a geomorph, how far it has run, and normals to light it by.

use super::shading::Shader;
use super::{Geomorph, MorphLayer, ProgressiveMesh, inherit};
use crate::mesh::{Attribute, Mesh, Triangle};
use glam::{Vec3A, Vec4};
use std::sync::atomic::{AtomicU64, Ordering};

/// Revisions are unique across all playbacks, so equal ones mean equal data.
fn new_revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub struct Playback {
    pub morph: Geomorph,
    /// For a model without normals of its own, one for each vertex. Its `corners` are unused.
    pub shading: Option<(Shader, MorphLayer)>,
    /// The share of the morph's time that has passed.
    elapsed: f32,
    /// Undoes the model's scale, so that areas neither overflow nor vanish.
    scale: f32,
    /// Changes whenever anything but the blend does.
    pub revision: u64,
}

impl Playback {
    pub fn new(levels: &ProgressiveMesh, level: usize, scale: f32) -> Self {
        Self::lit_by(levels, level, scale, |levels| Shader::new(levels, scale))
    }

    fn lit_by(
        levels: &ProgressiveMesh,
        level: usize,
        scale: f32,
        shader: impl FnOnce(&ProgressiveMesh) -> Shader,
    ) -> Self {
        let morph = Geomorph::at_rest(levels, level);
        let shading = levels.0.layer_of(Attribute::Normal).is_none().then(|| {
            let shader = shader(levels);
            let normals = shader.normals(&morph.target.layers[0]);
            (shader, MorphLayer { corners: Vec::new(), from: normals.clone(), to: normals })
        });
        Self { morph, shading, elapsed: 1.0, scale, revision: new_revision() }
    }

    /// One frame of a flight. It is lit as if it had no creases, which would flicker as faces come and go.
    pub fn of_frame(mesh: &Mesh, scale: f32) -> Self {
        Self::lit_by(&ProgressiveMesh::of_one_level(mesh), 0, scale, |_| Shader::smooth(scale))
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
        self.elapsed < 1.0
    }

    /// It eases out but not in: a drag restarts the morph every frame, and must not stall.
    pub fn blend(&self) -> f32 {
        1.0 - (1.0 - self.elapsed).powi(2)
    }

    pub fn go_to(&mut self, level: usize) {
        if level == self.level() {
            return;
        }
        let blend = self.blend();
        self.morph.retarget(blend, level);
        if let Some((shader, shading)) = &mut self.shading {
            shading.freeze(blend);
            shading.to = shader.normals(&self.morph.target.layers[0]);
            let (count, parents) = (self.morph.layers[0].to.len(), &self.morph.target.source.0.layers[0].parents);
            for normals in [&mut shading.from, &mut shading.to] {
                inherit(normals, count, parents, |_| Vec4::ZERO);
            }
        }
        if !self.levels().0.is_made_of_splits() {
            self.shading.iter_mut().for_each(|(_, shading)| shading.settle(shading.to.len()));
        }
        (self.elapsed, self.revision) = (0.0, new_revision());
    }

    pub fn advance(&mut self, seconds: f32, morph_seconds: f32) {
        if !self.is_moving() {
            return;
        }
        self.elapsed = if morph_seconds > 0.0 { (self.elapsed + seconds / morph_seconds).min(1.0) } else { 1.0 };
        if !self.is_moving() {
            self.morph.settle();
            self.shading.iter_mut().for_each(|(_, shading)| shading.settle(self.morph.layers[0].to.len()));
            self.revision = new_revision();
        }
    }

    /// How far along a ray, in the model's own space, the shown surface is first met.
    pub fn hit(&self, start: Vec3A, direction: Vec3A) -> Option<f32> {
        let (geometry, blend) = (&self.morph.layers[0], self.blend());
        let corner = |vertex: u32| Vec3A::from_vec4(geometry.value(vertex as usize, blend)) * self.scale;
        let hits = geometry
            .corners
            .iter()
            .filter_map(|face| Triangle(face.map(corner)).hit(start * self.scale, direction * self.scale));
        hits.min_by(f32::total_cmp)
    }
}
