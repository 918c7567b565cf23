//! The first screen, and the whole job of each of four users. The tutorial describes the same walks.

use crate::common::sample;
use crate::desktop::{Area, Desktop};
use crate::layout::*;
use serde_json::Value;

/// Exports go beside their source, so the editor gets a copy of the sample.
fn editor_on(name: &str, flags: &[&str]) -> Desktop {
    let mut desktop = Desktop::new();
    std::fs::copy(sample(name), desktop.path(name)).unwrap();
    desktop.start(&[&[name], flags].concat());
    wait_for_levels(&desktop);
    desktop
}

fn faces_of(info: &Value, object: &str) -> u64 {
    let found = info["objects"].as_array().unwrap().iter().find(|own| own["name"] == object);
    found.unwrap_or_else(|| panic!("no {object} in {info}"))["faces"].as_u64().unwrap()
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_first_screen_shows_a_level_beside_its_original() {
    const LEVEL: Area = [380, 300, 500, 420];
    const ORIGINAL: Area = [734, 300, 854, 420];
    let mut desktop = Desktop::new();
    desktop.start(&[""; 0]);
    wait_for_levels(&desktop);
    desktop.still(VIEW);
    let is_clay = |[red, _, blue]: [u8; 3]| red > blue.saturating_add(10);
    assert!([LEVEL, ORIGINAL].iter().all(|&pane| desktop.look(pane).share(is_clay) > 0.5));
    assert!(desktop.look(LEVEL).change_from(&desktop.look(ORIGINAL)) > 0.3, "the panes look the same");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn an_artist_keeps_a_face_checks_an_animation_and_exports_a_chain() {
    const ANIMATE: [usize; 2] = [45, 705];
    const CHAIN_CHOICE: [usize; 2] = [388, 454];
    let desktop = editor_on("robot.glb", &[]);
    desktop.type_into(SHARE_FIELD, "25");
    desktop.press("p");
    wait_for_quiet(&desktop);
    desktop.drag([550, 205], [630, 215]);
    desktop.press("v");
    wait_for_quiet(&desktop);

    let at_rest = desktop.still(VIEW);
    desktop.click(ANIMATE);
    desktop.wait_until("the robot waves", || desktop.look(VIEW).change_from(&at_rest) > 0.005);
    desktop.click(ANIMATE);

    desktop.open_dialog("ctrl+e");
    desktop.click(CHAIN_CHOICE);
    desktop.still(VIEW);
    desktop.enter(desktop.path("chain.glb").to_str().unwrap());
    desktop.wait_for_file("chain.glb");
    let chain = desktop.run("info chain.glb");
    assert!(faces_of(&chain, "Body_LOD0") > faces_of(&chain, "Body_LOD2"));
    desktop.run("simplify robot.glb -o plain.glb --ratio 25% --energy appearance");
    let plain = desktop.run("info plain.glb");
    assert!(
        faces_of(&chain, "Eye right_LOD0") > faces_of(&plain, "Eye right") * 3 / 2,
        "the paint did not keep the face"
    );
    let bytes = std::fs::read(desktop.path("chain.glb")).unwrap();
    assert!(["\"skins\"", "\"Wave\""].iter().all(|word| String::from_utf8_lossy(&bytes).contains(word)));
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn a_scan_is_reduced_baked_and_exported_without_waiting_for_the_bake() {
    let desktop = editor_on("ammonite.ply", &[]);
    desktop.type_into(FACES_FIELD, "3000");
    desktop.press("ctrl+b");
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
    const NO_INTERSECTIONS: [usize; 2] = [20, 251];
    let desktop = editor_on("gear.ply", &[]);
    desktop.type_into(ERROR_FIELD, "0.1 mm");
    desktop.click(NO_INTERSECTIONS);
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
    const WEIGHTS_SECTION: [usize; 2] = [100, 352];
    const BORDER_WEIGHT_FIELD: [usize; 2] = [192, 482];
    const CURVATURE_BRUSH: [usize; 2] = [205, 72];
    const SECOND_PANE: [usize; 2] = [900, 320];
    const THIRD_PANE: [usize; 2] = [300, 660];
    const FIRST_PANE: [usize; 2] = [300, 320];
    /// The places of simplifiers in their menu.
    const HEIGHT: usize = 0;
    const SPRINGS: usize = 7;
    const GARLAND_HECKBERT: usize = 11;
    let desktop = editor_on("mountains.png", &["--spacing", "60", "--height-scale", "0.1"]);
    let choose = |place: usize| {
        desktop.click([120, 246]);
        desktop.click([80, 275 + 28 * place]);
    };
    choose(SPRINGS);
    desktop.click(WEIGHTS_SECTION);
    desktop.still([0, 340, 250, 700]);
    desktop.type_into(BORDER_WEIGHT_FIELD, "100");
    desktop.type_into(FACES_FIELD, "4000");

    desktop.press("p");
    desktop.click(CURVATURE_BRUSH);
    wait_for_quiet(&desktop);
    desktop.drag([560, 350], [660, 420]);
    for key in ["v", "4"] {
        desktop.press(key);
    }
    for (pane, simplifier) in [(SECOND_PANE, GARLAND_HECKBERT), (THIRD_PANE, HEIGHT)] {
        desktop.click(pane);
        choose(simplifier);
    }
    desktop.click(FIRST_PANE);
    desktop.wait_until("all four are built", || !is_building(&desktop));

    desktop.answer("ctrl+e", "curves.csv");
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
