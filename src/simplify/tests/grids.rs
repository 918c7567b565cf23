//! The simplifiers of height fields.

use super::*;
use crate::measure::{Defects, measure};
use crate::shapes::{self, random};

fn named(name: &str) -> Options {
    Options::with_energy(name).unwrap()
}

fn footprint(mesh: &Mesh) -> f64 {
    (0..mesh.faces.len()).map(|face| mesh.area_normal(face).z / 2.0).sum()
}

fn with_gaps(seed: u64) -> Mesh {
    let mut field = shapes::hills(19 + seed as usize, 14, seed, 3.0);
    for (_, height) in
        field.heights.iter_mut().enumerate().filter(|(index, _)| random(seed ^ 9, *index) < 0.02 * seed as f64)
    {
        *height = f32::NAN;
    }
    field.mesh().unwrap()
}

fn corners(mesh: &Mesh) -> Vec<Vec<[u32; 3]>> {
    let sorted = |face: usize| {
        std::collections::BTreeSet::from(mesh.triangle(face).0.map(|corner| corner.to_array().map(f32::to_bits)))
            .into_iter()
            .collect()
    };
    (0..mesh.faces.len()).map(sorted).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

#[test]
fn every_level_covers_the_ground_once_and_the_last_is_the_grid() {
    let in_blocks = Options { block_size: Some(5), ..named("height") };
    for (mesh, options) in (0..4).flat_map(|seed| {
        [named("height"), named("greedy"), named("bintree"), in_blocks.clone()]
            .map(|options| (with_gaps(seed), options))
    }) {
        let levels = levels_with(&mesh, &options);
        assert!(
            corners(&levels.mesh_at(usize::MAX)) == corners(&mesh) && levels.face_count(0) < mesh.faces.len(),
            "{options:?}"
        );
        for level in (0..levels.finest_level()).map(|level| levels.mesh_at(level)) {
            assert!(
                Defects::of(&level).adds_nothing_to(&Defects::of(&mesh)),
                "{options:?} {:?} {:?}",
                Defects::of(&level),
                Defects::of(&mesh)
            );
            assert!((footprint(&level) - footprint(&mesh)).abs() < 1e-4, "{options:?}");
        }
    }
}

#[test]
fn at_one_error_height_needs_the_fewest_faces_and_subsampling_the_most() {
    let mut field = crate::terrain::Fractal::TERRAIN.terrain([65, 65], &Progress::default()).unwrap();
    field.grid.error_at = crate::ErrorAt::Samples;
    let mesh = field.mesh().unwrap();
    let faces = ["height", "greedy", "bintree", "subsample"].map(|name| {
        let low = simplify(&mesh, Target::MaxError(150.0), &named(name), &Progress::default()).unwrap().mesh;
        assert!(measure(&mesh, &low, &Progress::default()).unwrap().largest() <= 150.0, "{name}");
        low.faces.len()
    });
    assert!(faces.is_sorted(), "{faces:?}");
}

#[test]
fn the_faces_that_height_needs_do_not_depend_on_the_spacing() {
    let mut field = crate::terrain::Fractal::TERRAIN.terrain([129, 129], &Progress::default()).unwrap();
    let [steep, usual, gentle] = [0.01, 30.0, 5000.0].map(|spacing| {
        field.grid.spacing = glam::DVec2::splat(spacing);
        let low = simplify(&field.mesh().unwrap(), Target::MaxError(40.0), &named("height"), &Progress::default());
        low.unwrap().mesh.faces.len() as f64
    });
    assert!([steep, gentle].iter().all(|faces| (faces / usual - 1.0).abs() < 0.06), "{steep} {usual} {gentle}");
}

#[test]
fn a_head_start_keeps_the_error_and_the_outline_with_few_more_faces() {
    let hills = crate::terrain::Fractal::TERRAIN.terrain([97, 97], &Progress::default()).unwrap();
    let mut with_gap = hills.clone();
    with_gap.heights[4000..4010].fill(f32::NAN);
    with_gap.grid.error_at = crate::ErrorAt::Samples;
    for (field, bound) in [(&hills, 150.0), (&with_gap, 150.0), (&hills, 0.0)] {
        let original = Original::new(field.mesh().unwrap());
        let target = Target::MaxError(bound);
        let levels = build_for_error(&original, target, &Progress::default()).unwrap();
        assert_eq!(
            (levels.history().omitted_faces > 0, levels.model_faces()),
            (bound > 0.0, original.mesh.faces.len())
        );
        let low = levels.mesh_at(choose_level(&levels, target, || &original, &Progress::default()).unwrap());
        let of_whole_build = simplify(&original.mesh, target, &named("height"), &Progress::default()).unwrap().mesh;
        assert!(measure(&original.mesh, &low, &Progress::default()).unwrap().largest() <= bound);
        assert!((footprint(&low) / footprint(&original.mesh) - 1.0).abs() < 1e-6);
        assert!(low.faces.len() as f64 <= 1.3 * of_whole_build.faces.len() as f64);
    }
}

/// Of the two inner samples of a 4 x 3 grid, one is 6 high and the other 0. Whichever end keeps its
/// place, the other lies halfway to the border and gets half the height: from the high end, 4 and 2.
#[test]
fn height_balances_the_two_largest_misses() {
    let mut field = shapes::hills(4, 3, 0, 0.0);
    field.heights = (0..12).map(|index| if index == 5 { 6.0 } else { 0.0 }).collect();
    field.grid.error_at = crate::ErrorAt::Samples;
    let low = levels_with(&field.mesh().unwrap(), &Options { lock_border: true, ..named("height") });
    let mesh = low.mesh_at(low.finest_level() - 1);
    let top = mesh.positions.iter().copied().max_by(|a, b| a.z.total_cmp(&b.z)).unwrap();
    assert!(measure(&field.mesh().unwrap(), &mesh, &Progress::default()).unwrap().largest() <= 2.0 + 1e-5, "{top}");
}

#[test]
fn no_face_crosses_a_line_between_tiles() {
    let mesh = shapes::hills(25, 17, 2, 1.0).mesh().unwrap();
    for options in [named("height"), named("quadric"), Options { block_size: Some(6), ..named("height") }] {
        let base = levels_with(&mesh, &Options { tile_size: Some(8), ..options }).mesh_at(0);
        let tile = |face: usize| crate::mesh::Bounds::of(base.triangle(face).0.map(|corner| corner / 8.0));
        assert!(
            base.faces.len() < 30
                && (0..base.faces.len())
                    .map(tile)
                    .all(|bounds| (bounds.max - bounds.min.floor()).truncate().max_element() <= 1.0)
        );
    }
}

#[test]
fn dropped_detail_stays_under_its_tolerance_and_a_finer_bound_says_why_it_is_missed() {
    let mesh = shapes::hills(40, 33, 2, 0.3).mesh().unwrap();
    let levels = levels_with(&mesh, &Options { block_size: Some(16), drop_below: 0.4, ..Options::default() });
    let error = measure(&mesh, &levels.mesh_at(usize::MAX), &Progress::default()).unwrap().largest();
    assert!((0.2..=0.4).contains(&error) && levels.finest_faces() < mesh.faces.len() / 2, "{error}");
    let nearest = extract(&levels, Target::MaxError(0.1), &Progress::default()).unwrap();
    assert_eq!(
        (nearest.stopped_by, nearest.mesh.faces.len()),
        (Some(crate::Limit::DroppedDetail), levels.finest_faces())
    );
}

#[test]
fn weights_and_locks_steer_them() {
    let mut mesh = shapes::hills(41, 41, 1, 0.0).mesh().unwrap();
    mesh.set_weights(&mesh.positions.iter().map(|p| if p.x > 20.0 { 16.0 } else { 1.0 }).collect::<Vec<_>>()).unwrap();
    mesh.lock_vertex(130).unwrap();
    for levels in ["height", "greedy", "bintree"].map(|name| levels_with(&mesh, &named(name))) {
        let low = at_faces(&levels, 600);
        let right =
            (0..low.faces.len()).filter(|&face| low.triangle(face).at(glam::Vec3::splat(1.0 / 3.0)).x > 20.0).count();
        assert!(right > 390 && levels.mesh_at(0).positions.contains(&mesh.positions[130]), "{right}");
    }
}

#[test]
fn an_error_bound_is_not_met_by_leaving_ground_out() {
    let mut field = shapes::hills(9, 9, 1, 3.0);
    field.heights[0] = f32::NAN;
    let mesh = field.mesh().unwrap();
    let level = simplify(&mesh, Target::MaxError(0.01), &named("subsample"), &Progress::default()).unwrap().mesh;
    assert_eq!(footprint(&level), footprint(&mesh));
    let part = Mesh { faces: mesh.faces[..20].to_vec(), ..mesh.clone() };
    assert!(measure(&mesh, &part, &Progress::default()).unwrap().vertical.unwrap() > 1.0);
}

#[test]
fn tiles_hold_on_a_wide_grid_and_through_a_polish() {
    for (size, tile, faces) in [([521, 3], 2, 0), ([25, 25], 8, 150)] {
        let mesh = shapes::hills(size[0], size[1], 2, 3.0).mesh().unwrap();
        let options = Options { tile_size: Some(tile), ..named("quadric") };
        let level =
            polish(&mesh, &at_faces(&levels_with(&mesh, &options), faces), &options, &Progress::default()).unwrap();
        for bounds in (0..level.faces.len()).map(|face| crate::mesh::Bounds::of(level.triangle(face).0)) {
            let [low, high] =
                [bounds.min + 1e-3, bounds.max - 1e-3].map(|corner| (corner.truncate() / tile as f32).floor());
            assert_eq!(low, high);
        }
    }
}

#[test]
fn a_simplified_height_field_simplifies_further_as_a_mesh() {
    let mesh = shapes::hills(12, 12, 2, 3.0).mesh().unwrap();
    let level = at_faces(&levels_with(&mesh, &named("bintree")), 200);
    assert_eq!(Options::of(&levels(&level)), Some(named("quadric")));
}

#[test]
fn greedy_insertion_ends_at_the_grid_even_if_all_is_locked() {
    let mesh = shapes::hills(9, 2, 2, 3.0).mesh().unwrap();
    let levels = levels_with(&mesh, &Options { lock_border: true, ..named("greedy") });
    assert_eq!(corners(&levels.mesh_at(levels.finest_level())), corners(&mesh));
}
