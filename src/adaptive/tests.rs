//! Seeded flights.

use super::*;
use crate::measure::Defects;
use crate::mesh::{Mesh, strip};
use crate::shapes::{self, random};
use crate::terrain::HeightField;
use crate::{Options, Progress};
use glam::{DVec2, Vec2, Vec3A};
use std::sync::Arc;

const FRAME_SECONDS: f32 = 0.02;

fn hills(seed: u64) -> HeightField {
    let mut field = shapes::hills(33 + 7 * seed as usize, 33, seed, 0.6);
    if seed == 2 {
        field.heights[500..504].fill(f32::NAN);
    }
    field
}

/// ROAM, VDPM, and VDPM in blocks.
fn flights(field: &HeightField) -> [Flight; 3] {
    let mesh = field.mesh().unwrap();
    let vdpm = |block_size| {
        let levels = crate::build(&mesh, &Options { block_size, ..Options::default() }, &Progress::default()).unwrap();
        Flight::new(Vdpm::new(&levels, Some(Arc::new(field.clone()))).unwrap())
    };
    [Flight::new(Roam::new(field.clone(), mesh.asset.clone())), vdpm(None), vdpm(Some(8))]
}

fn view_from(eye: Vec3A, target: Vec3A) -> Viewpoint {
    Viewpoint::on_screen(eye, (target - eye).normalize(), Vec3A::Z, Vec2::new(400.0, 300.0), 0.5)
}

/// Straight between random waypoints, with a sudden turn at each.
fn wander(seed: u64, frame: usize) -> Viewpoint {
    let waypoint = |nth: usize| {
        Vec3A::from([0, 1, 2].map(|axis| random(seed, 3 * nth + axis) as f32)) * Vec3A::new(70.0, 70.0, 20.0)
            + Vec3A::new(-18.0, -18.0, 7.0)
    };
    let leg = frame / 15;
    view_from(
        waypoint(leg).lerp(waypoint(leg + 1), (frame % 15) as f32 / 15.0),
        waypoint(leg + 50).with_z(0.0).lerp(Vec3A::new(16.0, 16.0, 0.0), 0.5),
    )
}

fn holding(hold: RefinementGoal) -> RefinementOptions {
    RefinementOptions { hold, morph_seconds: 0.2, budget_milliseconds: f32::INFINITY, ..RefinementOptions::default() }
}

fn footprint(mesh: &Mesh) -> f64 {
    (0..mesh.faces.len()).map(|face| mesh.area_normal(face).z / 2.0).sum()
}

#[test]
fn no_frame_has_a_crack_and_a_settled_one_is_within_its_tolerance() {
    for seed in 0..3 {
        let field = hills(seed);
        let options = holding(RefinementGoal::Pixels(6.0));
        let whole = Defects::of(&field.mesh().unwrap());
        let area = footprint(&field.mesh().unwrap());
        for (method, mut flight) in flights(&field).into_iter().enumerate() {
            for nth in 0..90 {
                let mesh = flight.frame(wander(seed, nth), options, FRAME_SECONDS, FRAME_SECONDS).unwrap().mesh;
                // A T-junction would open a hole, which changes the Euler number.
                let found = Defects::of(&mesh);
                assert_eq!(
                    (found.euler_number, found.separate_parts, found.non_manifold_edges),
                    (whole.euler_number, 1, 0),
                    "{seed} {method} {nth}"
                );
                assert!((footprint(&mesh) - area).abs() < 1e-2, "{seed} {method} {nth}");
                if nth % 20 == 19 {
                    let settled = flight.settle(wander(seed, nth), options).unwrap();
                    let pixels = wander(seed, nth).measure(&field, &settled.mesh);
                    assert!(
                        pixels <= settled.pixel_error + 1e-3 && settled.pixel_error <= 6.0,
                        "{seed} {method} {nth}: {pixels} {}",
                        settled.pixel_error
                    );
                    assert!(
                        Defects::of(&settled.mesh).overhangs == 0
                            && settled.mesh.faces.len() < 2 * field.heights.len() - 200
                    );
                }
            }
        }
    }
}

