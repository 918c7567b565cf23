//! Objects that may be taken off hide nothing, but must still look right while they are worn.

use super::sensitivity::LookSample;
use crate::error::Result;
use crate::mesh::{Mesh, NONE};
use std::collections::BTreeSet;

/// Each set takes its own pictures, so further objects share a set and may hide each other.
const MOST_SETS: usize = 6;

/// Gives each sample its greatest sensitivity with no removable object in place, and with each of them alone.
/// `components` has each drawn face's connected part. `try_in_pictures` gets those, with `NONE` for the faces to leave out.
pub(super) fn try_with_and_without(
    prototypes: &Mesh,
    drawn: &Mesh,
    samples: &mut [LookSample],
    components: &[u32],
    try_in_pictures: impl Fn(&mut [LookSample], &[u32]) -> Result<()>,
) -> Result<()> {
    let removable = &drawn.asset.removable;
    if removable.is_empty() {
        return try_in_pictures(samples, components);
    }
    let objects = Vec::from_iter(removable.values().copied().collect::<BTreeSet<_>>());
    let set_of = |submesh: u32| Some(objects.binary_search(removable.get(&submesh)?).ok()? % MOST_SETS);
    let untried = samples.to_vec();
    for worn in [None].into_iter().chain((0..objects.len().min(MOST_SETS)).map(Some)) {
        let is_shown = |submesh: u32| set_of(submesh).is_none_or(|set| Some(set) == worn);
        let shown = |(face, &component): (usize, &u32)| if is_shown(drawn.submesh_of(face)) { component } else { NONE };
        let mut tried = untried.clone();
        try_in_pictures(&mut tried, &components.iter().enumerate().map(shown).collect::<Vec<_>>())?;
        for (sample, tried) in samples.iter_mut().zip(tried) {
            if is_shown(prototypes.submesh_of(sample.face as usize)) {
                sample.sensitivity = sample.sensitivity.max(tried.sensitivity);
            }
        }
    }
    Ok(())
}
