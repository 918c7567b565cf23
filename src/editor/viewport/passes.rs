//! One draw call for each material.
//!
//! Faces stand in the order of their splits, not of their materials. So each pass has a list of its own
//! faces, of which a level takes a prefix.

use super::image_texture::ImageTexture;
use super::textures::GpuTextures;
use crate::mesh::pbr::{AlphaMode, PbrMaterial, TextureUse};
use crate::mesh::{Appearance, Attribute};
use crate::progressive::ProgressiveMesh;
use glam::{Affine2, Mat3, Vec2, Vec4};
use indexmap::IndexMap;
use three_d::core::{
    Blend, BlendEquationType, BlendMultiplierType, Context, Cull, ElementBuffer, Program, RenderStates, Viewport,
    WriteMask,
};

/// OpenGL 3.3 promises a vertex shader 16 textures, which leaves room for this many in one material.
const MOST_UV_SETS: usize = 3;
/// Sorting more would slow a drag, and such faces are small on the screen.
const MOST_FACES_SORTED: usize = 1 << 16;
/// Texels of a blended material that are this opaque hide what is behind them, whatever the order.
const NEARLY_OPAQUE: f32 = 0.99;

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Opaque,
    /// What can be seen through. It comes last, from back to front.
    Blended,
}

pub struct Pass {
    /// `None` for bare clay.
    material: Option<PbrMaterial>,
    /// A baked level of a model that had no material is still drawn as clay, with its new maps.
    is_clay: bool,
    is_baked: bool,
    pub has_vertex_colours: bool,
    /// `None` if it draws every face, in order.
    list: Option<FaceList>,
}

struct FaceList {
    /// Of the finest level, in rising order.
    faces: Vec<u32>,
    corners: ElementBuffer<u32>,
    /// Those of a blended material, at the level that was last sorted.
    back_to_front: Option<ElementBuffer<u32>>,
}

/// A material's texture that can be drawn.
struct BoundMap<'a> {
    /// What the shader calls it.
    slot: &'static str,
    texture: &'a ImageTexture,
    image_from_uv: Affine2,
    /// An index into [`Maps::uv_sets`].
    uv: usize,
}

#[derive(Default)]
pub struct Maps<'a> {
    maps: Vec<BoundMap<'a>>,
    /// Which of the mesh's sets the shader's first, second and third are.
    pub uv_sets: Vec<usize>,
}

fn corners_of(faces: impl Iterator<Item = u32>) -> Vec<u32> {
    faces.flat_map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect()
}

/// An OBJ may name a material and say nothing of it.
fn has_described_material(appearance: &Appearance, submesh: u32) -> bool {
    let is_gltf = appearance.submeshes[submesh as usize].primitive.is_some();
    appearance.material_of(submesh).is_some_and(|own| is_gltf || own.colour.is_some() || !own.maps.is_empty())
}

impl Maps<'_> {
    pub fn has_base_colour(&self) -> bool {
        self.maps.iter().any(|map| map.slot == "base")
    }
}

impl Pass {
    pub fn all_of(context: &Context, levels: &ProgressiveMesh, original: &Appearance) -> Vec<Self> {
        let appearance = &levels.asset().appearance;
        let materials = levels.asset().pbr_materials();
        let has_colours = levels.attributes().contains(&Attribute::Colour);
        let mut passes = IndexMap::new();
        let mut pass_of_submesh = Vec::new();
        for (number, (submesh, mut material)) in (0..).zip(appearance.submeshes.iter().zip(materials)) {
            let has_vertex_colours = has_colours && submesh.primitive.as_ref().is_none_or(|own| own.colour_sets > 0);
            // Only glTF multiplies the two. Elsewhere vertex colours replace the material's.
            if has_vertex_colours && submesh.primitive.is_none() {
                material.base_colour = Vec4::ONE.with_w(material.base_colour.w);
            }
            let index = submesh.material.filter(|_| has_described_material(appearance, number));
            let is_baked = submesh.has_baked_normals;
            // A proxy's submeshes come after the original's, and stand for them all.
            let count = original.submeshes.len() as u32;
            let mut sources = if number < count { number..number + 1 } else { 0..count };
            let is_clay = index.is_none() || (is_baked && !sources.any(|own| has_described_material(original, own)));
            let entry = passes.entry((index, is_clay, has_vertex_colours));
            pass_of_submesh.push(entry.index());
            entry.or_insert(Self {
                material: index.map(|_| material),
                is_clay,
                is_baked,
                has_vertex_colours,
                list: None,
            });
        }
        let mut passes: Vec<_> = passes.into_values().collect();
        if passes.len() > 1 || passes[0].is_blended() {
            let mut lists = vec![Vec::new(); passes.len()];
            for face in 0..levels.finest_faces() {
                let submesh = levels.face_submeshes().get(face).copied().unwrap_or(0);
                lists[pass_of_submesh[submesh as usize]].push(face as u32);
            }
            for (pass, faces) in passes.iter_mut().zip(lists) {
                let corners = ElementBuffer::new_with_data(context, &corners_of(faces.iter().copied()));
                pass.list = Some(FaceList { faces, corners, back_to_front: None });
            }
        }
        passes
    }

    pub fn has_material(&self) -> bool {
        !self.is_clay
    }

    fn alpha_mode(&self) -> AlphaMode {
        self.material.as_ref().map_or(AlphaMode::Opaque, |material| material.alpha_mode)
    }

    pub fn is_blended(&self) -> bool {
        self.alpha_mode() == AlphaMode::Blend
    }

    /// How many of a level's faces are its own.
    pub fn face_count(&self, level_faces: usize) -> usize {
        self.list.as_ref().map_or(level_faces, |list| list.faces.partition_point(|&face| (face as usize) < level_faces))
    }

