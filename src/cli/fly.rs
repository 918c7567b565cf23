//! The `fly` command.

use super::console::with_bar;
use super::flags::SimplifierFlags;
use super::run::Run;
use super::values::{not_negative, one_of, positive, size};
use crate::adaptive::{Flight, Hold, LAP_SECONDS, Roam, Steering, Tour, Vdpm, View};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::terrain::HeightField;
use crate::{io, words};
use clap::Args;
use glam::{Vec2, Vec3A};
use std::path::{Path, PathBuf};

const FRAME_SECONDS: f32 = 1.0 / 60.0;
/// At how many places on the path the error is measured against the whole grid.
const CHECKS: usize = 12;

#[derive(Args)]
pub struct Plan {
    /// [default: both on a height field, and vdpm on any other mesh]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = one_of(&[("vdpm", "vdpm"), ("roam", "roam")]))]
    methods: Vec<&'static str>,
    /// Hold the error within this many pixels
    #[arg(long, value_name = "PIXELS", value_parser = not_negative, group = "hold")]
    tolerance: Option<f64>,
    /// Hold the mesh within this many faces [default: 20000]
    #[arg(long, value_name = "N", group = "hold")]
    faces: Option<usize>,
    /// Use as many faces as can be updated this often a second
    #[arg(long, value_name = "RATE", value_parser = positive, group = "hold")]
    frame_rate: Option<f64>,
    /// How many frames to fly, at 60 a second; the default is one lap
    #[arg(long, value_name = "N", default_value_t = (LAP_SECONDS * 60.0) as u32, value_parser = clap::value_parser!(u32).range(1..))]
    frames: u32,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = size)]
    screen: [usize; 2],
    /// How long a geomorph takes
    #[arg(long, value_name = "SECONDS", default_value_t = 0.4, value_parser = not_negative)]
    morph: f64,
    /// Allow the output to replace the input
    #[arg(long)]
    replace_input: bool,
    /// VDPM: leave coarse what faces away
    #[arg(long)]
    back_faces: bool,
    /// VDPM: refine silhouettes further
    #[arg(long)]
    silhouettes: bool,
    /// ROAM: stop splitting in a frame that has taken this long
    #[arg(long, value_name = "MS", default_value_t = 8.0, value_parser = positive)]
    time_budget: f64,
    /// Write the first method's last mesh
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    output: Option<PathBuf>,
}

#[derive(serde::Serialize)]
struct Log {
    name: &'static str,
    mean_faces: f64,
    most_faces: usize,
    mean_milliseconds: f64,
    p99_milliseconds: f64,
    /// The method's own bound.
    mean_pixel_error: f64,
    /// Against the whole grid, once morphs have settled.
    measured_pixel_error: Option<f32>,
    blocks_loaded: Option<usize>,
}

impl Plan {
    fn steering(&self) -> Steering {
        let hold = self
            .tolerance
            .map(|pixels| Hold::Pixels(pixels as f32))
            .or(self.faces.map(Hold::Faces))
            .or(self.frame_rate.map(|rate| Hold::FrameRate(rate as f32)));
        let Self { back_faces, silhouettes, .. } = *self;
        Steering {
            hold: hold.unwrap_or(Steering::default().hold),
            morph_seconds: self.morph as f32,
            back_faces,
            silhouettes,
            budget_milliseconds: self.time_budget as f32,
        }
    }

    fn fly(&self, name: &'static str, mut flight: Flight, course: &Course, progress: &Progress) -> Result<(Log, Mesh)> {
        let (steering, count) = (self.steering(), self.frames as usize);
        let view = |nth: usize| {
            let (eye, forward) = course.tour.at(nth as f32 * FRAME_SECONDS);
            View::on_screen(
                eye,
                forward,
                course.up,
                Vec2::from(self.screen.map(|side| side.max(1) as f32)),
                View::FLIGHT_SPREAD,
            )
        };
        let mut frame = flight.settle(view(0), steering).map_err(Error::invalid)?;
        let (mut times, mut faces, mut errors) = (Vec::new(), Vec::new(), 0.0);
        for nth in 0..count {
            frame =
                flight.frame(view(nth), steering, FRAME_SECONDS, frame.time.as_secs_f32()).map_err(Error::invalid)?;
            times.push(frame.time.as_secs_f64() * 1e3);
            faces.push(frame.mesh.faces.len());
            errors += f64::from(frame.pixel_error);
            progress.report(nth as f32 / count as f32)?;
        }
        let (blocks_loaded, mut measured) = (flight.refiner.blocks().map(|[loaded, _]| loaded), None);
        for (ground, view) in course
            .ground
            .iter()
            .flat_map(|ground| (0..CHECKS).map(move |check| (ground, check * count / CHECKS)))
            .map(|(ground, nth)| (ground, view(nth)))
        {
            let pixels = view.measure(ground, &flight.settle(view, steering).map_err(Error::invalid)?.mesh);
            measured = Some(pixels.max(measured.unwrap_or(0.0)));
        }
        times.sort_by(f64::total_cmp);
        let log = Log {
            name,
            blocks_loaded,
            mean_faces: faces.iter().sum::<usize>() as f64 / count as f64,
            most_faces: faces.into_iter().max().unwrap_or(0),
            mean_milliseconds: times.iter().sum::<f64>() / count as f64,
            p99_milliseconds: times[count * 99 / 100],
            mean_pixel_error: errors / count as f64,
            measured_pixel_error: measured,
        };
        Ok((log, frame.mesh))
    }
}

