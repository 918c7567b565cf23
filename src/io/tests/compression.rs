//! Draco and meshopt.

use super::assets::*;
use super::*;
use crate::scene::json::whole;
use base64::Engine;
use optimesh::{indexcodec, vertexcodec, vertexfilter};
use serde_json::{Value, json};

/// A torus of radii 2 and 0.5 about y, in 12 by 8 quads, as Blender compresses it.
pub const DRACO_TORUS: &[u8] = include_bytes!("../../../tests/data/torus-draco.glb");

fn encode_attributes(bytes: &[u8], stride: usize, version: i32) -> Vec<u8> {
    let count = bytes.len() / stride;
    let mut encoded = vec![0; vertexcodec::encode_vertex_buffer_bound(count, stride)];
    let length = vertexcodec::encode_vertex_buffer_level(&mut encoded, bytes, count, stride, 2, version);
    encoded[..length].into()
}

/// The asset as a `.gltf` whose every view is compressed, with a fallback buffer that does not exist.
pub fn with_meshopt(asset: &GltfBuilder, name: &str, index_mode: &str) -> Value {
    let mut root = asset.0.json.clone();
    let mut binary = Vec::new();
    for accessor in asset.0.all("accessors") {
        let view = whole(&accessor["bufferView"]).unwrap();
        let bytes = &asset.0.views[view];
        let count = whole(&accessor["count"]).unwrap();
        let stride = bytes.len() / count;
        let (mode, encoded) = if stride == 2 {
            let indices: Vec<u32> = bytes.as_chunks().0.iter().map(|&own| u16::from_le_bytes(own).into()).collect();
            let mut encoded = vec![0; 8 * count + 32];
            let encode = if index_mode == "INDICES" {
                indexcodec::encode_index_sequence
            } else {
                indexcodec::encode_index_buffer
            };
            let length = encode(&mut encoded, &indices);
            (index_mode, encoded[..length].into())
        } else {
            ("ATTRIBUTES", encode_attributes(bytes, stride, name.starts_with("KHR").into()))
        };
        let own = &mut root["bufferViews"][view];
        own["buffer"] = 1.into();
        own["byteLength"] = bytes.len().into();
        own["extensions"][name] = json!({
            "buffer": 0, "byteOffset": binary.len(), "byteLength": encoded.len(),
            "byteStride": stride, "count": count, "mode": mode,
        });
        binary.extend(encoded);
    }
    let uri = format!("data:;base64,{}", base64::engine::general_purpose::STANDARD.encode(&binary));
    let fallback = json!({ "byteLength": 1, "uri": "absent.bin", "extensions": { name: { "fallback": true } } });
    root["buffers"] = json!([{ "byteLength": binary.len(), "uri": uri }, fallback]);
    root["extensionsUsed"] = json!([name]);
    root["extensionsRequired"] = json!([name]);
    root
}

