//! The one place where commands change the editor.

use super::dialog::{Dialog, ExportForm};
use super::state::Editor;
use crate::editor::chain::state::ChainView;
use crate::editor::command::{Action, Command, FilePurpose};
use crate::editor::document::GeneratedGround;
use crate::editor::mode::Mode;
use crate::editor::notices::Severity;
use crate::editor::settings::Settings;
use crate::editor::viewport::Camera;
use crate::mesh::{Asset, Grid};
use crate::project::Fill;
use crate::project::OtherMesh;
use crate::recipe::Finishing;
use crate::terrain::Fractal;
use eframe::egui;

impl Editor {
    pub fn apply(&mut self, command: Command) {
        if self.has_unsaved_work() && matches!(command, Command::Open(_) | Command::Do(Action::Quit)) {
            self.dialog = Some(Dialog::Unsaved(command));
        } else {
            self.apply_unasked(command);
        }
    }

    fn apply_unasked(&mut self, command: Command) {
        match (command, &mut self.session) {
            (Command::Do(action), _) => self.act(action),
            (Command::Open(source), _) => self.open(source),
            (Command::Export(path, choices), _) => self.export(path, choices),
            (Command::Resume { command, saves_first: false }, _) => self.apply_unasked(*command),
            (Command::Resume { command, .. }, _) => {
                self.after_saving = Some(*command);
                self.save();
            }
            (Command::CancelExport, _) => self.exporting = None,
            (Command::Recover(is_wanted), _) => self.recover(is_wanted),
            (Command::ApplyRecipe(_), None) => {
                self.notices.add(Severity::Warning, "open a model first, and then apply the recipe")
            }
            (_, None) => {}
            (Command::ApplyRecipe(source), Some(_)) => self.read_recipe(source),
            (Command::SaveRecipe(path), Some(_)) => self.save_recipe(path),
            (Command::CopyCommandLine(path, setup), Some(_)) => self.copy_command(&path, &setup),
            (Command::ExportGrid(path), Some(_)) => self.export_grid(path),
            (Command::Drape(image), Some(session)) => session.drape(&self.context, image),
            (Command::SetErrorAt(error_at), Some(session)) => {
                let asset =
                    session.sculpt_state.as_ref().map(|sculpt_state| sculpt_state.asset.clone()).unwrap_or_default();
                session.set_asset(Asset { grid: asset.grid.map(|grid| Grid { error_at, ..grid }), ..asset });
            }
            (Command::SetExaggeration(times), Some(session)) => session.set_exaggeration(times),
            (Command::Seek(seconds), Some(session)) => session.fly_state.seek(seconds),
            (Command::Objects(command), Some(session)) => session.change_objects(command),
            (Command::Animate(command), Some(session)) => session.animate(command),
            (Command::Fill(fill), Some(session)) => session.fill(&fill, self.settings.brush),
            (Command::TakeWeights(source), Some(session)) => {
                match source.paint(session.document.mesh(), &session.document.quality) {
                    Ok(paint) => session.set_paint(paint),
                    Err(cause) => self.notices.add(Severity::Warning, &cause.to_string()),
                }
            }
            (Command::OpenInPane(path), Some(session)) => {
                session.load_other(&self.context, move |model| OtherMesh::load(&path, model))
            }
            (Command::OpenOldLevel(level), Some(session)) => {
                if let Some(source) = session.source.file.clone() {
                    session.load_other(&self.context, move |model| source.old_level(level, model));
                }
            }
            (Command::SetSetup(setup), Some(session)) => session.setup = *setup,
            (Command::Activate(pane), Some(session)) => session.activate(pane),
            (Command::Scrub(faces), Some(session)) => session.slider.set(faces),
            (Command::SetFaceCount(target), Some(session)) => session.set_face_count(target, &mut self.notices),
            (Command::Hold(bound), Some(session)) => {
                self.settings.view.error_unit = bound.unit().unwrap_or(self.settings.view.error_unit);
                session.hold(bound, &self.context, &mut self.notices)
            }
            (Command::GoTo(level), Some(session)) => session.go_to_level(level),
            (Command::SetPixelError(pixels), Some(session)) => {
                session.export.pixel_error = Some(pixels).filter(|&own| own != Default::default())
            }
            (Command::Chain(command), Some(session)) => session.change_chain(command),
            (Command::ReplaceSource(path), Some(session)) => {
                session.replace_source(&self.context, Some(path), &self.settings)
            }
            (Command::SetUpAxis(up), Some(session)) => session.camera = Camera::new(up, &session.document.extent),
        }
        if let Some(session) = &mut self.session {
            session.follow_setup(&self.context);
        }
    }

