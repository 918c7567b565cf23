//! The whole mesh, between rounds.

use super::log::CollapseLog;
use super::queue::CostBucket;
use super::topology::TopologyPolicy;
use crate::error::Result;
use crate::mesh::{Bounds, Mesh, Paint};
use crate::simplify::symmetry::Mirror;
use crate::simplify::{Options, Weighting};
use crate::terrain::HeightField;
use glam::Vec4;
use rayon::prelude::*;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct LiveFace {
    pub vertices: [u32; 3],
    /// The face's index in the original.
    pub source: u32,
}

/// What is left of one patch after its round.
pub struct Remainder {
    pub vertices: Vec<u32>,
    /// For each of those, if vertices are paired.
    pub images: Vec<u32>,
    pub faces: Vec<LiveFace>,
}

/// Vertices and wedges keep their indices in the original throughout.
pub struct WorkingMesh<'a> {
    pub mesh: &'a Mesh,
    pub paint: &'a [Paint],
    /// Each vertex's; empty if all are 1. The engine raises them to its energy's power.
    pub weights: Vec<f32>,
    /// What the positions are multiplied by here: see [`crate::mesh::Bounds::unit_scale`].
    pub scale: f32,
    /// The same for the box's height alone, which no spacing of a height field changes.
    pub height_scale: f32,
    /// Of the original's box, in scaled units.
    pub diagonal: f64,
    /// Whether each vertex must stay where it is; empty if none must.
    pub locked: Vec<bool>,
    pub mirror: Option<Mirror>,
    pub warnings: Vec<String>,
    pub topology: TopologyPolicy,
    /// For a block of a height field, the whole field.
    pub ground: Option<Arc<HeightField>>,
    /// No costlier collapse is made.
    pub highest_bucket: CostBucket,
    /// A number for each face that differs between neighbouring tiles, or regions of carried values; or none.
    pub(super) regions: Vec<u32>,
    /// The positions, then each channel's values. A removed wedge keeps its last value.
    pub(super) values: Vec<Vec<Vec4>>,
    /// For each channel, the wedges of each face of the original.
    pub(super) wedges: Vec<Vec<[u32; 3]>>,
    pub(super) vertices: Vec<u32>,
    pub(super) faces: Vec<LiveFace>,
}

impl<'a> WorkingMesh<'a> {
    pub fn new(mesh: &'a Mesh, paint: &'a [Paint], options: &Options) -> Self {
        Self::within(mesh.bounds(), mesh, paint, options)
    }

    /// For a piece of a model that has these bounds, so that all its pieces' costs compare.
    pub fn within(bounds: Bounds, mesh: &'a Mesh, paint: &'a [Paint], options: &Options) -> Self {
        let scale = bounds.unit_scale();
        let positions = mesh.positions.iter().map(|&position| (position * scale).extend(0.0)).collect();
        let mut warnings = Vec::new();
        let mut working = Self {
            mirror: options
                .symmetry
                .and_then(|symmetry| Mirror::find(mesh, scale, symmetry, &mut warnings))
                .or_else(|| Mirror::of_back_faces(mesh)),
            warnings,
            topology: TopologyPolicy::new(options, mesh),
            ground: None,
            regions: carried_regions(mesh),
            highest_bucket: CostBucket::HIGHEST,
            locked: paint.iter().map(|paint| paint.is_locked()).collect(),
            weights: Weighting::of(options).weights(mesh, paint),
            paint,
            mesh,
            scale,
            height_scale: bounds.height_scale(),
            diagonal: bounds.diagonal() * f64::from(scale),
            values: [positions].into_iter().chain(mesh.channels.iter().map(|channel| channel.values.clone())).collect(),
            wedges: mesh.channels.iter().map(|channel| channel.corners.clone()).collect(),
            vertices: (0..mesh.positions.len() as u32).collect(),
            faces: (0..).zip(&mesh.faces).map(|(source, &vertices)| LiveFace { vertices, source }).collect(),
        };
        if let Some(cells) = options.tile_size {
            working.keep_tiles(cells);
        }
        working.keep_unfolding_parts();
        if let Some(add_locks) = options.method().overrides.add_locks {
            add_locks(&mut working);
        }
        working
    }

