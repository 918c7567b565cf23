//! Making glTF files for tests, and looking into those that come out.

use super::*;
use crate::scene::json::{self, list, whole};
use crate::scene::{Column, ComponentType, Scene};
use crate::{NamedBytes, Options, Target};
use glam::{DVec3, DVec4, Vec3};
use serde_json::{Value, json};

pub struct GltfBuilder(pub Scene);

impl GltfBuilder {
    pub fn new() -> Self {
        Self(Scene::new(json!({ "asset": { "version": "2.0" } }), Vec::new()))
    }

    pub fn add(&mut self, kind: &str, entry: Value) -> usize {
        json::push(&mut self.0.json, kind, entry)
    }

    pub fn floats<const N: usize>(&mut self, rows: impl IntoIterator<Item = [f32; N]>) -> usize {
        self.0.add_attribute(&Column::of_floats(N, rows.into_iter().flatten()))
    }

    pub fn bytes<const N: usize>(&mut self, rows: impl IntoIterator<Item = [u8; N]>) -> usize {
        self.0
            .add_attribute(&Column { bytes: rows.into_iter().flatten().collect(), ..Column::new(ComponentType::U8, N) })
    }

    pub fn primitive(&mut self, positions: &[Vec3], faces: &[[u32; 3]]) -> Value {
        let indices = self.0.add_indices(faces.as_flattened(), positions.len());
        json!({ "attributes": { "POSITION": self.floats(positions.iter().map(|position| position.to_array())) }, "indices": indices })
    }

    /// A mesh, and a node that shows it.
    pub fn object(&mut self, name: &str, primitives: &[Value]) -> usize {
        let mesh = self.add("meshes", json!({ "name": name, "primitives": primitives }));
        self.add("nodes", json!({ "name": name, "mesh": mesh }))
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        gltf::write_container(self.0.clone(), true, &mut bytes).unwrap();
        bytes
    }

    pub fn mesh(&self) -> Mesh {
        mesh_of("a.glb", self.glb())
    }
}

/// One unit square of gentle waves, or the part of it that is `width` wide from `left`.
pub fn waves(left: f64, width: f64, quads: usize) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let raw = shapes::sheet(quads, quads, |column, row| {
        let x = left + width * column as f64 / quads as f64;
        let y = row as f64 / quads as f64;
        DVec3::new(x, y, 0.03 * (5.0 * x).sin() * (4.0 * y + 0.5).cos())
    });
    (raw.points.iter().map(|point| point.as_vec3()).collect(), raw.faces)
}

