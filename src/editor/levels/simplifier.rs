//! What the active pane shows: an energy with its parameters and limits, or a fixed mesh.

use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::document::Document;
use crate::editor::session::Session;
use crate::editor::widgets;
use crate::project::{ModelKind, PaneContent};
use crate::simplify::{Family, Feature, Kind, METHODS, Method, Options, Parameter, Placement, Symmetry, Topology};
use crate::words;
use crate::words::sentence;
use eframe::egui::{self, Slider, Ui};

/// What a newly ticked valence limit starts at.
const USUAL_VALENCE: usize = 9;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let heading = widgets::pane_heading(ui, "Simplifier", session, &mut editor.queue);
    let mut setup = session.setup.clone();
    let mut is_previewing = false;
    let content = &mut setup.contents[session.active];
    let document = &session.document;
    chooser(ui, content, session, &mut editor.queue).labelled_by(heading.id);
    match content {
        PaneContent::Simplifier(options) => {
            ui.weak(options.method().summary);
            let is_grid = document.kind == ModelKind::HeightField;
            if document.has(Feature::Border) {
                let help = "Keep every vertex of an open border where it is, so that neighbouring tiles still meet.";
                ui.checkbox(&mut options.lock_border, "Lock the border").on_hover_text(help);
            }
            if !is_grid {
                let help = "Let no level pass through itself where the original does not, as a printer needs. \
                            The build takes longer.";
                ui.checkbox(&mut options.no_intersections, "No intersections").on_hover_text(help);
            }
            ui.collapsing("Parameters and weights", |ui| {
                widgets::fit_sliders(ui);
                parameters(ui, options.method().parameters, options, document);
                is_previewing = parameters(ui, &options.method().weighting, options, document);
            });
            if options.method().family != Family::Grid {
                ui.collapsing("Symmetry and limits", |ui| limits(ui, options, is_grid));
                if is_grid {
                    ui.collapsing("Tiles and blocks", |ui| tiles(ui, options));
                }
            }
            let plain = Options::with_energy(options.method().name).unwrap_or_default();
            if *options != plain && ui.button("Reset").on_hover_text("Go back to this simplifier's defaults").clicked()
            {
                *options = plain;
            }
        }
        PaneContent::Stored => _ = ui.weak("These levels came with the file. Choose a simplifier to build new ones."),
        PaneContent::Original => {
            _ = ui.weak("This pane shows the model as it was opened. Choose a simplifier to give it levels.")
        }
        PaneContent::Other(_) => _ = ui.weak("This mesh is measured against the model, and plotted as a point."),
    }
    for warning in session.active().iter().flat_map(|built| built.levels().warnings()) {
        widgets::warning(ui, &sentence(warning));
    }
    if setup != session.setup {
        editor.queue.push(Command::SetSetup(Box::new(setup)));
    }
    if let Some(session) = &mut editor.session {
        session.paint_state.is_previewing = is_previewing;
    }
}

/// More would push the simplifiers out of the list.
const MOST_OLD_LEVELS: usize = 16;

fn chooser(ui: &mut Ui, content: &mut PaneContent, session: &Session, queue: &mut Vec<Command>) -> egui::Response {
    let document = &session.document;
    let is_recommended = |method: &Method| method.name == document.kind.simplifiers()[0];
    let label =
        |method: &Method| format!("{}{}", method.label, if is_recommended(method) { " (recommended)" } else { "" });
    let current = match content {
        PaneContent::Simplifier(options) => label(options.method()),
        PaneContent::Original => "The original".into(),
        PaneContent::Stored => "The file's levels".into(),
        PaneContent::Other(other) => other.name.clone(),
    };
    let chooser = egui::ComboBox::from_id_salt("energy")
        .width(ui.available_width())
        .height(480.0)
        .truncate()
        .selected_text(current);
    let chooser = chooser.show_ui(ui, |ui| {
        let mut methods: Vec<_> = METHODS.iter().filter(|method| method.suits(document.mesh())).collect();
        methods.sort_by_key(|method| !is_recommended(method));
        for method in methods {
            let is_current = content.options().is_some_and(|options| options.method().name == method.name);
            if ui.selectable_label(is_current, label(method)).on_hover_text(method.summary).clicked() && !is_current {
                let mut options = content.options().cloned().unwrap_or_default();
                options.switch_to(method);
                *content = PaneContent::Simplifier(options);
            }
        }
        ui.separator();
        if let Some(stored) = &document.stored {
            ui.selectable_value(content, PaneContent::of_levels(stored), "The file's levels");
        }
        ui.selectable_value(content, PaneContent::Original, "The original");
        for level in 1..=session.source.file.as_ref().map_or(0, |file| file.old_levels.min(MOST_OLD_LEVELS)) {
            if ui.selectable_label(false, format!("The source's LOD{level}")).clicked() {
                queue.push(Command::OpenOldLevel(level));
            }
        }
        let info = Action::BrowseForPane.info();
        if ui
            .selectable_label(matches!(content, PaneContent::Other(_)), info.label)
            .on_hover_text(info.tooltip)
            .clicked()
        {
            queue.push(Command::Do(info.action));
        }
    });
    chooser
        .response
        .on_hover_text("The rule that decides which detail goes first. Papers and the command line call it the energy.")
}

