//! The dialog that exports or saves. It closes only when that has succeeded.

use super::dialog_widgets::{DialogAnswer, buttons, path_field};
use crate::bake::BakeOptions;
use crate::editor::app::Editor;
use crate::editor::app::dialog::{ExportForm, ExportKind, typed_path};
use crate::editor::command::{Action, Command};
use crate::editor::session::Session;
use crate::editor::{fly, levels, typed_numbers, widgets};
use crate::io::{self, PmFormat};
use crate::mesh::UpAxis;
use crate::project::ExportSetup;
use crate::recipe::{self, Level};
use crate::scene::Scene;
use crate::{compare, project, words};
use eframe::egui::{self, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor, form: &mut ExportForm) -> DialogAnswer {
    let Some(session) = &editor.session else { return DialogAnswer::Dismissed };
    let is_project = form.kind == ExportKind::Project;
    let is_recipe = form.kind == ExportKind::Recipe;
    let heading = match form.kind {
        ExportKind::Project => "Save the project",
        ExportKind::Recipe => "Save the recipe",
        ExportKind::Shown | ExportKind::Grid => "Export",
    };
    widgets::heading(ui, heading);
    formats(ui, session, form);
    let is_usable = form.kind != ExportKind::Shown || choices(ui, session, form);
    let source = session.document.source.path().map(std::path::Path::to_path_buf);
    let before = form.path.clone();
    let can_copy = makes_levels(session);
    let row = ui.horizontal(|ui| {
        let is_entered = path_field(ui, &mut form.path, 380.0);
        widgets::action(ui, editor, Action::Browse, egui::Button::new("Browse…"));
        is_entered
    });
    form.failure.take_if(|_| form.path != before);
    let mut path = typed_path(&form.path);
    if is_project && !project::is_project(&path) {
        path.add_extension(project::EXTENSION);
    } else if is_recipe && path.extension().is_none() {
        path.add_extension(recipe::EXTENSION);
    }
    let is_mesh = form.kind == ExportKind::Shown && io::WRITABLE.contains(&io::extension(&path).as_str());
    let files = io::chain_paths(&path, if is_mesh { form.choices.setup.chain.len().max(1) } else { 1 });
    if is_mesh && is_usable && can_copy {
        let copy = Action::CopyCommand.info();
        if ui.link(copy.label).on_hover_text(copy.tooltip).clicked() {
            editor.queue.push(Command::CopyCommand(path.clone(), form.choices.setup.clone()));
        }
    }
    let is_writing = editor.exporting.is_some();
    let existing = files.iter().find(|file| file.is_file());
    if let Some(failure) = &form.failure {
        ui.colored_label(ui.visuals().error_fg_color, failure);
    } else if let Some(job) = editor.exporting.as_ref().filter(|_| is_mesh && form.choices.finishes_levels()) {
        let bakes = form.choices.setup.chain.iter().any(|level| level.bake.is_some());
        let work = if bakes { "Baking each level…" } else { "Polishing each level…" };
        ui.add(egui::ProgressBar::new(job.fraction()).text(work));
    } else if is_writing {
        ui.weak("Writing…");
    } else if source.is_some_and(|source| files.iter().any(|file| io::is_same_file(&source, file))) {
        ui.colored_label(ui.visuals().warn_fg_color, "This is the file that you opened. Its original would be lost.");
    } else if let Some(file) = existing {
        ui.colored_label(ui.visuals().warn_fg_color, format!("{} exists.", words::file_name(file)));
    } else if let [first, .., last] = &files[..] {
        ui.weak(format!("Writes {} to {}.", words::file_name(first), words::file_name(last)));
    }
    let verb = if existing.is_some() && !is_writing {
        "Replace"
    } else if is_project || is_recipe {
        "Save"
    } else {
        "Export"
    };
    let answer = buttons(ui, verb, !is_writing && is_usable);
    // Enter alone never replaces a file.
    if answer == DialogAnswer::Confirmed || (row.inner && existing.is_none() && !is_writing && is_usable) {
        form.failure = None;
        editor.queue.push(match form.kind {
            ExportKind::Grid => Command::ExportGrid(path),
            ExportKind::Recipe => Command::SaveRecipe(path),
            ExportKind::Shown | ExportKind::Project => Command::Export(path, form.choices.clone()),
        });
        return DialogAnswer::Waiting;
    }
    answer
}

