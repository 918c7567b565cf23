//! An artist's whole job on a chain. It keeps a picture of each step.

use crate::walks::{editor_on, faces_in_glb};

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn make_check_save_reload_and_export_a_chain_of_four_levels() {
    let is_orange = |[red, _, blue]: [u8; 3]| red > blue.saturating_add(100);
    let mut desktop = editor_on("robot.glb", &[]);
    desktop.click("Add level");
    desktop.type_into("Add", "50% 25% 10%");
    desktop.choose("Finishing of LOD3", "polished");
    let mark = desktop.find("LOD2 on the slider");
    desktop.drag(mark.middle(), mark.point([-1.0, 0.5]));
    desktop.click("Antenna");
    desktop.click("Removable");
    desktop.wait_for_quiet();
    desktop.keep_picture("chain-1-made");

    desktop.click("Line-up");
    let cells = [0, 1, 2, 3].map(|rank| desktop.find(&format!("View of LOD{rank}")).part([0.0, 0.2], [1.0, 0.9]));
    desktop.wait_until("all four show", || cells.iter().all(|&cell| desktop.look(cell).share(is_orange) > 0.01));
    desktop.wait_for_quiet();
    let at_rest = desktop.still(cells[3]);
    desktop.click("Animate");
    desktop.wait_until("the last level waves", || desktop.look(cells[3]).change_from(&at_rest) > 0.005);
    desktop.press("shift+space");
    desktop.keep_picture("chain-2-line-up");

    desktop.click("Distance");
    let view = desktop.find("View by distance").part([0.2, 0.0], [1.0, 0.9]);
    let orange_at = |level: &str| {
        desktop.click(level);
        desktop.still(view).share(is_orange)
    };
    let [near, far] = ["LOD1", "LOD3"].map(orange_at);
    assert!(far > 0.0 && far < 0.75 * near && desktop.find("LOD3").on, "{near} became {far}");
    desktop.keep_picture("chain-3-distance");

    desktop.click("Line-up");
    desktop.click("Picture…");
    let [left, top, right, bottom] = desktop.find("View of LOD0").area();
    desktop.click(&desktop.labels_with(" × ").pop().unwrap());
    desktop.enter(desktop.path("line-up.png").to_str().unwrap());
    desktop.wait_for_file("line-up.png");
    let picture = image::open(desktop.path("line-up.png")).unwrap().into_rgb8();
    assert!(picture.height() as usize >= 4 * (bottom - top) && picture.width() as usize > 8 * (right - left));
    assert!(picture.pixels().filter(|pixel| is_orange(pixel.0)).count() > picture.len() / 300);

    desktop.answer("ctrl+e", "chain.glb");
    desktop.wait_for_file("chain.glb");
    desktop.answer("ctrl+s", "work.lodsmith");
    desktop.wait_for_file("work.lodsmith");
    desktop.keep_picture("chain-4-saved");

    // The source changes while the editor is closed.
    let lighter = desktop.run("simplify robot.glb -o robot.glb --replace-input --ratio 60% --hide Mouth");
    std::fs::remove_file(desktop.path("chain.glb")).unwrap();
    desktop.start(&["work.lodsmith"]);
    desktop.wait_to_see("robot.glb has changed");
    desktop.click("Reload");
    desktop.wait_to_see("no match in the new source: Mouth");
    desktop.keep_picture("chain-5-reloaded");
    desktop.wait_for_quiet();
    desktop.press("F6");
    desktop.wait_for_file("chain.glb");
    desktop.keep_picture("chain-6-exported");

    assert_eq!(desktop.run("info chain.glb")["faces"], lighter["faces"]);
    let chain = std::fs::read(desktop.path("chain.glb")).unwrap();
    assert!([0, 1, 2, 3].map(|level| faces_in_glb(&chain, &format!("Body_LOD{level}"))).is_sorted_by(|a, b| a > b));
    assert!(desktop.sees("removable") && desktop.sees("LOD3"));
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn a_proxy_is_shown_beside_the_original_and_plays_its_clip() {
    let is_orange = |[red, _, blue]: [u8; 3]| red > blue.saturating_add(100);
    let desktop = editor_on("robot.glb", &[]);
    desktop.type_into("Faces", "60");
    desktop.type_into("Pixel error", "4");
    desktop.click("Proxy");
    desktop.wait_to_see("It has ");
    let view = desktop.find("View 1");
    let corner = [view.part([0.02, 0.08], [0.2, 0.27]), view.part([0.02, 0.36], [0.2, 0.6])];
    desktop
        .wait_until("both show in the corner", || corner.iter().all(|&own| desktop.look(own).share(is_orange) > 0.002));
    let middle = view.part([0.3, 0.2], [0.85, 0.8]);
    let at_rest = desktop.still(middle);
    desktop.click("Animate");
    desktop.wait_until("the proxy waves", || desktop.look(middle).change_from(&at_rest) > 0.005);
    desktop.keep_picture("proxy");
}
