//! What a point of the original has for each of the maps that are baked.

use super::groups::MaterialGroups;
use super::projection::SourcePoint;
use crate::look::MipChain;
use crate::mesh::pbr::{AlphaMode, PbrMaterial, TextureUse, as_metal, to_linear, to_srgb};
use crate::mesh::{Attribute, Channel, Mesh, Triangle, interpolate};
use crate::words;
use glam::{DMat3, Mat3A, Vec3, Vec3A, Vec4, Vec4Swizzles};
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// What a clear texel's colour still counts for, so that it has one.
const CLEAR_WEIGHT: f32 = 1e-3;

#[derive(Clone, Debug, PartialEq)]
pub enum MapKind {
    Normal,
    BaseColour,
    /// Occlusion in red, roughness in green and metal in blue.
    Surface,
    Emissive,
    /// A texture of an extension, by its JSON pointer in a material.
    Extension(String),
}

impl MapKind {
    /// Its values are directions in the tangent frame.
    pub fn holds_normals(&self) -> bool {
        match self {
            Self::Extension(slot) => slot.ends_with("NormalTexture"),
            _ => *self == Self::Normal,
        }
    }

    /// Its texels are in sRGB, and are averaged as light.
    fn holds_colours(&self) -> bool {
        match self {
            Self::Extension(slot) => {
                ["ColorTexture", "MultiplyTexture", "matcapTexture"].iter().any(|end| slot.ends_with(end))
            }
            _ => matches!(self, Self::BaseColour | Self::Emissive),
        }
    }

    /// For a file's name.
    pub fn word(&self) -> &str {
        match self {
            Self::Normal => "normal",
            Self::BaseColour => "colour",
            Self::Surface => "surface",
            Self::Emissive => "emissive",
            Self::Extension(slot) => slot.rsplit('/').next().unwrap_or_default().trim_end_matches("Texture"),
        }
    }

    /// The texel for the mean of some of [`Source::value`].
    pub fn encode(&self, mean: Vec4) -> [u8; 4] {
        let shares = match self {
            // An engine that stores two components takes the third to be positive.
            _ if self.holds_normals() => (mean.xyz().with_z(mean.z.max(0.01)).normalize() * 0.5 + 0.5).extend(1.0),
            Self::BaseColour => (mean.xyz() / (mean.w + CLEAR_WEIGHT)).map(to_srgb).extend(mean.w),
            Self::Emissive => mean.xyz().map(to_srgb).extend(1.0),
            _ if self.holds_colours() => mean.xyz().map(to_srgb).extend(mean.w),
            _ => mean,
        };
        (shares * 255.0 + 0.5).to_array().map(|steps| steps as u8)
    }
}

struct SourceMaterial<'a> {
    pbr: &'a PbrMaterial,
    /// With the paint of an OBJ or a PLY, which replaces its material's colour, this is white.
    base_colour: Vec4,
    /// As a share of the brightest in its group.
    emissive: Vec3,
    /// For each map, its texture, and a second for [`MapKind::Surface`].
    textures: Vec<[Option<TextureUse>; 2]>,
    /// For each map of normals, the scale of their tilt.
    steepness: Vec<f32>,
    /// The diffuse texture and the specular one, if the material has those in place of metal and roughness.
    glossy_textures: [Option<TextureUse>; 2],
}

struct MetalAndRoughness {
    base_colour: Vec4,
    metallic: f32,
    roughness: f32,
}

/// It has no copies of prototypes.
pub struct Source<'a> {
    mesh: &'a Mesh,
    scale: f32,
    pub maps: &'a [MapKind],
    materials: Vec<SourceMaterial<'a>>,
    /// By texture, and by whether it is read as colours.
    images: BTreeMap<(usize, bool), MipChain>,
    uv_sets: Vec<&'a Channel>,
    /// Zero stands for the face's own.
    normals: Cow<'a, Channel>,
    /// For each UV set that a normal map is read by, at each face's corners.
    tangents: BTreeMap<usize, Vec<[Vec4; 3]>>,
    /// Linear.
    colours: Option<Channel>,
}

/// From tangent space, as MikkTSpace defines it between the corners of a face.
#[inline]
pub fn tangent_frame(normals: [Vec4; 3], tangents: [Vec4; 3], barycentrics: Vec3) -> Mat3A {
    let [normal, tangent] = [normals, tangents].map(|corners| Vec3A::from_vec4(interpolate(corners, barycentrics)));
    Mat3A::from_cols(tangent, normal.cross(tangent) * tangents[0].w.signum(), normal)
}

