//! Files that earlier versions wrote must open, whole, for all time. Never remake these files.

use lodsmith::{Attribute, Model, ReadOptions};
use std::path::Path;

fn stored(name: &str) -> lodsmith::Loaded {
    let loaded =
        lodsmith::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name), &ReadOptions::default())
            .unwrap();
    assert_eq!(loaded.warnings, [""; 0]);
    loaded
}

#[test]
fn a_pm_of_version_1_gives_the_level_that_was_exported_beside_it() {
    let Model::Progressive(levels) = stored("version-1.pm").model else { panic!("not a progressive mesh") };
    assert_eq!(levels.face_count(levels.finest_level()), 96);
    let level = levels.mesh_at(levels.level_with_faces(70));
    let exported = stored("version-1-level.obj").model.into_mesh();
    let faces = |mesh: &lodsmith::Mesh| {
        let mut faces: Vec<_> =
            mesh.faces().iter().map(|face| format!("{:?}", face.map(|v| mesh.positions()[v as usize]))).collect();
        for attribute in [Attribute::Normal, Attribute::Uv, Attribute::Colour] {
            for (face, values) in faces.iter_mut().zip(mesh.corner_values(attribute).unwrap()) {
                *face += &format!("{values:?}");
            }
        }
        faces.sort();
        faces
    };
    assert_eq!(faces(&level), faces(&exported));

    let folder = tempfile::tempdir().unwrap();
    lodsmith::write_mesh(&level, folder.path().join("level.obj")).unwrap();
    assert_eq!(std::fs::read(folder.path().join("checks.png")).unwrap(), include_bytes!("../formats/checks.png"));
    assert_eq!(
        std::fs::read_to_string(folder.path().join("level.mtl")).unwrap(),
        include_str!("../formats/version-1-level.mtl")
    );
}

#[test]
fn a_recipe_of_version_1_keeps_every_key() {
    let text = include_str!("../formats/recipe-1.json");
    let recipe: lodsmith::Recipe = text.parse().unwrap();
    assert_eq!((recipe.reading.spacing, recipe.levels[1].target), (Some(30.0), lodsmith::Target::Faces(800)));
    assert_eq!(serde_json::to_value(recipe).unwrap(), serde_json::from_str::<serde_json::Value>(text).unwrap());
}

#[test]
fn a_pm_of_version_2_gives_its_scene_and_its_rig() {
    let Model::Progressive(levels) = stored("version-2.pm").model else { panic!("not a progressive mesh") };
    assert_eq!(levels.face_count(levels.finest_level()), 898);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("level.gltf");
    assert_eq!(lodsmith::write_mesh(&levels.mesh_at(levels.finest_level() / 2), &path).unwrap(), [""; 0]);
    let root: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let count = |kind: &str| root[kind].as_array().unwrap().len();
    assert_eq!(["nodes", "meshes", "skins", "animations", "images"].map(count), [18, 8, 1, 2, 2]);
    let mesh = |name: &str| root["meshes"].as_array().unwrap().iter().find(|mesh| mesh["name"] == name).unwrap();
    assert!(mesh("Arms")["primitives"][0]["attributes"]["WEIGHTS_0"].is_number());
    assert!(mesh("Body")["primitives"][0]["attributes"]["TANGENT"].is_number());
    assert!(mesh("Mouth")["primitives"][0]["targets"][0]["POSITION"].is_number());
}

#[test]
fn a_pm_of_version_3_gives_two_meshes_that_share_their_accessors() {
    let Model::Progressive(levels) = stored("version-3.pm").model else { panic!("not a progressive mesh") };
    assert_eq!(levels.face_count(levels.finest_level()), 2 * 96);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("level.gltf");
    assert_eq!(lodsmith::write_mesh(&levels.mesh_at(levels.finest_level() / 2), &path).unwrap(), [""; 0]);
    let root: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let [first, second] = [0, 1].map(|mesh| &root["meshes"][mesh]["primitives"][0]);
    assert!(first["attributes"]["POSITION"].is_number() && first["attributes"] == second["attributes"]);
    assert_ne!(first["material"], second["material"]);
}
