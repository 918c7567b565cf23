//! The built program and the library, used from outside. They are one test binary, since each binary is linked anew
//! after any change.

mod batches;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod formats;
mod library;
mod release_command_line;
mod release_library;
mod shell;
