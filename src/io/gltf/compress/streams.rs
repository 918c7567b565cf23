//! Rounded columns, and packing them into few buffer views, with or without meshopt's coding.

use super::geometry::snapped;
use crate::io::gltf::meshopt::WRITTEN_NAME as MESHOPT;
use crate::io::gltf::{extensions, meshopt, storage};
use crate::scene::{Column, ComponentType, Scene};
use indexmap::IndexMap;
use optimesh::{indexcodec, vertexcodec, vertexfilter};
use rustc_hash::FxHashMap;
use serde_json::json;

/// Values as an accessor has them, and as the coder gets them.
pub struct Stream {
    pub plain: Column,
    /// What meshopt's filter turns into those, or nothing if it has none.
    filtered: Vec<u8>,
    filter: &'static str,
}

/// Each row of a vertex attribute starts at a multiple of four bytes.
fn padded(column: &Column) -> Vec<u8> {
    let padding = &[0; 3][..column.row_size().next_multiple_of(4) - column.row_size()];
    column.bytes.chunks(column.row_size()).flat_map(|row| row.iter().chain(padding)).copied().collect()
}

fn as_four_floats(column: &Column) -> Vec<f32> {
    (0..column.rows()).flat_map(|row| column.vector(row).as_vec4().to_array()).collect()
}

impl Stream {
    pub fn exact(column: &Column) -> Self {
        Self { plain: column.clone(), filtered: Vec::new(), filter: "NONE" }
    }

    /// For data that no graphics card reads, whose rows cannot be padded.
    pub fn exact_floats(column: &Column) -> Self {
        Self::exact(&if column.row_size().is_multiple_of(4) { column.clone() } else { column.to_floats() })
    }

    pub fn indices(indices: &[u32]) -> Self {
        let is_small = indices.iter().all(|&index| index < u32::from(u16::MAX));
        let mut column = Column::new(if is_small { ComponentType::U16 } else { ComponentType::U32 }, 1);
        indices.iter().for_each(|&index| column.push(index.into()));
        Self::exact(&column)
    }

    /// Floats that are multiples of two to the power of `exponent`. The filter has 24 bits for the multiple.
    pub fn on_grid(column: &Column, exponent: i32) -> Self {
        let largest = column.components().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
        let exponent = exponent.max(largest.log2().ceil() as i32 - 22).clamp(-100, 110);
        let word = |value: f64| ((value / f64::from(exponent).exp2()).round() as i32 & 0xFF_FFFF) | (exponent << 24);
        Self {
            plain: Column::of_floats(column.width, column.components().map(|value| snapped(value, exponent) as f32)),
            filtered: column.components().flat_map(|value| word(value).to_le_bytes()).collect(),
            filter: "EXPONENTIAL",
        }
    }

    /// `filtered` has four components to a row.
    fn of_filtered(filtered: Vec<u8>, filter: &'static str, component: ComponentType, width: usize) -> Self {
        let mut bytes = filtered.clone();
        let stride = 4 * component.bytes();
        meshopt::unfilter(&mut bytes, filter, stride).expect("the filter has this stride");
        let bytes = bytes.chunks(stride).flat_map(|row| &row[..width * component.bytes()]).copied().collect();
        Self { plain: Column { component, normalised: true, width, bytes }, filtered, filter }
    }

    /// Unit vectors, with the sign that a tangent has after them.
    pub fn directions(column: &Column, bits: u32) -> Self {
        let floats = as_four_floats(column);
        let (filtered, component) = if bits <= 8 {
            let mut numbers = vec![0; floats.len()];
            vertexfilter::encode_filter_oct8(&mut numbers, bits, &floats);
            (bytemuck::cast_slice(&numbers).to_vec(), ComponentType::I8)
        } else {
            let mut numbers = vec![0; floats.len()];
            vertexfilter::encode_filter_oct16(&mut numbers, bits, &floats);
            (numbers.into_iter().flat_map(i16::to_le_bytes).collect(), ComponentType::I16)
        };
        Self::of_filtered(filtered, "OCTAHEDRAL", component, column.width)
    }

    pub fn rotations(column: &Column, bits: u32) -> Self {
        let mut numbers = vec![0; 4 * column.rows()];
        vertexfilter::encode_filter_quat(&mut numbers, bits, &as_four_floats(column));
        Self::of_filtered(numbers.into_iter().flat_map(i16::to_le_bytes).collect(), "QUATERNION", ComponentType::I16, 4)
    }

