//! `esoc build`.

use super::flags::Flags;
use super::input::{Input, InputFlags};
use super::progress::Progress;
use super::{Failure, Outcome, output, terminal};
use crate::backend::probes::{Measure, Probe};
use crate::source::Diagnostic;
use crate::{Cpu, Emit, Report, Target, driver};
use clap::{Args, ValueHint};
use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc build hello.bpp                          Write ./hello
  esoc build sieve.ppp --target x86_64-windows  Write ./sieve.exe
  esoc build sieve.ppp --target all             Write dist/TARGET/sieve for every target
  esoc build pi.b --cell-bits 16 -o bin/pi      Choose the cell width and the output
  esoc build -g sort.shift                      Build for a debugger
  esoc build --emit ir tally.41pp               Show the optimised program";

const DEFAULT_FOLDER: &str = "dist";

#[derive(Args)]
pub(super) struct Build {
    #[command(flatten)]
    input: InputFlags,
    /// Where to write, or - for standard output [default: the file's stem, in this folder]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Write FOLDER/TARGET/NAME for each target [default: dist, when there are several]
    #[arg(long, value_name = "FOLDER", conflicts_with = "output", value_hint = ValueHint::DirPath)]
    out_dir: Option<PathBuf>,
    /// What to write; a listing goes to standard output without -o
    #[arg(long, value_name = "WHAT", default_value = "exe")]
    emit: Emit,
    /// For `esoc test --coverage`: have the program count its lines, in this file.
    #[arg(long, hide = true)]
    count_into: Option<PathBuf>,
    /// For a test that has timed out: have the program log where it is, in this file.
    #[arg(long, hide = true)]
    sample_into: Option<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

/// Where the results go.
enum Destination {
    Standard,
    File(PathBuf),
    /// A folder in this one for each target.
    Folder(PathBuf),
}

impl Build {
    pub fn execute(self) -> Outcome {
        let input = self.input.input();
        let mut options = self.flags.options(input.language(self.flags.lang)?, Cpu::Baseline)?;
        options.emit = self.emit;
        let probe = |log: &Option<PathBuf>, measure| log.clone().map(|log| Probe { measure, log });
        options.probe = probe(&self.count_into, Measure::Counts).or(probe(&self.sample_into, Measure::Samples));
        let (targets, format) = (self.flags.targets().targets, self.flags.message_format);
        let destination = self.destination(&targets)?;
        self.flags.note_overridden_targets();

        let (outputs, report) = driver::compile_for(input.read()?, &options, &targets, &mut Progress::new(format));
        terminal::show(&report, format);
        let mut status = if report.has_errors() { ExitCode::FAILURE } else { ExitCode::SUCCESS };
        for (target, bytes) in outputs {
            if let Err(failure) = self.deliver(&destination, target, &bytes, &report) {
                status = failure.report(format);
            }
        }
        Ok(status)
    }

    fn destination(&self, targets: &[Target]) -> Result<Destination, Failure> {
        let usage = |message: &str, hint: &str| Err(Failure::Usage(Diagnostic::general(message).hint(hint)));
        let (name, wants_folder) = (self.default_name(targets[0]), targets.len() > 1 || self.out_dir.is_some());
        match &self.output {
            Some(_) if wants_folder => {
                usage("-o names one file, and there are several targets", "--out-dir FOLDER writes FOLDER/TARGET/NAME")
            }
            None if wants_folder && name.is_none() => usage(
                "a listing is of one target, and has no name in a folder",
                "name one target, and any file with -o",
            ),
            None if wants_folder => Ok(Destination::Folder(self.out_dir.clone().unwrap_or(DEFAULT_FOLDER.into()))),
            None => Ok(name.map_or(Destination::Standard, Destination::File)),
            Some(path) if path.as_os_str() != "-" => Ok(Destination::File(path.clone())),
            Some(_) if name.is_some() && io::stdout().is_terminal() => {
                usage("-o - would write a binary file to the terminal", "redirect it, or name a file")
            }
            Some(_) => Ok(Destination::Standard),
        }
    }

    fn deliver(&self, destination: &Destination, target: Target, bytes: &[u8], report: &Report) -> Result<(), Failure> {
        let path = match destination {
            Destination::Standard => return terminal::print(bytes),
            Destination::File(path) => path.clone(),
            Destination::Folder(root) => {
                let folder = root.join(target.name());
                let unmade = |error| Failure::cannot(format!("make the folder {}", folder.display()), &error);
                fs::create_dir_all(&folder).map_err(unmade)?;
                folder.join(self.default_name(target).unwrap_or_default())
            }
        };
        let redirected = matches!(self.input.input(), Input::Standard).then_some(Path::new("/dev/stdin"));
        output::spare_sources(&path, report.paths().chain(redirected))?;
        output::write(&path, bytes, self.emit == Emit::Executable)
    }

    /// A listing has none.
    fn default_name(&self, target: Target) -> Option<PathBuf> {
        let suffix = match self.emit {
            Emit::Executable => target.executable_suffix(),
            Emit::Object => target.object_suffix(),
            Emit::Runtime if target.executable_suffix().is_empty() => return Some("libesoc_runtime.a".into()),
            Emit::Runtime => return Some("esoc_runtime.lib".into()),
            Emit::Assembly | Emit::Clif | Emit::Ir => return None,
        };
        let mut name = self.input.input().stem().unwrap_or("main".as_ref()).to_owned();
        name.push(suffix);
        Some(name.into())
    }
}
