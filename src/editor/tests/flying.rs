//! Height fields: opening, flying and sculpting.

use super::*;

impl User {
    fn over_hills() -> Self {
        let mut user = Self::new();
        io::heights::write_grid(&shapes::hills(41, 33, 1, 0.3), &user.path("hills.tif")).unwrap();
        user.open("hills.tif");
        user
    }

    fn flown_faces(&self) -> Vec<usize> {
        self.session()
            .fly_state
            .refiners
            .iter()
            .map(|refiner| refiner.refined.as_ref().map_or(0, |refined| refined.mesh.faces.len()))
            .collect()
    }

    fn click_the_ground(&mut self) {
        let place = self.editor().view_rect.center();
        self.ui.hover_at(place);
        self.ui.step();
        self.ui.drag_at(place);
        self.ui.step();
        self.ui.drop_at(place);
        self.settle();
    }
}

#[test]
fn a_grid_without_units_is_asked_about_with_a_preview() {
    let mut user = User::new();
    std::fs::write(user.path("a.raw"), (0..12 * 12u16).flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    user.open("a.raw");
    user.wait_until(|user| user.sees("from 0 to 143 high"));
    user.click("Open");
    user.settle();
    assert_eq!((user.faces(), user.pane().label()), (242, "height".into()));
}

#[test]
fn generated_ground_opens() {
    let mut user = User::new();
    user.click("Samples");
    user.ui.get_by_label_contains("New planet").click();
    user.ui.run_steps(5);
    user.click("65");
    user.click("Make it");
    user.settle();
    assert_eq!(user.faces(), 6 * 64 * 64 * 2);
}

#[test]
fn the_tour_moves_vdpm_and_roam_a_frozen_view_holds_them_and_the_view_exports() {
    let mut user = User::over_hills();
    user.click("2");
    user.click("Fly");
    user.wait_until(|user| user.session().fly_state.seconds > 1.0 && user.flown_faces().iter().all(|&faces| faces > 0));
    user.click("Pause");
    user.click("pixels");
    user.settle();
    let faces = user.flown_faces();
    let view = user.session().flight_view();
    assert!(faces.len() == 2 && faces.iter().all(|&faces| faces < 2000), "{faces:?}");
    user.click("Freeze the view");
    user.settle();
    assert!(
        user.session().flight_view() == view
            && user.flown_faces() == faces
            && Some(user.session().camera) != user.session().fly_state.frozen
    );
    user.export("view.ply");
    assert_eq!(io::read(user.path("view.ply"), &Default::default()).unwrap().model.into_mesh().faces.len(), faces[0]);
}

#[test]
fn a_crater_reaches_the_levels_the_project_and_the_exported_grid_and_is_undone() {
    let mut user = User::over_hills();
    let total = |user: &User| {
        user.pane().levels().mesh_at(usize::MAX).positions.iter().map(|position| f64::from(position.z)).sum::<f64>()
    };
    let before = total(&user);
    user.click("Sculpt");
    user.click("Crater");
    user.settle();
    user.click_the_ground();
    let dug = total(&user);
    assert!((dug - before).abs() > 0.5, "{before} {dug}");
    user.press(Modifiers::COMMAND, Key::S);
    user.fill("Path", user.path("dug.lodsmith").to_str().unwrap());
    user.click("Export the grid…");
    user.fill("Path", user.path("dug.tif").to_str().unwrap());
    user.press(Modifiers::COMMAND, Key::Z);
    user.settle();
    assert!((total(&user) - before).abs() < 1e-6);
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    for name in ["dug.lodsmith", "dug.tif"] {
        user.open(name);
        user.settle();
        assert!((total(&user) - dug).abs() < 1e-6, "{name}");
    }
}

#[test]
fn a_flight_holds_a_typed_error_and_exaggerates_only_the_view() {
    let mut user = User::over_hills();
    user.fill("Largest error", "0.5 m");
    user.click("Fly");
    user.wait_until(|user| user.flown_faces().first() > Some(&0));
    for button in ["Pause", "error"] {
        user.click(button);
    }
    user.editor_mut().apply(Command::Do(Action::FrameModel));
    user.settle();
    let flown = |user: &User| user.session().fly_state.refiners[0].refined.as_ref().unwrap().mesh.clone();
    let error = |user: &User| {
        crate::measure(user.session().document.mesh(), &flown(user), &Default::default()).unwrap().largest()
    };
    assert!((0.25..=0.5).contains(&error(&user)) && user.sees("Heading"), "{}", error(&user));

    let height_on_screen = |user: &User| {
        let (projection, middle) =
            (user.session().projection(user.editor().view_rect), user.session().document.extent.centre.into());
        projection.project(middle).unwrap().distance(projection.project(middle + 0.1 * glam::Vec3A::Z).unwrap())
    };
    let before = height_on_screen(&user);
    user.editor_mut().apply(Command::SetExaggeration(3.0));
    user.editor_mut().apply(Command::Do(Action::FrameModel));
    user.settle();
    assert!((height_on_screen(&user) / before - 3.0).abs() < 0.1 && flown(&user).bounds().max.z < 5.0);
}
