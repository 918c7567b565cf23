//! The menu bar, with the view's switches beside it.

use crate::editor::app::Editor;
use crate::editor::chain::state::ChainView;
use crate::editor::command::{Action, Command, RecipeSource};
use crate::editor::document::DocumentSource;
use crate::editor::mode::Mode;
use crate::editor::samples::SAMPLES;
use crate::editor::widgets;
use crate::mesh::UpAxis;
use crate::recipe;
use crate::words::file_name;
use eframe::egui::{self, Button, Ui};

const MODES: [Action; 4] = [
    Action::SetMode(Mode::Levels),
    Action::SetMode(Mode::Paint),
    Action::SetMode(Mode::Fly),
    Action::SetMode(Mode::Sculpt),
];
const SWITCHES: [Action; 5] = [
    Action::ToggleWireframe,
    Action::ToggleFlatShading,
    Action::ToggleColours,
    Action::ToggleHeatMap,
    Action::ToggleWeights,
];

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        ui.menu_button("File", |ui| file_menu(ui, editor));
        ui.menu_button("Edit", |ui| {
            items(ui, editor, &[Action::Undo, Action::Redo]);
            ui.separator();
            items(ui, editor, &[Action::TogglePainting, Action::FillPaint, Action::InvertPaint, Action::ClearPaint]);
            items(ui, editor, &[Action::ToggleMirror, Action::ShrinkBrush, Action::GrowBrush]);
        });
        ui.menu_button("Samples", |ui| samples(ui, editor));
        ui.menu_button("Level", |ui| {
            items(ui, editor, &[Action::TogglePlay, Action::Coarser, Action::Finer, Action::Halve, Action::Double]);
            items(ui, editor, &[Action::Coarsest, Action::Finest]);
            ui.separator();
            items(ui, editor, &[Action::Polish, Action::Bake, Action::Proxy, Action::ToggleFinished]);
            ui.separator();
            items(ui, editor, &[Action::AddLevel, Action::SuggestChain, Action::ClearChain]);
        });
        ui.menu_button("View", |ui| view_menu(ui, editor));
        ui.menu_button("Help", |ui| items(ui, editor, &[Action::ShowHelp]));
        let Some(session) = &editor.session else { return };
        let applies = |switch: &Action| match switch {
            Action::ToggleColours => session.document.has_colours(),
            Action::ToggleHeatMap | Action::ToggleWeights => {
                !session.mode.is_view_dependent() && session.chain_view() == ChainView::Panes
            }
            _ => true,
        };
        let switches: Vec<_> = SWITCHES.into_iter().filter(applies).collect();
        ui.separator();
        for mode in MODES {
            if editor.is_enabled(mode) {
                widgets::action_button(ui, editor, mode);
            }
        }
        ui.separator();
        ui.weak("Panes");
        for count in [1, 2, 4] {
            widgets::action_button(ui, editor, Action::ShowPanes(count));
        }
        // What does not fit is still in the View menu.
        if ui.available_width() > 380.0 {
            ui.separator();
            for switch in switches {
                widgets::action_button(ui, editor, switch);
            }
        }
        if ui.available_width() > 210.0 {
            ui.separator();
            up_axis(ui, editor);
            ui.separator();
            widgets::action_button(ui, editor, Action::FrameModel);
        }
    });
}

fn view_menu(ui: &mut Ui, editor: &mut Editor) {
    items(ui, editor, &MODES);
    ui.separator();
    items(ui, editor, &[ChainView::LineUp, ChainView::Distance].map(Action::ViewChain));
    ui.separator();
    items(ui, editor, &SWITCHES);
    items(ui, editor, &[Action::ToggleDefects, Action::ToggleCompressedLook]);
    ui.separator();
    items(ui, editor, &[Action::FrameModel, Action::ToggleScreenSize, Action::ToggleFrozen]);
    ui.horizontal(|ui| up_axis(ui, editor));
    ui.horizontal(|ui| super::bottom_bar::morph_time(ui, editor));
    ui.separator();
    widgets::choice_row(
        ui,
        "Theme",
        "The window's colours",
        &mut editor.settings.is_dark,
        &[(None, "System"), (Some(true), "Dark"), (Some(false), "Light")],
    );
    egui::gui_zoom::zoom_menu_buttons(ui);
}

fn up_axis(ui: &mut Ui, editor: &mut Editor) {
    let Some(current) = editor.session.as_ref().map(|session| session.camera.up) else { return };
    ui.weak("Up");
    for (up, label) in [(UpAxis::X, "X"), (UpAxis::Y, "Y"), (UpAxis::Z, "Z")] {
        if ui
            .selectable_label(up == current, label)
            .on_hover_text(format!("Show the model with its {label} axis up"))
            .clicked()
        {
            editor.queue.push(Command::SetUpAxis(up));
        }
    }
}

fn items(ui: &mut Ui, editor: &mut Editor, actions: &[Action]) {
    for &action in actions {
        let info = action.info();
        let keys = info.shortcut.map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default();
        widgets::action(
            ui,
            editor,
            action,
            Button::new(info.label).selected(editor.is_on(action) == Some(true)).shortcut_text(keys),
        );
    }
}

fn file_menu(ui: &mut Ui, editor: &mut Editor) {
    items(ui, editor, &[Action::Browse, Action::TypePath]);
    ui.add_enabled_ui(!editor.settings.recent_files.is_empty(), |ui| {
        ui.menu_button("Recent files", |ui| {
            for path in &editor.settings.recent_files {
                if ui.button(file_name(path)).on_hover_text(path.display().to_string()).clicked() {
                    editor.queue.push(Command::Open(DocumentSource::file(path)));
                }
            }
        });
    });
    ui.separator();
    items(ui, editor, &[Action::Reload, Action::BrowseForSource]);
    ui.separator();
    items(ui, editor, &[Action::Save, Action::SaveAs]);
    ui.separator();
    items(ui, editor, &[Action::Export(""), Action::ExportAgain]);
    items(ui, editor, &["pm", "tif", "svg", "png"].map(Action::Export));
    ui.add_enabled_ui(editor.is_enabled(Action::BrowseForRecipe), |ui| {
        ui.menu_button("Recipe", |ui| recipe_menu(ui, editor));
    });
    ui.separator();
    items(ui, editor, &[Action::Quit]);
}

fn recipe_menu(ui: &mut Ui, editor: &mut Editor) {
    for built_in in &recipe::BUILT_IN {
        if ui.button(format!("Apply the {} recipe", built_in.name)).on_hover_text(built_in.summary).clicked() {
            editor.queue.push(Command::ApplyRecipe(RecipeSource::BuiltIn(built_in.name)));
        }
    }
    items(ui, editor, &[Action::BrowseForRecipe]);
    ui.separator();
    items(ui, editor, &[Action::Export(recipe::EXTENSION), Action::CopyCommand]);
}

pub fn samples(ui: &mut Ui, editor: &mut Editor) {
    for sample in &SAMPLES {
        if ui.button(sample.name).on_hover_text(sample.about).clicked() {
            editor.queue.push(Command::Open(DocumentSource::Sample(sample)));
        }
    }
    ui.separator();
    items(ui, editor, &[false, true].map(Action::Generate));
}
