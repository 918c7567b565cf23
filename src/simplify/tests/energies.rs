//! Each energy on a mesh small enough to draw, against a result worked out from its formula.

use super::*;
use crate::mesh::{Attribute, RawMesh};
use crate::shapes;
use glam::{DVec3, Vec3, Vec4};

fn options(energy: &str, settings: &[(&str, f64)]) -> Options {
    let mut options = Options::with_energy(energy).unwrap();
    for &(name, value) in settings.iter() {
        options.set(name, value).unwrap();
    }
    options
}

/// The mesh after its first collapse, with the border held.
fn after_one_collapse(mesh: &Mesh, mut options: Options) -> Mesh {
    options.lock_border = true;
    let levels = levels_with(mesh, &options);
    levels.mesh_at(levels.finest_level() - 1)
}

/// A hipped roof on a square of side 6. The ridge, from 4 to 5, is 1 long and 1 high.
/// ```text
/// 3 ------- 2
/// | \     / |
/// |  4 - 5  |
/// | /     \ |
/// 0 ------- 1
/// ```
fn roof() -> Mesh {
    let points =
        [[-3.0, -3.0, 0.0], [3.0, -3.0, 0.0], [3.0, 3.0, 0.0], [-3.0, 3.0, 0.0], [-0.5, 0.0, 1.0], [0.5, 0.0, 1.0]];
    Mesh::new(&points, &[[0, 1, 5], [0, 5, 4], [1, 2, 5], [2, 3, 4], [2, 4, 5], [3, 0, 4]]).unwrap()
}

fn apex(mesh: &Mesh) -> Vec3 {
    mesh.positions.iter().copied().max_by(|a, b| a.z.total_cmp(&b.z)).unwrap()
}

/// The roof holds 6 · 1 · (2 · 6 + 1) / 6 = 13, and a pyramid on it 12 times its height.
#[test]
fn memoryless_turns_a_roof_into_the_pyramid_of_the_same_volume() {
    assert!(apex(&after_one_collapse(&roof(), options("memoryless", &[]))).distance(Vec3::Z * 13.0 / 12.0) < 1e-5);
}

/// Over the middle at height `h`, the slopes' planes are `(h - 1) 3/√10` away and the hips'
/// `(h - 1.2) 2.5/√7.25`. Both ends' faces count, so the slopes weigh 8√10 in all and the hips
/// 6√7.25. The volume term is `10 (36 h - 39)²` over the area, 7√10 + 6√7.25.
#[test]
fn quadric_balances_the_planes_against_the_volume() {
    let slope = 10f32.sqrt();
    let hip = 7.25f32.sqrt();
    let terms = [
        (8.0 * slope * 0.9, 1.0),
        (6.0 * hip * 6.25 / 7.25, 1.2),
        (10.0 * 36.0 * 36.0 / (7.0 * slope + 6.0 * hip), 39.0 / 36.0),
    ];
    let height =
        terms.iter().map(|(weight, at)| weight * at).sum::<f32>() / terms.iter().map(|term| term.0).sum::<f32>();
    assert!(apex(&after_one_collapse(&roof(), options("quadric", &[]))).distance(Vec3::Z * height) < 1e-5);
}

/// The pyramid whose mean squared distance from the roof's points is least, found by trying heights.
#[test]
fn hoppe_fits_the_pyramid_that_is_closest_to_the_roof() {
    let roof = roof();
    let fitted = after_one_collapse(&roof, options("hoppe", &[]));
    let distance_at = |height: f32| {
        let mut pyramid = fitted.clone();
        for position in pyramid.positions.iter_mut().filter(|position| position.z > 0.5) {
            *position = Vec3::Z * height;
        }
        let squared = |point| (0..4).map(|face| pyramid.triangle(face).closest(point).0).fold(f32::MAX, f32::min);
        let of_face = |face| {
            (0..500).map(|nth| squared(roof.triangle(face).at(crate::measure::even_barycentrics(nth)))).sum::<f32>()
        };
        (0..6).map(|face| of_face(face) * roof.area_normal(face).length() as f32).sum::<f32>()
    };
    let best = (0..100)
        .map(|step| 1.0 + 0.002 * step as f32)
        .min_by(|a, b| distance_at(*a).total_cmp(&distance_at(*b)))
        .unwrap();
    assert!(best > 1.03 && apex(&fitted).distance(Vec3::Z * best) < 0.02, "{best} {}", apex(&fitted));
}

/// Three pairs of inner vertices on a plate whose cells are 10 wide, each closer than any other
/// edge: `A` is (1, -1) apart, `B` (1.5, 0), and `C` (1.25, 0) but on a ridge.
/// ```text
/// . . . . . . . . . .
/// . A A . B B . C C .
/// . . . . . . . . . .
/// ```
fn pairs() -> RawMesh {
    shapes::sheet(9, 2, |column, row| match (column, row) {
        (2, 1) => DVec3::new(11.0, 9.0, 0.0),
        (5, 1) => DVec3::new(41.5, 10.0, 0.0),
        (7, 1) => DVec3::new(70.0, 10.0, 10.0),
        (8, 1) => DVec3::new(71.25, 10.0, 10.0),
        _ => DVec3::new(10.0 * column as f64, 10.0 * row as f64, 0.0),
    })
}

