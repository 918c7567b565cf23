//! A bake sees each kind of material as a renderer does.

use super::assets::*;
use super::*;
use crate::NamedBytes;
use crate::scene::Scene;
use crate::scene::json::{list, whole};
use glam::{DVec2, DVec4, Vec3, Vec4Swizzles};
use serde_json::{Value, json};

const BASE_COLOUR: &str = "/pbrMetallicRoughness/baseColorTexture";

fn recipe(maps: &str) -> Value {
    json!({ "levels": [{ "faces": 60, "bake": maps, "texture_size": 64 }] })
}

fn baked(mut asset: GltfBuilder, primitive: Value, maps: &str) -> Export {
    asset.object("panel", &[primitive]);
    asset.with_scene().export(recipe(maps))
}

fn first_primitive(scene: &Scene) -> &Value {
    &scene.all("meshes")[0]["primitives"][0]
}

fn material_of(scene: &Scene) -> &Value {
    scene.entry("materials", &first_primitive(scene)["material"]).unwrap()
}

/// The texel of a material's texture in the middle of the face that is nearest to a place.
fn texel(scene: &Scene, slot: &str, place: [f64; 2]) -> [u8; 3] {
    let primitive = first_primitive(scene);
    let slot = material_of(scene).pointer(slot).unwrap();
    let image = scene.entry("images", &scene.entry("textures", &slot["index"]).unwrap()["source"]).unwrap();
    let image = image::load_from_memory(&scene.views[whole(&image["bufferView"]).unwrap()]).unwrap().into_rgb8();
    let uv_name = format!("TEXCOORD_{}", whole(&slot["texCoord"]).unwrap_or(0));
    let [points, uvs] = ["POSITION", &uv_name].map(|name| rows(scene, &primitive["attributes"][name]));
    let middle =
        |values: &[DVec4], face: [usize; 3]| face.map(|vertex| values[vertex].xy()).iter().sum::<DVec2>() / 3.0;
    let faces = faces_of(scene, primitive).into_iter();
    let uv = middle(&uvs, faces.min_by_key(|&face| middle(&points, face).distance(place.into()).to_bits()).unwrap());
    image.get_pixel((uv.x * f64::from(image.width())) as u32, (uv.y * f64::from(image.height())) as u32).0
}

#[track_caller]
fn assert_near(found: [u8; 3], wanted: [u8; 3]) {
    assert!(found.iter().zip(wanted).all(|(found, wanted)| found.abs_diff(wanted) <= 8), "{found:?} is not {wanted:?}");
}

/// A KTX2 of one block of UASTC, in the mode that is one colour.
fn ktx2(colour: [u8; 3]) -> Vec<u8> {
    const ONE_COLOUR_MODE: u128 = 0x17;
    let header = [0, 1, 4, 4, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0];
    let level = [160, 0, 16, 0, 16, 0];
    let format = [44, 0, 0x0028_0002, 0x0002_01A6, 0x0303, 16, 0, 0x007F_0000, 0, 0, u32::MAX, 0, 0, 0];
    let block = ONE_COLOUR_MODE | u128::from(u32::from_le_bytes([colour[0], colour[1], colour[2], 255])) << 5;
    let words = [&header[..], &level, &format].concat().into_iter().flat_map(u32::to_le_bytes);
    b"\xABKTX 20\xBB\r\n\x1A\n".iter().copied().chain(words).chain(block.to_le_bytes()).collect()
}

#[test]
fn a_ktx2_texture_shows_in_the_bake() {
    let mut asset = GltfBuilder::new();
    asset.texture(ktx2([30, 160, 90]));
    asset.0.json["images"][0]["mimeType"] = "image/ktx2".into();
    asset.0.json["textures"][0] = json!({ "extensions": { "KHR_texture_basisu": { "source": 0 } } });
    asset.0.json["extensionsUsed"] = json!(["KHR_texture_basisu"]);
    let panel = asset.panel(json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }));
    assert_near(texel(&baked(asset, panel, "all").scene(), BASE_COLOUR, [0.5; 2]), [30, 160, 90]);
}

