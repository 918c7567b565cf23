//! What is not triangles passes through a glTF, and a scene that contradicts itself is refused.

use super::assets::*;
use super::*;
use crate::mesh::UpAxis;
use crate::scene::json::whole;
use serde_json::{Value, json};

const KTX2: &[u8] = b"\xABKTX 20\xBB\r\n\x1A\n and then bytes that nobody decodes";

/// A rigged flag, with one of everything else that a glTF can hold.
pub fn furnished() -> GltfBuilder {
    let mut asset = rigged(4);
    let ends = asset.floats([[0.0, 0.0, 1.0], [2.0, 3.0, 4.0]]);
    let marks = [0, 1].map(|mode| json!({ "mode": mode, "attributes": { "POSITION": ends } }));
    let marks = asset.object("marks", &marks);
    let camera = asset.add("cameras", json!({ "type": "perspective", "perspective": { "yfov": 0.7, "znear": 0.1 } }));
    let lamp =
        json!({ "camera": camera, "extensions": { "KHR_lights_punctual": { "light": 0 } }, "extras": { "tag": "é" } });
    let lamp = asset.add("nodes", lamp);
    asset.add("scenes", json!({ "name": "night", "nodes": [0, 1, lamp] }));
    let view = asset.0.add_view(json!({}), KTX2.into());
    asset.add("images", json!({ "bufferView": view, "mimeType": "image/ktx2" }));
    asset.add("samplers", json!({ "wrapS": 33_071, "magFilter": 9728 }));
    asset.add("textures", json!({ "sampler": 0, "extensions": { "KHR_texture_basisu": { "source": 0 } } }));
    let sheen = json!({ "sheenColorTexture": { "index": 0, "texCoord": 1 } });
    asset.add("materials", json!({ "extensions": { "KHR_materials_sheen": sheen, "ACME_glitter": { "amount": 3 } } }));
    let root = &mut asset.0.json;
    root["scenes"][0]["nodes"] = json!([0, 1, marks]);
    root["asset"]["copyright"] = "Nobody".into();
    root["extras"] = json!({ "level": [1, 2] });
    root["extensions"] = json!({
        "KHR_lights_punctual": { "lights": [{ "type": "point" }] },
        "KHR_materials_variants": { "variants": [{ "name": "festive" }] },
    });
    root["meshes"][0]["primitives"][0]["extensions"] =
        json!({ "KHR_materials_variants": { "mappings": [{ "material": 1, "variants": [0] }] } });
    root["extensionsUsed"] = json!([
        "KHR_lights_punctual",
        "KHR_materials_variants",
        "KHR_texture_basisu",
        "KHR_materials_sheen",
        "ACME_glitter"
    ]);
    root["extensionsRequired"] = json!(["KHR_texture_basisu"]);
    asset
}

#[test]
fn all_that_is_not_triangles_passes_through() {
    let asset = furnished();
    let source = &asset.0;
    let scene = exported(&reduced(&asset.mesh(), 0.5));
    let kinds = "asset scenes nodes cameras skins animations materials samplers textures extras extensions extensionsUsed \
        extensionsRequired";
    for kind in kinds.split_whitespace() {
        assert!(!source.json[kind].is_null());
        assert_eq!(scene.json[kind], source.json[kind], "{kind}");
    }
    assert_eq!(primitive_named(&scene, "flag")["extensions"], primitive_named(source, "flag")["extensions"]);
    assert_eq!(scene.json["meshes"][1], source.json["meshes"][1]);
    let keys = &source.json["animations"][0]["samplers"][0]["output"];
    for accessor in [keys, &primitive_named(source, "marks")["attributes"]["POSITION"]] {
        assert_eq!(rows(&scene, accessor), rows(source, accessor));
    }
    assert_eq!(scene.views[whole(&scene.json["images"][0]["bufferView"]).unwrap()], KTX2);
    assert!(faces_of(&scene, primitive_named(&scene, "flag")).len() <= 32);
}

#[test]
fn a_turned_root_of_two_scenes_has_one_parent() {
    let style = WriteOptions { model_up: Some(UpAxis::Z), ..WriteOptions::default() };
    let turned = mesh_of("a.glb", glb_of(&[furnished().mesh()], style));
    assert!(turned.positions.iter().all(|position| position.y.abs() < 0.1));
}

#[test]
fn an_extension_that_may_count_vertices_is_dropped_by_name() {
    let mut asset = rigged(2);
    asset.0.json["meshes"][0]["primitives"][0]["extensions"] = json!({ "ACME_outline": { "edges": [0, 1] } });
    asset.0.json["extensionsUsed"] = json!(["ACME_outline"]);
    let (mesh, warnings) = open(Folder::new().put("a.glb", asset.glb()));
    assert!(warnings[0].contains("left out \"ACME_outline\""), "{warnings:?}");
    assert!(!exported(&mesh).json.to_string().contains("ACME"));
    asset.0.json["extensionsRequired"] = json!(["ACME_outline"]);
    assert!(refusal("a.glb", asset.glb()).contains("needs the extension \"ACME_outline\""));
}

