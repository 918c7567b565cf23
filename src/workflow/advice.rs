//! What to tell the user about a level that misses its target, or meets it at a price.

use crate::error::Result;
use crate::look::{PosedDistances, posed_distances, recoloured_share};
use crate::measure::added_intersections;
use crate::mesh::{Attribute, Mesh};
use crate::progress::Progress;
use crate::progressive::{Limit, ProgressiveMesh};
use crate::project::ModelKind;
use crate::simplify::{self, Options, Topology};
use crate::warning::{Setting, Warning, WarningKind};
use crate::{io, words};
use std::path::Path;

fn would_free_topology_help(levels: &ProgressiveMesh) -> bool {
    levels.asset().grid.is_none()
        && Options::of(levels).is_some_and(|options| !options.frees_topology())
        && matches!(levels.limit(), Limit::Topology | Limit::Shape | Limit::Seams | Limit::NonManifold)
}

/// If no level has as few as `faces`. `auto_would_meet_it` adds that remedy.
pub fn shortfall(levels: &ProgressiveMesh, faces: usize, auto_would_meet_it: bool) -> Option<Warning> {
    let fewest = levels.face_count(0);
    let stopped = format!("stopped at {}: {}", words::faces(fewest), levels.limit());
    let mut warning = (faces < fewest).then(|| Warning::new(WarningKind::MissedTarget, stopped))?;
    if auto_would_meet_it {
        warning = warning.with_remedy(Setting::AUTO_ENERGY, "meets the target");
    }
    if would_free_topology_help(levels) {
        warning = warning.with_remedy(Setting::FREE_TOPOLOGY, "goes further");
    }
    Some(warning)
}

/// Whether the recommended energy gets down to `faces`. It can go further than another only by freeing the topology, so
/// that alone is tried, from the coarsest level. A whole build with it would take many times as long as the user's own.
pub(super) fn would_auto_reach(levels: &ProgressiveMesh, faces: usize, progress: &Progress) -> Result<bool> {
    let Some(own) = Options::of(levels).filter(|_| would_free_topology_help(levels)) else { return Ok(false) };
    if !own.clone().switched_to(ModelKind::of(levels.asset()).recommended_energy())?.frees_topology() {
        return Ok(false);
    }
    let freed = Options { topology: Some(Topology::Free), ..own };
    Ok(simplify::build(&levels.mesh_at(0), &freed, progress)?.face_count(0) <= faces)
}

/// For a level whose faces are mostly those that kept topology holds, so that the rest of the model has paid for them.
pub fn crowding(levels: &ProgressiveMesh, faces: usize) -> Option<Warning> {
    /// Any closed shape needs about this many.
    const FEW_HELD: usize = 40;
    /// From about this share on, free topology gives game assets a plainly lower picture error.
    const MOST_HELD: f64 = 2.0 / 3.0;
    let held = levels.face_count(0);
    let is_crowded = held > FEW_HELD && held as f64 > MOST_HELD * faces as f64 && faces < levels.finest_faces();
    let holders = match levels.limit() {
        Limit::Seams => "texture seams and boundaries between materials",
        Limit::NonManifold => "non-manifold edges and vertices",
        _ => "separate parts, holes and handles",
    };
    (is_crowded && would_free_topology_help(levels)).then(|| {
        let (held, faces) = (words::grouped(held), words::faces(faces));
        Warning::new(
            WarningKind::PoorLevel,
            format!("{holders} hold {held} of these {faces}, so the shape may have suffered"),
        )
        .with_remedy(Setting::FREE_TOPOLOGY, "spends them better")
    })
}

/// For a level whose energy saw only the model at rest, if it is much worse once that bends.
pub(super) fn poor_poses<'a>(
    levels: &ProgressiveMesh,
    level: &Mesh,
    original: impl FnOnce() -> &'a Mesh,
) -> Option<Warning> {
    /// Of the diagonal.
    const NOTICEABLE: f64 = 0.005;
    let is_blind_to_poses = Options::of(levels).is_some_and(|options| !options.method().judges_by_looks());
    let is_at_risk = is_blind_to_poses && level.asset.can_bend() && level.faces.len() < levels.model_faces();
    let PosedDistances { unposed, posed } = is_at_risk.then(|| posed_distances(original(), level))??;
    (posed > NOTICEABLE.max(2.0 * unposed)).then(|| {
        let [faces, posed] = [words::faces(level.faces.len()), words::percent(posed)];
        let text =
            format!("when its skin or its shape keys bend it, the level of {faces} is off by {posed} of the diagonal");
        Warning::new(WarningKind::PoorLevel, text)
            .with_remedy(Setting::APPEARANCE_ENERGY, "takes the poses into account")
    })
}

/// For a level that was chosen by its distance, which is blind to colour.
pub(super) fn colour_change<'a>(level: &Mesh, original: impl FnOnce() -> &'a Mesh) -> Option<Warning> {
    /// Of the surface.
    const NOTICEABLE: f64 = 0.02;
    let appearance = &level.asset.appearance;
    let has_colours = level.channel(Attribute::Colour).is_some() || !appearance.materials.is_empty();
    let share = (has_colours && appearance.bake_source.is_none()).then(|| recoloured_share(original(), level))?;
    (share > NOTICEABLE).then(|| {
        let share = words::percent(share);
        let text = format!("the shape is within that error, but {share} of the surface has changed colour; ask for more faces to keep it");
        Warning::new(WarningKind::PoorLevel, text)
    })
}

/// For an STL, if the level passes through itself where its original does not.
pub(super) fn new_intersections<'a>(
    level: &Mesh,
    original: impl FnOnce() -> &'a Mesh,
    path: &Path,
    progress: &Progress,
) -> Result<Option<Warning>> {
    if !io::is_for_printing(path) || level.asset.grid.is_some() {
        return Ok(None);
    }
    let added = added_intersections(level, original, progress)?;
    Ok((added > 0).then(|| {
        let faces = words::faces(level.faces.len());
        let added = words::counted(added, "self-intersection", "self-intersections");
        Warning::new(WarningKind::SelfIntersection, format!("the level of {faces} has {added} that its source lacks"))
            .with_remedy(Setting::NO_INTERSECTIONS, "prevents that")
    }))
}