    /// Puts a blended material's faces in order, and returns their mean depth.
    pub fn sort(&mut self, context: &Context, level_faces: usize, depth_of: impl Fn(usize) -> f32) -> f32 {
        let count = self.face_count(level_faces);
        let Some(list) = &mut self.list else { return 0.0 };
        let stride = count.div_ceil(MOST_FACES_SORTED).max(1);
        let mut depths: Vec<_> =
            list.faces[..count].iter().step_by(stride).map(|&face| (depth_of(face as usize), face)).collect();
        depths.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        list.back_to_front = (stride == 1)
            .then(|| ElementBuffer::new_with_data(context, &corners_of(depths.iter().map(|&(_, face)| face))));
        depths.iter().map(|&(depth, _)| depth).sum::<f32>() / depths.len().max(1) as f32
    }

    /// With no colours shown, only a map that cuts the surface out is of use, or one that gives back its detail.
    pub fn maps<'a>(
        &self,
        textures: &'a GpuTextures,
        uv_set_count: usize,
        shows_colours: bool,
        is_flat: bool,
    ) -> Maps<'a> {
        let mut found = Maps::default();
        let Some(material) = &self.material else { return found };
        let slots = [
            ("base", &material.base_colour_texture, shows_colours || material.alpha_mode != AlphaMode::Opaque),
            ("normal", &material.normal_texture, if self.is_baked { !is_flat } else { shows_colours }),
            ("metal", &material.metallic_roughness_texture, shows_colours),
            ("emissive", &material.emissive_texture, shows_colours),
            ("occlusion", &material.occlusion_texture, shows_colours),
        ];
        for (slot, used, is_wanted) in slots {
            let Some(used @ &TextureUse { uv_set, image_from_uv, .. }) = used.as_ref() else { continue };
            let Some(texture) = textures.get(used).filter(|_| is_wanted && uv_set < uv_set_count) else { continue };
            if !found.uv_sets.contains(&uv_set) && found.uv_sets.len() < MOST_UV_SETS {
                found.uv_sets.push(uv_set);
            }
            if let Some(uv) = found.uv_sets.iter().position(|&own| own == uv_set) {
                found.maps.push(BoundMap { slot, texture, image_from_uv, uv });
            }
        }
        found
    }

    /// The shader's switches for the material.
    pub fn defines(&self, maps: &Maps) -> Vec<String> {
        let mut defines = vec![format!("UV_SETS {}", maps.uv_sets.len())];
        defines.extend(maps.maps.iter().map(|map| format!("{}_UV uv_{}", map.slot.to_uppercase(), map.uv)));
        defines.extend((self.alpha_mode() != AlphaMode::Opaque).then(|| "ALPHA".into()));
        defines.extend(self.material.as_ref().filter(|material| material.is_unlit).map(|_| "UNLIT".into()));
        defines
    }

    pub fn bind(&self, program: &Program, maps: &Maps, phase: Phase) {
        // A texture has its image's last row first.
        const FLIP_ROWS: Affine2 = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
        let Some(material) = &self.material else {
            return program.use_uniform_if_required("base_colour", three_d::Vec4::from([1.0; 4]));
        };
        program.use_uniform_if_required("base_colour", three_d::Vec4::from(material.base_colour.to_array()));
        program.use_uniform_if_required("emissive", three_d::Vec3::from(material.emissive.to_array()));
        program.use_uniform_if_required("metallic", material.metallic);
        program.use_uniform_if_required("roughness", material.roughness);
        program.use_uniform_if_required("normal_scale", material.normal_scale);
        program.use_uniform_if_required("occlusion_strength", material.occlusion_strength);
        let drawn_alphas = match (material.alpha_mode, phase) {
            (AlphaMode::Mask(cutoff), _) => [cutoff, f32::MAX],
            (_, Phase::Opaque) => [NEARLY_OPAQUE, f32::MAX],
            (_, Phase::Blended) => [0.0, NEARLY_OPAQUE],
        };
        program.use_uniform_if_required("drawn_alphas", three_d::Vec2::from(drawn_alphas));
        program.use_uniform_if_required("is_blended", i32::from(phase == Phase::Blended));
        for map in &maps.maps {
            map.texture.bind(program, &format!("{}_map", map.slot));
            let transform = three_d::Mat3::from(Mat3::from(FLIP_ROWS * map.image_from_uv).to_cols_array_2d());
            program.use_uniform_if_required(&format!("{}_transform", map.slot), transform);
        }
    }

    pub fn draw(&self, program: &Program, viewport: Viewport, level_faces: usize, phase: Phase) {
        const PREMULTIPLIED: Blend = Blend::Enabled {
            source_rgb_multiplier: BlendMultiplierType::One,
            source_alpha_multiplier: BlendMultiplierType::One,
            destination_rgb_multiplier: BlendMultiplierType::OneMinusSrcAlpha,
            destination_alpha_multiplier: BlendMultiplierType::OneMinusSrcAlpha,
            rgb_equation: BlendEquationType::Add,
            alpha_equation: BlendEquationType::Add,
        };
        let is_double_sided = self.material.as_ref().is_none_or(|material| material.is_double_sided);
        let mut states =
            RenderStates { cull: if is_double_sided { Cull::None } else { Cull::Back }, ..Default::default() };
        if phase == Phase::Blended {
            states.blend = PREMULTIPLIED;
            states.write_mask = WriteMask::COLOR;
        }
        let corner_count = 3 * self.face_count(level_faces) as u32;
        let Some(list) = &self.list else { return program.draw_arrays(states, viewport, corner_count) };
        let corners = list.back_to_front.as_ref().filter(|_| phase == Phase::Blended).unwrap_or(&list.corners);
        program.draw_subset_of_elements(states, viewport, corners, 0, corner_count);
    }
}
