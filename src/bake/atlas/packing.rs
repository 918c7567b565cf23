//! Placing charts in a square by their true outlines: the largest first, each turned and put as low as it will go.

use super::chart::Chart;
use super::footprint::{Footprint, FreeCells};
use crate::error::Result;
use crate::progress::Progress;
use glam::{DAffine2, DVec2};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::f64::consts::{FRAC_PI_2, TAU};

/// Gutters are as wide as this share of the atlas allows, within bounds.
const GUTTER_SHARE: f64 = 0.04;
/// This many of the largest charts are tried at 16 angles, and the rest at 4.
const FREELY_TURNED: usize = 48;
/// Beyond this many, a chart does not look lower than where the last of its size went.
const CAREFULLY_PLACED: usize = 1000;
/// Each step of the search for the largest scale leaves a third of the range.
const SEARCH_STEPS: usize = 5;
const MOST_SEARCH_STEPS: usize = 8;

pub struct Packing {
    /// For each chart.
    pub uv_from_chart: Vec<DAffine2>,
    /// The share of the atlas that the charts cover.
    pub coverage: f64,
    /// The least distance between two charts, in texels.
    pub gutter: f64,
}

struct UprightChart {
    index: usize,
    /// The complex number that gives it its smallest box.
    turn: DVec2,
    box_area: f64,
}

struct Packer<'a> {
    charts: &'a [Chart],
    largest_first: Vec<UprightChart>,
    area: f64,
    /// In cells.
    side: u32,
    margin: f64,
}

/// `None` if there are more charts than the texture has room for.
pub fn pack(charts: &[Chart], texture_size: u32, progress: &Progress) -> Result<Option<Packing>> {
    let area: f64 = charts.iter().map(Chart::area).sum();
    let size = f64::from(texture_size);
    let perimeter_in_sides = charts.iter().map(Chart::perimeter).sum::<f64>() * (0.7 / area).sqrt();
    let narrowest = (size / 512.0).clamp(2.0, 4.0);
    let gutter = (2.0 * GUTTER_SHARE * size / perimeter_in_sides).min(size / 128.0).max(narrowest);
    let side = texture_size.min(if charts.len() < 100 { 512 } else { 1024 } << u32::from(charts.len() > 20_000));
    let mut largest_first: Vec<_> = charts.par_iter().enumerate().map(upright).collect();
    largest_first.sort_by(|a, b| b.box_area.total_cmp(&a.box_area));
    let packer = Packer { charts, largest_first, area, side, margin: 0.5 * gutter * f64::from(side) / size };

    let mut best = None;
    let [mut fitting, mut failing] = [0.0, 1.0];
    for step in 0..MOST_SEARCH_STEPS {
        if step >= SEARCH_STEPS && best.is_some() {
            break;
        }
        progress.check()?;
        let [lower, higher] = [1.0, 2.0].map(|thirds| fitting + (failing - fitting) * thirds / 3.0);
        match rayon::join(|| packer.place_all(lower), || packer.place_all(higher)) {
            (_, Some(places)) => (fitting, best) = (higher, Some(places)),
            (Some(places), None) => (fitting, failing, best) = (lower, higher, Some(places)),
            (None, None) => failing = lower,
        }
    }
    Ok(best.map(|uv_from_chart| Packing { uv_from_chart, coverage: fitting, gutter }))
}

fn upright((index, chart): (usize, &Chart)) -> UprightChart {
    const ANGLES: u32 = 30;
    let turned = |step: u32| {
        let turn = DVec2::from_angle(FRAC_PI_2 * f64::from(step) / f64::from(ANGLES));
        let [low, high] = chart.bounds(turn);
        UprightChart { index, turn, box_area: (high - low).element_product() }
    };
    (1..ANGLES).map(turned).fold(turned(0), |best, own| if own.box_area < best.box_area { own } else { best })
}

impl Packer<'_> {
    /// At the scale that gives this coverage, if they fit.
    fn place_all(&self, coverage: f64) -> Option<Vec<DAffine2>> {
        let side = f64::from(self.side);
        let scale = side * (coverage / self.area).sqrt();
        let mut free = FreeCells::new(self.side);
        let mut last_rows = FxHashMap::default();
        let mut places = vec![DAffine2::IDENTITY; self.charts.len()];
        for (rank, &UprightChart { index, turn, .. }) in self.largest_first.iter().enumerate() {
            let angles = if rank < FREELY_TURNED { 16 } else { 4 };
            let mut best = None::<(Footprint, [u32; 2])>;
            for step in 0..angles {
                let turn = DVec2::from_angle(TAU * f64::from(step) / f64::from(angles)).rotate(turn) * scale;
                let Some(footprint) = Footprint::new(&self.charts[index], turn, self.margin, self.side) else {
                    continue;
                };
                let to_beat = best.as_ref().map_or(2.0 * side, |(own, [_, y])| f64::from(*y) + own.middle_row);
                let first_row = last_rows.get(&footprint.size).copied().unwrap_or(0);
                let rows = first_row..(to_beat - footprint.middle_row).ceil() as u32;
                let place = free.place_for(&footprint, rows.clone());
                if rank >= CAREFULLY_PLACED {
                    last_rows
                        .insert(footprint.size, place.map_or(rows.end.min(self.side / 2).max(first_row), |[_, y]| y));
                }
                best = place.map(|place| (footprint, place)).or(best);
            }
            let (footprint, place) = best?;
            free.take(&footprint, place);
            places[index] = DAffine2::from_scale(DVec2::splat(side.recip()))
                * DAffine2::from_translation(place.map(f64::from).into())
                * footprint.cells_from_chart;
        }
        Some(places)
    }
}
