//! Small meshes for tests.

use crate::mesh::{Attribute, Channel, Grid, Mesh, RawMesh};
use crate::terrain::HeightField;
use glam::{DVec2, DVec3, Vec4};
use std::f64::consts::TAU;

/// `columns` by `rows` quads, with the point `at(column, row)`.
pub fn sheet(columns: usize, rows: usize, at: impl Fn(usize, usize) -> DVec3) -> RawMesh {
    let points = (0..=rows).flat_map(|row| (0..=columns).map(move |column| (column, row))).map(|(c, r)| at(c, r));
    let corners = (0..rows).flat_map(|row| (0..columns).map(move |column| (row * (columns + 1) + column) as u32));
    let up = columns as u32 + 1;
    let faces = corners.flat_map(|a| [[a, a + 1, a + up + 1], [a, a + up + 1, a + up]]).collect();
    RawMesh { points: points.collect(), faces, ..RawMesh::default() }
}

pub fn welded(raw: RawMesh) -> Mesh {
    raw.weld(&mut Vec::new()).unwrap()
}

/// Flat, with cells of size 1.
pub fn plate(columns: usize, rows: usize) -> RawMesh {
    sheet(columns, rows, |column, row| DVec3::new(column as f64, row as f64, 0.0))
}

fn raw_torus(around: usize, across: usize) -> RawMesh {
    sheet(around, across, |column, row| {
        let u = TAU * (column % around) as f64 / around as f64;
        let v = TAU * (row % across) as f64 / across as f64;
        (DVec2::from_angle(u) * (3.0 + v.cos())).extend(v.sin())
    })
}

pub fn torus(around: usize, across: usize) -> Mesh {
    welded(raw_torus(around, across))
}

/// A torus with normals, colours, two texture seams, and two groups.
pub fn attributed_torus(around: usize, across: usize) -> Mesh {
    let mut raw = raw_torus(around, across);
    let uv = |index: usize| {
        Vec4::new(
            (index % (around + 1)) as f32 / around as f32,
            (index / (around + 1)) as f32 / across as f32,
            0.0,
            0.0,
        )
    };
    let normal = |point: &DVec3| (*point - point.with_z(0.0).normalize() * 3.0).as_vec3().extend(0.0);
    let colour = |point: &DVec3| (point.map(f64::sin) * 0.5 + 0.5).as_vec3().extend(1.0);
    raw.add_vertex_values(Attribute::Uv, (0..raw.points.len()).map(uv).collect());
    raw.add_vertex_values(Attribute::Normal, raw.points.iter().map(normal).collect());
    raw.add_vertex_values(Attribute::Colour, raw.points.iter().map(colour).collect());
    raw.appearance.submeshes.push(crate::mesh::Submesh { group: "far half".into(), ..Default::default() });
    raw.face_submeshes = (0..raw.faces.len()).map(|face| u32::from(face / 2 % around >= around / 2)).collect();
    welded(raw)
}

/// Of radius 1: the six faces of a cube, each `quads` quads across, blown out.
pub fn sphere(quads: usize) -> Mesh {
    let mut raw = RawMesh::default();
    for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
        let face = sheet(quads, quads, |column, row| {
            let [u, v] = [column, row].map(|step| (2 * step) as f64 - quads as f64);
            let mut point = DVec3::ZERO;
            point[axis] = sign * quads as f64;
            point[(axis + 1) % 3] = sign * u;
            point[(axis + 2) % 3] = v;
            point.normalize()
        });
        let first = raw.points.len() as u32;
        raw.faces.extend(face.faces.iter().map(|corners| corners.map(|index| index + first)));
        raw.points.extend(face.points);
    }
    welded(raw)
}

/// A closed cone that leans, with a fan for its side and another for its base. Its rim's vertices come first.
pub fn cone(sides: u32) -> Mesh {
    let rim = (0..sides).map(|side| DVec2::from_angle(TAU * f64::from(side) / f64::from(sides)).extend(0.0));
    let lean = glam::DMat3::from_axis_angle(DVec3::ONE.normalize(), 0.7);
    let points = rim.chain([DVec3::ZERO, 2.0 * DVec3::Z]).map(|point| (lean * point).as_vec3()).collect();
    let faces = (0..sides).flat_map(|side| [[sides, (side + 1) % sides, side], [sides + 1, side, (side + 1) % sides]]);
    Mesh::bare(points, faces.collect(), Default::default())
}

