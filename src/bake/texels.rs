//! Filling a level's textures from the original, a tile at a time.

use super::occlusion::Sky;
use super::projection::{Projection, SourcePoint};
use super::source::{MapKind, Source, tangent_frame};
use super::tracer::{Tracer, Window};
use crate::error::Result;
use crate::mesh::Channel;
use glam::{Mat2, UVec2, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4, uvec2};
use rayon::prelude::*;
use std::ops::Range;

/// In texels a side.
const TILE: u32 = 64;
const SMALLEST_BLOCK: u32 = 4;
/// Up to this size a texel has 16 samples, and beyond it 4.
const FINELY_SAMPLED_SIZE: u32 = 1024;

/// Some square images of one layout.
pub struct Page {
    pub size: u32,
    /// For each map, from the top row down.
    pub maps: Vec<Vec<[u8; 4]>>,
    /// Whether any face is on each texel.
    pub is_covered: Vec<bool>,
}

/// Where a face lies in the texture.
#[derive(Clone, Copy)]
pub struct FaceInTexels {
    pub face: u32,
    /// With y running down.
    corners: [Vec2; 3],
    to_barycentrics: Mat2,
}

impl FaceInTexels {
    pub fn new(face: u32, uvs: [Vec2; 3], size: u32) -> Self {
        let corners @ [a, b, c] = uvs.map(|uv| uv.with_y(1.0 - uv.y) * size as f32);
        Self { face, corners, to_barycentrics: Mat2::from_cols(b - a, c - a).inverse() }
    }

    #[inline]
    pub fn barycentrics(&self, place: Vec2) -> Vec3 {
        let Vec2 { x, y } = self.to_barycentrics * (place - self.corners[0]);
        Vec3::new(1.0 - x - y, x, y)
    }

    /// The squares of this many texels that its box reaches into.
    pub fn squares(&self, side: u32, size: u32) -> impl Iterator<Item = UVec2> + use<> {
        let [a, b, c] = self.corners;
        let [low, high] =
            [a.min(b).min(c), a.max(b).max(c)].map(|place| place.as_uvec2().min(UVec2::splat(size - 1)) / side);
        (low.y..=high.y).flat_map(move |row| (low.x..=high.x).map(move |column| uvec2(column, row)))
    }

    fn area(&self) -> f32 {
        0.5 / self.to_barycentrics.determinant().abs()
    }

    /// The part of it that a square could hold.
    fn window(&self, corner: UVec2, side: u32) -> Option<Window> {
        let [a, b, c, d] = [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE]
            .map(|step| self.barycentrics((corner + step * side).as_vec2()));
        let [low, high] = [a.min(b).min(c).min(d), a.max(b).max(c).max(d)];
        let is_met = high.cmpge(Vec3::ZERO).all() && low.cmple(Vec3::ONE).all() && high.is_finite();
        is_met.then(|| Window { low: low.yz().max(Vec2::ZERO), high: high.yz().min(Vec2::ONE) })
    }
}

pub struct Painter<'a> {
    pub projection: &'a Projection<'a>,
    pub source: &'a Source<'a>,
    pub sky: Option<&'a Sky>,
    /// The level's.
    pub normals: &'a Channel,
    pub tangents: &'a Channel,
    pub size: u32,
}

/// One tile, while its faces are drawn.
struct Tile<'a> {
    painter: &'a Painter<'a>,
    tracer: Tracer<'a>,
    /// Within a texel.
    offsets: Vec<Vec2>,
    /// For each texel, the sum for each map.
    sums: Vec<Vec4>,
    weights: Vec<f32>,
    /// The area on the surface that a sample of the current face stands for.
    sample_area: f32,
    /// Where the sky was last looked up, and what was seen.
    sky_share: (UVec2, f32),
}

