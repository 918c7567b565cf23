//! The `fly` command.

use super::console::with_bar;
use super::console::worded;
use super::flags::{OutputArgs, SimplifierFlags};
use super::run::Invocation;
use super::values::{not_negative, one_of, positive, size};
use crate::adaptive::{Flight, LAP_SECONDS, RefinementGoal, RefinementOptions, Roam, Tour, Vdpm, Viewpoint};
use crate::error::{Error, Result};
use crate::mesh::{Asset, Mesh};
use crate::progress::Progress;
use crate::terrain::HeightField;
use crate::{io, words};
use clap::Args;
use glam::{Vec2, Vec3, Vec3A};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const FRAME_SECONDS: f32 = 1.0 / 60.0;
/// At how many places on the path the error is measured against the whole grid.
const CHECKS: usize = 12;

#[derive(Args)]
pub struct FlyArgs {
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
    /// Write the last frame's mesh, which is VDPM's if both methods fly
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    output: Option<PathBuf>,
}

#[derive(serde::Serialize)]
struct FlightStats {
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

impl FlyArgs {
    fn steering(&self) -> RefinementOptions {
        let hold = self
            .tolerance
            .map(|pixels| RefinementGoal::Pixels(pixels as f32))
            .or(self.faces.map(RefinementGoal::Faces))
            .or(self.frame_rate.map(|rate| RefinementGoal::FrameRate(rate as f32)));
        let Self { back_faces, silhouettes, .. } = *self;
        RefinementOptions {
            hold: hold.unwrap_or(RefinementOptions::default().hold),
            morph_seconds: self.morph as f32,
            back_faces,
            silhouettes,
            budget_milliseconds: self.time_budget as f32,
        }
    }

    fn fly(
        &self,
        name: &'static str,
        mut flight: Flight,
        flight_path: &FlightPath,
        progress: &Progress,
    ) -> Result<FinishedFlight> {
        let steering = self.steering();
        let count = self.frames as usize;
        let view = |nth: usize| {
            let (eye, forward) = flight_path.tour.at(nth as f32 * FRAME_SECONDS);
            Viewpoint::on_screen(
                eye,
                forward,
                flight_path.up,
                Vec2::from(self.screen.map(|side| side.max(1) as f32)),
                Viewpoint::FLIGHT_TAN_HALF_FOV,
            )
        };
        let mut frame = flight.settle(view(0), steering).map_err(Error::invalid)?;
        let mut times = Vec::new();
        let mut faces = Vec::new();
        let mut errors = 0.0;
        for nth in 0..count {
            frame =
                flight.frame(view(nth), steering, FRAME_SECONDS, frame.time.as_secs_f32()).map_err(Error::invalid)?;
            times.push(frame.time.as_secs_f64() * 1e3);
            faces.push(frame.mesh.faces.len());
            errors += f64::from(frame.pixel_error);
            progress.report(nth as f32 / count as f32)?;
        }
        let blocks_loaded = flight.refiner.blocks().map(|[loaded, _]| loaded);
        let mut measured = None;
        if let Some(ground) = &flight_path.ground {
            for check in 0..CHECKS {
                let view = view(check * count / CHECKS);
                let pixels = view.measure(ground, &flight.settle(view, steering).map_err(Error::invalid)?.mesh);
                measured = Some(pixels.max(measured.unwrap_or(0.0)));
            }
        }
        times.sort_by(f64::total_cmp);
        let stats = FlightStats {
            name,
            blocks_loaded,
            mean_faces: faces.iter().sum::<usize>() as f64 / count as f64,
            most_faces: faces.into_iter().max().unwrap_or(0),
            mean_milliseconds: times.iter().sum::<f64>() / count as f64,
            p99_milliseconds: times[count * 99 / 100],
            mean_pixel_error: errors / count as f64,
            measured_pixel_error: measured,
        };
        Ok(FinishedFlight { stats, last_mesh: frame.mesh })
    }
}

struct FlightPath {
    tour: Tour,
    up: Vec3A,
    ground: Option<Arc<HeightField>>,
}

/// What a flight needs of a file.
struct FlightModel {
    /// If VDPM is wanted: its refiner, or why these levels cannot have one.
    vdpm: Option<Result<Vdpm>>,
    ground: Option<Arc<HeightField>>,
    asset: Asset,
    /// What the tour goes round, where there is no ground.
    outline: Vec<Vec3>,
}

struct FinishedFlight {
    stats: FlightStats,
    last_mesh: Mesh,
}

impl Invocation {
    pub fn fly(&mut self, path: &Path, args: &FlyArgs, flags: &SimplifierFlags) -> Result<()> {
        if let Some(output) = &args.output {
            self.check_output(
                path,
                &OutputArgs { path: output.clone(), replace_input: args.replace_input },
                io::WRITABLE,
            )?;
        }
        let wants = |name| args.methods.is_empty() || args.methods.contains(&name);
        let FlightModel { vdpm, ground, asset, outline } = self.flight_model(path, flags, wants("vdpm"))?;
        if ground.is_none() && args.methods.contains(&"roam") {
            return Err(Error::Invalid("roam works on height fields only".into()));
        }
        let flight_path = match ground {
            Some(ground) => FlightPath { tour: Tour::over(&ground, asset.origin), up: Vec3A::Z, ground: Some(ground) },
            None => FlightPath {
                tour: Tour::around(outline.iter().map(|&position| position.into()), Vec3A::Y),
                up: Vec3A::Y,
                ground,
            },
        };
        let fly = |name, flight| with_bar(name, |progress| args.fly(name, flight, &flight_path, progress));
        let mut flown = Vec::new();
        if let Some(vdpm) = vdpm {
            flown.push(fly("vdpm", Flight::new(vdpm?))?);
        }
        if let Some(ground) = flight_path.ground.as_deref().filter(|_| wants("roam")) {
            flown.push(fly("roam", Flight::new(Roam::new(ground.clone(), asset)))?);
        }
        self.report_flights(args, &flown);
        if let Some((output, first)) = args.output.as_ref().zip(flown.first()) {
            self.report.warn(io::write_mesh(&first.last_mesh, output)?);
            self.wrote(output);
        }
        Ok(())
    }

