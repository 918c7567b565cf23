//! SRTM's `.hgt` and Terragen's `.ter`.

use super::raster::{Raster, check_size};
use crate::io::error::ReadError;
use crate::words;
use glam::DVec2;
use std::path::Path;

/// A square degree of big-endian metres, named for its south-west corner, as in `N46E007`.
pub(super) fn read_hgt(bytes: &[u8], path: &Path) -> Result<Raster, ReadError> {
    let side = (bytes.len() / 2).isqrt();
    if 2 * side * side != bytes.len() {
        return Err(ReadError::truncated(format!(
            "its {} bytes are not a square of 16-bit heights",
            words::grouped(bytes.len())
        )));
    }
    check_size([side; 2])?;
    let heights = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&pair| i16::from_be_bytes(pair))
        .map(|height| if height == i16::MIN { f32::NAN } else { height.into() });
    let name = words::file_name(path).to_uppercase();
    let latitude = name.as_bytes().array_windows().find_map(|window| match window {
        [sign @ (b'N' | b'S'), tens @ b'0'..=b'8', ones @ b'0'..=b'9', b'E' | b'W'] => {
            Some(f64::from(10 * (tens - b'0') + (ones - b'0')) * if *sign == b'N' { 1.0 } else { -1.0 })
        }
        _ => None,
    });
    Ok(Raster {
        spacing: latitude.map(|_| DVec2::splat(1.0 / (side - 1) as f64)),
        corner: DVec2::Y * latitude.unwrap_or(0.0),
        is_in_degrees: true,
        ..Raster::plain([side; 2], heights.collect())
    })
}

pub(super) fn read_ter(bytes: &[u8]) -> Result<Raster, ReadError> {
    let mut rest =
        bytes.strip_prefix(b"TERRAGENTERRAIN ").ok_or(ReadError::malformed("it is not a Terragen terrain"))?;
    let mut size = [0; 2];
    let mut metres = [30f32; 3];
    loop {
        let at = bytes.len() - rest.len();
        let mut take = |count: usize| rest.split_off(..count).ok_or_else(|| ReadError::TRUNCATED.at_byte(at));
        let short = |bytes: &[u8]| i16::from_le_bytes([bytes[0], bytes[1]]);
        let count = |bytes: &[u8]| usize::from(u16::from_le_bytes([bytes[0], bytes[1]]));
        match take(4)? {
            b"SIZE" => size = [count(take(4)?) + 1; 2],
            b"XPTS" => size[0] = count(take(4)?),
            b"YPTS" => size[1] = count(take(4)?),
            b"SCAL" => metres = bytemuck::pod_read_unaligned::<[[u8; 4]; 3]>(take(12)?).map(f32::from_le_bytes),
            b"CRAD" | b"CRVM" => _ = take(4)?,
            b"ALTW" => {
                check_size(size)?;
                let scale = f32::from(short(take(2)?)) / 65_536.0;
                let base = f32::from(short(take(2)?));
                // Its rows run from the south.
                let pairs = take(2 * size[0] * size[1])?.chunks(2 * size[0]).rev().flat_map(|row| row.chunks(2));
                let heights = pairs.map(|pair| (base + f32::from(short(pair)) * scale) * metres[2]).collect();
                return Ok(Raster {
                    spacing: Some(DVec2::new(metres[0].into(), metres[1].into())),
                    ..Raster::plain(size, heights)
                });
            }
            tag => {
                return Err(ReadError::malformed(format!(
                    "\"{}\" is not a chunk that can come before the heights",
                    tag.escape_ascii()
                ))
                .at_byte(at));
            }
        }
    }
}
