//! Cut and mutated files of every format open or are refused, and never panic.
//!
//! `FUZZ_SECONDS=600 cargo test --lib fuzz -- --ignored` runs each format for longer, and
//! `FUZZ_ONLY=glb` picks one. A file that panics is left in `tests/findings`.

use super::*;
use super::{assets, compression, fbx, scenes, three_mf};
use crate::io::InputFile;
use crate::project::Project;
use crate::workflow::Opened;
use crate::{Options, Placement};
use serde_json::{Value, json};

/// Each kind of file, with its name.
fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let folder = Folder::new();
    let field = shapes::hills(6, 5, 1, 1.0);
    let mut mesh = shapes::attributed_torus(5, 4);
    mesh.asset.appearance = textured_torus().asset.appearance;
    let levels =
        crate::build(&mesh, &Options { placement: Placement::Endpoint, ..Options::default() }, &Default::default())
            .unwrap();
    for name in ["a.obj", "a.ply", "a.stl", "a.off", "a.glb", "a.fbx", "a.3mf"] {
        write_mesh(&mesh, folder.path(name)).unwrap();
    }
    write_meshes(
        vec![mesh.clone()],
        &folder.path("text.stl"),
        WriteOptions { stl_as_text: true, ..WriteOptions::default() },
    )
    .unwrap();
    for (name, format) in
        [("a.pm", PmFormat::Lodsmith), ("hoppe.pm", PmFormat::Hoppe), ("openmesh.pm", PmFormat::OpenMesh)]
    {
        write_levels(&levels, &folder.path(name), format).unwrap();
    }
    let blocks = crate::build(
        &field.mesh().unwrap(),
        &Options { block_size: Some(4), ..Options::default() },
        &Default::default(),
    )
    .unwrap();
    write_progressive(&blocks, folder.path("blocks.pm")).unwrap();
    for name in ["a.tif", "a.png"] {
        heights::write_grid(&field, &folder.path(name)).unwrap();
    }
    let project: Project =
        Opened::read(&InputFile::on_disk(folder.path("a.ply")), &Default::default()).unwrap().project;
    project.write(&folder.path("a.lodsmith")).unwrap();
    let axes = "element vertex 3\nproperty float x\nproperty float y\nproperty float z\nproperty uchar quality\n";
    folder.put("text.ply", format!("ply\nformat ascii 1.0\n{axes}element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0 1\n1 0 0 2\n0 1 0 3\n3 0 1 2\n"));
    folder.put("a.asc", "ncols 3\nnrows 2\nxllcorner 1\nyllcorner 2\ncellsize 0.01\nnodata_value -1\n-1 2 3\n4 5 6\n");
    folder.put("a.ter", b"TERRAGENTERRAIN SIZE\x01\0\0\0SCAL\0\0\0@\0\0\0@\0\0\0@ALTW\0\x10\x01\0abcdefgh");
    folder.put("N46E007.hgt", [7; 18]);
    folder.put(
        "a.gltf",
        super::formats::gltf_with(
            "data:;base64,AAAAAAEAAAAAAQAAAQEAAA==",
            r#""nodes":[{"children":[1],"scale":[1,2,3]},{"mesh":0}]"#,
        ),
    );
    let names = "a.obj a.mtl a.ply text.ply a.stl text.stl a.off a.glb a.gltf a.fbx a.3mf a.pm hoppe.pm openmesh.pm blocks.pm a.lodsmith a.tif a.png a.asc a.ter N46E007.hgt";
    names.split(' ').map(|name| (name, std::fs::read(folder.path(name)).unwrap())).chain(asset_samples()).collect()
}