impl<'a> Source<'a> {
    /// `scale` is that of the areas which it will be given.
    pub fn new(
        mesh: &'a Mesh,
        scale: f32,
        groups: &'a MaterialGroups,
        maps: &'a [MapKind],
        warnings: &mut Vec<String>,
    ) -> Self {
        let uv_sets: Vec<_> = mesh.channel_sets(Attribute::Uv).collect();
        let materials = source_materials(mesh, groups, maps, uv_sets.len());
        let mut used = BTreeSet::new();
        for material in &materials {
            let of_maps = material.textures.iter().zip(maps.iter().map(MapKind::holds_colours));
            for (textures, is_colour) in of_maps.chain([(&material.glossy_textures, true)]) {
                used.extend(textures.iter().flatten().map(|own| (own.texture, is_colour)));
            }
        }
        let textures = &mesh.asset.appearance.textures;
        let decoded: Vec<_> = used
            .into_par_iter()
            .map(|key @ (index, is_colour)| {
                (key, textures[index].decode().map(|image| MipChain::new(image, is_colour)))
            })
            .collect();
        let mut images = BTreeMap::new();
        for (key @ (index, _), outcome) in decoded {
            match outcome {
                Ok(chain) => images.extend(chain.map(|chain| (key, chain))),
                Err(cause) => warnings
                    .push(format!("baked without the texture {}: {cause}", words::excerpt(&textures[index].name))),
            }
        }

        let normals = match mesh.channel(Attribute::Normal) {
            Some(normals) => Cow::Borrowed(normals),
            None if mesh.asset.appearance.is_meant_to_be_flat() => {
                let corners = vec![[0; 3]; mesh.faces.len()];
                Cow::Owned(Channel { attribute: Attribute::Normal, values: vec![Vec4::ZERO], corners })
            }
            None => Cow::Owned(mesh.estimated_normals()),
        };
        let mut tangents = BTreeMap::new();
        for (map, _) in maps.iter().enumerate().filter(|(_, kind)| kind.holds_normals()) {
            for used in materials.iter().filter_map(|material| material.textures[map][0]) {
                tangents.entry(used.uv_set).or_insert_with(|| corner_tangents(mesh, &normals, uv_sets[used.uv_set]));
            }
        }
        let in_linear = |own: &Channel| Channel {
            values: own.values.iter().map(|colour| colour.xyz().map(to_linear).extend(colour.w)).collect(),
            ..own.clone()
        };
        let colours = mesh.channel(Attribute::Colour).map(in_linear);
        Self { mesh, scale, maps, materials, images, uv_sets, normals, tangents, colours }
    }

    /// In the projection's scale.
    pub fn triangle(&self, face: u32) -> Triangle {
        self.mesh.triangle(face as usize).scaled(self.scale)
    }

    /// In a form that can be averaged. A normal is in the model's space. `area` is what the sample stands for.
    #[inline]
    pub fn value(&self, map: usize, point: SourcePoint, area: f32) -> Vec4 {
        let face = point.face as usize;
        let material = &self.materials[self.mesh.submesh_of(face) as usize];
        let [first, second] = &material.textures[map];
        let kind = &self.maps[map];
        let texel = |used: &Option<TextureUse>| self.texel(used.as_ref()?, kind.holds_colours(), point, area);
        match kind {
            kind if kind.holds_normals() => {
                let normals = self.corner_normals(point.face);
                let normal = match first.zip(texel(first)) {
                    Some((used, texel)) => {
                        let steepness = material.steepness[map];
                        let tilted = (Vec3A::from_vec4(texel) * 2.0 - 1.0) * Vec3A::new(steepness, steepness, 1.0);
                        tangent_frame(normals, self.tangents[&used.uv_set][face], point.barycentrics) * tilted
                    }
                    None => Vec3A::from_vec4(interpolate(normals, point.barycentrics)),
                };
                normal.normalize_or_zero().extend(0.0)
            }
            MapKind::BaseColour => {
                let painted = self.colours.as_ref().map_or(Vec4::ONE, |own| own.at(face, point.barycentrics));
                let unpainted = || material.base_colour * texel(first).unwrap_or(Vec4::ONE);
                let colour = self.glossy(material, point, area).map_or_else(unpainted, |own| own.base_colour) * painted;
                let alpha = if material.pbr.alpha_mode == AlphaMode::Opaque { 1.0 } else { colour.w };
                (colour * (alpha + CLEAR_WEIGHT)).with_w(alpha)
            }
            MapKind::Surface => {
                let occlusion = texel(second).map_or(1.0, |own| 1.0 + material.pbr.occlusion_strength * (own.x - 1.0));
                if let Some(MetalAndRoughness { metallic, roughness, .. }) = self.glossy(material, point, area) {
                    return Vec4::new(occlusion, roughness, metallic, 1.0);
                }
                let given = texel(first).unwrap_or(Vec4::ONE);
                Vec4::new(occlusion, material.pbr.roughness * given.y, material.pbr.metallic * given.z, 1.0)
            }
            MapKind::Emissive => material.emissive.extend(1.0) * texel(first).unwrap_or(Vec4::ONE),
            _ => texel(first).unwrap_or(Vec4::ONE),
        }
    }

