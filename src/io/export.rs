//! Writing levels: one, a chain, a geomorph, or all.

use super::contents::Contents;
use super::foreign_pm::{hoppe_write, openmesh};
use super::format::{check_extension, extension, holds_scene, is_gltf};
use super::gltf::Arrangement;
use super::losses::losses;
use super::options::{NormalMapConvention, PmFormat, TextureFormat, TextureOptions, WriteOptions};
use super::recoding::{self, ImageRole};
use super::staging::{Staging, write_with};
use super::up_axis::turn;
use super::{fbx, gltf, obj, off, ply, pm, stl, three_mf};
use crate::error::Result;
use crate::mesh::{Attribute, Mesh, UpAxis};
use crate::progress::Progress;
use crate::progressive::{Blocks, ProgressiveMesh};
use crate::scene::Scene;
use glam::DVec3;
use indexmap::IndexSet;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Writes a mesh in the format that the extension names, with its materials and textures beside
/// it. Returns a warning for each thing that the format cannot hold.
///
/// # Errors
/// If the extension is unknown or a file cannot be written. Existing files are then unchanged.
pub fn write_mesh(mesh: &Mesh, path: impl AsRef<Path>) -> Result<Vec<String>> {
    write_meshes(vec![mesh.clone()], path.as_ref(), WriteOptions::default())
}

/// The files that `count` meshes go to.
pub(crate) fn chain_paths(path: &Path, count: usize, style: WriteOptions) -> Vec<PathBuf> {
    let numbered = |index: usize| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("_LOD{index}.{}", path.extension().unwrap_or_default().to_string_lossy()));
        path.with_file_name(name)
    };
    if count == 1 || style.shares_file(path) { vec![path.into()] } else { (0..count).map(numbered).collect() }
}

/// The two ends of the geomorph from one level to a coarser one.
pub(crate) fn morph_ends(levels: &ProgressiveMesh, [fine, coarse]: [usize; 2]) -> Result<Vec<Mesh>> {
    if !levels.is_made_of_splits() {
        return Err(crate::Error::Invalid("greedy insertion and subsampling have no geomorphs".into()));
    }
    let morph = levels.geomorph(fine, coarse);
    Ok(vec![morph.mesh(0.0), morph.mesh(1.0)])
}

/// Writes all the files of [`chain_paths`], or none.
pub(crate) fn write_meshes(meshes: Vec<Mesh>, path: &Path, style: WriteOptions) -> Result<Vec<String>> {
    let mut staging = Staging::default();
    let paths = chain_paths(path, meshes.len(), style);
    let mut meshes = meshes.into_iter();
    let each = meshes.len() / paths.len();
    let mut warnings = IndexSet::new();
    for path in paths {
        let meshes = meshes.by_ref().take(each).collect();
        let mut notes = Vec::new();
        stage_file(meshes, Measures::default(), &path, style, &mut staging, &mut notes, &Progress::default())?;
        warnings.extend(notes);
    }
    staging.commit()?;
    Ok(warnings.into_iter().collect())
}

/// What only a comparison with their source can say of some levels.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measures<'a> {
    /// If they are to be switched, the size of each.
    pub screen_sizes: Option<&'a [u32]>,
    /// The first one's RMS distance, over the diagonal. 0 if it is not known.
    pub error: f64,
}

