//! What the end-to-end tests share: a scratch folder in which to run esoc and what it builds.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};
use tempfile::TempDir;

pub const ESOC: &str = env!("CARGO_BIN_EXE_esoc");

pub fn example(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(path)
}

/// Whether a command that a test needs succeeds. If not, the test should return: this says that it
/// was skipped, or fails it when `ESOC_REQUIRE_TOOLS` is set.
#[track_caller]
pub fn has_tool(command: &[&str]) -> bool {
    let works = Command::new(command[0]).args(&command[1..]).output().is_ok_and(|output| output.status.success());
    is_at_hand(works, &format!("`{}` does not work", command.join(" ")))
}

/// Like [`has_tool`], for any `condition`. `otherwise` says what is missing.
#[track_caller]
pub fn is_at_hand(condition: bool, otherwise: &str) -> bool {
    if !condition {
        assert!(std::env::var_os("ESOC_REQUIRE_TOOLS").is_none(), "{otherwise}");
        // The test harness would swallow `eprintln!`.
        let _ = writeln!(std::io::stderr(), "skipped {}: {otherwise}", thread::current().name().unwrap_or_default());
    }
    condition
}

/// Waits for something that another process does.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(60), "it never happened");
        thread::sleep(Duration::from_millis(5));
    }
}

#[derive(Debug)]
pub struct Finished {
    /// None after a signal.
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Finished {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn expect_status(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", String::from_utf8_lossy(&self.stdout), self.stderr);
        self
    }

    #[track_caller]
    pub fn expect_message(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "standard error lacks {text:?}:\n{}", self.stderr);
        self
    }
}

pub fn finish(command: &mut Command, input: &[u8]) -> Finished {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = thread::scope(|scope| {
        // A program need not read all its input.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    Finished {
        status: output.status.code(),
        stdout: output.stdout,
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// What a folder in this one holds, in order.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A command that runs in this folder.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0);
        command
    }

    pub fn esoc(&self, arguments: &[&str]) -> Finished {
        finish(self.command(ESOC).args(arguments), b"")
    }

    /// Saves and builds a program, and gives the executable's path.
    #[track_caller]
    pub fn build(&self, name: &str, source: impl AsRef<[u8]>, flags: &[&str]) -> PathBuf {
        let executable = format!("{name}.exe");
        self.write(name, source).esoc(&[&["build", name, "-o", &executable], flags].concat()).expect_status(0);
        self.path(&executable)
    }

    #[track_caller]
    pub fn build_and_run(&self, name: &str, source: impl AsRef<[u8]>, flags: &[&str], input: &[u8]) -> Finished {
        finish(&mut self.command(self.build(name, source, flags)), input)
    }
}
