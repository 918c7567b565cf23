//! The whole job as a Rust program does it: on paths, on bytes and on arrays.

use lodsmith::{
    BakeOptions, Chain, DrawCall, Level, Material, Mesh, MeshBuilder, NamedBytes, Progress, Recipe, Source, Target,
    WarningKind,
};

fn sample(name: &str) -> NamedBytes {
    NamedBytes::new(name, std::fs::read(format!("sample_meshes/{name}")).unwrap())
}

fn run(source: impl Into<Source>, recipe: &Recipe) -> Chain {
    lodsmith::run(source, recipe, &Progress::default()).unwrap()
}

fn small_bake() -> BakeOptions {
    let mut options = BakeOptions::default();
    options.texture_size = 64;
    options
}

fn check_buffers(call: &DrawCall) {
    let count = call.positions.len();
    assert!(call.indices.len().is_multiple_of(3) && call.indices.iter().max() == Some(&(count as u32 - 1)));
    let lengths = [call.tangents.len(), call.uvs.len(), call.colours.len(), call.joints.len(), call.weights.len()];
    assert!(call.normals.len() == count && lengths.iter().all(|length| [0, count].contains(length)));
    assert!(call.normals.iter().all(|[x, y, z]| (x * x + y * y + z * z - 1.0).abs() < 1e-3));
    assert!(call.weights.iter().all(|weights| (weights.iter().sum::<f32>() - 1.0).abs() < 1e-5));
}

#[test]
fn bytes_give_the_files_that_a_path_gives() {
    let recipe = Recipe::new([Target::Ratio(0.2), Target::Faces(300)]);
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run("sample_meshes/vase.obj", &recipe).write(folder.path().join("low.obj")).unwrap(), []);

    let chain = run(Source::Files(["vase.obj", "vase.mtl", "vase.png"].map(sample).into()), &recipe);
    let files = chain.encode("low.obj").unwrap().files;
    assert_eq!([&files[0].name, &files[1].name], ["low_LOD0.obj", "low_LOD1.obj"]);
    assert_eq!(files.len(), std::fs::read_dir(folder.path()).unwrap().count());
    for file in files {
        assert!(file.bytes == std::fs::read(folder.path().join(&file.name)).unwrap(), "{}", file.name);
    }
}

#[test]
fn bytes_never_lead_to_the_disk() {
    let mut model = sample("vase.obj");
    model.name = "sample_meshes/vase.obj".into();
    let chain = run(model, &Recipe::new([Target::Faces(300)]));
    assert_eq!(chain.warnings()[0].kind(), WarningKind::Source);
    assert!(chain.meshes().unwrap()[0].materials()[0].colour_texture.is_none());
}

#[test]
fn warnings_have_kinds_and_name_no_flag() {
    let mut recipe = Recipe::new([Target::Faces(10)]);
    recipe.reading.spacing = Some(2.0);
    let chain = run(sample("robot.glb"), &recipe);
    let warnings = [chain.warnings(), &chain.encode("robot.off").unwrap().warnings].concat();
    let kinds: Vec<_> = warnings.iter().map(|warning| warning.kind()).collect();
    assert_eq!(kinds, [WarningKind::IgnoredSetting, WarningKind::MissedTarget, WarningKind::FormatLoss]);
    assert!(warnings.iter().all(|warning| !warning.to_string().contains("--")), "{warnings:?}");
}

#[test]
fn plain_and_baked_levels_share_a_file_and_each_keeps_its_own_materials() {
    let baked = Level::new(Target::Faces(400)).baked(small_bake());
    for name in ["robot.glb", "vase.obj", "gear.ply"] {
        let source = format!("sample_meshes/{name}");
        let chain = run(&source, &Recipe::new([baked, Target::Ratio(0.5).into()]));
        let alone = run(&source, &Recipe::new([baked])).meshes().unwrap();
        let levels = chain.meshes().unwrap();
        assert!(levels[1] == alone[0], "{name}");

        let file = chain.encode("chain.glb").unwrap().files.remove(0);
        let written = run(file.clone(), &Recipe::new([Target::Ratio(1.0)])).meshes().unwrap().remove(0);
        let textures_of = |mesh: &Mesh| {
            let materials = mesh.materials();
            let textures = mesh.draw_calls().into_iter().map(|call| {
                check_buffers(&call);
                let material = call.material.map_or(Material::new(""), |index| materials[index].clone());
                [material.colour_texture, material.normal_texture].map(|texture| texture.map(|file| file.bytes))
            });
            textures.collect::<std::collections::BTreeSet<_>>()
        };
        assert!(textures_of(&written) == textures_of(&levels[0]), "{name}");
        let baked: Vec<_> = textures_of(&levels[1]).into_iter().flatten().flatten().collect();
        let is_in_file = |image: &Vec<u8>| file.bytes.windows(image.len()).any(|bytes| bytes == image);
        assert!(!baked.is_empty() && baked.iter().all(is_in_file), "{name}");
        assert!(levels[1].draw_calls().iter().all(|call| !call.tangents.is_empty()), "{name}");
    }
}

