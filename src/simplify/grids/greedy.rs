//! Greedy insertion (Garland and Heckbert, "Fast Polygonal Approximation of Terrains and Height Fields").

use super::Grower;
use crate::error::{Error, Result};
use crate::mesh::{NONE, edges};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use glam::{DVec2, DVec3};
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use std::collections::BinaryHeap;

struct Inserter<'a> {
    grower: Grower<'a>,
    /// In cells, so that every test of it is exact.
    plan: ConstrainedDelaunayTriangulation<Point2<f64>>,
    /// For each of the plan's faces, its number in the history, or `NONE` over a gap, and how often it has changed.
    faces: Vec<(u32, u32)>,
    /// The bits of an error, which sort as it does, with its sample, its face and that face's changes.
    queue: BinaryHeap<(u32, usize, FixedFaceHandle<InnerTag>, u32)>,
}

pub(super) fn build(grower: Grower, progress: &Progress) -> Result<ProgressiveMesh> {
    let mut inserter =
        Inserter { grower, plan: ConstrainedDelaunayTriangulation::new(), faces: Vec::new(), queue: BinaryHeap::new() };
    inserter.add_outline()?;
    for sample in 0..inserter.grower.importances.len() {
        if inserter.grower.importances[sample].is_infinite() {
            inserter.insert(sample, None)?;
        }
    }
    // If every sample is needed already, the grid is the only level.
    if inserter.plan.num_vertices() < inserter.grower.mesh.positions.len() {
        inserter.take_in(inserter.plan.fixed_inner_faces().collect());
    }
    while let Some((_, sample, face, changes)) = inserter.queue.pop() {
        // The last level is the grid with its own diagonals.
        if inserter.grower.faces.len() + 2 >= inserter.grower.mesh.faces.len() {
            break;
        } else if inserter.faces[face.index()].1 == changes {
            let vertex = inserter.insert(sample, Some(inserter.plan.face(face).vertices()[0].fix()))?;
            let around = inserter
                .plan
                .vertex(vertex)
                .out_edges()
                .filter_map(|edge| edge.face().as_inner())
                .map(|face| face.fix());
            inserter.take_in(around.collect());
            inserter.grower.report(progress)?;
        }
    }
    Ok(inserter.grower.finish())
}

impl Inserter<'_> {
    fn insert(&mut self, sample: usize, near: Option<FixedVertexHandle>) -> Result<FixedVertexHandle> {
        let columns = self.grower.ground.grid.columns;
        let point = Point2::new((sample % columns) as f64, (sample / columns) as f64);
        let inserted = match near {
            Some(near) => self.plan.insert_with_hint(point, near),
            None => self.plan.insert(point),
        };
        inserted.map_err(|error| Error::Invalid(error.to_string()))
    }

    /// The four corners or, if the grid has gaps, every edge of its borders.
    fn add_outline(&mut self) -> Result<()> {
        let (mesh, ground) = (self.grower.mesh, self.grower.ground.clone());
        let ([right, top], samples) = (ground.whole()[1], ground.heights.len());
        if mesh.faces.len() == 2 * right * top {
            return [0, right, samples - 1 - right, samples - 1]
                .into_iter()
                .try_for_each(|corner| self.insert(corner, None).map(drop));
        }
        for edge in edges(&mesh.sorted_halfedges()).filter(|edge| edge.len() == 1) {
            let [from, to] = edge[0]
                .ends()
                .map(|vertex| self.insert(ground.sample_at(mesh.world_position(vertex as usize)).unwrap_or(0), None));
            self.plan.try_add_constraint(from?, to?);
        }
        Ok(())
    }

    /// Makes a level of the faces that have changed, and finds each one's worst sample.
    fn take_in(&mut self, changed: Vec<FixedFaceHandle<InnerTag>>) {
        let (ground, columns) = (self.grower.ground.clone(), self.grower.ground.grid.columns);
        self.faces.resize(self.plan.num_all_faces(), (NONE, 0));
        let mut spare: Vec<_> =
            changed.iter().map(|face| self.faces[face.index()].0).filter(|&number| number != NONE).collect();
        for face in changed {
            let places = self.plan.face(face).positions().map(|point| DVec2::new(point.x, point.y));
            let samples = places.map(|place| place.y as usize * columns + place.x as usize);
            // Uneven weights keep the probe off the grid's edges, where a gap's side would be in doubt.
            let is_ground =
                ground.surface(places[0] * 0.314_159 + places[1] * 0.271_828 + places[2] * 0.414_013).is_finite();
            let number = if is_ground { spare.pop().unwrap_or(self.grower.faces.len() as u32) } else { NONE };
            self.faces[face.index()] = (number, self.faces[face.index()].1 + 1);
            if is_ground {
                self.grower.set_face(number as usize, samples);
                let mut worst = None::<(f32, usize)>;
                let corners: [DVec3; 3] =
                    std::array::from_fn(|slot| places[slot].extend(ground.heights[samples[slot]].into()));
                ground.samples_under(corners, |column, row, above| {
                    let sample = row * columns + column;
                    let error = above.abs() as f32 * self.grower.importances[sample];
                    if error > worst.map_or(0.0, |worst| worst.0) && !samples.contains(&sample) {
                        worst = Some((error, sample));
                    }
                });
                self.queue
                    .extend(worst.map(|(error, sample)| (error.to_bits(), sample, face, self.faces[face.index()].1)));
            }
        }
        self.grower.history.close_level();
    }
}
