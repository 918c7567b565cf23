//! Height fields stored as plain pictures: PNG, and Terragen's headerless 16-bit raw.

use super::raster::{Raster, check_size};
use crate::io::error::ReadError;
use crate::io::options::{ByteOrder, HeightEncoding, ReadOptions};
use crate::warning::{Setting, Warning};
use crate::words;

use image::{DynamicImage, ImageDecoder};

impl HeightEncoding {
    fn metres(self, [red, green, blue, _]: [u8; 4]) -> f64 {
        let code = f64::from(u32::from_be_bytes([0, red, green, blue]));
        match self {
            Self::Mapbox => code / 10.0 - 10_000.0,
            Self::Terrarium => code / 256.0 - 32_768.0,
        }
    }
}

/// Only such an image can hold its heights in a [`HeightEncoding`].
pub(crate) fn is_colour_image(path: &std::path::Path) -> bool {
    let decoder = image::ImageReader::open(path).ok().and_then(|reader| reader.into_decoder().ok());
    decoder.is_some_and(|decoder| decoder.color_type().has_color())
}

pub fn read_png(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Raster, ReadError> {
    // Deflate cannot do better than 1032 to 1.
    const MOST_BITS_A_BYTE: usize = 1032 * 8;
    let broken = |error: image::ImageError| {
        ReadError::malformed(format!("it is not a whole PNG image: {}", error.to_string().to_lowercase()))
    };
    let decoder = image::codecs::png::PngDecoder::new(std::io::Cursor::new(bytes)).map_err(broken)?;
    let size = [decoder.dimensions().0 as usize, decoder.dimensions().1 as usize];
    check_size(size)?;
    // The decoder has checked the header, which gives the bits of a channel and then the kind of pixel.
    let channels = match bytes[25] {
        2 => 3,
        4 => 2,
        6 => 4,
        _ => 1,
    };
    let pixel_bits = usize::from(bytes[24]) * channels;
    if size[0] * size[1] * pixel_bits > bytes.len() * MOST_BITS_A_BYTE {
        return Err(ReadError::truncated(format!(
            "{} x {} pixels cannot fit in {} bytes",
            size[0],
            size[1],
            bytes.len()
        )));
    }
    of_image(DynamicImage::from_decoder(decoder).map_err(broken)?, options, warnings)
}

pub fn of_image(image: DynamicImage, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Raster, ReadError> {
    let size = [image.width() as usize, image.height() as usize];
    let is_16_bit = image.color().bytes_per_pixel() > image.color().channel_count();
    let is_grey = !image.color().has_color() || image.to_rgb16().pixels().all(|p| p[0] == p[1] && p[1] == p[2]);
    // A clear pixel has no data.
    let unless_clear = |height: f64, clear: bool| if clear { f64::NAN } else { height };
    let heights = if options.encoding.is_some() || !is_grey {
        let pixels = image.into_rgba8();
        let encoding = match options.encoding {
            Some(encoding) => encoding,
            None => guess_encoding(&pixels, warnings)?,
        };
        pixels.pixels().map(|pixel| unless_clear(encoding.metres(pixel.0), pixel[3] == 0)).collect()
    } else if is_16_bit {
        image.into_luma_alpha16().pixels().map(|pixel| unless_clear(pixel[0].into(), pixel[1] == 0)).collect()
    } else {
        image.into_luma_alpha8().pixels().map(|pixel| unless_clear(pixel[0].into(), pixel[1] == 0)).collect()
    };
    Ok(Raster::plain(size, heights))
}

/// The encodings put the Earth's heights in ranges of red that are far apart.
fn guess_encoding(pixels: &image::RgbaImage, warnings: &mut Vec<Warning>) -> Result<HeightEncoding, ReadError> {
    for (encoding, name) in [(HeightEncoding::Mapbox, "mapbox"), (HeightEncoding::Terrarium, "terrarium")] {
        if pixels.pixels().all(|pixel| pixel[3] == 0 || (-11_500.0..9_000.0).contains(&encoding.metres(pixel.0))) {
            let taken = Warning::about_source(format!("took the colours for heights in the {name} encoding"));
            warnings.push(taken.with_remedy(Setting::named("encoding"), "chooses another"));
            return Ok(encoding);
        }
    }
    Err(ReadError::needs_option(
        "it is a colour image, not a grey height map; if its colours encode heights, give --encoding",
    ))
}

pub fn read_raw(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Raster, ReadError> {
    let (samples, odd_byte) = bytes.as_chunks::<2>();
    if !odd_byte.is_empty() {
        return Err(ReadError::malformed(format!(
            "its {} bytes are not a whole number of 16-bit heights",
            words::grouped(bytes.len())
        )));
    }
    let size = options.size.unwrap_or([samples.len().isqrt(); 2]);
    if size[0].checked_mul(size[1]) != Some(samples.len()) {
        let shape = if options.size.is_some() { format!("{} x {}", size[0], size[1]) } else { "a square".into() };
        let count = words::grouped(samples.len());
        return Err(ReadError::needs_option(format!(
            "its {count} heights do not make {shape}; give its width and height with --size WxH"
        )));
    }
    check_size(size)?;
    let order = options.byte_order.unwrap_or_else(|| {
        // In the wrong order, ground is noise.
        let is_big_endian = roughness(samples, u16::from_be_bytes) < 0.5 * roughness(samples, u16::from_le_bytes);
        if is_big_endian {
            let taken = Warning::about_source("took its bytes for big-endian, since they are noise otherwise");
            warnings.push(taken.with_remedy(Setting::named("byte_order"), "chooses"));
        }
        if is_big_endian { ByteOrder::BigEndian } else { ByteOrder::LittleEndian }
    });
    let height = if order == ByteOrder::BigEndian { u16::from_be_bytes } else { u16::from_le_bytes };
    Ok(Raster::plain(size, samples.iter().map(|&pair| height(pair).into()).collect()))
}

/// The mean step between neighbours over the mean distance from the mean, so that no scale changes it.
fn roughness(samples: &[[u8; 2]], height: fn([u8; 2]) -> u16) -> f64 {
    let heights = || samples.iter().map(|&pair| f64::from(height(pair)));
    let mean = heights().sum::<f64>() / samples.len() as f64;
    let steps: f64 = heights().zip(heights().skip(1)).map(|(from, to)| (to - from).abs()).sum();
    steps / heights().map(|own| (own - mean).abs()).sum::<f64>()
}
