mod assets;
mod baked;
mod carried;
mod chains;
mod characters;
mod compressing;
mod compression;
mod damage;
mod dirt;
mod fbx;
mod formats;
mod gdal;
mod height;
mod identity;
mod materials;
mod mixtures;
mod obj;
mod parts;
mod ply;
mod pm;
mod removable;
mod scenes;
mod silent_damage;
mod three_mf;

use super::*;
use crate::error::Error;
use crate::mesh::{Attribute, Mesh};
use crate::progressive::ProgressiveMesh;
use crate::shapes;
use std::path::{Path, PathBuf};

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

fn open(path: impl AsRef<Path>) -> (Mesh, Vec<String>) {
    let loaded = read(path, &ReadOptions::default()).unwrap();
    (loaded.model.into_mesh(), loaded.warnings)
}

fn mesh_of(name: &str, bytes: impl AsRef<[u8]>) -> Mesh {
    open(Folder::new().put(name, bytes)).0
}

fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> String {
    match read(Folder::new().put(name, bytes), &ReadOptions::default()) {
        Err(Error::Read { cause, .. }) => cause,
        other => panic!("{other:?}"),
    }
}

fn png(image: impl Into<image::DynamicImage>) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

/// With every attribute, two groups, and a material with a texture.
fn textured_torus() -> Mesh {
    let mut mesh = shapes::attributed_torus(8, 6);
    let appearance = mesh.asset.appearance_mut();
    appearance.textures.push(crate::mesh::Texture { name: "skin.png".into(), bytes: png(image::RgbImage::new(2, 2)) });
    appearance.materials.push(crate::mesh::Material::textured("skin #1", 0));
    appearance.submeshes[1].material = Some(0);
    mesh
}

fn signed_area(mesh: &Mesh) -> f64 {
    (0..mesh.faces.len()).map(|face| mesh.area_normal(face).z / 2.0).sum()
}

#[test]
fn files_that_are_no_model_are_refused_by_cause() {
    assert_eq!(refusal("a.obj", ""), "it is empty");
    assert!(refusal("a.blend", "x").starts_with("its name must end in .obj, .ply"));
    assert!(
        read("no/such.obj", &ReadOptions::default()).unwrap_err().to_string().starts_with("cannot read no/such.obj: ")
    );
}

#[test]
fn surveyed_coordinates_survive_every_format() {
    let points = [
        [512_345.678, 5_412_345.678, 312.0],
        [512_345.688, 5_412_345.678, 312.0],
        [512_345.678, 5_412_345.688, 312.001],
    ];
    let folder = Folder::new();
    for path in ["far.obj", "far.ply", "far.off", "far.glb"].map(|name| folder.path(name)) {
        write_mesh(&Mesh::new(&points, &[[0, 1, 2]]).unwrap(), &path).unwrap();
        let mesh = open(path).0;
        assert!((0..3).all(|vertex| mesh.world_position(vertex).distance(points[vertex].into()) < 2e-9));
    }
}
