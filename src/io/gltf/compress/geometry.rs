//! Rounding a surface's vertices, and ordering them for the coder.
//!
//! Positions and UVs stay floats, on grids whose steps are powers of two. They need no transform to undo that, so
//! nodes, bind matrices and materials stay as they are, and the primitives of a mesh cannot crack apart.

use super::allocation::Choice;
use super::close_up::CloseUp;
use super::draco;
use super::streams::{Packer, Stream, Usage};
use super::surface::{Surface, Surfaces, box_corners};
use crate::error::Result;
use crate::progress::Progress;
use crate::scene::json::{self, list_mut};
use crate::scene::{Column, ComponentType};
use glam::Vec2;
use indexmap::IndexMap;
use optimesh::vcacheoptimizer::optimize_vertex_cache_strip;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

/// Across the whole model, and across an image.
const POSITION_BITS: std::ops::RangeInclusive<i32> = 10..=16;
const UV_BITS: std::ops::RangeInclusive<i32> = 9..=15;
/// Those that other tools use.
const USUAL_POSITION_BITS: i32 = 14;
const USUAL_UV_BITS: i32 = 12;

/// The nearest multiple of two to the power of `exponent`.
pub fn snapped(value: f64, exponent: i32) -> f64 {
    let step = f64::from(exponent).exp2();
    (value / step).round() * step + 0.0
}

impl Surface {
    /// For a grid with this `step` in the world, and a model of this `radius`.
    pub fn position_exponent(&self, step: f64, radius: f64) -> i32 {
        let own_radius = || match box_corners(self.points())[..] {
            [min, .., max] => 0.5 * min.distance(max),
            _ => radius,
        };
        let scale = if self.scale > 0.0 { self.scale } else { radius / own_radius() };
        let exponent = ((step / scale).log2().round() as i32).clamp(-100, 100);
        // Positions that are whole numbers already gain nothing from a finer grid.
        let is_whole =
            self.attributes.get("POSITION").is_some_and(|own| own.component != ComponentType::F32 && !own.normalised);
        if is_whole { exponent.max(0) } else { exponent }
    }
}

/// How finely the vertices are stored.
pub struct Precision {
    /// Each step in the world, with what it would cost.
    position_steps: Vec<f64>,
    positions: Vec<Choice>,
    uvs: Vec<Choice>,
    position_step: f64,
    uv_exponent: i32,
    direction_bits: u32,
}

/// How one attribute is rounded.
#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    None,
    /// With the step's exponent.
    Grid(i32),
    /// With the bits of each octahedral coordinate.
    Direction(u32),
    /// From 0 to 1, in so many bits.
    Share(u32),
}

impl Precision {
    pub fn trials(surfaces: &Surfaces, close_up: &CloseUp, progress: &Progress) -> Result<Self> {
        /// Of an error that is even over a step: a twelfth, of which blending three corners leaves half.
        const MEAN_SQUARED_ERROR: f32 = 1.0 / 24.0;
        /// Rows share their positions at a seam, and a coder finds that.
        const DISTINCT_SHARE: f64 = 0.75;
        let rows = |name: &str| {
            surfaces.all.iter().filter_map(|own| own.attributes.get(name)).map(Column::rows).sum::<usize>() as f64
        };
        let position_steps: Vec<_> = POSITION_BITS.map(|bits| 2.0 * surfaces.radius / f64::from(bits).exp2()).collect();
        let position = |(bits, &step): (i32, &f64)| {
            Ok(Choice {
                bytes: f64::from(bits) * 3.0 / 8.0 * DISTINCT_SHARE * rows("POSITION"),
                loss: close_up.loss_on_grid(step, progress)?,
            })
        };
        let uv = |bits: i32| {
            let shift = MEAN_SQUARED_ERROR.sqrt() / (bits as f32).exp2();
            Choice {
                bytes: f64::from(bits) * 2.0 / 8.0 * (1.0 + rows("TEXCOORD_0")),
                loss: close_up.loss_of_uvs(Vec2::splat(shift)),
            }
        };
        // A highlight shows the steps of a normal long before matt shading does.
        let is_glossy =
            surfaces.placements.iter().map(|own| &surfaces.materials[own.material]).any(|own| own.roughness < 0.3);
        Ok(Self {
            positions: POSITION_BITS.zip(&position_steps).map(position).collect::<Result<_>>()?,
            uvs: UV_BITS.map(uv).collect(),
            position_step: 0.0,
            uv_exponent: 0,
            direction_bits: 7 + u32::from(is_glossy) + 2 * u32::from(close_up.side > 1024),
            position_steps,
        })
    }

