//! The `bench` command: the figures of `docs/performance.md`.

use super::console::with_bar;
use super::run::Invocation;
use crate::bake::{Bake, BakeOptions};
use crate::display::{Playback, UploadPart, UploadProgress, Uploaded};
use crate::error::{Error, Result};
use crate::io::InputFile;
use crate::mesh::{Attribute, Channel, Mesh};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::{Brush, PaintTarget, Stroke};
use crate::terrain::Fractal;
use crate::{Options, compare, io, measure, simplify, words};
use glam::{DVec3, Vec3, Vec3A};
use serde_json::json;
use std::path::Path;
use std::time::{Duration, Instant};

const FRAME: Duration = Duration::from_micros(16_667);

struct Timed<T> {
    value: T,
    seconds: f64,
}

fn timed<T>(work: impl FnOnce() -> T) -> Timed<T> {
    let start = Instant::now();
    let value = work();
    Timed { value, seconds: start.elapsed().as_secs_f64() }
}

/// The last result, and the middle of three times.
fn median<T>(mut work: impl FnMut() -> Result<T>) -> Result<Timed<T>> {
    let first = timed(|| work().map(drop));
    let second = timed(|| work().map(drop));
    let last = timed(work);
    let mut times = [first.seconds, second.seconds, last.seconds];
    times.sort_by(f64::total_cmp);
    Ok(Timed { value: last.value?, seconds: times[1] })
}

fn percentile(mut times: Vec<f64>, percent: usize) -> f64 {
    times.sort_by(f64::total_cmp);
    times[(times.len() * percent / 100).min(times.len() - 1)]
}

/// A copy that stands in for a buffer on the graphics card.
#[derive(Default)]
struct MockBuffer {
    uploaded: Uploaded,
    sent: Vec<u8>,
}

impl MockBuffer {
    fn upload<T: bytemuck::NoUninit>(&mut self, items: &[T], part: UploadPart) {
        self.sent.clear();
        for run in self.uploaded.changes(items, part) {
            self.sent.extend_from_slice(bytemuck::cast_slice(&items[run]));
        }
    }
}

/// A bumpy ball with about this many faces, and positions alone.
fn generated(faces: usize) -> Result<Mesh> {
    let planet =
        Fractal { sea_level: 0.0, ..Fractal::PLANET }.planet((faces / 12).isqrt().max(1) + 1, &Progress::default())?;
    Ok(Mesh { channels: Vec::new(), ..planet })
}

/// The size of the level that the peer makes.
fn compared_faces(mesh: &Mesh) -> usize {
    (mesh.faces.len() / 100).max(100)
}

/// One of each for every vertex, so that the peer can take the same. The UVs are a view along z.
fn with_uvs_and_normals(mesh: &Mesh) -> Mesh {
    let bounds = mesh.bounds();
    let mut normals = vec![DVec3::ZERO; mesh.positions.len()];
    for (face, vertices) in mesh.faces.iter().enumerate() {
        for &vertex in vertices {
            normals[vertex as usize] += mesh.area_normal(face);
        }
    }
    let normals = normals.iter().map(|normal| normal.normalize_or(DVec3::Z).as_vec3().extend(0.0));
    let uv =
        |&position: &Vec3| ((Vec3A::from(position) - bounds.min) / bounds.diagonal() as f32).with_z(0.0).extend(0.0);
    let channel = |attribute, values| Channel { attribute, values, corners: mesh.faces.clone() };
    let channels = vec![
        channel(Attribute::Normal, normals.collect()),
        channel(Attribute::Uv, mesh.positions.iter().map(uv).collect()),
    ];
    Mesh { channels, ..mesh.clone() }
}

