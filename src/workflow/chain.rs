//! Finished levels, and turning them into files.

use super::advice;
use super::hidden::HiddenObjects;
use super::pipeline::MadeLevel;
use super::plan::Plan;
use crate::NamedBytes;
use crate::bake::{Bake, assign_materials};
use crate::error::Result;
use crate::io::{self, Contents, Measures, Staging, WriteOptions};
use crate::look::PixelError;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::warning::{Setting, Warning, WarningKind};
use crate::words;
use indexmap::IndexSet;
use std::path::Path;
use std::sync::OnceLock;

/// The levels that a [`Recipe`](crate::Recipe) asked for, finished, and with the finest first.
pub struct Chain {
    pub(crate) levels: Vec<MadeLevel>,
    hidden: HiddenObjects,
    style: WriteOptions,
    is_painted: bool,
    pixel_error: PixelError,
    warnings: Vec<Warning>,
    /// They take a while to find, and both the report and the file may need them.
    screen_sizes: OnceLock<Vec<u32>>,
}

/// A [`Chain`] as files in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// The model's file, or one for each level, and then any materials and textures that lie beside it.
    pub files: Vec<NamedBytes>,
    /// What the format could not hold.
    pub warnings: Vec<Warning>,
}

impl Chain {
    pub(super) fn new(levels: Vec<MadeLevel>, plan: &Plan, warnings: Vec<Warning>) -> Self {
        Self {
            levels,
            hidden: plan.hidden().clone(),
            pixel_error: plan.pixel_error,
            style: plan.output.style(),
            is_painted: plan.is_painted,
            warnings: without_repeats(warnings),
            screen_sizes: OnceLock::new(),
        }
    }

    pub(super) fn after(self, earlier_warnings: Vec<Warning>) -> Self {
        Self { warnings: [earlier_warnings, self.warnings].concat(), ..self }
    }

    /// What was assumed in reading the source, and what was missed in making the levels.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Each level as a mesh. A baked one has its new UVs and materials, and none has the hidden objects.
    ///
    /// # Errors
    /// If all the faces of a level are hidden.
    pub fn meshes(&self) -> Result<Vec<Mesh>> {
        self.shown_meshes(true)
    }

    /// Unless it `empties_nodes`, each has the source's own scene, and so takes the same poses.
    pub(super) fn shown_meshes(&self, empties_nodes: bool) -> Result<Vec<Mesh>> {
        let each = self.levels.chunks(1).map(|level| {
            let mut mesh = with_materials(level, "model", &mut Vec::new());
            self.hidden.remove_from(&mut mesh, empties_nodes)?;
            Ok(mesh.remove(0))
        });
        each.collect()
    }

    /// For each level, the size on the screen in pixels from which down it stays within one pixel of the source,
    /// or within the recipe's `pixel_error`.
    ///
    /// # Errors
    /// If `progress` is cancelled.
    pub fn screen_sizes(&self, progress: &Progress) -> Result<Vec<u32>> {
        if let Some(known) = self.screen_sizes.get() {
            return Ok(known.clone());
        }
        let size = |level: &MadeLevel| Ok(self.pixel_error.size_of(level.one_pixel_size(progress)?));
        let sizes = self.levels.iter().map(size).collect::<Result<_>>()?;
        Ok(self.screen_sizes.get_or_init(|| sizes).clone())
    }

    /// Gives the files that [`Chain::write`] would write into an empty folder, for a `name` such as `chair.glb`.
    ///
    /// # Errors
    /// If the extension is unknown.
    pub fn encode(&self, name: &str) -> Result<Encoded> {
        let mut staging = Staging::in_memory();
        let (warnings, _) = self.stage(name.as_ref(), &mut staging, &Progress::default())?;
        let mut files = staging.into_files();
        let models = io::chain_paths(name.as_ref(), self.levels.len(), self.style);
        files.sort_by_key(|file| !models.iter().any(|model| *model == Path::new(&file.name)));
        Ok(Encoded { files, warnings })
    }

