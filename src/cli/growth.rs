//! `bench --growth`: inputs on which a careless algorithm takes time by the square of their size.

use super::console::with_bar;
use super::run::Invocation;
use crate::error::{Error, Result};
use crate::measure::self_intersections;
use crate::mesh::{Mesh, Texture};
use crate::{Level, NamedBytes, Options, Progress, Recipe, Source, Target, words};
use glam::{DMat3, DVec2, DVec3};
use serde_json::json;
use std::time::Instant;

/// The work that is timed, once its input has been made.
type Work = Box<dyn FnOnce(&Progress) -> Result<()> + Send>;

struct Case {
    label: &'static str,
    /// The smaller of its two sizes. The other is ten times as large.
    size: usize,
    prepare: fn(usize) -> Result<Work>,
}

const TENTH: Target = Target::Ratio(0.1);

const CASES: [Case; 7] = [
    Case {
        label: "Polish a cylinder with fan caps, sides",
        size: 500,
        prepare: |sides| {
            Ok(job(turned(sides, 2)?.into(), Recipe::new([Level::new(Target::Ratio(0.25)).polished()]), "a.ply"))
        },
    },
    Case {
        label: "Find a cone's intersections, sides",
        size: 5000,
        prepare: |sides| {
            let cone = turned(sides, 1)?;
            Ok(Box::new(move |progress| self_intersections(&cone, progress).map(drop)))
        },
    },
    Case {
        label: "Simplify it with no intersections, sides",
        size: 500,
        prepare: |sides| {
            let mut recipe = Recipe::new([TENTH]);
            recipe.set_simplifier(&Options { no_intersections: true, ..Options::default() });
            Ok(job(turned(sides, 1)?.into(), recipe, "a.ply"))
        },
    },
    Case {
        label: "Simplify a cone, valence",
        size: 5000,
        prepare: |sides| Ok(job(turned(sides, 1)?.into(), Recipe::new([TENTH]), "a.ply")),
    },
    Case {
        label: "Write a GLB, objects",
        size: 2000,
        prepare: |count| {
            Ok(job(parts(count, |nth| format!("o part{nth}")).into(), Recipe::new([Target::Ratio(0.5)]), "a.glb"))
        },
    },
    Case {
        label: "Write an OBJ, images of one name",
        size: 100,
        prepare: |count| Ok(job(textured_parts(count)?, Recipe::new([Target::Ratio(1.0)]), "a.obj")),
    },
    Case {
        label: "Hold an error of 0.1%, parts",
        size: 1000,
        prepare: |count| {
            Ok(job(parts(count, |_| String::new()).into(), Recipe::new([Target::RelativeError(0.001)]), "a.ply"))
        },
    },
];

fn job(source: Source, recipe: Recipe, output: &'static str) -> Work {
    Box::new(move |progress| crate::run(source, &recipe, progress)?.encode(output).map(drop))
}

/// A cone with one ring of vertices, or a cylinder with two. It leans, so that no box fits its faces.
fn turned(sides: usize, rings: usize) -> Result<Mesh> {
    let lean = DMat3::from_axis_angle(DVec3::ONE.normalize(), 0.7);
    let on_ring = |nth: usize| {
        DVec2::from_angle(std::f64::consts::TAU * (nth % sides) as f64 / sides as f64)
            .extend((2 * (nth / sides)) as f64)
    };
    let points = (0..rings * sides).map(on_ring).chain([DVec3::ZERO, 2.0 * DVec3::Z]);
    let (top_ring, bottom) = ((rings - 1) * sides, rings * sides);
    let mut faces = Vec::new();
    for (a, b) in (0..sides).map(|side| (side, (side + 1) % sides)) {
        faces.extend([[bottom, b, a], [bottom + 1, top_ring + a, top_ring + b]]);
        if rings == 2 {
            faces.extend([[a, b, sides + b], [a, sides + b, sides + a]]);
        }
    }
    let faces: Vec<_> = faces.iter().map(|face| face.map(|vertex| vertex as u32)).collect();
    Mesh::new(&points.map(|point| (lean * point).to_array()).collect::<Vec<_>>(), &faces)
}

/// An OBJ of octahedra of many sizes on a square grid, each after a line of its own.
fn parts(count: usize, heading: impl Fn(usize) -> String) -> NamedBytes {
    const FACES: [[u8; 3]; 8] =
        [[6, 5, 4], [5, 3, 4], [3, 2, 4], [2, 6, 4], [5, 6, 1], [3, 5, 1], [2, 3, 1], [6, 2, 1]];
    let across = count.isqrt();
    let mut lines = vec!["vt 0 0".to_string()];
    for nth in 0..count {
        let centre = DVec3::new((nth % across) as f64, (nth / across) as f64, 0.0);
        let radius = 0.4 * (0.618 * nth as f64 + 0.3).fract().max(0.01);
        let corners = [radius, -radius].into_iter().flat_map(|step| DVec3::AXES.map(|axis| centre + step * axis));
        lines.push(heading(nth));
        lines.extend(corners.map(|DVec3 { x, y, z }| format!("v {x} {y} {z}")));
        lines.extend(FACES.map(|[a, b, c]| format!("f -{a}/1 -{b}/1 -{c}/1")));
    }
    NamedBytes::new("parts.obj", lines.join("\n").into_bytes())
}

/// Each part has an `image.png` in a folder of its own.
fn textured_parts(count: usize) -> Result<Source> {
    let heading = |nth| format!("{}usemtl m{nth}", if nth == 0 { "mtllib parts.mtl\n" } else { "" });
    let materials: Vec<_> = (0..count).map(|nth| format!("newmtl m{nth}\nmap_Kd {nth}/image.png")).collect();
    let mut files = vec![parts(count, heading), NamedBytes::new("parts.mtl", materials.join("\n").into_bytes())];
    for nth in 0..count {
        let image = image::RgbImage::from_pixel(1, 1, [nth as u8, (nth >> 8) as u8, 0].into());
        let texture = Texture::of_image(String::new(), image).map_err(Error::invalid)?;
        files.push(NamedBytes::new(format!("{nth}/image.png"), texture.bytes));
    }
    Ok(Source::Files(files))
}

impl Invocation {
    pub fn bench_growth(&mut self) -> Result<()> {
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(Error::invalid)?;
        let mut objects = Vec::new();
        self.report.table = vec![["", "Size", "Seconds", "At ten times the size", "Growth"].map(String::from).into()];
        for Case { label, size, prepare } in CASES {
            let seconds = |size| {
                let work = prepare(size)?;
                let start = Instant::now();
                with_bar("timing", |progress| one_thread.install(|| work(progress)))?;
                Ok::<_, Error>(start.elapsed().as_secs_f64())
            };
            let (small, large) = (seconds(size)?, seconds(10 * size)?);
            let cells = [size as f64, small, large, large / small].map(words::significant);
            self.report.table.push([label.into()].into_iter().chain(cells).collect());
            objects.push(json!({ "name": label, "size": size, "seconds": small, "seconds_at_ten_times": large }));
        }
        self.report.field("growth", objects);
        Ok(())
    }
}
