//! From a PLY file to raw geometry.

use super::header::{self, PlyFile};
use super::properties::OwnProperties;
use super::records::{self, PlyRecord};
use crate::io::error::ReadError;
use crate::io::input::InputFile;
use crate::io::text;
use crate::io::textures::TextureCache;
use crate::mesh::{Attribute, Channel, Material, Paint, RawMesh, Submesh};
use glam::{DVec3, Vec4};
use ply_rs_bw::ply::{ElementDef, PropertyType, ScalarType};

const NORMAL_NAMES: &[&[&str]] = &[&["nx", "ny", "nz"], &["normal_x", "normal_y", "normal_z"]];
const UV_NAMES: &[&[&str]] = &[&["s", "t"], &["u", "v"], &["texture_u", "texture_v"], &["texture_s", "texture_t"]];
const COLOUR_NAMES: &[&[&str]] =
    &[&["red", "green", "blue"], &["r", "g", "b"], &["diffuse_red", "diffuse_green", "diffuse_blue"]];

/// An attribute that an element's records carry.
struct PlyAttribute {
    attribute: Attribute,
    properties: Vec<usize>,
    /// A colour's full value, if its type says.
    full: Option<f32>,
    values: Vec<Vec4>,
}

impl PlyAttribute {
    fn find(element: &ElementDef, attribute: Attribute, spellings: &[&[&str]]) -> Option<Self> {
        let mut properties = spellings.iter().find_map(|names| find_all(element, names))?;
        if attribute == Attribute::Colour {
            properties.extend(find_any(element, &["alpha", "a", "diffuse_alpha"]));
        }
        let full = match element.properties[properties[0]].data_type {
            PropertyType::Scalar(ScalarType::UChar) => Some(255.0),
            _ => None,
        };
        Some(Self { attribute, properties, full, values: Vec::new() })
    }

    fn take(&mut self, record: &PlyRecord) {
        let mut value = Vec4::ZERO;
        for (index, &property) in self.properties.iter().enumerate() {
            value[index] = record.scalar(property) as f32;
        }
        self.values.push(value);
    }

    fn finish(mut self) -> Vec<Vec4> {
        if self.attribute == Attribute::Colour {
            let highest = self.values.iter().fold(Vec4::ZERO, |highest, &value| highest.max(value));
            let full = |highest: f32| {
                self.full.unwrap_or(if highest > 255.0 {
                    65_535.0
                } else if highest > 2.0 {
                    255.0
                } else {
                    1.0
                })
            };
            for colour in &mut self.values {
                // Scanners that write an alpha of 0 everywhere mean no alpha.
                let alpha = if highest.w > 0.0 { colour.w / full(highest.w) } else { 1.0 };
                *colour = (*colour / full(highest.truncate().max_element())).with_w(alpha);
            }
        }
        self.values
    }
}

fn find_any(element: &ElementDef, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|&name| element.properties.get_index_of(name))
}

fn find_all(element: &ElementDef, names: &[&str]) -> Option<Vec<usize>> {
    names.iter().map(|&name| element.properties.get_index_of(name)).collect()
}

#[derive(Clone, Copy)]
struct PolygonEnd {
    /// In [`Polygons::vertices`].
    end: u32,
    /// Which record it came from. A strip gives many.
    record: u32,
}

/// The records of a `face` or `tristrips` element. Vertices may come after them, so they wait here.
#[derive(Default)]
struct Polygons {
    element: usize,
    is_strips: bool,
    index_property: usize,
    uv_property: Option<usize>,
    texture_property: Option<usize>,
    colours: Option<PlyAttribute>,
    properties: OwnProperties,
    vertices: Vec<u32>,
    ends: Vec<PolygonEnd>,
    records: u32,
    uvs: Vec<Vec4>,
    textures: Vec<u32>,
}

