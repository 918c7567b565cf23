//! The command line, run as a user or a script would run it.

use crate::common::open;
use crate::shell::Shell;
use serde_json::Value;

#[test]
fn info_describes_each_sample() {
    let shell = Shell::new();
    let gear = shell.json("info gear.ply");
    assert_eq!((&gear["defects"]["euler_number"], &gear["defects"]["border_edges"]), (&(-12).into(), &0.into()));
    assert_eq!(shell.json("info vase.obj")["textures"][0], "vase.png");
    assert_eq!(shell.json("info toadstool.ply")["attributes"][0], "colour");
    assert_eq!(shell.json("info mountains.png")["faces"], 256 * 256 * 2);
    assert!(String::from_utf8(shell.run("info gear.ply").stdout).unwrap().contains("Defects     none"));
}

#[test]
fn simplify_gives_the_same_bytes_from_a_mesh_and_from_its_pm() {
    let shell = Shell::new();
    assert!(shell.json("build vase.obj -o vase.pm --threads 1")["build_seconds"].as_f64().unwrap() > 0.0);
    for target in ["--faces 900", "--ratio 5%", "--max-error 0.3%"] {
        shell.json(&format!("simplify vase.obj -o low.obj {target}"));
        let direct = shell.bytes("low.obj");
        assert_eq!(shell.json(&format!("simplify vase.pm -o low.obj {target}")).get("build_seconds"), None);
        assert!(shell.bytes("low.obj") == direct, "{target}");
    }
}

#[test]
fn a_largest_error_holds_when_measured() {
    let shell = Shell::new();
    let report = shell.json("simplify vase.obj -o low.ply --max-error 0.2 --energy springs --set points=3");
    assert_eq!(report["faces"], open(shell.folder.path().join("low.ply")).faces().len());
    let distance = shell.json("measure vase.obj low.ply");
    assert!((0.1..=0.2).contains(&distance["hausdorff"].as_f64().unwrap()) && distance["rms"].as_f64() < Some(0.1));

    let units = "--spacing 60 --height-scale 0.1";
    shell.json(&format!("simplify mountains.png -o low.obj --max-error 150 {units}"));
    assert!(
        (75.0..=150.0)
            .contains(&shell.json(&format!("measure mountains.png low.obj {units}"))["vertical"].as_f64().unwrap())
    );
}

#[test]
fn a_height_field_is_measured_against_its_gltf_with_the_same_axis_up() {
    let shell = Shell::new();
    shell.json("generate terrain -o hills.tif --size 33");
    shell.json("simplify hills.tif -o hills.glb --max-error 30");
    let report = shell.json("measure hills.tif hills.glb");
    assert!((20.0..30.01).contains(&report["vertical"].as_f64().unwrap()), "{report}");
    assert!(report["warnings"].to_string().contains("turned"));
    shell.json("simplify gear.ply -o gear.glb --faces 2000");
    assert_eq!(shell.json("measure gear.ply gear.glb")["warnings"], serde_json::json!([]));
}

#[test]
fn a_target_out_of_reach_gives_the_nearest_level_and_says_why() {
    let report = Shell::new().json("simplify gear.ply -o low.obj --faces 4");
    assert_eq!(report["stopped_by"], "topology");
    assert!(report["warnings"][0].as_str().unwrap().starts_with(&format!("stopped at {} faces: ", report["faces"])));
}

#[test]
fn refusals_exit_with_1_and_harm_nothing() {
    let shell = Shell::new();
    let before = shell.bytes("vase.obj");
    shell.fails("info gone.obj", 1, "cannot read gone.obj");
    shell.fails("simplify vase.obj -o ./vase.obj --faces 9", 1, "--replace-input");
    shell.fails("simplify vase.obj -o no/folder.obj --faces 9", 1, "folder does not exist");
    shell.fails("build vase.obj -o vase.ply", 1, "must end in .pm");
    assert!(shell.bytes("vase.obj") == before);
}

