//! From a glTF's primitives to one geometry of an FBX, whose faces share their control points.

use super::objects::{Id, Objects, UNITS_A_METRE, vectors_field};
use super::records::Record;
use super::write_materials::Materials;
use crate::mesh::pbr::to_srgb;
use crate::scene::json::{list, whole};
use crate::scene::{Column, Scene, SceneError};
use glam::{DMat3, DMat4, DVec3, DVec4};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHasher};
use serde_json::Value;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

pub fn uv_set_name(set: usize) -> String {
    format!("UVMap{}", if set == 0 { String::new() } else { set.to_string() })
}

/// Lengths are in the file's units.
pub struct Geometry {
    pub name: String,
    points: Vec<DVec3>,
    /// For each control point, its joints with their weights.
    pub influences: Vec<SmallVec<[(usize, f64); 4]>>,
    pub shapes: Vec<Shape>,
    /// Those of the scene, in the order of its slots.
    pub materials: IndexSet<Option<usize>>,
    face_slots: Vec<i32>,
    /// For each corner, its control point, and its row in the lists below.
    corners: Vec<(i32, usize)>,
    normals: Vec<DVec3>,
    tangents: Vec<DVec4>,
    uv_sets: Vec<Vec<DVec4>>,
    colour_sets: Vec<Vec<DVec4>>,
}

/// A blend shape, by the control points that it moves.
#[derive(Default)]
pub struct Shape {
    pub name: String,
    pub points: Vec<i32>,
    pub offsets: Vec<DVec3>,
    pub normal_offsets: Vec<DVec3>,
}

fn triangle_primitives(scene: &Scene, mesh: usize) -> impl Iterator<Item = &Value> {
    const TRIANGLES: usize = 4;
    let is_drawn = |own: &&Value| {
        !own["attributes"]["POSITION"].is_null() && whole(&own["mode"]).is_none_or(|mode| mode == TRIANGLES)
    };
    list(&scene.all("meshes")[mesh]["primitives"]).iter().filter(is_drawn)
}

/// The attributes of one primitive, which all have as many rows.
struct Rows<'a> {
    scene: &'a Scene,
    primitive: &'a Value,
    count: usize,
}

impl Rows<'_> {
    fn column(&self, reference: &Value) -> Option<Column> {
        self.scene.column(reference).ok().filter(|column| column.rows() == self.count)
    }

    fn attribute(&self, name: &str) -> Option<Column> {
        self.column(&self.primitive["attributes"][name])
    }

    fn sets(&self, prefix: &str) -> Vec<Column> {
        (0..).map_while(|set| self.attribute(&format!("{prefix}_{set}"))).collect()
    }
}

/// Adds a primitive's values to a list that earlier primitives may have had none for.
fn extend_from<T: Clone>(all: &mut Vec<T>, first: usize, missing: T, values: impl Iterator<Item = T>) {
    all.resize(first, missing);
    all.extend(values);
}

impl Geometry {
    pub fn exists(scene: &Scene, mesh: usize) -> bool {
        triangle_primitives(scene, mesh).next().is_some()
    }

    /// `placement` moves the mesh within its node.
    pub fn new(scene: &Scene, mesh: usize, placement: DMat4, materials: &Materials) -> Result<Self, SceneError> {
        let source = &scene.all("meshes")[mesh];
        let shape = |target: usize| Shape {
            name: source["extras"]["targetNames"][target].as_str().map_or(format!("target_{target}"), Into::into),
            ..Shape::default()
        };
        let mut geometry = Self {
            name: source["name"].as_str().map_or(format!("mesh_{mesh}"), Into::into),
            points: Vec::new(),
            influences: Vec::new(),
            shapes: (0..Scene::morph_target_count(source)).map(shape).collect(),
            materials: IndexSet::new(),
            face_slots: Vec::new(),
            corners: Vec::new(),
            normals: Vec::new(),
            tangents: Vec::new(),
            uv_sets: Vec::new(),
            colour_sets: Vec::new(),
        };
        let mut known = FxHashMap::default();
        for primitive in triangle_primitives(scene, mesh) {
            let positions = scene.column(&primitive["attributes"]["POSITION"])?;
            let rows = Rows { scene, primitive, count: positions.rows() };
            let points = geometry.add_points(&rows, &positions, placement, &mut known);
            let mut faces: Vec<[usize; 3]> = match &primitive["indices"] {
                Value::Null => Vec::from_iter(0..rows.count).as_chunks().0.into(),
                indices => {
                    Vec::from_iter(scene.column(indices)?.components().map(|own| own as usize)).as_chunks().0.into()
                }
            };
            faces.retain(|face| face.iter().all(|&row| row < rows.count));
            if placement.determinant() < 0.0 {
                faces.iter_mut().for_each(|face| face.swap(1, 2));
            }
            geometry.add_faces(&rows, &faces, &points, placement, materials);
        }
        Ok(geometry)
    }

