//! Baking: the detail that a level has lost goes into its textures.
//!
//! [`layout`] decides where each face lies in them, [`projection`] which point of the original each texel shows, and
//! [`source`] what is there. [`assign_materials`] then gives the level its new materials.

mod assignment;
mod atlas;
mod avatar;
mod groups;
mod layout;
mod materials;
mod merged;
mod occlusion;
mod options;
mod own_uvs;
mod page;
mod projection;
mod scene_materials;
mod seamless;
mod source;
#[cfg(test)]
mod tests;
mod texels;
mod tracer;
mod visibility;

pub(crate) use assignment::assign_materials;
pub(crate) use atlas::{Atlas, AtlasFigures};
pub(crate) use merged::MergedMaterial;
pub(crate) use occlusion::Sky;
pub use options::{BakeOptions, BakedMaps};
pub(crate) use page::MapPreview;
pub(crate) use projection::SourcePoint;
pub(crate) use seamless::without_seams;
pub(crate) use source::{MapKind, Source, tangent_frame};
pub(crate) use texels::Page;

use crate::error::{Error, Result};
use crate::mesh::{Attribute, Mesh, Texture};
use crate::progress::Progress;
use crate::progressive::with_copies;
use groups::MaterialGroups;
use layout::{Layout, Planner};
use materials::BakedMaterial;
use projection::Projection;
use std::collections::BTreeSet;
use texels::Painter;

/// About the share of the time that goes before the first texel.
const PREPARATION: f32 = 0.3;

/// What gets no room in a bake.
#[derive(Default)]
pub(crate) struct Exclusions {
    /// These submeshes get no texels, and show on no other.
    pub hidden: BTreeSet<u32>,
    /// If not, what nobody can see from outside gets next to none.
    pub keeps_interior: bool,
}

/// A level with its new textures, until [`assign_materials`] gives them to it.
pub(crate) struct Bake {
    mesh: Mesh,
    textures: Vec<Texture>,
    materials: Vec<BakedMaterial>,
    material_of_submesh: Vec<Option<usize>>,
    /// Whether its textures end at their edges.
    is_clamped: bool,
    pub atlas: Option<AtlasFigures>,
    pub previews: Vec<MapPreview>,
    pub warnings: Vec<String>,
}

