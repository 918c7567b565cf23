//! A new UV atlas for a level, and normals whose hard edges lie on its seams.

mod chart;
mod footprint;
mod packing;
mod segmentation;

use crate::error::{Error, Result};
use crate::mesh::{Attribute, Channel, Mesh, NONE, next_corner};
use crate::progress::Progress;
use crate::words;
use chart::Chart;
use glam::Vec4;
use packing::Packing;
use segmentation::{HARD_EDGE_COSINE, Segmentation, WantedFace};

/// Large charts leave large gaps. Each is a bound on their width, and the next is tried if they cover too little.
const CHART_WIDTHS: [f64; 4] = [f64::INFINITY, 0.5, 0.3, 0.2];
const ENOUGH_COVERAGE: f64 = 0.68;
/// Of their lengths.
const UNSEEN_SCALE: f64 = 1.0 / 16.0;

pub struct Atlas {
    pub uvs: Channel,
    pub normals: Channel,
    pub figures: AtlasFigures,
}

/// Its field names are those of the command line's JSON.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct AtlasFigures {
    pub charts: usize,
    /// The share of the texture that the charts cover.
    pub coverage: f64,
    /// The RMS of the relative change of lengths.
    pub stretch: f64,
    /// The least distance between two charts, in texels.
    pub gutter: f64,
}

impl std::fmt::Display for AtlasFigures {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [coverage, stretch] = [self.coverage, self.stretch].map(|share| (100.0 * share).round());
        let charts = words::counted(self.charts, "chart", "charts");
        write!(formatter, "{charts} over {coverage}% of the atlas, with {stretch}% stretch")
    }
}

impl Atlas {
    /// Only `faces` get room, and there must be some. Those that are `unseen` get just enough to have a colour.
    pub fn new(level: &Mesh, faces: &[u32], unseen: &[bool], texture_size: u32, progress: &Progress) -> Result<Self> {
        let unit_scale = f64::from(level.bounds().unit_scale());
        let scale = |face: u32| {
            if unseen.get(face as usize) == Some(&true) { UNSEEN_SCALE } else { painted_scale(level, face) }
        };
        let wanted: Vec<_> = faces.iter().map(|&face| WantedFace { face, scale: unit_scale * scale(face) }).collect();
        let twins = level.twins();
        let mut best = None::<(Vec<Chart>, Packing)>;
        for widest in CHART_WIDTHS {
            let charts = Segmentation::new(level, &twins, &wanted, widest).charts(progress)?;
            let Some(packing) = packing::pack(&charts, texture_size, progress)? else { break };
            // Where the gutters are what takes the room, more charts are no help.
            if best.as_ref().is_some_and(|(_, known)| packing.coverage < known.coverage - 0.01) {
                break;
            }
            let is_enough = packing.coverage >= ENOUGH_COVERAGE;
            if best.as_ref().is_none_or(|(_, known)| packing.coverage > known.coverage) {
                best = Some((charts, packing));
            }
            if is_enough {
                break;
            }
        }
        let (charts, packing) = best.ok_or_else(|| {
            let faces = words::faces(faces.len());
            Error::Invalid(format!(
                "the charts of {faces} do not fit in a texture of {texture_size} texels a side; ask for a larger one"
            ))
        })?;

        let uvs = uv_channel(level, &charts, &packing);
        let wedge = |corner: u32| uvs.corners.as_flattened()[corner as usize];
        let normals = level.normals_smoothed_across(|halfedge, twin| {
            let is_seam = wedge(halfedge) != wedge(next_corner(twin)) || wedge(twin) != wedge(next_corner(halfedge));
            !is_seam || level.cosine_between(halfedge, twin) > HARD_EDGE_COSINE
        });
        let squares: f64 = charts.iter().map(|chart| chart.true_area() * chart.stretch().0.powi(2)).sum();
        let stretch = (squares / charts.iter().map(Chart::true_area).sum::<f64>()).sqrt();
        let figures =
            AtlasFigures { charts: charts.len(), coverage: packing.coverage, stretch, gutter: packing.gutter };
        Ok(Self { uvs, normals, figures })
    }
}

/// A weight of `w` buys `√w` times the texels, as it does faces. It goes in doublings, so that charts stay few.
fn painted_scale(level: &Mesh, face: u32) -> f64 {
    let weights = level.faces[face as usize].into_iter().filter_map(|vertex| level.paint.get(vertex as usize));
    let doublings = (0.5 * weights.map(|paint| paint.weight().log2()).sum::<f32>() / 3.0).round();
    f64::from(0.5 * doublings).exp2()
}

fn uv_channel(level: &Mesh, charts: &[Chart], packing: &Packing) -> Channel {
    let mut values = Vec::new();
    let mut corners = vec![[NONE; 3]; level.faces.len()];
    for (chart, uv_from_chart) in charts.iter().zip(&packing.uv_from_chart) {
        let first = values.len() as u32;
        let uvs = chart.points.iter().map(|&point| uv_from_chart.transform_point2(point).as_vec2());
        values.extend(uvs.map(|uv| uv.extend(0.0).extend(0.0)));
        for face in &chart.faces {
            corners[face.face as usize] = face.points.map(|point| first + point);
        }
    }
    for wedge in corners.as_flattened_mut().iter_mut().filter(|wedge| **wedge == NONE) {
        *wedge = values.len() as u32;
        values.push(Vec4::ZERO);
    }
    Channel { attribute: Attribute::Uv, values, corners }
}
