//! Everything that the user can ask for, as data.

use super::animation::state::AnimationCommand;
use super::chain::state::{ChainCommand, ChainView};
use super::document::DocumentSource;
use super::levels::bound::TypedBound;
use super::mode::Mode;
use super::objects::state::ObjectCommand;
use super::paint::state::BrushSetting;
use crate::io::{self, WeightSource};
use crate::look::PixelError;
use crate::mesh::UpAxis;
use crate::project::{ExportSetup, Fill, PaneSetup};
use crate::recipe::{self, Level};
use crate::simplify::Target;
use eframe::egui::{Key, KeyboardShortcut, Modifiers};
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Do(Action),
    Open(DocumentSource),
    /// Puts another tool's mesh in the active pane.
    OpenInPane(PathBuf),
    /// The same for one of the levels that the source came with.
    OpenOldLevel(usize),
    /// Carries the work over to this model.
    ReplaceSource(PathBuf),
    Export(PathBuf, ExportChoices),
    ExportGrid(PathBuf),
    ApplyRecipe(RecipeSource),
    SaveRecipe(PathBuf),
    /// Copies the command line that would make this export.
    CopyCommandLine(PathBuf, ExportSetup),
    /// Stops an export that is still finishing its levels.
    CancelExport,
    Drape(Option<PathBuf>),
    SetErrorAt(crate::mesh::ErrorAt),
    /// To a time of the tour.
    Seek(f32),
    SetExaggeration(f32),
    SetSetup(Box<PaneSetup>),
    Activate(usize),
    /// From the slider or the plot.
    Scrub(usize),
    /// From a typed count or share.
    SetFaceCount(Target),
    Hold(TypedBound),
    /// To a level that was finished earlier.
    GoTo(Level),
    SetPixelError(PixelError),
    Chain(ChainCommand),
    SetUpAxis(UpAxis),
    Objects(ObjectCommand),
    Animate(AnimationCommand),
    Fill(Fill),
    TakeWeights(WeightSource),
    /// Goes on with a command that unsaved work has held up, after saving or without.
    Resume {
        command: Box<Command>,
        saves_first: bool,
    },
    /// Opens the autosave that is on offer, or deletes it.
    Recover(bool),
}

