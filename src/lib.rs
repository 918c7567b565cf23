//! Mesh simplification with progressive meshes: build every level once, then take any of them.
//!
//! # Simplify a mesh
//!
//! ```
//! use lodsmith::{Options, Progress, ReadOptions, Target};
//!
//! let mesh = lodsmith::read("sample_meshes/gear.ply", &ReadOptions::default())?.model.into_mesh();
//! let progress = Progress::default();
//! let low = lodsmith::simplify(&mesh, Target::Faces(2000), &Options::default(), &progress)?;
//! assert!(low.mesh.faces().len() <= 2000);
//!
//! let error = lodsmith::measure(&mesh, &low.mesh, &progress)?;
//! assert!(error.hausdorff < 0.01 * error.diagonal);
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let folder = folder.path();
//! lodsmith::write_mesh(&low.mesh, folder.join("gear-low.obj"))?;
//! # Ok::<(), lodsmith::Error>(())
//! ```
//!
//! A glTF is read as one mesh in world space that remembers its scene. A level that is written as glTF has the
//! source's nodes, materials, skins and animations.
//!
//! # Play a `.pm` in your own renderer
//!
//! ```
//! use lodsmith::{Model, ReadOptions};
//! # fn draw(positions: &[[f32; 3]], faces: &[[u32; 3]]) { assert!(!positions.is_empty() && !faces.is_empty()) }
//!
//! let Model::Progressive(levels) = lodsmith::read("tests/formats/version-1.pm", &ReadOptions::default())?.model else {
//!     panic!("not a progressive mesh");
//! };
//! // Step through the levels…
//! let mut cursor = levels.cursor();
//! while cursor.next_level() {
//!     let mesh = cursor.mesh();
//!     draw(mesh.positions(), mesh.faces());
//! }
//! // …or glide from any one to any other.
//! let morph = levels.geomorph(levels.level_with_faces(50), levels.finest_level());
//! for frame in 0..=30 {
//!     let mesh = morph.mesh(frame as f32 / 30.0);
//!     draw(mesh.positions(), mesh.faces());
//! }
//! # Ok::<(), lodsmith::Error>(())
//! ```
//!
//! With `default-features = false` the crate builds without the editor and its GUI crates.

#![warn(missing_docs)]
#![deny(unsafe_code)]
// Some of the core serves only the editor.
#![cfg_attr(not(feature = "editor"), allow(dead_code, unused_imports))]

mod adaptive;
mod bake;
mod cli;
mod compare;
mod display;
#[cfg(feature = "editor")]
mod editor;
mod error;
mod io;
mod look;
mod measure;
mod mesh;
mod progress;
mod progressive;
mod project;
mod scene;
#[cfg(test)]
mod shapes;
mod simplify;
mod terrain;
mod words;
mod workflow;

/// The program's entry point, which is no part of the library's interface.
#[doc(hidden)]
pub use cli::run as run_program;
pub use error::Error;
pub use io::{
    ByteOrder, HeightEncoding, Loaded, Model, ReadOptions, Tolerance, WeightSource, read, write_mesh, write_progressive,
};
pub use measure::{Distance, measure};
pub use mesh::{Attribute, ErrorAt, Mesh};
pub use progress::Progress;
pub use progressive::{Cursor, Geomorph, Limit, ProgressiveMesh};
pub use simplify::{Options, Placement, Simplified, Symmetry, Target, Topology, build, extract, polish, simplify};
