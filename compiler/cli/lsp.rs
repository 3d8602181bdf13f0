//! `esoc lsp`.

use super::flags::Flags;
use super::patient::Patient;
use super::{Failure, Outcome, test};
use crate::tools::lsp;
use crate::{Cpu, Language, Options};
use clap::Parser;
use std::io::{self, BufReader};
use std::path::Path;
use std::process::ExitCode;

/// The flags of a `NAME.toml`.
#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true, disable_help_flag = true)]
struct Saved {
    #[command(flatten)]
    flags: Flags,
}

pub(super) fn run() -> Outcome {
    let was_shut_down = lsp::serve(BufReader::new(Patient(io::stdin())), Patient(io::stdout().lock()), saved_options);
    match was_shut_down.map_err(|error| Failure::cannot("answer the editor", &error))? {
        true => Ok(ExitCode::SUCCESS),
        false => Ok(ExitCode::FAILURE),
    }
}

fn saved_options(program: &Path, language: Language) -> Result<Options, String> {
    let complaint = |reason: &str| {
        let reason = reason.lines().next().unwrap_or_default().trim_start_matches("error: ");
        format!("the settings in this program's .toml file are not used: {reason}")
    };
    let words = test::saved_flags(program).map_err(|reason| complaint(&reason))?;
    let Saved { flags } = Saved::try_parse_from(words).map_err(|error| complaint(&error.to_string()))?;
    flags.options(flags.lang.unwrap_or(language), Cpu::Baseline).map_err(|failure| match failure {
        Failure::Usage(error) | Failure::Error(error) => complaint(&error.message),
        Failure::ClosedPipe => complaint("they cannot be read"),
    })
}