#[derive(Clone, Debug, PartialEq)]
pub enum RecipeSource {
    BuiltIn(&'static str),
    File(PathBuf),
}

/// What a file is being chosen for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FilePurpose {
    Open,
    OpenInPane,
    Source,
    Drape,
    Recipe,
    Export,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ExportChoices {
    pub setup: ExportSetup,
    pub pm_format: io::PmFormat,
    /// How many times as wide as the view a picture is.
    pub picture_scale: Option<u8>,
}

impl ExportChoices {
    /// Whether the export takes long enough to be worth cancelling.
    pub fn takes_long(&self) -> bool {
        let levels = self.setup.exported_chain().unwrap_or_default();
        self.setup.output.compress.is_some() || levels.iter().any(|level| level.finishing().has_steps())
    }
}

impl Command {
    pub fn opening(purpose: FilePurpose, path: PathBuf) -> Self {
        match purpose {
            FilePurpose::OpenInPane => Self::OpenInPane(path),
            FilePurpose::Source => Self::ReplaceSource(path),
            FilePurpose::Drape => Self::Drape(Some(path)),
            FilePurpose::Recipe => Self::ApplyRecipe(RecipeSource::File(path)),
            _ if io::extension(&path) == recipe::EXTENSION => Self::ApplyRecipe(RecipeSource::File(path)),
            _ => Self::Open(DocumentSource::file(path)),
        }
    }
}

/// A command that takes no value, so it can have a menu entry and a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Browse,
    TypePath,
    BrowseForPane,
    BrowseForRecipe,
    BrowseForSource,
    Reload,
    IgnoreChangedSource,
    ExportAgain,
    AddLevel,
    SuggestChain,
    ClearChain,
    ViewChain(ChainView),
    CopyCommand,
    Save,
    SaveAs,
    Undo,
    Redo,
    SetMode(Mode),
    BrowseForDrape,
    /// Whether it is a planet.
    Generate(bool),
    ToggleFrozen,
    TogglePainting,
    ToggleWeights,
    Rebuild,
    ShrinkBrush,
    GrowBrush,
    AdjustBrush(BrushSetting),
    ToggleMirror,
    FillPaint,
    InvertPaint,
    ClearPaint,
    HideSelected,
    IsolateSelected,
    ShowAllObjects,
    ToggleAnimation,
    /// With the format that the dialog starts on, or "" for the model's own.
    Export(&'static str),
    Quit,
    Polish,
    Bake,
    Proxy,
    ToggleFinished,
    ShowPanes(usize),
    ToggleHeatMap,
    ToggleScreenSize,
    ToggleDefects,
    ToggleCompression,
    ToggleCompressedLook,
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

pub struct ActionInfo {
    pub action: Action,
    pub label: &'static str,
    pub tooltip: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
}

const fn entry(
    action: Action,
    label: &'static str,
    keys: Option<(Modifiers, Key)>,
    tooltip: &'static str,
) -> ActionInfo {
    let shortcut = match keys {
        Some((modifiers, key)) => Some(KeyboardShortcut::new(modifiers, key)),
        None => None,
    };
    ActionInfo { action, label, tooltip, shortcut }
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
pub static ACTIONS: &[ActionInfo] = &[
    entry(Action::Browse, "Open…", command(Key::O), "Open a model, a height field or a .pm file"),
    entry(Action::TypePath, "Open by path…", command(Key::L), "Type or paste a file's path"),
    entry(Action::Export(""), "Export…", command(Key::E), "Write the level that is shown, or the chain"),
    entry(Action::ExportAgain, "Export again", key(Key::F6), "Write to where the last export went, and replace it"),
    entry(Action::Reload, "Reload the source", command(Key::R), "Read the model's file again, and keep the paint, the settings and the chain"),
    entry(Action::BrowseForSource, "Replace the source…", None, "Carry the paint, the settings and the chain over to another file"),
    entry(Action::IgnoreChangedSource, "Not now", None, "Keep the model as it was read"),
    entry(Action::AddLevel, "Add level", key(Key::A), "Add the level that is showing to a chain of levels"),
    entry(Action::SuggestChain, "Suggest", None, "Fill in a chain of levels that suits this model"),
    entry(Action::ClearChain, "Clear the chain", None, "Remove every level from the chain"),
    entry(Action::ViewChain(ChainView::Panes), "One level", None, "Show the level that the slider is at"),
    entry(Action::ViewChain(ChainView::LineUp), "Line-up", key(Key::L), "Show all the levels of the chain side by side"),
    entry(Action::ViewChain(ChainView::Distance), "Distance", key(Key::D), "Move the model away, and switch levels as an engine would"),
    entry(Action::Export("pm"), "Export all levels…", command_shift(Key::E), "Write every level as one .pm file"),
    entry(Action::Save, "Save", command(Key::S), "Save the model, its weights and the panes as a project"),
    entry(Action::SaveAs, "Save as…", command_shift(Key::S), "Save the project under another name"),
    entry(Action::BrowseForRecipe, "Apply a recipe file…", None, "Take the simplifier, the objects' settings and the levels from a recipe"),
    entry(Action::Export(recipe::EXTENSION), "Save recipe…", None, "Write these settings as a recipe, for other models and for the command line"),
    entry(Action::CopyCommand, "Copy as command", None, "Copy the command line that exports the same files"),
    entry(Action::Undo, "Undo", command(Key::Z), "Take back the last stroke or change of a setting"),
    entry(Action::Redo, "Redo", command_shift(Key::Z), "Make the step again that was undone"),
    entry(Action::SetMode(Mode::Levels), "Levels", key(Key::V), "Choose a simplifier and look at its levels"),
    entry(Action::SetMode(Mode::Paint), "Paint", key(Key::P), "Paint where detail matters"),
    entry(Action::SetMode(Mode::Fly), "Fly", key(Key::G), "Fly over the model, with detail that follows the camera"),
    entry(Action::SetMode(Mode::Sculpt), "Sculpt", key(Key::U), "Change the ground of a height field"),
    entry(Action::ToggleFrozen, "Freeze the view", key(Key::C), "Look at the flying camera and its mesh from outside"),
    entry(Action::Generate(false), "New terrain…", None, "Make a fractal height field"),
    entry(Action::Generate(true), "New planet…", None, "Make a fractal planet"),
    entry(Action::BrowseForDrape, "Drape an image…", None, "Stretch a map or a photograph over the ground"),
    entry(Action::Export("tif"), "Export the grid…", None, "Write the heights as GeoTIFF, 16-bit PNG or raw"),
    entry(Action::TogglePainting, "Start or stop painting", command(Key::Tab), "Go into painting, or out of it"),
    entry(Action::ToggleWeights, "Weights", shift(Key::H), "Colour the surface by how much its detail matters"),
    entry(Action::Rebuild, "Rebuild", key(Key::F5), "Build the levels that a cancelled build left out of date"),
    entry(Action::ShrinkBrush, "Smaller brush", key(Key::OpenBracket), "Make the brush smaller"),
    entry(Action::GrowBrush, "Larger brush", key(Key::CloseBracket), "Make the brush larger"),
    entry(Action::AdjustBrush(BrushSetting::Radius), "Set the radius", key(Key::F), "Set the radius by moving the mouse, then click"),
    entry(Action::AdjustBrush(BrushSetting::Strength), "Set the strength", shift(Key::F), "Set the strength likewise"),
    entry(Action::ToggleMirror, "Mirror strokes", key(Key::X), "Mirror strokes in x, or stop mirroring them"),
    entry(Action::FillPaint, "Fill", shift(Key::K), "Apply the brush to the whole model"),
    entry(Action::InvertPaint, "Invert", command(Key::I), "Relax what is protected, and protect what is relaxed"),
    entry(Action::ClearPaint, "Clear", key(Key::Delete), "Remove all paint and locks"),
    entry(Action::HideSelected, "Hide", key(Key::Y), "Hide the selected objects, and build the levels without them"),
    entry(Action::IsolateSelected, "Isolate", key(Key::I), "Hide every object that is not selected"),
    entry(Action::ShowAllObjects, "Show all", shift(Key::Y), "Show the hidden objects again"),
    entry(Action::ToggleAnimation, "Animate", shift(Key::Space), "Play the animation, or stop it where it is"),
    entry(Action::Quit, "Quit", command(Key::Q), "Close Lodsmith"),
    entry(Action::Export("svg"), "Save the curves…", None, "Write every pane's error curve as a plot or a table"),
    entry(Action::Export("png"), "Save a picture…", key(Key::F12), "Save a picture of the panes"),
    entry(Action::BrowseForPane, "Another tool's mesh…", None, "Measure a mesh that another tool simplified"),
    entry(Action::Polish, "Polish", command(Key::P), "Fit this level closer to the original, with the same faces"),
    entry(Action::Bake, "Bake", command(Key::B), "Put the detail that this level has lost into its textures"),
    entry(Action::Proxy, "Proxy", None, "For a far level: make it anew from how the model looks, in one draw call"),
    entry(Action::ToggleFinished, "Before or after", key(Key::B), "Switch between the level as built and as polished or baked"),
    entry(Action::ShowPanes(1), "1", key(Key::Num1), "Show one pane"),
    entry(Action::ShowPanes(2), "2", key(Key::Num2), "Compare two simplifiers side by side"),
    entry(Action::ShowPanes(4), "4", key(Key::Num4), "Compare four simplifiers side by side"),
    entry(Action::ToggleHeatMap, "Heat map", key(Key::H), "Colour the surface by the error that the plot shows"),
    entry(Action::ToggleScreenSize, "At that size", key(Key::Num0), "Show the level at the screen size that it is good for"),
    entry(Action::ToggleDefects, "Mark defects", key(Key::M), "Mark the self-intersections and non-manifold vertices that this level adds"),
    entry(Action::ToggleCompression, "Compress", None, "Export a GLB that is as small as it can be while it looks the same"),
    entry(Action::ToggleCompressedLook, "Show compressed", shift(Key::B), "Switch between the level and its look after compression"),
    entry(Action::Cancel, "Cancel", key(Key::Escape), "Stop the work in progress"),
    entry(Action::TogglePlay, "Play", key(Key::Space), "Sweep through all the levels and back, or fly the tour"),
    entry(Action::Coarser, "One level coarser", key(Key::ArrowLeft), "Collapse one edge"),
    entry(Action::Finer, "One level finer", key(Key::ArrowRight), "Split one vertex"),
    entry(Action::Halve, "Half the faces", shift(Key::ArrowLeft), "Go to the level with half as many faces"),
    entry(Action::Double, "Twice the faces", shift(Key::ArrowRight), "Go to the level with twice as many faces"),
    entry(Action::Coarsest, "Coarsest level", key(Key::Home), "Go to the level with the fewest faces"),
    entry(Action::Finest, "Original", key(Key::End), "Go to the model as it was opened"),
    entry(Action::FrameModel, "Frame", key(Key::Period), "Fit the whole model in the view"),
    entry(Action::ToggleFlatShading, "Flat", shift(Key::Z), "Shade each face by itself, to show the facets"),
    entry(Action::ToggleWireframe, "Wireframe", key(Key::W), "Draw the edges over the surface"),
    entry(Action::ToggleColours, "Colours", key(Key::T), "Show materials, textures and vertex colours"),
    entry(Action::ShowHelp, "Mouse and keys", key(Key::F1), "List the mouse gestures and keyboard shortcuts"),
];

impl Action {
    pub fn info(self) -> &'static ActionInfo {
        ACTIONS.iter().find(|info| info.action == self).expect("every action is in the table")
    }
}
