//! The grid of 3D views.

use super::legend;
use crate::compare::{COLOURS, Metric};
use crate::editor::app::Editor;
use crate::editor::chain::state::ChainView;
use crate::editor::chain::views;
use crate::editor::command::Command;
use crate::editor::levels::built::BuiltLevels;
use crate::editor::levels::curve::CurveReading;
use crate::editor::levels::pane::HeatMeasure;
use crate::editor::mode::Mode;
use crate::editor::objects::state::ObjectCommand;
use crate::editor::session::Session;
use crate::editor::settings::Settings;
use crate::editor::viewport::{HEAT_RAMP, Overlay, OverlayKind, Renderer, View, WEIGHT_RAMP, navigation};
use crate::editor::{fly, levels, paint, sculpt, widgets};
use crate::words;
use eframe::egui::{self, Align2, FontId, Rect, Sense, StrokeKind, Ui, vec2};

/// The heat map's scale ends at this many times the worst pane's RMS error, which takes in nearly
/// all of a surface without letting one far point darken the rest.
const HEAT_RANGE: f64 = 3.0;

pub fn show(ui: &mut Ui, editor: &mut Editor, mut renderer: Option<&mut Renderer>) {
    let whole = ui.max_rect();
    let is_taking_screenshot = editor.is_taking_screenshot();
    let pixels_a_point = editor.context.pixels_per_point();
    let Some(session) = &mut editor.session else { return };
    if session.chain_view() != ChainView::Panes {
        let canvas = views::Canvas { renderer, settings: session.view(&editor.settings), pixels_a_point };
        let show = if session.chain_view() == ChainView::LineUp { views::line_up } else { views::distance };
        return show(ui, whole, session, canvas, &mut editor.queue);
    }
    if let Some(renderer) = renderer.as_deref_mut() {
        renderer.keep_only(0..session.panes.len() + levels::proxy_view::SLOTS);
    }
    let rects = layout(whole, session.panes.len(), session.mode.is_view_dependent());
    let mut responses = Vec::new();
    for (index, &rect) in rects.iter().enumerate() {
        let response = ui.interact(rect, ui.scope_id().with(index), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::accesskit::Role::Pane, true, format!("View {}", index + 1))
        });
        let is_taken = match session.mode {
            Mode::Levels => false,
            Mode::Paint => paint::input::handle(ui, &response, session, index, &mut editor.settings.brush),
            Mode::Fly => fly::input::move_focus(&response, session, index),
            Mode::Sculpt => sculpt::input::handle(ui, &response, session, index, &editor.settings),
        };
        match session.mode {
            _ if is_taken => {}
            Mode::Fly if session.fly_state.frozen.is_none() => {
                fly::input::steer(ui, &response, session, index == 0 && editor.dialog.is_none())
            }
            _ => navigation::navigate(ui, &response, session, index),
        }
        if response.clicked() && index != session.active {
            editor.queue.push(Command::Activate(index));
        }
        if let Some(pointer) =
            response.interact_pointer_pos().filter(|_| response.clicked() && session.mode == Mode::Levels)
        {
            let object = session.object_under(index, session.projection(rect).ray(pointer));
            let extends = ui.input(|input| input.modifiers.command || input.modifiers.shift);
            editor.queue.push(Command::Objects(ObjectCommand::Select { object, extends }));
        }
        responses.push(response);
    }

    session.fly_state.pane_pixels = rects[0].size() * pixels_a_point;
    let settings = &editor.settings;
    let shows_heat = settings.view.heat_map && !session.mode.is_view_dependent();
    let held_size = session.hold_screen_size(session.fly_state.pane_pixels.min_elem());
    let heat = HeatMeasure::beside(settings.view.metric);
    let hottest = hottest(session, heat);
    let weights = session.paint_state.weights().filter(|_| session.shows_weights(settings));
    for (index, (pane, &rect)) in session.panes.iter().zip(&rects).enumerate() {
        let mut overlay = match weights {
            Some(weights) => Overlay {
                kind: OverlayKind::Weights,
                lattice: pane.lattice(None).cloned(),
                weights: Some(weights.clone()),
            },
            None if shows_heat => Overlay {
                kind: OverlayKind::Heat(hottest as f32),
                lattice: pane.lattice(Some(heat)).cloned(),
                weights: None,
            },
            None => Overlay::default(),
        };
        if let Some(renderer) = renderer.as_deref_mut() {
            let built = pane.built.as_ref();
            let surface = session.surface(index);
            // A pose may also be a frame behind the change to the compressed look, and back.
            let compressed = surface.and_then(|surface| session.size.maps_of(surface.playback));
            let view = View {
                slot: index,
                surface,
                own_maps: compressed
                    .or(built.and_then(BuiltLevels::own_maps))
                    .filter(|_| !session.mode.is_view_dependent()),
                knows_sources: compressed.is_none() && built.is_some_and(BuiltLevels::knows_sources),
                camera: session.camera,
            };
            // A pose may be a frame behind the level that the lattice was sampled on.
            let drawn = view.surface.map(|surface| surface.playback.revision);
            overlay.lattice.take_if(|_| session.shown(index).map(|shown| shown.revision) != drawn);
            renderer.show(ui, rect, session, view, session.view(settings), overlay);
        }
        if session.mode == Mode::Paint && !is_taking_screenshot {
            paint::input::show_ring(ui, &responses[index], session, index, &settings.brush);
        }
        if session.mode == Mode::Sculpt && !is_taking_screenshot {
            sculpt::input::show_ring(ui, &responses[index], session, index, settings);
        }
        if session.mode.is_view_dependent() {
            fly::input::show_marks(ui, rect, session, index);
        } else if settings.view.defects {
            levels::defects::show_marks(ui, rect, session, index);
        }
        let baked = pane.built.as_ref().and_then(|built| built.shown_finish()?.baked.as_ref());
        if let Some(baked) = baked.filter(|_| session.mode == Mode::Levels && !is_taking_screenshot) {
            levels::finishing::show_maps(ui, rect, baked);
        }
        if let Some(renderer) = renderer.as_deref_mut().filter(|_| rects.len() == 1 && session.mode == Mode::Levels) {
            levels::proxy_view::show(ui, rect, session, renderer, session.view(settings));
        }
        if rects.len() > 1 {
            caption(ui, rect, index, session, settings);
            if index == session.active && !is_taking_screenshot {
                ui.painter().rect_stroke(rect, 0.0, (1.5, widgets::colour(COLOURS[index])), StrokeKind::Inside);
            }
        }
    }
    if weights.is_some() {
        legend::show(
            ui,
            whole,
            WEIGHT_RAMP,
            "Weight (stripes are locked)",
            &["1/64", "1/8", "1", "8", "64"].map(String::from),
        );
    } else if shows_heat {
        let unit = settings.view.metric.unit(settings.view.error_unit);
        let label = |share: f64| unit.text(unit.convert(share * hottest, session.document.distance_query().diagonal()));
        let title = match heat {
            HeatMeasure::Distance => "Distance to the original",
            HeatMeasure::Picture => "Picture error, of 255",
        };
        legend::show(ui, whole, HEAT_RAMP, title, &[label(0.0), label(0.5), label(1.0) + "+"]);
    } else if let Some(text) = hint(session, held_size).filter(|_| !is_taking_screenshot) {
        let text =
            ui.painter().layout(text, FontId::proportional(14.0), ui.visuals().text_color(), whole.width() - 32.0);
        let place = Align2::CENTER_BOTTOM.anchor_size(whole.center_bottom() - vec2(0.0, 12.0), text.size());
        widgets::plate(ui, ui.painter(), place.min, text);
    }
}

