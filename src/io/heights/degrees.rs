//! From longitudes and latitudes to metres.

use super::metadata::MapUnit;
use super::read::{FORMATS, read_raster};
use crate::io::format::extension;
use crate::io::input::InputFile;
use crate::io::options::ReadOptions;
use crate::mesh::UnionFind;
use glam::DVec2;
use std::path::PathBuf;

/// In degrees. A frame is only true near its own latitude, so tiles that are further apart get different ones.
const WIDEST_GAP: f64 = 2.0;

const EQUATOR_METRES: f64 = 6_378_137.0;

/// The longitude and latitude of a place in Web Mercator.
pub(super) fn of_mercator(place: DVec2) -> DVec2 {
    let angles = place / EQUATOR_METRES;
    DVec2::new(angles.x.to_degrees(), angles.y.sinh().atan().to_degrees())
}

pub(super) fn to_mercator(degrees: DVec2) -> DVec2 {
    DVec2::new(degrees.x.to_radians(), degrees.y.to_radians().tan().asinh()) * EQUATOR_METRES
}

/// Of longitude and of latitude, on the WGS 84 ellipsoid.
pub(super) fn metres_a_degree(latitude: f64) -> DVec2 {
    const ECCENTRICITY_SQUARED: f64 = 0.006_694_38;
    let (sine, cosine) = latitude.to_radians().sin_cos();
    let squeeze = 1.0 - ECCENTRICITY_SQUARED * sine * sine;
    DVec2::new(cosine, (1.0 - ECCENTRICITY_SQUARED) / squeeze) * EQUATOR_METRES.to_radians() / squeeze.sqrt()
}

/// The short way round the globe.
pub(super) fn offset(from: DVec2, to: DVec2) -> DVec2 {
    let direct = to - from;
    direct.with_x(direct.x - 360.0 * (direct.x / 360.0).round())
}

#[derive(Clone, Copy)]
struct Tile {
    centre: DVec2,
    half_size: DVec2,
}

/// For each file that is a grid in degrees or in Web Mercator with others near it, the middle of them all.
pub(crate) fn shared_origins(paths: &[PathBuf], options: &ReadOptions) -> Vec<Option<[f64; 2]>> {
    let tile = |(index, path): (usize, &PathBuf)| {
        let is_candidate = paths.len() > 1 && FORMATS.contains(&extension(path).as_str());
        // A file that cannot be read is reported in its turn.
        let raster = is_candidate.then(|| read_raster(&InputFile::on_disk(path), options, &mut Vec::new()))?.ok()?;
        let placement = raster.metadata.placement?;
        let ends = [
            placement.first,
            placement.first + placement.step * DVec2::from(raster.size.map(|side| side as f64 - 1.0)),
        ];
        let [first, last] = match raster.metadata.map_unit? {
            MapUnit::Degree => ends,
            MapUnit::WebMercator => ends.map(of_mercator),
            MapUnit::Length(_) => return None,
        };
        Some((index, Tile { centre: first.midpoint(last), half_size: 0.5 * (last - first).abs() }))
    };
    let (indices, tiles): (Vec<usize>, Vec<Tile>) = paths.iter().enumerate().filter_map(tile).unzip();
    let mut neighbours = UnionFind::new(tiles.len());
    for (first, own) in (0..).zip(&tiles) {
        for (second, other) in (0..first).zip(&tiles) {
            if (offset(own.centre, other.centre).abs() - own.half_size - other.half_size).max_element() < WIDEST_GAP {
                neighbours.join(first, second);
            }
        }
    }

    let (groups, count) = neighbours.numbered();
    let mut origins = vec![None; paths.len()];
    for group in 0..count as u32 {
        let members: Vec<_> = (0..tiles.len()).filter(|&tile| groups[tile] == group).collect();
        let start = tiles[members[0]].centre;
        let centres = || members.iter().map(|&tile| offset(start, tiles[tile].centre));
        let middle = start + centres().fold(DVec2::MAX, DVec2::min).midpoint(centres().fold(DVec2::MIN, DVec2::max));
        for &tile in members.iter().filter(|_| members.len() > 1) {
            // It is rounded so that the user can type it for further tiles.
            origins[indices[tile]] = Some(((middle * 1e4).round() / 1e4).into());
        }
    }
    origins
}
