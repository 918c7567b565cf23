//! The `bench` command: the figures of `docs/performance.md`.

use super::run::Run;
use crate::display::{Playback, Uploaded};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::{Brush, Easel, Stroke};
use crate::terrain::Fractal;
use crate::{Options, io, measure, simplify, words};
use glam::Vec3A;
use serde_json::json;
use std::path::Path;
use std::time::Instant;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// The last result, and the middle of three times.
fn median<T>(mut work: impl FnMut() -> Result<T>) -> Result<(T, f64)> {
    let mut times = [timed(|| work().map(drop)).1, timed(|| work().map(drop)).1, 0.0];
    let result;
    (result, times[2]) = timed(work);
    times.sort_by(f64::total_cmp);
    Ok((result?, times[1]))
}

fn percentile(mut times: Vec<f64>, percent: usize) -> f64 {
    times.sort_by(f64::total_cmp);
    times[(times.len() * percent / 100).min(times.len() - 1)]
}

fn upload<T: bytemuck::NoUninit>(items: &[T], (uploaded, sent): &mut (Uploaded, Vec<u8>)) {
    sent.clear();
    uploaded.changes(items).into_iter().for_each(|run| sent.extend_from_slice(bytemuck::cast_slice(&items[run])));
}

/// A bumpy ball with about this many faces, and positions alone.
fn generated(faces: usize) -> Result<Mesh> {
    let planet =
        Fractal { sea_level: 0.0, ..Fractal::PLANET }.planet((faces / 12).isqrt().max(1) + 1, &Progress::default())?;
    Ok(Mesh { channels: Vec::new(), ..planet })
}

#[cfg(feature = "meshopt")]
fn meshoptimizer(mesh: &Mesh, faces: usize) -> Option<(Mesh, f64)> {
    let points = meshopt::VertexDataAdapter::new(bytemuck::cast_slice(&mesh.positions), 12, 0).ok()?;
    let level = median(|| {
        Ok(meshopt::simplify(
            mesh.faces.as_flattened(),
            &points,
            3 * faces,
            f32::MAX,
            meshopt::SimplifyOptions::None,
            None,
        ))
    });
    let level = level.ok().filter(|(indices, _)| !indices.is_empty())?;
    Some((Mesh::bare(mesh.positions.clone(), level.0.as_chunks().0.to_vec(), mesh.common.clone()), level.1))
}

#[cfg(not(feature = "meshopt"))]
fn meshoptimizer(_: &Mesh, _: usize) -> Option<(Mesh, f64)> {
    None
}

/// One model's figures, each with its name in JSON and its label.
struct Figures(Vec<(&'static str, &'static str, f64)>);

impl Figures {
    fn of(mesh: &Mesh) -> Result<Self> {
        let (mut figures, progress) = (Self(vec![("faces", "Faces", mesh.faces.len() as f64)]), &Progress::default());
        let build = |options: &Options| median(|| simplify::build(mesh, options, progress));
        let (levels, seconds) = build(&Options::default())?;
        figures.0.push(("build_seconds", "Build every level, s", seconds));
        let alone = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .map_err(|error| Error::Invalid(error.to_string()))?;
        figures.0.push(("one_thread_seconds", "  on one thread, s", alone.install(|| build(&Options::default()))?.1));
        figures.0.push(("realtime_seconds", "  with realtime, s", build(&Options::with_energy("realtime")?)?.1));
        let target = (mesh.faces.len() / 100).max(100);
        let (distance, seconds) =
            timed(|| measure::measure(mesh, &levels.mesh_at(levels.level_with_faces(target)), progress));
        let rms = distance?.rms;
        if let Some((theirs, seconds)) = meshoptimizer(mesh, target) {
            figures.0.push(("meshopt_seconds", "meshoptimizer to 1%, s", seconds));
            figures.0.push((
                "rms_over_meshopt",
                "RMS error over its",
                rms / measure::measure(mesh, &theirs, progress)?.rms,
            ));
        }
        figures.0.push(("measure_seconds", "Measure a level, s", seconds));
        figures.add_files(mesh, &levels)?;
        figures.add_editing(mesh, &levels)?;
        Ok(figures)
    }

    fn add_files(&mut self, mesh: &Mesh, levels: &ProgressiveMesh) -> Result<()> {
        let folder = tempfile::tempdir()
            .map_err(|error| Error::Write { path: std::env::temp_dir(), cause: io::describe(&error) })?;
        let formats = [
            ("a.ply", [("write_ply_seconds", "Write PLY, s"), ("read_ply_seconds", "Read PLY, s")]),
            ("a.obj", [("write_obj_seconds", "Write OBJ, s"), ("read_obj_seconds", "Read OBJ, s")]),
            ("a.pm", [("write_pm_seconds", "Write .pm, s"), ("read_pm_seconds", "Read .pm, s")]),
        ];
        for (name, [written, read]) in formats {
            let path = folder.path().join(name);
            let write = || {
                if name == "a.pm" {
                    io::write_progressive(levels, &path)
                } else {
                    io::write_mesh(mesh, &path).map(drop)
                }
            };
            self.0.push((written.0, written.1, median(write)?.1));
            self.0.push((read.0, read.1, median(|| io::read(&path, &Default::default()))?.1));
        }
        let size = |name: &str| std::fs::metadata(folder.path().join(name)).map_or(0.0, |about| about.len() as f64);
        self.0.push(("pm_over_ply", "Size of .pm over PLY", size("a.pm") / size("a.ply")));
        Ok(())
    }

