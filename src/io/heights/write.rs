//! From a height field to a 16-bit PNG, a raw file or a GeoTIFF.

use super::geokeys::{MODEL_TYPE_KEY, PIXEL_IS_POINT, RASTER_TYPE_KEY};
use crate::error::{Error, Result};
use crate::io::format::{check_extension, extension};
use crate::io::staging::write_bytes;
use crate::terrain::HeightField;
use image::{DynamicImage, ImageBuffer};
use std::io::Cursor;
use std::path::Path;
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;

pub(crate) const GRID_FORMATS: &[&str] = &["png", "raw", "r16", "tif", "tiff"];

/// Returns what the format could not hold.
pub(crate) fn write_grid(field: &HeightField, path: &Path) -> Result<Vec<String>> {
    check_extension(path, GRID_FORMATS)?;
    let grid = field.grid;
    let [low, high] = field.range();
    let mut warnings = Vec::new();
    let from_the_top = || field.heights.chunks(grid.columns).rev().flatten().copied();
    let has_gaps = from_the_top().any(f32::is_nan);
    let format = extension(path);
    // Whole heights that fit are stored as they are.
    let is_whole =
        low >= 0.0 && high <= 65_535.0 && from_the_top().all(|height| height.is_nan() || height.fract() == 0.0);
    let (floor, step) = if is_whole { (0.0, 1.0) } else { (low, ((high - low) / 65_535.0).max(f32::MIN_POSITIVE)) };
    let codes = || from_the_top().map(|height| ((height - floor) / step).round() as u16);
    let failure = |error: &dyn std::error::Error| Error::Write { path: path.into(), cause: error.to_string() };
    let bytes = match format.as_str() {
        "tif" | "tiff" => geotiff(field, &from_the_top().collect::<Vec<_>>()).map_err(|error| failure(&error))?,
        "png" => {
            let width = grid.columns as u32;
            let height = grid.rows as u32;
            let image = if has_gaps {
                let alphas = from_the_top().map(|height| if height.is_nan() { 0 } else { u16::MAX });
                let samples = codes().zip(alphas).flat_map(|(code, alpha)| [code, alpha]).collect();
                ImageBuffer::from_vec(width, height, samples).map(DynamicImage::ImageLumaA16)
            } else {
                ImageBuffer::from_vec(width, height, codes().collect()).map(DynamicImage::ImageLuma16)
            };
            let mut bytes = Cursor::new(Vec::new());
            image.unwrap_or_default().write_to(&mut bytes, image::ImageFormat::Png).map_err(|error| failure(&error))?;
            bytes.into_inner()
        }
        _ => {
            if has_gaps {
                warnings.push("a raw file cannot hold gaps, so they have the lowest height".into());
            }
            codes().flat_map(u16::to_le_bytes).collect()
        }
    };
    write_bytes(path, &bytes)?;
    if !format.starts_with("tif") {
        let size = if format != "png" && grid.columns != grid.rows {
            format!(" --size {}x{}", grid.columns, grid.rows)
        } else {
            String::new()
        };
        let offset = if floor == 0.0 { String::new() } else { format!(", and 0 stands for {floor}") };
        warnings.push(format!(
            "the format has no units: open it with --spacing {} --height-scale {step}{size}{offset}",
            grid.spacing.x
        ));
        if (grid.spacing.y / grid.spacing.x - 1.0).abs() > 1e-6 {
            warnings.push(format!(
                "its rows are {} apart, which only GeoTIFF can say",
                crate::words::significant(grid.spacing.y)
            ));
        }
    }
    Ok(warnings)
}

fn geotiff(field: &HeightField, from_the_top: &[f32]) -> tiff::TiffResult<Vec<u8>> {
    const PROJECTED: u16 = 1;
    let grid = field.grid;
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes)?;
    let mut image = encoder.new_image::<Gray32Float>(grid.columns as u32, grid.rows as u32)?;
    let tags = image.encoder();
    tags.write_tag(Tag::ModelPixelScaleTag, &[grid.spacing.x, grid.spacing.y, 0.0][..])?;
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, grid.corner.x, grid.corner.y + grid.extent().y, 0.0][..])?;
    tags.write_tag(
        Tag::GeoKeyDirectoryTag,
        &[1, 1, 0, 2, MODEL_TYPE_KEY, 0, 1, PROJECTED, RASTER_TYPE_KEY, 0, 1, PIXEL_IS_POINT][..],
    )?;
    tags.write_tag(Tag::GdalNodata, "nan")?;
    image.write_data(from_the_top)?;
    Ok(bytes.into_inner())
}
