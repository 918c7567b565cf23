//! The normals of a whole height field as an image, which lights its coarser levels.

use crate::mesh::Mesh;
use glam::{UVec2, Vec3};
use half::f16;

/// In texels. The samples of a larger grid share them.
const LARGEST_SIDE: usize = 4096;

pub struct GroundNormals {
    pub size: UVec2,
    /// The x and y of each normal, from the northern row down.
    pub texels: Vec<[f16; 2]>,
}

impl GroundNormals {
    /// `None` unless the mesh is a height field with all its samples.
    pub fn of(mesh: &Mesh) -> Option<Self> {
        let grid = mesh.asset.grid.filter(|_| mesh.is_grid())?;
        let [width, height] = [grid.columns, grid.rows].map(|samples| samples.min(LARGEST_SIDE));
        let size = UVec2::new(width as u32, height as u32);
        let texel_of = |vertex: usize| {
            let share = (mesh.world_position(vertex).truncate() - grid.corner) / grid.extent();
            let place = (share.as_vec2() * (size - 1).as_vec2() + 0.5).as_uvec2().min(size - 1);
            (size.y - 1 - place.y) * size.x + place.x
        };
        let texel_of_vertex: Vec<u32> = (0..mesh.positions.len()).map(texel_of).collect();
        let mut sums = vec![Vec3::ZERO; width * height];
        for (face, vertices) in mesh.faces.iter().enumerate() {
            // Over one cell's area, this is the slope.
            let normal = (mesh.area_normal(face) / grid.spacing.element_product()).as_vec3();
            for &vertex in vertices {
                sums[texel_of_vertex[vertex as usize] as usize] += normal;
            }
        }
        let stored = |sum: Vec3| sum.normalize_or(Vec3::Z).truncate().to_array().map(f16::from_f32);
        Some(Self { size, texels: sums.into_iter().map(stored).collect() })
    }
}
