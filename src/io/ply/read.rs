//! From a PLY file to raw geometry.

use super::header::{self, Head};
use super::records::{self, Record};
use crate::io::text;
use crate::io::textures::TextureShelf;
use crate::mesh::{Attribute, Channel, Material, Paint, RawMesh, Submesh};
use glam::{DVec3, Vec4};
use ply_rs_bw::ply::{ElementDef, PropertyType, ScalarType};
use std::path::Path;

const NORMAL_NAMES: &[&[&str]] = &[&["nx", "ny", "nz"], &["normal_x", "normal_y", "normal_z"]];
const UV_NAMES: &[&[&str]] = &[&["s", "t"], &["u", "v"], &["texture_u", "texture_v"], &["texture_s", "texture_t"]];
const COLOUR_NAMES: &[&[&str]] =
    &[&["red", "green", "blue"], &["r", "g", "b"], &["diffuse_red", "diffuse_green", "diffuse_blue"]];

/// An attribute that an element's records carry.
struct Source {
    attribute: Attribute,
    properties: Vec<usize>,
    /// A colour's full value, if its type says.
    full: Option<f32>,
    values: Vec<Vec4>,
}

impl Source {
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

    fn take(&mut self, record: &Record) {
        let mut value = Vec4::ZERO;
        self.properties.iter().enumerate().for_each(|(index, &property)| value[index] = record.scalar(property) as f32);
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

/// The records of a `face` or `tristrips` element. Vertices may come after them, so they wait here.
#[derive(Default)]
struct Polygons {
    element: usize,
    is_strips: bool,
    index_property: usize,
    uv_property: Option<usize>,
    texture_property: Option<usize>,
    colours: Option<Source>,
    vertices: Vec<u32>,
    /// For each polygon, where it ends in `vertices` and which record it came from.
    ends: Vec<(u32, u32)>,
    records: u32,
    uvs: Vec<Vec4>,
    textures: Vec<u32>,
}

impl Polygons {
    fn find(head: &Head, name: &str) -> Result<Option<Self>, String> {
        let Some((element, _, definition)) = head.header.elements.get_full(name).filter(|found| found.2.count > 0)
        else {
            return Ok(None);
        };
        let indices =
            find_any(definition, &["vertex_indices", "vertex_index", "vertex_indexes", "vertices", "indices"]);
        Ok(Some(Self {
            element,
            is_strips: name == "tristrips",
            index_property: indices.ok_or_else(|| format!("its {name} element has no vertex_indices"))?,
            uv_property: find_any(definition, &["texcoord", "texcoords"]).filter(|_| name == "face"),
            texture_property: find_any(definition, &["texnumber"]),
            colours: Source::find(definition, Attribute::Colour, COLOUR_NAMES),
            ..Self::default()
        }))
    }

    fn take(&mut self, record: &Record, vertex_count: usize) -> Result<(), String> {
        let indices = record.list(self.index_property);
        let is_valid = |index: f64| index < vertex_count as f64 && f64::from(index as u32) == index;
        if let Some(index) = indices.iter().find(|&&index| !(is_valid(index) || (self.is_strips && index == -1.0))) {
            return Err(format!("a face uses vertex {index}, but the file has only {vertex_count}, counted from 0"));
        }
        if self.is_strips {
            for (nth, window) in indices.split(|&index| index < 0.0).flat_map(|strip| strip.array_windows().enumerate())
            {
                // Strips turn corners by repeating a vertex.
                if let [a, b, c] = *window
                    && a != b
                    && b != c
                    && a != c
                {
                    self.add(&if nth % 2 == 0 { [a, b, c] } else { [b, a, c] });
                }
            }
        } else {
            self.add(indices);
            if let Some(property) = self.uv_property {
                let pairs =
                    record.list(property).as_chunks().0.iter().map(|&[u, v]| Vec4::new(u as f32, v as f32, 0.0, 0.0));
                self.uvs.extend(pairs.chain(std::iter::repeat(Vec4::ZERO)).take(indices.len()));
            }
        }
        self.textures.extend(self.texture_property.map(|property| record.scalar(property) as i32 as u32));
        self.colours.iter_mut().for_each(|colours| colours.take(record));
        self.records += 1;
        Ok(())
    }

    fn add(&mut self, indices: &[f64]) {
        self.vertices.extend(indices.iter().map(|&index| index as u32));
        self.ends.push((self.vertices.len() as u32, self.records));
    }

    /// Adds the faces, and the attributes that their records carry.
    fn finish(self, raw: &mut RawMesh, is_alone: bool) {
        let (mut uv_corners, mut records, mut start) = (Vec::new(), Vec::new(), 0);
        for &(end, record) in &self.ends {
            raw.add_polygon(&self.vertices[start as usize..end as usize], |corners| {
                uv_corners.extend(self.uv_property.map(|_| corners.map(|corner| start + corner as u32)));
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
        raw.face_submeshes = records.iter().filter_map(|&record| self.textures.get(record as usize).copied()).collect();
    }
}

pub fn read(bytes: &[u8], folder: &Path, warnings: &mut Vec<String>) -> Result<RawMesh, String> {
    let narrowed = text::wide_encoding(bytes).map(|_| text::decode(bytes));
    let bytes = narrowed.as_ref().map_or(bytes, |text| text.as_bytes());
    let head = header::parse(bytes)?;
    records::check_counts(&head)?;

    let (vertex_element, _, vertices) = head.header.elements.get_full("vertex").ok_or("it has no vertex element")?;
    let axes = find_all(vertices, &["x", "y", "z"]).ok_or("its vertices lack x, y or z")?;
    let kinds = [(Attribute::Normal, NORMAL_NAMES), (Attribute::Uv, UV_NAMES), (Attribute::Colour, COLOUR_NAMES)];
    let mut sources: Vec<_> =
        kinds.iter().filter_map(|&(attribute, names)| Source::find(vertices, attribute, names)).collect();
    let mut polygons: Vec<_> =
        [Polygons::find(&head, "face")?, Polygons::find(&head, "tristrips")?].into_iter().flatten().collect();

    let (quality, locked) = (find_any(vertices, &["quality"]), find_any(vertices, &["locked"]));
    let mut raw = RawMesh { points: Vec::with_capacity(vertices.count), ..RawMesh::default() };
    records::for_each(&head, bytes.len(), warnings, |element, record| {
        if element == vertex_element {
            raw.points.push(DVec3::new(record.scalar(axes[0]), record.scalar(axes[1]), record.scalar(axes[2])));
            sources.iter_mut().for_each(|source| source.take(record));
            if let Some(quality) = quality {
                raw.paint.push(Paint::new(
                    record.scalar(quality) as f32,
                    locked.is_some_and(|locked| record.scalar(locked) > 0.0),
                ));
            }
        }
        polygons.iter_mut().filter(|own| own.element == element).try_for_each(|own| own.take(record, vertices.count))
    })?;

    let is_alone = polygons.len() == 1;
    if !is_alone && polygons.iter().any(|own| own.colours.is_some() || own.uv_property.is_some()) {
        warnings.push("left out the faces' own colours and UVs, since the file mixes faces and strips".into());
    }
    polygons.into_iter().for_each(|polygons| polygons.finish(&mut raw, is_alone));
    for source in sources {
        // A face's UVs can have seams, so they win; a vertex's colours are finer, so they do.
        let attribute = source.attribute;
        raw.channels.retain(|channel| channel.attribute != attribute || attribute == Attribute::Uv);
        if raw.channels.iter().all(|channel| channel.attribute != attribute) {
            raw.add_vertex_values(attribute, source.finish());
        }
    }
    attach_textures(&mut raw, &head.texture_files, folder, warnings);
    Ok(raw)
}

/// One material and part for each texture, which `texnumber` chooses among.
fn attach_textures(raw: &mut RawMesh, files: &[String], folder: &Path, warnings: &mut Vec<String>) {
    let (mut shelf, appearance) = (TextureShelf::default(), &mut raw.appearance);
    appearance.submeshes.resize(files.len().max(1), Submesh::default());
    for (index, (file, part)) in files.iter().zip(&mut appearance.submeshes).enumerate() {
        if let Some(texture) = shelf.load(folder, file, warnings) {
            part.material = Some(appearance.materials.len());
            appearance.materials.push(Material::textured(&format!("texture_{index}"), texture));
        }
    }
    appearance.textures = shelf.textures;
    // A number that names no texture stands for none.
    let untextured = files.len() as u32;
    raw.face_submeshes.iter_mut().for_each(|part| *part = untextured.min(*part));
    if raw.face_submeshes.contains(&untextured) {
        appearance.submeshes.resize(files.len() + 1, Submesh::default());
    }
}
