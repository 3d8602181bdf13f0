//! `esoc targets`

use crate::Target;
use std::process::ExitCode;

pub(super) fn run() -> ExitCode {
    for target in Target::all() {
        println!("{target}");
    }
    ExitCode::SUCCESS
}