#[test]
fn exr_tiles_of_a_udim_show_in_the_bake_in_srgb() {
    let exr = |name: &str, colour: [f32; 3]| {
        let mut bytes = std::io::Cursor::new(Vec::new());
        image::Rgb32FImage::from_pixel(2, 2, colour.into()).write_to(&mut bytes, image::ImageFormat::OpenExr).unwrap();
        NamedBytes::new(name, bytes.into_inner())
    };
    let obj = "mtllib a.mtl\nusemtl skin\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 2 0 0\nv 3 0 0\nv 2 1 0\n\
               vt 0 0\nvt 1 0\nvt 0 1\nvt 2 0\nvt 1 1\nf 1/1 2/2 3/3\nf 4/2 5/4 6/5\n";
    let files = vec![
        NamedBytes::new("a.obj", obj.as_bytes().to_vec()),
        NamedBytes::new("a.mtl", b"newmtl skin\nKd 1 1 1\nmap_Kd skin.<UDIM>.exr\n".to_vec()),
        exr("skin.1001.exr", [0.5, 0.0, 0.0]),
        exr("skin.1002.exr", [0.0, 0.0, 7.0]),
    ];
    let scene = Export::new(crate::Source::Files(files), recipe("all"), "out.glb").unwrap().scene();
    assert_near(texel(&scene, BASE_COLOUR, [0.0; 2]), [188, 0, 0]);
    assert_near(texel(&scene, BASE_COLOUR, [3.0, 0.0]), [0, 0, 255]);
}

#[test]
fn checks_that_are_finer_than_the_bake_give_back_half_the_light() {
    let mut asset = GltfBuilder::new();
    asset.texture(png(image::GrayImage::from_fn(512, 512, |x, y| [255 * ((x + y) % 2) as u8].into())));
    let panel = asset.panel(json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }));
    let scene = baked(asset, panel, "all").scene();
    assert_near(texel(&scene, BASE_COLOUR, [0.5; 2]), [188; 3]);
    // An atlas must not bleed round its edges, nor shimmer from afar.
    for texture in scene.all("textures") {
        let sampler = scene.entry("samplers", &texture["sampler"]).unwrap();
        assert_eq!([&sampler["wrapS"], &sampler["wrapT"], &sampler["minFilter"]], [33_071, 33_071, 9987]);
    }
}

