//! Making a chain, looking at it, and exporting it.

use super::*;
use crate::editor::chain::state::RowStatus;
use crate::editor::chain::views::{row_at_distance, switching_size};
use crate::{Level, Target};

impl User {
    /// At 100%, 50%, 25% and 10%.
    pub(super) fn add_four_levels(&mut self) {
        self.press(Modifiers::NONE, Key::A);
        self.fill("Add", "50% 10% 25%");
    }

    pub(super) fn chain_faces(&self) -> Vec<usize> {
        self.session().chain_rows().iter().map(|row| row.faces.unwrap()).collect()
    }

    fn switching_sizes(&self) -> Vec<u32> {
        let rows = self.session().chain_rows();
        (0..rows.len()).map(|rank| switching_size(self.session(), &rows, rank).unwrap()).collect()
    }

    fn read(&self, name: &str) -> crate::Mesh {
        io::read(self.path(name), &Default::default()).unwrap().model.into_mesh()
    }

    fn undo(&mut self) {
        self.press(Modifiers::COMMAND, Key::Z);
        self.settle();
    }
}

#[test]
fn the_table_comes_with_the_first_level_and_each_edit_is_one_step() {
    let mut user = User::new();
    assert!(!user.sees("Switching size"));
    user.add_four_levels();
    assert!(user.sees("Switching size") && user.chain_faces() == [1600, 800, 400, 160]);
    assert!(user.switching_sizes().is_sorted_by(|a, b| a > b), "{:?}", user.switching_sizes());

    user.fill("Target of LOD3", "100");
    user.click("Remove LOD1");
    user.fill("Target of LOD1", "lots");
    assert!(user.sees("is no target") && user.chain_faces() == [1600, 400, 100]);
    user.undo();
    assert_eq!(user.chain_faces(), [1600, 800, 400, 100]);
    user.undo();
    assert_eq!(user.chain_faces(), [1600, 800, 400, 160]);
}

#[test]
fn a_mark_is_dragged_on_the_slider_or_on_the_plot() {
    let mut user = User::new();
    user.add_four_levels();
    for owner in ["slider", "plot"] {
        let start = user.ui.get_by_label(&format!("LOD3 on the {owner}")).rect().center();
        user.ui.hover_at(start);
        user.ui.drag_at(start);
        for step in 1..=3 {
            user.ui.step();
            user.ui.hover_at(start - egui::vec2(15.0 * step as f32, 0.0));
        }
        user.ui.step();
        user.ui.drop_at(start - egui::vec2(45.0, 0.0));
        user.settle();
        let dragged = user.chain_faces()[3];
        assert!((40..150).contains(&dragged) && user.faces() == dragged, "{dragged} on the {owner}");
        user.undo();
        assert_eq!(user.chain_faces()[3], 160);
    }
}

#[test]
fn a_suggested_chain_starts_with_the_original_and_switches_at_falling_sizes() {
    let mut user = User::new();
    user.click("Suggest");
    user.settle();
    assert!(user.chain_faces().len() >= 3 && user.chain_faces()[0] == 1600);
    assert!(user.switching_sizes().is_sorted_by(|a, b| a > b));
}

#[test]
fn the_distance_view_goes_through_every_level_in_turn_at_the_sizes_of_the_table() {
    let mut user = User::new();
    user.add_four_levels();
    let strict = user.switching_sizes();
    user.fill("Pixel error", "2");
    let sizes = user.switching_sizes();
    assert_eq!(sizes[3], 2 * strict[3]);
    user.click("Distance");
    let rank = |user: &User| row_at_distance(user.session(), &user.session().chain_rows()).unwrap();
    assert_eq!(rank(&user), 0);
    for (next, &size) in sizes.iter().enumerate().skip(1) {
        user.wait_until(|user| rank(user) == next);
        let pixels = user.session().chain.distance.pixels.unwrap();
        assert!((0.85..=1.01).contains(&(pixels / size as f32)), "LOD{next} came at {pixels} and not {size}");
    }
    user.click("Line-up");
    assert!(user.sees("View of LOD3"));
    user.fill("Faces", "300");
    assert!(user.sees("View 1"));
}

