//! Materials on their way between OBJ and glTF.

use super::*;
use crate::mesh::pbr::{AlphaMode, PbrMaterial, TextureUse, Wrap};
use glam::{Vec3, Vec4};
use image::{GrayImage, Luma, Rgb, RgbImage, Rgba, RgbaImage};
use serde_json::Value;

const SQUARE: &str =
    "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3 4/4\n";
const BLENDER: &str = "# Blender 4.2 MTL File: 'None'\n";

/// A model with one material, as it was read.
struct Textured(Mesh);

impl Textured {
    fn of_mtl(header: &str, statements: &str) -> Self {
        let folder = Folder::new();
        folder.put("colour.png", png(RgbImage::from_pixel(2, 2, Rgb([200, 100, 50]))));
        folder.put("normal.png", png(RgbImage::from_pixel(2, 2, Rgb([128, 128, 255]))));
        folder.put("leaf.png", png(RgbaImage::from_fn(2, 2, |x, _| Rgba([0, 200, 0, 255 * x as u8]))));
        folder.put("grey.png", png(GrayImage::from_pixel(4, 4, Luma([102]))));
        folder.put("ramp.png", png(GrayImage::from_fn(8, 8, |x, _| Luma([30 * x as u8]))));
        folder.put("a.mtl", format!("{header}newmtl m\n{statements}\n"));
        Self(open(folder.put("a.obj", format!("mtllib a.mtl\n{SQUARE}"))).0)
    }

    fn through(&self, name: &str) -> Self {
        let folder = Folder::new();
        write_mesh(&self.0, folder.path(name)).unwrap();
        Self(open(folder.path(name)).0)
    }

    /// As it is, as a glTF, as an OBJ of that, and as an OBJ straight away.
    fn in_each_format(self) -> [Self; 4] {
        let gltf = self.through("a.glb");
        [gltf.through("a.obj"), gltf, self.through("a.obj"), self]
    }

    fn pbr(&self) -> PbrMaterial {
        self.0.asset.pbr_materials().remove(0)
    }

    fn json(&self) -> Value {
        self.through("a.glb").0.asset.gltf_material(0).clone()
    }

    fn texel(&self, used: Option<TextureUse>, x: u32) -> [u8; 4] {
        self.0.asset.appearance.textures[used.unwrap().texture].decode().unwrap()[(x, 0)].0
    }
}

#[test]
fn a_bare_mesh_becomes_a_smooth_matt_gltf_with_its_creases() {
    let folder = Folder::new();
    let mut drum = shapes::sphere(8);
    for position in &mut drum.positions {
        position.z = position.z.max(0.0);
    }
    for name in ["a.ply", "a.stl"] {
        write_mesh(&drum, folder.path(name)).unwrap();
        let gltf = Textured(open(folder.path(name)).0).through("a.glb");
        assert!(gltf.pbr().metallic == 0.0 && gltf.pbr().is_double_sided);
        let normals = gltf.0.channel(Attribute::Normal).unwrap();
        for face in 0..gltf.0.faces.len() {
            let corners = gltf.0.triangle(face).0;
            for (corner, normal) in corners.into_iter().zip(normals.of_face(face)) {
                if corners.iter().all(|own| own.z == 0.0) {
                    assert!(normal.z < -0.99, "{name}");
                } else if corner.z > 0.1 {
                    assert!(normal.truncate().dot(corner.into()) > 0.995, "{name}");
                }
            }
        }
    }
}

#[test]
fn opacity_is_read_from_either_statement_and_meshlabs_one_is_opaque() {
    for (statements, opacity) in
        [("Tr 1.000000", 1.0), ("Tr 0", 1.0), ("Tr 0.25", 0.75), ("d 0.5\nTr 0.9", 0.5), ("d -halo 0.5", 0.5)]
    {
        for model in Textured::of_mtl("", statements).in_each_format() {
            let mode = if opacity < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque };
            assert_eq!((model.pbr().base_colour.w, model.pbr().alpha_mode), (opacity, mode), "{statements}");
        }
    }
}

#[test]
fn both_colours_are_linear_in_blenders_files_and_srgb_in_others() {
    for (header, linear) in [(BLENDER, 0.5), ("", 0.214)] {
        for model in Textured::of_mtl(header, "Kd 0.5 0.5 0.5\nKe 0.5 0.5 0.5").in_each_format() {
            assert!([model.pbr().base_colour.x, model.pbr().emissive.x].iter().all(|own| (own - linear).abs() < 1e-3));
        }
    }
    for model in Textured::of_mtl(BLENDER, "Ke 4 2 0").in_each_format() {
        assert!(model.pbr().emissive.abs_diff_eq(Vec3::new(4.0, 2.0, 0.0), 1e-3));
    }
}

