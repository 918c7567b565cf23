//! Giving an image another size or another format.

use super::options::{TextureFormat, TextureOptions};
use crate::mesh::Texture;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, ImageFormat, RgbaImage, imageops};

/// When a format is asked for without compression, nothing measures the loss, so it is kept small.
const SAFE_QUALITY: f32 = 90.0;

/// What materials use an image for.
#[derive(Clone, Copy)]
pub struct ImageRole {
    /// If not, its components are separate numbers, as a normal map's are.
    pub is_colour: bool,
    pub needs_alpha: bool,
}

#[derive(Clone, Copy)]
pub struct Coding {
    pub format: TextureFormat,
    /// From 0 to 100. `None` is without loss, where the format allows that.
    pub quality: Option<f32>,
    pub is_data: bool,
}

impl TextureFormat {
    pub fn is_of(self, texture: &Texture) -> bool {
        Self::of(texture) == Some(self)
    }

    fn of(texture: &Texture) -> Option<Self> {
        match texture.format()? {
            ImageFormat::Png => Some(Self::Png),
            ImageFormat::Jpeg => Some(Self::Jpeg),
            ImageFormat::WebP => Some(Self::Webp),
            _ => None,
        }
    }
}

pub fn without_unused_alpha(mut image: RgbaImage, role: ImageRole) -> RgbaImage {
    image.pixels_mut().filter(|_| !role.needs_alpha).for_each(|pixel| pixel[3] = u8::MAX);
    image
}

/// It keeps its proportions.
pub fn shrunk(image: RgbaImage, largest_side: u32) -> RgbaImage {
    let longest = image.width().max(image.height());
    if longest <= largest_side {
        return image;
    }
    let side = |own: u32| ((f64::from(own) * f64::from(largest_side) / f64::from(longest)).round() as u32).max(1);
    imageops::resize(&image, side(image.width()), side(image.height()), imageops::FilterType::CatmullRom)
}

/// Alpha is never lossy, so that a cut-out keeps its outline, and a JPEG that would need some becomes a PNG. A result
/// that `is_final` takes longer, and is a little smaller.
pub fn encode(image: &RgbaImage, coding: Coding, is_final: bool) -> Option<Vec<u8>> {
    let has_alpha = image.pixels().any(|pixel| pixel[3] < u8::MAX);
    let without_alpha = || DynamicImage::from(DynamicImage::from(image.clone()).into_rgb8());
    let mut bytes = Vec::new();
    match coding.format {
        TextureFormat::Webp => {
            let mut config = webp::WebPConfig::new().ok()?;
            config.lossless = coding.quality.is_none().into();
            config.quality = coding.quality.unwrap_or(if is_final { 80.0 } else { 25.0 });
            config.method = if is_final && config.lossless == 0 { 6 } else { 3 };
            // The usual conversion would smear one map's numbers into another's.
            config.use_sharp_yuv = coding.is_data.into();
            // Filtering blends in the colours of clear texels.
            config.exact = 1;
            bytes =
                webp::Encoder::from_rgba(image, image.width(), image.height()).encode_advanced(&config).ok()?.to_vec();
        }
        TextureFormat::Jpeg if !has_alpha => {
            let quality = coding.quality.unwrap_or(100.0) as u8;
            without_alpha().write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, quality)).ok()?;
        }
        TextureFormat::Png | TextureFormat::Jpeg => {
            let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Default, FilterType::Adaptive);
            if has_alpha { image.write_with_encoder(encoder) } else { without_alpha().write_with_encoder(encoder) }
                .ok()?;
        }
    }
    Some(bytes)
}

/// For what [`encode`] has just made. WebP's own decoder is several times as fast as the general one.
pub fn decode(bytes: &[u8]) -> Option<RgbaImage> {
    let Some(own) = webp::Decoder::new(bytes).decode() else {
        return Some(image::load_from_memory(bytes).ok()?.into_rgba8());
    };
    match own.is_alpha() {
        true => RgbaImage::from_raw(own.width(), own.height(), own.to_vec()),
        false => {
            Some(DynamicImage::from(image::RgbImage::from_raw(own.width(), own.height(), own.to_vec())?).into_rgba8())
        }
    }
}

/// Leaves an image that suits the options as it is, and one that cannot be decoded too.
pub fn apply(texture: &mut Texture, role: ImageRole, options: TextureOptions) {
    let is_too_large =
        options.largest_side.is_some_and(|most| texture.size().is_some_and(|size| size[0].max(size[1]) > most));
    if !is_too_large && options.format.is_none_or(|format| format.is_of(texture)) {
        return;
    }
    let Ok(image) = texture.decode() else { return };
    let image = shrunk(without_unused_alpha(image, role), options.largest_side.unwrap_or(u32::MAX));
    let format = options.format.or(TextureFormat::of(texture)).unwrap_or(TextureFormat::Png);
    if let Some(bytes) = encode(&image, Coding { format, quality: Some(SAFE_QUALITY), is_data: !role.is_colour }, true)
    {
        texture.bytes = bytes;
    }
}
