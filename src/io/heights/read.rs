//! Reading a height field: choosing its reader, and giving its raster units.

use super::raster::Raster;
use super::{asc, binary, geotiff, picture};
use crate::io::error::ReadError;
use crate::io::format::extension;
use crate::io::input::read_bytes;
use crate::io::options::ReadOptions;
use crate::io::textures::read_image;
use crate::mesh::{Appearance, Grid, Material};
use crate::terrain::HeightField;
use crate::words;
use glam::DVec2;
use std::path::Path;

pub(crate) const FORMATS: &[&str] = &["png", "raw", "r16", "tif", "tiff", "asc", "hgt", "ter"];

/// With no units to go by, the heights span this share of the longer side.
const NATURAL_RELIEF: f64 = 0.15;

pub(crate) struct LoadedHeights {
    pub field: HeightField,
    /// If not, the spacing is a guess.
    pub has_true_proportions: bool,
}

pub(crate) fn read(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<LoadedHeights, ReadError> {
    let bytes = read_bytes(path)?;
    let Raster { size, mut heights, mut spacing, mut corner, is_in_degrees } = match extension(path).as_str() {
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
        return Err(ReadError::InvalidOption("the height scale must be a number other than 0"));
    }
    for height in &mut heights {
        let scaled = (f64::from(*height) * scale) as f32;
        *height = if scaled.abs() < 1e30 { scaled } else { f32::NAN };
    }
    // A height field's rows run from the bottom.
    heights.reverse();
    for row in heights.chunks_mut(size[0]) {
        row.reverse();
    }
    if let Some(degrees) = spacing.filter(|_| is_in_degrees) {
        let metres = degrees * metres_a_degree(corner.y + 0.5 * degrees.y * size[1] as f64);
        let [across, up] = metres.to_array().map(words::significant);
        if options.spacing.is_none() {
            warnings.push(format!(
                "took its spacing for degrees: {across} by {up} metres, counted from its south-west sample"
            ));
        }
        spacing = Some(metres);
        corner = DVec2::ZERO;
    }
    let mut field = HeightField {
        grid: Grid { corner, error_at: options.error_at.unwrap_or_default(), ..Grid::new(size, DVec2::ONE) },
        heights,
    };
    let known = options.spacing.map(DVec2::splat).or(spacing).or(options.height_scale.map(|_| DVec2::ONE));
    field.grid.spacing = known.unwrap_or_else(|| DVec2::splat(natural_spacing(&field, warnings)));
    if field.grid.is_sound() {
        Ok(LoadedHeights { field, has_true_proportions: known.is_some() })
    } else {
        Err(ReadError::malformed("its spacing must be above 0, and its corner a finite place"))
    }
}

/// Choosing the spacing rather than the scale keeps heights, and so errors, in the file's units.
fn natural_spacing(field: &HeightField, warnings: &mut Vec<String>) -> f64 {
    let [low, high] = field.range();
    let cells = field.grid.columns.max(field.grid.rows) - 1;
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
pub(crate) fn drape(path: &Path) -> Result<Appearance, ReadError> {
    let texture = read_image(path).map_err(|cause| ReadError::Drape { path: path.into(), cause: cause.into() })?;
    let mut appearance = Appearance {
        materials: vec![Material::textured("ground", 0)],
        textures: vec![texture],
        ..Appearance::default()
    };
    appearance.submeshes[0].material = Some(0);
    Ok(appearance)
}
