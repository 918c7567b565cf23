//! A target that was typed or came from a recipe, which the slider keeps to whenever the levels are built again.

use super::built::BuiltLevels;
use crate::compare::ErrorUnit;
use crate::editor::job::Job;
use crate::editor::notices::Notices;
use crate::editor::session::Session;
use crate::editor::typed_numbers;
use crate::look::PixelError;
use crate::mesh::Asset;
use crate::progressive::ProgressiveMesh;
use crate::simplify::Target;
use crate::warning::{Warning, WarningKind};
use crate::words;
use crate::workflow::{Pipeline, Plan};
use eframe::egui;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct TypedBound {
    pub target: Target,
    /// How it was understood. It follows "the fewest faces".
    pub meaning: String,
}

impl TypedBound {
    /// A bare number is in the unit that errors are `shown` in.
    pub fn error(text: &str, shown: ErrorUnit, model: &Asset) -> Option<Self> {
        let has_unit = model.grid.is_some() || model.scene.is_some() || model.appearance.is_for_printing;
        if let Some((number, unit)) = typed_numbers::length(text) {
            let within = format!("within {number} {}", unit.symbol);
            return Some(if has_unit {
                Self { target: Target::MaxError(number * unit.metres / model.metres_a_unit()), meaning: within }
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

    /// For one from a recipe or a project.
    pub fn of(target: Target) -> Self {
        let meaning = match target {
            Target::ScreenSize(_) => format!("for a screen size of {}", target.describe()),
            _ => format!("within {}", target.describe()),
        };
        Self { target, meaning }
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
    searched: Option<Searched>,
    search: Option<Job<FoundLevel>>,
    /// Only the first search says what is wrong with its level, and not that after each stroke of the brush.
    has_warned: bool,
}

/// What a search depends on, besides its target.
struct Searched {
    levels: ProgressiveMesh,
    pipeline: Arc<Pipeline>,
    pixel_error: PixelError,
}

impl Searched {
    fn of(lead: &BuiltLevels, pixel_error: PixelError) -> Self {
        Self { levels: lead.levels().clone(), pipeline: lead.pipeline.clone(), pixel_error }
    }

    fn is_same(&self, other: &Self) -> bool {
        self.levels.is_same(&other.levels)
            && Arc::ptr_eq(&self.pipeline, &other.pipeline)
            && self.pixel_error == other.pixel_error
    }
}

struct FoundLevel {
    faces: usize,
    warnings: Vec<Warning>,
}

impl HeldBound {
    pub fn new(typed: TypedBound) -> Self {
        Self { typed, searched: None, search: None, has_warned: false }
    }

    pub fn search_fraction(&self) -> Option<f32> {
        self.search.as_ref().map(Job::fraction)
    }

    /// Whether the slider has yet to reach its level.
    pub fn is_pending(&self) -> bool {
        self.searched.is_none() || self.search.is_some()
    }
}

impl Session {
    /// Keeps to a target that the slider has met already.
    pub fn hold_met(&mut self, target: Target) {
        let searched = self.lead().map(|lead| Searched::of(lead, self.pixel_error()));
        self.slider.bound = Some(HeldBound { searched, has_warned: true, ..HeldBound::new(TypedBound::of(target)) });
    }

    pub fn hold(&mut self, typed: TypedBound, context: &egui::Context, notices: &mut Notices) {
        if notices.unless_failed(typed.target.validate()).is_some() {
            self.slider.pause();
            self.slider.bound = Some(HeldBound::new(typed));
            self.follow_setup(context);
            self.follow_bound(context, notices);
        }
    }

    /// Searches the lead pane's levels if they are new, and moves the slider to what was found.
    pub fn follow_bound(&mut self, context: &egui::Context, notices: &mut Notices) {
        let lead = self.lead_index().filter(|_| !self.mode.is_view_dependent()).map(|lead| &self.panes[lead]);
        let lead = lead.filter(|pane| !pane.is_changing_head_start()).and_then(|pane| pane.built.as_ref());
        let pixel_error = self.pixel_error();
        let Some(bound) = &mut self.slider.bound else { return };
        let target = bound.typed.target;
        if let Some(wanted) = lead.map(|lead| Searched::of(lead, pixel_error))
            && !bound.searched.as_ref().is_some_and(|searched| searched.is_same(&wanted))
        {
            let plan = Plan::of_levels(wanted.pipeline.clone(), vec![target.into()], pixel_error);
            bound.searched = Some(wanted);
            bound.search = Some(Job::start(context, move |progress| {
                let chain = plan.chain(progress)?;
                // The simplifier's panel has the build's own warnings.
                let warnings = chain.warnings().iter().filter(|warning| warning.kind() != WarningKind::IgnoredSetting);
                Ok(FoundLevel {
                    faces: chain.levels[0].finished.mesh.faces.len(),
                    warnings: warnings.cloned().collect(),
                })
            }));
        }
        match Job::finished(&mut bound.search).map(|result| notices.unless_failed(result)) {
            Some(Some(FoundLevel { faces, warnings })) => {
                self.slider.faces = faces as f64;
                if !std::mem::replace(&mut bound.has_warned, true) {
                    notices.warn(&warnings);
                }
            }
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
