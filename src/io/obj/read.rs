//! From an OBJ file to raw geometry.

use super::mtl::MaterialReader;
use super::preprocess::{self, FaceState};
use super::udim;
use crate::io::error::ReadError;
use crate::io::input::InputFile;
use crate::io::text;
use crate::mesh::{Attribute, Channel, RawMesh};
use glam::{DVec3, Vec4};
use rustc_hash::FxHashMap;
use std::path::Path;

pub fn read(bytes: &[u8], model: &InputFile, warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    let preprocessed = preprocess::preprocess(&text::decode(bytes), warnings)?;
    let no_materials = |_: &Path| Err(tobj::LoadError::OpenFileFailed);
    let parsed = tobj::load_obj_buf(&mut preprocessed.text.as_bytes(), &tobj::LoadOptions::default(), no_materials);
    let (mut models, _) = parsed.map_err(|error| ReadError::malformed(error.to_string()))?;
    let source = models.pop().map(|model| model.mesh).unwrap_or_default();

    let points = source.positions.as_chunks().0.iter().map(|&point| DVec3::from_array(point)).collect();
    let mut raw = RawMesh { points, ..RawMesh::default() };
    // tobj leaves out unused vertices, which welding should count.
    raw.points.resize(preprocessed.vertices.max(raw.points.len()), DVec3::ZERO);
    let mut uvs = channel(Attribute::Uv, &source.texcoords);
    let mut normals = channel(Attribute::Normal, &source.normals);
    let mut states = Vec::with_capacity(preprocessed.faces.len());
    let mut start = 0;
    for (index, state) in preprocessed.faces.iter().enumerate() {
        let end = start + source.face_arities.get(index).map_or(3, |&arity| arity as usize);
        raw.add_polygon(&source.indices[start..end], |corners| {
            let add_corners = |channel: &mut Channel, indices: &[u32], is_given: bool| {
                if indices.is_empty() {
                    return;
                }
                let values = if is_given { corners.map(|corner| indices[start + corner] + 1) } else { [0; 3] };
                channel.corners.push(values);
            };
            add_corners(&mut uvs, &source.texcoord_indices, state.has_uvs);
            add_corners(&mut normals, &source.normal_indices, state.has_normals);
            states.push(*state);
        });
        start = end;
    }

    if states.iter().any(|state| state.has_uvs) {
        raw.channels.push(uvs);
    }
    let is_mixed = states.iter().any(|state| state.smoothing.unwrap_or(0) != states[0].smoothing.unwrap_or(0));
    if states.iter().any(|state| state.has_normals) || is_mixed {
        smooth_missing_normals(&raw, &states, &mut normals);
        raw.channels.push(normals);
    } else {
        raw.appearance.faceted = states.first().is_some_and(|state| state.smoothing == Some(0));
    }
    if !source.vertex_color.is_empty() {
        let full = if source.vertex_color.iter().any(|&value| value > 2.0) { 255.0 } else { 1.0 };
        let colours =
            source.vertex_color.as_chunks().0.iter().map(|&rgb| (DVec3::from_array(rgb) / full).as_vec3().extend(1.0));
        let colours = colours.map(|colour| if colour.is_nan() { Vec4::ONE } else { colour });
        raw.add_vertex_values(Attribute::Colour, colours.collect());
    }
    raw.face_submeshes = states.iter().map(|state| state.submesh).collect();
    if !states.is_empty() {
        let names = &preprocessed.material_names;
        let mut reader = MaterialReader::new(&preprocessed.libraries, names, model, warnings);
        raw.appearance.submeshes = preprocessed.submeshes.into_iter().collect();
        udim::add_materials(&mut raw, names, &mut reader, warnings);
        (raw.appearance.materials, raw.appearance.textures) = reader.finish(warnings);
    }
    Ok(raw)
}

/// Value 0 is zero, for the corners that have none.
fn channel(attribute: Attribute, numbers: &[f64]) -> Channel {
    let value =
        |numbers: &[f64]| Vec4::from_array(std::array::from_fn(|index| numbers.get(index).map_or(0.0, |&n| n as f32)));
    let values = [Vec4::ZERO].into_iter().chain(numbers.chunks(attribute.width()).map(value)).collect();
    Channel { attribute, values, corners: Vec::new() }
}

/// Gives each face without normals those of its smoothing group. Faces with smoothing off keep the
/// zero value, which welding turns into the face's own normal.
fn smooth_missing_normals(raw: &RawMesh, states: &[FaceState], normals: &mut Channel) {
    normals.corners.resize(states.len(), [0; 3]);
    let mut sums = Vec::<DVec3>::new();
    let mut sum_at = FxHashMap::default();
    for ((face, state), corners) in raw.faces.iter().zip(states).zip(&mut normals.corners) {
        if state.has_normals || state.smoothing == Some(0) {
            continue;
        }
        let [a, b, c] = face.map(|vertex| raw.points[vertex as usize]);
        *corners = [a, b, c].map(|point| {
            let index = *sum_at.entry((point.to_array().map(f64::to_bits), state.smoothing)).or_insert(sums.len());
            sums.resize(sums.len().max(index + 1), DVec3::ZERO);
            sums[index] += (b - a).cross(c - a);
            (normals.values.len() + index) as u32
        });
    }
    normals.values.extend(sums.iter().map(|sum| sum.normalize_or_zero().as_vec3().extend(0.0)));
}
