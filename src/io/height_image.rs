//! Height fields stored as plain pictures: PNG, and Terragen's headerless 16-bit raw.

use super::ReadOptions;
use crate::mesh::{Grid, MAX_FACES};
use crate::terrain::HeightField;
use crate::words;
use glam::DVec2;
use image::{DynamicImage, ImageDecoder};

/// How a colour image stores heights in metres.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeightEncoding {
    /// Terrain-RGB: `(65536 R + 256 G + B) / 10 - 10000`.
    Mapbox,
    /// `256 R + G + B / 256 - 32768`.
    Terrarium,
}

impl HeightEncoding {
    fn metres(self, [red, green, blue, _]: [u8; 4]) -> f64 {
        let code = f64::from(u32::from_be_bytes([0, red, green, blue]));
        match self {
            Self::Mapbox => code / 10.0 - 10_000.0,
            Self::Terrarium => code / 256.0 - 32_768.0,
        }
    }
}

/// With no units to go by, the heights span this share of the longer side.
const NATURAL_RELIEF: f64 = 0.15;

pub fn read_png(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<String>) -> Result<HeightField, String> {
    // Deflate cannot do better than 1032 to 1, and a pixel takes at least a bit.
    const MOST_PIXELS_A_BYTE: usize = 1032 * 8;
    let broken =
        |error: image::ImageError| format!("it is not a whole PNG image: {}", error.to_string().to_lowercase());
    let decoder = image::codecs::png::PngDecoder::new(std::io::Cursor::new(bytes)).map_err(broken)?;
    let size = [decoder.dimensions().0 as usize, decoder.dimensions().1 as usize];
    check_size(size)?;
    if size[0] * size[1] > bytes.len() * MOST_PIXELS_A_BYTE {
        return Err(format!("it is truncated: {} x {} pixels cannot fit in {} bytes", size[0], size[1], bytes.len()));
    }
    let image = DynamicImage::from_decoder(decoder).map_err(broken)?;
    let is_16_bit = image.color().bytes_per_pixel() > image.color().channel_count();
    let is_grey = !image.color().has_color() || image.to_rgb16().pixels().all(|p| p[0] == p[1] && p[1] == p[2]);
    // A clear pixel has no data.
    let unless_clear = |height: f64, clear: bool| if clear { f64::NAN } else { height };
    let heights = if options.encoding.is_some() || !is_grey {
        let pixels = image.into_rgba8();
        let encoding = options.encoding.map_or_else(|| guess_encoding(&pixels, warnings), Ok)?;
        pixels.pixels().map(|pixel| unless_clear(encoding.metres(pixel.0), pixel[3] == 0)).collect()
    } else if is_16_bit {
        image.into_luma_alpha16().pixels().map(|pixel| unless_clear(pixel[0].into(), pixel[1] == 0)).collect()
    } else {
        image.into_luma_alpha8().pixels().map(|pixel| unless_clear(pixel[0].into(), pixel[1] == 0)).collect()
    };
    from_picture(size, heights, options, warnings)
}

/// The encodings put the Earth's heights in ranges of red that are far apart.
fn guess_encoding(pixels: &image::RgbaImage, warnings: &mut Vec<String>) -> Result<HeightEncoding, String> {
    for (encoding, name) in [(HeightEncoding::Mapbox, "mapbox"), (HeightEncoding::Terrarium, "terrarium")] {
        if pixels.pixels().all(|pixel| pixel[3] == 0 || (-11_500.0..9_000.0).contains(&encoding.metres(pixel.0))) {
            warnings.push(format!("took the colours for heights in the {name} encoding; --encoding chooses another"));
            return Ok(encoding);
        }
    }
    Err("it is a colour image, not a grey height map; if its colours encode heights, give --encoding".into())
}

pub fn read_raw(bytes: &[u8], options: &ReadOptions, warnings: &mut Vec<String>) -> Result<HeightField, String> {
    let (samples, odd_byte) = bytes.as_chunks::<2>();
    if !odd_byte.is_empty() {
        return Err(format!("its {} bytes are not a whole number of 16-bit heights", words::grouped(bytes.len())));
    }
    let size = options.size.unwrap_or([samples.len().isqrt(); 2]);
    if size[0].checked_mul(size[1]) != Some(samples.len()) {
        let shape = if options.size.is_some() { format!("{} x {}", size[0], size[1]) } else { "a square".into() };
        let count = words::grouped(samples.len());
        return Err(format!("its {count} heights do not make {shape}; give its width and height with --size WxH"));
    }
    check_size(size)?;
    from_picture(size, samples.iter().map(|&pair| u16::from_le_bytes(pair).into()).collect(), options, warnings)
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

/// `heights` begin at the top left.
fn from_picture(
    [columns, rows]: [usize; 2],
    heights: Vec<f64>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<HeightField, String> {
    let scale = options.height_scale.unwrap_or(1.0);
    // Choosing the spacing rather than the scale keeps heights, and so errors, in the file's units.
    let spacing = options.spacing.or(options.height_scale.map(|_| 1.0)).unwrap_or_else(|| {
        let relief =
            heights.iter().copied().fold(f64::MIN, f64::max) - heights.iter().copied().fold(f64::MAX, f64::min);
        let wanted = if relief > 0.0 { relief / NATURAL_RELIEF / (columns.max(rows) - 1) as f64 } else { 1.0 };
        let spacing = format!("{wanted:.1e}").parse().unwrap_or(wanted);
        warnings.push(format!(
            "the file gives no spacing, so its samples are set {spacing} height units apart for a natural relief; \
             --spacing and --height-scale set the true proportions"
        ));
        spacing
    });
    if !(spacing > 0.0 && spacing.is_finite() && scale != 0.0 && scale.is_finite()) {
        return Err("the spacing must be above 0, and the height scale a number other than 0".into());
    }
    let heights = heights.chunks(columns).rev().flatten().map(|&height| (height * scale) as f32).collect();
    Ok(HeightField { grid: Grid { columns, rows, spacing: DVec2::splat(spacing) }, corner: DVec2::ZERO, heights })
}
