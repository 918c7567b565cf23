//! The size of the active pane's level, and the controls that compress it.

use super::state::SizeReading;
use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::widgets;
use crate::io::{self, Compression, Contents, TextureFormat};
use crate::recipe::OutputSettings;
use crate::words;
use eframe::egui::{self, RichText, Ui};
use std::num::NonZeroU32;
use std::path::Path;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let Some(request) = session.trial_of_shown_level() else { return };
    let reading = session.size.reading(&request, session.exported_faces());
    let format = request.output.format.unwrap_or_default().to_uppercase();
    let mut is_compressed = request.output.compress.is_some();
    let is_waiting = session.wants_compressed_look() && session.compressed_look(session.active).is_none();
    ui.separator();
    ui.horizontal(|ui| {
        total(ui, &format!("As {format}"), reading.as_ref(), session.size.is_busy());
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            let info = Action::ToggleCompression.info();
            if ui.checkbox(&mut is_compressed, info.label).on_hover_text(info.tooltip).changed() {
                editor.queue.push(Command::Do(info.action));
            }
        });
    });
    reading.iter().for_each(|reading| parts(ui, reading));
    if is_compressed {
        ui.horizontal(|ui| {
            widgets::action_button(ui, editor, Action::ToggleCompressedLook);
            if is_waiting {
                ui.weak("compressing…");
            }
        });
    }
}

/// It always takes three lines, so that the dialog's buttons do not move when a figure arrives.
pub fn in_dialog(ui: &mut Ui, reading: Option<&SizeReading>, is_measuring: bool) {
    total(ui, "Size", reading, is_measuring);
    let lines = reading.map_or_else(Default::default, |SizeReading { contents, .. }| {
        let needs = (!contents.decoders.is_empty()).then(|| format!("for {}", contents.describe_decoders()));
        [[contents.describe_parts(), Some(memory(contents))], [contents.describe_served(), needs]]
    });
    for clauses in lines {
        let text = Vec::from_iter(clauses.into_iter().flatten()).join("; ");
        ui.add(egui::Label::new(RichText::new(text + " ").size(12.0).weak()).truncate());
    }
}

fn memory(contents: &Contents) -> String {
    format!("{} on the graphics card", words::bytes(contents.graphics_memory()))
}

fn total(ui: &mut Ui, subject: &str, reading: Option<&SizeReading>, is_measuring: bool) {
    let size = match reading {
        Some(SizeReading { contents, is_measured: true }) => words::bytes(contents.total),
        Some(SizeReading { contents, .. }) => format!("about {}", words::bytes(contents.total)),
        None if is_measuring => "measuring…".into(),
        None => "not known yet".into(),
    };
    ui.label(RichText::new(format!("{subject}: {size}")).strong())
        .on_hover_text("The size of the files. It is an estimate until that very export has been tried in memory.");
}

fn parts(ui: &mut Ui, SizeReading { contents, .. }: &SizeReading) {
    for line in contents.describe_served().into_iter().chain(contents.describe_parts()).chain([memory(contents)]) {
        ui.add(egui::Label::new(RichText::new(line).size(12.0).weak()).wrap());
    }
}

/// For the export dialog. Whatever the format of `path` cannot hold is taken back.
pub fn choices(ui: &mut Ui, output: &mut OutputSettings, path: &Path, has_textures: bool) {
    let format = io::extension(path);
    output.compress.take_if(|_| !io::is_gltf(path));
    if io::is_gltf(path) {
        ui.horizontal(|ui| {
            let info = Action::ToggleCompression.info();
            let mut is_on = output.compress.is_some();
            ui.checkbox(&mut is_on, info.label).on_hover_text(info.tooltip);
            output.compress = is_on.then(|| output.compress.unwrap_or(Compression::Smallest));
            if let Some(coding) = &mut output.compress {
                let codings = [
                    (Compression::Smallest, "the smaller"),
                    (Compression::Meshopt, "meshopt"),
                    (Compression::Draco, "Draco"),
                ];
                widgets::choice_row(ui, "", "The coding of the geometry, which a viewer must decode", coding, &codings);
            }
        });
    }
    if !has_textures || ["stl", "off"].contains(&format.as_str()) {
        return;
    }
    let holds_webp = !["fbx", "3mf"].contains(&format.as_str());
    output.texture_format.take_if(|own| *own == TextureFormat::Webp && !holds_webp);
    let is_changed = output.max_texture_size.is_some() || output.texture_format.is_some();
    egui::CollapsingHeader::new("Textures").default_open(is_changed).show(ui, |ui| {
        let unasked = if output.compress.is_some() { "as needed" } else { "as they are" };
        let sizes = [(0, unasked), (4096, "4096"), (2048, "2048"), (1024, "1024"), (512, "512"), (256, "256")];
        let sizes = sizes.map(|(side, label)| (NonZeroU32::new(side), label));
        widgets::choice_row(ui, "At most", "Larger textures are shrunk.", &mut output.max_texture_size, &sizes);
        let mut formats = vec![(None, unasked), (Some(TextureFormat::Png), "PNG"), (Some(TextureFormat::Jpeg), "JPEG")];
        formats.extend(holds_webp.then_some((Some(TextureFormat::Webp), "WebP")));
        widgets::choice_row(ui, "Stored as", "The format of the images", &mut output.texture_format, &formats);
    });
}