    /// The editor's work on the processor, with no drawing.
    fn add_editing(&mut self, mesh: &Mesh, levels: &ProgressiveMesh) -> Result<()> {
        let (bounds, easel, progress) = (mesh.bounds(), Easel::new(mesh), &Progress::default());
        let (mut stroke, size, scale) =
            (Stroke::new(Brush::default(), &easel, &[]), bounds.diagonal() as f32, bounds.unit_scale());
        // A brush of the usual size, on a model that fills the view.
        let dab = |step: i16| {
            timed(|| {
                stroke.dab(
                    &easel,
                    easel.nearest(bounds.centre() + Vec3A::new(f32::from(step) / 200.0, 0.0, 0.5) * size),
                    0.04 * size,
                    |_| 0.0,
                )
            })
            .1
        };
        self.0.push((
            "dab_milliseconds",
            "Brush dab, 95th percentile, ms",
            1e3 * percentile((-50..50).map(dab).collect(), 95),
        ));
        let rebuild = || {
            simplify::build_painted(mesh, &stroke.paint, &Options::default(), progress)
                .map(|levels| Playback::new(&levels, levels.finest_level() / 10, scale))
        };
        self.0.push(("stroke_seconds", "From a stroke to its level, s", median(rebuild)?.1));
        let (mut playback, span) = (
            Playback::new(levels, levels.finest_level(), scale),
            levels.face_count(0) as f64 / mesh.faces.len() as f64,
        );
        // A copy stands in for each upload.
        let mut copies: [(Uploaded, Vec<u8>); 5] = Default::default();
        let frame = |nth: u8| {
            let level = levels.level_with_faces((mesh.faces.len() as f64 * span.powf(f64::from(nth) / 120.0)) as usize);
            let show = || {
                playback.go_to(level);
                playback.advance(1.0 / 60.0, 0.4);
                let (corners, ends) = copies.split_at_mut(1);
                upload(playback.morph.layers[0].corners.as_flattened(), &mut corners[0]);
                playback
                    .layers()
                    .flat_map(|layer| [&layer.from, &layer.to])
                    .zip(ends)
                    .for_each(|(values, copy)| upload(values, copy));
            };
            timed(show).1
        };
        self.0.push((
            "slider_milliseconds",
            "Slider frame, 95th percentile, ms",
            1e3 * percentile((1..=120).map(frame).collect(), 95),
        ));
        let (distance_query, start) = (measure::DistanceQuery::new(mesh), Instant::now());
        for level in crate::compare::curve_levels(levels).into_iter().take(8) {
            crate::compare::Figures::of_level(&distance_query, levels, level, progress)?;
        }
        self.0.push(("curve_seconds", "First 8 points of the curve, s", start.elapsed().as_secs_f64()));
        Ok(())
    }
}

impl Run {
    pub fn bench(&mut self, folder: Option<&Path>, sizes: &[usize]) -> Result<()> {
        let mut models = Vec::new();
        let Some(folder) = folder else {
            for &faces in sizes {
                models.push((
                    words::short_count(faces as f64),
                    super::console::with_bar("timing", |_| Figures::of(&generated(faces)?))?,
                ));
            }
            self.report_bench(&models);
            return Ok(());
        };
        let entries = std::fs::read_dir(folder)
            .map_err(|error| Error::Read { path: folder.into(), cause: io::describe(&error) })?;
        let paths: std::collections::BTreeSet<_> = entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| io::WRITABLE.contains(&io::extension(path).as_str()))
            .collect();
        for path in &paths {
            // Positions alone, as the peer gets them.
            let mesh = self.read(path)?.into_mesh();
            models.push((
                words::file_name(path),
                super::console::with_bar("timing", |_| {
                    Figures::of(&Mesh::bare(mesh.positions, mesh.faces, Default::default()))
                })?,
            ));
        }
        self.report_bench(&models);
        if paths.is_empty() {
            Err(Error::Read { path: folder.into(), cause: "it holds no meshes".into() })
        } else {
            Ok(())
        }
    }

    fn report_bench(&mut self, models: &[(String, Figures)]) {
        let mut rows = indexmap::IndexMap::<&str, Vec<String>>::new();
        for (column, (name, figures)) in models.iter().enumerate() {
            for (label, text) in [("", name.clone())]
                .into_iter()
                .chain(figures.0.iter().map(|figure| (figure.1, words::significant(figure.2))))
            {
                rows.entry(label).or_insert_with(|| vec!["-".into(); models.len()])[column] = text;
            }
        }
        self.report.table =
            rows.into_iter().map(|(label, cells)| [label.into()].into_iter().chain(cells).collect()).collect();
        let fields = |(name, figures): &(String, Figures)| {
            [("name", json!(name))]
                .into_iter()
                .chain(figures.0.iter().map(|figure| (figure.0, json!(figure.2))))
                .collect::<serde_json::Value>()
        };
        self.report.field("models", models.iter().map(fields).collect::<Vec<_>>());
    }
}
