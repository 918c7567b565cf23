//! A playback's copy on the graphics card.
//!
//! Each layer has its own indices, so faces are drawn unindexed and the vertex shader looks up
//! both ends of the morph itself. While a morph runs, only its blend changes, and a move of the
//! slider sends only the rows that it changes.

use super::data_texture::DataTexture;
use crate::display::{Playback, PosedLevel, RiggedLevel, UploadProgress, Uploaded};
use crate::mesh::Attribute;
use crate::progressive::{MorphLayer, ProgressiveMesh};
use glam::Vec4;
use std::collections::BTreeSet;
use std::sync::{Arc, Weak};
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

struct GpuPose {
    level: Weak<RiggedLevel>,
    revision: u64,
    corners: VertexBuffer<u32>,
    vertices: DataTexture,
}

pub struct GpuMesh {
    levels: ProgressiveMesh,
    progress: UploadProgress,
    layers: Vec<GpuLayer>,
    /// Each corner's submesh, for every face of the finest level.
    corner_submeshes: VertexBuffer<u32>,
    submesh_marks: DataTexture,
    pose: Option<GpuPose>,
    /// Filled when weights are first shown.
    sources: Option<DataTexture>,
}

impl GpuMesh {
    pub fn new(context: &Context, playback: &Playback) -> Self {
        let progressive = playback.levels();
        let name = |attribute: &Attribute| match attribute {
            Attribute::Normal => "normal",
            Attribute::Uv => "uv",
            Attribute::Colour => "colour",
        };
        let names = ["position"]
            .into_iter()
            .chain(progressive.attributes().iter().map(name))
            .chain(playback.shading.as_ref().map(|_| "shading"));
        let layer = |name| GpuLayer {
            name,
            corners: VertexBuffer::new(context),
            room: 0,
            uploaded: Uploaded::default(),
            from: DataTexture::new(context),
            to: DataTexture::new(context),
        };
        let corner_submeshes: Vec<_> = progressive.face_submeshes().iter().flat_map(|&submesh| [submesh; 3]).collect();
        Self {
            levels: playback.levels().clone(),
            progress: UploadProgress::default(),
            layers: names.map(layer).collect(),
            corner_submeshes: VertexBuffer::new_with_data(context, &corner_submeshes),
            submesh_marks: DataTexture::new(context),
            pose: None,
            sources: None,
        }
    }

    pub fn is_for(&self, playback: &Playback) -> bool {
        self.levels.is_same(playback.levels())
    }

    /// The shader's switches for what this mesh has.
    pub fn defines(&self) -> impl Iterator<Item = String> {
        let names = self
            .layers
            .iter()
            .map(|layer| layer.name)
            .chain((self.corner_submeshes.count() > 0).then_some("submeshes"));
        names.map(|name| format!("HAS_{}", name.to_uppercase())).collect::<BTreeSet<_>>().into_iter()
    }

    /// A very large level takes several frames, and cannot be drawn before the last.
    pub fn is_complete(&self) -> bool {
        self.progress.is_complete()
    }

    pub fn update(&mut self, playback: &Playback) {
        let Some(part) = self.progress.next_part(playback) else { return };
        for (layer, MorphLayer { corners, from, to }) in self.layers.iter_mut().zip(playback.layers()) {
            let corners = corners.as_flattened();
            if corners.len() > layer.room {
                layer.room = (2 * corners.len()).min(3 * self.levels.finest_faces());
                layer.corners.fill(&vec![0; layer.room]);
                layer.uploaded = Uploaded::default();
            }
            for run in layer.uploaded.changes(corners, part) {
                // `three-d` hands this offset to GL as bytes.
                layer.corners.fill_subset(4 * run.start as u32, &corners[run]);
            }
            layer.from.fill_part(from, part);
            layer.to.fill_part(to, part);
        }
    }

    pub fn update_pose(&mut self, context: &Context, posed: &PosedLevel) {
        let pose = self.pose.get_or_insert_with(|| GpuPose {
            level: Weak::new(),
            revision: 0,
            corners: VertexBuffer::new(context),
            vertices: DataTexture::new(context),
        });
        let level = Arc::downgrade(&posed.level);
        if !pose.level.ptr_eq(&level) {
            pose.level = level;
            pose.corners.fill(posed.faces().as_flattened());
        }
        if std::mem::replace(&mut pose.revision, posed.revision) != posed.revision {
            pose.vertices.fill(bytemuck::cast_slice(&posed.vertices));
        }
    }

    /// One item for each submesh, as `mesh.vert` reads them.
    pub fn mark_submeshes(&mut self, marks: &[Vec4]) {
        self.submesh_marks.fill(marks);
    }

    /// Returns whether the vertices are numbered otherwise than the original's.
    pub fn upload_sources(&mut self, context: &Context) -> bool {
        let sources = self.levels.sources();
        self.sources.get_or_insert_with(|| {
            let mut texture = DataTexture::new(context);
            texture.fill_numbers(&sources.iter().map(|&source| source as f32).collect::<Vec<_>>());
            texture
        });
        !sources.is_empty()
    }

    /// `uv_sets` says which sets are the shader's first, second and third.
    pub fn bind(&self, program: &Program, uv_sets: &[usize]) {
        let attribute = |name: &str, buffer| {
            if program.requires_attribute(name) {
                program.use_vertex_attribute(name, buffer);
            }
        };
        let named = |name: &'static str| self.layers.iter().filter(move |layer| layer.name == name);
        let firsts = ["position", "normal", "shading", "colour"].map(|name| (name.to_owned(), named(name).next()));
        let uvs = uv_sets.iter().enumerate().map(|(slot, &set)| (format!("uv_{slot}"), named("uv").nth(set)));
        for (name, layer) in firsts.into_iter().chain(uvs) {
            if let Some(layer) = layer {
                attribute(&format!("{name}_index"), &layer.corners);
                layer.from.bind(program, &format!("{name}_from"));
                layer.to.bind(program, &format!("{name}_to"));
            }
        }
        attribute("submesh_index", &self.corner_submeshes);
        self.submesh_marks.bind(program, "submeshes");
        if let Some(pose) = &self.pose {
            attribute("posed_index", &pose.corners);
            pose.vertices.bind(program, "posed");
        }
        if let Some(sources) = &self.sources {
            sources.bind(program, "sources");
        }
    }
}
