//! Letting connected components vanish.
//!
//! Components do not affect each other's collapses, so this only reorders them. The levels are measured
//! as they are. Where the error first exceeds a component's tolerance, that component takes all the collapses
//! that it has left, and then goes. Components that the error never reaches go last, smallest first.

use super::assemble::{Assembler, Run, runs_backwards};
use super::cavities::Cavity;
use super::log::CollapseLog;
use super::working_mesh::{LiveFace, WorkingMesh};
use crate::error::Result;
use crate::measure::{DistanceQuery, Precision};
use crate::mesh::{NONE, curvature};
use crate::progress::Progress;
use crate::progressive::{History, ProgressiveMesh, Provenance};
use crate::simplify::Options;
use rustc_hash::FxHashMap;

/// Each level that is measured has this share of the faces of the one before.
const STRIDE: f64 = 0.7;

/// Which components may go.
pub enum Going {
    /// Any but the largest, once the error exceeds its radius.
    SmallParts,
    /// These walls, once the error is half of their clearance: the wall and the skin may each have moved that far.
    Cavities(Vec<Cavity>),
}

#[derive(Default)]
struct Component<'a> {
    /// The error at which it goes.
    tolerance: f64,
    is_kept: bool,
    base_faces: Vec<LiveFace>,
    /// The splits that have come up while the component was not there yet.
    waiting: Vec<Run<'a>>,
    is_shown: bool,
}

pub fn history(
    working: &WorkingMesh,
    rounds: &[Vec<CollapseLog>],
    going: &Going,
    provenance: Provenance,
    options: &Options,
    progress: &Progress,
) -> Result<History> {
    // Assemble the levels as they are, and measure them.
    let runs: Vec<_> = rounds.iter().rev().flat_map(|collapse_logs| runs_backwards(collapse_logs)).collect();
    let mut assembler = Assembler::new(working, rounds, provenance.clone());
    assembler.add_faces(&working.faces);
    assembler.undo(&runs);
    let (component_of, mut components) = find_components(working, rounds, going, options);
    if components.iter().all(|component| component.is_kept) {
        return Ok(assembler.finish());
    }
    let errors = measure_levels(working, &ProgressiveMesh::new(assembler.finish()), progress)?;

    // From here on, levels run from coarse to fine: a component appears after the last level that hides it.
    let first_level = |component: &Component| {
        errors.iter().find(|&&(_, error)| error >= component.tolerance).map_or(0, |&(level, _)| level)
    };
    let mut arrivals: Vec<_> = (0..components.len()).filter(|&component| !components[component].is_kept).collect();
    arrivals.sort_by(|&a, &b| components[a].tolerance.total_cmp(&components[b].tolerance));

    let mut assembler = Assembler::new(working, rounds, provenance);
    for component in components.iter_mut() {
        component.is_shown = component.is_kept;
    }
    assembler.add_faces(
        &components
            .iter()
            .filter(|component| component.is_kept)
            .flat_map(|component| component.base_faces.clone())
            .collect::<Vec<_>>(),
    );
    let mut steps = runs.into_iter().flat_map(|Run { collapse_log, steps }| {
        steps.rev().map(move |step| Run { collapse_log, steps: step..step + 1 })
    });
    let mut due = Vec::new();
    for level in 0.. {
        while let Some(component) = arrivals.pop_if(|component| first_level(&components[*component]) <= level) {
            assembler.undo(&due);
            let Component { base_faces, waiting, is_shown, .. } = &mut components[component];
            due = std::mem::take(waiting);
            *is_shown = true;
            match going {
                Going::SmallParts => assembler.add_faces(base_faces),
                Going::Cavities(_) if base_faces.is_empty() && due.is_empty() => {}
                // Its coarser levels are those that would come out through the skin.
                Going::Cavities(_) => assembler.add_refined_faces(base_faces, &std::mem::take(&mut due)),
            }
        }
        let Some(run) = steps.next() else { break };
        let first_face = run.collapse_log.faces[run.collapse_log.faces_of(run.steps.clone()).start];
        let face = working.mesh.faces[first_face as usize];
        let component = &mut components[component_of[face[0] as usize] as usize];
        if component.is_shown {
            due.push(run);
        } else {
            component.waiting.push(run);
        }
    }
    assembler.undo(&due);
    Ok(assembler.finish())
}

/// Each vertex's component, and the components. The largest, and any with a locked vertex, are kept.
fn find_components<'a>(
    working: &WorkingMesh,
    rounds: &[Vec<CollapseLog>],
    going: &Going,
    options: &Options,
) -> (Vec<u32>, Vec<Component<'a>>) {
    let mesh = working.mesh;
    let (own_component, count) = mesh.connected_components([]);
    let sizes = mesh.part_sizes(&own_component, count);
    // Mirror images go together, and so does all that shares a step. The mirror alone would miss some of that, since
    // it forgets a pair once one of the two has collapsed without the other.
    let first_vertex = |face: &u32| mesh.faces[*face as usize][0];
    let steps = rounds
        .iter()
        .flatten()
        .flat_map(|log| (0..log.buckets.len()).map(|step| &log.faces[log.faces_of(step..step + 1)]));
    let in_one_step = steps.flat_map(|faces| faces.iter().map(|face| (first_vertex(&faces[0]), first_vertex(face))));
    let images = working.mirror.iter().flat_map(|mirror| (0..).zip(mirror.images.iter().copied()));
    let (component_of, count) =
        mesh.connected_components(images.filter(|&(_, image)| image != NONE).chain(in_one_step));
    let mut components: Vec<Component> = (0..count).map(|_| Component::default()).collect();
    let borders = if options.lock_border { curvature::border_vertices(mesh) } else { Vec::new() };
    for (vertex, &component) in component_of.iter().enumerate() {
        let component = &mut components[component as usize];
        component.tolerance = component.tolerance.max(sizes[own_component[vertex] as usize].largest / 2.0);
        component.is_kept |= working.locked.get(vertex) == Some(&true) || borders.get(vertex) == Some(&true);
    }
    for &face in &working.faces {
        components[component_of[face.vertices[0] as usize] as usize].base_faces.push(face);
    }
    if let Some(largest) = components.iter_mut().max_by(|a, b| a.tolerance.total_cmp(&b.tolerance)) {
        largest.is_kept = true;
    }
    if let Going::Cavities(cavities) = going {
        let clearances: FxHashMap<_, _> =
            cavities.iter().map(|cavity| (own_component[cavity.vertex as usize], cavity.clearance)).collect();
        for (vertex, &component) in component_of.iter().enumerate() {
            let component = &mut components[component as usize];
            let is_weighted_up = working.weights.get(vertex).is_some_and(|&weight| weight > 1.0);
            match clearances.get(&own_component[vertex]).filter(|_| !is_weighted_up) {
                Some(clearance) => component.tolerance = component.tolerance.min(0.5 * clearance),
                None => component.is_kept = true,
            }
        }
    }
    (component_of, components)
}

/// Levels with their Hausdorff distances, from fine to coarse.
fn measure_levels(working: &WorkingMesh, levels: &ProgressiveMesh, progress: &Progress) -> Result<Vec<(usize, f64)>> {
    let distance_query = DistanceQuery::new(working.mesh);
    let mut cursor = levels.cursor();
    let mut errors = Vec::new();
    cursor.seek(levels.finest_level());
    while cursor.level() > 0 {
        cursor.seek_faces((levels.face_count(cursor.level()) as f64 * STRIDE) as usize);
        errors.push((cursor.level(), distance_query.measure(&cursor.mesh(), Precision::QUICK, progress)?.hausdorff));
    }
    Ok(errors)
}