    pub fn choices(&self) -> impl Iterator<Item = &[Choice]> {
        [&self.positions[..], &self.uvs[..]].into_iter()
    }

    pub fn usual_loss(&self) -> f64 {
        self.positions[(USUAL_POSITION_BITS - POSITION_BITS.start()) as usize].loss
            + self.uvs[(USUAL_UV_BITS - UV_BITS.start()) as usize].loss
    }

    /// Takes one of each of [`Precision::choices`].
    pub fn choose(&mut self, chosen: &[usize]) {
        self.position_step = self.position_steps[chosen[0]];
        self.uv_exponent = -(UV_BITS.start() + chosen[1] as i32);
    }

    fn rounding(&self, name: &str, column: &Column, position_exponent: i32, is_displacement: bool) -> Rounding {
        let is_finite = column.components().all(f64::is_finite);
        match (name.split_once('_').map_or(name, |(kind, _)| kind), column.width) {
            _ if !is_finite => Rounding::None,
            ("POSITION", 3) => Rounding::Grid(position_exponent),
            ("TEXCOORD", 2) => Rounding::Grid(self.uv_exponent),
            ("NORMAL" | "TANGENT", 3) if is_displacement => Rounding::Grid(1 - self.direction_bits as i32),
            ("NORMAL", 3) | ("TANGENT", 4) => Rounding::Direction(self.direction_bits),
            // Linear light needs more bits where it is dark.
            ("COLOR", 3 | 4) if !is_displacement && column.components().all(|own| (0.0..=1.0).contains(&own)) => {
                let is_dark =
                    column.components().any(|own| own < 0.1 && (255.0 * own - (255.0 * own).round()).abs() > 0.1);
                Rounding::Share(if is_dark { 10 } else { 8 })
            }
            _ => Rounding::None,
        }
    }
}

pub struct Attribute {
    pub name: String,
    /// The morph target that it is of.
    pub target: Option<usize>,
    pub column: Column,
    pub rounding: Rounding,
}

impl Attribute {
    pub fn stream(&self) -> Stream {
        match self.rounding {
            Rounding::None => Stream::exact(&self.column),
            Rounding::Grid(exponent) => Stream::on_grid(&self.column, exponent),
            Rounding::Direction(bits) => Stream::directions(&self.column, bits),
            Rounding::Share(bits) => Stream::shares(&self.column, bits),
        }
    }
}

/// A surface whose equal vertices are joined, in the order in which its faces use them.
pub struct Prepared {
    pub attributes: Vec<Attribute>,
    pub indices: Vec<u32>,
    pub is_blended: bool,
}

/// Weights become bytes that still sum to 1, and a joint with no weight becomes 0.
fn compact_skin(attributes: &mut IndexMap<String, Column>) {
    let sets =
        (0..).map_while(|set| attributes.get(&format!("JOINTS_{set}")).zip(attributes.get(&format!("WEIGHTS_{set}"))));
    let sets: Vec<_> = sets.filter(|(joints, weights)| joints.width == 4 && weights.width == 4).collect();
    let has_many_joints = sets.iter().any(|(joints, _)| joints.components().any(|joint| joint > 255.0));
    let empty = (
        Column::new(if has_many_joints { ComponentType::U16 } else { ComponentType::U8 }, 4),
        Column { normalised: true, ..Column::new(ComponentType::U8, 4) },
    );
    let mut compact = vec![empty; sets.len()];
    for row in 0..sets.first().map_or(0, |(joints, _)| joints.rows()) {
        let pairs = sets.iter().flat_map(|(joints, weights)| {
            (0..4).map(|nth| (joints.get(row, nth), (255.0 * weights.get(row, nth)).round()))
        });
        let mut pairs: smallvec::SmallVec<[_; 8]> = pairs.collect();
        pairs.sort_by(|a, b| b.1.total_cmp(&a.1));
        pairs[0].1 += 255.0 - pairs.iter().map(|(_, weight)| weight).sum::<f64>();
        // Neighbours then list their joints alike, which is what the coders predict from.
        pairs.sort_by_key(|&(joint, weight)| (weight <= 0.0, joint as u32));
        for (nth, (joint, weight)) in pairs.into_iter().enumerate() {
            compact[nth / 4].0.push(if weight > 0.0 { joint } else { 0.0 });
            compact[nth / 4].1.push(weight / 255.0);
        }
    }
    for (set, (joints, weights)) in compact.into_iter().enumerate() {
        attributes.extend([(format!("JOINTS_{set}"), joints), (format!("WEIGHTS_{set}"), weights)]);
    }
}

