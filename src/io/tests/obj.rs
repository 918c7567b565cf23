use super::*;
use glam::Vec4;

const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

#[test]
fn every_spelling_of_a_square_gives_the_square() {
    let spellings = [
        format!("\u{FEFF}{SQUARE}f 1 2 3 4"),
        format!("{SQUARE}F 1 2 3 4\n").replace('\n', "\r").replace(' ', "\t"),
        format!("# from C:\\\n{SQUARE}usemtl\nf 1 2 \\\n 3 4 # a quad\n"),
        format!("{SQUARE}l 1 2 4\np 1\nf -4 -3 -2 -1\n"),
        format!("f 1 2 3 4\n{SQUARE}"),
        format!("{SQUARE}f 1/1/1 2/2/1 3/3/1 4/4/1\n"),
        "v 0,0 0 0\nv 1,0 0 0 0.5\nv 1. 1e0 0 1 0 0\nv -0 +1 .0\nf 1/ 2/ 3/ 4/\n".into(),
    ];
    for text in spellings {
        let mesh = mesh_of("SQUARE.OBJ", &text);
        assert_eq!((mesh.faces.len(), signed_area(&mesh)), (2, 1.0), "{text}");
    }
}

#[test]
fn an_error_is_named_with_its_line() {
    let errors = [
        ("f 1 2 9", "a face uses vertex 9, but the file has only 4"),
        ("f 0 1 2", "a face uses vertex 0, but OBJ counts from 1"),
        ("f 1 2 -5", "a face uses vertex -5, but only 4 come before it"),
        ("f 1 2", "a face needs at least 3 corners, not 2"),
        ("v 1 2 x", "\"x\" is not a number"),
        ("v 1 2", "a vertex needs 3 numbers, or 6 with a colour, not 2"),
    ];
    for (line, cause) in errors {
        assert_eq!(refusal("a.obj", format!("{SQUARE}{line}\n")), format!("line 5: {cause}"));
    }
    assert_eq!(refusal("a.obj", SQUARE), "it has no faces");
}

#[test]
fn corners_without_a_uv_or_colour_do_not_borrow_one() {
    let mesh =
        mesh_of("a.obj", "v 0 0 0\nv 1 0 0 255 0 0\nv 1 1 0\nv 0 1 0\nvt .5\nvt 1 1 0\nf 1/1 2/2 3/2\nf 1 3 4\n");
    let uvs = mesh.channel(Attribute::Uv).unwrap();
    assert_eq!((uvs.of_face(0)[0].x, uvs.of_face(1)), (0.5, [Vec4::ZERO; 3]));
    assert_eq!(mesh.channel(Attribute::Colour).unwrap().of_face(0)[..2], [Vec4::ONE, Vec4::new(1.0, 0.0, 0.0, 1.0)]);
}

#[test]
fn smoothing_groups_become_normals() {
    let tent = "v 0 0 0\nv 0 1 0\nv 1 0 -1\nv -1 0 -1\nv 0 -1 0\n";
    let mesh = mesh_of("a.obj", format!("{tent}s 1\nf 1 3 2\nf 1 2 4\ns 2\nf 1 5 3\n"));
    let normals = mesh.channel(Attribute::Normal).unwrap();
    assert_eq!(normals.of_face(0)[0], Vec4::Z);
    assert!(normals.of_face(2)[0].distance(Vec4::new(1.0, 0.0, 1.0, 0.0).normalize()) < 1e-6);
}

#[test]
fn materials_are_read_and_what_is_missing_is_a_warning() {
    let folder = Folder::new();
    folder.put("my wood.png", png(image::RgbImage::new(1, 1)));
    folder.put("secret.png", "not an image");
    folder.put("a b.mtl", "newmtl oak\nKd 0.5\nNs 10\nmap_Kd -s 2 3 C:\\maps\\My Wood.png\nbump secret.png\n");
    let (mesh, warnings) =
        open(folder.put("a.obj", format!("mtllib a b.mtl\nmtllib gone.mtl\n{SQUARE}usemtl oak\nf 1 2 3 4\n")));
    let oak = mesh.asset.appearance.material_of(0).unwrap();
    assert_eq!(
        (oak.colour, &oak.properties[..], oak.maps.len()),
        (Some([0.5; 3]), &[("Ns".into(), vec![10.0])][..], 1)
    );
    assert_eq!(oak.colour_map().unwrap().option_pair("-s", 1.0), [2.0, 3.0]);
    assert!(
        warnings.len() == 2 && warnings[0].contains("gone.mtl") && warnings[1].contains("secret.png"),
        "{warnings:?}"
    );
}

#[test]
fn an_export_reads_back_the_same_with_its_materials_and_textures() {
    let folder = Folder::new();
    let mesh = textured_torus();
    assert_eq!(write_mesh(&mesh, folder.path("my model.obj")).unwrap(), [""; 0]);
    let (copy, warnings) = open(folder.path("my model.obj"));
    assert!(warnings.is_empty() && shapes::fingerprint(&copy) == shapes::fingerprint(&mesh));
    assert_eq!(copy.asset, mesh.asset);
}

#[test]
fn an_export_leaves_other_files_of_the_same_names_alone() {
    let folder = Folder::new();
    let theirs = ["low.mtl", "skin.png"].map(|name| folder.put(name, "someone's work"));
    for _ in 0..2 {
        write_mesh(&textured_torus(), folder.path("low.obj")).unwrap();
    }
    assert!(theirs.iter().all(|path| std::fs::read(path).unwrap() == b"someone's work"));
    assert_eq!(open(folder.path("low.obj")).0.asset.appearance.textures[0].name, "skin_2.png");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 5);
}

#[test]
fn a_name_cannot_add_statements_to_an_export() {
    let folder = Folder::new();
    let mut mesh = textured_torus();
    let appearance = mesh.asset.appearance_mut();
    appearance.submeshes[1].group = "a\nf 1 2 30\\".into();
    appearance.materials[0].name = "b\rmap_Ks /etc/passwd".into();
    write_mesh(&mesh, folder.path("a.obj")).unwrap();
    let (copy, warnings) = open(folder.path("a.obj"));
    assert_eq!((copy.faces.len(), copy.asset.appearance.materials[0].maps.len(), warnings.len()), (96, 1, 0));
}
