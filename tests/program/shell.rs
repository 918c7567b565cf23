//! Running the built program in a folder of its own.

use crate::common::{PROGRAM, sample};
use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output};

/// A scratch folder to run commands in.
pub struct Shell {
    pub folder: tempfile::TempDir,
}

impl Shell {
    /// With the samples.
    pub fn new() -> Self {
        Self::with_files_of(&sample(""))
    }

    /// With a copy of each file in `source`.
    pub fn with_files_of(source: &Path) -> Self {
        let shell = Self { folder: tempfile::tempdir().unwrap() };
        for entry in std::fs::read_dir(source).unwrap().flatten() {
            std::fs::copy(entry.path(), shell.folder.path().join(entry.file_name())).unwrap();
        }
        shell
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.folder.path().join(name)).unwrap()
    }

    pub fn run(&self, words: &str) -> Output {
        let mut command = Command::new(PROGRAM);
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
