//! STL, OFF, glTF, chains, and the other two kinds of `.pm`.

use super::*;
use crate::mesh::UpAxis;
use crate::{Options, Placement};
use glam::{Vec3, Vec4};

/// Each face's corners from its lowest, rounded, in order.
fn shape(mesh: &Mesh) -> Vec<[[i64; 3]; 3]> {
    let face = |face: &[u32; 3]| {
        let mut corners = face.map(|vertex| {
            (mesh.world_position(vertex as usize) * 1e3 + 0.123).to_array().map(|axis| axis.floor() as i64)
        });
        let lowest = (0..3).min_by_key(|&slot| corners[slot]).unwrap();
        corners.rotate_left(lowest);
        corners
    };
    mesh.faces.iter().map(face).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

#[test]
fn every_format_gives_the_shape_back_and_names_what_it_loses() {
    let folder = Folder::new();
    let mesh = textured_torus();
    for (name, stl_as_text, lost) in [
        ("a.stl", false, "colours, materials, groups"),
        ("b.stl", true, "colours, materials"),
        ("a.off", false, "UVs, materials"),
        ("a.glb", false, ""),
        ("a.gltf", false, ""),
    ] {
        let warnings = write_meshes(
            vec![mesh.clone()],
            &folder.path(name),
            WriteOptions { stl_as_text, ..WriteOptions::default() },
        )
        .unwrap();
        assert!(warnings.concat().contains(lost) && warnings.is_empty() == lost.is_empty(), "{name}: {warnings:?}");
        assert!(shape(&open(folder.path(name)).0) == shape(&mesh), "{name}");
    }
    let copy = open(folder.path("a.glb")).0;
    let mut mesh = mesh;
    mesh.reorder_faces(&mesh.cache_order());
    assert!(
        mesh.channels
            .iter()
            .zip(&copy.channels)
            .all(|(a, b)| (0..3 * 96).all(|corner| a.at_corner(corner).abs_diff_eq(b.at_corner(corner), 1e-5)))
    );
    let appearance = &copy.asset.appearance;
    assert_eq!((appearance.submeshes[1].name(), &*appearance.material_of(1).unwrap().name), ("far half", "skin #1"));
    assert_eq!(appearance.textures, mesh.asset.appearance.textures);
}

#[test]
fn stl_is_told_by_its_bytes_not_by_its_first_word() {
    let corners = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes).concat();
    let binary = |count: u32| {
        [format!("{:80}", "solid made by a CAD program").as_bytes(), &count.to_le_bytes(), &corners, &[0; 2]].concat()
    };
    let text = "SOLID my part\r\nFACET NORMAL nan 0 0 OUTER LOOP\nVERTEX 0 0 0\nvertex 2,0 0 0\n vertex\t0 1E0 0\nendloop endfacet\n";
    for bytes in [binary(1), binary(0), format!("{text}endsolid").into()] {
        assert_eq!(signed_area(&mesh_of("a.stl", bytes)), 1.0);
    }
    assert!(
        refusal("a.stl", binary(4_000_000)).contains("claims 4000000")
            && refusal("a.stl", text).starts_with("line 6: it is truncated")
    );
}

#[test]
fn off_comes_in_many_spellings() {
    let points = "0 0 0\n1 0 0\n1 1 0\n0 1 0\n";
    for head in ["OFF\n# a square\n4 1 0\n", "OFF4 1 0\n", "4 1 4\n"] {
        let mesh = mesh_of("a.off", format!("{head}{points}4 0 1 2 3 255 0 0\n"));
        assert_eq!((signed_area(&mesh), mesh.channels[0].values[0]), (1.0, Vec4::new(1.0, 0.0, 0.0, 1.0)));
    }
    assert_eq!(
        refusal("a.off", format!("OFF\n4 1 0\n{points}3 0 1 4")),
        "line 7: a face uses vertex 4, but the file has only 4, counted from 0"
    );
}

pub fn gltf_with(uri: &str, rest: &str) -> String {
    let accessors = r#""accessors":[{"bufferView":0,"componentType":5121,"count":4,"type":"VEC3"}],"bufferViews":[{"buffer":0,"byteLength":16,"byteStride":4}]"#;
    let meshes = r#""meshes":[{"primitives":[{"mode":5,"attributes":{"POSITION":0}}]}],"scenes":[{"nodes":[0]}]"#;
    format!(
        r#"{{"asset":{{"version":"2.0"}},"buffers":[{{"byteLength":16,"uri":"{uri}"}}],{accessors},{meshes},{rest}}}"#
    )
}

