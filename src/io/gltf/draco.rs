//! From the primitives that `KHR_draco_mesh_compression` holds to plain accessors.

use super::budget::DecodeBudget;
use crate::io::error::ReadError;
use crate::scene::json::{self, list, list_mut, members, whole};
use crate::scene::{Column, ComponentType, Scene};
use crate::words::{excerpt, one_line};
use draco_core::{DataType, DecodeLimits, DecoderBuffer, ErrorKind, MeshDecoder, PointAttribute, PointIndex};
use rustc_hash::FxHashSet;
use serde_json::Value;

pub const NAME: &str = "KHR_draco_mesh_compression";
const FACE_BYTES: usize = 12;

pub fn decompress(scene: &mut Scene, budget: &mut DecodeBudget) -> Result<(), ReadError> {
    let used_before = scene.used_accessors();
    let mut spent_views = FxHashSet::default();
    for mesh in 0..scene.all("meshes").len() {
        for index in 0..list(&scene.all("meshes")[mesh]["primitives"]).len() {
            let mut primitive = scene.all("meshes")[mesh]["primitives"][index].clone();
            let Some(extension) = json::remove_extension(&mut primitive, NAME) else { continue };
            let view = scene.index("bufferViews", &extension["bufferView"])?;
            spent_views.insert(view);
            if !has_fallback(scene, &primitive) {
                let decoded = decode(&scene.views[view], budget)?;
                add_accessors(scene, &decoded, &extension, &mut primitive, budget)?;
            }
            list_mut(&mut list_mut(&mut scene.json, "meshes")[mesh], "primitives")[index] = primitive;
        }
    }

    // The streams, and the accessors that only described them, leave their places empty.
    for &index in used_before.difference(&scene.used_accessors()) {
        if let Some(accessor) = list_mut(&mut scene.json, "accessors").get_mut(index) {
            *accessor = Value::Null;
        }
    }
    for view in spent_views {
        list_mut(&mut scene.json, "bufferViews")[view] = Value::Null;
        scene.views[view] = Vec::new();
    }
    Ok(())
}

/// Whether the file also has the primitive uncompressed, which is more exact.
fn has_fallback(scene: &Scene, primitive: &Value) -> bool {
    let mut references =
        members(&primitive["attributes"]).map(|(_, accessor)| accessor).chain(primitive.get("indices"));
    references.all(|reference| scene.entry("accessors", reference).is_ok_and(|own| !own["bufferView"].is_null()))
}

fn decode(compressed: &[u8], budget: &mut DecodeBudget) -> Result<draco_core::Mesh, ReadError> {
    let most_items = (budget.left() / FACE_BYTES) as u64;
    let limits = DecodeLimits::default()
        .with_max_points(most_items)
        .with_max_faces(most_items)
        .with_max_decoded_bytes(budget.left() as u64);
    let mut mesh = draco_core::Mesh::new();
    match MeshDecoder::new().decode(&mut DecoderBuffer::new(compressed).with_limits(limits), &mut mesh) {
        Ok(()) => budget.spend(mesh.num_faces(), FACE_BYTES).map(|()| mesh),
        Err(error) if error.kind() == ErrorKind::LimitExceeded => Err(budget.exceeded()),
        Err(error) => Err(ReadError::malformed(format!("its Draco data is broken: {}", one_line(error.message())))),
    }
}

fn add_accessors(
    scene: &mut Scene,
    decoded: &draco_core::Mesh,
    extension: &Value,
    primitive: &mut Value,
    budget: &mut DecodeBudget,
) -> Result<(), ReadError> {
    for (name, id) in members(&extension["attributes"]) {
        let described = scene.entry("accessors", &primitive["attributes"][name])?.clone();
        let wanted = Column::for_accessor(&described)?;
        budget.spend(decoded.num_points(), wanted.row_size())?;
        let column = whole(id)
            .and_then(|id| decoded.attribute_by_unique_id(id.try_into().ok()?))
            .and_then(|attribute| read_column(attribute, decoded.num_points(), wanted))
            .ok_or_else(|| {
                ReadError::malformed(format!("its Draco data lacks the {} that its accessor describes", excerpt(name)))
            })?;
        let index = scene.add_attribute(&column);
        let accessor = &mut list_mut(&mut scene.json, "accessors")[index];
        for key in ["min", "max", "name", "extras"] {
            if accessor[key].is_null() && !described[key].is_null() {
                accessor[key] = described[key].clone();
            }
        }
        primitive["attributes"][name] = index.into();
    }

    // Draco gives a list of triangles even for a strip. A cloud of points has none.
    if decoded.num_faces() > 0 {
        let indices: Vec<u32> = decoded.faces().as_flattened().iter().map(|point| point.0).collect();
        if indices.iter().any(|&index| index as usize >= decoded.num_points()) {
            return Err(ReadError::malformed("its Draco data is broken: a face uses a vertex that it lacks"));
        }
        json::set(primitive, "indices", scene.add_indices(&indices, decoded.num_points()));
        json::remove(primitive, "mode");
    }
    Ok(())
}

/// A row for each point, in the type of the empty column `wanted`.
fn read_column(attribute: &PointAttribute, points: usize, mut wanted: Column) -> Option<Column> {
    let component = match attribute.data_type() {
        DataType::Int8 => ComponentType::I8,
        DataType::Uint8 => ComponentType::U8,
        DataType::Int16 => ComponentType::I16,
        DataType::Uint16 => ComponentType::U16,
        DataType::Int32 => ComponentType::I32,
        DataType::Uint32 => ComponentType::U32,
        DataType::Float32 => ComponentType::F32,
        _ => return None,
    };
    if usize::from(attribute.num_components()) != wanted.width {
        return None;
    }
    let normalised = wanted.normalised || (attribute.normalized() && wanted.component == ComponentType::F32);
    let mut stored = Column { normalised, ..Column::new(component, wanted.width) };
    let stride = usize::try_from(attribute.byte_stride()).ok()?;
    for point in 0..points {
        let start = (attribute.mapped_index(PointIndex(point as u32)).0 as usize).checked_mul(stride)?;
        stored.bytes.extend_from_slice(attribute.buffer().data().get(start..)?.get(..stored.row_size())?);
    }
    if stored.component == wanted.component {
        return Some(stored);
    }
    for value in stored.components() {
        wanted.push(value);
    }
    Some(wanted)
}
