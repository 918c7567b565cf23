//! Weights and locks, under every energy and the polish.

use super::*;
use crate::shapes;

fn share_of_right_half(mesh: &Mesh) -> f64 {
    let is_right = |&face: &usize| mesh.triangle(face).0.iter().map(|corner| corner.x).sum::<f32>() > 0.0;
    (0..mesh.faces.len()).filter(is_right).count() as f64 / mesh.faces.len() as f64
}

#[test]
fn a_half_of_weight_16_gets_about_four_fifths_of_the_faces() {
    let mut ball = shapes::sphere(30);
    ball.set_weights(&ball.positions.iter().map(|p| if p.x > 0.0 { 16.0 } else { 1.0 }).collect::<Vec<_>>()).unwrap();
    for options in every_energy() {
        let share = share_of_right_half(&at_faces(&levels_with(&ball, &options), 1000));
        println!("{}: {share}", options.label());
        assert!((0.65..0.9).contains(&share), "{options:?}: {share}");
    }
    let level = at_faces(&levels(&ball), 1000);
    let polished = polish(&ball, &level, &Options::default(), &Progress::default()).unwrap();
    assert!(polished != level && share_of_right_half(&polished) > 0.75, "{}", share_of_right_half(&polished));
}

#[test]
fn locked_vertices_are_at_every_level_unmoved() {
    let mut torus = shapes::attributed_torus(20, 10);
    let locked: Vec<_> = (0..200).filter(|&vertex| shapes::random(4, vertex) < 0.1).collect();
    for &vertex in locked.iter() {
        torus.lock_vertex(vertex).unwrap();
    }
    let holds = |mesh: &Mesh| locked.iter().all(|&vertex| mesh.positions.contains(&torus.positions[vertex]));
    for options in every_energy().chain([Options { symmetry: Some(Symmetry::Z), ..Options::default() }]) {
        let levels = levels_with(&torus, &options);
        assert!(
            levels.face_count(0) < 150 && (0..levels.finest_level()).all(|level| holds(&levels.mesh_at(level))),
            "{options:?}"
        );
    }
    assert!(holds(
        &polish(&torus, &at_faces(&levels(&torus), 160), &Options::default(), &Progress::default()).unwrap()
    ));
}

#[test]
fn a_levels_vertices_keep_their_paint() {
    let mut ball = shapes::sphere(4);
    ball.lock_vertex(40).unwrap();
    let base = levels(&ball).mesh_at(0);
    let locked: Vec<_> =
        base.positions.iter().zip(&base.paint).filter(|(_, paint)| paint.is_locked()).map(|pair| *pair.0).collect();
    assert_eq!(locked, [ball.positions[40]]);
}

#[test]
fn the_terms_multiply() {
    let mut options = Options::default();
    for (name, value) in [("border-weight", 3.0), ("curvature-weight", 4.0), ("curvature-scale", 0.0)] {
        options.set(name, value).unwrap();
    }
    let mut roof = shapes::welded(shapes::sheet(4, 2, |x, y| glam::dvec3(x as f64, y as f64, x.abs_diff(2) as f64)));
    roof.set_weights(&[2.0; 15]).unwrap();
    assert_eq!(
        Weighting::of(&options).weights(&roof, &roof.paint)[..10],
        [6.0, 6.0, 30.0, 6.0, 6.0, 6.0, 2.0, 10.0, 2.0, 6.0]
    );
}

#[test]
fn a_preview_of_new_paint_gives_the_region_about_the_faces_that_the_build_will() {
    let mesh = crate::shapes::torus(320, 110);
    let is_painted = |position: glam::Vec3| position.x > 3.2;
    let weight = |&position| crate::mesh::Paint::new(if is_painted(position) { 16.0 } else { 1.0 }, false);
    let paint: Vec<_> = mesh.positions.iter().map(weight).collect();
    let options = Options::default();
    let before = levels(&mesh);
    let preview = preview_paint(&before, &paint, &options, 12_000, &Progress::default()).unwrap().unwrap();
    let after = build_painted(&mesh, &paint, &options, &Progress::default()).unwrap();
    let [before, previewed, after] = [&before, &preview, &after]
        .map(|levels| at_faces(levels, 12_000).positions.into_iter().filter(|&own| is_painted(own)).count() as f64);
    assert!(after > 2.0 * before && (previewed / after - 1.0).abs() < 0.2, "{before} {previewed} {after}");

    // Its vertices still name the original's, so that weights can be shown on it.
    let mut named = preview.sources().iter().zip(preview.paint());
    assert!(named.all(|(&source, &own)| paint[source as usize] == own));
    assert!(crate::measure::Defects::of(&at_faces(&preview, 12_000)).border_edges == 0);
}