#[test]
fn gltf_nodes_place_their_meshes_and_buffers_stay_in_their_folder() {
    let folder = Folder::new();
    folder.put("my data.bin", [0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 1, 1, 0, 0]);
    let nodes = r#""animations":[{}],"nodes":[{"translation":[0,0,5],"children":[1,2]},{"mesh":0,"name":"a"},{"mesh":0,"scale":[-2,1,1]}]"#;
    let (mesh, warnings) = open(folder.put("a.gltf", gltf_with("my%20data.bin", nodes)));
    assert_eq!(
        (signed_area(&mesh), mesh.world_position(0).z, mesh.asset.appearance.submeshes[0].name()),
        (3.0, 5.0, "a")
    );
    assert_eq!(warnings, [""; 0]);
    let outside = folder.path("my data.bin").to_string_lossy().replace('\\', "/");
    assert!(refusal("a.gltf", gltf_with(&outside, nodes)).contains("not in its folder"));
}

#[test]
fn a_height_field_is_turned_y_up_for_gltf_and_any_model_on_request() {
    let folder = Folder::new();
    let mesh = Mesh::new(&[[0.0; 3], [1.0, 2.0, 3.0], [1.0, 0.0, 0.0]], &[[0, 1, 2]]).unwrap();
    write_meshes(
        vec![mesh],
        &folder.path("a.obj"),
        WriteOptions { file_up: Some(UpAxis::Z), ..WriteOptions::default() },
    )
    .unwrap();
    assert_eq!(open(folder.path("a.obj")).0.positions[1], Vec3::new(1.0, -3.0, 2.0));
    write_mesh(&shapes::hills(30, 20, 1, 0.0).mesh().unwrap(), folder.path("a.glb")).unwrap();
    let turned = open(folder.path("a.glb")).0;
    assert!((0..turned.faces.len()).all(|face| turned.area_normal(face).y > 0.0));
}

#[test]
fn a_chain_shares_one_copy_of_its_texture() {
    let folder = Folder::new();
    write_meshes(vec![textured_torus(); 2], &folder.path("a.obj"), WriteOptions::default()).unwrap();
    let mut names: Vec<_> =
        std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["a_LOD0.mtl", "a_LOD0.obj", "a_LOD1.mtl", "a_LOD1.obj", "skin.png"]);
}

#[test]
fn hoppes_and_openmeshs_formats_give_every_level_back_or_refuse() {
    let folder = Folder::new();
    let endpoints = Options { placement: Placement::Endpoint, ..Options::default() };
    let build = |mesh: &Mesh, options: &Options| crate::build(mesh, options, &Default::default()).unwrap();
    let mut open_surface = shapes::hills(9, 7, 2, 1.0).mesh().unwrap();
    open_surface.asset.grid = None;
    for (format, options) in
        [(PmFormat::Hoppe, Options::default()), (PmFormat::Hoppe, endpoints.clone()), (PmFormat::OpenMesh, endpoints)]
    {
        for levels in [&open_surface, &textured_torus()].map(|mesh| build(mesh, &options)) {
            write_levels(&levels, &folder.path("a.pm"), format).unwrap();
            let bytes = std::fs::read(folder.path("a.pm")).unwrap();
            let copy = read_levels(&bytes, &mut Vec::new()).unwrap();
            let mut warnings = Vec::new();
            assert!(
                (0..=levels.finest_level()).all(|level| shape(&copy.mesh_at(level)) == shape(&levels.mesh_at(level))),
                "{format:?}"
            );
            assert_eq!(
                read_levels(&bytes[..bytes.len() - 20], &mut warnings).unwrap().finest_level(),
                levels.finest_level() - 1
            );
            assert!(
                warnings[0].contains("cut off")
                    && (format == PmFormat::OpenMesh || copy.face_submeshes().len() == levels.face_submeshes().len())
            );
        }
    }
    let cause =
        |levels: &ProgressiveMesh, format| write_levels(levels, &folder.path("b.pm"), format).unwrap_err().to_string();
    let bow_tie = Mesh::new(
        &[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]],
        &[[0, 1, 2], [0, 3, 4]],
    )
    .unwrap();
    assert!(cause(&build(&open_surface, &Options::default()), PmFormat::OpenMesh).contains("cannot move a vertex"));
    assert!(
        cause(&build(&bow_tie, &Options::default()), PmFormat::Hoppe).contains("only manifolds")
            && !folder.path("b.pm").exists()
    );
}
