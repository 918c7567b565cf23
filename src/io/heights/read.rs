//! Reading a height field: choosing its reader, and giving its raster units.

use super::metadata::{MapUnit, Placement};
use super::raster::Raster;
use super::{asc, binary, degrees, geotiff, picture, sidecars};
use crate::io::error::ReadError;
use crate::io::format::extension;
use crate::io::input::InputFile;
use crate::io::options::ReadOptions;
use crate::io::textures::read_image;
use crate::mesh::{Appearance, Grid, Material};
use crate::terrain::HeightField;
use crate::warning::{Setting, Warning, WarningKind};
use crate::words;
use glam::DVec2;

pub(crate) const FORMATS: &[&str] = &["png", "raw", "r16", "tif", "tiff", "asc", "hgt", "ter"];

/// With no units to go by, the heights span this share of the longer side.
const NATURAL_RELIEF: f64 = 0.15;

pub(crate) struct LoadedHeights {
    pub field: HeightField,
    /// If not, the spacing is a guess.
    pub has_true_proportions: bool,
}

/// With all that the file and those beside it say.
pub(super) fn read_raster(
    file: &InputFile,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Raster, ReadError> {
    let bytes = file.read_model()?;
    let mut raster = match extension(&file.path).as_str() {
        "png" => picture::read_png(&bytes, options, warnings),
        "tif" | "tiff" => geotiff::read(&bytes, options, warnings),
        "asc" => asc::read(&bytes),
        "hgt" => binary::read_hgt(&bytes, &file.path),
        "ter" => binary::read_ter(&bytes),
        _ => picture::read_raw(&bytes, options, warnings),
    }?;
    if let Some(has_data) = sidecars::mask(file, raster.size, options.band_index())? {
        raster.keep_only(&has_data);
    }
    let mut metadata = sidecars::auxiliary(file, options.band_index(), warnings)?.or(raster.metadata);
    let is_unitless = metadata.placement.is_none() || extension(&file.path) == "asc";
    if metadata.placement.is_none() {
        metadata.placement = sidecars::world_file(file)?;
    }
    if metadata.map_unit.is_none() {
        metadata = metadata.or(sidecars::projection(file)?);
    }
    if is_unitless
        && metadata.map_unit.is_none()
        && metadata.placement.is_some_and(|own| looks_like_degrees(own, raster.size))
    {
        metadata.map_unit = Some(MapUnit::Degree);
    }
    Ok(Raster { metadata, ..raster })
}

/// Only a small cell at a place on the globe suggests them.
fn looks_like_degrees(placement: Placement, size: [usize; 2]) -> bool {
    let corner = south_west(placement, size);
    let is_on_the_globe = corner.x.abs() <= 360.0 && corner.y.abs() <= 90.0;
    placement.step.x.abs() < 0.05 && is_on_the_globe && corner.length() > placement.step.length()
}

fn south_west(Placement { first, step }: Placement, size: [usize; 2]) -> DVec2 {
    first.min(first + step * DVec2::from(size.map(|side| side as f64 - 1.0)))
}

/// In the unit of the map, or in metres if that is the degree, and from the south-west.
fn heights(Raster { size, samples, metadata }: Raster, factor: f64, warnings: &mut Vec<Warning>) -> Vec<f32> {
    let map_metres = if let Some(MapUnit::Length(metres)) = metadata.map_unit { metres } else { 1.0 };
    let conversion = metadata.height_unit.map_or(1.0, |metres| metres / map_metres);
    // The two kinds of foot differ by less than is worth a word.
    if (conversion - 1.0).abs() > 1e-5 {
        let unit = if map_metres == 1.0 { "metres" } else { "the unit of its map" };
        warnings
            .push(Warning::about_source(format!("multiplied its heights by {conversion:.4}, to bring them to {unit}")));
    }
    let is_depth = metadata.is_depth == Some(true);
    if is_depth {
        warnings.push(Warning::about_source("its values are depths, so they were negated"));
    }
    let factor = factor * if is_depth { -conversion } else { conversion };
    let [scale, offset] = [metadata.scale.unwrap_or(1.0), metadata.offset.unwrap_or(0.0)];
    let height = |&sample: &f64| {
        // The no-data value of a grid of `f32` is often written with too few digits.
        let has_data = metadata.no_data.is_none_or(|none| sample != none && sample != f64::from(none as f32));
        let height = ((sample * scale + offset) * factor) as f32;
        if has_data && sample.abs() < 1e30 && height.abs() < 1e30 { height } else { f32::NAN }
    };
    let mut heights: Vec<f32> = samples.iter().map(height).collect();
    let step = metadata.placement.map_or(DVec2::new(1.0, -1.0), |placement| placement.step);
    if step.y < 0.0 {
        heights.reverse();
    }
    if (step.y < 0.0) != (step.x < 0.0) {
        heights.chunks_mut(size[0]).for_each(<[f32]>::reverse);
    }
    heights
}

/// Turns a corner and a spacing in degrees, or in Web Mercator, into metres of the ground.
fn flatten(grid: &mut Grid, unit: MapUnit, options: &ReadOptions, warnings: &mut Vec<Warning>) {
    let origin = options.origin.map(DVec2::from);
    let middle = grid.corner + 0.5 * grid.spacing * DVec2::new(grid.columns as f64, grid.rows as f64);
    let (name, metres_a_unit, from_origin) = if unit == MapUnit::WebMercator {
        let latitude = origin.unwrap_or(degrees::of_mercator(middle)).y;
        let units_a_degree = degrees::to_mercator(DVec2::X).x * DVec2::new(1.0, latitude.to_radians().cos().recip());
        let from_origin = origin.map(|origin| grid.corner - degrees::to_mercator(origin));
        ("Web Mercator", degrees::metres_a_degree(latitude) / units_a_degree, from_origin)
    } else {
        let from_origin = origin.map(|origin| degrees::offset(origin, grid.corner));
        ("degrees", degrees::metres_a_degree(origin.unwrap_or(middle).y), from_origin)
    };
    let metres = options.spacing.map_or(grid.spacing * metres_a_unit, DVec2::splat);
    if options.spacing.is_none() {
        let [across, up] = metres.to_array().map(words::significant);
        let taken = format!("took its spacing for {name}: {across} by {up} metres, counted from ");
        warnings.push(match origin {
            Some(DVec2 { x, y }) => Warning::about_source(taken).naming(Setting::named("origin"), format!(" {x},{y}")),
            None => Warning::about_source(taken + "its south-west sample"),
        });
    }
    grid.corner = from_origin.map_or(DVec2::ZERO, |offset| offset / grid.spacing * metres);
    grid.spacing = metres;
}

pub(crate) fn read(
    file: &InputFile,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<LoadedHeights, ReadError> {
    let factor = options.height_scale.unwrap_or(1.0);
    if factor == 0.0 || !factor.is_finite() {
        return Err(ReadError::InvalidOption("the height scale must be a number other than 0"));
    } else if options.origin.is_some_and(|[longitude, latitude]| !(longitude.abs() <= 360.0 && latitude.abs() < 90.0)) {
        return Err(ReadError::InvalidOption("the origin must be a longitude and then a latitude, in degrees"));
    } else if options.band == Some(0) {
        return Err(ReadError::InvalidOption("bands count from 1"));
    }
    let raster = read_raster(file, options, warnings)?;
    let mut grid = Grid { error_at: options.error_at.unwrap_or_default(), ..Grid::new(raster.size, DVec2::ONE) };
    if let Some(placement) = raster.metadata.placement {
        grid.corner = south_west(placement, raster.size);
        grid.spacing = placement.step.abs();
    }
    let is_placed = raster.metadata.placement.is_some();
    if is_placed && let Some(unit @ (MapUnit::Degree | MapUnit::WebMercator)) = raster.metadata.map_unit {
        flatten(&mut grid, unit, options, warnings);
    } else if options.origin.is_some() {
        warnings.push(Warning::new(WarningKind::IgnoredSetting, "").naming(
            Setting::named("origin"),
            " does not apply to it, since it is in neither degrees nor Web Mercator",
        ));
    }
    let spacing = is_placed.then_some(grid.spacing);
    let mut field = HeightField { grid, heights: heights(raster, factor, warnings) };
    let known = options.spacing.map(DVec2::splat).or(spacing).or(options.height_scale.map(|_| DVec2::ONE));
    field.grid.spacing = known.unwrap_or_else(|| DVec2::splat(natural_spacing(&field, warnings)));
    if field.grid.is_sound() {
        Ok(LoadedHeights { field, has_true_proportions: known.is_some() })
    } else {
        Err(ReadError::malformed("its spacing must be above 0, and its corner a finite place"))
    }
}

/// Choosing the spacing rather than the scale keeps heights, and so errors, in the file's units.
fn natural_spacing(field: &HeightField, warnings: &mut Vec<Warning>) -> f64 {
    let [low, high] = field.range();
    let cells = field.grid.columns.max(field.grid.rows) - 1;
    let wanted = if high > low { f64::from(high - low) / NATURAL_RELIEF / cells as f64 } else { 1.0 };
    let spacing = format!("{wanted:.1e}").parse().unwrap_or(wanted);
    let guess =
        format!("the file gives no spacing, so its samples are set {spacing} height units apart for a natural relief");
    warnings.push(
        Warning::about_source(guess)
            .with_remedy(Setting::named("spacing"), "and ")
            .naming(Setting::named("height_scale"), " set the true proportions"),
    );
    spacing
}

/// The appearance of a height field under an image.
pub(crate) fn drape(file: &InputFile) -> Result<Appearance, ReadError> {
    let texture = read_image(file, true, &mut Vec::new())
        .map_err(|cause| ReadError::Drape { path: file.path.clone(), cause: cause.into() })?;
    let mut appearance = Appearance {
        materials: vec![Material::textured("ground", 0)],
        textures: vec![texture],
        ..Appearance::default()
    };
    appearance.materials[0].properties.push((Material::CLAMPED.into(), Vec::new()));
    appearance.submeshes[0].material = Some(0);
    Ok(appearance)
}
