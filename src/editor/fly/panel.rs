//! The controls and the figures of a flight.

use crate::adaptive::{LAP_SECONDS, RefinementGoal};
use crate::compare::COLOURS;
use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::mode::Mode;
use crate::editor::session::Session;
use crate::editor::widgets;
use crate::project::{FlightMethod, FlightSetup};
use crate::words;
use crate::words::sentence;
use eframe::egui::{self, Button, RichText, Slider, Ui};

pub fn label(session: &Session, pane: usize) -> String {
    match session.flight_method(pane) {
        FlightMethod::Vdpm => format!("VDPM, {}", session.setup.contents[pane].label()),
        FlightMethod::Roam => "ROAM".into(),
        FlightMethod::Focus => "Focus cut".into(),
    }
}

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    widgets::pane_heading(ui, "Detail", session, &mut editor.queue);
    let mut flight = session.setup.flight;
    let method = session.flight_method(session.active);
    if session.sculpt_state.is_some() && (session.mode, session.active) != (Mode::Sculpt, 0) {
        let methods = [(FlightMethod::Vdpm, "VDPM"), (FlightMethod::Roam, "ROAM"), (FlightMethod::Focus, "Focus cut")];
        widgets::choice_row(ui, "", "How this pane's mesh is chosen", &mut flight.methods[session.active], &methods);
    }
    ui.weak(match method {
        FlightMethod::Vdpm => {
            "Splits the progressive mesh's vertices where the camera can tell. Needs the fewest faces."
        }
        FlightMethod::Roam => {
            "Halves right triangles where the camera can tell. Needs no build, so it follows changing ground."
        }
        FlightMethod::Focus => {
            "Detail follows the painted weights and a focus point. Click or drag on the ground to move it."
        }
    });
    widgets::fit_sliders(ui);
    match method {
        FlightMethod::Focus => focus(ui, &mut flight, session),
        FlightMethod::Roam => {
            hold(ui, &mut flight.steering.hold, session);
            let slider = Slider::new(&mut flight.steering.budget_milliseconds, 0.5..=50.0)
                .logarithmic(true)
                .max_decimals(1)
                .suffix(" ms");
            widgets::labelled_slider(
                ui,
                "Time budget",
                "A frame that has taken this long leaves its other splits for the next.",
                slider,
            );
        }
        FlightMethod::Vdpm => {
            hold(ui, &mut flight.steering.hold, session);
            ui.checkbox(&mut flight.steering.back_faces, "Leave the far side coarse")
                .on_hover_text("Spend no faces on what faces away from the camera.");
            ui.checkbox(&mut flight.steering.silhouettes, "Finer silhouettes")
                .on_hover_text("Count error four times on the outline.");
        }
    }
    if flight != session.setup.flight {
        editor.queue.push(Command::SetSetup(Box::new(crate::project::PaneSetup { flight, ..session.setup.clone() })));
    }
    let extent = session.extent();
    if session.mode == Mode::Fly && extent.most_exaggeration() > 1.0 {
        let mut times = extent.exaggeration;
        let slider =
            Slider::new(&mut times, 1.0..=extent.most_exaggeration()).logarithmic(true).max_decimals(1).suffix("×");
        let help = "Draws the heights this many times as large. The model and its exports stay as they are.";
        if widgets::labelled_slider(ui, "Vertical exaggeration", help, slider).changed() {
            editor.queue.push(Command::SetExaggeration(times));
        }
    }
}

fn hold(ui: &mut Ui, hold: &mut RefinementGoal, session: &Session) {
    let current = *hold;
    let own = |usual: RefinementGoal| {
        if std::mem::discriminant(&usual) == std::mem::discriminant(&current) { current } else { usual }
    };
    let diagonal = session.document.distance_query().diagonal() as f32;
    let typed = session.typed_distance().filter(|&length| length > 0.0);
    let choices = [
        (own(RefinementGoal::Faces(20_000)), "faces"),
        (own(RefinementGoal::Pixels(2.0)), "pixels"),
        (own(RefinementGoal::Distance(typed.unwrap_or(1e-3 * diagonal))), "error"),
        (own(RefinementGoal::FrameRate(30.0)), "frame rate"),
    ];
    widgets::choice_row(ui, "Hold", "What stays the same as the camera moves, in every pane", hold, &choices);
    match hold {
        RefinementGoal::Faces(faces) => widgets::labelled_slider(
            ui,
            "Most faces",
            "No frame has more.",
            Slider::new(faces, 200..=500_000).logarithmic(true),
        ),
        RefinementGoal::Pixels(pixels) => widgets::labelled_slider(
            ui,
            "Pixel tolerance",
            "The furthest that any point may be drawn from its true place.",
            Slider::new(pixels, 0.25..=32.0).logarithmic(true).max_decimals(2),
        ),
        RefinementGoal::Distance(length) => widgets::labelled_slider(
            ui,
            "Largest error",
            "The furthest that any point in view may be from its true place, in the model's units. It starts at the error that was typed under the slider.",
            Slider::new(length, 1e-5 * diagonal..=0.03 * diagonal)
                .logarithmic(true)
                .clamping(egui::SliderClamping::Never)
                .custom_formatter(|length, _| words::significant(length)),
        ),
        RefinementGoal::FrameRate(rate) => widgets::labelled_slider(
            ui,
            "Frames a second",
            "Faces come and go to keep this rate.",
            Slider::new(rate, 5.0..=120.0).max_decimals(0),
        ),
    };
}