    /// Writes it in the format that the extension names, and returns what that format could not hold. A glTF or an FBX
    /// holds all the levels, unless the recipe's `lods` is `files`. Otherwise several levels go to files named `_LOD0`,
    /// `_LOD1` and so on.
    ///
    /// # Errors
    /// If the extension is unknown or a file cannot be written. Existing files are then unchanged.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        let mut staging = Staging::default();
        let (warnings, _) = self.stage(path.as_ref(), &mut staging, &Progress::default())?;
        staging.commit()?;
        Ok(warnings)
    }

    pub(super) fn stage(
        &self,
        path: &Path,
        staging: &mut Staging,
        progress: &Progress,
    ) -> Result<(Vec<Warning>, Contents)> {
        let mut warnings = Vec::new();
        let mut contents = Contents::default();
        for MadeLevel { set, finished, .. } in &self.levels {
            warnings.extend(advice::new_intersections(&finished.mesh, || &set.original().mesh, path, progress)?);
        }
        let paths = io::chain_paths(path, self.levels.len(), self.style);
        let is_chain_in_one = self.levels.len() > paths.len() && !self.style.is_morph;
        let is_switched = is_chain_in_one && self.style.switches_levels(path);
        let screen_sizes = is_switched.then(|| self.screen_sizes(progress)).transpose()?;
        if is_chain_in_one && self.style.layout.is_none() && !is_switched {
            let text = "all the levels are in the file's scene, so a plain viewer draws them at once";
            warnings.push(Warning::new(WarningKind::FormatLoss, text).with_remedy(Setting::MSFT_LODS, "prevents that"));
        }
        // The levels of one file share a list of materials, and a level with a file of its own has only its own.
        for (nth, (levels, path)) in self.levels.chunks(self.levels.len() / paths.len()).zip(&paths).enumerate() {
            let mut meshes = match levels {
                [fine, coarse] if self.style.is_morph => {
                    let all = &fine.set.levels;
                    io::morph_ends(all, [fine, coarse].map(|end| all.level_with_faces(end.finished.mesh.faces.len())))?
                }
                _ => with_materials(levels, &path.file_stem().unwrap_or_default().to_string_lossy(), &mut warnings),
            };
            if !self.is_painted && io::extension(path) != "ply" {
                meshes.iter_mut().for_each(|mesh| mesh.paint.clear());
            }
            let error = if self.style.compression.is_some() { levels[0].relative_error(progress)? } else { 0.0 };
            let measures = Measures { screen_sizes: screen_sizes.as_deref(), error };
            let part = nth as f32 / paths.len() as f32..(nth + 1) as f32 / paths.len() as f32;
            let (lost, own) = progress
                .stage("", part, || stage_shown(meshes, measures, &self.hidden, path, self.style, staging, progress))?;
            warnings.extend(lost);
            contents.add(own);
        }
        let source = &self.levels[0].finished.mesh.asset.appearance;
        let grown_from = source.compressed_bytes.filter(|&before| before < contents.total);
        if let Some(before) = grown_from.filter(|_| self.style.compression.is_none() && io::is_gltf(path)) {
            let [before, after] = [before, contents.total].map(words::bytes);
            let text = format!("the source was compressed, and has grown from {before} to {after}");
            warnings.push(
                Warning::new(WarningKind::FormatLoss, text).with_remedy(Setting::COMPRESS, "compresses it again"),
            );
        }
        Ok((without_repeats(warnings), contents))
    }
}

impl std::fmt::Debug for Chain {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let faces: Vec<_> = self.levels.iter().map(|level| level.finished.mesh.faces.len()).collect();
        formatter.debug_struct("Chain").field("faces", &faces).field("warnings", &self.warnings).finish()
    }
}

impl MadeLevel {
    /// As it would be written alone, but with its hidden objects. Its new textures' names begin with `stem`.
    pub fn with_materials(&self, stem: &str, warnings: &mut Vec<Warning>) -> Mesh {
        with_materials(std::slice::from_ref(self), stem, warnings).remove(0)
    }
}

fn with_materials(levels: &[MadeLevel], stem: &str, warnings: &mut Vec<Warning>) -> Vec<Mesh> {
    let (baked, plain): (Vec<_>, Vec<_>) = levels.iter().partition(|level| level.finished.bake.is_some());
    let plain = plain.into_iter().map(|level| level.finished.mesh.clone());
    if baked.is_empty() {
        return plain.collect();
    }
    let unbaked: Vec<_> = plain.map(Bake::unbaked).collect();
    let mut unbaked = unbaked.iter();
    let bakes =
        levels.iter().filter_map(|level| level.finished.bake.as_ref().map(|own| &own.bake).or_else(|| unbaked.next()));
    let mut notes = Vec::new();
    let meshes = assign_materials(&bakes.collect::<Vec<_>>(), stem, &mut notes);
    warnings.extend(Warning::all_of(WarningKind::Bake, notes));
    meshes
}

fn stage_shown(
    mut meshes: Vec<Mesh>,
    measures: Measures,
    hidden: &HiddenObjects,
    path: &Path,
    style: WriteOptions,
    staging: &mut Staging,
    progress: &Progress,
) -> Result<(Vec<Warning>, Contents)> {
    let mut warnings = hidden.remove_from(&mut meshes, io::holds_scene(path))?;
    let mut lost = Vec::new();
    let contents = io::stage_file(meshes, measures, path, style, staging, &mut lost, progress)?;
    warnings.extend(Warning::all_of(WarningKind::FormatLoss, lost));
    Ok((warnings, contents))
}

/// For a mesh that no recipe makes, such as another tool's or one that follows a camera.
pub fn write_as_it_is(
    mesh: Mesh,
    original: &Mesh,
    hidden: &HiddenObjects,
    path: &Path,
    style: WriteOptions,
    progress: &Progress,
) -> Result<Vec<Warning>> {
    let intersections = advice::new_intersections(&mesh, || original, path, progress)?;
    let mut staging = Staging::default();
    let (warnings, _) = stage_shown(vec![mesh], Measures::default(), hidden, path, style, &mut staging, progress)?;
    staging.commit()?;
    Ok(intersections.into_iter().chain(warnings).collect())
}

fn without_repeats(warnings: Vec<Warning>) -> Vec<Warning> {
    warnings.into_iter().collect::<IndexSet<_>>().into_iter().collect()
}
