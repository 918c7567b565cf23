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
use crate::{compare, project, words};
use eframe::egui::{self, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor, form: &mut ExportForm) -> DialogAnswer {
    let Some(session) = &editor.session else { return DialogAnswer::Dismissed };
    let is_project = form.kind == ExportKind::Project;
    widgets::heading(ui, if is_project { "Save the project" } else { "Export" });
    formats(ui, session, form);
    let is_usable = form.kind != ExportKind::Shown || choices(ui, session, form);
    let source = session.document.source.path().map(std::path::Path::to_path_buf);
    let before = form.path.clone();
    let row = ui.horizontal(|ui| {
        let is_entered = path_field(ui, &mut form.path, 380.0);
        widgets::action(ui, editor, Action::Browse, egui::Button::new("Browse…"));
        is_entered
    });
    form.failure.take_if(|_| form.path != before);
    let mut path = typed_path(&form.path);
    if is_project && !project::is_project(&path) {
        path.add_extension(project::EXTENSION);
    }
    let files = io::chain_paths(&path, form.choices.chain.len().max(1));
    let is_writing = editor.exporting.is_some();
    let existing = files.iter().find(|file| file.is_file());
    if let Some(failure) = &form.failure {
        ui.colored_label(ui.visuals().error_fg_color, failure);
    } else if let Some(job) = editor.exporting.as_ref().filter(|_| form.choices.finishing.has_steps()) {
        let work =
            if form.choices.finishing.bake.is_some() { "Baking each level…" } else { "Polishing each level…" };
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
    } else if is_project {
        "Save"
    } else {
        "Export"
    };
    let answer = buttons(ui, verb, !is_writing && is_usable);
    // Enter alone never replaces a file.
    if answer == DialogAnswer::Confirmed || (row.inner && existing.is_none() && !is_writing && is_usable) {
        form.failure = None;
        editor.queue.push(if form.kind == ExportKind::Grid {
            Command::ExportGrid(path)
        } else {
            Command::Export(path, form.choices.clone())
        });
        return DialogAnswer::Waiting;
    }
    answer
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
            for format in formats {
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
    let choices = &mut form.choices;
    let extension = io::extension(&path);
    let faces = session.exported_faces();
    ui.separator();
    choices.chain.clear();
    // A step counts only while its checkbox shows.
    let wanted = std::mem::take(&mut choices.finishing);
    if extension == "pm" {
        if let Some(built) = session.active().filter(|_| session.panes.len() > 1) {
            ui.label(format!("Every level of pane {} ({})", session.active + 1, built.content().label()));
        }
        let formats =
            [(PmFormat::Lodsmith, "Lodsmith's"), (PmFormat::Hoppe, "Hoppe's"), (PmFormat::OpenMesh, "OpenMesh's")];
        widgets::choice_row(ui, "Format", "Only Lodsmith's own holds everything.", &mut choices.pm_format, &formats);
    }
    if !io::WRITABLE.contains(&extension.as_str()) {
        return true;
    }
    let mut is_chain = form.chain.is_some();
    ui.radio_value(&mut is_chain, false, describe_shown(session, faces));
    if session.panes[session.active].simplified().is_some() && !session.mode.is_view_dependent() {
        ui.horizontal(|ui| {
            let label = ui
                .radio_value(&mut is_chain, true, "A chain of levels")
                .on_hover_text("Face counts, with spaces between them");
            form.chain =
                is_chain.then(|| form.chain.take().unwrap_or_else(|| format!("{faces} {} {}", faces / 4, faces / 16)));
            if let Some(text) = &mut form.chain {
                ui.text_edit_singleline(text).labelled_by(label.id);
            }
        });
    }
    let words = form
        .chain
        .iter()
        .flat_map(|text| text.split_whitespace())
        .map(|word| typed_numbers::face_count(word.trim_end_matches([',', ';'])));
    choices.chain = words.collect::<Option<_>>().unwrap_or_default();
    choices.chain.sort_by(|a, b| b.cmp(a));
    if form.chain.is_some() {
        choices.finishing.polish = wanted.polish;
        ui.checkbox(&mut choices.finishing.polish, "Polish each level")
            .on_hover_text("Fit each level closer to the original, with the same number of faces");
        if BakeOptions::check_format(&path).is_ok() {
            let mut bakes = wanted.bake.is_some();
            ui.checkbox(&mut bakes, "Bake each level")
                .on_hover_text("Put the detail that each level has lost into textures of its own");
            choices.finishing.bake = bakes.then(|| wanted.bake.unwrap_or(session.levels_state.bake_options));
        }
        if let Some(options) = &mut choices.finishing.bake {
            ui.indent("bake", |ui| levels::finishing::bake_options(ui, options, session.document.mesh()));
        }
    } else if BakeOptions::check_format(&path).is_err()
        && session.shown(session.active).is_some_and(|shown| shown.levels().asset().appearance.is_baked())
    {
        widgets::warning(ui, "This format has no place for a normal map. GLB, glTF and OBJ keep the whole bake.");
    }
    let can_morph =
        io::is_gltf(&path) && has_splits(session) && choices.chain.len() == 2 && !choices.finishing.has_steps();
    choices.style.is_morph &= can_morph;
    if io::is_gltf(&path) && is_chain {
        let morph = ui.add_enabled(can_morph, egui::Checkbox::new(&mut choices.style.is_morph, "As a morph target"));
        morph
            .on_hover_text("One mesh that glides from the first level to the second")
            .on_disabled_hover_text("It needs a chain of two levels, with no polish or bake");
    } else if !io::is_gltf(&path) {
        widgets::choice_row(
            ui,
            "Up axis",
            "Turns the model from the axis that is up in the view.",
            &mut choices.style.file_up,
            &[(None, "As it is"), (Some(UpAxis::Y), "Y"), (Some(UpAxis::Z), "Z")],
        );
    }
    if extension == "stl" {
        ui.checkbox(&mut choices.style.stl_as_text, "As text");
    }
    let is_usable = !is_chain || !choices.chain.is_empty();
    if !is_usable {
        widgets::warning(ui, "Type face counts with spaces between them, such as 10k 2500 600.");
    }
    is_usable
}
