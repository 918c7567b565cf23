//! Geometry that needs repair.

use super::*;
use crate::measure::Defects;

fn obj_of(mesh: &Mesh, faces: impl Iterator<Item = [u32; 3]>) -> String {
    let points = mesh.positions.iter().map(|p| format!("v {} {} {}\n", p.x, p.y, p.z));
    points.chain(faces.map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1))).collect()
}

fn fewest_faces(mesh: &Mesh) -> usize {
    crate::build(mesh, &Default::default(), &Default::default()).unwrap().face_count(0)
}

#[test]
fn repeated_and_reversed_faces_are_repaired_in_one_line() {
    let ball = shapes::sphere(3);
    let dirty = ball.faces.iter().enumerate().flat_map(|(index, &[a, b, c])| match index % 9 {
        0 => vec![[a, c, b]],
        1 => vec![[a, b, c], [b, c, a]],
        _ => vec![[a, b, c]],
    });
    let (mesh, warnings) = open(Folder::new().put("a.obj", obj_of(&ball, dirty) + "v 9 9 9\n"));
    let said = "dropped 1 unused vertex; dropped 12 repeated faces; turned over 12 faces";
    assert!(warnings.len() == 1 && warnings[0].starts_with(said), "{warnings:?}");
    assert!(shapes::fingerprint(&mesh) == shapes::fingerprint(&ball) && fewest_faces(&mesh) == 4);
}

#[test]
fn the_backs_of_two_sided_faces_stay() {
    let ball = shapes::sphere(3);
    let backs = ball.faces.iter().step_by(9).map(|&[a, b, c]| [c, b, a]);
    let (mesh, warnings) = open(Folder::new().put("a.obj", obj_of(&ball, ball.faces.iter().copied().chain(backs))));
    assert_eq!((mesh.faces.len(), warnings), (ball.faces.len() + 12, Vec::new()));
}

#[test]
fn soup_that_nearly_meets_closes_when_it_is_welded() {
    let mut soup = shapes::sphere(3);
    let folder = Folder::new();
    let shaken =
        |(corner, &vertex): (usize, &u32)| soup.positions[vertex as usize] + 1e-5 * shapes::random(1, corner) as f32;
    soup.positions = soup.faces.as_flattened().iter().enumerate().map(shaken).collect();
    let path = folder.put("a.obj", obj_of(&soup, (0..108).map(|face| [0, 1, 2].map(|slot| 3 * face + slot))));
    let borders = |weld| {
        Defects::of(&read(&path, &ReadOptions { weld, ..Default::default() }).unwrap().model.into_mesh()).border_edges
    };
    assert!(
        borders(None) > 300
            && borders(Some(Tolerance::Length(1e-4))) == 0
            && borders(Some(Tolerance::Relative(1e-4))) == 0
    );
}

#[test]
fn a_vertex_of_huge_valence_is_no_obstacle() {
    const SPOKES: u32 = 6000;
    let rim = (0..SPOKES)
        .map(|step| (std::f64::consts::TAU * f64::from(step) / f64::from(SPOKES)).sin_cos())
        .map(|(y, x)| [x, y, 0.0]);
    let points: Vec<_> = rim.chain([[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]]).collect();
    let faces: Vec<_> =
        (0..SPOKES).flat_map(|a| [[a, (a + 1) % SPOKES, SPOKES], [(a + 1) % SPOKES, a, SPOKES + 1]]).collect();
    assert!(fewest_faces(&Mesh::new(&points, &faces).unwrap()) <= 6);
}

#[test]
fn a_comment_ends_the_data_in_every_text_format() {
    let ply = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n";
    for (name, text) in [
        ("a.obj", "v 0 0 0.#from C:\\\nv 2 0 0 # \\\nv 0 1 0\nf 1 2 3#one\n".into()),
        ("a.off", "OFF\n3 1 0\n0 0 0.#first\n2 0 0\n0 1 0\n3 0 1 2#one\n".into()),
        ("a.ply", format!("{ply}0 0 0.#first\n2 0 0\n0 1 0\n3 0 1 2# one\n")),
    ] {
        assert_eq!(signed_area(&mesh_of(name, text)), 1.0, "{name}");
    }
}

#[test]
fn faces_with_no_position_or_too_few_corners_are_counted() {
    let off = "OFF\n4 3 0\n0 0 0\n2 0 0\n0 1 0\n-1.#IND 5 0\n3 0 1 2\n3 0 2 3\n2 0 1\n";
    let (mesh, warnings) = open(Folder::new().put("a.off", off));
    assert!(
        mesh.faces.len() == 1 && warnings[0].contains("no finite") && warnings[0].contains("two corners"),
        "{warnings:?}"
    );
}

#[test]
fn a_stray_vertex_does_not_widen_a_relative_weld() {
    let options = ReadOptions { weld: Some(Tolerance::Relative(1e-5)), ..ReadOptions::default() };
    let loaded = read(Folder::new().put("a.obj", "v 0 0 0\nv 2 0 0\nv 0 1 0\nv 1e9 0 0\nf 1 2 3\n"), &options);
    assert_eq!(signed_area(&loaded.unwrap().model.into_mesh()), 1.0);
}
