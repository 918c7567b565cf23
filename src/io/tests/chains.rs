//! The layouts of a chain in a glTF, and reading a file that already is one.

use super::assets::*;
use super::characters::avatar;
use super::*;
use crate::NamedBytes;
use crate::scene::Scene;
use crate::scene::json::{list, whole};
use serde_json::{Value, json};

fn chain(layout: Option<&str>) -> Value {
    json!({ "levels": [{ "ratio": 1 }, { "ratio": 0.5 }, { "ratio": 0.2 }], "output": { "lods": layout } })
}

fn drawn_faces(scene: &Scene) -> usize {
    let meshes = scene.drawn_nodes().into_iter().filter_map(|node| whole(&scene.all("nodes")[node]["mesh"]));
    let primitives = meshes.flat_map(|mesh| list(&scene.all("meshes")[mesh]["primitives"]));
    primitives.map(|primitive| faces_of(scene, primitive).len()).sum()
}

/// The nodes of the levels of the object that has this name.
fn levels_named(scene: &Scene, name: &str) -> Vec<usize> {
    let first = scene.all("nodes").iter().position(|node| node["name"] == format!("{name}_LOD0")).unwrap();
    let ids = list(&scene.all("nodes")[first]["extensions"]["MSFT_lod"]["ids"]).iter().filter_map(whole);
    [first].into_iter().chain(ids).collect()
}

#[test]
fn a_plain_viewer_draws_one_level_under_msft_lod_and_all_of_them_as_nodes() {
    let asset = rigged(8);
    let switched = asset.export(chain(Some("msft")));
    let scene = switched.scene();
    assert!(drawn_faces(&scene) == 256 && !switched.warnings.contains("viewer"));
    assert!(scene.json["extensionsUsed"] == json!(["MSFT_lod"]) && scene.json["extensionsRequired"].is_null());
    let levels = levels_named(&scene, "flag");
    let coverages = list(&scene.all("nodes")[levels[0]]["extras"]["MSFT_screencoverage"]);
    let coverages: Vec<_> = coverages.iter().filter_map(Value::as_f64).collect();
    assert!(coverages.len() == 3 && coverages[0] <= 1.0 && coverages.is_sorted_by(|a, b| a > b) && coverages[2] == 0.0);
    for node in levels {
        assert_eq!(scene.all("nodes")[node]["skin"], 0);
        let channels = list(&scene.all("animations")[0]["channels"]);
        assert!(channels.iter().any(|own| own["target"] == json!({ "node": node, "path": "weights" })));
    }

    let unchosen = asset.export(chain(None));
    assert!(drawn_faces(&unchosen.scene()) > 400 && unchosen.warnings.contains("draws them at once"));
    assert!(!asset.export(chain(Some("nodes"))).warnings.contains("viewer"));
}

#[test]
fn a_threshold_is_the_share_of_the_screen_at_the_switching_size() {
    let recipe = json!({ "version": 1, "levels": [{ "ratio": 1 }, { "faces": 200 }], "output": { "lods": "msft" } });
    let made = crate::run(shapes::sphere(12), &recipe.to_string().parse().unwrap(), &Default::default()).unwrap();
    let pixels = f64::from(made.screen_sizes(&Default::default()).unwrap()[1]);
    let scene = scene_of(&made.encode("a.glb").unwrap().files[0].bytes);
    // The ball round a cube has three times the squared radius of the ball in it.
    let wanted = std::f64::consts::PI * 3.0 * (pixels / 2.0).powi(2) / (1920.0 * 1080.0);
    let found = scene.all("nodes")[0]["extras"]["MSFT_screencoverage"][0].as_f64().unwrap();
    assert!((found / wanted - 1.0).abs() < 0.01, "{found} for {wanted}");
}