    fn keep_unfolding_parts(&mut self) {
        let vertices = self.mesh.vertices_of_unfolding_parts();
        if !vertices.is_empty() {
            self.warnings.push("parts that lie shrunk until a shape key brings them out are kept whole".into());
        }
        vertices.into_iter().for_each(|vertex| self.lock(vertex));
    }

    /// Lines between tiles become seams, which simplify only along themselves.
    fn keep_tiles(&mut self, cells: usize) {
        let Some(grid) = self.mesh.asset.grid else { return };
        let tile_of = |face: usize| {
            let middle = self.mesh.asset.origin + self.mesh.triangle(face).at(glam::Vec3::splat(1.0 / 3.0)).as_dvec3();
            let tile = (middle.truncate() - grid.corner) / grid.spacing / cells as f64;
            tile.x as u32 & 1 | (tile.y as u32 & 1) << 1
        };
        self.regions = (0..self.mesh.faces.len()).map(tile_of).collect();
    }

    pub fn position(&self, vertex: u32) -> glam::Vec3A {
        glam::Vec3A::from_vec4(self.values[0][vertex as usize])
    }

    /// Of those that are left.
    pub fn face_count(&self) -> usize {
        self.faces.len()
    }

    pub fn live_face(&self, nth: usize) -> [u32; 3] {
        self.faces[nth].vertices
    }

    /// The height field that the mesh is, or is a piece of.
    pub fn ground(&self) -> Result<Arc<HeightField>> {
        self.ground.clone().map_or_else(|| HeightField::required_of(self.mesh), Ok)
    }

    pub fn lock(&mut self, vertex: u32) {
        self.locked.resize(self.mesh.positions.len(), false);
        self.locked[vertex as usize] = true;
    }

    /// Where a vertex counts as being when patches are cut: mirror images count as one place.
    pub(super) fn site(&self, vertex: u32) -> glam::Vec3A {
        let site = match &self.mirror {
            Some(mirror) => {
                let position = self.position(vertex.min(mirror.images[vertex as usize]));
                position.max(mirror.pairing.image_of(position))
            }
            None => self.position(vertex),
        };
        // Cuts across the heights of steep ground would leave patches that are all rim.
        if self.mesh.asset.grid.is_some() { site.with_z(0.0) } else { site }
    }

    pub(super) fn absorb(&mut self, remainder: &Remainder, collapse_log: &CollapseLog) {
        self.vertices.extend_from_slice(&remainder.vertices);
        self.faces.extend_from_slice(&remainder.faces);
        if !self.weights.is_empty() {
            for merge in &collapse_log.layers[0].merges {
                self.weights[merge.into as usize] =
                    self.weights[merge.into as usize].midpoint(self.weights[merge.wedge as usize]);
            }
        }
        if let Some(mirror) = &mut self.mirror {
            for (&vertex, &image) in remainder.vertices.iter().zip(&remainder.images) {
                mirror.images[vertex as usize] = image;
            }
        }
    }

    /// Takes over the values and wedges that a round has left. Each array is a task of its own.
    pub(super) fn follow_logs(&mut self, collapse_logs: &[CollapseLog]) {
        let logs_of = |layer: usize| collapse_logs.iter().map(move |own| &own.layers[layer]);
        let set_values = |(layer, values): (usize, &mut Vec<Vec4>)| {
            for edit in logs_of(layer).flat_map(|log| &log.edits) {
                values[edit.wedge as usize] = edit.coarse.into();
            }
        };
        let set_wedges = |(channel, wedges): (usize, &mut Vec<[u32; 3]>)| {
            for log in logs_of(channel + 1) {
                for (index, merge) in log.merges.iter().enumerate() {
                    for &corner in log.moved_by(index) {
                        wedges.as_flattened_mut()[corner as usize] = merge.into;
                    }
                }
            }
        };
        rayon::join(
            || self.values.par_iter_mut().enumerate().for_each(set_values),
            || self.wedges.par_iter_mut().enumerate().for_each(set_wedges),
        );
    }
}

fn carried_regions(mesh: &Mesh) -> Vec<u32> {
    let of_source = mesh.asset.carried.as_deref().map_or(&[][..], |carried| &carried.regions().of_face);
    mesh.face_sources.iter().map_while(|&source| of_source.get(source as usize).copied()).collect()
}