/// With morphs, the surface moves by a small share of what it does without.
#[test]
fn no_vertex_jumps() {
    let field = hills(0);
    let largest_move = |morph_seconds: f32| {
        flights(&field).map(|mut flight| {
            let options = RefinementOptions { morph_seconds, ..holding(RefinementGoal::Pixels(12.0)) };
            let mut last = flight.settle(wander(5, 0), options).unwrap().mesh;
            let mut largest = 0f32;
            for nth in 1..60 {
                let mesh = flight.frame(wander(5, nth), options, FRAME_SECONDS, FRAME_SECONDS).unwrap().mesh;
                for (from, to) in [(&last, &mesh), (&mesh, &last)] {
                    let tree = crate::mesh::Bvh::new(to.faces.len(), |face| to.triangle(face));
                    largest = from
                        .positions
                        .iter()
                        .map(|&point| tree.nearest(point.into(), 0).distance_squared.sqrt())
                        .fold(largest, f32::max);
                }
                last = mesh;
            }
            largest
        })
    };
    let popping = largest_move(0.0);
    let gliding = largest_move(100.0 * FRAME_SECONDS);
    assert!(
        (0..3).all(|method| popping[method] > 0.5 && gliding[method] < 0.06 * popping[method]),
        "{popping:?} {gliding:?}"
    );
}

#[test]
fn full_refinement_gives_the_original() {
    let sorted = |mesh: &Mesh| {
        let mut faces: Vec<_> = (0..mesh.faces.len())
            .map(|face| mesh.triangle(face).0.map(|corner| corner.to_array().map(f32::to_bits)))
            .collect();
        for face in &mut faces {
            face.sort();
        }
        faces.sort();
        faces
    };
    for field in [1, 2].map(hills) {
        for mut flight in flights(&field) {
            for nth in 0..20 {
                flight
                    .frame(wander(1, nth), holding(RefinementGoal::Pixels(6.0)), FRAME_SECONDS, FRAME_SECONDS)
                    .unwrap();
            }
            assert!(
                sorted(&flight.settle(wander(1, 0), holding(RefinementGoal::Pixels(0.0))).unwrap().mesh)
                    == sorted(&field.mesh().unwrap())
            );
        }
    }
}

#[test]
fn a_budget_is_never_exceeded_and_is_nearly_used() {
    let view = view_from(Vec3A::new(16.0, -25.0, 25.0), Vec3A::new(16.0, 16.0, 0.0));
    for mut flight in flights(&hills(0)) {
        let options = holding(RefinementGoal::Faces(700));
        assert!(
            (0..60).all(|nth| flight
                .frame(wander(3, nth), options, FRAME_SECONDS, FRAME_SECONDS)
                .unwrap()
                .mesh
                .faces
                .len()
                <= 700)
        );
        let faces = flight.settle(view, options).unwrap().mesh.faces.len();
        assert!((600..=700).contains(&faces), "{faces}");
        // A machine that draws 30,000 faces a second can afford 1,000 at 30 frames a second.
        let mut faces = 1;
        for _ in 0..300 {
            let frame = flight
                .frame(view, holding(RefinementGoal::FrameRate(30.0)), FRAME_SECONDS, faces as f32 / 3e4)
                .unwrap();
            faces = frame.mesh.faces.len();
        }
        assert!((850..1150).contains(&faces), "{faces}");
    }
}

#[test]
fn only_the_blocks_that_the_camera_needs_are_loaded() {
    let [.., mut flight] = flights(&hills(0));
    flight
        .settle(view_from(Vec3A::new(3.0, 3.0, 9.0), Vec3A::new(2.0, 2.0, 0.0)), holding(RefinementGoal::Pixels(2.0)))
        .unwrap();
    assert!(matches!(flight.refiner.blocks(), Some([3..=15, 21])), "{:?}", flight.refiner.blocks());
}

