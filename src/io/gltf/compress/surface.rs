//! A scene's primitives, read out of their accessors, and where each is drawn.

use super::images::Images;
use crate::error::{Error, Result};
use crate::io::gltf::bind_spaces;
use crate::io::gltf::chain::LevelNodes;
use crate::mesh::pbr::PbrMaterial;
use crate::scene::json::{self, list, members, whole};
use crate::scene::{Column, Scene, SceneError};
use glam::{DMat4, DVec3};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use serde_json::Value;

/// The data of one primitive, or of several that share their accessors.
pub struct Surface {
    pub attributes: IndexMap<String, Column>,
    pub targets: Vec<IndexMap<String, Column>>,
    /// `None` for points, lines and strips, which are kept exactly.
    pub faces: Option<Vec<[u32; 3]>>,
    /// Those of what has no faces.
    pub other_indices: Option<Column>,
    /// Each primitive that has it, by its mesh and its place there.
    pub users: Vec<(usize, usize)>,
    /// Whether the order of its faces shows.
    pub is_blended: bool,
    /// The most that any node enlarges it. 0 if it is never drawn.
    pub scale: f64,
}

pub struct Placement {
    pub surface: usize,
    pub node: usize,
    pub material: usize,
    pub world_from_mesh: DMat4,
    pub level: usize,
}

pub struct Surfaces {
    pub all: Vec<Surface>,
    pub placements: Vec<Placement>,
    /// The scene's, and then one for primitives that have none.
    pub materials: Vec<PbrMaterial>,
    /// Of a ball round all that is drawn.
    pub centre: DVec3,
    pub radius: f64,
}

impl Surface {
    fn read(scene: &Scene, primitive: &Value) -> Result<Self, SceneError> {
        let columns = |attributes: &Value| -> Result<IndexMap<_, _>, SceneError> {
            members(attributes).map(|(name, reference)| Ok((name.clone(), scene.column(reference)?))).collect()
        };
        let attributes = columns(&primitive["attributes"])?;
        let targets: Vec<_> = list(&primitive["targets"]).iter().map(columns).collect::<Result<_, _>>()?;
        let indices = primitive.get("indices").map(|reference| scene.column(reference)).transpose()?;
        let rows = attributes.get("POSITION").filter(|own| own.width == 3).map(Column::rows);
        let is_even =
            attributes.values().chain(targets.iter().flat_map(IndexMap::values)).all(|own| Some(own.rows()) == rows);
        let corners = indices.as_ref().filter(|_| is_even && whole(&primitive["mode"]).is_none_or(|mode| mode == 4));
        let corners = corners.map(|own| Vec::from_iter(own.components().map(|index| index as u32)));
        let faces = corners.filter(|all| all.len() >= 3 && all.iter().all(|&index| Some(index as usize) < rows));
        let faces = faces.map(|all| all.as_chunks().0.to_vec());
        let other_indices = indices.filter(|_| faces.is_none());
        Ok(Self { attributes, targets, faces, other_indices, users: Vec::new(), is_blended: false, scale: 0.0 })
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        let positions = self.attributes.get("POSITION").into_iter();
        positions.flat_map(|own| (0..own.rows()).map(|row| own.vector(row).truncate()))
    }
}

/// The sets of UVs that a primitive's textures read, and whether any needs tangents. `None` if it may need anything.
fn needs(scene: &Scene, primitive: &Value) -> Option<(usize, bool)> {
    if scene.is_avatar() || primitive["extensions"].is_object() {
        return None;
    }
    let material = scene.entry("materials", &primitive["material"]).unwrap_or(&Value::Null);
    let slots = json::texture_slots(material);
    let set = |slot: &String| {
        let info = material.pointer(slot)?;
        whole(&info["extensions"]["KHR_texture_transform"]["texCoord"]).max(whole(&info["texCoord"]))
    };
    let is_anisotropic = !material["extensions"]["KHR_materials_anisotropy"].is_null();
    let sets = slots.iter().map(|slot| set(slot).unwrap_or(0) + 1).max().unwrap_or(is_anisotropic.into());
    Some((sets, is_anisotropic || slots.iter().any(|slot| slot.to_lowercase().contains("normal"))))
}

