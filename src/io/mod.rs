//! Reading and writing files, one module a format.

pub(crate) mod chunks;
mod export;
mod foreign_pm;
mod gltf;
pub(crate) mod heights;
mod obj;
mod off;
mod ply;
pub(crate) mod pm;
mod staging;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod textures;

pub(crate) use export::{PmFormat, Style, chain_paths, is_gltf, morph_ends, write_blocks, write_levels, write_meshes};
pub use export::{write_mesh, write_progressive};
pub use heights::HeightEncoding;
pub(crate) use staging::{Staging, is_same_file, write_bytes, write_with};

use crate::error::{Error, Result};
use crate::mesh::{ErrorAt, Mesh, Paint, unless_neutral};
use crate::progressive::ProgressiveMesh;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The extensions that [`read`] knows.
pub(crate) const READABLE: &[&str] =
    &["obj", "ply", "stl", "off", "glb", "gltf", "pm", "png", "raw", "r16", "tif", "tiff", "asc", "hgt", "ter"];
/// The extensions that [`write_mesh`] knows.
pub(crate) const WRITABLE: &[&str] = &["obj", "ply", "stl", "off", "glb", "gltf"];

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
}

impl ReadOptions {
    /// A warning for each option that was given, but is not for a file of this kind.
    pub(crate) fn unused(&self, is_mesh: bool, is_grid: bool) -> impl Iterator<Item = String> {
        let options = [
            ("--spacing", self.spacing.is_some() && !is_grid),
            ("--height-scale", self.height_scale.is_some() && !is_grid),
            ("--encoding", self.encoding.is_some() && !is_grid),
            ("--drape", self.drape.is_some() && !is_grid),
            ("--weld", self.weld.is_some() && !is_mesh),
        ];
        options.into_iter().filter(|option| option.1).map(|(flag, _)| format!("{flag} does not apply to it"))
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    pub(crate) fn paint(self, mesh: &Mesh, quality: &[Paint]) -> Result<Vec<Paint>, String> {
        let paint = match self {
            Self::Quality if quality.is_empty() => Err("its vertices have no quality to take weights from"),
            Self::Quality => Ok(quality.to_vec()),
            colour => mesh
                .paint_from_colour(colour as usize - Self::Red as usize)
                .ok_or("it has no vertex colours to take weights from"),
        };
        Ok(unless_neutral(paint?))
    }
}

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Model {
    /// One mesh, or a height field as its finest mesh.
    Mesh(Mesh),
    /// Every level of a mesh.
    Progressive(ProgressiveMesh),
}

impl Model {
    pub(crate) fn common(&self) -> &crate::mesh::Common {
        match self {
            Self::Mesh(mesh) => &mesh.common,
            Self::Progressive(progressive) => &progressive.0.common,
        }
    }

    /// The mesh, or a progressive mesh's finest level.
    pub fn into_mesh(self) -> Mesh {
        match self {
            Self::Mesh(mesh) => mesh,
            Self::Progressive(progressive) => progressive.mesh_at(progressive.finest_level()),
        }
    }
}

/// The result of [`read`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// What the file holds.
    pub model: Model,
    /// What was missing, mended or assumed, in words for the user.
    pub warnings: Vec<String>,
    /// A PLY file's, whether or not it was asked for.
    pub(crate) quality: Vec<Paint>,
}

/// Reads a mesh, a height field or a progressive mesh. The extension chooses the format.
///
/// # Errors
/// If the file cannot be read, is broken, or needs an option that was not given.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    let path = path.as_ref();
    let (mut warnings, mut quality) = (Vec::new(), Vec::new());
    let failure = |cause| Error::Read { path: path.into(), cause };
    let mut model = read_model(path, options, &mut warnings).map_err(failure)?;
    if let Model::Mesh(mesh) = &mut model {
        quality = std::mem::take(&mut mesh.paint);
        mesh.paint = options.weights.map_or(Ok(Vec::new()), |source| source.paint(mesh, &quality)).map_err(failure)?;
        if mesh.paint.iter().any(|paint| paint.weight() == Paint::HEAVIEST.recip()) {
            warnings.push("weights under 1/256 count as 1/256; the neutral weight is 1".into());
        }
    } else if options.weights.is_some() {
        warnings.push("a .pm keeps the weights that it was built with, so no others were read".into());
    }
    if model.common().grid.zip(options.error_at).is_some_and(|(grid, asked)| grid.error_at != asked) {
        warnings.push("a .pm keeps the --error-at that it was built with".into());
    }
    let is_grid = heights::FORMATS.contains(&extension(path).as_str());
    warnings.extend(options.unused(matches!(model, Model::Mesh(_)) && !is_grid, is_grid));
    Ok(Loaded { model, warnings, quality })
}