#[test]
fn instances_are_counted_as_drawn_and_stored_once_with_their_pivots() {
    let asset = instanced(24);
    let drawn = asset.mesh();
    let torus = shapes::torus(24, 12);
    assert_eq!(drawn.faces.len(), 3 * torus.faces.len());
    // The mirrored copy still faces outwards, and the stretched one holds six times as much.
    assert!((volume(&drawn) / volume(&torus) - 8.0).abs() < 1e-3);

    let low = reduced(&drawn, 0.25);
    let glb = glb_of(std::slice::from_ref(&low), WriteOptions::default());
    let scene = scene_of(&glb);
    assert_eq!((scene.all("meshes").len(), &scene.json["nodes"]), (1, &asset.0.json["nodes"]));
    assert_eq!(3 * faces_of(&scene, primitive_named(&scene, "ring")).len(), low.faces.len());
    assert!(low.faces.len() <= drawn.faces.len() / 4);
    let distance = crate::measure(&low, &mesh_of("a.glb", glb), &Default::default()).unwrap();
    assert!(distance.hausdorff < 1e-5 * distance.diagonal);
}

#[test]
fn a_gltf_is_read_in_world_space() {
    let mut asset = instanced(6);
    let offsets = asset.floats([[0.0; 3], [0.0, 0.0, 100.0]]);
    asset.0.json["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": offsets } } });
    let Model::Mesh(mesh) = read(Folder::new().put("a.glb", asset.glb()), &Default::default()).unwrap().model else {
        panic!("not a mesh")
    };
    let torus = shapes::torus(6, 3);
    let point = torus.world_position(1);
    let places = [([1.0; 3], [0.0, 0.0, 7.0]), ([1.0; 3], [0.0, 0.0, 107.0]), ([-1.0, 1.0, 1.0], [20.0, 0.0, 7.0])];
    for (scale, offset) in places {
        let expected = point * glam::DVec3::from(scale) + glam::DVec3::from(offset);
        assert!((0..mesh.positions.len()).any(|vertex| mesh.world_position(vertex).distance(expected) < 1e-4));
    }
    assert_eq!(mesh.faces.len(), 4 * torus.faces.len());
}

#[test]
fn a_scene_that_contradicts_itself_is_refused_by_cause() {
    let faults: [(&str, Value, &str); 9] = [
        ("/nodes/1/children/0", json!(1), "node 1 is inside itself"),
        ("/nodes/2", json!({ "children": [1] }), "is inside itself"),
        ("/nodes/2", json!({ "children": [3] }), "node 3 is in the scene twice"),
        ("/skins/0/joints", json!([1, 2]), "uses joint 2, but its skin has only 2"),
        ("/skins/0/joints/0", json!(99), "of its nodes, which does not exist"),
        ("/meshes/0/primitives/0/attributes/_HEAT", json!(99), "of its accessors, which does not exist"),
        ("/accessors/1/count", json!(1_000_000), "claims 1000000 items"),
        ("/accessors/2/count", json!(3), "but 3 of NORMAL"),
        ("/animations/0/channels/0/sampler", json!(2), "samplers, which does not exist"),
    ];
    for (pointer, value, cause) in faults {
        let mut asset = rigged(2);
        *asset.0.json.pointer_mut(pointer).unwrap() = value;
        let text = refusal("a.glb", asset.glb());
        assert!(text.contains(cause), "{pointer}: {text}");
    }
}

#[test]
fn weights_that_sum_to_zero_are_repaired_and_named() {
    let mut asset = rigged(2);
    let weights = asset.floats((0..18).map(|vertex| [if vertex == 0 { 0.0 } else { 0.3 }, 0.0, 0.0, 0.0]));
    asset.0.json["meshes"][0]["primitives"][0]["attributes"]["WEIGHTS_0"] = weights.into();
    let (mesh, warnings) = open(Folder::new().put("a.glb", asset.glb()));
    assert!(warnings[0].contains("1 vertex whose weights sum to zero"), "{warnings:?}");
    let scene = exported(&mesh);
    let weights = rows(&scene, &primitive_named(&scene, "flag")["attributes"]["WEIGHTS_0"]);
    assert!(weights.iter().all(|own| own.element_sum() == 1.0));
}

#[test]
fn instances_that_cost_the_file_nothing_are_limited() {
    for primitive in [json!({ "attributes": {} }), json!({ "attributes": { "POSITION": 1 }, "indices": 0 })] {
        let mut asset = instanced(6);
        let nothing = asset.add("accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 65_000 }));
        let instancing = json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": nothing } } });
        asset.0.json["nodes"] = vec![json!({ "mesh": 0, "extensions": instancing }); 2000].into();
        asset.0.json["scenes"][0]["nodes"] = (0..2000).collect();
        asset.0.json["meshes"][0]["primitives"][0] = primitive;
        assert!(refusal("a.glb", asset.glb()).starts_with("its nodes claim more than"));
    }
}
