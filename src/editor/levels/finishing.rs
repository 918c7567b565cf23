//! The controls that polish and bake the active pane's level, and what came of them.

use super::built::BuiltLevels;
use super::finished::{BakedLook, Finished};
use crate::bake::{BakeOptions, BakedMaps};
use crate::compare::Metric;
use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::widgets;
use crate::mesh::{Attribute, Mesh};
use crate::proxy::ProxyParts;
use crate::words;
use crate::words::sentence;
use eframe::egui::{self, RichText, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = editor.session.as_ref().filter(|own| own.panes[own.active].simplified().is_some()) else {
        return;
    };
    let document = session.document.clone();
    ui.horizontal(|ui| {
        widgets::action_button(ui, editor, Action::Polish);
        widgets::action_button(ui, editor, Action::Bake);
        if document.mesh().asset.grid.is_none() {
            widgets::action_button(ui, editor, Action::Proxy);
        }
        let stays_open =
            egui::containers::menu::MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
        let (button, _) = egui::containers::menu::MenuButton::new("Bake options").config(stays_open).ui(ui, |ui| {
            if let Some(session) = &mut editor.session {
                bake_options(ui, &mut session.levels_state.bake_options, document.mesh());
            }
        });
        button.on_hover_text("Which maps the next bake makes, and how large");
    });

    let Some(built) = editor.session.as_ref().and_then(|session| session.active()) else { return };
    let Some(finished) = &built.finished else { return };
    ui.horizontal(|ui| {
        for (is_after, label) in [(false, "Before"), (true, "After")] {
            let button = ui
                .selectable_label(built.shows_before != is_after, label)
                .on_hover_text(Action::ToggleFinished.info().tooltip);
            if button.clicked() && built.shows_before == is_after {
                editor.queue.push(Command::Do(Action::ToggleFinished));
            }
        }
        ui.label(gain(built, finished).unwrap_or_default());
    });
    if let Some(baked) = &finished.baked {
        bake_notes(ui, baked, finished.proxy.as_ref().map(|own| own.parts));
    }
}

fn bake_options(ui: &mut Ui, options: &mut BakeOptions, model: &Mesh) {
    if model.channel(Attribute::Uv).is_some() {
        widgets::choice_row(
            ui,
            "Bake",
            "Everything goes on a new atlas. Normals alone keep the model's own UVs and textures.",
            &mut options.maps,
            &[(BakedMaps::All, "everything"), (BakedMaps::Normals, "normals alone")],
        );
    }
    widgets::choice_row(
        ui,
        "Texture size",
        "The width and height of the baked textures",
        &mut options.texture_size,
        &[(512, "512"), (1024, "1024"), (2048, "2048"), (4096, "4096"), (8192, "8192")],
    );
    options.ambient_occlusion &= options.maps == BakedMaps::All;
    if options.maps == BakedMaps::All {
        ui.checkbox(&mut options.ambient_occlusion, "Ambient occlusion")
            .on_hover_text("Also bake the shade that the original casts on itself");
    }
}

/// In the error that the steps were meant to lower.
fn gain(built: &BuiltLevels, finished: &Finished) -> Option<String> {
    let judges_by_looks = built.content().options().is_some_and(|options| options.method().judges_by_looks());
    let (metric, name) =
        if judges_by_looks || finished.baked.is_some() { (Metric::Picture, "picture") } else { (Metric::Rms, "RMS") };
    let before = metric.of(&built.curve.at(built.playback.faces())?.figures).filter(|&before| before > 0.0)?;
    let share = (100.0 * (1.0 - metric.of(&finished.figures)? / before)).round() / 100.0;
    Some(format!("{} {} {name} error", words::percent(share.abs()), if share < 0.0 { "more" } else { "less" }))
}

fn bake_notes(ui: &mut Ui, baked: &BakedLook, proxy: Option<ProxyParts>) {
    if let Some(text) = proxy.map(|parts| format!("It has {parts}")).or(baked.atlas.map(|own| own.to_string())) {
        ui.add(egui::Label::new(RichText::new(text).size(12.0).weak()).wrap());
    }
    for warning in &baked.warnings {
        widgets::warning(ui, &sentence(warning));
    }
}

/// Down the right edge of a pane. Each grows under the pointer.
pub fn show_maps(ui: &mut Ui, pane: egui::Rect, baked: &BakedLook) {
    /// In points.
    const SIDE: f32 = 88.0;
    const MARGIN: f32 = 8.0;
    let mut place =
        egui::Rect::from_min_size(pane.right_top() + egui::vec2(-SIDE - MARGIN, MARGIN), egui::Vec2::splat(SIDE));
    for preview in &baked.previews {
        if !pane.contains_rect(place) {
            break;
        }
        let name = format!("The {} map", preview.name());
        let image = egui::Image::new(preview).bg_fill(ui.visuals().extreme_bg_color).alt_text(&name);
        ui.place(place, image.clone().fit_to_exact_size(place.size())).on_hover_ui(|ui| {
            ui.label(&name);
            ui.add(image.fit_to_exact_size(egui::Vec2::splat(480.0)));
        });
        place = place.translate(egui::vec2(0.0, SIDE + MARGIN));
    }
}
