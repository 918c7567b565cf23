//! The middle of the window: the model, with progress and messages over it.

use super::{menu, panes};
use crate::editor::app::Editor;
use crate::editor::command::Action;
use crate::editor::notices::{SUCCESS_SECONDS, Severity};
use crate::editor::viewport::Renderer;
use crate::editor::widgets;
use eframe::egui::{self, Align, Align2, FontId, Layout, Rect, Ui, UiBuilder};

pub fn show(ui: &mut Ui, editor: &mut Editor, renderer: Option<&mut Renderer>) {
    let rect = ui.max_rect();
    editor.view_rect = rect;
    ui.painter().rect_filled(rect, 0.0, ui.visuals().panel_fill);
    panes::show(ui, editor, renderer);
    if editor.session.is_some() {
        widgets::corner_button(
            ui,
            editor,
            Action::Export("png"),
            "Picture…",
            rect.right_bottom() - egui::vec2(6.0, 6.0),
        );
    } else if editor.opening.is_none() && !editor.is_streaming() {
        welcome(ui, editor, rect);
    }
    let column =
        Rect::from_center_size(rect.center(), egui::vec2((rect.width() - 24.0).min(520.0), rect.height() - 24.0));
    ui.scope_builder(UiBuilder::new().max_rect(column), |ui| {
        progress(ui, editor);
        changed_source(ui, editor);
        notices(ui, editor);
    });
    if ui.input(|input| !input.raw.hovered_files.is_empty()) {
        ui.painter().rect_filled(rect, 0.0, egui::Color32::from_black_alpha(160));
        ui.painter().text(
            rect.center(),
            Align2::CENTER_CENTER,
            "Drop to open",
            FontId::proportional(24.0),
            egui::Color32::WHITE,
        );
    }
}

fn welcome(ui: &mut Ui, editor: &mut Editor, rect: Rect) {
    let area = Rect::from_center_size(rect.center(), egui::vec2(260.0, 280.0));
    ui.scope_builder(UiBuilder::new().max_rect(area).layout(Layout::top_down_justified(Align::Center)), |ui| {
        widgets::heading(ui, "Drop a model here");
        widgets::action(ui, editor, Action::Browse, widgets::primary_button("Open…"));
        ui.add_space(12.0);
        ui.weak("or try a sample");
        menu::samples(ui, editor);
    });
}

/// A row over the viewport, filled from the right.
fn banner(ui: &mut Ui, stroke: egui::Color32, contents: impl FnOnce(&mut Ui)) {
    egui::Frame::popup(ui.style()).stroke((1.0, stroke)).inner_margin(8).show(ui, |ui| {
        ui.with_layout(Layout::right_to_left(Align::Min), contents);
    });
}

fn progress(ui: &mut Ui, editor: &mut Editor) {
    let opening = editor.opening.as_ref().map(|_| (format!("Opening {}…", editor.opening_name), 0.0));
    let then = if editor.owed_export.is_some() || editor.owes_export_again { " The export will follow." } else { "" };
    let work = editor.session.as_ref().and_then(|session| session.work());
    let work = work.map(|work| (format!("{}{then}", work.label), work.fraction));
    if let Some((text, fraction)) = opening.or(work) {
        banner(ui, ui.visuals().window_stroke.color, |ui| {
            widgets::action_button(ui, editor, Action::Cancel);
            ui.add(egui::ProgressBar::new(fraction).text(text));
        });
    } else if editor.is_streaming() {
        banner(ui, ui.visuals().window_stroke.color, |ui| _ = ui.label("Receiving the levels…"));
    } else if editor.is_enabled(Action::Rebuild) {
        banner(ui, ui.visuals().warn_fg_color, |ui| {
            widgets::action_button(ui, editor, Action::Rebuild);
            ui.label("These levels are from before your last change.");
        });
    }
}

fn changed_source(ui: &mut Ui, editor: &mut Editor) {
    let Some(path) = editor.session.as_ref().and_then(|session| session.changed_source()) else { return };
    let text = format!("{} has changed.", crate::words::file_name(path));
    banner(ui, crate::editor::style::ACCENT, |ui| {
        widgets::action(ui, editor, Action::Reload, widgets::primary_button("Reload"));
        widgets::action_button(ui, editor, Action::IgnoreChangedSource);
        ui.with_layout(Layout::top_down(Align::Min), |ui| {
            ui.add_space(3.0);
            ui.add(egui::Label::new(text).wrap());
        });
    });
}

fn notices(ui: &mut Ui, editor: &mut Editor) {
    let now = ui.input(|input| input.time);
    editor.notices.0.retain_mut(|notice| {
        let seconds_left = SUCCESS_SECONDS - (now - *notice.first_shown.get_or_insert(now));
        let colour = match notice.severity {
            Severity::Success if seconds_left <= 0.0 => return false,
            Severity::Success => {
                ui.ctx().request_repaint_after_secs(seconds_left as f32);
                egui::Color32::from_rgb(0x3C, 0xA3, 0x6B)
            }
            Severity::Advice => ui.visuals().window_stroke.color,
            Severity::Warning => ui.visuals().warn_fg_color,
            Severity::Failure => ui.visuals().error_fg_color,
        };
        let mut stays = true;
        banner(ui, colour, |ui| {
            stays = !ui.button("Close").clicked();
            ui.with_layout(Layout::top_down(Align::Min), |ui| {
                ui.add_space(3.0);
                ui.add(egui::Label::new(&notice.text).wrap().selectable(true));
            });
        });
        stays
    });
}
