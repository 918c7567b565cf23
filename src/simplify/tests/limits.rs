//! The options that every energy honours.

use super::*;
use crate::mesh::RawMesh;
use crate::progressive::Limit;
use crate::shapes::{self, random};
use glam::{DVec3, Vec3};

fn each_level(levels: &ProgressiveMesh) -> impl Iterator<Item = Mesh> {
    (0..=levels.finest_level()).map(|level| levels.mesh_at(level))
}

/// Rough, and symmetric in x about 6 in its faces as well as its vertices.
pub fn symmetric_hills(seed: u64) -> Mesh {
    let mut field = shapes::hills(13, 9, seed, 1.5);
    field.heights =
        (0..13 * 9).map(|index| field.heights[index / 13 * 13 + (index % 13).min(12 - index % 13)]).collect();
    field.mesh().unwrap()
}

pub fn is_symmetric(mesh: &Mesh, middle: f32) -> bool {
    let image = |p: Vec3| p.with_x(2.0 * middle - p.x);
    let centres: Vec<_> =
        (0..mesh.faces.len()).map(|face| Vec3::from(mesh.triangle(face).at(Vec3::splat(1.0 / 3.0)))).collect();
    [&mesh.positions, &centres]
        .iter()
        .all(|points| points.iter().all(|&p| points.iter().any(|&other| other.distance(image(p)) < 1e-4)))
}

#[test]
fn a_symmetric_model_stays_symmetric_at_every_level() {
    let mut surface = symmetric_hills(2);
    surface.asset.grid = None;
    for (mut options, mesh) in
        every_energy().flat_map(|options| [(options.clone(), symmetric_hills(1)), (options, surface.clone())])
    {
        assert!(!each_level(&levels_with(&mesh, &options)).all(|level| is_symmetric(&level, 6.0)));
        options.symmetry = Some(Symmetry::Auto);
        let levels = levels_with(&mesh, &options);
        assert!(levels.warnings().is_empty() && levels.face_count(0) < 30, "{options:?} {}", levels.face_count(0));
        assert!(each_level(&levels).all(|level| is_symmetric(&level, 6.0)), "{options:?}");
    }
}

#[test]
fn a_model_with_no_symmetry_is_simplified_all_the_same_with_a_warning() {
    let mesh = symmetric_hills(1);
    let options = Options { symmetry: Some(Symmetry::Y), ..Options::default() };
    let asked = levels_with(&mesh, &options);
    assert!(asked.warnings()[0].starts_with("the model has no mirror symmetry in y"));
    assert!(at_faces(&asked, 50) == at_faces(&levels(&mesh), 50));
}

#[test]
fn endpoint_placement_keeps_the_originals_vertices_and_values() {
    let mesh = shapes::attributed_torus(16, 10);
    for mut options in every_energy() {
        options.placement = Placement::Endpoint;
        let low = at_faces(&levels_with(&mesh, &options), 100);
        assert!(low.faces.len() <= 100 && low.positions.iter().all(|position| mesh.positions.contains(position)));
        assert!(
            low.channels
                .iter()
                .zip(&mesh.channels)
                .all(|(low, all)| low.values.iter().all(|value| all.values.contains(value)))
        );
    }
}

#[test]
fn slivers_and_valence_stay_within_their_limits() {
    let mesh = shapes::torus(30, 10);
    let thinnest =
        |mesh: &Mesh| (0..mesh.faces.len()).map(|face| mesh.triangle(face).compactness()).fold(1.0, f32::min);
    let valence = |mesh: &Mesh| {
        (0..mesh.positions.len() as u32)
            .map(|v| mesh.faces.iter().filter(|face| face.contains(&v)).count())
            .max()
            .unwrap()
    };
    let free: Vec<_> =
        every_energy().flat_map(|options| each_level(&levels_with(&mesh, &options)).collect::<Vec<_>>()).collect();
    assert!(free.iter().any(|level| thinnest(level) < 0.55) && free.iter().any(|level| valence(level) > 8));
    for mut options in every_energy() {
        options.min_compactness = 0.55;
        options.max_valence = Some(8);
        let levels = levels_with(&mesh, &options);
        assert!(each_level(&levels).all(|level| thinnest(&level) > 0.549 && valence(&level) <= 8), "{options:?}");
        assert!(levels.face_count(0) < 400, "{options:?}");
    }
    assert_eq!(levels_with(&mesh, &Options { max_valence: Some(6), ..Options::default() }).limit(), Limit::Quality);
}

#[test]
fn pruning_removes_small_parts_only_once_the_error_has_passed_them() {
    let ball = shapes::sphere(12);
    let pebble = shapes::sphere(2);
    let mut raw = RawMesh::default();
    for index in 0..=30 {
        let (mesh, size) = if index == 0 { (&ball, 1.0) } else { (&pebble, 0.01) };
        let place = if index == 0 {
            DVec3::ZERO
        } else {
            DVec3::from([0, 1, 2].map(|axis| random(axis, index) - 0.5)).normalize() * 1.02
        };
        raw.faces.extend(mesh.faces.iter().map(|face| face.map(|vertex| vertex + raw.points.len() as u32)));
        raw.points.extend(mesh.positions.iter().map(|position| position.as_dvec3() * size + place));
    }
    let mesh = shapes::welded(raw);
    assert_eq!(levels(&mesh).face_count(0), 31 * 4);
    let pruned = levels_with(&mesh, &Options { prune: true, ..Options::default() });
    let parts = |faces| at_faces(&pruned, faces).connected_components([]).1;
    assert_eq!((pruned.face_count(0), parts(100), parts(1500)), (4, 1, 31));
    assert!(shapes::fingerprint(&pruned.mesh_at(usize::MAX)) == shapes::fingerprint(&mesh));

    let file = tempfile::Builder::new().suffix(".pm").tempfile().unwrap();
    crate::write_progressive(&pruned, file.path()).unwrap();
    let stored = crate::read(file.path(), &Default::default()).unwrap().model.into_mesh();
    assert!(stored == pruned.mesh_at(usize::MAX));
}
