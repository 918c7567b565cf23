//! Running the built program in a folder of its own.

use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output};

/// A scratch folder to run commands in.
pub struct Shell {
    pub folder: tempfile::TempDir,
    program: &'static str,
}

impl Shell {
    /// With a copy of each file in `source`.
    pub fn with_files_of(program: &'static str, source: &Path) -> Self {
        let shell = Self { folder: tempfile::tempdir().unwrap(), program };
        for entry in std::fs::read_dir(source).unwrap().flatten() {
            std::fs::copy(entry.path(), shell.folder.path().join(entry.file_name())).unwrap();
        }
        shell
    }

    pub fn run(&self, words: &str) -> Output {
        let mut command = Command::new(self.program);
        command.args(words.split_whitespace()).current_dir(self.folder.path());
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET").output().unwrap()
    }

    pub fn json(&self, words: &str) -> Value {
        let output = self.run(&format!("{words} --json"));
        assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    pub fn fails(&self, words: &str, code: i32, says: &str) {
        let output = self.run(words);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code) && message.contains(says) && output.stdout.is_empty(),
            "{words}: {message}"
        );
    }
}
