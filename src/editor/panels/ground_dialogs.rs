//! The dialogs that show ground before it is opened or made.

use super::dialog_widgets::{DialogAnswer, buttons};
use crate::editor::app::Editor;
use crate::editor::app::dialog::ImportForm;
use crate::editor::app::preview::{Captioned, Preview, PreviewSubject, SIDE};
use crate::editor::command::Command;
use crate::editor::document::{DocumentSource, GeneratedGround};
use crate::editor::widgets;
use crate::io::{self, HeightEncoding};
use crate::words;
use crate::words::sentence;
use eframe::egui::{self, DragValue, Slider, Ui};

/// The buttons, or Enter while no field has a use for it.
fn or_enter(ui: &mut Ui, confirm: &str, can_confirm: bool) -> DialogAnswer {
    let id = ui.scope_id().with("had focus");
    let has_focus = ui.memory(|memory| memory.focused().is_some());
    let had_focus = ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or(id, true), has_focus));
    match buttons(ui, confirm, can_confirm) {
        DialogAnswer::Waiting if can_confirm && !had_focus && ui.input(|input| input.key_pressed(egui::Key::Enter)) => {
            DialogAnswer::Confirmed
        }
        answer => answer,
    }
}

/// The picture on the left, and the controls on the right.
fn beside(ui: &mut Ui, preview: &Preview, controls: impl FnOnce(&mut Ui)) {
    ui.horizontal_top(|ui| {
        let (rect, _) = ui.allocate_exact_size(egui::Vec2::splat(SIDE as f32), egui::Sense::hover());
        ui.painter().rect_filled(rect, 4.0, ui.visuals().extreme_bg_color);
        if let Some(Ok(Captioned { picture, .. })) = &preview.shown {
            egui::Image::new(picture).paint_at(ui, egui::Rect::from_center_size(rect.center(), picture.size_vec2()));
        }
        ui.add_space(8.0);
        ui.vertical(controls);
    });
    match &preview.shown {
        Some(Ok(Captioned { caption, .. })) => ui.weak(caption),
        Some(Err(cause)) => ui.colored_label(
            ui.visuals().warn_fg_color,
            sentence(cause.to_string().split("; ").next().unwrap_or_default()),
        ),
        None => ui.weak("…"),
    };
}

pub fn import(
    ui: &mut Ui,
    editor: &mut Editor,
    ImportForm { path, options, is_colour_image }: &mut ImportForm,
    preview: &mut Preview,
) -> DialogAnswer {
    widgets::heading(ui, &format!("Open {}", words::file_name(path)));
    ui.label("This file does not say how large the ground is. Type its figures in metres if you know them.");
    beside(ui, preview, |ui| {
        let fields = [
            ("Distance between samples", &mut options.spacing),
            ("Height of one step of the stored values", &mut options.height_scale),
        ];
        for (label, value) in fields {
            let label = ui.label(label);
            let value = value.get_or_insert(1.0);
            let speed = *value * 0.01;
            ui.add(DragValue::new(value).range(1e-9..=1e9).speed(speed).max_decimals(6).update_while_editing(false))
                .labelled_by(label.id);
        }
        if matches!(io::extension(path).as_str(), "raw" | "r16") {
            let samples = std::fs::metadata(&path).map_or(0, |about| about.len() as usize / 2);
            let label = ui.label("Columns");
            let mut columns = options.size.map_or(samples.isqrt(), |size| size[0]);
            if ui.add(DragValue::new(&mut columns).range(2..=1 << 20)).labelled_by(label.id).changed() {
                options.size = Some([columns, samples / columns]);
            }
        } else if *is_colour_image {
            let encodings = [
                (None, "Auto"),
                (Some(HeightEncoding::Mapbox), "Terrain-RGB"),
                (Some(HeightEncoding::Terrarium), "Terrarium"),
            ];
            ui.label("Colours");
            widgets::choice_row(ui, "", "How a colour image stores heights", &mut options.encoding, &encodings);
        }
    });
    preview.follow(ui.ctx(), PreviewSubject::File(path.clone(), options.clone()));
    let answer = or_enter(ui, "Open", matches!(preview.shown, Some(Ok(_))));
    if answer == DialogAnswer::Confirmed {
        // Unsaved work has been asked about already.
        editor.queue.push(Command::Resume {
            command: Box::new(Command::Open(DocumentSource::File(path.clone(), options.clone()))),
            saves_first: false,
        });
    }
    answer
}

pub fn generate(ui: &mut Ui, editor: &mut Editor, ground: &mut GeneratedGround, preview: &mut Preview) -> DialogAnswer {
    widgets::heading(ui, if ground.is_planet { "New planet" } else { "New terrain" });
    beside(ui, preview, |ui| {
        let fractal = &mut ground.fractal;
        ui.horizontal(|ui| {
            let label = ui.label("Seed");
            ui.add(DragValue::new(&mut fractal.seed)).labelled_by(label.id);
            fractal.seed = fractal.seed.wrapping_add(ui.button("Next").clicked().into());
        });
        widgets::fit_sliders(ui);
        ui.spacing_mut().item_spacing.y = 2.0;
        widgets::labelled_slider(
            ui,
            "Ranges",
            "How many mountain ranges fit across.",
            Slider::new(&mut fractal.features, 1.0..=16.0).logarithmic(true).max_decimals(1),
        );
        for (label, help, value) in [
            ("Relief", "How high the mountains are.", &mut fractal.relief),
            ("Roughness", "How strong the fine detail is.", &mut fractal.roughness),
            ("Ridges", "From rolling hills to sharp crests.", &mut fractal.ridges),
            ("Sea level", "How much is flooded.", &mut fractal.sea_level),
        ] {
            widgets::labelled_slider(ui, label, help, Slider::new(value, 0.0..=1.0).max_decimals(2));
        }
    });
    let sizes = [(65, "65"), (129, "129"), (257, "257"), (513, "513"), (1025, "1025"), (2049, "2049")];
    widgets::choice_row(
        ui,
        "Samples a side",
        "A planet has six sides.",
        &mut ground.size,
        if ground.is_planet { &sizes[..4] } else { &sizes[1..] },
    );
    preview.follow(ui.ctx(), PreviewSubject::Generated(*ground));
    let answer = or_enter(ui, "Make it", true);
    editor
        .queue
        .extend((answer == DialogAnswer::Confirmed).then_some(Command::Open(DocumentSource::Generated(*ground))));
    answer
}
