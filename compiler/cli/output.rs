//! Writes a file so that it is either whole or as it was.

use super::{Failure, terminal};
use crate::source::Diagnostic;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// Refuses an output that is one of the sources under any name.
pub(super) fn spare_sources<'a>(path: &Path, mut sources: impl Iterator<Item = &'a Path>) -> Result<(), Failure> {
    if !sources.any(|source| same_file(path, source)) {
        return Ok(());
    }
    let message = format!("cannot write {}: that would overwrite the program's own source", path.display());
    Err(Failure::Error(Diagnostic::general(message).hint("name another file to write")))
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
        Ok(old) if !old.is_file() => return File::options().write(true).open(path)?.write_all(bytes),
        Ok(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        Ok(old) => Some(old),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let path = behind_links(path);
    let folder = Path::new(".").join(path.parent().unwrap_or(&path));
    let fill = |file: &mut File| {
        file.write_all(bytes)?;
        match &old {
            Some(old) if !executable => file.set_permissions(old.permissions()),
            _ => Ok(()),
        }
    };
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(options.write(true), if executable { 0o777 } else { 0o666 });
    #[cfg(target_os = "linux")]
    if let Ok(new) = fill_then_name(&folder, options.clone(), fill) {
        return Ok(new.persist(&path)?);
    }
    let mut new = temporary().make_in(folder, |name| options.write(true).create_new(true).open(name))?;
    fill(new.as_file_mut())?;
    Ok(new.into_temp_path().persist(&path)?)
}

/// Until it is whole the file has no name, so a kill leaves nothing. Some file systems cannot do this.
#[cfg(target_os = "linux")]
fn fill_then_name(
    folder: &Path,
    mut options: fs::OpenOptions,
    fill: impl Fn(&mut File) -> io::Result<()>,
) -> io::Result<tempfile::TempPath> {
    use rustix::fs::{AtFlags, CWD, OFlags, linkat};
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    let mut file = options.custom_flags(OFlags::TMPFILE.bits() as i32).open(folder)?;
    fill(&mut file)?;
    let nameless = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |name: &Path| Ok(linkat(CWD, &nameless, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    Ok(temporary().make_in(folder, link)?.into_temp_path())
}

fn temporary() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".esoc-");
    builder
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
