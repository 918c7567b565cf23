//! Cards for what a shell lacks, placed one by one where they help most (after Décoret and others, "Billboard Clouds
//! for Extreme Model Simplification").
//!
//! A card is judged by rays, and not by points: it serves a ray that meets it close to where that meets the source. A
//! card is thus of no use to those who see it edge on, and they get another across it.

use super::critique::relevance;
use super::drawing::{Draft, Drawing};
use super::reference::{Reference, View};
use super::shape::Shape;
use crate::error::Result;
use crate::progress::Progress;
use glam::{Mat3A, Vec2, Vec3A};
use rayon::prelude::*;

const RAYS: usize = 12_000;
/// The planes that are tried for each card, and how many of the best are then given an outline.
const PLANES: usize = 96;
const OUTLINED_PLANES: usize = 6;
/// A plane is first judged by about this many rays.
const SCREENING_RAYS: usize = 1_500;
/// Along a side of the grid that an outline is chosen on.
const CELLS: usize = 20;
const OUTLINE_ANGLES: usize = 4;
/// In rays: how far from its hit a ray may meet a card, and still be served by half.
const REACH: f32 = 4.0;
/// No card mends all of an error, since its texels must serve other rays too.
const MENDED_SHARE: f32 = 0.9;
/// A card must mend this share of all the error for each unit of its area.
const AREA_PRICE: f32 = 0.06;
/// A ray may cross this many cards before its hit. Each further one costs that much more, against a need of 1.
const FREE_CROSSINGS: u8 = 5;
const CROSSING_PRICE: f32 = 0.02;

/// In the rest pose.
#[derive(Clone, Copy)]
struct Ray {
    hit: Vec3A,
    direction: Vec3A,
    /// Of the source's face.
    normal: Vec3A,
    joint: u32,
    /// How far behind the hit the shell would hide a card.
    room: f32,
    /// The squared error that is still to be mended.
    need: f32,
    /// How many cards it crosses before its hit.
    crossings: u8,
}

#[derive(Clone, Copy)]
struct Plane {
    point: Vec3A,
    normal: Vec3A,
    joint: u32,
}

#[derive(Clone, Copy)]
struct Card {
    plane: Plane,
    axes: [Vec3A; 2],
    low: Vec2,
    high: Vec2,
    /// With the price of its area taken off.
    gain: f32,
}

impl Ray {
    /// Where it goes through a plane before its hit. Planes of other joints will be elsewhere in other poses.
    fn crossing(&self, plane: Plane) -> Option<Vec3A> {
        let along = plane.normal.dot(plane.point - self.hit) / plane.normal.dot(self.direction);
        (along < 0.0 && self.joint == plane.joint).then(|| self.hit + along * self.direction)
    }
}

impl Card {
    fn place(&self, point: Vec3A) -> Vec2 {
        self.axes.map(|axis| axis.dot(point - self.plane.point)).into()
    }

    fn holds(&self, point: Vec3A) -> bool {
        self.place(point).cmpge(self.low).all() && self.place(point).cmple(self.high).all()
    }

    fn corners(&self) -> [Vec3A; 4] {
        let (low, high) = (self.low, self.high);
        [low, Vec2::new(high.x, low.y), high, Vec2::new(low.x, high.y)]
            .map(|place| self.plane.point + self.axes[0] * place.x + self.axes[1] * place.y)
    }
}

struct Placer {
    rays: Vec<Ray>,
    /// In the unit ball.
    reach: f32,
    /// Of a unit of area, which costs texels and overdraw.
    price: f32,
}

/// Adds up to `count` cards to the shape of a `shell`, or to nothing.
pub fn add_cards(
    shell: Option<&Draft>,
    count: usize,
    reference: &Reference,
    views: &[View],
    progress: &Progress,
) -> Result<Shape> {
    let rays = needy_rays(shell, reference, views);
    let reach = REACH * 2.0 / reference.side as f32;
    let mut placer = Placer { rays, reach, price: 0.0 };
    let mut shape = shell.map_or_else(Shape::default, |own| own.shape.clone());
    for nth in 0..count {
        progress.check()?;
        placer.price = AREA_PRICE * placer.rays.iter().map(|ray| ray.need).sum::<f32>();
        let Some(card) = placer.best_card(nth) else { continue };
        for index in 0..placer.rays.len() {
            let service = placer.meeting(&placer.rays[index], card.plane).filter(|(point, _)| card.holds(*point));
            placer.rays[index].need *= 1.0 - MENDED_SHARE * service.map_or(0.0, |(_, share)| share);
            let ray = &mut placer.rays[index];
            ray.crossings =
                ray.crossings.saturating_add(ray.crossing(card.plane).is_some_and(|point| card.holds(point)).into());
        }
        shape.add_card(card.corners(), card.plane.joint);
    }
    Ok(shape)
}

