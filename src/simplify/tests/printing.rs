//! Levels that print: a flat base, a thin wall, and no feature lost in one step.

use super::topology::{ball, joined};
use super::*;
use crate::Recipe;
use crate::measure::self_intersections;
use crate::mesh::RawMesh;
use crate::shapes::{self, lumpy, thin_shell};
use glam::{DQuat, DVec3, dvec3};

fn intersections(mesh: &Mesh) -> usize {
    self_intersections(mesh, &Progress::default()).unwrap().len()
}

fn clear(options: Options) -> Options {
    Options { no_intersections: true, ..options }
}

#[test]
fn a_figure_still_stands_on_its_flat_base_however_it_is_turned() {
    for turn in [DQuat::IDENTITY, DQuat::from_axis_angle(dvec3(0.6, 0.0, 0.8), 1.0)] {
        let figure = shapes::welded(ball(24, |point| turn * lumpy(point).max(dvec3(-9.0, -9.0, -0.7))));
        let height = |mesh: &Mesh, vertex: u32| (turn * DVec3::Z).dot(mesh.world_position(vertex as usize)) + 0.7;
        let contact = |mesh: &Mesh| {
            let touches = |&face: &usize| mesh.faces[face].iter().all(|&vertex| height(mesh, vertex).abs() < 1e-5);
            (0..mesh.faces.len()).filter(touches).map(|face| mesh.area_normal(face).length()).sum::<f64>()
        };
        let levels = levels(&figure);
        for faces in [1000, 300] {
            let level = at_faces(&levels, faces);
            let polished = polish(&figure, &level, &Options::default(), &Progress::default()).unwrap();
            assert!(polished != level);
            for mesh in [level, polished] {
                assert!(contact(&mesh) > 0.85 * contact(&figure), "{} of {}", contact(&mesh), contact(&figure));
                assert!((0..mesh.positions.len() as u32).all(|vertex| height(&mesh, vertex) > -1e-5));
            }
        }
    }
}

#[test]
fn a_thin_wall_crosses_itself_only_with_a_warning() {
    let shell = thin_shell();
    let level = at_faces(&levels(&shell), 300);
    let warnings = |source: &Mesh, faces: usize, name: &str| {
        let chain = crate::run(source.clone(), &Recipe::new([Target::Faces(faces)]), &Progress::default()).unwrap();
        chain.encode(name).unwrap().warnings
    };
    assert!(intersections(&shell) == 0 && intersections(&level) > 0);
    assert!(warnings(&shell, 300, "low.stl")[0].to_string().contains("`no_intersections`"));
    assert!(warnings(&shell, 300, "low.obj").is_empty() && warnings(&shell, usize::MAX, "all.stl").is_empty());
    assert!(warnings(&level, 300, "same.stl").is_empty());
}

#[test]
fn no_energy_and_no_polish_crosses_a_thin_wall_when_told_not_to() {
    let shell = thin_shell();
    for options in every_energy().chain([Options::with_energy("appearance").unwrap()]).map(clear) {
        let levels = levels_with(&shell, &options);
        let mut cursor = levels.cursor();
        while cursor.level() < levels.finest_level() {
            assert_eq!(intersections(&cursor.mesh()), 0, "{} at {}", options.label(), cursor.level());
            cursor.seek(cursor.level() + 1 + cursor.level() / 12);
        }
    }
    let options = clear(Options::default());
    let level = at_faces(&levels_with(&shell, &options), 400);
    let polished = polish(&shell, &level, &options, &Progress::default()).unwrap();
    assert!(level.faces.len() <= 400 && polished != level && intersections(&polished) == 0);
}

