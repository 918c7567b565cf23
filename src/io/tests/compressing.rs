//! Writing a compressed glTF, and the options for textures.

use super::assets::*;
use super::*;
use crate::NamedBytes;
use crate::scene::Scene;
use crate::scene::json::list;
use crate::shapes::random;
use image::{Rgba, RgbaImage};
use serde_json::{Value, json};

fn whole_model(output: Value) -> Value {
    json!({ "levels": [{ "ratio": 1 }], "output": output })
}

/// With its coding undone.
fn decoded(export: &Export) -> Scene {
    exported(&export.mesh())
}

fn requires(export: &Export, extension: &str) -> bool {
    export.files[0].bytes.windows(extension.len()).any(|own| own == extension.as_bytes())
}

/// Smooth colours under a little noise, like a photograph.
fn photograph(side: u32) -> RgbaImage {
    RgbaImage::from_fn(side, side, |x, y| {
        let noise = 6.0 * random(7, (x + side * y) as usize);
        let [red, green] = [x, y].map(|own| (200.0 * f64::from(own) / f64::from(side) + noise) as u8);
        Rgba([red, green, 90, 255])
    })
}

fn picture_frame(image: RgbaImage, mut material: Value) -> GltfBuilder {
    let mut asset = GltfBuilder::new();
    material["pbrMetallicRoughness"] = json!({ "baseColorTexture": { "index": asset.texture(png(image)) } });
    let panel = asset.panel(material);
    asset.object("picture", &[panel]);
    asset.with_scene()
}

fn first_image(export: &Export) -> (image::ImageFormat, RgbaImage) {
    let mesh = export.mesh();
    let texture = &mesh.asset.appearance.textures[0];
    (texture.format().unwrap(), texture.decode().unwrap())
}

#[test]
fn either_coding_keeps_the_shape_in_far_fewer_bytes() {
    let torus = shapes::torus(60, 30);
    let write =
        |coding: Value| Export::new(torus.clone(), whole_model(json!({ "compress": coding })), "a.glb").unwrap();
    let plain = write(false.into());
    let sizes =
        [("meshopt", "EXT_meshopt_compression"), ("draco", "KHR_draco_mesh_compression")].map(|(coding, name)| {
            let export = write(coding.into());
            let mesh = export.mesh();
            assert!(requires(&export, name) && !requires(&plain, name));
            assert!(mesh.faces.len() == torus.faces.len() && open_edges(&mesh).is_empty());
            assert!((volume(&mesh) / volume(&torus) - 1.0).abs() < 2e-3, "{coding}");
            export.files[0].bytes.len()
        });
    assert!(sizes.iter().all(|size| 3 * size < plain.files[0].bytes.len()), "{sizes:?}");
    assert!(sizes.contains(&write(true.into()).files[0].bytes.len()));
}

#[test]
fn a_rig_takes_the_same_poses_and_keeps_its_names() {
    let asset = rigged(8);
    let plain = asset.export(whole_model(json!({}))).scene();
    for coding in ["meshopt", "draco"] {
        let export = asset.export(whole_model(json!({ "compress": coding })));
        assert!(export.warnings.contains("left out the") && export.warnings.contains("UVs"), "{}", export.warnings);
        let scene = decoded(&export);
        for kind in ["nodes", "materials", "animations", "skins"] {
            let names = |scene: &Scene| Vec::from_iter(scene.all(kind).iter().map(|own| own["name"].clone()));
            assert_eq!(names(&scene), names(&plain), "{kind}");
        }
        let [wanted, found] = [&plain, &scene].map(|own| own.animation(0).pose(own, 0.5));
        assert!((wanted.morph_weights[0][0] - found.morph_weights[0][0]).abs() < 2e-3);
        let primitive = primitive_named(&scene, "flag");
        let column = |name: &str| rows(&scene, &primitive["attributes"][name]);
        let lifts = rows(&scene, &primitive["targets"][0]["POSITION"]);
        for (((point, weights), lift), heat) in
            column("POSITION").iter().zip(column("WEIGHTS_0")).zip(lifts).zip(column("_HEAT"))
        {
            assert!((weights.element_sum() - 1.0).abs() < 1e-6 && (lift.z - 0.2 * point.y).abs() < 3e-3);
            assert!((heat.x - point.x - point.y).abs() < 3e-3);
        }
    }
}

