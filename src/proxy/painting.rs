//! A fitted proxy's maps. Each texel is the mean of what the source shows along the rays that end on it.

use super::critique::{DRAWN_REACH, relevance};
use super::cut_outs;
use super::drawing::{Draft, Drawing};
use super::reference::{Reference, View};
use super::texture::bilinear;
use crate::bake::{MapKind, MergedMaterial, Page, Sky, Source, SourcePoint, tangent_frame};
use crate::error::Result;
use crate::look::rasterise;
use crate::mesh::pbr::{to_linear, to_srgb};
use crate::mesh::{Attribute, Mesh, Triangle};
use crate::progress::Progress;
use glam::{Vec2, Vec3A, Vec4, Vec4Swizzles};
use rayon::prelude::*;

/// So few are drawn at a time that their samples take little memory.
const VIEWS_AT_A_TIME: usize = 12;
/// If no more than this share of the rays end on the back of a face, backs need not be drawn.
const NEGLIGIBLE_BACKS: f64 = 0.002;

/// A square of weighted sums, with each one's weight in `w`.
struct Sums {
    side: usize,
    texels: Vec<Vec4>,
}

impl Sums {
    fn at(&self, uv: Vec2) -> Vec4 {
        bilinear(uv, self.side).into_iter().map(|(texel, share)| self.texels[texel] * share).sum()
    }

    /// A texel that few rays have met leans on the mean of those round it (Gortler and others, "The Lumigraph").
    fn into_means(mut self) -> Self {
        let side = self.side;
        let coarser = (side > 2).then(|| {
            let mut half = Self { side: side.div_ceil(2), texels: vec![Vec4::ZERO; side.div_ceil(2).pow(2)] };
            for (index, sum) in self.texels.iter().enumerate() {
                half.texels[index / side / 2 * half.side + index % side / 2] += sum;
            }
            half.into_means()
        });
        for (index, sum) in self.texels.iter_mut().enumerate() {
            let uv = (Vec2::new((index % side) as f32, (index / side) as f32) + 0.5) / side.next_multiple_of(2) as f32;
            *sum += coarser.as_ref().map_or(Vec4::splat(1e-6), |own| own.at(uv));
            *sum /= sum.w;
        }
        self
    }
}

pub struct Painted {
    pub page: Page,
    /// If any texel is cut out, the alpha below which.
    pub cutoff: Option<f32>,
    pub shows_backs: bool,
}

pub struct Painter<'a> {
    pub reference: &'a Reference<'a>,
    pub draft: &'a Draft,
    pub material: &'a MergedMaterial,
    pub source: &'a Source<'a>,
    pub sky: Option<&'a Sky>,
}

