//! Every public item that has been released, used as a program would use it. What stops compiling or passing
//! here would break such a program, so add to this file and never weaken it.

#[path = "../release/signatures.rs"]
mod signatures;

use lodsmith::{
    Attribute, Distance, Error, ErrorAt, HeightEncoding, Limit, Loaded, Mesh, Model, Options, Placement, Progress,
    ProgressiveMesh, ReadOptions, Simplified, Symmetry, Target, Tolerance, WeightSource,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use std::fmt::Debug;
use std::path::{Path, PathBuf};

type Result<T> = std::result::Result<T, Error>;

/// An open, bumpy square of 288 faces that is symmetric about x = 0.
fn sheet() -> Mesh {
    let mut points = Vec::new();
    let mut faces = Vec::new();
    for row in 0..13 {
        for column in 0..13 {
            let x = f64::from(column) - 6.0;
            let y = f64::from(row);
            points.push([x, y, (0.6 * x).cos() * (0.5 * y).sin() + 0.03 * y * y]);
            let a = 13 * row + column;
            let [b, c, d] = [a + 1, a + 14, a + 13];
            if row < 12 && column < 12 {
                faces.extend(if column < 6 { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] });
            }
        }
    }
    Mesh::new(&points, &faces).unwrap()
}

fn build(mesh: &Mesh, options: &Options) -> ProgressiveMesh {
    lodsmith::build(mesh, options, &Progress::default()).unwrap()
}

fn distance(original: &Mesh, other: &Mesh) -> Distance {
    lodsmith::measure(original, other, &Progress::default()).unwrap()
}

fn read_bytes(name: &str, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Mesh {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    lodsmith::read(folder.path().join(name), options).unwrap().model.into_mesh()
}

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name)
}

/// The lowest and the highest coordinate on an axis.
fn span(mesh: &Mesh, axis: usize) -> [f64; 2] {
    let values = || mesh.positions().iter().map(|position| f64::from(position[axis]) + mesh.origin()[axis]);
    [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)]
}

fn assert_json_form<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T, form: Value) {
    assert_eq!(serde_json::to_value(&value).unwrap(), form);
    assert_eq!(serde_json::from_value::<T>(form).unwrap(), value);
}

/// Each variant can be named, matched, cast to its position in the list, and printed.
macro_rules! assert_variants {
    ($type:ident: $($variant:ident $(as $form:literal)?),+) => {
        let all = [$($type::$variant),+];
        $(
            assert!(matches!(all.get($type::$variant as usize), Some($type::$variant)));
            assert_eq!(format!("{:?}", $type::$variant), stringify!($variant));
            $(assert_json_form($type::$variant, json!($form));)?
        )+
    };
}

#[test]
fn plain_enums_keep_their_variants_order_and_json_forms() {
    assert_variants!(Attribute: Normal as "normal", Uv as "uv", Colour as "colour");
    assert_variants!(ErrorAt: Surface as "surface", Samples as "samples");
    assert_variants!(HeightEncoding: Mapbox, Terrarium);
    assert_variants!(Placement: Optimal as "optimal", Endpoint as "endpoint");
    assert_variants!(Symmetry: X as "x", Y as "y", Z as "z", Auto as "auto");
    assert_variants!(WeightSource: Quality, Red, Green, Blue, Alpha);
    assert_variants!(Limit: Topology as "topology", Shape as "shape", Seams as "seams", NonManifold as "non_manifold",
        Locked as "locked", Outline as "outline", Quality as "quality", Symmetry as "symmetry",
        DroppedDetail as "dropped_detail");
    // `Unknown` stays last, so its number may grow.
    assert_json_form(Limit::Unknown, json!("unknown"));
    assert!(matches!(serde_json::from_value(json!("a later reason")), Ok(Limit::Unknown)));

    assert!([Attribute::Normal, Attribute::Uv, Attribute::Colour].is_sorted());
    assert!([Limit::Topology, Limit::Locked, Limit::DroppedDetail, Limit::Unknown].is_sorted());
    assert_eq!(Limit::Locked.to_string(), "the rest is locked");
    assert_eq!(ErrorAt::default(), ErrorAt::Surface);
    assert_eq!(Placement::default(), Placement::Optimal);
}

