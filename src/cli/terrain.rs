//! The commands `generate`, `grid` and `cut`.

use super::console::with_bar;
use super::console::worded;
use super::flags::OutputArgs;
use super::run::Invocation;
use super::values::{not_negative, place, positive, share};
use crate::adaptive::{Cutter, Focus, Sensitivity};
use crate::error::{Error, Result};
use crate::io::{self, heights};
use crate::terrain::Fractal;
use crate::terrain::HeightField;
use crate::words;
use clap::{Args, ValueEnum};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum GroundShape {
    /// A height field, 1025 x 1025 unless --size says; write it as .tif, .png, .raw or a mesh
    Terrain,
    /// A closed mesh with vertex colours, of 6 x 257 x 257 samples unless --size says
    Planet,
}

#[derive(Args)]
pub struct GenerateArgs {
    shape: GroundShape,
    /// The file to write; its extension chooses the format
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    path: PathBuf,
    /// The same seed gives the same ground
    #[arg(long, default_value_t = Fractal::TERRAIN.seed)]
    seed: u32,
    /// How many mountain ranges fit across
    #[arg(long, value_name = "N", default_value_t = Fractal::TERRAIN.features, value_parser = positive)]
    features: f64,
    /// How high the mountains are, from 0 to 1
    #[arg(long, default_value_t = Fractal::TERRAIN.relief, value_parser = share)]
    relief: f64,
    /// How strong the fine detail is, from 0 to 1
    #[arg(long, default_value_t = Fractal::TERRAIN.roughness, value_parser = share)]
    roughness: f64,
    /// From rolling hills at 0 to sharp crests at 1
    #[arg(long, default_value_t = Fractal::TERRAIN.ridges, value_parser = share)]
    ridges: f64,
    /// How much is flooded, from 0 to 1 [default: 0.15, or 0.4 on a planet]
    #[arg(long, value_name = "LEVEL", value_parser = share)]
    sea_level: Option<f64>,
}

#[derive(Args)]
pub struct CutArgs {
    /// The largest vertical error, at the focus if there is one
    #[arg(long, value_name = "E", value_parser = not_negative)]
    max_error: f64,
    /// A place in the model's coordinates; the error may grow with the square of the distance from it
    #[arg(long, value_name = "X,Y", value_parser = place, allow_hyphen_values = true)]
    focus: Option<glam::DVec2>,
    /// The distance from the focus at which the error has doubled [default: a tenth of the width]
    #[arg(long, value_name = "R", value_parser = positive, requires = "focus")]
    focus_radius: Option<f64>,
    /// Also count a change of slope by 1 as an error of this many cells
    #[arg(long, value_name = "CELLS", default_value_t = 0.0, value_parser = not_negative)]
    slope_weight: f64,
    /// Also count a full change of the drape's colour as an error of this many cells
    #[arg(long, value_name = "CELLS", default_value_t = 0.0, value_parser = not_negative)]
    colour_weight: f64,
}

impl Invocation {
    pub fn generate(&mut self, ground: &GenerateArgs) -> Result<()> {
        let GenerateArgs { shape, ref path, seed, features, relief, roughness, ridges, sea_level } = *ground;
        let usual = if shape == GroundShape::Planet { Fractal::PLANET } else { Fractal::TERRAIN };
        let fractal =
            Fractal { seed, features, relief, roughness, ridges, sea_level: sea_level.unwrap_or(usual.sea_level) };
        let formats = [if shape == GroundShape::Planet { &[] } else { heights::GRID_FORMATS }, io::WRITABLE].concat();
        io::check_extension(path, &formats)?;
        io::check_writable(path)?;
        self.report.warn(self.reading.unused(false, false).map(|warning| worded(&warning)));
        let warnings = if shape == GroundShape::Planet {
            let planet = with_bar("generating", |progress| {
                fractal.planet(self.reading.size.map_or(257, |size| size[0]), progress)
            })?;
            io::write_mesh(&planet, path)?
        } else {
            let field =
                with_bar("generating", |progress| fractal.terrain(self.reading.size.unwrap_or([1025; 2]), progress))?;
            match io::WRITABLE.contains(&io::extension(path).as_str()) {
                true => io::write_mesh(&field.mesh().map_err(Error::invalid)?, path)?,
                false => heights::write_grid(&field, path)?,
            }
        };
        self.report.warn(warnings);
        self.wrote(path);
        Ok(())
    }

    pub fn grid(&mut self, input: &Path, output: &OutputArgs) -> Result<()> {
        self.check_output(input, output, heights::GRID_FORMATS)?;
        let ground = HeightField::required_of(&self.read(input)?.into_mesh())?;
        self.report.warn(heights::write_grid(&ground, &output.path)?);
        self.wrote(&output.path);
        Ok(())
    }

    pub fn cut(&mut self, input: &Path, output: &OutputArgs, threshold: &CutArgs) -> Result<()> {
        self.check_output(input, output, io::WRITABLE)?;
        let mesh = self.read(input)?.into_mesh();
        let ground = HeightField::required_of(&mesh)?;
        let radius =
            threshold.focus.map_or(f64::INFINITY, |_| threshold.focus_radius.unwrap_or(0.1 * ground.grid.extent().x));
        let focus = Focus { error: threshold.max_error, centre: threshold.focus.unwrap_or_default(), radius };
        let sensitivity = Sensitivity { slope: threshold.slope_weight as f32, colour: threshold.colour_weight as f32 };
        let cut = Cutter::new(ground, &mesh, &mesh.paint, sensitivity)
            .map_err(Error::invalid)?
            .cut(|place, reach| focus.threshold(place, reach));

        self.report
            .line("Faces", format!("{} of {}", words::grouped(cut.faces.len()), words::grouped(mesh.faces.len())));
        self.report.field("input_faces", mesh.faces.len());
        self.report.field("faces", cut.faces.len());
        self.report.warn(io::write_meshes(
            vec![cut],
            &output.path,
            io::WriteOptions { ply_as_strip: true, ..Default::default() },
        )?);
        self.wrote(&output.path);
        Ok(())
    }
}