/// They are drawn in proportion to their errors, so all start with the same need.
fn needy_rays(shell: Option<&Draft>, reference: &Reference, views: &[View]) -> Vec<Ray> {
    const VIEW_STRIDE: usize = 3;
    let needs_in = |view: &View| -> Vec<(f32, f32)> {
        let drawing = shell.map(|shell| Drawing::new(shell, &reference.skeleton, view, 0));
        let need = |hit: &super::reference::Hit| {
            let front = drawing.as_ref().map(|own| (own, own.layers[hit.ray as usize][0]));
            let (shown, depth) =
                front.map_or((glam::Vec4::ZERO, f32::INFINITY), |(own, front)| (own.shown(front), front.depth));
            let room = (depth - hit.depth) / view.rays_a_unit;
            (hit.importance() * shown.distance_squared(view.shown(hit)) * f32::from(room > 0.0), room)
        };
        view.hits.iter().map(need).collect()
    };
    let views: Vec<_> = views.iter().step_by(VIEW_STRIDE).collect();
    let needs: Vec<_> = views.par_iter().map(|view| needs_in(view)).collect();
    let spacing = needs.iter().flatten().map(|own| f64::from(own.0)).sum::<f64>() / RAYS as f64;
    let mut rays = Vec::new();
    let mut sum = 0.0;
    for (view, needs) in views.into_iter().zip(needs) {
        for (hit, (need, room)) in view.hits.iter().zip(needs) {
            sum += f64::from(need);
            if sum > spacing {
                let triangle = reference.placed.triangle(hit.face);
                let joint = reference.influences_on(hit.face, hit.barycentrics())[0].joint;
                let turn = reference.skeleton.matrices[view.pose][joint as usize].matrix3;
                let direction = (turn.transpose() * -view.camera.backward).normalize_or(Vec3A::Z);
                let normal = triangle.area_normal().normalize_or(direction);
                rays.push(Ray {
                    hit: triangle.at(hit.barycentrics()),
                    direction,
                    normal,
                    joint,
                    room,
                    need: (sum / spacing).floor() as f32,
                    crossings: 0,
                });
                sum %= spacing;
            }
        }
    }
    rays
}