#[test]
fn enums_with_fields_are_made_and_matched() {
    assert!(matches!(Target::Faces(7), Target::Faces(7)));
    assert!(matches!(Target::Ratio(0.5), Target::Ratio(0.5)));
    assert!(matches!(Target::MaxError(0.5), Target::MaxError(0.5)));
    assert!(matches!(Target::RelativeError(0.5), Target::RelativeError(0.5)));
    assert!(matches!(Tolerance::Length(0.5), Tolerance::Length(0.5)));
    assert!(matches!(Tolerance::Relative(0.5), Tolerance::Relative(0.5)));
    assert_ne!(Target::Ratio(0.5), Target::MaxError(0.5));
    assert_ne!(Tolerance::Length(0.5), Tolerance::Relative(0.5));

    let mesh = sheet();
    assert_eq!(Model::Mesh(mesh.clone()).into_mesh(), mesh);
    assert_eq!(Model::Progressive(build(&mesh, &Options::default())).into_mesh().faces().len(), 288);
}

#[test]
fn each_error_is_matched_and_names_its_cause() {
    let error = lodsmith::read("gone.obj", &ReadOptions::default()).unwrap_err();
    let text = error.to_string();
    let Error::Read { path, cause, .. } = error else { panic!("{text}") };
    let _: (&PathBuf, &String) = (&path, &cause);
    assert_eq!(path, Path::new("gone.obj"));
    assert_eq!(text, format!("cannot read gone.obj: {cause}"));

    let error = lodsmith::write_mesh(&sheet(), "sheet.unknown").unwrap_err();
    let text = error.to_string();
    let Error::Write { path, cause, .. } = error else { panic!("{text}") };
    let _: (&PathBuf, &String) = (&path, &cause);
    assert_eq!(path, Path::new("sheet.unknown"));
    assert_eq!(text, format!("cannot write sheet.unknown: {cause}"));

    assert!(matches!(Options::with_energy("magic"), Err(Error::Invalid(cause)) if cause.contains("magic")));
    assert!(matches!(Mesh::new(&[[0.0; 3]], &[[0, 1, 2]]), Err(Error::Invalid(_))));
    assert_eq!(Error::Invalid("mine".into()).to_string(), "mine");
    let boxed: Box<dyn std::error::Error + Send + Sync> = Error::Cancelled.into();
    assert_eq!(boxed.to_string(), "cancelled");
}

#[test]
fn progress_is_watched_and_cancels_all_long_work() {
    let mesh = sheet();
    let options = Options::default();
    let progress = Progress::default();
    assert_eq!(progress.fraction(), 0.0);
    let levels = lodsmith::build(&mesh, &options, &progress).unwrap();
    assert!(progress.fraction() > 0.0 && progress.fraction() <= 1.0);

    std::thread::scope(|scope| _ = scope.spawn(|| progress.cancel()));
    let level = levels.mesh_at(levels.level_with_faces(50));
    assert!(matches!(lodsmith::build(&mesh, &options, &progress), Err(Error::Cancelled)));
    assert!(matches!(lodsmith::simplify(&mesh, Target::Faces(50), &options, &progress), Err(Error::Cancelled)));
    assert!(matches!(lodsmith::extract(&levels, Target::MaxError(0.1), &progress), Err(Error::Cancelled)));
    assert!(matches!(lodsmith::polish(&mesh, &level, &options, &progress), Err(Error::Cancelled)));
    assert!(matches!(lodsmith::measure(&mesh, &level, &progress), Err(Error::Cancelled)));
}