#[test]
fn meshopt_gives_what_was_compressed() {
    let asset = rigged(5);
    for name in ["EXT_meshopt_compression", "KHR_meshopt_compression"] {
        let compressed = |mode| mesh_of("a.gltf", with_meshopt(&asset, name, mode).to_string());
        assert!(exported(&compressed("INDICES")) == exported(&asset.mesh()));
        // This mode may start a face at another corner.
        let rotated = compressed("TRIANGLES");
        assert!(rotated.faces.len() == 100 && (signed_area(&rotated) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn each_meshopt_filter_is_undone() {
    fn filtered<Word: bytemuck::Pod>(encode: impl Fn(&mut [Word])) -> Vec<u8> {
        let mut words = [Word::zeroed(); 4];
        encode(&mut words);
        bytemuck::cast_slice(&words).into()
    }
    let value = [0.48, 0.6, 0.64, 0.0];
    let shared = vertexfilter::ExpMode::SharedVector;
    let cases = [
        ("OCTAHEDRAL", 5120, filtered(|out| vertexfilter::encode_filter_oct8(out, 8, &value))),
        ("OCTAHEDRAL", 5122, filtered(|out| vertexfilter::encode_filter_oct16(out, 12, &value))),
        ("QUATERNION", 5122, filtered(|out| vertexfilter::encode_filter_quat(out, 12, &value))),
        ("EXPONENTIAL", 5126, filtered(|out| vertexfilter::encode_filter_exp(out, 16, 15, &value, shared))),
        ("COLOR", 5121, filtered(|out| vertexfilter::encode_filter_color8(out, 8, &value))),
        ("COLOR", 5123, filtered(|out| vertexfilter::encode_filter_color16(out, 12, &value))),
    ];
    for (filter, component, bytes) in cases {
        let mut asset = GltfBuilder::new();
        let view = asset.0.add_view(json!({}), bytes);
        let accessor = json!({ "bufferView": view, "componentType": component, "normalized": component != 5126, "type": "VEC4", "count": 1 });
        asset.add("accessors", accessor);
        let mut root = with_meshopt(&asset, "KHR_meshopt_compression", "INDICES");
        root["bufferViews"][0]["extensions"]["KHR_meshopt_compression"]["filter"] = filter.into();
        let found = rows(&scene_of(root.to_string().as_bytes()), &json!(0))[0];
        assert!(found.as_vec4().abs_diff_eq(value.into(), 0.02), "{filter}: {found}");
    }
}

#[test]
fn bad_meshopt_data_is_refused_by_cause() {
    let faults = [
        ("count", json!(1u64 << 32), "expands past 64 MB"),
        ("count", json!(500), "data is broken"),
        ("byteLength", json!(5), "data is broken"),
        ("byteStride", json!(6), "no mode \"ATTRIBUTES\" for items of 6 bytes"),
        ("filter", json!("QUATERNION"), "no filter \"QUATERNION\" for items of 12 bytes"),
    ];
    for (key, value, cause) in faults {
        let mut root = with_meshopt(&rigged(2), "EXT_meshopt_compression", "INDICES");
        root["bufferViews"][1]["extensions"]["EXT_meshopt_compression"][key] = value;
        let text = refusal("a.gltf", root.to_string());
        assert!(text.contains(cause), "{key}: {text}");
    }
}

#[test]
fn draco_opens_and_is_exported_plain() {
    let mesh = mesh_of("a.glb", DRACO_TORUS);
    assert!(mesh.faces.len() == 192 && open_edges(&mesh).is_empty() && volume(&mesh) > 8.0);
    let scene = exported(&mesh);
    assert!(!scene.json.to_string().contains("draco"));
    assert_eq!([scene.all("accessors").len(), scene.all("bufferViews").len()], [4, 4]);
    let attribute = |name: &str| rows(&scene, &primitive_named(&scene, "Torus")["attributes"][name]);
    for (position, normal) in attribute("POSITION").iter().zip(attribute("NORMAL")) {
        let from_ring = position.truncate() - 2.0 * position.truncate().with_y(0.0).normalize();
        assert!((from_ring.length() - 0.5).abs() < 1e-3 && from_ring.normalize().dot(normal.truncate()) > 0.98);
    }
}

/// The torus's file, with another stream in it.
fn with_draco_stream(stream: &[u8]) -> GltfBuilder {
    let json_length = u32::from_le_bytes(DRACO_TORUS[12..16].try_into().unwrap()) as usize;
    let json = serde_json::from_slice(&DRACO_TORUS[20..][..json_length]).unwrap();
    GltfBuilder(crate::scene::Scene::new(json, vec![stream.into()]))
}

#[test]
fn draco_points_pass_through() {
    // A sequential cloud of two points, with one attribute of three plain floats.
    let mut stream = b"DRACO\x02\x03\0\0\0\0\x02\0\0\0\x01\x01\0\x09\x03\0\0\0".to_vec();
    stream.extend([1.0f32, 2.0, 3.0, 4.0, 5.0, 6.0].iter().flat_map(|value| value.to_le_bytes()));
    let mut asset = with_draco_stream(&stream);
    let extension = json!({ "KHR_draco_mesh_compression": { "bufferView": 0, "attributes": { "POSITION": 0 } } });
    asset.0.json["meshes"][0]["primitives"][0] =
        json!({ "mode": 0, "attributes": { "POSITION": 0 }, "extensions": extension });
    let scene = scene_of(&asset.glb());
    let primitive = primitive_named(&scene, "Torus");
    assert_eq!(rows(&scene, &primitive["attributes"]["POSITION"])[1].to_array(), [4.0, 5.0, 6.0, 1.0]);
    assert_eq!(primitive["mode"], 0);
}

#[test]
fn bad_draco_data_is_refused_by_cause() {
    assert!(refusal("a.glb", with_draco_stream(b"DRACO\x02\x02\x01").glb()).starts_with("its Draco data is broken"));
    let vast_cloud = b"DRACO\x02\x03\0\0\0\0\0\0\0\x40\x01\x01\0\x09\x03\0\0\0";
    let text = refusal("a.glb", with_draco_stream(vast_cloud).glb());
    assert!(text.contains("expands past 64 MB"), "{text}");
}

/// The other tests decode what the same crate encoded. gltfpack 1.3 made this file, with `-cc -kn -af 0`, from the
/// small copy of our robot in `version-2.pm`. It has quantised attributes and each of meshopt's usual filters.
#[test]
fn what_gltfpack_compressed_looks_and_moves_as_its_source() {
    let packed = open("tests/data/robot-gltfpack.glb").0;
    let source = open("tests/formats/version-2.pm").0;
    let progress = crate::Progress::default();
    let distance = crate::measure(&source, &packed, &progress).unwrap();
    assert!(packed.faces.len() == source.faces.len() && distance.hausdorff < 2e-4 * distance.diagonal, "{distance:?}");
    let picture_error = crate::look::PictureQuery::new(&source, &progress).unwrap().error(&packed, &progress).unwrap();
    assert!(picture_error < 3.0, "{picture_error}");
}
