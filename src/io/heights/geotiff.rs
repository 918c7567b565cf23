//! TIFF, with GeoTIFF's spacing and origin and GDAL's mark for no data.

use super::picture;
use super::raster::{Raster, check_size};
use crate::io::error::ReadError;
use crate::io::options::ReadOptions;
use crate::io::text;
use glam::DVec2;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

pub(super) const MODEL_TYPE_KEY: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
pub(super) const RASTER_TYPE_KEY: u16 = 1025;
pub(super) const PIXEL_IS_POINT: u16 = 2;

type TiffDecoder<'a> = Decoder<std::io::Cursor<&'a [u8]>>;

fn broken(error: impl std::error::Error) -> ReadError {
    let cause = crate::words::one_line(&error.to_string().to_lowercase());
    ReadError::malformed(format!("it is not a whole TIFF image that Lodsmith can decode: {cause}"))
}

pub(super) fn read(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Raster, ReadError> {
    // No compression of TIFF's does better than this.
    const MOST_SAMPLES_A_BYTE: usize = 4096;
    let mut decoder = Decoder::new(std::io::Cursor::new(bytes)).map_err(broken)?;
    let size = <[u32; 2]>::from(decoder.dimensions().map_err(broken)?).map(|side| side as usize);
    check_size(size)?;
    if size[0] * size[1] > bytes.len() * MOST_SAMPLES_A_BYTE {
        return Err(ReadError::truncated(format!(
            "{} x {} samples cannot fit in {} bytes",
            size[0],
            size[1],
            bytes.len()
        )));
    }
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 16 * size[0] * size[1] + 8 * bytes.len();
    limits.intermediate_buffer_size = bytes.len().max(1 << 24);
    decoder = decoder.with_limits(limits);
    let mut raster = match decoder.colortype().map_err(broken)? {
        tiff::ColorType::Gray(8 | 16 | 32 | 64) => Raster::plain(size, heights(&mut decoder)?),
        tiff::ColorType::Multiband { num_samples, .. } => {
            return Err(ReadError::unsupported(format!("it has {num_samples} bands, and a height field has one")));
        }
        _ => picture::of_image(
            image::load_from_memory_with_format(bytes, image::ImageFormat::Tiff).map_err(broken)?,
            options,
            warnings,
        )?,
    };
    if raster.heights.len() != size[0] * size[1] {
        return Err(ReadError::unsupported("it has several bands, and a height field has one"));
    }
    georeference(&mut decoder, &mut raster)?;
    Ok(raster)
}

fn heights(decoder: &mut TiffDecoder) -> Result<Vec<f32>, ReadError> {
    let no_data = decoder
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|word| text::number(word.trim_matches([' ', '\0'])));
    let usable = |height: f32| if no_data.is_some_and(|no_data| no_data as f32 == height) { f32::NAN } else { height };
    macro_rules! each {
        ($($kind:ident),+) => {
            match decoder.read_image().map_err(broken)? {
                $(DecodingResult::$kind(values) => values.into_iter().map(|value| usable(value as f32)).collect(),)+
                DecodingResult::F32(values) => values.into_iter().map(usable).collect(),
                DecodingResult::F16(values) => values.into_iter().map(|value| usable(value.to_f32())).collect(),
            }
        };
    }
    Ok(each!(U8, U16, U32, U64, I8, I16, I32, I64, F64))
}

fn georeference(decoder: &mut TiffDecoder, raster: &mut Raster) -> Result<(), ReadError> {
    let keys = decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let key =
        |wanted: u16| keys.as_chunks::<4>().0.iter().skip(1).find(|entry| entry[0] == wanted).map(|entry| entry[3]);
    let [scale, tie, matrix] = [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
        .map(|tag| decoder.get_tag_f64_vec(tag).unwrap_or_default());
    // The world's place of the picture's top left, and the step of one pixel right and down.
    let (start, step) = match (&scale[..], &tie[..], &matrix[..]) {
        (&[across, down, ..], &[column, row, _, x, y, ..], _) => {
            (DVec2::new(x - column * across, y + row * down), DVec2::new(across, -down))
        }
        (&[across, down, ..], ..) => (DVec2::ZERO, DVec2::new(across, -down)),
        (.., &[across, 0.0, _, x, 0.0, down, _, y, ..]) => (DVec2::new(x, y), DVec2::new(across, down)),
        (.., [_, ..]) => {
            return Err(ReadError::unsupported("its grid is turned against the map; resample it north-up first"));
        }
        _ => return Ok(()),
    };
    let first = start + step * if key(RASTER_TYPE_KEY) == Some(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    if step.y > 0.0 {
        raster.heights.reverse();
    }
    if (step.y > 0.0) != (step.x < 0.0) {
        for row in raster.heights.chunks_mut(raster.size[0]) {
            row.reverse();
        }
    }
    raster.corner = first.min(first + step * DVec2::from(raster.size.map(|side| side as f64 - 1.0)));
    raster.spacing = Some(step.abs());
    raster.is_in_degrees = key(MODEL_TYPE_KEY) == Some(GEOGRAPHIC);
    Ok(())
}
