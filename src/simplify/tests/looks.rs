//! The `appearance` energy, and the picture error.

use super::topology::{ball, joined};
use super::*;
use crate::look::PictureQuery;
use crate::measure::Defects;
use crate::mesh::Attribute;
use crate::shapes;
use glam::{DVec3, Vec4};

fn appearance() -> Options {
    Options::with_energy("appearance").unwrap()
}

fn picture_error(original: &Mesh, level: &Mesh) -> f64 {
    let progress = Progress::default();
    PictureQuery::new(original, &progress).unwrap().error(level, &progress).unwrap()
}

#[test]
fn the_picture_error_sees_colours_that_distance_cannot() {
    let painted = |colour: Vec4| {
        let mut raw = ball(4, |point| point);
        raw.add_vertex_values(Attribute::Colour, vec![colour; raw.points.len()]);
        shapes::welded(raw)
    };
    let [white, red] = [Vec4::ONE, Vec4::new(1.0, 0.0, 0.0, 1.0)].map(painted);
    assert_eq!(picture_error(&white, &white), 0.0);
    assert!(picture_error(&white, &red) > 80.0);
}

#[test]
fn the_picture_heat_is_where_the_colour_has_changed() {
    let painted = |stained_from: f64| {
        let mut raw = ball(6, |point| point);
        let colours = raw.points.iter().map(|point| if point.x > stained_from { Vec4::W } else { Vec4::ONE });
        raw.add_vertex_values(Attribute::Colour, colours.collect());
        shapes::welded(raw)
    };
    let progress = Progress::default();
    let stained = painted(0.5);
    let heat = PictureQuery::new(&painted(2.0), &progress).unwrap().heat(&stained, &progress).unwrap();
    for (face, values) in heat.values.chunks(heat.values.len() / stained.faces.len()).enumerate() {
        let mean = values.iter().sum::<f32>() / values.len() as f32;
        let across = stained.triangle(face).0[0].x;
        assert!((across < 0.8 || mean > 80.0) && (across > -0.3 || mean < 10.0), "{mean} at {across}");
    }
}

#[test]
fn a_build_after_a_polish_reuses_the_samples_of_the_first() {
    let mesh = shapes::attributed_torus(20, 10);
    let make = appearance().method().overrides.picture_error.unwrap();
    let working = engine::WorkingMesh::new(&mesh, &[], &appearance());
    let samples = || make(&working, 1000, &appearance(), &Progress::default()).unwrap().looks;
    let first = samples();
    polish(&mesh, &at_faces(&levels(&mesh), 100), &appearance(), &Progress::default()).unwrap();
    assert!(std::sync::Arc::ptr_eq(&first, &samples()));
}

#[test]
fn hidden_faces_go_first_unless_they_are_said_to_count() {
    let nested = shapes::welded(joined([ball(6, |point| point), ball(6, |point| point * 0.6)]));
    let inner_faces = |options: &Options| {
        let level = at_faces(&levels_with(&nested, options), 300);
        level.faces.iter().filter(|face| level.positions[face[0] as usize].length() < 0.8).count()
    };
    let mut interior = appearance();
    interior.set("hidden", 1.0).unwrap();
    let [outside_only, with_interior] = [&appearance(), &interior].map(inner_faces);
    assert!(outside_only < 40 && with_interior > 2 * outside_only.max(20), "{outside_only} {with_interior}");
}

#[test]
fn a_small_dark_eye_outlasts_a_plain_bump_of_its_size() {
    let bump = |side: f64| ball(2, move |point| point * 0.12 + DVec3::X * side);
    let mut raw = joined([ball(8, |point| point), bump(1.0), bump(-1.0)]);
    let eye = raw.points.len() - bump(1.0).points.len();
    raw.add_vertex_values(
        Attribute::Colour,
        (0..raw.points.len()).map(|point| if point < eye { Vec4::ONE } else { Vec4::W }).collect(),
    );
    let level = at_faces(&levels_with(&shapes::welded(raw), &appearance()), 90);
    // Each bump is a part of its own, so it is there for as long as a face has its colour and stands out as far.
    let colours = level.channel(Attribute::Colour).unwrap();
    let stands_out = |face: usize, side: f32| level.triangle(face).0.iter().any(|corner| corner.x * side > 1.06);
    let faces_of_eye =
        (0..level.faces.len()).filter(|&face| colours.of_face(face)[0].x < 0.2 && stands_out(face, -1.0));
    let faces_of_bump = (0..level.faces.len()).filter(|&face| stands_out(face, 1.0));
    let [eye, bump] = [faces_of_eye.count(), faces_of_bump.count()];
    assert!(eye > 0 && bump == 0, "the eye has {eye} faces, and the bump {bump}");
}

