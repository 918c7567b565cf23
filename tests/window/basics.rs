//! Scrubbing, painting, saving, flying and failing.

use crate::common::{open, sample};
use crate::desktop::Desktop;

fn is_glaze([red, _, blue]: [u8; 3]) -> bool {
    blue > red.saturating_add(60)
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn open_scrub_export_and_read_back() {
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    desktop.wait_for_levels();
    let original = desktop.still(desktop.view());
    assert!(original.share(is_glaze) > 0.03, "the vase's blue glaze is not in the picture");

    let slider = desktop.find("Level slider");
    desktop.drag(slider.point([0.995, 0.7]), slider.point([0.37, 0.7]));
    desktop.wait_until("the picture changes", || desktop.still(desktop.view()).change_from(&original) > 0.03);

    desktop.answer("ctrl+e", "low.obj");
    desktop.wait_for_file("low.obj");
    let low = open(desktop.path("low.obj"));
    assert!((50..500).contains(&low.faces().len()), "{} faces", low.faces().len());
    assert!(low.corner_values(lodsmith::Attribute::Uv).is_some() && desktop.path("vase.png").exists());
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn paint_undo_redo_save_kill_and_reopen() {
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    desktop.wait_for_levels();
    desktop.type_into("Faces", "400");
    let view = desktop.find("View 1");
    let stroke = view.part([0.47, 0.52], [0.58, 0.6]);
    for key in ["w", "p"] {
        desktop.press(key);
    }
    let glaze = desktop.still(desktop.view()).share(is_glaze);
    assert!(glaze > 0.02, "painting hides the vase's blue glaze");
    desktop.press("t");
    desktop.wait_until("the colours are off", || desktop.look(stroke).share(is_glaze) == 0.0);
    // The paint is orange, and edges are much darker than any of the surface.
    let look = |desktop: &Desktop| {
        desktop.point_at(view.point([0.9, 0.9]));
        desktop.wait_for_quiet();
        desktop.still(desktop.view());
        let picture = desktop.look(stroke);
        (picture.share(|[red, _, blue]| red > blue.saturating_add(50)), picture.share(|[red, ..]| red < 120))
    };
    let plain = look(&desktop);
    desktop.drag(view.point([0.45, 0.56]), view.point([0.59, 0.56]));
    let painted = look(&desktop);
    assert!(plain.0 == 0.0 && painted.0 > 0.3 && painted.1 > 1.3 * plain.1, "{plain:?} became {painted:?}");
    desktop.press("ctrl+z");
    assert_eq!(look(&desktop), plain);
    desktop.press("ctrl+shift+z");
    assert_eq!(look(&desktop), painted);
    desktop.answer("ctrl+s", "work.lodsmith");
    desktop.wait_for_file("work.lodsmith");
    desktop.still(desktop.view());
    desktop.start(&["work.lodsmith"]);
    desktop.wait_for_levels();
    assert_eq!(look(&desktop), painted);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn export_a_grid_within_a_bound_fly_over_it_and_dig_a_crater() {
    let mut desktop = Desktop::new();
    desktop.run("generate terrain --size 129 -o hills.tif");
    desktop.start(&["hills.tif"]);
    desktop.wait_for_levels();
    desktop.type_into("Largest error", "5 m");
    desktop.still(desktop.find("Level slider").area());
    desktop.wait_for_quiet();
    desktop.answer("ctrl+e", "near.ply");
    desktop.wait_for_file("near.ply");
    let error = desktop.run("measure hills.tif near.ply")["vertical"].as_f64().unwrap();
    assert!(4.0 < error && error <= 5.0, "{error}");
    desktop.wait_for_quiet();
    let from_above = desktop.still(desktop.view());
    desktop.press("g");
    desktop.wait_until("the camera is flying", || desktop.look(desktop.view()).change_from(&from_above) > 0.3);
    desktop.press("u");
    desktop.click("Crater");
    desktop.point_at(desktop.find("Freeze the view").point([2.0, 0.5]));
    let whole = desktop.still(desktop.view());
    desktop.click_at(desktop.find("View 1").point([0.5, 0.78]));
    desktop.point_at(desktop.find("Freeze the view").point([2.0, 0.5]));
    assert!(desktop.still(desktop.view()).change_from(&whole) > 0.001, "there is no crater");
    desktop.answer("ctrl+s", "dug.lodsmith");
    desktop.wait_for_file("dug.lodsmith");
    desktop.run("grid dug.lodsmith -o dug.tif");
    assert!(open(desktop.path("dug.tif")).positions() != open(desktop.path("hills.tif")).positions());
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn protect_compare_polish_save_and_reopen() {
    let is_polished = |desktop: &Desktop| desktop.sees("After");
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    desktop.wait_for_levels();
    desktop.type_into("Faces", "800");
    desktop.press("p");
    desktop.still(desktop.view());
    let view = desktop.find("View 1");
    desktop.drag(view.point([0.45, 0.56]), view.point([0.59, 0.56]));
    for key in ["v", "4"] {
        desktop.press(key);
    }
    let is_fourth_curve = |[red, green, blue]: [u8; 3]| red > 170 && green < 140 && blue > 140;
    desktop.wait_until("all four have curves", || {
        desktop.look(desktop.find("Error plot").area()).share(is_fourth_curve) > 0.002
    });
    assert!(!is_polished(&desktop));
    desktop.press("ctrl+p");
    desktop.wait_until("the level is polished", || is_polished(&desktop));
    let before = desktop.still(desktop.view());
    desktop.answer("ctrl+s", "work.lodsmith");
    desktop.wait_for_file("work.lodsmith");

    desktop.start(&["work.lodsmith"]);
    desktop.wait_until("the level is polished again", || is_polished(&desktop));
    assert!(desktop.still(desktop.view()).change_from(&before) < 0.001);
    let report = desktop.run("simplify work.lodsmith -o best.ply");
    assert!(report["polished"] == true && report["faces"] == 800, "{report}");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn export_a_pm_reopen_it_and_play_it() {
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    desktop.wait_for_levels();
    let original = desktop.still(desktop.view());
    desktop.answer("ctrl+shift+e", "all.pm");
    desktop.wait_for_file("all.pm");
    desktop.start(&["all.pm"]);
    desktop.wait_for_levels();
    assert!(desktop.still(desktop.view()).change_from(&original) < 0.001);
    desktop.press("space");
    desktop.wait_until("it has played down to a coarse level", || {
        desktop.look(desktop.view()).change_from(&original) > 0.05
    });
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn failures_and_interruptions_lose_nothing() {
    let mut desktop = Desktop::new();
    desktop.start(&[sample("ammonite.ply")]);
    desktop.wait_for_levels();
    let ammonite = desktop.still(desktop.view());

    std::fs::write(desktop.path("broken.obj"), "v 0 0 0\nf 1 2 9\n").unwrap();
    desktop.answer("ctrl+l", "broken.obj");
    desktop.wait_to_see("a face uses vertex");
    assert!(desktop.still(desktop.view()).change_from(&ammonite) < 0.01);
    desktop.click("Close");

    // No one can write under a file, whatever their rights.
    desktop.answer("ctrl+e", "broken.obj/low.ply");
    desktop.wait_to_see("Cannot write");
    assert!(desktop.has_dialog());
    desktop.press("Escape");
    desktop.wait_until("the dialog has gone", || !desktop.has_dialog());

    let start_slow_build = || {
        desktop.choose("Simplifier", "Hoppe");
        desktop.wait_until("the build is under way", || desktop.is_working());
    };
    start_slow_build();
    desktop.press("Escape");
    desktop.wait_for_quiet();
    desktop.answer("ctrl+shift+e", "kept.pm");
    desktop.wait_for_file("kept.pm");
    assert_eq!(desktop.run("info kept.pm")["energy"], "quadric");

    desktop.wait_for_quiet();
    start_slow_build();
    desktop.open_dialog("ctrl+l");
    desktop.enter(sample("vase.obj").to_str().unwrap());
    desktop.click("Don't save");
    desktop.wait_until("the vase is open", || desktop.look(desktop.view()).share(is_glaze) > 0.03);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn hide_an_object_by_a_click_and_play_an_animation() {
    let mut desktop = Desktop::new();
    desktop.start(&[sample("robot.glb")]);
    desktop.wait_for_levels();
    let orange_share = || desktop.still(desktop.view()).share(|[red, _, blue]| red > blue.saturating_add(100));
    let with_body = orange_share();
    desktop.click_at(desktop.find("View 1").point([0.5, 0.56]));
    desktop.still(desktop.view());
    desktop.press("y");
    desktop.wait_for_quiet();
    assert!(with_body > 0.01 && orange_share() < 0.1 * with_body, "the robot's body is not hidden");
    let at_rest = desktop.still(desktop.view());
    desktop.press("shift+space");
    desktop.wait_until("the robot waves", || desktop.look(desktop.view()).change_from(&at_rest) > 0.005);
}
