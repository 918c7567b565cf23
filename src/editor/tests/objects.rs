//! Selecting, hiding and weighting the objects of a scene.

use super::*;

impl User {
    pub(super) fn with_robot() -> Self {
        let mut user = Self::new();
        let path = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("sample_meshes/robot.glb");
        user.editor_mut().apply(Command::Open(DocumentSource::file(path)));
        user.settle();
        user
    }

    pub(super) fn object(&self, name: &str) -> usize {
        self.session().document.objects.find(name).unwrap()[0]
    }

    /// The middle of an object as it is shown.
    pub(super) fn middle_of(&self, name: &str) -> glam::Vec3A {
        let surface = self.session().surface(0).unwrap();
        let objects = self.session().objects_of(surface.playback);
        let submeshes = surface.playback.levels().face_submeshes();
        let object = self.object(name);
        let faces = (0..surface.face_count()).filter(|&face| objects[submeshes[face] as usize] == object);
        crate::mesh::Bounds::of(faces.flat_map(|face| surface.triangle(face).0)).centre()
    }

    fn place_of(&self, name: &str) -> egui::Pos2 {
        self.session().projection(self.editor().view_rect).project(self.middle_of(name)).unwrap()
    }

    pub(super) fn click_on(&mut self, name: &str) {
        self.click_at(self.place_of(name));
    }

    fn click_at(&mut self, place: egui::Pos2) {
        self.ui.hover_at(place);
        // Long enough that two clicks are no double click.
        self.ui.run_steps(15);
        self.ui.drag_at(place);
        self.ui.step();
        self.ui.drop_at(place);
        self.settle();
    }

    fn faces_of(&self, name: &str) -> usize {
        self.session().objects.face_counts[self.object(name)]
    }
}

#[test]
fn an_object_is_kept_whole_or_weighted_in_one_step_and_saved() {
    let mut user = User::with_robot();
    let whole = user.faces_of("Antenna");
    user.fill("Share", "30");
    let plain = user.faces_of("Antenna");
    assert!(plain < whole && user.session().objects.face_counts.iter().sum::<usize>() == user.faces());
    user.click("Antenna");
    user.ui.get_by_label("Keep whole").click();
    user.settle();
    assert_eq!(user.faces_of("Antenna"), whole);
    user.press(Modifiers::COMMAND, Key::Z);
    user.settle();
    assert_eq!(user.faces_of("Antenna"), plain);

    user.editor_mut().apply(Command::Objects(crate::editor::objects::state::ObjectCommand::SetWeight(64.0)));
    user.settle();
    let weighted = user.faces_of("Antenna");
    assert!(weighted > plain && user.editor().has_unsaved_work(), "{plain} became {weighted}");
    let path = user.path("robot.lodsmith");
    user.editor_mut().apply(Command::Export(path, Default::default()));
    user.settle();
    user.open("robot.lodsmith");
    assert!(user.session().objects.selected.is_empty() && user.faces_of("Antenna") == weighted);
}

#[test]
fn a_click_selects_only_what_is_shown_and_an_export_names_what_is_hidden() {
    let mut user = User::with_robot();
    let head = user.object("Head");
    user.click_on("Antenna");
    assert!(user.session().objects.selected.iter().eq([&user.object("Antenna")]));
    let place = user.place_of("Antenna");
    user.press(Modifiers::NONE, Key::Y);
    user.click_at(place);
    assert!(!user.session().objects.selected.contains(&user.object("Antenna")));

    user.click("Head");
    user.press(Modifiers::NONE, Key::I);
    assert!(!user.session().objects.settings.get(head).is_hidden);
    user.settle();
    user.export("head.glb");
    let written = io::read(user.path("head.glb"), &Default::default()).unwrap().model.into_mesh();
    assert!(
        written.faces.len() == user.faces()
            && user.faces() == user.faces_of("Head")
            && user.sees("objects were left out: Body")
    );
    user.press(Modifiers::COMMAND, Key::Z);
    assert!(user.session().objects.settings.hidden().iter().eq([&user.object("Antenna")]));
}
