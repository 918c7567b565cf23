//! Materials, textures and groups.

use super::Mesh;
use super::cache::Cache;
use super::instances::{Instance, Primitive};
use super::texture::Texture;
use crate::scene::Scene;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Appearance {
    /// Never empty.
    #[serde(rename = "parts")]
    pub submeshes: Vec<Submesh>,
    pub materials: Vec<Material>,
    pub textures: Vec<Texture>,
    /// The source's normals only repeated those of its faces, so each level takes its own.
    pub faceted: bool,
    /// The source is an STL, which has no way to say that a surface is smooth.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub may_be_smooth: bool,
    /// Some faces lie back to back, as the two sides of a sheet do.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_back_faces: bool,
    /// The source is a 3MF, so it is in millimetres and has z up.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_for_printing: bool,
    /// How many coarser levels the source had, which were not read.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub old_levels: usize,
    /// If the source was a compressed glTF, its size.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compressed_bytes: Option<u64>,
    /// Where a glTF draws its meshes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub instances: Vec<Instance>,
    /// For a model that was stripped of its seams, the one that its levels will be baked from, and will look like.
    #[serde(skip)]
    pub bake_source: Option<Arc<Mesh>>,
    /// How many of the last submeshes are those of a proxy. In a scene, it is the last instance.
    #[serde(skip)]
    pub proxy_submeshes: usize,
    #[serde(skip)]
    pub cache: Cache,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Default for Appearance {
    fn default() -> Self {
        Self {
            submeshes: vec![Submesh::default()],
            materials: Vec::new(),
            textures: Vec::new(),
            faceted: false,
            may_be_smooth: false,
            has_back_faces: false,
            is_for_printing: false,
            old_levels: 0,
            compressed_bytes: None,
            instances: Vec::new(),
            bake_source: None,
            proxy_submeshes: 0,
            cache: Cache::default(),
        }
    }
}

impl Appearance {
    pub fn material_of(&self, submesh: u32) -> Option<&Material> {
        self.submeshes[submesh as usize].material.map(|index| &self.materials[index])
    }

    /// Whether the author wanted the facets to show.
    pub fn is_meant_to_be_flat(&self) -> bool {
        self.faceted && !self.may_be_smooth
    }

    pub fn is_baked(&self) -> bool {
        self.submeshes.iter().any(|submesh| submesh.has_baked_normals)
    }

    /// For each texture, whether it is an image that can be read.
    pub fn decodable_textures(&self) -> Vec<bool> {
        self.textures.iter().map(Texture::is_decodable).collect()
    }

    /// Whether every node, mesh and primitive that it names is in the scene.
    pub fn fits(&self, scene: &Scene) -> bool {
        let has_place = |submesh: &Submesh| {
            let Some(primitive) = &submesh.primitive else { return false };
            let instance = &self.instances[primitive.instance];
            let mesh = scene.all("meshes").get(instance.mesh);
            mesh.is_some_and(|mesh| mesh["primitives"][primitive.index].is_object())
        };
        let exists = |instance: &Instance| {
            instance.mesh < scene.all("meshes").len()
                && instance.node.is_none_or(|node| node < scene.all("nodes").len())
        };
        self.instances.iter().all(exists) && self.submeshes.iter().all(has_place)
    }

    /// Whether every index points at something.
    pub fn is_consistent(&self) -> bool {
        let mut maps = self.materials.iter().flat_map(|material| &material.maps);
        let mut primitives = self.submeshes.iter().filter_map(|submesh| submesh.primitive.as_ref());
        let has_prototype = |instance: &Instance| {
            let prototype = self.instances.get(instance.prototype);
            prototype
                .is_some_and(|own| own.prototype == instance.prototype && own.world_from_mesh.determinant().is_normal())
        };
        !self.submeshes.is_empty()
            && primitives.all(|primitive| primitive.instance < self.instances.len())
            && self.instances.iter().all(has_prototype)
            && self.submeshes.iter().all(|submesh| submesh.material.is_none_or(|index| index < self.materials.len()))
            && maps.all(|map| map.texture < self.textures.len())
    }
}

/// The faces that share an object, a group and a material. Empty names stand for none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Submesh {
    pub object: String,
    pub group: String,
    pub material: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub primitive: Option<Primitive>,
    /// Its normal map has just been baked, so that it needs tangents made for its level.
    #[serde(skip)]
    pub has_baked_normals: bool,
}

