//! What a newcomer meets: the first screen, and only those controls that apply.

use super::*;

#[test]
fn the_introduction_shows_a_level_beside_its_original_and_leaves_no_trace() {
    let mut user = User::new();
    user.editor_mut().apply(Command::Open(DocumentSource::Introduction));
    user.settle();
    assert!(user.faces() == 8000 && user.session().shown(1).unwrap().faces() == 98_000);
    assert!(user.editor().is_on(Action::ToggleWireframe) == Some(true) && !user.editor().has_unsaved_work());
    user.wait_until(|user| user.sees("Adds "));
    assert!(user.sees("Adds no self-intersection"));
    user.open("torus.obj");
    assert!(user.session().panes.len() == 1 && user.editor().is_on(Action::ToggleWireframe) == Some(false));
}

#[test]
fn controls_for_borders_and_colours_show_only_on_a_model_that_has_them() {
    let mut user = User::new();
    user.ui.get_by_label("Parameters and weights").click();
    user.ui.run_steps(10);
    let controls = ["Lock the border", "Borders and seams", "Border weight", "Weld"];
    assert_eq!(controls.map(|label| user.sees(label)), [false; 4]);
    assert!(!user.sees("Colours") && user.sees("Curvature strength"));

    let mut open = shapes::torus(40, 20);
    open.faces.pop();
    io::write_mesh(&open, user.path("open.obj")).unwrap();
    user.open("open.obj");
    assert_eq!(controls.map(|label| user.sees(label)), [true; 4]);
}
