//! Cutting a level into charts. Each face starts as a chart of its own. Then, from the smallest up, each chart joins
//! the neighbour that it has the most smooth border with, for as long as the result can be laid flat.

use super::chart::{Chart, SharedEdge};
use crate::error::Result;
use crate::mesh::{Mesh, NONE, UnionFind};
use crate::progress::Progress;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// Faces that meet at more than 60° are shaded apart, which needs a seam in the normal map.
pub const HARD_EDGE_COSINE: f64 = 0.5;
/// A chart with less than this share of the area is not worth its gutter, and joins across a hard edge too.
const SMALL_CHART: f64 = 1.0 / 400.0;
/// Past 110°, no normal would do for both faces.
const FOLD_COSINE: f64 = -0.35;
/// Of the shorter perimeter. Charts that meet along less would make a shape that packs badly.
const LEAST_SHARED: f64 = 0.12;
/// These bound the work on a large level.
const MOST_FACES_A_CHART: usize = 8000;
const MOST_ROUNDS: usize = 120;

/// A face that needs room in the atlas.
#[derive(Clone, Copy)]
pub struct WantedFace {
    pub face: u32,
    /// From the model's lengths to the chart's.
    pub scale: f64,
}

struct Region {
    chart: Chart,
    area: f64,
    perimeter: f64,
    /// Only regions of one submesh and scale are joined.
    class: (u32, u64),
}

pub struct Segmentation<'a> {
    twins: &'a [u32],
    /// For each halfedge, that of the angle at which its faces meet.
    cosines: Vec<f64>,
    /// A join empties two places and adds one.
    regions: Vec<Option<Region>>,
    region_of_face: Vec<u32>,
    refused: FxHashSet<[u32; 2]>,
    total_area: f64,
    widest: f64,
}

impl Region {
    fn new(chart: Chart, class: (u32, u64)) -> Self {
        Self { area: chart.true_area(), perimeter: chart.perimeter(), chart, class }
    }
}

impl<'a> Segmentation<'a> {
    /// No join makes a chart wider than `widest` times the side of a square of the whole area.
    pub fn new(level: &Mesh, twins: &'a [u32], faces: &[WantedFace], widest: f64) -> Self {
        let mut region_of_face = vec![NONE; level.faces.len()];
        let mut regions = Vec::new();
        for &WantedFace { face, scale } in faces {
            let corners = level.triangle(face as usize).0.map(|corner| corner.as_dvec3() * scale);
            region_of_face[face as usize] = regions.len() as u32;
            regions.push(Some(Region::new(
                Chart::of_face(face, corners),
                (level.submesh_of(face as usize), scale.to_bits()),
            )));
        }
        let cosine =
            |(halfedge, &twin): (u32, &u32)| if twin == NONE { -1.0 } else { level.cosine_between(halfedge, twin) };
        let total_area: f64 = regions.iter().flatten().map(|region| region.area).sum();
        Self {
            cosines: (0..).zip(twins).map(cosine).collect(),
            refused: FxHashSet::default(),
            widest: widest * total_area.sqrt(),
            twins,
            regions,
            region_of_face,
            total_area,
        }
    }

    pub fn charts(mut self, progress: &Progress) -> Result<Vec<Chart>> {
        let mut live: Vec<u32> = (0..self.regions.len() as u32).collect();
        for _ in 0..MOST_ROUNDS {
            progress.check()?;
            live.sort_by(|&a, &b| self.region(a).area.total_cmp(&self.region(b).area));
            let pairs = self.choose_pairs(&live);
            if pairs.is_empty() {
                break;
            }
            let joined: Vec<_> = pairs.par_iter().map(|&pair| self.join(pair)).collect();
            for (pair @ [a, b], region) in pairs.into_iter().zip(joined) {
                let Some(region) = region else {
                    self.refused.extend([pair, [b, a]]);
                    continue;
                };
                let id = self.regions.len() as u32;
                for face in &region.chart.faces {
                    self.region_of_face[face.face as usize] = id;
                }
                self.regions[a as usize] = None;
                self.regions[b as usize] = None;
                self.regions.push(Some(region));
                live.push(id);
            }
            live.retain(|&id| self.regions[id as usize].is_some());
        }
        Ok(self.regions.into_iter().flatten().map(|region| region.chart).collect())
    }

    fn region(&self, id: u32) -> &Region {
        self.regions[id as usize].as_ref().expect("only live regions are named")
    }

