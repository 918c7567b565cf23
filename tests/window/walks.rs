//! The first screen, and the whole job of each of four users. The tutorial describes the same walks.

use crate::common::sample;
use crate::desktop::Desktop;
use serde_json::Value;

/// Exports go beside their source, so the editor gets a copy of the sample.
pub fn editor_on(name: &str, flags: &[&str]) -> Desktop {
    let mut desktop = Desktop::new();
    std::fs::copy(sample(name), desktop.path(name)).unwrap();
    desktop.start(&[&[name], flags].concat());
    desktop.wait_for_levels();
    desktop
}

/// Those of one node, which may be a level that Lodsmith would not read back.
pub fn faces_in_glb(glb: &[u8], name: &str) -> u64 {
    let root: serde_json::Value = serde_json::Deserializer::from_slice(&glb[20..]).into_iter().next().unwrap().unwrap();
    let entry = |kind: &str, index: &serde_json::Value| &root[kind][index.as_u64().unwrap() as usize];
    let node = root["nodes"].as_array().unwrap().iter().find(|node| node["name"] == name).unwrap();
    let primitives = entry("meshes", &node["mesh"])["primitives"].as_array().unwrap();
    primitives.iter().map(|own| entry("accessors", &own["indices"])["count"].as_u64().unwrap() / 3).sum()
}

fn faces_of(info: &Value, object: &str) -> u64 {
    let found = info["objects"].as_array().unwrap().iter().find(|own| own["name"] == object);
    found.unwrap_or_else(|| panic!("no {object} in {info}"))["faces"].as_u64().unwrap()
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_first_screen_shows_a_level_beside_its_original() {
    let mut desktop = Desktop::new();
    desktop.start(&[""; 0]);
    desktop.wait_for_levels();
    desktop.still(desktop.view());
    let is_clay = |[red, _, blue]: [u8; 3]| red > blue.saturating_add(10);
    let [level, original] = ["View 1", "View 2"].map(|pane| desktop.find(pane).part([0.35, 0.42], [0.68, 0.58]));
    assert!([level, original].iter().all(|&pane| desktop.look(pane).share(is_clay) > 0.5));
    assert!(desktop.look(level).change_from(&desktop.look(original)) > 0.3, "the panes look the same");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn an_artist_keeps_a_face_checks_an_animation_and_exports_a_chain() {
    let desktop = editor_on("robot.glb", &[]);
    desktop.type_into("Share", "25");
    desktop.press("p");
    desktop.wait_for_quiet();
    let view = desktop.find("View 1");
    desktop.drag(view.point([0.42, 0.27]), view.point([0.54, 0.285]));
    desktop.press("v");
    desktop.wait_for_quiet();

    let at_rest = desktop.still(desktop.view());
    desktop.click("Animate");
    desktop.wait_until("the robot waves", || desktop.look(desktop.view()).change_from(&at_rest) > 0.005);
    desktop.press("shift+space");

    desktop.click("Add level");
    desktop.type_into("Add", "6% 1.5%");
    desktop.answer("ctrl+e", "chain.glb");
    desktop.wait_for_file("chain.glb");
    let bytes = std::fs::read(desktop.path("chain.glb")).unwrap();
    assert!(faces_in_glb(&bytes, "Body_LOD0") > faces_in_glb(&bytes, "Body_LOD2"));
    desktop.run("simplify robot.glb -o plain.glb --ratio 25% --energy appearance");
    let plain = desktop.run("info plain.glb");
    assert!(
        faces_in_glb(&bytes, "Eye right_LOD0") > faces_of(&plain, "Eye right") * 3 / 2,
        "the paint did not keep the face"
    );
    assert!(["\"skins\"", "\"Wave\""].iter().all(|word| String::from_utf8_lossy(&bytes).contains(word)));
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn a_scan_is_reduced_baked_and_exported_without_waiting_for_the_bake() {
    let desktop = editor_on("ammonite.ply", &[]);
    desktop.type_into("Faces", "3000");
    desktop.press("ctrl+b");
    desktop.wait_to_see("Baking");
    desktop.open_dialog("ctrl+e");
    desktop.press("Return");
    desktop.wait_for_file("ammonite-3000.glb");
    let baked = desktop.run("info ammonite-3000.glb");
    assert!(baked["faces"] == 3000 && baked["textures"].to_string().contains("normal"), "{baked}");
    desktop.run("simplify ammonite.ply -o plain.glb --faces 3000");
    let error = |name| desktop.run(&format!("measure ammonite.ply {name}"))["picture_error"].as_f64().unwrap();
    assert!(error("ammonite-3000.glb") < 0.7 * error("plain.glb"));
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn a_part_is_held_within_a_tenth_of_a_millimetre_for_a_printer() {
    let desktop = editor_on("gear.ply", &[]);
    desktop.type_into("Largest error", "0.1 mm");
    desktop.click("No intersections");
    desktop.answer("ctrl+e", "gear.stl");
    desktop.wait_for_file("gear.stl");
    assert!(desktop.run("measure gear.ply gear.stl")["hausdorff"].as_f64().unwrap() <= 0.1);
    let exported = desktop.run("info gear.stl");
    assert!(exported["defects"]["self_intersections"] == 0 && exported["defects"]["border_edges"] == 0, "{exported}");
    let expected = desktop.run("simplify gear.ply -o expected.stl --max-error 0.1 --no-intersections");
    assert_eq!(exported["faces"], expected["faces"]);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn a_student_weighs_springs_paints_a_ridge_compares_and_exports_every_level() {
    let desktop = editor_on("mountains.png", &["--spacing", "60", "--height-scale", "0.1"]);
    desktop.choose("Simplifier", "Anchor springs");
    desktop.click("Parameters and weights");
    desktop.type_into("Border weight", "100");
    desktop.type_into("Faces", "4000");

    desktop.press("p");
    desktop.click("Curvature");
    desktop.wait_for_quiet();
    let view = desktop.find("View 1");
    desktop.drag(view.point([0.44, 0.47]), view.point([0.58, 0.57]));
    for key in ["v", "4"] {
        desktop.press(key);
    }
    for (pane, simplifier) in [("Pane 2", "Garland"), ("Pane 3", "Height")] {
        desktop.click(pane);
        desktop.choose("Simplifier", simplifier);
    }
    desktop.click("Pane 1");
    desktop.wait_until("all four are built", || !desktop.is_working());

    desktop.click("Save…");
    desktop.click("CSV");
    desktop.enter(desktop.path("curves.csv").to_str().unwrap());
    desktop.wait_for_file("curves.csv");
    let curves = std::fs::read_to_string(desktop.path("curves.csv")).unwrap();
    assert!(
        ["springs (border-weight=100)", "garland-heckbert", "height"].iter().all(|name| curves.contains(name)),
        "{curves}"
    );
    desktop.answer("ctrl+shift+e", "ridge.pm");
    desktop.wait_for_file("ridge.pm");
    let levels = desktop.run("info ridge.pm");
    assert!(levels["energy"] == "springs" && levels["weighted_vertices"].as_u64() > Some(100), "{levels}");
}
