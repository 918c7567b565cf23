//! The console on Windows. One program is both a command line and a window, so Explorer opens a console for it.

use std::io::IsTerminal;
use std::process::{Command, Stdio};

/// Starts the same command again with no console, and returns whether it did. This process should then end, which
/// closes a console that was opened for it.
pub fn restart_without_console() -> bool {
    // A stream that is piped in belongs to this process.
    if !(std::io::stdin().is_terminal() && std::io::stderr().is_terminal()) {
        return false;
    }
    let Ok(program) = std::env::current_exe() else { return false };
    let mut command = Command::new(program);
    command.args(std::env::args_os().skip(1)).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    #[cfg(windows)]
    {
        const DETACHED_PROCESS: u32 = 8;
        std::os::windows::process::CommandExt::creation_flags(&mut command, DETACHED_PROCESS);
    }
    command.spawn().is_ok()
}

/// For a failure that no console would show.
pub fn show_failure(text: &str) {
    rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error).set_title("Lodsmith").set_description(text).show();
}