#[test]
fn a_rigged_asset_looks_better_than_with_quadrics_and_better_still_when_polished() {
    let robot = crate::read("sample_meshes/robot.glb", &Default::default()).unwrap().model.into_mesh();
    let [by_quadrics, by_looks] = [Options { topology: Some(Topology::Free), ..Options::default() }, appearance()]
        .map(|options| at_faces(&levels_with(&robot, &options), 1200));
    let polished = polish(&robot, &by_looks, &appearance(), &Progress::default()).unwrap();
    assert_eq!(polished.faces.len(), by_looks.faces.len());
    let [quadrics, looks, polished] = [by_quadrics, by_looks, polished].map(|level| picture_error(&robot, &level));
    assert!(looks < 0.9 * quadrics && polished < looks, "{quadrics} {looks} {polished}");
}

#[test]
fn it_keeps_the_topology_when_told_to_and_gives_the_same_levels_on_any_threads() {
    let mesh = shapes::attributed_torus(70, 34);
    let options = Options { topology: Some(Topology::Keep), ..appearance() };
    let on_threads = |threads: usize| {
        // Changing the appearance forgets the samples of the last build.
        let mut fresh = mesh.clone();
        fresh.asset.appearance_mut();
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| levels_with(&fresh, &options))
    };
    let levels = on_threads(1);
    assert!(levels == on_threads(3));
    for faces in [0, 100, 1000] {
        assert!(Defects::of(&at_faces(&levels, faces)).adds_nothing_to(&Defects::of(&mesh)));
    }
}

#[test]
fn paint_steers_it() {
    let mut mesh = shapes::sphere(10);
    let weights: Vec<_> = mesh.positions.iter().map(|position| if position.x > 0.0 { 16.0 } else { 1.0 }).collect();
    mesh.set_weights(&weights).unwrap();
    let level = at_faces(&levels_with(&mesh, &appearance()), 300);
    let heavy = level.positions.iter().filter(|position| position.x > 0.0).count();
    assert!(heavy as f64 > 0.65 * level.positions.len() as f64, "{heavy} of {}", level.positions.len());
}

#[test]
fn an_error_of_zero_keeps_colours_and_a_larger_one_says_what_changes() {
    // A flat plate with a red ring, whose every cell has one colour.
    let mut raw = shapes::plate(16, 16);
    let is_red = |face: usize| {
        let cell = glam::Vec2::new((face / 2 % 16) as f32, (face / 2 / 16) as f32);
        ((cell - 7.5).length() - 4.5).abs() < 1.5
    };
    let corners = (0..raw.faces.len()).map(|face| [u32::from(is_red(face)); 3]).collect();
    let values = vec![Vec4::ONE, Vec4::new(1.0, 0.0, 0.0, 1.0)];
    raw.channels.push(crate::mesh::Channel { attribute: Attribute::Colour, values, corners });
    let plate = shapes::welded(raw);
    let levels = levels(&plate);
    let lossless = extract(&levels, Target::MaxError(0.0), &Progress::default()).unwrap().mesh;
    assert!(lossless.faces.len() < plate.faces.len() && picture_error(&plate, &lossless) < 1.0);

    let warnings = |bound: f64| {
        let recipe = crate::Recipe::new([Target::MaxError(bound)]);
        crate::run(plate.clone(), &recipe, &Progress::default()).unwrap().warnings().to_vec()
    };
    assert!(warnings(0.0).is_empty() && warnings(0.01)[0].to_string().contains("colour"));
}

#[test]
fn the_wall_of_a_cavity_goes_before_it_can_come_out_unless_the_interior_matters() {
    let skin = shapes::sphere(14);
    let shell = |radius: f64, is_inward: bool| crate::mesh::RawMesh {
        points: skin.positions.iter().map(|position| radius * position.as_dvec3()).collect(),
        faces: skin.faces.iter().map(|&[a, b, c]| if is_inward { [a, c, b] } else { [a, b, c] }).collect(),
        ..Default::default()
    };
    let inner_faces = |is_inward: bool, options: &Options, faces: usize| {
        let level = at_faces(
            &levels_with(&shapes::welded(joined([shell(1.0, false), shell(0.96, is_inward)])), options),
            faces,
        );
        let (part_of, parts) = level.connected_components([]);
        let faces_of =
            |part: usize| level.faces.iter().filter(|face| part_of[face[0] as usize] as usize == part).count();
        level.faces.len() - (0..parts).map(faces_of).max().unwrap()
    };
    assert_eq!(inner_faces(true, &appearance(), 500), 0);
    assert!(inner_faces(true, &appearance(), 4000) > 500);
    let hollow = shapes::welded(joined([shell(1.0, false), shell(0.96, true)]));
    let levels = levels_with(&hollow, &appearance());
    assert!(shapes::fingerprint(&levels.mesh_at(levels.finest_level())) == shapes::fingerprint(&hollow));
    let largest_step = (1..=levels.finest_level()).map(|level| levels.face_count(level) - levels.face_count(level - 1));
    assert!(largest_step.max() > Some(100), "the wall goes in one step");
    // What faces outwards is a layer that a missing animation may uncover.
    assert!(inner_faces(false, &appearance(), 500) > 0);
    let mut interior = appearance();
    interior.set("hidden", 1.0).unwrap();
    assert!(inner_faces(true, &interior, 500) > 100);
}
