//! Everything that the user can ask for, as data.

use super::dialog::Purpose;
use super::document::Source;
use super::setup::Setup;
use super::viewport::UpAxis;
use crate::simplify::Target;
use eframe::egui::{Key, KeyboardShortcut, Modifiers};
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Do(Action),
    Open(Source),
    /// Puts another tool's mesh in the active pane.
    OpenInPane(PathBuf),
    Export(PathBuf),
    SetSetup(Box<Setup>),
    Activate(usize),
    /// From the slider or the plot.
    Scrub(usize),
    /// From a typed value.
    Aim(Target),
    SetUpAxis(UpAxis),
}

impl Command {
    pub fn opening(purpose: Purpose, path: PathBuf) -> Self {
        if purpose == Purpose::OpenInPane { Self::OpenInPane(path) } else { Self::Open(Source::file(path)) }
    }
}

/// A command that takes no value, so it can have a menu entry and a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Browse,
    TypePath,
    BrowseForPane,
    /// With the format that the dialog starts on, or "" for the model's own.
    Export(&'static str),
    Quit,
    Polish,
    TogglePolished,
    ShowPanes(usize),
    ToggleHeatMap,
    Cancel,
    TogglePlay,
    Coarser,
    Finer,
    Halve,
    Double,
    Coarsest,
    Finest,
    FrameModel,
    ToggleFlatShading,
    ToggleWireframe,
    ToggleColours,
    ShowHelp,
}

pub struct About {
    pub action: Action,
    pub label: &'static str,
    pub tooltip: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
}

const fn about(action: Action, label: &'static str, keys: Option<(Modifiers, Key)>, tooltip: &'static str) -> About {
    let shortcut = match keys {
        Some((modifiers, key)) => Some(KeyboardShortcut::new(modifiers, key)),
        None => None,
    };
    About { action, label, tooltip, shortcut }
}

const fn key(key: Key) -> Option<(Modifiers, Key)> {
    Some((Modifiers::NONE, key))
}

const fn shift(key: Key) -> Option<(Modifiers, Key)> {
    Some((Modifiers::SHIFT, key))
}

const fn command(key: Key) -> Option<(Modifiers, Key)> {
    Some((Modifiers::COMMAND, key))
}

const fn command_shift(key: Key) -> Option<(Modifiers, Key)> {
    Some((Modifiers::COMMAND.plus(Modifiers::SHIFT), key))
}

#[rustfmt::skip]
pub static ACTIONS: &[About] = &[
    about(Action::Browse, "Open…", command(Key::O), "Open a model, a height field or a .pm file"),
    about(Action::TypePath, "Open by path…", command(Key::L), "Type or paste a file's path"),
    about(Action::Export(""), "Export…", command(Key::E), "Write the level that is shown, or all levels"),
    about(Action::Export("pm"), "Export all levels…", command_shift(Key::E), "Write every level as one .pm file"),
    about(Action::Quit, "Quit", command(Key::Q), "Close Lodsmith"),
    about(Action::Export("svg"), "Export the figures…", None, "Write every pane's error curve as a plot or a table"),
    about(Action::Export("png"), "Save a picture…", key(Key::F12), "Save a picture of the panes"),
    about(Action::BrowseForPane, "Another tool's mesh…", None, "Measure a mesh that another tool simplified"),
    about(Action::Polish, "Polish", command(Key::P), "Fit this level closer to the original, with the same faces"),
    about(Action::TogglePolished, "Before or after", key(Key::B), "Switch between the level as built and as polished"),
    about(Action::ShowPanes(1), "1", key(Key::Num1), "Show one pane"),
    about(Action::ShowPanes(2), "2", key(Key::Num2), "Compare two simplifiers side by side"),
    about(Action::ShowPanes(4), "4", key(Key::Num4), "Compare four simplifiers side by side"),
    about(Action::ToggleHeatMap, "Heat map", key(Key::H), "Colour the surface by its distance to the original"),
    about(Action::Cancel, "Cancel", key(Key::Escape), "Stop the work in progress"),
    about(Action::TogglePlay, "Play", key(Key::Space), "Sweep through all the levels and back"),
    about(Action::Coarser, "One level coarser", key(Key::ArrowLeft), "Collapse one edge"),
    about(Action::Finer, "One level finer", key(Key::ArrowRight), "Split one vertex"),
    about(Action::Halve, "Half the faces", shift(Key::ArrowLeft), "Go to the level with half as many faces"),
    about(Action::Double, "Twice the faces", shift(Key::ArrowRight), "Go to the level with twice as many faces"),
    about(Action::Coarsest, "Coarsest level", key(Key::Home), "Go to the level with the fewest faces"),
    about(Action::Finest, "Original", key(Key::End), "Go to the model as it was opened"),
    about(Action::FrameModel, "Frame", key(Key::Period), "Fit the whole model in the view"),
    about(Action::ToggleFlatShading, "Flat", shift(Key::Z), "Shade each face by itself, to show the facets"),
    about(Action::ToggleWireframe, "Wireframe", key(Key::W), "Draw the edges over the surface"),
    about(Action::ToggleColours, "Colours", key(Key::T), "Show textures, vertex colours and material colours"),
    about(Action::ShowHelp, "Mouse and keys", key(Key::F1), "List the mouse gestures and keyboard shortcuts"),
];

impl Action {
    pub fn about(self) -> &'static About {
        ACTIONS.iter().find(|about| about.action == self).expect("every action is in the table")
    }
}
