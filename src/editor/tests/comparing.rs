//! Several panes, other tools' meshes, and the polish.

use super::*;

fn faces_of_each(user: &User) -> Vec<usize> {
    user.session().built().map(|(built, _)| built.playback.faces()).collect()
}

#[test]
fn panes_have_their_own_energies_and_one_slider() {
    let mut user = User::new();
    user.click("4");
    user.settle();
    user.ui.get_by_label("View 4").click();
    user.ui.run_steps(3);
    user.choose("The original");
    user.fill("Faces", "200");
    let labels: Vec<_> = user.session().built().map(|(built, _)| built.label()).collect();
    assert_eq!(labels, ["quadric", "memoryless", "realtime", "original"]);
    assert_eq!(faces_of_each(&user), [200, 200, 200, 1600]);
}

#[test]
fn matched_by_error_the_weaker_energy_needs_more_faces() {
    let mut user = User::new();
    user.click("2");
    user.click("Pane 2");
    user.choose("Edge length");
    user.click("Pane 1");
    user.fill("Faces", "200");
    user.click("error");
    user.wait_for_figures();
    user.wait_for_figures();
    let errors: Vec<_> =
        user.session().built().map(|(built, _)| built.figures().unwrap().figures.distance.rms).collect();
    assert!((errors[1] / errors[0] - 1.0).abs() < 0.1 && faces_of_each(&user)[1] > 400, "{errors:?}");
}

#[test]
fn another_tools_mesh_is_measured_and_exported_with_the_figures() {
    let mut user = User::new();
    let theirs = user.path("=theirs.obj");
    io::write_mesh(&shapes::torus(10, 5), &theirs).unwrap();
    user.click("2");
    user.click("Pane 2");
    user.editor_mut().apply(Command::OpenInPane(theirs));
    user.settle();
    user.wait_for_figures();
    assert_eq!(faces_of_each(&user), [100, 100]);
    user.export("figures.csv");
    let table = std::fs::read_to_string(user.path("figures.csv")).unwrap();
    let rms = |start: &str| {
        table.lines().find_map(|row| row.strip_prefix(start)?.split(',').next()?.parse::<f64>().ok()).unwrap()
    };
    assert!(rms("\"quadric\",100,") < rms("\"'=theirs.obj\",100,"));
}

#[test]
fn a_polish_shows_before_and_after_is_exported_and_comes_back_by_undo_or_with_the_slider() {
    let mut user = User::new();
    user.fill("Faces", "200");
    user.click("Polish");
    user.settle();
    let after = user.pane().figures().unwrap().figures;
    user.export("polished.obj");
    user.click("Before");
    user.wait_for_figures();
    assert!(after.distance.rms < 0.95 * user.pane().figures().unwrap().figures.distance.rms);
    let exported = io::read(user.path("polished.obj"), &Default::default()).unwrap().model.into_mesh();
    assert!(
        (crate::measure(user.session().document.mesh(), &exported, &Default::default()).unwrap().rms
            / after.distance.rms
            - 1.0)
            .abs()
            < 0.02
    );
    user.press(Modifiers::NONE, Key::ArrowLeft);
    assert!(user.pane().finished.is_none());
    user.press(Modifiers::COMMAND, Key::Z);
    assert!(user.faces() == 200 && user.pane().figures().unwrap().figures.distance == after.distance);
    user.fill("Faces", "900");
    user.click("The polished level of 200 faces on the slider");
    assert!(user.faces() == 200 && user.pane().shown_finish().is_some());

    // It is made again for other levels, and only an undo of the polish itself takes it away.
    user.choose("Edge length");
    assert!(user.pane().shown_finish().is_some_and(|own| own.figures.distance != after.distance));
    user.press(Modifiers::COMMAND, Key::Z);
    user.press(Modifiers::COMMAND, Key::Z);
    user.settle();
    assert!(user.pane().finished.is_none());
}

#[test]
fn the_heat_map_follows_the_level() {
    let mut user = User::new();
    user.click("Heat map");
    let mut hottest = |faces: &str| {
        user.fill("Faces", faces);
        user.wait_until(|user| user.session().panes[0].lattice(Some(HeatMeasure::Distance)).is_some());
        user.session().panes[0].lattice(Some(HeatMeasure::Distance)).unwrap().values.iter().copied().fold(0.0, f32::max)
    };
    assert!(hottest("60") > 4.0 * hottest("800"));
}

