//! Painting: the stroke under way, and the weights that the overlay shows.

use super::{Mode, Scene, SharedPaint};
use crate::editor::job::Job;
use crate::editor::pane::Sampling;
use crate::editor::settings::Settings;
use crate::mesh::curvature;
use crate::project::{Brush, Easel, Fill, Stroke, Touch};
use crate::simplify::Weighting;
use eframe::egui;
use std::sync::Arc;

/// A part of the brush that a key lets the mouse set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Knob {
    Radius,
    Strength,
}

#[derive(Default)]
pub struct Studio {
    pub easel: Option<Arc<Easel>>,
    borders: Vec<bool>,
    preparing: Option<Job<(Easel, Vec<bool>)>>,
    /// With the scale that they were measured at.
    bends: Option<(f32, Vec<f32>)>,
    bending: Option<Job<(f32, Vec<f32>)>>,
    stroke: Option<Stroke>,
    /// Each vertex's whole weight, negated where it is locked, with what it was made from.
    weights: Option<(Weighting, SharedPaint, Arc<Vec<f32>>)>,
    /// A weight's slider is in use, so the overlay shows whatever the mode.
    pub is_previewing: bool,
    /// With the brush as it was, in case the user thinks better of it.
    pub turning: Option<(Knob, Brush)>,
}

impl Studio {
    pub fn is_preparing(&self) -> bool {
        self.preparing.is_some() || (self.bends.is_none() && self.bending.is_some())
    }

    pub fn is_stroking(&self) -> bool {
        self.stroke.is_some()
    }

    pub fn weights(&self) -> Option<&Arc<Vec<f32>>> {
        self.weights.as_ref().map(|(.., weights)| weights)
    }
}

/// From 0 on a flat to 1 where the curvature term is at its full strength.
fn curvature_share(bends: &Option<(f32, Vec<f32>)>, weighting: Weighting) -> impl Fn(usize) -> f32 {
    move |vertex| bends.as_ref().map_or(0.0, |(_, bends)| (0.5 * bends[vertex] / weighting.angle_radians).min(1.0))
}

impl Scene {
    pub fn shows_weights(&self, settings: &Settings) -> bool {
        let is_chosen = settings.view.weights || self.mode == Mode::Paint;
        !self.mode.is_airborne() && (self.studio.is_previewing || (is_chosen && !settings.view.heat_map))
    }

    fn weighting(&self) -> Weighting {
        Weighting::of(&self.setup.contents[self.active].options().cloned().unwrap_or_default())
    }

    pub(super) fn sampling(&self, settings: &Settings) -> Option<Sampling> {
        match self.shows_weights(settings) {
            true => self.studio.easel.clone().map(Sampling::Vertices),
            false => (settings.view.heat_map && !self.mode.is_airborne()).then_some(Sampling::Heat),
        }
    }

    pub(super) fn prepare_studio(&mut self, context: &egui::Context, settings: &Settings) {
        let (is_wanted, weighting) = (self.mode == Mode::Paint || self.shows_weights(settings), self.weighting());
        let studio = &mut self.studio;
        if let Some(Ok((easel, borders))) = Job::finished(&mut studio.preparing) {
            (studio.easel, studio.borders, studio.weights) = (Some(Arc::new(easel)), borders, None);
        }
        if let Some(Ok(bends)) = Job::finished(&mut studio.bending) {
            (studio.bends, studio.weights) = (Some(bends), None);
        }
        if !is_wanted {
            return;
        }
        if studio.easel.is_none() && studio.preparing.is_none() {
            let document = self.document.clone();
            studio.preparing = Some(Job::start(context, move |_| {
                Ok((Easel::new(&document.mesh), curvature::border_vertices(&document.mesh)))
            }));
        }
        if studio.bending.is_none() && studio.bends.as_ref().is_none_or(|(scale, _)| *scale != weighting.scale) {
            let document = self.document.clone();
            studio.bending = Some(Job::start(context, move |_| {
                Ok((weighting.scale, curvature::bend_angles(&document.mesh, weighting.scale)))
            }));
        }
        self.refresh_weights();
    }

    pub fn refresh_weights(&mut self) {
        let (weighting, studio) = (self.weighting(), &mut self.studio);
        if studio
            .weights
            .as_ref()
            .is_some_and(|(known, paint, _)| *known == weighting && Arc::ptr_eq(paint, &self.paint))
        {
            return;
        }
        let paint = studio.stroke.as_ref().map_or(&self.paint[..], |stroke| &stroke.paint);
        let bends = studio.bends.as_ref().map_or(&[][..], |(_, bends)| bends);
        let weight = |vertex: usize| {
            let term =
                weighting.term(studio.borders.get(vertex) == Some(&true), bends.get(vertex).copied().unwrap_or(0.0));
            term * paint.get(vertex).map_or(1.0, |&paint| bytemuck::cast(paint))
        };
        let weights = (0..self.document.mesh.positions.len()).map(weight).collect();
        studio.weights = Some((weighting, self.paint.clone(), Arc::new(weights)));
    }

    /// The first dab begins a stroke. `radius` is in model units.
    pub fn dab(&mut self, brush: Brush, touch: Touch, radius: f32) {
        let (weighting, studio) = (self.weighting(), &mut self.studio);
        if let Some(easel) = &studio.easel {
            let stroke = studio.stroke.get_or_insert_with(|| Stroke::new(brush, easel, &self.paint));
            stroke.dab(easel, touch, radius, curvature_share(&studio.bends, weighting));
            studio.weights = None;
        }
    }

    pub fn end_stroke(&mut self) {
        if let Some(stroke) = self.studio.stroke.take() {
            self.set_paint(stroke.paint);
        }
    }

    pub fn fill(&mut self, fill: &Fill, brush: Brush) {
        let paint = fill.applied(
            brush,
            &self.document.mesh,
            &self.paint,
            curvature_share(&self.studio.bends, self.weighting()),
        );
        self.set_paint(paint);
    }
}
