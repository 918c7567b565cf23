//! Writing levels: one, a chain, a geomorph, or all.

use super::{Staging, WRITABLE, check_extension, extension, foreign_pm, gltf, obj, off, ply, pm, stl, write_with};
use crate::error::Result;
use crate::mesh::{Attribute, Channel, Mesh, UpAxis};
use crate::progressive::{Blocks, ProgressiveMesh};
use std::io::Write;
use std::path::{Path, PathBuf};

/// How meshes are written, beyond what the extension says.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Style {
    /// By default z for a height field, and y for anything else.
    pub model_up: Option<UpAxis>,
    /// By default the model's. glTF's is always y.
    pub file_up: Option<UpAxis>,
    pub stl_as_text: bool,
    /// A PLY's faces are one triangle strip, in their own order.
    pub ply_as_strip: bool,
    /// The second mesh is the first's morph target.
    pub is_morph: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum PmFormat {
    #[default]
    Lodsmith,
    Hoppe,
    OpenMesh,
}

pub(crate) fn is_gltf(path: &Path) -> bool {
    matches!(extension(path).as_str(), "glb" | "gltf")
}

/// Writes a mesh in the format that the extension names, with its materials and textures beside
/// it. Returns a warning for each thing that the format cannot hold.
///
/// # Errors
/// If the extension is unknown or a file cannot be written. Existing files are then unchanged.
pub fn write_mesh(mesh: &Mesh, path: impl AsRef<Path>) -> Result<Vec<String>> {
    write_meshes(vec![mesh.clone()], path.as_ref(), Style::default())
}

/// The files that `count` meshes go to.
pub(crate) fn chain_paths(path: &Path, count: usize) -> Vec<PathBuf> {
    let numbered = |index: usize| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("_LOD{index}.{}", path.extension().unwrap_or_default().to_string_lossy()));
        path.with_file_name(name)
    };
    if count == 1 || is_gltf(path) { vec![path.into()] } else { (0..count).map(numbered).collect() }
}

/// The two ends of the geomorph from one level to a coarser one.
pub(crate) fn morph_ends(levels: &ProgressiveMesh, [fine, coarse]: [usize; 2]) -> Result<Vec<Mesh>> {
    if !levels.0.is_made_of_splits() {
        return Err(crate::Error::Invalid("greedy insertion and subsampling have no geomorphs".into()));
    }
    let morph = levels.geomorph(fine, coarse);
    Ok(vec![morph.mesh(0.0), morph.mesh(1.0)])
}

/// Writes all the files of [`chain_paths`], or none.
pub(crate) fn write_meshes(mut meshes: Vec<Mesh>, path: &Path, style: Style) -> Result<Vec<String>> {
    check_extension(path, if style.is_morph { &["glb", "gltf"] } else { WRITABLE })?;
    let (format, mut staging, mut warnings) = (extension(path), Staging::default(), Vec::new());
    let model_up = style.model_up.unwrap_or(if meshes[0].common.grid.is_some() { UpAxis::Z } else { UpAxis::Y });
    let file_up = if is_gltf(path) { UpAxis::Y } else { style.file_up.unwrap_or(model_up) };
    let as_strip = style.ply_as_strip && format == "ply";
    for mesh in &mut meshes {
        add_drape_uvs(mesh);
        turn(mesh, model_up, file_up);
        if !as_strip {
            mesh.reorder_faces(&mesh.cache_order());
        }
    }
    warnings.extend(losses(&meshes[0], &format, style));
    if is_gltf(path) {
        staging.add(path, |out| gltf::write(&meshes, style.is_morph, format == "glb", out, &mut warnings))?;
    }
    for (mesh, path) in meshes.iter().zip(chain_paths(path, meshes.len())) {
        match format.as_str() {
            "obj" => obj::write(mesh, &path, &mut staging, &mut warnings)?,
            "ply" => ply::write(mesh, as_strip, &path, &mut staging, &mut warnings)?,
            "stl" => staging.add(&path, |out| stl::write(mesh, style.stl_as_text, out))?,
            "off" => staging.add(&path, |out| off::write(mesh, out))?,
            _ => {}
        }
    }
    staging.commit()?;
    Ok(warnings.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect())
}

