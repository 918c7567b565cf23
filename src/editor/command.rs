//! Everything that the user can ask for, as data.

use super::dialog::ExportKind;
use super::document::Source;
use super::viewport::UpAxis;
use crate::simplify::{Options, Target};
use eframe::egui::{Key, KeyboardShortcut, Modifiers};
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Do(Action),
    Open(Source),
    Export(ExportKind, PathBuf),
    SetOptions(Options),
    /// From the slider or the plot.
    Scrub(usize),
    /// From a typed value.
    Aim(Target),
    SetUpAxis(UpAxis),
}

/// A command that takes no value, so it can have a menu entry and a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Browse,
    TypePath,
    ExportLevel,
    ExportLevels,
    Quit,
    Rebuild,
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
    about(Action::ExportLevel, "Export…", command(Key::E), "Write the level that is shown, or all levels"),
    about(Action::ExportLevels, "Export all levels…", command_shift(Key::E), "Write every level as one .pm file"),
    about(Action::Quit, "Quit", command(Key::Q), "Close Lodsmith"),
    about(Action::Rebuild, "Build", None, "Build the levels with these settings"),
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