/// Waves whose attributes are simple functions of x and y. The second UVs and colours jump at x = 0.5.
pub fn rigged(quads: usize) -> GltfBuilder {
    let (mut points, mut faces) = waves(0.0, 0.5, quads);
    let (right_points, right_faces) = waves(0.5, 0.5, quads);
    let half = points.len();
    points.extend(right_points);
    faces.extend(right_faces.iter().map(|face| face.map(|vertex| vertex + half as u32)));
    let side = |vertex: usize| (vertex / half) as f32;
    // Three joints in a row, of which no more than two hold a vertex.
    let first_joint = |point: &Vec3| u8::from(point.y > 0.5);
    let second_weight = |point: &Vec3| 2.0 * point.y - f32::from(first_joint(point));

    let mut asset = GltfBuilder::new();
    let mut primitive = asset.primitive(&points, &faces);
    let all = || points.iter();
    let attributes = [
        (
            "NORMAL",
            asset.floats(all().map(|point| Vec3::new(0.1 * point.x, 0.1 * point.y, 1.0).normalize().to_array())),
        ),
        ("TANGENT", asset.floats(all().map(|_| [1.0, 0.0, 0.0, -1.0]))),
        ("TEXCOORD_0", asset.floats(all().map(|point| [point.x, point.y]))),
        ("TEXCOORD_1", asset.floats(all().enumerate().map(|(vertex, point)| [point.y, point.x + 2.0 * side(vertex)]))),
        ("COLOR_0", asset.floats(all().map(|_| [0.5, 0.5, 0.5]))),
        ("COLOR_1", asset.floats((0..points.len()).map(|vertex| [side(vertex), 0.0, 0.0]))),
        ("JOINTS_0", asset.bytes(all().map(|point| [first_joint(point), first_joint(point) + 1, 0, 0]))),
        ("WEIGHTS_0", asset.floats(all().map(|point| [1.0 - second_weight(point), second_weight(point), 0.0, 0.0]))),
        ("_HEAT", asset.floats(all().map(|point| [point.x + point.y]))),
        ("_LABEL", asset.bytes(all().map(|point| [if point.y < 0.4 { 10 } else { 70 }]))),
    ];
    for (name, accessor) in attributes {
        primitive["attributes"][name] = accessor.into();
    }
    primitive["targets"] = json!([{ "POSITION": asset.floats(all().map(|point| [0.0, 0.0, 0.2 * point.y])) }]);
    primitive["material"] = asset.add("materials", json!({ "name": "cloth" })).into();
    asset.object("flag", &[primitive]);
    asset.0.json["nodes"][0]["skin"] = asset.add("skins", json!({ "joints": [1, 2, 3] })).into();
    for joint in [json!({ "name": "root", "children": [2, 3] }), json!({ "name": "middle" }), json!({ "name": "top" })]
    {
        asset.add("nodes", joint);
    }
    let times = asset.floats([[0.0], [1.0]]);
    let samplers = json!([
        { "input": times, "output": asset.floats([[0.0; 3], [0.0, 0.0, 1.0]]) },
        { "input": times, "output": asset.floats([[0.25], [0.75]]) },
    ]);
    let channels = json!([
        { "sampler": 0, "target": { "node": 3, "path": "translation" } },
        { "sampler": 1, "target": { "node": 0, "path": "weights" } },
    ]);
    asset.add("animations", json!({ "name": "flutter", "samplers": samplers, "channels": channels }));
    asset.add("scenes", json!({ "nodes": [0, 1] }));
    asset
}

/// One torus, shown plainly, mirrored, and stretched, under one parent.
pub fn instanced(around: usize) -> GltfBuilder {
    let torus = shapes::torus(around, around / 2);
    let mut asset = GltfBuilder::new();
    let primitive = asset.primitive(&torus.positions, &torus.faces);
    asset.object("ring", &[primitive]);
    asset.add("nodes", json!({ "name": "mirrored", "mesh": 0, "translation": [20, 0, 0], "scale": [-1, 1, 1] }));
    asset.add("nodes", json!({ "name": "stretched", "mesh": 0, "translation": [0, 40, 0], "scale": [1, 2, 3] }));
    asset.add("nodes", json!({ "name": "rings", "children": [0, 1, 2], "translation": [0, 0, 7] }));
    asset.add("scenes", json!({ "nodes": [3] }));
    asset
}

pub fn levels_of(mesh: &Mesh) -> ProgressiveMesh {
    crate::build(mesh, &Options::default(), &Default::default()).unwrap()
}

pub fn reduced(mesh: &Mesh, ratio: f64) -> Mesh {
    crate::simplify(mesh, Target::Ratio(ratio), &Options::default(), &Default::default()).unwrap().mesh
}

pub fn glb_of(meshes: &[Mesh], style: WriteOptions) -> Vec<u8> {
    let folder = Folder::new();
    write_meshes(meshes.into(), &folder.path("out.glb"), style).unwrap();
    std::fs::read(folder.path("out.glb")).unwrap()
}

pub fn scene_of(glb: &[u8]) -> Scene {
    gltf::unpack(glb, &crate::io::InputFile::on_disk("")).unwrap().scene
}

pub fn exported(mesh: &Mesh) -> Scene {
    scene_of(&glb_of(std::slice::from_ref(mesh), WriteOptions::default()))
}

pub fn rows(scene: &Scene, accessor: &Value) -> Vec<DVec4> {
    let column = scene.column(accessor).unwrap();
    (0..column.rows()).map(|row| column.vector(row)).collect()
}

