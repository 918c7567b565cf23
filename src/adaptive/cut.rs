//! A cut through the bintree under any threshold (Kapustin and others, "Distinctions of the
//! Multiresolution Model of Surface for Regularly Distributed Data").
//!
//! A triangle stays only if its error is within the least that the threshold is anywhere over it.
//! The faces come out along a space-filling curve, so they make one generalised strip.

use crate::mesh::{Common, Mesh, Paint};
use crate::terrain::{Bintree, HeightField, Place};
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

/// A threshold that is lowest at one place, and doubles at `radius` from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Focus {
    pub error: f64,
    pub centre: DVec2,
    pub radius: f64,
}

impl Focus {
    /// The least within `reach` of a place.
    pub fn threshold(&self, place: DVec2, reach: f64) -> f64 {
        self.error * (1.0 + ((place.distance(self.centre) - reach).max(0.0) / self.radius).powi(2))
    }
}

pub(crate) struct Cutter {
    field: Arc<HeightField>,
    common: Common,
    tree: Bintree,
    errors: Vec<f32>,
}

impl Cutter {
    /// `mesh` is the field's, and `paint` that mesh's.
    pub fn new(
        field: Arc<HeightField>,
        mesh: &Mesh,
        paint: &[Paint],
        sensitivity: Sensitivity,
    ) -> Result<Self, String> {
        let (tree, grid) = (Bintree::over(&field), field.grid);
        let mut errors = tree.thicknesses(&field);
        let mut count = |cells: f32, attribute: &dyn Fn(usize, usize) -> f32| {
            let value = |(sample, height): (usize, &f32)| {
                if height.is_nan() { f32::NAN } else { attribute(sample % grid.columns, sample / grid.columns) }
            };
            let own =
                tree.thicknesses(&HeightField { grid, heights: field.heights.iter().enumerate().map(value).collect() });
            errors.iter_mut().zip(own).for_each(|(error, own)| *error = error.max(own * cells * grid.spacing.x as f32));
        };
        if sensitivity.slope > 0.0 {
            count(sensitivity.slope, &|column, row| field.gradient(column, row).length() as f32);
        }
        if let Some(texture) = mesh.drape().filter(|_| sensitivity.colour > 0.0) {
            let image = image::imageops::thumbnail(
                &mesh.common.appearance.textures[texture].decode()?,
                grid.columns as u32,
                grid.rows as u32,
            );
            for channel in 0..3 {
                count(sensitivity.colour / 255.0, &|column, row| {
                    image[(column as u32, (grid.rows - 1 - row) as u32)][channel].into()
                });
            }
        }
        if !paint.is_empty() {
            let mut importances = vec![1.0; field.heights.len()];
            for (sample, paint) in paint
                .iter()
                .enumerate()
                .filter_map(|(vertex, paint)| Some((field.sample_at(mesh.world_position(vertex))?, paint)))
            {
                importances[sample] = if paint.is_locked() { f32::INFINITY } else { paint.weight().sqrt() };
            }
            errors = tree.weighted(&field, errors, &importances);
        }
        Ok(Self { field, common: mesh.common.clone(), tree, errors })
    }

    /// `threshold` gives its least value within a distance of a place in the world.
    pub fn cut(&self, threshold: impl Fn(DVec2, f64) -> f64) -> Mesh {
        let (tree, grid, mut split) = (self.tree, self.field.grid, FxHashSet::<Place>::default());
        let mut pending: Vec<_> = tree
            .roots()
            .filter_map(|[_, left, right]| Bintree::middle(left, right))
            .map(|root| (root, false))
            .collect();
        while let Some((centre @ [x, y], is_forced)) = pending.pop() {
            let least = || {
                threshold(
                    grid.corner + DVec2::new(x.into(), y.into()) * grid.spacing,
                    f64::from(tree.diamond(centre).reach) * grid.spacing.length(),
                )
            };
            if (is_forced || f64::from(self.errors[tree.index(centre) as usize]) > least()) && split.insert(centre) {
                pending.extend(
                    tree.parents(centre)
                        .map(|parent| (parent, true))
                        .chain(tree.children(centre).map(|child| (child, false))),
                );
            }
        }
        let (mut places, mut faces) = (indexmap::IndexSet::<Place, FxBuildHasher>::default(), Vec::new());
        tree.for_each_face(
            &self.field,
            |centre| split.contains(&centre),
            |face| faces.push(face.map(|place| places.insert_full(place).0 as u32)),
        );
        Mesh::bare(
            places.into_iter().map(|place| self.field.position_at(place, self.common.origin)).collect(),
            faces,
            self.common.clone(),
        )
    }
}
