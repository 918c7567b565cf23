//! The original as the user sees it, posed and without its hidden objects, for the brush to land on.

use crate::display;
use crate::editor::animation::motions::PoseChoice;
use crate::editor::document::Document;
use crate::editor::job::Job;
use crate::editor::session::Session;
use crate::mesh::Mesh;
use crate::project::PaintTarget;
use eframe::egui;
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Clone, PartialEq)]
struct Arrangement {
    pose: PoseChoice,
    hidden: BTreeSet<usize>,
}

#[derive(Default)]
pub(super) struct ArrangedTarget {
    asked: Option<Arrangement>,
    pub job: Option<Job<Option<PaintTarget>>>,
    /// `None` while it is out of date, or if everything is hidden.
    target: Option<Arc<PaintTarget>>,
}

impl Arrangement {
    /// Its vertices keep their numbers, so that paint on it is paint on the original.
    fn target(&self, document: &Document) -> Option<PaintTarget> {
        let mesh = document.mesh();
        let positions = match &document.motions {
            Some(motions) => display::posed_positions(mesh, &motions.pose(&self.pose, None)),
            None => mesh.positions.clone(),
        };
        let is_shown =
            |face: &usize| !self.hidden.contains(&document.objects.of_submesh[mesh.submesh_of(*face) as usize]);
        let faces: Vec<_> = (0..mesh.faces.len()).filter(is_shown).map(|face| mesh.faces[face]).collect();
        (!faces.is_empty()).then(|| PaintTarget::new(&Mesh::bare(positions, faces, Default::default())))
    }
}

impl Session {
    /// `None` if the model is shown as it is stored.
    fn arrangement(&self) -> Option<Arrangement> {
        let hidden = self.objects.settings.hidden();
        (self.document.motions.is_some() || !hidden.is_empty())
            .then(|| Arrangement { pose: self.animation.choice.clone(), hidden })
    }

    pub(super) fn arrange_paint_target(&mut self, context: &egui::Context) {
        let wanted = self.arrangement();
        let arranged = &mut self.paint_state.arranged;
        if let Some(Ok(target)) = Job::finished(&mut arranged.job) {
            arranged.target = target.map(Arc::new);
        }
        if let Some(wanted) = wanted.filter(|wanted| arranged.asked.as_ref() != Some(wanted))
            && arranged.job.is_none()
            && !self.animation.is_playing
        {
            let document = self.document.clone();
            arranged.target = None;
            arranged.asked = Some(wanted.clone());
            arranged.job = Some(Job::start(context, move |_| Ok(wanted.target(&document))));
        }
    }

    /// `None` until it matches what is shown.
    pub fn brush_target(&self) -> Option<&Arc<PaintTarget>> {
        let arranged = &self.paint_state.arranged;
        match self.arrangement() {
            None => self.paint_state.target.as_ref(),
            wanted => arranged.target.as_ref().filter(|_| arranged.asked == wanted),
        }
    }
}
