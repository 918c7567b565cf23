//! Which actions apply at the moment, and which switches are on.

use super::state::Editor;
use crate::editor::chain::state::MOST_LEVELS;
use crate::editor::command::Action;
use crate::editor::mode::Mode;
use crate::editor::session::Session;
use crate::recipe;

impl Editor {
    pub fn is_enabled(&self, action: Action) -> bool {
        let session = self.session.as_ref();
        let is_view_dependent = session.is_some_and(|session| session.mode.is_view_dependent());
        let is_painting =
            session.is_some_and(|session| session.mode == Mode::Paint && !session.paint_state.is_stroking());
        let levels = session.and_then(|session| session.panes[session.active].simplified());
        let is_simplified = levels.is_some_and(|built| built.playback.level() < built.levels().finest_level());
        let steps = session.map(Session::chosen_steps).unwrap_or_default();
        match action {
            Action::Generate(_) | Action::Browse | Action::TypePath | Action::Quit | Action::ShowHelp => true,
            Action::ToggleFlatShading | Action::ToggleWireframe | Action::ToggleColours | Action::ToggleHeatMap => true,
            // Each part of a stream replaces the session, and would take the work with it.
            Action::SetMode(_) | Action::TogglePainting | Action::Save | Action::SaveAs if self.stream.is_some() => {
                false
            }
            Action::Cancel => {
                self.is_working() && session.is_none_or(|session| session.paint_state.adjustment.is_none())
            }
            Action::SetMode(Mode::Sculpt) | Action::BrowseForDrape | Action::Export("tif") => {
                session.is_some_and(|session| session.sculpt_state.is_some())
            }
            Action::HideSelected | Action::IsolateSelected => {
                session.is_some_and(|session| !session.objects.selected.is_empty())
            }
            Action::ShowAllObjects => session.is_some_and(|session| !session.objects.settings.hidden().is_empty()),
            Action::ToggleAnimation => session.is_some_and(Session::has_clips),
            Action::ToggleFrozen => is_view_dependent,
            Action::ToggleDefects => session.is_some() && !is_view_dependent,
            Action::TogglePlay if is_view_dependent => true,
            Action::ShrinkBrush | Action::GrowBrush if session.is_some_and(|session| session.mode == Mode::Sculpt) => {
                true
            }
            Action::Polish | Action::Bake | Action::Proxy | Action::ToggleFinished if is_view_dependent => false,
            Action::ToggleWeights | Action::SetMode(_) | Action::TogglePainting => session.is_some(),
            Action::Save | Action::SaveAs => session.is_some() && self.exporting.is_none(),
            Action::Undo | Action::Redo => session.is_some_and(|session| {
                !session.paint_state.is_stroking() && session.history.can_move(action == Action::Undo)
            }),
            Action::Rebuild => session.is_some_and(|session| session.panes.iter().any(|pane| pane.is_stale())),
            Action::ShrinkBrush
            | Action::GrowBrush
            | Action::AdjustBrush(_)
            | Action::ToggleMirror
            | Action::FillPaint => is_painting,
            Action::InvertPaint | Action::ClearPaint => {
                is_painting && session.is_some_and(|session| !session.paint.is_empty())
            }
            Action::FrameModel | Action::ShowPanes(_) | Action::BrowseForPane => session.is_some(),
            Action::Polish | Action::Bake | Action::Proxy
                if session.is_some_and(|own| own.slider.search_fraction().is_some()) =>
            {
                false
            }
            Action::Reload | Action::IgnoreChangedSource
                if session.is_none_or(|session| session.source.file.is_none()) =>
            {
                false
            }
            Action::Reload | Action::IgnoreChangedSource | Action::BrowseForSource => {
                self.stream.is_none() && session.is_some_and(Session::can_replace_source)
            }
            Action::AddLevel => {
                let has_room =
                    |session: &Session| session.shown_row().is_none() && session.export.chain.len() < MOST_LEVELS;
                levels.is_some() && !is_view_dependent && session.is_some_and(has_room)
            }
            Action::ClearChain | Action::ViewChain(_) => {
                !is_view_dependent && session.is_some_and(|session| !session.export.chain.is_empty())
            }
            Action::ExportAgain => self.is_enabled(Action::Export("")) && !is_view_dependent,
            Action::BrowseForRecipe => session.is_some() && self.stream.is_none(),
            Action::CopyCommand | Action::Export(recipe::EXTENSION) => {
                session.and_then(Session::lead_to_be).is_some() && self.exporting.is_none()
            }
            Action::Export("pm") => levels.is_some() && self.exporting.is_none(),
            Action::Export(_) => session.and_then(Session::active).is_some() && self.exporting.is_none(),
            Action::Polish => is_simplified && !steps.polish && !steps.is_proxy(),
            Action::Proxy => {
                levels.is_some()
                    && !steps.is_proxy()
                    && session.is_some_and(|own| own.document.mesh().asset.grid.is_none())
            }
            Action::Bake => is_simplified && steps.bake != session.map(|session| session.levels_state.bake_options),
            Action::ToggleCompressedLook => {
                levels.is_some()
                    && session.is_some_and(|own| own.export.output.compress.is_some() && own.mode == Mode::Levels)
            }
            Action::ToggleFinished => levels.is_some_and(|built| built.finished.is_some()),
            _ => session.and_then(Session::lead).is_some() && !is_view_dependent,
        }
    }

    /// For an action that switches something, whether that is on.
    pub fn is_on(&self, action: Action) -> Option<bool> {
        match action {
            Action::ToggleFlatShading => Some(self.settings.view.flat_shading),
            Action::ToggleWireframe => {
                Some(self.session.as_ref().map_or(self.settings.view, |own| own.view(&self.settings)).wireframe)
            }
            Action::ToggleColours => Some(self.settings.view.colours),
            Action::ToggleHeatMap => Some(self.settings.view.heat_map),
            Action::ToggleWeights => Some(self.settings.view.weights),
            Action::ToggleFrozen => self.session.as_ref().map(|session| session.fly_state.frozen.is_some()),
            Action::ToggleScreenSize => self.session.as_ref().map(|session| session.levels_state.shows_screen_size),
            Action::ToggleCompressedLook => self.session.as_ref().map(Session::wants_compressed_look),
            Action::ToggleDefects => Some(self.settings.view.defects),
            Action::ToggleMirror => Some(self.settings.brush.mirror.is_some()),
            Action::SetMode(mode) => self.session.as_ref().map(|session| session.mode == mode),
            Action::ViewChain(view) => self.session.as_ref().map(|session| session.chain_view() == view),
            Action::ShowPanes(count) => self.session.as_ref().map(|session| session.setup.panes == count),
            _ => None,
        }
    }
}