/// Each of the mesh's channels has a value for each vertex.
#[cfg(feature = "meshopt")]
fn meshoptimizer(mesh: &Mesh, faces: usize) -> Option<Timed<Mesh>> {
    let points = meshopt::VertexDataAdapter::new(bytemuck::cast_slice(&mesh.positions), 12, 0).ok()?;
    let width = mesh.channels.iter().map(|channel| channel.attribute.width()).sum();
    let of_vertex = |vertex: usize| {
        mesh.channels.iter().flat_map(move |own| own.values[vertex].to_array().into_iter().take(own.attribute.width()))
    };
    let attributes: Vec<_> = (0..mesh.positions.len()).flat_map(of_vertex).collect();
    let locks = vec![false; mesh.positions.len()];
    let indices = mesh.faces.as_flattened();
    let options = meshopt::SimplifyOptions::None;
    let level = median(|| {
        Ok(match width {
            0 => meshopt::simplify(indices, &points, 3 * faces, f32::MAX, options, None),
            _ => meshopt::simplify_with_attributes_and_locks(
                indices,
                &points,
                &attributes,
                &vec![0.5; width],
                4 * width,
                &locks,
                3 * faces,
                f32::MAX,
                options,
                None,
            ),
        })
    });
    let level = level.ok().filter(|level| !level.value.is_empty())?;
    let value = Mesh::bare(mesh.positions.clone(), level.value.as_chunks().0.to_vec(), mesh.asset.clone());
    Some(Timed { value, seconds: level.seconds })
}

#[cfg(not(feature = "meshopt"))]
fn meshoptimizer(_: &Mesh, _: usize) -> Option<Timed<Mesh>> {
    None
}

struct Measurement {
    /// Its name in JSON.
    field: &'static str,
    label: &'static str,
    value: f64,
}

/// One model's column of the table.
struct Benchmark {
    model: String,
    measurements: Vec<Measurement>,
}

impl Benchmark {
    fn of(model: String, mesh: &Mesh) -> Result<Self> {
        let mut benchmark = Self { model, measurements: Vec::new() };
        benchmark.add("faces", "Faces", mesh.faces.len() as f64);
        let levels = benchmark.add_builds(mesh)?;
        benchmark.add_errors(mesh, &levels)?;
        benchmark.add_textured_build(mesh)?;
        benchmark.add_files(mesh, &levels)?;
        benchmark.add_bake(mesh, &levels)?;
        benchmark.add_painting(mesh, &levels)?;
        benchmark.add_scrubbing(mesh, &levels)?;
        Ok(benchmark)
    }

    fn add(&mut self, field: &'static str, label: &'static str, value: f64) {
        self.measurements.push(Measurement { field, label, value });
    }

    /// Returns the default energy's levels.
    fn add_builds(&mut self, mesh: &Mesh) -> Result<ProgressiveMesh> {
        let build = |options: &Options| median(|| simplify::build(mesh, options, &Progress::default()));
        let built = build(&Options::default())?;
        self.add("build_seconds", "Build every level, s", built.seconds);
        let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(Error::invalid)?;
        self.add("one_thread_seconds", "  on one thread, s", alone.install(|| build(&Options::default()))?.seconds);
        self.add("realtime_seconds", "  with realtime, s", build(&Options::with_energy("realtime")?)?.seconds);
        Ok(built.value)
    }

    fn add_textured_build(&mut self, mesh: &Mesh) -> Result<()> {
        let mesh = &with_uvs_and_normals(mesh);
        let built = median(|| simplify::build(mesh, &Options::default(), &Progress::default()))?;
        self.add("textured_seconds", "Build with UVs and normals, s", built.seconds);
        if let Some(theirs) = meshoptimizer(mesh, compared_faces(mesh)) {
            self.add("textured_over_meshopt", "  over meshoptimizer's with the same", built.seconds / theirs.seconds);
        }
        Ok(())
    }

    fn add_errors(&mut self, mesh: &Mesh, levels: &ProgressiveMesh) -> Result<()> {
        let progress = &Progress::default();
        let target = compared_faces(mesh);
        let measured = timed(|| measure::measure(mesh, &levels.mesh_at(levels.level_with_faces(target)), progress));
        let rms = measured.value?.rms;
        if let Some(theirs) = meshoptimizer(mesh, target) {
            self.add("meshopt_seconds", "meshoptimizer to 1%, s", theirs.seconds);
            let their_rms = measure::measure(mesh, &theirs.value, progress)?.rms;
            self.add("rms_over_meshopt", "RMS error over its", rms / their_rms);
        }
        self.add("measure_seconds", "Measure a level, s", measured.seconds);
        Ok(())
    }

