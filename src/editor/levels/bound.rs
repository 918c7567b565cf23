//! A typed error or screen size, which the slider keeps to whenever the levels are built again.

use crate::compare::ErrorUnit;
use crate::editor::job::Job;
use crate::editor::notices::Notices;
use crate::editor::session::Session;
use crate::editor::typed_numbers;
use crate::mesh::Asset;
use crate::progressive::ProgressiveMesh;
use crate::simplify::Target;
use crate::{words, workflow};
use eframe::egui;

#[derive(Clone, Debug, PartialEq)]
pub struct TypedBound {
    pub target: Target,
    /// How it was understood. It follows "the fewest faces".
    pub meaning: String,
}

impl TypedBound {
    /// A bare number is in the unit that errors are `shown` in.
    pub fn error(text: &str, shown: ErrorUnit, model: &Asset) -> Option<Self> {
        let is_in_metres = model.grid.is_some() || model.scene.is_some();
        if let Some((number, unit)) = typed_numbers::length(text) {
            let within = format!("within {number} {}", unit.symbol);
            return Some(if is_in_metres {
                Self { target: Target::MaxError(number * unit.metres), meaning: within }
            } else {
                let meaning = format!("{within}, taking one unit of the file to be 1 {}", unit.symbol);
                Self { target: Target::MaxError(number), meaning }
            });
        }
        let number = typed_numbers::number(text)?;
        Some(if text.contains('%') || shown == ErrorUnit::Percent {
            let meaning = format!("within {number}% of the model's diagonal");
            Self { target: Target::RelativeError(number / 100.0), meaning }
        } else {
            Self { target: Target::MaxError(number), meaning: format!("within {number} of the model's units") }
        })
    }

    pub fn screen_size(text: &str) -> Option<Self> {
        let pixels = typed_numbers::face_count(text.trim().trim_end_matches("px"))?;
        Some(Self {
            target: Target::ScreenSize(pixels.try_into().unwrap_or(u32::MAX)),
            meaning: format!("for a screen size of {} pixels", words::grouped(pixels)),
        })
    }

    /// The unit in which errors compare with it.
    pub fn unit(&self) -> Option<ErrorUnit> {
        match self.target {
            Target::MaxError(_) => Some(ErrorUnit::Model),
            Target::RelativeError(_) => Some(ErrorUnit::Percent),
            _ => None,
        }
    }
}

pub struct HeldBound {
    pub typed: TypedBound,
    /// The levels that were last searched.
    searched: Option<ProgressiveMesh>,
    /// For a face count.
    search: Option<Job<usize>>,
}

impl HeldBound {
    pub fn search_fraction(&self) -> Option<f32> {
        self.search.as_ref().map(Job::fraction)
    }
}

impl Session {
    pub fn hold(&mut self, typed: TypedBound, context: &egui::Context, notices: &mut Notices) {
        if notices.unless_failed(typed.target.validate()).is_some() {
            self.slider.pause();
            self.slider.bound = Some(HeldBound { typed, searched: None, search: None });
            self.follow_bound(context, notices);
        }
    }

    /// Searches the lead pane's levels if they are new, and moves the slider to what was found.
    pub fn follow_bound(&mut self, context: &egui::Context, notices: &mut Notices) {
        let lead = self.lead().filter(|_| !self.mode.is_view_dependent());
        let lead = lead.map(|lead| (lead.levels().clone(), lead.request.document.clone()));
        let Some(bound) = &mut self.slider.bound else { return };
        if let Some((levels, document)) = lead
            && bound.searched.replace(levels.clone()).is_none_or(|searched| !searched.is_same(&levels))
        {
            let target = bound.typed.target;
            let search = move |progress: &_| workflow::faces_within(&levels, target, &document.original, progress);
            bound.search = Some(Job::start(context, search));
        }
        match Job::finished(&mut bound.search).map(|result| notices.unless_failed(result)) {
            Some(Some(faces)) => self.slider.faces = faces as f64,
            Some(None) => self.slider.bound = None,
            None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn a_length_is_converted_only_where_the_model_is_in_metres() {
        let ground = shapes::hills(4, 4, 1, 1.0).mesh().unwrap().asset;
        let part = Asset::default();
        let target = |text, shown, model| TypedBound::error(text, shown, model).map(|bound| bound.target);
        assert_eq!(target("50 cm", ErrorUnit::Percent, &ground), Some(Target::MaxError(0.5)));
        assert_eq!(target("0,1MM", ErrorUnit::Percent, &part), Some(Target::MaxError(0.1)));
        assert_eq!(target("2", ErrorUnit::Percent, &part), Some(Target::RelativeError(0.02)));
        assert_eq!(target("2", ErrorUnit::Model, &part), Some(Target::MaxError(2.0)));
        assert_eq!(target("2 %", ErrorUnit::Model, &part), Some(Target::RelativeError(0.02)));
        assert_eq!(target("2 yards", ErrorUnit::Model, &part), None);
    }
}
