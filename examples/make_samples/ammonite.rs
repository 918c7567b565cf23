//! An organic shape with fine detail: a ribbed shell on a logarithmic spiral.

use crate::sheet::{ObjBuilder, smoothstep};
use glam::DVec3;
use noise::{NoiseFn, Perlin};
use std::f64::consts::TAU;

const TURNS: f64 = 4.2;
const GROWTH_A_TURN: f64 = 2.05;
const RIBS_A_TURN: f64 = 30.0;
/// Over its distance from the middle. A thicker tube would run into the whorl inside it.
#[allow(clippy::approx_constant, reason = "it has nothing to do with π")]
const TUBE_RADIUS: f64 = 0.318;
const AROUND: usize = 56;

pub fn model() -> ObjBuilder {
    let wear = Perlin::new(7);
    // `swell` is 0 on the tube's centre line and 1 on the shell.
    let shell = |around: f64, turns: f64, swell: f64| {
        let (side, out) = (around * TAU).sin_cos();
        let phase = TAU * RIBS_A_TURN * turns;
        // The ribs sweep forward, and the rows with them, so that no rib crosses a row.
        let turns = turns + swell * (0.55 * out + 0.3 * out * out) / RIBS_A_TURN;
        let size = 50.0 * GROWTH_A_TURN.powf(turns - TURNS);
        let rib = (0.5 + 0.5 * phase.cos()).powf(1.6) * smoothstep(0.7, 2.0, turns);
        let knots = rib * (-((out - 0.45) / 0.2).powi(2)).exp();
        let keel = (-(side / 0.14).powi(2)).exp() * f64::from(out > 0.0);
        let flank = smoothstep(-1.0, -0.5, out) * smoothstep(1.0, 0.85, out);
        let outward = DVec3::new((TAU * (turns - 0.55)).cos(), (TAU * (turns - 0.55)).sin(), 0.0);
        let direction = outward * out + DVec3::Z * side * 0.86;
        let rough = wear.get(((outward + direction * 0.35) * size * 0.22).to_array());
        (outward
            + direction
                * swell
                * TUBE_RADIUS
                * (1.0 + 0.085 * rib * flank + 0.04 * knots + 0.09 * keel + 0.012 * rough))
            * size
    };
    let mut model = ObjBuilder::default();
    // The outer whorls are larger, so they get more rows.
    model.sheet([860, AROUND], |along, around| shell(around, TURNS * (0.25 * along + 0.75 * along.powf(0.62)), 1.0));
    model.sheet([2, AROUND], |inward, around| shell(around, 0.0, inward));
    model.sheet([14, AROUND], |inward, around| {
        let depth = 0.045 * smoothstep(0.12, 0.9, inward) - 0.005 * smoothstep(0.0, 0.1, inward);
        shell(around, TURNS, 1.0 - inward) + shell(0.0, TURNS - depth, 0.0) - shell(0.0, TURNS, 0.0)
    });
    model
}