    /// A `.pm` in blocks is not read whole, unless the flags ask for other levels.
    fn flight_model(&mut self, path: &Path, flags: &SimplifierFlags, wants_vdpm: bool) -> Result<FlightModel> {
        let recipe = flags.recipe(&self.reading);
        if let Some(blocks) = io::pm::open_blocks(path).filter(|_| recipe.keeps_own_levels()) {
            return Ok(FlightModel {
                vdpm: wants_vdpm.then(|| Vdpm::of_blocks(&blocks).map_err(Error::invalid)),
                ground: Some(blocks.ground.clone()),
                asset: blocks.asset.clone(),
                outline: Vec::new(),
            });
        }
        let opened = self.read_for(path, &recipe)?;
        let source = opened.level_source(&recipe)?;
        let mesh = opened.into_mesh();
        let ground = HeightField::of_mesh(&mesh).map(Arc::new);
        let mut vdpm = None;
        if wants_vdpm {
            let set = with_bar("simplifying", |progress| source.levels(|| &mesh, &mesh.paint, progress))?;
            self.report.built(set.build);
            self.report.warn(set.warnings().map(|warning| worded(&warning)));
            vdpm = Some(with_bar("preparing", |_| Vdpm::new(&set.levels, ground.clone())).map_err(Error::invalid));
        }
        Ok(FlightModel { vdpm, ground, asset: mesh.asset, outline: mesh.positions })
    }

    fn report_flights(&mut self, args: &FlyArgs, flown: &[FinishedFlight]) {
        self.report.table.push(
            ["Method", "Faces", "Most", "ms a frame", "99% within", "Mean pixel bound", "Worst measured"]
                .map(String::from)
                .into(),
        );
        for FinishedFlight { stats, .. } in flown {
            let figures =
                [stats.mean_milliseconds, stats.p99_milliseconds, stats.mean_pixel_error].map(words::significant);
            let measured = stats.measured_pixel_error.map_or("-".into(), |pixels| words::significant(pixels.into()));
            let counts = [stats.mean_faces as usize, stats.most_faces].map(words::grouped);
            self.report
                .table
                .push([stats.name.into()].into_iter().chain(counts).chain(figures).chain([measured]).collect());
            if args.faces.is_some_and(|faces| stats.most_faces > faces) {
                self.report.warn([format!(
                    "{} needs {} for this model's outline",
                    stats.name,
                    words::faces(stats.most_faces)
                )]);
            }
            if let Some(blocks) = stats.blocks_loaded {
                self.report.line("Blocks", format!("{blocks} were loaded"));
            }
        }
        self.report.field("frames", args.frames);
        self.report.field("methods", flown.iter().map(|flight| &flight.stats).collect::<Vec<_>>());
    }
}
