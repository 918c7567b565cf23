//! Non-manifold edges, two-sided sheets, and free topology.

use super::*;
use crate::measure::Defects;
use crate::mesh::{Attribute, RawMesh, edges};
use crate::shapes::wreck;
use crate::shapes::{self, fingerprint, random};
use crate::workflow::{crowding, shortfall};
use glam::{DVec3, Vec4};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn freed(options: Options) -> Options {
    Options { topology: Some(Topology::Free), ..options }
}

pub(super) fn joined(parts: impl IntoIterator<Item = RawMesh>) -> RawMesh {
    let mut all = RawMesh::default();
    for part in parts {
        let first = all.points.len() as u32;
        all.points.extend(part.points);
        all.faces.extend(part.faces.iter().map(|face| face.map(|point| first + point)));
    }
    all
}

pub(super) fn ball(quads: usize, place: impl Fn(DVec3) -> DVec3) -> RawMesh {
    let sphere = shapes::sphere(quads);
    let points = sphere.positions.iter().map(|position| place(position.as_dvec3().normalize())).collect();
    RawMesh { points, faces: sphere.faces, ..RawMesh::default() }
}

/// Every level is a mesh, survives a `.pm`, and leads back to the original.
fn assert_valid(mesh: &Mesh, options: &Options) {
    let levels = levels_with(mesh, options);
    assert!(levels.face_count(0) <= (mesh.faces.len() / 100).max(8), "{options:?} stops at {}", levels.face_count(0));
    let stored = crate::io::pm::read_inner(&crate::io::pm::to_bytes(&levels).unwrap()).unwrap();
    let mut cursors = [levels.cursor(), stored.cursor()];
    loop {
        let [level, copy] = cursors.each_ref().map(|cursor| cursor.mesh());
        assert!(level.faces.iter().all(|[a, b, c]| a != b && b != c && c != a));
        assert!(level.positions.iter().all(|position| position.is_finite()));
        assert!(level.faces == copy.faces && level.positions == copy.positions && level.channels == copy.channels);
        if !cursors.each_mut().map(|cursor| cursor.next_level())[0] {
            assert!(fingerprint(&level) == fingerprint(mesh), "{options:?}: the finest level is not the original");
            return;
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn dirty_meshes_go_down_to_a_handful_of_faces(seed: u64, damage in 0.02..0.3) {
        for options in every_energy().chain([Options::with_energy("appearance").unwrap()]) {
            assert_valid(&wreck(seed, damage), &freed(options));
        }
    }

    #[test]
    fn so_do_many_parts_with_seams(seed: u64) {
        let centre = |part: usize| DVec3::from([0, 1, 2].map(|axis| 6.0 * random(seed, 3 * part + axis)));
        let mut raw = joined((0..20).map(|part| ball(2, |point| centre(part) + point * (0.2 + 0.05 * part as f64))));
        let uvs = raw.points.iter().map(|point| Vec4::new(point.x as f32, point.y.floor() as f32, 0.0, 0.0)).collect();
        raw.add_vertex_values(Attribute::Uv, uvs);
        assert_valid(&shapes::welded(raw), &freed(Options::default()));
        assert_valid(&shapes::attributed_torus(24, 12), &Options::with_energy("appearance").unwrap());
    }
}

#[test]
fn a_non_manifold_edge_simplifies_along_itself() {
    let page = |turn: f64| {
        shapes::sheet(20, 3, move |x, y| DVec3::new(x as f64, y as f64 * turn.cos(), y as f64 * turn.sin()))
    };
    let book = shapes::welded(joined([0.0, 2.0, 4.0].map(page)));
    let original = Defects::of(&book);
    assert_eq!(original.non_manifold_edges, 20);
    for options in every_energy() {
        let base = Defects::of(&levels_with(&book, &options).mesh_at(0));
        assert!(base.non_manifold_edges <= 2 && base.adds_nothing_to(&original), "{options:?}: {base:?}");
    }
}

#[test]
fn the_two_sides_of_a_sheet_stay_back_to_back() {
    let front =
        || shapes::sheet(14, 14, |x, y| DVec3::new(x as f64, y as f64, (0.5 * x as f64).sin() * 0.1 * y as f64));
    let mut back = front();
    for face in &mut back.faces {
        face.swap(1, 2);
    }
    let cloth = joined([front(), back]).into_mesh(&mut Vec::new()).unwrap();
    for options in every_energy().flat_map(|options| [freed(options.clone()), options]) {
        let level = at_faces(&levels_with(&cloth, &options), 150);
        assert!(level.faces.len() <= 150);
        assert!(level.back_vertices().iter().all(|&back| back != crate::mesh::NONE), "{options:?}");
    }
}

#[test]
fn pinholes_close_only_when_the_topology_is_free() {
    let mut raw = ball(12, |point| point);
    let mut is_used = vec![false; raw.points.len()];
    raw.faces.retain(|face| {
        let is_hole = face.iter().all(|&point| !is_used[point as usize]) && face[0] % 3 == 0;
        for &point in face {
            is_used[point as usize] |= is_hole;
        }
        !is_hole
    });
    let scan = shapes::welded(raw);
    let kept = levels(&scan);
    assert!(kept.face_count(0) > 200 && shortfall(&kept, 100, false).unwrap().to_string().contains("`topology: free`"));
    let held = kept.face_count(0);
    assert!(crowding(&kept, held + 20).unwrap().to_string().contains("holes") && crowding(&kept, 2 * held).is_none());
    let level = at_faces(&levels_with(&scan, &freed(Options::default())), 100);
    assert!(level.faces.len() <= 100 && crate::measure(&scan, &level, &Progress::default()).unwrap().hausdorff < 0.2);
}

#[test]
fn leaf_cards_go_whole_and_the_foliage_keeps_its_area() {
    let vector = |index: usize| DVec3::from([0, 1, 2].map(|axis| random(7, 3 * index + axis) - 0.5));
    let card = |index: usize| {
        let (across, up) = vector(2 * index).normalize().any_orthonormal_pair();
        shapes::sheet(1, 1, move |x, y| 4.0 * vector(2 * index + 1) + 0.4 * (across * x as f64 + up * y as f64))
    };
    let foliage = shapes::welded(joined((0..300).map(card)));
    let level = at_faces(&levels_with(&foliage, &freed(Options::default())), 300);
    let diagonals = edges(&level.sorted_halfedges()).filter(|edge| edge.len() == 2).count();
    assert_eq!((level.faces.len(), diagonals), (300, 150));
    assert!(area(&level) > 0.85 * area(&foliage), "{} of {}", area(&level), area(&foliage));
}

#[test]
fn close_parts_are_joined() {
    let strip =
        |start: f64| shapes::sheet(12, 6, move |x, y| DVec3::new(x as f64, start + y as f64, (0.3 * x as f64).sin()));
    let cracked = shapes::welded(joined([strip(0.0), strip(6.001)]));
    let parts = |options: &Options| at_faces(&levels_with(&cracked, options), 40).connected_components([]).1;
    assert_eq!([parts(&Options::default()), parts(&freed(Options::default()))], [2, 1]);
}

#[test]
fn locks_hold_with_free_topology() {
    let mut mesh = shapes::welded(joined([ball(4, |point| point), ball(2, |point| point * 0.05 + DVec3::X * 2.0)]));
    let last = mesh.positions.len() - 1;
    mesh.lock_vertex(last).unwrap();
    let base = levels_with(&mesh, &freed(Options::default())).mesh_at(0);
    assert!(base.faces.len() <= 12 && base.positions.contains(&mesh.positions[last]));
}

#[test]
fn a_build_that_ends_at_its_last_faces_blames_no_hole_or_part() {
    let options = Options { topology: Some(Topology::Free), ..Options::default() };
    assert_eq!(levels_with(&crate::shapes::sphere(3), &options).limit(), crate::Limit::LastFaces);
}
