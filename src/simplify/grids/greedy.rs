//! Greedy insertion (Garland and Heckbert, "Fast Polygonal Approximation of Terrains and Height Fields").

use super::GridRefiner;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, NONE, edges};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use glam::{DVec2, DVec3};
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use std::collections::BinaryHeap;

struct GreedyInserter<'a> {
    refiner: GridRefiner<'a>,
    /// In cells, so that every test of it is exact.
    triangulation: ConstrainedDelaunayTriangulation<Point2<f64>>,
    /// For each of the triangulation's faces.
    faces: Vec<FaceState>,
    queue: BinaryHeap<WorstSample>,
    /// No sample this near is inserted.
    tolerance: f32,
}

#[derive(Clone, Copy)]
struct FaceState {
    /// In the history, or `NONE` over a gap.
    number: u32,
    /// How often it has changed.
    version: u32,
}

/// The sample that is furthest from one version of a face.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct WorstSample {
    /// The bits of an error sort as it does.
    error_bits: u32,
    sample: usize,
    face: FixedFaceHandle<InnerTag>,
    version: u32,
}

pub(super) fn build(refiner: GridRefiner, progress: &Progress) -> Result<ProgressiveMesh> {
    // The last level is the grid with its own diagonals.
    let most_faces = refiner.mesh.faces.len().saturating_sub(2);
    let mut inserter = GreedyInserter::new(refiner, 0.0)?;
    inserter.refine(most_faces, progress)?;
    Ok(inserter.refiner.finish())
}

/// The first mesh that no sample is further from than `tolerance`, unless that takes `most_faces`.
pub(super) fn mesh_within(
    refiner: GridRefiner,
    tolerance: f32,
    most_faces: usize,
    progress: &Progress,
) -> Result<Option<Mesh>> {
    let mut inserter = GreedyInserter::new(refiner, tolerance)?;
    inserter.refine(most_faces, progress)?;
    let GridRefiner { mesh, history, faces, .. } = inserter.refiner;
    let positions = history.layers[0].values.iter().map(|position| position.truncate()).collect();
    Ok((1..most_faces).contains(&faces.len()).then(|| Mesh::bare(positions, faces, mesh.asset.clone())))
}

impl<'a> GreedyInserter<'a> {
    fn new(refiner: GridRefiner<'a>, tolerance: f32) -> Result<Self> {
        let triangulation = ConstrainedDelaunayTriangulation::new();
        let mut inserter = Self { refiner, triangulation, faces: Vec::new(), queue: BinaryHeap::new(), tolerance };
        inserter.add_outline()?;
        for sample in 0..inserter.refiner.importances.len() {
            if inserter.refiner.importances[sample].is_infinite() {
                inserter.insert(sample, None)?;
            }
        }
        // If every sample is needed already, the grid is the only level.
        if inserter.triangulation.num_vertices() < inserter.refiner.mesh.positions.len() {
            inserter.add_level(inserter.triangulation.fixed_inner_faces().collect());
        }
        Ok(inserter)
    }

    fn refine(&mut self, most_faces: usize, progress: &Progress) -> Result<()> {
        while self.refiner.faces.len() < most_faces
            && let Some(WorstSample { sample, face, version, .. }) = self.queue.pop()
        {
            if self.faces[face.index()].version == version {
                let vertex = self.insert(sample, Some(self.triangulation.face(face).vertices()[0].fix()))?;
                let around = self.triangulation.vertex(vertex).out_edges().filter_map(|edge| edge.face().as_inner());
                self.add_level(around.map(|face| face.fix()).collect());
                self.refiner.report(progress)?;
            }
        }
        Ok(())
    }

    fn insert(&mut self, sample: usize, near: Option<FixedVertexHandle>) -> Result<FixedVertexHandle> {
        let columns = self.refiner.ground.grid.columns;
        let point = Point2::new((sample % columns) as f64, (sample / columns) as f64);
        let inserted = match near {
            Some(near) => self.triangulation.insert_with_hint(point, near),
            None => self.triangulation.insert(point),
        };
        inserted.map_err(|error| Error::Invalid(error.to_string()))
    }

    /// The four corners or, if the grid has gaps, every edge of its borders.
    fn add_outline(&mut self) -> Result<()> {
        let mesh = self.refiner.mesh;
        let ground = self.refiner.ground.clone();
        let [right, top] = ground.whole()[1];
        let samples = ground.heights.len();
        if mesh.faces.len() == 2 * right * top {
            return [0, right, samples - 1 - right, samples - 1]
                .into_iter()
                .try_for_each(|corner| self.insert(corner, None).map(drop));
        }
        for edge in edges(&mesh.sorted_halfedges()).filter(|edge| edge.len() == 1) {
            let [from, to] = edge[0]
                .ends()
                .map(|vertex| self.insert(ground.sample_at(mesh.world_position(vertex as usize)).unwrap_or(0), None));
            self.triangulation.try_add_constraint(from?, to?);
        }
        Ok(())
    }

    /// Makes a level of the faces that have changed, and finds each one's worst sample.
    fn add_level(&mut self, changed: Vec<FixedFaceHandle<InnerTag>>) {
        let ground = self.refiner.ground.clone();
        let columns = self.refiner.ground.grid.columns;
        self.faces.resize(self.triangulation.num_all_faces(), FaceState { number: NONE, version: 0 });
        let mut spare: Vec<_> =
            changed.iter().map(|face| self.faces[face.index()].number).filter(|&number| number != NONE).collect();
        for face in changed {
            let places = self.triangulation.face(face).positions().map(|point| DVec2::new(point.x, point.y));
            let samples = places.map(|place| place.y as usize * columns + place.x as usize);
            // Uneven barycentrics keep the probe off the grid's edges, where a gap's side would be in doubt.
            let is_ground =
                ground.surface(places[0] * 0.314_159 + places[1] * 0.271_828 + places[2] * 0.414_013).is_finite();
            let number = if is_ground { spare.pop().unwrap_or(self.refiner.faces.len() as u32) } else { NONE };
            let version = self.faces[face.index()].version + 1;
            self.faces[face.index()] = FaceState { number, version };
            if is_ground {
                self.refiner.set_face(number as usize, samples);
                let mut worst = None::<(f32, usize)>;
                let corners: [DVec3; 3] =
                    std::array::from_fn(|slot| places[slot].extend(ground.heights[samples[slot]].into()));
                ground.samples_under(corners, |column, row, above| {
                    let sample = row * columns + column;
                    let error = above.abs() as f32 * self.refiner.importances[sample];
                    if error > worst.map_or(self.tolerance, |(largest, _)| largest) && !samples.contains(&sample) {
                        worst = Some((error, sample));
                    }
                });
                self.queue.extend(worst.map(|(error, sample)| WorstSample {
                    error_bits: error.to_bits(),
                    sample,
                    face,
                    version,
                }));
            }
        }
        self.refiner.history.close_level();
    }
}
