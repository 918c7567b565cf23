//! What is known of a model besides its triangles. Every level of a model shares it, unchanged.

use super::carried::Carried;
use super::{Appearance, Grid, UpAxis};
use crate::scene::Scene;
use glam::DVec3;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Asset {
    /// Added to every position, so that surveyed coordinates fit in `f32`.
    pub origin: DVec3,
    pub grid: Option<Grid>,
    pub appearance: Arc<Appearance>,
    /// The glTF that it came from, without its triangles.
    pub scene: Option<Arc<Scene>>,
    pub carried: Option<Arc<Carried>>,
    /// The submeshes that the user has said may be taken off, each with its object's number. They hide nothing.
    pub removable: Arc<BTreeMap<u32, usize>>,
}

impl Asset {
    /// The axis that is taken to be up unless the user says otherwise.
    pub fn usual_up(&self) -> UpAxis {
        if self.grid.is_some() || self.appearance.is_for_printing { UpAxis::Z } else { UpAxis::Y }
    }

    /// For a format that is in metres. A model that does not say is taken to be in metres too.
    pub fn metres_a_unit(&self) -> f64 {
        if self.appearance.is_for_printing { 0.001 } else { 1.0 }
    }

    /// Other meshes keep the old appearance, and what was worked out from it is forgotten.
    pub fn appearance_mut(&mut self) -> &mut Appearance {
        let appearance = Arc::make_mut(&mut self.appearance);
        appearance.cache = Default::default();
        appearance
    }
}
