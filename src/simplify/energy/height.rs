//! The exact largest vertical error (Hoppe, "Smooth View-Dependent Level-of-Detail Control and its
//! Application to Terrain Rendering").
//!
//! A collapse costs the largest difference in height between the faces that it leaves and the grid:
//! at the samples under them, and where their edges cross the grid's.
//!
//! The paper keeps one end of the edge as it is. Here the merged vertex may also stand over the
//! middle, and takes the height at which that error is least.

use super::{Energy, Family, Method, Pace};
use crate::mesh::ErrorAt;
use crate::simplify::engine::{self, Collapse, Edge, Freedom, Patch, Rank};
use crate::simplify::weights;
use crate::terrain::HeightField;
use glam::{DVec2, DVec3, Vec3A, Vec4};
use smallvec::SmallVec;
use std::cell::RefCell;
use std::sync::Arc;

pub const METHOD: Method = Method {
    name: "height",
    label: "Height",
    summary: "Keeps the largest error in height low. The fewest faces for a given error on a height field.",
    parameters: &[],
    family: Family::HeightEnergy,
    weighting: weights::parameters(1.0, 0.0),
    build: |surface, options, progress| {
        let ground = surface.ground()?;
        let haste = (((ground.heights.len() as f32).log2() - 17.0) / 5.0).clamp(0.0, 1.0);
        let energy = Height { ground, haste, origin: surface.mesh.common.origin, scale: surface.scale.into() };
        engine::run(surface, energy, options, progress)
    },
};

/// About how many samples a guess at the error looks at.
const SAMPLES_A_GUESS: f64 = 24.0;
/// On a flat every collapse is free. This faint cost of length takes short edges first there.
const LENGTH_WEIGHT: f32 = 1e-6;

/// The rank of a collapse with this error in model units, where positions are multiplied by `scale`.
pub fn rank_of_error(error: f64, scale: f32) -> Rank {
    Rank::of((error as f32 * scale).powi(4))
}

struct Height {
    ground: Arc<HeightField>,
    origin: DVec3,
    scale: f64,
    /// From 0 up to 130,000 samples to 1 from four million. Haste guesses costs higher and tries
    /// fewer places, which takes a third of the time and needs some 40% more faces.
    haste: f32,
}

/// At many places, the ground's height above the faces, and how much of the vertex's rise they take there.
#[derive(Default)]
struct Misses {
    above: Vec<f32>,
    shares: Vec<f32>,
}

impl Misses {
    fn note(&mut self, above: f64, share: f64) {
        if share > 1e-6 && !above.is_nan() {
            self.above.push(above as f32);
            self.shares.push(share as f32);
        }
    }

    /// The rise at which the largest miss is least, and that miss. Each step balances the two worst.
    fn best_rise(&mut self, steps: usize) -> (f32, f32) {
        let (Some(&above), Some(&share)) = (self.above.first(), self.shares.first()) else { return (0.0, 0.0) };
        self.above.resize(self.above.len().next_multiple_of(4), above);
        self.shares.resize(self.above.len(), share);
        let (mut rise, mut best) = (0.0, (0.0, f32::MAX));
        for _ in 0..steps {
            let (mut over, mut under) = ([Vec4::MIN; 2], [Vec4::MIN; 2]);
            for (&above, &shares) in self.above.as_chunks().0.iter().zip(self.shares.as_chunks().0) {
                let (left, shares) = (Vec4::from(above) - Vec4::from(shares) * rise, Vec4::from(shares));
                for (worst, left) in [(&mut over, left), (&mut under, -left)] {
                    *worst = [left.max(worst[0]), Vec4::select(left.cmpgt(worst[0]), shares, worst[1])];
                }
            }
            let [(over, high_share), (under, low_share)] =
                [over, under].map(|[left, shares]| (left.max_element(), shares[left.max_position()]));
            if over.max(under) < best.1 {
                best = (rise, over.max(under));
            }
            if (over - under).abs() <= 0.01 * best.1 {
                break;
            }
            rise += (over - under) / (high_share + low_share);
        }
        best
    }
}

