//! Small pictures of ground, which follow a dialog's controls in the background.

use crate::editor::document::GeneratedGround;
use crate::editor::job::Job;
use crate::error::{Error, Result};
use crate::io::InputFile;
use crate::io::{ReadOptions, heights};
use crate::terrain::{HeightField, ground_colour};
use crate::words;
use eframe::egui::{self, Color32, ColorImage};
use glam::{DVec3, Vec3};
use std::path::PathBuf;

pub const SIDE: usize = 240;

#[derive(Clone, PartialEq)]
pub enum PreviewSubject {
    File(PathBuf, ReadOptions),
    Generated(GeneratedGround),
}

pub struct Captioned<Picture> {
    pub picture: Picture,
    pub caption: String,
}

#[derive(Default)]
pub struct Preview {
    asked: Option<PreviewSubject>,
    job: Option<Job<Captioned<ColorImage>>>,
    /// A picture with its caption, or why there is none.
    pub shown: Option<Result<Captioned<egui::TextureHandle>>>,
}

impl Preview {
    pub fn follow(&mut self, context: &egui::Context, subject: PreviewSubject) {
        if let Some(result) = Job::finished(&mut self.job) {
            let loaded = |Captioned { picture, caption }| Captioned {
                picture: context.load_texture("preview", picture, egui::TextureOptions::LINEAR),
                caption,
            };
            self.shown = Some(result.map(loaded));
        }
        if self.job.is_none() && self.asked.replace(subject.clone()).as_ref() != Some(&subject) {
            self.job = Some(Job::start(context, move |progress| match subject {
                PreviewSubject::File(path, options) => Ok(relief_map(
                    &heights::read(&InputFile::on_disk(&path), &options, &mut Vec::new())
                        .map_err(Error::invalid)?
                        .field,
                )),
                PreviewSubject::Generated(ground) if ground.is_planet => {
                    Ok(Captioned { picture: globe(ground), caption: String::new() })
                }
                PreviewSubject::Generated(ground) => Ok(relief_map(&ground.fractal.terrain([SIDE; 2], progress)?)),
            }));
        }
    }
}

fn lit(colour: Vec3, normal: DVec3) -> Color32 {
    let light = 0.35 + 0.85 * normal.normalize().dot(DVec3::new(-0.5, 0.5, 0.707)).max(0.0) as f32;
    let [red, green, blue] = (colour * light * 255.0).to_array().map(|channel| channel as u8);
    Color32::from_rgb(red, green, blue)
}

fn relief_map(field: &HeightField) -> Captioned<ColorImage> {
    let grid = field.grid;
    let [low, high] = field.range();
    let size =
        (grid.extent() / grid.extent().max_element() * SIDE as f64).to_array().map(|side| (side as usize).max(1));
    let pixel = |index: usize| {
        let column = index % size[0] * grid.columns / size[0];
        let row = grid.rows - 1 - index / size[0] * grid.rows / size[1];
        let share = f64::from((field.height(column, row) - low) / (high - low).max(f32::MIN_POSITIVE));
        if share.is_nan() {
            Color32::TRANSPARENT
        } else {
            lit(ground_colour(0.03 + 0.5 * share, 0.0), (-field.gradient(column, row)).extend(1.0))
        }
    };
    let [width, depth, low, high] = [grid.extent().x, grid.extent().y, low.into(), high.into()].map(words::significant);
    Captioned {
        picture: ColorImage::new(size, (0..size[0] * size[1]).map(pixel).collect()),
        caption: format!("{width} × {depth} wide, and from {low} to {high} high"),
    }
}

fn globe(ground: GeneratedGround) -> ColorImage {
    const STEP: f64 = 0.004;
    let height = ground.fractal.sampler(SIDE);
    let pixel = |index: usize| {
        let [x, y] = [index % SIDE, SIDE - 1 - index / SIDE].map(|step| 2.0 * (step as f64 + 0.5) / SIDE as f64 - 1.0);
        let up = DVec3::new(x, y, (1.0 - x * x - y * y).sqrt());
        if up.is_nan() {
            return Color32::TRANSPARENT;
        }
        let here = height(up * 0.5);
        let (across, along) = up.any_orthonormal_pair();
        let rise = |way: DVec3| {
            way * (height((up + way * STEP) * 0.5).max(0.0) - here.max(0.0)) * 0.2 * ground.fractal.relief / STEP
        };
        lit(ground_colour(here, y), up - rise(across) - rise(along))
    };
    ColorImage::new([SIDE; 2], (0..SIDE * SIDE).map(pixel).collect())
}
