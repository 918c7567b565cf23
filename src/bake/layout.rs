//! What a bake will make: the level's UVs and normals, its textures' layouts, and its materials.

use super::atlas::{Atlas, AtlasFigures};
use super::groups::MaterialGroups;
use super::materials::{BakedMaterial, merged_materials};
use super::options::BakeOptions;
use super::own_uvs;
use super::source::MapKind;
use super::texels::FaceInTexels;
use crate::error::{Error, Result};
use crate::mesh::{Attribute, Material, Mesh};
use crate::progress::Progress;
use crate::words;
use glam::{Affine2, Vec4Swizzles};
use indexmap::{IndexMap, IndexSet};
use std::sync::Arc;

pub struct Layout {
    /// The faces of each set of textures.
    pub pages: Vec<Vec<FaceInTexels>>,
    /// Those that every page has.
    pub maps: Vec<MapKind>,
    pub materials: Vec<BakedMaterial>,
    /// `None` for one that keeps its own.
    pub material_of_submesh: Vec<Option<usize>>,
    /// If the UVs are new.
    pub atlas: Option<AtlasFigures>,
}

/// What both kinds of layout start from.
pub struct Planner<'a> {
    pub source: &'a Mesh,
    pub groups: &'a MaterialGroups,
    /// The level's faces that are to be baked.
    pub faces: &'a [u32],
    /// For each of the level's faces, whether nobody can see it; or none.
    pub unseen: &'a [bool],
    pub options: BakeOptions,
}

impl Planner<'_> {
    pub fn new_atlas(&self, level: &mut Mesh, warnings: &mut Vec<String>, progress: &Progress) -> Result<Layout> {
        let Atlas { uvs, normals, figures } =
            Atlas::new(level, self.faces, self.unseen, self.options.texture_size, progress)?;
        level.channels = vec![normals, uvs];
        if let Some(carried) = level.asset.carried.as_mut().filter(|own| own.morphs_uvs_or_colours()) {
            Arc::make_mut(carried).drop_what_a_bake_replaces();
        }
        warnings.extend(self.losses());
        let (materials, maps) = merged_materials(self.source, self.groups, self.options.ambient_occlusion);
        let material_of_submesh = self.groups.of_submesh.iter().copied().map(Some).collect();
        Ok(Layout { pages: vec![self.page(level)], maps, materials, material_of_submesh, atlas: Some(figures) })
    }

    /// The map lies over the grid, as a drape does.
    pub fn over_grid(&self, level: &mut Mesh) -> Layout {
        level.channels = [level.estimated_normals()].into_iter().chain(level.plan_uvs()).collect();
        // A drape is kept as it is, at its own size.
        let mut maps = vec![MapKind::Normal];
        let mut material = BakedMaterial::with_new_normal_map(self.source, 0, 0, Affine2::IDENTITY);
        if self.options.ambient_occlusion {
            maps.push(MapKind::Surface);
            material.json["occlusionTexture"] = serde_json::json!({});
            material.slots.push(("/occlusionTexture".into(), 1));
        }
        let material_of_submesh = vec![Some(0); self.groups.of_submesh.len()];
        Layout { pages: vec![self.page(level)], maps, materials: vec![material], material_of_submesh, atlas: None }
    }

    fn page(&self, level: &Mesh) -> Vec<FaceInTexels> {
        let uvs = level.channel(Attribute::Uv).expect("it has just been given UVs");
        let place = |&face: &u32| {
            FaceInTexels::new(face, uvs.of_face(face as usize).map(Vec4Swizzles::xy), self.options.texture_size)
        };
        self.faces.iter().map(place).collect()
    }

    /// A normal map for each material whose UVs allow one.
    pub fn own_uvs(&self, level: &mut Mesh, warnings: &mut Vec<String>) -> Result<Layout> {
        let appearance = level.asset.appearance.clone();
        if level.channel(Attribute::Normal).is_none() && !appearance.is_meant_to_be_flat() {
            level.channels.insert(0, level.estimated_normals());
        }
        level.spell_out_flat_normals();
        let mut faces_of_material = IndexMap::<_, Vec<u32>>::new();
        for &face in self.faces {
            faces_of_material
                .entry(appearance.submeshes[level.submesh_of(face as usize) as usize].material)
                .or_default()
                .push(face);
        }

        let mut layout = Layout {
            pages: Vec::new(),
            maps: vec![MapKind::Normal],
            materials: Vec::new(),
            material_of_submesh: vec![None; appearance.submeshes.len()],
            atlas: None,
        };
        let mut faults = Vec::new();
        for (material, faces) in faces_of_material {
            let submesh = level.submesh_of(faces[0] as usize);
            let lacks_uvs = |own: &crate::mesh::Submesh| {
                own.material == material && own.primitive.as_ref().is_some_and(|primitive| primitive.uv_sets == 0)
            };
            let laid_out =
                |spread| own_uvs::lay_out(level, &faces, spread, self.options.texture_size).map(|page| (page, spread));
            let page = match appearance.submeshes.iter().any(lacks_uvs) {
                true => Err(own_uvs::UvFault::Missing),
                false => laid_out(own_uvs::spread_of(&self.groups.materials[submesh as usize]))
                    .or_else(|_| laid_out(Affine2::IDENTITY)),
            };
            match page {
                Ok((page, spread)) => {
                    let baked = Some(layout.pages.len());
                    for (own, described) in layout.material_of_submesh.iter_mut().zip(&appearance.submeshes) {
                        *own = if described.material == material { baked } else { *own };
                    }
                    layout.materials.push(BakedMaterial::with_new_normal_map(
                        self.source,
                        submesh,
                        layout.pages.len(),
                        spread,
                    ));
                    layout.pages.push(page);
                }
                Err(fault) => {
                    let name =
                        appearance.material_of(submesh).map_or("the model".into(), |own| words::excerpt(&own.name));
                    faults.push(format!("{name} can have no normal map, since {fault}"));
                }
            }
        }
        if let Some(fault) = faults.first().filter(|_| layout.pages.is_empty()) {
            return Err(Error::Invalid(format!("{fault}; a full bake makes new UVs")));
        }
        warnings.extend(faults);
        Ok(layout)
    }

    /// What a new atlas leaves behind.
    fn losses(&self) -> Option<String> {
        let source = self.source;
        let sets = |attribute| source.channel_sets(attribute).count();
        let mut lost = IndexSet::<&str>::new();
        lost.extend((sets(Attribute::Uv) > 1).then_some("further sets of UVs"));
        lost.extend((sets(Attribute::Colour) > 1).then_some("further sets of colours"));
        let morphs = source.asset.carried.as_deref().is_some_and(|carried| carried.morphs_uvs_or_colours());
        lost.extend(morphs.then_some("what its morph targets do to UVs and colours"));
        let materials = source.asset.appearance.materials.iter().filter(|_| source.asset.scene.is_none());
        lost.extend(materials.flat_map(Material::unrendered_maps).map(|map| map.slot.as_str()));
        let is_brushed =
            |group: &super::groups::MaterialGroup| !group.template["extensions"]["KHR_materials_anisotropy"].is_null();
        lost.extend(self.groups.groups.iter().any(is_brushed).then_some("the direction of anisotropy"));
        (!lost.is_empty()).then(|| format!("the bake leaves out {}", words::one_line(&Vec::from_iter(lost).join(", "))))
    }
}