#[test]
fn a_clip_loses_only_the_keys_and_tracks_that_say_nothing() {
    let mut asset = GltfBuilder::new();
    let panel = asset.panel(json!({}));
    asset.object("door", &[panel]);
    let seconds = || (0..=60).map(|key| key as f32 / 30.0);
    let times = asset.floats(seconds().map(|own| [own]));
    let there_and_back = asset.floats(seconds().map(|own| [1.0 - (own - 1.0).abs(), 0.0, 0.0]));
    let still = asset.floats(seconds().map(|_| [1.0; 3]));
    let samplers = json!([{ "input": times, "output": there_and_back }, { "input": times, "output": still }]);
    let channel = |sampler: usize, path: &str| json!({ "sampler": sampler, "target": { "node": 0, "path": path } });
    asset.add(
        "animations",
        json!({ "samplers": samplers, "channels": [channel(0, "translation"), channel(1, "scale")] }),
    );

    let scene = decoded(&asset.with_scene().export(whole_model(json!({ "compress": true }))));
    let [sampler] = list(&scene.all("animations")[0]["samplers"]) else { panic!("a track at rest was kept") };
    let keys = rows(&scene, &sampler["input"]).into_iter().zip(rows(&scene, &sampler["output"]));
    assert_eq!(Vec::from_iter(keys.map(|(time, place)| [time.x, place.x])), [[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]]);
}

#[test]
fn a_texture_becomes_a_smaller_webp_that_looks_the_same() {
    let asset = picture_frame(photograph(256), json!({}));
    let export = asset.export(whole_model(json!({ "compress": true })));
    let (format, image) = first_image(&export);
    assert!(format == image::ImageFormat::WebP && requires(&export, "EXT_texture_webp"));
    assert!(8 * export.files[0].bytes.len() < asset.glb().len());
    let wanted = image::imageops::thumbnail(&photograph(256), image.width(), image.height());
    let differences = image.iter().zip(wanted.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)));
    assert!(differences.sum::<f64>() < 3.0 * image.len() as f64);
}

#[test]
fn a_cut_out_keeps_its_fine_outline() {
    let mut leaf = photograph(128);
    let is_cut = |x: u32, y: u32| (x / 3 + y / 5).is_multiple_of(3);
    leaf.enumerate_pixels_mut().filter(|(x, y, _)| is_cut(*x, *y)).for_each(|(.., pixel)| pixel[3] = 0);
    let export = picture_frame(leaf, json!({ "alphaMode": "MASK" })).export(whole_model(json!({ "compress": true })));
    let (_, image) = first_image(&export);
    assert!(image.width() == 128 && image.enumerate_pixels().all(|(x, y, pixel)| (pixel[3] < 128) == is_cut(x, y)));
}

#[test]
fn blended_faces_keep_their_order_under_draco() {
    let asset = picture_frame(photograph(8), json!({ "alphaMode": "BLEND" }));
    let centres = |output: Value| {
        let mesh = asset.export(whole_model(output)).mesh();
        let centre =
            |face: &[u32; 3]| face.iter().map(|&vertex| mesh.positions[vertex as usize]).sum::<glam::Vec3>() / 3.0;
        Vec::from_iter(mesh.faces.iter().map(centre))
    };
    let [plain, coded] = [json!({}), json!({ "compress": "draco" })].map(centres);
    assert!(plain.len() == coded.len() && plain.iter().zip(&coded).all(|(a, b)| a.distance(*b) < 0.01));
}

#[test]
fn the_options_for_textures_hold_with_and_without_compression_and_in_other_formats() {
    let source = NamedBytes::new("in.glb", picture_frame(photograph(128), json!({})).glb());
    for (name, compress) in [("a.glb", true), ("a.glb", false), ("a.fbx", false), ("a.obj", false)] {
        let output = json!({ "compress": compress, "max_texture_size": 32, "texture_format": "jpeg" });
        let export = Export::new(source.clone(), whole_model(output), name).unwrap();
        let folder = Folder::new();
        let paths: Vec<_> = export.files.iter().map(|file| folder.put(&file.name, &file.bytes)).collect();
        let mesh = open(&paths[0]).0;
        let texture = &mesh.asset.appearance.textures[0];
        assert_eq!((texture.format(), texture.size()), (Some(image::ImageFormat::Jpeg), Some([32, 32])), "{name}");
    }
}

#[test]
fn a_compressed_source_that_grows_is_warned_of_and_so_is_a_format_that_cannot_be_compressed() {
    let source = || NamedBytes::new("torus.glb", super::compression::DRACO_TORUS.to_vec());
    let warnings = |output: Value, name: &str| Export::new(source(), whole_model(output), name).unwrap().warnings;
    assert!(warnings(json!({}), "a.glb").contains("the source was compressed, and has grown"));
    assert!(!warnings(json!({ "compress": true }), "a.glb").contains("grown"));
    assert!(warnings(json!({ "compress": true }), "a.ply").contains("PLY cannot be compressed"));
}