#[test]
fn parts_that_already_cross_gain_no_intersection_with_a_mirror_or_free_topology() {
    let side = |across: f64| {
        ball(5, move |point| dvec3(point.x * across.signum() + across, point.y * across.signum(), point.z))
    };
    let crossed = shapes::welded(joined([side(0.7), side(-0.7), ball(5, |point| point * dvec3(1.6, 0.6, 0.6))]));
    let mirrored = Options { symmetry: Some(Symmetry::X), ..Options::default() };
    let freed = Options { topology: Some(Topology::Free), ..Options::default() };
    for options in [mirrored, freed].map(clear) {
        let levels = levels_with(&crossed, &options);
        let counts: Vec<_> = (0..=levels.finest_level()).map(|level| intersections(&levels.mesh_at(level))).collect();
        assert!(levels.face_count(0) < 200 && counts.is_sorted() && counts.last() > Some(&0), "{counts:?}");
    }
}

/// A plate with six round holes, each fanned to the corners of its square in long thin faces.
fn drilled_plate() -> Mesh {
    const SIDES: u32 = 48;
    const CORNERS: [[f64; 2]; 4] = [[10.0, 10.0], [-10.0, 10.0], [-10.0, -10.0], [10.0, -10.0]];
    let mut raw = RawMesh::default();
    for cell in 0..6 {
        let first = raw.points.len() as u32;
        let rim = (0..SIDES)
            .map(|step| 3.0 * glam::DVec2::from_angle(std::f64::consts::TAU * f64::from(step) / f64::from(SIDES)));
        let plan: Vec<_> =
            rim.chain(CORNERS.map(Into::into)).map(|point| point + glam::DVec2::X * 20.0 * f64::from(cell)).collect();
        raw.points.extend(plan.iter().flat_map(|point| [point.extend(3.0), point.extend(0.0)]));
        let top = |point: u32| first + 2 * point;
        let fans = (0..SIDES).map(|step| [step, SIDES + step / 12, (step + 1) % SIDES]);
        for [a, b, c] in fans.chain((0..4).map(|corner| [12 * corner, SIDES + (corner + 3) % 4, SIDES + corner])) {
            raw.faces.extend([[top(a), top(b), top(c)], [top(c) + 1, top(b) + 1, top(a) + 1]]);
        }
        let is_outer = |&side: &u32| side % 2 == 0 || (side, cell) == (1, 0) || (side, cell) == (3, 5);
        let outside = (0..4).filter(is_outer).map(|side| [SIDES + side, SIDES + (side + 1) % 4]);
        for [from, to] in (0..SIDES).map(|step| [(step + 1) % SIDES, step]).chain(outside) {
            raw.faces.extend([[top(to), top(from), top(from) + 1], [top(to), top(from) + 1, top(to) + 1]]);
        }
    }
    shapes::welded(raw)
}

#[test]
fn drilled_holes_stay_round_and_in_place() {
    let plate = drilled_plate();
    // That is about eight sides for each hole, and an octagon is at best 0.12 from its circle.
    let level = at_faces(&levels(&plate), 280);
    let distance = crate::measure(&plate, &level, &Progress::default()).unwrap();
    assert!(distance.hausdorff < 0.45 && distance.rms < 0.04, "{distance:?}");
}

#[test]
fn a_thin_spike_outlasts_the_roundness_of_its_ball() {
    let spiked = shapes::welded(ball(16, |point| if point.z > 0.9999 { point * 1.5 } else { point }));
    let distance = crate::measure(&spiked, &at_faces(&levels(&spiked), 80), &Progress::default()).unwrap();
    assert!(distance.hausdorff < 0.25, "{distance:?}");
}

#[test]
fn the_polish_lowers_the_largest_error_too() {
    let figure = shapes::welded(ball(20, lumpy));
    let level = at_faces(&levels(&figure), 300);
    let polished = polish(&figure, &level, &Options::default(), &Progress::default()).unwrap();
    let [before, after] = [level, polished].map(|mesh| crate::measure(&figure, &mesh, &Progress::default()).unwrap());
    assert!(after.hausdorff < 0.92 * before.hausdorff && after.rms < before.rms, "{before:?} {after:?}");
}
