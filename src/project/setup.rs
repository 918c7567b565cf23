//! What the user has chosen to see of a model. The panes follow it.

use super::objects::Objects;
use crate::adaptive::{RefinementOptions, Sensitivity};
use crate::error::Result;
use crate::io;
use crate::mesh::{Asset, Mesh};
use crate::progressive::ProgressiveMesh;
use crate::simplify::Options;
use crate::words;
use glam::DVec3;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;

pub const MOST_PANES: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct PaneSetup {
    /// Those of hidden panes are kept for when they show again.
    pub contents: [PaneContent; MOST_PANES],
    /// 1, 2 or 4.
    pub panes: usize,
    pub matching: Matching,
    pub flight: FlightSetup,
}

/// How the panes follow the camera. Its field names, and those of the types in it, are part of the project format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FlightSetup {
    pub methods: [FlightMethod; MOST_PANES],
    pub steering: RefinementOptions,
    pub sensitivity: Sensitivity,
    /// As shares of the grid's extent.
    pub focus: glam::DVec2,
    pub focus_radius: f64,
    /// In cells.
    pub focus_error: f64,
    /// Of a height field's heights, in the view alone.
    pub exaggeration: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FlightMethod {
    Vdpm,
    Roam,
    Focus,
}

impl Default for FlightSetup {
    fn default() -> Self {
        Self {
            methods: [FlightMethod::Vdpm, FlightMethod::Roam, FlightMethod::Focus, FlightMethod::Vdpm],
            steering: RefinementOptions::default(),
            sensitivity: Sensitivity::default(),
            focus: glam::DVec2::splat(0.5),
            focus_radius: 0.1,
            focus_error: 0.1,
            exaggeration: 1.0,
        }
    }
}

/// What decides which simplifiers suit a model.
#[derive(Clone, Copy, PartialEq)]
pub enum ModelKind {
    Shape,
    /// It has textures, several materials, several objects, a skin or shape keys, and is judged by how it looks.
    Asset,
    HeightField,
}

impl ModelKind {
    pub fn of(model: &Asset) -> Self {
        let appearance = &model.appearance;
        if model.grid.is_some() {
            Self::HeightField
        } else if !appearance.textures.is_empty()
            || model.can_bend()
            || appearance.materials.len() > 1
            || Objects::of(appearance).list.len() > 1
        {
            Self::Asset
        } else {
            Self::Shape
        }
    }

    pub fn recommended_energy(self) -> &'static str {
        self.simplifiers()[0]
    }

    /// The names of those that the panes start with. The first is the one to recommend.
    pub fn simplifiers(self) -> [&'static str; MOST_PANES] {
        match self {
            Self::Shape => ["quadric", "memoryless", "realtime", "springs"],
            Self::Asset => ["appearance", "quadric", "memoryless", "realtime"],
            Self::HeightField => ["height", "greedy", "bintree", "quadric"],
        }
    }
}

impl PaneSetup {
    pub fn usual(kind: ModelKind) -> Self {
        let contents =
            kind.simplifiers().map(|name| PaneContent::Simplifier(Options::with_energy(name).unwrap_or_default()));
        Self { contents, panes: 1, matching: Matching::Faces, flight: FlightSetup::default() }
    }
}

/// What all the panes have in common as the slider moves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Matching {
    Faces,
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PaneContent {
    Simplifier(Options),
    /// The levels of the `.pm` that was opened.
    Stored,
    Original,
    Other(Arc<OtherMesh>),
}

impl PaneContent {
    pub fn of_levels(levels: &ProgressiveMesh) -> Self {
        Options::of(levels).map_or(Self::Stored, Self::Simplifier)
    }

    pub fn label(&self) -> String {
        match self {
            Self::Simplifier(options) => options.label(),
            Self::Stored => "the file's levels".into(),
            Self::Original => "original".into(),
            Self::Other(other) => other.name.clone(),
        }
    }

    pub fn options(&self) -> Option<&Options> {
        if let Self::Simplifier(options) = self { Some(options) } else { None }
    }

    pub fn has_levels(&self) -> bool {
        matches!(self, Self::Simplifier(_) | Self::Stored)
    }
}

/// A mesh that another tool made of the model.
#[derive(Debug)]
pub struct OtherMesh {
    pub name: String,
    /// About the model's origin.
    pub mesh: Mesh,
}

impl PartialEq for OtherMesh {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl OtherMesh {
    pub fn load(path: &Path, model: &Mesh) -> Result<Self> {
        let mut mesh = io::read(path, &Default::default())?.model.into_mesh();
        io::turn_to_match(&mut mesh, model);
        Ok(Self::about(words::file_name(path), mesh, model.asset.origin))
    }

    pub fn about(name: String, mut mesh: Mesh, origin: DVec3) -> Self {
        let shift = mesh.asset.origin - origin;
        for position in &mut mesh.positions {
            *position = (position.as_dvec3() + shift).as_vec3();
        }
        // Carried values are found by their place about the old origin.
        if shift != DVec3::ZERO {
            mesh.asset.carried = None;
            mesh.face_sources = Vec::new();
        }
        mesh.asset.origin = origin;
        mesh.asset.grid = None;
        Self { name, mesh }
    }
}