fn asset_samples() -> [(&'static str, Vec<u8>); 10] {
    let rigged = scenes::furnished();
    let mut instanced = assets::instanced(6);
    let offsets = instanced.floats([[0.0; 3], [0.0, 0.0, 9.0]]);
    instanced.0.json["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": offsets } } });
    let mut meshopt = compression::with_meshopt(&assets::rigged(2), "KHR_meshopt_compression", "TRIANGLES");
    for (view, filter) in [(4, "OCTAHEDRAL"), (5, "QUATERNION"), (11, "COLOR")] {
        meshopt["bufferViews"][view]["extensions"]["KHR_meshopt_compression"]["filter"] = filter.into();
    }
    // The filters make nonsense of these UVs, which must not reach the simplifier in every run.
    for name in ["TEXCOORD_0", "TEXCOORD_1"] {
        crate::scene::json::remove(&mut meshopt["meshes"][0]["primitives"][0]["attributes"], name);
    }
    let as_pm = |asset: &assets::GltfBuilder| {
        let folder = Folder::new();
        write_progressive(&assets::levels_of(&asset.mesh()), folder.path("a.pm")).unwrap();
        std::fs::read(folder.path("a.pm")).unwrap()
    };
    let chain = json!({ "levels": [{ "ratio": 1 }, { "ratio": 0.5 }], "output": { "lods": "msft" } });
    [
        ("asset-chain.glb", assets::rigged(2).export(chain.clone()).files.remove(0).bytes),
        ("asset-chain.fbx", fbx::as_fbx(&assets::rigged(1), chain).files.remove(0).bytes),
        ("text.fbx", fbx::DOOR.into()),
        ("part.3mf", three_mf::model_text()),
        ("asset-rigged.glb", rigged.glb()),
        ("asset-instanced.glb", instanced.glb()),
        ("asset-draco.glb", compression::DRACO_TORUS.into()),
        ("asset-meshopt.gltf", meshopt.to_string().into()),
        ("asset-rigged.pm", as_pm(&rigged)),
        ("asset-instanced.pm", as_pm(&instanced)),
    ]
}

/// The JSON pointer of everything in `value`.
fn pointers(value: &Value, own: &str, found: &mut Vec<String>) {
    let items = crate::scene::json::list(value).iter().enumerate().map(|(index, item)| (index.to_string(), item));
    for (key, inner) in items.chain(crate::scene::json::members(value).map(|(key, inner)| (key.clone(), inner))) {
        found.push(format!("{own}/{key}"));
        pointers(inner, &format!("{own}/{key}"), found);
    }
}

/// Changes one number or one branch, and leaves the JSON well formed.
fn with_damaged_value(text: &[u8], below: &mut impl FnMut(usize) -> usize) -> Option<Vec<u8>> {
    let mut root: Value = serde_json::from_slice(text).ok()?;
    let mut places = Vec::new();
    pointers(&root, "", &mut places);
    let other = root.pointer(places.get(below(places.len()))?)?.clone();
    let value = root.pointer_mut(&places[below(places.len())])?;
    let odd = json!([
        null,
        [],
        {},
        "",
        true,
        -1,
        0.5,
        1e30,
        1e-30,
        1e300,
        65_536,
        4_294_967_295u32,
        5121,
        5126,
        "VEC4",
        "MAT4"
    ]);
    match (below(6), value) {
        (0, value) => *value = other,
        (1 | 2, Value::Array(items)) if !items.is_empty() => items.push(items[below(items.len())].clone()),
        (3, Value::Array(items)) => _ = items.pop(),
        (1..=3, value @ Value::Number(_)) => *value = below(14).into(),
        (_, value) => *value = odd[below(16)].clone(),
    }
    serde_json::to_vec(&root).ok()
}