    fn region_across(&self, halfedge: u32) -> u32 {
        self.region_of_face.get(self.twins[halfedge as usize] as usize / 3).copied().unwrap_or(NONE)
    }

    /// A region whose best neighbour is taken waits for the next round.
    fn choose_pairs(&self, smallest_first: &[u32]) -> Vec<[u32; 2]> {
        let wishes: Vec<_> = smallest_first.par_iter().filter_map(|&id| Some([id, self.best_neighbour(id)?])).collect();
        let mut taken = FxHashSet::default();
        let is_free = |pair: &[u32; 2]| {
            let is_free = pair.iter().all(|id| !taken.contains(id));
            taken.extend(pair.iter().copied().filter(|_| is_free));
            is_free
        };
        wishes.into_iter().filter(is_free).collect()
    }

    fn best_neighbour(&self, id: u32) -> Option<u32> {
        struct Contact {
            neighbour: u32,
            length: f64,
            soft_length: f64,
            score: f64,
        }
        let own = self.region(id);
        let mut contacts = SmallVec::<[Contact; 8]>::new();
        for edge in &own.chart.border {
            let neighbour = self.region_across(edge.halfedge);
            let index = contacts.iter().rposition(|contact| contact.neighbour == neighbour).unwrap_or_else(|| {
                contacts.push(Contact { neighbour, length: 0.0, soft_length: 0.0, score: 0.0 });
                contacts.len() - 1
            });
            let cosine = self.cosines[edge.halfedge as usize];
            contacts[index].length += edge.length;
            contacts[index].soft_length += if cosine > HARD_EDGE_COSINE { edge.length } else { 0.0 };
            contacts[index].score += edge.length * (1.0 + cosine).powi(4);
        }
        let is_possible = |contact: &&Contact| {
            if [NONE, id].contains(&contact.neighbour) || self.refused.contains(&[id, contact.neighbour]) {
                return false;
            }
            let other = self.region(contact.neighbour);
            let is_small = own.area.min(other.area) < SMALL_CHART * self.total_area;
            own.class == other.class
                && (is_small || contact.soft_length > 0.7 * contact.length)
                && contact.length >= LEAST_SHARED * own.perimeter.min(other.perimeter)
                && own.area + other.area <= self.widest * self.widest
                && own.chart.faces.len() + other.chart.faces.len() <= MOST_FACES_A_CHART
        };
        contacts.iter().filter(is_possible).max_by(|a, b| a.score.total_cmp(&b.score)).map(|contact| contact.neighbour)
    }

    /// Along all that they share, or else along its longest run, which unrolls a tube.
    fn join(&self, [a, b]: [u32; 2]) -> Option<Region> {
        let [own, other] = [a, b].map(|id| self.region(id));
        let facing = other.chart.border.iter().filter(|edge| self.region_across(edge.halfedge) == a);
        let by_twin: FxHashMap<_, _> = facing.map(|edge| (self.twins[edge.halfedge as usize], *edge)).collect();
        let shared: Vec<SharedEdge> =
            own.chart.border.iter().filter_map(|edge| Some([*edge, *by_twin.get(&edge.halfedge)?])).collect();
        let along = |edges: &[SharedEdge]| {
            let has_fold = edges.iter().any(|[edge, _]| self.cosines[edge.halfedge as usize] < FOLD_COSINE);
            let chart = (!has_fold).then(|| own.chart.joined(&other.chart, edges))??;
            let [low, high] = chart.bounds(glam::DVec2::X);
            ((high - low).max_element() <= self.widest).then_some(chart)
        };
        let chart = along(&shared).or_else(|| along(&longest_of_several_runs(&shared, own.chart.points.len())?))?;
        Some(Region::new(chart, own.class))
    }
}

fn longest_of_several_runs(shared: &[SharedEdge], point_count: usize) -> Option<Vec<SharedEdge>> {
    let mut linked = UnionFind::new(point_count);
    for [edge, _] in shared {
        linked.join(edge.points[0], edge.points[1]);
    }
    let (run_of_point, _) = linked.numbered();
    let mut runs = BTreeMap::<u32, Vec<SharedEdge>>::new();
    for &pair in shared {
        runs.entry(run_of_point[pair[0].points[0] as usize]).or_default().push(pair);
    }
    let length = |run: &[SharedEdge]| run.iter().map(|[edge, _]| edge.length).sum::<f64>();
    runs.into_values().max_by(|a, b| length(a).total_cmp(&length(b))).filter(|run| run.len() < shared.len())
}
