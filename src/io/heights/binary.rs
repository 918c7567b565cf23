//! SRTM's `.hgt` and Terragen's `.ter`.

use super::metadata::MapUnit;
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
        .map(|height| if height == i16::MIN { f64::NAN } else { height.into() });
    let name = words::file_name(path).to_uppercase();
    let degrees = |sign: u8, digits: &[u8]| {
        let value = f64::from(str::from_utf8(digits).ok()?.parse::<u8>().ok()?);
        Some(if matches!(sign, b'N' | b'E') { value } else { -value })
    };
    let corner = (0..name.len()).find_map(|start| match &name.as_bytes()[start..] {
        &[north @ (b'N' | b'S'), tens @ b'0'..=b'8', ones, east @ (b'E' | b'W'), ref rest @ ..] => {
            let longitude = rest.get(..3).and_then(|digits| degrees(east, digits));
            Some(DVec2::new(longitude.unwrap_or(0.0), degrees(north, &[tens, ones])?))
        }
        _ => None,
    });
    let mut raster = Raster::plain([side; 2], heights.collect());
    if let Some(corner) = corner {
        raster = raster.placed(corner, DVec2::splat(1.0 / (side - 1) as f64));
        raster.metadata.map_unit = Some(MapUnit::Degree);
    }
    Ok(raster)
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
                let heights = pairs.map(|pair| ((base + f32::from(short(pair)) * scale) * metres[2]).into()).collect();
                let mut raster =
                    Raster::plain(size, heights).placed(DVec2::ZERO, DVec2::new(metres[0].into(), metres[1].into()));
                raster.metadata.map_unit = Some(MapUnit::Length(1.0));
                return Ok(raster);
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
