//! The numbers for the level that is shown.

use super::widgets;
use crate::editor::notices::sentence;
use crate::editor::state::Editor;
use crate::{simplify, words};
use eframe::egui::Ui;

pub fn show(ui: &mut Ui, editor: &Editor) {
    let Some(pane) = editor.scene.as_ref().map(|scene| &scene.pane) else { return };
    let Some(built) = &pane.built else { return };
    let unit = editor.settings.error_unit;
    ui.separator();
    widgets::heading(ui, "This level");
    let mut rows = vec![("Faces", words::grouped(pane.playback.faces()))];
    if let Some((distance, is_measured)) = pane.error() {
        let text = |length| {
            format!("{}{}", if is_measured { "" } else { "about " }, unit.text(unit.convert(length, &distance)))
        };
        rows.extend([("RMS error", text(distance.rms)), ("Hausdorff", text(distance.hausdorff))]);
        rows.extend(distance.vertical.map(|length| ("Vertical", text(length))));
    }
    rows.extend(built.seconds.map(|seconds| ("All levels in", format!("{} s", words::significant(seconds)))));
    widgets::facts(ui, "figures", rows);
    if pane.playback.level() == 0 {
        ui.weak(sentence(&simplify::shortfall(pane.levels())));
    }
}
