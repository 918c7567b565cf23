//! Helpers that the tests of the built program share.

use lodsmith::{Mesh, ReadOptions};
use std::path::{Path, PathBuf};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_lodsmith");

pub fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("sample_meshes").join(name)
}

pub fn open(path: impl AsRef<Path>) -> Mesh {
    lodsmith::read(path, &ReadOptions::default()).unwrap().model.into_mesh()
}
