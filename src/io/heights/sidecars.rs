//! The files that lie beside a raster and say what it cannot: GDAL's `.aux.xml` and `.msk`, a world file, and a `.prj`.

use super::metadata::{Metadata, Placement, parse_xml};
use crate::io::error::ReadError;
use crate::io::format::extension;
use crate::io::input::InputFile;
use crate::io::text;
use crate::io::tiff_file::{self, TiffImage};
use crate::warning::Warning;
use crate::words;
use glam::DVec2;

/// Reads the first that exists, in any letter case. A broken one is an error, since the heights would be wrong without it.
fn read_beside<T>(
    raster: &InputFile,
    extensions: &[&str],
    parse: impl FnOnce(&[u8]) -> Result<T, ReadError>,
) -> Result<Option<T>, ReadError> {
    let find = |extension: &&str| raster.locate(&raster.path.with_extension(extension).file_name()?.to_string_lossy());
    let Some(file) = extensions.iter().find_map(find) else { return Ok(None) };
    let parsed = file.read().and_then(|bytes| parse(&bytes));
    parsed.map(Some).map_err(|cause| ReadError::Sidecar { name: words::file_name(&file.path), cause: cause.into() })
}

/// As in GDAL, it overrides what the raster says itself. Bands count from 0.
pub fn auxiliary(raster: &InputFile, band: usize, warnings: &mut Vec<Warning>) -> Result<Metadata, ReadError> {
    let parse = |bytes: &[u8]| {
        let source = text::decode(bytes);
        let document = parse_xml(&source)?;
        let children = || document.root_element().children();
        let text_of = |name: &str| children().find(|node| node.has_tag_name(name))?.text();
        let mut metadata = text_of("SRS").map(Metadata::of_projection).unwrap_or_default();
        if let Some(transform) = text_of("GeoTransform") {
            let [x, across, skew_x, y, skew_y, down] = six_numbers(transform.split(','))?;
            let step = DVec2::new(across, down);
            metadata.placement = Some(Placement::new(DVec2::new(x, y) + 0.5 * step, step, DVec2::new(skew_y, skew_x))?);
        }
        let number = (band + 1).to_string();
        let own = children().find(|node| node.has_tag_name("PAMRasterBand") && node.attribute("band") == Some(&number));
        for item in own.iter().flat_map(roxmltree::Node::children) {
            metadata.set_for_band(item.tag_name().name(), item.text().unwrap_or_default(), warnings);
        }
        Ok(metadata)
    };
    Ok(read_beside(raster, &[&format!("{}.aux.xml", extension(&raster.path))], parse)?.unwrap_or_default())
}

/// For a raster that does not say where it is.
pub fn world_file(raster: &InputFile) -> Result<Option<Placement>, ReadError> {
    let own = extension(&raster.path);
    let short: String = own.chars().take(1).chain(own.chars().last()).collect();
    read_beside(raster, &[&format!("{short}w"), &format!("{own}w"), "wld"], |bytes| {
        let [across, skew_y, skew_x, down, x, y] = six_numbers(text::decode(bytes).split_whitespace())?;
        Placement::new(DVec2::new(x, y), DVec2::new(across, down), DVec2::new(skew_y, skew_x))
    })
}

pub fn projection(raster: &InputFile) -> Result<Metadata, ReadError> {
    Ok(read_beside(raster, &["prj"], |bytes| Ok(Metadata::of_projection(&text::decode(bytes))))?.unwrap_or_default())
}

/// For each sample, whether it has data.
pub fn mask(raster: &InputFile, size: [usize; 2], band: usize) -> Result<Option<Vec<bool>>, ReadError> {
    read_beside(raster, &[&format!("{}.msk", extension(&raster.path))], |bytes| {
        has_data(&TiffImage::new(bytes, &mut tiff_file::tags(bytes)?)?, size, band)
    })
}

/// A mask has one band for all, or one for each.
pub fn has_data(mask: &TiffImage, size: [usize; 2], band: usize) -> Result<Vec<bool>, ReadError> {
    if mask.size != size {
        return Err(ReadError::malformed("its mask has another size than its heights"));
    }
    mask.pixels(&[band.min(mask.band_count - 1)], 0.0, |samples| samples[0] != 0.0)
}

fn six_numbers<'a>(words: impl Iterator<Item = &'a str>) -> Result<[f64; 6], ReadError> {
    let numbers: Vec<f64> = words.take(6).map(|word| text::required_number(word.trim())).collect::<Result<_, _>>()?;
    numbers.try_into().map_err(|_| ReadError::malformed("a place on the map needs six numbers"))
}
