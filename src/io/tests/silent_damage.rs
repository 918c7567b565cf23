//! Damage that a decoder would pass over.

use super::assets::*;
use super::*;
use serde_json::json;

#[test]
fn a_jpeg_that_was_cut_short_is_named() {
    let mut jpeg = std::io::Cursor::new(Vec::new());
    image::RgbImage::from_fn(64, 64, |x, y| [(x * y) as u8; 3].into())
        .write_to(&mut jpeg, image::ImageFormat::Jpeg)
        .unwrap();
    let folder = Folder::new();
    folder.put("a.mtl", "newmtl m\nmap_Kd wood.jpg\n");
    let model = folder.put("a.obj", "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n");
    let whole = jpeg.into_inner();
    for (kept, is_named) in [(whole.len(), false), (whole.len() - 200, true)] {
        folder.put("wood.jpg", &whole[..kept]);
        assert_eq!(open(&model).1.concat().contains("wood.jpg"), is_named);
    }
}

#[test]
fn a_nan_is_named_wherever_it_is_and_reaches_no_level() {
    let places = [
        ("/meshes/0/primitives/0/attributes/NORMAL", "NORMAL"),
        ("/meshes/0/primitives/0/attributes/TEXCOORD_0", "TEXCOORD_0"),
        ("/meshes/0/primitives/0/attributes/WEIGHTS_0", "WEIGHTS_0"),
        ("/meshes/0/primitives/0/attributes/_HEAT", "_HEAT"),
        ("/meshes/0/primitives/0/targets/0/POSITION", "morph targets"),
        ("/animations/0/samplers/0/output", "flutter"),
        ("/skins/0/inverseBindMatrices", "bind matrices"),
    ];
    for (place, words) in places {
        let mut asset = rigged(4);
        let binds = crate::scene::Column::of_floats(16, glam::Mat4::IDENTITY.to_cols_array().repeat(3));
        asset.0.json["skins"][0]["inverseBindMatrices"] = asset.0.add_accessor(&binds).into();
        let accessor = asset.0.entry("accessors", asset.0.json.pointer(place).unwrap()).unwrap();
        let view = asset.0.index("bufferViews", &accessor["bufferView"]).unwrap();
        asset.0.views[view][..4].copy_from_slice(&f32::NAN.to_le_bytes());
        let level = asset.export(json!({ "simplifier": { "energy": "appearance" }, "levels": [{ "ratio": 0.5 }] }));
        assert!(
            level.warnings.lines().any(|line| line.contains("finite") && line.contains(words)),
            "{}",
            level.warnings
        );
        let scene = level.scene();
        let primitive = primitive_named(&scene, "flag");
        for (name, accessor) in
            [&primitive["attributes"], &primitive["targets"][0]].into_iter().flat_map(crate::scene::json::members)
        {
            assert!(rows(&scene, accessor).iter().all(|row| row.is_finite()), "{name}, with a NaN in {place}");
        }
    }
}

#[test]
fn a_header_that_claims_too_many_faces_is_refused_by_the_limit() {
    let ply = "ply\nformat binary_little_endian 1.0\nelement vertex 3\nproperty float x\nelement face 900000000\nend_header\n";
    assert!(refusal("a.ply", ply).contains("claims 900,000,000 faces, and the limit is"));

    // The file is sparse, and takes no room on the disk.
    let folder = Folder::new();
    let faces = crate::mesh::MAX_FACES as u32 + 1;
    let stl = folder.put("a.stl", [&[0; 80][..], &faces.to_le_bytes()].concat());
    if cfg!(unix) {
        std::fs::File::options().write(true).open(&stl).unwrap().set_len(84 + 50 * u64::from(faces)).unwrap();
        assert!(read(stl, &ReadOptions::default()).unwrap_err().to_string().contains("the limit is"));
    }
}
