//! The places where a mesh passes through itself.

use crate::error::Result;
use crate::mesh::{Bounds, Bvh, Mesh, PlacedFace, Triangle};
use crate::progress::Progress;
use glam::Vec3A;
use rayon::prelude::*;

const BLOCK: usize = 1024;

/// Two faces that pass through each other.
#[derive(Clone, Copy)]
pub(crate) struct Intersection {
    pub faces: [u32; 2],
    /// On both, in the mesh's own units.
    pub point: Vec3A,
}

pub(crate) fn self_intersections(mesh: &Mesh, progress: &Progress) -> Result<Vec<Intersection>> {
    let scale = mesh.bounds().unit_scale();
    let tree = Bvh::new(mesh.faces.len(), |face| mesh.triangle(face).scaled(scale));
    let placed =
        |slot: usize| PlacedFace { vertices: mesh.faces[tree.faces[slot] as usize], triangle: tree.triangles[slot] };
    let of_block = |start: usize| {
        progress.check()?;
        let mut found = Vec::new();
        for slot in start..mesh.faces.len().min(start + BLOCK) {
            let own = placed(slot);
            tree.visit_crossing(own.bounds(), [own.triangle].into_iter(), |other| {
                if other > slot
                    && let Some(point) = own.intersection(&placed(other))
                {
                    found.push(Intersection { faces: [tree.faces[slot], tree.faces[other]], point: point / scale });
                }
            });
        }
        Ok(found)
    };
    let blocks: Vec<_> = (0..mesh.faces.len()).into_par_iter().step_by(BLOCK).map(of_block).collect::<Result<_>>()?;
    Ok(blocks.concat())
}

/// How many of a level's are among faces where its original has none. The original is asked for only if there are any.
pub(crate) fn added_intersections<'a>(
    level: &Mesh,
    original: impl FnOnce() -> &'a Mesh,
    progress: &Progress,
) -> Result<usize> {
    let own = self_intersections(level, progress)?;
    if own.is_empty() {
        return Ok(0);
    }
    let original = original();
    let shift = (original.asset.origin - level.asset.origin).as_vec3a();
    let known = self_intersections(original, progress)?;
    let known = KnownPlaces::new(&known.iter().map(|found| found.point + shift).collect::<Vec<_>>());
    Ok(own.par_iter().filter(|found| !known.has_any_among(level, &found.faces)).count())
}

/// Where an original has defects of one kind.
pub(crate) struct KnownPlaces(Bvh);

impl KnownPlaces {
    pub fn new(points: &[Vec3A]) -> Self {
        Self(Bvh::new(points.len(), |index| Triangle([points[index]; 3])))
    }

    pub fn count(&self) -> usize {
        self.0.triangles.len()
    }

    /// Whether one lies in the box of these faces of a level, so that a defect of theirs is nothing new.
    pub fn has_any_among(&self, level: &Mesh, faces: &[u32]) -> bool {
        let bounds = Bounds::of(faces.iter().flat_map(|&face| level.triangle(face as usize).0));
        let mut is_found = false;
        self.0.visit_overlapping(bounds, |slot| is_found |= bounds.overlaps(Bounds::of(self.0.triangles[slot].0)));
        is_found
    }
}