impl Polygons {
    fn find(ply: &PlyFile, name: &str, warnings: &mut Vec<String>) -> Result<Option<Self>, ReadError> {
        let Some((element, _, definition)) = ply.header.elements.get_full(name) else { return Ok(None) };
        if definition.count == 0 {
            return Ok(None);
        }
        let indices =
            find_any(definition, &["vertex_indices", "vertex_index", "vertex_indexes", "vertices", "indices"]);
        let mut polygons = Self {
            element,
            is_strips: name == "tristrips",
            index_property: indices
                .ok_or_else(|| ReadError::malformed(format!("its {name} element has no vertex_indices")))?,
            uv_property: find_any(definition, &["texcoord", "texcoords"]).filter(|_| name == "face"),
            texture_property: find_any(definition, &["texnumber"]),
            colours: PlyAttribute::find(definition, Attribute::Colour, COLOUR_NAMES),
            ..Self::default()
        };
        let mut understood = vec![polygons.index_property];
        understood.extend(polygons.uv_property.into_iter().chain(polygons.texture_property));
        understood.extend(polygons.colours.iter().flat_map(|colours| &colours.properties));
        polygons.properties = OwnProperties::find(definition, &understood, warnings);
        Ok(Some(polygons))
    }

    fn take(&mut self, record: &PlyRecord, vertex_count: usize) -> Result<(), ReadError> {
        let indices = record.list(self.index_property);
        let is_valid = |index: f64| index < vertex_count as f64 && f64::from(index as u32) == index;
        if let Some(index) = indices.iter().find(|&&index| !(is_valid(index) || (self.is_strips && index == -1.0))) {
            return Err(ReadError::malformed(format!(
                "a face uses vertex {index}, but the file has only {vertex_count}, counted from 0"
            )));
        }
        if self.is_strips {
            for strip in indices.split(|&index| index < 0.0) {
                self.add_strip(strip);
            }
        } else {
            self.add(indices);
            if let Some(property) = self.uv_property {
                let pairs =
                    record.list(property).as_chunks().0.iter().map(|&[u, v]| Vec4::new(u as f32, v as f32, 0.0, 0.0));
                self.uvs.extend(pairs.chain(std::iter::repeat(Vec4::ZERO)).take(indices.len()));
            }
        }
        if let Some(property) = self.texture_property {
            self.textures.push(record.scalar(property) as i32 as u32);
        }
        if let Some(colours) = &mut self.colours {
            colours.take(record);
        }
        self.properties.take(record);
        self.records += 1;
        Ok(())
    }

    fn add_strip(&mut self, strip: &[f64]) {
        for (nth, &[a, b, c]) in strip.array_windows().enumerate() {
            // Strips turn corners by repeating a vertex.
            if a != b && b != c && a != c {
                let face = if nth % 2 == 0 { [a, b, c] } else { [b, a, c] };
                self.add(&face);
            }
        }
    }

    fn add(&mut self, indices: &[f64]) {
        self.vertices.extend(indices.iter().map(|&index| index as u32));
        self.ends.push(PolygonEnd { end: self.vertices.len() as u32, record: self.records });
    }

    /// Adds the faces, and the attributes that their records carry.
    fn finish(self, raw: &mut RawMesh, is_alone: bool) {
        let mut uv_corners = Vec::new();
        let mut records = Vec::new();
        let mut start = 0;
        for &PolygonEnd { end, record } in &self.ends {
            raw.add_polygon(&self.vertices[start as usize..end as usize], |corners| {
                if self.uv_property.is_some() {
                    uv_corners.push(corners.map(|corner| start + corner as u32));
                }
                records.push(record);
            });
            start = end;
        }
        if !is_alone {
            return;
        }
        if !self.uvs.is_empty() {
            raw.channels.push(Channel { attribute: Attribute::Uv, values: self.uvs, corners: uv_corners });
        }
        if let Some(colours) = self.colours {
            let corners = records.iter().map(|&record| [record; 3]).collect();
            raw.channels.push(Channel { attribute: Attribute::Colour, values: colours.finish(), corners });
        }
        raw.face_values = self.properties.table;
        raw.face_values.rows = records.len();
        for property in &mut raw.face_values.properties {
            property.column = property.column.select(records.iter().map(|&record| record as usize));
        }
        raw.face_submeshes = records.iter().filter_map(|&record| self.textures.get(record as usize).copied()).collect();
    }
}

