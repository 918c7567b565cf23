//! The command line.

mod arguments;
mod baking;
mod bench;
mod build;
mod compare;
mod console;
mod flags;
mod fly;
mod growth;
mod info;
mod measure;
mod objects;
mod outcomes;
mod run;
mod simplify;
mod terrain;
#[cfg(test)]
mod tests;
mod values;
#[cfg(feature = "editor")]
mod windows;

use crate::error::Error;
use arguments::{Arguments, CliCommand};
use clap::{CommandFactory, Parser};
use console::Report;
use std::process::ExitCode;

const REFUSAL: u8 = 1;
const WRONG_USAGE: u8 = 2;
const MISSED_TARGET: u8 = 3;

/// Runs the `lodsmith` program with the process's arguments.
pub fn run() -> ExitCode {
    #[cfg(windows)]
    let arguments = Arguments::parse_from(wild::args_os());
    #[cfg(not(windows))]
    let arguments = Arguments::parse();
    crate::io::tidy_up_when_interrupted();
    match arguments.command {
        Some(command) => execute(command).unwrap_or_else(|error| {
            fail(&error, if matches!(error, Error::Invalid(_)) { WRONG_USAGE } else { REFUSAL })
        }),
        None => open_editor(arguments),
    }
}

fn fail(error: &dyn std::fmt::Display, code: u8) -> ExitCode {
    console::complain("error", &error.to_string());
    code.into()
}

fn execute(command: CliCommand) -> Result<ExitCode, Error> {
    let shared = match &command {
        CliCommand::Info { shared, .. }
        | CliCommand::Simplify { shared, .. }
        | CliCommand::Build { shared, .. }
        | CliCommand::Compare { shared, .. }
        | CliCommand::Generate { shared, .. }
        | CliCommand::Grid { shared, .. }
        | CliCommand::Cut { shared, .. }
        | CliCommand::Fly { shared, .. }
        | CliCommand::Bench { shared, .. }
        | CliCommand::Measure { shared, .. } => shared,
        CliCommand::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "lodsmith", &mut script);
            _ = std::io::Write::write_all(&mut std::io::stdout(), &script);
            return Ok(ExitCode::SUCCESS);
        }
    };
    if let Some(threads) = shared.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        pool.map_err(|error| Error::Invalid(format!("cannot start {threads} threads: {error}")))?;
    }
    let mut run = run::Invocation { report: Report::default(), reading: shared.reading.options() };
    match &command {
        CliCommand::Info { file, .. } => run.read(file).and_then(|opened| info::describe(opened, &mut run.report)),
        CliCommand::Simplify { args, flags, .. } => run.simplify(args, flags),
        CliCommand::Build { input, output, pm_format, recipe, flags, .. } => {
            recipe.under(flags.recipe(&run.reading)).and_then(|recipe| run.build(input, output, *pm_format, &recipe))
        }
        CliCommand::Measure { original, other, .. } => run.measure(original, other),
        CliCommand::Compare { input, args, flags, .. } => run.compare(input, args, flags),
        CliCommand::Generate { ground, .. } => run.generate(ground),
        CliCommand::Grid { input, output, .. } => run.grid(input, output),
        CliCommand::Cut { input, output, threshold, .. } => run.cut(input, output, threshold),
        CliCommand::Fly { input, args, flags, .. } => run.fly(input, args, flags),
        CliCommand::Bench { growth: true, .. } => run.bench_growth(),
        CliCommand::Bench { folder, faces, .. } => run.bench(folder.as_deref(), faces),
        CliCommand::Completions { .. } => Ok(()),
    }?;
    let code = match run.report {
        Report { has_failures: true, .. } => REFUSAL.into(),
        Report { has_missed_target: true, .. } => MISSED_TARGET.into(),
        _ => ExitCode::SUCCESS,
    };
    run.report.print(shared.json)?;
    Ok(code)
}

#[cfg(feature = "editor")]
fn open_editor(arguments: Arguments) -> ExitCode {
    if cfg!(windows) && windows::restart_without_console() {
        return ExitCode::SUCCESS;
    }
    match crate::editor::run(arguments.file, arguments.reading.options()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            if cfg!(windows) {
                windows::show_failure(&error.to_string());
            }
            fail(&error, REFUSAL)
        }
    }
}

#[cfg(not(feature = "editor"))]
fn open_editor(_: Arguments) -> ExitCode {
    fail(&"this build has no editor; `lodsmith --help` lists the commands", REFUSAL)
}
