//! Letting separate parts vanish.
//!
//! Parts do not affect each other's collapses, so this only reorders them. The levels are measured
//! as they are. Where the error first exceeds a part's radius, that part takes all the collapses
//! that it has left, and then goes. Parts that the error never reaches go last, smallest first.

use super::assemble::{Assembler, Run, runs_backwards};
use super::journal::Journal;
use super::surface::{LiveFace, Surface};
use crate::error::Result;
use crate::measure::{DistanceQuery, Precision};
use crate::mesh::{Bounds, NONE, curvature};
use crate::progress::Progress;
use crate::progressive::{History, ProgressiveMesh, Provenance};
use crate::simplify::Options;

/// Each level that is measured has this share of the faces of the one before.
const STRIDE: f64 = 0.7;

#[derive(Default)]
struct Component<'a> {
    radius: f64,
    is_held: bool,
    base_faces: Vec<LiveFace>,
    /// The splits that have come up while the part was not there yet.
    waiting: Vec<Run<'a>>,
    is_shown: bool,
}

pub fn history(
    surface: &Surface,
    rounds: &[Vec<Journal>],
    provenance: Provenance,
    options: &Options,
    progress: &Progress,
) -> Result<History> {
    let runs: Vec<_> = rounds.iter().rev().flat_map(|journals| runs_backwards(journals)).collect();
    let mut assembler = Assembler::new(surface, rounds, provenance.clone());
    assembler.add_faces(&surface.faces);
    assembler.undo(&runs);
    let (part_of, mut parts) = find_parts(surface, options);
    if parts.iter().all(|part| part.is_held) {
        return Ok(assembler.finish());
    }
    let errors = measure_levels(surface, &ProgressiveMesh(assembler.finish().into()), progress)?;

    // From here on, levels run from coarse to fine: a part appears after the last level that hides it.
    let first_level =
        |part: &Component| errors.iter().find(|&&(_, error)| error >= part.radius).map_or(0, |&(level, _)| level);
    let mut arrivals: Vec<_> = (0..parts.len()).filter(|&part| !parts[part].is_held).collect();
    arrivals.sort_by(|&a, &b| parts[a].radius.total_cmp(&parts[b].radius));

    let mut assembler = Assembler::new(surface, rounds, provenance);
    parts.iter_mut().for_each(|part| part.is_shown = part.is_held);
    assembler.add_faces(
        &parts.iter().filter(|part| part.is_held).flat_map(|part| part.base_faces.clone()).collect::<Vec<_>>(),
    );
    let mut steps = runs.into_iter().flat_map(|(journal, run)| run.rev().map(move |step| (journal, step..step + 1)));
    let mut due = Vec::new();
    for level in 0.. {
        while let Some(part) = arrivals.pop_if(|part| first_level(&parts[*part]) <= level) {
            assembler.undo(&due);
            assembler.add_faces(&parts[part].base_faces);
            due = std::mem::take(&mut parts[part].waiting);
            parts[part].is_shown = true;
        }
        let Some((journal, step)) = steps.next() else { break };
        let face = surface.mesh.faces[journal.faces[journal.faces_of(step.clone()).start] as usize];
        let part = &mut parts[part_of[face[0] as usize] as usize];
        if part.is_shown { &mut due } else { &mut part.waiting }.push((journal, step));
    }
    assembler.undo(&due);
    Ok(assembler.finish())
}

/// Each vertex's part, and the parts. The largest, and any with a locked vertex, are held.
fn find_parts<'a>(surface: &Surface, options: &Options) -> (Vec<u32>, Vec<Component<'a>>) {
    let mesh = surface.mesh;
    let (own_part, count) = mesh.connected_components([]);
    let mut boxes = vec![Bounds::EMPTY; count];
    for (&part, &position) in own_part.iter().zip(&mesh.positions) {
        boxes[part as usize] = boxes[part as usize].union(Bounds::of([position.into()]));
    }
    // Mirror images share their steps, so they go together.
    let images = surface.mirror.iter().flat_map(|mirror| (0..).zip(mirror.images.iter().copied()));
    let (part_of, count) = mesh.connected_components(images.filter(|&(_, image)| image != NONE));
    let mut parts: Vec<Component> = (0..count).map(|_| Component::default()).collect();
    let borders = if options.lock_border { curvature::border_vertices(mesh) } else { Vec::new() };
    for (vertex, &part) in part_of.iter().enumerate() {
        let part = &mut parts[part as usize];
        part.radius = part.radius.max(boxes[own_part[vertex] as usize].diagonal() / 2.0);
        part.is_held |= surface.locked.get(vertex) == Some(&true) || borders.get(vertex) == Some(&true);
    }
    surface.faces.iter().for_each(|&face| parts[part_of[face.vertices[0] as usize] as usize].base_faces.push(face));
    if let Some(largest) = parts.iter_mut().max_by(|a, b| a.radius.total_cmp(&b.radius)) {
        largest.is_held = true;
    }
    (part_of, parts)
}

/// Levels with their Hausdorff distances, from fine to coarse.
fn measure_levels(surface: &Surface, levels: &ProgressiveMesh, progress: &Progress) -> Result<Vec<(usize, f64)>> {
    let (distance_query, mut cursor, mut errors) = (DistanceQuery::new(surface.mesh), levels.cursor(), Vec::new());
    cursor.seek(levels.finest_level());
    while cursor.level() > 0 {
        cursor.seek_faces((levels.face_count(cursor.level()) as f64 * STRIDE) as usize);
        errors.push((cursor.level(), distance_query.measure(&cursor.mesh(), Precision::QUICK, progress)?.hausdorff));
    }
    Ok(errors)
}
