//! Projects and the autosave.

use super::*;
use crate::io::InputFile;

#[test]
fn a_project_brings_everything_back_after_its_source_has_gone() {
    let mut user = User::new();
    user.stroke();
    user.choose("Anchor springs");
    user.click("2");
    user.click("Wireframe");
    user.fill("Faces", "200");
    user.click("Polish");
    user.settle();
    user.editor_mut().session.as_mut().unwrap().camera.orbit(glam::Vec3::ZERO, glam::Vec2::ONE);
    user.press(Modifiers::COMMAND, Key::S);
    user.fill("Path", user.path("work").to_str().unwrap());
    assert_eq!(user.editor().title(), "work.lodsmith - Lodsmith");
    std::fs::remove_file(user.path("torus.obj")).unwrap();
    let mut other = User::new();
    other.open(user.path("work.lodsmith").to_str().unwrap());
    other.settle();
    let state = |user: &User| {
        let session = user.session();
        let shown = user.pane().shown();
        (
            session.paint.clone(),
            session.setup.clone(),
            session.camera,
            user.editor().settings.view,
            shown.levels().mesh_at(shown.level()),
        )
    };
    assert!(state(&other) == state(&user));
    assert!(other.pane().finished.is_some());
}

#[test]
fn opening_over_unsaved_work_asks_and_goes_on_only_once_it_is_saved() {
    let mut user = User::new();
    user.stroke();
    user.open("torus.obj");
    user.click("Save");
    user.click("Cancel");
    user.settle();
    assert!(!user.session().paint.is_empty());
    user.open("torus.obj");
    user.click("Save");
    user.fill("Path", user.path("kept.lodsmith").to_str().unwrap());
    user.wait_until(|user| user.session().paint.is_empty());
    assert!(!crate::project::Project::read(&InputFile::on_disk(user.path("kept.lodsmith"))).unwrap().paint.is_empty());
}

#[test]
fn an_autosave_is_offered_only_once_its_window_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = User::new();
    let mut second = User::new();
    first.editor_mut().autosave_in(folder.path().into());
    first.stroke();
    let has_autosave =
        || std::fs::read_dir(folder.path()).unwrap().any(|entry| crate::project::is_project(&entry.unwrap().path()));
    first.wait_until(|_| has_autosave());
    second.editor_mut().autosave_in(folder.path().into());
    assert!(second.editor().dialog.is_none());
    let paint = first.session().paint.clone();
    drop(first);
    second.editor_mut().autosave_in(folder.path().into());
    second.settle();
    second.click("Recover");
    second.settle();
    assert!(second.session().paint == paint && second.editor().has_unsaved_work() && has_autosave());
    second.press(Modifiers::COMMAND, Key::S);
    second.fill("Path", second.path("kept.lodsmith").to_str().unwrap());
    second.wait_until(|_| !has_autosave());
}

#[test]
fn a_project_saves_while_its_pane_is_still_empty() {
    let mut user = User::new();
    let path = user.path("early.lodsmith");
    user.editor_mut().session.as_mut().unwrap().panes[0] = Default::default();
    user.editor_mut().apply(Command::Export(path.clone(), Default::default()));
    user.settle();
    assert!(path.exists());
}
