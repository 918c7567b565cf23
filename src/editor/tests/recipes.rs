//! Recipes in the editor. The library's `run` stands for the command line, which only fills in the same recipe.

use super::*;
use crate::editor::command::{Action, RecipeSource};
use crate::{Progress, Recipe, Target};

impl User {
    fn apply(&mut self, recipe: &str) {
        std::fs::write(self.path("given.json"), recipe).unwrap();
        self.open("given.json");
    }

    fn saved_recipe(&mut self) -> Recipe {
        _ = std::fs::remove_file(self.path("saved.json"));
        self.editor_mut().apply(Command::Do(Action::Export("json")));
        self.settle();
        self.fill("Path", self.path("saved.json").to_str().unwrap());
        Recipe::read(&self.path("saved.json")).unwrap()
    }

    fn assert_exports_as(&mut self, source: &str, recipe: &Recipe, name: &str) {
        self.export(name);
        let chain = crate::run(self.path(source), recipe, &Progress::default()).unwrap();
        for file in chain.encode(name).unwrap().files {
            assert!(file.bytes == std::fs::read(self.path(&file.name)).unwrap(), "{}", file.name);
        }
    }

    fn open_copy(&mut self, mesh: &crate::Mesh, name: &str) {
        io::write_mesh(mesh, self.path(name)).unwrap();
        self.open(name);
    }

    fn copied_command(&self) -> crate::error::Result<String> {
        self.session().command("out.glb".as_ref(), &self.session().export)
    }
}

#[test]
fn a_recipe_gives_the_same_bytes_as_it_does_without_the_editor() {
    let recipes = [
        r#""levels": [{ "ratio": "30%" }], "objects": { "hide": ["Mouth"], "weights": { "Body": 0.3 } }"#,
        r#""objects": { "removable": ["Head"] }, "levels": [{ "faces": 500, "bake": "all", "texture_size": 64 }]"#,
        r#""levels": [{ "screen_size": 40 }, { "max_error": "1%" }], "pixel_error": 2, "output": { "input_up": "z" }"#,
    ];
    let small_robot = io::read("tests/formats/version-2.pm", &Default::default()).unwrap().model.into_mesh();
    for sections in recipes {
        let mut user = User::new();
        user.open_copy(&small_robot, "robot.glb");
        let text = format!(r#"{{ "version": 1, {sections} }}"#);
        user.apply(&text);
        user.assert_exports_as("robot.glb", &text.parse().unwrap(), "given.glb");
        let saved = user.saved_recipe();
        user.assert_exports_as("robot.glb", &saved, "saved.glb");

        user.press(Modifiers::COMMAND, Key::S);
        user.fill("Path", user.path("work.lodsmith").to_str().unwrap());
        user.assert_exports_as("work.lodsmith", &Recipe::default(), "project.glb");
    }
}

#[test]
fn a_typed_share_is_saved_as_a_share_until_the_slider_moves() {
    let mut user = User::new();
    user.fill("Share", "25");
    assert_eq!(user.saved_recipe().levels[0].target, Target::Ratio(0.25));
    assert!(user.copied_command().unwrap().ends_with("torus.obj -o out.glb --ratio 25% --energy quadric"));
    user.press(Modifiers::NONE, Key::ArrowLeft);
    assert_eq!(user.saved_recipe().levels[0].target, Target::Faces(398));
}

#[test]
fn a_built_in_recipe_fills_in_the_export_and_can_be_undone() {
    let mut user = User::new();
    user.editor_mut().apply(Command::ApplyRecipe(RecipeSource::BuiltIn("game")));
    user.settle();
    assert!(user.sees("Remove LOD3"));
    user.assert_exports_as("torus.obj", &Recipe::built_in("game").unwrap(), "chain.glb");
    user.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(user.session().export.chain, []);
}

#[test]
fn a_wrong_recipe_is_named_and_changes_nothing() {
    let mut user = User::new();
    user.apply(r#"{ "version": 1, "simplifier": { "energy": "springs" }, "levels": [{ "share": 5 }] }"#);
    assert!(user.sees("levels[0].share: unknown field"));
    assert_eq!(user.pane().label(), "quadric");
}

#[test]
fn a_command_for_painted_work_names_the_project() {
    let mut user = User::new();
    user.editor_mut().apply(Command::Fill(crate::project::Fill::All));
    user.settle();
    assert!(user.copied_command().unwrap_err().to_string().contains("the paint only in a project"));
    user.press(Modifiers::COMMAND, Key::S);
    user.fill("Path", user.path("work.lodsmith").to_str().unwrap());
    assert!(user.copied_command().unwrap().contains("work.lodsmith -o out.glb"));
}

#[test]
fn a_bound_on_terrain_takes_the_head_start_until_the_slider_moves() {
    let mut user = User::new();
    io::heights::write_grid(&shapes::hills(65, 65, 1, 1.0), &user.path("hills.tif")).unwrap();
    user.open("hills.tif");
    let text = r#"{ "version": 1, "reading": { "height_scale": 2.0 }, "levels": [{ "max_error": "4%" }] }"#;
    user.apply(text);
    user.settle();
    assert!(user.pane().levels().finest_faces() < user.session().document.mesh().faces.len());
    user.assert_exports_as("hills.tif", &text.parse().unwrap(), "low.ply");

    user.export("all.pm");
    assert_eq!(io::read(user.path("all.pm"), &Default::default()).unwrap().model.into_mesh().faces.len(), 64 * 64 * 2);
    user.press(Modifiers::NONE, Key::End);
    user.settle();
    assert_eq!(user.faces(), 64 * 64 * 2);
}

#[test]
fn a_typed_error_that_changes_the_colours_says_so() {
    let mut user = User::new();
    let toadstool = io::read("sample_meshes/toadstool.ply", &Default::default()).unwrap().model.into_mesh();
    let small = crate::simplify(&toadstool, Target::Faces(3000), &Default::default(), &Progress::default()).unwrap();
    user.open_copy(&small.mesh, "toadstool.ply");
    user.wait_for_figures();
    user.fill("Largest error", "2%");
    assert!(user.sees("of the surface has changed colour"));
}