#[test]
fn any_mesh_under_any_energy_stays_closed_and_spends_its_faces_where_they_show() {
    let torus = shapes::attributed_torus(40, 20);
    let view = view_from(Vec3A::new(0.5, 0.0, 14.0), Vec3A::ZERO);
    for energy in ["quadric", "springs", "realtime"] {
        let levels = crate::build(&torus, &Options::with_energy(energy).unwrap(), &Progress::default()).unwrap();
        let mut flight = Flight::new(Vdpm::new(&levels, None).unwrap());
        let mut faces = |back_faces, silhouettes| {
            let mesh = flight
                .settle(view, RefinementOptions { back_faces, silhouettes, ..holding(RefinementGoal::Pixels(2.5)) })
                .unwrap()
                .mesh;
            assert_eq!(Defects::of(&mesh), Defects::of(&torus));
            mesh.faces.len()
        };
        let counts = [faces(true, false), faces(false, false), faces(false, true)];
        assert!(counts[0] <= counts[1] && counts[1] < counts[2], "{energy} {counts:?}");
        assert!(
            shapes::fingerprint(&flight.settle(view, holding(RefinementGoal::Pixels(0.0))).unwrap().mesh)
                == shapes::fingerprint(&torus)
        );
    }
}

#[test]
fn the_back_of_a_ball_stays_coarse() {
    let levels = crate::build(&shapes::sphere(24), &Options::default(), &Progress::default()).unwrap();
    let options = RefinementOptions { back_faces: true, ..holding(RefinementGoal::Pixels(0.3)) };
    let mesh = Flight::new(Vdpm::new(&levels, None).unwrap())
        .settle(view_from(Vec3A::X * 3.0, Vec3A::ZERO), options)
        .unwrap()
        .mesh;
    let count = |sign: f32| mesh.positions.iter().filter(|position| position.x * sign > 0.5).count();
    assert!(count(1.0) > 2 * count(-1.0), "{} {}", count(1.0), count(-1.0));
}

#[test]
fn roam_follows_a_change_of_the_ground() {
    let mut field = hills(0);
    let view = wander(1, 0);
    let [mut flight, ..] = flights(&field);
    field.heights[17 * 33 + 15] += 5.0;
    flight.refiner.set_heights(&[(17 * 33 + 15, field.heights[17 * 33 + 15])]);
    assert!(
        flight.settle(view, holding(RefinementGoal::Pixels(4.0))).unwrap().mesh.positions.contains(&field.position(
            15,
            17,
            Default::default()
        ))
    );
}

#[test]
fn a_cut_keeps_to_its_threshold_follows_focus_and_weights_and_is_one_strip() {
    let field = Arc::new(hills(0));
    let focus = Focus { error: 0.3, centre: DVec2::ZERO, radius: 12.0 };
    let mut whole = field.mesh().unwrap();
    let cut = |whole: &Mesh, sensitivity| {
        Cutter::new(field.clone(), whole, &whole.paint, sensitivity)
            .unwrap()
            .cut(|point, reach| focus.threshold(point, reach))
    };
    let far = |mesh: &Mesh| mesh.positions.iter().filter(|position| position.x > 16.0).count();
    let mesh = cut(&whole, Sensitivity::default());
    for face in 0..mesh.faces.len() {
        field.samples_under(mesh.triangle(face).0.map(|corner| corner.as_dvec3()), |x, y, above| {
            assert!(above.abs() <= focus.threshold(DVec2::new(x as f64, y as f64), 0.0) + 1e-5)
        });
    }
    assert!(3 * far(&mesh) < mesh.positions.len() && strip(&mesh.faces).len() < 2 * mesh.faces.len());
    assert!(cut(&whole, Sensitivity { slope: 5.0, colour: 0.0 }).faces.len() > mesh.faces.len());
    whole
        .set_weights(
            &whole.positions.iter().map(|position| if position.x > 16.0 { 16.0 } else { 1.0 }).collect::<Vec<_>>(),
        )
        .unwrap();
    assert!(far(&cut(&whole, Sensitivity::default())) > 2 * far(&mesh));
    let file = tempfile::Builder::new().suffix(".ply").tempfile().unwrap();
    crate::io::write_meshes(
        vec![mesh.clone()],
        file.path(),
        crate::io::WriteOptions { ply_as_strip: true, ..Default::default() },
    )
    .unwrap();
    let copy = crate::read(file.path(), &Default::default()).unwrap().model.into_mesh();
    assert_eq!((copy.faces.len(), footprint(&copy)), (mesh.faces.len(), 1024.0));
}
