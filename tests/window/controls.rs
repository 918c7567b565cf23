//! Finding the editor's controls by their labels, which it lists in a file when it is asked to.

use crate::desktop::{Area, CONTROLS_FILE, Desktop};
use serde::Deserialize;

#[derive(Clone, Deserialize, PartialEq)]
pub struct Control {
    pub label: String,
    role: String,
    area: [i64; 4],
    pub on: bool,
    enabled: bool,
}

impl Control {
    pub fn area(&self) -> Area {
        self.area.map(|side| side.max(0) as usize)
    }

    /// By shares of its width and height.
    pub fn point(&self, [across, down]: [f64; 2]) -> [usize; 2] {
        let [left, top, right, bottom] = self.area.map(|side| side as f64);
        [left + across * (right - left), top + down * (bottom - top)].map(|own| own as usize)
    }

    pub fn middle(&self) -> [usize; 2] {
        self.point([0.5; 2])
    }

    /// By shares too.
    pub fn part(&self, from: [f64; 2], to: [f64; 2]) -> Area {
        let ([left, top], [right, bottom]) = (self.point(from), self.point(to));
        [left, top, right, bottom]
    }

    fn is_text(&self) -> bool {
        ["Label", "TextRun"].contains(&self.role.as_str())
    }
}

impl Desktop {
    fn controls(&self) -> Vec<Control> {
        std::fs::read(self.path(CONTROLS_FILE)).map_or(Vec::new(), |bytes| serde_json::from_slice(&bytes).unwrap())
    }

    /// It waits until there is one that can be used and has stopped moving.
    fn find_by(&self, what: &str, is_wanted: impl Fn(&Control) -> bool) -> Control {
        let mut last = None;
        self.wait_until(&format!("there is {what}"), || {
            let found = self.controls().into_iter().find(|control| control.enabled && is_wanted(control));
            std::mem::replace(&mut last, found.clone()) == found && found.is_some()
        });
        last.unwrap()
    }

    pub fn find(&self, label: &str) -> Control {
        self.find_by(label, |control| control.label == label && !control.is_text())
    }

    pub fn click(&self, label: &str) {
        self.click_at(self.find(label).middle());
    }

    pub fn choose(&self, menu: &str, entry: &str) {
        self.click_at(self.find_by(menu, |control| control.label == menu && control.role == "ComboBox").middle());
        self.click_at(
            self.find_by(entry, |control| control.label.starts_with(entry) && control.role == "Button").middle(),
        );
    }

    pub fn type_into(&self, label: &str, text: &str) {
        let is_field = |control: &Control| ["TextInput", "SpinButton"].contains(&control.role.as_str());
        self.click_at(self.find_by(label, |control| control.label == label && is_field(control)).middle());
        self.enter(text);
    }

    /// Those of the controls, and not of plain text, from left to right.
    pub fn labels_with(&self, words: &str) -> Vec<String> {
        let is_wanted = |control: &Control| control.label.contains(words) && !control.is_text();
        self.find_by(words, is_wanted);
        let mut found: Vec<_> = self.controls().into_iter().filter(is_wanted).collect();
        found.sort_by_key(|control| control.area);
        found.into_iter().map(|control| control.label).collect()
    }

    pub fn sees(&self, words: &str) -> bool {
        self.controls().iter().any(|control| control.label.contains(words))
    }

    pub fn wait_to_see(&self, words: &str) {
        self.wait_until(&format!("it says {words}"), || self.sees(words));
    }

    /// The first pane, without the edges where messages and hints show.
    pub fn view(&self) -> Area {
        self.find("View 1").part([0.02, 0.12], [0.98, 0.92])
    }

    pub fn has_dialog(&self) -> bool {
        self.controls().iter().any(|control| ["Path", "Don't save"].contains(&control.label.as_str()))
    }

    pub fn is_working(&self) -> bool {
        self.controls().iter().any(|control| control.role == "ProgressIndicator")
    }

    /// They are built once the plot has a curve.
    pub fn wait_for_levels(&self) {
        let plot = self.find("Error plot").area();
        let is_curve = |[red, _, blue]: [u8; 3]| blue > 180 && red < 100;
        self.wait_until("the plot has a curve", || self.look(plot).share(is_curve) > 0.001);
    }

    /// Until there is no dialog, progress bar or message.
    pub fn wait_for_quiet(&self) {
        self.wait_until("the work is done", || !self.is_working() && !self.has_dialog());
        while let Some(close) = self.controls().into_iter().find(|control| control.label == "Close") {
            self.click_at(close.middle());
        }
    }
}
