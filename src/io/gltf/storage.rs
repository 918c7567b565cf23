//! Writing a level's attributes as compactly as its source had them, so that a file does not swell.

use crate::mesh::{IntegerType, Storage};
use crate::scene::json::{list, members, whole};
use crate::scene::{Column, ComponentType, Scene};
use serde_json::Value;

/// Of the range. A fitted UV may lie this far outside it, and is then moved in.
const SLACK: f64 = 1e-3;

/// Custom attributes and joints keep their types by themselves.
fn is_converted(name: &str) -> bool {
    matches!(name, "POSITION" | "NORMAL" | "TANGENT")
        || ["TEXCOORD_", "COLOR_", "WEIGHTS_"].iter().any(|start| name.starts_with(start))
}

pub fn of(scene: &Scene, primitive: &Value) -> Storage {
    let accessor = |reference: &Value| scene.entry("accessors", reference).unwrap_or(&Value::Null);
    let mut storage = Storage::default();
    for (name, reference) in members(&primitive["attributes"]).filter(|(name, _)| is_converted(name)) {
        let accessor = accessor(reference);
        if let Some(component) =
            whole(&accessor["componentType"]).filter(|&own| Some(own) != ComponentType::F32.gltf_code())
        {
            storage
                .integers
                .insert(name.clone(), IntegerType { component, normalised: accessor["normalized"] == true });
        }
        storage.without_alpha.extend((name.starts_with("COLOR_") && accessor["type"] == "VEC3").then(|| name.clone()));
    }
    let mut targets = list(&primitive["targets"]).iter().flat_map(members);
    storage.has_sparse_targets = targets
        .any(|(_, reference)| accessor(reference)["bufferView"].is_null() || accessor(reference)["sparse"].is_object());
    storage
}

/// Whether glTF allows this type only under `KHR_mesh_quantization`.
pub fn needs_quantisation(name: &str, column: &Column) -> bool {
    let is_unsigned_share = column.normalised && matches!(column.component, ComponentType::U8 | ComponentType::U16);
    let is_geometry = matches!(name, "POSITION" | "NORMAL" | "TANGENT");
    column.component != ComponentType::F32 && (is_geometry || (name.starts_with("TEXCOORD_") && !is_unsigned_share))
}

/// The column in the type that its source had, if its values fit that. They stay floats otherwise.
pub fn compacted(name: &str, column: Column, storage: &Storage) -> Column {
    let integers = storage.integers.get(name).and_then(|own| {
        let empty = Column {
            normalised: own.normalised,
            ..Column::new(ComponentType::of_gltf_code(own.component)?, column.width)
        };
        if name.starts_with("WEIGHTS_") {
            rounded_weights(&column, empty, storage)
        } else {
            rounded(name, &column, empty)
        }
    });
    integers.unwrap_or(column)
}

fn rounded(name: &str, floats: &Column, mut integers: Column) -> Option<Column> {
    floats.components().for_each(|value| integers.push(value));
    let step = if integers.normalised { 0.5f64.powi(8 * integers.component.bytes() as i32 - 1) } else { 1.0 };
    // Rounding a vertex that has moved would add an error that nothing has measured, and could turn a face over.
    let tolerance = match name {
        "POSITION" => 0.05 * step,
        _ if integers.normalised => step.max(SLACK),
        _ => 0.5 * step,
    };
    let fits =
        floats.components().zip(integers.components()).all(|(exact, stored)| (exact - stored).abs() <= tolerance);
    fits.then_some(integers)
}

/// A vertex's weights must still sum to 1, so its strongest takes up the rounding.
fn rounded_weights(floats: &Column, mut integers: Column, storage: &Storage) -> Option<Column> {
    if !integers.normalised || storage.integers.contains_key("WEIGHTS_1") || floats.width != 4 {
        return None;
    }
    let full = 256f64.powi(integers.component.bytes() as i32) - 1.0;
    for row in 0..floats.rows() {
        let weights = floats.vector(row);
        if (weights.element_sum() - 1.0).abs() > 1e-3 {
            return None;
        }
        // A joint that is named must keep some weight.
        let mut steps = (weights * full).round().max(weights.map(f64::ceil));
        steps[weights.max_position()] += full - steps.element_sum();
        steps.to_array().into_iter().for_each(|count| integers.push(count / full));
    }
    Some(integers)
}