#[test]
fn a_bump_map_gives_normals_whether_it_holds_those_or_heights() {
    for model in Textured::of_mtl(BLENDER, "map_Bump -bm 0.5 normal.png").in_each_format() {
        assert_eq!((model.texel(model.pbr().normal_texture, 0), model.pbr().normal_scale), ([128, 128, 255, 255], 0.5));
    }
    let ramp = Textured::of_mtl("", "bump ramp.png").through("a.glb");
    // It rises to the right, so its normal leans to the left.
    assert!(matches!(ramp.texel(ramp.pbr().normal_texture, 3), [..=126, 128, 255, 255]));
}

#[test]
fn an_opacity_map_becomes_the_colours_alpha() {
    for model in Textured::of_mtl(BLENDER, "d 1\nmap_Kd leaf.png\nmap_d leaf.png").in_each_format() {
        assert_eq!(
            (model.pbr().alpha_mode, model.texel(model.pbr().base_colour_texture, 0)[3]),
            (AlphaMode::Mask(0.5), 0)
        );
    }
    for model in Textured::of_mtl("", "map_Kd colour.png\nmap_d grey.png").in_each_format() {
        assert_eq!(
            (model.pbr().alpha_mode, model.texel(model.pbr().base_colour_texture, 3)),
            (AlphaMode::Blend, [200, 100, 50, 102])
        );
    }
    assert_eq!(Textured::of_mtl("", "map_Kd leaf.png").pbr().alpha_mode, AlphaMode::Opaque);
}

#[test]
fn metal_and_roughness_survive_as_numbers_and_as_maps() {
    for model in Textured::of_mtl(BLENDER, "Ns 250\nKa 0.75 0.75 0.75\nillum 3").in_each_format() {
        assert_eq!((model.pbr().roughness, model.pbr().metallic), (0.5, 0.75));
    }
    for (header, statements) in [("", "Pm 0.2\nPr 0.9\nmap_Pr grey.png"), (BLENDER, "Pm 0.2\nmap_Ns grey.png")] {
        for model in Textured::of_mtl(header, statements).in_each_format() {
            let texel = Vec4::from(model.texel(model.pbr().metallic_roughness_texture, 0).map(f32::from)) / 255.0;
            assert!(
                (texel.y * model.pbr().roughness - 0.4).abs() < 0.01
                    && (texel.z * model.pbr().metallic - 0.2).abs() < 0.01
            );
        }
    }
}

#[test]
fn a_texture_keeps_its_place_and_its_clamping() {
    for model in
        Textured::of_mtl("", "map_Kd -clamp on -s 2 4 -o 0.5 0.25 colour.png\nmap_Ke colour.png").in_each_format()
    {
        let used = model.pbr().base_colour_texture.unwrap();
        assert_eq!(
            (used.wrap, used.image_from_uv.transform_point2([0.25, 0.125].into())),
            ([Wrap::Clamp; 2], [1.0, 0.25].into())
        );
        assert_eq!((model.pbr().emissive, model.pbr().emissive_texture.unwrap().wrap), (Vec3::ONE, [Wrap::Repeat; 2]));
    }
}

#[test]
fn the_other_statements_become_extensions_and_come_back() {
    let model = Textured::of_mtl("", "Ni 1.25\nPc 0.5\nPcr 0.25\nPs 0.75\nKs 0.25 0.25 0.25");
    for json in [model.json(), model.through("a.glb").through("a.obj").json()] {
        let fields = [
            "ior/ior",
            "clearcoat/clearcoatFactor",
            "clearcoat/clearcoatRoughnessFactor",
            "sheen/sheenColorFactor/0",
            "specular/specularFactor",
        ];
        let numbers =
            fields.map(|field| json.pointer(&format!("/extensions/KHR_materials_{field}")).unwrap().as_f64().unwrap());
        assert_eq!(numbers, [1.25, 0.5, 0.25, 0.75, 0.5]);
    }
    assert!(Textured::of_mtl(BLENDER, "Ni 1.5\nKs 0.5 0.5 0.5\nPc 0\nPcr 0.03\nPs 0").json()["extensions"].is_null());
    let displaced = Textured::of_mtl("", "disp grey.png").0;
    assert!(write_mesh(&displaced, Folder::new().path("a.glb")).unwrap()[0].contains("disp"));
}

#[test]
fn zbrushs_polypaint_becomes_vertex_colours() {
    let mesh = mesh_of(
        "a.obj",
        "v 9 9 9\nv 0 0 0\nv 1 0 0\n#MRGB ff00000000ff0000\nv 1 1 0\n#MRGB ff00ff00ff0000ff\nf 2 3 4\n",
    );
    assert_eq!(mesh.channel(Attribute::Colour).unwrap().of_face(0), Vec3::AXES.map(|rgb| rgb.extend(1.0)));
}

#[test]
fn an_image_beyond_the_decoders_usual_memory_limit_is_decoded() {
    // A TGA of 16,384 by 8,200 pixels of four bytes, in runs of 128.
    let mut bytes = vec![0, 0, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 64, 8, 32, 32, 40];
    bytes.extend([255, 3, 2, 1, 9].repeat(128 * 8200));
    let image = crate::mesh::Texture { name: "big.tga".into(), bytes }.decode().unwrap();
    assert_eq!(image[(16_383, 8199)].0, [1, 2, 3, 9]);
}