impl Submesh {
    /// For formats that have one name where OBJ has two.
    pub fn name(&self) -> &str {
        if self.group.is_empty() { &self.object } else { &self.group }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Material {
    pub name: String,
    /// The diffuse colour, in sRGB.
    pub colour: Option<[f32; 3]>,
    /// The other numeric MTL statements, such as `Ns`, which pass through to exports. `Ke` is in sRGB too.
    /// What MTL has no word for goes under a name that begins with `gltf_`, here and among the maps.
    pub properties: Vec<(String, Vec<f32>)>,
    pub maps: Vec<Map>,
}

impl Material {
    pub const FROM_BLENDER: &str = "from_blender";
    /// Its textures end at their edges. MTL's `-clamp` would say so too, but many readers take that for a file's name.
    pub const CLAMPED: &str = "gltf_clamped";

    pub fn colour_map(&self) -> Option<&Map> {
        self.map(Map::COLOUR)
    }

    pub fn map(&self, slot: &str) -> Option<&Map> {
        self.maps.iter().find(|map| map.slot == slot)
    }

    /// The first number of a statement.
    pub fn number(&self, keyword: &str) -> Option<f32> {
        self.property(keyword)?.first().copied()
    }

    pub fn rgb(&self, keyword: &str) -> Option<glam::Vec3> {
        self.property(keyword)?.first_chunk().copied().map(Into::into)
    }

    /// Whether its file has Blender's habits: linear colours, and old statements with new meanings.
    pub fn is_blenders(&self) -> bool {
        self.property(Self::FROM_BLENDER).is_some()
    }

    pub fn property(&self, keyword: &str) -> Option<&[f32]> {
        let (_, numbers) = self.properties.iter().find(|(own, _)| own == keyword)?;
        Some(numbers)
    }

    /// A material that only carries a colour texture.
    pub fn textured(name: &str, texture: usize) -> Self {
        let map = Map { slot: Map::COLOUR.into(), texture, options: Vec::new() };
        Self { name: name.into(), colour: Some([1.0; 3]), properties: Vec::new(), maps: vec![map] }
    }
}

/// A texture in one of a material's slots.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Map {
    /// The MTL statement, such as `map_Kd`.
    pub slot: String,
    pub texture: usize,
    /// The words of the statement before the file name, such as `-s 2 2`.
    pub options: Vec<String>,
}

impl Map {
    pub const COLOUR: &str = "map_Kd";
    pub const NORMAL_SLOTS: [&str; 3] = [Self::NORMAL, "norm", "map_Bump"];
    /// These are made of the MTL statements' images, in the forms that glTF wants.
    pub const COLOUR_WITH_ALPHA: &str = "gltf_colour";
    pub const NORMAL: &str = "gltf_normal";
    pub const METAL_AND_ROUGHNESS: &str = "gltf_metallic_roughness";
    pub const OCCLUSION: &str = "gltf_occlusion";

    /// The word after an option such as `-clamp`.
    pub fn option(&self, option: &str) -> Option<&str> {
        self.options.iter().skip_while(|word| *word != option).nth(1).map(String::as_str)
    }

    /// The first two numbers of an option such as `-s` or `-o`.
    pub fn option_pair(&self, option: &str, default: f32) -> [f32; 2] {
        let words = self.options.iter().skip_while(|word| *word != option).skip(1);
        let mut numbers = words.map_while(|word| word.parse().ok().filter(|number: &f32| number.is_finite()));
        let Some(u) = numbers.next() else { return [default; 2] };
        [u, numbers.next().unwrap_or(default)]
    }
}