impl Bake {
    /// For a level that keeps its own materials, in a file with others that are baked.
    pub fn unbaked(mesh: Mesh) -> Self {
        Self {
            material_of_submesh: vec![None; mesh.asset.appearance.submeshes.len()],
            mesh,
            textures: Vec::new(),
            materials: Vec::new(),
            is_clamped: false,
            atlas: None,
            previews: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// For a proxy, whose maps have been painted and whose gutters are filled. Its last submeshes get the materials.
    pub fn of_page(
        mesh: Mesh,
        page: Page,
        merged: MergedMaterial,
        atlas: AtlasFigures,
        warnings: Vec<String>,
    ) -> Result<Self> {
        let first_own = mesh.asset.appearance.submeshes.len() - merged.materials.len();
        Ok(Self {
            material_of_submesh: (0..first_own + merged.materials.len())
                .map(|own| Some(own.saturating_sub(first_own)))
                .collect(),
            previews: page.previews(&merged.maps),
            textures: page.into_textures(&merged.maps)?,
            materials: merged.materials,
            is_clamped: true,
            atlas: Some(atlas),
            mesh,
            warnings,
        })
    }

    pub fn is_proxy(&self) -> bool {
        self.mesh.asset.appearance.proxy_submeshes > 0
    }

    pub fn new(
        original: &Mesh,
        level: &Mesh,
        options: BakeOptions,
        Exclusions { hidden, keeps_interior }: &Exclusions,
        progress: &Progress,
    ) -> Result<Self> {
        options.validate()?;
        progress.report(0.0)?;
        // Meshes that share their triangles but not their materials cannot share texels.
        let drawn = &*level.asset.appearance.bake_source.as_deref().unwrap_or(original).with_own_prototypes();
        let drawn_level = level.with_own_prototypes();
        let source = &*drawn.without_copies();
        let mut level = drawn_level.without_copies().into_owned();
        let unseen = unseen_prototypes(drawn, hidden);
        let faces: Vec<u32> =
            (0..level.faces.len() as u32).filter(|&face| !unseen.contains(&level.submesh_of(face as usize))).collect();
        if faces.is_empty() {
            return Err(Error::Invalid("every face is hidden, so there is nothing to bake".into()));
        }

        // Lay the level out.
        let mut warnings = Vec::new();
        let groups = MaterialGroups::new(&source.asset);
        let has_interior = options.maps == BakedMaps::All && !keeps_interior && level.asset.grid.is_none();
        let interior = if has_interior { interior_faces(&drawn_level, &groups, hidden, progress)? } else { Vec::new() };
        let planner = Planner { source, groups: &groups, faces: &faces, unseen: &interior, options };
        let Layout { pages, maps, materials, material_of_submesh, atlas } = match options.maps {
            _ if level.asset.grid.is_some() && source.channels.is_empty() => planner.over_grid(&mut level),
            BakedMaps::All => planner.new_atlas(&mut level, &mut warnings, progress)?,
            BakedMaps::Normals => planner.own_uvs(&mut level, &mut warnings)?,
        };
        progress.report(0.5 * PREPARATION)?;

        // Get the original ready.
        let [normals, uvs] =
            [Attribute::Normal, Attribute::Uv].map(|own| level.channel(own).expect("a layout gives both"));
        let tangents = level.tangents(normals, uvs);
        let scale = source.bounds().unit_scale();
        let (projection, source) = rayon::join(
            || Projection::new(source, &level, scale, &groups, &unseen, progress),
            || Source::new(source, scale, &groups, &maps, &mut warnings),
        );
        let is_hidden = |submesh: u32| hidden.contains(&submesh) || drawn.asset.removable.contains_key(&submesh);
        let sky =
            options.ambient_occlusion.then(|| Sky::new(drawn, scale, &groups, is_hidden, progress)).transpose()?;

        // Paint its textures.
        let size = options.texture_size;
        let painter = Painter {
            projection: &projection?,
            source: &source,
            sky: sky.as_ref(),
            normals,
            tangents: &tangents,
            size,
        };
        let mut textures = Vec::new();
        let mut previews = Vec::new();
        for (index, faces) in pages.iter().enumerate() {
            let done = |share: f32| PREPARATION + (1.0 - PREPARATION) * (index as f32 + share) / pages.len() as f32;
            let mut page = painter.paint(faces, |share| progress.report(done(share)))?;
            page.fill_gutters();
            previews.extend(page.previews(&maps));
            textures.extend(page.into_textures(&maps)?);
        }
        let mesh = with_copies(level.clone()).map_err(Error::invalid)?;
        Ok(Self {
            is_clamped: atlas.is_some() || mesh.asset.grid.is_some(),
            mesh,
            textures,
            materials,
            material_of_submesh,
            atlas,
            previews,
            warnings,
        })
    }
}

/// The hidden submeshes that have no copy which is shown.
fn unseen_prototypes(drawn: &Mesh, hidden: &BTreeSet<u32>) -> BTreeSet<u32> {
    let copies = drawn.asset.appearance.copies(drawn.asset.origin);
    let is_unseen = |submesh: &u32| copies[*submesh as usize].iter().all(|copy| hidden.contains(&copy.submesh));
    hidden.iter().copied().filter(is_unseen).collect()
}

/// For each face of the level's prototypes, whether nobody can see it; or none. A mesh that is drawn several times
/// counts as seen.
fn interior_faces(
    drawn: &Mesh,
    groups: &MaterialGroups,
    hidden: &BTreeSet<u32>,
    progress: &Progress,
) -> Result<Vec<bool>> {
    let appearance = &drawn.asset.appearance;
    let copies = appearance.copies(drawn.asset.origin);
    let faces = visibility::unseen_faces(drawn, groups, hidden, progress)?.into_iter().enumerate();
    let of_prototypes =
        faces.map(|(face, is_unseen)| (drawn.submesh_of(face), is_unseen)).filter(|&(own, _)| !appearance.is_copy(own));
    Ok(of_prototypes.map(|(submesh, is_unseen)| is_unseen && copies[submesh as usize].is_empty()).collect())
}
