//! The line-up of all the levels, and the view that switches between them by distance as an engine would.

use super::marks;
use super::state::{ChainCommand, Row};
use crate::editor::command::{Action, Command};
use crate::editor::session::Session;
use crate::editor::settings::ViewSettings;
use crate::editor::viewport::{Camera, Overlay, Renderer, View, navigation};
use crate::editor::widgets;
use crate::look::LARGEST_SCREEN_SIZE;
use crate::project::MOST_PANES;
use crate::words;
use eframe::egui::{self, Rect, Sense, Ui, vec2};
use std::ops::RangeInclusive;

/// The model takes this long to get twice as far away.
const SECONDS_A_DOUBLING: f32 = 1.6;
/// In pixels. The view starts no further off than the first, and no model is drawn larger than the second.
const USUAL_NEAREST: f32 = 500.0;
const NEAREST: f32 = 2000.0;

/// In pixels. The first level is drawn at any size that no other is good for.
pub fn switching_size(session: &Session, rows: &[Row], rank: usize) -> Option<u32> {
    let size = session.pixel_error().size_of(rows[rank].made?.one_pixel_size);
    Some(if rank == 0 { LARGEST_SCREEN_SIZE } else { size })
}

/// The rank of the coarsest level that is good for the distance view's size.
pub fn row_at_distance(session: &Session, rows: &[Row]) -> Option<usize> {
    let pixels = session.chain.distance.pixels?.round() as u32;
    (0..rows.len()).rfind(|&rank| switching_size(session, rows, rank) >= Some(pixels))
}

/// From well beyond the last switch to well before the first.
fn size_range(session: &Session) -> RangeInclusive<f32> {
    let rows = session.chain_rows();
    let sizes = (0..rows.len()).filter_map(|rank| switching_size(session, &rows, rank));
    let sizes = sizes.filter(|&size| size < LARGEST_SCREEN_SIZE).map(|size| size as f32);
    let (least, most) = sizes.fold((f32::MAX, 0f32), |(least, most), size| (least.min(size), most.max(size)));
    (0.6 * least).clamp(8.0, 100.0)..=(1.4 * most).clamp(USUAL_NEAREST, NEAREST)
}

impl Session {
    pub fn start_distance_view(&mut self) {
        self.chain.distance.pixels = Some(*size_range(self).end());
        self.chain.distance.direction = Some(-1.0);
    }

    pub fn toggle_distance_motion(&mut self) {
        self.chain.distance.direction = self.chain.distance.direction.xor(Some(-1.0));
    }

    pub fn advance_distance(&mut self, seconds: f32) {
        if self.chain_view() != super::state::ChainView::Distance {
            self.chain.distance = Default::default();
            return;
        }
        let range = size_range(self);
        let distance = &mut self.chain.distance;
        let step = distance.direction.unwrap_or(0.0) * seconds / SECONDS_A_DOUBLING;
        let pixels = distance.pixels.unwrap_or(*range.end()) * step.exp2();
        distance.pixels = Some(pixels.clamp(*range.start(), *range.end()));
        if !range.contains(&pixels) {
            distance.direction = distance.direction.map(|_| if pixels < *range.start() { 1.0 } else { -1.0 });
        }
    }
}

pub fn distance_controls(ui: &mut Ui, session: &Session, queue: &mut Vec<Command>) {
    let text = if session.chain.distance.direction.is_some() { "Stop" } else { "Move" };
    let button = ui.add(egui::Button::new(text).min_size(vec2(56.0, 0.0)));
    if button.on_hover_text("Move the model away and back, or stop it (Space)").clicked() {
        queue.push(Command::Do(Action::TogglePlay));
    }
    let range = size_range(session);
    let mut pixels = session.chain.distance.pixels.unwrap_or(*range.end());
    let label = ui.label("Size on the screen");
    widgets::fit_sliders(ui);
    let slider = egui::Slider::new(&mut pixels, range).logarithmic(true).clamping(egui::SliderClamping::Edits);
    let response =
        ui.add(slider.custom_formatter(|pixels, _| format!("{pixels:.0}")).suffix(" px").update_while_editing(false));
    if response.labelled_by(label.id).on_hover_text("The model's longest side, in pixels").changed() {
        queue.push(Command::Chain(ChainCommand::SetDistance(pixels)));
    }
}

/// What both views draw with.
pub struct Canvas<'a> {
    pub renderer: Option<&'a mut Renderer>,
    pub settings: ViewSettings,
    /// Of the window, which a saved picture may exceed.
    pub pixels_a_point: f32,
}

