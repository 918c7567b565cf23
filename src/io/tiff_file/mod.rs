//! The samples of a TIFF, as they are stored.
//!
//! The `tiff` crate reads the tags. Its own decoding refuses some valid LZW tiles, sparse files and masks, and needs a
//! C library for ZSTD, so the strips and tiles are unpacked here.

mod chunk;
mod colours;

pub use colours::picture;

use super::error::ReadError;
use crate::words;
use chunk::{Compression, Encoding, SampleType};
use rayon::prelude::*;
use smallvec::SmallVec;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{ByteOrder, Tag};

pub type Tags<'a> = Decoder<std::io::Cursor<&'a [u8]>>;

/// Only the methods that [`Compression::is_bounded`] leaves out do better than this.
const MOST_SAMPLES_A_BYTE: usize = 4096;
const MOST_PIXELS: usize = 1 << 29;

/// What the bands stand for: TIFF's *photometric interpretation*.
#[derive(Clone, Copy, PartialEq)]
pub enum Interpretation {
    Rgb,
    YCbCr,
    Palette,
    Other,
}

/// One image of a file.
pub struct TiffImage<'a> {
    pub size: [usize; 2],
    pub band_count: usize,
    pub interpretation: Interpretation,
    pub alpha_band: Option<usize>,
    encoding: Encoding,
    /// Whether each band has chunks of its own.
    is_planar: bool,
    /// The strips or tiles. A sparse file leaves some empty.
    chunks: Vec<&'a [u8]>,
}

pub fn broken(error: impl std::fmt::Display) -> ReadError {
    let cause = words::one_line(&error.to_string().to_lowercase());
    ReadError::malformed(format!("it is not a whole TIFF image that Lodsmith can decode: {cause}"))
}

/// At the file's first image.
pub fn tags(bytes: &[u8]) -> Result<Tags<'_>, ReadError> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 32 * bytes.len() + 4096;
    limits.ifd_value_size = limits.decoding_buffer_size;
    Ok(Decoder::new(std::io::Cursor::new(bytes)).map_err(broken)?.with_limits(limits))
}

fn numbers(tags: &mut Tags, tag: Tag) -> Result<Vec<usize>, ReadError> {
    Ok(tags.find_tag_unsigned_vec(tag).map_err(broken)?.unwrap_or_default())
}

fn number(tags: &mut Tags, tag: Tag, default: usize) -> Result<usize, ReadError> {
    Ok(numbers(tags, tag)?.first().copied().unwrap_or(default))
}

impl<'a> TiffImage<'a> {
    /// The one that `tags` is at.
    pub fn new(bytes: &'a [u8], tags: &mut Tags) -> Result<Self, ReadError> {
        let size = <[u32; 2]>::from(tags.dimensions().map_err(broken)?).map(|side| side as usize);
        let band_count = number(tags, Tag::SamplesPerPixel, 1)?;
        let is_planar = number(tags, Tag::PlanarConfiguration, 1)? == 2;
        let is_tiled = number(tags, Tag::TileWidth, 0)? > 0;
        let (chunk_size, [offsets, lengths]) = match is_tiled {
            true => (
                [number(tags, Tag::TileWidth, 0)?, number(tags, Tag::TileLength, 0)?],
                [Tag::TileOffsets, Tag::TileByteCounts],
            ),
            false => (
                [size[0], number(tags, Tag::RowsPerStrip, size[1])?.min(size[1])],
                [Tag::StripOffsets, Tag::StripByteCounts],
            ),
        };
        let chunk = |(offset, length): (usize, usize)| {
            bytes.get(offset..offset.saturating_add(length)).ok_or_else(|| ReadError::TRUNCATED.at_byte(bytes.len()))
        };
        let chunks =
            numbers(tags, offsets)?.into_iter().zip(numbers(tags, lengths)?).map(chunk).collect::<Result<_, _>>()?;
        let encoding = Encoding {
            size: chunk_size,
            bands: if is_planar { 1 } else { band_count },
            sample_type: SampleType::new(number(tags, Tag::SampleFormat, 1)?, number(tags, Tag::BitsPerSample, 1)?)?,
            is_big_endian: tags.byte_order() == ByteOrder::BigEndian,
            compression: Compression::new(number(tags, Tag::Compression, 1)?)?,
            predictor: number(tags, Tag::Predictor, 1)?,
            jpeg_tables: tags.get_tag_u8_vec(Tag::JPEGTables).unwrap_or_default(),
        };
        let interpretation = match number(tags, Tag::PhotometricInterpretation, 1)? {
            2 if band_count >= 3 => Interpretation::Rgb,
            3 => Interpretation::Palette,
            // A JPEG's own decoder gives red, green and blue.
            6 if band_count >= 3 && encoding.compression == Compression::Jpeg => Interpretation::Rgb,
            6 if band_count >= 3 => Interpretation::YCbCr,
            _ => Interpretation::Other,
        };
        let extras = numbers(tags, Tag::ExtraSamples)?;
        let alpha_band = (0..band_count)
            .rev()
            .zip(extras.iter().rev())
            .find(|(_, kind)| matches!(kind, 1 | 2))
            .map(|(band, _)| band);
        let image = Self { size, band_count, interpretation, alpha_band, encoding, is_planar, chunks };
        image.check_claims(bytes.len())?;
        Ok(image)
    }

