use super::limits::{is_symmetric, symmetric_hills};
use super::*;
use crate::measure::measure;
use crate::mesh::Attribute;
use crate::shapes;

fn polished(mesh: &Mesh, faces: usize, options: &Options) -> [Mesh; 2] {
    let level = at_faces(&levels_with(mesh, options), faces);
    let polished = polish(mesh, &level, options, &Progress::default()).unwrap();
    assert_eq!(polished.faces.len(), level.faces.len());
    [level, polished]
}

fn rms(mesh: &Mesh, level: &Mesh) -> f64 {
    measure(mesh, level, &Progress::default()).unwrap().rms
}

#[test]
fn a_polish_makes_up_for_a_weak_energy() {
    let mesh = shapes::torus(48, 24);
    let [before, after] = polished(&mesh, 300, &Options::with_energy("edge-length").unwrap());
    assert!(rms(&mesh, &after) < 0.45 * rms(&mesh, &before));
}

#[test]
fn seams_groups_and_uvs_survive() {
    let mesh = shapes::attributed_torus(48, 24);
    let [before, after] = polished(&mesh, 400, &Options::with_energy("springs").unwrap());
    assert!(rms(&mesh, &after) < 0.8 * rms(&mesh, &before));
    let seams = |mesh: &Mesh| mesh.channel(Attribute::Uv).unwrap().values.len() - mesh.positions.len();
    assert_eq!(seams(&after), seams(&before));
    let squared_slip = |mesh: &Mesh| {
        let of_face = |face: usize| {
            let centre = mesh.triangle(face).at(glam::Vec3::splat(1.0 / 3.0));
            let turns = (centre.truncate().to_angle() / std::f32::consts::TAU).rem_euclid(1.0);
            // The boundary between the groups may drift a little, like any other edge.
            assert!(
                mesh.submesh_of(face) == u32::from(turns > 0.5) || (2.0 * turns - (2.0 * turns).round()).abs() < 0.01,
                "{turns}"
            );
            let slip =
                mesh.channel(Attribute::Uv).unwrap().of_face(face).iter().map(|uv| uv.x / 3.0).sum::<f32>() - turns;
            (slip - slip.round()).powi(2)
        };
        (0..mesh.faces.len()).map(of_face).sum::<f32>()
    };
    assert!(squared_slip(&after) < squared_slip(&before), "{} {}", squared_slip(&after), squared_slip(&before));
}

#[test]
fn locks_symmetry_and_endpoints_hold() {
    let mut mesh = symmetric_hills(3);
    mesh.asset.grid = None;
    let springs = Options::with_energy("springs").unwrap();
    let [before, after] =
        polished(&mesh, 100, &Options { lock_border: true, symmetry: Some(Symmetry::X), ..springs.clone() });
    assert!(after != before && is_symmetric(&after, 6.0));
    assert!(
        mesh.positions.iter().filter(|p| p.x == 0.0 || p.y == 8.0).all(|position| after.positions.contains(position))
    );
    let [before, after] = polished(&mesh, 100, &Options { placement: Placement::Endpoint, ..springs });
    assert!(after != before && after.positions.iter().all(|position| mesh.positions.contains(position)));
}

#[test]
fn the_original_is_left_as_it_is() {
    let [before, after] = polished(&shapes::sphere(3), 999, &Options::default());
    assert!(before == after);
}

#[test]
fn new_vertices_take_their_neighbours_weights() {
    let mut mesh = shapes::torus(48, 24);
    mesh.set_weights(&vec![16.0; mesh.positions.len()]).unwrap();
    let [_, after] = polished(&mesh, 300, &Options::with_energy("edge-length").unwrap());
    assert!(after.paint.len() == after.positions.len() && after.paint.iter().all(|paint| paint.weight() == 16.0));
}