/// What is shown, or what to do next. `held_size` is in pixels.
fn hint(session: &Session, held_size: Option<u32>) -> Option<String> {
    let lead = session.lead().filter(|_| !session.mode.is_view_dependent())?;
    if let Some(pixels) = held_size {
        Some(format!("The model's longest side is {} pixels on your screen.", words::grouped(pixels as usize)))
    } else if session.compressed_look(session.active).is_some() {
        Some("This is the level as it is after compression.".into())
    } else if let Some(bound) = session.slider.bound.as_ref().filter(|bound| !bound.typed.target.is_count()) {
        Some(format!("The slider keeps to the fewest faces {}.", bound.typed.meaning))
    } else if session.is_introduction() && session.mode == Mode::Levels {
        Some("Drag the slider below to choose the number of faces, or drop a model of your own here.".into())
    } else {
        let is_original = lead.playback.level() == lead.levels().finest_level();
        let is_original = is_original && session.export.chain.is_empty();
        is_original.then(|| "This is the original. Drag the slider below to simplify it.".into())
    }
}

/// The top of the heat map's scale, as a round number.
fn hottest(session: &Session, heat: HeatMeasure) -> f64 {
    let (typical, least) = match heat {
        HeatMeasure::Distance => (Metric::Rms, 1e-6 * session.document.distance_query().diagonal()),
        HeatMeasure::Picture => (Metric::Picture, 1.0),
    };
    let worst = session.built().filter_map(|(built, _)| typical.of(&built.figures()?.figures)).fold(least, f64::max);
    format!("{:.1e}", HEAT_RANGE * worst).parse().unwrap_or(0.0)
}

/// Two panes stand whichever way leaves them nearer square, or nearer twice as wide as high.
fn layout(whole: Rect, count: usize, is_landscape: bool) -> Vec<Rect> {
    let (columns, rows) = match count {
        1 => (1, 1),
        2 if whole.width() >= whole.height() * if is_landscape { 2.0 } else { 1.0 } => (2, 1),
        2 => (1, 2),
        _ => (2, 2),
    };
    let step = ((whole.size() + vec2(1.0, 1.0)) / vec2(columns as f32, rows as f32)).floor();
    let cell = |index: usize| {
        Rect::from_min_size(
            whole.min + step * vec2((index % columns) as f32, (index / columns) as f32),
            step - vec2(1.0, 1.0),
        )
    };
    (0..count).map(cell).collect()
}

fn caption(ui: &Ui, rect: Rect, index: usize, session: &Session, settings: &Settings) {
    let built = session.panes[index].built.as_ref();
    let name = match session.mode.is_view_dependent() {
        true => fly::panel::label(session, index),
        false => built.map_or_else(|| session.setup.contents[index].label(), BuiltLevels::label),
    };
    let detail = match session.mode.is_view_dependent() {
        true => session.shown(index).map(|shown| words::faces(shown.faces())),
        false => built.and_then(BuiltLevels::figures).map(|CurveReading { figures, .. }| {
            let metric = settings.view.metric.label(figures.distance.vertical.is_some());
            let error = settings.view.metric.text(&figures, settings.view.error_unit);
            format!("{}, {metric} {error}", words::faces(figures.faces))
        }),
    };
    widgets::caption(ui, rect, format!("{}  {name}", index + 1), widgets::colour(COLOURS[index]), detail);
}
