//! Builds one program for one target, runs it within its limits, and judges the result.

use super::case::{Case, Configuration};
use super::diff;
use crate::Target;
use crate::cli::children::{Child, Children};
use crate::cli::runner::Runner;
use crate::cli::{output, terminal};
use crate::source::escape::visible;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

/// How much a program may print beyond what is expected, and to standard error.
const SURPLUS_LIMIT: u64 = 1 << 20;
/// How much it may print when there is nothing to compare with.
const OUTPUT_LIMIT: u64 = 64 << 20;
/// How much is shown of the output of a program that had to be stopped.
const GLIMPSE: u64 = 48;

/// What all trials share.
pub(super) struct Bench {
    /// Each build is a process of its own, so that `NAME.toml` can hold any flag of `esoc build`.
    pub esoc: PathBuf,
    pub children: Children,
    pub flags: Vec<String>,
    pub timeout: Duration,
    pub bless: bool,
}

pub(super) struct Trial<'a> {
    pub case: &'a Case,
    pub target: Target,
    pub runner: &'a Runner,
}

pub(super) struct Record {
    pub program: PathBuf,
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
pub(super) struct Fault {
    /// One word, for tools: setup, build, timeout, limit, status, output or stderr.
    pub kind: &'static str,
    pub message: String,
    pub details: Vec<String>,
}

/// A folder that holds the executable, the captured streams, and the empty folder to run in.
struct Scratch(tempfile::TempDir);

enum Ending {
    Exit(ExitStatus),
    OutOfTime,
    TooMuchOutput,
}

impl Trial<'_> {
    pub fn run(&self, bench: &Bench) -> Record {
        let started = Instant::now();
        let verdict = self.judge(bench);
        Record { program: self.case.program.clone(), target: self.target, duration: started.elapsed(), verdict }
    }

    fn judge(&self, bench: &Bench) -> Result<Pass, Fault> {
        let configuration = self.case.configuration().map_err(|(path, reason)| {
            Fault::new("setup", format!("{} is not valid", path.display()), diff::quote(reason.as_bytes()))
        })?;
        let expected = self.case.companion("out").map(|path| fs::read(&path).map_err(unreadable(&path))).transpose()?;
        let scratch = Scratch::new().map_err(cannot("make a scratch folder"))?;

        let mut name = self.case.program.file_stem().unwrap_or_default().to_owned();
        name.push(self.target.executable_suffix());
        let executable = scratch.path("build").join(name);
        let mut status = self.build(bench, &configuration, &executable, &scratch)?;
        if status.success() {
            let limit = match &expected {
                Some(expected) if bench.bless => OUTPUT_LIMIT + expected.len() as u64,
                Some(expected) => SURPLUS_LIMIT + expected.len() as u64,
                None => OUTPUT_LIMIT,
            };
            status = self.execute(bench, &configuration, &executable, &scratch, limit)?;
        } else if configuration.status != Some(1) || configuration.stderr.is_none() {
            // With both of those, a test expects a compile error.
            return Err(Fault::new("build", "it does not compile", diff::quote(&scratch.errors()?)));
        }

        let (printed, errors) =
            (fs::read(scratch.path("stdout")).map_err(cannot("read the output"))?, scratch.errors()?);
        let difference = expected.as_ref().and_then(|expected| diff::compare(expected, &printed));
        let wanted = configuration.status.unwrap_or(0);
        if status.code() != Some(wanted) {
            let ending = status.code().map_or(status.to_string(), |code| format!("status {code}"));
            let mut details = diff::quote(&errors);
            details.extend(difference.into_iter().flat_map(|difference| difference.lines));
            return Err(Fault::new("status", format!("it ended with {ending}, not status {wanted}"), details));
        }
        if let Some(text) = configuration.stderr.filter(|text| !String::from_utf8_lossy(&errors).contains(text)) {
            return Err(Fault::new("stderr", format!("standard error lacks {text:?}"), diff::quote(&errors)));
        }
        // A file that a search finds and that prints nothing is most likely a library.
        let is_new = expected.is_none() && (self.case.named || !printed.is_empty());
        if bench.bless && (is_new || difference.is_some()) {
            let path = self.case.own_output();
            output::replace(&path, &printed, false).map_err(cannot(&format!("write {}", path.display())))?;
            return Ok(Pass::Blessed);
        }
        difference
            .map_or(Ok(Pass::AsExpected), |difference| Err(Fault::new("output", difference.summary, difference.lines)))
    }

