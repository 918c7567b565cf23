//! What says which thing a face is, or where it lies, survives; and a file does not swell.

use super::assets::*;
use super::*;
use crate::NamedBytes;
use crate::scene::{Column, ComponentType};
use glam::{DVec3, Vec3};
use serde_json::json;

/// Two halves that meet at x = 0.5, each with vertices of its own. `value` gets the half.
fn halves<const N: usize>(name: &str, value: impl Fn(f32) -> [f32; N]) -> GltfBuilder {
    let (mut points, mut faces) = waves(0.0, 0.5, 8);
    let (right_points, right_faces) = waves(0.5, 0.5, 8);
    let half = points.len();
    points.extend(right_points);
    faces.extend(right_faces.iter().map(|face| face.map(|vertex| vertex + half as u32)));
    let mut asset = GltfBuilder::new();
    let mut primitive = asset.primitive(&points, &faces);
    primitive["attributes"]["NORMAL"] = asset.floats(points.iter().map(|_| [0.0, 0.0, 1.0])).into();
    primitive["attributes"][name] = asset.floats((0..points.len()).map(|vertex| value((vertex / half) as f32))).into();
    asset.object("field", &[primitive]);
    asset.with_scene()
}

#[test]
fn no_face_mixes_two_features_or_two_hands_of_tangent() {
    let features = halves("_FEATURE_ID_0", |half| [3.0 + 4.0 * half]);
    let tangents = halves("TANGENT", |half| [1.0, 0.0, 0.0, 2.0 * half - 1.0]);
    for (asset, name, component, values) in
        [(features, "_FEATURE_ID_0", 0, [3.0, 7.0]), (tangents, "TANGENT", 3, [-1.0, 1.0])]
    {
        for energy in ["quadric", "appearance"] {
            let scene =
                asset.export(json!({ "simplifier": { "energy": energy }, "levels": [{ "faces": 20 }] })).scene();
            let primitive = primitive_named(&scene, "field");
            let [points, found] = ["POSITION", name].map(|name| rows(&scene, &primitive["attributes"][name]));
            for face in faces_of(&scene, primitive) {
                let is_right = face.iter().map(|&vertex| points[vertex].x).sum::<f64>() > 1.5;
                assert_eq!(
                    face.map(|vertex| found[vertex][component]),
                    [values[usize::from(is_right)]; 3],
                    "{name} {energy}"
                );
            }
        }
    }
}

#[test]
fn metadata_and_an_rtc_centre_survive() {
    let mut asset = halves("_WARMTH", |half| [0.5 + half]);
    let meaning = json!({ "EXT_structural_metadata": { "propertyAttributes": [0] } });
    asset.0.json["meshes"][0]["primitives"][0]["extensions"] = meaning.clone();
    asset.0.json["extensions"] = json!({ "CESIUM_RTC": { "center": [4e6, 5e5, 3e6] } });
    let recipe = json!({ "levels": [{ "ratio": 0.5 }] });
    let scene = asset.export(recipe.clone()).scene();
    assert_eq!(primitive_named(&scene, "field")["extensions"], meaning);
    assert!(
        rows(&scene, &primitive_named(&scene, "field")["attributes"]["POSITION"]).iter().all(|own| own.x.abs() < 2.0)
    );
    assert_eq!(scene.json["extensions"], asset.0.json["extensions"]);
    let placed = Export::new(NamedBytes::new("a.glb", asset.glb()), recipe, "a.ply").unwrap().mesh();
    assert!(placed.world_position(0).distance(DVec3::new(4e6, 3e6, -5e5)) < 2.0);
}

#[test]
fn blended_layers_are_drawn_in_the_order_that_they_had() {
    let (layer, layer_faces) = waves(0.0, 1.0, 6);
    let heights = [2.0, 0.0, 3.0, 1.0];
    let points: Vec<_> =
        heights.iter().flat_map(|&height| layer.iter().map(move |point| point + height * Vec3::Z)).collect();
    let faces: Vec<_> =
        (0..4).flat_map(|nth| layer_faces.iter().map(move |face| face.map(|own| own + 49 * nth))).collect();
    let mut asset = GltfBuilder::new();
    let mut primitive = asset.primitive(&points, &faces);
    primitive["material"] = asset.add("materials", json!({ "alphaMode": "BLEND" })).into();
    asset.object("hair", &[primitive]);
    let scene = asset.with_scene().export(json!({ "levels": [{ "ratio": 0.4 }] })).scene();
    let primitive = primitive_named(&scene, "hair");
    let points = rows(&scene, &primitive["attributes"]["POSITION"]);
    let mut order: Vec<_> = faces_of(&scene, primitive).iter().map(|face| points[face[0]].z.round() as f32).collect();
    order.dedup();
    assert_eq!(order, heights);
}

#[test]
fn the_quads_of_a_symmetric_model_are_cut_symmetrically() {
    let mut obj = String::new();
    for (x, y) in (0..25).map(|vertex| (vertex % 5 - 2, vertex / 5)) {
        obj += &format!("v {x} {y} {}\n", 0.1 * f64::from(x * x * y * y));
    }
    for corner in (1..20).filter(|corner| corner % 5 != 0) {
        obj += &format!("f {corner} {} {} {}\n", corner + 1, corner + 6, corner + 5);
    }
    let mesh = mesh_of("a.obj", obj);
    let centres: Vec<_> = (0..32).map(|face| mesh.triangle(face).at(Vec3::splat(1.0 / 3.0))).collect();
    assert!(centres.iter().all(|own| centres.iter().any(|other| other.distance(own.with_x(-own.x)) < 1e-5)));
}

