//! Skins with no clip, shape keys, and avatars.

use super::assets::*;
use super::*;
use crate::NamedBytes;
use crate::scene::Scene;
use crate::scene::json::{list, whole};
use glam::{DVec2, DVec3, Vec3};
use serde_json::{Value, json};

/// A straight tube along z, 2 long, with an elbow in its middle and no animation.
fn arm() -> GltfBuilder {
    let tube = shapes::welded(shapes::sheet(12, 30, |column, row| {
        (0.15 * DVec2::from_angle(std::f64::consts::TAU * (column % 12) as f64 / 12.0)).extend(row as f64 / 15.0)
    }));
    let lower = |point: &Vec3| ((point.z - 0.8) / 0.4).clamp(0.0, 1.0);
    let mut asset = GltfBuilder::new();
    let mut primitive = asset.primitive(&tube.positions, &tube.faces);
    primitive["attributes"]["JOINTS_0"] = asset.bytes(tube.positions.iter().map(|_| [0, 1, 0, 0])).into();
    primitive["attributes"]["WEIGHTS_0"] =
        asset.floats(tube.positions.iter().map(|point| [1.0 - lower(point), lower(point), 0.0, 0.0])).into();
    asset.object("arm", &[primitive]);
    asset.add("nodes", json!({ "name": "shoulder", "children": [2] }));
    asset.add("nodes", json!({ "name": "elbow", "translation": [0, 0, 1] }));
    let binds = [glam::Mat4::IDENTITY, glam::Mat4::from_translation(Vec3::NEG_Z)];
    let binds =
        asset.0.add_accessor(&crate::scene::Column::of_floats(16, binds.iter().flat_map(glam::Mat4::to_cols_array)));
    asset.0.json["nodes"][0]["skin"] =
        asset.add("skins", json!({ "joints": [1, 2], "inverseBindMatrices": binds })).into();
    asset.with_scene()
}

#[test]
fn an_arm_with_no_clip_keeps_an_elbow_or_is_told_how_to() {
    let elbow_vertices =
        |export: &Export| export.mesh().positions.iter().filter(|own| (own.z - 1.0).abs() < 0.3).count();
    let by_looks = arm().export(json!({ "simplifier": { "energy": "auto" }, "levels": [{ "faces": 150 }] }));
    assert!(elbow_vertices(&by_looks) >= 24, "{}", elbow_vertices(&by_looks));
    let by_shape = arm().export(json!({ "levels": [{ "faces": 24 }] }));
    assert!(elbow_vertices(&by_shape) < 12 && by_shape.warnings.contains("appearance"), "{}", by_shape.warnings);
}

/// A flat sheet with a shape key that raises one vertex.
fn flat_with_a_key() -> GltfBuilder {
    let plate = shapes::welded(shapes::plate(8, 8));
    let mut asset = GltfBuilder::new();
    let mut primitive = asset.primitive(&plate.positions, &plate.faces);
    let rise = |point: &Vec3| [0.0, 0.0, f32::from(*point == Vec3::new(3.0, 5.0, 0.0))];
    primitive["targets"] = json!([{ "POSITION": asset.floats(plate.positions.iter().map(rise)) }]);
    asset.object("sheet", &[primitive]);
    asset.with_scene()
}

/// With the first shape key fully on.
fn keyed_points(scene: &Scene, name: &str) -> Vec<DVec3> {
    let primitive = primitive_named(scene, name);
    let [rest, moves] = [&primitive["attributes"], &primitive["targets"][0]].map(|own| rows(scene, &own["POSITION"]));
    rest.iter().zip(moves).map(|(rest, moved)| (rest + moved).truncate()).collect()
}

#[test]
fn an_error_bound_holds_under_a_shape_key_whether_or_not_it_is_on_at_rest() {
    for (weight, bound) in [(0.0, 0.0), (0.0, 0.05), (1.0, 0.05)] {
        let mut asset = flat_with_a_key();
        asset.0.json["nodes"][0]["weights"] = json!([weight]);
        let points = keyed_points(&asset.export(json!({ "levels": [{ "max_error": bound }] })).scene(), "sheet");
        assert!(
            points.iter().any(|point| point.distance(DVec3::new(3.0, 5.0, 1.0)) <= bound + 1e-6),
            "{weight} {bound}"
        );
    }
}

#[test]
fn lips_that_a_shape_key_parts_are_not_welded() {
    let (mut points, mut faces) = waves(0.0, 0.5, 4);
    let (other_points, other_faces) = waves(0.500_001, 0.5, 4);
    let half = points.len();
    points.extend(other_points);
    faces.extend(other_faces.iter().map(|face| face.map(|vertex| vertex + half as u32)));
    let parts_after_welding = |opening: f32| {
        let mut asset = GltfBuilder::new();
        let mut primitive = asset.primitive(&points, &faces);
        let moves = (0..points.len()).map(|vertex| [opening * (vertex / half) as f32, 0.0, 0.0]);
        primitive["targets"] = json!([{ "POSITION": asset.floats(moves) }]);
        asset.object("face", &[primitive]);
        let options = ReadOptions { weld: Some(Tolerance::Length(1e-4)), ..Default::default() };
        read(Folder::new().put("a.glb", asset.glb()), &options).unwrap().model.into_mesh().connected_components([]).1
    };
    assert_eq!([0.0, 0.2].map(parts_after_welding), [1, 2]);
}

