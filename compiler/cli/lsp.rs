//! `esoc lsp`.

use super::patient::Patient;
use super::{Failure, Outcome, saved};
use crate::tools::lsp;
use crate::{Language, Options};
use std::io::{self, BufReader};
use std::path::Path;
use std::process::ExitCode;

pub(super) fn run() -> Outcome {
    let was_shut_down = lsp::serve(BufReader::new(Patient(io::stdin())), Patient(io::stdout().lock()), saved_options);
    match was_shut_down.map_err(|error| Failure::cannot("answer the editor", &error))? {
        true => Ok(ExitCode::SUCCESS),
        false => Ok(ExitCode::FAILURE),
    }
}

fn saved_options(program: &Path, language: Language) -> Result<Options, String> {
    saved::options_of(program, Some(language))
        .map_err(|reason| format!("the settings in this program's .toml file are not used: {reason}"))
}
