//! `esoc check`.

use super::flags::Flags;
use super::input::Input;
use super::{Outcome, terminal};
use crate::Cpu;
use clap::{Args, ValueHint};
use std::path::PathBuf;
use std::process::ExitCode;

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc check *.41pp                                 Check several files
  esoc check --deny-warnings --message-format github main.bfpp
                                                    Annotate a pull request
  esoc check --lang shift --message-format json -   Check an editor's buffer";

#[derive(Args)]
pub(super) struct Check {
    /// The source files, or - for standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

impl Check {
    pub fn execute(self) -> Outcome {
        // A usage error comes before any work.
        let mut programs = Vec::new();
        for input in self.files.iter().map(|path| Input::at(path)) {
            programs.push((input, self.flags.options(input.language(self.flags.lang)?, Cpu::Baseline)?));
        }
        let mut status = ExitCode::SUCCESS;
        for (input, options) in programs {
            match input.read().map(|source| crate::check(source, &options)) {
                Ok(report) => {
                    terminal::show(&report, self.flags.message_format);
                    if report.has_errors() {
                        status = ExitCode::FAILURE;
                    }
                }
                Err(failure) => status = failure.report(self.flags.message_format),
            }
        }
        Ok(status)
    }
}