#[test]
fn a_model_without_the_symmetry_that_is_asked_for_says_so() {
    let mut user = User::new();
    io::write_mesh(&shapes::hills(9, 9, 1, 1.0).mesh().unwrap(), user.path("hills.obj")).unwrap();
    user.open("hills.obj");
    user.ui.get_by_label("Symmetry and limits").click();
    user.ui.run_steps(10);
    user.click("Auto");
    user.settle();
    assert!(user.sees("no mirror symmetry in x, y or z"));
}

#[test]
fn an_asset_opens_with_the_appearance_energy_and_a_bare_mesh_after_it_does_not() {
    let mut user = User::new();
    io::write_mesh(&shapes::attributed_torus(20, 10), user.path("two groups.obj")).unwrap();
    user.open("two groups.obj");
    assert_eq!(user.pane().label(), "appearance");
    user.open("torus.obj");
    assert_eq!(user.pane().label(), "quadric");
}

#[test]
fn the_picture_error_is_in_the_table_and_on_request_in_the_plot_and_the_heat_map() {
    let mut user = User::new();
    user.fill("Faces", "200");
    let pictured = |user: &User| user.pane().curve.points.values().filter_map(|figures| figures.picture_error).count();
    user.wait_until(|user| user.pane().curve.points.get(&200).is_some_and(|own| own.picture_error.is_some()));
    assert!(pictured(&user) <= 2);
    user.click("Picture");
    user.click("Heat map");
    user.wait_until(|user| {
        pictured(user) > 20 && user.session().panes[0].lattice(Some(HeatMeasure::Picture)).is_some()
    });
    let errors: Vec<_> = user.pane().curve.points.values().filter_map(|figures| figures.picture_error).collect();
    assert!(errors[0] > 3.0 * errors[errors.len() - 1], "{errors:?}");
}

#[test]
fn a_typed_screen_size_finds_its_level_and_shows_it_at_that_size() {
    let mut user = User::new();
    user.fill("Screen size", "100 px");
    user.click("At that size");
    user.wait_until(|user| user.session().screen_size(0).is_some());
    let session = user.session();
    let pixels = session.screen_size(0).unwrap() as f32;
    assert!((100.0..130.0).contains(&pixels) && user.faces() < 800, "{pixels}");
    let extent = session.document.extent;
    let covered = session.projection(user.editor().view_rect).length_at(extent.centre.into(), pixels);
    assert!((covered / extent.size.max_element() - 1.0).abs() < 0.01);
}

#[test]
fn intersections_are_counted_and_a_checkbox_prevents_them() {
    let mut user = User::new();
    io::write_mesh(&shapes::thin_shell(), user.path("shell.obj")).unwrap();
    user.open("shell.obj");
    user.fill("Faces", "400");
    user.wait_until(|user| user.sees("Adds ") && user.sees(" self-intersections"));
    user.export("shell.stl");
    assert!(user.sees("self-intersections that its source lacks"));
    user.ui.get_by_role_and_label(Role::CheckBox, "No intersections").click();
    user.settle();
    user.wait_until(|user| user.sees("Adds no self-intersection"));
    assert!(user.faces() <= 400);
}

#[test]
fn a_bake_shows_its_atlas_is_exported_and_comes_back_with_its_project() {
    let mut user = User::new();
    user.fill("Faces", "200");
    user.click("Bake options");
    user.click("512");
    user.press(Modifiers::NONE, Key::Escape);
    user.click("Bake");
    user.settle();
    user.wait_for_figures();
    assert!(user.sees("of the atlas") && user.sees("The normal map") && user.pane().own_maps().is_some());
    user.export("baked.glb");
    let exported = io::read(user.path("baked.glb"), &Default::default()).unwrap().model.into_mesh();
    assert_eq!(exported.faces.len(), 200);
    assert_eq!(exported.asset.appearance.textures[0].decode().unwrap().width(), 512);

    user.press(Modifiers::COMMAND, Key::S);
    user.fill("Path", user.path("work").to_str().unwrap());
    let mut other = User::new();
    other.open(user.path("work.lodsmith").to_str().unwrap());
    other.settle();
    let shown = |user: &User| user.pane().shown().levels().mesh_at(0);
    assert!(shown(&other).asset.appearance.is_baked() && shown(&other).channels == shown(&user).channels);

    user.click("Before");
    assert!(user.pane().own_maps().is_none());
}