/// Returns whether the user is dragging one of them.
fn parameters(ui: &mut Ui, parameters: &[Parameter], options: &mut Options, document: &Document) -> bool {
    let mut is_dragging = false;
    let applies = |parameter: &&Parameter| !matches!(parameter.kind, Kind::WeightOf(feature) if !document.has(feature));
    for parameter in parameters.iter().filter(applies) {
        let mut value = options.value(parameter);
        let slider = Slider::new(&mut value, parameter.range.clone());
        let slider = match parameter.kind {
            Kind::Weight | Kind::WeightOf(_) => {
                slider.logarithmic(true).smallest_positive(0.01).custom_formatter(|value, _| words::significant(value))
            }
            Kind::Count => slider.integer(),
            Kind::Percent => slider.max_decimals(2).suffix("%"),
            Kind::Degrees => slider.integer().suffix("°"),
        };
        let response = widgets::labelled_slider(ui, parameter.label, parameter.help, slider);
        is_dragging |= response.dragged();
        if response.changed() {
            // The slider keeps to the range, so this cannot fail.
            _ = options.set(parameter.name, value);
        }
    }
    is_dragging
}

fn limits(ui: &mut Ui, options: &mut Options, is_grid: bool) {
    widgets::fit_sliders(ui);
    let choices = [
        (None, "Off"),
        (Some(Symmetry::Auto), "Auto"),
        (Some(Symmetry::X), "X"),
        (Some(Symmetry::Y), "Y"),
        (Some(Symmetry::Z), "Z"),
    ];
    widgets::choice_row(
        ui,
        "Mirror",
        "A symmetric model stays symmetric at every level: mirrored edges collapse together.",
        &mut options.symmetry,
        &choices,
    );
    let mut keeps_vertices = options.placement == Placement::Endpoint;
    ui.checkbox(&mut keeps_vertices, "Keep original vertices")
        .on_hover_text("Never move a vertex, so that every level uses a subset of the original's.");
    options.placement = if keeps_vertices { Placement::Endpoint } else { Placement::Optimal };
    if !is_grid {
        topology(ui, options);
    }

    let help = "No new face is thinner than this: 0 allows any sliver, and 1 only equilateral triangles.";
    widgets::labelled_slider(ui, "Least compactness", help, Slider::new(&mut options.min_compactness, 0.0..=1.0));
    let mut is_limited = options.max_valence.is_some();
    let help = "No vertex gets more neighbours than this, unless it already had.";
    ui.checkbox(&mut is_limited, "Limit the valence").on_hover_text(help);
    options.max_valence = is_limited.then(|| options.max_valence.unwrap_or(USUAL_VALENCE));
    if let Some(valence) = &mut options.max_valence {
        widgets::labelled_slider(
            ui,
            "Most neighbours",
            help,
            Slider::new(valence, 3..=24).clamping(egui::SliderClamping::Edits),
        );
    }
}

fn topology(ui: &mut Ui, options: &mut Options) {
    let mut is_free = options.frees_topology();
    let help = "Let collapses cross seams, close holes, and join or remove parts, to reach any number of faces.";
    if ui.checkbox(&mut is_free, "Free topology").on_hover_text(help).changed() {
        let chosen = if is_free { Topology::Free } else { Topology::Keep };
        options.topology = (is_free != options.method().overrides.frees_topology).then_some(chosen);
    }
    if !is_free {
        ui.checkbox(&mut options.prune, "Let small parts vanish")
            .on_hover_text("Remove separate parts once they are smaller than the error, to reach fewer faces.");
    }
}

fn tiles(ui: &mut Ui, options: &mut Options) {
    let sizes = |none| [(None, none), (Some(64), "64"), (Some(128), "128"), (Some(256), "256")];
    widgets::choice_row(
        ui,
        "Tiles",
        "No face crosses a line between texture tiles of this many cells.",
        &mut options.tile_size,
        &sizes("Off"),
    );
    if options.method().family == Family::HeightEnergy {
        widgets::choice_row(
            ui,
            "Blocks",
            "Build in blocks of this many cells, which a flight loads as it needs them.",
            &mut options.block_size,
            &sizes("Auto"),
        );
        ui.horizontal(|ui| {
            ui.label("Drop detail below")
                .on_hover_text("Leave out the finest levels, as far as their error in height is below this.");
            ui.add(egui::DragValue::new(&mut options.drop_below).range(0.0..=1e9).speed(0.01));
        });
    }
}
