//! One strip or tile of a TIFF: its compression, its predictor, and the type of its samples.

use super::broken;
use crate::io::error::ReadError;
use std::io::Read;

const MOST_BYTES: usize = 1 << 31;

#[derive(Clone, Copy, PartialEq)]
pub enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstd,
    Jpeg,
    WebP,
}

impl Compression {
    pub fn new(code: usize) -> Result<Self, ReadError> {
        let name = match code {
            1 => return Ok(Self::None),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg),
            8 | 32_946 => return Ok(Self::Deflate),
            32_773 => return Ok(Self::PackBits),
            50_000 => return Ok(Self::Zstd),
            50_001 => return Ok(Self::WebP),
            2..=4 => "CCITT".into(),
            34_887 => "LERC".into(),
            34_925 => "LZMA".into(),
            50_002 | 52_546 => "JPEG XL".into(),
            _ => format!("method {code}"),
        };
        Err(ReadError::unsupported(format!(
            "it is compressed with {name}, which Lodsmith does not read; gdal_translate -co COMPRESS=DEFLATE converts it"
        )))
    }

    /// Whether a few bytes cannot stand for any number of samples.
    pub fn is_bounded(self) -> bool {
        !matches!(self, Self::Zstd | Self::WebP)
    }
}

/// With its bits.
#[derive(Clone, Copy, PartialEq)]
pub enum SampleType {
    Unsigned(usize),
    Signed(usize),
    Float(usize),
}

impl SampleType {
    pub fn new(format: usize, bits: usize) -> Result<Self, ReadError> {
        match (format, bits) {
            (1 | 4, 1..=32 | 64) => Ok(Self::Unsigned(bits)),
            (2, 1..=32 | 64) => Ok(Self::Signed(bits)),
            (3, 16 | 32 | 64) => Ok(Self::Float(bits)),
            (5 | 6, _) => Err(ReadError::unsupported("its samples are complex numbers")),
            _ => Err(ReadError::unsupported(format!(
                "its samples have {bits} bits in format {format}, which is no known type"
            ))),
        }
    }

    pub fn bits(self) -> usize {
        let (Self::Unsigned(bits) | Self::Signed(bits) | Self::Float(bits)) = self;
        bits
    }

    #[inline]
    fn value(self, word: u64) -> f64 {
        match self {
            Self::Unsigned(_) => word as f64,
            Self::Signed(bits) => ((word << (64 - bits)) as i64 >> (64 - bits)) as f64,
            Self::Float(16) => half::f16::from_bits(word as u16).into(),
            Self::Float(32) => f32::from_bits(word as u32).into(),
            Self::Float(_) => f64::from_bits(word),
        }
    }
}

/// What all the chunks of an image have in common.
pub struct Encoding {
    pub size: [usize; 2],
    pub bands: usize,
    pub sample_type: SampleType,
    pub is_big_endian: bool,
    pub compression: Compression,
    pub predictor: usize,
    pub jpeg_tables: Vec<u8>,
}

impl Encoding {
    fn row_bytes(&self) -> usize {
        (self.size[0] * self.bands * self.sample_type.bits()).div_ceil(8)
    }

    /// A chunk's first `rows`, with the most significant byte of each sample first.
    pub fn unpack(&self, packed: &[u8], rows: usize) -> Result<Vec<u8>, ReadError> {
        let wanted = rows.saturating_mul(self.row_bytes());
        if wanted > MOST_BYTES {
            return Err(ReadError::over_limit("one of its strips or tiles is larger than 2 GB"));
        }
        let mut bytes = self.decompress(packed, wanted)?;
        if bytes.len() < wanted {
            return Err(ReadError::truncated("a strip or tile has too few samples"));
        }
        bytes.truncate(wanted);

        // Samples that do not fill whole bytes are a stream of bits, in either byte order.
        let bits = self.sample_type.bits();
        let width = if bits.is_multiple_of(8) { bits / 8 } else { 1 };
        let is_predicted = matches!(self.compression, Compression::Lzw | Compression::Deflate | Compression::Zstd);
        let predictor = if is_predicted { self.predictor } else { 1 };
        if predictor > 1 && !bits.is_multiple_of(8) {
            return Err(broken(format!("samples of {bits} bits cannot have a predictor")));
        }
        for row in bytes.chunks_mut(self.row_bytes()) {
            if predictor == 3 {
                undo_float_predictor(row, width, self.bands);
                continue;
            }
            if !self.is_big_endian {
                row.chunks_mut(width).for_each(<[u8]>::reverse);
            }
            if predictor == 2 {
                undo_differences(row, width, self.bands);
            }
        }
        Ok(bytes)
    }

