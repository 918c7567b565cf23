//! The table of the chain's levels. It shows only while there is a chain.

use super::state::{ChainCommand, ChainView, Row, RowStatus};
use super::views;
use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::notices::{Notices, Severity};
use crate::editor::session::Session;
use crate::editor::{typed_numbers, widgets};
use crate::look::LARGEST_SCREEN_SIZE;
use crate::recipe::Finishing;
use crate::simplify::Target;
use crate::words::{self, sentence};
use eframe::egui::{self, Align, Layout, RichText, Ui};

const ROW_HEIGHT: f32 = 20.0;
const MOST_ROWS_IN_VIEW: f32 = 6.4;
const TARGETS: &str =
    "a share such as 25%, a face count such as 5k, a screen size such as 200px, or a largest error such as ~0.1%";
const COLUMNS: [(&str, &str); 7] = [
    ("Level", "Click one to see it"),
    ("Target", "What each level asks for"),
    ("Faces", "The triangles that it has"),
    ("Draw calls", "One for each object and material"),
    ("Picture error", "How much renderings differ from those of the original, from 0 to 255"),
    (
        "Switching size",
        "It takes over when the model's longest side is this small on the screen, and then stays within the pixel error",
    ),
    ("Finishing", "A polish fits the level closer to the original, and a bake puts the lost detail into textures"),
];

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    ui.horizontal(|ui| header(ui, editor));
    let Some(session) = &editor.session else { return };
    if session.chain_view() == ChainView::Distance {
        ui.horizontal(|ui| views::distance_controls(ui, session, &mut editor.queue));
    }
    let spacing = ui.spacing_mut();
    spacing.interact_size.y = ROW_HEIGHT - 2.0;
    spacing.button_padding = egui::vec2(6.0, 1.0);
    let rows = session.chain_rows();
    let height = (rows.len() as f32 + 1.0).min(MOST_ROWS_IN_VIEW) * (ROW_HEIGHT + 2.0);
    let in_use = match session.chain_view() {
        ChainView::Distance => views::row_at_distance(session, &rows).map(|rank| rows[rank].index),
        _ => session.shown_row(),
    };
    egui::ScrollArea::both().max_height(height).min_scrolled_height(height).auto_shrink([false, true]).show(ui, |ui| {
        egui::Grid::new("chain").min_row_height(ROW_HEIGHT).min_col_width(16.0).spacing([14.0, 2.0]).show(ui, |ui| {
            for (title, tooltip) in COLUMNS {
                ui.weak(title).on_hover_text(tooltip);
            }
            ui.end_row();
            for (rank, row) in rows.iter().enumerate() {
                let mut commands = Vec::new();
                if ui
                    .selectable_label(in_use == Some(row.index), format!("LOD{rank}"))
                    .on_hover_text("See this level")
                    .clicked()
                {
                    commands.push(ChainCommand::Show(row.index));
                }
                target(ui, row, rank, &mut commands, &mut editor.notices);
                figures(ui, session, &rows, rank);
                finishing(ui, session, row, rank, &mut commands);
                ui.horizontal(|ui| status(ui, row, rank, &mut commands));
                ui.end_row();
                editor.queue.extend(commands.into_iter().map(Command::Chain));
            }
        });
    });
}

fn header(ui: &mut Ui, editor: &mut Editor) {
    widgets::heading(ui, "Chain");
    for view in [ChainView::Panes, ChainView::LineUp, ChainView::Distance] {
        widgets::action_button(ui, editor, Action::ViewChain(view));
    }
    ui.separator();
    let tooltip = format!("Type one or more targets with spaces between them. Each is {TARGETS}.");
    let typed = widgets::typed_field(ui, "Add", &tooltip, String::new(), 130.0);
    if let Some(targets) = typed.and_then(|text| parsed(&text, &mut editor.notices)) {
        editor.queue.push(Command::Chain(ChainCommand::Add(targets)));
    }
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| widgets::action_button(ui, editor, Action::ClearChain));
}

fn parsed(text: &str, notices: &mut Notices) -> Option<Vec<Target>> {
    let targets = typed_numbers::chain(text);
    if targets.is_none() {
        notices.add(Severity::Warning, &format!("{} is no target; type {TARGETS}", words::excerpt(text)));
    }
    targets
}