/// The most that writing positions as `f32` would move one, as a share of the diagonal.
pub(super) fn rounding_in_f32(mesh: &Mesh) -> f64 {
    let positions = (0..mesh.positions.len()).map(|vertex| mesh.world_position(vertex));
    positions.map(|position| position.distance_squared(position.as_vec3().as_dvec3())).fold(0.0, f64::max).sqrt()
        / mesh.bounds().diagonal()
}

fn losses(mesh: &Mesh, format: &str, style: Style) -> Option<String> {
    let (appearance, is_plain) = (&mesh.common.appearance, matches!(format, "stl" | "off"));
    let has = |attribute| mesh.channel(attribute).is_some();
    let has_gltf_maps =
        appearance.materials.iter().flat_map(|material| &material.maps).any(|map| map.slot.starts_with("gltf_"));
    let kinds = [
        (is_plain && has(Attribute::Normal), "normals"),
        (is_plain && has(Attribute::Uv), "UVs"),
        (format == "stl" && has(Attribute::Colour), "colours"),
        (is_plain && !appearance.materials.is_empty(), "materials"),
        (is_plain && appearance.submeshes.len() > 1 && !(format == "stl" && style.stl_as_text), "groups"),
        (format == "obj" && has_gltf_maps, "glTF's occlusion and metal textures"),
        (format != "ply" && !mesh.paint.is_empty(), "weights"),
        (
            format == "stl" && !style.stl_as_text && rounding_in_f32(mesh) > 1e-6,
            "all the digits of coordinates so far from the origin",
        ),
    ];
    let lost: Vec<_> = kinds.into_iter().filter(|kind| kind.0).map(|kind| kind.1).collect();
    (!lost.is_empty()).then(|| format!("{} cannot hold {}", format.to_uppercase(), lost.join(", ")))
}

fn add_drape_uvs(mesh: &mut Mesh) {
    if let Some(grid) = mesh.drape().and(mesh.common.grid) {
        let uv = |vertex: usize| {
            ((mesh.world_position(vertex).truncate() - grid.corner) / grid.extent()).as_vec2().extend(0.0).extend(0.0)
        };
        let values = (0..mesh.positions.len()).map(uv).collect();
        mesh.channels.push(Channel { attribute: Attribute::Uv, values, corners: mesh.faces.clone() });
    }
}

/// A quarter turn, which is exact, that takes one axis to another.
fn turn(mesh: &mut Mesh, from: UpAxis, to: UpAxis) {
    let (from, to) = (from as usize, to as usize);
    if from != to {
        let turned = |vector: &mut glam::Vec3| (vector[to], vector[from]) = (vector[from], 0.0 - vector[to]);
        mesh.positions.iter_mut().for_each(turned);
        for normal in mesh
            .channels
            .iter_mut()
            .filter(|channel| channel.attribute == Attribute::Normal)
            .flat_map(|channel| &mut channel.values)
        {
            (normal[to], normal[from]) = (normal[from], 0.0 - normal[to]);
        }
        let origin = &mut mesh.common.origin;
        (origin[to], origin[from], mesh.common.grid) = (origin[from], 0.0 - origin[to], None);
    }
}

/// Writes every level, with materials and textures, as one `.pm` file.
///
/// # Errors
/// If its name does not end in `.pm`, or it cannot be written. An existing file is then unchanged.
pub fn write_progressive(progressive: &ProgressiveMesh, path: impl AsRef<Path>) -> Result<()> {
    write_levels(progressive, path.as_ref(), PmFormat::Lodsmith).map(drop)
}

/// Returns what the format could not hold.
pub(crate) fn write_levels(levels: &ProgressiveMesh, path: &Path, format: PmFormat) -> Result<Vec<String>> {
    check_extension(path, &["pm"])?;
    let mut warnings = Vec::new();
    write_with(path, |out| {
        let bytes = match format {
            PmFormat::Lodsmith => return pm::write(levels, out),
            PmFormat::Hoppe => foreign_pm::hoppe_write::to_bytes(levels, &mut warnings),
            PmFormat::OpenMesh => foreign_pm::openmesh::to_bytes(levels, &mut warnings),
        };
        out.write_all(&bytes.map_err(std::io::Error::other)?)
    })?;
    Ok(warnings)
}

pub(crate) fn write_blocks(blocks: &Blocks, path: &Path) -> Result<()> {
    write_with(path, |out| pm::write_blocks(blocks, out))
}
