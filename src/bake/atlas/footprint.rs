//! The cells of a grid that a chart takes up with its gutter, and those that are still free.

use super::chart::Chart;
use glam::{DAffine2, DMat2, DVec2};
use std::ops::Range;

/// Cells that follow each other in one row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Span {
    row: u32,
    start: u32,
    end: u32,
}

pub struct Footprint {
    /// In an order that spreads over the rows, so that a place which will not do is soon found out.
    spans: Vec<Span>,
    widest: Span,
    pub size: [u32; 2],
    /// The mean row of its cells.
    pub middle_row: f64,
    pub cells_from_chart: DAffine2,
}

impl Footprint {
    /// `turn` is a complex number that takes the chart to cells. `None` if it is larger than the grid.
    pub fn new(chart: &Chart, turn: DVec2, margin: f64, side: u32) -> Option<Self> {
        let [low, high] = chart.bounds(turn);
        let size = (high - low + 2.0 * margin).to_array().map(|cells| cells as u32 + 1);
        if size.iter().any(|&cells| cells > side) {
            return None;
        }
        let cells_from_chart = DAffine2::from_mat2_translation(DMat2::from_cols(turn, turn.perp()), margin - low);
        let span =
            |row: u32, left: f64, right: f64| Span { row, start: left as u32, end: size[0].min(right as u32 + 1) };

        // Take the cells near the border, and note where it crosses the middle of each row.
        let mut spans = Vec::new();
        let mut crossings = Vec::new();
        for edge in &chart.border {
            let [a, b] = chart.segment(edge).map(|point| cells_from_chart.transform_point2(point));
            let [bottom, top] = if a.y <= b.y { [a, b] } else { [b, a] };
            let x_at = |y: f64, end: DVec2| {
                let is_between = bottom.y < y && y < top.y;
                if is_between { bottom.x + (top.x - bottom.x) * (y - bottom.y) / (top.y - bottom.y) } else { end.x }
            };
            for row in (bottom.y - margin) as u32..size[1].min((top.y + margin) as u32 + 1) {
                let y = f64::from(row);
                let [from, to] = [x_at(y - margin, bottom), x_at(y + 1.0 + margin, top)];
                spans.push(span(row, from.min(to) - margin, from.max(to) + margin));
                if (bottom.y..top.y).contains(&(y + 0.5)) {
                    crossings.push((row, x_at(y + 0.5, bottom)));
                }
            }
        }

        // The inside lies between each pair of crossings.
        crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        spans.extend(crossings.as_chunks().0.iter().map(|&[(row, left), (_, right)]| span(row, left, right)));
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let continues = next.row == kept.row && next.start <= kept.end;
            if continues {
                kept.end = kept.end.max(next.end);
            }
            continues
        });

        let cells = |span: &Span| f64::from(span.end - span.start);
        let middle_row = spans.iter().map(|span| cells(span) * f64::from(span.row)).sum::<f64>()
            / spans.iter().map(cells).sum::<f64>();
        let widest = *spans.iter().max_by_key(|span| span.end - span.start)?;
        spans.sort_by_key(|span| span.row.reverse_bits());
        Some(Self { spans, widest, size, middle_row, cells_from_chart })
    }
}

pub struct FreeCells {
    side: u32,
    /// The runs of each row, from left to right.
    rows: Vec<Vec<Range<u32>>>,
    longest_runs: Vec<u32>,
}

impl FreeCells {
    pub fn new(side: u32) -> Self {
        Self {
            side,
            rows: vec![vec![Range { start: 0, end: side }]; side as usize],
            longest_runs: vec![side; side as usize],
        }
    }

    /// The lowest place among these rows, and the leftmost there.
    pub fn place_for(&self, footprint: &Footprint, rows: Range<u32>) -> Option<[u32; 2]> {
        let Span { row, start, end } = footprint.widest;
        (rows.start..rows.end.min(self.side - footprint.size[1] + 1))
            .filter(|y| self.longest_runs[(y + row) as usize] >= end - start)
            .find_map(|y| Some([self.leftmost(footprint, y)?, y]))
    }

    /// Each span in turn pushes the footprint to the right, until none has to.
    fn leftmost(&self, footprint: &Footprint, y: u32) -> Option<u32> {
        let mut x = 0;
        let mut fitting_spans = 0;
        for span in [&footprint.widest].into_iter().chain(footprint.spans.iter().cycle()) {
            let runs = &self.rows[(y + span.row) as usize];
            let ahead = &runs[runs.partition_point(|run| run.end < x + span.end)..];
            let run = ahead.iter().find(|run| run.end - run.start >= span.end - span.start)?;
            if run.start > x + span.start {
                x = run.start - span.start;
                fitting_spans = 0;
            }
            fitting_spans += 1;
            if fitting_spans > footprint.spans.len() {
                break;
            }
        }
        (x + footprint.size[0] <= self.side).then_some(x)
    }

    /// At a place that [`FreeCells::place_for`] gave.
    pub fn take(&mut self, footprint: &Footprint, [x, y]: [u32; 2]) {
        for span in &footprint.spans {
            let row = (y + span.row) as usize;
            let runs = &mut self.rows[row];
            let index = runs.partition_point(|run| run.end < x + span.end);
            let rest = [runs[index].start..x + span.start, x + span.end..runs[index].end];
            runs.splice(index..=index, rest.into_iter().filter(|run| !run.is_empty()));
            self.longest_runs[row] = runs.iter().map(|run| run.end - run.start).max().unwrap_or(0);
        }
    }
}
