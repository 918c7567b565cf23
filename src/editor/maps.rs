//! A mesh's materials, with the images that they show decoded for the screen.

use crate::mesh::pbr::PbrMaterial;
use crate::mesh::{Mesh, Texture};
use crate::words;
use rayon::prelude::*;

pub struct DecodedMaps {
    /// One for each submesh.
    pub materials: Vec<PbrMaterial>,
    /// For each of the mesh's textures that some material shows, its pixels.
    pub images: Vec<Option<image::RgbaImage>>,
}

impl DecodedMaps {
    pub fn of(mesh: &Mesh, warnings: &mut Vec<String>) -> Self {
        let materials = mesh.asset.pbr_materials();
        let textures = &mesh.asset.appearance.textures;
        let mut is_shown = vec![false; textures.len()];
        for used in materials.iter().flat_map(PbrMaterial::textures) {
            is_shown[used.texture] = true;
        }
        let decode =
            |(texture, is_shown): (&Texture, bool)| is_shown.then(|| texture.decode().map(shrunk_for_the_screen));
        let decoded: Vec<_> = textures.par_iter().zip(is_shown).map(decode).collect();
        let mut images = Vec::new();
        for (texture, outcome) in textures.iter().zip(decoded) {
            if let Some(Err(cause)) = &outcome {
                warnings.push(format!("cannot show the texture {}: {cause}", words::excerpt(&texture.name)));
            }
            images.push(outcome.and_then(|outcome| outcome.ok()));
        }
        Self { materials, images }
    }
}

/// Exports keep the file as it was.
fn shrunk_for_the_screen(image: image::RgbaImage) -> image::RgbaImage {
    const LARGEST_SIDE: u32 = 4096;
    let width = image.width().min(LARGEST_SIDE);
    let height = image.height().min(LARGEST_SIDE);
    if image.dimensions() == (width, height) { image } else { image::imageops::thumbnail(&image, width, height) }
}
