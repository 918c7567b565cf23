//! A cut through the bintree under any threshold (Kapustin and others, "Distinctions of the
//! Multiresolution Model of Surface for Regularly Distributed Data").
//!
//! A triangle stays only if its error is within the least that the threshold is anywhere over it.
//! The faces come out along a space-filling curve, so they make one generalised strip.

use super::error::RefinementError;
use crate::mesh::{Asset, Mesh, Paint};
use crate::terrain::{Bintree, GridPoint, HeightField};
use glam::DVec2;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// How much height a change of each other attribute counts as, in cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Sensitivity {
    /// For a rise of 1 in 1.
    pub slope: f32,
    /// For a colour of the drape going from none to full.
    pub colour: f32,
}

/// A threshold that is lowest at one point, and doubles at `radius` from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Focus {
    pub error: f64,
    pub centre: DVec2,
    pub radius: f64,
}

impl Focus {
    /// The least within `reach` of a point.
    pub fn threshold(&self, point: DVec2, reach: f64) -> f64 {
        self.error * (1.0 + ((point.distance(self.centre) - reach).max(0.0) / self.radius).powi(2))
    }
}

pub(crate) struct Cutter {
    field: Arc<HeightField>,
    asset: Asset,
    tree: Bintree,
    /// One for each diamond.
    errors: Vec<f32>,
}

/// A diamond that is still to be looked at.
struct Candidate {
    centre: GridPoint,
    /// A child of it has been split.
    is_forced: bool,
}

impl Cutter {
    /// `mesh` is the field's, and `paint` that mesh's.
    pub fn new(
        field: Arc<HeightField>,
        mesh: &Mesh,
        paint: &[Paint],
        sensitivity: Sensitivity,
    ) -> Result<Self, RefinementError> {
        let tree = Bintree::over(&field);
        let grid = field.grid;
        let mut errors = tree.thicknesses(&field);

        // An attribute's error is that of a height field that has it for heights.
        let mut add_attribute = |cells: f32, attribute: &dyn Fn(usize, usize) -> f32| {
            let value = |(sample, height): (usize, &f32)| {
                if height.is_nan() { f32::NAN } else { attribute(sample % grid.columns, sample / grid.columns) }
            };
            let as_heights = HeightField { grid, heights: field.heights.iter().enumerate().map(value).collect() };
            for (error, thickness) in errors.iter_mut().zip(tree.thicknesses(&as_heights)) {
                *error = error.max(thickness * cells * grid.spacing.x as f32);
            }
        };
        if sensitivity.slope > 0.0 {
            add_attribute(sensitivity.slope, &|column, row| field.gradient(column, row).length() as f32);
        }
        if let Some(texture) = mesh.drape().filter(|_| sensitivity.colour > 0.0) {
            let drape = mesh.asset.appearance.textures[texture]
                .decode()
                .map_err(|error| RefinementError::UnreadableDrape(error.to_string()))?;
            let image = image::imageops::thumbnail(&drape, grid.columns as u32, grid.rows as u32);
            for channel in 0..3 {
                add_attribute(sensitivity.colour / 255.0, &|column, row| {
                    image[(column as u32, (grid.rows - 1 - row) as u32)][channel].into()
                });
            }
        }

        // Paint scales the errors, and a lock makes them infinite.
        if !paint.is_empty() {
            let mut importances = vec![1.0; field.heights.len()];
            for (vertex, paint) in paint.iter().enumerate() {
                if let Some(sample) = field.sample_at(mesh.world_position(vertex)) {
                    importances[sample] = if paint.is_locked() { f32::INFINITY } else { paint.weight().sqrt() };
                }
            }
            errors = tree.weighted(&field, errors, &importances);
        }
        Ok(Self { field, asset: mesh.asset.clone(), tree, errors })
    }

    /// `threshold` gives its least value within a distance of a point of the world.
    pub fn cut(&self, threshold: impl Fn(DVec2, f64) -> f64) -> Mesh {
        let split = self.split_diamonds(threshold);
        let mut points = indexmap::IndexSet::<GridPoint, FxBuildHasher>::default();
        let mut faces = Vec::new();
        self.tree.for_each_face(
            &self.field,
            |centre| split.contains(&centre),
            |face| faces.push(face.map(|point| points.insert_full(point).0 as u32)),
        );
        let positions = points.into_iter().map(|point| self.field.position_at(point, self.asset.origin)).collect();
        Mesh::bare(positions, faces, self.asset.clone())
    }

    /// The centres of the diamonds whose error is above the threshold, and of those that they force.
    fn split_diamonds(&self, threshold: impl Fn(DVec2, f64) -> f64) -> FxHashSet<GridPoint> {
        let tree = self.tree;
        let grid = self.field.grid;
        let exceeds_threshold = |centre @ [x, y]: GridPoint| {
            let in_world = grid.place(DVec2::new(x.into(), y.into()));
            let reach = f64::from(tree.diamond(centre).radius) * grid.spacing.length();
            f64::from(self.errors[tree.index(centre) as usize]) > threshold(in_world, reach)
        };
        let mut split = FxHashSet::default();
        let mut pending: Vec<_> = tree
            .roots()
            .filter_map(|[_, left, right]| Bintree::middle(left, right))
            .map(|centre| Candidate { centre, is_forced: false })
            .collect();
        while let Some(Candidate { centre, is_forced }) = pending.pop() {
            if (is_forced || exceeds_threshold(centre)) && split.insert(centre) {
                pending.extend(tree.parents(centre).map(|centre| Candidate { centre, is_forced: true }));
                pending.extend(tree.children(centre).map(|centre| Candidate { centre, is_forced: false }));
            }
        }
        split
    }
}
