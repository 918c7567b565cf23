//! A private X display with the real editor on it, driven by xdotool.

use crate::common::PROGRAM;
use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// The size that the editor opens at.
const SCREEN: [usize; 2] = [1280, 800];

pub const CONTROLS_FILE: &str = "controls.json";

/// Ends its process when it goes, even in a panic.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub struct Desktop {
    editor: Option<Running>,
    _server: Running,
    display: String,
    folder: tempfile::TempDir,
}

/// Left, top, right and bottom.
pub type Area = [usize; 4];

#[derive(PartialEq)]
pub struct Picture(Vec<[u8; 3]>);

impl Picture {
    pub fn share(&self, is_counted: impl Fn([u8; 3]) -> bool) -> f64 {
        self.0.iter().filter(|&&pixel| is_counted(pixel)).count() as f64 / self.0.len() as f64
    }

    /// The share of the pixels that differ visibly.
    pub fn change_from(&self, other: &Self) -> f64 {
        let differs = |(a, b): &(&[u8; 3], &[u8; 3])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 12);
        self.0.iter().zip(&other.0).filter(differs).count() as f64 / self.0.len() as f64
    }
}

impl Desktop {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let screen = format!("{}x{}x24", SCREEN[0], SCREEN[1]);
        let mut server = Command::new("Xvfb");
        server.args(["-displayfd", "1", "-noreset", "-screen", "0", &screen, "-fbdir"]).arg(folder.path());
        let mut server =
            Running(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is installed"));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { editor: None, _server: server, display: format!(":{number}"), folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Kills the editor if it is running, and starts it anew with its own settings folder.
    pub fn start(&mut self, arguments: &[impl AsRef<OsStr>]) {
        self.editor = None;
        let mut editor = Command::new(PROGRAM);
        editor.args(arguments).current_dir(self.folder.path()).env("DISPLAY", &self.display);
        editor.env("XDG_DATA_HOME", self.folder.path()).env_remove("WAYLAND_DISPLAY");
        _ = std::fs::remove_file(self.path(CONTROLS_FILE));
        editor.env("LODSMITH_CONTROLS", self.path(CONTROLS_FILE));
        let editor = self.editor.insert(Running(editor.spawn().unwrap())).0.id().to_string();
        let find = || {
            self.try_xdotool(&[
                "search",
                "--all",
                "--onlyvisible",
                "--pid",
                &editor,
                "--name",
                " - Lodsmith",
                "windowfocus",
            ])
        };
        self.wait_until("a model is open", find);
    }

    fn try_xdotool(&self, words: &[&str]) -> bool {
        let output = Command::new("xdotool").args(words).env("DISPLAY", &self.display).output();
        output.expect("xdotool is installed").status.success()
    }

    /// Gives the editor time for a frame or two after it.
    fn xdotool(&self, words: &[&str]) {
        assert!(self.try_xdotool(words), "xdotool {words:?}");
        std::thread::sleep(Duration::from_millis(250));
    }

    pub fn point_at(&self, [x, y]: [usize; 2]) {
        self.xdotool(&["mousemove", &x.to_string(), &y.to_string()]);
    }

    pub fn drag(&self, from: [usize; 2], to: [usize; 2]) {
        self.point_at(from);
        self.xdotool(&["mousedown", "1"]);
        (1..=4).for_each(|step| self.point_at([0, 1].map(|axis| (from[axis] * (4 - step) + to[axis] * step) / 4)));
        self.xdotool(&["mouseup", "1"]);
    }

    pub fn click_at(&self, point: [usize; 2]) {
        self.point_at(point);
        self.xdotool(&["click", "1"]);
    }

    /// Types over what is selected, and presses Enter.
    pub fn enter(&self, text: &str) {
        self.xdotool(&["type", text]);
        self.press("Return");
    }

    /// Runs the command line in the same folder, and returns its report.
    pub fn run(&self, words: &str) -> serde_json::Value {
        let output = Command::new(PROGRAM)
            .args(words.split(' '))
            .arg("--json")
            .current_dir(self.folder.path())
            .output()
            .unwrap();
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
    }

    pub fn wait_for_file(&self, name: &str) {
        self.wait_until(&format!("{name} is there"), || self.path(name).exists());
    }

    pub fn press(&self, keys: &str) {
        self.xdotool(&["key", keys]);
    }

    /// Presses `keys` to open a dialog, and answers it with a path.
    pub fn answer(&self, keys: &str, name: &str) {
        self.open_dialog(keys);
        self.enter(self.path(name).to_str().unwrap());
    }

    pub fn open_dialog(&self, keys: &str) {
        self.wait_until("the last dialog has gone", || !self.has_dialog());
        self.press(keys);
        self.wait_until("the dialog shows", || self.has_dialog());
        std::thread::sleep(Duration::from_millis(500));
    }

    /// Xvfb keeps its screen in an XWD file, which ends with the pixels.
    pub fn look(&self, [left, top, right, bottom]: Area) -> Picture {
        let file = std::fs::read(self.path("Xvfb_screen0")).unwrap();
        let pixels = file[file.len() - 4 * SCREEN[0] * SCREEN[1]..].as_chunks::<4>().0;
        let rows = (top..bottom).flat_map(|y| &pixels[y * SCREEN[0] + left..y * SCREEN[0] + right]);
        Picture(rows.map(|&[blue, green, red, _]| [red, green, blue]).collect())
    }

    /// For a person to look at, in `target/tmp`.
    pub fn keep_picture(&self, name: &str) {
        let [width, height] = SCREEN.map(|side| side as u32);
        let bytes = self.look([0, 0, SCREEN[0], SCREEN[1]]).0.into_flattened();
        let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.png"));
        image::RgbImage::from_raw(width, height, bytes).unwrap().save(path).unwrap();
    }

    /// The area, once it has stopped changing.
    pub fn still(&self, area: Area) -> Picture {
        self.wait_until("the picture rests", || {
            let before = self.look(area);
            std::thread::sleep(Duration::from_millis(800));
            self.look(area) == before
        });
        self.look(area)
    }

    /// The limit only keeps a failure from hanging.
    pub fn wait_until(&self, what: &str, mut is_so: impl FnMut() -> bool) {
        let start = Instant::now();
        while !is_so() {
            if start.elapsed() > Duration::from_secs(90) {
                self.keep_picture("failure");
                panic!("gave up waiting until {what}");
            }
            std::thread::sleep(Duration::from_millis(100));
        }
    }
}
