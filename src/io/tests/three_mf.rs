//! 3MF in and out.

use super::assets::*;
use super::*;
use crate::NamedBytes;
use glam::{DVec3, Vec3A};
use std::io::Write;

fn package(parts: &[(&str, &str)]) -> Vec<u8> {
    let options = zip::write::SimpleFileOptions::default();
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(*name, options).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

const TETRAHEDRON: &str = r##"<model unit="inch" xmlns:m="m"><resources>
    <basematerials id="1"><base name="red &amp; hot" displaycolor="#FF0000"/></basematerials>
    <m:colorgroup id="2"><m:color color="#0000FFFF"/><m:color color="#00FF00"/></m:colorgroup>
    <object id="3" name="spike" pid="1" pindex="0"><mesh>
    <vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="0"/><vertex x="0" y="0" z="2"/></vertices>
    <triangles><triangle v1="0" v2="2" v3="1"/><triangle v1="0" v2="1" v3="3"/><triangle v1="1" v2="2" v3="3"/>
    <triangle v1="2" v2="0" v3="3" pid="2" p1="0" p2="0" p3="1"/></triangles>
    </mesh></object></resources><build><item objectid="3"/></build></model>"##;

/// As slicers write it: the meshes lie in a part of their own. The second item is mirrored, and touches the first.
const PLATE: &str = r#"<model unit="inch" xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06"
    requiredextensions="p"><resources>
    <object id="1"><components><component p:path="/3D/Objects/Spike.model" objectid="3"/></components></object>
    </resources><build><item objectid="1"/><item objectid="1" transform="-1 0 0 0 1 0 0 0 1 0 0 0"/></build></model>"#;

fn plate_with(plate: &str, tetrahedron: &str) -> Vec<u8> {
    package(&[("3D/3dmodel.model", plate), ("3D/objects/spike.model", tetrahedron)])
}

fn object_names(mesh: &Mesh) -> Vec<&str> {
    let mut names: Vec<_> = mesh.asset.appearance.submeshes.iter().map(|submesh| submesh.name()).collect();
    names.dedup();
    names
}

fn through(mesh: &Mesh, name: &str) -> Mesh {
    let folder = Folder::new();
    write_mesh(mesh, folder.path(name)).unwrap();
    open(folder.path(name)).0
}

fn size(mesh: &Mesh) -> Vec3A {
    mesh.bounds().max - mesh.bounds().min
}

#[test]
fn units_objects_and_colours_are_read_and_written() {
    let read = mesh_of("a.3mf", plate_with(PLATE, TETRAHEDRON));
    assert_eq!(read.asset.appearance.materials[0].name, "red & hot");
    for mesh in [&read, &through(&read, "b.3mf")] {
        assert!(
            size(mesh).abs_diff_eq(Vec3A::new(50.8, 25.4, 50.8), 1e-4) && object_names(mesh) == ["spike", "spike_2"]
        );
        assert!((volume(mesh) / (25.4f64.powi(3) * 2.0 / 3.0) - 1.0).abs() < 1e-5 && mesh.positions.len() == 8);
        let colours = mesh.channel(Attribute::Colour).unwrap();
        let sum: glam::Vec4 = (0..8).flat_map(|face| colours.of_face(face)).sum();
        assert_eq!(sum.truncate().round().to_array(), [18.0, 2.0, 4.0]);
    }
}

#[test]
fn a_scene_in_metres_stands_up_in_millimetres_and_back() {
    let printed = mesh_of("a.3mf", plate_with(PLATE, TETRAHEDRON));
    for name in ["a.glb", "a.fbx"] {
        let scene = through(&printed, name);
        assert!(size(&scene).abs_diff_eq(Vec3A::new(0.0508, 0.0508, 0.0254), 1e-6), "{name}");
        assert!(size(&through(&scene, "a.3mf")).abs_diff_eq(size(&printed), 1e-3), "{name}");
    }
    assert_eq!(size(&through(&through(&printed, "a.stl"), "a.3mf")), size(&printed));
}

#[test]
fn groups_of_one_solid_are_one_object_and_keep_their_texture() {
    let mesh = through(&textured_torus(), "a.3mf");
    assert!(object_names(&mesh).len() == 1 && open_edges(&mesh).is_empty());
    assert!(mesh.asset.appearance.textures[0].bytes == textured_torus().asset.appearance.textures[0].bytes);

    let chain = crate::run(shapes::sphere(8), &crate::Recipe::built_in("print").unwrap(), &Default::default()).unwrap();
    let NamedBytes { bytes, .. } = chain.encode("a.3mf").unwrap().files.remove(0);
    assert!(mesh_of("a.3mf", bytes).world_position(0).distance(DVec3::ZERO) > 0.99);
}

#[test]
fn damage_is_refused_by_its_cause() {
    let cases = [
        (plate_with(PLATE, &TETRAHEDRON.replace("v3=\"1\"", "v3=\"9\"")), "names vertex 9"),
        (plate_with(PLATE, &TETRAHEDRON.replace("p3=\"1\"", "p3=\"2\"")), "names a colour"),
        (plate_with(PLATE, &TETRAHEDRON.replace("z=\"2\"", "z=\"2,5\"")), "is no value for z"),
        (plate_with(PLATE, &TETRAHEDRON[..TETRAHEDRON.find("</mesh>").unwrap()]), "truncated"),
        (plate_with(&PLATE.replace("inch", "ell"), TETRAHEDRON), "is no unit"),
        (plate_with(&PLATE.replace("production", "slice"), TETRAHEDRON), "needs the extension"),
        (
            plate_with(&PLATE.replace("Objects/Spike.model\" objectid=\"3", "3dmodel.model\" objectid=\"1"), ""),
            "hold themselves",
        ),
        (package(&[("3D/3dmodel.model", PLATE)]), "its archive lacks"),
        (plate_with(PLATE, TETRAHEDRON)[..300].into(), "truncated"),
        (b"solid".into(), "not a 3MF"),
    ];
    for (bytes, cause) in cases {
        let refusal = refusal("a.3mf", bytes);
        assert!(refusal.contains(cause), "{refusal} lacks {cause}");
    }
}

/// For the fuzz test. A checksum would refuse any damage to a whole archive, so this packs the damaged text.
pub fn with_model(text: &[u8]) -> Vec<u8> {
    plate_with(PLATE, &String::from_utf8_lossy(text))
}

pub fn model_text() -> Vec<u8> {
    TETRAHEDRON.into()
}