/// The far side of each face that the collapse leaves, in cells.
type Rim = SmallVec<[[DVec3; 2]; 16]>;

fn doubled_area(centre: DVec3, [a, b]: &[DVec3; 2]) -> f64 {
    (*a - centre).truncate().perp_dot((*b - centre).truncate())
}

struct Local {
    /// Each vertex's position in cells.
    cells: Vec<DVec3>,
    misses: RefCell<Misses>,
}

impl Local {
    fn for_each_side(&self, patch: &Patch, edge: Edge, mut visit: impl FnMut([DVec3; 2])) {
        for (vertex, other) in [(edge.kept, edge.removed), (edge.removed, edge.kept)] {
            for corner in patch.ring(vertex) {
                let (next, previous) = (patch.vertex(corner.next()), patch.vertex(corner.previous()));
                if next != other && previous != other {
                    visit([self.cells[next as usize], self.cells[previous as usize]]);
                }
            }
        }
    }

    fn rim(&self, patch: &Patch, edge: Edge) -> Rim {
        let mut rim = Rim::new();
        self.for_each_side(patch, edge, |side| rim.push(side));
        rim
    }
}

impl Height {
    fn to_cells(&self, position: Vec3A) -> DVec3 {
        self.ground.to_cells(position.as_dvec3() / self.scale + self.origin)
    }

    /// A lower bound on the error over the surface: from the vertex and the middles of its edges alone.
    fn glance(&self, local: &Local, patch: &Patch, edge: Edge, centre: DVec3) -> f32 {
        let own = self.ground.surface(centre.truncate()) - centre.z;
        let (mut low, mut high) = (f64::MAX, f64::MIN);
        local.for_each_side(patch, edge, |[end, _]| {
            let middle = (centre + end) * 0.5;
            let above = self.ground.surface(middle.truncate()) - middle.z;
            (low, high) = (if above < low { above } else { low }, if above > high { above } else { high });
        });
        let error = match edge.freedom {
            Freedom::Stay => high.max(-low).max(own.abs()),
            _ => (0.5 * (high - low)).max((2.0 * high - own).max(own - 2.0 * low) / 3.0),
        };
        error.max(0.0) as f32
    }

    /// The best rise and its error, from every `2^sparseness`th sample. The rim's own error does not change, and is left out.
    fn fit(&self, misses: &mut Misses, centre: DVec3, rim: &Rim, sparseness: u32, may_rise: bool) -> (f32, f32) {
        misses.above.clear();
        misses.shares.clear();
        misses.note(self.ground.surface(centre.truncate()) - centre.z, 1.0);
        for side @ &[a, b] in rim {
            let slope = (b - a).truncate().perp() * doubled_area(centre, side).recip();
            let share = |column: usize, row: usize| {
                slope.x * (f64::from(column as i32) - a.x) + slope.y * (f64::from(row as i32) - a.y)
            };
            self.ground.some_samples_under([centre, a, b], sparseness, |column, row, above| {
                misses.note(above, share(column, row))
            });
        }
        if self.ground.grid.error_at == ErrorAt::Surface {
            // An open fan has one more edge than it has faces, at the end that begins no side.
            let last = rim.iter().map(|[a, b]| b.truncate() - a.truncate()).sum::<DVec2>().length_squared() > 1e-12;
            let last =
                rim.iter().map(|side| side[1]).filter(|_| last).find(|&end| rim.iter().all(|side| side[0] != end));
            for end in rim.iter().map(|side| side[0]).chain(last) {
                self.ground.crossings(centre, end, |along, above| misses.note(above, 1.0 - along));
            }
        }
        misses.best_rise(if may_rise { 6 } else { 1 })
    }

    fn cost(&self, error: f32, patch: &Patch, edge: Edge) -> f32 {
        (error * self.scale as f32 + LENGTH_WEIGHT * patch.position(edge.kept).distance(patch.position(edge.removed)))
            .powi(4)
    }
}