    fn add_files(&mut self, mesh: &Mesh, levels: &ProgressiveMesh) -> Result<()> {
        let folder = tempfile::tempdir()
            .map_err(|error| Error::Write { path: std::env::temp_dir(), cause: io::describe(&error) })?;
        let [ply, obj, pm] = ["a.ply", "a.obj", "a.pm"].map(|name| folder.path().join(name));
        let write = |path: &Path| median(|| io::write_mesh(mesh, path));
        let read = |path: &Path| median(|| io::read(path, &Default::default()));
        self.add("write_ply_seconds", "Write PLY, s", write(&ply)?.seconds);
        self.add("read_ply_seconds", "Read PLY, s", read(&ply)?.seconds);
        self.add("write_obj_seconds", "Write OBJ, s", write(&obj)?.seconds);
        self.add("read_obj_seconds", "Read OBJ, s", read(&obj)?.seconds);
        self.add("write_pm_seconds", "Write .pm, s", median(|| io::write_progressive(levels, &pm))?.seconds);
        self.add("read_pm_seconds", "Read .pm, s", read(&pm)?.seconds);
        let start = median(|| Ok(io::read_coarse_levels(&InputFile::on_disk(&pm), |faces| faces / 100)))?;
        self.add("read_pm_start_seconds", "  as far as 1%, s", start.seconds);
        let size = |path: &Path| std::fs::metadata(path).map_or(0.0, |about| about.len() as f64);
        self.add("pm_over_ply", "Size of .pm over PLY", size(&pm) / size(&ply));
        Ok(())
    }

    fn add_bake(&mut self, mesh: &Mesh, levels: &ProgressiveMesh) -> Result<()> {
        let level = levels.mesh_at(levels.level_with_faces(2000));
        let baked =
            timed(|| Bake::new(mesh, &level, BakeOptions::default(), &Default::default(), &Progress::default()));
        self.add("bake_seconds", "Bake 2,000 faces at 2048², s", baked.seconds);
        self.add("atlas_coverage", "  share of the atlas in use", baked.value?.atlas.map_or(1.0, |own| own.coverage));
        Ok(())
    }

    /// The editor's work on the processor while the user paints, with no drawing.
    fn add_painting(&mut self, mesh: &Mesh, levels: &ProgressiveMesh) -> Result<()> {
        let bounds = mesh.bounds();
        let size = bounds.diagonal() as f32;
        let target = PaintTarget::new(mesh);
        let mut stroke = Stroke::new(Brush::default(), &target, &[]);
        let mut times = Vec::new();
        for step in -50..50i16 {
            let place = bounds.centre() + Vec3A::new(f32::from(step) / 200.0, 0.0, 0.5) * size;
            // A brush of the usual size, on a model that fills the view.
            times.push(timed(|| stroke.dab(&target, target.nearest(place), 0.04 * size, |_| 0.0)).seconds);
        }
        self.add("dab_milliseconds", "Brush dab, 95th percentile, ms", 1e3 * percentile(times, 95));
        let rebuild = || {
            let levels = simplify::build_painted(mesh, &stroke.paint, &Options::default(), &Progress::default())?;
            Ok(Playback::new(&levels, levels.finest_level() / 10, bounds.unit_scale()))
        };
        self.add("stroke_seconds", "From a stroke to its level, s", median(rebuild)?.seconds);
        let shown = (mesh.faces.len() / 10).min(50_000);
        let preview = median(|| {
            let levels =
                simplify::preview_paint(levels, &stroke.paint, &Options::default(), shown, &Progress::default())?;
            Ok(levels.map(|levels| Playback::new(&levels, levels.level_with_faces(shown), bounds.unit_scale())))
        })?;
        if preview.value.is_some() {
            self.add("preview_seconds", "  to its preview, of up to 50,000 faces, s", preview.seconds);
        }
        Ok(())
    }

