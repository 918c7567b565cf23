//! GeoTIFF's tags: where the grid is, and its units.

use super::metadata::{FOOT, MapUnit, Metadata, Placement, SURVEY_FOOT, is_web_mercator};
use crate::io::error::ReadError;
use crate::io::tiff_file::Tags;
use glam::DVec2;
use tiff::tags::Tag;

pub(super) const MODEL_TYPE_KEY: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
pub(super) const RASTER_TYPE_KEY: u16 = 1025;
pub(super) const PIXEL_IS_POINT: u16 = 2;
const CITATION_KEY: u16 = 1026;
const PROJECTED_SYSTEM_KEY: u16 = 3072;
const WEB_MERCATOR: [u16; 2] = [3857, 3785];
const PROJECTED_CITATION_KEY: u16 = 3073;
const MAP_UNIT_KEY: u16 = 3076;
const MAP_UNIT_SIZE_KEY: u16 = 3077;
const VERTICAL_SYSTEM_KEY: u16 = 4096;
const VERTICAL_UNIT_KEY: u16 = 4099;

/// EPSG's vertical systems that are not heights in metres.
const IN_FEET: [u16; 9] = [5614, 5754, 6130, 6131, 6132, 8050, 8051, 8228, 8897];
const IN_SURVEY_FEET: [u16; 6] = [5702, 6358, 6359, 6360, 8052, 8053];
const DEPTHS: [u16; 29] = [
    5336, 5612, 5614, 5706, 5715, 5734, 5739, 5789, 5831, 5861, 5862, 5863, 5864, 5865, 5866, 5867, 5873, 6357, 6358,
    6359, 7976, 8051, 8053, 8358, 8378, 8897, 9287, 9288, 9672,
];

struct GeoKeys {
    directory: Vec<u16>,
    numbers: Vec<f64>,
    texts: String,
}

impl GeoKeys {
    /// Its value, or its place among the numbers or the texts; and how long it is there.
    fn entry(&self, key: u16) -> Option<[u16; 2]> {
        let &[_, _, count, value] = self.directory.as_chunks().0.iter().skip(1).find(|entry| entry[0] == key)?;
        Some([value, count])
    }

    fn code(&self, key: u16) -> Option<u16> {
        Some(self.entry(key)?[0])
    }

    fn text(&self, key: u16) -> Option<&str> {
        let [start, length] = self.entry(key)?.map(usize::from);
        self.texts.get(start..(start + length).min(self.texts.len()))
    }

    fn map_unit(&self) -> Option<MapUnit> {
        if self.code(MODEL_TYPE_KEY)? == GEOGRAPHIC {
            return Some(MapUnit::Degree);
        }
        let mut names = [CITATION_KEY, PROJECTED_CITATION_KEY].into_iter().filter_map(|key| self.text(key));
        if self.code(PROJECTED_SYSTEM_KEY).is_some_and(|system| WEB_MERCATOR.contains(&system))
            || names.any(|name| is_web_mercator(&name.to_uppercase()))
        {
            return Some(MapUnit::WebMercator);
        }
        // GeoTIFF 1.1 leaves the unit to the system's number. EPSG's name for the system says if it is a foot.
        let by_name = || {
            let name = self.text(CITATION_KEY)?.split(" + ").next()?;
            [("(ftUS)", SURVEY_FOOT), ("(ft)", FOOT)].into_iter().find(|own| name.contains(own.0)).map(|own| own.1)
        };
        let by_size =
            || self.numbers.get(usize::from(self.code(MAP_UNIT_SIZE_KEY)?)).copied().filter(|&size| size > 0.0);
        self.code(MAP_UNIT_KEY).and_then(metres_in).or_else(by_size).or_else(by_name).map(MapUnit::Length)
    }

    fn height_unit(&self) -> Option<f64> {
        let of_system = |system: u16| match system {
            _ if IN_FEET.contains(&system) => FOOT,
            _ if IN_SURVEY_FEET.contains(&system) => SURVEY_FOOT,
            _ => 1.0,
        };
        self.code(VERTICAL_UNIT_KEY).and_then(metres_in).or(self.code(VERTICAL_SYSTEM_KEY).map(of_system))
    }
}

/// By EPSG's number for a unit.
fn metres_in(unit: u16) -> Option<f64> {
    match unit {
        9001 => Some(1.0),
        9002 | 9005 | 9041 | 9094 | 9095 => Some(FOOT),
        9003 => Some(SURVEY_FOOT),
        9014 => Some(6.0 * FOOT),
        9036 => Some(1000.0),
        1025 => Some(0.001),
        1033 => Some(0.01),
        _ => None,
    }
}

pub fn read(tags: &mut Tags) -> Result<Metadata, ReadError> {
    let keys = GeoKeys {
        directory: tags.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default(),
        numbers: tags.get_tag_f64_vec(Tag::GeoDoubleParamsTag).unwrap_or_default(),
        texts: tags.get_tag_ascii_string(Tag::GeoAsciiParamsTag).unwrap_or_default(),
    };
    let mut metadata = Metadata {
        map_unit: keys.map_unit(),
        height_unit: keys.height_unit(),
        is_depth: keys.code(VERTICAL_SYSTEM_KEY).map(|system| DEPTHS.contains(&system)),
        ..Metadata::default()
    };
    let [scale, tie, matrix] = [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
        .map(|tag| tags.get_tag_f64_vec(tag).unwrap_or_default());

    // With a vertical system, GDAL keeps a band's scale and offset as the third axis of the place.
    if let (&[_, _, up, ..], &[_, _, sample, _, _, z, ..]) = (&scale[..], &tie[..])
        && metadata.height_unit.is_some()
        && up != 0.0
    {
        metadata.scale = Some(up);
        metadata.offset = Some(z - sample * up);
    }

    // The world's place of the picture's top left, and the step of one pixel right and down.
    let (start, step, skew) = match (&scale[..], &tie[..], &matrix[..]) {
        (&[across, down, ..], &[column, row, _, x, y, ..], _) => {
            (DVec2::new(x - column * across, y + row * down), DVec2::new(across, -down), DVec2::ZERO)
        }
        (&[across, down, ..], ..) => (DVec2::ZERO, DVec2::new(across, -down), DVec2::ZERO),
        (.., &[across, skew_x, _, x, skew_y, down, _, y, ..]) => {
            (DVec2::new(x, y), DVec2::new(across, down), DVec2::new(skew_y, skew_x))
        }
        _ => return Ok(metadata),
    };
    let first = start + step * if keys.code(RASTER_TYPE_KEY) == Some(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    Ok(Metadata { placement: Some(Placement::new(first, step, skew)?), ..metadata })
}
