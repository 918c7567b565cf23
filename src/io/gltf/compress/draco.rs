//! One surface as a Draco stream.

use super::geometry::{Attribute, Prepared, Rounding};
use super::streams::Packer;
use crate::io::gltf::draco::NAME;
use crate::io::gltf::extensions;
use crate::scene::{Column, ComponentType};
use draco_core::{
    AttributeValueIndex, DataType, DecoderBuffer, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh,
    MeshDecoder, MeshEncoder, PointAttribute,
};
use indexmap::IndexSet;
use serde_json::{Value, json};

/// Either may be the smaller: the first predicts from more neighbours, which suits smooth meshes.
const COMPRESSION_LEVELS: [i32; 2] = [10, 6];
/// The second is not tried on more faces than this.
const MOST_FACES_TRIED_TWICE: usize = 100_000;

pub struct Coded {
    bytes: Vec<u8>,
    /// As they are decoded. Draco may split vertices, and drops faces that have no area.
    vertices: usize,
    faces: usize,
    /// In the order of their numbers in the stream.
    attributes: Vec<(String, Column)>,
}

/// An attribute as Draco gets it, with the bits that it is to be rounded to.
fn values_of(attribute: &Attribute) -> (Column, Option<u32>) {
    match attribute.rounding {
        Rounding::None | Rounding::Share(8) | Rounding::Grid(_) => (attribute.stream().plain, None),
        Rounding::Direction(bits) | Rounding::Share(bits) => (attribute.column.to_floats(), Some(bits)),
    }
}

/// Draco spreads its steps over the range of the values. One more value, which no vertex has, stretches that range
/// until its steps are those of our grid. Returns that value, and the bits.
fn grid_end(column: &Column, exponent: i32) -> (Vec<u8>, u32) {
    let along = |axis: usize| (0..column.rows()).map(move |row| column.get(row, axis));
    let mut end: Vec<f64> = (0..column.width).map(|axis| along(axis).fold(f64::MAX, f64::min)).collect();
    let range = (0..column.width).map(|axis| along(axis).fold(f64::MIN, f64::max) - end[axis]).fold(0.0, f64::max);
    let step = f64::from(exponent).exp2();
    let bits = ((range / step + 1.0).log2().ceil() as u32).clamp(2, 24);
    end[0] += (step * (f64::from(bits).exp2() - 1.0)).max(range);
    (Column::of_floats(column.width, end.into_iter().map(|own| own as f32)).bytes, bits)
}

fn point_attribute(attribute: &Attribute, column: &Column, extra: Option<&[u8]>) -> Option<PointAttribute> {
    let kind = match attribute.name.split('_').next()? {
        "POSITION" => GeometryAttributeType::Position,
        "NORMAL" => GeometryAttributeType::Normal,
        "TEXCOORD" => GeometryAttributeType::TexCoord,
        "COLOR" => GeometryAttributeType::Color,
        _ => GeometryAttributeType::Generic,
    };
    let data_type = match column.component {
        ComponentType::I8 => DataType::Int8,
        ComponentType::U8 => DataType::Uint8,
        ComponentType::I16 => DataType::Int16,
        ComponentType::U16 => DataType::Uint16,
        ComponentType::U32 => DataType::Uint32,
        ComponentType::F32 => DataType::Float32,
        ComponentType::I32 | ComponentType::F64 => return None,
    };
    // Faces are neighbours for Draco if they share the very same values.
    let mut distinct = IndexSet::<&[u8], rustc_hash::FxBuildHasher>::default();
    let entries: Vec<_> = (0..column.rows())
        .map(|row| AttributeValueIndex(distinct.insert_full(column.row_bytes(row)).0 as u32))
        .collect();
    distinct.extend(extra);
    let mut own = PointAttribute::new();
    own.try_init(kind, column.width as u8, data_type, column.normalised, distinct.len()).ok()?;
    own.buffer_mut().write(0, &Vec::from_iter(distinct.into_iter().flatten().copied()));
    own.set_explicit_mapping_from(&entries);
    Some(own)
}

/// `None` if Draco cannot hold it, and it must be stored plainly.
pub fn encode(prepared: &Prepared) -> Option<Coded> {
    const SEQUENTIAL: i32 = 0;
    const DIFFERENCE: i32 = 0;
    let mut mesh = Mesh::new();
    let mut options = EncoderOptions::new();
    let mut attributes = Vec::new();
    mesh.set_num_points(prepared.attributes.first()?.column.rows());
    for attribute in &prepared.attributes {
        let (column, bits) = values_of(attribute);
        let end =
            if let Rounding::Grid(exponent) = attribute.rounding { Some(grid_end(&column, exponent)) } else { None };
        let id = mesh.add_attribute(point_attribute(attribute, &column, end.as_ref().map(|(value, _)| &value[..]))?);
        if let Some(bits) = bits.or(end.map(|(_, bits)| bits)) {
            options.set_attribute_quantization(id, bits as i32);
        }
        attributes.push((attribute.name.clone(), column));
    }
    mesh.set_num_faces(prepared.indices.len() / 3);
    mesh.set_faces_from_flat_indices(&prepared.indices);
    if prepared.is_blended {
        options.set_encoding_method(SEQUENTIAL);
        // Left to choose, the encoder would code these normals in a way that Google's decoder refuses.
        options.set_prediction_scheme(DIFFERENCE);
    }

    let levels = COMPRESSION_LEVELS.into_iter().take(if mesh.num_faces() > MOST_FACES_TRIED_TWICE { 1 } else { 2 });
    let at_level = |level: i32| {
        options.set_compression_level(level);
        let mut encoder = MeshEncoder::new();
        encoder.set_mesh(mesh.clone());
        let mut out = EncoderBuffer::new();
        encoder.encode(&options, &mut out).ok().map(|()| out.data().to_vec())
    };
    let bytes = levels.filter_map(at_level).min_by_key(Vec::len)?;
    let mut decoded = Mesh::new();
    MeshDecoder::new().decode(&mut DecoderBuffer::new(&bytes), &mut decoded).ok()?;
    (decoded.num_faces() > 0).then(|| Coded {
        vertices: decoded.num_points(),
        faces: decoded.num_faces(),
        bytes,
        attributes,
    })
}

impl Coded {
    /// Returns what its primitives are to have.
    pub fn add_to(self, packer: &mut Packer) -> Value {
        let scene = &mut *packer.scene;
        extensions::require(&mut scene.json, NAME);
        let mut extension = json!({ "bufferView": scene.add_view(json!({}), self.bytes), "attributes": {} });
        let mut written = json!({ "attributes": {} });
        for (id, (name, column)) in self.attributes.iter().enumerate() {
            let accessor = scene.add_accessor_without_data(column);
            scene.json["accessors"][accessor]["count"] = self.vertices.into();
            if name == "POSITION" {
                scene.add_bounds(accessor, column);
            }
            written["attributes"][name] = accessor.into();
            extension["attributes"][name] = id.into();
        }
        let component = if self.vertices < usize::from(u16::MAX) { ComponentType::U16 } else { ComponentType::U32 };
        let indices = scene.add_accessor_without_data(&Column::new(component, 1));
        scene.json["accessors"][indices]["count"] = (3 * self.faces).into();
        written["indices"] = indices.into();
        written["extensions"] = json!({ NAME: extension });
        written
    }
}