    /// The same while the user drags the slider, and while the plot fills.
    fn add_scrubbing(&mut self, mesh: &Mesh, levels: &ProgressiveMesh) -> Result<()> {
        let mut playback = Playback::new(levels, levels.finest_level(), mesh.bounds().unit_scale());
        let span = levels.face_count(0) as f64 / mesh.faces.len() as f64;
        let mut progress = UploadProgress::default();
        let mut corners = MockBuffer::default();
        let mut ends: [MockBuffer; 4] = Default::default();
        // Returns the frame's time, and whether another must follow.
        let mut frame = |share_of_slider: f64| {
            let level = levels.level_with_faces((mesh.faces.len() as f64 * span.powf(share_of_slider)) as usize);
            timed(|| {
                playback.go_to(level);
                playback.advance(FRAME.as_secs_f32(), 0.4);
                if let Some(part) = progress.next_part(&playback) {
                    corners.upload(playback.morph.layers[0].corners.as_flattened(), part);
                    for (values, buffer) in playback.layers().flat_map(|layer| [&layer.from, &layer.to]).zip(&mut ends)
                    {
                        buffer.upload(values, part);
                    }
                }
                playback.is_moving() || !progress.is_complete()
            })
        };
        let mut times: Vec<_> = (1..=120).map(|nth| frame(f64::from(nth) / 120.0).seconds).collect();
        self.add("slider_milliseconds", "Slider frame, 95th percentile, ms", 1e3 * percentile(times.clone(), 95));

        // Drag back up, and rest near the original until the level has its own faces and normals.
        times.extend((1..120).rev().map(|nth| frame(f64::from(nth) / 120.0).seconds));
        while let Timed { value: true, seconds } = frame(1.0 / 120.0) {
            times.push(seconds);
            std::thread::sleep(FRAME);
        }
        self.add("longest_frame_milliseconds", "  longest, with a rest, ms", 1e3 * percentile(times, 100));
        let distance_query = measure::DistanceQuery::new(mesh);
        let start = Instant::now();
        compare::rough_curve(&distance_query, levels, &Progress::default())?;
        self.add("rough_curve_seconds", "Rough error curve, s", start.elapsed().as_secs_f64());
        for level in compare::curve_levels(levels).into_iter().take(8) {
            compare::Figures::of_level(&distance_query, levels, level, &Progress::default())?;
        }
        self.add("curve_seconds", "First 8 points of the curve, s", start.elapsed().as_secs_f64());
        Ok(())
    }
}

impl Invocation {
    pub fn bench(&mut self, folder: Option<&Path>, sizes: &[usize]) -> Result<()> {
        let mut models = Vec::new();
        let Some(folder) = folder else {
            for &faces in sizes {
                let name = words::short_count(faces as f64);
                models.push(with_bar("timing", |_| Benchmark::of(name, &generated(faces)?))?);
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
            let mesh = Mesh::bare(mesh.positions, mesh.faces, Default::default());
            models.push(with_bar("timing", |_| Benchmark::of(words::file_name(path), &mesh))?);
        }
        self.report_bench(&models);
        if paths.is_empty() {
            Err(Error::Read { path: folder.into(), cause: "it holds no meshes".into() })
        } else {
            Ok(())
        }
    }

    fn report_bench(&mut self, models: &[Benchmark]) {
        let mut rows = indexmap::IndexMap::<&str, Vec<String>>::new();
        let mut objects = Vec::new();
        for (column, benchmark) in models.iter().enumerate() {
            let mut set_cell =
                |label, text| rows.entry(label).or_insert_with(|| vec!["-".into(); models.len()])[column] = text;
            set_cell("", benchmark.model.clone());
            let mut object = json!({ "name": benchmark.model });
            for &Measurement { field, label, value } in &benchmark.measurements {
                set_cell(label, words::significant(value));
                object[field] = json!(value);
            }
            objects.push(object);
        }
        self.report.table =
            rows.into_iter().map(|(label, cells)| [label.into()].into_iter().chain(cells).collect()).collect();
        self.report.field("models", objects);
    }
}
