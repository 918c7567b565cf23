//! A playback's copy on the graphics card.
//!
//! Each layer has its own indices, so faces are drawn unindexed and the vertex shader looks up
//! both ends of the morph itself. While a morph runs, only its blend changes, and a move of the
//! slider sends only the rows that it changes.

use super::data_texture::DataTexture;
use crate::display::{Playback, Uploaded};
use crate::mesh::{Appearance, Attribute};
use crate::progressive::{MorphLayer, ProgressiveMesh};
use glam::Vec4;
use std::sync::Arc;
use three_d::core::{Context, Program, VertexBuffer};

struct GpuLayer {
    /// What the shader calls it.
    name: &'static str,
    corners: VertexBuffer<u32>,
    /// How many corners the buffer has room for.
    room: usize,
    uploaded: Uploaded,
    from: DataTexture,
    to: DataTexture,
}

pub struct GpuMesh {
    levels: ProgressiveMesh,
    revision: u64,
    layers: Vec<GpuLayer>,
    /// Each corner's part, for every face of the finest level.
    corner_parts: VertexBuffer<u32>,
    parts: DataTexture,
    /// Filled when weights are first shown.
    sources: Option<DataTexture>,
    pub corner_count: u32,
}

impl GpuMesh {
    pub fn new(context: &Context, playback: &Playback) -> Self {
        let progressive = &playback.levels().0;
        let name = |attribute: &Attribute| match attribute {
            Attribute::Normal => "normal",
            Attribute::Uv => "uv",
            Attribute::Colour => "colour",
        };
        let names = ["position"]
            .into_iter()
            .chain(progressive.attributes.iter().map(name))
            .chain(playback.shading.as_ref().map(|_| "shading"));
        let layer = |name| GpuLayer {
            name,
            corners: VertexBuffer::new(context),
            room: 0,
            uploaded: Uploaded::default(),
            from: DataTexture::new(context),
            to: DataTexture::new(context),
        };
        let corner_parts: Vec<_> = progressive.face_submeshes.iter().flat_map(|&part| [part; 3]).collect();
        let mut parts = DataTexture::new(context);
        parts.fill(&part_table(&progressive.common.appearance));
        Self {
            levels: playback.levels().clone(),
            revision: 0,
            layers: names.map(layer).collect(),
            corner_parts: VertexBuffer::new_with_data(context, &corner_parts),
            parts,
            sources: None,
            corner_count: 0,
        }
    }

    pub fn is_for(&self, playback: &Playback) -> bool {
        Arc::ptr_eq(&self.levels.0, &playback.levels().0)
    }

    /// The shader's switches for what this mesh has.
    pub fn defines(&self) -> impl Iterator<Item = String> {
        let names =
            self.layers.iter().map(|layer| layer.name).chain((self.corner_parts.count() > 0).then_some("parts"));
        names.map(|name| format!("HAS_{}", name.to_uppercase()))
    }

    pub fn update(&mut self, playback: &Playback) {
        if std::mem::replace(&mut self.revision, playback.revision) == playback.revision {
            return;
        }
        for (layer, MorphLayer { corners, from, to }) in self.layers.iter_mut().zip(playback.layers()) {
            let corners = corners.as_flattened();
            if corners.len() > layer.room {
                layer.room = (2 * corners.len()).min(3 * self.levels.original_faces());
                layer.corners.fill(&vec![0; layer.room]);
                layer.uploaded = Uploaded::default();
            }
            for run in layer.uploaded.changes(corners) {
                // `three-d` hands this offset to GL as bytes.
                layer.corners.fill_subset(4 * run.start as u32, &corners[run]);
            }
            layer.from.fill(from);
            layer.to.fill(to);
        }
        self.corner_count = 3 * playback.morph.layers[0].corners.len() as u32;
    }

    /// Returns whether the vertices are numbered otherwise than the original's.
    pub fn upload_sources(&mut self, context: &Context) -> bool {
        let sources = &self.levels.0.sources;
        self.sources.get_or_insert_with(|| {
            let mut texture = DataTexture::new(context);
            texture.fill_numbers(&sources.iter().map(|&source| source as f32).collect::<Vec<_>>());
            texture
        });
        !sources.is_empty()
    }

    pub fn bind(&self, program: &Program) {
        let attribute = |name: &str, buffer| {
            if program.requires_attribute(name) {
                program.use_vertex_attribute(name, buffer);
            }
        };
        for layer in &self.layers {
            attribute(&format!("{}_index", layer.name), &layer.corners);
            layer.from.bind(program, &format!("{}_from", layer.name));
            layer.to.bind(program, &format!("{}_to", layer.name));
        }
        attribute("part_index", &self.corner_parts);
        self.parts.bind(program, "parts");
        if let Some(sources) = &self.sources {
            sources.bind(program, "sources");
        }
    }
}

/// Two items a part: its colour (negative for none) with its texture (-1 for none), then the
/// texture's scale and offset.
fn part_table(appearance: &Appearance) -> Vec<Vec4> {
    let items = |part: u32| {
        let material = appearance.material_of(part);
        let map = material.and_then(|material| material.colour_map());
        // Exporters leave any colour beside a texture, often black, and mean the texture alone.
        let [red, green, blue] =
            material.and_then(|material| material.colour).filter(|_| map.is_none()).unwrap_or([-1.0; 3]);
        let [scale, offset] = [("-s", 1.0), ("-o", 0.0)]
            .map(|(option, plain)| map.map_or([plain; 2], |map| map.option_pair(option, plain)));
        [
            Vec4::new(red, green, blue, map.map_or(-1.0, |map| map.texture as f32)),
            Vec4::new(scale[0], scale[1], offset[0], offset[1]),
        ]
    };
    (0..appearance.submeshes.len() as u32).flat_map(items).collect()
}
