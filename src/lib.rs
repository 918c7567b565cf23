//! Mesh simplification with progressive meshes: build every level once, then take any of them.
//!
//! # Run a recipe
//!
//! A [`Recipe`] is the whole job, as the editor and the command line do it: the simplifier, a chain of levels, their
//! polish and bake, and how to write them. [`run`] takes a path, files in memory, or a [`Mesh`].
//!
//! ```
//! use lodsmith::{NamedBytes, Progress, Recipe, WarningKind};
//!
//! let source = NamedBytes::new("robot.glb", std::fs::read("sample_meshes/robot.glb").unwrap());
//! let chain = lodsmith::run(source, &Recipe::built_in("web")?, &Progress::default())?;
//! assert!(chain.warnings().iter().all(|warning| warning.kind() != WarningKind::MissedTarget));
//!
//! // Take the files…
//! let files = chain.encode("robot-web.glb")?.files;
//! assert_eq!(files[0].name, "robot-web.glb");
//! // …or buffers for a graphics card.
//! for level in chain.meshes()? {
//!     let materials = level.materials();
//!     for call in level.draw_calls() {
//!         let material = call.material.map(|index| &materials[index].name);
//!         println!("{} triangles of {} in {material:?}", call.indices.len() / 3, call.name);
//!     }
//! }
//! # Ok::<(), lodsmith::Error>(())
//! ```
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
//! # Simplify a whole glTF asset
//!
//! A glTF is read as one mesh in world space that remembers its scene. A level that is written as glTF has the
//! source's nodes, materials, skins and animations. The `appearance` energy keeps what shows in its textures and poses.
//!
//! ```
//! use lodsmith::{Options, Progress, ReadOptions, Target};
//!
//! let robot = lodsmith::read("sample_meshes/robot.glb", &ReadOptions::default())?.model.into_mesh();
//! let options = Options::with_energy("appearance")?;
//! let low = lodsmith::simplify(&robot, Target::Ratio(0.25), &options, &Progress::default())?;
//! assert!(low.mesh.faces().len() <= robot.faces().len() / 4);
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let folder = folder.path();
//! lodsmith::write_mesh(&low.mesh, folder.join("robot-low.glb"))?;
//! # Ok::<(), lodsmith::Error>(())
//! ```
//!
//! # Simplify your own arrays
//!
//! A [`MeshBuilder`] takes positions with their normals, UVs, colours, materials and skin. Two maps then lead from each
//! of your vertices to the one that stands for it in a level.
//!
//! ```
//! use lodsmith::{Attribute, MeshBuilder, Options, Progress};
//!
//! // A curved sheet of 10 by 10 vertices.
//! let uvs: Vec<[f32; 2]> = (0..100).map(|index| [(index % 10) as f32 / 9.0, (index / 10) as f32 / 9.0]).collect();
//! let positions: Vec<[f32; 3]> = uvs.iter().map(|&[u, v]| [u.sin(), v, u.cos()]).collect();
//! let normals: Vec<[f32; 3]> = uvs.iter().map(|&[u, _]| [u.sin(), 0.0, u.cos()]).collect();
//! let cells = (0..90).filter(|index| index % 10 != 9);
//! let faces: Vec<[u32; 3]> = cells.flat_map(|at| [[at, at + 1, at + 11], [at, at + 11, at + 10]]).collect();
//!
//! let (mesh, to_mesh) = MeshBuilder::new(&positions, &faces).normals(&normals).uvs(&uvs).build()?;
//! let levels = lodsmith::build(&mesh, &Options::default(), &Progress::default())?;
//! let level = levels.level_with_faces(20);
//! let low = levels.mesh_at(level);
//! assert_eq!(low.corner_values(Attribute::Uv).unwrap().count(), low.faces().len());
//!
//! // Where has our vertex 42 gone?
//! let to_level = levels.vertex_map(level);
//! let vertex = to_mesh[42].and_then(|vertex| to_level[vertex as usize]).unwrap();
//! println!("to {:?}", low.positions()[vertex as usize]);
//! # Ok::<(), lodsmith::Error>(())
//! ```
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
mod named_bytes;
mod progress;
mod progressive;
mod project;
mod proxy;
mod recipe;
mod scene;
#[cfg(test)]
mod shapes;
mod simplify;
mod terrain;
mod warning;
mod words;
mod workflow;

pub use bake::{BakeOptions, BakedMaps};
/// The program's entry point, which is no part of the library's interface.
#[doc(hidden)]
pub use cli::run as run_program;
pub use error::Error;
pub use io::{
    ByteOrder, HeightEncoding, Loaded, Model, ReadOptions, Tolerance, WeightSource, read, write_mesh, write_progressive,
};
pub use measure::{Distance, measure};
pub use mesh::surface_material::Material;
pub use mesh::{Attribute, DrawCall, ErrorAt, Mesh, MeshBuilder};
pub use named_bytes::NamedBytes;
pub use progress::Progress;
pub use progressive::{Cursor, Geomorph, Limit, ProgressiveMesh};
pub use recipe::{Level, Recipe};
pub use simplify::{Options, Placement, Simplified, Symmetry, Target, Topology, build, extract, polish, simplify};
pub use warning::{Warning, WarningKind};
pub use workflow::{Chain, Encoded, Source, run};
