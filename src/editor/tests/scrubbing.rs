//! One pane: opening, scrubbing and exporting.

use super::*;

#[test]
fn a_typed_count_share_or_error_chooses_the_level() {
    let mut user = User::new();
    assert_eq!(user.faces(), 1600);
    user.fill("Faces", "1.2k");
    assert_eq!(user.faces(), 1200);
    user.fill("Share", "25");
    assert_eq!(user.faces(), 400);
    user.fill("Largest error", "1%");
    user.wait_for_figures();
    let distance = user.pane().figures().unwrap().figures.distance;
    assert!((0.007..=0.01).contains(&(distance.hausdorff / distance.diagonal)));
    user.fill("Faces", "lots");
    assert!(user.sees("\"lots\" is not a number"));
    user.fill("Faces", "2");
    assert!(user.sees("Stopped at"));
}

#[test]
fn a_typed_error_holds_through_a_rebuild_until_the_slider_is_moved() {
    let mut user = User::new();
    user.fill("Largest error", "0.02 mm");
    let faces = user.faces();
    user.choose("Edge length");
    user.wait_for_figures();
    assert!(user.faces() > faces && user.pane().figures().unwrap().figures.distance.hausdorff <= 0.02);
    assert_eq!(user.editor().settings.view.error_unit, ErrorUnit::Model);
    user.fill("Faces", "300");
    user.choose("Anchor springs");
    assert_eq!(user.faces(), 300);
}

#[test]
fn choosing_another_pane_leaves_a_level_that_was_typed_as_an_error_where_it_is() {
    let mut user = User::new();
    user.click("2");
    user.settle();
    user.fill("Largest error", "1%");
    let faces = user.faces();
    user.click("Pane 2");
    user.settle();
    assert_eq!(user.session().shown(0).unwrap().faces(), faces);
}

#[test]
fn an_export_waits_for_the_bake_that_is_under_way() {
    let mut user = User::new();
    user.fill("Faces", "300");
    user.editor_mut().session.as_mut().unwrap().levels_state.bake_options.texture_size = 512;
    for action in [Action::Bake, Action::Export("")] {
        user.editor_mut().apply(Command::Do(action));
    }
    assert!(user.editor().dialog.is_none());
    user.wait_until(|user| user.editor().dialog.is_some());
    assert!(user.sees("This level, with 300 faces, baked"));
}

#[test]
fn starting_a_flight_drops_an_export_that_waits() {
    let mut user = User::new();
    user.fill("Faces", "300");
    for action in [Action::Polish, Action::Export("")] {
        user.editor_mut().apply(Command::Do(action));
    }
    assert!(user.editor().owed_export.is_some());
    user.editor_mut().apply(Command::Do(Action::SetMode(crate::editor::mode::Mode::Fly)));
    assert!(user.editor().owed_export.is_none());
}

#[test]
fn arrow_keys_move_by_one_split_even_after_using_the_slider() {
    let mut user = User::new();
    user.ui.get_by_role_and_label(Role::Slider, "Level slider").click();
    user.settle();
    let faces = user.faces();
    assert!((100..300).contains(&faces), "the middle of a logarithmic slider is not {faces}");
    user.press(Modifiers::NONE, Key::ArrowRight);
    assert_eq!(user.faces(), faces + 2);
    user.press(Modifiers::NONE, Key::ArrowLeft);
    user.press(Modifiers::NONE, Key::ArrowLeft);
    assert_eq!(user.faces(), faces - 2);
}

#[test]
fn the_plot_fills_and_clicking_in_it_moves_the_slider() {
    let mut user = User::new();
    user.wait_for_figures();
    let points: Vec<_> = user.pane().curve.points.values().map(|figures| figures.distance.rms).collect();
    assert!(points.len() > 25 && points[0] > 10.0 * points[points.len() - 2]);
    user.ui.get_by_label("Error plot").click();
    user.settle();
    assert!((100..300).contains(&user.faces()), "{}", user.faces());
}

#[test]
fn a_move_morphs_unless_morphs_are_off() {
    let mut user = User::new();
    user.press(Modifiers::NONE, Key::Home);
    assert!(user.pane().playback.is_moving());
    user.editor_mut().settings.view.morph_seconds = 0.0;
    user.press(Modifiers::NONE, Key::End);
    assert!(user.faces() == 1600 && !user.pane().playback.is_moving());
}

#[test]
fn play_sweeps_down_and_back_until_it_is_paused() {
    let mut user = User::new();
    user.click("Play");
    user.wait_until(|user| user.faces() < 30);
    user.wait_until(|user| user.faces() > 100);
    user.click("Pause");
    user.settle();
    assert!((100..200).contains(&user.faces()));
}