    fn act(&mut self, action: Action) {
        let Settings { view, brush, .. } = &mut self.settings;
        match (action, &mut self.session) {
            (Action::Browse, _) if matches!(self.dialog, Some(Dialog::Export(_))) => self.browse(FilePurpose::Export),
            (Action::Browse, _) => self.browse(FilePurpose::Open),
            (Action::BrowseForDrape, _) => self.browse(FilePurpose::Drape),
            (Action::Generate(is_planet), _) => {
                let fractal = if is_planet { Fractal::PLANET } else { Fractal::TERRAIN };
                let size = if is_planet { 257 } else { 513 };
                self.dialog = Some(Dialog::Generate(GeneratedGround { fractal, is_planet, size }, Default::default()));
            }
            (Action::BrowseForPane, _) => self.browse(FilePurpose::OpenInPane),
            (Action::BrowseForRecipe, _) => self.browse(FilePurpose::Recipe),
            (Action::BrowseForSource, _) => self.browse(FilePurpose::Source),
            (Action::Reload, Some(session)) => session.replace_source(&self.context, None, &self.settings),
            (Action::ExportAgain, _) => self.export_again(),
            (Action::CopyCommand, Some(session)) => {
                let form = ExportForm::new(session, self.export_folder.as_deref(), "");
                self.copy_command(form.path.as_ref(), &form.choices.setup);
            }
            (Action::TypePath, _) => {
                self.dialog = Some(Dialog::Open { purpose: FilePurpose::Open, path: String::new() })
            }
            (Action::Export(format), _) => self.ask_to_export(format),
            (Action::Save, _) => self.save(),
            (Action::SaveAs, _) => self.ask_to_export(crate::project::EXTENSION),
            (Action::Quit, _) => {
                self.may_close = true;
                self.context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
            (Action::ShowHelp, _) => self.dialog = Some(Dialog::Help),
            (Action::ToggleFlatShading, _) => view.flat_shading ^= true,
            (Action::ToggleWireframe, Some(session)) if session.levels_state.introduces_edges => {
                session.levels_state.introduces_edges = false;
                view.wireframe = false;
            }
            (Action::ToggleWireframe, _) => view.wireframe ^= true,
            (Action::ToggleColours, _) => view.colours ^= true,
            (Action::ToggleDefects, _) => view.defects ^= true,
            (Action::ToggleHeatMap, _) => {
                view.heat_map ^= true;
                view.weights = false;
            }
            (Action::ToggleWeights, _) => {
                view.weights ^= true;
                view.heat_map = false;
            }
            (Action::ShrinkBrush, _) => brush.resize(1.0 / 1.2),
            (Action::GrowBrush, _) => brush.resize(1.2),
            (Action::ToggleMirror, _) => brush.mirror = brush.mirror.xor(Some(0)),
            (Action::Cancel, _) if self.opening.is_some() => self.opening = None,
            (_, None) => {}
            (Action::Cancel, Some(session)) => {
                self.owed_export = None;
                self.owes_export_again = false;
                session.cancel()
            }
            (Action::IgnoreChangedSource, Some(session)) => session.ignore_changed_source(),
            (Action::AddLevel, Some(session)) => session.add_shown_level(),
            (Action::SuggestChain, Some(session)) => session.suggest_chain(&self.context),
            (Action::ClearChain, Some(session)) => session.export.chain.clear(),
            (Action::ViewChain(view), Some(session)) => {
                session.chain.view = if session.chain_view() == view { ChainView::Panes } else { view };
                session.slider.pause();
                session.set_mode(Mode::Levels);
                session.leave_screen_size();
                session.start_distance_view();
            }
            (Action::Rebuild, Some(session)) => session.rebuild(),
            (Action::Undo | Action::Redo, Some(session)) => session.undo_or_redo(action == Action::Undo, view),
            (Action::SetMode(mode), Some(session)) => {
                // A flight shows no level, so an export that waits for one would write something else.
                self.owed_export.take_if(|_| mode.is_view_dependent());
                self.owes_export_again &= !mode.is_view_dependent();
                session.set_mode(mode)
            }
            (Action::ToggleFrozen, Some(session)) => session.toggle_frozen(),
            (Action::TogglePainting, Some(session)) => {
                session.set_mode(if session.mode == Mode::Paint { Mode::Levels } else { Mode::Paint })
            }
            (Action::AdjustBrush(setting), Some(session)) => session.paint_state.toggle_adjustment(setting, *brush),
            (Action::FillPaint, Some(session)) => session.fill(&Fill::All, *brush),
            (Action::InvertPaint, Some(session)) => session.fill(&Fill::Invert, *brush),
            (Action::ClearPaint, Some(session)) => session.fill(&Fill::Clear, *brush),
            (Action::HideSelected, Some(session)) => session.hide_selected(),
            (Action::IsolateSelected, Some(session)) => session.isolate_selected(),
            (Action::ShowAllObjects, Some(session)) => session.show_all_objects(),
            (Action::ToggleAnimation, Some(session)) => session.toggle_animation(),
            (Action::ShowPanes(count), Some(session)) => {
                session.setup.panes = count;
                session.chain.view = ChainView::Panes;
            }
            (Action::Polish, Some(session)) => session.finish(Finishing { polish: true, ..session.chosen_steps() }),
            (Action::Bake, Some(session)) => {
                let bake = Some(session.levels_state.bake_options);
                session.finish(Finishing { bake, ..session.chosen_steps() })
            }
            (Action::Proxy, Some(session)) => session.finish(Finishing::proxy()),
            (Action::ToggleFinished, Some(session)) => {
                if let Some(built) = &mut session.panes[session.active].built {
                    built.shows_before ^= true;
                }
            }
            (Action::FrameModel, Some(session)) => {
                session.fly_state.is_touring &= session.fly_state.frozen.is_some();
                session.leave_screen_size();
                session.camera.frame();
            }
            (Action::ToggleCompression, Some(session)) => session.toggle_compression(),
            (Action::ToggleCompressedLook, Some(session)) => session.size.shows_compressed ^= true,
            (Action::ToggleScreenSize, Some(session)) => session.toggle_screen_size(),
            (Action::TogglePlay, Some(session)) if session.mode.is_view_dependent() => {
                session.fly_state.is_touring ^= true
            }
            (Action::TogglePlay, Some(session)) if session.chain_view() == ChainView::Distance => {
                session.toggle_distance_motion()
            }
            (Action::TogglePlay, Some(session)) => session.toggle_play(),
            (Action::Coarser, Some(session)) => session.step(-1),
            (Action::Finer, Some(session)) => session.step(1),
            (Action::Halve, Some(session)) => session.scale_faces(0.5),
            (Action::Double, Some(session)) => session.scale_faces(2.0),
            (Action::Coarsest, Some(session)) => session.slider.set(0),
            (Action::Finest, Some(session)) => session.slider.set(session.face_range()[1]),
        }
    }
}
