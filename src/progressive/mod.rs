//! The progressive mesh (Hoppe, "Progressive Meshes"): a base mesh and the splits that refine it.
//!
//! Faces, vertices and wedges are numbered in the order in which splits add them, so a level is a
//! prefix of each array.

mod blocks;
mod cursor;
mod instances;
mod layer;
mod limit;
mod morph;
mod selective;
mod vertex_map;
mod walk;

#[cfg(test)]
mod tests;

pub(crate) use blocks::{Block, BlockError, Blocks, Stitcher};
pub use cursor::Cursor;
pub(crate) use instances::{InstanceError, with_copies};
pub(crate) use layer::{Edit, Layer, LayerState, Rewire};
pub use limit::Limit;
pub use morph::Geomorph;
pub(crate) use morph::{MorphLayer, blended, inherit};
pub(crate) use selective::MixedLevel;
pub(crate) use walk::FaceWalk;

use crate::measure::DistanceQuery;
use crate::mesh::{Asset, Attribute, Mesh, NONE, Paint};
use std::sync::Arc;

/// Every level of a model. Level 0 is the coarsest, and the last is the original, unless the build was
/// told to drop detail.
///
/// Clones share their data.
#[derive(Clone, Debug, PartialEq)]
pub struct ProgressiveMesh(Arc<History>);

#[derive(Debug, PartialEq)]
pub(crate) struct History {
    /// The positions, then one layer for each of `attributes`.
    pub layers: Vec<Layer>,
    pub attributes: Vec<Attribute>,
    /// The number of faces at each level; it rises strictly.
    pub face_counts: Vec<u32>,
    /// As in [`Mesh`].
    pub face_submeshes: Vec<u32>,
    pub face_sources: Vec<u32>,
    pub paint: Vec<Paint>,
    pub sources: Vec<u32>,
    pub asset: Asset,
    pub provenance: Provenance,
    /// The cost buckets of the levels, from the coarse end.
    pub cost_buckets: Vec<CostBucketRun>,
    pub blocks: Option<Arc<Blocks>>,
    /// The levels without their copies, if it was made from those.
    pub prototypes: Option<ProgressiveMesh>,
    /// How many more faces the model has than the finest level, if only the coarse levels were read or built.
    pub omitted_faces: usize,
}

/// Consecutive levels whose collapses were in one of the engine's cost buckets. It is stored as a pair.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(from = "(u16, u32)", into = "(u16, u32)")]
pub(crate) struct CostBucketRun {
    pub cost_bucket: u16,
    pub last_level: u32,
}

impl From<(u16, u32)> for CostBucketRun {
    fn from((cost_bucket, last_level): (u16, u32)) -> Self {
        Self { cost_bucket, last_level }
    }
}

impl From<CostBucketRun> for (u16, u32) {
    fn from(run: CostBucketRun) -> Self {
        (run.cost_bucket, run.last_level)
    }
}

/// How a progressive mesh came about.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Provenance {
    /// The simplifier's options, which this module does not interpret.
    pub options: serde_json::Value,
    pub limit: Limit,
    #[serde(default)]
    pub warnings: Vec<String>,
}

impl Provenance {
    /// For levels that the simplifier did not make.
    pub fn unknown() -> Self {
        Self { options: serde_json::Value::Null, limit: Limit::Unknown, warnings: Vec::new() }
    }
}

impl History {
    pub fn new(attributes: Vec<Attribute>, asset: Asset, provenance: Provenance) -> Self {
        let layers = vec![Layer::default(); 1 + attributes.len()];
        Self {
            layers,
            attributes,
            face_counts: Vec::new(),
            face_submeshes: Vec::new(),
            face_sources: Vec::new(),
            prototypes: None,
            omitted_faces: 0,
            paint: Vec::new(),
            sources: Vec::new(),
            cost_buckets: Vec::new(),
            blocks: None,
            asset,
            provenance,
        }
    }

    pub fn for_mesh(mesh: &Mesh, provenance: Provenance) -> Self {
        Self::new(mesh.channels.iter().map(|channel| channel.attribute).collect(), mesh.asset.clone(), provenance)
    }

    /// Ends a level: all that was added since the last call belongs to it.
    pub fn close_level(&mut self) {
        self.face_counts.push(self.layers[0].corners.len() as u32);
        for layer in &mut self.layers {
            layer.close_level();
        }
    }

    pub fn is_made_of_splits(&self) -> bool {
        self.layers[0].rewires.is_empty()
    }

    pub fn layer_of(&self, attribute: Attribute) -> Option<usize> {
        self.attributes.iter().position(|&own| own == attribute).map(|index| index + 1)
    }
}

impl ProgressiveMesh {
    /// The index of the last level, which is the original unless the build was told to drop detail.
    pub fn finest_level(&self) -> usize {
        self.0.face_counts.len() - 1
    }