impl Painter<'_> {
    /// For each ray that meets both, its place in the atlas and a weighted value for each map; and how many met a back.
    fn samples(&self, view: &View) -> (Vec<Vec2>, Vec<Vec4>, usize) {
        let drawing = Drawing::new(self.draft, &self.reference.skeleton, view, 0);
        let area = view.rays_a_unit.powi(-2);
        let (mut uvs, mut values, mut backs) = (Vec::new(), Vec::new(), 0);
        for hit in &view.hits {
            let [front, _] = drawing.layers[hit.ray as usize];
            if !front.exists() {
                continue;
            }
            backs += usize::from(drawing.is_back(front.face));
            uvs.push(self.draft.uv(front));
            let point = SourcePoint { face: hit.face, barycentrics: hit.barycentrics() };
            for (map, kind) in self.material.maps.iter().enumerate() {
                let value = match kind {
                    MapKind::Normal => drawing.normal_for(front.face, hit).into(),
                    // The mean is taken of what the eye sees, since that is where the error is measured.
                    MapKind::BaseColour => {
                        let premultiplied = self.source.value(map, point, area);
                        (premultiplied.xyz() / premultiplied.w.max(0.01)).map(to_srgb)
                    }
                    MapKind::Surface => {
                        let value = self.source.value(map, point, area).xyz();
                        let triangle = self.source.triangle(hit.face);
                        let normal = triangle.area_normal().normalize_or_zero();
                        let seen = self.sky.map_or(1.0, |sky| sky.share_seen(triangle.at(point.barycentrics), normal));
                        value.with_x(value.x.min(seen))
                    }
                    _ => self.source.value(map, point, area).xyz(),
                };
                values.push(value.extend(1.0) * relevance(front.depth - hit.depth, DRAWN_REACH));
            }
        }
        (uvs, values, backs)
    }

    /// `mesh` is the draft's shape, with its normals and UVs.
    pub fn paint(&self, mesh: &Mesh, views: &[View], size: usize, progress: &Progress) -> Result<Painted> {
        let maps = &self.material.maps;
        // All the views together bear a finer grid than the few that a step has.
        let side = (3 * self.draft.texture.side / 2).min(size);
        let mut sums: Vec<_> = maps.iter().map(|_| Sums { side, texels: vec![Vec4::ZERO; side * side] }).collect();
        let (mut rays, mut backs) = (0, 0);
        for (nth, some) in views.chunks(VIEWS_AT_A_TIME).enumerate() {
            progress.report((nth * VIEWS_AT_A_TIME) as f32 / views.len() as f32)?;
            let samples: Vec<_> = some.par_iter().with_max_len(1).map(|view| self.samples(view)).collect();
            sums.par_iter_mut().enumerate().for_each(|(map, sums)| {
                for (&uv, values) in
                    samples.iter().flat_map(|(uvs, values, _)| uvs.iter().zip(values.chunks(maps.len())))
                {
                    for (texel, share) in bilinear(uv, side).into_iter().filter(|_| values[map].is_finite()) {
                        sums.texels[texel] += values[map] * share;
                    }
                }
            });
            rays += samples.iter().map(|own| own.0.len()).sum::<usize>();
            backs += samples.iter().map(|own| own.2).sum::<usize>();
        }
        let means: Vec<_> = sums.into_par_iter().map(Sums::into_means).collect();

        let [normals, uvs] = [Attribute::Normal, Attribute::Uv].map(|own| mesh.channel(own).expect("a proxy has both"));
        let tangents = mesh.tangents(normals, uvs);
        let mut page = Page {
            size: size as u32,
            maps: vec![vec![[0; 4]; size * size]; maps.len()],
            is_covered: vec![false; size * size],
        };
        for (face, corners) in (0..).zip(&self.draft.uvs) {
            let mut paint_texel = |texel: usize, barycentrics: glam::Vec3| {
                let uv = (Vec2::new((texel % size) as f32, (texel / size) as f32) + 0.5) / size as f32;
                let frame =
                    tangent_frame(normals.of_face(face as usize), tangents.of_face(face as usize), barycentrics);
                page.is_covered[texel] = true;
                for ((kind, means), map) in maps.iter().zip(&means).zip(&mut page.maps) {
                    let mean = means.at(uv).xyz();
                    map[texel] = kind.encode(match kind {
                        MapKind::Normal => (frame.inverse() * Vec3A::from(mean)).normalize_or(Vec3A::Z).extend(0.0),
                        MapKind::BaseColour => mean.map(to_linear).extend(1.0),
                        _ => mean.extend(1.0),
                    });
                    if *kind == MapKind::BaseColour {
                        map[texel][3] = cut_outs::alpha(self.draft, face, uv, size);
                    }
                }
            };
            let triangle = Triangle(corners.map(|uv| (uv * size as f32).extend(0.0).into()));
            // A face can slip between the texels' centres.
            let middle = triangle.at(glam::Vec3::splat(1.0 / 3.0)).as_uvec3().min(glam::UVec3::splat(size as u32 - 1));
            paint_texel(middle.y as usize * size + middle.x as usize, glam::Vec3::splat(1.0 / 3.0));
            rasterise(triangle, face, size, |texel, fragment| paint_texel(texel, fragment.barycentrics));
        }
        page.fill_gutters();
        let colours = maps.iter().position(|kind| *kind == MapKind::BaseColour).map(|map| &page.maps[map]);
        let cutoff = colours.and_then(|colours| cut_outs::cutoff(colours, &page.is_covered, size));
        Ok(Painted { shows_backs: backs as f64 > NEGLIGIBLE_BACKS * rays as f64, page, cutoff })
    }
}