#[test]
fn a_mesh_gives_back_its_geometry_and_takes_weights_and_locks() {
    let far = Mesh::new(&[[5e6, 0.0, 0.0], [5e6 + 0.125, 0.0, 0.0], [5e6, 1.0, 0.0]], &[[0, 1, 2]]).unwrap();
    assert_eq!(far.faces(), [[0, 1, 2]]);
    assert_eq!(span(&far, 0), [5e6, 5e6 + 0.125]);

    let mut mesh = sheet();
    assert_eq!(mesh.origin(), [0.0; 3]);
    assert!(mesh.set_weights(&[1.0]).is_err() && mesh.lock_vertex(169).is_err());
    let weights: Vec<f32> = mesh.positions().iter().map(|&[x, ..]| if x > 0.0 { 64.0 } else { 1.0 }).collect();
    mesh.set_weights(&weights).unwrap();
    mesh.lock_vertex(30).unwrap();
    let levels = build(&mesh, &Options::default());
    assert!(levels.mesh_at(0).positions().contains(&mesh.positions()[30]));
    let level = levels.mesh_at(levels.level_with_faces(100));
    let on_side = |sign: f32| level.positions().iter().filter(|position| position[0] * sign > 0.5).count();
    assert!(on_side(1.0) > 2 * on_side(-1.0));
}

#[test]
fn attributes_are_given_at_corners() {
    fn values(mesh: &Mesh, attribute: Attribute) -> Option<impl Iterator<Item = [[f32; 4]; 3]> + Send + Sync + Unpin> {
        Mesh::corner_values(mesh, attribute)
    }
    let mesh = lodsmith::read(stored("version-1-level.obj"), &ReadOptions::default()).unwrap().model.into_mesh();
    for attribute in [Attribute::Normal, Attribute::Uv, Attribute::Colour] {
        assert_eq!(values(&mesh, attribute).unwrap().count(), mesh.faces().len());
        assert!(values(&sheet(), attribute).is_none());
    }
    assert!(values(&mesh, Attribute::Uv).unwrap().flatten().all(|uv| uv[2..] == [0.0; 2]));
}

#[test]
fn options_keep_their_fields_defaults_and_json_form() {
    let Options { lock_border, symmetry, placement, min_compactness, max_valence, prune, .. } = Options::default();
    let fields: (bool, Option<Symmetry>, Placement, f64, Option<usize>, bool) =
        (lock_border, symmetry, placement, min_compactness, max_valence, prune);
    assert_eq!(fields, (false, None, Placement::Optimal, 0.0, None, false));
    assert_eq!(serde_json::from_value::<Options>(json!({})).unwrap(), Options::default());

    let mut options = Options::with_energy("springs").unwrap();
    options.set("points", 3.0).unwrap();
    options.lock_border = true;
    options.symmetry = Some(Symmetry::X);
    options.placement = Placement::Endpoint;
    options.min_compactness = 0.25;
    options.max_valence = Some(12);
    options.prune = true;
    let form = json!({
        "energy": "springs", "parameters": { "points": 3.0 }, "lock_border": true, "symmetry": "x",
        "placement": "endpoint", "min_compactness": 0.25, "max_valence": 12, "prune": true,
        "block_size": null, "drop_below": 0.0, "tile_size": null,
    });
    // These three have no public field, so JSON is a program's only way to them.
    let for_terrain = json!({ "energy": "height", "block_size": 8, "drop_below": 0.5, "tile_size": 4 });
    assert_eq!(serde_json::from_value::<Options>(form.clone()).unwrap(), options);
    for (options, form) in [(options, form), (serde_json::from_value(for_terrain.clone()).unwrap(), for_terrain)] {
        let written = serde_json::to_value(options).unwrap();
        for (name, value) in form.as_object().unwrap() {
            assert_eq!(written.get(name), Some(value), "{name}");
        }
    }
}

#[test]
fn options_take_effect() {
    let mesh = sheet();
    let mut options = Options::default();
    options.lock_border = true;
    options.placement = Placement::Endpoint;
    let base = build(&mesh, &options).mesh_at(0);
    assert!(base.positions().len() >= 48 && base.positions().iter().all(|point| mesh.positions().contains(point)));

    let mut options = Options::default();
    options.symmetry = Some(Symmetry::X);
    let levels = build(&mesh, &options);
    let level = levels.mesh_at(levels.level_with_faces(80));
    assert!(level.positions().iter().all(|&[x, y, z]| level.positions().contains(&[-x, y, z])));
    assert!(levels.warnings().is_empty());
    options.symmetry = Some(Symmetry::Y);
    assert!(build(&mesh, &options).warnings()[0].contains("symmetr"));
}