/// The path `-` stands for a `.pm` on standard input.
pub(crate) fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, String> {
    let mut piped = Vec::new();
    match if is_pipe(path) {
        std::io::Read::read_to_end(&mut std::io::stdin(), &mut piped).map(|_| piped)
    } else {
        std::fs::read(path)
    } {
        Ok(bytes) if bytes.is_empty() => Err("it is empty".into()),
        result => result.map_err(|error| describe(&error)),
    }
}

/// Any of the three kinds of `.pm`, whole or cut off.
pub(crate) fn read_levels(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
    if bytes.starts_with(foreign_pm::openmesh::SIGNATURE) {
        foreign_pm::openmesh::read(bytes, warnings)
    } else if foreign_pm::hoppe_read::is_hoppes(bytes) {
        foreign_pm::hoppe_read::read(bytes, warnings)
    } else if pm::SIGNATURE.iter().zip(bytes).all(|(wanted, byte)| wanted == byte) {
        pm::read(bytes, warnings)
    } else {
        Err("byte 0: it is not a progressive mesh of Lodsmith's, Hoppe's or OpenMesh's".into())
    }
    .and_then(pm::unless_vast)
}

fn read_model(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Model, String> {
    let (folder, bytes) = (path.parent().unwrap_or(Path::new("")), || read_bytes(path));
    let mut raw = match if is_pipe(path) { "pm".into() } else { extension(path) }.as_str() {
        _ if path.is_dir() => return Err("it is a folder".into()),
        "obj" => obj::read(&bytes()?, folder, warnings)?,
        "ply" => ply::read(&bytes()?, folder, warnings)?,
        "stl" => stl::read(&bytes()?, warnings)?,
        "off" => off::read(&bytes()?)?,
        "glb" | "gltf" => gltf::read(&bytes()?, folder, warnings)?,
        "pm" => return read_levels(&bytes()?, warnings).map(Model::Progressive),
        format if heights::FORMATS.contains(&format) => {
            let mut mesh = heights::read(path, options, warnings)?.0.mesh()?;
            mesh.common.appearance =
                Arc::new(options.drape.as_deref().map(heights::drape).transpose()?.unwrap_or_default());
            return Ok(Model::Mesh(mesh));
        }
        _ => return Err(wrong_extension(READABLE)),
    };
    let distance = options.weld.map(|tolerance| match tolerance {
        Tolerance::Length(length) => length,
        Tolerance::Relative(share) => share * raw.diagonal(),
    });
    distance.filter(|&distance| distance > 0.0).into_iter().for_each(|distance| raw.snap(distance));
    let mut repairs = Vec::new();
    let mut mesh = raw.weld(&mut repairs)?;
    repairs.extend(mesh.repair());
    warnings.extend((!repairs.is_empty()).then(|| repairs.join("; ")));
    Ok(Model::Mesh(mesh))
}

/// In lower case, without the dot.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn check_extension(path: &Path, allowed: &[&str]) -> Result<()> {
    if allowed.contains(&extension(path).as_str()) {
        return Ok(());
    }
    Err(Error::Write { path: path.into(), cause: wrong_extension(allowed) })
}

fn wrong_extension(allowed: &[&str]) -> String {
    match allowed {
        [others @ .., last] if !others.is_empty() => format!("its name must end in .{} or .{last}", others.join(", .")),
        _ => format!("its name must end in .{}", allowed.concat()),
    }
}

/// The system's words without its error number.
pub(crate) fn describe(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(text.clone(), |(words, _)| words.to_lowercase())
}
