//! Every attribute follows the collapses, the polish, the geomorphs and a `.pm`.

use super::assets::*;
use super::*;
use crate::io::InputFile;
use crate::scene::Scene;
use crate::scene::json::list;
use glam::DVec4;
use serde_json::{Value, json};

/// That a level of [`rigged`] has, at each vertex, what the original has at that place.
fn assert_follows(scene: &Scene, primitive: &Value) {
    let attribute = |name: &str| rows(scene, &primitive["attributes"][name]);
    let positions = attribute("POSITION");
    let assert_near = |name: &str, found: f64, expected: f64| {
        assert!((found - expected).abs() < 0.03, "{name}: {found} for {expected}");
    };
    let [uvs, heat, labels, tangents, normals, joints, weights] =
        ["TEXCOORD_0", "_HEAT", "_LABEL", "TANGENT", "NORMAL", "JOINTS_0", "WEIGHTS_0"].map(attribute);
    let displacements = rows(scene, &primitive["targets"][0]["POSITION"]);
    for (vertex, position) in positions.iter().enumerate() {
        assert_near("u", uvs[vertex].x, position.x);
        assert_near("heat", heat[vertex].x, position.x + position.y);
        assert_near("morph", displacements[vertex].z, 0.2 * position.y);
        assert_near("joint", joints[vertex].dot(weights[vertex]), 2.0 * position.y);
        assert!((weights[vertex].element_sum() - 1.0).abs() < 1e-6);
        assert!(weights[vertex].cmpgt(DVec4::ZERO).bitmask().count_ones() <= 2);
        let label = labels[vertex].x;
        assert!((label == 10.0 && position.y < 0.5) || (label == 70.0 && position.y > 0.3), "{label} at {position}");
        let tangent = tangents[vertex].truncate();
        assert!(tangent.is_normalized() && tangent.x > 0.9 && tangents[vertex].w == -1.0);
        assert!(tangent.dot(normals[vertex].truncate()).abs() < 1e-4);
    }

    // No face straddles the seam of the second sets.
    let [second_uvs, second_colours] = ["TEXCOORD_1", "COLOR_1"].map(attribute);
    for face in faces_of(scene, primitive) {
        let side = if face.iter().map(|&vertex| positions[vertex].x).sum::<f64>() > 1.5 { 1.0 } else { 0.0 };
        for vertex in face {
            assert_near("second v", second_uvs[vertex].y, positions[vertex].x + 2.0 * side);
            assert_near("second colour", second_colours[vertex].x, side);
        }
    }
}

#[test]
fn attributes_follow_collapses_polish_and_geomorphs() {
    let original = rigged(12).mesh();
    let levels = levels_of(&original);
    let coarse = levels.level_with_faces(120);
    let level = levels.mesh_at(coarse);
    assert!(level.faces.len() <= 120 && original.faces.len() == 576);
    let polished = crate::polish(&original, &level, &Default::default(), &Default::default()).unwrap();
    assert_ne!(polished.positions, level.positions);
    let between = levels.geomorph(levels.level_with_faces(200), coarse).mesh(0.3);
    for mesh in [original, level, polished, between] {
        let scene = exported(&mesh);
        assert_follows(&scene, primitive_named(&scene, "flag"));
    }
}

#[test]
fn a_chain_shares_one_material_skin_and_animation() {
    let levels = levels_of(&rigged(12).mesh());
    let meshes = [300, 120].map(|faces| levels.mesh_at(levels.level_with_faces(faces)));
    let scene = scene_of(&glb_of(&meshes, WriteOptions::default()));
    assert_eq!(["meshes", "materials", "skins", "animations"].map(|kind| scene.all(kind).len()), [2, 1, 1, 1]);
    for (name, mesh) in ["flag_LOD0", "flag_LOD1"].into_iter().zip(&meshes) {
        let primitive = primitive_named(&scene, name);
        assert_eq!(faces_of(&scene, primitive).len(), mesh.faces.len());
        assert_follows(&scene, primitive);
    }
    assert_eq!(scene.json["nodes"][0], json!({ "name": "flag", "children": [4, 5] }));
    assert!(scene.all("nodes")[4..].iter().all(|node| node["skin"] == 0));
    let driven: Vec<_> =
        list(&scene.json["animations"][0]["channels"]).iter().map(|own| &own["target"]["node"]).collect();
    assert_eq!(driven, [3, 4, 5]);
}

#[test]
fn a_geomorph_is_one_more_morph_target_that_animations_leave_at_zero() {
    let levels = levels_of(&rigged(12).mesh());
    let ends = morph_ends(&levels, [300, 60].map(|faces| levels.level_with_faces(faces))).unwrap();
    let scene = scene_of(&glb_of(&ends, WriteOptions { is_morph: true, ..WriteOptions::default() }));
    let primitive = primitive_named(&scene, "flag");
    assert_follows(&scene, primitive);
    assert_eq!(scene.json["meshes"][0]["extras"]["targetNames"], json!(["target_0", "coarse"]));
    let keys = rows(&scene, &scene.json["animations"][0]["samplers"][1]["output"]);
    assert_eq!(keys.iter().map(|key| key.x).collect::<Vec<_>>(), [0.25, 0.0, 0.75, 0.0]);
    let positions = rows(&scene, &primitive["attributes"]["POSITION"]);
    for (position, displacement) in positions.iter().zip(rows(&scene, &primitive["targets"][1]["POSITION"])) {
        let moved = (position + displacement).truncate().as_vec3();
        assert!(ends[1].positions.iter().any(|coarse| coarse.distance(moved) < 1e-5));
    }
}