fn focus(ui: &mut Ui, flight: &mut FlightSetup, session: &Session) {
    fn cells<T: egui::emath::Numeric>(value: &mut T, least: f64) -> Slider<'_> {
        Slider::new(value, T::from_f64(least)..=T::from_f64(30.0))
            .logarithmic(true)
            .smallest_positive(0.01)
            .max_decimals(3)
    }
    widgets::labelled_slider(
        ui,
        "Error at the focus, in cells",
        "The largest error in height there, as a share of the grid's spacing.",
        cells(&mut flight.focus_error, 0.003),
    );
    widgets::labelled_slider(
        ui,
        "Radius",
        "Where the error has doubled, as a share of the width.",
        Slider::new(&mut flight.focus_radius, 0.01..=2.0).logarithmic(true).max_decimals(2),
    );
    widgets::labelled_slider(
        ui,
        "Slope counts",
        "How many cells of error a change of slope by 1 counts as.",
        cells(&mut flight.sensitivity.slope, 0.0),
    );
    if session.document.mesh().drape().is_some() {
        widgets::labelled_slider(
            ui,
            "Colour counts",
            "How many cells of error a full change of the drape's colour counts as.",
            cells(&mut flight.sensitivity.colour, 0.0),
        );
    }
}

pub fn figures(ui: &mut Ui, editor: &Editor) {
    let Some(session) = &editor.session else { return };
    widgets::heading(ui, "This frame");
    for (pane, refiner) in session.fly_state.refiners.iter().enumerate() {
        ui.label(RichText::new(label(session, pane)).color(widgets::colour(COLOURS[pane])));
        if let Some(failure) = &refiner.failure {
            widgets::warning(ui, &sentence(&failure.to_string()));
        }
        let Some(refined) = &refiner.refined else { continue };
        let mut rows = vec![("Faces", words::grouped(refined.mesh.faces.len()))];
        let is_exact = session.document.distance_query().heights.is_some();
        rows.extend(refined.pixel_error.map(|error| match session.setup.flight.steering.hold {
            RefinementGoal::Distance(length) => (
                if is_exact { "Largest error" } else { "Largest error, about" },
                words::significant((error * length).into()),
            ),
            _ => {
                let text = if error < 1e4 { format!("{error:.1}") } else { "too near to tell".into() };
                (if is_exact { "Pixel error" } else { "Pixel error, about" }, text)
            }
        }));
        rows.push(("Update", format!("{:.1} ms", refined.time.as_secs_f64() * 1e3)));
        rows.extend(refined.blocks.map(|[loaded, all]| ("Blocks", format!("{loaded} of {all}"))));
        widgets::facts(ui, &format!("flight {pane}"), rows);
    }
    if session.mode == Mode::Fly {
        ui.separator();
        camera_pose(ui, session);
        ui.separator();
        ui.weak(if session.fly_state.frozen.is_some() {
            "Drag to orbit the frozen view."
        } else {
            "Drag to look around. W, A, S and D move, Q and E sink and rise, and the wheel goes forward. \
             Shift+W shows the wireframe."
        });
    }
}

/// Where the flying camera is in the model's own coordinates, and over a height field which way it looks.
fn camera_pose(ui: &mut Ui, session: &Session) {
    let view = session.flight_view();
    let eye = session.document.mesh().asset.origin + view.eye.as_dvec3();
    let decimals = (4.0 - session.document.distance_query().diagonal().log10()).clamp(0.0, 9.0) as usize;
    let mut rows = vec![("Camera at", eye.to_array().map(|own| format!("{own:.decimals$}")).join(", "))];
    if session.document.mesh().asset.grid.is_some() {
        let heading = view.forward.x.atan2(view.forward.y).to_degrees().round().rem_euclid(360.0);
        rows.push(("Heading", format!("{heading}° from north")));
        rows.push(("Pitch", format!("{:.0}°", view.forward.z.asin().to_degrees())));
    }
    widgets::facts(ui, "camera", rows);
}

/// In place of the slider over the levels.
pub fn tour(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let mut seconds = session.fly_state.seconds;
    let is_touring = session.fly_state.is_touring;
    widgets::action(
        ui,
        editor,
        Action::TogglePlay,
        Button::new(if is_touring { "Pause" } else { "Tour" }).min_size(egui::vec2(60.0, 24.0)),
    );
    ui.spacing_mut().slider_width = ui.available_width();
    let slider = Slider::new(&mut seconds, 0.0..=LAP_SECONDS - 0.01).clamping(egui::SliderClamping::Edits);
    if widgets::named(ui.add(slider.show_value(false)), "Place on the tour")
        .on_hover_text("The place on the tour")
        .changed()
    {
        editor.queue.push(Command::Seek(seconds));
    }
}

pub fn freeze_button(ui: &mut Ui, editor: &mut Editor) {
    let is_frozen = editor.is_on(Action::ToggleFrozen) == Some(true);
    let button = Button::new(Action::ToggleFrozen.info().label).selected(is_frozen);
    widgets::action(ui, editor, Action::ToggleFrozen, button);
}