/// The same within a `.gltf`, a GLB or one of our own chunks, with the lengths round it put right.
fn with_damaged_json(bytes: &[u8], below: &mut impl FnMut(usize) -> usize) -> Option<Vec<u8>> {
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    // Where the text starts, and where the lengths that include it are. The last is its own.
    let (start, lengths) = if bytes.starts_with(b"glTF") {
        (20, vec![8, 12])
    } else if bytes.starts_with(b"\x89LS") {
        let tag = [b"HEAD", b"SCEN", b"CARR"][below(3)];
        let at = bytes.windows(4).position(|own| own == tag)?;
        if tag == b"HEAD" { (at + 12, vec![at + 4]) } else { (at + 16, vec![at + 4, at + 12]) }
    } else {
        return with_damaged_value(bytes, below);
    };
    let old = bytes.get(start..start + word(*lengths.last()?)?)?;
    let new = with_damaged_value(old, below)?;
    let mut changed = [&bytes[..start], &new, &bytes[start + old.len()..]].concat();
    for at in lengths {
        let length = (word(at)? + new.len()).checked_sub(old.len())?;
        changed[at..at + 4].copy_from_slice(&(length as u32).to_le_bytes());
    }
    Some(changed)
}

/// Gives our own chunks right checksums again, so that damage reaches what is behind them.
fn reseal(bytes: &mut [u8]) {
    let mut at = 12;
    while bytes.starts_with(b"\x89LS")
        && let Some(header) = bytes.get(at..at + 12)
    {
        let end = at + 12 + u32::from_le_bytes(header[4..8].try_into().unwrap()) as usize;
        let sum = crc32fast::hash(&header[..8]);
        bytes[at + 8..at + 12].copy_from_slice(&sum.to_le_bytes());
        if end + 4 <= bytes.len() {
            reseal(&mut bytes[at + 12..end]);
            let sum = crc32fast::hash(&bytes[at + 12..end]);
            bytes[end..end + 4].copy_from_slice(&sum.to_le_bytes());
        }
        at = end + 4;
    }
}

fn damaged(whole: &[u8], seed: u64) -> Vec<u8> {
    const WORDS: [&[u8]; 12] = [
        b"-1",
        b"0",
        b"4294967295",
        b"1e39",
        b"nan",
        b"\n",
        b" ",
        b"9",
        b"\xFF\xFF\xFF\xFF",
        b"\0\0\0\0",
        b"\xFF\xFF\x7F\x7F",
        b"\xC3\xA9",
    ];
    let mut bytes = whole.to_vec();
    let mut draws = 0..;
    let mut below = |limit: usize| (shapes::random(seed, draws.next().unwrap()) * limit as f64) as usize;
    let spares_syntax = below(2) == 0;
    for _ in 0..=below(3) {
        if spares_syntax && let Some(changed) = with_damaged_json(&bytes, &mut below) {
            bytes = changed;
            continue;
        }
        let reach = if below(2) == 0 { bytes.len().min(700) } else { bytes.len() };
        let at = below(reach);
        let word = WORDS[below(WORDS.len())];
        let end = (at + word.len()).min(bytes.len());
        match below(8) {
            0 => bytes.truncate(at),
            1 => _ = bytes.splice(at..end, []),
            2 => _ = bytes.splice(at..at, word.iter().copied()),
            3 | 4 => bytes[at..end].copy_from_slice(&word[..end - at]),
            _ if at == end => {}
            5 => bytes[at] = bytes[at].wrapping_add(below(5) as u8).wrapping_sub(2),
            _ => bytes[at] ^= 1 << below(8),
        }
    }
    reseal(&mut bytes);
    bytes
}

