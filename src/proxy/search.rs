//! Trying several ways to spend the faces, each for a short while, to find the one that is worth fitting to the end.

use super::fitting::Fitting;
use super::reference::{Reference, View};
use super::shape::Shape;
use super::shell::Voxels;
use super::{Request, cards, trimming};
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::simplify::{self, Options};

/// The source's own levels are simplified further from about this many faces, if they stop short of the budget.
const RESTART_FACES: usize = 4_000;

/// Of the faces, when cards get the rest.
const SHELL_SHARE: f32 = 0.7;
/// More would take long to place, and add little but overdraw.
const MOST_CARDS: usize = 200;
/// A shell is fitted for this many steps before cards are added to it, and each start for so many before it is judged.
const SETTLING_STEPS: usize = 15;
const TRIAL_STEPS: usize = 32;
/// The longest first and last of those steps, in rays.
const TRIAL_RATES: [f32; 2] = [1.0, 0.4];
/// Cut-outs cost overdraw and can shimmer. They must gain this share of the error, and twice that with no shell.
const CARDS_HANDICAP: f64 = 0.05;

pub struct Search<'a> {
    pub request: &'a Request<'a>,
    pub reference: &'a Reference<'a>,
    pub views: &'a [View],
    /// No fitting sees these.
    pub judges: &'a [View],
    pub progress: &'a Progress,
}

struct Trial<'a> {
    fitting: Fitting<'a>,
    /// Its error, with the handicap of its cards.
    cost: f64,
}

fn cost(trial: &Option<Trial>) -> f64 {
    trial.as_ref().map_or(f64::INFINITY, |own| own.cost)
}

fn better<'a>(known: Option<Trial<'a>>, other: Option<Trial<'a>>) -> Option<Trial<'a>> {
    if cost(&other) < cost(&known) { other } else { known }
}

impl<'a> Search<'a> {
    /// `None` if no shape fits in the budget.
    pub fn best_start(&self) -> Result<Option<Fitting<'a>>> {
        let Self { request, reference, progress, .. } = *self;
        let solid = Voxels::solid(reference);
        let (collapsed, outside) =
            progress.stage("", 0.0..0.1, || Ok((self.collapsed_levels()?, solid.levels(reference, progress)?)))?;
        let level = |levels: &ProgressiveMesh, share: f32| {
            levels.mesh_at(levels.level_with_faces((share * request.faces as f32) as usize))
        };
        let of_collapsed = |share| Shape::of_level(&level(&collapsed, share), reference, request.hidden);
        let of_voxels = |levels: &Option<ProgressiveMesh>, share| {
            levels.as_ref().map_or_else(Shape::default, |own| Shape::of_shell(&level(own, share), reference))
        };

        let from_source = progress.stage("", 0.1..0.2, || self.try_out(of_collapsed(1.0), false))?;
        let from_outside = progress.stage("", 0.2..0.3, || self.try_out(of_voxels(&outside, 1.0), false))?;
        let prefers_source = cost(&from_source) < cost(&from_outside);
        let mut best = better(from_source, from_outside);
        let thick = progress.stage("", 0.3..0.3, || solid.thick_parts().levels(reference, progress))?;
        let shell = if prefers_source { of_collapsed(SHELL_SHARE) } else { of_voxels(&thick, SHELL_SHARE) };
        let mixed = progress.stage("", 0.3..0.65, || self.try_out(shell, true))?;
        // If a few cards are no help, more will be none.
        let do_cards_help = mixed.is_none() || cost(&mixed) < cost(&best);
        best = better(best, mixed);
        if do_cards_help {
            best = better(best, progress.stage("", 0.65..1.0, || self.try_out(Shape::default(), true))?);
        }
        let Some(Trial { fitting, .. }) = best else { return Ok(None) };
        if fitting.draft.shape.cards() == 0 {
            return Ok(Some(fitting));
        }
        Ok(progress.stage("", 1.0..1.0, || self.begin(trimming::trimmed(&fitting.draft)))?.or(Some(fitting)))
    }

    fn collapsed_levels(&self) -> Result<ProgressiveMesh> {
        let levels = self.request.levels;
        if levels.face_count(0) <= self.request.faces / 2 {
            return Ok(levels.clone());
        }
        let mut start = levels.mesh_at(levels.level_with_faces(RESTART_FACES.max(2 * self.request.faces)));
        // That would have to have the same faces.
        start.asset.appearance_mut().bake_source = None;
        simplify::build(&start, &Options::with_energy("appearance")?, self.progress)
    }

    fn begin(&self, shape: Shape) -> Result<Option<Fitting<'a>>> {
        let fits = (1..=self.request.faces).contains(&shape.faces.len());
        let texture_size = self.request.options.texture_size;
        fits.then(|| Fitting::new(shape, self.reference, self.views, texture_size, self.progress))
            .transpose()
            .map(Option::flatten)
    }

    /// `with_cards`, those take the faces that the `shell` leaves.
    fn try_out(&self, shell: Shape, with_cards: bool) -> Result<Option<Trial<'a>>> {
        let progress = self.progress;
        let spare_faces = self.request.faces.saturating_sub(shell.faces.len());
        let mut fitting = progress.stage("", 0.0..0.0, || self.begin(shell))?;
        if with_cards {
            let shape = progress.stage("", 0.0..0.2, || {
                fitting.iter_mut().try_for_each(|own| own.run(SETTLING_STEPS, TRIAL_RATES, progress))?;
                cards::add_cards(
                    fitting.as_ref().map(|own| &own.draft),
                    (spare_faces / 2).min(MOST_CARDS),
                    self.reference,
                    self.views,
                    progress,
                )
            })?;
            fitting = progress.stage("", 0.2..0.2, || self.begin(shape))?;
        }
        let Some(mut fitting) = fitting else { return Ok(None) };
        progress.stage("", 0.2..1.0, || fitting.run(TRIAL_STEPS, TRIAL_RATES, progress))?;
        let shape = &fitting.draft.shape;
        let handicap = CARDS_HANDICAP * f64::from(u8::from(shape.cards() > 0) + u8::from(shape.shell_faces == 0));
        Ok(Some(Trial { cost: fitting.error(self.judges) * (1.0 + handicap), fitting })
            .filter(|own| own.cost.is_finite()))
    }
}
