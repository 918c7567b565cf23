//! Height fields: one file a family of formats, and what they all need once they are read.

mod asc;
mod binary;
mod geotiff;
mod picture;
mod write;

pub use picture::HeightEncoding;
pub(crate) use write::{GRID_FORMATS, write_grid};

use super::ReadOptions;
use crate::mesh::{Appearance, Grid, MAX_FACES, Material};
use crate::terrain::HeightField;
use crate::words;
use glam::DVec2;
use std::path::Path;

pub(crate) const FORMATS: &[&str] = &["png", "raw", "r16", "tif", "tiff", "asc", "hgt", "ter"];

/// With no units to go by, the heights span this share of the longer side.
const NATURAL_RELIEF: f64 = 0.15;

/// What a file says.
struct Survey {
    size: [usize; 2],
    /// From the top left.
    heights: Vec<f32>,
    spacing: Option<DVec2>,
    /// Where the bottom left sample is.
    corner: DVec2,
    /// Whether those two are longitudes and latitudes.
    is_in_degrees: bool,
}

impl Survey {
    fn plain(size: [usize; 2], heights: Vec<f32>) -> Self {
        Self { size, heights, spacing: None, corner: DVec2::ZERO, is_in_degrees: false }
    }
}

/// Also says whether the proportions are known rather than guessed.
pub(crate) fn read(
    path: &Path,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<(HeightField, bool), String> {
    let bytes = super::read_bytes(path)?;
    let Survey { size, mut heights, mut spacing, mut corner, is_in_degrees } = match super::extension(path).as_str() {
        "png" => picture::read_png(&bytes, options, warnings),
        "tif" | "tiff" => geotiff::read(&bytes, options, warnings),
        "asc" => asc::read(&bytes, path),
        "hgt" => binary::read_hgt(&bytes, path),
        "ter" => binary::read_ter(&bytes),
        _ => picture::read_raw(&bytes, options),
    }?;
    drop(bytes);
    let scale = options.height_scale.unwrap_or(1.0);
    if scale == 0.0 || !scale.is_finite() {
        return Err("the height scale must be a number other than 0".into());
    }
    heights.iter_mut().for_each(|height| {
        *height = Some((f64::from(*height) * scale) as f32).filter(|height| height.abs() < 1e30).unwrap_or(f32::NAN)
    });
    heights.reverse();
    heights.chunks_mut(size[0]).for_each(<[f32]>::reverse);
    if let Some(degrees) = spacing.filter(|_| is_in_degrees) {
        let metres = degrees * metres_a_degree(corner.y + 0.5 * degrees.y * size[1] as f64);
        let [across, up] = metres.to_array().map(words::significant);
        warnings.extend(options.spacing.is_none().then(|| {
            format!("took its spacing for degrees: {across} by {up} metres, counted from its south-west sample")
        }));
        (spacing, corner) = (Some(metres), DVec2::ZERO);
    }
    let mut field = HeightField {
        grid: Grid { corner, error_at: options.error_at.unwrap_or_default(), ..Grid::new(size, DVec2::ONE) },
        heights,
    };
    let known = options.spacing.map(DVec2::splat).or(spacing).or(options.height_scale.map(|_| DVec2::ONE));
    field.grid.spacing = known.unwrap_or_else(|| DVec2::splat(natural_spacing(&field, warnings)));
    if field.grid.is_sound() {
        Ok((field, known.is_some()))
    } else {
        Err("its spacing must be above 0, and its corner a finite place".into())
    }
}

/// Choosing the spacing rather than the scale keeps heights, and so errors, in the file's units.
fn natural_spacing(field: &HeightField, warnings: &mut Vec<String>) -> f64 {
    let ([low, high], cells) = (field.range(), field.grid.columns.max(field.grid.rows) - 1);
    let wanted = if high > low { f64::from(high - low) / NATURAL_RELIEF / cells as f64 } else { 1.0 };
    let spacing = format!("{wanted:.1e}").parse().unwrap_or(wanted);
    warnings.push(format!(
        "the file gives no spacing, so its samples are set {spacing} height units apart for a natural relief; \
         --spacing and --height-scale set the true proportions"
    ));
    spacing
}

/// Of longitude and of latitude, on the WGS 84 ellipsoid.
fn metres_a_degree(latitude: f64) -> DVec2 {
    const EQUATOR_METRES: f64 = 6_378_137.0;
    const ECCENTRICITY_SQUARED: f64 = 0.006_694_38;
    let (sine, cosine) = latitude.to_radians().sin_cos();
    let squeeze = 1.0 - ECCENTRICITY_SQUARED * sine * sine;
    DVec2::new(cosine, (1.0 - ECCENTRICITY_SQUARED) / squeeze) * EQUATOR_METRES.to_radians() / squeeze.sqrt()
}

/// The appearance of a height field under an image.
pub(crate) fn drape(path: &Path) -> Result<Appearance, String> {
    let texture =
        super::textures::read_image(path).map_err(|cause| format!("cannot drape {}: {cause}", path.display()))?;
    let mut appearance = Appearance {
        materials: vec![Material::textured("ground", 0)],
        textures: vec![texture],
        ..Appearance::default()
    };
    appearance.submeshes[0].material = Some(0);
    Ok(appearance)
}

fn check_size([columns, rows]: [usize; 2]) -> Result<(), String> {
    if columns < 2 || rows < 2 {
        Err(format!("it is {columns} x {rows}, and a height field needs at least 2 x 2 samples"))
    } else if columns.saturating_mul(rows) > MAX_FACES / 2 {
        Err(format!("it is {columns} x {rows}, more than {} samples", words::grouped(MAX_FACES / 2)))
    } else {
        Ok(())
    }
}