impl Energy for Height {
    type Local = Local;
    type Memory = ();
    const WEIGHT_POWER: f32 = 2.0;
    const IN_PLAN: bool = true;

    /// Whatever waits on a cut misses a whole round, so rounds must be small for an even error.
    fn pace(&self) -> Pace {
        Pace {
            share_of_edges: 0.4 + 0.3 * self.haste,
            rank_slack: 2 + (10.0 * self.haste) as u16,
            least_headway: 1.0 / 30.0,
        }
    }

    fn open(&self, patch: &Patch) -> Local {
        Local {
            cells: patch.positions.iter().map(|&position| self.to_cells(position)).collect(),
            misses: RefCell::default(),
        }
    }

    fn estimate(&self, local: &Local, patch: &Patch, edge: Edge) -> f32 {
        let [kept, removed] = [edge.kept, edge.removed].map(|vertex| local.cells[vertex as usize]);
        let centre = if edge.freedom == Freedom::Stay { kept } else { (kept + removed) * 0.5 };
        if self.ground.grid.error_at == ErrorAt::Surface {
            return self.cost(self.glance(local, patch, edge, centre) * (1.0 + 0.7 * self.haste), patch, edge);
        }
        let rim = local.rim(patch, edge);
        let sparseness = (1
            + (rim.iter().map(|side| doubled_area(centre, side)).sum::<f64>() / SAMPLES_A_GUESS / 2.0) as u32)
            .ilog2()
            / 2;
        let centre =
            [centre, kept, removed].into_iter().find(|&centre| rim.iter().all(|side| doubled_area(centre, side) > 0.0));
        let fit = |centre| {
            self.fit(&mut local.misses.borrow_mut(), centre, &rim, sparseness, edge.freedom != Freedom::Stay).1
        };
        self.cost(centre.map_or(0.0, fit) * (0.7 + 0.3 * self.haste), patch, edge)
    }

    fn place(&self, local: &mut Local, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let (edge, rim) = (collapse.edge, local.rim(patch, collapse.edge));
        let [kept, removed] = patch.end_points(edge);
        let is_free = match edge.freedom {
            Freedom::InPlane(plane) => plane.axis != 2,
            freedom => matches!(freedom, Freedom::Anywhere | Freedom::OnEdge),
        };
        let mut places = SmallVec::<[_; 3]>::new();
        for &share in if is_free { &[0.5, 0.0, 1.0][..] } else { &[0.0] } {
            let position = edge.freedom.restrict(kept.lerp(removed, share), kept).as_vec3a();
            let centre = self.to_cells(position);
            if rim.iter().all(|side| doubled_area(centre, side) > 0.0) {
                let is_worth_a_glance = is_free && self.ground.grid.error_at == ErrorAt::Surface;
                places.push((
                    position,
                    centre,
                    if is_worth_a_glance { self.glance(local, patch, edge, centre) } else { 0.0 },
                ));
            }
        }
        let least = places.iter().map(|place| place.2).fold(f32::MAX, f32::min);
        let fits = places.into_iter().filter(|place| place.2 <= least * (1.25 - 0.25 * self.haste)).map(
            |(position, centre, _)| {
                let (rise, error) = self.fit(local.misses.get_mut(), centre, &rim, 0, is_free);
                (position + Vec3A::Z * rise * self.scale as f32, error)
            },
        );
        let best = fits.min_by(|a, b| a.1.total_cmp(&b.1));
        collapse.place_and_blend(patch, best.map_or(kept.as_vec3a(), |best| best.0));
        // Where every place turns a face over, the checks will refuse it.
        best.map_or(0.0, |(_, error)| self.cost(error, patch, edge))
    }

    fn commit(&self, local: &mut Local, _: &Patch, collapse: &Collapse) {
        local.cells[collapse.edge.kept as usize] = self.to_cells(collapse.position);
    }
}
