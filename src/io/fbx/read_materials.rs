//! From an FBX's materials to a glTF's. They go by way of MTL's, which keep their images apart in the same way.

use super::read::LeftOut;
use super::{CREATOR, DOUBLE_SIDED};
use crate::NamedBytes;
use crate::io::gltf::{MaterialUse, MaterialWriter};
use crate::io::input::InputFile;
use crate::io::obj::MapMaker;
use crate::io::textures::TextureCache;
use crate::mesh::pbr::to_srgb;
use crate::mesh::{Map, Material};
use crate::scene::Scene;
use crate::scene::json::list_mut;
use glam::Vec3;
use ufbx::MaterialMap;

#[derive(Clone, Copy)]
pub struct AddedMaterial {
    pub index: usize,
    pub has_normal_map: bool,
}

/// One for each of the FBX's, and then one for faces that have none, if there are such.
pub fn add(
    scene: &mut Scene,
    source: &ufbx::Scene,
    model: &InputFile,
    left_out: &mut LeftOut,
    warnings: &mut Vec<String>,
) -> Vec<AddedMaterial> {
    let is_own_file = source.metadata.creator.starts_with(CREATOR);
    let mut reader = MaterialReader { model, is_own_file, cache: TextureCache::default(), left_out, warnings };
    // For each material, a mesh that shows it: one with UVs if any has them.
    let mut shown_by = vec![None::<&ufbx::Mesh>; source.materials.len()];
    let mut has_bare_faces = false;
    for (node, mesh) in source.nodes.iter().filter_map(|node| Some((node, node.mesh.as_deref()?))) {
        has_bare_faces |= mesh.material_parts.len() > node.materials.len();
        for material in &node.materials {
            let known = &mut shown_by[material.element.typed_id as usize];
            *known = known.filter(|own| own.vertex_uv.exists).or(Some(mesh));
        }
    }
    let has_uvs = |index: usize| shown_by.get(index).copied().flatten().is_some_and(|mesh| mesh.vertex_uv.exists);
    let read = |(index, material): (usize, &ufbx::Ref<ufbx::Material>)| reader.read(material, has_uvs(index));
    let mut materials: Vec<_> = source.materials.iter().enumerate().map(read).collect();
    // glTF's own default is rough metal.
    materials.extend(has_bare_faces.then(|| Material {
        name: "default".into(),
        colour: Some([0.8; 3]),
        ..Material::default()
    }));

    let mut textures = reader.cache.textures;
    let mut maker = MapMaker::new(&mut textures, warnings);
    materials.iter_mut().for_each(|material| maker.add_gltf_maps(material));
    let mut writer = MaterialWriter::new(scene);
    let faces = MaterialUse { textures: &textures, has_uvs: true, is_painted: false };
    let add = |material: &Material| AddedMaterial {
        index: writer.add(material, faces, warnings),
        has_normal_map: material.map("norm").or(material.map(Map::NORMAL)).is_some(),
    };
    let added: Vec<_> = materials.iter().map(add).collect();
    for ((material, mesh), added) in source.materials.iter().zip(shown_by).zip(&added) {
        let own = &mut list_mut(&mut scene.json, "materials")[added.index];
        for (slot, set) in mesh.into_iter().flat_map(|mesh| further_uv_sets(material, mesh, is_own_file)) {
            if let Some(info) = own.pointer_mut(slot) {
                info["texCoord"] = set.into();
            }
        }
    }
    added
}

