//! Seeded mixtures of options on dirty scenes. Each gives a file that opens again, or a refusal.

use super::assets::*;
use super::*;
use crate::NamedBytes;
use crate::shapes::random;
use glam::Vec3;
use serde_json::{Value, json};

/// A wreck that is shown three times, once mirrored, beside a small two-sided sheet and a speck.
fn dirty_scene(seed: u64) -> NamedBytes {
    let wreck = shapes::wreck(seed, 0.05 + 0.25 * random(seed, 0));
    let mut asset = GltfBuilder::new();
    let mut primitive = asset.primitive(&wreck.positions, &wreck.faces);
    primitive["attributes"]["TEXCOORD_0"] =
        asset.floats(wreck.positions.iter().map(|own| [own.x / 9.0, own.y / 8.0])).into();
    asset.object("wreck", &[primitive]);
    asset.add("nodes", json!({ "name": "mirrored", "mesh": 0, "translation": [0, 0, 0.3], "scale": [-1, 1, 1] }));
    asset.add("nodes", json!({ "name": "small", "mesh": 0, "translation": [0, 9, 0], "scale": [0.01, 0.01, 0.01] }));
    let (points, mut faces) = waves(0.0, 1.0, 3);
    faces.extend(faces.clone().iter().map(|&[a, b, c]| [c, b, a]));
    let sheet = asset.primitive(&points, &faces);
    asset.object("sheet", &[sheet]);
    let ball = shapes::sphere(1);
    let speck =
        asset.primitive(&ball.positions.iter().map(|own| 0.01 * own + Vec3::X).collect::<Vec<_>>(), &ball.faces);
    asset.object("speck", &[speck]);
    NamedBytes::new("dirty.glb", asset.with_scene().glb())
}

fn mixture(seed: u64) -> (Value, String) {
    let mut draws = 1..;
    let mut pick = |choices: Value| {
        let choices = choices.as_array().unwrap();
        choices[(random(seed, draws.next().unwrap()) * choices.len() as f64) as usize].clone()
    };
    let mut last =
        pick(json!([{ "ratio": 0.3 }, { "faces": 1 }, { "faces": 40 }, { "max_error": "2%" }, { "max_error": 0 }]));
    last["polish"] = pick(json!([false, false, false, false, true]));
    last["bake"] = pick(json!([null, null, null, null, "all", "normals"]));
    if last["bake"].is_string() {
        last["texture_size"] = 128.into();
    }
    let format =
        if last["bake"].is_string() { pick(json!(["glb", "obj"])) } else { pick(json!(["glb", "glb", "ply", "stl"])) };
    let recipe = json!({
        "reading": pick(json!([{}, {}, { "weld": "0.5%" }])),
        "simplifier": {
            "energy": pick(json!(["quadric", "quadric", "quadric", "appearance", "realtime", "springs"])),
            "prune": pick(json!([true, true, false])),
            "lock_border": pick(json!([false, false, true])),
            "no_intersections": pick(json!([false, false, true])),
            "topology": pick(json!([null, "keep", "free"])),
            "symmetry": pick(json!([null, null, null, "x"])),
            "max_valence": pick(json!([null, null, 7])),
        },
        "objects": pick(json!([{}, {}, { "hide": ["mirrored"] }, { "keep_whole": ["speck"] }, { "weights": { "small": 8 } }])),
        "levels": pick(json!([[last], [{ "ratio": 0.7 }, last]])),
        "output": pick(json!([{}, {}, { "compress": "draco" }, { "compress": "meshopt", "lods": "msft" }])),
    });
    (recipe, format!("out.{}", format.as_str().unwrap()))
}

#[test]
fn mixtures_of_options_on_dirty_scenes_give_files_that_open_again() {
    const CASES: u64 = 60;
    let mut written = 0;
    for seed in 0..CASES {
        let (recipe, name) = mixture(seed);
        println!("seed {seed}: {name} by {recipe}");
        match Export::new(dirty_scene(seed), recipe, &name) {
            Ok(export) => {
                let folder = Folder::new();
                let paths: Vec<_> = export.files.iter().map(|file| folder.put(&file.name, &file.bytes)).collect();
                assert!(open(&paths[0]).0.positions.iter().all(|position| position.is_finite()));
                written += 1;
            }
            Err(error) => assert!(matches!(error, Error::Invalid(_)), "{error}"),
        }
    }
    assert!(written >= CASES * 3 / 4, "only {written} were written");
}
