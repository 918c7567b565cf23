//! TIFF, with what GDAL adds to it: a band's scale and unit, and its ways to mark samples that have no data.

use super::metadata::{Metadata, parse_xml};
use super::raster::{Raster, check_size};
use super::{geokeys, picture, sidecars};
use crate::io::error::ReadError;
use crate::io::options::ReadOptions;
use crate::io::text;
use crate::io::tiff_file::{self, Interpretation, Tags, TiffImage};
use crate::warning::{Setting, Warning};
use tiff::tags::Tag;

const GDAL_METADATA: Tag = Tag::Unknown(42_112);

/// What GDAL's own two tags say.
#[derive(Default)]
struct GdalTags {
    metadata: Metadata,
    alpha_band: Option<usize>,
    /// One for each band. A pixel that has them all has no data.
    no_data_pixel: Vec<f64>,
}

impl GdalTags {
    fn read(tags: &mut Tags, band: usize, warnings: &mut Vec<Warning>) -> Result<Self, ReadError> {
        let mut own = Self::default();
        let no_data = tags.get_tag_ascii_string(Tag::GdalNodata).unwrap_or_default();
        own.metadata.no_data = text::number(no_data.trim_matches([' ', '\0']));
        let Ok(source) = tags.get_tag_ascii_string(GDAL_METADATA) else { return Ok(own) };
        for item in parse_xml(&source)?.descendants().filter(|node| node.has_tag_name("Item")) {
            let value = item.text().unwrap_or_default();
            match (item.attribute("role"), item.attribute("sample").and_then(|own| own.parse().ok())) {
                (Some("colorinterp"), of_band) if value.eq_ignore_ascii_case("alpha") => own.alpha_band = of_band,
                (Some(role), of_band) if of_band == Some(band) => own.metadata.set_for_band(role, value, warnings),
                (None, None) if item.attribute("name") == Some("NODATA_VALUES") => {
                    own.no_data_pixel = value.split_whitespace().filter_map(text::number).collect();
                }
                _ => {}
            }
        }
        Ok(own)
    }
}

pub(super) fn read(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Raster, ReadError> {
    let mut tags = tiff_file::tags(bytes)?;
    let image = TiffImage::new(bytes, &mut tags)?;
    check_size(image.size)?;
    let band = options.band_index();
    if band >= image.band_count {
        let bands = crate::words::counted(image.band_count, "band", "bands");
        return Err(ReadError::unsupported(format!("it has {bands}, so there is no band {}", band + 1)));
    }
    let gdal = GdalTags::read(&mut tags, band, warnings)?;
    let mut metadata = gdal.metadata.or(geokeys::read(&mut tags)?);
    let alpha_band = image.alpha_band.or(gdal.alpha_band).filter(|&alpha| alpha != band && alpha < image.band_count);
    let absent = metadata.no_data.unwrap_or(0.0);

    let is_picture = image.interpretation == Interpretation::Rgb && image.bits() == 8 && options.band.is_none();
    let mut raster = if is_picture {
        // Each band of a colour could be the no-data value by chance, so it takes all three.
        let no_data_pixel = metadata.no_data.take().map(|value| [value as u8; 3]);
        let mut pixels = tiff_file::picture(bytes)?;
        for pixel in pixels.pixels_mut().filter(|pixel| pixel.0.first_chunk().copied() == no_data_pixel) {
            pixel[3] = 0;
        }
        picture::of_image(pixels.into(), options, warnings)?
    } else {
        let value_bands = image.band_count - usize::from(alpha_band.is_some());
        if value_bands > 1 && options.band.is_none() {
            let taken = Warning::about_source(format!("took the first of its {value_bands} bands for heights"));
            warnings.push(taken.with_remedy(Setting::named("band"), "chooses another"));
        }
        let bands: Vec<_> = [band].into_iter().chain(alpha_band).collect();
        let unless_clear = |samples: &[f64]| if samples.get(1) == Some(&0.0) { f64::NAN } else { samples[0] };
        Raster::plain(image.size, image.pixels(&bands, absent, unless_clear)?)
    };

    if gdal.no_data_pixel.len() == image.band_count {
        let all = Vec::from_iter(0..image.band_count);
        raster.keep_only(&image.pixels(&all, absent, |samples| samples != gdal.no_data_pixel)?);
    }
    if let Some(mask) = tiff_file::internal_mask(bytes)? {
        raster.keep_only(&sidecars::has_data(&mask, image.size, band)?);
    }
    Ok(Raster { metadata, ..raster })
}
