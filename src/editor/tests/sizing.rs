//! The size of an export before it is written, and its look after compression.

use super::*;
use crate::editor::size::state::SizeReading;
use crate::words;

impl User {
    fn size(&self) -> Option<SizeReading> {
        let session = self.session();
        session.size.reading(&session.trial_of_shown_level()?, session.exported_faces())
    }

    fn measured_size(&mut self) -> u64 {
        self.wait_until(|user| user.size().is_some_and(|own| own.is_measured));
        self.size().unwrap().contents.total
    }

    fn tick_compress(&mut self) {
        self.ui.get_by_role_and_label(Role::CheckBox, "Compress").click();
        self.ui.run_steps(3);
    }
}

#[test]
fn the_size_is_estimated_at_once_and_then_is_that_of_the_file() {
    let mut user = User::new();
    user.measured_size();
    user.editor_mut().apply(Command::Scrub(400));
    user.ui.step();
    let estimate = user.size().filter(|own| !own.is_measured).unwrap().contents.total;
    let measured = user.measured_size();
    assert!(estimate.abs_diff(measured) < measured / 4, "{estimate} for {measured}");
    assert!(user.sees(&format!("As OBJ: {}", words::bytes(measured))) && user.sees("on the graphics card"));
    user.export("level.obj");
    assert_eq!(std::fs::metadata(user.path("level.obj")).unwrap().len(), measured);
}

#[test]
fn compress_gives_a_small_glb_that_can_be_seen_first_and_undone() {
    let mut user = User::new();
    user.editor_mut().apply(Command::SetUpAxis(crate::mesh::UpAxis::Z));
    user.fill("Faces", "800");
    let plain = user.measured_size();
    user.tick_compress();
    let compressed = user.measured_size();
    assert!(user.sees("As GLB") && 3 * compressed < plain);

    user.click("Show compressed");
    user.wait_until(|user| user.session().compressed_look(0).is_some());
    let [level, drawn] = [user.session().shown(0), user.session().drawn(0)]
        .map(|own| own.unwrap().levels().mesh_at(own.unwrap().level()));
    assert!(drawn.faces.len() == 800 && drawn.positions.iter().any(|own| !level.positions.contains(own)));
    assert!(drawn.positions.iter().all(|own| level.positions.iter().any(|other| other.distance(*own) < 0.01)));

    user.export("small.glb");
    assert_eq!(std::fs::metadata(user.path("small.glb")).unwrap().len(), compressed);
    assert!(user.session().command("a.glb".as_ref(), &user.session().export).unwrap().contains("--compress"));
    user.press(Modifiers::COMMAND, Key::Z);
    assert!(user.session().export.output.compress.is_none() && user.session().compressed_look(0).is_none());
}

#[test]
fn a_click_in_the_plot_by_size_goes_to_a_smaller_level() {
    let mut user = User::new();
    user.wait_for_figures();
    let whole = user.measured_size();
    user.click("By size");
    user.wait_until(|user| !user.session().size.is_busy());
    user.ui.get_by_label("Error plot").click();
    user.settle();
    assert!(user.faces() < 800 && 2 * user.measured_size() < whole);
}
