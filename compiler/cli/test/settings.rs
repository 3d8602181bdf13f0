//! Reads `NAME.toml`, which holds a test's flags, arguments, time limit and expected status.

use super::encoding;
use crate::cli::terminal;
use serde::Deserialize;
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Configuration {
    flags: Option<Words>,
    args: Option<Words>,
    pub status: Option<i32>,
    pub stderr: Option<String>,
    pub timeout: Option<TimeLimit>,
}

/// A file of settings, and what is wrong in it.
pub(super) struct Invalid {
    pub path: PathBuf,
    pub reason: String,
}

#[derive(Deserialize)]
#[serde(try_from = "toml::Value")]
struct Words(Vec<String>);

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct TimeLimit(pub Duration);

pub(super) fn time_limit(seconds: f64) -> Result<Duration, &'static str> {
    let limit = Duration::try_from_secs_f64(seconds).ok().filter(|limit| !limit.is_zero());
    limit.ok_or("a time limit is a number of seconds above 0")
}

impl Configuration {
    pub fn read(path: PathBuf) -> Result<Self, Invalid> {
        let parse = |bytes: Vec<u8>| {
            let bytes = encoding::unmarked(&bytes).map_or(bytes, |(_, plain)| plain);
            toml::from_str(str::from_utf8(&bytes).map_err(|_| "it is not UTF-8")?).map_err(|error| error.to_string())
        };
        let read = fs::read(&path).map_err(|error| terminal::reason(&error));
        read.and_then(parse).map_err(|reason| Invalid { path, reason })
    }

    /// A case runs as its program does unless it says otherwise. What it expects is its own.
    pub fn with_defaults(self, program: Self) -> Self {
        Self {
            flags: self.flags.or(program.flags),
            args: self.args.or(program.args),
            timeout: self.timeout.or(program.timeout),
            ..self
        }
    }

    /// For `esoc build`.
    pub fn flags(&self) -> &[String] {
        self.flags.as_ref().map_or(&[], |words| &words.0)
    }

    /// For the program.
    pub fn arguments(&self) -> &[String] {
        self.args.as_ref().map_or(&[], |words| &words.0)
    }

    pub fn has_expectation(&self) -> bool {
        self.status.is_some() || self.stderr.is_some()
    }
}

impl TryFrom<toml::Value> for Words {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        let words = match value {
            toml::Value::String(line) => shlex::split(&line),
            list => list.try_into().ok(),
        };
        words.map(Self).ok_or(r#"flags are a list of strings, such as ["--cell-bits", "16"], and so are args"#)
    }
}

impl TryFrom<f64> for TimeLimit {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        time_limit(seconds).map(Self)
    }
}
