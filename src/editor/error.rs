//! What can go wrong with the window itself.

const USE_THE_COMMAND_LINE: &str = "The command line works without one: see `lodsmith --help`.";

/// Why the editor did not open.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("there is no display to open the editor on. {USE_THE_COMMAND_LINE}")]
    NoDisplay,
    #[cfg(target_os = "linux")]
    #[error("the editor needs {}; the command line works without", .0.join(" and "))]
    MissingLibraries(Vec<String>),
    #[error("cannot open a window: {0}. {USE_THE_COMMAND_LINE}")]
    Window(eframe::Error),
}

/// Why the model cannot be drawn. The texts in it are the driver's.
#[derive(Clone, Debug, thiserror::Error)]
pub enum RenderError {
    #[error("there is no OpenGL context")]
    NoContext,
    #[error("Lodsmith needs OpenGL 3.3: {0}")]
    OldOpenGl(String),
    #[error("the graphics driver refused the {stage} shader. Its log says:\n{log}")]
    Shader { stage: String, log: String },
    #[error("{0}")]
    Driver(String),
}
