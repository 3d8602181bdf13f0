//! `esoc dap`.

use super::patient::Patient;
use super::{Failure, Outcome, flags, saved};
use crate::tools::dap;
use crate::{Language, Options};
use std::io::{self, BufReader};
use std::path::Path;
use std::process::ExitCode;

pub(super) fn run() -> Outcome {
    let served = dap::serve(BufReader::new(Patient(io::stdin())), Patient(io::stdout().lock()), options_of);
    served.map(|()| ExitCode::SUCCESS).map_err(|error| Failure::cannot("answer the editor", &error))
}

/// With no flags given, those of `NAME.toml` apply, as they do in the language server.
fn options_of(program: &Path, flags: Option<&[String]>) -> Result<Options, String> {
    let options = match flags {
        Some(flags) => saved::options_from(flags, Language::of_path(program))?,
        None => saved::options_of(program, Language::of_path(program))?,
    };
    flags::check_stepping(options.language).map_err(|error| error.message)?;
    Ok(options)
}