/// Any further targets that are typed there become levels of their own.
fn target(ui: &mut Ui, row: &Row, rank: usize, commands: &mut Vec<ChainCommand>, notices: &mut Notices) {
    let id = egui::Id::unique("chain target").with(row.index);
    let cell = ui.allocate_ui(egui::vec2(72.0, ROW_HEIGHT), |ui| {
        widgets::typed_text(ui, id, typed_numbers::target_text(row.level.target), 64.0)
    });
    let (response, typed) = cell.inner;
    widgets::named(response, format!("Target of LOD{rank}")).on_hover_text(format!("Type {TARGETS}"));
    if let Some([first, others @ ..]) = typed.and_then(|text| parsed(&text, notices)).as_deref() {
        commands.extend([ChainCommand::SetTarget(row.index, *first), ChainCommand::Add(others.into())]);
    }
}

/// Those from before the last change are faint.
fn figures(ui: &mut Ui, session: &Session, rows: &[Row], rank: usize) {
    let row = &rows[rank];
    let cell = |ui: &mut Ui, text: Option<String>, fault: Option<String>| {
        let text = RichText::new(text.unwrap_or("…".into()));
        match fault {
            _ if row.status != RowStatus::Done => ui.label(text.weak()),
            Some(fault) => ui.label(text.color(ui.visuals().warn_fg_color)).on_hover_text(sentence(&fault)),
            None => ui.label(text),
        };
    };
    cell(ui, row.faces.map(words::grouped), row.made.and_then(|made| made.shortfall.clone()));
    cell(ui, row.made.map(|made| words::grouped(made.finished.draw_calls)), None);
    cell(ui, row.made.and_then(|made| made.finished.figures.picture_error).map(|error| format!("{error:.1}")), None);

    let size_of = |rank: usize| views::switching_size(session, rows, rank);
    let text = size_of(rank).map(|size| {
        if size == LARGEST_SCREEN_SIZE { "any".into() } else { format!("{} px", words::grouped(size as usize)) }
    });
    let rival = (rank + 1..rows.len()).find(|&coarser| size_of(coarser) >= size_of(rank));
    cell(
        ui,
        text,
        rival.map(|coarser| format!("LOD{coarser} is good for as large a size, so this level would never be drawn")),
    );
}

fn finishing(ui: &mut Ui, session: &Session, row: &Row, rank: usize, commands: &mut Vec<ChainCommand>) {
    let own = row.level.finishing();
    let options = own.bake.filter(|_| !own.is_proxy()).unwrap_or(session.levels_state.bake_options);
    let menu = egui::ComboBox::from_id_salt(("finishing", row.index)).width(84.0).selected_text(own.participle());
    let shown = menu.show_ui(ui, |ui| {
        let kinds = [(false, false), (true, false), (false, true), (true, true)];
        let kinds = kinds.map(|(polish, bakes)| Finishing { polish, bake: bakes.then_some(options) });
        let may_be_proxy = rank + 1 == session.export.chain.len() && session.document.mesh().asset.grid.is_none();
        for steps in
            kinds.into_iter().chain(may_be_proxy.then(|| if own.is_proxy() { own } else { Finishing::proxy() }))
        {
            if ui.selectable_label(steps == own, steps.participle()).clicked() {
                commands.push(ChainCommand::SetFinishing(row.index, steps));
            }
        }
    });
    let tooltip = format!("{}. The Bake options are under the plot.", COLUMNS[6].1);
    widgets::named(shown.response, format!("Finishing of LOD{rank}")).on_hover_text(tooltip);
}

fn status(ui: &mut Ui, row: &Row, rank: usize, commands: &mut Vec<ChainCommand>) {
    let remove = widgets::named(ui.add(egui::Button::new("×").frame_when_inactive(false)), format!("Remove LOD{rank}"));
    if remove.on_hover_text("Take this level out of the chain").clicked() {
        commands.push(ChainCommand::Remove(row.index));
    }
    match row.status {
        RowStatus::BeingMade(fraction) => {
            _ = ui.add(egui::ProgressBar::new(fraction).desired_width(44.0).desired_height(6.0))
        }
        RowStatus::Failed(cause) => {
            let button = egui::Button::new(RichText::new("Try again").color(ui.visuals().warn_fg_color));
            if ui.add(button).on_hover_text(sentence(cause)).clicked() {
                commands.push(ChainCommand::Retry(row.index));
            }
        }
        RowStatus::Done | RowStatus::Waiting => {}
    }
}
