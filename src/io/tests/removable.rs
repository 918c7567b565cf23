//! Objects that are left out, or may be taken off, and work that is carried over to a newer source.

use super::assets::*;
use super::*;
use crate::NamedBytes;
use crate::mesh::Paint;
use crate::workflow::Opened;
use glam::Vec3;
use serde_json::{Value, json};

/// Lumpy balls, each with its name, its middle, its radius and its quads across.
fn balls(all: &[(&str, Vec3, f32, usize)]) -> GltfBuilder {
    let mut asset = GltfBuilder::new();
    for &(name, middle, radius, quads) in all {
        let ball = shapes::sphere(quads);
        let points: Vec<_> =
            ball.positions.iter().map(|own| middle + radius * shapes::lumpy(own.as_dvec3()).as_vec3()).collect();
        let primitive = asset.primitive(&points, &ball.faces);
        asset.object(name, &[primitive]);
    }
    asset.with_scene()
}

const HEAD: (&str, Vec3, f32, usize) = ("head", Vec3::ZERO, 1.0, 7);
const HELMET: (&str, Vec3, f32, usize) = ("helmet", Vec3::ZERO, 1.3, 7);
const BODY: (&str, Vec3, f32, usize) = ("body", Vec3::new(0.0, -3.0, 0.0), 1.5, 7);

fn by_looks(objects: Value, faces: usize) -> Value {
    json!({ "simplifier": { "energy": "appearance" }, "objects": objects, "levels": [{ "faces": faces }] })
}

#[test]
fn a_hidden_object_shapes_nothing() {
    let hidden = balls(&[HEAD, HELMET, BODY]).export(by_looks(json!({ "hide": ["helmet"] }), 300)).mesh();
    let deleted = balls(&[HEAD, BODY]).export(by_looks(json!({}), 300)).mesh();
    assert_eq!((hidden.positions, hidden.faces), (deleted.positions, deleted.faces));
}

#[test]
fn a_removable_object_is_exported_and_hides_nothing() {
    let head_faces = |objects: Value| {
        let scene = balls(&[HEAD, HELMET, BODY]).export(by_looks(objects, 500)).scene();
        assert!(faces_of(&scene, primitive_named(&scene, "helmet")).len() > 100);
        faces_of(&scene, primitive_named(&scene, "head")).len()
    };
    let [covered, bare] = [json!({}), json!({ "removable": ["helmet"] })].map(head_faces);
    assert!(bare > 2 * covered && bare > 100, "{covered} became {bare}");
}

#[test]
fn any_instance_can_be_hidden_and_the_others_keep_their_place_and_their_values() {
    let mut asset = instanced(12);
    let torus = shapes::torus(12, 6);
    asset.0.json["meshes"][0]["primitives"][0]["attributes"]["_HEAT"] =
        asset.floats(torus.positions.iter().map(|own| [own.x])).into();
    for hidden in ["ring", "mirrored", "stretched"] {
        let level = asset.export(json!({ "objects": { "hide": [hidden] }, "levels": [{ "ratio": 0.5 }] }));
        let scene = level.scene();
        assert_eq!(scene.all("nodes").iter().filter(|node| node["mesh"].is_number()).count(), 2);
        assert!(level.mesh().faces.len() == 144 && volume(&level.mesh()) > 0.0, "{hidden}");
        let attributes = &scene.all("meshes")[0]["primitives"][0]["attributes"];
        for (point, heat) in rows(&scene, &attributes["POSITION"]).iter().zip(rows(&scene, &attributes["_HEAT"])) {
            assert!((point.x - heat.x).abs() < 0.6 && point.z.abs() < 1.6, "{hidden}: {point} has {heat}");
        }
    }
}

fn opened(asset: &GltfBuilder) -> Opened {
    Opened::read(&InputFile::in_memory("a.glb", &[NamedBytes::new("a.glb", asset.glb())]), &ReadOptions::default())
        .unwrap()
}

#[test]
fn work_follows_its_objects_by_name_or_by_place_and_what_is_lost_is_named() {
    let far = Vec3::new(9.0, 0.0, 0.0);
    let mut old = opened(&balls(&[HEAD, HELMET, BODY, ("cape", far, 1.0, 2)])).project;
    let mesh = old.model.clone().into_mesh();
    // The top of the head, which the helmet lies just over, and all of the cape.
    let is_painted = |point: &Vec3| (point.y > 0.5 && point.length() < 1.12) || point.x > 5.0;
    old.paint = mesh
        .positions
        .iter()
        .map(|point| if is_painted(point) { Paint::new(16.0, true) } else { Paint::NEUTRAL })
        .collect();
    old.object_settings.change([1], |own| own.is_removable = true);
    old.object_settings.change([2, 3], |own| own.weight = 4.0);

    // The head is finer and has moved, the body has a new name, and the cape has gone.
    let moved = Vec3::new(0.0, 0.0, 5.0);
    let new = balls(&[("torso", BODY.1, 1.5, 5), HELMET, ("head", moved, 1.0, 10), ("sword", -far, 1.0, 2)]);
    let Opened { project, warnings, .. } = opened(&new).with_work_of(old, &Default::default()).unwrap();
    let settings = [0, 1, 2, 3].map(|object| project.object_settings.get(object));
    assert_eq!(
        settings.map(|own| (own.weight, own.is_removable)),
        [(4.0, false), (1.0, true), (1.0, false), (1.0, false)]
    );
    for (point, paint) in project.model.into_mesh().positions.iter().zip(project.paint) {
        let is_head = point.distance(moved) < 1.2;
        assert!(
            if is_head && point.y > 0.8 {
                paint == Paint::new(16.0, true)
            } else {
                (is_head && point.y > 0.2) || paint == Paint::NEUTRAL
            },
            "{point}"
        );
    }
    let said = warnings.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n");
    for words in ["settings were dropped: cape", "no settings yet: sword", "body as torso", "it was on cape"] {
        assert!(said.contains(words), "{said}");
    }
}
