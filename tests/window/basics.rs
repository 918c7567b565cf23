//! Scrubbing, painting, saving, flying and failing.

use crate::common::{open, sample};
use crate::desktop::{Area, Desktop};
use crate::layout::*;

fn is_glaze([red, _, blue]: [u8; 3]) -> bool {
    blue > red.saturating_add(60)
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn open_scrub_export_and_read_back() {
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    wait_for_levels(&desktop);
    let original = desktop.still(VIEW);
    assert!(original.share(is_glaze) > 0.03, "the vase's blue glaze is not in the picture");

    desktop.drag(SLIDER_END, [520, 748]);
    assert!(desktop.still(VIEW).change_from(&original) > 0.03, "the picture did not change");

    desktop.answer("ctrl+e", "low.obj");
    desktop.wait_for_file("low.obj");
    let low = open(desktop.path("low.obj"));
    assert!((50..500).contains(&low.faces().len()), "{} faces", low.faces().len());
    assert!(low.corner_values(lodsmith::Attribute::Uv).is_some() && desktop.path("vase.png").exists());

    const CHAIN_CHOICE: [usize; 2] = [386, 440];
    desktop.type_into(FACES_FIELD, "1600");
    desktop.open_dialog("ctrl+e");
    desktop.click(CHAIN_CHOICE);
    desktop.still(PLOT);
    desktop.press("Return");
    desktop.wait_for_file("vase-1600_LOD2.obj");
    let faces = [0, 1, 2].map(|level| open(desktop.path(&format!("vase-1600_LOD{level}.obj"))).faces().len());
    assert_eq!(faces, [1600, 400, 100]);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn paint_undo_redo_save_kill_and_reopen() {
    const STROKE: Area = [580, 380, 660, 440];
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    wait_for_levels(&desktop);
    desktop.drag(SLIDER_END, [760, 748]);
    for key in ["w", "p"] {
        desktop.press(key);
    }
    let glaze = desktop.still(VIEW).share(is_glaze);
    assert!(glaze > 0.02, "painting hides the vase's blue glaze");
    desktop.press("t");
    desktop.wait_until("the colours are off", || desktop.look(STROKE).share(is_glaze) == 0.0);
    // The paint is orange, and edges are much darker than any of the surface.
    let look = |desktop: &Desktop| {
        desktop.point_at([900, 700]);
        wait_for_quiet(desktop);
        desktop.still(VIEW);
        let picture = desktop.look(STROKE);
        (picture.share(|[red, _, blue]| red > blue.saturating_add(50)), picture.share(|[red, ..]| red < 120))
    };
    let plain = look(&desktop);
    desktop.drag([570, 410], [670, 410]);
    let painted = look(&desktop);
    assert!(plain.0 == 0.0 && painted.0 > 0.3 && painted.1 > 1.3 * plain.1, "{plain:?} became {painted:?}");
    desktop.press("ctrl+z");
    assert_eq!(look(&desktop), plain);
    desktop.press("ctrl+shift+z");
    assert_eq!(look(&desktop), painted);
    desktop.answer("ctrl+s", "work.lodsmith");
    desktop.wait_for_file("work.lodsmith");
    desktop.still(VIEW);
    desktop.start(&["work.lodsmith"]);
    wait_for_levels(&desktop);
    assert_eq!(look(&desktop), painted);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn export_a_grid_within_a_bound_fly_over_it_and_dig_a_crater() {
    let mut desktop = Desktop::new();
    desktop.run("generate terrain --size 129 -o hills.tif");
    desktop.start(&["hills.tif"]);
    wait_for_levels(&desktop);
    desktop.type_into(ERROR_FIELD, "5 m");
    desktop.still([0, 730, 1280, 800]);
    wait_for_quiet(&desktop);
    desktop.answer("ctrl+e", "near.ply");
    desktop.wait_for_file("near.ply");
    let error = desktop.run("measure hills.tif near.ply")["vertical"].as_f64().unwrap();
    assert!(4.0 < error && error <= 5.0, "{error}");
    wait_for_quiet(&desktop);
    let from_above = desktop.still(VIEW);
    desktop.press("g");
    desktop.wait_until("the camera is flying", || desktop.look(VIEW).change_from(&from_above) > 0.3);
    desktop.press("u");
    desktop.click([130, 72]);
    desktop.point_at([100, 600]);
    let whole = desktop.still(VIEW);
    desktop.click([600, 560]);
    desktop.point_at([100, 600]);
    assert!(desktop.still(VIEW).change_from(&whole) > 0.001, "there is no crater");
    desktop.answer("ctrl+s", "dug.lodsmith");
    desktop.wait_for_file("dug.lodsmith");
    desktop.run("grid dug.lodsmith -o dug.tif");
    assert!(open(desktop.path("dug.tif")).positions() != open(desktop.path("hills.tif")).positions());
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn protect_compare_polish_save_and_reopen() {
    /// Where the button that shows the polished level is lit.
    const AFTER: Area = [1020, 610, 1100, 660];
    let is_polished = |desktop: &Desktop| desktop.look(AFTER).share(|[red, _, blue]| blue > 140 && red < 50) > 0.05;
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    wait_for_levels(&desktop);
    desktop.type_into(FACES_FIELD, "800");
    desktop.press("p");
    desktop.still(VIEW);
    desktop.drag([570, 410], [670, 410]);
    for key in ["v", "4"] {
        desktop.press(key);
    }
    let is_fourth_curve = |[red, green, blue]: [u8; 3]| red > 170 && green < 140 && blue > 140;
    desktop.wait_until("all four have curves", || desktop.look(PLOT).share(is_fourth_curve) > 0.002);
    assert!(!is_polished(&desktop));
    desktop.press("ctrl+p");
    desktop.wait_until("the level is polished", || is_polished(&desktop));
    let before = desktop.still(VIEW);
    desktop.answer("ctrl+s", "work.lodsmith");
    desktop.wait_for_file("work.lodsmith");

    desktop.start(&["work.lodsmith"]);
    desktop.wait_until("the level is polished again", || is_polished(&desktop));
    assert!(desktop.still(VIEW).change_from(&before) < 0.001);
    let report = desktop.run("simplify work.lodsmith -o best.ply");
    assert!(report["polished"] == true && report["faces"] == 800, "{report}");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn export_a_pm_reopen_it_and_play_it() {
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    wait_for_levels(&desktop);
    let original = desktop.still(VIEW);
    desktop.answer("ctrl+shift+e", "all.pm");
    desktop.wait_for_file("all.pm");
    desktop.start(&["all.pm"]);
    wait_for_levels(&desktop);
    assert!(desktop.still(VIEW).change_from(&original) < 0.001);
    desktop.press("space");
    desktop.wait_until("it has played down to a coarse level", || desktop.look(VIEW).change_from(&original) > 0.05);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn failures_and_interruptions_lose_nothing() {
    const ENERGY_MENU: [usize; 2] = [120, 172];
    const HOPPE: [usize; 2] = [70, 286];
    const DO_NOT_SAVE: [usize; 2] = [748, 424];
    let is_red = |[red, green, _]: [u8; 3]| red > 200 && green < 140;
    let mut desktop = Desktop::new();
    desktop.start(&[sample("ammonite.ply")]);
    wait_for_levels(&desktop);
    let ammonite = desktop.still(VIEW);

    std::fs::write(desktop.path("broken.obj"), "v 0 0 0\nf 1 2 9\n").unwrap();
    desktop.answer("ctrl+l", "broken.obj");
    desktop.wait_until("the file is refused", || desktop.look(BANNER).share(is_red) > 0.005);
    assert!(desktop.still(VIEW).change_from(&ammonite) < 0.01);
    desktop.click([826, 48]);

    // No one can write under a file, whatever their rights.
    desktop.answer("ctrl+e", "broken.obj/low.ply");
    desktop.wait_until("the export is refused", || desktop.look(VIEW).share(is_red) > 0.0003);
    assert!(desktop.has_dialog());
    desktop.press("Escape");
    desktop.wait_until("the dialog has gone", || !desktop.has_dialog());

    let start_slow_build = || {
        for point in [ENERGY_MENU, HOPPE] {
            desktop.click(point);
        }
        desktop.wait_until("the build is under way", || is_building(&desktop));
    };
    start_slow_build();
    desktop.press("Escape");
    wait_for_quiet(&desktop);
    desktop.answer("ctrl+shift+e", "kept.pm");
    desktop.wait_for_file("kept.pm");
    assert_eq!(desktop.run("info kept.pm")["energy"], "quadric");

    wait_for_quiet(&desktop);
    start_slow_build();
    desktop.open_dialog("ctrl+l");
    desktop.enter(sample("vase.obj").to_str().unwrap());
    desktop.still([380, 380, 900, 440]);
    desktop.click(DO_NOT_SAVE);
    desktop.wait_until("the vase is open", || desktop.look(VIEW).share(is_glaze) > 0.03);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn hide_an_object_by_a_click_and_play_an_animation() {
    const ABOVE_THE_HINT: Area = [260, 100, 960, 640];
    let mut desktop = Desktop::new();
    desktop.start(&[sample("robot.glb")]);
    wait_for_levels(&desktop);
    let orange_share = || desktop.still(ABOVE_THE_HINT).share(|[red, _, blue]| red > blue.saturating_add(100));
    let with_body = orange_share();
    desktop.click([600, 400]);
    desktop.still(ABOVE_THE_HINT);
    desktop.press("y");
    assert!(with_body > 0.01 && orange_share() < 0.1 * with_body, "the robot's body is not hidden");
    let at_rest = desktop.still(ABOVE_THE_HINT);
    desktop.press("shift+space");
    desktop.wait_until("the robot waves", || desktop.look(ABOVE_THE_HINT).change_from(&at_rest) > 0.005);
}
