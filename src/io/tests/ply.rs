use super::*;
use glam::Vec4;

const CORNERS: [f32; 12] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0];
const ONE_FACE: &str = "element face 1\nproperty list uchar int vertex_indices\n";
const POINTS: &str = "0 0 0\n1 0 0\n1 1 0\n0 1 0\n";

fn file(format: &str, rest: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    let axes = "property float x\nproperty float y\nproperty float z\n";
    [format!("ply\nformat {format} 1.0\nelement vertex 4\n{axes}{rest}end_header\n").as_bytes(), body.as_ref()].concat()
}

#[test]
fn every_encoding_of_a_square_gives_the_square() {
    let big = [CORNERS.map(f32::to_be_bytes).concat(), vec![4], [0, 1, 2, 3].map(i32::to_be_bytes).concat()];
    let strip = [CORNERS.map(f32::to_le_bytes).concat(), [5, 0, 1, 3, 2, -1].map(i32::to_le_bytes).concat()];
    let plain = file("ascii", ONE_FACE, format!("{POINTS}4 0 1 2 3\n"));
    let files = [
        file("ascii", &format!("made by hand\n{ONE_FACE}"), "0 .0 0\n1. 0 0\n\n1E0 +1 0\n0 10e-1 -0\n4 0 1 2 3"),
        file("ascii", &format!("element my-edge 1\nproperty int a\n{ONE_FACE}"), format!("{POINTS}7\n4 0 1 2 3\n")),
        String::from_utf8(plain).unwrap().replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        file("binary_big_endian", ONE_FACE, big.concat()),
        file("binary_little_endian", "element tristrips 1\nproperty list int int vertex_indices\n", strip.concat()),
    ];
    for (index, bytes) in files.iter().enumerate() {
        let mesh = mesh_of("a.ply", bytes);
        assert_eq!((mesh.faces.len(), signed_area(&mesh)), (2, 1.0), "file {index}");
    }
}

#[test]
fn colours_and_uvs_may_sit_on_the_faces() {
    let rest = format!(
        "{ONE_FACE}property list uchar float texcoord\nproperty uchar red\nproperty uchar green\nproperty uchar blue\n"
    );
    let mesh = mesh_of("a.ply", file("ascii", &rest, format!("{POINTS}4 0 1 2 3 8 0 0 1 0 1 1 0 .5 255 0 51\n")));
    assert_eq!(mesh.channel(Attribute::Uv).unwrap().of_face(1)[2], Vec4::Y * 0.5);
    assert_eq!(mesh.channel(Attribute::Colour).unwrap().of_face(0), [Vec4::new(1.0, 0.0, 0.2, 1.0); 3]);
}

#[test]
fn an_error_is_named_with_its_location() {
    let ascii = |face: &str| refusal("a.ply", file("ascii", ONE_FACE, format!("{POINTS}{face}")));
    assert_eq!(ascii("3 0 1 4"), "line 14: a face uses vertex 4, but the file has only 4, counted from 0");
    assert_eq!(ascii("3 0 1"), "line 14: the face has too few numbers");
    let cut = file("binary_little_endian", ONE_FACE, [CORNERS.map(f32::to_le_bytes).concat(), vec![3, 0]].concat());
    assert!(refusal("a.ply", cut).ends_with(": it is truncated, after 0 of 1 face records"));
    let boast = file("binary_little_endian", &ONE_FACE.replace(" 1", " 4000000"), [0; 60]);
    assert!(refusal("a.ply", boast).contains("claims 4000000 face records"));
    assert_eq!(refusal("a.ply", file("ascii", "", POINTS)), "it has no faces");
}

#[test]
fn an_export_reads_back_with_its_attributes_and_texture() {
    let folder = Folder::new();
    let mesh = textured_torus();
    assert!(write_mesh(&mesh, folder.path("a.ply")).unwrap()[0].contains("cannot hold materials or groups"));
    let copy = open(folder.path("a.ply")).0;
    let mut mesh = mesh;
    mesh.reorder_faces(&mesh.cache_order());
    assert_eq!((&copy.positions, &copy.faces), (&mesh.positions, &mesh.faces));
    for (ours, theirs) in mesh.channels.iter().zip(&copy.channels) {
        let rounding = if ours.attribute == Attribute::Colour { 0.501 / 255.0 } else { 0.0 };
        assert!((0..3 * 96).all(|corner| ours.at_corner(corner).abs_diff_eq(theirs.at_corner(corner), rounding)));
    }
    assert_eq!(copy.asset.appearance.textures, mesh.asset.appearance.textures);
}