fn prepare(surface: &Surface, precision: &Precision, radius: f64) -> Prepared {
    let exponent = surface.position_exponent(precision.position_step, radius);
    let mut own = surface.attributes.clone();
    if surface.faces.is_some() {
        compact_skin(&mut own);
    }
    let targets = surface
        .targets
        .iter()
        .enumerate()
        .flat_map(|(nth, all)| all.clone().into_iter().map(move |own| (Some(nth), own)));
    let attribute = |(target, (name, column)): (Option<usize>, (String, Column))| {
        let rounding = surface
            .faces
            .as_ref()
            .map_or(Rounding::None, |_| precision.rounding(&name, &column, exponent, target.is_some()));
        Attribute { name, target, column, rounding }
    };
    let mut attributes: Vec<_> = own.into_iter().map(|own| (None, own)).chain(targets).map(attribute).collect();
    let Some(faces) = &surface.faces else { return Prepared { attributes, indices: Vec::new(), is_blended: false } };

    let streams: Vec<_> = attributes.iter().map(Attribute::stream).collect();
    let rows = attributes[0].column.rows();
    let mut firsts = FxHashMap::default();
    let key = |row: usize| -> Vec<u8> { streams.iter().flat_map(|own| own.plain.row_bytes(row)).copied().collect() };
    let first_alike: Vec<u32> = (0..rows).map(|row| *firsts.entry(key(row)).or_insert(row as u32)).collect();
    let mut indices: Vec<u32> = faces.as_flattened().iter().map(|&row| first_alike[row as usize]).collect();
    if !surface.is_blended {
        optimize_vertex_cache_strip(
            &mut indices,
            &Vec::from_iter(faces.as_flattened().iter().map(|&row| first_alike[row as usize])),
            rows,
        );
    }
    let mut order = indexmap::IndexSet::<u32, rustc_hash::FxBuildHasher>::default();
    for index in &mut indices {
        *index = order.insert_full(*index).0 as u32;
    }
    for attribute in &mut attributes {
        attribute.column = attribute.column.select(order.iter().map(|&row| row as usize));
    }
    Prepared { attributes, indices, is_blended: surface.is_blended }
}

/// Gives each primitive its new accessors. Draco takes no morph targets, nor anything but triangles.
pub fn write(packer: &mut Packer, surfaces: &Surfaces, precision: &Precision, uses_draco: bool) {
    let prepared = |surface: &Surface| {
        let own = prepare(surface, precision, surfaces.radius);
        let suits_draco = uses_draco && surface.faces.is_some() && surface.targets.is_empty();
        (suits_draco.then(|| draco::encode(&own)).flatten(), own)
    };
    let all: Vec<_> = surfaces.all.par_iter().map(prepared).collect();
    for (surface, (coded, prepared)) in surfaces.all.iter().zip(all) {
        let written = match coded {
            Some(coded) => coded.add_to(packer),
            None => add_streams(packer, surface, &prepared),
        };
        for &(mesh, index) in &surface.users {
            let primitive = &mut list_mut(&mut list_mut(&mut packer.scene.json, "meshes")[mesh], "primitives")[index];
            for (key, value) in json::members(&written) {
                match (key.as_str(), primitive["extensions"].as_object_mut()) {
                    ("extensions", Some(own)) => {
                        own.extend(json::members(value).map(|(name, value)| (name.clone(), value.clone())))
                    }
                    _ => primitive[key] = value.clone(),
                }
            }
            if primitive["extensions"].is_null() {
                json::remove(primitive, "extensions");
            }
        }
    }
}

/// Returns what its primitives are to have.
fn add_streams(packer: &mut Packer, surface: &Surface, prepared: &Prepared) -> Value {
    let mut written = json!({ "attributes": {} });
    if !surface.targets.is_empty() {
        written["targets"] = vec![json!({}); surface.targets.len()].into();
    }
    for attribute in &prepared.attributes {
        let accessor =
            packer.add(Usage::Vertices(attribute.name.clone(), attribute.target.is_some()), &attribute.stream());
        let holder = match attribute.target {
            Some(target) => &mut written["targets"][target],
            None => &mut written["attributes"],
        };
        holder[&attribute.name] = accessor.into();
    }
    if let Some(indices) = &surface.other_indices {
        written["indices"] =
            packer.scene.add_indices(&Vec::from_iter(indices.components().map(|own| own as u32)), usize::MAX).into();
    } else if surface.faces.is_some() {
        written["indices"] = packer.add(Usage::Triangles, &Stream::indices(&prepared.indices)).into();
    }
    written
}
