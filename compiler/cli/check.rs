//! `esoc check`.

pub(super) mod programs;

use super::flags::Flags;
use super::input::Input;
use super::{Failure, Outcome, terminal};
use crate::source::Diagnostic;
use crate::{Cpu, Language};
use clap::{Args, ValueHint};
use programs::{imports, is_program, paths_under, real_path};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc check *.41pp                                 Check several files
  esoc check programs                               Check every program in a folder
  esoc check --deny-warnings --message-format github main.bfpp
                                                    Annotate a pull request
  esoc check --lang shift --message-format json -   Check an editor's buffer";

#[derive(Args)]
pub(super) struct Check {
    /// The source files, folders to search for them, or - for standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

impl Check {
    pub fn execute(self) -> Outcome {
        // A usage error comes before any work.
        let mut files = Vec::new();
        for path in &self.files {
            files.extend(if path.is_dir() { self.programs_in(path)? } else { vec![path.clone()] });
        }
        let mut programs = Vec::new();
        for input in files.iter().map(|path| Input::at(path)) {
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

    /// `--lang` picks one language's files.
    fn programs_in(&self, folder: &Path) -> Result<Vec<PathBuf>, Failure> {
        let is_wanted = |path: &PathBuf| self.flags.lang.is_none_or(|chosen| Language::of_path(path) == Some(chosen));
        let found: Vec<_> =
            paths_under(folder)?.into_iter().filter(|path| is_program(path) && is_wanted(path)).collect();
        if found.is_empty() {
            let error = Diagnostic::general(format!("found no program in {}", folder.display()));
            return Err(Failure::Error(error.hint("in a folder, a program is known by its extension")));
        }
        Ok(without_libraries(found))
    }
}

/// A file that another imports is checked as part of that one, and need not be whole by itself.
fn without_libraries(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
    let imported: FxHashMap<_, _> = files.iter().map(|file| (real_path(file), imports(file))).collect();
    let mut libraries = FxHashSet::default();
    for (importer, parts) in &imported {
        // Files that import each other must not excuse each other.
        libraries.extend(parts.iter().filter(|part| imported.get(*part).is_none_or(|back| !back.contains(importer))));
    }
    files.retain(|file| !libraries.contains(&real_path(file)));
    files
}
