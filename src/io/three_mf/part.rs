//! One model part of a 3MF. It is parsed as a stream, since a scan has millions of elements.

use crate::io::error::ReadError;
use crate::mesh::MAX_FACES;
use crate::words::{self, excerpt};
use glam::{DMat4, DVec3, Vec2, Vec4};
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::io::BufRead;
use std::str::FromStr;

/// Those whose geometry is read, or that hold none.
const KNOWN_EXTENSIONS: [&str; 3] = ["/material/2015/02", "/production/2015/06", "/trianglesets/2021/07"];

#[derive(Default)]
pub struct Part {
    pub millimetres_a_unit: f64,
    pub objects: FxHashMap<u32, Object>,
    pub groups: FxHashMap<u32, PropertyGroup>,
    /// Each image's path in the package, and whether it ends at its edges.
    pub textures: FxHashMap<u32, (String, bool)>,
    pub items: Vec<Placed>,
    /// What it holds that is not read, as plural nouns.
    pub left_out: Vec<&'static str>,
}

#[derive(Default)]
pub struct Object {
    pub name: String,
    /// Supports and the like are no part of the model.
    pub is_model: bool,
    /// For the triangles that name none.
    pub property: Option<Property>,
    pub points: Vec<DVec3>,
    pub triangles: Vec<([u32; 3], Option<Property>)>,
    pub components: Vec<Placed>,
}

/// An entry of a group for each corner of a triangle.
#[derive(Clone, Copy)]
pub struct Property {
    pub group: u32,
    pub entries: [u32; 3],
}

pub struct Placed {
    /// Another part, if the object is not in this one.
    pub part: Option<String>,
    pub object: u32,
    pub transform: DMat4,
}

/// Colours are in sRGB.
pub enum PropertyGroup {
    Materials(Vec<(String, Vec4)>),
    Colours(Vec<Vec4>),
    /// With the image's number.
    Uvs(u32, Vec<Vec2>),
    /// The groups of its layers, and for each entry an entry of each layer.
    Layers(Vec<u32>, Vec<Vec<u32>>),
    /// Of a kind that has no one colour.
    Unread,
}

/// The attributes of an element, by their names without any prefix.
struct Attributes<'a>(smallvec::SmallVec<[(&'a [u8], Cow<'a, str>); 8]>);

impl<'a> Attributes<'a> {
    fn of(element: &'a BytesStart) -> Result<Self, ReadError> {
        let attribute = |own: Result<quick_xml::events::attributes::Attribute<'a>, _>| {
            let own = own.map_err(broken)?;
            let value = own.normalized_value(quick_xml::XmlVersion::Implicit1_0).map_err(broken)?;
            Ok((own.key.local_name().into_inner(), value))
        };
        element.attributes().with_checks(false).map(attribute).collect::<Result<_, _>>().map(Self)
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| *own == name.as_bytes()).map(|(_, value)| &**value)
    }

    fn list<T: FromStr>(&self, name: &str) -> Result<Vec<T>, ReadError> {
        self.text(name).unwrap_or_default().split_whitespace().map(|word| parsed(name, word)).collect()
    }

    fn optional<T: FromStr>(&self, name: &str) -> Result<Option<T>, ReadError> {
        self.text(name).map(|text| parsed(name, text.trim())).transpose()
    }

    fn number<T: FromStr>(&self, name: &str) -> Result<T, ReadError> {
        self.optional(name)?.ok_or_else(|| ReadError::malformed(format!("an element lacks its {name}")))
    }

    /// As `#RRGGBB` or `#RRGGBBAA`.
    fn colour(&self, name: &str) -> Result<Vec4, ReadError> {
        let text = self.text(name).unwrap_or("#FFFFFF").trim();
        let digits = text.strip_prefix('#').filter(|digits| [6, 8].contains(&digits.len()));
        let bits = digits.and_then(|digits| u32::from_str_radix(&format!("{digits:F<8}"), 16).ok());
        let bits = bits.ok_or_else(|| ReadError::malformed(format!("{} is no colour", excerpt(text))))?;
        Ok(Vec4::from(bits.to_be_bytes().map(f32::from)) / 255.0)
    }

    fn placed(&self) -> Result<Placed, ReadError> {
        let numbers: Vec<f64> = self.list("transform")?;
        let transform = match numbers[..].try_into() {
            Ok(columns) => glam::DAffine3::from_cols_array(columns).into(),
            Err(_) if numbers.is_empty() => DMat4::IDENTITY,
            Err(_) => return Err(ReadError::malformed("a transform does not have 12 numbers")),
        };
        Ok(Placed { part: self.text("path").map(Into::into), object: self.number("objectid")?, transform })
    }
}

fn parsed<T: FromStr>(name: &str, text: &str) -> Result<T, ReadError> {
    text.parse().map_err(|_| ReadError::malformed(format!("{} is no value for {name}", excerpt(text))))
}

fn broken(error: impl std::fmt::Display) -> ReadError {
    ReadError::malformed(format!("its XML is broken: {}", words::one_line(&error.to_string())))
}

#[derive(Default)]
struct Parser {
    part: Part,
    /// The numbers of those that began last.
    object: u32,
    group: u32,
    faces: usize,
}

