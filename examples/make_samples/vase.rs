//! A textured model with seams: a fluted vase whose outside, inside and foot are separate charts.

use crate::Outcome;
use crate::sheet::{ObjBuilder, Point, revolved, smoothstep, spline};
use glam::{DVec2, DVec3, dvec2, dvec3};
use std::f64::consts::TAU;
use std::path::Path;

const AROUND: usize = 128;
const OUTSIDE: [[f64; 2]; 12] = [
    [15.0, 0.0],
    [15.5, 4.0],
    [14.0, 9.0],
    [21.0, 21.0],
    [29.0, 35.0],
    [32.5, 49.0],
    [29.5, 62.0],
    [19.0, 72.0],
    [11.5, 80.0],
    [11.0, 89.0],
    [15.0, 97.0],
    [18.0, 101.0],
];
const INSIDE: [[f64; 2]; 6] = [[18.0, 101.0], [15.5, 101.5], [11.5, 96.0], [8.8, 88.0], [7.0, 78.0], [0.0, 74.0]];
/// The outside takes the texture above this, and the two discs lie below.
const BAND: f64 = 0.26;

pub fn save(folder: &Path) -> Outcome {
    let mut model = ObjBuilder::default();
    model.obj.push_str("mtllib vase.mtl\nusemtl glaze\n");
    let point = |position: DVec3, uv: DVec2| Point { position, colour: None, uv: Some(uv) };
    let disc =
        |centre: f64, turns: f64, radius: f64| dvec2(centre, 0.12) + DVec2::from_angle(turns * TAU) * radius * 0.11;
    model.sheet([AROUND, 88], |turns, share| {
        let profile = spline(&OUTSIDE, share);
        let flute = (turns * TAU * 16.0).cos() * smoothstep(0.17, 0.24, share) * smoothstep(0.36, 0.3, share);
        point(
            revolved(profile.x + 0.7 * flute, turns, profile.y),
            dvec2(0.005 + 0.99 * turns, BAND + (0.995 - BAND) * share),
        )
    });
    model.sheet([AROUND, 20], |turns, share| {
        let profile = spline(&INSIDE, share);
        point(revolved(profile.x, turns, profile.y), disc(0.25, turns, 1.0 - share))
    });
    model.sheet([AROUND, 4], |turns, share| {
        point(revolved(OUTSIDE[0][0] * share, turns, 0.0), disc(0.75, turns, share))
    });
    std::fs::write(folder.join("vase.obj"), model.obj)?;
    std::fs::write(folder.join("vase.mtl"), "newmtl glaze\nKd 1 1 1\nmap_Kd vase.png\n")?;

    let texel = |x: u32, y: u32| glaze(dvec2(f64::from(x) + 0.5, 1023.5 - f64::from(y)) / 1024.0);
    let image =
        image::RgbImage::from_fn(1024, 1024, |x, y| image::Rgb((texel(x, y) * 255.0).to_array().map(|c| c as u8)));
    Ok(image.save(folder.join("vase.png"))?)
}

fn glaze(uv: DVec2) -> DVec3 {
    let white = dvec3(0.94, 0.93, 0.88);
    let cobalt = dvec3(0.09, 0.19, 0.52);
    let gold = dvec3(0.83, 0.63, 0.24);
    if uv.y < BAND - 0.015 {
        return if uv.x < 0.5 {
            cobalt.lerp(gold, smoothstep(0.088, 0.092, uv.distance(dvec2(0.25, 0.12))))
        } else {
            dvec3(0.72, 0.5, 0.36)
        };
    }
    let turns = (uv.x - 0.005) / 0.99;
    let up = (uv.y - BAND) / (0.995 - BAND);
    let within = |distance: f64, reach: f64| smoothstep(reach + 0.0012, reach - 0.0012, distance.abs());
    let cell = dvec2(((turns * 8.0).rem_euclid(1.0) - 0.5) * 0.18, up - 0.475);
    let petals = 0.052 + 0.022 * (cell.to_angle() * 8.0).cos();
    let flower = within(cell.length(), petals) * (1.0 - within(cell.length() - 0.024, 0.003));
    let wave = within(up - 0.655 - 0.018 * (turns * TAU * 16.0).sin(), 0.007);
    let stripes = within(up - 0.26, 0.075) * smoothstep(0.1, -0.1, (turns * TAU * 16.0).cos());
    let blue = [
        flower,
        wave,
        stripes,
        within(up, 0.16),
        within(up - 0.85, 0.12),
        within(up - 0.365, 0.006),
        within(up - 0.59, 0.006),
    ];
    let gilt =
        [within(cell.length(), 0.016), within(up - 0.165, 0.008), within(up - 0.725, 0.008), within(up - 1.0, 0.035)];
    white.lerp(cobalt, blue.into_iter().fold(0.0, f64::max)).lerp(gold, gilt.into_iter().fold(0.0, f64::max))
}