    fn check_claims(&self, byte_count: usize) -> Result<(), ReadError> {
        let [width, height] = self.size;
        let chunk_pixels = self.encoding.size[0].saturating_mul(self.encoding.size[1]);
        if chunk_pixels == 0 || chunk_pixels > MOST_PIXELS || width.saturating_mul(height) > MOST_PIXELS {
            return Err(ReadError::over_limit(format!(
                "it is {width} x {height}, or has tiles that are empty or too large"
            )));
        }
        let planes = if self.is_planar { self.band_count } else { 1 };
        if self.chunks.len() < planes * self.chunks_a_plane() {
            return Err(broken("some of its strips or tiles are missing"));
        }
        let is_bounded = self.encoding.compression.is_bounded() && self.chunks.iter().all(|chunk| !chunk.is_empty());
        if is_bounded && width * height * self.bits().min(8) / 8 > byte_count * MOST_SAMPLES_A_BYTE {
            return Err(ReadError::truncated(format!("{width} x {height} samples cannot fit in {byte_count} bytes")));
        }
        Ok(())
    }

    pub fn bits(&self) -> usize {
        self.encoding.sample_type.bits()
    }

    fn chunks_across(&self) -> usize {
        self.size[0].div_ceil(self.encoding.size[0])
    }

    fn chunks_a_plane(&self) -> usize {
        self.chunks_across() * self.size[1].div_ceil(self.encoding.size[1])
    }

    /// One value for each pixel, from the top left, made of its samples in some `bands`. A chunk that the file
    /// leaves out has `absent` in each.
    pub fn pixels<T: Copy + Default + Send>(
        &self,
        bands: &[usize],
        absent: f64,
        value: impl Fn(&[f64]) -> T + Sync,
    ) -> Result<Vec<T>, ReadError> {
        let width = self.size[0];
        let [chunk_width, chunk_height] = self.encoding.size;
        let mut pixels = vec![T::default(); width * self.size[1]];
        pixels.par_chunks_mut(width * chunk_height).enumerate().try_for_each(|(down, stripe)| {
            let rows = stripe.len() / width;
            let mut samples = SmallVec::<[f64; 4]>::from_elem(absent, bands.len());
            for across in 0..self.chunks_across() {
                let unpacked = |plane: &usize| {
                    let bytes = self.chunks[plane * self.chunks_a_plane() + down * self.chunks_across() + across];
                    (!bytes.is_empty()).then(|| self.encoding.unpack(bytes, rows)).transpose()
                };
                let planes = if self.is_planar { bands } else { &[0] };
                let chunks: Vec<_> = planes.iter().map(unpacked).collect::<Result<_, _>>()?;
                for (row, line) in stripe.chunks_mut(width).enumerate() {
                    for (column, pixel) in line[across * chunk_width..].iter_mut().take(chunk_width).enumerate() {
                        for (nth, (sample, &band)) in samples.iter_mut().zip(bands).enumerate() {
                            let (chunk, band) = if self.is_planar { (&chunks[nth], 0) } else { (&chunks[0], band) };
                            *sample =
                                chunk.as_ref().map_or(absent, |bytes| self.encoding.sample(bytes, column, row, band));
                        }
                        *pixel = value(&samples);
                    }
                }
            }
            Ok::<_, ReadError>(())
        })?;
        Ok(pixels)
    }
}

/// The image that says which pixels of the first have data, if the file has one.
pub fn internal_mask(bytes: &[u8]) -> Result<Option<TiffImage<'_>>, ReadError> {
    /// Of `NewSubfileType`: a mask, and not that of an overview.
    const FULL_SIZE_MASK: usize = 4;
    let mut tags = tags(bytes)?;
    while tags.more_images() {
        tags.next_image().map_err(broken)?;
        if number(&mut tags, Tag::NewSubfileType, 0)? == FULL_SIZE_MASK {
            return TiffImage::new(bytes, &mut tags).map(Some);
        }
    }
    Ok(None)
}
