//! Pictures of a scene from all round, which say how much a coarser grid or a worse image would show.
//!
//! Four rays make a pixel. What a ray shows is a vector whose squared distances are those of
//! [`Look::difference`](crate::look::Look::difference), so that the rays of a pixel can be averaged.

use super::geometry::snapped;
use super::images::Images;
use super::surface::{Surface, Surfaces};
use crate::error::Result;
use crate::look::{CHANGE_A_RADIAN, Camera, Fragment, MEAN_LIGHT, Texels, facing_area, rasterise, view_direction};
use crate::mesh::Triangle;
use crate::mesh::pbr::{AlphaMode, PbrMaterial, TextureUse, to_srgb};
use crate::progress::Progress;
use crate::scene::Column;
use glam::{DVec3, Mat3A, Vec2, Vec3A, Vec4, Vec4Swizzles};
use rayon::prelude::*;

const VIEWS: usize = 8;
/// Over all the views, about this many pixels are kept for judging the images by.
const MOST_TAPPED_PIXELS: usize = 250_000;
/// What a change of colour counts for, with the mean over the three components.
const COLOUR_GAIN: f32 = MEAN_LIGHT * 0.577;
/// The same for occlusion, roughness and metal, which show less directly.
const DATA_GAIN: f32 = 0.5 * 0.577;
const BACKGROUND: Shown = Shown { colour: Vec3A::splat(0.22 * COLOUR_GAIN), normal: Vec3A::ZERO };
/// The difference between a surface and whatever is behind it.
const COVERAGE_GAIN: f32 = 0.3;

#[derive(Clone, Copy, Default)]
struct Shown {
    colour: Vec3A,
    normal: Vec3A,
}

/// One ray's reading of an image.
#[derive(Clone, Copy)]
struct Tap {
    pixel: u32,
    usage: u32,
    uv: Vec2,
    /// How much a change in each component shows.
    gain: Vec4,
}

/// How one image is read, pixel by pixel.
#[derive(Clone, Default)]
struct Taps {
    all: Vec<Tap>,
    /// Each with the alpha at which its material cuts out.
    usages: Vec<(TextureUse, Option<f32>)>,
}

/// One level, with its vertices in a ball of radius 1.
struct Stage {
    /// For each placement, its index, and the number of its first face.
    placements: Vec<(usize, u32)>,
    faces: Vec<[u32; 3]>,
    side: usize,
    views: Vec<(Camera, Vec<Fragment>)>,
}

pub struct CloseUp<'a> {
    surfaces: &'a Surfaces,
    images: &'a Images,
    stages: Vec<Stage>,
    /// By image.
    taps: Vec<Taps>,
    pub side: usize,
    /// What a sum over pixels is divided by, and the same for a sum over taps.
    pixels: f64,
    tapped_pixels: f64,
}

/// A point of a face.
struct Hit<'a> {
    surface: &'a Surface,
    material: &'a PbrMaterial,
    placement: usize,
    rows: [u32; 3],
    barycentrics: glam::Vec3,
}

impl Hit<'_> {
    fn blend(&self, column: &Column) -> Vec4 {
        (0..3).map(|slot| column.vector(self.rows[slot] as usize).as_vec4() * self.barycentrics[slot]).sum()
    }

    /// With v running up, as a mesh has it.
    fn uv(&self, usage: &TextureUse) -> Option<Vec2> {
        const NAMES: [&str; 4] = ["TEXCOORD_0", "TEXCOORD_1", "TEXCOORD_2", "TEXCOORD_3"];
        let uv = self.blend(self.surface.attributes.get(*NAMES.get(usage.uv_set)?)?);
        Some(Vec2::new(uv.x, 1.0 - uv.y))
    }

    fn texel(&self, usage: Option<TextureUse>, images: &Images) -> Option<Vec4> {
        Some(images.texels(usage?.texture)?.at(self.uv(&usage?)?, &usage?))
    }

    /// In sRGB, without the texture.
    fn tint(&self) -> Vec4 {
        let linear =
            self.material.base_colour * self.surface.attributes.get("COLOR_0").map_or(Vec4::ONE, |own| self.blend(own));
        linear.xyz().map(to_srgb).extend(linear.w)
    }

    fn colour(&self, images: &Images) -> Vec4 {
        self.tint() * self.texel(self.material.base_colour_texture, images).unwrap_or(Vec4::ONE)
    }
}

