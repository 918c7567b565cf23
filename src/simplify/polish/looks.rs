//! The polish under an energy that judges by looks. Its samples cannot see all that a picture does, such as a
//! face that comes to cover its neighbour, so each pass is kept only if real pictures agree that it helps.

use super::editable_mesh::EditableMesh;
use super::reference::Reference;
use super::{passes, sampling};
use crate::error::{Error, Result};
use crate::look::PictureQuery;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::with_copies;
use crate::simplify::symmetry::Pairing;

const ROUNDS: usize = 3;

type Pass = fn(&mut EditableMesh, &Reference, &Progress) -> Result<()>;

/// `original` has no copies of prototypes, and neither has the result.
pub fn polish_looks(
    mut editable: EditableMesh,
    original: &Mesh,
    reference: &Reference,
    is_allowed: impl Fn(&Mesh) -> Result<bool>,
    progress: &Progress,
) -> Result<Mesh> {
    let drawn = |mesh: Mesh| with_copies(mesh).map_err(Error::invalid);
    let pictures = PictureQuery::new(&drawn(original.clone())?, progress)?;
    let mut best = editable.level.clone();
    let mut least_error = pictures.error(&drawn(best.clone())?, progress)?;

    // Mirror images would need the same changes of connectivity.
    let mut useful: Vec<Pass> = vec![passes::fit_vertices];
    if reference.rules.pairing.and_then(Pairing::plane).is_none() {
        useful.push(passes::swap_edges);
        if !reference.rules.endpoints_only {
            useful.push(passes::relocate_vertices);
        }
    }
    for round in 0..ROUNDS {
        progress.report(round as f32 / ROUNDS as f32)?;
        sampling::resample(&mut editable, reference, round);
        for pass in &useful {
            let mut trial = editable.clone();
            pass(&mut trial, reference, progress)?;
            let mesh = trial.to_mesh();
            let error = pictures.error(&drawn(mesh.clone())?, progress)?;
            if error < least_error && is_allowed(&mesh)? {
                least_error = error;
                best = mesh;
                editable = trial;
            }
        }
    }
    Ok(best)
}
