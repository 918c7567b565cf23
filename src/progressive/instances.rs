//! From the levels of a model's prototypes to its levels as they are drawn. Each split is made in
//! the prototype and in all its copies, as one level.

use super::{Edit, History, Layer, ProgressiveMesh};
use crate::mesh::{Attribute, InstanceCopy, Mesh, NONE};
use glam::Vec4;

/// Copies cost a file almost nothing, and take as much memory as any other face.
const MOST_COPIED_FACES: usize = 20_000_000;

#[derive(Debug, thiserror::Error)]
pub(crate) enum InstanceError {
    #[error("the copies of its instanced meshes come to more than {}", crate::words::faces(MOST_COPIED_FACES))]
    TooManyFaces,
    #[error("an instance lies beyond 1e30")]
    TooFar,
    #[error("a vertex belongs to meshes that have different numbers of instances")]
    SharedVertex,
}

/// The copies of each face, and where the face is in the drawn levels. Its copies follow it.
struct FaceCopies<'a> {
    copies: Vec<&'a [InstanceCopy]>,
    numbers: Vec<u32>,
}

impl ProgressiveMesh {
    /// These levels have prototypes only.
    pub(crate) fn with_copies(&self) -> Result<Self, InstanceError> {
        let source = &self.0;
        let copies = source.asset.appearance.copies(source.asset.origin);
        let mut drawn = History::new(source.attributes.clone(), source.asset.clone(), source.provenance.clone());

        // Number the faces.
        let submesh_of = |face: usize| source.face_submeshes.get(face).copied().unwrap_or(0);
        let face_copies: Vec<_> = (0..self.finest_faces()).map(|face| &copies[submesh_of(face) as usize][..]).collect();
        let copied_faces: usize = face_copies.iter().map(|copies| copies.len()).sum();
        if copied_faces > MOST_COPIED_FACES {
            return Err(InstanceError::TooManyFaces);
        }
        let faces = FaceCopies { numbers: first_numbers(&face_copies), copies: face_copies };
        drawn.face_counts = source.face_counts.iter().map(|&count| faces.numbers[count as usize]).collect();
        for (face, copies) in faces.copies.iter().enumerate() {
            drawn.face_submeshes.push(submesh_of(face));
            drawn.face_submeshes.extend(copies.iter().map(|copy| copy.submesh));
            if let Some(&original) = source.face_sources.get(face) {
                drawn.face_sources.resize(drawn.face_submeshes.len(), original);
            }
        }

        // Copy each layer, and the paint with the positions.
        for (index, (layer, target)) in source.layers.iter().zip(&mut drawn.layers).enumerate() {
            let transform: fn(&InstanceCopy, Vec4) -> Vec4 =
                match index.checked_sub(1).map(|channel| source.attributes[channel]) {
                    None => |copy, position| copy.position(position.truncate()).extend(0.0),
                    Some(Attribute::Normal) => InstanceCopy::normal,
                    Some(_) => |_, value| value,
                };
            let wedge_copies = wedge_copies(layer, &faces, self.finest_level());
            copy_layer(layer, target, source, &faces, &wedge_copies, transform)?;
            if index == 0 {
                for (&paint, copies) in source.paint.iter().zip(&wedge_copies) {
                    drawn.paint.extend(std::iter::repeat_n(paint, 1 + copies.len()));
                }
                drawn.sources = drawn_sources(&source.sources, &wedge_copies);
            }
        }
        let positions = &drawn.layers[0];
        let mut values = positions.values.iter().copied().chain(positions.edits.iter().map(|edit| edit.fine.into()));
        if !values.all(|position| position.abs().cmple(Vec4::splat(1e30)).all()) {
            return Err(InstanceError::TooFar);
        }
        drawn.prototypes = Some(self.clone());
        Ok(Self(drawn.into()))
    }
}

/// A mesh of prototypes, as it is drawn.
pub(crate) fn with_copies(prototypes: Mesh) -> Result<Mesh, InstanceError> {
    if !prototypes.asset.appearance.has_copies() {
        return Ok(prototypes);
    }
    Ok(ProgressiveMesh::of_one_level(&prototypes).with_copies()?.mesh_at(0))
}

