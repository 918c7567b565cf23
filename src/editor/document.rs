//! The open model, as it was read or last sculpted, and where it came from.

use super::animation::motions::Motions;
use super::ground_normals::GroundNormals;
use super::maps::DecodedMaps;
use super::samples::{SAMPLES, SampleModel};
use super::viewport::ModelExtent;
use crate::error::{Error, Result};
use crate::io::{InputFile, Model, ReadOptions};
use crate::measure::DistanceQuery;
use crate::mesh::{Attribute, Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::{ModelKind, Objects};
use crate::simplify::{Feature, Original};
use crate::terrain::Fractal;
use crate::warning::{Warning, WarningKind};
use crate::words;
use crate::workflow::Opened;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

#[derive(Clone, Debug, PartialEq)]
pub enum DocumentSource {
    File(PathBuf, ReadOptions),
    Sample(&'static SampleModel),
    /// The first sample, set up to show what the editor does.
    Introduction,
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
            Self::Introduction => SAMPLES[0].name.into(),
            Self::Recovered(_) => "the autosave".into(),
            Self::Streamed(..) => "Stream".into(),
            Self::Generated(ground) => if ground.is_planet { "Planet" } else { "Terrain" }.into(),
        }
    }

    pub fn read(&self, progress: &Progress) -> Result<Opened> {
        match self {
            Self::File(path, options) => Opened::read(&InputFile::on_disk(path), options),
            Self::Sample(sample) => Ok(Opened::of_model(self.name(), sample.load()?)),
            Self::Introduction => Self::Sample(&SAMPLES[0]).read(progress),
            &Self::Generated(GeneratedGround { fractal, is_planet, size }) => {
                let mesh = if is_planet {
                    fractal.planet(size, progress)?
                } else {
                    fractal.terrain([size; 2], progress)?.mesh().map_err(Error::invalid)?
                };
                Ok(Opened::of_model(self.name(), Model::Mesh(mesh)))
            }
            Self::Streamed(levels, warnings) => Ok(Opened {
                warnings: Warning::all_of(WarningKind::Source, warnings.clone()).collect(),
                ..Opened::of_model(self.name(), Model::Progressive(levels.clone()))
            }),
            Self::Recovered(path) => Opened::read(&InputFile::on_disk(path), &ReadOptions::default()),
        }
    }
}

/// One for each of the model's vertices, or none. It is replaced, never changed.
pub type SharedPaint = Arc<Vec<Paint>>;

/// It never changes once open, so jobs share it.
pub struct Document {
    pub source: DocumentSource,
    pub name: String,
    pub original: Arc<Original>,
    /// If not, it has been sculpted or draped since, and its file no longer gives it.
    pub is_as_read: bool,
    /// The file's own levels.
    pub stored: Option<ProgressiveMesh>,
    /// A PLY file's, which can be taken for weights.
    pub quality: Vec<Paint>,
    pub kind: ModelKind,
    is_closed: bool,
    pub extent: ModelExtent,
    pub objects: Objects,
    pub motions: Option<Motions>,
    pub maps: Arc<DecodedMaps>,
    pub ground_normals: Option<Arc<GroundNormals>>,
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
        let mut original = match model {
            Model::Mesh(mesh) => Original::new(mesh),
            Model::Progressive(levels) => Original::of_levels(&levels),
        };
        Arc::make_mut(&mut original.mesh).paint = Vec::new();
        let mesh = &original.mesh;
        Self {
            kind: ModelKind::of(&mesh.asset),
            is_closed: mesh.is_closed(),
            objects: Objects::of(&mesh.asset.appearance),
            motions: Motions::of(&mesh.asset),
            maps: DecodedMaps::of(mesh, &mut warnings).into(),
            ground_normals: GroundNormals::of(mesh).map(Arc::new),
            extent: ModelExtent::of(mesh),
            source,
            name,
            original: original.into(),
            is_as_read: true,
            stored,
            quality,
            warnings,
            build_turn: Mutex::new(()),
        }
    }

    pub fn mesh(&self) -> &Mesh {
        &self.original.mesh
    }

    pub fn has(&self, feature: Feature) -> bool {
        let mesh = self.mesh();
        match feature {
            Feature::Attribute(attribute) => mesh.channel(attribute).is_some(),
            Feature::Border => !self.is_closed,
            Feature::BorderOrSeam => {
                !self.is_closed
                    || mesh.asset.appearance.submeshes.len() > 1
                    || mesh.channels.iter().any(|channel| channel.values.len() > mesh.positions.len())
            }
        }
    }

    /// If not, it is always drawn as clay.
    pub fn has_colours(&self) -> bool {
        self.kind == ModelKind::HeightField
            || !self.mesh().asset.appearance.materials.is_empty()
            || self.has(Feature::Attribute(Attribute::Colour))
    }

    pub fn distance_query(&self) -> &Arc<DistanceQuery> {
        &self.original.distance_query
    }

    /// The same model with other heights or another drape, where it was on the screen.
    pub fn with_mesh(&self, mesh: Mesh) -> Self {
        let keeps_drape = Arc::ptr_eq(&mesh.asset.appearance, &self.mesh().asset.appearance);
        let new = Self::new(self.source.clone(), self.name.clone(), Model::Mesh(mesh), Vec::new(), Vec::new());
        Self {
            is_as_read: false,
            extent: self.extent,
            maps: if keeps_drape { self.maps.clone() } else { new.maps.clone() },
            ..new
        }
    }

    pub fn model(&self) -> Model {
        self.stored.clone().map_or_else(|| Model::Mesh(self.mesh().clone()), Model::Progressive)
    }
}
