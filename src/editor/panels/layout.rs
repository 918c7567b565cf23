//! Where each panel goes, and which the mode shows.

use super::{bottom_bar, dialogs, menu, shortcuts, view};
use crate::editor::app::Editor;
use crate::editor::command::Command;
use crate::editor::document::DocumentSource;
use crate::editor::mode::Mode;
use crate::editor::viewport::Renderer;
use crate::editor::{animation, chain, fly, levels, objects, paint, sculpt};
use eframe::egui::{self, CentralPanel, Panel};

pub fn show(ui: &mut egui::Ui, editor: &mut Editor, renderer: Option<&mut Renderer>) {
    shortcuts::read(ui, editor);
    if let Some(path) = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_path_buf())) {
        editor.queue.push(Command::Open(DocumentSource::file(path)));
    }
    let padded = egui::Frame::side_top_panel(ui.style()).inner_margin(10);
    Panel::top("menu").show(ui, |ui| menu::show(ui, editor));
    if editor.session.is_some() {
        Panel::bottom("level").frame(padded).show(ui, |ui| bottom_bar::show(ui, editor));
        Panel::left("controls").frame(padded).default_size(250.0).size_range(220.0..=420.0).show(ui, |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| controls(ui, editor));
        });
        Panel::right("error").frame(padded).default_size(320.0).size_range(250.0..=700.0).show(ui, |ui| {
            if editor.session.as_ref().is_some_and(|session| session.mode.is_view_dependent()) {
                egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| fly::panel::figures(ui, editor));
                return;
            }
            levels::error_plot::show(ui, editor);
            levels::figures::show(ui, editor);
        });
        if editor
            .session
            .as_ref()
            .is_some_and(|session| session.mode == Mode::Levels && !session.export.chain.is_empty())
        {
            Panel::bottom("chain").frame(padded).resizable(false).show(ui, |ui| chain::table::show(ui, editor));
        }
    }
    CentralPanel::no_frame().show(ui, |ui| view::show(ui, editor, renderer));
    dialogs::show(ui.ctx(), editor);
}

fn controls(ui: &mut egui::Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let has_simplifier = !session.mode.is_view_dependent()
        || session.flight_method(session.active) == crate::project::FlightMethod::Vdpm;
    match session.mode {
        Mode::Levels => levels::panel::show(ui, editor),
        Mode::Paint => paint::panel::show(ui, editor),
        Mode::Fly => fly::panel::show(ui, editor),
        Mode::Sculpt => {
            sculpt::panel::show(ui, editor);
            ui.separator();
            fly::panel::show(ui, editor);
        }
    }
    objects::panel::show(ui, editor);
    animation::panel::morph_targets(ui, editor);
    if has_simplifier {
        ui.separator();
        levels::simplifier::show(ui, editor);
    }
}
