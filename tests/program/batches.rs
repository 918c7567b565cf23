//! Recipes, folders and reports on the command line.

use crate::shell::Shell;
use serde_json::Value;
use std::path::{Path, PathBuf};

impl Shell {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// For a run in which something is meant to go wrong.
    fn json_with_code(&self, words: &str, code: i32) -> Value {
        let output = self.run(&format!("{words} --json"));
        assert_eq!(output.status.code(), Some(code), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }
}

/// Each file's path from `folder`, with its bytes.
fn tree(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap().flatten() {
        let name = entry.file_name().into_string().unwrap();
        match std::fs::read(entry.path()) {
            Ok(bytes) => files.push((name, bytes)),
            Err(_) => {
                files.extend(tree(&entry.path()).into_iter().map(|(own, bytes)| (format!("{name}/{own}"), bytes)))
            }
        }
    }
    files.sort();
    files
}

#[test]
fn a_saved_recipe_gives_the_bytes_that_its_flags_gave() {
    let shell = Shell::new();
    let flags = "--ratio 30%,10% --energy springs --set points=3 --lock-border --hide Mouth --object-weight Body=4";
    shell.json(&format!("simplify robot.glb -o flags.glb {flags} --save-recipe mine.json"));
    assert!(shell.text("mine.json").lines().count() < 12 && !shell.text("mine.json").contains("inherit"));
    shell.json("simplify robot.glb -o again/ --recipe mine.json");
    assert!(shell.bytes("flags.glb") == shell.bytes("again/robot.glb"));

    // A recipe serves models that lack its objects, while a name that was typed must be there.
    let other = shell.json("simplify gear.ply -o gear.obj --recipe mine.json --faces 500");
    assert!(other["chain_faces"].as_array().unwrap().len() == 1 && other["warnings"].to_string().contains("Mouth"));
    shell.fails("simplify gear.ply -o gear.obj --recipe mine.json --hide Mouth", 2, "no object \"Mouth\"");
}

#[test]
fn a_recipe_is_pinned_without_an_input_and_never_replaces_a_model() {
    let shell = Shell::new();
    shell.json("simplify --recipe scan --faces 300 --save-recipe pinned.json");
    assert!(shell.text("pinned.json").contains(r#"{ "faces": 300 }"#));
    shell.fails("simplify --recipe web --save-recipe gear.ply", 1, "it exists, and is not a recipe");
    shell.put("typo.json", r#"{ "version": 1, "levels": [{ "face": 5 }] }"#);
    shell.fails("simplify gear.ply -o a.obj --recipe typo.json", 1, "typo.json: levels[0].face: unknown field");
    shell.fails("simplify gear.ply -o a.obj --recipe gmae", 1, "the built-in recipes are game, web, scan, print");
}

#[test]
fn each_built_in_recipe_needs_no_other_flag() {
    let shell = Shell::new();
    shell.json("simplify toadstool.ply -o small.ply --faces 600");
    let run = |recipe: &str| {
        let folder = recipe.split(' ').next().unwrap();
        shell.json(&format!("simplify small.ply -o {folder}/ --strict --recipe {recipe}"))["files"][0].take()
    };
    assert_eq!(run("game --texture-size 128")["chain_faces"].as_array().unwrap().len(), 5);
    assert!(run("web")["faces"].as_u64() <= Some(150));
    assert_eq!(run("print")["output"], "print/small.3mf");
    assert!(run("scan --texture-size 64")["bakes"][0]["maps"].to_string().contains("normal"));
}

#[test]
fn auto_is_advised_only_where_it_meets_the_target() {
    let shell = Shell::new();
    let missed = shell.json_with_code("simplify robot.glb -o low.glb --faces 100 --strict", 3);
    assert!(missed["warnings"][0].as_str().unwrap().contains("--energy auto meets the target"), "{missed}");
    let met = shell.json("simplify robot.glb -o low.glb --faces 100 --strict --energy auto");
    assert!(met["energy"] == "appearance" && met["faces"].as_u64() <= Some(100));

    for hopeless in
        ["robot.glb --faces 100 --topology keep", "robot.glb --faces 100 --keep-whole Body", "gear.ply --faces 4"]
    {
        let warnings = shell.json(&format!("simplify {hopeless} -o low.glb"))["warnings"].to_string();
        assert!(warnings.contains("stopped at") && !warnings.contains("auto"), "{warnings}");
    }
}

#[test]
fn a_folder_keeps_its_tree_and_gives_the_same_files_however_many_run_at_once() {
    let shell = Shell::new();
    for name in ["vase.obj", "vase.mtl", "vase.png"] {
        shell.put(&format!("in/pots/{name}"), shell.bytes(name));
    }
    // Its texture has the name of the vase's, and other bytes.
    shell.put("in/pots/urn.obj", shell.text("vase.obj").replace("vase.mtl", "urn.mtl"));
    shell.put("in/pots/urn.mtl", shell.text("vase.mtl").replace("vase.png", "maps/vase.png"));
    shell.put("in/pots/maps/vase.png", shell.bytes("mountains.png"));
    shell.put("in/gear.ply", shell.bytes("gear.ply"));
    shell.put("in/.cache/gear.ply", shell.bytes("gear.ply"));
    shell.put("in/broken.stl", "solid\nvertex 1\n");

    let report = shell.json_with_code("simplify in -o in/out --faces 300 --threads 4", 1);
    let files = report["files"].as_array().unwrap();
    let inputs: Vec<_> = files.iter().map(|file| file["input"].as_str().unwrap().replace('\\', "/")).collect();
    assert_eq!(inputs, ["in/broken.stl", "in/gear.ply", "in/pots/urn.obj", "in/pots/vase.obj"]);
    assert!(files[0]["error"].is_string() && files[1]["faces"] == 300);
    let written = tree(&shell.path("in/out"));
    assert_eq!(report["bytes"], written.iter().map(|(_, bytes)| bytes.len()).sum::<usize>());
    assert!(shell.bytes("in/out/pots/vase_2.png") == shell.bytes("vase.png"));

    // The output folder is no input, even now that it has models.
    assert_eq!(shell.json_with_code("simplify in -o in/out --faces 300 --memory 0.001", 1)["bytes"], report["bytes"]);
    std::fs::remove_dir_all(shell.path("in/out")).unwrap();
    shell.json_with_code("simplify in -o alone --faces 300 --threads 1", 1);
    assert!(tree(&shell.path("alone")) == written);
}

#[test]
fn a_batch_never_replaces_another_input() {
    let shell = Shell::new();
    shell.json("simplify toadstool.ply -o gear.stl --faces 800");
    let report = shell.json_with_code("simplify gear.ply gear.stl -o . --format stl --ratio 50% --replace-input", 1);
    assert!(report["files"][0]["error"].as_str().unwrap().contains("it is another input"));
    assert_eq!(report["files"][1]["input_faces"], 800);
}

#[test]
fn output_that_cannot_be_written_is_refused_before_the_input_is_read() {
    let shell = Shell::new();
    shell.put("broken.obj", "f 1 2 3");
    for words in [
        "simplify broken.obj --faces 9 -o missing/low.obj",
        "simplify broken.obj --faces 9 -o low.obj --report missing/report.csv",
        "simplify broken.obj --faces 9 -o low.obj --save-recipe missing/recipe.json",
        "build broken.obj -o missing/all.pm",
    ] {
        shell.fails(words, 1, "its folder does not exist");
    }
    shell.fails("simplify broken.obj --faces 9 -o low.obj --report report.pdf", 1, "must end in .html, .htm or .csv");
}

#[test]
fn measured_errors_are_those_of_the_written_levels() {
    let shell = Shell::new();
    let report = shell.json("simplify vase.obj -o low.obj --faces 900,200 --measure");
    for level in 0..2 {
        let measured = shell.json(&format!("measure vase.obj low_LOD{level}.obj"));
        for (own, other) in [("rms", "rms"), ("hausdorff", "hausdorff"), ("picture", "picture_error")] {
            let ratio = report["errors"][level][own].as_f64().unwrap() / measured[other].as_f64().unwrap();
            assert!((ratio - 1.0).abs() < 0.05, "{own}: {ratio}");
        }
    }
    // An object that was left out on purpose is no error.
    let whole = shell.json("simplify robot.glb -o body.glb --ratio 100% --isolate Body --measure");
    assert!(
        whole["errors"][0]["hausdorff"].as_f64() < Some(1e-5) && whole["errors"][0]["picture"].as_f64() < Some(0.1)
    );
}

#[test]
fn names_stay_text_in_both_reports() {
    let shell = Shell::new();
    let hostile = "<script>\"&";
    shell.put("=1+1.obj", format!("mtllib {hostile}\nusemtl a\n{}", shell.text("vase.obj").replace("mtllib", "#")));
    shell.put("broken.obj", format!("v {hostile} 0 0\n"));
    let words = "simplify =1+1.obj broken.obj -o out --faces 400,100 --report";
    shell.json_with_code(&format!("{words} run.html"), 1);
    let page = shell.text("run.html");
    assert!(
        !page.contains("<script") && page.matches("&lt;script&gt;").count() == 2,
        "{}",
        page.matches("&lt;script").count()
    );
    assert_eq!(page.matches("src=\"data:image/jpeg;base64,").count(), 6);
    assert_eq!(page.matches("src=").count(), 6);

    shell.json_with_code(&format!("{words} run.csv"), 1);
    let table = shell.text("run.csv");
    let rows: Vec<_> = table.lines().collect();
    assert!(rows.len() == 4 && rows[1].starts_with("\"'=1+1.obj\",") && rows[2].contains(",true,plain,"));
    // The quotes alternate, so every other piece lies outside them.
    let cells = |row: &&str| row.split('"').step_by(2).map(|outside| outside.matches(',').count()).sum::<usize>();
    assert!(rows.iter().all(|row| cells(row) == cells(&rows[0])));
}

#[cfg(unix)]
#[test]
fn an_interrupted_export_leaves_the_old_levels_or_the_new_ones_and_no_litter() {
    let shell = Shell::new();
    let names = ["out/a_LOD0.obj", "out/a_LOD1.obj", "out/a_LOD2.obj"];
    names.iter().for_each(|name| shell.put(name, "old"));
    shell.json("generate terrain -o ground.tif --size 200x200");
    let mut command = std::process::Command::new(crate::common::PROGRAM);
    command.args("simplify ground.tif -o out/a.obj --energy realtime --ratio 100%,99%,98% --json".split(' '));
    let mut export = command.current_dir(shell.path("")).stdout(std::process::Stdio::null()).spawn().unwrap();
    let is_litter = |name: &str| name.starts_with(".lodsmith-");
    let is_writing = || {
        let mut files = std::fs::read_dir(shell.path("out")).unwrap().flatten();
        files.any(|file| {
            is_litter(&file.file_name().to_string_lossy()) && file.metadata().is_ok_and(|own| own.len() > 0)
        })
    };
    while export.try_wait().unwrap().is_none() {
        if is_writing() {
            std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", export.id())]).status().unwrap();
            break;
        }
    }
    export.wait().unwrap();
    assert!(!tree(&shell.path("out")).iter().any(|(name, _)| is_litter(name)));
    assert!([0, 3].contains(&names.iter().filter(|name| shell.bytes(name) == b"old").count()));
}

#[test]
fn a_pixel_error_of_four_asks_for_a_quarter_of_the_size() {
    let shell = Shell::new();
    let strict = shell.json("simplify vase.obj -o strict.obj --screen-size 100");
    let loose = shell.json("simplify vase.obj -o loose.obj --screen-size 400 --pixel-error 4");
    assert_eq!(strict["faces"], loose["faces"]);
    assert_eq!(strict["screen_sizes"][0].as_u64().map(|pixels| 4 * pixels), loose["screen_sizes"][0].as_u64());
    shell.fails("simplify vase.obj -o a.obj --screen-size 400 --pixel-error 0", 2, "between 0.1 and 100");
}

#[test]
fn a_project_is_applied_to_a_newer_source_and_never_replaces_it() {
    let shell = Shell::with_files_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats"));
    shell.json("simplify version-1.pm -o newer.ply --ratio 100%");
    let report = shell.json("simplify version-1.lodsmith --source newer.ply -o painted.ply --faces 60");
    assert!(
        report["faces"] == 60
            && String::from_utf8_lossy(&shell.bytes("painted.ply")).contains("property float quality")
    );
    shell.fails("simplify version-1.lodsmith --source newer.ply -o newer.ply", 1, "it is the source");
    shell.fails("simplify version-1.pm --source newer.ply -o a.ply --faces 60", 2, "only a project");
}
