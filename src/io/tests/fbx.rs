//! FBX in and out.

use super::assets::*;
use super::*;
use crate::NamedBytes;
use crate::mesh::rig::Rig;
use crate::scene::Scene;
use crate::scene::json::list;
use glam::{DQuat, DVec3};
use serde_json::{Value, json};

/// In inches with z up. One quad is shown twice: a door that is turned about its pivot, and a lid that is moved by a
/// geometric transform.
pub const DOOR: &str = r#"; FBX 7.4.0 project file
FBXHeaderExtension: {
    FBXVersion: 7400
}
GlobalSettings: {
    Properties70: {
        P: "UpAxis", "int", "Integer", "",2
        P: "UpAxisSign", "int", "Integer", "",1
        P: "FrontAxis", "int", "Integer", "",1
        P: "FrontAxisSign", "int", "Integer", "",-1
        P: "CoordAxis", "int", "Integer", "",0
        P: "CoordAxisSign", "int", "Integer", "",1
        P: "UnitScaleFactor", "double", "Number", "",2.54
    }
}
Objects: {
    Geometry: 10, "Geometry::leaf", "Mesh" {
        Vertices: *12 {
            a: 0,0,0,100,0,0,100,0,200,0,0,200
        }
        PolygonVertexIndex: *4 {
            a: 0,1,2,-4
        }
        LayerElementUV: 0 {
            Name: "map1"
            MappingInformationType: "ByPolygonVertex"
            ReferenceInformationType: "Direct"
            UV: *8 {
                a: 0,0,1,0,1,1,0,1
            }
        }
    }
    Model: 20, "Model::door", "Mesh" {
        Properties70: {
            P: "RotationPivot", "Vector3D", "Vector", "",100,0,0
            P: "ScalingPivot", "Vector3D", "Vector", "",100,0,0
            P: "Lcl Rotation", "Lcl Rotation", "", "A",0,0,90
        }
    }
    Model: 21, "Model::lid", "Mesh" {
        Properties70: {
            P: "GeometricTranslation", "Vector3D", "Vector", "",0,0,1000
        }
    }
    Model: 22, "Model::lamp", "Light" {
    }
    NodeAttribute: 23, "NodeAttribute::lamp", "Light" {
        TypeFlags: "Light"
    }
    Material: 30, "Material::oak", "" {
        ShadingModel: "lambert"
    }
    Texture: 40, "Texture::grain", "" {
        RelativeFilename: "D:\art\Oak.png"
    }
}
Connections: {
    C: "OO",20,0
    C: "OO",21,0
    C: "OO",22,0
    C: "OO",23,22
    C: "OO",10,20
    C: "OO",10,21
    C: "OO",30,20
    C: "OP",40,30, "DiffuseColor"
}
"#;

pub fn as_fbx(asset: &GltfBuilder, recipe: Value) -> Export {
    Export::new(NamedBytes::new("in.glb", asset.glb()), recipe, "out.fbx").unwrap()
}

fn whole_model() -> Value {
    json!({ "levels": [{ "ratio": 1 }] })
}

fn scene(mesh: &Mesh) -> &Scene {
    mesh.asset.scene.as_deref().unwrap()
}

fn names(entries: &[Value]) -> Vec<&str> {
    entries.iter().map(|entry| entry["name"].as_str().unwrap()).collect()
}

fn posed_points(mesh: &Mesh, seconds: f64) -> Vec<DVec3> {
    let rig = Rig::new(mesh).unwrap();
    let deformations = rig.deformations(&scene(mesh).animation(0).pose(scene(mesh), seconds));
    let posed =
        rig.vertices.iter().zip(deformations).map(|(at, own)| own.position(mesh.positions[at.vertex as usize].into()));
    posed.map(|position| position.as_dvec3() + mesh.asset.origin).collect()
}

fn gap(a: &[DVec3], b: &[DVec3]) -> f64 {
    let nearest = |point: &DVec3, all: &[DVec3]| all.iter().map(|own| own.distance(*point)).fold(f64::MAX, f64::min);
    a.iter().map(|point| nearest(point, b)).chain(b.iter().map(|point| nearest(point, a))).fold(0.0, f64::max)
}

fn points(mesh: &Mesh) -> Vec<DVec3> {
    (0..mesh.positions.len()).map(|vertex| mesh.world_position(vertex)).collect()
}

