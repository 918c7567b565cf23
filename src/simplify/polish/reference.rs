//! What stays the same through a polish.

use crate::mesh::Bvh;
use crate::simplify::Options;
use crate::simplify::engine::{CollapseRules, FaceId, Patch, WorkingMesh};
use crate::simplify::fit::{Flats, Peaks, PictureError, SampleSource, squared_length_of};
use glam::Vec3A;
use index_vec::{IndexVec, index_vec};

/// The original, and the limits that a change is held to.
pub struct Reference {
    pub source: SampleSource,
    pub tree: Bvh,
    /// Each face's index among the tree's triangles.
    pub tree_indices: IndexVec<FaceId, u32>,
    pub channel_weights: Vec<f64>,
    pub rules: CollapseRules,
    /// Under an energy that judges by looks, that error takes the place of the distance.
    pub looks: Option<PictureError>,
    /// The level's Hausdorff distance before the polish, in scaled units.
    pub hausdorff: f32,
    pub peaks: Peaks,
    pub flats: Flats,
}

impl Reference {
    /// `faces` and `hausdorff` are the level's, the latter in model units.
    pub fn new(
        original: &WorkingMesh,
        options: &Options,
        faces: usize,
        hausdorff: f64,
        looks: Option<PictureError>,
    ) -> Self {
        let rules = CollapseRules::new(options, original, false);
        let source = SampleSource::new(Patch::whole(original, &rules), &original.weights);
        let tree = Bvh::new(source.patch.faces.len(), |face| source.patch.triangle(FaceId::new(face)));
        let mut tree_indices = index_vec![0; tree.faces.len()];
        for (index, &face) in (0..).zip(&tree.faces) {
            tree_indices[FaceId::from_raw(face)] = index;
        }
        let channel_weights =
            original.mesh.channels.iter().map(|channel| squared_length_of(channel, original)).collect();
        let mut flats = Flats::find(original);
        // By looks, a flat region is held as far as it shows.
        flats.keep_those_for(if looks.is_some() { 0 } else { faces });
        Self {
            peaks: Peaks::default(),
            flats,
            source,
            tree,
            tree_indices,
            channel_weights,
            rules,
            looks,
            hausdorff: hausdorff as f32 * original.scale,
        }
    }

    /// The original's nearest point, if that is far enough to count as a peak.
    pub fn point_far_from(&self, position: Vec3A, hint: usize) -> Option<Vec3A> {
        let enough = self.peaks.from.powi(2);
        let nearest = self.tree.nearest_or_within(position, hint, enough);
        let triangle = self.tree.triangles[nearest.triangle];
        (nearest.distance_squared > enough).then(|| triangle.at(triangle.closest(position).1))
    }
}
