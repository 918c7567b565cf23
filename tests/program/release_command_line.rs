//! The released command line, as scripts use it. The lists in `tests/release/` were taken from released
//! programs. Anything may be added to the command line, and nothing on the lists may go.

use crate::shell::Shell;
use serde_json::Value;
use std::path::Path;

fn shell() -> Shell {
    let shell = Shell::with_files_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats"));
    std::fs::rename(shell.folder.path().join("version-1-level.obj"), shell.folder.path().join("model.obj")).unwrap();
    std::fs::write(shell.folder.path().join("broken.stl"), "solid\nvertex 1\n").unwrap();
    shell
}

/// `--help` ends the run once all before it has been parsed, so no work is done.
fn is_accepted(shell: &Shell, words: &str) -> bool {
    shell.run(&format!("{words} --help")).status.success()
}

#[test]
fn every_command_flag_and_value_is_still_accepted() {
    let shell = shell();
    for wrong in ["info a --nothing", "info a --json=1", "info a --weld", "build a --energy=magic", "generate moon"] {
        assert!(!is_accepted(&shell, wrong), "{wrong}");
    }
    let mut commands = Vec::new();
    let mut refused = Vec::new();
    for line in include_str!("../release/flags.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if !line.starts_with(' ') {
            commands = line.split(" | ").map(|command| command.trim_start_matches("lodsmith").trim()).collect();
        }
        for command in &commands {
            let flags = if line.starts_with(' ') { line.split_whitespace().collect() } else { vec![""] };
            let uses = flags.into_iter().map(|flag| format!("{command} {flag}"));
            refused.extend(uses.filter(|words| !is_accepted(&shell, words)));
        }
    }
    assert_eq!(refused, [""; 0]);
}

#[test]
fn help_version_and_completions_are_printed() {
    let shell = shell();
    let printed = |words: &str| {
        let output = shell.run(words);
        assert!(output.status.success(), "{words}");
        String::from_utf8(output.stdout).unwrap()
    };
    for words in ["--version", "-V"] {
        assert_eq!(printed(words).trim(), concat!("lodsmith ", env!("CARGO_PKG_VERSION")));
    }
    // The editor would take the name of a lost command for a file's.
    for command in
        ["info", "simplify", "build", "measure", "compare", "generate", "grid", "cut", "fly", "bench", "completions"]
    {
        for words in [format!("help {command}"), format!("{command} -h"), format!("{command} --help")] {
            let help = printed(&words);
            let usage = help.lines().find(|line| line.starts_with("Usage:")).unwrap();
            assert_eq!(usage.split(' ').nth(2), Some(command), "{words}");
        }
    }
    for name in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(printed(&format!("completions {name}")).contains("max-error"), "{name}");
    }
}

/// Lists where `actual` lacks what `shape` has. A shape is a report with a type's name in place of each
/// value, or `=` and the text where a script would compare that.
fn compare_shape(shape: &Value, actual: Option<&Value>, path: &str, faults: &mut Vec<String>) {
    let Some(actual) = actual else {
        return faults.push(format!("{path} is missing"));
    };
    let fits = match shape {
        Value::Object(fields) => {
            for (name, shape) in fields {
                compare_shape(shape, actual.get(name), &format!("{path}.{name}"), faults);
            }
            actual.is_object()
        }
        Value::Array(items) => {
            for (index, shape) in items.iter().enumerate() {
                compare_shape(shape, actual.get(index), &format!("{path}[{index}]"), faults);
            }
            actual.is_array()
        }
        Value::String(name) => match name.as_str() {
            "integer" => actual.is_i64() || actual.is_u64(),
            "number" => actual.is_number(),
            "string" => actual.is_string(),
            "boolean" => actual.is_boolean(),
            text => text.strip_prefix('=').is_some_and(|text| actual == text),
        },
        _ => actual == shape,
    };
    if !fits {
        faults.push(format!("{path} is {actual}, not {shape}"));
    }
}

#[test]
fn every_report_keeps_its_fields_their_types_and_its_exit_code() {
    let shell = shell();
    let mut faults = Vec::new();
    // In order, since later commands read what earlier ones wrote.
    for case in serde_json::from_str::<Vec<Value>>(include_str!("../release/reports.json")).unwrap() {
        let words = case["run"].as_str().unwrap();
        let output = shell.run(&format!("{words} --json"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code().map(i64::from), case["exit"].as_i64(), "{words}: {message}");
        let report = serde_json::from_slice(&output.stdout).ok();
        compare_shape(&case["report"], report.as_ref(), &format!("{words}: "), &mut faults);
    }
    assert_eq!(faults, [""; 0]);
}

#[cfg(feature = "meshopt")]
#[test]
fn the_benchmark_keeps_its_fields_for_meshoptimizer() {
    let model = &shell().json("bench --faces 300")["models"][0];
    assert!(model["meshopt_seconds"].is_number() && model["rms_over_meshopt"].is_number());
}

#[test]
fn a_failure_exits_with_1_and_wrong_usage_with_2_and_neither_prints_a_report() {
    let shell = shell();
    shell.json("generate terrain --size 9 -o hills.tif");
    for words in [
        "info gone.obj",
        "simplify gone.obj -o a.obj --faces 9",
        "build gone.obj -o a.pm",
        "measure model.obj gone.obj",
        "compare gone.obj",
        "generate planet --size 3 -o gone/a.ply",
        "grid gone.tif -o a.png",
        "cut gone.tif -o a.ply --max-error 1",
        "fly gone.tif",
        "bench gone",
    ] {
        shell.fails(&format!("{words} --json"), 1, "gone");
    }
    shell.fails("info broken.stl --json", 1, "broken.stl");
    shell.fails("simplify model.obj -o model.obj --faces 9 --json", 1, "--replace-input");
    for (words, cause) in [
        ("info model.obj --nothing", "--nothing"),
        ("simplify model.obj -o a.obj", "--faces"),
        ("build model.obj -o a.pm --set nothing=1", "nothing"),
        ("measure model.obj", "required"),
        ("compare model.obj --energies magic", "magic"),
        ("generate terrain --size 1 -o a.tif", "samples"),
        ("grid model.obj -o a.png", "height field"),
        ("cut model.obj -o a.ply --max-error 1", "height field"),
        ("fly hills.tif --energy greedy", "vertex splits"),
        ("bench --faces many", "many"),
    ] {
        shell.fails(&format!("{words} --json"), 2, cause);
    }
}