pub fn read(bytes: &[u8], model: &InputFile, warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    let narrowed = text::wide_encoding(bytes).map(|_| text::decode(bytes));
    let bytes = narrowed.as_ref().map_or(bytes, |text| text.as_bytes());
    let ply = header::parse(bytes)?;
    records::check_counts(&ply)?;

    let (vertex_element, _, vertices) =
        ply.header.elements.get_full("vertex").ok_or(ReadError::malformed("it has no vertex element"))?;
    let axes = find_all(vertices, &["x", "y", "z"]).ok_or(ReadError::malformed("its vertices lack x, y or z"))?;
    let kinds = [(Attribute::Normal, NORMAL_NAMES), (Attribute::Uv, UV_NAMES), (Attribute::Colour, COLOUR_NAMES)];
    let mut sources: Vec<_> =
        kinds.iter().filter_map(|&(attribute, names)| PlyAttribute::find(vertices, attribute, names)).collect();
    let mut polygons: Vec<_> = [Polygons::find(&ply, "face", warnings)?, Polygons::find(&ply, "tristrips", warnings)?]
        .into_iter()
        .flatten()
        .collect();

    let quality = find_any(vertices, &["quality"]);
    let locked = find_any(vertices, &["locked"]);
    let mut understood = axes.clone();
    understood.extend(sources.iter().flat_map(|source| &source.properties));
    let mut own_properties = OwnProperties::find(vertices, &understood, warnings);
    let mut raw = RawMesh { points: Vec::with_capacity(vertices.count), ..RawMesh::default() };
    records::visit_all(&ply, bytes.len(), warnings, |element, record| {
        if element == vertex_element {
            raw.points.push(DVec3::new(record.scalar(axes[0]), record.scalar(axes[1]), record.scalar(axes[2])));
            for source in sources.iter_mut() {
                source.take(record);
            }
            own_properties.take(record);
            if let Some(quality) = quality {
                let is_locked = locked.is_some_and(|locked| record.scalar(locked) > 0.0);
                raw.paint.push(Paint::new(record.scalar(quality) as f32, is_locked));
            }
        }
        for own in &mut polygons {
            if own.element == element {
                own.take(record, vertices.count)?;
            }
        }
        Ok(())
    })?;

    raw.point_tables.push(own_properties.table);
    let is_alone = polygons.len() == 1;
    if !is_alone
        && polygons.iter().any(|own| {
            own.colours.is_some() || own.uv_property.is_some() || !own.properties.table.properties.is_empty()
        })
    {
        warnings
            .push("left out the faces' own colours, UVs and properties, since the file mixes faces and strips".into());
    }
    for polygons in polygons {
        polygons.finish(&mut raw, is_alone);
    }
    for source in sources {
        // A face's UVs can have seams, so they win; a vertex's colours are finer, so they do.
        let attribute = source.attribute;
        raw.channels.retain(|channel| channel.attribute != attribute || attribute == Attribute::Uv);
        if raw.channels.iter().all(|channel| channel.attribute != attribute) {
            raw.add_vertex_values(attribute, source.finish());
        }
    }
    attach_textures(&mut raw, &ply.texture_files, model, warnings);
    Ok(raw)
}

/// One material and submesh for each texture, which `texnumber` chooses among.
fn attach_textures(raw: &mut RawMesh, files: &[String], model: &InputFile, warnings: &mut Vec<String>) {
    let mut cache = TextureCache::default();
    let appearance = &mut raw.appearance;
    appearance.submeshes.resize(files.len().max(1), Submesh::default());
    for (index, (file, submesh)) in files.iter().zip(&mut appearance.submeshes).enumerate() {
        if let Some(texture) = cache.load(model, file, true, warnings) {
            submesh.material = Some(appearance.materials.len());
            appearance.materials.push(Material::textured(&format!("texture_{index}"), texture));
        }
    }
    appearance.textures = cache.textures;
    // A number that names no texture stands for none.
    let untextured = files.len() as u32;
    for submesh in &mut raw.face_submeshes {
        *submesh = untextured.min(*submesh);
    }
    if raw.face_submeshes.contains(&untextured) {
        appearance.submeshes.resize(files.len() + 1, Submesh::default());
    }
}