impl Canvas<'_> {
    /// Each level has buffers of its own, so that a switch shows at once.
    fn prepare(&mut self, ui: &Ui, session: &Session, rows: &[Row]) {
        let Some(renderer) = &mut self.renderer else { return };
        renderer.keep_only(MOST_PANES..MOST_PANES + rows.len());
        for row in rows {
            renderer.upload_textures(ui, session, &view_of(row, session.camera));
        }
    }

    fn draw(&mut self, ui: &Ui, rect: Rect, session: &Session, view: View) {
        if let Some(renderer) = &mut self.renderer {
            renderer.show(ui, rect, session, view, self.settings, Overlay::default());
        }
    }
}

fn view_of<'a>(row: &Row<'a>, camera: Camera) -> View<'a> {
    View {
        slot: MOST_PANES + row.index,
        surface: row.made.map(|made| made.surface()),
        own_maps: row.made.and_then(|made| Some(&made.finished.baked.as_ref()?.maps)),
        knows_sources: false,
        camera,
    }
}

fn interact(ui: &Ui, rect: Rect, session: &mut Session, name: String) -> egui::Response {
    let response = ui.interact(rect, ui.scope_id().with(&name), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Pane, true, &name));
    navigation::navigate(ui, &response, session, session.active);
    response
}

fn caption(ui: &Ui, rect: Rect, row: &Row, rank: usize) {
    let steps = row.made.map(|made| made.finished.steps()).filter(|steps| steps.has_steps());
    let steps = steps.map(|steps| format!(", {}", steps.participle())).unwrap_or_default();
    let detail = row.made.map_or("being made…".into(), |made| words::faces(made.finished.figures.faces) + &steps);
    widgets::caption(ui, rect, format!("LOD{rank}"), marks::COLOUR, Some(detail));
}

pub fn line_up(ui: &Ui, whole: Rect, session: &mut Session, mut canvas: Canvas, queue: &mut Vec<Command>) {
    let count = session.export.chain.len();
    let size = session.document.extent.size;
    let girth = (size.length_squared() - size[session.camera.up as usize].powi(2)).max(0.0).sqrt();
    // An upright figure needs a cell only this wide for its height, whichever way it is turned.
    let width_share = (girth / size.length()).clamp(0.3, 1.0);
    let cell_of = |columns: usize| {
        ((whole.size() + vec2(1.0, 1.0)) / vec2(columns as f32, count.div_ceil(columns) as f32)).floor()
    };
    let model_size = |cell: egui::Vec2| cell.y.min(cell.x / width_share);
    // One row reads best, so more must gain plainly.
    let merit = |&columns: &usize| (model_size(cell_of(columns)) * if columns == count { 1.3 } else { 1.0 }) as u32;
    let columns = (1..=count).max_by_key(merit).unwrap_or(1);
    let step = cell_of(columns);
    let cell = |rank: usize| {
        Rect::from_min_size(
            whole.min + step * vec2((rank % columns) as f32, (rank / columns) as f32),
            step - vec2(1.0, 1.0),
        )
    };

    let clicked: Vec<_> =
        (0..count).map(|rank| interact(ui, cell(rank), session, format!("View of LOD{rank}")).clicked()).collect();
    let mut camera = session.camera;
    camera.spread *= step.min_elem() / model_size(step);
    let rows = session.chain_rows();
    canvas.prepare(ui, session, &rows);
    for (rank, row) in rows.iter().enumerate() {
        canvas.draw(ui, cell(rank), session, view_of(row, camera));
        caption(ui, cell(rank), row, rank);
        queue.extend(clicked[rank].then_some(Command::Chain(ChainCommand::Show(row.index))));
    }
}

pub fn distance(ui: &Ui, whole: Rect, session: &mut Session, mut canvas: Canvas, queue: &mut Vec<Command>) {
    // A zoom changes the distance, and leaves the camera of the other views as it was.
    let before = session.camera;
    let response = interact(ui, whole, session, "View by distance".into());
    let pixels = session.chain.distance.pixels.unwrap_or(USUAL_NEAREST);
    if let Some(zoom) = Some(navigation::zoom(ui)).filter(|&zoom| zoom != 1.0 && response.hovered()) {
        session.camera = before;
        queue.push(Command::Chain(ChainCommand::SetDistance(pixels * zoom)));
    }
    let mut camera = session.camera;
    let extent = &session.document.extent;
    camera.frame_length(
        extent.size.max_element() * extent.scale,
        pixels / (whole.size().min_elem() * canvas.pixels_a_point),
    );
    let rows = session.chain_rows();
    canvas.prepare(ui, session, &rows);
    let rank = row_at_distance(session, &rows).unwrap_or(0);
    canvas.draw(ui, whole, session, view_of(&rows[rank], camera));
    caption(ui, whole, &rows[rank], rank);
}