#[test]
fn a_polish_of_a_chains_level_stays_with_it_and_is_exported() {
    let mut user = User::new();
    user.add_four_levels();
    user.export("plain.ply");
    user.click("LOD3");
    user.click("Polish");
    user.settle();
    user.press(Modifiers::NONE, Key::ArrowLeft);
    assert!(user.session().export.chain.contains(&Level::new(Target::Ratio(0.1)).polished()));
    assert!(user.session().chain_rows().iter().all(|row| row.status == RowStatus::Done));
    user.export("polished.ply");
    let rms = |name| crate::measure(user.session().document.mesh(), &user.read(name), &Default::default()).unwrap().rms;
    assert!(
        rms("polished_LOD3.ply") < 0.98 * rms("plain_LOD3.ply") && rms("polished_LOD2.ply") == rms("plain_LOD2.ply")
    );
}

#[test]
fn a_project_keeps_the_chain_and_one_key_exports_it_again() {
    let mut user = User::new();
    user.add_four_levels();
    user.export("low.stl");
    user.press(Modifiers::COMMAND, Key::S);
    user.fill("Path", user.path("work").to_str().unwrap());
    let mut other = User::new();
    other.open(user.path("work.lodsmith").to_str().unwrap());
    other.fill("Target of LOD3", "60");
    other.press(Modifiers::NONE, Key::F6);
    other.settle();
    assert_eq!([0, 1, 2, 3].map(|level| user.read(&format!("low_LOD{level}.stl")).faces.len()), [1600, 800, 400, 60]);

    // The level at the slider can still be written alone, and the chain stays.
    other.fill("Faces", "300");
    other.click("Export…");
    other.ui.get_by_label("This level, with 300 faces").click();
    other.ui.run_steps(3);
    other.click("Export");
    other.settle();
    assert!(user.read("low.stl").faces.len() == 300 && other.chain_faces().len() == 4);
}

#[test]
fn a_project_of_a_glb_proposes_a_glb() {
    let mut user = User::new();
    io::write_mesh(&shapes::torus(8, 6), user.path("ring.glb")).unwrap();
    user.open("ring.glb");
    user.press(Modifiers::COMMAND, Key::S);
    user.fill("Path", user.path("work").to_str().unwrap());
    user.open("work.lodsmith");
    user.click("Export…");
    user.click("Export");
    user.settle();
    assert!(user.path("work-96.glb").exists());
}

#[test]
fn the_dialog_asks_where_the_chain_is_going_and_its_old_levels_show_in_a_pane() {
    let mut user = User::new();
    user.add_four_levels();
    for consumer in ["Unreal", "Godot", "Printer", "Web"] {
        user.click("Export…");
        user.click(consumer);
        user.click("Export");
        user.settle();
    }
    let written = ["torus-chain.fbx", "torus-chain_LOD3.glb", "torus-chain_LOD3.3mf", "torus-chain.glb"];
    assert_eq!(written.map(|name| user.read(name).faces.len()), [1600, 160, 160, 1600]);

    for name in ["torus-chain.fbx", "torus-chain.glb", "torus-chain_LOD0.glb"] {
        let mut other = User::new();
        other.open(user.path(name).to_str().unwrap());
        assert_eq!(other.sees("already has 4 levels"), !name.contains("LOD"));
        other.choose("The source's LOD2");
        assert_eq!(other.session().shown(0).unwrap().faces(), 400);
    }
}

#[test]
fn a_proxy_can_be_cancelled_made_and_exported() {
    let mut user = User::new();
    user.fill("Faces", "24");
    user.click("Proxy");
    assert!(user.sees("Making the proxy…"));
    user.press(Modifiers::NONE, Key::Escape);
    user.settle();
    assert!(user.pane().finished.is_none());

    user.click("Proxy");
    user.settle();
    assert!(user.pane().shown_finish().unwrap().proxy.is_some() && user.sees("It has "));
    assert!(user.session().command("a.glb".as_ref(), &user.session().export).unwrap().contains("--proxy"));
    user.export("far.glb");
    let far = io::read(user.path("far.glb"), &Default::default()).unwrap().model.into_mesh();
    assert!(far.faces.len() <= 24 && far.asset.appearance.materials[0].name == "proxy");
}