    /// Returns each row's control point. Rows share one if they are at one place, and deform alike.
    fn add_points(
        &mut self,
        rows: &Rows,
        positions: &Column,
        placement: DMat4,
        known: &mut FxHashMap<([u64; 3], u64), i32>,
    ) -> Vec<i32> {
        let [joints, weights] = ["JOINTS", "WEIGHTS"].map(|prefix| rows.sets(prefix));
        let target = |own: &Value| ["POSITION", "NORMAL"].map(|name| rows.column(&own[name]));
        let targets: Vec<_> = list(&rows.primitive["targets"]).iter().map(target).collect();
        let for_normals = DMat3::from_mat4(placement).inverse().transpose();
        let for_normals = for_normals * for_normals.determinant().abs().cbrt().recip();
        let point = |row: usize| {
            let at = |column: &Option<Column>| column.as_ref().map_or(DVec3::ZERO, |own| own.vector(row).truncate());
            let pairs = joints.iter().zip(&weights).flat_map(|(joints, weights)| {
                (0..joints.width.min(weights.width)).map(|nth| (joints.get(row, nth) as usize, weights.get(row, nth)))
            });
            let mut influences: SmallVec<[_; 4]> = pairs.filter(|&(_, weight)| weight > 0.0).collect();
            influences.sort_by_key(|&(joint, _)| joint);
            let mut hasher = FxHasher::default();
            influences.iter().for_each(|&(joint, weight)| (joint, (1024.0 * weight).round() as u32).hash(&mut hasher));
            for (nth, offset) in targets.iter().map(|[offsets, _]| at(offsets)).enumerate() {
                if offset != DVec3::ZERO {
                    (nth, offset.to_array().map(f64::to_bits)).hash(&mut hasher);
                }
            }
            let position = positions.vector(row).truncate();
            *known.entry((position.to_array().map(f64::to_bits), hasher.finish())).or_insert_with(|| {
                let point = self.points.len() as i32;
                self.points.push(UNITS_A_METRE * placement.transform_point3(position));
                self.influences.push(influences);
                for (shape, [offsets, normal_offsets]) in self.shapes.iter_mut().zip(&targets) {
                    if at(offsets) != DVec3::ZERO || at(normal_offsets) != DVec3::ZERO {
                        shape.points.push(point);
                        shape.offsets.push(UNITS_A_METRE * placement.transform_vector3(at(offsets)));
                        shape.normal_offsets.push(for_normals * at(normal_offsets));
                    }
                }
                point
            })
        };
        (0..rows.count).map(point).collect()
    }

    fn add_faces(
        &mut self,
        rows: &Rows,
        faces: &[[usize; 3]],
        points: &[i32],
        placement: DMat4,
        materials: &Materials,
    ) {
        let material = whole(&rows.primitive["material"]);
        let first = self.normals.len();
        // With no normals of its own, a primitive is flat, so each corner needs a row.
        let normals = rows.attribute("NORMAL");
        let sources: Vec<usize> = if normals.is_some() { (0..rows.count).collect() } else { faces.concat() };
        for (corner, &row) in faces.as_flattened().iter().enumerate() {
            self.corners.push((points[row], first + if normals.is_some() { row } else { corner }));
        }
        self.face_slots.resize(self.corners.len() / 3, self.materials.insert_full(material).0 as i32);

        let for_normals = DMat3::from_mat4(placement).inverse().transpose();
        let normal = |(nth, &row): (usize, &usize)| match &normals {
            Some(normals) => for_normals * normals.vector(row).truncate(),
            None => {
                let [a, b, c] = faces[nth / 3].map(|row| self.points[points[row] as usize]);
                (b - a).cross(c - a)
            }
        };
        self.normals.extend(sources.iter().enumerate().map(normal).map(|own| own.normalize_or(DVec3::Y)));
        if let Some(tangents) = rows.attribute("TANGENT") {
            let turned = sources.iter().map(|&row| tangents.vector(row)).map(|own| {
                let along = placement.transform_vector3(own.truncate()).normalize_or(DVec3::X);
                along.extend(own.w * placement.determinant().signum())
            });
            extend_from(&mut self.tangents, first, DVec4::new(1.0, 0.0, 0.0, 1.0), turned);
        }
        for (set, uvs) in rows.sets("TEXCOORD").into_iter().enumerate() {
            let transform = materials.uv_transform(material, set).as_daffine2();
            let placed = sources
                .iter()
                .map(|&row| uvs.vector(row))
                .map(|own| transform.transform_point2(glam::DVec2::new(own.x, 1.0 - own.y)).extend(0.0).extend(0.0));
            self.uv_sets.resize(self.uv_sets.len().max(set + 1), Vec::new());
            extend_from(&mut self.uv_sets[set], first, DVec4::ZERO, placed);
        }
        for (set, colours) in rows.sets("COLOR").into_iter().enumerate() {
            let linear = sources.iter().map(|&row| colours.vector(row));
            let srgb = linear.map(|own| own.truncate().as_vec3().map(to_srgb).as_dvec3().extend(own.w));
            self.colour_sets.resize(self.colour_sets.len().max(set + 1), Vec::new());
            extend_from(&mut self.colour_sets[set], first, DVec4::ONE, srgb);
        }
    }

