//! What is open, and what the reader had to say about it.

use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::document::DocumentSource;
use crate::editor::widgets;
use crate::io::{ReadOptions, Tolerance};
use crate::mesh::{Attribute, ErrorAt};
use crate::simplify::Feature;
use crate::words;
use crate::words::sentence;
use eframe::egui::{self, RichText, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(document) = editor.session.as_ref().map(|session| &session.document) else { return };
    let mesh = document.mesh();
    let name = ui.add(egui::Label::new(RichText::new(&document.name).size(15.0).strong()).truncate());
    if let Some(path) = document.source.path() {
        name.on_hover_text(path.display().to_string());
    }
    let size = document.extent.size.to_array().map(|side| words::significant(side.into()));
    let mut rows = vec![
        ("Faces", words::grouped(mesh.faces.len())),
        ("Vertices", words::grouped(mesh.positions.len())),
        ("Size", size.join(" × ")),
    ];
    rows.extend(mesh.asset.grid.map(|grid| ("Grid", format!("{} × {}", grid.columns, grid.rows))));

    let kinds = [(Attribute::Normal, "normals"), (Attribute::Uv, "UVs"), (Attribute::Colour, "vertex colours")];
    let attributes = kinds.into_iter().filter_map(|(attribute, name)| match mesh.channel_sets(attribute).count() {
        0 => None,
        1 => Some(name.to_owned()),
        sets => Some(format!("{sets} sets of {name}")),
    });
    let appearance = &mesh.asset.appearance;
    let counts =
        [(appearance.materials.len(), "material", "materials"), (appearance.textures.len(), "texture", "textures")];
    let counts =
        counts.into_iter().filter(|count| count.0 > 0).map(|(count, one, many)| words::counted(count, one, many));
    let has: Vec<_> = attributes.chain(counts).collect();
    rows.extend((!has.is_empty()).then(|| ("Has", has.join(", "))));
    widgets::facts(ui, "model", rows);

    for warning in &document.warnings {
        widgets::warning(ui, &sentence(warning));
    }
    if let DocumentSource::File(path, options) = &document.source
        && (document.has(Feature::Border) || options.weld.is_some())
        && document.stored.is_none()
        && mesh.asset.grid.is_none()
        && !crate::project::is_project(path)
    {
        let menu = ui.menu_button("Weld", |ui| {
            for share in [0.0, 1e-6, 1e-5, 1e-4, 1e-3] {
                let weld = (share > 0.0).then_some(Tolerance::Relative(share));
                let label = if share > 0.0 {
                    format!("Within {} of the diagonal", words::percent(share))
                } else {
                    "Only equal vertices".into()
                };
                if ui.selectable_label(options.weld == weld, label).clicked() {
                    editor.queue.push(Command::Open(DocumentSource::File(
                        path.clone(),
                        ReadOptions { weld, ..options.clone() },
                    )));
                }
            }
        });
        menu.response.on_hover_text("Open the file again, joining vertices that nearly meet, so that cracks close");
    }
    let Some(asset) = editor.session.as_ref().and_then(|session| Some(&session.sculpt_state.as_ref()?.asset)) else {
        return;
    };
    let mut at_samples = asset.grid.is_some_and(|grid| grid.error_at == ErrorAt::Samples);
    let is_draped = !asset.appearance.textures.is_empty();
    if ui
        .checkbox(&mut at_samples, "Error at the samples only")
        .on_hover_text("Ignore the ground between the samples, as Delatin does.")
        .changed()
    {
        editor.queue.push(Command::SetErrorAt(if at_samples { ErrorAt::Samples } else { ErrorAt::Surface }));
    }
    if !is_draped {
        widgets::action_button(ui, editor, Action::BrowseForDrape);
    } else if ui.button("Remove the drape").clicked() {
        editor.queue.push(Command::Drape(None));
    }
}