#[test]
fn a_rigged_asset_comes_as_buffers_with_its_skin_and_its_instances() {
    let level = run(sample("robot.glb"), &Recipe::new([Target::Ratio(0.5)])).meshes().unwrap().remove(0);
    let calls = level.draw_calls();
    calls.iter().for_each(check_buffers);
    assert_eq!(calls.iter().map(|call| call.indices.len() / 3).sum::<usize>(), level.faces().len());
    assert!(calls.iter().any(|call| call.joints.iter().any(|joints| joints[0] > 0)));
}

/// A curved sheet of 21 by 21 vertices, with x from 0 to 1. Each half has a material, a square of UVs and a joint.
fn sheet() -> MeshBuilder {
    let place = |index: u32| [(index % 21) as f32 / 20.0, (index / 21) as f32 / 20.0];
    let positions: Vec<_> = (0..441).map(place).map(|[x, y]| [x, y, 0.2 * (4.0 * x).sin() * (3.0 * y).cos()]).collect();
    let cells = (0..420).filter(|index| index % 21 != 20);
    let faces: Vec<[u32; 3]> = cells.flat_map(|at| [[at, at + 1, at + 22], [at, at + 22, at + 21]]).collect();
    let halves: Vec<_> = faces.iter().map(|face| u32::from(face[0] % 21 >= 10)).collect();
    let corner_uvs = |(face, &half): (&[u32; 3], &u32)| face.map(place).map(|[x, y]| [2.0 * x - half as f32, y]);
    let weights: Vec<_> = positions.iter().map(|&[x, ..]| [1.0 - x, x, 0.0, 0.0]).collect();

    let mut materials = [Material::new("left"), Material::new("right")];
    materials[0].colour = [1.0, 0.5, 0.0, 1.0];
    materials[1].colour_texture = Some(sample("vase.png"));
    MeshBuilder::new(&positions, &faces)
        .corner_uvs(&faces.iter().zip(&halves).map(corner_uvs).collect::<Vec<_>>())
        .materials(&materials, &halves)
        .skin(&[[3, 7, 0, 0]; 441], &weights)
}

#[test]
fn arrays_keep_their_materials_their_seam_and_their_skin() {
    let chain = run(sheet().build().unwrap().0, &Recipe::new([Target::Faces(100)]));
    let level = chain.meshes().unwrap().remove(0);
    let materials = level.materials();
    assert!((materials[0].colour[1] - 0.5).abs() < 1e-5 && materials[1].colour_texture == Some(sample("vase.png")));

    let calls = level.draw_calls();
    assert_eq!(calls.iter().map(|call| call.material).collect::<Vec<_>>(), [Some(0), Some(1)]);
    for (half, call) in calls.iter().enumerate() {
        check_buffers(call);
        for (vertex, &[x, ..]) in call.positions.iter().enumerate() {
            let second_joint =
                (0..4).filter(|&slot| call.joints[vertex][slot] == 7).map(|slot| call.weights[vertex][slot]);
            assert!((second_joint.sum::<f32>() - x).abs() < 0.02);
            assert!((call.uvs[vertex][0] - (2.0 * x - half as f32)).abs() < 0.05);
        }
    }
    for name in ["a.glb", "a.obj", "a.ply"] {
        let again = run(Source::Files(chain.encode(name).unwrap().files), &Recipe::new([Target::Ratio(1.0)]));
        assert_eq!(again.meshes().unwrap()[0].faces().len(), level.faces().len(), "{name}");
    }
}

#[test]
fn equal_positions_that_move_apart_stay_apart() {
    let positions =
        [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    let joints = [[0, 9, 0, 0], [0; 4], [0; 4], [1, 0, 0, 0], [0; 4], [0, 5, 0, 0]];
    let builder = MeshBuilder::new(&positions, &[[0, 1, 2], [3, 4, 5]]).skin(&joints, &[[1.0, 0.0, 0.0, 0.0]; 6]);
    let (_, vertex_map) = builder.build().unwrap();
    assert_eq!(vertex_map, [0, 1, 2, 3, 4, 2].map(Some));
}

#[test]
fn wrong_arrays_and_wrong_recipes_are_named() {
    let error = |builder: MeshBuilder| builder.build().unwrap_err().to_string();
    let mut broken = Material::new("wood");
    broken.normal_texture = Some(NamedBytes::new("n.png", "text"));
    assert_eq!(error(sheet().corner_uvs(&[[[0.0; 2]; 3]])), "1 triples of Uv for 800 faces");
    assert_eq!(error(sheet().materials(&[], &[0; 800])), "a face uses material 0, but there are only 0");
    assert_eq!(error(sheet().materials(&[broken], &[0; 800])), "the texture \"n.png\" of \"wood\" is not an image");
    assert!(error(sheet().skin(&[[0; 4]; 441], &[[f32::NAN; 4]; 441])).contains("skin weight"));

    let error = |source: Source, recipe| lodsmith::run(source, &recipe, &Progress::default()).unwrap_err().to_string();
    assert_eq!(error(sample("gear.ply").into(), Recipe::default()), "the recipe asks for no level");
    assert!(error(sample("gear.ply").into(), Recipe::new([Target::Ratio(2.0)])).contains("a ratio must"));
    assert_eq!(error(Source::Files(Vec::new()), Recipe::new([Target::Faces(9)])), "the source has no files");
}
