//! Runtimes that were built on first use.
//!
//! ```text
//! v1/TARGET/lock                     held while TARGET's runtime is built
//! v1/TARGET/build/                   cargo's folder, meanwhile
//! v1/TARGET/VERSION-KEY.runtime      the library's BLAKE3 hash, then the library
//! ```
//!
//! Another layout gets another number, so that every version of esoc can share one cache.

use crate::backend::Target;
use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const LAYOUT: &str = "v1";

/// The place of one runtime, which may be empty.
pub(super) struct Entry {
    folder: PathBuf,
    name: String,
}

impl Entry {
    /// `key` stands for everything that the library is built from.
    pub fn new(root: &Path, target: Target, key: blake3::Hash) -> Self {
        let name = format!("{}-{:.16}.runtime", env!("CARGO_PKG_VERSION"), key.to_hex());
        Self { folder: root.join(LAYOUT).join(target.name()), name }
    }

    /// A damaged library counts as none.
    pub fn read(&self) -> Option<Vec<u8>> {
        let stored = fs::read(self.folder.join(&self.name)).ok()?;
        let (hash, library) = stored.split_first_chunk()?;
        (blake3::hash(library) == *hash).then(|| library.to_vec())
    }

    /// Stores what `build` makes in the folder that it is given, unless another process gets there first.
    pub fn fill(&self, build: impl FnOnce(&Path) -> io::Result<Vec<u8>>) -> io::Result<Vec<u8>> {
        let lock = self.lock().map_err(|error| self.unwritable(&error))?;
        if let Some(library) = self.read() {
            return Ok(library);
        }
        let workspace = self.folder.join("build");
        let library = build(&workspace);
        // It is large, and only worth keeping for an esoc whose runtime is being worked on.
        if library.is_err() || !cfg!(debug_assertions) {
            let _ = fs::remove_dir_all(&workspace);
        }
        let library = library?;
        self.write(&library).map_err(|error| self.unwritable(&error))?;
        drop(lock);
        Ok(library)
    }

    /// The system releases it when its holder dies.
    fn lock(&self) -> io::Result<File> {
        fs::create_dir_all(&self.folder)?;
        let file = File::create(self.folder.join("lock"))?;
        file.lock()?;
        Ok(file)
    }

    fn write(&self, library: &[u8]) -> io::Result<()> {
        let partial = self.folder.join("partial");
        let mut file = File::create(&partial)?;
        file.write_all(blake3::hash(library).as_bytes())?;
        file.write_all(library)?;
        fs::rename(partial, self.folder.join(&self.name))
    }

    fn unwritable(&self, error: &io::Error) -> io::Error {
        let folder = self.folder.display();
        io::Error::other(format!("cannot write to {folder}: {error}; ESOC_CACHE names another folder for the cache"))
    }
}

/// `ESOC_CACHE`, or else the platform's place for a user's caches.
pub(super) fn root() -> Option<PathBuf> {
    let variable = |name: &str| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    if let Some(root) = variable("ESOC_CACHE") {
        return std::path::absolute(root).ok();
    }
    let caches = match env::consts::OS {
        "windows" => variable("LOCALAPPDATA")?,
        "macos" => env::home_dir()?.join("Library/Caches"),
        _ => variable("XDG_CACHE_HOME").filter(|path| path.is_absolute()).or(Some(env::home_dir()?.join(".cache")))?,
    };
    Some(caches.join("esoc"))
}

#[cfg(test)]
mod tests {
    use super::{Entry, Path, Target, fs, io};
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::thread;
    use std::time::Duration;

    fn entry(root: &tempfile::TempDir, source: &str) -> Entry {
        Entry::new(root.path(), Target::host(), blake3::hash(source.as_bytes()))
    }

    #[test]
    fn each_source_has_its_own_entry() {
        let root = tempfile::tempdir().unwrap();
        entry(&root, "old").fill(|_| Ok(b"library".to_vec())).unwrap();
        assert_eq!(entry(&root, "old").read().unwrap(), b"library");
        assert_eq!(entry(&root, "new").read(), None);
    }

    #[test]
    fn builds_at_the_same_time_become_one() {
        let (root, builds) = (tempfile::tempdir().unwrap(), AtomicUsize::new(0));
        let build = |_: &Path| {
            builds.fetch_add(1, Ordering::Relaxed);
            thread::sleep(Duration::from_millis(50));
            Ok(b"library".to_vec())
        };
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| assert_eq!(entry(&root, "source").fill(build).unwrap(), b"library"));
            }
        });
        assert_eq!(builds.into_inner(), 1);
    }

    #[test]
    fn a_damaged_entry_is_built_again() {
        let root = tempfile::tempdir().unwrap();
        let entry = entry(&root, "source");
        entry.fill(|_| Ok(b"library".to_vec())).unwrap();
        let path = entry.folder.join(&entry.name);
        let stored = fs::read(&path).unwrap();
        for length in 0..stored.len() {
            fs::write(&path, &stored[..length]).unwrap();
            assert_eq!(entry.fill(|_| Ok(b"again".to_vec())).unwrap(), b"again");
        }
    }

    #[test]
    fn a_failed_build_leaves_nothing() {
        let root = tempfile::tempdir().unwrap();
        let entry = entry(&root, "source");
        assert!(entry.fill(|folder| fs::create_dir(folder).and(Err(io::Error::other("failed")))).is_err());
        let names: Vec<_> = fs::read_dir(&entry.folder).unwrap().map(|file| file.unwrap().file_name()).collect();
        assert_eq!(names, ["lock"]);
    }
}