fn normal_gain(colour: Vec4) -> f32 {
    // Even black has highlights.
    COLOUR_GAIN * CHANGE_A_RADIAN * colour.xyz().length().max(0.3)
}

impl<'a> CloseUp<'a> {
    pub fn new(surfaces: &'a Surfaces, images: &'a Images, side: usize, progress: &Progress) -> Result<Self> {
        let levels = surfaces.placements.iter().map(|own| own.level + 1).max().unwrap_or(0);
        let taps = vec![Taps::default(); images.count()];
        let mut own = Self { surfaces, images, stages: Vec::new(), taps, side, pixels: 1.0, tapped_pixels: 1.0 };
        for level in 0..levels {
            let mut stage = own.stage(level);
            let positions = own.positions(&stage, None);
            let view = |view: usize| {
                progress.check()?;
                let camera = Camera::new(view_direction(view, VIEWS), Vec3A::ZERO, 1.02, stage.side);
                Ok((camera, own.draw(&stage, &positions, camera)))
            };
            stage.views = (0..VIEWS).into_par_iter().map(view).collect::<Result<_>>()?;
            own.stages.push(stage);
        }
        let covered =
            |stage: &Stage| stage.views.iter().flat_map(|(_, all)| all).filter(|own| !own.is_background()).count();
        own.pixels = (own.stages.iter().map(covered).sum::<usize>() as f64 / 4.0).max(1.0);
        own.taps = own.tap_images();
        Ok(own)
    }

    /// A coarser level is seen smaller.
    fn stage(&self, level: usize) -> Stage {
        let mut stage = Stage { placements: Vec::new(), faces: Vec::new(), side: self.side, views: Vec::new() };
        let mut vertices = 0;
        for (index, placement) in self.surfaces.placements.iter().enumerate().filter(|(_, own)| own.level == level) {
            let surface = &self.surfaces.all[placement.surface];
            let Some(faces) = &surface.faces else { continue };
            stage.placements.push((index, stage.faces.len() as u32));
            stage.faces.extend(faces.iter().map(|face| face.map(|row| vertices + row)));
            vertices += surface.attributes["POSITION"].rows() as u32;
        }
        let share = self.stages.first().map_or(1.0, |first| stage.faces.len() as f64 / first.faces.len().max(1) as f64);
        stage.side = (self.side as f64 * share.sqrt().clamp(0.25, 1.0)) as usize / 2 * 2;
        stage
    }

    /// `step` is that of a grid in the world.
    fn positions(&self, stage: &Stage, step: Option<f64>) -> Vec<Vec3A> {
        let Surfaces { all, placements, centre, radius, .. } = self.surfaces;
        let of_placement = |&(index, _): &(usize, u32)| {
            let (placement, surface) = (&placements[index], &all[placements[index].surface]);
            let exponent = step.map(|step| surface.position_exponent(step, *radius));
            let on_grid =
                move |point: DVec3| exponent.map_or(point, |exponent| point.map(|own| snapped(own, exponent)));
            surface.points().map(move |point| {
                ((placement.world_from_mesh.transform_point3(on_grid(point)) - centre) / radius).as_vec3a()
            })
        };
        stage.placements.iter().flat_map(of_placement).collect()
    }

