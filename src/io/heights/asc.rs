//! ESRI's ASCII grid.

use super::raster::{Raster, check_size};
use crate::io::error::ReadError;
use crate::io::text;
use crate::words::grouped;
use glam::DVec2;
use std::collections::HashMap;

const KEYS: [&str; 12] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "xllcentre",
    "yllcentre",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

pub(super) fn read(bytes: &[u8]) -> Result<Raster, ReadError> {
    let source = text::decode(bytes);
    let mut header = HashMap::new();
    let mut values = Vec::new();
    let mut no_data = -9999.0;
    for (line, content) in text::lines(&source) {
        let number = |word: &str| text::required_number(word).map_err(|error| error.at_line(line));
        let content = text::without_comment(content);
        let (keyword, rest) = text::split_keyword(content);
        if let Some(key) = KEYS.into_iter().find(|key| values.is_empty() && key.eq_ignore_ascii_case(keyword)) {
            header.insert(key, number(rest.trim())?);
            no_data = header.get("nodata_value").copied().unwrap_or(no_data);
            continue;
        }
        for word in content.split_whitespace() {
            let value = number(word)?;
            values.push(if value as f32 == no_data as f32 { f64::NAN } else { value });
        }
    }
    let any = |keys: &[&str]| keys.iter().find_map(|key| header.get(key).copied());
    let needed = |keys: &[&str]| {
        any(keys).ok_or_else(|| ReadError::malformed(format!("it is not an ESRI grid: its header has no {}", keys[0])))
    };
    let size = [needed(&["ncols"])? as usize, needed(&["nrows"])? as usize];
    check_size(size)?;
    if values.len() != size[0] * size[1] {
        let evidence = format!("{} heights for {} x {}", grouped(values.len()), size[0], size[1]);
        let error = if values.len() < size[0] * size[1] {
            ReadError::truncated(evidence)
        } else {
            ReadError::malformed(format!("it is too long: {evidence}"))
        };
        return Err(error.at_line(text::lines(source.trim_end()).count()));
    }
    let spacing = DVec2::new(needed(&["cellsize", "dx"])?, needed(&["cellsize", "dy"])?);
    // The header gives either the first cell's centre or its outer corner.
    let centre = |centre_keys: [&str; 2], edge_key: &str, step: f64| {
        let from_edge = any(&[edge_key]).map(|edge| edge + 0.5 * step);
        any(&centre_keys).or(from_edge).unwrap_or(0.0)
    };
    let corner = DVec2::new(
        centre(["xllcenter", "xllcentre"], "xllcorner", spacing.x),
        centre(["yllcenter", "yllcentre"], "yllcorner", spacing.y),
    );
    if spacing.min_element() <= 0.0 {
        return Err(ReadError::malformed("its spacing must be above 0"));
    }
    Ok(Raster::plain(size, values).placed(corner, spacing))
}
