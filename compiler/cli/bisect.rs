//! `esoc bisect`.

use super::children::{Children, Reach};
use super::flags::Flags;
use super::input::InputFlags;
use super::runner::Runner;
use super::{Failure, Outcome, output, terminal};
use crate::languages::settings::Denied;
use crate::source::Diagnostic;
use crate::tools::bisect::{blame, shrink};
use crate::{Cpu, Level, Options, Source, Warnings, driver, passes};
use clap::{Args, ValueHint};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{ExitCode, Stdio};
use std::time::{Duration, Instant};
use std::{io, panic, thread};

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc bisect wrong.b --input wrong.in               Name the pass, and print a small program
  esoc bisect --target aarch64-linux -O1 wrong.ppp   The same for another target and level

The right result is taken to be that of -O0 with every pass skipped. The program may open no file or socket.
The status is 0 if the results agree, and 1 if they do not.";

const OUTPUT_LIMIT: u64 = 64 << 20;
/// How many times as long as the right run any other may take. Many shrunk programs never end.
const PATIENCE: u32 = 4;
const LEAST_TIME_LIMIT: Duration = Duration::from_millis(250);

#[derive(Args)]
pub(super) struct Bisect {
    #[command(flatten)]
    source: InputFlags,
    /// The program's standard input [default: none]
    #[arg(long = "input", id = "program_input", value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    /// How long the unoptimised program may run
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// The command that runs the executable [default: qemu-user or wine for a foreign target]
    #[arg(long, value_name = "COMMAND")]
    runner: Option<String>,
    #[command(flatten)]
    pub flags: Flags,
}

/// What becomes of a program.
#[derive(PartialEq)]
enum Behaviour {
    Rejected,
    CompilerPanic,
    /// It ran out of time, or wrote too much.
    Endless,
    /// The status is none after a signal.
    Ended {
        output: Vec<u8>,
        status: Option<i32>,
    },
}

/// Builds and runs variants of one program.
struct Laboratory<'a> {
    path: &'a Path,
    options: Options,
    runner: Runner,
    children: Children,
    folder: tempfile::TempDir,
    time_limit: Duration,
}

impl Bisect {
    pub fn execute(self) -> Outcome {
        if self.flags.targets().targets.len() > 1 {
            return Err(Failure::Usage(Diagnostic::general("esoc bisect takes one target")));
        }
        let mut options = self.flags.options(self.source.input().language(self.flags.lang)?, Cpu::Native)?;
        options.warnings = Warnings::Hide;
        // A shrunk program would open files and addresses that the real one never names.
        if options.language.takes("create-files") {
            options.settings = options.settings.with_denied([Denied::File, Denied::Net]);
        }
        let source = self.source.input().read()?;
        let read = |path: &PathBuf| {
            fs::read(path).map_err(|error| Failure::cannot(format!("read {}", path.display()), &error))
        };
        let input = self.input.as_ref().map(read).transpose()?.unwrap_or_default();
        let report = crate::compile(source.clone(), &unoptimised(&options)).report;
        if report.has_errors() {
            terminal::show(&report, self.flags.message_format);
            return Ok(ExitCode::FAILURE);
        }

        let unrun = |error| Failure::cannot("run the program", &error);
        let mut laboratory = Laboratory {
            path: source.path(),
            runner: Runner::find(options.target, self.runner.as_deref())?,
            options,
            children: Children::new(Reach::Descendants).map_err(unrun)?,
            folder: tempfile::Builder::new().prefix("esoc-bisect-").tempdir().map_err(unrun)?,
            time_limit: Duration::from_secs(self.timeout.into()),
        };
        // A panic is one more wrong result, which may come about thousands of times.
        panic::set_hook(Box::new(|_| ()));
        let outcome = laboratory.investigate(&source, &input);
        laboratory.children.interruption().map_or(outcome, |signal| {
            drop(laboratory);
            Ok(Children::end_by(signal))
        })
    }
}