/// Takes a point of the unit sphere to one of a potato.
pub fn lumpy(point: DVec3) -> DVec3 {
    point * (1.0 + 0.06 * (4.0 * point.x + 1.0).sin() * (5.0 * point.y).cos() + 0.03 * (7.0 * point.z).sin())
}

/// A hollow potato, whose wall is a fiftieth of its radius thick.
pub fn thin_shell() -> Mesh {
    let mut raw = RawMesh::default();
    for (quads, radius, order) in [(12, 1.0, [0, 1, 2]), (11, 0.98, [2, 1, 0])] {
        let side = sphere(quads);
        let first = raw.points.len() as u32;
        raw.points.extend(side.positions.iter().map(|position| lumpy(position.as_dvec3()) * radius));
        raw.faces.extend(side.faces.iter().map(|face| order.map(|corner| first + face[corner])));
    }
    welded(raw)
}

/// A number from 0 to 1 that depends only on its arguments.
pub fn random(seed: u64, index: usize) -> f64 {
    let mixed = [31, 27, 33].iter().fold(seed ^ (index as u64) << 20, |x, shift| {
        (x ^ x >> shift).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    });
    (mixed >> 11) as f64 / (1u64 << 53) as f64
}

pub fn hills(columns: usize, rows: usize, seed: u64, roughness: f64) -> HeightField {
    let height = |index: usize| {
        let x = (index % columns) as f64;
        let y = (index / columns) as f64;
        (4.0 * (0.3 * x + 6.0 * random(seed, 0)).sin() * (0.23 * y).cos() + roughness * random(seed, index)) as f32
    };
    HeightField { grid: Grid::new([columns, rows], DVec2::ONE), heights: (0..columns * rows).map(height).collect() }
}

/// Each face's submesh, positions and attributes as bits, sorted: equal for meshes that differ only in numbering.
pub fn fingerprint(mesh: &Mesh) -> Vec<Vec<u32>> {
    let of_face = |face: usize| {
        let positions = mesh.triangle(face).0.map(|position| position.extend(0.0));
        let values = [positions].into_iter().chain(mesh.channels.iter().map(|channel: &Channel| channel.of_face(face)));
        values.flatten().flat_map(|value| value.to_array().map(f32::to_bits)).chain([mesh.submesh_of(face)]).collect()
    };
    let mut faces: Vec<Vec<u32>> = (0..mesh.faces.len()).map(of_face).collect();
    faces.sort();
    faces
}

/// A plate with holes, fins, repeated and reversed faces, and UVs in patches.
pub fn wreck(seed: u64, damage: f64) -> Mesh {
    let plate = sheet(9, 8, |x, y| DVec3::new(x as f64, y as f64, random(seed, 10 * y + x)));
    let mut raw = RawMesh { points: plate.points, ..RawMesh::default() };
    for (index, [a, b, c]) in plate.faces.into_iter().enumerate() {
        let anywhere = (random(seed ^ 2, index) * raw.points.len() as f64) as u32;
        raw.faces.extend(match (random(seed ^ 1, index) / damage * 5.0) as u32 {
            0 | 1 => vec![],
            2 => vec![[a, c, b]],
            3 => vec![[a, b, c], [b, a, anywhere]],
            4 => vec![[a, b, c], [c, b, a]],
            _ => vec![[a, b, c]],
        });
    }
    let chart = |face: usize| (random(seed ^ 3, face / 23) * 3.0).floor() as f32;
    let uvs = raw
        .faces
        .iter()
        .enumerate()
        .flat_map(|(face, corners)| corners.map(|v| Vec4::new(v as f32 / 90.0, chart(face), 0.0, 0.0)));
    let corners = (0..raw.faces.len() as u32).map(|face| [0, 1, 2].map(|slot| 3 * face + slot)).collect();
    raw.channels.push(Channel { attribute: Attribute::Uv, values: uvs.collect(), corners });
    welded(raw)
}
