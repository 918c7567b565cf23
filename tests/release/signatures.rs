//! The released items' signatures and traits. It is checked by compiling, so add to it and never weaken it.

use super::Result;
use lodsmith::{
    Attribute, ByteOrder, Cursor, Distance, Error, ErrorAt, Geomorph, HeightEncoding, Limit, Loaded, Mesh, MeshBuilder,
    Model, Options, Placement, Progress, ProgressiveMesh, ReadOptions, Simplified, Symmetry, Target, Tolerance,
    Topology, WeightSource,
};
use lodsmith::{
    BakeOptions, BakedMaps, Chain, DrawCall, Encoded, Level, Material, NamedBytes, Recipe, Source, Warning, WarningKind,
};
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

type Points = [[f64; 3]];
type Faces = [[u32; 3]];
type CornerUvs = [[f32; 2]; 3];
type Joints = [[u16; 4]];
type VertexMap = Vec<Option<u32>>;

/// Compiles only if each type has all the traits.
macro_rules! assert_implements {
    ([$($bounds:tt)+] for $($type:ty),+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

assert_implements!([Debug + Send + Sync + Unpin + 'static] for
    Attribute, Cursor, Distance, Error, ErrorAt, Geomorph, HeightEncoding, Limit, Loaded, Mesh, Model, Options,
    Placement, Progress, ProgressiveMesh, ReadOptions, Simplified, Symmetry, Target, Tolerance, WeightSource);
assert_implements!([UnwindSafe + RefUnwindSafe] for
    Attribute, Distance, Error, ErrorAt, HeightEncoding, Limit, Mesh, Options, Placement, Progress, ReadOptions,
    Simplified, Symmetry, Target, Tolerance, WeightSource);
assert_implements!([Clone] for Cursor, Geomorph, Loaded, Model, Simplified);
assert_implements!([Clone + PartialEq] for Mesh, Options, ProgressiveMesh, ReadOptions);
assert_implements!([Copy + PartialEq] for Distance, Target, Tolerance);
assert_implements!([Copy + Eq] for Attribute, ErrorAt, HeightEncoding, Limit, Placement, Symmetry, WeightSource);
assert_implements!([Debug + Clone + Send + Sync] for ByteOrder, MeshBuilder, Topology);
assert_implements!([Copy + Eq] for ByteOrder, Topology);
assert_implements!([Serialize + DeserializeOwned] for Topology);
assert_implements!([Ord] for Attribute, Limit);
assert_implements!([Default] for Distance, ErrorAt, Options, Placement, Progress, ReadOptions);
assert_implements!([Serialize + DeserializeOwned] for Attribute, ErrorAt, Limit, Options, Placement, Symmetry);
assert_implements!([Display] for Error, Limit);
assert_implements!([std::error::Error] for Error);
assert_implements!([Debug + Send + Sync + Unpin + 'static] for
    BakeOptions, BakedMaps, Chain, DrawCall, Encoded, Level, Material, NamedBytes, Recipe, Source, Warning, WarningKind);
assert_implements!([Clone + PartialEq] for DrawCall, Material, NamedBytes, Recipe, Warning);
assert_implements!([Copy + PartialEq] for BakeOptions, BakedMaps, Level, WarningKind);
assert_implements!([Default + Serialize + DeserializeOwned] for BakeOptions, Recipe);
assert_implements!([Display] for Recipe, Warning);
assert_implements!([std::str::FromStr<Err = Error>] for Recipe);
assert_implements!([Into<Source>] for &str, &std::path::Path, std::path::PathBuf, NamedBytes, Mesh);

// The exact signatures. Those with `impl Trait` are in `files_are_written_and_read_with_any_kind_of_path`
// and `attributes_are_given_at_corners`.
const _: fn(&Mesh, &Options, &Progress) -> Result<ProgressiveMesh> = lodsmith::build;
const _: fn(&ProgressiveMesh, Target, &Progress) -> Result<Simplified> = lodsmith::extract;
const _: fn(&Mesh, Target, &Options, &Progress) -> Result<Simplified> = lodsmith::simplify;
const _: fn(&Mesh, &Mesh, &Options, &Progress) -> Result<Mesh> = lodsmith::polish;
const _: fn(&Mesh, &Mesh, &Progress) -> Result<Distance> = lodsmith::measure;
const _: fn() -> std::process::ExitCode = lodsmith::run_program;
const _: fn(&Points, &Faces) -> Result<Mesh> = Mesh::new;
const _: fn(&Mesh) -> &Faces = Mesh::faces;
const _: fn(&Mesh) -> &[[f32; 3]] = Mesh::positions;
const _: fn(&Mesh) -> [f64; 3] = Mesh::origin;
const _: fn(&mut Mesh, &[f32]) -> Result<()> = Mesh::set_weights;
const _: fn(&mut Mesh, usize) -> Result<()> = Mesh::lock_vertex;
const _: fn(&Points, &Faces) -> MeshBuilder = MeshBuilder::new;
const _: fn(&[[f32; 3]], &Faces) -> MeshBuilder = MeshBuilder::new;
const _: fn(MeshBuilder, &[[f32; 3]]) -> MeshBuilder = MeshBuilder::normals;
const _: fn(MeshBuilder, &[[f32; 2]]) -> MeshBuilder = MeshBuilder::uvs;
const _: fn(MeshBuilder, &[[f32; 4]]) -> MeshBuilder = MeshBuilder::colours;
const _: fn(MeshBuilder) -> Result<(Mesh, VertexMap)> = MeshBuilder::build;
const _: fn(&ProgressiveMesh, usize) -> VertexMap = ProgressiveMesh::vertex_map;
const _: fn(u32) -> Target = Target::ScreenSize;
const _: [Topology; 2] = [Topology::Keep, Topology::Free];
const _: [ByteOrder; 2] = [ByteOrder::LittleEndian, ByteOrder::BigEndian];
const _: fn(Options) -> Option<Topology> = |options| options.topology;
const _: fn(Options) -> bool = |options| options.no_intersections;
const _: fn(ReadOptions) -> Option<[f64; 2]> = |options| options.origin;
const _: fn(ReadOptions) -> Option<usize> = |options| options.band;
const _: fn(ReadOptions) -> Option<ByteOrder> = |options| options.byte_order;
const _: fn(Model) -> Mesh = Model::into_mesh;
const _: fn(&str) -> Result<Options> = Options::with_energy;
const _: fn(&mut Options, &str, f64) -> Result<()> = Options::set;
const _: fn(&Progress) -> f32 = Progress::fraction;
const _: fn(&Progress) = Progress::cancel;
const _: fn(&ProgressiveMesh) -> usize = ProgressiveMesh::finest_level;
const _: fn(&ProgressiveMesh, usize) -> usize = ProgressiveMesh::face_count;
const _: fn(&ProgressiveMesh, usize) -> usize = ProgressiveMesh::level_with_faces;
const _: fn(&ProgressiveMesh) -> Limit = ProgressiveMesh::limit;
const _: fn(&ProgressiveMesh) -> &[String] = ProgressiveMesh::warnings;
const _: fn(&ProgressiveMesh) -> Cursor = ProgressiveMesh::cursor;
const _: fn(&ProgressiveMesh, usize) -> Mesh = ProgressiveMesh::mesh_at;
const _: fn(&ProgressiveMesh, usize, usize) -> Geomorph = ProgressiveMesh::geomorph;
const _: fn(&Cursor) -> usize = Cursor::level;
const _: fn(&mut Cursor) -> bool = Cursor::next_level;
const _: fn(&mut Cursor) -> bool = Cursor::previous_level;
const _: fn(&mut Cursor, usize) = Cursor::seek;
const _: fn(&mut Cursor, usize) = Cursor::seek_faces;
const _: fn(&Cursor) -> Mesh = Cursor::mesh;
const _: fn(&Geomorph, f32) -> Mesh = Geomorph::mesh;
const _: fn(Source, &Recipe, &Progress) -> Result<Chain> = lodsmith::run;
const _: fn(&str) -> Result<Recipe> = Recipe::built_in;
const _: fn(Vec<Target>) -> Recipe = Recipe::new;
const _: fn(&mut Recipe, &Options) = Recipe::set_simplifier;
const _: fn(Recipe) -> (ReadOptions, Vec<Level>) = |recipe| (recipe.reading, recipe.levels);
const _: fn(Target) -> Level = Level::new;
const _: fn(Level) -> Level = Level::polished;
const _: fn(Level, BakeOptions) -> Level = Level::baked;
const _: fn(&Chain) -> &[Warning] = Chain::warnings;
const _: fn(&Chain) -> Result<Vec<Mesh>> = Chain::meshes;
const _: fn(&Chain, &Progress) -> Result<Vec<u32>> = Chain::screen_sizes;
const _: fn(&Chain, &str) -> Result<Encoded> = Chain::encode;
const _: fn(&Warning) -> WarningKind = Warning::kind;
const _: fn(&Mesh) -> Vec<DrawCall> = Mesh::draw_calls;
const _: fn(&Mesh) -> Vec<Material> = Mesh::materials;
const _: fn(MeshBuilder, &[CornerUvs]) -> MeshBuilder = MeshBuilder::corner_uvs;
const _: fn(MeshBuilder, &[Material], &[u32]) -> MeshBuilder = MeshBuilder::materials;
const _: fn(MeshBuilder, &Joints, &[[f32; 4]]) -> MeshBuilder = MeshBuilder::skin;

// Variants with fields are functions too.
const _: fn(usize) -> Target = Target::Faces;
const _: [fn(f64) -> Target; 3] = [Target::Ratio, Target::MaxError, Target::RelativeError];
const _: [fn(f64) -> Tolerance; 2] = [Tolerance::Length, Tolerance::Relative];
const _: fn(Mesh) -> Model = Model::Mesh;
const _: fn(ProgressiveMesh) -> Model = Model::Progressive;
const _: fn(String) -> Error = Error::Invalid;
