//! An image file of a model's, and decoding it.

use super::error::TextureError;
use super::pbr::to_srgb;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, ImageFormat};
use serde::{Deserialize, Serialize};

/// Enough for 16,384 texels a side, with four components of 16 bits.
const MOST_BYTES: u64 = 9 << 28;
/// It ends the name of a normal map whose green has been turned over.
const DIRECTX: &str = "_directx";

/// An image file, kept as it was read so that exports lose nothing.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Texture {
    pub name: String,
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl Texture {
    /// As a PNG, which has no alpha if the image needs none.
    pub fn of_image(name: String, image: impl Into<DynamicImage>) -> Result<Self, TextureError> {
        let image = match image.into() {
            DynamicImage::ImageRgba8(own) if own.pixels().all(|pixel| pixel[3] == u8::MAX) => {
                DynamicImage::from(own).into_rgb8().into()
            }
            // PNG has no floats.
            own @ (DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_)) => own.into_rgba8().into(),
            own => own,
        };
        let mut bytes = Vec::new();
        image.write_with_encoder(PngEncoder::new_with_quality(&mut bytes, CompressionType::Fast, FilterType::Paeth))?;
        Ok(Self { name, bytes })
    }

    /// A PNG of an image whose values are linear, as those of an EXR are. Colours are brought to sRGB.
    pub fn of_linear_floats(&self, is_colour: bool) -> Result<Self, TextureError> {
        let mut image = self.decode_as_stored()?.into_rgba32f();
        for pixel in image.pixels_mut() {
            pixel.0 = pixel.0.map(|value| if value.is_nan() { 0.0 } else { value.clamp(0.0, 1.0) });
            pixel.0[..3].iter_mut().filter(|_| is_colour).for_each(|value| *value = to_srgb(*value));
        }
        Self::of_image(std::path::Path::new(&self.name).with_extension("png").to_string_lossy().into(), image)
    }

    /// From one convention for normal maps to the other. Its name says so, since its colours do not.
    pub fn with_green_flipped(&self) -> Result<Self, TextureError> {
        let mut image = self.decode()?;
        image.pixels_mut().for_each(|pixel| pixel[1] = u8::MAX - pixel[1]);
        let stem = std::path::Path::new(&self.name).file_stem().unwrap_or_default().to_string_lossy();
        let stem = stem.strip_suffix(DIRECTX).map_or_else(|| format!("{stem}{DIRECTX}"), Into::into);
        Self::of_image(format!("{stem}.png"), image)
    }

    pub fn is_named_for_directx(&self) -> bool {
        self.name.strip_suffix(".png").is_some_and(|stem| stem.ends_with(DIRECTX))
    }

    pub fn to_png(&self) -> Result<Self, TextureError> {
        Self::of_image(self.name.clone(), self.decode_as_stored()?)
    }

    fn reader(&self, format: ImageFormat) -> image::ImageReader<std::io::Cursor<&[u8]>> {
        let mut reader = image::ImageReader::with_format(std::io::Cursor::new(&self.bytes[..]), format);
        let mut limits = image::Limits::default();
        limits.max_alloc = Some(MOST_BYTES);
        reader.limits(limits);
        reader
    }

    pub fn is_ktx2(&self) -> bool {
        self.bytes.starts_with(b"\xABKTX 20\xBB")
    }

    /// Whether its bytes begin as those of an image that can be read.
    pub fn is_decodable(&self) -> bool {
        if self.is_ktx2() { self.ktx2().is_ok() } else { self.format().is_some() }
    }

    /// The format, if the bytes begin as an image does. A KTX2 has none.
    pub fn format(&self) -> Option<ImageFormat> {
        // TGA alone has no signature.
        let is_tga = self.name.to_ascii_lowercase().ends_with(".tga");
        let format = image::guess_format(&self.bytes).ok().or(is_tga.then_some(ImageFormat::Tga))?;
        self.reader(format).into_dimensions().ok().map(|_| format)
    }

    /// Its width and height.
    pub fn size(&self) -> Option<[u32; 2]> {
        let size = match self.is_ktx2() {
            true => self.ktx2().ok()?.base_dimensions(),
            false => self.reader(self.format()?).into_dimensions().ok()?,
        };
        Some(size.into())
    }

    fn decode_as_stored(&self) -> Result<DynamicImage, TextureError> {
        if self.is_ktx2() {
            return self.decode_ktx2().map(Into::into);
        }
        Ok(self.reader(self.format().ok_or(TextureError::NotAnImage)?).decode()?)
    }

    fn ktx2(&self) -> Result<basisu::Transcoder<'_>, TextureError> {
        let transcoder = basisu::Transcoder::new(&self.bytes).map_err(|_| TextureError::BrokenKtx2)?;
        let (width, height) = transcoder.base_dimensions();
        let is_usable =
            transcoder.supports(basisu::TargetFormat::Rgba32) && u64::from(width) * u64::from(height) <= MOST_BYTES / 4;
        if is_usable { Ok(transcoder) } else { Err(TextureError::BrokenKtx2) }
    }

    fn decode_ktx2(&self) -> Result<image::RgbaImage, TextureError> {
        let transcoder = self.ktx2()?;
        let (width, height) = transcoder.base_dimensions();
        let texels = transcoder.transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE).ok();
        texels.and_then(|texels| image::RgbaImage::from_raw(width, height, texels)).ok_or(TextureError::BrokenKtx2)
    }

    /// Whether the file ends before its image does. A JPEG's decoder fills in the rest with grey, and says nothing.
    pub fn is_cut_short(&self) -> bool {
        let bytes = &self.bytes[..];
        match image::guess_format(bytes) {
            Ok(ImageFormat::Jpeg) => !reaches_end_of_jpeg(bytes),
            Ok(ImageFormat::Png) => !bytes.windows(4).rev().any(|tag| tag == b"IEND"),
            Ok(ImageFormat::WebP) => {
                bytes[4..].first_chunk().is_some_and(|&size| u32::from_le_bytes(size) as usize + 8 > bytes.len())
            }
            _ => false,
        }
    }

    pub fn decode(&self) -> Result<image::RgbaImage, TextureError> {
        Ok(self.decode_as_stored()?.into_rgba8())
    }
}

/// Segments are passed over by their lengths, since one may hold a whole thumbnail with an end of its own.
fn reaches_end_of_jpeg(mut bytes: &[u8]) -> bool {
    const END_OF_IMAGE: u8 = 0xD9;
    while let Some(start) = bytes.iter().position(|&byte| byte == 0xFF) {
        bytes = match bytes[start + 1..] {
            [END_OF_IMAGE, ..] => return true,
            // Stuffing, padding, restarts and the start of the image have no length.
            [0x00 | 0x01 | 0xD0..=0xD8 | 0xFF, ..] => &bytes[start + 1..],
            [_, high, low, ..] => {
                bytes.get(start + 2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            _ => return false,
        };
    }
    false
}

impl std::fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} ({} bytes)", self.name, self.bytes.len())
    }
}
