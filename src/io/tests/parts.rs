//! Parts that touch stay apart, a surface that was cut up stays whole, and each part keeps its sides and shading.

use super::assets::*;
use super::*;
use glam::{DVec3, Vec3};
use std::fmt::Write;

/// The triangles of a unit cube whose lowest corner is at `x`.
fn cube(x: f64) -> Vec<[DVec3; 3]> {
    let mut triangles = Vec::new();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
        let [out, across, up] = [0, 1, 2].map(|step| DVec3::AXES[(axis + step) % 3]);
        let raw = shapes::sheet(4, 4, |column, row| {
            x * DVec3::X + side * out + (across * column as f64 + up * row as f64) / 4.0
        });
        for &[a, b, c] in &raw.faces {
            triangles.push(if side == 1.0 { [a, b, c] } else { [a, c, b] }.map(|point| raw.points[point as usize]));
        }
    }
    triangles
}

#[test]
fn named_solids_that_touch_simplify_apart() {
    let mut obj = String::new();
    for x in [0.0, 1.0] {
        writeln!(obj, "o cube{x}").unwrap();
        for triangle in cube(x) {
            for point in triangle {
                writeln!(obj, "v {} {} {}", point.x, point.y, point.z).unwrap();
            }
            obj += "f -3 -2 -1\n";
        }
    }
    let low = reduced(&mesh_of("a.obj", obj), 0.1);
    assert!(low.faces.len() <= 38 && (volume(&low) - 2.0).abs() < 1e-4, "{} {}", low.faces.len(), volume(&low));
}

#[test]
fn solids_that_touch_in_one_stl_stay_closed() {
    let mut stl = String::from("solid both\n");
    for triangle in [cube(0.0), cube(1.0)].concat() {
        stl += "facet normal 0 0 0\nouter loop\n";
        for point in triangle {
            writeln!(stl, "vertex {} {} {}", point.x, point.y, point.z).unwrap();
        }
        stl += "endloop\nendfacet\n";
    }
    let mesh = mesh_of("a.stl", stl + "endsolid both\n");
    assert_eq!(mesh.faces.len(), 384);
    for mesh in [reduced(&mesh, 0.1), mesh] {
        assert!(open_edges(&mesh).is_empty() && (volume(&mesh) - 2.0).abs() < 1e-4);
    }
}

#[test]
fn cloth_keeps_its_back() {
    let (points, front) = waves(0.0, 1.0, 10);
    let back: Vec<_> = front.iter().map(|&[a, b, c]| [a, c, b]).collect();
    let mut asset = GltfBuilder::new();
    let primitives = [front, back].map(|faces| asset.primitive(&points, &faces));
    asset.object("cloth", &primitives);
    let low = mesh_of("a.glb", glb_of(&[reduced(&asset.mesh(), 0.4)], WriteOptions::default()));
    for side in [1.0, -1.0] {
        let area: f64 = (0..low.faces.len()).map(|face| (side * low.area_normal(face).z / 2.0).max(0.0)).sum();
        assert!((area - 1.0).abs() < 0.02 && low.faces.len() <= 160, "{area}");
    }
}

#[test]
fn a_surface_cut_into_objects_never_cracks() {
    let mut asset = GltfBuilder::new();
    for left in [0.0, 0.5] {
        let (points, faces) = waves(left, 0.5, 8);
        let primitive = asset.primitive(&points, &faces);
        asset.object(&format!("from {left}"), &[primitive]);
    }
    let whole = asset.mesh();
    for ratio in [0.5, 0.25, 0.1] {
        let low = mesh_of("a.glb", glb_of(&[reduced(&whole, ratio)], WriteOptions::default()));
        assert!(low.faces.len() as f64 <= 256.0 * ratio && low.asset.appearance.submeshes.len() == 2);
        let is_on_rim = |[a, b]: &[Vec3; 2]| ((a + b) / 2.0 - 0.5).truncate().abs().max_element() > 0.45;
        assert!(open_edges(&low).iter().all(is_on_rim));
    }
}

#[test]
fn a_flat_part_stays_flat_beside_a_smooth_one() {
    let ball = shapes::sphere(6);
    let corners: Vec<_> = ball.faces.as_flattened().iter().map(|&vertex| ball.positions[vertex as usize]).collect();
    let numbers: Vec<_> = (0..corners.len() as u32).collect();
    let mut asset = GltfBuilder::new();
    let mut rock = asset.primitive(&corners, numbers.as_chunks().0);
    let normals = (0..corners.len()).map(|corner| ball.face_normal(corner / 3).truncate().to_array());
    rock["attributes"]["NORMAL"] = asset.floats(normals).into();
    asset.object("rock", &[rock]);
    let small: Vec<_> = ball.positions.iter().map(|position| 0.1 * position + 3.0).collect();
    let mut bead = asset.primitive(&small, &ball.faces);
    bead["attributes"]["NORMAL"] = asset.floats(ball.positions.iter().map(|own| own.normalize().to_array())).into();
    asset.object("bead", &[bead]);

    let scene = exported(&reduced(&asset.mesh(), 0.2));
    for (name, is_flat) in [("rock", true), ("bead", false)] {
        let primitive = primitive_named(&scene, name);
        let [positions, normals] = ["POSITION", "NORMAL"].map(|name| rows(&scene, &primitive["attributes"][name]));
        let faces = faces_of(&scene, primitive);
        let has_own_normal = |face: &[usize; 3]| {
            let [a, b, c] = face.map(|vertex| positions[vertex].truncate());
            face.iter().all(|&vertex| normals[vertex].truncate().dot((b - a).cross(c - a).normalize()) > 0.9999)
        };
        assert_eq!(faces.iter().all(has_own_normal), is_flat, "{name}");
        assert!(faces.len() < ball.faces.len() / 2, "{name}");
    }
}