pub fn faces_of(scene: &Scene, primitive: &Value) -> Vec<[usize; 3]> {
    rows(scene, &primitive["indices"])
        .as_chunks::<3>()
        .0
        .iter()
        .map(|face| face.map(|index| index.x as usize))
        .collect()
}

/// The first of the mesh of the node that has this name.
pub fn primitive_named<'a>(scene: &'a Scene, name: &str) -> &'a Value {
    let node = scene.all("nodes").iter().find(|node| node["name"] == name).unwrap();
    &list(&scene.all("meshes")[whole(&node["mesh"]).unwrap()]["primitives"])[0]
}

pub fn volume(mesh: &Mesh) -> f64 {
    let of_face = |face: usize| mesh.area_normal(face).dot(mesh.world_position(mesh.faces[face][0] as usize)) / 6.0;
    (0..mesh.faces.len()).map(of_face).sum()
}

/// The ends of the edges that an odd number of faces have, going by position.
pub fn open_edges(mesh: &Mesh) -> Vec<[Vec3; 2]> {
    let mut open = std::collections::BTreeSet::new();
    for face in &mesh.faces {
        for slot in 0..3 {
            let end = |slot: usize| (mesh.positions[face[slot % 3] as usize] + 0.0).to_array().map(f32::to_bits);
            let edge = [end(slot).min(end(slot + 1)), end(slot).max(end(slot + 1))];
            if !open.remove(&edge) {
                open.insert(edge);
            }
        }
    }
    open.into_iter().map(|edge| edge.map(|bits| bits.map(f32::from_bits).into())).collect()
}

/// What a recipe makes of a file.
pub struct Export {
    pub files: Vec<NamedBytes>,
    pub warnings: String,
}

impl Export {
    /// `recipe` needs no version.
    pub fn new(source: impl Into<crate::Source>, mut recipe: Value, name: &str) -> crate::error::Result<Self> {
        recipe["version"] = 1.into();
        let chain = crate::run(source, &recipe.to_string().parse()?, &Default::default())?;
        let encoded = chain.encode(name)?;
        let warnings: Vec<_> = chain.warnings().iter().chain(&encoded.warnings).map(ToString::to_string).collect();
        Ok(Self { files: encoded.files, warnings: warnings.join("\n") })
    }

    pub fn scene(&self) -> Scene {
        scene_of(&self.files[0].bytes)
    }

    pub fn mesh(&self) -> Mesh {
        mesh_of(&self.files[0].name, &self.files[0].bytes)
    }
}

impl GltfBuilder {
    pub fn export(&self, recipe: Value) -> Export {
        Export::new(NamedBytes::new("in.glb", self.glb()), recipe, "out.glb").unwrap()
    }

    /// Returns the texture's index.
    pub fn texture(&mut self, bytes: Vec<u8>) -> usize {
        let view = self.0.add_view(json!({}), bytes);
        let image = self.add("images", json!({ "bufferView": view, "mimeType": "image/png" }));
        self.add("textures", json!({ "source": image }))
    }

    /// [`waves`] with UVs that are its x and y.
    pub fn panel(&mut self, material: Value) -> Value {
        let (points, faces) = waves(0.0, 1.0, 12);
        let mut primitive = self.primitive(&points, &faces);
        primitive["attributes"]["TEXCOORD_0"] = self.floats(points.iter().map(|point| [point.x, point.y])).into();
        primitive["material"] = self.add("materials", material).into();
        primitive
    }

    /// Makes the scene of all the nodes that are nobody's children.
    pub fn with_scene(mut self) -> Self {
        let nodes = self.0.all("nodes");
        let is_root = |&node: &usize| !nodes.iter().any(|own| list(&own["children"]).contains(&node.into()));
        let roots: Vec<_> = (0..nodes.len()).filter(is_root).collect();
        self.add("scenes", json!({ "nodes": roots }));
        self
    }
}
