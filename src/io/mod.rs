//! Reading and writing files, one module a format.

pub(crate) mod chunks;
pub(crate) mod heights;
mod obj;
mod ply;
pub(crate) mod pm;
mod staging;
#[cfg(test)]
mod tests;
mod text;
mod textures;

pub use heights::HeightEncoding;
pub(crate) use staging::{Staging, is_same_file, write_bytes};

use crate::error::{Error, Result};
use crate::mesh::{Attribute, Channel, ErrorAt, Mesh, Paint, unless_neutral};
use crate::progressive::ProgressiveMesh;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The extensions that [`read`] knows.
pub(crate) const READABLE: &[&str] = &["obj", "ply", "pm", "png", "raw", "r16", "tif", "tiff", "asc", "hgt", "ter"];
/// The extensions that [`write_mesh`] knows.
pub(crate) const WRITABLE: &[&str] = &["obj", "ply"];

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
    Ok(Loaded { model, warnings, quality })
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, String> {
    match std::fs::read(path) {
        Ok(bytes) if bytes.is_empty() => Err("it is empty".into()),
        result => result.map_err(|error| describe(&error)),
    }
}

fn read_model(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Model, String> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let bytes = || read_bytes(path);
    let mesh = match extension(path).as_str() {
        "obj" => obj::read(&bytes()?, folder, warnings)?.weld(warnings)?,
        "ply" => ply::read(&bytes()?, folder, warnings)?.weld(warnings)?,
        format if heights::FORMATS.contains(&format) => {
            let mut mesh = heights::read(path, options, warnings)?.0.mesh()?;
            mesh.common.appearance =
                Arc::new(options.drape.as_deref().map(heights::drape).transpose()?.unwrap_or_default());
            mesh
        }
        "pm" => return pm::read(&bytes()?, warnings).map(Model::Progressive),
        _ if path.is_dir() => return Err("it is a folder".into()),
        _ => return Err(wrong_extension(READABLE)),
    };
    Ok(Model::Mesh(mesh))
}

/// Writes a mesh in the format that the extension names, with its materials and textures beside
/// it. Returns a warning for each thing that the format cannot hold.
///
/// # Errors
/// If the extension is unknown or a file cannot be written. Existing files are then unchanged.
pub fn write_mesh(mesh: &Mesh, path: impl AsRef<Path>) -> Result<Vec<String>> {
    let path = path.as_ref();
    check_extension(path, WRITABLE)?;
    let (mesh, mut staging, mut warnings) = (&*with_drape_uvs(mesh), Staging::default(), Vec::new());
    match extension(path).as_str() {
        "obj" => obj::write(mesh, path, &mut staging, &mut warnings)?,
        _ => ply::write(mesh, false, path, &mut staging, &mut warnings)?,
    }
    staging.commit()?;
    Ok(warnings)
}

/// As [`write_mesh`], but a PLY's faces are one triangle strip, in their own order.
pub(crate) fn write_strip(mesh: &Mesh, path: &Path) -> Result<Vec<String>> {
    if extension(path) != "ply" {
        return write_mesh(mesh, path);
    }
    let (mut staging, mut warnings) = (Staging::default(), Vec::new());
    ply::write(&with_drape_uvs(mesh), true, path, &mut staging, &mut warnings)?;
    staging.commit().map(|()| warnings)
}

fn with_drape_uvs(mesh: &Mesh) -> std::borrow::Cow<'_, Mesh> {
    let mut draped = std::borrow::Cow::Borrowed(mesh);
    if let Some(grid) = mesh.drape().and(mesh.common.grid) {
        let uv = |vertex: usize| {
            ((mesh.world_position(vertex).truncate() - grid.corner) / grid.extent()).as_vec2().extend(0.0).extend(0.0)
        };
        let values = (0..mesh.positions.len()).map(uv).collect();
        draped.to_mut().channels.push(Channel { attribute: Attribute::Uv, values, corners: mesh.faces.clone() });
    }
    draped
}

pub(crate) fn write_blocks(blocks: &crate::progressive::Blocks, path: &Path) -> Result<()> {
    let mut staging = Staging::default();
    staging.add(path, |out| pm::write_blocks(blocks, out))?;
    staging.commit()
}

/// Writes every level, with materials and textures, as one `.pm` file.
///
/// # Errors
/// If the file cannot be written. An existing file is then unchanged.
pub fn write_progressive(progressive: &ProgressiveMesh, path: impl AsRef<Path>) -> Result<()> {
    let mut staging = Staging::default();
    staging.add(path.as_ref(), |out| pm::write(progressive, out))?;
    staging.commit()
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
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}
