//! The command line.

mod arguments;
mod bench;
mod build;
mod compare;
mod console;
mod flags;
mod fly;
mod info;

mod measure;
mod run;
mod simplify;
mod terrain;
mod values;

use crate::error::Error;
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use console::Report;
use std::process::ExitCode;

const REFUSAL: u8 = 1;
const WRONG_USAGE: u8 = 2;

/// Runs the `lodsmith` program with the process's arguments.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        Some(command) => execute(command).map_err(|error| {
            (if matches!(error, Error::Invalid(_)) { WRONG_USAGE } else { REFUSAL }, error.to_string())
        }),
        None => open_editor(arguments).map(|()| ExitCode::SUCCESS).map_err(|message| (REFUSAL, message)),
    };
    outcome.unwrap_or_else(|(code, message)| {
        console::complain("error", &message);
        code.into()
    })
}

fn execute(command: Command) -> Result<ExitCode, Error> {
    let shared = match &command {
        Command::Info { shared, .. }
        | Command::Simplify { shared, .. }
        | Command::Build { shared, .. }
        | Command::Compare { shared, .. }
        | Command::Generate { shared, .. }
        | Command::Grid { shared, .. }
        | Command::Cut { shared, .. }
        | Command::Fly { shared, .. }
        | Command::Bench { shared, .. }
        | Command::Measure { shared, .. } => shared,
        Command::Completions { shell } => {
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
    let mut run = run::Run { report: Report::default(), reading: shared.reading.options() };
    match &command {
        Command::Info { file, .. } => run.read(file).map(|opened| info::describe(opened, &mut run.report)),
        Command::Simplify { task, flags, .. } => run.simplify(task, flags),
        Command::Build { input, output, pm_format, flags, .. } => run.build(input, output, *pm_format, flags),
        Command::Measure { original, other, .. } => run.measure(original, other),
        Command::Compare { input, contest, flags, .. } => run.compare(input, contest, flags),
        Command::Generate { ground, .. } => run.generate(ground),
        Command::Grid { input, output, .. } => run.grid(input, output),
        Command::Cut { input, output, threshold, .. } => run.cut(input, output, threshold),
        Command::Fly { input, plan, flags, .. } => run.fly(input, plan, flags),
        Command::Bench { folder, faces, .. } => run.bench(folder.as_deref(), faces),
        Command::Completions { .. } => Ok(()),
    }?;
    let code = if run.report.has_failures { REFUSAL.into() } else { ExitCode::SUCCESS };
    run.report.print(shared.json)?;
    Ok(code)
}

#[cfg(feature = "editor")]
fn open_editor(arguments: Arguments) -> Result<(), String> {
    crate::editor::run(arguments.file, arguments.reading.options())
}

#[cfg(not(feature = "editor"))]
fn open_editor(_: Arguments) -> Result<(), String> {
    Err("this build has no editor; `lodsmith --help` lists the commands".into())
}