/// If not, the active pane shows a mesh that no recipe makes.
fn makes_levels(session: &Session) -> bool {
    session.panes[session.active].simplified().is_some() && !session.mode.is_view_dependent()
}

fn has_splits(session: &Session) -> bool {
    session.panes[session.active].simplified().is_some_and(|built| built.levels().is_made_of_splits())
}

fn formats(ui: &mut Ui, session: &Session, form: &mut ExportForm) {
    let is_shown = form.kind == ExportKind::Shown;
    let extension = io::extension(&typed_path(&form.path));
    let rows: [(_, _, &[&str]); 5] = [
        (is_shown, "The mesh", io::WRITABLE),
        (is_shown && has_splits(session), "Every level", &["pm"]),
        (is_shown && !session.mode.is_view_dependent(), "The error curves", compare::FORMATS),
        (is_shown, "A picture of the panes", &["png"]),
        (form.kind == ExportKind::Grid, "The heights", &["tif", "png", "raw"]),
    ];
    egui::Grid::new("formats").spacing([6.0, 4.0]).show(ui, |ui| {
        for (_, label, formats) in rows.into_iter().filter(|row| row.0) {
            ui.label(label);
            let is_avatar = session.document.mesh().asset.scene.as_deref().is_some_and(Scene::is_avatar);
            for format in formats.iter().filter(|&&format| format != "vrm" || is_avatar) {
                if ui.radio(extension == *format, format.to_uppercase()).clicked() {
                    form.path = typed_path(&form.path).with_extension(format).to_string_lossy().into();
                }
            }
            ui.end_row();
        }
    });
}

/// With one pane, the simplifier goes without saying.
fn describe_shown(session: &Session, faces: usize) -> String {
    let faces = words::faces(faces);
    let name = match session.active() {
        _ if session.mode.is_view_dependent() => fly::panel::label(session, session.active),
        Some(built) if session.panes.len() > 1 || !built.content().has_levels() => built.label(),
        built => {
            let steps = built.and_then(|built| built.shown_finish()).map(|finished| finished.steps.participle());
            return format!("This level, with {faces}{}", steps.map(|steps| format!(", {steps}")).unwrap_or_default());
        }
    };
    format!("Pane {} ({}), with {faces}", session.active + 1, words::excerpt(&name).trim_matches('"'))
}

/// What the chosen format leaves open. Returns whether that makes sense.
fn choices(ui: &mut Ui, session: &Session, form: &mut ExportForm) -> bool {
    let path = typed_path(&form.path);
    let extension = io::extension(&path);
    let faces = session.exported_faces();
    ui.separator();
    if extension == "pm" {
        if let Some(built) = session.active().filter(|_| session.panes.len() > 1) {
            ui.label(format!("Every level of pane {} ({})", session.active + 1, built.content().label()));
        }
        let formats =
            [(PmFormat::Lodsmith, "Lodsmith's"), (PmFormat::Hoppe, "Hoppe's"), (PmFormat::OpenMesh, "OpenMesh's")];
        widgets::choice_row(
            ui,
            "Format",
            "Only Lodsmith's own holds everything.",
            &mut form.choices.pm_format,
            &formats,
        );
    }
    if !io::WRITABLE.contains(&extension.as_str()) {
        return true;
    }
    let mut is_chain = form.chain.is_some() && makes_levels(session);
    ui.radio_value(&mut is_chain, false, describe_shown(session, faces));
    if makes_levels(session) {
        ui.horizontal(|ui| {
            let tooltip =
                "Face counts or shares, with spaces between them. 200px is a screen size, and ~0.1% a largest error.";
            let label = ui.radio_value(&mut is_chain, true, "A chain of levels").on_hover_text(tooltip);
            form.chain =
                is_chain.then(|| form.chain.take().unwrap_or_else(|| format!("{faces} {} {}", faces / 4, faces / 16)));
            if let Some(text) = &mut form.chain {
                ui.text_edit_singleline(text).labelled_by(label.id);
            }
        });
    }
    let holds_bakes = BakeOptions::check_format(&path).is_ok();
    form.choices.setup.chain = if is_chain { typed_chain(ui, session, form, holds_bakes) } else { Vec::new() };
    if !is_chain && !holds_bakes && session.shown_steps().bake.is_some() {
        widgets::warning(ui, "This format has no place for a normal map. GLB, glTF and OBJ keep the whole bake.");
    }

    let ExportSetup { chain, output } = &mut form.choices.setup;
    let can_morph = io::is_gltf(&path) && has_splits(session) && recipe::check_morph(chain).is_ok();
    output.morph &= can_morph;
    if io::is_gltf(&path) && is_chain {
        ui.add_enabled(can_morph, egui::Checkbox::new(&mut output.morph, "As a morph target"))
            .on_hover_text("One mesh that glides from the first level to the second")
            .on_disabled_hover_text("It needs a chain of two levels, with no polish or bake");
    } else if !io::is_gltf(&path) {
        widgets::choice_row(
            ui,
            "Up axis",
            "Turns the model from the axis that is up in the view.",
            &mut output.up,
            &[(None, "As it is"), (Some(UpAxis::Y), "Y"), (Some(UpAxis::Z), "Z")],
        );
    }
    if extension == "stl" {
        ui.checkbox(&mut output.ascii, "As text");
    }
    let is_usable = !is_chain || !chain.is_empty();
    if !is_usable {
        widgets::warning(ui, "Type face counts or shares with spaces between them, such as 10k 2500 or 100% 25%.");
    }
    is_usable
}