#[test]
fn an_animation_pointer_to_morph_weights_reaches_each_level() {
    let target = |node: usize| {
        let pointer = json!({ "pointer": format!("/nodes/{node}/weights") });
        json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": pointer } })
    };
    let mut asset = rigged(4);
    asset.0.json["animations"][0]["channels"][1]["target"] = target(0);
    let mesh = asset.mesh();
    let scene = scene_of(&glb_of(&[mesh.clone(), reduced(&mesh, 0.5)], WriteOptions::default()));
    let channels = &scene.json["animations"][0]["channels"];
    assert_eq!([&channels[1]["target"], &channels[2]["target"]], [&target(4), &target(5)]);
}

#[test]
fn a_pm_and_a_project_export_what_their_source_does() {
    let folder = Folder::new();
    for asset in [rigged(6), instanced(12), super::scenes::furnished()] {
        let source = folder.put("a.glb", asset.glb());
        let levels = levels_of(&open(&source).0);
        let half = |levels: &ProgressiveMesh| {
            glb_of(&[levels.mesh_at(levels.level_with_faces(levels.finest_faces() / 2))], WriteOptions::default())
        };
        write_progressive(&levels, folder.path("a.pm")).unwrap();
        let Model::Progressive(stored) = read(folder.path("a.pm"), &Default::default()).unwrap().model else {
            panic!()
        };
        assert!(half(&stored) == half(&levels));

        let project = crate::workflow::Opened::read(&InputFile::on_disk(&source), &Default::default()).unwrap().project;
        project.write(&folder.path("a.lodsmith")).unwrap();
        let reopened =
            crate::workflow::Opened::read(&InputFile::on_disk(folder.path("a.lodsmith")), &Default::default())
                .unwrap()
                .project;
        assert!(exported(&reopened.model.into_mesh()) == exported(&project.model.into_mesh()));
    }
}

#[test]
fn a_pm_that_is_cut_off_has_its_whole_rig_or_none() {
    let folder = Folder::new();
    write_progressive(&levels_of(&rigged(6).mesh()), folder.path("a.pm")).unwrap();
    let whole = std::fs::read(folder.path("a.pm")).unwrap();
    let mut rigs = std::collections::BTreeSet::new();
    for length in (0..whole.len()).step_by(whole.len() / 40) {
        let Ok(loaded) = read(folder.put("cut.pm", &whole[..length]), &Default::default()) else { continue };
        assert!(loaded.warnings[0].contains("cut off"));
        let scene = exported(&loaded.model.into_mesh());
        let has_skin = !scene.all("skins").is_empty();
        assert!(scene.primitives().all(|primitive| primitive["attributes"]["WEIGHTS_0"].is_number() == has_skin));
        rigs.insert(has_skin);
    }
    assert_eq!(rigs.len(), 2);
}

#[test]
fn other_formats_say_what_they_lose() {
    let folder = Folder::new();
    let options = crate::Options { placement: crate::Placement::Endpoint, ..Default::default() };
    let levels = crate::build(&rigged(4).mesh(), &options, &Default::default()).unwrap();
    let all_warnings = [
        write_levels(&levels, &folder.path("a.pm"), PmFormat::Hoppe),
        write_levels(&levels, &folder.path("a.pm"), PmFormat::OpenMesh),
        write_mesh(&levels.mesh_at(0), folder.path("a.obj")),
    ];
    for warnings in all_warnings {
        let text = warnings.unwrap().join("; ");
        assert!(text.contains("skins, animations, morph targets, tangents, custom attributes"), "{text}");
    }
}

#[test]
fn a_ply_keeps_its_own_values_on_vertices_and_faces() {
    let (points, faces) = waves(0.0, 1.0, 12);
    let mut text = format!("ply\nformat ascii 1.0\nelement vertex {}\n", points.len());
    text += "property float x\nproperty float y\nproperty float z\nproperty float wear\nproperty short zone\n";
    text += &format!(
        "element face {}\nproperty list uchar int vertex_indices\nproperty int patch\nend_header\n",
        faces.len()
    );
    for point in &points {
        text += &format!(
            "{} {} {} {} {}\n",
            point.x,
            point.y,
            point.z,
            3.0 * point.x,
            if point.y < 0.5 { -5 } else { 900 }
        );
    }
    for [a, b, c] in &faces {
        text += &format!("3 {a} {b} {c} {}\n", if points[*a as usize].x < 0.5 { 7 } else { 100_000 });
    }
    let folder = Folder::new();
    let low = reduced(&mesh_of("a.ply", text), 0.4);
    assert_eq!(write_mesh(&low, folder.path("low.ply")).unwrap(), [""; 0]);
    assert!(write_mesh(&low, folder.path("low.obj")).unwrap()[0].contains("own properties"));

    let carried = open(folder.path("low.ply")).0.asset.carried.unwrap();
    let [wear, zone] = &carried.tables[0].properties[..] else { panic!() };
    let patch = &carried.face_values.properties[0];
    assert_eq!([&wear.name, &zone.name, &patch.name], ["wear", "zone", "patch"]);
    assert_eq!(carried.faces.len(), low.faces.len());
    for (face, (vertices, rows)) in carried.faces.iter().zip(&carried.corner_rows).enumerate() {
        let position = carried.positions[vertices[0] as usize];
        assert!((wear.column.get(rows[0] as usize, 0) - 3.0 * f64::from(position.x)).abs() < 0.03);
        let zone = zone.column.get(rows[0] as usize, 0);
        assert!((zone == -5.0 && position.y < 0.6) || (zone == 900.0 && position.y > 0.4));
        let patch = patch.column.get(face, 0);
        assert!((patch == 7.0 && position.x < 0.8) || (patch == 100_000.0 && position.x > 0.2));
    }
}
