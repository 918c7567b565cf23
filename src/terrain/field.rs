//! A grid of heights, and its finest mesh.

use crate::mesh::{Asset, Grid, Mesh, MeshError, NONE, choose_origin, drop_unused};
use glam::{DVec2, DVec3, Vec3};

/// x is the column, y is the row, and z is the height. Row 0 is the bottom of the image.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HeightField {
    pub grid: Grid,
    /// Row after row. NaN marks a *void*: a sample with no data.
    pub heights: Vec<f32>,
}

/// A rectangle of samples: its first column and row, and its last.
pub(crate) type GridRect = [[usize; 2]; 2];

/// Why a height field has no mesh.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TriangulationError {
    #[error("it has no faces: no sample has data")]
    NoData,
    #[error("it has no faces: no three neighbouring samples have data")]
    NoFaces,
    #[error(transparent)]
    Coordinates(#[from] MeshError),
}

impl HeightField {
    /// The height field whose finest mesh this is.
    pub fn of_mesh(mesh: &Mesh) -> Option<Self> {
        // A header can claim any grid, and must not be given memory for one that the mesh cannot fill.
        let grid = mesh
            .asset
            .grid
            .filter(|grid| grid.columns * grid.rows <= (1 << 24) + 64 * mesh.positions.len() && mesh.is_grid())?;
        let mut field = Self { grid, heights: vec![f32::NAN; grid.columns * grid.rows] };
        for point in (0..mesh.positions.len()).map(|vertex| mesh.world_position(vertex)) {
            let sample = field.sample_at(point)?;
            field.heights[sample] = point.z as f32;
        }
        Some(field)
    }

    /// The same, for work that cannot do without.
    pub fn required_of(mesh: &Mesh) -> crate::error::Result<std::sync::Arc<Self>> {
        let refusal = || crate::Error::Invalid("that needs a whole height field, and this model is none".into());
        Self::of_mesh(mesh).map(Into::into).ok_or_else(refusal)
    }

    pub fn height(&self, column: usize, row: usize) -> f32 {
        self.heights[row * self.grid.columns + column]
    }

    pub fn whole(&self) -> GridRect {
        [[0, 0], [self.grid.columns - 1, self.grid.rows - 1]]
    }

    /// The lowest and the highest.
    pub fn range(&self) -> [f32; 2] {
        self.heights.iter().fold([f32::MAX, f32::MIN], |[low, high], &height| [low.min(height), high.max(height)])
    }

    /// A point of the world with x and y counted in cells. One that is on a line of the grid but for
    /// the rounding of `f32` lands on it exactly.
    pub fn to_cells(&self, point: DVec3) -> DVec3 {
        let rounding = 4e-7 * (self.grid.columns + self.grid.rows) as f64;
        let snapped = |cells: f64| {
            let whole = (cells + 0.5) as i64 as f64;
            if (whole - cells).abs() < rounding { whole } else { cells }
        };
        ((point.truncate() - self.grid.corner) / self.grid.spacing).map(snapped).extend(point.z)
    }

    /// The index of the sample that a point of the world is over.
    pub fn sample_at(&self, point: DVec3) -> Option<usize> {
        let cells = self.to_cells(point).truncate();
        let [column, row] = cells.to_array().map(|cells| (cells + 0.5) as usize);
        let is_on_it = cells.distance(DVec2::new(column as f64, row as f64)) < 0.01;
        (is_on_it && column < self.grid.columns && row < self.grid.rows).then(|| row * self.grid.columns + column)
    }

    /// A sample's position, relative to a mesh's origin.
    pub fn position(&self, column: usize, row: usize, origin: DVec3) -> Vec3 {
        let in_plan = self.grid.place(DVec2::new(column as f64, row as f64));
        (in_plan.extend(self.height(column, row).into()) - origin).as_vec3()
    }

    /// All that its meshes share, with no appearance.
    pub fn asset(&self) -> Result<Asset, TriangulationError> {
        let [low, high] = self.range();
        if low > high {
            return Err(TriangulationError::NoData);
        }
        let corners =
            [self.grid.corner.extend(low.into()), (self.grid.corner + self.grid.extent()).extend(high.into())];
        let origin = choose_origin(corners.into_iter())?;
        Ok(Asset { origin, grid: Some(self.grid), ..Asset::default() })
    }

    pub fn mesh(&self) -> Result<Mesh, TriangulationError> {
        let mesh = self.mesh_of(self.whole(), 1, self.asset()?);
        if mesh.faces.is_empty() { Err(TriangulationError::NoFaces) } else { Ok(mesh) }
    }

    /// The mesh of every `stride`th column and row of an area, and of its last. Diagonals alternate,
    /// as a bintree's do. It may have no faces.
    pub fn mesh_of(&self, [first, last]: GridRect, stride: usize, asset: Asset) -> Mesh {
        let [columns, rows] =
            [0, 1].map(|axis| (first[axis]..last[axis]).step_by(stride).chain([last[axis]]).collect::<Vec<_>>());
        let mut positions = Vec::with_capacity(columns.len() * rows.len());
        for &row in &rows {
            positions.extend(columns.iter().map(|&column| self.position(column, row, asset.origin)));
        }
        let mut faces = Vec::with_capacity(2 * positions.len());
        let vertex = |across: usize, up: usize| {
            let index = up * columns.len() + across;
            if positions[index].is_finite() { index as u32 } else { NONE }
        };
        for up in 0..rows.len() - 1 {
            for across in 0..columns.len() - 1 {
                let [a, b, c, d] =
                    [vertex(across, up), vertex(across + 1, up), vertex(across + 1, up + 1), vertex(across, up + 1)];
                let halves = if (first[0] + first[1] + across + up).is_multiple_of(2) {
                    [[a, b, c], [a, c, d]]
                } else {
                    [[a, b, d], [b, c, d]]
                };
                faces.extend(halves.into_iter().filter(|face| !face.contains(&NONE)));
            }
        }
        if faces.len() < 2 * (columns.len() - 1) * (rows.len() - 1) {
            drop_unused(&mut positions, &mut faces);
        }
        Mesh::bare(positions, faces, asset)
    }

    /// The rise of the ground for each unit along x and y.
    pub fn gradient(&self, column: usize, row: usize) -> DVec2 {
        let along = |axis: usize| {
            let mut before = [column, row];
            let mut after = [column, row];
            before[axis] = before[axis].saturating_sub(1);
            after[axis] = (after[axis] + 1).min(self.whole()[1][axis]);
            let rise = self.height(after[0], after[1]) - self.height(before[0], before[1]);
            if rise.is_nan() { 0.0 } else { f64::from(rise) / (after[axis] - before[axis]) as f64 }
        };
        DVec2::new(along(0), along(1)) / self.grid.spacing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mesh_gives_its_height_field_back() {
        let grid = Grid { corner: DVec2::new(10.0, 20.0), ..Grid::new([3, 2], DVec2::new(2.0, 5.0)) };
        let field = HeightField { grid, heights: vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0] };
        let mesh = field.mesh().unwrap();
        assert_eq!(mesh.faces, [[0, 1, 4], [0, 4, 3], [1, 2, 4], [2, 5, 4]]);
        assert_eq!(HeightField::of_mesh(&mesh), Some(field));
    }
}