pub fn parse(text: impl BufRead) -> Result<Part, ReadError> {
    let mut reader = quick_xml::Reader::from_reader(text);
    let mut parser = Parser::default();
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer).map_err(broken)? {
            Event::Start(element) | Event::Empty(element) => parser.take(&element)?,
            Event::End(element) if element.local_name().as_ref() == b"model" => break,
            Event::Eof => return Err(ReadError::truncated("its model has no end")),
            _ => {}
        }
        buffer.clear();
    }
    // Reading to the end has the archive check its checksum.
    std::io::copy(&mut reader.into_inner(), &mut std::io::sink())?;
    Ok(parser.part)
}

impl Parser {
    fn take(&mut self, element: &BytesStart) -> Result<(), ReadError> {
        let own = Attributes::of(element)?;
        let part = &mut self.part;
        let name = element.local_name().into_inner();
        let begun = match name {
            b"basematerials" => Some(PropertyGroup::Materials(Vec::new())),
            b"colorgroup" => Some(PropertyGroup::Colours(Vec::new())),
            b"texture2dgroup" => Some(PropertyGroup::Uvs(own.number("texid")?, Vec::new())),
            b"multiproperties" => Some(PropertyGroup::Layers(own.list("pids")?, Vec::new())),
            b"compositematerials" => Some(PropertyGroup::Unread),
            _ => None,
        };
        if let Some(group) = begun {
            self.group = own.number("id")?;
            part.left_out.extend(matches!(group, PropertyGroup::Unread).then_some("mixtures of materials"));
            part.groups.insert(self.group, group);
        }
        match (name, part.objects.get_mut(&self.object), part.groups.get_mut(&self.group)) {
            (b"vertex", Some(object), _) => {
                object.points.push(DVec3::new(own.number("x")?, own.number("y")?, own.number("z")?));
            }
            (b"triangle", Some(object), _) => {
                self.faces += 1;
                if self.faces > MAX_FACES {
                    return Err(ReadError::over_limit(format!("it has more than {}", words::faces(MAX_FACES))));
                }
                let group = own.optional("pid")?.or(object.property.map(|usual| usual.group));
                let property = match group.zip(own.optional("p1")?) {
                    Some((group, first)) => {
                        let entries =
                            [first, own.optional("p2")?.unwrap_or(first), own.optional("p3")?.unwrap_or(first)];
                        Some(Property { group, entries })
                    }
                    None => object.property,
                };
                object.triangles.push(([own.number("v1")?, own.number("v2")?, own.number("v3")?], property));
                let is_painted = ["paint_color", "mmu_segmentation"].iter().any(|name| own.text(name).is_some());
                part.left_out.extend((is_painted && !part.left_out.contains(&SLICER_PAINT)).then_some(SLICER_PAINT));
            }
            (b"component", Some(object), _) => object.components.push(own.placed()?),
            (b"base", _, Some(PropertyGroup::Materials(all))) => {
                all.push((own.text("name").unwrap_or_default().into(), own.colour("displaycolor")?));
            }
            (b"color", _, Some(PropertyGroup::Colours(all))) => all.push(own.colour("color")?),
            (b"tex2coord", _, Some(PropertyGroup::Uvs(_, all))) => {
                all.push(Vec2::new(own.number("u")?, own.number("v")?))
            }
            (b"multi", _, Some(PropertyGroup::Layers(_, all))) => all.push(own.list("pindices")?),
            (b"texture2d", ..) => {
                let is_clamped =
                    ["tilestyleu", "tilestylev"].iter().all(|axis| matches!(own.text(axis), Some("clamp" | "none")));
                part.textures.insert(own.number("id")?, (own.text("path").unwrap_or_default().into(), is_clamped));
            }
            (b"object", ..) => {
                self.object = own.number("id")?;
                let property = own.optional("pid")?.zip(own.optional("pindex")?.or(Some(0)));
                let object = Object {
                    name: own.text("name").unwrap_or_default().into(),
                    is_model: !matches!(own.text("type"), Some("support" | "solidsupport" | "other")),
                    property: property.map(|(group, entry)| Property { group, entries: [entry; 3] }),
                    ..Object::default()
                };
                part.objects.insert(self.object, object);
            }
            (b"item", ..) => part.items.push(own.placed()?),
            (b"beamlattice", ..) => part.left_out.push("beam lattices"),
            (b"model", ..) => part.millimetres_a_unit = check_model(&own)?,
            _ => {}
        }
        Ok(())
    }
}

const SLICER_PAINT: &str = "colours that were painted in a slicer";

/// Returns the millimetres in its unit.
fn check_model(model: &Attributes) -> Result<f64, ReadError> {
    for prefix in model.text("requiredextensions").unwrap_or_default().split_whitespace() {
        let extension = model.text(prefix).unwrap_or(prefix);
        if !KNOWN_EXTENSIONS.iter().any(|known| extension.ends_with(known)) {
            let name = excerpt(extension.trim_start_matches("http://schemas.microsoft.com/3dmanufacturing/"));
            return Err(ReadError::unsupported(format!("it needs the extension {name}, which Lodsmith lacks")));
        }
    }
    match model.text("unit").unwrap_or("millimeter") {
        "micron" => Ok(0.001),
        "millimeter" => Ok(1.0),
        "centimeter" => Ok(10.0),
        "inch" => Ok(25.4),
        "foot" => Ok(304.8),
        "meter" => Ok(1000.0),
        other => Err(ReadError::malformed(format!("{} is no unit", excerpt(other)))),
    }
}