#[test]
fn a_tiny_part_that_a_shape_key_unfolds_is_not_pruned() {
    let ball = shapes::sphere(2);
    let mut asset = GltfBuilder::new();
    let (points, faces) = waves(0.0, 1.0, 12);
    let body = asset.primitive(&points, &faces);
    asset.object("body", &[body]);
    for (name, growth) in [("tear", 0.2), ("speck", 0.0)] {
        let folded: Vec<_> = ball.positions.iter().map(|point| 1e-4 * *point + 0.5 + growth).collect();
        let mut primitive = asset.primitive(&folded, &ball.faces);
        primitive["targets"] =
            json!([{ "POSITION": asset.floats(ball.positions.iter().map(|own| (own * growth).to_array())) }]);
        asset.object(name, &[primitive]);
    }
    let scene =
        asset.with_scene().export(json!({ "simplifier": { "prune": true }, "levels": [{ "faces": 120 }] })).scene();
    assert_eq!([1, 2].map(|node| scene.all("nodes")[node]["mesh"].is_number()), [true, false]);
}

#[test]
fn sparse_shape_keys_stay_sparse() {
    let mut asset = flat_with_a_key();
    let dense = asset.0.column(&asset.0.json["meshes"][0]["primitives"][0]["targets"][0]["POSITION"]).unwrap();
    asset.0.json["meshes"][0]["primitives"][0]["targets"][0]["POSITION"] = asset.0.add_sparse_attribute(&dense).into();
    let scene = asset.export(json!({ "levels": [{ "ratio": 1 }] })).scene();
    let target = scene.entry("accessors", &primitive_named(&scene, "sheet")["targets"][0]["POSITION"]).unwrap();
    assert!(target["bufferView"].is_null() && target["sparse"]["count"] == 1);
    assert!(keyed_points(&scene, "sheet").contains(&DVec3::new(3.0, 5.0, 1.0)));
}

/// A hat and then a face, with a portrait that only the avatar's own extension names.
pub fn avatar(name: &str, extension: Value) -> NamedBytes {
    let mut asset = GltfBuilder::new();
    for (object, colour) in [("hat", [200, 0, 0]), ("face", [0, 200, 0])] {
        let texture = asset.texture(png(image::RgbImage::from_pixel(2, 2, colour.into())));
        let mut primitive = asset
            .panel(json!({ "name": object, "pbrMetallicRoughness": { "baseColorTexture": { "index": texture } } }));
        primitive["targets"] = json!([{ "POSITION": asset.floats([[0.0, 0.0, 0.1]; 169]) }]);
        asset.object(object, &[primitive]);
    }
    asset.0.json["nodes"][0]["translation"] = json!([2, 0, 0]);
    asset.texture(png(image::RgbImage::new(3, 7)));
    asset.0.json["extensionsUsed"] = json!([name]);
    asset.0.json["extensions"] = json!({ name: extension });
    NamedBytes::new("in.vrm", asset.with_scene().glb())
}

fn baked_without_the_hat(source: NamedBytes) -> Scene {
    let level = json!({ "faces": 60, "bake": "all", "texture_size": 64 });
    Export::new(source, json!({ "objects": { "hide": ["hat"] }, "levels": [level] }), "out.vrm").unwrap().scene()
}

fn image_size(scene: &Scene, image: &Value) -> (u32, u32) {
    let view = whole(&scene.entry("images", image).unwrap()["bufferView"]).unwrap();
    image::load_from_memory(&scene.views[view]).unwrap().into_rgb8().dimensions()
}

#[test]
fn an_avatar_of_version_0_still_points_at_its_meshes_materials_and_portrait() {
    let described = |name: &str, texture| json!({ "name": name, "shader": "VRM/MToon", "textureProperties": { "_MainTex": texture } });
    let scene = baked_without_the_hat(avatar(
        "VRM",
        json!({
            "meta": { "texture": 2 },
            "blendShapeMaster": { "blendShapeGroups": [{ "binds": [{ "mesh": 0, "index": 0 }, { "mesh": 1, "index": 0 }] }] },
            "materialProperties": [described("hat", 0), described("face", 1)],
        }),
    ));
    let avatar = &scene.json["extensions"]["VRM"];
    let [bind] = list(&avatar["blendShapeMaster"]["blendShapeGroups"][0]["binds"]) else { panic!("{avatar}") };
    assert_eq!(scene.entry("meshes", &bind["mesh"]).unwrap()["name"], "face");
    assert_eq!(image_size(&scene, &scene.entry("textures", &avatar["meta"]["texture"]).unwrap()["source"]), (3, 7));
    let names = |described: &Value| list(described).iter().map(|own| own["name"].clone()).collect::<Vec<_>>();
    assert_eq!(names(&avatar["materialProperties"]), names(&scene.json["materials"]));
}

#[test]
fn an_avatar_of_version_1_still_points_at_its_nodes_and_portrait() {
    let binds = json!({ "morphTargetBinds": [{ "node": 0, "index": 0 }, { "node": 1, "index": 0 }] });
    let scene = baked_without_the_hat(avatar(
        "VRMC_vrm",
        json!({ "meta": { "thumbnailImage": 2 }, "expressions": { "preset": { "happy": binds } } }),
    ));
    let avatar = &scene.json["extensions"]["VRMC_vrm"];
    assert_eq!(avatar["expressions"]["preset"]["happy"]["morphTargetBinds"], json!([{ "node": 1, "index": 0 }]));
    assert_eq!(image_size(&scene, &avatar["meta"]["thumbnailImage"]), (3, 7));
}

#[test]
fn a_vrm_of_a_model_that_is_no_avatar_comes_with_a_warning() {
    assert!(write_mesh(&shapes::torus(6, 4), Folder::new().path("a.vrm")).unwrap().concat().contains("no avatar"));
}