/// The number of each item when its copies follow it, and at the end their total.
fn first_numbers(copies: &[&[InstanceCopy]]) -> Vec<u32> {
    let mut numbers = vec![0];
    for (index, own) in copies.iter().enumerate() {
        numbers.push(numbers[index] + 1 + own.len() as u32);
    }
    numbers
}

/// A wedge has the copies of the faces that use it.
fn wedge_copies<'a>(layer: &Layer, faces: &FaceCopies<'a>, finest_level: usize) -> Vec<&'a [InstanceCopy]> {
    let mut copies: Vec<&[InstanceCopy]> = vec![&[]; layer.wedge_count(finest_level)];
    for (corners, own) in layer.corners.iter().zip(&faces.copies) {
        for &wedge in corners {
            copies[wedge as usize] = own;
        }
    }
    for (wedge, own) in copies.iter_mut().enumerate() {
        if let Some(&corner) = layer.taken_by(wedge).first() {
            *own = faces.copies[corner as usize / 3];
        }
    }
    copies
}

/// Each drawn vertex's index in the drawn mesh that was simplified.
fn drawn_sources(sources: &[u32], vertex_copies: &[&[InstanceCopy]]) -> Vec<u32> {
    let mut by_source: Vec<&[InstanceCopy]> = vec![&[]; sources.len()];
    for (&source, copies) in sources.iter().zip(vertex_copies) {
        by_source[source as usize] = copies;
    }
    let numbers = first_numbers(&by_source);
    sources.iter().flat_map(|&source| numbers[source as usize]..numbers[source as usize + 1]).collect()
}

fn copy_layer(
    layer: &Layer,
    target: &mut Layer,
    history: &History,
    faces: &FaceCopies,
    wedge_copies: &[&[InstanceCopy]],
    transform: fn(&InstanceCopy, Vec4) -> Vec4,
) -> Result<(), InstanceError> {
    let numbers = first_numbers(wedge_copies);
    let mut face = 0;
    for (level, &face_count) in history.face_counts.iter().enumerate() {
        // The new wedges.
        for wedge in layer.wedges_of(level) {
            let copies = wedge_copies[wedge];
            let value = layer.values[wedge];
            let taken = layer.taken_by(wedge);
            // A part that grows out of another, as pruned ones do, starts in its own place instead.
            let parent = Some(layer.splits.parents[wedge] as usize)
                .filter(|&parent| wedge_copies.get(parent).is_some_and(|own| own.len() == copies.len()));
            let fits = |&corner: &u32| parent.is_some() && faces.copies[corner as usize / 3].len() == copies.len();
            if !taken.iter().all(fits) {
                return Err(InstanceError::SharedVertex);
            }
            let drawn_face = |corner: u32| faces.numbers[corner as usize / 3];
            let own_corners = taken.iter().map(|&corner| 3 * drawn_face(corner) + corner % 3);
            target.add_wedge(value, parent.map_or(NONE, |parent| numbers[parent]), own_corners);
            for (nth, copy) in (1..).zip(copies) {
                let corners =
                    taken.iter().map(|&corner| 3 * (drawn_face(corner) + nth) + copy.slot(corner as usize % 3) as u32);
                target.add_wedge(transform(copy, value), parent.map_or(NONE, |parent| numbers[parent] + nth), corners);
            }
        }

        // The edits of old ones.
        for edit in layer.edits_between(level.saturating_sub(1), level) {
            let wedge = numbers[edit.wedge as usize];
            target.edits.push(Edit { wedge, ..*edit });
            for (nth, copy) in (1..).zip(wedge_copies[edit.wedge as usize]) {
                let [coarse, fine] = [edit.coarse, edit.fine].map(|value| transform(copy, value.into()).to_array());
                target.edits.push(Edit { wedge: wedge + nth, coarse, fine });
            }
        }

        // The new faces.
        while face < face_count as usize {
            let corners = layer.corners[face];
            if corners.iter().any(|&wedge| wedge_copies[wedge as usize].len() != faces.copies[face].len()) {
                return Err(InstanceError::SharedVertex);
            }
            target.corners.push(corners.map(|wedge| numbers[wedge as usize]));
            for (nth, copy) in (1..).zip(faces.copies[face]) {
                target.corners.push([0, 1, 2].map(|slot| numbers[corners[copy.slot(slot)] as usize] + nth));
            }
            face += 1;
        }
        target.close_level();
    }
    Ok(())
}
