//! Strokes, fills and undo.

use super::*;
use crate::editor::levels::curve::ErrorCurve;

use glam::vec3a;

impl User {
    /// Drags in one jump along the torus's right side.
    pub(super) fn stroke(&mut self) {
        self.click("Paint");
        self.settle();
        let projection = self.session().projection(self.editor().view_rect);
        let [from, to] = [-1.2, 1.2].map(|y| projection.project(vec3a(2.75, y, 1.0)).unwrap());
        self.ui.hover_at(from);
        self.ui.step();
        self.ui.drag_at(from);
        self.ui.step();
        self.ui.hover_at(to);
        self.ui.step();
        self.ui.drop_at(to);
        self.settle();
    }

    fn faces_under_the_stroke(&self) -> usize {
        let level = self.pane().levels().mesh_at(self.pane().playback.level());
        (0..level.faces.len())
            .filter(|&face| level.triangle(face).at(glam::Vec3::splat(1.0 / 3.0)).distance(vec3a(3.0, 0.0, 1.0)) < 1.2)
            .count()
    }
}

#[test]
fn a_fast_stroke_has_no_gap_draws_faces_to_itself_and_is_one_step() {
    let mut user = User::new();
    user.fill("Faces", "300");
    user.wait_for_figures();
    let before = user.faces_under_the_stroke();
    let camera = user.session().camera;
    user.stroke();
    let middle = user
        .session()
        .document
        .mesh()
        .positions
        .iter()
        .position(|p| p.distance(glam::vec3(3.0, 0.0, 1.0)) < 0.01)
        .unwrap();
    let painted = user.session().paint.clone();
    let after = user.faces_under_the_stroke();
    assert_eq!((painted[middle].weight() > 12.0, user.faces(), user.session().camera), (true, 300, camera));
    assert!(2 * after > 3 * before && user.session().panes[0].previous_curve.is_some(), "{before} became {after}");
    user.press(Modifiers::COMMAND, Key::Z);
    user.settle();
    assert!(user.session().paint.is_empty() && user.faces_under_the_stroke() == before);
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    user.settle();
    assert!(user.session().paint == painted && user.faces_under_the_stroke() == after);
}

#[test]
fn the_plot_shows_how_much_the_painted_region_gained() {
    let mut user = User::new();
    user.wait_for_figures();
    user.stroke();
    user.ui.get_by_label("Painted region only").click();
    fn region_curves(user: &User) -> [Option<&ErrorCurve>; 2] {
        let pane = &user.session().panes[0];
        [pane.region_curve.as_ref(), pane.previous_region_curve.as_ref()]
    }
    user.wait_until(|user| region_curves(user).iter().all(|curve| curve.is_some_and(|curve| !curve.is_filling())));
    let [now, before] = region_curves(&user).map(|curve| curve.unwrap().at(300).unwrap().figures.distance.rms);
    assert!(now < 0.9 * before, "{now} {before}");
}

#[test]
fn a_drag_of_a_setting_is_one_step_and_shows_the_weights_meanwhile() {
    let mut user = User::new();
    user.ui.get_by_label("Parameters and weights").click();
    user.ui.run_steps(10);
    let track = user.ui.get_by_role_and_label(Role::Slider, "Curvature strength").rect();
    user.ui.drag_at(track.left_center() + egui::vec2(10.0, 0.0));
    for x in [30.0, 60.0, 90.0] {
        user.ui.hover_at(track.left_center() + egui::vec2(x, 0.0));
        user.ui.run_steps(2);
    }
    assert!(user.session().shows_weights(&user.editor().settings));
    user.ui.drop_at(track.center());
    user.settle();
    user.click("Wireframe");
    assert!(
        user.session().setup != PaneSetup::usual(ModelKind::Shape)
            && !user.session().shows_weights(&user.editor().settings)
    );
    user.press(Modifiers::COMMAND, Key::Z);
    user.press(Modifiers::COMMAND, Key::Z);
    assert!(
        user.session().setup == PaneSetup::usual(ModelKind::Shape)
            && !user.editor().settings.view.wireframe
            && !user.editor().is_enabled(Action::Undo)
    );
}

#[test]
fn one_group_is_filled_and_weights_go_out_and_come_back_as_quality() {
    let mut user = User::new();
    io::write_mesh(&shapes::attributed_torus(16, 8), user.path("halves.obj")).unwrap();
    user.open("halves.obj");
    user.click("Paint");
    user.settle();
    user.click("Fill a part");
    user.click("Group far half");
    user.settle();
    let protected = |user: &User| user.session().paint.iter().filter(|paint| paint.weight() == 16.0).count();
    assert_eq!(protected(&user), 9 * 8);
    user.export("weighted.ply");
    user.open("weighted.ply");
    user.click("Don't save");
    user.settle();
    user.click("Paint");
    user.click("Take from");
    user.click("The file's quality");
    assert_eq!(protected(&user), 9 * 8);
}

#[test]
fn a_cancelled_rebuild_keeps_the_paint_and_offers_to_rebuild() {
    let mut user = User::new();
    user.editor_mut().apply(Command::Fill(crate::project::Fill::All));
    user.editor_mut().apply(Command::Do(Action::Cancel));
    user.settle();
    assert!(!user.session().paint.is_empty() && user.pane().levels().paint().is_empty());
    user.click("Rebuild");
    user.settle();
    assert_eq!(user.pane().levels().paint().len(), 800);
}