#[test]
fn units_axes_pivots_and_a_neighbouring_texture_are_read_and_the_rest_is_named() {
    let folder = Folder::new();
    folder.put("oak.png", png(image::RgbImage::new(5, 5)));
    let (mesh, warnings) = open(folder.put("door.fbx", DOOR));
    assert_eq!(warnings, ["left out its lights"]);
    let door = [[100, 0, 100], [100, 0, 0], [100, 200, 0], [100, 200, 100]];
    let lid = [[0, 1000, 0], [100, 1000, 0], [100, 1200, 0], [0, 1200, 0]];
    let wanted: Vec<_> = [door, lid].concat().into_iter().map(|own| 0.0254 * DVec3::from(own.map(f64::from))).collect();
    assert!(mesh.faces.len() == 4 && gap(&points(&mesh), &wanted) < 1e-5, "{:?}", points(&mesh));
    let door = scene(&mesh).all("nodes").iter().position(|node| node["name"] == "door").unwrap();
    assert!(scene(&mesh).rest_pose().world_matrices[door].w_axis.truncate().distance(2.54 * DVec3::X) < 1e-6);
    let textured = mesh.asset.pbr_materials().into_iter().filter(|own| own.base_colour_texture.is_some());
    assert!(textured.count() > 0 && mesh.asset.appearance.textures[0].decode().unwrap().width() == 5);
}

#[test]
fn damage_is_refused_by_its_cause() {
    let whole = &as_fbx(&rigged(4), whole_model()).files[0].bytes;
    assert!(refusal("a.fbx", &whole[..whole.len() / 2]).contains("truncated"));
    assert_eq!(refusal("a.fbx", "solid cube\nendsolid"), "it is not an FBX");
    assert!(refusal("a.fbx", DOOR.replace("0,1,2,-4", "0,1,7,-4")).contains("damaged"));
    assert!(refusal("a.fbx", DOOR.replace("7400", "5000").replace("7.4.0", "5.0.0")).contains("6.1 and later"));
}

#[test]
fn a_rig_moves_alike_after_the_trip_and_keeps_its_names() {
    let mut asset = rigged(4);
    // Its node is somewhere else than its joints put it, and one joint turns through the pole of the Euler angles.
    asset.0.json["nodes"][0]["translation"] = json!([5, 0, 0]);
    asset.0.json["nodes"][1]["scale"] = json!([2, 2, 2]);
    asset.0.json["meshes"][0]["extras"] = json!({ "targetNames": ["billow"] });
    let turns = [0.0, 2.0, 4.0].map(|angle| DQuat::from_axis_angle(DVec3::new(0.05, 1.0, 0.0).normalize(), angle));
    let sampler = json!({
        "input": asset.floats([[0.0], [0.5], [1.0]]),
        "output": asset.floats(turns.map(|own| own.as_quat().to_array())),
    });
    let animation = &mut asset.0.json["animations"][0];
    crate::scene::json::push(animation, "samplers", sampler);
    crate::scene::json::push(
        animation,
        "channels",
        json!({ "sampler": 2, "target": { "node": 2, "path": "rotation" } }),
    );
    animation["samplers"][0]["interpolation"] = "STEP".into();

    let export = as_fbx(&asset, whole_model());
    assert!(export.warnings.contains("FBX cannot hold custom attributes"), "{}", export.warnings);
    let [before, after] = [asset.mesh(), export.mesh()];
    for seconds in [0.0, 0.2, 0.39, 0.77, 1.0] {
        let gap = gap(&posed_points(&before, seconds), &posed_points(&after, seconds));
        assert!(gap < 0.01, "{gap} at {seconds}");
    }
    assert_eq!(names(scene(&after).all("nodes")), ["flag", "root", "middle", "top"]);
    assert_eq!(names(scene(&after).all("animations")), ["flutter"]);
    assert_eq!(scene(&after).all("meshes")[0]["extras"]["targetNames"], json!(["billow"]));
    for attribute in [Attribute::Uv, Attribute::Colour] {
        let sum = |channel: &crate::mesh::Channel| (0..64).flat_map(|face| channel.of_face(face)).sum::<glam::Vec4>();
        let sums = |mesh: &Mesh| mesh.channel_sets(attribute).map(sum).collect::<Vec<_>>();
        assert!(sums(&after).len() == 2 && sums(&before).iter().zip(sums(&after)).all(|(a, b)| a.abs_diff_eq(b, 1e-2)));
    }
}