#[test]
fn another_energy_rebuilds_and_keeps_the_face_count() {
    let mut user = User::new();
    user.fill("Faces", "300");
    let before = user.pane().levels().clone();
    user.choose("Anchor springs");
    user.ui.get_by_label("Parameters and weights").click();
    user.ui.run_steps(10);
    assert!(user.sees("Points tried") && user.faces() == 300 && *user.pane().levels() != before);
}

#[test]
fn cancelling_a_build_keeps_the_levels_and_their_settings() {
    let mut user = User::new();
    let before = user.pane().levels().clone();
    let editor = user.editor_mut();
    let mut setup = PaneSetup::usual(ModelKind::Shape);
    setup.contents[0] = PaneContent::Simplifier(crate::Options::with_energy("springs").unwrap());
    editor.apply(Command::SetSetup(Box::new(setup)));
    editor.apply(Command::Do(Action::Cancel));
    user.settle();
    assert!(*user.pane().levels() == before && user.session().setup == PaneSetup::usual(ModelKind::Shape));
}

#[test]
fn exports_read_back_and_a_pm_opens_ready_to_scrub() {
    let mut user = User::new();
    user.fill("Faces", "300");
    user.export("low.ply");
    assert!(user.sees("Exported 300 faces"));
    user.export("all.pm");
    user.open("low.ply");
    assert_eq!(user.faces(), 300);
    user.open("all.pm");
    assert_eq!(user.pane().seconds, None, "it was rebuilt");
    user.fill("Faces", "300");
    assert_eq!(
        (user.faces(), &user.editor().settings.recent_files[..2]),
        (300, &["all.pm", "low.ply"].map(|name| user.path(name))[..])
    );
}

#[test]
fn a_failure_is_shown_and_the_model_stays() {
    let mut user = User::new();
    std::fs::write(user.path("broken.obj"), "v 0 0 0\nf 1 2 3\n").unwrap();
    user.open("broken.obj");
    assert!(user.sees("line 2: a face uses vertex 3") && user.faces() == 1600);
    user.export("nowhere/low.obj");
    assert!(user.sees("its folder does not exist") && user.editor().dialog.is_some());
}

#[test]
fn replacing_the_source_takes_a_deliberate_click() {
    let mut user = User::new();
    let faces_on_disk =
        |user: &User| io::read(user.path("torus.obj"), &Default::default()).unwrap().model.into_mesh().faces.len();
    user.fill("Faces", "300");
    user.export("torus.obj");
    assert!(user.sees("the file that you opened") && faces_on_disk(&user) == 1600);
    user.click("Replace");
    user.settle();
    assert_eq!(faces_on_disk(&user), 300);
}

#[test]
fn a_sample_opens_from_the_menu_with_its_texture() {
    let mut user = User::new();
    user.click("Samples");
    user.click("Vase");
    user.settle();
    assert!(user.session().document.maps.images[0].is_some() && user.sees("1 texture"));
}

#[test]
fn a_dropped_file_opens() {
    #[derive(Debug)]
    struct Dropped(PathBuf);
    impl egui::DroppedFile for Dropped {
        fn path(&self) -> &std::path::Path {
            &self.0
        }
        fn bytes(&self) -> Result<Vec<u8>, String> {
            std::fs::read(&self.0).map_err(|error| error.to_string())
        }
    }
    let mut user = User::new();
    let path = user.path("ball.ply");
    io::write_mesh(&shapes::sphere(3), &path).unwrap();
    user.ui.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(path)));
    user.settle();
    assert_eq!(user.faces(), 108);
}

#[test]
fn no_two_actions_share_a_shortcut() {
    let shortcuts: Vec<_> = ACTIONS.iter().filter_map(|info| info.shortcut).collect();
    assert!(shortcuts.iter().enumerate().all(|(index, shortcut)| !shortcuts[..index].contains(shortcut)));
}

#[test]
fn stored_settings_still_open() {
    let settings = Settings::from_json(include_str!("../../../tests/formats/settings-1.json"));
    assert_eq!(settings.recent_files, [PathBuf::from("models/bust.obj")]);
    assert!(settings.view.flat_shading && settings.view.wireframe && !settings.view.colours);
    assert_eq!((settings.view.morph_seconds, settings.view.error_unit), (1.5, ErrorUnit::Model));
}

#[test]
fn a_stream_shows_its_base_at_once_and_refines_as_bytes_arrive() {
    use std::io::Write;
    let mut user = User::new();
    let bytes = io::pm::to_bytes(user.pane().levels()).unwrap();
    let (input, mut output) = std::io::pipe().unwrap();
    user.editor_mut().stream_from(input);
    output.write_all(&bytes[..1000]).unwrap();
    user.wait_until(|user| user.faces() < 100);
    output.write_all(&bytes[1000..bytes.len() / 2]).unwrap();
    user.wait_until(|user| user.faces() > 500);
    assert!(user.faces() < 1000 && user.sees("Receiving"));
    drop(output);
    user.wait_until(|user| user.sees("cut off"));
}