#[test]
fn tiles_that_each_repeat_the_texture_are_no_seams() {
    let (mut points, mut uvs, mut faces) = (Vec::new(), Vec::new(), Vec::new());
    for tile in 0..36u8 {
        let first = points.len() as u32;
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        points.extend(corners.map(|[u, v]| Vec3::new(f32::from(tile % 6) + u, f32::from(tile / 6) + v, 0.0)));
        uvs.extend(corners);
        faces.extend([[first, first + 1, first + 2], [first, first + 2, first + 3]]);
    }
    let mut asset = GltfBuilder::new();
    let mut primitive = asset.primitive(&points, &faces);
    primitive["attributes"]["TEXCOORD_0"] = asset.floats(uvs).into();
    asset.texture(png(image::RgbImage::new(2, 2)));
    primitive["material"] =
        asset.add("materials", json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } })).into();
    asset.object("floor", &[primitive]);
    let mut asset = asset.with_scene();
    let fewest = |asset: &GltfBuilder| asset.export(json!({ "levels": [{ "faces": 2 }] })).mesh().faces.len();
    assert_eq!(fewest(&asset), 2);
    asset.0.json["textures"][0]["sampler"] = asset.add("samplers", json!({ "wrapS": 33_071, "wrapT": 33_071 })).into();
    assert!(fewest(&asset) > 40);
}

fn one_shape_in_two_paints() -> GltfBuilder {
    let torus = shapes::torus(12, 8);
    let mut asset = GltfBuilder::new();
    let mut primitive = asset.primitive(&torus.positions, &torus.faces);
    for name in ["red", "blue"] {
        primitive["material"] = asset.add("materials", json!({ "name": name })).into();
        asset.object(name, std::slice::from_ref(&primitive));
    }
    asset.0.json["nodes"][1]["translation"] = json!([10, 0, 0]);
    asset.with_scene()
}

#[test]
fn meshes_that_shared_their_accessors_still_do() {
    let scene = one_shape_in_two_paints().export(json!({ "levels": [{ "ratio": 0.5 }] })).scene();
    let [red, blue] = ["red", "blue"].map(|name| primitive_named(&scene, name));
    assert!(red["attributes"] == blue["attributes"] && red["indices"] == blue["indices"]);
    assert_eq!((faces_of(&scene, red).len(), [&red["material"], &blue["material"]]), (96, [&json!(0), &json!(1)]));
}

#[test]
fn colours_in_bytes_stay_bytes() {
    let mut asset = GltfBuilder::new();
    let mut panel = asset.panel(json!({}));
    let colours = Column { normalised: true, bytes: [9, 99, 199].repeat(169), ..Column::new(ComponentType::U8, 3) };
    panel["attributes"]["COLOR_0"] = asset.0.add_attribute(&colours).into();
    asset.object("panel", &[panel]);
    let scene = asset.with_scene().export(json!({ "levels": [{ "ratio": 0.5 }] })).scene();
    let written = scene.column(&primitive_named(&scene, "panel")["attributes"]["COLOR_0"]).unwrap();
    assert_eq!((written.component, written.row_bytes(0)), (ComponentType::U8, &[9, 99, 199][..]));
}

#[test]
fn web_mercator_is_scaled_to_the_ground() {
    let folder = Folder::new();
    folder.put("a.prj", r#"PROJCS["WGS_1984_Web_Mercator_Auxiliary_Sphere",GEOGCS["WGS 84"],UNIT["Meter",1.0]]"#);
    // This northing is at 60 degrees.
    let grid = "ncols 2\nnrows 2\nxllcenter 0\nyllcenter 8399738\ncellsize 100\n0 0\n0 9\n";
    let bounds = open(folder.put("a.asc", grid)).0.bounds();
    assert!((bounds.max - bounds.min).abs_diff_eq(glam::vec3a(50.0, 50.0, 9.0), 0.2), "{bounds:?}");
}

#[test]
fn a_gltf_with_no_nodes_is_turned_to_the_up_axis() {
    let mut asset = GltfBuilder::new();
    let primitive = asset.primitive(&[Vec3::ZERO, Vec3::X, 5.0 * Vec3::Z], &[[0, 1, 2]]);
    asset.add("meshes", json!({ "primitives": [primitive] }));
    let turned = asset.export(json!({ "levels": [{ "ratio": 1 }], "output": { "input_up": "z" } })).mesh();
    assert!((turned.bounds().max - turned.bounds().min).abs_diff_eq(glam::vec3a(1.0, 5.0, 0.0), 1e-5));
}

#[test]
fn weights_of_objects_are_not_paint_that_a_file_could_lose() {
    let level = one_shape_in_two_paints()
        .export(json!({ "objects": { "weights": { "red": 4 } }, "levels": [{ "ratio": 0.5 }] }));
    assert_eq!(level.warnings, "");
}

#[test]
fn images_of_one_name_are_numbered_once_however_often_they_are_written() {
    let folder = Folder::new();
    for _ in 0..2 {
        let mut staging = Staging::default();
        let mut place =
            |bytes: &[u8]| textures::place_beside(&folder.path("a.obj"), "wood", "png", bytes, &mut staging).unwrap();
        assert_eq!(
            [b"a", b"b", b"a", b"c", b"b"].map(|bytes| place(bytes)),
            ["wood.png", "wood_2.png", "wood.png", "wood_3.png", "wood_2.png"]
        );
        assert_eq!(staging.commit().unwrap().len(), 3);
    }
}