/// From 0 to 1.
fn random(seed: usize) -> f32 {
    let mixed = [31, 27, 33]
        .iter()
        .fold(seed as u64, |own, shift| (own ^ own >> shift).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    (mixed >> 40) as f32 / (1 << 24) as f32
}

impl Placer {
    /// Where a ray meets a plane, and what share of its need that mends.
    #[inline]
    fn meeting(&self, ray: &Ray, plane: Plane) -> Option<(Vec3A, f32)> {
        let along = plane.normal.dot(plane.point - ray.hit) / plane.normal.dot(ray.direction);
        let is_served = ray.joint == plane.joint && along < ray.room && along.abs() < 3.0 * self.reach;
        is_served.then(|| (ray.hit + along * ray.direction, relevance(along, self.reach)))
    }

    fn best_card(&self, nth: usize) -> Option<Card> {
        let mut sums: Vec<_> = self.rays.iter().map(|ray| ray.need).collect();
        (1..sums.len()).for_each(|nth| sums[nth] += sums[nth - 1]);
        let total = *sums.last()?;
        let at_share = |share: f32| self.rays[sums.partition_point(|&sum| sum < share * total).min(sums.len() - 1)];
        let screening: Vec<_> =
            (0..SCREENING_RAYS).map(|own| at_share((own as f32 + 0.5) / SCREENING_RAYS as f32)).collect();
        let screened = |number: usize| {
            let draw = |slot: usize| at_share(random(16 * (PLANES * nth + number) + slot));
            let seed = draw(0);
            let near = |slots: std::ops::Range<usize>| {
                let distance = |own: &Ray| own.hit.distance(seed.hit) + 4.0 * f32::from(own.joint != seed.joint);
                slots.map(draw).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(seed).hit - seed.hit
            };
            let normal = match number % 4 {
                0 | 1 => seed.normal,
                2 => near(1..5).cross(near(5..9)),
                // Along a strut, and facing the eye.
                _ => seed.direction.reject_from(near(1..9)),
            };
            let plane = Plane { point: seed.hit, normal: normal.normalize_or(seed.direction), joint: seed.joint };
            (screening.iter().filter_map(|ray| self.meeting(ray, plane)).map(|(_, share)| share).sum::<f32>(), plane)
        };
        let mut planes: Vec<_> = (0..PLANES).into_par_iter().with_min_len(16).map(screened).collect();
        planes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let improved = |&(_, plane): &(f32, Plane)| {
            let first = self.outline(plane)?;
            let second = self.outline(self.refitted(&first)).filter(|own| own.gain > first.gain);
            Some(second.unwrap_or(first))
        };
        let cards: Vec<_> = planes[..OUTLINED_PLANES].par_iter().filter_map(improved).collect();
        cards.into_iter().max_by(|a, b| a.gain.total_cmp(&b.gain))
    }

    /// The plane that is closest to the hits which a card serves, by least squares.
    fn refitted(&self, card: &Card) -> Plane {
        let (mut squares, mut products) = (Mat3A::from_diagonal(glam::Vec3::splat(1e-3)), Vec3A::ZERO);
        for ray in &self.rays {
            if let Some((_, share)) = self.meeting(ray, card.plane).filter(|(point, _)| card.holds(*point)) {
                let (place, weight) = (Vec3A::from(card.place(ray.hit).extend(1.0)), ray.need * share * share);
                squares += Mat3A::from_cols(place * place.x, place * place.y, place) * weight;
                products += place * card.plane.normal.dot(ray.hit - card.plane.point) * weight;
            }
        }
        let (slopes, Plane { point, normal, joint }) = (squares.inverse() * products, card.plane);
        let tilted = normal - card.axes[0] * slopes.x - card.axes[1] * slopes.y;
        Plane { point: point + normal * slopes.z, normal: tilted.normalize_or(normal), joint }
    }

    /// The rectangle of a plane that gains the most.
    fn outline(&self, plane: Plane) -> Option<Card> {
        let served =
            self.rays.iter().filter_map(|ray| self.meeting(ray, plane).map(|(point, share)| (point, share * ray.need)));
        let served: Vec<_> = served.collect();
        let crowding = |ray: &Ray| f32::from(ray.crossings.saturating_sub(FREE_CROSSINGS)) * CROSSING_PRICE;
        let crowded = self
            .rays
            .iter()
            .filter(|ray| ray.crossings > FREE_CROSSINGS)
            .filter_map(|ray| Some((ray.crossing(plane)?, -crowding(ray))));
        let crowded: Vec<_> = crowded.collect();
        let (first, second) = plane.normal.any_orthonormal_pair();
        let blank = Card { plane, axes: [first, second], low: Vec2::ZERO, high: Vec2::ZERO, gain: 0.0 };
        let total: f32 = served.iter().map(|own| own.1).sum();
        let mean = served.iter().map(|&(point, gain)| blank.place(point) * gain).sum::<Vec2>() / total;
        let squared =
            |&(point, gain): &(Vec3A, f32)| (blank.place(point) - mean).rotate(blank.place(point) - mean) * gain;
        let longest_way = 0.5 * served.iter().map(squared).sum::<Vec2>().to_angle();
        let at_angle = |nth: usize| {
            let way = Vec2::from_angle(longest_way + std::f32::consts::FRAC_PI_2 * nth as f32 / OUTLINE_ANGLES as f32);
            let card = Card { axes: [way, way.perp()].map(|own| first * own.x + second * own.y), ..blank };
            let places = served.iter().map(|&(point, _)| card.place(point));
            let (low, high) = (places.clone().reduce(Vec2::min)?, places.clone().reduce(Vec2::max)?);
            let cell = ((high - low) / CELLS as f32).max(Vec2::splat(0.1 * self.reach));
            let mut gains = [[-self.price * cell.x * cell.y; CELLS]; CELLS];
            let is_inside = |&(place, _): &(Vec2, f32)| place.cmpge(low).all() && place.cmple(high).all();
            for (place, gain) in
                served.iter().chain(&crowded).map(|&(point, gain)| (card.place(point), gain)).filter(is_inside)
            {
                let [column, row] = ((place - low) / cell).to_array().map(|own| (own as usize).min(CELLS - 1));
                gains[row][column] += gain;
            }
            let (gain, [from, to]) = best_rectangle(&gains);
            let margin = 0.5 * self.reach;
            (gain > 0.0).then_some(Card {
                low: low + from * cell - margin,
                high: low + to * cell + margin,
                gain,
                ..card
            })
        };
        (0..OUTLINE_ANGLES).filter_map(at_angle).max_by(|a, b| a.gain.total_cmp(&b.gain))
    }
}

/// The greatest sum of any rectangle of cells, and its two corners, by Kadane's scan.
fn best_rectangle(gains: &[[f32; CELLS]; CELLS]) -> (f32, [Vec2; 2]) {
    let mut best = (0.0, [Vec2::ZERO; 2]);
    for top in 0..CELLS {
        let mut columns = [0.0; CELLS];
        for (bottom, row) in gains.iter().enumerate().skip(top) {
            let (mut sum, mut left) = (0.0, 0);
            for right in 0..CELLS {
                columns[right] += row[right];
                if sum <= 0.0 {
                    (sum, left) = (0.0, right);
                }
                sum += columns[right];
                if sum > best.0 {
                    best =
                        (sum, [Vec2::new(left as f32, top as f32), Vec2::new(right as f32 + 1.0, bottom as f32 + 1.0)]);
                }
            }
        }
    }
    best
}