    /// From 0 to 1. Beyond 8 bits, the low bits of 16 stay zero.
    pub fn shares(column: &Column, bits: u32) -> Self {
        let component = if bits <= 8 { ComponentType::U8 } else { ComponentType::U16 };
        let mut rounded = Column { normalised: true, ..Column::new(component, column.width) };
        for share in column.components() {
            rounded.push(if bits <= 8 {
                share
            } else {
                (65_536.0 * snapped(share, -(bits as i32))).min(65_535.0) / 65_535.0
            });
        }
        Self::exact(&rounded)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Usage {
    /// With the attribute's name, and whether it is of a morph target.
    Vertices(String, bool),
    Triangles,
    /// An animation's times.
    Times,
    /// Its values, by what they drive.
    Keys(&'static str),
    Other,
}

/// The accessors of one buffer view.
#[derive(Default)]
struct Group {
    bytes: Vec<u8>,
    accessors: Vec<usize>,
}

/// Values of one kind lie together, which suits the coders and a server's own compression.
pub struct Packer<'a> {
    pub scene: &'a mut Scene,
    uses_meshopt: bool,
    /// By usage, stride and filter.
    groups: IndexMap<(Usage, usize, &'static str), Group>,
    /// By usage, type and bytes.
    known: FxHashMap<(Usage, Option<usize>, usize, Vec<u8>), usize>,
}

impl<'a> Packer<'a> {
    pub fn new(scene: &'a mut Scene, uses_meshopt: bool) -> Self {
        Self { scene, uses_meshopt, groups: IndexMap::new(), known: FxHashMap::default() }
    }

    /// Returns its accessor, which is an earlier one if that has the same values.
    pub fn add(&mut self, usage: Usage, stream: &Stream) -> usize {
        let column = &stream.plain;
        let key = (usage.clone(), column.component.gltf_code(), column.width, column.bytes.clone());
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let accessor = self.add_new(usage, stream);
        self.known.insert(key, accessor);
        accessor
    }

    fn add_new(&mut self, usage: Usage, stream: &Stream) -> usize {
        let column = &stream.plain;
        if let Usage::Vertices(name, is_displacement) = &usage {
            if storage::needs_quantisation(name, column) {
                extensions::require(&mut self.scene.json, extensions::QUANTISATION);
            }
            // meshopt codes a run of zeros in next to nothing by itself.
            let may_be_sparse = *is_displacement
                && column.component == ComponentType::F32
                && (!self.uses_meshopt || column.bytes.iter().all(|&byte| byte == 0));
            if let Some(sparse) = may_be_sparse.then(|| self.scene.add_sparse_attribute(column)).flatten() {
                return sparse;
            }
        }
        let (bytes, filter) = match &usage {
            _ if self.uses_meshopt && !stream.filtered.is_empty() => (stream.filtered.clone(), stream.filter),
            Usage::Vertices(..) => (padded(column), "NONE"),
            _ => (column.bytes.clone(), "NONE"),
        };
        let has_bounds = matches!(&usage, Usage::Vertices(name, _) if name == "POSITION") || usage == Usage::Times;
        let group = self.groups.entry((usage, bytes.len() / column.rows().max(1), filter)).or_default();
        let accessor = self.scene.add_accessor_without_data(column);
        if !group.bytes.is_empty() {
            self.scene.json["accessors"][accessor]["byteOffset"] = group.bytes.len().into();
        }
        if has_bounds {
            self.scene.add_bounds(accessor, column);
        }
        group.bytes.extend(bytes);
        group.accessors.push(accessor);
        accessor
    }

    pub fn finish(self) {
        const ARRAY_BUFFER: u32 = 34_962;
        const ELEMENT_ARRAY_BUFFER: u32 = 34_963;
        for ((usage, stride, filter), Group { mut bytes, accessors }) in self.groups {
            let mut view = match usage {
                Usage::Vertices(..) => json!({ "byteStride": stride, "target": ARRAY_BUFFER }),
                Usage::Triangles => json!({ "target": ELEMENT_ARRAY_BUFFER }),
                _ => json!({}),
            };
            if self.uses_meshopt && !bytes.is_empty() {
                let mode = if usage == Usage::Triangles { "TRIANGLES" } else { "ATTRIBUTES" };
                let mut extension = json!({ "byteStride": stride, "mode": mode, "count": bytes.len() / stride });
                if filter != "NONE" {
                    extension["filter"] = filter.into();
                }
                view["extensions"] = json!({ MESHOPT: extension });
                bytes = if usage == Usage::Triangles {
                    coded_triangles(&bytes, stride)
                } else {
                    coded_rows(&bytes, stride)
                };
                extensions::require(&mut self.scene.json, MESHOPT);
            }
            let view = self.scene.add_view(view, bytes);
            for accessor in accessors {
                self.scene.json["accessors"][accessor]["bufferView"] = view.into();
            }
        }
    }
}

fn coded_rows(bytes: &[u8], stride: usize) -> Vec<u8> {
    /// The only one that the extension allows under this name.
    const VERSION: i32 = 0;
    const EFFORT: i32 = 3;
    let count = bytes.len() / stride;
    let mut coded = vec![0; vertexcodec::encode_vertex_buffer_bound(count, stride)];
    let length = vertexcodec::encode_vertex_buffer_level(&mut coded, bytes, count, stride, EFFORT, VERSION);
    coded.truncate(length);
    coded
}

fn coded_triangles(bytes: &[u8], stride: usize) -> Vec<u8> {
    let indices: Vec<u32> =
        bytes.chunks(stride).map(|index| index.iter().rev().fold(0, |sum, &byte| sum << 8 | u32::from(byte))).collect();
    let vertices = indices.iter().max().map_or(0, |&last| last as usize + 1);
    let mut coded = vec![0; indexcodec::encode_index_buffer_bound(indices.len(), vertices)];
    let length = indexcodec::encode_index_buffer(&mut coded, &indices);
    coded.truncate(length);
    coded
}