    pub fn add_to(&self, objects: &mut Objects) -> Id {
        let rows = || self.corners.iter().map(|&(_, row)| row);
        let element = |kind: &'static str, set: usize, name: &str, [mapping, reference]: [&str; 2]| {
            let own = Record::new(kind).field(set as i32).with("Version", 101).with("Name", name);
            own.with("MappingInformationType", mapping).with("ReferenceInformationType", reference)
        };
        let direct = |kind: &'static str, array: &'static str, value: &dyn Fn(usize) -> DVec3| {
            (kind, 0, element(kind, 0, "", ["ByPolygonVertex", "Direct"]).with(array, vectors_field(rows().map(value))))
        };
        let indexed = |[kind, array, indices]: [&'static str; 3], set: usize, name: &str, values: Vec<f64>| {
            let own = element(kind, set, name, ["ByPolygonVertex", "IndexToDirect"]).with(array, values);
            (kind, set, own.with(indices, Vec::from_iter(rows().map(|row| row as i32))))
        };
        let padded = |values: &[DVec4], missing: DVec4, width: usize| -> Vec<f64> {
            let rows = (0..self.normals.len()).map(|row| values.get(row).copied().unwrap_or(missing));
            rows.flat_map(|own| own.to_array().into_iter().take(width)).collect()
        };

        let mut elements = vec![direct("LayerElementNormal", "Normals", &|row| self.normals[row])];
        if !self.tangents.is_empty() {
            let tangent = |row: usize| self.tangents.get(row).copied().unwrap_or(DVec4::new(1.0, 0.0, 0.0, 1.0));
            let binormal = |row: usize| tangent(row).w * self.normals[row].cross(tangent(row).truncate());
            elements.push(direct("LayerElementBinormal", "Binormals", &binormal));
            elements.push(direct("LayerElementTangent", "Tangents", &|row| tangent(row).truncate()));
        }
        for (set, colours) in self.colour_sets.iter().enumerate() {
            let names = ["LayerElementColor", "Colors", "ColorIndex"];
            elements.push(indexed(names, set, &format!("Colour{set}"), padded(colours, DVec4::ONE, 4)));
        }
        for (set, uvs) in self.uv_sets.iter().enumerate() {
            elements.push(indexed(
                ["LayerElementUV", "UV", "UVIndex"],
                set,
                &uv_set_name(set),
                padded(uvs, DVec4::ZERO, 2),
            ));
        }
        let (mapping, slots) =
            if self.materials.len() == 1 { ("AllSame", vec![0]) } else { ("ByPolygon", self.face_slots.clone()) };
        let kind = "LayerElementMaterial";
        elements.push((kind, 0, element(kind, 0, "", [mapping, "IndexToDirect"]).with("Materials", slots)));

        let layer = |layer: usize| {
            let own = elements.iter().filter(|(_, set, _)| *set == layer);
            let own =
                own.map(|(kind, ..)| Record::new("LayerElement").with("Type", *kind).with("TypedIndex", layer as i32));
            Record::new("Layer").field(layer as i32).with("Version", 100).children(own)
        };
        let layers: Vec<_> = (0..self.uv_sets.len().max(self.colour_sets.len()).max(1)).map(layer).collect();
        // The last corner of a polygon is marked by having its bits flipped.
        let polygons =
            self.corners.iter().enumerate().map(|(corner, &(point, _))| if corner % 3 == 2 { !point } else { point });
        objects.add("Geometry", &self.name, ["Geometry", "Mesh"], |own| {
            own.with("GeometryVersion", 124)
                .with("Vertices", vectors_field(self.points.iter().copied()))
                .with("PolygonVertexIndex", Vec::from_iter(polygons))
                .children(elements.into_iter().map(|(.., record)| record).chain(layers))
        })
    }
}
