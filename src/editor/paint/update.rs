//! Strokes and fills, and keeping the overlay of weights up to date.

use super::state::{BendAngles, PreparedModel, ShownWeights};
use crate::editor::job::Job;
use crate::editor::levels::pane::{HeatMeasure, LatticeKind};
use crate::editor::mode::Mode;
use crate::editor::session::Session;
use crate::editor::session::history::UndoStep;
use crate::editor::settings::Settings;
use crate::mesh::{Paint, curvature, unless_neutral};
use crate::project::{Brush, BrushCone, Fill, PaintTarget, Stroke, SurfacePoint};
use crate::simplify::Weighting;
use crate::workflow;
use eframe::egui;
use std::sync::Arc;

pub enum Dab {
    /// `radius` is in model units.
    OnSurface {
        hit: SurfacePoint,
        radius: f32,
    },
    Visible(BrushCone),
}

/// From 0 on a flat to 1 where the curvature term is at its full strength.
fn curvature_share(bends: &Option<BendAngles>, weighting: Weighting) -> impl Fn(usize) -> f32 {
    move |vertex| bends.as_ref().map_or(0.0, |bends| (0.5 * bends.radians[vertex] / weighting.angle_radians).min(1.0))
}

impl Session {
    pub fn shows_weights(&self, settings: &Settings) -> bool {
        let is_chosen = settings.view.weights || self.mode == Mode::Paint;
        !self.mode.is_view_dependent() && (self.paint_state.is_previewing || (is_chosen && !settings.view.heat_map))
    }

    fn weighting(&self) -> Weighting {
        Weighting::of(&self.setup.contents[self.active].options().cloned().unwrap_or_default())
    }

    pub fn sampling(&self, settings: &Settings) -> Option<LatticeKind> {
        match self.shows_weights(settings) {
            true => self.paint_state.target.clone().map(LatticeKind::Vertices),
            false => (settings.view.heat_map && !self.mode.is_view_dependent())
                .then_some(LatticeKind::Heat(HeatMeasure::beside(settings.view.metric))),
        }
    }

    pub fn prepare_painting(&mut self, context: &egui::Context, settings: &Settings) {
        let is_wanted = self.mode == Mode::Paint || self.shows_weights(settings);
        let weighting = self.weighting();
        let paint_state = &mut self.paint_state;
        if let Some(Ok(PreparedModel { target, borders })) = Job::finished(&mut paint_state.preparing) {
            paint_state.target = Some(Arc::new(target));
            paint_state.borders = borders;
            paint_state.weights = None;
        }
        if let Some(Ok(bends)) = Job::finished(&mut paint_state.measuring_bends) {
            paint_state.bends = Some(bends);
            paint_state.weights = None;
        }
        if !is_wanted {
            return;
        }
        if self.mode == Mode::Paint {
            self.arrange_paint_target(context);
        }
        let paint_state = &mut self.paint_state;
        if paint_state.target.is_none() && paint_state.preparing.is_none() {
            let document = self.document.clone();
            paint_state.preparing = Some(Job::start(context, move |_| {
                Ok(PreparedModel {
                    target: PaintTarget::new(document.mesh()),
                    borders: curvature::border_vertices(document.mesh()),
                })
            }));
        }
        if paint_state.measuring_bends.is_none()
            && paint_state.bends.as_ref().is_none_or(|bends| bends.scale != weighting.scale)
        {
            let document = self.document.clone();
            paint_state.measuring_bends = Some(Job::start(context, move |_| {
                Ok(BendAngles {
                    scale: weighting.scale,
                    radians: curvature::bend_angles(document.mesh(), weighting.scale),
                })
            }));
        }
        self.refresh_weights();
    }

    pub fn refresh_weights(&mut self) {
        self.objects.weigh(&self.document, &self.paint);
        let effective = self.objects.effective_paint();
        let weighting = self.weighting();
        let paint_state = &mut self.paint_state;
        let is_current = |known: &ShownWeights| known.weighting == weighting && Arc::ptr_eq(&known.paint, effective);
        if paint_state.weights.as_ref().is_some_and(is_current) {
            return;
        }
        let of_objects = self.objects.paint_of_objects();
        let paint = match &paint_state.stroke {
            None => &effective[..],
            Some(stroke) if of_objects.is_empty() => &stroke.paint,
            Some(stroke) => &workflow::effective_paint(&stroke.paint, of_objects),
        };
        let bends = paint_state.bends.as_ref().map_or(&[][..], |bends| &bends.radians);
        let weight = |vertex: usize| {
            let term = weighting
                .term(paint_state.borders.get(vertex) == Some(&true), bends.get(vertex).copied().unwrap_or(0.0));
            term * paint.get(vertex).map_or(1.0, |&paint| bytemuck::cast(paint))
        };
        let weights = (0..self.document.mesh().positions.len()).map(weight).collect();
        paint_state.weights = Some(ShownWeights { weighting, paint: effective.clone(), values: Arc::new(weights) });
    }

    /// The first dab begins a stroke.
    pub fn dab(&mut self, brush: Brush, dab: Dab) {
        let weighting = self.weighting();
        let Some(target) = self.brush_target().cloned() else { return };
        let paint_state = &mut self.paint_state;
        let stroke = paint_state.stroke.get_or_insert_with(|| Stroke::new(brush, &target, &self.paint));
        let curvature = curvature_share(&paint_state.bends, weighting);
        match dab {
            Dab::OnSurface { hit, radius } => stroke.dab(&target, hit, radius, curvature),
            Dab::Visible(cone) => stroke.dab_visible(&target, cone, curvature),
        }
        paint_state.weights = None;
    }

    pub fn set_paint(&mut self, paint: Vec<Paint>) {
        let at = |paint: &[Paint], vertex: usize| paint.get(vertex).copied().unwrap_or(Paint::NEUTRAL);
        let changed =
            (0..paint.len().max(self.paint.len())).filter(|&vertex| at(&paint, vertex) != at(&self.paint, vertex));
        let before: Vec<_> = changed.map(|vertex| (vertex as u32, at(&self.paint, vertex))).collect();
        if !before.is_empty() {
            self.history.record_work(UndoStep::Paint(before));
            self.paint = Arc::new(unless_neutral(paint));
        }
    }

    pub fn end_stroke(&mut self) {
        if let Some(stroke) = self.paint_state.stroke.take() {
            self.set_paint(stroke.paint);
        }
    }

    pub fn fill(&mut self, fill: &Fill, brush: Brush) {
        let paint = fill.applied(
            brush,
            self.document.mesh(),
            &self.paint,
            curvature_share(&self.paint_state.bends, self.weighting()),
        );
        self.set_paint(paint);
    }
}
