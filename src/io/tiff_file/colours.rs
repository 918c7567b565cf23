//! A TIFF as a picture.

use super::{Interpretation, TiffImage, broken, numbers, tags};
use crate::io::error::ReadError;
use image::RgbaImage;
use tiff::tags::Tag;

pub fn picture(bytes: &[u8]) -> Result<RgbaImage, ReadError> {
    let mut tags = tags(bytes)?;
    let image = TiffImage::new(bytes, &mut tags)?;
    if image.bits() > 16 {
        return Err(ReadError::unsupported("its samples are measurements, not colours"));
    }
    if image.interpretation == Interpretation::YCbCr && numbers(&mut tags, Tag::ChromaSubsampling)? != [1, 1] {
        return Err(ReadError::unsupported("its YCbCr colours are subsampled, and are not in a JPEG"));
    }
    let palette = numbers(&mut tags, Tag::ColorMap)?;
    let full = f64::from((1u32 << image.bits()) - 1);
    let mut bands = match image.interpretation {
        Interpretation::Rgb | Interpretation::YCbCr => vec![0, 1, 2],
        Interpretation::Other if image.band_count - usize::from(image.alpha_band.is_some()) >= 3 => vec![0, 1, 2],
        _ => vec![0; 3],
    };
    bands.extend(image.alpha_band);
    let colour = |samples: &[f64]| {
        let [first, second, third] = [0, 1, 2].map(|band| samples[band] / full);
        let [red, green, blue] = match image.interpretation {
            Interpretation::YCbCr => {
                let [to_blue, to_red] = [second, third].map(|chroma| chroma - 128.0 / 255.0);
                [first + 1.402 * to_red, first - 0.344_136 * to_blue - 0.714_136 * to_red, first + 1.772 * to_blue]
            }
            Interpretation::Palette => [0, 1, 2].map(|component| {
                palette
                    .get(component * palette.len() / 3 + samples[0] as usize)
                    .map_or(0.0, |&own| own as f64 / 65_535.0)
            }),
            _ => [first, second, third],
        };
        [red, green, blue, samples.get(3).map_or(1.0, |alpha| alpha / full)].map(|share| (255.0 * share + 0.5) as u8)
    };
    let [width, height] = image.size.map(|side| side as u32);
    RgbaImage::from_raw(width, height, image.pixels(&bands, 0.0, colour)?.into_flattened())
        .ok_or_else(|| broken("it is too large"))
}
