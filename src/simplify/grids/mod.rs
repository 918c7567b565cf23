//! Simplifiers that triangulate a grid from the coarse end, for comparison with the energies.

mod bintree;
mod greedy;
mod head_start;

pub(crate) use head_start::{allows_head_start, build_for_error};

use super::engine::WorkingMesh;
use super::method::{Family, Method, Overrides};
use super::{Options, weighting};
use crate::error::Result;
use crate::mesh::{Mesh, NONE};
use crate::progress::Progress;
use crate::progressive::{History, Limit, ProgressiveMesh, Provenance, Rewire};
use crate::terrain::HeightField;
use std::sync::Arc;

pub const GREEDY: Method = Method {
    name: "greedy",
    label: "Greedy insertion",
    summary: "Adds the sample that is furthest off to a Delaunay triangulation, again and again, as Delatin does.",
    parameters: &[],
    family: Family::Grid,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides::NONE,
    build: |working, options, progress| greedy::build(GridRefiner::new(&working, options)?, progress),
};

pub const BINTREE: Method = Method {
    name: "bintree",
    label: "Bintree",
    summary: "Halves right triangles where they are furthest off, as ROAM does.",
    build: |working, options, progress| bintree::build(GridRefiner::new(&working, options)?, progress),
    ..GREEDY
};

pub const SUBSAMPLE: Method = Method {
    name: "subsample",
    label: "Subsampling",
    summary: "Keeps every so many columns and rows, whatever their heights. It ignores weights and locks.",
    build: |working, options, progress| subsample(GridRefiner::new(&working, options)?, progress),
    ..GREEDY
};

/// A history that grows from the coarse end, with samples for vertices.
struct GridRefiner<'a> {
    mesh: &'a Mesh,
    ground: Arc<HeightField>,
    /// For each sample: its vertex in the mesh and in the history, or `NONE`.
    sources: Vec<u32>,
    vertices: Vec<u32>,
    /// For each sample, what its error is multiplied by: infinite where it is locked.
    importances: Vec<f32>,
    history: History,
    faces: Vec<[u32; 3]>,
}

impl<'a> GridRefiner<'a> {
    /// With no sample more important than another.
    fn of_ground(mesh: &'a Mesh, ground: Arc<HeightField>, options: &Options) -> Self {
        let mut sources = vec![NONE; ground.heights.len()];
        let mut importances = vec![0.0; ground.heights.len()];
        for vertex in 0..mesh.positions.len() {
            if let Some(sample) = ground.sample_at(mesh.world_position(vertex)) {
                sources[sample] = vertex as u32;
                importances[sample] = 1.0;
            }
        }
        let provenance = Provenance { options: options.to_json(), limit: Limit::Outline, warnings: Vec::new() };
        let history = History::new(Vec::new(), mesh.asset.clone(), provenance);
        Self { mesh, vertices: vec![NONE; sources.len()], sources, importances, history, faces: Vec::new(), ground }
    }

    fn new(working: &WorkingMesh<'a>, options: &Options) -> Result<Self> {
        let mesh = working.mesh;
        let mut refiner = Self::of_ground(mesh, working.ground()?, options);
        let borders = if options.lock_border { crate::mesh::curvature::border_vertices(mesh) } else { Vec::new() };
        for (importance, &vertex) in
            refiner.importances.iter_mut().zip(&refiner.sources).filter(|(_, own)| **own != NONE)
        {
            let vertex = vertex as usize;
            let is_locked = working.locked.get(vertex) == Some(&true) || borders.get(vertex) == Some(&true);
            *importance =
                if is_locked { f32::INFINITY } else { working.weights.get(vertex).map_or(1.0, |weight| weight.sqrt()) };
        }
        let asks_more = options.symmetry.is_some()
            || options.min_compactness > 0.0
            || options.max_valence.is_some()
            || options.prune
            || options.tile_size.is_some();
        if asks_more {
            let warning = format!("{} has no symmetry, limits, tiles or pruning", options.method().name);
            refiner.history.provenance.warnings.push(warning);
        }
        refiner.history.paint = working.paint.to_vec();
        Ok(refiner)
    }

    fn add_vertex(&mut self, sample: usize, parent: u32, taken: impl IntoIterator<Item = u32>) -> u32 {
        let position = self.mesh.positions[self.sources[sample] as usize];
        self.history.sources.push(self.sources[sample]);
        self.vertices[sample] = self.history.layers[0].add_wedge(position.extend(0.0), parent, taken);
        self.vertices[sample]
    }

    /// Gives a face these samples for corners. It is new if its number is the next.
    fn set_face(&mut self, face: usize, samples: [usize; 3]) {
        let corners = samples.map(|sample| {
            if self.vertices[sample] == NONE { self.add_vertex(sample, NONE, []) } else { self.vertices[sample] }
        });
        let level = self.history.face_counts.len() as u32;
        let layer = &mut self.history.layers[0];
        let Some(old) = self.faces.get_mut(face) else {
            layer.corners.push(corners);
            return self.faces.push(corners);
        };
        for (corner, (coarse, fine)) in
            (3 * face as u32..).zip(std::mem::replace(old, corners).into_iter().zip(corners))
        {
            layer.rewires.extend((coarse != fine).then_some(Rewire { level, corner, coarse, fine }));
        }
    }

    /// Adds a level that is this mesh of samples, unless it has no more faces than the last.
    fn add_mesh(&mut self, mesh: &Mesh) {
        if mesh.faces.len() > self.faces.len() {
            let samples: Vec<_> = (0..mesh.positions.len())
                .map(|vertex| self.ground.sample_at(mesh.world_position(vertex)).unwrap_or(0))
                .collect();
            for (index, face) in mesh.faces.iter().enumerate() {
                self.set_face(index, face.map(|vertex| samples[vertex as usize]));
            }
            self.history.close_level();
        }
    }

    fn report(&self, progress: &Progress) -> Result<()> {
        progress.report(self.faces.len() as f32 / self.mesh.faces.len() as f32)
    }

    /// Ends with the original.
    fn finish(mut self) -> ProgressiveMesh {
        self.add_mesh(self.mesh);
        let paint = std::mem::take(&mut self.history.paint);
        self.history.paint =
            self.history.sources.iter().map_while(|&source| paint.get(source as usize).copied()).collect();
        ProgressiveMesh::new(self.history)
    }
}

fn subsample(mut refiner: GridRefiner, progress: &Progress) -> Result<ProgressiveMesh> {
    if refiner.importances.iter().any(|importance| importance.is_infinite()) {
        refiner.history.provenance.warnings.push("subsample locks nothing".into());
    }
    // A sample with data but no face is not in the model.
    let heights = refiner
        .ground
        .heights
        .iter()
        .zip(&refiner.sources)
        .map(|(&height, &source)| if source == NONE { f32::NAN } else { height });
    let ground = HeightField { grid: refiner.ground.grid, heights: heights.collect() };
    for stride in (2..ground.grid.columns.max(ground.grid.rows)).rev() {
        let mesh = ground.mesh_of(ground.whole(), stride, refiner.mesh.asset.clone());
        if mesh.faces.len() < refiner.mesh.faces.len() {
            refiner.add_mesh(&mesh);
        }
        refiner.report(progress)?;
    }
    Ok(refiner.finish())
}
