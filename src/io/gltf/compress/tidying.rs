//! Taking out of a scene's JSON what says nothing.

use crate::scene::Scene;
use crate::scene::json::{self, list_mut, whole};
use serde_json::{Value, json};

pub fn tidy(scene: &mut Scene) {
    let defaults = [
        ("nodes", "", json!({ "translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1] })),
        ("materials", "", json!({ "emissiveFactor": [0, 0, 0], "alphaMode": "OPAQUE", "doubleSided": false })),
        (
            "materials",
            "/pbrMetallicRoughness",
            json!({ "baseColorFactor": [1, 1, 1, 1], "metallicFactor": 1, "roughnessFactor": 1 }),
        ),
    ];
    for (kind, pointer, defaults) in &defaults {
        for object in list_mut(&mut scene.json, kind).iter_mut().filter_map(|own| own.pointer_mut(pointer)) {
            for key in [
                "translation",
                "rotation",
                "scale",
                "emissiveFactor",
                "baseColorFactor",
                "metallicFactor",
                "roughnessFactor",
            ] {
                object.get_mut(key).into_iter().for_each(shorten);
            }
            for (key, default) in json::members(defaults) {
                if object[key] == *default {
                    json::remove(object, key);
                }
            }
        }
    }
    for primitive in scene.primitives_mut().filter(|own| whole(&own["mode"]) == Some(4)) {
        json::remove(primitive, "mode");
    }
}

/// Leaves a number with the digits that a viewer's `f32` has. A place far from the origin keeps them all.
fn shorten(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(shorten),
        Value::Number(number) => match number.as_f64().filter(|own| own.abs() < 1e4).map(|own| own as f32) {
            Some(own) if own.fract() == 0.0 => *value = (own as i64).into(),
            Some(own) => *value = own.to_string().parse::<f64>().unwrap_or(own.into()).into(),
            None => {}
        },
        _ => {}
    }
}