/// With the checkboxes for its finishing. It is empty if the text makes no sense.
fn typed_chain(ui: &mut Ui, session: &Session, form: &mut ExportForm, holds_bakes: bool) -> Vec<Level> {
    let targets = form.chain.as_deref().and_then(typed_numbers::chain).unwrap_or_default();
    // A recipe may finish each level in its own way, so each place in the list keeps what it had.
    let finishing_at = |nth: usize| form.levels.get(nth).or(form.levels.last()).map(|level| level.finishing());
    let typed = targets
        .iter()
        .enumerate()
        .map(|(nth, &target)| Level::new(target).with_finishing(finishing_at(nth).unwrap_or_default()));
    if !targets.is_empty() {
        form.levels = typed.collect();
    }

    let levels = &mut form.levels;
    let tooltip = "Fit each level closer to the original, with the same number of faces";
    if let Some(polish) = step_checkbox(ui, "Polish each level", tooltip, levels.iter().map(|level| level.polish)) {
        levels.iter_mut().for_each(|level| level.polish = polish);
    }
    if holds_bakes {
        let tooltip = "Put the detail that each level has lost into textures of its own";
        let before = levels.iter().find_map(|level| level.bake).unwrap_or(session.levels_state.bake_options);
        if let Some(bakes) =
            step_checkbox(ui, "Bake each level", tooltip, levels.iter().map(|level| level.bake.is_some()))
        {
            levels.iter_mut().for_each(|level| level.bake = bakes.then_some(before));
        }
        if levels.iter().any(|level| level.bake.is_some()) {
            let mut options = before;
            ui.indent("bake", |ui| levels::finishing::bake_options(ui, &mut options, session.document.mesh()));
            levels
                .iter_mut()
                .flat_map(|level| &mut level.bake)
                .filter(|_| options != before)
                .for_each(|own| *own = options);
        }
    }
    // A bake counts only while its checkbox shows.
    let held = levels.iter().map(|&level| Level { bake: level.bake.filter(|_| holds_bakes), ..level });
    held.take(targets.len()).collect()
}

/// Returns what all the levels are to have, if it was clicked.
fn step_checkbox(
    ui: &mut Ui,
    label: &str,
    tooltip: &str,
    of_levels: impl Iterator<Item = bool> + Clone,
) -> Option<bool> {
    let for_some = of_levels.clone().any(|has_step| has_step);
    let mut for_all = for_some && of_levels.into_iter().all(|has_step| has_step);
    let is_mixed = for_some && !for_all;
    let checkbox = egui::Checkbox::new(&mut for_all, label).indeterminate(is_mixed);
    ui.add(checkbox).on_hover_text(tooltip).changed().then_some(for_all)
}
