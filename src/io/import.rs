//! Reading a file: choosing its reader, and what every model needs once it is read.

use super::error::ReadError;
use super::foreign_pm::{hoppe_read, openmesh};
use super::format::{READABLE, WrongExtension, extension};
use super::input::{is_pipe, read_bytes};
use super::model::{Loaded, Model};
use super::options::{ReadOptions, Tolerance};
use super::{gltf, heights, obj, off, ply, pm, stl};
use crate::error::Result;
use crate::mesh::{Mesh, Paint, RawMesh};
use crate::progressive::{ProgressiveMesh, with_copies};
use std::path::Path;
use std::sync::Arc;

/// Reads a mesh, a height field or a progressive mesh. The extension chooses the format.
///
/// # Errors
/// If the file cannot be read, is broken, or needs an option that was not given.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    let path = path.as_ref();
    let mut warnings = Vec::new();
    let mut quality = Vec::new();
    let mut model = read_model(path, options, &mut warnings).map_err(|error| error.in_file(path))?;
    if let Model::Mesh(mesh) = &mut model {
        quality = std::mem::take(&mut mesh.paint);
        if let Some(source) = options.weights {
            mesh.paint = source.paint(mesh, &quality).map_err(|missing| ReadError::from(missing).in_file(path))?;
        }
        if mesh.paint.iter().any(|paint| paint.weight() == Paint::HEAVIEST.recip()) {
            warnings.push("weights under 1/256 count as 1/256; the neutral weight is 1".into());
        }
    } else if options.weights.is_some() {
        warnings.push("a .pm keeps the weights that it was built with, so no others were read".into());
    }
    if model.asset().grid.zip(options.error_at).is_some_and(|(grid, asked)| grid.error_at != asked) {
        warnings.push("a .pm keeps the --error-at that it was built with".into());
    }
    let is_grid = heights::FORMATS.contains(&extension(path).as_str());
    warnings.extend(options.unused(matches!(model, Model::Mesh(_)) && !is_grid, is_grid));
    // This is not in `unused`, because `generate` reads no grid and yet takes a size.
    if options.size.is_some() && !is_grid {
        warnings.push("--size does not apply to it".into());
    }
    if options.error_at.is_some() && model.asset().grid.is_none() {
        warnings.push("--error-at does not apply to it".into());
    }
    Ok(Loaded { model, warnings, quality })
}

/// Only as many of a `.pm` file's levels as `enough` faces need. `None` for any file that [`read`] must judge.
pub(crate) fn read_coarse_levels(path: &Path, enough: impl Fn(usize) -> usize) -> Option<Loaded> {
    let bytes = (extension(path) == "pm" && path.is_file()).then(|| read_bytes(path).ok())??;
    Some(Loaded {
        model: Model::Progressive(pm::read_start(&bytes, enough)?),
        warnings: Vec::new(),
        quality: Vec::new(),
    })
}

/// Any of the three kinds of `.pm`, whole or cut off.
pub(crate) fn read_levels(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, ReadError> {
    let levels = if bytes.starts_with(openmesh::SIGNATURE) {
        openmesh::read(bytes, warnings)?
    } else if hoppe_read::is_hoppes(bytes) {
        hoppe_read::read(bytes, warnings)?
    } else if pm::SIGNATURE.iter().zip(bytes).all(|(wanted, byte)| wanted == byte) {
        pm::read(bytes, warnings)?
    } else {
        let error = ReadError::unsupported("it is not a progressive mesh of Lodsmith's, Hoppe's or OpenMesh's");
        return Err(error.at_byte(0));
    };
    pm::check_range(&levels)?;
    Ok(levels)
}

fn read_model(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Model, ReadError> {
    if path.is_dir() {
        return Err(ReadError::IsFolder);
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let format = if is_pipe(path) { "pm".into() } else { extension(path) };
    let raw = match format.as_str() {
        "obj" => obj::read(&read_bytes(path)?, folder, warnings)?,
        "ply" => ply::read(&read_bytes(path)?, folder, warnings)?,
        "stl" => stl::read(&read_bytes(path)?, warnings)?,
        "off" => off::read(&read_bytes(path)?)?,
        "glb" | "gltf" => gltf::read(&read_bytes(path)?, folder, warnings)?,
        "pm" => return read_levels(&read_bytes(path)?, warnings).map(Model::Progressive),
        format if heights::FORMATS.contains(&format) => return read_terrain(path, options, warnings).map(Model::Mesh),
        _ => return Err(WrongExtension::new(READABLE).into()),
    };
    weld_and_repair(raw, options.weld, warnings).map(Model::Mesh)
}

fn read_terrain(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
    let field = heights::read(path, options, warnings)?.field;
    let mut mesh = field.mesh().map_err(|error| ReadError::malformed(error.to_string()))?;
    if let Some(image) = &options.drape {
        mesh.asset.appearance = Arc::new(heights::drape(image)?);
    }
    Ok(mesh)
}

fn weld_and_repair(
    mut raw: RawMesh,
    tolerance: Option<Tolerance>,
    warnings: &mut Vec<String>,
) -> Result<Mesh, ReadError> {
    let distance = match tolerance {
        None => 0.0,
        Some(Tolerance::Length(length)) => length,
        Some(Tolerance::Relative(share)) => share * raw.diagonal(),
    };
    if distance > 0.0 {
        raw.snap(distance);
    }
    let mut repairs = Vec::new();
    let mesh = raw.into_mesh(&mut repairs)?;
    if !repairs.is_empty() {
        warnings.push(repairs.join("; "));
    }
    Ok(with_copies(mesh)?)
}
