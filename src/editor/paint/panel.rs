//! The brush, and the changes to all the weights at once.

use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::widgets;
use crate::io::WeightSource;
use crate::mesh::{Appearance, Attribute};
use crate::project::{Brush, BrushKind, BrushSpread, Fill};
use crate::words;
use eframe::egui::{self, Button, Slider, Ui};

const BRUSH_KINDS: [(BrushKind, &str, &str); 6] = [
    (BrushKind::Protect, "Protect", "Keep more faces here. With Ctrl it relaxes."),
    (BrushKind::Relax, "Relax", "Spend fewer faces here. With Ctrl it protects."),
    (BrushKind::Curvature, "Curvature", "Protect only the ridges, valleys and creases under the brush."),
    (BrushKind::Lock, "Lock", "Keep these vertices at every level, unmoved. With Ctrl it unlocks."),
    (BrushKind::Smooth, "Smooth", "Blur the weights. Shift does this with any brush."),
    (BrushKind::Erase, "Erase", "Bring weights back to 1, and unlock."),
];

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    widgets::heading(ui, "Brush");
    let brush = &mut editor.settings.brush;
    let width = ((ui.available_width() - 8.0) / 3.0).floor();
    egui::Grid::new("brush kinds").spacing([4.0, 4.0]).show(ui, |ui| {
        ui.spacing_mut().button_padding.x = 2.0;
        for row in BRUSH_KINDS.chunks(3) {
            for &(kind, label, help) in row {
                if ui
                    .add_sized([width, 24.0], Button::new(label).selected(brush.kind == kind))
                    .on_hover_text(help)
                    .clicked()
                {
                    brush.kind = kind;
                }
            }
            ui.end_row();
        }
    });
    widgets::fit_sliders(ui);
    widgets::labelled_slider(
        ui,
        "Radius",
        "On the screen, so zoom in for finer work. Keys: [ and ], or F.",
        Slider::new(&mut brush.radius_points, Brush::RADII).logarithmic(true).max_decimals(0),
    );
    widgets::labelled_slider(
        ui,
        "Strength",
        "A full stroke multiplies a weight by 16, for about four times the faces. Key: Shift+F.",
        Slider::new(&mut brush.strength, 0.01..=1.0).max_decimals(2),
    );
    widgets::labelled_slider(
        ui,
        "Falloff",
        "How much of the radius the strength fades over.",
        Slider::new(&mut brush.falloff, 0.0..=1.0).max_decimals(2),
    );
    widgets::choice_row(
        ui,
        "Reach",
        "Follow the surface from the point under the cursor, or take every part that is visible under the brush.",
        &mut brush.spread,
        &[(BrushSpread::Surface, "Surface"), (BrushSpread::Visible, "All visible")],
    );
    widgets::choice_row(
        ui,
        "Mirror",
        "Paint both sides at once.",
        &mut brush.mirror,
        &[(None, "Off"), (Some(0), "X"), (Some(1), "Y"), (Some(2), "Z")],
    );
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        for action in [Action::FillPaint, Action::InvertPaint, Action::ClearPaint] {
            widgets::action_button(ui, editor, action);
        }
        fills(ui, editor);
    });
}

fn fills(ui: &mut Ui, editor: &mut Editor) {
    let Some(document) = editor.session.as_ref().map(|session| &session.document) else { return };
    let appearance = &document.mesh().asset.appearance;
    if appearance.submeshes.len() > 1 {
        ui.menu_button("Fill a part", |ui| {
            egui::ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
                for (label, submeshes) in named_submeshes(appearance) {
                    if ui.button(label).clicked() {
                        editor.queue.push(Command::Fill(Fill::Submeshes(submeshes)));
                    }
                }
            });
        });
    }
    let colours = [
        (WeightSource::Red, "Red"),
        (WeightSource::Green, "Green"),
        (WeightSource::Blue, "Blue"),
        (WeightSource::Alpha, "Alpha"),
    ];
    let quality = (!document.quality.is_empty()).then_some((WeightSource::Quality, "The file's quality"));
    let sources: Vec<_> = quality
        .into_iter()
        .chain(colours.into_iter().filter(|_| document.mesh().channel(Attribute::Colour).is_some()))
        .collect();
    if !sources.is_empty() {
        let menu = ui.menu_button("Take from", |ui| {
            for (source, label) in sources {
                if ui.button(label).clicked() {
                    editor.queue.push(Command::TakeWeights(source));
                }
            }
        });
        menu.response
            .on_hover_text("Replace the paint with a PLY's quality, or with one channel of the vertex colours");
    }
}

/// Each object, group and material, with its parts in rising order.
fn named_submeshes(appearance: &Appearance) -> indexmap::IndexMap<String, Vec<u32>> {
    let mut named = indexmap::IndexMap::<_, Vec<_>>::new();
    for (index, part) in (0..).zip(&appearance.submeshes) {
        let material = appearance.material_of(index).map_or("", |material| &material.name);
        for (kind, name) in [("Object", &*part.object), ("Group", &part.group), ("Material", material)]
            .into_iter()
            .filter(|(_, name)| !name.is_empty())
        {
            named.entry(format!("{kind} {}", words::one_line(name))).or_default().push(index);
        }
    }
    named.sort_keys();
    named
}
