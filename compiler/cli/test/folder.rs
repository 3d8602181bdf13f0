//! Which program each file in a folder belongs to, going by their names.

use super::settings::Configuration;
use crate::cli::check::programs::is_program;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::Path;

#[derive(Default)]
pub(super) struct Folder {
    /// The programs that go by each name. A program goes by `NAME.EXT` and by `NAME`.
    owners: FxHashMap<OsString, Vec<OsString>>,
    /// The cases that each such name has.
    labels: FxHashMap<OsString, BTreeSet<OsString>>,
    files: FxHashSet<OsString>,
}

impl Folder {
    pub fn read(path: &Path) -> Self {
        let files = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.file_name()).collect();
        let mut folder = Self { files, ..Self::default() };
        for program in folder.files.iter().filter(|name| is_program(&path.join(name))) {
            for name in names_of(program.as_ref()) {
                folder.owners.entry(name.to_owned()).or_default().push(program.clone());
            }
        }
        // An expected output alone makes no case: it may be an old copy.
        for file in folder.files.iter().map(Path::new).filter(|file| has_extension(file, &["in", "toml"])) {
            if let Some((owner, Some(label))) = folder.owner_of(file) {
                folder.labels.entry(owner).or_default().insert(label);
            }
        }
        folder
    }

    pub fn labels_of(&self, program: &Path) -> BTreeSet<&OsString> {
        names_of(program).filter_map(|name| self.labels.get(name)).flatten().collect()
    }

    pub fn shares_stem(&self, program: &Path) -> bool {
        program.file_stem().and_then(|stem| self.owners.get(stem)).is_some_and(|programs| programs.len() > 1)
    }

    /// If `file` holds an expected result that no program here would be held to, says why not.
    pub fn why_unclaimed(&self, file: &Path) -> Option<String> {
        let extension = file.extension()?.to_ascii_lowercase();
        let expects = || Configuration::read(file.to_owned()).is_ok_and(|settings| settings.has_expectation());
        if !(extension == "out" || extension == "toml" && expects()) || !file.is_file() {
            return None;
        }
        let mut cure = String::new();
        let owner = if has_extension(file, &["out", "toml"]) { self.owner_of(file) } else { None };
        match owner {
            Some((_, None)) => return None,
            Some((owner, Some(label))) if self.has_case(&owner, &label) => return None,
            Some(_) => cure = format!("; a case needs {0}.in or {0}.toml too", file.file_stem()?.display()),
            None => {
                let stem = file.file_stem()?;
                if let Some(owner) = self.owners.keys().filter(|owner| owner.eq_ignore_ascii_case(stem)).min() {
                    let wanted = Path::new(owner).with_added_extension(extension);
                    // A file system that ignores letter case finds it under that name too.
                    if !self.files.contains(wanted.as_os_str()) && file.with_file_name(&wanted).exists() {
                        return None;
                    }
                    cure = format!("; letter case matters, so call it {}", wanted.display());
                }
            }
        }
        Some(format!("it belongs to no program{cure}"))
    }

    /// The longest name of a program that the file's name starts with, and what lies between that
    /// and its extension.
    fn owner_of(&self, file: &Path) -> Option<(OsString, Option<OsString>)> {
        let mut name = Path::new(file.file_stem()?);
        let mut parts = Vec::new();
        while !self.owners.contains_key(name.as_os_str()) {
            parts.insert(0, name.extension().filter(|part| !part.is_empty())?);
            name = Path::new(name.file_stem()?);
        }
        Some((name.into(), (!parts.is_empty()).then(|| parts.join(".".as_ref()))))
    }

    /// `NAME.EXT.CASE.out` goes with `NAME.CASE.in`, and the other way round.
    fn has_case(&self, owner: &OsStr, label: &OsString) -> bool {
        self.owners[owner].iter().any(|program| self.labels_of(program.as_ref()).contains(label))
    }
}

fn names_of(program: &Path) -> impl Iterator<Item = &OsStr> {
    [program.file_name(), program.file_stem()].into_iter().flatten()
}

fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|own| extensions.iter().any(|&extension| own == extension))
}
