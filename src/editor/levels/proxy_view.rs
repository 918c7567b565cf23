//! A proxy beside the original, both at the size at which an engine would switch between them.

use crate::display::ShownSurface;
use crate::editor::session::Session;
use crate::editor::settings::ViewSettings;
use crate::editor::viewport::{Overlay, Renderer, View};
use crate::editor::widgets;
use eframe::egui::{self, Rect, Ui, vec2};

/// How many of the renderer's slots it takes, after those of the panes.
pub const SLOTS: usize = 2;
/// In points.
const MARGIN: f32 = 8.0;
const CAPTION_HEIGHT: f32 = 44.0;
const LEAST_SIDE: f32 = 120.0;

/// Down the left edge of the `pane`, if the active one shows a proxy.
pub fn show(ui: &Ui, pane: Rect, session: &Session, renderer: &mut Renderer, settings: ViewSettings) -> Option<()> {
    let finished = session.active()?.shown_finish()?;
    let (proxy, pixels) = (finished.proxy.as_ref()?, session.screen_size(session.active)?);
    let side = (1.3 * pixels as f32 / ui.pixels_per_point()).max(LEAST_SIDE);
    let side = side.min(0.3 * pane.width()).min(0.5 * pane.height() - CAPTION_HEIGHT - MARGIN).floor().max(1.0);
    let mut camera = session.camera;
    let extent = &session.document.extent;
    camera.frame_length(extent.size.max_element() * extent.scale, pixels as f32 / (side * ui.pixels_per_point()));
    let both = [
        ("Original", &proxy.original, None),
        ("Proxy", &finished.playback, finished.baked.as_ref().map(|own| &own.maps)),
    ];
    for (nth, (name, playback, own_maps)) in both.into_iter().enumerate() {
        let corner = pane.left_top() + vec2(MARGIN, MARGIN + nth as f32 * (side + CAPTION_HEIGHT + 1.0));
        let frame = Rect::from_min_size(corner, vec2(side, side + CAPTION_HEIGHT));
        ui.painter().rect_filled(frame, 0.0, ui.visuals().panel_fill);
        let view = View {
            slot: session.panes.len() + nth,
            surface: Some(ShownSurface::unposed(playback)),
            knows_sources: false,
            own_maps,
            camera,
        };
        let settings = ViewSettings { wireframe: false, ..settings };
        renderer.show(ui, frame.with_min_y(frame.top() + CAPTION_HEIGHT), session, view, settings, Overlay::default());
        widgets::caption(ui, frame, name.into(), ui.visuals().strong_text_color(), Some(format!("at {pixels} pixels")));
        ui.painter().rect_stroke(frame, 0.0, ui.visuals().window_stroke, egui::StrokeKind::Outside);
    }
    Some(())
}