#[test]
fn glossy_copper_becomes_a_metal_of_its_specular_colour() {
    let mut asset = GltfBuilder::new();
    let glossy =
        json!({ "diffuseFactor": [0, 0, 0, 1], "specularFactor": [0.95, 0.64, 0.54], "glossinessFactor": 0.7 });
    let panel = asset.panel(json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": glossy } }));
    let level = baked(asset, panel, "all");
    let scene = level.scene();
    let metal = &material_of(&scene)["pbrMetallicRoughness"];
    assert!(metal["metallicFactor"].as_f64().is_none_or(|factor| factor > 0.95), "{metal}");
    match metal["baseColorTexture"].is_object() {
        true => assert_near(texel(&scene, BASE_COLOUR, [0.5; 2]), [249, 209, 194]),
        false => assert!((metal["baseColorFactor"][1].as_f64().unwrap() - 0.64).abs() < 0.03, "{metal}"),
    }
}

#[test]
fn each_variant_gets_the_baked_normals() {
    let mut asset = GltfBuilder::new();
    let mut panel = asset.panel(json!({ "name": "oak" }));
    let pine = asset.add("materials", json!({ "name": "pine" }));
    panel["extensions"] = json!({ "KHR_materials_variants": { "mappings": [{ "material": pine, "variants": [0] }] } });
    asset.0.json["extensions"] = json!({ "KHR_materials_variants": { "variants": [{ "name": "light" }] } });
    let scene = baked(asset, panel, "normals").scene();
    let [mapping] = list(&first_primitive(&scene)["extensions"]["KHR_materials_variants"]["mappings"]) else {
        panic!()
    };
    let variant = scene.entry("materials", &mapping["material"]).unwrap();
    assert!(variant["name"].as_str().unwrap().starts_with("pine") && variant["normalTexture"].is_object());
    assert_eq!(variant["normalTexture"], material_of(&scene)["normalTexture"]);
}

#[test]
fn a_clear_coat_with_a_scale_of_zero_stays_smooth() {
    let coat_texel = |scale: f64| {
        let mut asset = GltfBuilder::new();
        asset.texture(png(image::RgbImage::from_pixel(2, 2, [218, 128, 218].into())));
        let coat = json!({ "clearcoatFactor": 1, "clearcoatNormalTexture": { "index": 0, "scale": scale } });
        let panel = asset.panel(json!({ "extensions": { "KHR_materials_clearcoat": coat } }));
        let scene = baked(asset, panel, "all").scene();
        let slot = "/extensions/KHR_materials_clearcoat/clearcoatNormalTexture";
        assert!(material_of(&scene).pointer(slot).unwrap()["scale"].as_f64().is_none_or(|scale| scale == 1.0));
        texel(&scene, slot, [0.5; 2])[2]
    };
    assert!(coat_texel(0.0) > 250 && coat_texel(1.0) < 235);
}

#[test]
fn uvs_that_are_packed_into_a_corner_get_a_whole_normal_map() {
    let mut asset = GltfBuilder::new();
    asset.texture(png(image::RgbImage::new(2, 2)));
    let slot = json!({ "index": 0, "extensions": { "KHR_texture_transform": { "scale": [16, 16] } } });
    let mut panel = asset.panel(json!({ "pbrMetallicRoughness": { "baseColorTexture": slot } }));
    panel["attributes"]["TEXCOORD_0"] =
        asset.floats(waves(0.0, 1.0, 12).0.iter().map(|own| [own.x / 16.0, own.y / 16.0])).into();
    let scene = baked(asset, panel, "normals").scene();
    let normals = &material_of(&scene)["normalTexture"];
    let uvs = rows(
        &scene,
        &first_primitive(&scene)["attributes"][format!("TEXCOORD_{}", whole(&normals["texCoord"]).unwrap_or(0))],
    );
    let spread = normals["extensions"]["KHR_texture_transform"]["scale"][0].as_f64().unwrap_or(1.0);
    assert!(uvs.iter().any(|uv| uv.x * spread > 0.8));
}

#[test]
fn morphs_of_what_a_bake_replaces_go_with_a_warning() {
    let mut asset = GltfBuilder::new();
    let mut panel = asset.panel(json!({}));
    panel["targets"] =
        json!([{ "POSITION": asset.floats([[0.0, 0.0, 0.1]; 169]), "TEXCOORD_0": asset.floats([[0.3, 0.0]; 169]) }]);
    let level = baked(asset, panel, "all");
    let scene = level.scene();
    let target = &first_primitive(&scene)["targets"][0];
    assert!(target["POSITION"].is_number() && target["TEXCOORD_0"].is_null() && level.warnings.contains("morph"));
}

#[test]
fn the_inner_wall_of_a_closed_shell_gets_next_to_no_texels() {
    let ball = shapes::sphere(5);
    let mut asset = GltfBuilder::new();
    let inner: Vec<Vec3> = ball.positions.iter().map(|point| -0.8 * point).collect();
    let walls = [asset.primitive(&ball.positions, &ball.faces), asset.primitive(&inner, &ball.faces)];
    asset.object("shell", &walls);
    let level =
        asset.with_scene().export(json!({ "levels": [{ "faces": 300, "bake": "all", "texture_size": 256 }] })).mesh();
    let uvs = level.channel_sets(Attribute::Uv).next().unwrap();
    let mut areas = [0.0; 2];
    for face in 0..level.faces.len() {
        let [a, b, c] = uvs.of_face(face).map(|uv| uv.xy());
        areas[usize::from(level.triangle(face).0[0].length() > 0.9)] += (b - a).perp_dot(c - a).abs();
    }
    assert!(areas[0] < 0.05 * areas[1], "{areas:?}");
}