impl Laboratory<'_> {
    fn investigate(&mut self, source: &Source, input: &[u8]) -> Outcome {
        let (text, started) = (source.bytes(), Instant::now());
        let unrun = |error| Failure::cannot("run the program", &error);
        let right = self.observe(text, input, &unoptimised(&self.options)).map_err(unrun)?;
        if !matches!(right, Behaviour::Ended { .. }) {
            let error = Diagnostic::general(format!("there is no right result to compare with: unoptimised, {right}"));
            return Err(Failure::Error(error.hint("give it a smaller input, or a longer --timeout")));
        }
        self.time_limit = (started.elapsed() * PATIENCE).max(LEAST_TIME_LIMIT);
        if self.observe(text, input, &self.options).map_err(unrun)? == right {
            terminal::print(b"The optimised program gives the same result as the unoptimised one.\n")?;
            return Ok(ExitCode::SUCCESS);
        }

        let mut passes = driver::pass_names(source.clone(), &self.options);
        passes.retain(|pass| !self.options.passes.skips(pass));
        let culprit = blame(&passes, |skipped| {
            self.observe(text, input, &skipping(&self.options, skipped)).is_ok_and(|behaviour| behaviour != right)
        });
        let needed: Vec<&str> = passes.iter().copied().filter(|pass| !culprit.bystanders.contains(pass)).collect();
        let verdict = match culprit.pass {
            Some(pass) => format!("The first pass that breaks it is {pass}.\nIt needs only: {}\n", needed.join(", ")),
            None => "It goes wrong with every pass skipped, so look in lowering or the back end.\n".to_owned(),
        };
        terminal::print(verdict.as_bytes())?;

        let options = skipping(&self.options, &culprit.bystanders);
        let text = shrink(text, |text| self.compare(text, input, &options).is_some());
        let input = shrink(input, |input| self.compare(&text, input, &options).is_some());
        let text = shrink(&text, |text| self.compare(text, &input, &options).is_some());
        let mut report = format!("\nThis is the program, shrunk:\n\n{}\n\n", printable(&text));
        report += &format!("Input:     \"{}\"\n", input.escape_ascii());
        if !options.passes.skipped.is_empty() {
            report += &format!("Flags:     --skip-pass {}\n", options.passes.skipped.join(","));
        }
        if let Some([right, wrong]) = self.compare(&text, &input, &options) {
            report += &format!("Right:     {right}\nOptimised: {wrong}\n");
        }
        terminal::print(report.as_bytes())?;
        Ok(ExitCode::FAILURE)
    }

    /// The right behaviour and the wrong one, if they differ.
    fn compare(&self, text: &[u8], input: &[u8], options: &Options) -> Option<[Behaviour; 2]> {
        let right = self.observe(text, input, &unoptimised(options)).ok()?;
        if !matches!(right, Behaviour::Ended { .. }) {
            return None;
        }
        let wrong = self.observe(text, input, options).ok()?;
        (wrong != right).then_some([right, wrong])
    }

    fn observe(&self, text: &[u8], input: &[u8], options: &Options) -> io::Result<Behaviour> {
        if self.children.interruption().is_some() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let compile = panic::AssertUnwindSafe(|| crate::compile(Source::new(self.path, text), options).output);
        let executable = match panic::catch_unwind(compile) {
            Ok(Some(executable)) => executable,
            Ok(None) => return Ok(Behaviour::Rejected),
            Err(_) => return Ok(Behaviour::CompilerPanic),
        };
        let [program, input_file, output_file] =
            ["main.exe", "input", "output"].map(|name| self.folder.path().join(name));
        output::replace(&program, &executable, true)?;
        fs::write(&input_file, input)?;
        let mut command = self.runner.command(&program);
        command.current_dir(&self.folder).stderr(Stdio::null());
        let mut child =
            self.children.spawn(command.stdin(File::open(input_file)?).stdout(File::create(&output_file)?))?;
        let started = Instant::now();
        loop {
            if let Some(status) = child.process.try_wait()? {
                return Ok(Behaviour::Ended { output: fs::read(output_file)?, status: status.code() });
            }
            if started.elapsed() > self.time_limit || fs::metadata(&output_file)?.len() > OUTPUT_LIMIT {
                return Ok(Behaviour::Endless);
            }
            thread::sleep((started.elapsed() / 8).clamp(Duration::from_micros(100), Duration::from_millis(20)));
        }
    }
}

impl std::fmt::Display for Behaviour {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        const SHOWN: usize = 200;
        match self {
            Self::Rejected => write!(formatter, "it does not compile"),
            Self::CompilerPanic => write!(formatter, "the compiler panics"),
            Self::Endless => write!(formatter, "it does not end in time"),
            Self::Ended { output, status } => {
                let more = if output.len() > SHOWN { " and more" } else { "" };
                write!(formatter, "it writes \"{}\"{more}, and ", output[..output.len().min(SHOWN)].escape_ascii())?;
                match status {
                    Some(status) => write!(formatter, "exits with {status}"),
                    None => write!(formatter, "is killed by a signal"),
                }
            }
        }
    }
}

fn unoptimised(options: &Options) -> Options {
    Options { level: Level::None, ..skipping(options, &[passes::ALL]) }
}

fn skipping(options: &Options, passes: &[&str]) -> Options {
    let mut options = options.clone();
    options.passes.skipped.extend(passes.iter().map(|&pass| pass.to_owned()));
    options
}

/// A source must not be able to send commands to the terminal.
fn printable(text: &[u8]) -> String {
    String::from_utf8_lossy(text).replace(|letter: char| letter.is_control() && !"\n\t".contains(letter), "\u{fffd}")
}
