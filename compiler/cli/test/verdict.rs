//! The result of one test: a pass, or a failure with its explanation.

use super::case::Subject;
use crate::Target;
use crate::cli::terminal;
use crate::source::escape::visible;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(super) struct Record {
    pub subject: Subject,
    pub target: Target,
    pub duration: Duration,
    pub verdict: Result<Pass, Fault>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    AsExpected,
    Blessed,
}

/// Its text has no control characters, whatever the program printed.
#[derive(Clone)]
pub(super) struct Fault {
    /// One word, for tools: setup, build, timeout, limit, status, output or stderr, or that of an omission.
    pub kind: &'static str,
    pub message: String,
    pub details: Vec<String>,
    /// That of the compile error or run-time error behind it.
    pub location: Option<Location>,
}

#[derive(Clone)]
pub(super) struct Location {
    pub file: PathBuf,
    pub position: (u32, u32),
}

impl Fault {
    pub fn new(kind: &'static str, message: impl AsRef<str>, details: Vec<String>) -> Self {
        Self { kind, message: visible(message.as_ref()), details, location: None }
    }
}

impl Location {
    /// That of the first error in the compiler's messages.
    pub fn of_compile_error(messages: &str) -> Option<Self> {
        let mut lines = messages.lines().skip_while(|line| !line.starts_with("error"));
        Self::parse(lines.nth(1)?.trim_start().strip_prefix("--> ")?)
    }

    /// A run-time error names a file without its folders, so only one in `program` is certain.
    pub fn of_run_time_error(errors: &str, program: &Path) -> Option<Self> {
        let location = errors.lines().find_map(|line| Self::parse(line.split_once(": error: ")?.0))?;
        (Some(location.file.as_os_str()) == program.file_name()).then(|| Self { file: program.to_owned(), ..location })
    }

    fn parse(text: &str) -> Option<Self> {
        let (rest, column) = text.rsplit_once(':')?;
        let (file, line) = rest.rsplit_once(':')?;
        Some(Self { file: file.into(), position: (line.parse().ok()?, column.parse().ok()?) })
    }
}

pub(super) fn cannot(action: &str) -> impl Fn(io::Error) -> Fault {
    move |error| Fault::new("setup", format!("cannot {action}: {}", terminal::reason(&error)), Vec::new())
}

pub(super) fn unreadable(path: &Path) -> impl Fn(io::Error) -> Fault {
    move |error| cannot(&format!("read {}", path.display()))(error)
}
