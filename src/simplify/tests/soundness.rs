//! Every level of random meshes, under every energy, is as sound as its original.

use super::limits::symmetric_hills;
use super::*;
use crate::measure::Defects;
use crate::shapes::{self, fingerprint, random, wreck};
use glam::DVec3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn assert_sound(mesh: &Mesh, options: &Options, stride: usize) {
    let levels = levels_with(mesh, options);
    let original = Defects::of(mesh);
    let mut cursor = levels.cursor();
    for level in (0..levels.finest_level()).step_by(stride) {
        cursor.seek(level);
        let defects = Defects::of(&cursor.mesh());
        assert!(defects.adds_nothing_to(&original), "{options:?}, level {level}: {original:?} became {defects:?}");
    }
    cursor.seek(levels.finest_level());
    assert!(fingerprint(&cursor.mesh()) == fingerprint(mesh), "{options:?}: the finest level is not the original");
}

fn assert_all_sound(mesh: &Mesh) {
    for options in every_energy() {
        assert_sound(mesh, &options, 1);
    }
}

/// Returns the RMS error after the polish, over that before.
fn assert_polish_is_sound(mesh: &Mesh) -> f64 {
    let level = at_faces(&levels(mesh), mesh.faces.len() / 2);
    let progress = Progress::default();
    let polished = polish(mesh, &level, &Options::default(), &progress).unwrap();
    assert!(polished.faces.len() == level.faces.len() && Defects::of(&polished).adds_nothing_to(&Defects::of(&level)));
    let [before, after] = [level, polished].map(|level| crate::measure(mesh, &level, &progress).unwrap());
    assert!(after.rms <= before.rms && after.largest() <= before.largest() * 1.01);
    after.rms / before.rms
}

fn shaken(mut mesh: Mesh, seed: u64, amount: f64) -> Mesh {
    for (index, position) in mesh.positions.iter_mut().enumerate() {
        *position += (DVec3::from([0, 1, 2].map(|axis| random(seed, 3 * index + axis) - 0.5)) * amount).as_vec3();
    }
    mesh
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn rough_closed_surfaces(seed: u64, around in 4..16usize, across in 3..9usize, amount in 0.0..1.0) {
        assert_all_sound(&shaken(shapes::torus(around, across), seed, amount));
        assert_all_sound(&shaken(shapes::sphere(across / 2 + 1), seed, amount / 3.0));
    }

    #[test]
    fn surfaces_with_seams_and_groups(seed: u64, around in 6..16usize, amount in 0.0..0.5) {
        assert_all_sound(&shaken(shapes::attributed_torus(around, 8), seed, amount));
    }

    #[test]
    fn height_fields(seed: u64, columns in 2..14usize, rows in 2..14usize, roughness in 0.0..30.0) {
        assert_all_sound(&shapes::hills(columns, rows, seed, roughness).mesh().unwrap());
    }

    #[test]
    fn damaged_surfaces(seed: u64, damage in 0.01..0.3) {
        assert_all_sound(&wreck(seed, damage));
    }
}

#[test]
fn polished_levels_are_sound_and_closer() {
    for seed in 0..2 {
        let damaged = assert_polish_is_sound(&wreck(seed, 0.1));
        let rough = assert_polish_is_sound(&shaken(shapes::attributed_torus(12, 8), seed, 0.6));
        let hills = assert_polish_is_sound(&shapes::hills(12, 9, seed, 6.0).mesh().unwrap());
        // The polish may decline a level, but not most of them.
        assert!(damaged * rough * hills < 0.8, "{damaged} {rough} {hills}");
    }
}

#[test]
fn symmetric_levels_of_many_patches() {
    let options = Options { symmetry: Some(Symmetry::Y), ..Options::default() };
    assert_sound(&shapes::attributed_torus(130, 70), &options, 97);
    assert_sound(&symmetric_hills(4), &options, 1);
}

#[test]
fn a_mesh_of_many_patches() {
    let mesh = shaken(shapes::attributed_torus(130, 70), 5, 0.03);
    for options in every_energy() {
        assert_sound(&mesh, &options, 397);
    }
}

#[test]
fn faces_without_area_are_no_obstacle() {
    let mut raw = shapes::plate(6, 6);
    raw.points[24] = DVec3::new(3.5, 4.0, 0.0);
    let mesh = shapes::welded(raw);
    assert_eq!(Defects::of(&mesh).zero_area_faces, 1);
    assert_all_sound(&mesh);
    assert!(levels(&mesh).face_count(0) <= 2);
}

#[test]
fn a_vertex_with_thousands_of_faces_loses_them_one_by_one() {
    assert_sound(&shapes::cone(1500), &Options::default(), 149);
}
