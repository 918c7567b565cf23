//! Leaving hidden objects out of an export.

use crate::error::{Error, Result};
use crate::mesh::{Appearance, Mesh};
use crate::progressive::ProgressiveMesh;
use crate::project::{ObjectSettings, Objects};
use crate::scene::{Scene, json};
use crate::simplify::Target;
use crate::warning::{Warning, WarningKind};
use std::collections::BTreeSet;
use std::sync::Arc;

/// By default there are none.
#[derive(Clone, Default, PartialEq)]
pub struct HiddenObjects {
    submeshes: BTreeSet<u32>,
    names: String,
}

impl HiddenObjects {
    pub fn new(objects: &Objects, settings: &ObjectSettings) -> Self {
        let hidden = settings.hidden();
        let submeshes = (0..).zip(&objects.of_submesh).filter(|(_, object)| hidden.contains(object));
        Self { submeshes: submeshes.map(|(submesh, _)| submesh).collect(), names: objects.names(hidden.into_iter()) }
    }

    pub fn submeshes(&self) -> &BTreeSet<u32> {
        &self.submeshes
    }

    /// The faces that are shown, of the first `count`. `face_submeshes` is as in a mesh.
    fn shown_faces<'a>(&'a self, face_submeshes: &'a [u32], count: usize) -> impl Iterator<Item = usize> + 'a {
        (0..count).filter(|&face| !self.submeshes.contains(face_submeshes.get(face).unwrap_or(&0)))
    }

    pub fn shown_face_count(&self, face_submeshes: &[u32], count: usize) -> usize {
        if self.submeshes.is_empty() { count } else { self.shown_faces(face_submeshes, count).count() }
    }

    /// One for each object and material that has faces.
    pub fn shown_draw_calls(&self, mesh: &Mesh) -> usize {
        self.shown_faces(&mesh.face_submeshes, mesh.faces.len())
            .map(|face| mesh.submesh_of(face))
            .collect::<BTreeSet<_>>()
            .len()
    }

    pub fn shown_vertex_count(&self, mesh: &Mesh) -> usize {
        let mut is_used = vec![false; mesh.positions.len()];
        for vertex in self.shown_faces(&mesh.face_submeshes, mesh.faces.len()).flat_map(|face| mesh.faces[face]) {
            is_used[vertex as usize] = true;
        }
        is_used.into_iter().filter(|&is_used| is_used).count()
    }

    /// From a target for the objects that are shown, to one for levels that still have the hidden ones, as a file's may.
    pub fn widen(&self, target: Target, levels: &ProgressiveMesh) -> Target {
        let all = levels.finest_faces();
        let shown = || self.shown_faces(levels.face_submeshes(), all);
        let allowed = match target {
            _ if self.submeshes.is_empty() || shown().count() == all => return target,
            Target::Faces(faces) => faces,
            Target::Ratio(ratio) => (ratio * shown().count() as f64) as usize,
            _ => return target,
        };
        // A level is a prefix, so it may reach as far as the first face too many.
        Target::Faces(shown().nth(allowed).unwrap_or(all).max(1))
    }

    /// For a file that has every level, and so every object.
    pub fn warning_if_kept(&self) -> Option<Warning> {
        (!self.submeshes.is_empty())
            .then(|| warning(format!("a .pm holds every object, so these hidden ones too: {}", self.names)))
    }

    /// Returns what was left out. The meshes are levels of one model. If their scene is still wanted, a hidden
    /// object's faces stay for as long as another node shows the same mesh.
    pub fn remove_from(&self, meshes: &mut [Mesh], keeps_scene: bool) -> Result<Vec<Warning>> {
        if self.submeshes.is_empty() {
            return Ok(Vec::new());
        }
        if meshes.iter().any(|mesh| self.shown_face_count(&mesh.face_submeshes, mesh.faces.len()) == 0) {
            return Err(Error::Invalid("every face is hidden, so there is nothing to write".into()));
        }
        let mut warnings = vec![warning(format!("hidden objects were left out: {}", self.names))];
        let mut dropped = self.submeshes.clone();
        let asset = meshes[0].asset.clone();
        if let Some(scene) = asset.scene.filter(|_| keeps_scene) {
            let scene = Arc::new(self.empty_nodes(&scene, &asset.appearance, &mut dropped, &mut warnings));
            for mesh in &mut *meshes {
                mesh.asset.scene = Some(scene.clone());
            }
        }
        for mesh in meshes {
            drop_submeshes(mesh, &dropped);
        }
        Ok(warnings)
    }

    /// A hidden object's node stays for its children and animations, with nothing to draw. A mesh that
    /// another node still shows is taken out of `dropped`.
    fn empty_nodes(
        &self,
        scene: &Scene,
        appearance: &Appearance,
        dropped: &mut BTreeSet<u32>,
        warnings: &mut Vec<Warning>,
    ) -> Scene {
        let shown = (0..appearance.submeshes.len() as u32).filter(|submesh| !self.submeshes.contains(submesh));
        let shown: Vec<_> = shown.filter_map(|submesh| appearance.instance_of(submesh)).collect();
        let shown_prototypes: BTreeSet<_> = shown.iter().map(|instance| instance.prototype).collect();
        let shown_nodes: BTreeSet<_> = shown.iter().filter_map(|instance| instance.node).collect();
        dropped.retain(|&submesh| {
            appearance.instance_of(submesh).is_none_or(|own| !shown_prototypes.contains(&own.prototype))
        });

        // The writer removes a mesh that has no primitives, and all that refers to it.
        let mut scene = scene.clone();
        let nothing = json::push(&mut scene.json, "meshes", serde_json::json!({ "primitives": [] }));
        let nodes: BTreeSet<_> =
            self.submeshes.iter().filter_map(|&submesh| appearance.instance_of(submesh)?.node).collect();
        for &node in nodes.difference(&shown_nodes) {
            json::set(&mut json::list_mut(&mut scene.json, "nodes")[node], "mesh", nothing);
        }
        if !nodes.is_disjoint(&shown_nodes) {
            warnings.push(warning("some hidden objects stayed, since their node's other GPU instances are shown"));
        }
        scene
    }
}

fn warning(text: impl Into<String>) -> Warning {
    Warning::new(WarningKind::HiddenObjects, text)
}

fn drop_submeshes(mesh: &mut Mesh, dropped: &BTreeSet<u32>) {
    let kept = (0..mesh.faces.len() as u32).filter(|&face| !dropped.contains(&mesh.submesh_of(face as usize)));
    mesh.reorder_faces(&kept.collect::<Vec<_>>());
    mesh.drop_unused_values();
}
