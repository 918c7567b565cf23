//! SRTM's `.hgt` and Terragen's `.ter`.

use super::{Survey, check_size};
use crate::words;
use glam::DVec2;
use std::path::Path;

/// A square degree of big-endian metres, named for its south-west corner, as in `N46E007`.
pub(super) fn read_hgt(bytes: &[u8], path: &Path) -> Result<Survey, String> {
    let side = (bytes.len() / 2).isqrt();
    if 2 * side * side != bytes.len() {
        return Err(format!(
            "it is truncated: its {} bytes are not a square of 16-bit heights",
            words::grouped(bytes.len())
        ));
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
    Ok(Survey {
        spacing: latitude.map(|_| DVec2::splat(1.0 / (side - 1) as f64)),
        corner: DVec2::Y * latitude.unwrap_or(0.0),
        is_in_degrees: true,
        ..Survey::plain([side; 2], heights.collect())
    })
}

pub(super) fn read_ter(bytes: &[u8]) -> Result<Survey, String> {
    let mut rest = bytes.strip_prefix(b"TERRAGENTERRAIN ").ok_or("it is not a Terragen terrain")?;
    let (mut size, mut metres) = ([0; 2], [30f32; 3]);
    loop {
        let at = bytes.len() - rest.len();
        let mut take = |count: usize| rest.split_off(..count).ok_or_else(|| format!("byte {at}: it is truncated"));
        let short = |bytes: &[u8]| i16::from_le_bytes([bytes[0], bytes[1]]);
        match take(4)? {
            b"SIZE" => size = [usize::from(short(take(4)?) as u16) + 1; 2],
            tag @ (b"XPTS" | b"YPTS") => size[usize::from(tag[0] - b'X')] = (short(take(4)?) as u16).into(),
            b"SCAL" => metres = bytemuck::pod_read_unaligned::<[[u8; 4]; 3]>(take(12)?).map(f32::from_le_bytes),
            b"CRAD" | b"CRVM" => _ = take(4)?,
            b"ALTW" => {
                check_size(size)?;
                let (scale, base) = (f32::from(short(take(2)?)) / 65_536.0, f32::from(short(take(2)?)));
                // Its rows run from the south.
                let pairs = take(2 * size[0] * size[1])?.chunks(2 * size[0]).rev().flat_map(|row| row.chunks(2));
                let heights = pairs.map(|pair| (base + f32::from(short(pair)) * scale) * metres[2]).collect();
                return Ok(Survey {
                    spacing: Some(DVec2::new(metres[0].into(), metres[1].into())),
                    ..Survey::plain(size, heights)
                });
            }
            tag => {
                return Err(format!(
                    "byte {at}: \"{}\" is not a chunk that can come before the heights",
                    tag.escape_ascii()
                ));
            }
        }
    }
}