impl Painter<'_> {
    /// `report` gets the share that is done.
    pub fn paint(&self, faces: &[FaceInTexels], report: impl Fn(f32) -> Result<()>) -> Result<Page> {
        let size = self.size as usize;
        let tiles_a_side = self.size.div_ceil(TILE);
        let mut faces_of_tile = vec![Vec::new(); (tiles_a_side * tiles_a_side) as usize];
        for face in faces {
            for tile in face.squares(TILE, self.size) {
                faces_of_tile[(tile.y * tiles_a_side + tile.x) as usize].push(*face);
            }
        }

        let maps = vec![vec![[0; 4]; size * size]; self.source.maps.len()];
        let mut page = Page { size: self.size, maps, is_covered: vec![false; size * size] };
        // Several rows at a time keep the threads busy, and the sums of the rest out of memory.
        let numbered: Vec<_> = (0..).zip(&faces_of_tile).collect();
        for batch in numbered.chunks(128) {
            report(batch[0].0 as f32 / numbered.len() as f32)?;
            let paint = |&(index, faces): &(u32, &Vec<FaceInTexels>)| {
                let corner = uvec2(index % tiles_a_side, index / tiles_a_side) * TILE;
                (corner, self.paint_tile(corner, faces))
            };
            for (corner, (texels, weights)) in batch.par_iter().with_max_len(1).map(paint).collect::<Vec<_>>() {
                for (index, own) in
                    (0..).zip(texels.chunks(page.maps.len())).filter(|(index, _)| weights[*index as usize] > 0.0)
                {
                    let texel = corner + uvec2(index % TILE, index / TILE);
                    if texel.max_element() < self.size {
                        let place = texel.y as usize * size + texel.x as usize;
                        page.is_covered[place] = true;
                        for (map, &value) in page.maps.iter_mut().zip(own) {
                            map[place] = value;
                        }
                    }
                }
            }
        }
        Ok(page)
    }

    /// For each texel, its value in each map; and its weight.
    fn paint_tile(&self, corner: UVec2, faces: &[FaceInTexels]) -> (Vec<[u8; 4]>, Vec<f32>) {
        let maps = self.source.maps;
        let texel_count = (TILE * TILE) as usize;
        let mut tile = Tile {
            painter: self,
            tracer: Tracer::new(self.projection),
            offsets: rotated_grid(if self.size <= FINELY_SAMPLED_SIZE { 4 } else { 2 }),
            sums: vec![Vec4::ZERO; texel_count * maps.len()],
            weights: vec![0.0; texel_count],
            sample_area: 0.0,
            sky_share: (UVec2::MAX, 1.0),
        };
        for face in faces {
            tile.draw(face, corner);
        }
        let mut texels = Vec::with_capacity(tile.sums.len());
        for (sums, &weight) in tile.sums.chunks(maps.len()).zip(&tile.weights) {
            texels.extend(
                maps.iter().zip(sums).map(|(map, sum)| if weight > 0.0 { map.encode(sum / weight) } else { [0; 4] }),
            );
        }
        (texels, tile.weights)
    }
}

/// Places in a unit square, each in a row and a column of its own.
fn rotated_grid(side: u32) -> Vec<Vec2> {
    let place = |index: u32| uvec2(index % side * side + index / side, index / side * side + side - 1 - index % side);
    (0..side * side).map(|index| (place(index).as_vec2() + 0.5) / (side * side) as f32).collect()
}

impl Tile<'_> {
    fn draw(&mut self, face: &FaceInTexels, corner: UVec2) {
        let Some(window) = face.window(corner, TILE) else { return };
        let list = self.tracer.begin(face.face, window);
        self.sample_area = self.tracer.area() / (face.area() * self.offsets.len() as f32).max(1.0);
        self.draw_quarters(face, corner, TILE, list.clone());

        // A face can slip between the samples. This gives its texel a value, if nothing else does.
        let middle = (face.corners.iter().sum::<Vec2>() / 3.0).as_uvec2();
        if middle / TILE == corner / TILE {
            let barycentrics = Vec3::splat(1.0 / 3.0);
            let point = self.tracer.trace(list, barycentrics).unwrap_or_else(|| self.tracer.closest(barycentrics));
            self.add(face.face, middle, barycentrics, point, 1e-3);
        }
    }

    fn draw_quarters(&mut self, face: &FaceInTexels, corner: UVec2, side: u32, list: Range<usize>) {
        let half = side / 2;
        for corner in [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|step| corner + step * half) {
            let Some(window) = face.window(corner, half) else { continue };
            let list = self.tracer.narrow(list.clone(), window);
            if half > SMALLEST_BLOCK {
                self.draw_quarters(face, corner, half, list);
                continue;
            }
            for index in 0..half * half {
                self.draw_texel(face, corner + uvec2(index % half, index / half), list.clone());
            }
        }
    }

    #[inline]
    fn draw_texel(&mut self, face: &FaceInTexels, texel: UVec2, list: Range<usize>) {
        // The search for a closest point is slow, so a texel's samples share one.
        let mut closest = None;
        for sample in 0..self.offsets.len() {
            let barycentrics = face.barycentrics(texel.as_vec2() + self.offsets[sample]);
            if barycentrics.min_element() >= 0.0 {
                let hit = self.tracer.trace(list.clone(), barycentrics);
                let point = hit.unwrap_or_else(|| *closest.get_or_insert_with(|| self.tracer.closest(barycentrics)));
                self.add(face.face, texel, barycentrics, point, 1.0);
            }
        }
    }

    #[inline]
    fn add(&mut self, face: u32, texel: UVec2, barycentrics: Vec3, point: SourcePoint, weight: f32) {
        let Painter { source, sky, normals, tangents, .. } = *self.painter;
        let index = (texel.y % TILE * TILE + texel.x % TILE) as usize;
        self.weights[index] += weight;
        for (map, kind) in source.maps.iter().enumerate() {
            let mut value = source.value(map, point, self.sample_area);
            if kind.holds_normals() {
                let frame =
                    tangent_frame(normals.of_face(face as usize), tangents.of_face(face as usize), barycentrics);
                value = (frame.inverse() * Vec3A::from_vec4(value)).normalize_or(Vec3A::Z).extend(0.0);
            } else if let Some(sky) = sky.filter(|_| *kind == MapKind::Surface) {
                if self.sky_share.0 != texel {
                    let triangle = source.triangle(point.face);
                    let normal = triangle.area_normal().normalize_or_zero();
                    self.sky_share = (texel, sky.share_seen(triangle.at(point.barycentrics), normal));
                }
                // The original's own map holds some of the same shade, which must not count twice.
                value.x = value.x.min(self.sky_share.1);
            }
            self.sums[index * source.maps.len() + map] += value * weight;
        }
    }
}
