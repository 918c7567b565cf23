//! Far levels: a few hundred faces with one material, made anew from how a model looks. `docs/proxies.md` has the method.
//!
//! [`reference`] takes pictures of the source. [`shell`], [`cards`] and the source's own levels give several shapes to
//! start from. [`search`] has [`fitting`] move each towards the pictures, and the best is fitted further and gets its maps.

mod cards;
mod critique;
mod cut_outs;
mod drawing;
mod fitting;
mod morphs;
mod painting;
mod placing;
mod reference;
mod search;
mod shape;
mod shell;
mod sides;
mod skeleton;
#[cfg(test)]
mod tests;
mod texture;
mod trimming;

use crate::bake::{Bake, BakeOptions, MergedMaterial, Sky, Source};
use crate::error::Result;
use crate::mesh::{Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use fitting::Fitting;
use painting::Painter;
use reference::{Reference, View};
use search::Search;
use std::collections::BTreeSet;

/// With more, edge collapse does as well, and far sooner.
pub const MOST_FACES: usize = 1_000;
/// The pictures that a proxy is fitted to, and those that judge between its starts.
const VIEWS: usize = 200;
const JUDGING_VIEWS: usize = 24;
const FINAL_STEPS: usize = 100;
/// The longest first and last of those steps, in rays.
const FINAL_RATES: [f32; 2] = [0.8, 0.08];

pub struct Request<'a> {
    pub source: &'a Mesh,
    /// For each of its vertices, or none.
    pub paint: &'a [Paint],
    /// Of the source.
    pub levels: &'a ProgressiveMesh,
    pub hidden: &'a BTreeSet<u32>,
    pub faces: usize,
    pub options: BakeOptions,
}

pub struct Proxy {
    pub bake: Bake,
    pub parts: ProxyParts,
}

/// Its field names are those of the command line's JSON.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct ProxyParts {
    pub shell_faces: usize,
    pub cards: usize,
}

impl std::fmt::Display for ProxyParts {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let shell = (self.shell_faces > 0).then(|| format!("a shell of {}", crate::words::faces(self.shell_faces)));
        let cards = (self.cards > 0).then(|| crate::words::counted(self.cards, "card", "cards"));
        formatter.write_str(&Vec::from_iter(shell.into_iter().chain(cards)).join(" and "))
    }
}

/// The size on the screen that a proxy is fitted for, across the ball that holds the model.
pub fn fitted_pixels(faces: usize, texture_size: u32) -> usize {
    let pixels = (96.0 * (faces as f32 / 200.0).powf(0.25)).clamp(64.0, 104.0);
    (pixels as usize).min(texture_size as usize / 4).max(24)
}

/// `None` if no shape fits in the faces and the texture that it may have.
pub fn make(request: &Request, progress: &Progress) -> Result<Option<Proxy>> {
    let Request { source, paint, hidden, faces, options, .. } = *request;
    let reference = Reference::new(source, paint, hidden, 2 * fitted_pixels(faces, options.texture_size));
    if reference.faces.is_empty() {
        return Ok(None);
    }
    let views = progress.stage("", 0.0..0.1, || reference.views(VIEWS, 0.0, progress))?;
    let judges = reference.views(JUDGING_VIEWS, 1.0, progress)?;
    let search = Search { request, reference: &reference, views: &views, judges: &judges, progress };
    let Some(mut fitting) = progress.stage("", 0.1..0.6, || search.best_start())? else { return Ok(None) };
    progress.stage("", 0.6..0.9, || fitting.run(FINAL_STEPS, FINAL_RATES, progress))?;
    progress.stage("", 0.9..1.0, || finish(&fitting, &reference, &views, request, progress)).map(Some)
}

fn finish(
    fitting: &Fitting,
    reference: &Reference,
    views: &[View],
    request: &Request,
    progress: &Progress,
) -> Result<Proxy> {
    /// Edges that bend more than this are hard.
    const SMOOTH_COSINE: f64 = 0.5;
    let Request { source, hidden, options, .. } = *request;
    let shape = &fitting.draft.shape;
    let mut warnings = Vec::new();
    let mut mesh = placing::mesh_in_scene(shape, reference, &mut warnings);
    let normals = mesh.normals_smoothed_across(|corner, twin| mesh.cosine_between(corner, twin) > SMOOTH_COSINE);
    mesh.channels = vec![normals, fitting.uvs.clone()];

    let mut material = MergedMaterial::new(source, hidden, options.ambient_occlusion);
    let scale = reference.skeleton.radius.recip() as f32;
    let maps = Source::new(source, scale, &material.groups, &material.maps, &mut warnings);
    let sky = options
        .ambient_occlusion
        .then(|| Sky::new(source, scale, &material.groups, |own| hidden.contains(&own), progress));
    let sky = sky.transpose()?;
    let painter = Painter { reference, draft: &fitting.draft, material: &material, source: &maps, sky: sky.as_ref() };
    let painted = painter.paint(&mesh, views, options.texture_size as usize, progress)?;
    // Faces that need their backs and faces that must not have them take a draw call each.
    let is_one_sided = &fitting.draft.is_one_sided;
    let sides: &[bool] = match (painted.shows_backs, is_one_sided.contains(&true)) {
        (true, true) => &[true, false],
        (is_double_sided, _) => &[is_double_sided],
    };
    if sides.len() > 1 {
        placing::split_off(&mut mesh, is_one_sided);
    }
    material.finish(painted.cutoff, sides);
    if !source.asset.removable.is_empty() {
        warnings.push("the proxy has its removable objects on for good".into());
    }
    Ok(Proxy {
        parts: ProxyParts { shell_faces: shape.shell_faces, cards: shape.cards() },
        bake: Bake::of_page(mesh, painted.page, material, fitting.figures, warnings)?,
    })
}
