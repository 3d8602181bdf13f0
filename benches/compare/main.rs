//! Times esoc beside other implementations, and prints the medians and ratios as Markdown.

mod contestant;
mod measure;
mod program;
mod table;

use clap::{Parser, ValueEnum};
use contestant::{Contestant, Figures};
use program::Program;
use std::path::PathBuf;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const DETAILS: &str = "\
A program is measured if NAME.out lies beside it. It may also have NAME.in, NAME.toml (for its flags),
twins NAME.c and NAME.py, and NAME.repeat, which holds how many times its input and output are repeated.

In a peer's command, {source} is the program, {out} is the executable to build, and {FLAG:DEFAULT} is the
value of one of the program's flags.

Example:
  cargo bench --bench compare -- programs --flags 'pi=--cell-bits 16' \\
      --jit 'quick=quickbf --width {cell-bits:8} {source}' \\
      --build 'via C=bf2c {source} >{out}.c && cc -O2 {out}.c -o {out}'";

/// Times esoc beside other implementations, checking every output
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --", after_help = DETAILS)]
struct Arguments {
    /// The folder of programs
    #[arg(default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads"), hide_default_value = true)]
    folder: PathBuf,
    /// The compiler to measure [default: this checkout's]
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_esoc"), hide_default_value = true)]
    esoc: String,
    /// A peer that goes from source to result in one command
    #[arg(long, value_name = "NAME=COMMAND", value_parser = named)]
    jit: Vec<(String, String)>,
    /// A peer that builds an executable
    #[arg(long, value_name = "NAME=COMMAND", value_parser = named)]
    build: Vec<(String, String)>,
    /// More flags for one program
    #[arg(long, value_name = "PROGRAM=FLAGS", value_parser = named)]
    flags: Vec<(String, String)>,
    /// Only these programs, each as NAME or NAME.EXT
    #[arg(long, value_name = "PROGRAMS", value_delimiter = ',')]
    only: Vec<String>,
    /// Leave out the twins in this language
    #[arg(long, value_name = "TWIN", value_parser = ["C", "Python"])]
    without: Vec<String>,
    /// How many times each figure is measured
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    #[arg(long, default_value = "wall")]
    clock: Clock,
    /// Cargo passes this under `cargo bench`, and not under `cargo test`.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Clock {
    /// Elapsed time
    Wall,
    /// User and system time, which a busy machine disturbs less
    Cpu,
}

/// One program's figures, or why there are none, for each contestant that takes it. esoc is first.
struct Row {
    program: String,
    entries: Vec<(String, std::result::Result<Figures, String>)>,
}

fn main() -> Result<ExitCode> {
    if let Some(status) = measure::serve()? {
        return Ok(status);
    }
    if !std::env::args().any(|word| word == "--bench") {
        return Ok(ExitCode::SUCCESS);
    }
    let arguments = Arguments::parse();
    let mut rows = Vec::new();
    for program in program::find(&arguments.folder, &arguments.only, &arguments.flags)? {
        eprintln!("measuring {}", program.name());
        rows.push(compare(&program, &arguments)?);
    }
    print!("{}", table::render(&rows, arguments.runs, arguments.clock));
    Ok(if rows.iter().all(|row| row.entries[0].1.is_ok()) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn compare(program: &Program, arguments: &Arguments) -> Result<Row> {
    let scratch = tempfile::tempdir()?;
    let streams = program.streams(scratch.path())?;
    let contestants = Contestant::all(program, arguments, &scratch.path().join("program"))?;
    let mut entries: Vec<_> = contestants.iter().map(|each| (each.name.clone(), Ok(Figures::default()))).collect();
    // Taking turns spreads any drift in the machine's speed over all of them.
    for _ in 0..arguments.runs {
        for (contestant, (_, entry)) in contestants.iter().zip(&mut entries) {
            if let Ok(figures) = entry
                && let Err(error) = contestant.measure(&streams, arguments.clock, figures)
            {
                *entry = Err(error.to_string());
            }
        }
    }
    Ok(Row { program: program.name(), entries })
}

fn named(text: &str) -> std::result::Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or("it lacks NAME= in front")
}
