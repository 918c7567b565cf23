//! What a format cannot hold, in words for the user.

use super::options::WriteOptions;
use crate::mesh::carried::Property;
use crate::mesh::{Attribute, Map, Mesh};
use crate::scene::Scene;
use crate::scene::json::{list, members, whole};
use serde_json::Value;

pub fn losses(mesh: &Mesh, format: &str, style: WriteOptions) -> Option<String> {
    let appearance = &mesh.asset.appearance;
    let is_gltf = matches!(format, "glb" | "gltf" | "vrm");
    let holds_scene = is_gltf || format == "fbx";
    let is_3mf = format == "3mf";
    let is_plain = matches!(format, "stl" | "off");
    let is_binary_stl = format == "stl" && !style.stl_as_text;
    let sets = |attribute| mesh.channel_sets(attribute).count();
    let has_occlusion = appearance.materials.iter().any(|material| material.map(Map::OCCLUSION).is_some());
    let [has_vertex_properties, has_face_properties] = own_properties(mesh);
    let is_no_colour = |map: &Map| ![Map::COLOUR, Map::COLOUR_WITH_ALPHA].contains(&map.slot.as_str());
    let mut kinds = vec![
        (is_plain && sets(Attribute::Normal) > 0, "normals"),
        (is_plain && sets(Attribute::Uv) > 0, "UVs"),
        (format == "stl" && sets(Attribute::Colour) > 0, "colours"),
        (is_3mf && appearance.materials.iter().flat_map(|own| &own.maps).any(is_no_colour), "maps other than colour"),
        (!holds_scene && !is_plain && sets(Attribute::Uv) > 1, "further sets of UVs"),
        (!holds_scene && format != "stl" && sets(Attribute::Colour) > 1, "further sets of colours"),
        (is_plain && !appearance.materials.is_empty(), "materials"),
        (is_plain && appearance.submeshes.len() > 1 && !(format == "stl" && style.stl_as_text), "groups"),
        (format == "obj" && has_occlusion, "occlusion maps"),
        (format != "ply" && !mesh.paint.is_empty(), "the paint that marks where detail matters"),
        (format != "ply" && !is_gltf && has_vertex_properties, "the vertices' own properties"),
        (format == "ply" && has_bare_skin(mesh), "skin weights"),
        ((format != "ply" || style.ply_as_strip) && has_face_properties, "the faces' own properties"),
        (is_binary_stl && mesh.rounding_in_f32() > 1e-6, "all the digits of coordinates so far from the origin"),
    ];
    if let Some(scene) = mesh.asset.scene.as_deref().filter(|_| !is_gltf) {
        if !holds_scene {
            kinds.extend(scene_contents(scene, mesh, format == "obj"));
        }
        kinds.extend(gltf_contents(scene, mesh, format == "obj" || holds_scene));
        kinds.push((holds_scene && scene.rtc_centre() != glam::DVec3::ZERO, "the centre on the globe"));
        kinds.push((holds_scene && has_pointer_animations(scene), "animations of materials, cameras and lights"));
    }
    sentence(&format.to_uppercase(), kinds)
}

/// What neither Hoppe's nor OpenMesh's format has a place for, besides the attributes that each names itself.
pub fn foreign_pm_losses(mesh: &Mesh) -> Option<String> {
    let [has_vertex_properties, has_face_properties] = own_properties(mesh);
    let mut kinds = vec![
        (has_vertex_properties, "the vertices' own properties"),
        (has_face_properties, "the faces' own properties"),
    ];
    kinds.extend(
        mesh.asset
            .scene
            .iter()
            .flat_map(|scene| [scene_contents(scene, mesh, true), gltf_contents(scene, mesh, true)].concat()),
    );
    sentence("that format", kinds)
}

fn sentence(format: &str, kinds: Vec<(bool, &str)>) -> Option<String> {
    let lost: Vec<_> = kinds.into_iter().filter_map(|(is_lost, what)| is_lost.then_some(what)).collect();
    (!lost.is_empty()).then(|| format!("{format} cannot hold {}", lost.join(", ")))
}

