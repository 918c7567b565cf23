//! The options of reading and of writing.

use super::error::MissingWeights;
use super::format::{holds_scene, is_gltf};
use crate::mesh::{ErrorAt, Mesh, Paint, UpAxis, unless_neutral};
use crate::warning::Warning;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// What a file cannot say about itself, or says wrongly.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The distance between neighbouring samples of a height field.
    pub spacing: Option<f64>,
    /// Multiplies a height field's heights.
    pub height_scale: Option<f64>,
    /// The columns and rows of a raw height field that is not square.
    pub size: Option<[usize; 2]>,
    /// How a colour image stores heights.
    pub encoding: Option<HeightEncoding>,
    /// Where a mesh's weights come from. Without this it has none.
    pub weights: Option<WeightSource>,
    /// An image to stretch over a height field.
    pub drape: Option<PathBuf>,
    /// Where a height field's error is taken.
    pub error_at: Option<ErrorAt>,
    /// Joins a mesh's vertices that are this close, and not only those that are equal.
    pub weld: Option<Tolerance>,
    /// For a height field in degrees, the longitude and latitude that become x = 0 and y = 0. Tiles that are read
    /// with the same one fit together.
    pub origin: Option<[f64; 2]>,
    /// The band of a TIFF that has the heights, counted from 1.
    pub band: Option<usize>,
    /// That of a raw height field. Without this it is told from the samples.
    pub byte_order: Option<ByteOrder>,
}

impl ReadOptions {
    /// Its own options, and the other's where it has none.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            spacing: self.spacing.or(other.spacing),
            height_scale: self.height_scale.or(other.height_scale),
            size: self.size.or(other.size),
            encoding: self.encoding.or(other.encoding),
            weights: self.weights.or(other.weights),
            drape: self.drape.or(other.drape),
            error_at: self.error_at.or(other.error_at),
            weld: self.weld.or(other.weld),
            origin: self.origin.or(other.origin),
            band: self.band.or(other.band),
            byte_order: self.byte_order.or(other.byte_order),
        }
    }

    pub(crate) fn band_index(&self) -> usize {
        self.band.map_or(0, |band| band.saturating_sub(1))
    }

    /// A warning for each option that was given, but is not for a file of this kind.
    pub(crate) fn unused(&self, is_mesh: bool, is_grid: bool) -> impl Iterator<Item = Warning> {
        let options = [
            ("spacing", self.spacing.is_some() && !is_grid),
            ("height_scale", self.height_scale.is_some() && !is_grid),
            ("encoding", self.encoding.is_some() && !is_grid),
            ("drape", self.drape.is_some() && !is_grid),
            ("origin", self.origin.is_some() && !is_grid),
            ("band", self.band.is_some() && !is_grid),
            ("byte_order", self.byte_order.is_some() && !is_grid),
            ("weld", self.weld.is_some() && !is_mesh),
        ];
        options.into_iter().filter(|&(_, is_unused)| is_unused).map(|(key, _)| Warning::does_not_apply(key))
    }
}

/// A distance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tolerance {
    /// In model units.
    Length(f64),
    /// As a share of the diagonal of the model's box.
    Relative(f64),
}

/// What in a file says how much each vertex's detail matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WeightSource {
    /// A PLY file's `quality`, where 1 is neutral, with its `locked` if it has that.
    Quality,
    /// The red of the vertex colours: 0 is neutral, and full red a weight of 16.
    Red,
    /// The same for green.
    Green,
    /// The same for blue.
    Blue,
    /// The same for alpha.
    Alpha,
}

impl WeightSource {
    pub(crate) fn paint(self, mesh: &Mesh, quality: &[Paint]) -> Result<Vec<Paint>, MissingWeights> {
        let from_colour = |component| mesh.paint_from_colour(component).ok_or(MissingWeights::NoColours);
        let paint = match self {
            Self::Quality if quality.is_empty() => return Err(MissingWeights::NoQuality),
            Self::Quality => quality.to_vec(),
            Self::Red => from_colour(0)?,
            Self::Green => from_colour(1)?,
            Self::Blue => from_colour(2)?,
            Self::Alpha => from_colour(3)?,
        };
        Ok(unless_neutral(paint))
    }
}

/// How a colour image stores heights in metres.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HeightEncoding {
    /// Terrain-RGB: `(65536 R + 256 G + B) / 10 - 10000`.
    Mapbox,
    /// `256 R + G + B / 256 - 32768`.
    Terrarium,
}

/// Which of a sample's bytes comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ByteOrder {
    /// The least significant, which Unity calls "Windows".
    LittleEndian,
    /// The most significant, which Unity calls "Mac".
    BigEndian,
}

/// How meshes are written, beyond what the extension says.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WriteOptions {
    /// By default z for a height field, and y for anything else.
    pub model_up: Option<UpAxis>,
    /// By default the model's. glTF's is always y.
    pub file_up: Option<UpAxis>,
    pub stl_as_text: bool,
    /// A PLY's faces are one triangle strip, in their own order.
    pub ply_as_strip: bool,
    /// The second mesh is the first's morph target.
    pub is_morph: bool,
    /// `None` is as [`ChainLayout::Nodes`], but nobody has chosen that.
    pub layout: Option<ChainLayout>,
    pub normal_map: NormalMapConvention,
    pub compression: Option<Compression>,
    pub textures: TextureOptions,
}

/// How a compressed glTF's geometry is coded.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Compression {
    /// Whichever of the others is smaller as a web server sends it.
    Smallest,
    Meshopt,
    Draco,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TextureOptions {
    /// In texels.
    pub largest_side: Option<u32>,
    pub format: Option<TextureFormat>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TextureFormat {
    Png,
    Jpeg,
    Webp,
}

/// How the levels of a chain are written in a format that could hold them all.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ChainLayout {
    /// Side by side in a glTF's scene.
    Nodes,
    /// Under `MSFT_lod`.
    Msft,
    /// A file for each.
    Files,
}

/// Which way the green of a normal map points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum NormalMapConvention {
    /// Up the picture.
    #[default]
    OpenGl,
    /// Down it.
    DirectX,
}

impl WriteOptions {
    /// The extensions of the formats that can be written so.
    pub fn formats(self) -> &'static [&'static str] {
        if self.is_morph { &["glb", "gltf", "vrm"] } else { super::format::WRITABLE }
    }

    /// Whether all the levels of a chain go into the one file.
    pub fn shares_file(self, path: &Path) -> bool {
        holds_scene(path) && (self.is_morph || self.layout != Some(ChainLayout::Files))
    }

    /// Whether that file also says when to switch between them.
    pub fn switches_levels(self, path: &Path) -> bool {
        self.shares_file(path) && !self.is_morph && (self.layout == Some(ChainLayout::Msft) || !is_gltf(path))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum PmFormat {
    #[default]
    Lodsmith,
    Hoppe,
    OpenMesh,
}