    fn hit(&self, stage: &Stage, fragment: Fragment) -> Hit<'a> {
        let (index, first) =
            stage.placements[stage.placements.partition_point(|&(_, first)| first <= fragment.face) - 1];
        let placement = &self.surfaces.placements[index];
        let surface = &self.surfaces.all[placement.surface];
        Hit {
            rows: surface.faces.as_ref().map_or([0; 3], |faces| faces[(fragment.face - first) as usize]),
            material: &self.surfaces.materials[placement.material],
            barycentrics: fragment.barycentrics,
            placement: index,
            surface,
        }
    }

    fn draw(&self, stage: &Stage, positions: &[Vec3A], camera: Camera) -> Vec<Fragment> {
        let projected: Vec<_> = positions.iter().map(|&position| camera.project(position)).collect();
        let mut fragments = vec![Fragment::BACKGROUND; camera.side * camera.side];
        let ends = stage.placements.iter().skip(1).map(|&(_, first)| first).chain([stage.faces.len() as u32]);
        for (&(index, first), end) in stage.placements.iter().zip(ends) {
            let placement = &self.surfaces.placements[index];
            let material = &self.surfaces.materials[placement.material];
            let winding = placement.world_from_mesh.determinant().signum() as f32;
            let cutoff = match material.alpha_mode {
                AlphaMode::Opaque => None,
                AlphaMode::Mask(cutoff) => Some(cutoff),
                AlphaMode::Blend => Some(0.3),
            };
            let covers =
                |fragment| cutoff.is_none_or(|cutoff| self.hit(stage, fragment).colour(self.images).w >= cutoff);
            for face in first..end {
                let triangle = Triangle(stage.faces[face as usize].map(|vertex| projected[vertex as usize]));
                if material.is_double_sided || winding * facing_area(triangle) > 0.0 {
                    rasterise(triangle, face, camera.side, |ray, fragment| {
                        if fragment.depth < fragments[ray].depth && covers(fragment) {
                            fragments[ray] = fragment;
                        }
                    });
                }
            }
        }
        fragments
    }

    fn shown(&self, stage: &Stage, positions: &[Vec3A], camera: Camera, fragment: Fragment) -> Shown {
        if fragment.is_background() {
            return BACKGROUND;
        }
        let hit = self.hit(stage, fragment);
        let flat = Triangle(stage.faces[fragment.face as usize].map(|vertex| positions[vertex as usize])).area_normal();
        let normal = hit.surface.attributes.get("NORMAL").map_or(flat, |normals| {
            let linear = Mat3A::from_mat4(self.surfaces.placements[hit.placement].world_from_mesh.as_mat4());
            linear * Vec3A::from_vec4(hit.blend(normals)) * linear.determinant().signum()
        });
        let colour = hit.colour(self.images);
        let facing = flat.dot(camera.backward).signum();
        Shown {
            colour: COLOUR_GAIN * Vec3A::from_vec4(colour),
            normal: normal.normalize_or_zero() * facing * normal_gain(colour),
        }
    }

    /// What is lost if the positions go onto a grid with this step. It is drawn again, since layers that lie close
    /// together can change places.
    pub fn loss_on_grid(&self, step: f64, progress: &Progress) -> Result<f64> {
        let mut sum = 0.0;
        for stage in &self.stages {
            let [exact, moved] = [None, Some(step)].map(|step| self.positions(stage, step));
            let has_flat_faces =
                self.surfaces.all.iter().any(|own| own.faces.is_some() && !own.attributes.contains_key("NORMAL"));
            let in_view = |(camera, before): &(Camera, Vec<Fragment>)| {
                progress.check()?;
                let after = self.draw(stage, &moved, *camera);
                let of_pixel = |rays: [usize; 4]| {
                    let changed = rays.into_iter().filter(|&ray| {
                        before[ray].face != after[ray].face || (has_flat_faces && !before[ray].is_background())
                    });
                    let mut change = Shown::default();
                    for ray in changed {
                        let (old, new) = (
                            self.shown(stage, &exact, *camera, before[ray]),
                            self.shown(stage, &moved, *camera, after[ray]),
                        );
                        change = Shown {
                            colour: change.colour + new.colour - old.colour,
                            normal: change.normal + new.normal - old.normal,
                        };
                    }
                    f64::from(change.colour.length_squared() + change.normal.length_squared()) / 16.0
                };
                Ok(pixels(stage.side).map(of_pixel).filter(|own| own.is_finite()).sum::<f64>())
            };
            sum += stage.views.par_iter().map(in_view).collect::<Result<Vec<_>>>()?.into_iter().sum::<f64>();
        }
        Ok(sum / self.pixels)
    }

    fn tap_images(&mut self) -> Vec<Taps> {
        let mut all = std::mem::take(&mut self.taps);
        if all.is_empty() {
            return all;
        }
        // An odd stride does not keep to the same columns.
        let stride = (self.pixels as usize).div_ceil(MOST_TAPPED_PIXELS) | 1;
        self.tapped_pixels = self.pixels / stride as f64;
        let mut usages = rustc_hash::FxHashMap::default();
        let views =
            self.stages.iter().flat_map(|stage| stage.views.iter().map(move |(_, fragments)| (stage, fragments)));
        let chosen = views.flat_map(|(stage, fragments)| {
            pixels(stage.side).step_by(stride).map(move |rays| (stage, rays.map(|ray| fragments[ray])))
        });
        for (pixel, (stage, fragments)) in (0..).zip(chosen) {
            for hit in fragments.into_iter().filter(|own| !own.is_background()).map(|own| self.hit(stage, own)) {
                let material = hit.material;
                let (cutoff, alpha_gain) = match material.alpha_mode {
                    AlphaMode::Opaque => (None, 0.0),
                    // Only the side that is drawn is tapped, and an edge moves both ways.
                    AlphaMode::Mask(cutoff) => (Some(cutoff), 1.4 * COVERAGE_GAIN),
                    AlphaMode::Blend => (None, COVERAGE_GAIN),
                };
                let tilt =
                    if material.normal_texture.is_some() { 2.0 * normal_gain(hit.colour(self.images)) } else { 0.0 };
                let slots = [
                    (material.base_colour_texture, (COLOUR_GAIN * hit.tint().xyz()).extend(alpha_gain)),
                    (material.normal_texture, tilt * Vec4::new(material.normal_scale, material.normal_scale, 0.2, 0.0)),
                    (
                        material.metallic_roughness_texture,
                        DATA_GAIN * Vec4::new(0.0, material.roughness, material.metallic, 0.0),
                    ),
                    (material.occlusion_texture, DATA_GAIN * material.occlusion_strength * Vec4::X),
                    (
                        material.emissive_texture,
                        (COLOUR_GAIN * material.emissive.min(glam::Vec3::ONE).map(to_srgb)).extend(0.0),
                    ),
                ];
                for (slot, (usage, gain)) in slots.into_iter().enumerate() {
                    let Some((usage, uv)) = usage.and_then(|usage| Some((usage, hit.uv(&usage)?))) else { continue };
                    let taps = &mut all[usage.texture];
                    let key = (self.surfaces.placements[hit.placement].material, slot);
                    let usage = *usages.entry(key).or_insert_with(|| {
                        taps.usages.push((usage, cutoff.filter(|_| slot == 0)));
                        taps.usages.len() as u32 - 1
                    });
                    taps.all.push(Tap { pixel, usage, uv, gain });
                }
            }
        }
        all
    }

    /// Whether enough of the image is seen to judge it by.
    pub fn shows(&self, image: usize) -> bool {
        self.taps[image].all.len() >= 400
    }

    /// What is lost if `other` takes the place of an image, and is read at UVs that are off by `shift`.
    pub fn loss_of_image(&self, image: usize, other: &Texels, shift: Vec2) -> f64 {
        let Some(original) = self.images.texels(image) else { return 0.0 };
        let Taps { all, usages } = &self.taps[image];
        let change = |tap: &Tap| {
            let (usage, cutoff) = &usages[tap.usage as usize];
            let [old, new] = [original.at(tap.uv, usage), other.at(tap.uv + shift, usage)]
                .map(|texel| cutoff.map_or(texel, |cutoff| texel.with_w(f32::from(texel.w >= cutoff))));
            tap.gain * (new - old)
        };
        let of_pixel = |taps: &[Tap]| f64::from(taps.iter().map(change).sum::<Vec4>().length_squared()) / 16.0;
        all.chunk_by(|a, b| a.pixel == b.pixel).map(of_pixel).filter(|own| own.is_finite()).sum::<f64>()
            / self.tapped_pixels
    }

    /// The same for all the images as they are.
    pub fn loss_of_uvs(&self, shift: Vec2) -> f64 {
        let of_image = |image: usize| Some(self.loss_of_image(image, self.images.texels(image)?, shift));
        (0..self.taps.len()).into_par_iter().filter_map(of_image).collect::<Vec<_>>().into_iter().sum()
    }
}

/// The rays of each pixel.
fn pixels(side: usize) -> impl Iterator<Item = [usize; 4]> {
    let firsts = (0..side).step_by(2).flat_map(move |row| (0..side).step_by(2).map(move |column| row * side + column));
    firsts.map(move |first| [first, first + 1, first + side, first + side + 1])
}
