//! Where things are in the editor's window, and how to tell from its pixels what it is doing.

use crate::desktop::{Area, Desktop};

pub const VIEW: Area = [260, 100, 960, 680];
pub const PLOT: Area = [1040, 130, 1270, 400];
pub const SLIDER_END: [usize; 2] = [1262, 748];
pub const FACES_FIELD: [usize; 2] = [90, 778];
pub const SHARE_FIELD: [usize; 2] = [215, 778];
pub const ERROR_FIELD: [usize; 2] = [380, 778];
/// Where progress and messages show.
pub const BANNER: Area = [340, 30, 870, 70];

/// The levels are built once the plot has a curve.
pub fn wait_for_levels(desktop: &Desktop) {
    let is_curve = |[red, _, blue]: [u8; 3]| blue > 180 && red < 100;
    desktop.wait_until("the plot has a curve", || desktop.look(PLOT).share(is_curve) > 0.002);
}

pub fn is_building(desktop: &Desktop) -> bool {
    desktop.look(BANNER).share(|[red, _, blue]| blue > 140 && red < 50) > 0.002
}

/// Until there is no dialog, progress bar or message of success.
pub fn wait_for_quiet(desktop: &Desktop) {
    let has_message = || desktop.look(BANNER).share(|[red, green, _]| green > 130 && red < 80) > 0.002;
    desktop.wait_until("the work is done", || !is_building(desktop) && !has_message() && !desktop.has_dialog());
}