/// Whatever opens must also simplify, measure and export.
fn use_file(folder: &Folder, name: &str, bytes: &[u8], goes_on: bool) -> bool {
    let mut path = folder.put(name, bytes);
    if name == "part.3mf" {
        folder.put(name, three_mf::with_model(bytes));
    } else if name.ends_with(".mtl") {
        path = folder.put("uses.obj", format!("mtllib {name}\nusemtl skin #1\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"));
    }
    let Ok(Opened { project: Project { model, .. }, .. }) =
        Opened::read(&InputFile::on_disk(&path), &Default::default())
    else {
        return false;
    };
    if let Model::Progressive(levels) = &model {
        levels.geomorph(levels.finest_level(), 0).mesh(0.5);
        _ = crate::io::pm::to_bytes(levels);
    }
    let mesh = model.into_mesh();
    if goes_on && let Ok(levels) = crate::build(&mesh, &Default::default(), &Default::default()) {
        _ = crate::measure::DistanceQuery::new(&mesh).measure(
            &levels.mesh_at(0),
            crate::measure::Precision::QUICK,
            &Default::default(),
        );
        _ = write_mesh(&levels.mesh_at(0), folder.path("out.glb"));
        _ = write_meshes(vec![mesh.clone(), levels.mesh_at(0)], &folder.path("chain.glb"), WriteOptions::default());
        if let Ok(ends) = morph_ends(&levels, [levels.finest_level(), 0]) {
            _ = write_meshes(
                ends,
                &folder.path("morph.glb"),
                WriteOptions { is_morph: true, ..WriteOptions::default() },
            );
        }
        for name in ["out.ply", "out.fbx", "out.3mf"] {
            _ = write_mesh(&mesh, folder.path(name));
        }
        _ = crate::io::pm::to_bytes(&levels);
    }
    true
}

#[test]
fn seeded_damage_never_panics() {
    let folder = Folder::new();
    for (name, whole) in samples() {
        assert!(use_file(&folder, name, &whole, true), "{name}");
        let cuts = (0..whole.len()).step_by(whole.len() / 60 + 1).map(|length| whole[..length].to_vec());
        let refused = cuts
            .chain((0..200).map(|seed| damaged(&whole, seed)))
            .enumerate()
            .filter(|(nth, bytes)| !use_file(&folder, name, bytes, nth % 40 == 0))
            .count();
        assert!(refused > 0 || name == "a.mtl", "{name}");
    }
}

#[test]
fn a_pm_whose_faces_all_belong_to_copies_is_refused() {
    let folder = Folder::new();
    write_progressive(&assets::levels_of(&assets::instanced(6).mesh()), folder.path("a.pm")).unwrap();
    let mut bytes = std::fs::read(folder.path("a.pm")).unwrap();
    // The stretched instance is the prototype.
    let claim = br#""instance":2"#;
    let at = bytes.windows(claim.len()).position(|own| own == claim).unwrap();
    bytes[at + claim.len() - 1] = b'1';
    reseal(&mut bytes);
    assert!(refusal("a.pm", bytes).contains("where the prototype should be"));
}

#[test]
fn a_pm_whose_vertices_share_a_wedge_is_refused() {
    let folder = Folder::new();
    let mut mesh = shapes::attributed_torus(5, 4);
    mesh.channels[1].corners[0][0] = mesh.channels[1].corners[0][1];
    write_progressive(&ProgressiveMesh::of_one_level(&mesh), folder.path("a.pm")).unwrap();
    assert!(refusal("a.pm", std::fs::read(folder.path("a.pm")).unwrap()).contains("share one wedge"));
}

#[test]
#[ignore = "runs for as long as it is told"]
fn fuzz() {
    let folder = Folder::new();
    let seconds = std::env::var("FUZZ_SECONDS").map_or(1.0, |text| text.parse().unwrap());
    let mut found = Vec::new();
    for (name, whole) in
        samples().into_iter().filter(|(name, _)| std::env::var("FUZZ_ONLY").map_or(true, |only| name.contains(&only)))
    {
        let start = std::time::Instant::now();
        let first = std::time::UNIX_EPOCH.elapsed().unwrap().as_nanos() as u64;
        for seed in (first..).take_while(|_| start.elapsed().as_secs_f64() < seconds) {
            let bytes = damaged(&whole, seed);
            // An asset's damage mostly shows only when it is exported.
            let goes_on = name.starts_with("asset") || seed % 100 == 0;
            if std::panic::catch_unwind(|| use_file(&folder, name, &bytes, goes_on)).is_err() {
                found.push(format!("tests/findings/{:08x}-{name}", crc32fast::hash(&bytes)));
                std::fs::create_dir_all("tests/findings").unwrap();
                std::fs::write(&found[found.len() - 1], bytes).unwrap();
                break;
            }
        }
    }
    assert_eq!(found, [""; 0]);
}
