//! Finds the programs in folders, and those that are only parts of others.

use crate::cli::Failure;
use crate::{Language, Options, Source};
use std::path::{Path, PathBuf};
use std::{fs, io};
use walkdir::WalkDir;

/// `root` itself and everything under it, in the same order on every machine. It follows no link
/// to a folder.
pub(in crate::cli) fn paths_under(root: &Path) -> Result<Vec<PathBuf>, Failure> {
    let paths = WalkDir::new(root).sort_by_file_name().into_iter().map(|entry| {
        let entry = entry.map_err(|error| {
            let action = format!("read {}", error.path().unwrap_or(root).display());
            Failure::cannot(action, &error.into_io_error().unwrap_or(io::ErrorKind::Other.into()))
        })?;
        Ok(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned())
    });
    paths.collect()
}

pub(in crate::cli) fn is_program(path: &Path) -> bool {
    Language::of_path(path).is_some() && path.is_file()
}

/// The real paths of the files that a program imports, directly or not.
pub(in crate::cli) fn imports(program: &Path) -> Vec<PathBuf> {
    let language = Language::of_path(program).filter(|language| language.has_imports());
    let Some((language, source)) = language.and_then(|language| Some((language, Source::read(program).ok()?))) else {
        return Vec::new();
    };
    crate::check(source, &Options::new(language)).paths().skip(1).map(real_path).collect()
}

pub(in crate::cli) fn real_path(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}
