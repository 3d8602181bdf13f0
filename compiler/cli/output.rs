//! Writes a file so that it is either whole or as it was.

use super::{Failure, terminal};
use crate::source::Diagnostic;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// Refuses an output that is one of the sources under any name.
pub(super) fn spare_sources<'a>(path: &Path, mut sources: impl Iterator<Item = &'a Path>) -> Result<(), Failure> {
    if !sources.any(|source| same_file(path, source)) {
        return Ok(());
    }
    let message = format!("cannot write {}: that would overwrite the program's own source", path.display());
    Err(Failure::Error(Diagnostic::general(message).hint("name another file with -o")))
}

pub(super) fn write(path: &Path, bytes: &[u8], executable: bool) -> Result<(), Failure> {
    if path.is_symlink() && same_file(path, Path::new("/dev/stdout")) {
        return terminal::print(bytes);
    }
    replace(path, bytes, executable).map_err(|error| Failure::cannot(format!("write {}", path.display()), &error))
}

/// Renaming a new file into place also works when the old one is running.
pub(super) fn replace(path: &Path, bytes: &[u8], executable: bool) -> io::Result<()> {
    let old = match fs::metadata(path) {
        Ok(old) if old.is_dir() => return Err(io::Error::other("it is a folder")),
        // A device or a pipe must stay what it is.
        Ok(old) if !old.is_file() => return fs::OpenOptions::new().write(true).open(path)?.write_all(bytes),
        Ok(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        Ok(old) => Some(old),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let path = behind_links(path);
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(if executable { 0o777 } else { 0o666 }));
    let mut new = builder.prefix(".esoc-").tempfile_in(path.parent().unwrap_or(&path))?;
    new.as_file_mut().write_all(bytes)?;
    if let Some(old) = old.filter(|_| !executable) {
        new.as_file().set_permissions(old.permissions())?;
    }
    Ok(new.into_temp_path().persist(&path)?)
}

/// Where a chain of symbolic links leads, even if no file is there yet.
fn behind_links(path: &Path) -> PathBuf {
    const LONGEST_CHAIN: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(LONGEST_CHAIN).last().unwrap_or_default()
}

/// Whether both name one regular file.
fn same_file(first: &Path, second: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| fs::canonicalize(path).ok();
    first.is_file() && identity(first).is_some_and(|first| identity(second) == Some(first))
}