    /// `None` unless the material is one of specular and glossiness.
    #[inline]
    fn glossy(&self, material: &SourceMaterial, point: SourcePoint, area: f32) -> Option<MetalAndRoughness> {
        let factors = material.pbr.specular_glossiness.as_ref()?;
        let [diffuse, specular] = material
            .glossy_textures
            .map(|used| self.texel(&used?, true, point, area))
            .map(|texel| texel.unwrap_or(Vec4::ONE));
        let diffuse = factors.diffuse * diffuse;
        let (colour, metallic) = as_metal(diffuse.xyz(), factors.specular * specular.xyz());
        Some(MetalAndRoughness {
            base_colour: colour.extend(diffuse.w),
            metallic,
            roughness: 1.0 - factors.glossiness * specular.w,
        })
    }

    #[inline]
    fn corner_normals(&self, face: u32) -> [Vec4; 3] {
        let given = self.normals.of_face(face as usize);
        if !given.contains(&Vec4::ZERO) {
            return given;
        }
        let own = self.triangle(face).area_normal().normalize_or_zero().extend(0.0);
        given.map(|normal| if normal == Vec4::ZERO { own } else { normal })
    }

    #[inline]
    fn texel(&self, used: &TextureUse, is_colour: bool, point: SourcePoint, area: f32) -> Option<Vec4> {
        let uvs @ [a, b, c] = self.uv_sets[used.uv_set].of_face(point.face as usize);
        let uv_area =
            (b - a).xy().perp_dot((c - a).xy()).abs() * area / self.triangle(point.face).area_normal().length();
        Some(self.images.get(&(used.texture, is_colour))?.at(interpolate(uvs, point.barycentrics).xy(), uv_area, used))
    }
}

fn source_materials<'a>(
    mesh: &Mesh,
    groups: &'a MaterialGroups,
    maps: &[MapKind],
    uv_sets: usize,
) -> Vec<SourceMaterial<'a>> {
    let asset = &mesh.asset;
    let paint_replaces_colour = asset.scene.is_none() && mesh.channel(Attribute::Colour).is_some();
    let is_decodable = asset.appearance.decodable_textures();
    let peaks: Vec<_> = groups.groups.iter().map(|group| super::materials::brightest_emission(groups, group)).collect();
    let material = |(submesh, pbr): (u32, &'a PbrMaterial)| {
        let textures = |kind: &MapKind| match kind {
            MapKind::Normal => [pbr.normal_texture, None],
            MapKind::BaseColour => [pbr.base_colour_texture, None],
            MapKind::Surface => [pbr.metallic_roughness_texture, pbr.occlusion_texture],
            MapKind::Emissive => [pbr.emissive_texture, None],
            MapKind::Extension(slot) => {
                let given = asset.scene.as_deref().zip(asset.gltf_material(submesh).pointer(slot));
                [given.and_then(|(scene, info)| TextureUse::of_gltf(scene, info, &is_decodable)), None]
            }
        };
        let readable = |pair: [Option<TextureUse>; 2]| pair.map(|used| used.filter(|used| used.uv_set < uv_sets));
        let steepness = |kind: &MapKind| match kind {
            MapKind::Extension(slot) => asset
                .gltf_material(submesh)
                .pointer(slot)
                .and_then(|info| info["scale"].as_f64())
                .map_or(1.0, |scale| scale as f32),
            _ => pbr.normal_scale,
        };
        SourceMaterial {
            pbr,
            steepness: maps.iter().map(steepness).collect(),
            glossy_textures: readable(
                pbr.specular_glossiness.map_or([None; 2], |own| [pbr.base_colour_texture, own.texture]),
            ),
            base_colour: if paint_replaces_colour { Vec4::ONE.with_w(pbr.base_colour.w) } else { pbr.base_colour },
            emissive: pbr.emissive / peaks[groups.of_submesh[submesh as usize]].max(f32::MIN_POSITIVE),
            textures: maps.iter().map(textures).map(readable).collect(),
        }
    };
    (0..).zip(&groups.materials).map(material).collect()
}

/// A glTF's own where it has them, and else MikkTSpace's.
fn corner_tangents(mesh: &Mesh, normals: &Channel, uvs: &Channel) -> Vec<[Vec4; 3]> {
    let given = |face: usize| {
        let carried = mesh.asset.carried.as_deref()?;
        let source = mesh.face_sources[face];
        let tangents = carried.tables[carried.table_index(source)].properties.iter().find(|own| own.is_tangent())?;
        let world = DMat3::from_mat4(mesh.asset.appearance.instance_of(mesh.submesh_of(face))?.world_from_mesh);
        Some(carried.corner_rows[source as usize].map(|row| {
            let tangent = tangents.column.vector(row as usize);
            (world * tangent.truncate()).normalize_or_zero().extend(tangent.w * world.determinant().signum()).as_vec4()
        }))
    };
    let made = std::cell::LazyCell::new(|| mesh.tangents(normals, uvs));
    (0..mesh.faces.len()).map(|face| given(face).unwrap_or_else(|| made.of_face(face))).collect()
}