    /// Memory is only taken as the data asks for it.
    fn decompress(&self, packed: &[u8], wanted: usize) -> Result<Vec<u8>, ReadError> {
        let start_of = |source: &mut dyn Read| {
            let mut bytes = Vec::new();
            source.take(wanted as u64).read_to_end(&mut bytes).map(|_| bytes).map_err(broken)
        };
        match self.compression {
            Compression::None => Ok(packed[..wanted.min(packed.len())].to_vec()),
            Compression::Deflate => start_of(&mut flate2::read::ZlibDecoder::new(packed)),
            Compression::Zstd => start_of(&mut ruzstd::decoding::StreamingDecoder::new(packed).map_err(broken)?),
            Compression::PackBits => Ok(unpack_runs(packed)),
            Compression::Lzw => {
                // Some writers leave out the code that ends the data, so only the length is judged.
                let mut bytes = Vec::new();
                _ = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
                    .into_vec(&mut bytes)
                    .decode(packed);
                Ok(bytes)
            }
            Compression::Jpeg => {
                // The tables and the chunk each have the markers that begin and end a file.
                let whole = match self.jpeg_tables.split_last_chunk::<2>() {
                    Some((tables, _)) => [tables, packed.get(2..).unwrap_or_default()].concat(),
                    None => packed.to_vec(),
                };
                self.decode_picture(&whole, image::ImageFormat::Jpeg)
            }
            Compression::WebP => self.decode_picture(packed, image::ImageFormat::WebP),
        }
    }

    fn decode_picture(&self, bytes: &[u8], format: image::ImageFormat) -> Result<Vec<u8>, ReadError> {
        let picture = image::load_from_memory_with_format(bytes, format).map_err(broken)?;
        match self.bands {
            _ if picture.width() as usize != self.size[0] || self.sample_type != SampleType::Unsigned(8) => {
                Err(broken("a strip or tile is not the picture that its tags describe"))
            }
            1 => Ok(picture.into_luma8().into_raw()),
            3 => Ok(picture.into_rgb8().into_raw()),
            4 if self.compression == Compression::WebP => Ok(picture.into_rgba8().into_raw()),
            bands => Err(ReadError::unsupported(format!("it has {bands} bands in one JPEG or WebP picture"))),
        }
    }

    /// Of an unpacked chunk.
    #[inline]
    pub fn sample(&self, bytes: &[u8], column: usize, row: usize, band: usize) -> f64 {
        let bits = self.sample_type.bits();
        let first = 8 * row * self.row_bytes() + (column * self.bands + band) * bits;
        let end = (first + bits).div_ceil(8);
        let word = big_endian(&bytes[first / 8..end]) >> (8 * end - first - bits);
        self.sample_type.value(word & u64::MAX >> (64 - bits))
    }
}

#[inline]
fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Each sample, of `width` bytes, was stored less the one of its band before it.
fn undo_differences(row: &mut [u8], width: usize, bands: usize) {
    for at in (bands * width..row.len()).step_by(width) {
        let sum = big_endian(&row[at..][..width]).wrapping_add(big_endian(&row[at - bands * width..][..width]));
        row[at..][..width].copy_from_slice(&sum.to_be_bytes()[8 - width..]);
    }
}

/// The row holds all the first bytes of its samples, then all the second ones, and so on, as differences.
fn undo_float_predictor(row: &mut [u8], width: usize, bands: usize) {
    undo_differences(row, 1, bands);
    let planes = row.to_vec();
    let count = row.len() / width;
    for (at, byte) in row.iter_mut().enumerate() {
        *byte = planes[at % width * count + at / width];
    }
}

fn unpack_runs(mut packed: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some(&code) = packed.split_off_first() {
        match usize::from(code) {
            128 => {}
            literal @ ..128 => bytes.extend(packed.split_off(..literal + 1).unwrap_or_default()),
            run => bytes
                .extend(packed.split_off_first().into_iter().flat_map(|&byte| std::iter::repeat_n(byte, 257 - run))),
        }
    }
    bytes
}
