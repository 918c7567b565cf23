//! The open model.

use super::samples::Sample;
use super::viewport::Placement;
use crate::error::Result;
use crate::io::{self, Model, ReadOptions};
use crate::measure::Gauge;
use crate::mesh::Mesh;
use crate::progressive::ProgressiveMesh;
use crate::words;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    File(PathBuf, ReadOptions),
    Sample(&'static Sample),
}

impl Source {
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::File(path.into(), ReadOptions::default())
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path, _) => Some(path),
            Self::Sample(_) => None,
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::File(path, _) => words::file_name(path),
            Self::Sample(sample) => sample.name.into(),
        }
    }
}

/// It never changes once open, so jobs share it.
pub struct Document {
    pub source: Source,
    pub mesh: Mesh,
    pub gauge: Gauge,
    pub placement: Placement,
    /// For each of the mesh's textures that is some material's colour map, its pixels.
    pub images: Vec<Option<image::RgbaImage>>,
    pub warnings: Vec<String>,
    pub build_turn: Mutex<()>,
}

impl Document {
    /// Also returns the levels, if the file has them.
    pub fn load(source: Source) -> Result<(Arc<Self>, Option<ProgressiveMesh>)> {
        let loaded = match &source {
            Source::File(path, options) => io::read(path, options)?,
            Source::Sample(sample) => sample.load()?,
        };
        let levels = if let Model::Progressive(levels) = &loaded.model { Some(levels.clone()) } else { None };
        let (mesh, mut warnings) = (loaded.model.into_mesh(), loaded.warnings);
        let images = decode_colour_maps(&mesh, &mut warnings);
        let (gauge, placement) = (Gauge::new(&mesh), Placement::of(&mesh));
        Ok((Arc::new(Self { source, mesh, gauge, placement, images, warnings, build_turn: Mutex::new(()) }), levels))
    }
}

fn decode_colour_maps(mesh: &Mesh, warnings: &mut Vec<String>) -> Vec<Option<image::RgbaImage>> {
    // Enough for the screen. Exports keep the file as it was.
    const LARGEST_SIDE: u32 = 4096;
    let appearance = &mesh.common.appearance;
    let is_shown = |index| {
        appearance.materials.iter().filter_map(|material| material.colour_map()).any(|map| map.texture == index)
    };
    let decode = |(index, texture): (usize, &crate::mesh::Texture)| {
        let image = is_shown(index).then(|| texture.decode())?;
        let image = image
            .map_err(|cause| {
                warnings.push(format!("cannot show the texture {}: {cause}", words::excerpt(&texture.name)))
            })
            .ok()?;
        let (width, height) = (image.width().min(LARGEST_SIDE), image.height().min(LARGEST_SIDE));
        Some(if image.dimensions() == (width, height) {
            image
        } else {
            image::imageops::thumbnail(&image, width, height)
        })
    };
    appearance.textures.iter().enumerate().map(decode).collect()
}