#[test]
fn instances_stay_instances_and_a_survey_keeps_its_digits() {
    let asset = instanced(8);
    let after = as_fbx(&asset, whole_model()).mesh();
    assert!(gap(&points(&asset.mesh()), &points(&after)) < 1e-4 && scene(&after).all("meshes").len() == 1);
    assert!((volume(&after) / volume(&asset.mesh()) - 1.0).abs() < 1e-4);

    let far = DOOR.replace("a: 0,0,0,100,0,0,100,0,200,0,0,200", "a: 2e8,0,0,200000001,0,0,200000001,0,1,2e8,0,1");
    let mesh = mesh_of("a.fbx", far.replace("    C: \"OO\",10,20\n", ""));
    assert!((mesh.bounds().diagonal() / (0.0254 * 2f64.sqrt()) - 1.0).abs() < 1e-4);
}

#[test]
fn a_chain_is_a_lod_group_and_opens_as_its_finest_level() {
    let export = as_fbx(&rigged(8), json!({ "levels": [{ "ratio": 1 }, { "faces": 100 }, { "faces": 40 }] }));
    let source = ufbx::load_memory(&export.files[0].bytes, Default::default()).unwrap();
    let group = &source.lod_groups[0];
    let levels = &group.element.instances[0].children;
    assert!(levels.iter().map(|level| level.element.name.to_string()).eq((0..3).map(|nth| format!("flag_LOD{nth}"))));
    assert!(levels.iter().all(|level| level.mesh.as_ref().unwrap().all_deformers.len() == 2));
    assert!(group.relative_distances && group.lod_levels[1].distance > group.lod_levels[2].distance);

    let folder = Folder::new();
    let path = folder.put("a.fbx", &export.files[0].bytes);
    let (mesh, warnings) = open(&path);
    assert!(mesh.faces.len() == 256 && warnings.concat().contains("already has 3 levels"));
    assert_eq!(names(scene(&mesh).all("nodes"))[0], "flag");
    assert_eq!(list(&scene(&mesh).all("animations")[0]["channels"]).len(), 2);
    assert!((36..=40).contains(&read_old_level(&InputFile::on_disk(path), 2).unwrap().faces.len()));
}

#[test]
fn a_material_comes_back_and_unreal_gets_its_green() {
    let mut asset = GltfBuilder::new();
    let [colour, normal, surface] = [[200, 100, 50], [128, 200, 230], [0, 100, 255]]
        .map(|texel| asset.texture(png(image::RgbImage::from_pixel(2, 2, texel.into()))));
    let panel = asset.panel(json!({
        "name": "brass\u{0}\u{1}Model",
        "doubleSided": true,
        "normalTexture": { "index": normal },
        "pbrMetallicRoughness": {
            "baseColorFactor": [1, 0, 1, 1],
            "baseColorTexture": { "index": colour },
            "metallicRoughnessTexture": { "index": surface },
        },
    }));
    asset.object("panel", &[panel]);
    let export =
        as_fbx(&asset.with_scene(), json!({ "levels": [{ "ratio": 1 }], "output": { "normal_map": "directx" } }));
    let source = ufbx::load_memory(&export.files[0].bytes, Default::default()).unwrap();
    let written = &source.materials[0].fbx.normal_map.texture.as_ref().unwrap().content;
    assert_eq!(image::load_from_memory(written).unwrap().into_rgb8()[(0, 0)].0, [128, 55, 230]);

    let mesh = export.mesh();
    let material = &mesh.asset.pbr_materials()[0];
    let texel = |used: Option<crate::mesh::pbr::TextureUse>| {
        mesh.asset.appearance.textures[used.unwrap().texture].decode().unwrap()[(0, 0)].0
    };
    assert_eq!(texel(material.base_colour_texture), [200, 0, 50, 255]);
    assert_eq!(texel(material.normal_texture), [128, 200, 230, 255]);
    assert_eq!(texel(material.metallic_roughness_texture)[1..3], [100, 255]);
    assert!(material.is_double_sided && mesh.asset.appearance.materials[0].name == "brassModel");
}
