//! Finds the programs to test, and reads what is expected of each.

use crate::cli::{Failure, terminal};
use crate::source::{Diagnostic, Span};
use crate::{Language, MessageFormat, Report};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};
use walkdir::WalkDir;

pub(super) struct Case {
    pub program: PathBuf,
    /// Whether the command line names it, rather than its folder.
    pub named: bool,
    /// Whether `NAME.out` would also be another program's.
    shares_stem: bool,
}

/// The contents of `NAME.toml`.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Configuration {
    #[serde(default)]
    pub flags: Words,
    pub status: Option<i32>,
    pub stderr: Option<String>,
    pub timeout: Option<TimeLimit>,
}

#[derive(Default, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Words(pub Vec<String>);

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct TimeLimit(pub Duration);

/// In the same order on every machine, which `--shard` relies on. `all` takes in the programs that
/// have no expected result yet.
pub(super) fn find(paths: &[PathBuf], all: bool) -> Result<Vec<Case>, Failure> {
    let mut cases = Vec::new();
    let mut seen = FxHashSet::default();
    let mut stems = Stems::default();
    for root in paths {
        for entry in WalkDir::new(root) {
            let entry = entry.map_err(|error| {
                let action = format!("read {}", error.path().unwrap_or(root).display());
                Failure::cannot(action, &error.into_io_error().unwrap_or(io::ErrorKind::Other.into()))
            })?;
            let program = entry.path().strip_prefix(".").unwrap_or(entry.path());
            if !is_program(program) || !seen.insert(std::path::absolute(program).unwrap_or(program.into())) {
                continue;
            }
            let shares_stem = all && stems.programs_like(program) > 1;
            let case = Case { program: program.to_owned(), named: entry.depth() == 0, shares_stem };
            if all || case.has_expectation() {
                cases.push(case);
            } else if case.named {
                let message = format!("{} has no expected result, so it is not tested", program.display());
                let warning = Diagnostic { span: None, ..Diagnostic::warning(Span::default(), message) };
                terminal::show(&Report::from(warning), MessageFormat::Human);
            }
        }
    }
    cases.sort_by(|first, second| first.program.cmp(&second.program));
    Ok(cases)
}

pub(super) fn time_limit(seconds: f64) -> Result<Duration, &'static str> {
    let limit = Duration::try_from_secs_f64(seconds).ok().filter(|limit| !limit.is_zero());
    limit.ok_or("a time limit is a number of seconds above 0")
}

impl Case {
    /// `NAME.EXT.extension` or else `NAME.extension`, if either exists.
    pub fn companion(&self, extension: &str) -> Option<PathBuf> {
        let candidates = [self.program.with_added_extension(extension), self.program.with_extension(extension)];
        candidates.into_iter().find(|path| path.symlink_metadata().is_ok())
    }

    /// The file that `--bless` writes, which is never another program's too.
    pub fn own_output(&self) -> PathBuf {
        if self.shares_stem {
            return self.program.with_added_extension("out");
        }
        self.companion("out").unwrap_or_else(|| self.program.with_extension("out"))
    }

    /// Fails with the file's name and what is wrong in it.
    pub fn configuration(&self) -> Result<Configuration, (PathBuf, String)> {
        let Some(path) = self.companion("toml") else { return Ok(Configuration::default()) };
        let text = fs::read_to_string(&path).map_err(|error| terminal::reason(&error));
        text.and_then(|text| toml::from_str(&text).map_err(|error| error.to_string())).map_err(|reason| (path, reason))
    }

    /// A broken `NAME.toml` counts, so that it fails a test and does not hide one.
    pub fn has_expectation(&self) -> bool {
        let only_settings =
            |configuration: Configuration| configuration.status.is_none() && configuration.stderr.is_none();
        self.companion("out").is_some() || !self.configuration().is_ok_and(only_settings)
    }
}

/// How many programs have each stem, a folder at a time.
#[derive(Default)]
struct Stems {
    folders: FxHashSet<PathBuf>,
    counts: FxHashMap<PathBuf, usize>,
}

impl Stems {
    fn programs_like(&mut self, program: &Path) -> usize {
        let program = Path::new(".").join(program);
        let folder = program.parent().unwrap_or(&program);
        if self.folders.insert(folder.to_owned()) {
            let siblings = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
            for sibling in siblings.filter(|path| is_program(path)) {
                *self.counts.entry(sibling.with_extension("")).or_default() += 1;
            }
        }
        self.counts.get(&program.with_extension("")).copied().unwrap_or(1)
    }
}

impl TryFrom<toml::Value> for Words {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        let words = match value {
            toml::Value::String(line) => shlex::split(&line),
            list => list.try_into().ok(),
        };
        words.map(Self).ok_or(r#"flags are a list of strings, such as ["--cell-bits", "16"]"#)
    }
}

impl TryFrom<f64> for TimeLimit {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        time_limit(seconds).map(Self)
    }
}

fn is_program(path: &Path) -> bool {
    Language::of_path(path).is_some() && path.is_file()
}