#[test]
fn wrong_usage_exits_with_2() {
    let shell = Shell::new();
    shell.fails("simplify vase.obj -o a.obj", 2, "--faces");
    shell.fails("simplify vase.obj -o a.obj --ratio 2", 2, "at most 1");
    shell.fails("simplify vase.obj -o a.obj --faces 9 --energy magic", 2, "quadric");
    shell.fails("build vase.obj -o a.pm --set stiffness=2", 2, "no parameter \"stiffness\"");
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_the_editor_points_to_the_command_line() {
    Shell::new().fails("vase.obj", 1, "lodsmith --help");
}

#[test]
fn compare_ranks_energies_and_another_tools_mesh_and_writes_both_formats() {
    let shell = Shell::new();
    shell.json("simplify vase.obj -o theirs.obj --faces 500 --energy springs");
    let words = "compare vase.obj --energies quadric,realtime --set curvature=0 --with theirs.obj";
    let methods = &shell.json(&format!("{words} -o a.csv -o a.svg"))["methods"];
    assert_eq!([0, 1, 2].map(|index| &methods[index]["name"]), ["quadric", "realtime (curvature=0)", "theirs.obj"]);
    let rms = [0, 1, 2].map(|index| methods[index]["levels"][0]["rms"].as_f64().unwrap());
    assert!(
        rms[0] < rms[1]
            && (rms[2] / shell.json("measure vase.obj theirs.obj")["rms"].as_f64().unwrap() - 1.0).abs() < 0.03
    );
    assert!(String::from_utf8(shell.bytes("a.csv")).unwrap().lines().count() > 50);
    assert_eq!(String::from_utf8(shell.bytes("a.svg")).unwrap().matches("<polyline").count(), 2);
    let table = String::from_utf8(shell.run(words).stdout).unwrap();
    assert!(table.lines().nth(1).is_some_and(|row| row.starts_with("quadric") && row.contains("% *")), "{table}");
}

#[test]
fn polish_lowers_the_error_with_the_same_faces() {
    let shell = Shell::new();
    let rms = ["", "--polish"].map(|flag| {
        assert_eq!(shell.json(&format!("simplify vase.obj -o low.obj --faces 600 {flag}"))["faces"], 600);
        shell.json("measure vase.obj low.obj")["rms"].as_f64().unwrap()
    });
    assert!(rms[1] < 0.95 * rms[0], "{rms:?}");
}

#[test]
fn a_project_gives_what_the_editor_showed_and_its_weights_go_through_a_ply() {
    let shell = Shell::new();
    std::fs::write(shell.folder.path().join("work.lodsmith"), include_bytes!("../formats/version-1.lodsmith")).unwrap();
    let report = shell.json("simplify work.lodsmith -o shown.ply");
    assert_eq!((&report["faces"], &report["energy"]), (&70.into(), &"memoryless".into()));
    let methods = &shell.json("compare work.lodsmith")["methods"];
    assert_eq!([0, 1, 2].map(|index| &methods[index]["name"]), ["quadric", "memoryless", "theirs.obj"]);
    shell.json("build work.lodsmith -o all.pm");
    shell.json("simplify all.pm -o whole.ply --ratio 1");
    for words in ["info work.lodsmith", "info whole.ply --weights quality"] {
        let report = shell.json(words);
        assert_eq!((&report["weighted_vertices"], &report["locked_vertices"]), (&47.into(), &1.into()), "{words}");
    }
    shell.fails("info gear.ply --weights red", 1, "no vertex colours");
}

#[test]
fn generated_ground_is_built_in_blocks_flown_cut_and_exported() {
    let shell = Shell::new();
    shell.json("generate terrain -o a.tif --size 97x65 --seed 4");
    assert_eq!(shell.json("build a.tif -o a.pm --block-size 32")["blocks"], 9);
    let report = shell.json("fly a.pm --tolerance 3 --frames 40 -o view.obj");
    for method in report["methods"].as_array().unwrap() {
        assert!((1.0..=3.0).contains(&method["measured_pixel_error"].as_f64().unwrap()), "{method}");
    }
    assert!(report["methods"][0]["blocks_loaded"].as_u64() > Some(1) && report["methods"][1]["name"] == "roam");
    let faces = shell.json("cut a.tif -o cut.ply --max-error 20 --focus 100,100")["faces"].clone();
    assert!(
        shell.json("info cut.ply")["faces"] == faces
            && shell.bytes("cut.ply").windows(9).any(|word| word == b"tristrips")
    );
    shell.json("grid a.pm -o b.tif");
    assert!(shell.bytes("a.tif") == shell.bytes("b.tif"));
    shell.json("generate planet -o p.ply --size 17");
    assert!(
        shell.json("fly p.ply --faces 900 --frames 30 --back-faces")["methods"][0]["most_faces"].as_u64() <= Some(900)
    );
    shell.fails("fly p.ply --methods roam", 2, "height fields only");
}

#[test]
fn a_batch_goes_on_past_a_bad_file_and_a_chain_or_a_morph_takes_one_step() {
    let shell = Shell::new();
    std::fs::write(shell.folder.path().join("bad.stl"), "solid\nvertex 1\n").unwrap();
    let output = shell.run("simplify bad.stl vase.obj -o low --format off --ratio 1%,10% --json");
    let files = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["files"];
    assert!(output.status.code() == Some(1) && files[0]["error"].as_str().unwrap().contains("bad.stl: line 2"));
    assert_eq!(files[1]["chain_faces"][1], open(shell.folder.path().join("low/vase_LOD1.off")).faces().len());
    shell.json("simplify vase.obj -o chain.glb --faces 900,200");
    assert!(String::from_utf8_lossy(&shell.bytes("chain.glb")).contains("model_LOD1"));
    assert_eq!(shell.json("info chain.glb")["groups"], serde_json::json!(["model"]));
    shell.json("simplify vase.obj -o morph.glb --faces 900,200 --morph");
    let report = shell.json("info morph.glb");
    assert!(report["faces"] == 900 && report["warnings"][0].is_null());
    assert!(
        shell.json("simplify morph.glb -o still.obj --faces 900")["warnings"].to_string().contains("morph targets")
    );
    shell.fails("simplify vase.obj -o morph.obj --faces 900,200 --morph", 1, "must end in .glb, .gltf or .vrm");
    shell.json("build vase.obj -o theirs.pm --pm-format openmesh");
    assert!(
        shell.bytes("theirs.pm").starts_with(b"ProgMesh")
            && shell.json("simplify theirs.pm -o a.ply --faces 500")["faces"] == 500
    );
}

#[test]
fn the_benchmark_reports_each_model() {
    let models = &Shell::new().json("bench --faces 1200")["models"];
    assert!(
        models[0]["faces"] == 1200.0
            && models[0]["pm_over_ply"].as_f64().is_some_and(|ratio| (0.5..1.2).contains(&ratio))
    );
}

#[test]
fn flags_that_cannot_be_met_are_named() {
    let shell = Shell::new();
    assert!(shell.json("info gear.ply --spacing 2")["warnings"].to_string().contains("--spacing does not apply"));
    shell.fails("simplify gear.ply --faces 99 --format glb -o low.stl", 2, "--format");
    shell.json("generate terrain --size 17 -o hills.tif");
    shell.fails("grid hills.tif --drape vase.png -o vase.png", 1, "it is the drape");
    shell.fails("simplify hills.tif --energy greedy --faces 200,50 --morph -o a.glb", 2, "no geomorphs");
    let thinned = shell.json("simplify hills.tif --drop-below 80 --max-error 1 -o low.obj");
    assert_eq!(thinned["stopped_by"], "dropped_detail");
}

#[test]
fn objects_are_kept_whole_hidden_and_isolated_by_name() {
    let shell = Shell::new();
    let faces_of = |file: &str, name: &str| {
        let info = shell.json(&format!("info {file}"));
        let object = info["objects"].as_array().unwrap().iter().find(|object| object["name"] == name);
        object.map(|object| object["faces"].as_u64().unwrap())
    };
    shell.json("simplify robot.glb -o plain.glb --ratio 30%");
    let report = shell
        .json("simplify robot.glb -o low.glb --ratio 30% --keep-whole Antenna --object-weight Head=64 --hide Body");
    assert!(report["warnings"].to_string().contains("left out: Body"));
    assert_eq!((faces_of("low.glb", "Antenna"), faces_of("low.glb", "Body")), (faces_of("robot.glb", "Antenna"), None));
    assert!(faces_of("low.glb", "Head") > faces_of("plain.glb", "Head"));
    assert_eq!(report["faces"], shell.json("info low.glb")["faces"]);

    shell.json("simplify robot.glb -o head.obj --faces 200 --isolate Head");
    assert!((190..=200).contains(&open(shell.folder.path().join("head.obj")).faces().len()));
    shell.fails("simplify robot.glb -o low.glb --faces 900 --hide Tail", 2, "no object \"Tail\"; the model has Body");
    shell.fails("simplify robot.glb -o low.glb --faces 900 --isolate Head --hide Head", 2, "every object is hidden");
    shell.fails("build robot.glb -o low.pm --object-weight Head=0", 2, "between 1/256 and 256");
}

#[test]
fn a_bake_is_written_with_its_maps_and_what_cannot_be_done_is_refused_before_any_reading() {
    let shell = Shell::new();
    let report = shell.json("simplify toadstool.ply -o low.obj --faces 400,100 --bake --texture-size 128");
    assert_eq!(report["bakes"][1]["maps"], serde_json::json!(["normal", "colour"]));
    assert_eq!(
        shell.json("info low_LOD1.obj")["textures"],
        serde_json::json!(["low_LOD1_colour.png", "low_LOD1_normal.png"])
    );
    shell.json("simplify vase.obj -o low.glb --faces 400,100 --bake --texture-size 128");
    assert_eq!(String::from_utf8_lossy(&shell.bytes("low.glb")).matches("image/png").count(), 4);
    shell.fails("simplify absent.ply -o low.glb --faces 9 --bake --texture-size 16384", 2, "from 32 to 8,192");
    shell.fails("simplify absent.ply -o low.stl --faces 9 --bake", 1, "only GLB, glTF, FBX and OBJ");
}
