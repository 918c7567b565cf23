//! Reading a file: choosing its reader, and what every model needs once it is read.

use super::error::ReadError;
use super::foreign_pm::{hoppe_read, openmesh};
use super::format::{READABLE, WrongExtension, extension};
use super::input::InputFile;
use super::model::{Loaded, Model, ReadModel};
use super::options::{ReadOptions, Tolerance};
use super::{claims, fbx, gltf, heights, obj, off, ply, pm, stl, three_mf};
use crate::error::Result;
use crate::mesh::{Mesh, Paint, RawMesh};
use crate::progressive::{ProgressiveMesh, with_copies};
use crate::warning::{Setting, Warning, WarningKind};
use crate::words;
use std::path::Path;
use std::sync::Arc;

/// Reads a mesh, a height field or a progressive mesh. The extension chooses the format.
///
/// # Errors
/// If the file cannot be read, is broken, or needs an option that was not given.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    let ReadModel { model, warnings, .. } = read_file(&InputFile::on_disk(path.as_ref()), options)?;
    Ok(Loaded { model, warnings: warnings.iter().map(ToString::to_string).collect() })
}

pub(crate) fn read_file(file: &InputFile, options: &ReadOptions) -> Result<ReadModel> {
    let path = &file.path;
    let ignored = |text: &str| Warning::new(WarningKind::IgnoredSetting, text);
    let mut warnings = Vec::new();
    let mut quality = Vec::new();
    let mut model = read_model(file, options, &mut warnings).map_err(|error| error.in_file(path))?;
    if let Model::Mesh(mesh) = &mut model {
        for texture in mesh.asset.appearance.textures.iter().filter(|texture| texture.is_cut_short()) {
            let name = words::excerpt(&texture.name);
            warnings.push(Warning::about_source(format!(
                "the texture {name} is cut short, so part of its picture is missing"
            )));
        }
        quality = std::mem::take(&mut mesh.paint);
        if let Some(source) = options.weights {
            mesh.paint = source.paint(mesh, &quality).map_err(|missing| ReadError::from(missing).in_file(path))?;
        }
        if mesh.paint.iter().any(|paint| paint.weight() == Paint::HEAVIEST.recip()) {
            warnings.push(Warning::about_source("weights under 1/256 count as 1/256; the neutral weight is 1"));
        }
    } else if options.weights.is_some() {
        warnings.push(ignored("a .pm keeps the weights that it was built with, so no others were read"));
    }
    if model.asset().grid.zip(options.error_at).is_some_and(|(grid, asked)| grid.error_at != asked) {
        warnings.push(ignored("a .pm keeps the ").naming(Setting::named("error_at"), " that it was built with"));
    }
    let is_grid = heights::FORMATS.contains(&extension(path).as_str());
    warnings.extend(options.unused(matches!(model, Model::Mesh(_)) && !is_grid, is_grid));
    // This is not in `unused`, because `generate` reads no grid and yet takes a size.
    if options.size.is_some() && !is_grid {
        warnings.push(Warning::does_not_apply("size"));
    }
    if options.error_at.is_some() && model.asset().grid.is_none() {
        warnings.push(Warning::does_not_apply("error_at"));
    }
    Ok(ReadModel { model, warnings, quality })
}

/// Only as many of a `.pm` file's levels as `enough` faces need. `None` for any file that [`read`] must judge.
pub(crate) fn read_coarse_levels(file: &InputFile, enough: impl Fn(usize) -> usize) -> Option<ProgressiveMesh> {
    let bytes = (extension(&file.path) == "pm" && file.is_ordinary()).then(|| file.read_model().ok())??;
    pm::read_start(&bytes, enough)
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

fn read_model(file: &InputFile, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Model, ReadError> {
    if file.is_folder() {
        return Err(ReadError::IsFolder);
    }
    let format = if file.is_pipe() { "pm".into() } else { extension(&file.path) };
    if heights::FORMATS.contains(&format.as_str()) {
        return read_terrain(file, options, warnings).map(Model::Mesh);
    }
    let mut notes = Vec::new();
    let model = match format.as_str() {
        "pm" => Model::Progressive(read_levels(&file.read_model()?, &mut notes)?),
        format => Model::Mesh(weld_and_repair(read_faces(file, format, 0, &mut notes)?, options.weld, &mut notes)?),
    };
    warnings.extend(Warning::all_of(WarningKind::Source, notes));
    Ok(model)
}

/// One of the coarser levels of a file that is a chain, counted from 1.
pub(crate) fn read_old_level(file: &InputFile, level: usize) -> Result<Mesh> {
    let read =
        || weld_and_repair(read_faces(file, &extension(&file.path), level, &mut Vec::new())?, None, &mut Vec::new());
    read().map_err(|error| error.in_file(&file.path))
}

/// `level` chooses among those of a chain.
fn read_faces(file: &InputFile, format: &str, level: usize, warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    claims::check(file, format)?;
    match format {
        "obj" => obj::read(&file.read_model()?, file, warnings),
        "ply" => ply::read(&file.read_model()?, file, warnings),
        "stl" => stl::read(&file.read_model()?, warnings),
        "off" => off::read(&file.read_model()?),
        "glb" | "gltf" | "vrm" => gltf::read(&file.read_model()?, file, level, warnings),
        "fbx" => fbx::read(&file.read_model()?, file, level, warnings),
        "3mf" => three_mf::read(&file.read_model()?, warnings),
        _ => Err(WrongExtension::new(READABLE).into()),
    }
}

fn read_terrain(file: &InputFile, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Mesh, ReadError> {
    let field = heights::read(file, options, warnings)?.field;
    let mut mesh = field.mesh().map_err(|error| ReadError::malformed(error.to_string()))?;
    if let Some(image) = &options.drape {
        mesh.asset.appearance = Arc::new(heights::drape(&file.other(image))?);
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
