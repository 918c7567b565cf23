//! A grid of heights, and its finest mesh.

use crate::mesh::{Grid, Mesh, RawMesh};
use glam::{DVec2, DVec3};

/// x is the column, y is the row, and z is the height. Row 0 is the bottom of the image.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HeightField {
    pub grid: Grid,
    /// Where the first sample is.
    pub corner: DVec2,
    /// Row after row. NaN marks a sample with no data.
    pub heights: Vec<f32>,
}

impl HeightField {
    /// The height field whose finest mesh this is.
    pub fn of_mesh(mesh: &Mesh) -> Option<Self> {
        let grid = mesh.common.grid?;
        let corner = mesh.common.origin.truncate() + mesh.bounds().min.truncate().as_dvec2();
        let mut field = Self { grid, corner, heights: vec![f32::NAN; grid.columns * grid.rows] };
        for vertex in 0..mesh.positions.len() {
            let point = field.to_cells(mesh.world_position(vertex));
            let cell = point.truncate().round();
            if cell.distance(point.truncate()) > 0.01 || cell.x as usize >= grid.columns || cell.y as usize >= grid.rows
            {
                return None;
            }
            field.heights[cell.y as usize * grid.columns + cell.x as usize] = point.z as f32;
        }
        Some(field)
    }

    pub fn height(&self, column: usize, row: usize) -> f32 {
        self.heights[row * self.grid.columns + column]
    }

    /// A point of the world with x and y counted in cells.
    pub fn to_cells(&self, point: DVec3) -> DVec3 {
        ((point.truncate() - self.corner) / self.grid.spacing).extend(point.z)
    }

    /// The two triangles of a cell. Diagonals alternate, as a bintree's do.
    pub fn cell_triangles(&self, column: usize, row: usize) -> [[u32; 3]; 2] {
        let (a, d) = ((row * self.grid.columns + column) as u32, ((row + 1) * self.grid.columns + column) as u32);
        let (b, c) = (a + 1, d + 1);
        if (column + row).is_multiple_of(2) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
    }

    pub fn mesh(&self) -> Result<Mesh, String> {
        let Grid { columns, rows, spacing } = self.grid;
        let point = |(index, &height): (usize, &f32)| {
            (self.corner + DVec2::new((index % columns) as f64, (index / columns) as f64) * spacing)
                .extend(height.into())
        };
        let cells = (0..rows - 1).flat_map(|row| (0..columns - 1).map(move |column| (column, row)));
        let has_data = |face: &[u32; 3]| face.iter().all(|&index| self.heights[index as usize].is_finite());
        let raw = RawMesh {
            points: self.heights.iter().enumerate().map(point).collect(),
            faces: cells.flat_map(|(column, row)| self.cell_triangles(column, row)).filter(has_data).collect(),
            ..RawMesh::default()
        };
        let mut mesh = raw.weld(&mut Vec::new())?;
        mesh.common.grid = Some(self.grid);
        Ok(mesh)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mesh_gives_its_height_field_back() {
        let grid = Grid { columns: 3, rows: 2, spacing: DVec2::new(2.0, 5.0) };
        let field = HeightField { grid, corner: DVec2::new(10.0, 20.0), heights: vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0] };
        let mesh = field.mesh().unwrap();
        assert_eq!(mesh.faces, [[0, 1, 4], [0, 4, 3], [1, 2, 4], [2, 5, 4]]);
        assert_eq!(HeightField::of_mesh(&mesh), Some(field));
    }
}