#[test]
fn every_energy_keeps_its_name_and_its_parameters_their_ranges() {
    type Range = (&'static str, f64, f64);
    let for_all: &[Range] = &[
        ("border-weight", 0.01, 1000.0),
        ("curvature-weight", 0.0, 1000.0),
        ("curvature-angle", 1.0, 120.0),
        ("curvature-scale", 0.0, 10.0),
    ];
    let energies: [(&str, &[Range]); 10] = [
        ("quadric", &[("border", 0.01, 100.0), ("uv", 0.0, 100.0), ("colour", 0.0, 100.0), ("normal", 0.0, 100.0)]),
        ("hoppe", &[("spring", 0.0, 100.0), ("scalar", 0.0, 100.0), ("discontinuity", 0.0, 100.0)]),
        ("memoryless", &[("volume", 0.01, 100.0), ("boundary", 0.0, 100.0)]),
        ("realtime", &[("length", 0.0, 100.0), ("curvature", 0.0, 100.0), ("colour", 0.0, 1000.0), ("uv", 0.0, 100.0)]),
        ("springs", &[("interior", 0.01, 100.0), ("points", 1.0, 33.0)]),
        ("edge-length", &[]),
        ("height", &[]),
        ("greedy", &[]),
        ("bintree", &[]),
        ("subsample", &[]),
    ];
    let heights: Vec<u8> = (0..81u16).flat_map(|sample| (sample * sample % 37).to_le_bytes()).collect();
    let terrain = read_bytes("hills.raw", heights, &ReadOptions::default());
    for (energy, parameters) in energies {
        let mut options = Options::with_energy(energy).unwrap();
        assert!(build(&terrain, &options).face_count(0) < terrain.faces().len(), "{energy}");
        for &(name, least, most) in parameters.iter().chain(for_all) {
            assert!(options.set(name, least).is_ok() && options.set(name, most).is_ok(), "{energy} {name}");
        }
        assert!(matches!(options.set("no such parameter", 1.0), Err(Error::Invalid(_))));
    }
}

#[test]
fn each_kind_of_target_is_met_and_a_miss_says_why() {
    let mesh = sheet();
    let progress = Progress::default();
    let levels = build(&mesh, &Options::default());
    let extract = |target| lodsmith::extract(&levels, target, &progress).unwrap();
    assert!((99..=100).contains(&extract(Target::Faces(100)).mesh.faces().len()));
    assert!((71..=72).contains(&extract(Target::Ratio(0.25)).mesh.faces().len()));
    assert!((0.05..=0.2).contains(&distance(&mesh, &extract(Target::MaxError(0.2)).mesh).hausdorff));
    let relative = distance(&mesh, &extract(Target::RelativeError(0.02)).mesh);
    assert!((0.005..=0.02).contains(&(relative.hausdorff / relative.diagonal)));
    assert_eq!(extract(Target::Faces(100)).stopped_by, None);
    assert!(matches!(lodsmith::extract(&levels, Target::Ratio(2.0), &progress), Err(Error::Invalid(_))));

    let mut options = Options::default();
    options.lock_border = true;
    let Simplified { mesh: low, stopped_by, .. } =
        lodsmith::simplify(&mesh, Target::Faces(4), &options, &progress).unwrap();
    let _: (&Mesh, Option<Limit>) = (&low, stopped_by);
    assert_eq!(stopped_by, Some(Limit::Locked));
    let locked = build(&mesh, &options);
    assert_eq!(locked.limit(), Limit::Locked);
    assert_eq!(locked.face_count(0), low.faces().len());
}

#[test]
fn levels_are_reached_by_number_by_cursor_and_by_geomorph() {
    let levels = build(&sheet(), &Options::default());
    assert_eq!(levels.clone(), levels);
    let finest = levels.finest_level();
    let middle = levels.level_with_faces(100);
    assert_eq!([finest, finest + 1].map(|level| levels.face_count(level)), [288; 2]);
    assert!(levels.face_count(middle) <= 100 && levels.face_count(middle + 1) > 100);

    let mut cursor = levels.cursor();
    assert!(cursor.level() == 0 && !cursor.previous_level());
    assert!(cursor.next_level() && cursor.level() == 1);
    cursor.seek(usize::MAX);
    assert!(cursor.level() == finest && !cursor.next_level());
    assert!(cursor.previous_level() && cursor.level() == finest - 1);
    cursor.seek_faces(100);
    assert_eq!(cursor.clone().mesh(), levels.mesh_at(middle));

    // Neither borrows the levels.
    let morph = levels.geomorph(middle, finest);
    let original = levels.mesh_at(finest);
    drop(levels);
    assert_eq!(morph.mesh(1.0).positions(), original.positions());
    assert_eq!(morph.clone().mesh(0.0).faces().len(), 288);
    assert!(morph.mesh(0.0).positions().iter().all(|point| cursor.mesh().positions().contains(point)));
}

#[test]
fn a_distance_has_its_fields_and_the_polish_lowers_it() {
    let triangle = |z: f64| Mesh::new(&[[0.0, 0.0, z], [3.0, 0.0, z], [0.0, 4.0, z]], &[[0, 1, 2]]).unwrap();
    let Distance { rms, hausdorff, vertical, diagonal, .. } = distance(&triangle(0.0), &triangle(0.5));
    let _: (f64, f64, Option<f64>, f64) = (rms, hausdorff, vertical, diagonal);
    assert!((rms - 0.5).abs() < 1e-5 && (hausdorff - 0.5).abs() < 1e-5);
    assert_eq!((vertical, diagonal), (None, 5.0));
    let mut own = Distance::default();
    assert_eq!((own.rms, own.hausdorff, own.vertical, own.diagonal), (0.0, 0.0, None, 0.0));
    own.rms = 1.0;
    assert_ne!(own, Distance::default());

    let mesh = sheet();
    let mut options = Options::default();
    options.placement = Placement::Endpoint;
    let level = lodsmith::simplify(&mesh, Target::Faces(60), &options, &Progress::default()).unwrap().mesh;
    let polished = lodsmith::polish(&mesh, &level, &Options::default(), &Progress::default()).unwrap();
    assert_eq!(polished.faces().len(), level.faces().len());
    assert!(distance(&mesh, &polished).rms < 0.9 * distance(&mesh, &level).rms);
}

#[test]
fn files_are_written_and_read_with_any_kind_of_path() {
    /// Neither `Clone` nor `Send`, so that no bound can be added.
    struct OwnPath(std::rc::Rc<Path>);
    impl AsRef<Path> for OwnPath {
        fn as_ref(&self) -> &Path {
            &self.0
        }
    }
    let read: fn(OwnPath, &ReadOptions) -> Result<Loaded> = lodsmith::read;
    let write_mesh: fn(&Mesh, OwnPath) -> Result<Vec<String>> = lodsmith::write_mesh;
    let write_progressive: fn(&ProgressiveMesh, OwnPath) -> Result<()> = lodsmith::write_progressive;
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| OwnPath(folder.path().join(name).into());

    let mesh = sheet();
    for name in ["a.obj", "a.ply", "a.stl", "a.off", "a.glb", "a.gltf"] {
        assert_eq!(write_mesh(&mesh, path(name)).unwrap(), [""; 0]);
        let Loaded { model, warnings, .. } = read(path(name), &ReadOptions::default()).unwrap();
        let _: (&Model, &Vec<String>) = (&model, &warnings);
        assert!(matches!(model, Model::Mesh(copy) if copy.faces().len() == 288), "{name}");
    }
    let levels = build(&mesh, &Options::default());
    write_progressive(&levels, path("a.pm")).unwrap();
    let Model::Progressive(copy) = read(path("a.pm"), &ReadOptions::default()).unwrap().model else {
        panic!("not a progressive mesh")
    };
    assert_eq!(copy.mesh_at(20).positions(), levels.mesh_at(20).positions());

    let textured = lodsmith::read(stored("version-1-level.obj"), &ReadOptions::default()).unwrap().model.into_mesh();
    assert!(!write_mesh(&textured, path("bare.stl")).unwrap().is_empty());
}

#[test]
fn read_options_shape_a_height_field() {
    let ReadOptions { spacing, height_scale, size, encoding, weights, drape, error_at, weld, .. } = Default::default();
    assert_eq!([spacing, height_scale], [None::<f64>; 2]);
    assert_eq!((size, encoding, weights), (None::<[usize; 2]>, None::<HeightEncoding>, None::<WeightSource>));
    assert_eq!((drape, error_at, weld), (None::<PathBuf>, None::<ErrorAt>, None::<Tolerance>));

    let mut options = ReadOptions::default();
    options.spacing = Some(10.0);
    options.height_scale = Some(0.5);
    options.size = Some([3, 2]);
    options.drape = Some(stored("checks.png"));
    options.error_at = Some(ErrorAt::Samples);
    let terrain = read_bytes("a.raw", [0, 0, 2, 0, 4, 0, 6, 0, 8, 0, 20, 0], &options);
    assert_eq!([0, 1, 2].map(|axis| span(&terrain, axis)), [[0.0, 20.0], [0.0, 10.0], [0.0, 10.0]]);
    assert_eq!(distance(&terrain, &terrain).vertical, Some(0.0));
    let folder = tempfile::tempdir().unwrap();
    lodsmith::write_mesh(&terrain, folder.path().join("draped.obj")).unwrap();
    assert!(std::fs::read_to_string(folder.path().join("draped.mtl")).unwrap().contains("checks.png"));

    let picture = folder.path().join("colours.png");
    image::RgbImage::from_pixel(2, 2, image::Rgb([128, 2, 0])).save(&picture).unwrap();
    for (encoding, metres) in [(HeightEncoding::Mapbox, 828_912.0), (HeightEncoding::Terrarium, 2.0)] {
        let mut options = ReadOptions::default();
        options.encoding = Some(encoding);
        assert_eq!(span(&lodsmith::read(&picture, &options).unwrap().model.into_mesh(), 2), [metres; 2]);
    }
}

#[test]
fn read_options_weld_and_weigh_a_mesh() {
    let ply = "ply\nformat ascii 1.0\nelement vertex 5\nproperty float x\nproperty float y\nproperty float z\n\
        property uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar alpha\nproperty float quality\n\
        element face 2\nproperty list uchar int vertex_indices\nend_header\n\
        0 0 0 255 0 0 0 1\n10 0 0 0 255 0 0 1\n0 10 0 0 0 255 0 1\n10 10 0 0 0 0 255 1\n10.01 0 0 0 0 0 0 16\n\
        3 0 1 2\n3 4 3 2\n";
    let plain = read_bytes("a.ply", ply, &ReadOptions::default());
    assert_eq!(plain.positions().len(), 5);
    for (tolerance, vertices) in
        [(Tolerance::Length(0.1), 4), (Tolerance::Length(0.002), 5), (Tolerance::Relative(0.002), 4)]
    {
        let mut options = ReadOptions::default();
        options.weld = Some(tolerance);
        assert_eq!(read_bytes("a.ply", ply, &options).positions().len(), vertices, "{tolerance:?}");
    }

    // Each source is full at one vertex.
    let sources =
        [WeightSource::Red, WeightSource::Green, WeightSource::Blue, WeightSource::Alpha, WeightSource::Quality];
    for (vertex, source) in sources.into_iter().enumerate() {
        let mut weights = [1.0; 5];
        weights[vertex] = 16.0;
        let mut weighted = plain.clone();
        weighted.set_weights(&weights).unwrap();
        let mut options = ReadOptions::default();
        options.weights = Some(source);
        assert_eq!(read_bytes("a.ply", ply, &options), weighted, "{source:?}");
    }
}
