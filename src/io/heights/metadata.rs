//! What a file, or those beside it, says of its samples: where they are, and what they mean.

use crate::io::error::ReadError;
use crate::io::text;
use crate::warning::Warning;
use glam::DVec2;

pub const FOOT: f64 = 0.3048;
pub const SURVEY_FOOT: f64 = 1200.0 / 3937.0;

/// Where the pixels are on the map.
#[derive(Clone, Copy)]
pub struct Placement {
    /// The centre of the picture's first pixel.
    pub first: DVec2,
    /// To the next pixel of a row, and to the next row.
    pub step: DVec2,
}

impl Placement {
    /// `skew` is how y changes along a row, and x along a column.
    pub fn new(first: DVec2, step: DVec2, skew: DVec2) -> Result<Self, ReadError> {
        if skew.abs().max_element() > 1e-9 * step.abs().min_element() {
            return Err(ReadError::unsupported("its grid is turned against the map; resample it north-up first"));
        }
        Ok(Self { first, step })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum MapUnit {
    Degree,
    /// A metre at the equator, and less of the ground towards the poles.
    WebMercator,
    /// With its length in metres.
    Length(f64),
}

/// Each is `None` where nothing says.
#[derive(Clone, Copy, Default)]
pub struct Metadata {
    pub placement: Option<Placement>,
    pub map_unit: Option<MapUnit>,
    /// The length in metres of a height of 1.
    pub height_unit: Option<f64>,
    /// Whether the values grow downwards.
    pub is_depth: Option<bool>,
    /// A value is `scale * sample + offset`.
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// The sample that stands for none.
    pub no_data: Option<f64>,
}

impl Metadata {
    /// With what it does not say taken from `weaker`.
    pub fn or(self, weaker: Self) -> Self {
        Self {
            placement: self.placement.or(weaker.placement),
            map_unit: self.map_unit.or(weaker.map_unit),
            height_unit: self.height_unit.or(weaker.height_unit),
            is_depth: self.is_depth.or(weaker.is_depth),
            scale: self.scale.or(weaker.scale),
            offset: self.offset.or(weaker.offset),
            no_data: self.no_data.or(weaker.no_data),
        }
    }

    /// Takes one of the things that GDAL says of a band, by the name that it has in XML.
    pub fn set_for_band(&mut self, name: &str, value: &str, warnings: &mut Vec<Warning>) {
        let value = value.trim();
        match name.to_lowercase().as_str() {
            "scale" => self.scale = text::number(value),
            "offset" => self.offset = text::number(value),
            "nodatavalue" => self.no_data = text::number(value),
            "unittype" if !value.is_empty() => {
                self.height_unit = metres_in(value);
                if self.height_unit.is_none() {
                    warnings.push(Warning::about_source(format!(
                        "its heights are in {}, which is no known length",
                        crate::words::excerpt(value)
                    )));
                }
            }
            _ => {}
        }
    }

    /// The units of a coordinate system in Well-Known Text, or in the older form of ESRI's `.prj`.
    pub fn of_projection(projection: &str) -> Self {
        let projection = projection.to_uppercase();
        if !projection.contains('[') {
            let setting = |key: &str| {
                projection.lines().map(text::split_keyword).find(|line| line.0 == key).map(|line| line.1.trim())
            };
            let is_geographic = setting("PROJECTION") == Some("GEOGRAPHIC");
            let map_unit = if is_geographic {
                Some(MapUnit::Degree)
            } else {
                setting("UNITS").and_then(metres_in).map(MapUnit::Length)
            };
            return Self { map_unit, height_unit: setting("ZUNITS").and_then(metres_in), ..Self::default() };
        }
        let start = ["VERT_CS[", "VERTCS[", "VERTCRS["].iter().filter_map(|keyword| projection.find(keyword)).min();
        let (horizontal, vertical) = projection.split_at(start.unwrap_or(projection.len()));
        // That of the axes comes last, as in `UNIT["foot",0.3048]`.
        let last_unit = |part: &str| {
            text::number(part.rsplit_once("UNIT[")?.1.split([',', ']']).nth(1)?.trim()).filter(|&metres| metres > 0.0)
        };
        let is_geographic =
            horizontal.contains("GEOG") && !horizontal.contains("PROJCS[") && !horizontal.contains("PROJCRS[");
        let compact = vertical.replace(' ', "");
        Self {
            map_unit: match (is_geographic, is_web_mercator(horizontal)) {
                (true, _) => Some(MapUnit::Degree),
                (_, true) => Some(MapUnit::WebMercator),
                _ => last_unit(horizontal).map(MapUnit::Length),
            },
            height_unit: last_unit(vertical),
            is_depth: start.map(|_| compact.contains(",DOWN") || compact.contains("DIRECTION\",-1")),
            ..Self::default()
        }
    }
}

/// By any of the names that it has had, in upper case.
pub fn is_web_mercator(system: &str) -> bool {
    let letters = system.replace(|letter: char| !letter.is_alphanumeric(), "");
    ["PSEUDOMERCATOR", "WEBMERCATOR", "MERCATORAUXILIARYSPHERE", "POPULARVISUALISATION", "GOOGLEMAPSGLOBALMERCATOR"]
        .iter()
        .any(|name| letters.contains(name))
}

fn metres_in(unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase().replace(|letter: char| !letter.is_alphabetic(), "").replace("meter", "metre");
    match unit.replace("feet", "foot").replace("foot", "ft").as_str() {
        "m" | "metre" | "metres" => Some(1.0),
        "ft" | "internationalft" | "ftinternational" | "intlft" => Some(FOOT),
        "ussurveyft" | "surveyft" | "usft" | "ftus" => Some(SURVEY_FOOT),
        "dm" | "decimetre" | "decimetres" => Some(0.1),
        "cm" | "centimetre" | "centimetres" => Some(0.01),
        "mm" | "millimetre" | "millimetres" => Some(0.001),
        "km" | "kilometre" | "kilometres" => Some(1000.0),
        "fathom" | "fathoms" => Some(6.0 * FOOT),
        _ => None,
    }
}

/// The XML that GDAL writes may have a null at its end.
pub fn parse_xml(source: &str) -> Result<roxmltree::Document<'_>, ReadError> {
    let options = roxmltree::ParsingOptions { nodes_limit: 1 << 20, ..Default::default() };
    roxmltree::Document::parse_with_options(source.trim_matches(['\0', ' ', '\n']), options).map_err(|error| {
        ReadError::malformed(format!("its XML is broken: {}", crate::words::one_line(&error.to_string())))
    })
}