fn first_pair_to_go(mesh: &Mesh, options: Options) -> char {
    let low = after_one_collapse(mesh, options);
    let gone = mesh.positions.iter().find(|position| !low.positions.contains(position)).unwrap();
    ['A', 'B', 'C'][gone.x as usize / 30]
}

/// Manhattan lengths are 2, 1.5 and 1.25. The ridge's faces meet at a right angle: curvature 1.
#[test]
fn realtime_weighs_manhattan_length_curvature_and_colour() {
    let mesh = shapes::welded(pairs());
    assert_eq!(first_pair_to_go(&mesh, options("realtime", &[("curvature", 0.0)])), 'C');
    assert_eq!(first_pair_to_go(&mesh, options("realtime", &[("curvature", 0.1)])), 'B');
    let mut raw = pairs();
    raw.add_vertex_values(
        Attribute::Colour,
        (0..30).map(|index| if index == 15 { Vec4::W } else { Vec4::ONE }).collect(),
    );
    assert_eq!(first_pair_to_go(&shapes::welded(raw), options("realtime", &[("curvature", 0.1)])), 'A');
}

#[test]
fn realtime_keeps_a_face_with_a_texture_of_its_own() {
    let mut raw = shapes::plate(6, 6);
    raw.appearance.textures.push(crate::mesh::Texture { name: "poster.png".into(), bytes: Vec::new() });
    raw.appearance.materials.push(crate::mesh::Material::textured("poster", 0));
    raw.appearance.submeshes.push(crate::mesh::Submesh { material: Some(0), ..Default::default() });
    raw.face_submeshes = (0..72).map(|face| u32::from(face / 2 == 14)).collect();
    let base = levels_with(&shapes::welded(raw), &options("realtime", &[])).mesh_at(0);
    let poster: Vec<_> =
        (0..base.faces.len()).filter(|&face| base.submesh_of(face) == 1).map(|face| base.area_normal(face).z).collect();
    assert_eq!(poster, [1.0, 1.0]);
}

/// Lengths are 1.41, 1.5 and 1.25.
#[test]
fn edge_length_takes_the_shortest_first() {
    let mesh = shapes::welded(pairs());
    let mut options = options("edge-length", &[]);
    options.lock_border = true;
    let levels = levels_with(&mesh, &options);
    let inner = |collapses: usize| {
        let level = levels.mesh_at(levels.finest_level() - collapses);
        [10.0, 40.0, 70.0]
            .map(|x| level.positions.iter().filter(|p| (p.x - x).abs() < 2.0 && (p.y - 10.0).abs() < 2.0).count())
    };
    assert_eq!([inner(1), inner(2)], [[2, 2, 1], [1, 2, 1]]);
}

#[test]
fn edge_length_spreads_a_rounds_collapses_apart() {
    let levels = levels_with(&shapes::welded(shapes::plate(30, 30)), &options("edge-length", &[]));
    let finest = levels.mesh_at(usize::MAX);
    let mut touched = Vec::<Vec3>::new();
    for level in (levels.finest_level() - 40..levels.finest_level()).rev() {
        let low = levels.mesh_at(level);
        let gone = *finest.positions.iter().find(|p| !low.positions.contains(p) && !touched.contains(p)).unwrap();
        assert!(touched.iter().all(|other| other.distance(gone) > 2.0));
        touched.push(gone);
    }
}

/// ```text
/// 2 ----- 3      The short side 0-1 goes first. Vertex 1 has weight 3, and so
///  \    / |      pulls three times as hard as vertex 0: the springs balance three
///   \  /  4      quarters of the way to it.
///   0-1 /
/// ```
#[test]
fn springs_put_the_vertex_at_the_weighted_centroid_or_the_nearest_point_tried() {
    let points = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [-4.0, 9.0, 0.0], [5.0, 9.0, 0.0], [9.0, 3.0, 6.0]];
    let mut mesh = Mesh::new(&points, &[[0, 1, 2], [1, 3, 2], [1, 4, 3]]).unwrap();
    mesh.set_weights(&[1.0, 3.0, 1.0, 1.0, 1.0]).unwrap();
    for (tried, x) in [(5.0, 0.75), (2.0, 1.0), (1.0, 0.5), (4.0, 2.0 / 3.0)] {
        let mut options = Options::with_energy("springs").unwrap();
        for (name, value) in [("border-weight", 1.0), ("curvature-weight", 0.0), ("points", tried)] {
            options.set(name, value).unwrap();
        }
        let low = at_faces(&levels_with(&mesh, &options), 2);
        assert!(low.positions.iter().any(|p| p.distance(Vec3::X * x) < 1e-6), "{tried}: {:?}", low.positions);
    }
}