/// Whether it has a PLY's own properties on its vertices, and on its faces.
fn own_properties(mesh: &Mesh) -> [bool; 2] {
    let Some(carried) = mesh.asset.carried.as_deref().filter(|_| mesh.asset.scene.is_none()) else {
        return [false; 2];
    };
    [carried.tables.iter().any(|table| !table.properties.is_empty()), !carried.face_values.properties.is_empty()]
}

/// Whether a caller's own arrays gave it skin weights, which have no skeleton.
fn has_bare_skin(mesh: &Mesh) -> bool {
    mesh.asset.scene.is_none()
        && carried_properties(mesh).any(|property| property.is_joints() && property.column.width > 1)
}

fn carried_properties(mesh: &Mesh) -> impl Iterator<Item = &Property> {
    mesh.asset.carried.iter().flat_map(|carried| &carried.tables).flat_map(|table| &table.properties)
}

/// What only a glTF or an FBX can hold, each with whether this one has it.
fn scene_contents(scene: &Scene, mesh: &Mesh, keeps_materials: bool) -> Vec<(bool, &'static str)> {
    let is_placed = |node: &Value| {
        ["matrix", "translation", "rotation", "scale", "children"].iter().any(|key| !node[key].is_null())
    };
    let textures_in_mtl: usize = mesh.asset.appearance.materials.iter().map(|material| material.maps.len()).sum();
    let textures: usize = scene.all("materials").iter().map(count_textures).sum();
    vec![
        (scene.all("nodes").len() > 1 && scene.all("nodes").iter().any(is_placed), "the nodes' hierarchy and pivots"),
        (mesh.asset.appearance.has_copies(), "instancing"),
        (!scene.all("skins").is_empty(), "skins"),
        (!scene.all("animations").is_empty(), "animations"),
        (carried_properties(mesh).any(|property| property.target.is_some()), "morph targets"),
        (carried_properties(mesh).any(Property::is_tangent), "tangents"),
        (keeps_materials && textures > textures_in_mtl, "textures that are turned, on further UVs or not decodable"),
        (keeps_materials && wrapping(scene).any(|[across, up]| across != up), "wrapping that differs by axis"),
    ]
}

/// The same for what only a glTF can hold.
fn gltf_contents(scene: &Scene, mesh: &Mesh, keeps_materials: bool) -> Vec<(bool, &'static str)> {
    const MIRRORED: usize = 33_648;
    let untouched_modes =
        || scene.primitives().filter(|own| !own["attributes"].is_null()).map(|own| whole(&own["mode"]).unwrap_or(4));
    vec![
        (scene.is_avatar(), "the avatar's bones, expressions and licence"),
        (carried_properties(mesh).any(|property| property.name.starts_with('_')), "custom attributes"),
        (!scene.all("cameras").is_empty(), "cameras"),
        (!list(&scene.json["extensions"]["KHR_lights_punctual"]["lights"]).is_empty(), "lights"),
        (untouched_modes().any(|mode| mode < 4), "points and lines"),
        (untouched_modes().any(|mode| mode >= 4), "meshes outside the main scene"),
        (
            keeps_materials && scene.all("materials").iter().any(|own| own["extensions"].is_object()),
            "all of the materials' extensions",
        ),
        (keeps_materials && wrapping(scene).flatten().any(|mode| mode == MIRRORED), "wrapping that is mirrored"),
    ]
}

/// For each sampler, its mode along each axis.
fn wrapping(scene: &Scene) -> impl Iterator<Item = [usize; 2]> {
    const REPEAT: usize = 10_497;
    scene.all("samplers").iter().map(|sampler| ["wrapS", "wrapT"].map(|axis| whole(&sampler[axis]).unwrap_or(REPEAT)))
}

fn has_pointer_animations(scene: &Scene) -> bool {
    let mut channels = scene.all("animations").iter().flat_map(|animation| list(&animation["channels"]));
    channels.any(|channel| channel["target"]["path"] == "pointer")
}

/// Those of the core specification.
fn count_textures(material: &Value) -> usize {
    members(material)
        .chain(members(&material["pbrMetallicRoughness"]))
        .filter(|(name, _)| name.ends_with("Texture"))
        .count()
}