#[test]
fn each_file_of_a_chain_has_only_its_own_level_and_textures() {
    let mut asset = GltfBuilder::new();
    let texture = asset.texture(png(image::RgbImage::new(3, 3)));
    let panel = asset.panel(json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": texture } } }));
    asset.object("panel", std::slice::from_ref(&panel));
    let spare = asset.object("spare", &[panel]);
    asset.0.json["nodes"][spare]["translation"] = json!([3, 0, 0]);
    let export = asset.with_scene().export(json!({
        "levels": [{ "faces": 200 }, { "faces": 50, "bake": "all", "texture_size": 32 }],
        "objects": { "hide": ["spare"] },
        "output": { "lods": "files" },
    }));
    let [fine, coarse] = &export.files[..] else { panic!("{} files", export.files.len()) };
    assert_eq!([&*fine.name, &*coarse.name], ["out_LOD0.glb", "out_LOD1.glb"]);
    let widths = |file: &NamedBytes| -> Vec<u32> {
        let mesh = mesh_of("a.glb", &file.bytes);
        mesh.asset.appearance.textures.iter().map(|texture| texture.decode().unwrap().width()).collect()
    };
    assert!(widths(fine) == [3] && !widths(coarse).is_empty() && !widths(coarse).contains(&3));
}

#[test]
fn expressions_pointers_and_instance_features_follow_into_every_level() {
    let binds = json!({ "morphTargetBinds": [{ "node": 1, "index": 0 }] });
    let newer = avatar("VRMC_vrm", json!({ "expressions": { "preset": { "happy": binds } } }));
    let scene = Export::new(newer, chain(Some("msft")), "out.vrm").unwrap().scene();
    let binds = list(&scene.json["extensions"]["VRMC_vrm"]["expressions"]["preset"]["happy"]["morphTargetBinds"]);
    assert_eq!(Vec::from_iter(binds.iter().filter_map(|bind| whole(&bind["node"]))), levels_named(&scene, "face"));

    let older = avatar("VRM", json!({ "blendShapeMaster": { "blendShapeGroups": [{ "binds": [{ "mesh": 1 }] }] } }));
    let scene = Export::new(older, chain(Some("msft")), "out.vrm").unwrap().scene();
    let binds = list(&scene.json["extensions"]["VRM"]["blendShapeMaster"]["blendShapeGroups"][0]["binds"]);
    let names = binds.iter().map(|bind| scene.entry("meshes", &bind["mesh"]).unwrap()["name"].clone());
    assert_eq!(Value::from_iter(names), json!(["face_LOD0", "face_LOD1", "face_LOD2"]));

    let mut asset = rigged(8);
    let pointer = |pointer: String| json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
    asset.0.json["animations"][0]["channels"][1]["target"] = pointer("/nodes/0/weights/0".into());
    let scene = asset.export(chain(Some("msft"))).scene();
    let targets = list(&scene.all("animations")[0]["channels"])[1..].iter().map(|channel| channel["target"].clone());
    assert!(
        targets.eq(levels_named(&scene, "flag").into_iter().map(|node| pointer(format!("/nodes/{node}/weights/0"))))
    );

    let mut asset = instanced(12);
    let extensions = json!({
        "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": asset.floats([[0.0; 3], [0.0, 0.0, 9.0]]) } },
        "EXT_instance_features": { "featureIds": [{ "featureCount": 2 }] },
    });
    asset.0.json["nodes"][0]["extensions"] = extensions.clone();
    let scene = asset.export(chain(Some("msft"))).scene();
    assert_eq!(scene.all("nodes")[levels_named(&scene, "ring")[2]]["extensions"], extensions);
}

#[test]
fn a_chain_opens_as_the_model_that_it_was_made_from() {
    let asset = rigged(8);
    let mut recipe = chain(None);
    recipe["levels"][2] = json!({ "faces": 40, "bake": "all", "texture_size": 32 });
    for layout in ["nodes", "msft"] {
        recipe["output"]["lods"] = layout.into();
        let folder = Folder::new();
        let path = folder.put("chain.glb", &asset.export(recipe.clone()).files[0].bytes);
        let (mesh, warnings) = open(&path);
        assert!(mesh.faces.len() == 256 && warnings.concat().contains("already has 3 levels"), "{warnings:?}");
        let scene = exported(&mesh);
        assert!(
            scene.all("images").is_empty() && scene.json["extensionsUsed"].is_null() && scene.all("meshes").len() == 1
        );
        for kind in ["nodes", "materials"] {
            assert_eq!(scene.json[kind], asset.0.json[kind], "{layout}");
        }
        assert_eq!(scene.all("animations")[0]["channels"], asset.0.all("animations")[0]["channels"]);
        let old = read_old_level(&InputFile::on_disk(path), 2).unwrap();
        assert!(old.faces.len() <= 40 && !old.asset.appearance.textures.is_empty());
    }
}

#[test]
fn levels_that_make_no_sense_are_left_as_they_are() {
    let with = |change: fn(&mut Value)| {
        let mut asset = instanced(6);
        change(&mut asset.0.json["nodes"]);
        asset.mesh().faces.len() / 36
    };
    assert_eq!(with(|nodes| nodes[0]["extensions"] = json!({ "MSFT_lod": { "ids": [0, 3, 99, -1] } })), 3);
    assert_eq!(with(|nodes| (nodes[0]["name"], nodes[1]["name"]) = ("a_LOD1".into(), "a_LOD2".into())), 3);
    assert_eq!(with(|nodes| (nodes[0]["name"], nodes[1]["name"]) = ("a_LOD0".into(), "b_LOD1".into())), 3);
    assert_eq!(with(|nodes| (nodes[0]["name"], nodes[1]["name"]) = ("a_lod1".into(), "a_lod0".into())), 2);
}
