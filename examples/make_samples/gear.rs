//! A machined part with creases and holes: a helical gear with a drilled web.

use crate::sheet::{ObjBuilder, revolved};
use glam::DVec2;

const TEETH: f64 = 24.0;
const HOLES: usize = 6;
const STEPS_A_HOLE: usize = 48;
const AROUND: usize = HOLES * STEPS_A_HOLE;
/// In turns. A whole number of steps, so that the teeth meet the rim vertex to vertex.
const TWIST: f64 = 3.0 / AROUND as f64;
const WEB: [f64; 2] = [14.0, 34.0];
const WEB_HEIGHT: f64 = 2.5;
const RIM_HEIGHT: f64 = 7.0;

pub fn model() -> ObjBuilder {
    let mut model = ObjBuilder::default();
    let hub = [[WEB[0], WEB_HEIGHT], [12.5, 4.0], [12.5, 10.0], [11.5, 11.0], [8.0, 11.0], [7.0, 10.0], [7.0, 0.0]];
    let rim = [[37.5, RIM_HEIGHT], [35.5, RIM_HEIGHT], [WEB[1], 5.5], [WEB[1], WEB_HEIGHT]];
    for up in [1.0, -1.0] {
        // Mirroring turns a sheet inside out, and running it backwards turns it back.
        let forward = |share: f64| if up > 0.0 { share } else { 1.0 - share };
        for &[from, to] in hub.array_windows().chain(rim.array_windows()) {
            let from = DVec2::from(from);
            let to = DVec2::from(to);
            model.sheet([AROUND, (from.distance(to) / 1.5).ceil() as usize], |turns, share| {
                let point = from.lerp(to, forward(share));
                revolved(point.x, turns, up * point.y)
            });
        }
        model.sheet([AROUND, 4], |turns, share| {
            tooth(turns, up).lerp(revolved(rim[0][0], turns + TWIST * up, up * RIM_HEIGHT), forward(share))
        });
        for hole in 0..HOLES {
            model.sheet([OUTLINE_STEPS, 5], |share, inward| {
                let [edge, lip] = web_point(hole, share, 7.2);
                edge.lerp(lip, forward(inward)).with_y(up * WEB_HEIGHT)
            });
            for [(outer, high), (inner, low)] in [[(7.2, WEB_HEIGHT), (6.4, 1.7)], [(6.4, 1.7), (6.4, 0.0)]] {
                model.sheet([OUTLINE_STEPS, 1], |share, inward| {
                    let at = |radius: f64, height: f64| web_point(hole, share, radius)[1].with_y(up * height);
                    at(outer, high).lerp(at(inner, low), forward(inward))
                });
            }
        }
    }
    model.sheet([AROUND, 12], |turns, share| tooth(turns, 2.0 * share - 1.0));
    model
}

/// The toothed side, at a height from -1 to 1.
fn tooth(turns: f64, height: f64) -> glam::DVec3 {
    const PROFILE: [f64; 12] = [0.0, 0.0, 0.0, 0.0, 0.45, 0.78, 1.0, 1.0, 1.0, 0.78, 0.45, 0.0];
    let step = (turns * TEETH * 12.0).round() as usize % 12;
    revolved(40.0 + 5.5 * PROFILE[step], turns + TWIST * height, height * RIM_HEIGHT)
}

const RADIAL_STEPS: usize = 20;
const OUTLINE_STEPS: usize = 2 * (STEPS_A_HOLE + RADIAL_STEPS);

/// A point on the outline of one hole's sector of the web, and the nearest on a circle about the hole.
fn web_point(hole: usize, share: f64, radius: f64) -> [glam::DVec3; 2] {
    let step = (share * OUTLINE_STEPS as f64).round();
    let arc = STEPS_A_HOLE as f64;
    let radial = RADIAL_STEPS as f64;
    let part = |start: f64, length: f64| ((step - start) / length).clamp(0.0, 1.0);
    let across = part(0.0, arc) - part(arc + radial, arc);
    let inward = part(arc, radial) - part(2.0 * arc + radial, radial);
    let edge = revolved(WEB[1] + (WEB[0] - WEB[1]) * inward, (hole as f64 + across) / HOLES as f64, 0.0);
    let centre = revolved(24.0, (hole as f64 + 0.5) / HOLES as f64, 0.0);
    [edge, centre + (edge - centre).normalize() * radius]
}