/// The maps that are of use, each under its MTL statement.
fn maps_of(material: &ufbx::Material, is_own_file: bool) -> [(&'static str, &MaterialMap); 8] {
    fn textured_or<'a>(first: &'a MaterialMap, second: &'a MaterialMap) -> &'a MaterialMap {
        if first.texture.is_some() { first } else { second }
    }
    let (pbr, fbx) = (&material.pbr, &material.fbx);
    let is_classic = !material.features.pbr.enabled;
    let transparency = textured_or(&fbx.transparency_color, &fbx.transparency_factor);
    let normal = textured_or(&pbr.normal_map, &fbx.normal_map);
    // `ufbx` offers a bump map as the normal map too, but it may hold heights.
    let id = |map: &MaterialMap| map.texture.as_ref().map(|texture| texture.element.typed_id);
    let is_bump = id(normal) == id(&fbx.bump) && fbx.normal_map.texture.is_none();
    [
        (Map::COLOUR, textured_or(&pbr.base_color, &fbx.diffuse_color)),
        ("map_d", if is_classic { transparency } else { &pbr.opacity }),
        (if is_bump { "map_Bump" } else { "norm" }, normal),
        ("map_Pr", if is_own_file { &fbx.specular_exponent } else { &pbr.roughness }),
        ("map_Pm", if is_own_file { &fbx.reflection_factor } else { &pbr.metalness }),
        ("map_Ke", textured_or(&pbr.emission_color, &fbx.emission_color)),
        (Map::OCCLUSION, if is_own_file { &fbx.ambient_color } else { &pbr.ambient_occlusion }),
        ("map_Ks", &pbr.specular_color),
    ]
}

/// The image that a map shows. Of several layers it is the first.
fn file_of(map: &MaterialMap) -> Option<&ufbx::Texture> {
    Some(map.texture.as_ref().filter(|_| map.texture_enabled)?.file_textures.first()?)
}

/// The slots of a glTF's material whose textures go by another set of UVs than the first, with that set.
fn further_uv_sets(material: &ufbx::Material, mesh: &ufbx::Mesh, is_own_file: bool) -> Vec<(&'static str, usize)> {
    let further = |(statement, map): (&str, &MaterialMap)| {
        let slot = match statement {
            Map::COLOUR => "/pbrMetallicRoughness/baseColorTexture",
            "map_Pr" | "map_Pm" => "/pbrMetallicRoughness/metallicRoughnessTexture",
            "norm" | "map_Bump" => "/normalTexture",
            "map_Ke" => "/emissiveTexture",
            Map::OCCLUSION => "/occlusionTexture",
            _ => return None,
        };
        let name = &file_of(map)?.uv_set;
        let set = mesh.uv_sets.iter().filter(|set| set.vertex_uv.exists).position(|set| *set.name == **name)?;
        (set > 0).then_some((slot, set))
    };
    maps_of(material, is_own_file).into_iter().filter_map(further).collect()
}

struct MaterialReader<'a> {
    model: &'a InputFile<'a>,
    /// Lodsmith keeps metal and roughness where Blender does, among Phong's properties.
    is_own_file: bool,
    cache: TextureCache,
    left_out: &'a mut LeftOut,
    warnings: &'a mut Vec<String>,
}

fn number(map: &MaterialMap, usual: f32) -> f32 {
    Some(map.value_vec4.x as f32).filter(|own| map.has_value && own.is_finite()).unwrap_or(usual)
}

fn colour(map: &MaterialMap, usual: f32) -> Vec3 {
    let own = Vec3::new(map.value_vec4.x as f32, map.value_vec4.y as f32, map.value_vec4.z as f32);
    Some(own).filter(|own| map.has_value && own.is_finite()).unwrap_or(Vec3::splat(usual))
}

