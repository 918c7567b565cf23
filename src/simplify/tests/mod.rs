mod behaviour;
mod bounds;
mod energies;
mod grids;
mod limits;
mod looks;
mod polishing;
mod printing;
mod soundness;
mod topology;
mod weighting;

use super::*;

fn levels_with(mesh: &Mesh, options: &Options) -> ProgressiveMesh {
    build(mesh, options, &Progress::default()).unwrap()
}

fn levels(mesh: &Mesh) -> ProgressiveMesh {
    levels_with(mesh, &Options::default())
}

fn at_faces(levels: &ProgressiveMesh, faces: usize) -> Mesh {
    levels.mesh_at(levels.level_with_faces(faces))
}

/// Those that keep the topology by default.
fn every_energy() -> impl Iterator<Item = Options> {
    METHODS
        .iter()
        .filter(|method| method.family == Family::Energy && !method.overrides.frees_topology)
        .map(|method| Options::with_energy(method.name).unwrap())
}

fn area(mesh: &Mesh) -> f64 {
    (0..mesh.faces.len()).map(|face| mesh.area_normal(face).length() / 2.0).sum()
}
