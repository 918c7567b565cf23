//! From painted texels to image files.

use super::source::MapKind;
use super::texels::Page;
use crate::error::{Error, Result};
use crate::mesh::Texture;
use image::RgbaImage;
use rayon::prelude::*;
use std::collections::VecDeque;

/// In pixels a side.
const PREVIEW_SIZE: u32 = 512;

/// A small picture of one map, in which only the charts show.
pub struct MapPreview {
    pub name: String,
    pub image: RgbaImage,
}

impl Page {
    /// Gives each empty texel the values of the nearest one that is covered. A mipmap then mixes two charts only
    /// once its texels are as wide as the gutter, and never mixes in a background.
    pub fn fill_gutters(&mut self) {
        let size = self.size as usize;
        let neighbours = |texel: usize| {
            let column = texel % size;
            let inside = [column > 0, column + 1 < size, texel >= size, texel + size < size * size];
            let places = [texel.wrapping_sub(1), texel + 1, texel.wrapping_sub(size), texel + size];
            places.into_iter().zip(inside).filter_map(|(place, is_inside)| is_inside.then_some(place))
        };
        let mut is_filled = self.is_covered.clone();
        let is_on_a_rim = |&texel: &usize| is_filled[texel] && neighbours(texel).any(|other| !is_filled[other]);
        let mut front: VecDeque<usize> = (0..size * size).into_par_iter().filter(is_on_a_rim).collect();
        while let Some(texel) = front.pop_front() {
            for other in neighbours(texel) {
                if !std::mem::replace(&mut is_filled[other], true) {
                    for map in &mut self.maps {
                        map[other] = map[texel];
                    }
                    front.push_back(other);
                }
            }
        }
    }

    pub fn previews(&self, kinds: &[MapKind]) -> Vec<MapPreview> {
        let side = self.size.min(PREVIEW_SIZE);
        let preview = |(kind, map): (&MapKind, &Vec<[u8; 4]>)| {
            let pixel = |x: u32, y: u32| {
                let texel = (y * self.size / side * self.size + x * self.size / side) as usize;
                image::Rgba(if self.is_covered[texel] { map[texel] } else { [0; 4] })
            };
            MapPreview { name: kind.word().into(), image: RgbaImage::from_fn(side, side, pixel) }
        };
        kinds.iter().zip(&self.maps).map(preview).collect()
    }

    /// Each is named by its kind alone.
    pub fn into_textures(self, kinds: &[MapKind]) -> Result<Vec<Texture>> {
        let encode = |(map, kind): (Vec<[u8; 4]>, &MapKind)| {
            let image = RgbaImage::from_raw(self.size, self.size, map.into_flattened()).expect("a map fills its page");
            Texture::of_image(kind.word().into(), image).map_err(Error::invalid)
        };
        self.maps.into_par_iter().zip(kinds).map(encode).collect()
    }
}
