//! The dialog that exports or saves. It closes only when that has succeeded.

use super::dialog_widgets::{DialogAnswer, buttons, path_field};
use crate::bake::BakeOptions;
use crate::editor::app::Editor;
use crate::editor::app::dialog::{ExportForm, ExportKind, typed_path};
use crate::editor::command::{Action, Command};
use crate::editor::session::Session;
use crate::editor::size::state::TrialRequest;
use crate::editor::{fly, size, widgets};
use crate::io::{self, ChainLayout, NormalMapConvention, PmFormat};
use crate::mesh::{Map, Material, UpAxis};
use crate::recipe::{self, OutputSettings};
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
        ExportKind::Curves => "Save the error curves",
        ExportKind::Picture => "Save a picture",
        ExportKind::Mesh | ExportKind::Grid => "Export",
    };
    widgets::heading(ui, heading);
    formats(ui, session, form);
    match form.kind {
        ExportKind::Mesh => choices(ui, session, form),
        ExportKind::Picture => {
            picture_size(ui, editor.view_rect.size() * ui.pixels_per_point(), &mut form.choices.picture_scale)
        }
        _ => {}
    }
    let trial = export_size(ui, session, form);
    let session_files = session.own_files();
    let before = form.path.clone();
    let can_copy = makes_levels(session);
    if let Some(session) = editor.session.as_mut().filter(|_| editor.exporting.is_none()) {
        session.size.of_dialog = trial;
    }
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
    let is_mesh = form.kind == ExportKind::Mesh && io::WRITABLE.contains(&io::extension(&path).as_str());
    let files = io::chain_paths(
        &path,
        form.choices.setup.exported_chain().filter(|_| is_mesh && can_copy).map_or(1, <[_]>::len),
        form.choices.setup.output.style(),
    );
    if is_mesh && can_copy {
        let copy = Action::CopyCommand.info();
        if ui.link(copy.label).on_hover_text(copy.tooltip).clicked() {
            editor.queue.push(Command::CopyCommandLine(path.clone(), form.choices.setup.clone()));
        }
    }
    let is_writing = editor.exporting.is_some();
    let existing = files.iter().find(|file| file.is_file());
    if let Some(failure) = &form.failure {
        ui.colored_label(ui.visuals().error_fg_color, failure);
    } else if let Some(job) = editor.exporting.as_ref().filter(|_| is_mesh && form.choices.takes_long()) {
        let bakes = form.choices.setup.chain.iter().any(|level| level.bake.is_some());
        let work = match (form.choices.setup.output.compress, bakes) {
            (Some(_), _) => "Compressing…",
            (None, true) => "Baking each level…",
            (None, false) => "Polishing each level…",
        };
        ui.add(egui::ProgressBar::new(job.fraction()).text(work));
    } else if is_writing {
        ui.weak("Writing…");
    } else if !is_project && session_files.iter().any(|own| files.iter().any(|file| io::is_same_file(own, file))) {
        ui.colored_label(ui.visuals().warn_fg_color, "This is the file that you opened. Its original would be lost.");
    } else if let Some(file) = existing {
        ui.colored_label(ui.visuals().warn_fg_color, format!("{} exists.", words::file_name(file)));
    } else if let [first, .., last] = &files[..] {
        ui.weak(format!("Writes {} to {}.", words::file_name(first), words::file_name(last)));
    }
    let verb = if existing.is_some() && !is_writing {
        "Replace"
    } else if !matches!(form.kind, ExportKind::Mesh | ExportKind::Grid) {
        "Save"
    } else {
        "Export"
    };
    let answer = buttons(ui, verb, !is_writing);
    // Enter alone never replaces a file.
    if answer == DialogAnswer::Confirmed || (row.inner && existing.is_none() && !is_writing) {
        form.failure = None;
        editor.queue.push(match form.kind {
            ExportKind::Grid => Command::ExportGrid(path),
            ExportKind::Recipe => Command::SaveRecipe(path),
            _ => Command::Export(path, form.choices.clone()),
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
    let is_mesh = form.kind == ExportKind::Mesh;
    let extension = io::extension(&typed_path(&form.path));
    let rows: [(_, _, &[&str]); 4] = [
        (is_mesh, "The mesh", io::WRITABLE),
        (is_mesh && has_splits(session), "Every level", &["pm"]),
        (form.kind == ExportKind::Curves, "The curves", compare::FORMATS),
        (form.kind == ExportKind::Grid, "The heights", &["tif", "png", "raw"]),
    ];
    egui::Grid::new("formats").spacing([6.0, 4.0]).show(ui, |ui| {
        if is_mesh {
            ui.label("Going to");
            ui.horizontal(|ui| consumers(ui, form, &extension));
            ui.end_row();
        }
        for (_, label, formats) in rows.into_iter().filter(|row| row.0) {
            ui.label(label);
            let is_avatar = session.document.mesh().asset.scene.as_deref().is_some_and(Scene::is_avatar);
            ui.horizontal(|ui| {
                for format in formats.iter().filter(|&&format| format != "vrm" || is_avatar) {
                    if ui.radio(extension == *format, format.to_uppercase()).clicked() {
                        set_format(form, format);
                    }
                }
            });
            ui.end_row();
        }
    });
}

fn set_format(form: &mut ExportForm, format: &str) {
    form.path = typed_path(&form.path).with_extension(format).to_string_lossy().into();
}

fn consumers(ui: &mut Ui, form: &mut ExportForm, extension: &str) {
    for consumer in &recipe::CONSUMERS {
        let is_served = consumer.is_served_by(&form.choices.setup.output, extension);
        if ui.add(egui::Button::new(consumer.name).selected(is_served)).on_hover_text(consumer.about).clicked() {
            consumer.apply_to(&mut form.choices.setup.output);
            set_format(form, consumer.format);
        }
    }
}

fn layout(ui: &mut Ui, output: &mut OutputSettings, is_gltf: bool) {
    let together = if is_gltf { "Switched (MSFT_lod)" } else { "A LOD group" };
    let mut layouts = vec![(ChainLayout::Msft, together), (ChainLayout::Files, "A file each")];
    layouts.extend(is_gltf.then_some((ChainLayout::Nodes, "All in the scene")));
    let before = output.lods.filter(|&own| is_gltf || own == ChainLayout::Files).unwrap_or(ChainLayout::Msft);
    let mut chosen = before;
    widgets::choice_row(ui, "Levels", "How the file holds the chain", &mut chosen, &layouts);
    if chosen != before {
        output.lods = Some(chosen);
    }
}

/// With one pane, the simplifier goes without saying.
fn describe_shown(session: &Session, faces: usize) -> String {
    let faces = words::faces(faces);
    let name = match session.active() {
        _ if session.mode.is_view_dependent() => fly::panel::label(session, session.active),
        Some(built) if session.panes.len() > 1 || !built.content().has_levels() => built.label(),
        built => {
            let steps = built.and_then(|built| built.shown_finish()).map(|finished| finished.steps().participle());
            return format!("This level, with {faces}{}", steps.map(|steps| format!(", {steps}")).unwrap_or_default());
        }
    };
    format!("Pane {} ({}), with {faces}", session.active + 1, words::excerpt(&name).trim_matches('"'))
}

/// What the chosen format leaves open.
fn choices(ui: &mut Ui, session: &Session, form: &mut ExportForm) {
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
        return;
    }
    let setup = &mut form.choices.setup;
    if makes_levels(session) && !setup.chain.is_empty() {
        let chain = format!("The chain of {}", words::counted(setup.chain.len(), "level", "levels"));
        ui.radio_value(&mut setup.ignores_chain, false, chain).on_hover_text("The levels in the table");
        ui.radio_value(&mut setup.ignores_chain, true, describe_shown(session, faces))
            .on_hover_text("The level that the slider is at");
    } else {
        ui.label(describe_shown(session, faces));
    }
    let chain = setup.exported_chain().filter(|_| makes_levels(session)).map(<[_]>::to_vec);
    let is_baked = chain.as_deref().unwrap_or(&[session.shown_level()]).iter().any(|level| level.bake.is_some());
    if is_baked && BakeOptions::check_format(&path).is_err() {
        widgets::warning(ui, "This format has no place for a normal map. GLB, glTF, FBX and OBJ keep the whole bake.");
    }

    let output = &mut setup.output;
    let can_morph =
        io::is_gltf(&path) && has_splits(session) && chain.as_ref().is_some_and(|own| recipe::check_morph(own).is_ok());
    output.morph &= can_morph;
    let levels = chain.map_or(1, |own| own.len());
    if io::holds_scene(&path) && levels > 1 && !output.morph {
        layout(ui, output, io::is_gltf(&path));
    }
    let has_normal_map = |material: &Material| Map::NORMAL_SLOTS.iter().any(|slot| material.map(slot).is_some());
    let has_normal_maps = is_baked || session.document.mesh().asset.appearance.materials.iter().any(has_normal_map);
    if has_normal_maps && ["fbx", "obj"].contains(&extension.as_str()) {
        output.normal_map.take_if(|own| *own == NormalMapConvention::OpenGl);
        let conventions = [(None, "OpenGL"), (Some(NormalMapConvention::DirectX), "DirectX")];
        widgets::choice_row(ui, "Normal maps", "Unreal needs DirectX's.", &mut output.normal_map, &conventions);
    } else if io::is_gltf(&path) {
        output.normal_map = None;
    }
    if io::is_gltf(&path) && levels == 2 {
        ui.add_enabled(can_morph, egui::Checkbox::new(&mut output.morph, "As a morph target"))
            .on_hover_text("One mesh that glides from the first level to the second")
            .on_disabled_hover_text("It needs a chain of two levels, with no polish or bake");
    } else if !io::holds_scene(&path) {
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
    let has_textures = is_baked || !session.document.mesh().asset.appearance.textures.is_empty();
    size::panel::choices(ui, output, &path, has_textures);
}

/// Returns the trial that would say it exactly.
fn export_size(ui: &mut Ui, session: &Session, form: &ExportForm) -> Option<TrialRequest> {
    let path = typed_path(&form.path);
    let is_mesh = form.kind == ExportKind::Mesh && io::WRITABLE.contains(&io::extension(&path).as_str());
    let request = session.trial_of_export(&form.choices.setup, &path).filter(|_| is_mesh && makes_levels(session))?;
    let reading = session.size.reading(&request, session.exported_faces());
    size::panel::in_dialog(ui, reading.as_ref(), session.size.is_busy());
    Some(request)
}

/// `view` is in pixels.
fn picture_size(ui: &mut Ui, view: egui::Vec2, scale: &mut Option<u8>) {
    /// Every graphics card of the last fifteen years can draw this many pixels a side.
    const LARGEST_SIDE: f32 = 8192.0;
    let fits = |&times: &u8| times == 1 || view.max_elem() * f32::from(times) <= LARGEST_SIDE;
    let size = |times: u8| format!("{:.0} × {:.0}", view.x * f32::from(times), view.y * f32::from(times));
    let sizes: Vec<_> = (1..=4).filter(fits).map(|times| ((times > 1).then_some(times), size(times))).collect();
    let choices: Vec<_> = sizes.iter().map(|(times, text)| (*times, text.as_str())).collect();
    widgets::choice_row(ui, "Size", "The picture's width and height, in pixels", scale, &choices);
}
