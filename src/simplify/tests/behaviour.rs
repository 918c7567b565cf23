//! What simplification keeps, and where it stops.

use super::*;
use crate::measure::measure;
use crate::mesh::Attribute;
use crate::progressive::Limit;
use crate::shapes;
use glam::{DVec3, Vec3, Vec4};

#[test]
fn a_plate_keeps_its_outline_down_to_two_faces() {
    let low = at_faces(&levels(&shapes::welded(shapes::plate(12, 7))), 2);
    assert_eq!(low.faces.len(), 2);
    assert!((area(&low) - 84.0).abs() < 0.05, "{}", area(&low));
}

#[test]
fn a_cube_comes_down_to_its_corners() {
    let mut cube = shapes::sphere(6);
    for position in &mut cube.positions {
        *position /= position.abs().max_element();
    }
    let low = at_faces(&levels(&cube), 12);
    assert!(low.positions.iter().all(|position| position.abs().distance(Vec3::ONE) < 2e-3), "{:?}", low.positions);
}

#[test]
fn a_sphere_keeps_its_volume() {
    let volume = |mesh: &Mesh| {
        (0..mesh.faces.len()).map(|f| mesh.area_normal(f).dot(mesh.triangle(f).0[0].as_dvec3()) / 6.0).sum::<f64>()
    };
    let sphere = shapes::sphere(16);
    assert!((volume(&at_faces(&levels(&sphere), 100)) / volume(&sphere) - 1.0).abs() < 0.01);
}

#[test]
fn a_locked_border_stays_and_says_so() {
    let mesh = shapes::hills(9, 7, 1, 1.0).mesh().unwrap();
    for mut options in every_energy() {
        options.lock_border = true;
        let low = simplify(&mesh, Target::Faces(2), &options, &Progress::default()).unwrap();
        let mut border = mesh.positions.iter().filter(|p| p.x == 0.0 || p.y == 0.0 || p.x == 8.0 || p.y == 6.0);
        assert!(border.all(|position| low.mesh.positions.contains(position)));
        assert_eq!(low.stopped_by, Some(Limit::Locked));
    }
}

#[test]
fn a_height_field_keeps_its_outline_at_every_level() {
    let mesh = shapes::hills(11, 8, 2, 5.0).mesh().unwrap();
    for levels in every_energy().map(|options| levels_with(&mesh, &options)) {
        for low in (0..levels.finest_level()).map(|level| levels.mesh_at(level)) {
            let footprint: f64 = (0..low.faces.len()).map(|face| low.area_normal(face).z / 2.0).sum();
            assert!((footprint - 70.0).abs() < 1e-9, "{footprint}");
        }
    }
}

#[test]
fn a_tetrahedron_cannot_shrink_and_says_why() {
    let points = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let mesh = Mesh::new(&points, &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]).unwrap();
    for options in every_energy() {
        let low = simplify(&mesh, Target::Faces(2), &options, &Progress::default()).unwrap();
        assert_eq!((low.mesh.faces.len(), low.stopped_by), (4, Some(Limit::Topology)));
    }
}

#[test]
fn a_stripe_of_colour_holds_vertices_on_a_flat_plate() {
    let mut raw = shapes::plate(12, 12);
    raw.add_vertex_values(
        Attribute::Colour,
        raw.points.iter().map(|p| if p.x == 4.0 { Vec4::W } else { Vec4::ONE }).collect(),
    );
    let low = at_faces(&levels(&shapes::welded(raw)), 12);
    for x in [3.0, 4.0, 5.0] {
        assert!(low.positions.iter().filter(|p| (p.x - x).abs() < 0.05).count() >= 2, "{:?}", low.positions);
    }
}

#[test]
fn a_boundary_between_groups_stays_straight_and_simplifies_along_itself() {
    let mut raw = shapes::plate(10, 10);
    raw.appearance.submeshes.push(Default::default());
    raw.face_submeshes = (0..200).map(|face| u32::from(face / 2 % 10 >= 3)).collect();
    let low = at_faces(&levels(&shapes::welded(raw)), 4);
    let narrow: f64 =
        (0..low.faces.len()).filter(|&f| low.submesh_of(f) == 0).map(|f| low.area_normal(f).z / 2.0).sum();
    assert_eq!(low.faces.len(), 4);
    assert!((narrow - 30.0).abs() < 0.05, "{narrow}");
}

#[test]
fn uvs_stay_true_and_their_seams_stay_closed() {
    let low = at_faces(&levels(&shapes::attributed_torus(48, 24)), 400);
    let uvs = low.channel(Attribute::Uv).unwrap();
    for (face, slot) in (0..low.faces.len()).flat_map(|face| [(face, 0), (face, 1), (face, 2)]) {
        let turns = low.triangle(face).0[slot].truncate().to_angle() / std::f32::consts::TAU;
        let slip = uvs.of_face(face)[slot].x - turns;
        assert!((slip - slip.round()).abs() < 0.01, "{slip}");
        assert!((uvs.of_face(face)[slot] - uvs.of_face(face)[0]).abs().max_element() < 0.5, "a face spans a seam");
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let mesh = shapes::attributed_torus(130, 70);
    let with =
        |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| levels(&mesh));
    assert!(with(1) == with(3));
}

#[test]
fn scale_and_place_do_not_change_the_error() {
    let sphere = shapes::sphere(14);
    let error = |scale: f64, shift: f64| {
        let points: Vec<_> = sphere
            .positions
            .iter()
            .map(|p| (p.as_dvec3() * DVec3::new(1.0, 2.0, 3.0) * scale + shift).to_array())
            .collect();
        let mesh = Mesh::new(&points, &sphere.faces).unwrap();
        measure(&mesh, &at_faces(&levels(&mesh), 400), &Progress::default()).unwrap().rms / scale
    };
    for (scale, shift) in [(1e-18, 0.0), (3e17, 0.0), (0.01, 5e6)] {
        let ratio = error(scale, shift) / error(1.0, 0.0);
        assert!((ratio - 1.0).abs() < 0.1, "{ratio} at {scale}");
    }
}

#[test]
fn a_largest_error_is_met_without_wasting_faces() {
    let progress = Progress::default();
    for (mesh, bound) in [(shapes::sphere(12), 0.02), (shapes::hills(25, 21, 3, 0.2).mesh().unwrap(), 0.6)] {
        let levels = levels(&mesh);
        let low = extract(&levels, Target::MaxError(bound), &progress).unwrap().mesh;
        assert!(measure(&mesh, &low, &progress).unwrap().largest() <= bound);
        assert!(measure(&mesh, &at_faces(&levels, low.faces.len() - 1), &progress).unwrap().largest() > 0.99 * bound);
    }
}

#[test]
fn a_cancelled_build_ends_with_an_error() {
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(build(&shapes::sphere(4), &Options::default(), &progress), Err(crate::Error::Cancelled)));
}

#[test]
fn options_refuse_what_they_do_not_know() {
    let mut options = Options::with_energy("springs").unwrap();
    assert!(Options::with_energy("sprigns").unwrap_err().to_string().contains("quadric, "));
    assert!(options.set("uv", 1.0).unwrap_err().to_string().contains("it has interior, points"));
    assert_eq!(options.set("points", 2.5).unwrap_err().to_string(), "points must be a whole number from 1 to 33");
}
