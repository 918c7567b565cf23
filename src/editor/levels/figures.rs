//! The numbers for each pane's level.

use super::built::BuiltLevels;
use super::curve::CurveReading;
use crate::compare::{Column, Metric};
use crate::editor::app::Editor;
use crate::editor::command::Command;
use crate::editor::notices::worded;
use crate::editor::widgets;
use crate::project::{Matching, PaneContent};
use crate::words::sentence;
use crate::workflow;
use eframe::egui::{self, Color32, RichText, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    ui.separator();
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        matching(ui, editor);
        // Only the table may be wider than the panel, so that the text under it wraps.
        egui::ScrollArea::horizontal().show(ui, |ui| table(ui, editor));
        super::finishing::show(ui, editor);
        super::defects::counts(ui, editor);
        crate::editor::size::panel::show(ui, editor);
        let Some(lead) = editor.session.as_ref().and_then(|session| session.lead()) else { return };
        let note = match lead.playback.level() {
            0 if lead.request.head_start.is_none() => workflow::shortfall(lead.levels(), 0, false),
            _ => workflow::crowding(lead.levels(), lead.playback.faces()),
        };
        if let Some(note) = note {
            ui.add(egui::Label::new(RichText::new(sentence(&worded(&note))).weak()).wrap());
        }
    });
}

fn matching(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    if session.panes.len() == 1 {
        widgets::heading(ui, "This level");
        return;
    }
    let mut setup = session.setup.clone();
    ui.horizontal(|ui| {
        widgets::heading(ui, "Match by");
        ui.selectable_value(&mut setup.matching, Matching::Faces, "face count")
            .on_hover_text("Give every pane the same number of faces");
        ui.selectable_value(&mut setup.matching, Matching::Error, "error")
            .on_hover_text("Give every pane the active one's error, and see which needs the fewest faces");
    });
    if setup != session.setup {
        editor.queue.push(Command::SetSetup(Box::new(setup)));
    }
}

struct PaneColumn<'a> {
    index: usize,
    built: &'a BuiltLevels,
    reading: CurveReading,
}

/// A column a pane. Figures that are read off the curve are faint until they have been measured.
fn table(ui: &mut Ui, editor: &Editor) {
    let Some(session) = &editor.session else { return };
    let best_colour =
        if ui.visuals().dark_mode { Color32::from_rgb(0x7B, 0xDC, 0x9C) } else { Color32::from_rgb(0x0B, 0x72, 0x38) };
    let mut panes = Vec::new();
    for (index, pane) in session.panes.iter().enumerate() {
        if let Some(built) = &pane.built
            && let Some(reading) = built.figures()
        {
            panes.push(PaneColumn { index, built, reading });
        }
    }
    let results: Vec<_> = panes.iter().map(|pane| (pane.reading.figures, pane.built.seconds_taken())).collect();
    // The original would win every error by default.
    let is_rival = |column: usize| panes[column].built.content() != &PaneContent::Original;
    let rivals: Vec<_> = (0..panes.len()).filter(|&column| is_rival(column)).map(|column| results[column]).collect();

    egui::Grid::new("figures").min_row_height(16.0).min_col_width(20.0).spacing([8.0, 3.0]).show(ui, |ui| {
        if session.panes.len() > 1 {
            ui.label("");
            for PaneColumn { index, built, .. } in &panes {
                ui.label(
                    RichText::new(format!("Pane {}", index + 1))
                        .color(widgets::colour(crate::compare::COLOURS[*index])),
                )
                .on_hover_text(built.label());
            }
            ui.end_row();
        }
        for column in Column::ALL {
            let is_grid = session.document.mesh().asset.grid.is_some();
            let label = ui.weak(if column == Column::Quality { "Face shape" } else { column.label(is_grid) });
            if column == Column::Quality {
                label.on_hover_text("How even the triangles are on average: 1 is equilateral, and 0 a sliver. Slivers shade and bend badly.");
            } else if column == Column::Error(Metric::Picture) {
                label.on_hover_text("How much renderings differ from those of the original, from 0 to 255");
            }
            let mut marks = column.cells(&rivals, editor.settings.view.error_unit).into_iter().map(|cell| cell.1);
            for (index, (text, _)) in column.cells(&results, editor.settings.view.error_unit).into_iter().enumerate() {
                let is_best = is_rival(index) && marks.next() == Some(true);
                let is_measured = panes[index].reading.is_measured;
                let text = RichText::new(text).size(12.0);
                match (is_measured || column == Column::Faces, is_best) {
                    (false, _) => ui.label(text.weak()),
                    (true, true) => {
                        ui.label(text.color(best_colour).underline()).on_hover_text("The best of the panes")
                    }
                    (true, false) => ui.label(text),
                };
            }
            ui.end_row();
        }
    });
}