/// Stages one of [`chain_paths`], with what lies beside it. It warns of what the format could not hold.
pub(crate) fn stage_file(
    mut meshes: Vec<Mesh>,
    measures: Measures,
    path: &Path,
    mut style: WriteOptions,
    staging: &mut Staging,
    warnings: &mut Vec<String>,
    progress: &Progress,
) -> Result<Contents> {
    check_extension(path, style.formats())?;
    let format = extension(path);
    let staged_before = staging.bytes();
    if style.compression.take_if(|_| !is_gltf(path)).is_some() {
        warnings.push(format!("{} cannot be compressed; only glTF and GLB can", format.to_uppercase()));
    }
    if style.textures.format.take_if(|own| *own == TextureFormat::Webp && ["fbx", "3mf"].contains(&&*format)).is_some()
    {
        warnings.push(format!("{} cannot hold WebP textures", format.to_uppercase()));
    }
    let came_as_scene = meshes[0].asset.scene.is_some();
    let model_up = style.model_up.unwrap_or(meshes[0].asset.usual_up());
    let file_up = match style.file_up {
        _ if holds_scene(path) => UpAxis::Y,
        Some(asked) => asked,
        // A mesh that does not say which way is up was most likely made for the printer as it lies.
        None if format == "3mf" && (came_as_scene || style.model_up.is_some()) => UpAxis::Z,
        None => model_up,
    };
    if format == "vrm" && !meshes[0].asset.scene.as_deref().is_some_and(Scene::is_avatar) {
        warnings.push("the model is no avatar, so this VRM is only a GLB by another name".into());
    }
    if style.normal_map == NormalMapConvention::DirectX && is_gltf(path) {
        warnings.push("glTF cannot hold DirectX's normal maps, so they are OpenGL's".into());
    }
    let as_strip = style.ply_as_strip && format == "ply";
    for mesh in &mut meshes {
        mesh.channels.extend(mesh.drape().and_then(|_| mesh.plan_uvs()));
        if !holds_scene(path) {
            mesh.asset.origin += mesh.asset.scene.as_deref().map_or(DVec3::ZERO, Scene::rtc_centre);
        }
    }
    warnings.extend(losses(&meshes[0], &format, style));
    if holds_scene(path) {
        add_missing_normals(&mut meshes, style.is_morph);
    }
    for mesh in &mut meshes {
        if style.normal_map == NormalMapConvention::DirectX && format == "obj" {
            flip_normal_maps(mesh);
        }
        if !holds_scene(path) {
            flatten(mesh);
            recode_textures(mesh, style.textures);
        }
        // A glTF that had flat normals gets them back, since its shaders may expect them.
        let mut primitives = mesh.asset.appearance.submeshes.iter().filter_map(|submesh| submesh.primitive.as_ref());
        let had_normals = mesh.asset.scene.is_some() && primitives.any(|primitive| primitive.has_normals);
        if mesh.has_flat_parts() || (had_normals && mesh.channel(Attribute::Normal).is_none()) {
            mesh.spell_out_flat_normals();
        }
        turn(mesh, model_up, file_up);
        if !as_strip {
            mesh.reorder_faces(&mesh.drawing_order());
        }
    }

    let arrangement = match measures.screen_sizes {
        _ if style.is_morph => Arrangement::Morph,
        Some(sizes) => Arrangement::Switched(sizes),
        None => Arrangement::Siblings,
    };
    let mut contents = if holds_scene(path) {
        let scene = gltf::scene_of(&meshes, arrangement, style, measures.error, warnings, progress)?;
        let mut contents = gltf::contents_of(&scene);
        if style.compression.is_some() {
            contents.served = gltf::served_bytes(scene.clone()) as u64;
        }
        staging.add(path, |out| match format.as_str() {
            "fbx" => fbx::write(&scene, path, style.normal_map, out, warnings)
                .map(|own| [contents.textures, contents.animation] = own),
            _ => gltf::write_container(scene, format != "gltf", out),
        })?;
        contents.decoders.retain(|_| is_gltf(path));
        contents
    } else {
        let mesh = &meshes[0];
        match format.as_str() {
            "obj" => obj::write(mesh, path, staging, warnings)?,
            "ply" => ply::write(mesh, as_strip, path, staging, warnings)?,
            "stl" => staging.add(path, |out| stl::write(mesh, style.stl_as_text, out))?,
            "3mf" => staging.add(path, |out| three_mf::write(mesh, came_as_scene, out))?,
            _ => staging.add(path, |out| off::write(mesh, out))?,
        }
        let textures = if matches!(format.as_str(), "stl" | "off") { &[] } else { &mesh.asset.appearance.textures[..] };
        Contents::of_textures(textures)
    };
    contents.total = staging.bytes() - staged_before;
    contents.textures = contents.textures.min(contents.total);
    Ok(contents)
}

fn recode_textures(mesh: &mut Mesh, options: TextureOptions) {
    if options != TextureOptions::default() {
        // An MTL may read any component of any image.
        let role = ImageRole { is_colour: false, needs_alpha: true };
        mesh.asset.appearance_mut().textures.iter_mut().for_each(|texture| recoding::apply(texture, role, options));
    }
}

fn flip_normal_maps(mesh: &mut Mesh) {
    let used = mesh.asset.pbr_materials().into_iter().filter_map(|material| material.normal_texture);
    for index in used.map(|used| used.texture).collect::<IndexSet<_>>() {
        let texture = &mut mesh.asset.appearance_mut().textures[index];
        if let Ok(flipped) = texture.with_green_flipped() {
            *texture = flipped;
        }
    }
}

/// A glTF with no normals is drawn flat, which the other formats do not mean by having none.
fn add_missing_normals(meshes: &mut [Mesh], is_morph: bool) {
    for nth in 0..meshes.len() {
        let Mesh { asset, .. } = &meshes[nth];
        if asset.scene.is_some()
            || asset.appearance.is_meant_to_be_flat()
            || meshes[nth].channel(Attribute::Normal).is_some()
        {
            continue;
        }
        let normals = match meshes[0].channel(Attribute::Normal).filter(|_| is_morph) {
            Some(of_fine_end) => meshes[nth].normals_after_morph(of_fine_end),
            None => meshes[nth].estimated_normals(),
        };
        meshes[nth].channels.insert(0, normals);
    }
}

/// Leaves a mesh with what the formats without a scene can hold.
fn flatten(mesh: &mut Mesh) {
    mesh.channels.dedup_by_key(|channel| channel.attribute);
    if mesh.asset.scene.take().is_some() {
        mesh.asset.carried = None;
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
            PmFormat::Hoppe => hoppe_write::to_bytes(levels, &mut warnings),
            PmFormat::OpenMesh => openmesh::to_bytes(levels, &mut warnings),
        };
        out.write_all(&bytes.map_err(std::io::Error::other)?)
    })?;
    Ok(warnings)
}

pub(crate) fn write_blocks(blocks: &Blocks, path: &Path) -> Result<()> {
    write_with(path, |out| pm::write_blocks(blocks, out))
}