struct Course {
    tour: Tour,
    up: Vec3A,
    ground: Option<std::sync::Arc<HeightField>>,
}

impl Run {
    pub fn fly(&mut self, path: &Path, plan: &Plan, flags: &SimplifierFlags) -> Result<()> {
        plan.output.iter().try_for_each(|output| {
            self.check_output(
                path,
                &super::flags::Output { path: output.clone(), replace_input: plan.replace_input },
                io::WRITABLE,
            )
        })?;
        let wants = |name| plan.methods.is_empty() || plan.methods.contains(&name);
        let (vdpm, ground, common, outline);
        if let Some(blocks) = io::pm::open_blocks(path).filter(|_| *flags == SimplifierFlags::default()) {
            (vdpm, ground, common, outline) = (
                wants("vdpm").then(|| Vdpm::of_blocks(&blocks)),
                Some(blocks.ground.clone()),
                blocks.common.clone(),
                Vec::new(),
            );
        } else {
            let opened = self.read(path)?;
            let source = flags.level_source(&opened)?;
            let mesh = opened.into_mesh();
            ground = HeightField::of_mesh(&mesh).map(std::sync::Arc::new);
            let levels = wants("vdpm").then(|| self.levels(&mesh, &source)).transpose()?;
            vdpm = levels.map(|levels| with_bar("preparing", |_| Vdpm::new(&levels, ground.clone())));
            (common, outline) = (mesh.common, mesh.positions);
        }
        if ground.is_none() && plan.methods.contains(&"roam") {
            return Err(Error::Invalid("roam works on height fields only".into()));
        }
        let course = match ground {
            Some(ground) => Course { tour: Tour::over(&ground, common.origin), up: Vec3A::Z, ground: Some(ground) },
            None => Course {
                tour: Tour::around(outline.iter().map(|&position| position.into()), Vec3A::Y),
                up: Vec3A::Y,
                ground,
            },
        };
        let vdpm = vdpm.transpose().map_err(Error::invalid)?.map(|vdpm| ("vdpm", Flight::new(vdpm)));
        let roam = course
            .ground
            .iter()
            .filter(|_| wants("roam"))
            .map(|ground| ("roam", Flight::new(Roam::new((**ground).clone(), common.clone()))));
        let flown: Vec<_> = vdpm
            .into_iter()
            .chain(roam)
            .map(|(name, flight)| with_bar(name, |progress| plan.fly(name, flight, &course, progress)))
            .collect::<Result<_>>()?;
        self.report.table.push(
            ["Method", "Faces", "Most", "ms a frame", "99% within", "Mean pixel bound", "Worst measured"]
                .map(String::from)
                .into(),
        );
        for (log, _) in &flown {
            let figures = [log.mean_milliseconds, log.p99_milliseconds, log.mean_pixel_error].map(words::significant);
            let measured = log.measured_pixel_error.map_or("-".into(), |pixels| words::significant(pixels.into()));
            let counts = [log.mean_faces as usize, log.most_faces].map(words::grouped);
            self.report
                .table
                .push([log.name.into()].into_iter().chain(counts).chain(figures).chain([measured]).collect());
            if plan.faces.is_some_and(|faces| log.most_faces > faces) {
                self.report.warn([format!(
                    "{} needs {} for this model's outline",
                    log.name,
                    words::faces(log.most_faces)
                )]);
            }
            log.blocks_loaded
                .into_iter()
                .for_each(|blocks| self.report.line("Blocks", format!("{blocks} were loaded")));
        }
        self.report.field("frames", plan.frames);
        self.report.field("methods", flown.iter().map(|(log, _)| log).collect::<Vec<_>>());
        if let Some((output, (_, mesh))) = plan.output.as_ref().zip(flown.first()) {
            self.report.warn(io::write_mesh(mesh, output)?);
            self.wrote(output);
        }
        Ok(())
    }
}
