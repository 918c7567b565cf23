//! The real window, under Xvfb: `cargo test --test window -- --ignored --test-threads 1`.

#![cfg(all(feature = "editor", target_os = "linux"))]

mod common;
#[path = "common/desktop.rs"]
mod desktop;

use common::{PROGRAM, open, sample};
use desktop::{Area, Desktop};

const VIEW: Area = [260, 100, 960, 680];
const PLOT: Area = [1040, 130, 1270, 400];
const SLIDER_END: [usize; 2] = [1262, 748];

/// The levels are built once the plot has a curve.
fn wait_for_levels(desktop: &Desktop) {
    let is_curve = |[red, _, blue]: [u8; 3]| blue > 180 && red < 100;
    desktop.wait_until("the plot has a curve", || desktop.look(PLOT).share(is_curve) > 0.002);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn open_scrub_export_and_read_back() {
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    wait_for_levels(&desktop);
    let original = desktop.still(VIEW);
    assert!(
        original.share(|[red, _, blue]| blue > 90 && red < 40) > 0.03,
        "the vase's blue glaze is not in the picture"
    );

    desktop.drag(SLIDER_END, [520, 748]);
    assert!(desktop.still(VIEW).change_from(&original) > 0.03, "the picture did not change");

    desktop.answer("ctrl+e", "low.obj");
    desktop.wait_until("the export is there", || desktop.path("low.obj").exists());
    let low = open(desktop.path("low.obj"));
    assert!((50..500).contains(&low.faces().len()), "{} faces", low.faces().len());
    assert!(low.corner_values(lodsmith::Attribute::Uv).is_some() && desktop.path("vase.png").exists());
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn paint_undo_redo_save_kill_and_reopen() {
    const STROKE: Area = [580, 380, 660, 440];
    let mut desktop = Desktop::new();
    desktop.start(&[sample("vase.obj")]);
    wait_for_levels(&desktop);
    desktop.drag(SLIDER_END, [760, 748]);
    ["w", "p"].into_iter().for_each(|key| desktop.press(key));
    // The paint is orange, and edges are much darker than any of the surface.
    let look = |desktop: &Desktop| {
        desktop.point_at([900, 700]);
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
    desktop.wait_until("the project is there", || desktop.path("work.lodsmith").exists());
    desktop.still(VIEW);
    desktop.start(&["work.lodsmith"]);
    wait_for_levels(&desktop);
    assert_eq!(look(&desktop), painted);
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn open_a_grid_fly_over_it_and_dig_a_crater() {
    let mut desktop = Desktop::new();
    let mut generate = std::process::Command::new(PROGRAM);
    assert!(
        generate
            .args(["generate", "terrain", "--size", "129", "-o"])
            .arg(desktop.path("hills.tif"))
            .status()
            .unwrap()
            .success()
    );
    desktop.start(&["hills.tif"]);
    wait_for_levels(&desktop);
    let from_above = desktop.still(VIEW);
    desktop.press("g");
    desktop.wait_until("the camera is flying", || desktop.look(VIEW).change_from(&from_above) > 0.3);
    desktop.press("u");
    desktop.drag([130, 72], [130, 72]);
    desktop.point_at([100, 600]);
    let whole = desktop.still(VIEW);
    desktop.drag([600, 560], [600, 560]);
    desktop.point_at([100, 600]);
    assert!(desktop.still(VIEW).change_from(&whole) > 0.001, "there is no crater");
    desktop.answer("ctrl+s", "dug.lodsmith");
    desktop.wait_until("the project is there", || desktop.path("dug.lodsmith").exists());
    let mut grid = std::process::Command::new(PROGRAM);
    assert!(
        grid.current_dir(desktop.path("")).args(["grid", "dug.lodsmith", "-o", "dug.tif"]).status().unwrap().success()
    );
    assert!(open(desktop.path("dug.tif")).positions() != open(desktop.path("hills.tif")).positions());
}
