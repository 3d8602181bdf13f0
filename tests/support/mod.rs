//! What the end-to-end tests share: a scratch folder in which to run esoc and what it builds.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

pub const ESOC: &str = env!("CARGO_BIN_EXE_esoc");

pub fn example(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(path)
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
}

pub fn finish(command: &mut Command, input: &[u8]) -> Finished {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // A program need not read all its input.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    Finished { status: output.status.code(), stdout: output.stdout, stderr: String::from_utf8_lossy(&output.stderr).into_owned() }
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
