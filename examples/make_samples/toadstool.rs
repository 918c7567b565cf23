//! A model with vertex colours: a spotted toadstool.

use crate::sheet::{ObjBuilder, Point, revolved, smoothstep, spline};
use glam::{DVec3, dvec3};
use noise::{NoiseFn, Perlin};
use std::f64::consts::TAU;

const AROUND: usize = 216;
const STEM: [[f64; 2]; 11] = [
    [0.0, 0.0],
    [9.0, 0.5],
    [14.0, 6.0],
    [11.5, 15.0],
    [8.5, 27.0],
    [7.5, 39.0],
    [7.6, 43.0],
    [11.5, 43.5],
    [8.0, 49.0],
    [7.0, 55.0],
    [8.0, 63.0],
];
const GILLS: [[f64; 2]; 4] = [[8.0, 63.0], [18.0, 62.0], [31.0, 59.5], [41.0, 58.0]];
const CAP: [[f64; 2]; 7] =
    [[41.0, 58.0], [43.0, 61.0], [39.0, 70.0], [31.0, 78.0], [21.0, 83.5], [10.0, 86.3], [0.0, 87.0]];
const CREAM: DVec3 = dvec3(0.95, 0.91, 0.8);

pub fn model() -> ObjBuilder {
    let noise = Perlin::new(3);
    let bend = |point: DVec3| {
        let sway = dvec3(0.0011 * point.y * point.y, -0.1 * point.x * smoothstep(20.0, 60.0, point.y), 0.0);
        point
            + sway
            + DVec3::Y * 3.0 * noise.get((point * 0.03).to_array()) * smoothstep(10.0, 40.0, point.with_y(0.0).length())
    };
    let point = |position: DVec3, colour: DVec3| Point { position: bend(position), colour: Some(colour), uv: None };
    let on = |profile: &[[f64; 2]], turns: f64, share: f64| {
        revolved(spline(profile, share).x, turns, spline(profile, share).y)
    };
    let spots: Vec<_> = (0..46)
        .map(|nth| {
            let nth = f64::from(nth);
            (on(&CAP, nth * 0.381_966, 1.0 - 0.8 * ((nth + 0.4) / 46.0).sqrt()), 2.9 + 1.1 * (nth * 2.3).sin())
        })
        .collect();

    let mut model = ObjBuilder::default();
    model.sheet([AROUND, 60], |turns, share| {
        let position = on(&STEM, turns, share);
        let soil = smoothstep(13.0, 2.0, position.y + 7.0 * noise.get((position * 0.2).to_array()));
        point(position, CREAM.lerp(dvec3(0.45, 0.33, 0.2), soil))
    });
    model.sheet([AROUND, 14], |turns, share| {
        let groove = (0.5 + 0.5 * (turns * TAU * 54.0).cos()) * (share * TAU / 2.0).sin();
        point(on(&GILLS, turns, share) + DVec3::Y * 1.6 * groove, CREAM.lerp(dvec3(0.7, 0.58, 0.42), groove))
    });
    model.sheet([AROUND, 96], |turns, share| {
        let position = on(&CAP, turns, share);
        let wobble = 0.7 * noise.get((position * 0.35).to_array());
        let spot = spots
            .iter()
            .map(|&(centre, size)| smoothstep(size + 0.6, size - 0.6, position.distance(centre) + wobble))
            .fold(0.0, f64::max);
        let skin = dvec3(0.93, 0.42, 0.1).lerp(dvec3(0.74, 0.07, 0.06), smoothstep(0.0, 0.5, share));
        let raised = position + (position - DVec3::Y * 45.0).normalize() * 0.6 * spot;
        point(raised, skin.lerp(CREAM, spot.max(smoothstep(0.05, 0.0, share))))
    });
    model
}