    /// The number of faces at a level. Levels past the finest count as the finest.
    pub fn face_count(&self, level: usize) -> usize {
        self.0.face_counts[level.min(self.finest_level())] as usize
    }

    /// The finest level with at most this many faces, or level 0 if even that has more.
    pub fn level_with_faces(&self, faces: usize) -> usize {
        self.0.face_counts.partition_point(|&count| count as usize <= faces).saturating_sub(1)
    }

    /// Why there is no level coarser than level 0.
    pub fn limit(&self) -> Limit {
        self.0.provenance.limit
    }

    /// What the simplifier could not do as asked, in words for the user.
    pub fn warnings(&self) -> &[String] {
        &self.0.provenance.warnings
    }

    /// A cursor at level 0.
    pub fn cursor(&self) -> Cursor {
        Cursor::new(self.clone())
    }

    /// One level as a mesh. To visit many, a [`Cursor`] is cheaper.
    pub fn mesh_at(&self, level: usize) -> Mesh {
        let mut cursor = self.cursor();
        cursor.seek(level);
        cursor.mesh()
    }

    /// A smooth transition between any two levels, in either direction. Levels of the grid methods
    /// `greedy` and `subsample` share no vertex splits, so theirs stays at `to_level`.
    pub fn geomorph(&self, from_level: usize, to_level: usize) -> Geomorph {
        let mut morph = Geomorph::at_rest(self, from_level);
        morph.retarget(1.0, to_level);
        morph
    }

    pub(crate) fn new(history: History) -> Self {
        Self(history.into())
    }

    /// The arrays themselves, for the code that builds, stores or refines them.
    pub(crate) fn history(&self) -> &Arc<History> {
        &self.0
    }

    /// For the code that has just made these levels, before anyone has cloned them.
    pub(crate) fn history_mut(&mut self) -> &mut History {
        Arc::get_mut(&mut self.0).expect("new levels are not shared")
    }

    /// Whether one is a clone of the other, which is quicker to tell than whether they are equal.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn asset(&self) -> &Asset {
        &self.0.asset
    }

    pub(crate) fn attributes(&self) -> &[Attribute] {
        &self.0.attributes
    }

    pub(crate) fn provenance(&self) -> &Provenance {
        &self.0.provenance
    }

    /// As in [`Mesh`], for the finest level. A coarser one has a prefix of it.
    pub(crate) fn face_submeshes(&self) -> &[u32] {
        &self.0.face_submeshes
    }

    /// For each vertex, its paint in the original; or none.
    pub(crate) fn paint(&self) -> &[Paint] {
        &self.0.paint
    }

    /// Each vertex's index in the mesh that this was built from. Empty if that is its own.
    pub(crate) fn sources(&self) -> &[u32] {
        &self.0.sources
    }

    /// For each vertex, the one that it was split from.
    pub(crate) fn parents(&self) -> &[u32] {
        &self.0.layers[0].splits.parents
    }

    /// The blocks that it was stitched from, if it was.
    pub(crate) fn blocks(&self) -> Option<&Arc<Blocks>> {
        self.0.blocks.as_ref()
    }

    /// Whether every level follows from the one before by splitting vertices, so that they can morph.
    pub(crate) fn is_made_of_splits(&self) -> bool {
        self.0.is_made_of_splits()
    }

    /// A mesh as its own only level.
    pub(crate) fn of_one_level(mesh: &Mesh) -> Self {
        let mut history = History::for_mesh(mesh, Provenance::unknown());
        for position in &mesh.positions {
            history.layers[0].add_wedge(position.extend(0.0), NONE, []);
        }
        history.layers[0].corners.clone_from(&mesh.faces);
        for (layer, channel) in history.layers[1..].iter_mut().zip(&mesh.channels) {
            for &value in &channel.values {
                layer.add_wedge(value, NONE, []);
            }
            layer.corners.clone_from(&channel.corners);
        }
        history.face_submeshes.clone_from(&mesh.face_submeshes);
        history.face_sources.clone_from(&mesh.face_sources);
        history.paint.clone_from(&mesh.paint);
        history.close_level();
        Self(history.into())
    }

    /// For measuring against the `finest` level, or against the grid if detail was dropped from that.
    pub(crate) fn distance_query(&self, finest: &Mesh) -> DistanceQuery {
        let mut query = DistanceQuery::new(finest);
        if let Some(blocks) = &self.0.blocks {
            query.heights = Some(blocks.ground.clone());
        }
        query
    }

    pub(crate) fn finest_faces(&self) -> usize {
        self.face_count(self.finest_level())
    }

    /// Whether the finest level is the model itself, vertex for vertex.
    pub(crate) fn ends_at_original(&self) -> bool {
        self.0.omitted_faces == 0 && self.0.blocks.is_none()
    }

    /// What a ratio is a share of.
    pub(crate) fn model_faces(&self) -> usize {
        self.finest_faces() + self.0.omitted_faces
    }
}