impl MaterialReader<'_> {
    fn read(&mut self, source: &ufbx::Material, has_uvs: bool) -> Material {
        let (pbr, fbx) = (&source.pbr, &source.fbx);
        let mut material = Material { name: source.element.name.to_string(), ..Material::default() };
        let mut maps = maps_of(source, self.is_own_file).to_vec();
        // Phong's shininess is no roughness.
        maps.retain(|&(slot, _)| has_uvs && (slot != "map_Pr" || self.is_own_file || source.features.pbr.enabled));
        let is_used = |texture: &ufbx::Texture| {
            maps.iter().filter_map(|(_, map)| map.texture.as_deref()).any(|own| std::ptr::eq(own, texture))
        };
        if source.textures.iter().any(|own| !is_used(&own.texture)) {
            self.left_out.insert(if has_uvs {
                "textures of kinds that glTF lacks"
            } else {
                "textures of meshes without UVs"
            });
        }
        material.maps = maps.into_iter().filter_map(|(slot, map)| self.map(slot, map)).collect();

        // A texture takes the place of its colour.
        let unless_textured = |slot: &str, colour: Vec3| if material.map(slot).is_some() { Vec3::ONE } else { colour };
        let base = unless_textured(Map::COLOUR, colour(&pbr.base_color, 0.8) * number(&pbr.base_factor, 1.0));
        let glow = unless_textured("map_Ke", colour(&pbr.emission_color, 0.0)) * number(&pbr.emission_factor, 1.0);
        let property = |name: &str| ufbx::find_prop(&source.element.props, name).map(|own| own.value_vec4.x as f32);
        let transparency =
            number(&fbx.transparency_factor, 0.0) * colour(&fbx.transparency_color, 0.0).element_sum() / 3.0;
        let opacity = match material.map("map_d") {
            Some(_) if !self.is_own_file => 1.0,
            _ if source.features.pbr.enabled => number(&pbr.opacity, 1.0),
            _ => property("Opacity").filter(|own| own.is_finite()).unwrap_or(1.0 - transparency),
        };
        let metal = number(if self.is_own_file { &fbx.reflection_factor } else { &pbr.metalness }, 0.0);
        let mut properties = vec![
            ("Pm", vec![metal]),
            ("Pr", vec![number(&pbr.roughness, 0.7)]),
            ("Ke", glow.map(to_srgb).to_array().into()),
            ("d", vec![opacity]),
        ];
        if source.features.double_sided.enabled || property(DOUBLE_SIDED).is_some_and(|own| own != 0.0) {
            properties.push(("gltf_two_sided", Vec::new()));
        }
        material.colour = Some(base.map(to_srgb).into());
        material.properties = properties.into_iter().map(|(keyword, numbers)| (keyword.into(), numbers)).collect();
        material
    }

    fn map(&mut self, slot: &str, source: &MaterialMap) -> Option<Map> {
        let file = file_of(source)?;
        if source.texture.as_ref()?.file_textures.len() > 1 {
            self.left_out.insert("layers of textures after the first");
        }
        let texture = self.image(file, [Map::COLOUR, "map_Ke", "map_Ks"].contains(&slot))?;
        let image = &mut self.cache.textures[texture];
        if self.is_own_file && slot == "norm" && image.is_named_for_directx() {
            *image = image.with_green_flipped().ok()?;
        }
        let mut options = String::new();
        if file.has_uv_transform {
            let ufbx::Transform { translation, rotation, scale } = &file.uv_transform;
            options += &format!("-s {} {} -o {} {}", scale.x, scale.y, translation.x, translation.y);
            self.left_out.extend((rotation.z.abs() > 1e-6).then_some("turns of textures"));
        }
        if file.wrap_u == ufbx::WrapMode::Clamp && file.wrap_v == ufbx::WrapMode::Clamp {
            options += " -clamp on";
        }
        Some(Map { slot: slot.into(), texture, options: options.split_whitespace().map(Into::into).collect() })
    }

    fn image(&mut self, file: &ufbx::Texture, is_colour: bool) -> Option<usize> {
        let names = [&file.relative_filename, &file.absolute_filename].map(|name| name.to_string());
        let given =
            names.iter().find(|name| !name.is_empty()).cloned().unwrap_or_else(|| file.element.name.to_string());
        let last = given.rsplit(['/', '\\']).next().unwrap_or_default();
        if !file.content.is_empty() {
            // Images from different folders may have one name.
            let name = format!("{:08x}/{last}", crc32fast::hash(&file.content));
            let files = [NamedBytes::new(name.clone(), file.content.to_vec())];
            return self.cache.load(&InputFile::in_memory("", &files), &name, is_colour, self.warnings);
        }
        // Autodesk's programs unpack embedded images into a folder of this name.
        let unpacked = format!("{}.fbm/{last}", self.model.path.file_stem().unwrap_or_default().to_string_lossy());
        let elsewhere = [unpacked, format!("textures/{last}"), format!("../textures/{last}")];
        let found = names.iter().chain(&elsewhere).find(|name| self.model.locate(name).is_some());
        self.cache.load(self.model, found.map_or(last, String::as_str), is_colour, self.warnings)
    }
}