    fn build(
        &self,
        bench: &Bench,
        configuration: &Configuration,
        executable: &Path,
        scratch: &Scratch,
    ) -> Result<ExitStatus, Fault> {
        let mut command = Command::new(&bench.esoc);
        command.arg("build").args(&bench.flags).args(&configuration.flags.0);
        command.args(["--color=never", "--emit=exe", "--target", self.target.name(), "-o"]).arg(executable);
        command.arg("--").arg(&self.case.program).stdin(Stdio::null());
        scratch
            .capture(&mut command)
            .and_then(|()| bench.children.spawn(&mut command)?.wait())
            .map_err(cannot("run esoc"))
    }

    fn execute(
        &self,
        bench: &Bench,
        configuration: &Configuration,
        executable: &Path,
        scratch: &Scratch,
        output_limit: u64,
    ) -> Result<ExitStatus, Fault> {
        let input = self.case.companion("in").map(|path| open_input(&path).map_err(unreadable(&path))).transpose()?;
        let time_limit = configuration.timeout.map_or(bench.timeout, |limit| limit.0);
        let mut command = self.runner.command(executable);
        command.current_dir(scratch.path("work")).stdin(input.map_or_else(Stdio::null, Stdio::from));
        let child = scratch.capture(&mut command).and_then(|()| bench.children.spawn(&mut command));
        let child = child.map_err(cannot("run the program"))?;
        // Wine's server, which all the tests share, would inherit the limits.
        #[cfg(target_os = "linux")]
        if self.target.system() == crate::backend::System::Linux {
            child.confine(time_limit.as_secs().saturating_add(2).saturating_mul(2), output_limit + (1 << 30));
        }
        let ending = scratch.watch(child, time_limit, output_limit);
        let (kind, message) = match ending.map_err(cannot("watch the program"))? {
            Ending::Exit(status) => return Ok(status),
            Ending::OutOfTime => ("timeout", format!("it timed out after {} s", time_limit.as_secs_f64())),
            Ending::TooMuchOutput => {
                ("limit", format!("it printed too much: the limit is {output_limit} bytes of output"))
            }
        };
        Err(Fault::new(kind, message, diff::quote(&scratch.beginning("stdout", GLIMPSE)?)))
    }
}

impl Scratch {
    fn new() -> io::Result<Self> {
        let scratch = Self(tempfile::Builder::new().prefix("esoc-test-").tempdir()?);
        fs::create_dir(scratch.path("build"))?;
        fs::create_dir(scratch.path("work"))?;
        Ok(scratch)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Files, because a pipe stays open for as long as any helper of an emulator lives.
    fn capture(&self, command: &mut Command) -> io::Result<()> {
        command.stdout(File::create(self.path("stdout"))?).stderr(File::create(self.path("stderr"))?);
        Ok(())
    }

    fn watch(&self, mut child: Child, time: Duration, output: u64) -> io::Result<Ending> {
        let size = |stream: &str| fs::metadata(self.path(stream)).map(|file| file.len());
        let started = Instant::now();
        loop {
            let status = child.process.try_wait()?;
            if size("stdout")? > output || size("stderr")? > SURPLUS_LIMIT {
                return Ok(Ending::TooMuchOutput);
            }
            match status {
                Some(status) => return Ok(Ending::Exit(status)),
                None if started.elapsed() > time => return Ok(Ending::OutOfTime),
                None => {
                    thread::sleep((started.elapsed() / 4).clamp(Duration::from_micros(200), Duration::from_millis(5)))
                }
            }
        }
    }

    fn errors(&self) -> Result<Vec<u8>, Fault> {
        self.beginning("stderr", SURPLUS_LIMIT)
    }

    fn beginning(&self, stream: &str, length: u64) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        let read = File::open(self.path(stream)).and_then(|file| file.take(length).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(cannot("read the output"))
    }
}

impl Fault {
    fn new(kind: &'static str, message: impl AsRef<str>, details: Vec<String>) -> Self {
        Self { kind, message: visible(message.as_ref()), details }
    }
}

fn open_input(path: &Path) -> io::Result<File> {
    if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) }
}

fn cannot(action: &str) -> impl Fn(io::Error) -> Fault {
    move |error| Fault::new("setup", format!("cannot {action}: {}", terminal::reason(&error)), Vec::new())
}

fn unreadable(path: &Path) -> impl Fn(io::Error) -> Fault {
    move |error| cannot(&format!("read {}", path.display()))(error)
}
