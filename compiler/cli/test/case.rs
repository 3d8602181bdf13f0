//! One run of a program, and the files that say what is expected of it.

use super::settings::{Configuration, Invalid};
use crate::Language;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub(super) struct Case {
    pub program: PathBuf,
    /// The `CASE` of `NAME.CASE.in`. A program's plain case, that of `NAME.in`, has none.
    pub label: Option<OsString>,
    /// Whether the command line names the program, rather than its folder.
    pub named: bool,
    /// Whether `NAME.out` would also be another program's.
    pub shares_stem: bool,
    pub configuration: Result<Configuration, Invalid>,
}

impl Case {
    pub fn new(program: &Path, label: Option<OsString>, named: bool, shares_stem: bool) -> Self {
        let configuration = Ok(Configuration::default());
        let mut case = Self { program: program.to_owned(), label, named, shares_stem, configuration };
        let read = |path: Option<PathBuf>| path.map_or(Ok(Configuration::default()), Configuration::read);
        case.configuration = read(case.companion("toml")).and_then(|own| match case.label {
            Some(_) => Ok(own.with_defaults(read(case.beside_program(None, "toml"))?)),
            None => Ok(own),
        });
        case
    }

    /// `NAME.EXT.CASE.extension` or else `NAME.CASE.extension`, if either exists.
    pub fn companion(&self, extension: &str) -> Option<PathBuf> {
        self.beside_program(self.label.as_ref(), extension)
    }

    /// A case with no input of its own has the program's.
    pub fn input(&self) -> Option<PathBuf> {
        self.companion("in").or_else(|| self.beside_program(None, "in"))
    }

    /// The file that `--bless` writes, which is never another program's too.
    pub fn own_output(&self) -> PathBuf {
        let [long, short] = self.paths(self.label.as_ref(), "out");
        if self.shares_stem { long } else { self.companion("out").unwrap_or(short) }
    }

    /// Broken settings count, so that they fail a test and do not hide one.
    pub fn has_expectation(&self) -> bool {
        self.companion("out").is_some() || self.configuration.as_ref().map_or(true, Configuration::has_expectation)
    }

    /// That of a `--lang` among its flags, or else that of its extension.
    pub fn language(&self) -> Option<Language> {
        let flags = self.configuration.as_ref().map_or(&[][..], Configuration::flags);
        let words: Vec<&str> = flags.iter().flat_map(|flag| flag.split('=')).collect();
        let chosen = words.windows(2).rfind(|pair| pair[0] == "--lang");
        chosen.map_or(Language::of_path(&self.program), |pair| Language::named(pair[1]))
    }

    pub fn subject(&self) -> Subject {
        Subject { file: self.program.clone(), case: self.label.as_ref().map(|label| label.to_string_lossy().into()) }
    }

    /// Both names that a companion may have, the one that counts first.
    fn paths(&self, label: Option<&OsString>, extension: &str) -> [PathBuf; 2] {
        let mut ending =
            label.map_or_else(OsString::new, |label| [label.as_os_str(), ".".as_ref()].into_iter().collect());
        ending.push(extension);
        [self.program.with_added_extension(&ending), self.program.with_extension(&ending)]
    }

    fn beside_program(&self, label: Option<&OsString>, extension: &str) -> Option<PathBuf> {
        self.paths(label, extension).into_iter().find(|path| path.symlink_metadata().is_ok())
    }
}

/// What a line of a report is about.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Subject {
    pub file: PathBuf,
    pub case: Option<String>,
}

impl std::fmt::Display for Subject {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}", self.file.display())?;
        self.case.iter().try_for_each(|case| write!(formatter, " [{case}]"))
    }
}
