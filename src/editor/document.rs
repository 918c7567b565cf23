//! The open model, as it was read or last sculpted, and where it came from.

use super::animation::motions::Motions;
use super::samples::SampleModel;
use super::viewport::ModelExtent;
use crate::error::{Error, Result};
use crate::io::{self, Model, ReadOptions};
use crate::measure::DistanceQuery;
use crate::mesh::pbr::PbrMaterial;
use crate::mesh::{Mesh, Paint, Texture};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::Objects;
use crate::terrain::Fractal;
use crate::words;
use crate::workflow::Opened;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

#[derive(Clone, Debug, PartialEq)]
pub enum DocumentSource {
    File(PathBuf, ReadOptions),
    Sample(&'static SampleModel),
    /// An autosave that a crash left behind.
    Recovered(PathBuf),
    Generated(GeneratedGround),
    /// As much of a stream as has arrived, with its warnings.
    Streamed(ProgressiveMesh, Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeneratedGround {
    pub fractal: Fractal,
    pub is_planet: bool,
    /// Samples a side.
    pub size: usize,
}

impl DocumentSource {
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::File(path.into(), ReadOptions::default())
    }

    pub fn path(&self) -> Option<&Path> {
        if let Self::File(path, _) = self { Some(path) } else { None }
    }

    pub fn name(&self) -> String {
        match self {
            Self::File(path, _) => words::file_name(path),
            Self::Sample(sample) => sample.name.into(),
            Self::Recovered(_) => "the autosave".into(),
            Self::Streamed(..) => "Stream".into(),
            Self::Generated(ground) => if ground.is_planet { "Planet" } else { "Terrain" }.into(),
        }
    }

    pub fn read(&self, progress: &Progress) -> Result<Opened> {
        match self {
            Self::File(path, options) => Opened::read(path, options),
            Self::Sample(sample) => Ok(Opened::of_model(self.name(), sample.load()?)),
            &Self::Generated(GeneratedGround { fractal, is_planet, size }) => {
                let mesh = if is_planet {
                    fractal.planet(size, progress)?
                } else {
                    fractal.terrain([size; 2], progress)?.mesh().map_err(Error::invalid)?
                };
                Ok(Opened::of_model(
                    self.name(),
                    io::Loaded { model: Model::Mesh(mesh), warnings: Vec::new(), quality: Vec::new() },
                ))
            }
            Self::Streamed(levels, warnings) => Ok(Opened::of_model(
                self.name(),
                io::Loaded {
                    model: Model::Progressive(levels.clone()),
                    warnings: warnings.clone(),
                    quality: Vec::new(),
                },
            )),
            Self::Recovered(path) => Opened::read(path, &ReadOptions::default()),
        }
    }
}

/// One for each of the model's vertices, or none. It is replaced, never changed.
pub type SharedPaint = Arc<Vec<Paint>>;

/// It never changes once open, so jobs share it.
pub struct Document {
    pub source: DocumentSource,
    pub name: String,
    pub mesh: Mesh,
    /// The file's own levels.
    pub stored: Option<ProgressiveMesh>,
    /// A PLY file's, which can be taken for weights.
    pub quality: Vec<Paint>,
    pub distance_query: Arc<DistanceQuery>,
    pub extent: ModelExtent,
    pub objects: Objects,
    pub motions: Option<Motions>,
    /// One for each submesh.
    pub materials: Vec<PbrMaterial>,
    /// For each of the mesh's textures that some material shows, its pixels.
    pub images: Arc<Vec<Option<image::RgbaImage>>>,
    pub warnings: Vec<String>,
    pub build_turn: Mutex<()>,
}

impl Document {
    pub fn new(
        source: DocumentSource,
        name: String,
        model: Model,
        quality: Vec<Paint>,
        mut warnings: Vec<String>,
    ) -> Self {
        let stored = if let Model::Progressive(levels) = &model { Some(levels.clone()) } else { None };
        let mesh = Mesh { paint: Vec::new(), ..model.into_mesh() };
        let materials = mesh.common.pbr_materials();
        let images = Arc::new(decode_maps(&mesh, &materials, &mut warnings));
        let distance_query =
            Arc::new(stored.as_ref().map_or_else(|| DistanceQuery::new(&mesh), |levels| levels.distance_query(&mesh)));
        let extent = ModelExtent::of(&mesh);
        Self {
            objects: Objects::of(&mesh.common.appearance),
            motions: Motions::of(&mesh.common),
            materials,
            source,
            name,
            mesh,
            stored,
            quality,
            distance_query,
            extent,
            images,
            warnings,
            build_turn: Mutex::new(()),
        }
    }

    /// The same model with other heights or another drape, where it was on the screen.
    pub fn with_mesh(&self, mesh: Mesh) -> Self {
        let keeps_drape = Arc::ptr_eq(&mesh.common.appearance, &self.mesh.common.appearance);
        let new = Self::new(self.source.clone(), self.name.clone(), Model::Mesh(mesh), Vec::new(), Vec::new());
        Self { extent: self.extent, images: if keeps_drape { self.images.clone() } else { new.images.clone() }, ..new }
    }

    pub fn model(&self) -> Model {
        self.stored.clone().map_or_else(|| Model::Mesh(self.mesh.clone()), Model::Progressive)
    }
}

fn decode_maps(mesh: &Mesh, materials: &[PbrMaterial], warnings: &mut Vec<String>) -> Vec<Option<image::RgbaImage>> {
    let textures = &mesh.common.appearance.textures;
    let mut is_shown = vec![false; textures.len()];
    for used in materials.iter().flat_map(PbrMaterial::textures) {
        is_shown[used.texture] = true;
    }
    let decode = |(texture, is_shown): (&Texture, bool)| is_shown.then(|| texture.decode().map(shrunk_for_the_screen));
    let decoded: Vec<_> = textures.par_iter().zip(is_shown).map(decode).collect();
    let mut images = Vec::new();
    for (texture, outcome) in textures.iter().zip(decoded) {
        if let Some(Err(cause)) = &outcome {
            warnings.push(format!("cannot show the texture {}: {cause}", words::excerpt(&texture.name)));
        }
        images.push(outcome.and_then(|outcome| outcome.ok()));
    }
    images
}

/// Exports keep the file as it was.
fn shrunk_for_the_screen(image: image::RgbaImage) -> image::RgbaImage {
    const LARGEST_SIDE: u32 = 4096;
    let width = image.width().min(LARGEST_SIDE);
    let height = image.height().min(LARGEST_SIDE);
    if image.dimensions() == (width, height) { image } else { image::imageops::thumbnail(&image, width, height) }
}