impl Surfaces {
    pub fn read(scene: &Scene, objects: &[LevelNodes], images: &Images, warnings: &mut Vec<String>) -> Result<Self> {
        let is_decodable = images.decodable();
        let materials = scene.all("materials").iter().chain([&Value::Null]);
        let materials: Vec<_> = materials.map(|own| PbrMaterial::of_gltf(scene, own, &is_decodable)).collect();
        let material_of = |primitive: &Value| whole(&primitive["material"]).unwrap_or(materials.len() - 1);

        let mut all = IndexMap::<String, (Surface, Option<(usize, bool)>)>::new();
        let mut of_mesh = vec![Vec::new(); scene.all("meshes").len()];
        for (mesh, source) in scene.all("meshes").iter().enumerate() {
            for (index, primitive) in list(&source["primitives"]).iter().enumerate() {
                let key = ["attributes", "indices", "targets", "mode"].map(|key| primitive[key].to_string()).concat();
                if !all.contains_key(&key) {
                    all.insert(
                        key.clone(),
                        (Surface::read(scene, primitive).map_err(Error::invalid)?, Some((0, false))),
                    );
                }
                let Some((number, _, (surface, needed))) = all.get_full_mut(&key) else { continue };
                surface.users.push((mesh, index));
                surface.is_blended |=
                    materials[material_of(primitive)].alpha_mode == crate::mesh::pbr::AlphaMode::Blend;
                *needed = needed.zip(needs(scene, primitive)).map(|(a, b)| (a.0.max(b.0), a.1 || b.1));
                of_mesh[mesh].push((number, material_of(primitive)));
            }
        }
        let mut dropped = IndexSet::new();
        for (surface, needed) in all.values_mut() {
            let Some((sets, has_tangents)) = *needed else { continue };
            let unused = |name: &str| match name.strip_prefix("TEXCOORD_").and_then(|set| set.parse::<usize>().ok()) {
                Some(set) => (set >= sets).then_some("UVs"),
                None => (name == "TANGENT" && !has_tangents).then_some("tangents"),
            };
            dropped.extend(surface.attributes.keys().filter_map(|name| unused(name)));
            for attributes in surface.targets.iter_mut().chain([&mut surface.attributes]) {
                attributes.retain(|name, _| unused(name).is_none());
            }
        }
        if !dropped.is_empty() {
            warnings.push(format!("left out the {} that no material uses", Vec::from_iter(dropped).join(" and ")));
        }

        let mut all: Vec<_> = all.into_values().map(|(surface, _)| surface).collect();
        let placements = placements(scene, objects, &of_mesh).map_err(Error::invalid)?;
        let corners: Vec<_> = all.iter().map(|own| box_corners(own.points())).collect();
        for Placement { surface, world_from_mesh, .. } in &placements {
            let scale = (0..3).map(|axis| world_from_mesh.col(axis).truncate().length()).fold(0.0, f64::max);
            all[*surface].scale = all[*surface].scale.max(scale);
        }
        let placed = placements
            .iter()
            .flat_map(|own| corners[own.surface].iter().map(|&at| own.world_from_mesh.transform_point3(at)));
        let [min, .., max] = box_corners(placed)[..] else {
            return Err(Error::Invalid("there is nothing to draw".into()));
        };
        let centre = min.midpoint(max);
        let farthest = |own: &Placement| {
            all[own.surface]
                .points()
                .map(|at| own.world_from_mesh.transform_point3(at).distance(centre))
                .fold(0.0, f64::max)
        };
        let radius = placements.iter().map(farthest).fold(f64::MIN_POSITIVE, f64::max);
        Ok(Self { all, placements, materials, centre, radius })
    }
}

/// The least first and the greatest last, or none for no points.
pub fn box_corners(points: impl Iterator<Item = DVec3>) -> Vec<DVec3> {
    let ends = points.filter(|point| point.is_finite()).map(|point| (point, point));
    let Some((min, max)) = ends.reduce(|(min, max), (point, _)| (min.min(point), max.max(point))) else {
        return Vec::new();
    };
    (0..8)
        .map(|corner| DVec3::select(glam::BVec3::new(corner & 1 > 0, corner & 2 > 0, corner & 4 > 0), max, min))
        .collect()
}

/// `of_mesh` has the surface and the material of each primitive.
fn placements(
    scene: &Scene,
    objects: &[LevelNodes],
    of_mesh: &[Vec<(usize, usize)>],
) -> Result<Vec<Placement>, SceneError> {
    let level_of: FxHashMap<usize, usize> =
        objects.iter().flat_map(|object| object.nodes.iter().copied().zip(0..)).collect();
    let world = scene.world_matrices(scene.rest_matrices());
    let bind_spaces = bind_spaces(scene, &world)?;
    let mut drawn = Vec::new();
    for node in scene.drawn_nodes() {
        let own = &scene.all("nodes")[node];
        let Some(mesh) = whole(&own["mesh"]) else { continue };
        match whole(&own["skin"]) {
            Some(skin) => drawn.push((node, mesh, bind_spaces[skin])),
            None => {
                drawn.extend(scene.instance_matrices(own)?.into_iter().map(|matrix| (node, mesh, world[node] * matrix)))
            }
        }
    }
    if drawn.is_empty() {
        drawn.extend((0..of_mesh.len()).map(|mesh| (usize::MAX, mesh, DMat4::IDENTITY)));
    }
    let placed = |(node, mesh, world_from_mesh): (usize, usize, DMat4)| {
        let level = level_of.get(&node).copied().unwrap_or(0);
        of_mesh[mesh].iter().map(move |&(surface, material)| Placement {
            surface,
            node,
            material,
            world_from_mesh,
            level,
        })
    };
    Ok(drawn.into_iter().filter(|(.., matrix)| matrix.is_finite()).flat_map(placed).collect())
}
