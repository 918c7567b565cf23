//! TIFF, with GeoTIFF's spacing and origin and GDAL's mark for no data.

use super::{Survey, check_size, picture};
use crate::io::{ReadOptions, text};
use glam::DVec2;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

pub(super) const MODEL_TYPE_KEY: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
pub(super) const RASTER_TYPE_KEY: u16 = 1025;
pub(super) const PIXEL_IS_POINT: u16 = 2;

type Reader<'a> = Decoder<std::io::Cursor<&'a [u8]>>;

fn broken(error: impl std::fmt::Display) -> String {
    format!(
        "it is not a whole TIFF image that Lodsmith can decode: {}",
        crate::words::one_line(&error.to_string().to_lowercase())
    )
}

pub(super) fn read(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Survey, String> {
    // No compression of TIFF's does better than this.
    const MOST_SAMPLES_A_BYTE: usize = 4096;
    let mut reader = Decoder::new(std::io::Cursor::new(bytes)).map_err(broken)?;
    let size = <[u32; 2]>::from(reader.dimensions().map_err(broken)?).map(|side| side as usize);
    check_size(size)?;
    if size[0] * size[1] > bytes.len() * MOST_SAMPLES_A_BYTE {
        return Err(format!("it is truncated: {} x {} samples cannot fit in {} bytes", size[0], size[1], bytes.len()));
    }
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 16 * size[0] * size[1] + 8 * bytes.len();
    limits.intermediate_buffer_size = bytes.len().max(1 << 24);
    reader = reader.with_limits(limits);
    let mut survey = match reader.colortype().map_err(broken)? {
        tiff::ColorType::Gray(8 | 16 | 32 | 64) => Survey::plain(size, heights(&mut reader)?),
        tiff::ColorType::Multiband { num_samples, .. } => {
            return Err(format!("it has {num_samples} bands, and a height field has one"));
        }
        _ => picture::of_image(
            image::load_from_memory_with_format(bytes, image::ImageFormat::Tiff).map_err(broken)?,
            options,
            warnings,
        )?,
    };
    if survey.heights.len() != size[0] * size[1] {
        return Err("it has several bands, and a height field has one".into());
    }
    place(&mut reader, &mut survey)?;
    Ok(survey)
}

fn heights(reader: &mut Reader) -> Result<Vec<f32>, String> {
    let no_data =
        reader.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|word| text::number(word.trim_matches([' ', '\0'])));
    let usable = |height: f32| if no_data.is_some_and(|no_data| no_data as f32 == height) { f32::NAN } else { height };
    macro_rules! each {
        ($($kind:ident),+) => {
            match reader.read_image().map_err(broken)? {
                $(DecodingResult::$kind(values) => values.into_iter().map(|value| usable(value as f32)).collect(),)+
                DecodingResult::F32(values) => values.into_iter().map(usable).collect(),
                DecodingResult::F16(values) => values.into_iter().map(|value| usable(value.to_f32())).collect(),
            }
        };
    }
    Ok(each!(U8, U16, U32, U64, I8, I16, I32, I64, F64))
}

fn place(reader: &mut Reader, survey: &mut Survey) -> Result<(), String> {
    let keys = reader.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let key =
        |wanted: u16| keys.as_chunks::<4>().0.iter().skip(1).find(|entry| entry[0] == wanted).map(|entry| entry[3]);
    let [scale, tie, matrix] = [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
        .map(|tag| reader.get_tag_f64_vec(tag).unwrap_or_default());
    // The world's place of the picture's top left, and the step of one pixel right and down.
    let (start, step) = match (&scale[..], &tie[..], &matrix[..]) {
        (&[across, down, ..], &[column, row, _, x, y, ..], _) => {
            (DVec2::new(x - column * across, y + row * down), DVec2::new(across, -down))
        }
        (&[across, down, ..], ..) => (DVec2::ZERO, DVec2::new(across, -down)),
        (.., &[across, 0.0, _, x, 0.0, down, _, y, ..]) => (DVec2::new(x, y), DVec2::new(across, down)),
        (.., [_, ..]) => return Err("its grid is turned against the map; resample it north-up first".into()),
        _ => return Ok(()),
    };
    let first = start + step * if key(RASTER_TYPE_KEY) == Some(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    if step.y > 0.0 {
        survey.heights.reverse();
    }
    if (step.y > 0.0) != (step.x < 0.0) {
        survey.heights.chunks_mut(survey.size[0]).for_each(<[f32]>::reverse);
    }
    survey.corner = first.min(first + step * DVec2::from(survey.size.map(|side| side as f64 - 1.0)));
    (survey.spacing, survey.is_in_degrees) = (Some(step.abs()), key(MODEL_TYPE_KEY) == Some(GEOGRAPHIC));
    Ok(())
}
