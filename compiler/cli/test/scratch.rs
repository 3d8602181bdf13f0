//! The folder in which one process works, and the watch on its limits.

use super::verdict::{Fault, cannot};
use crate::cli::children::Child;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

/// How much a program may print beyond what is expected, and to standard error.
pub(super) const SURPLUS_LIMIT: u64 = 1 << 20;

/// Where a program with a probe writes its counts or samples. Being relative, it also works under an emulator.
pub(super) const LOG_FROM_WORK: &str = "../log";

/// It holds the captured streams, and an empty folder to work in.
pub(super) struct Scratch(tempfile::TempDir);

pub(super) enum Ending {
    Exit(ExitStatus),
    OutOfTime,
    TooMuchOutput,
}

impl Scratch {
    pub fn new() -> Result<Self, Fault> {
        let scratch = tempfile::Builder::new().prefix("esoc-test-").tempdir().map(Self);
        scratch
            .and_then(|scratch| fs::create_dir(scratch.work()).map(|()| scratch))
            .map_err(cannot("make a scratch folder"))
    }

    pub fn work(&self) -> PathBuf {
        self.path("work")
    }

    /// Files, because a pipe stays open for as long as any helper of an emulator lives.
    pub fn capture(&self, command: &mut Command) -> io::Result<()> {
        command.stdout(File::create(self.path("stdout"))?).stderr(File::create(self.path("stderr"))?);
        Ok(())
    }

    pub fn watch(&self, child: &mut Child, time: Duration, output: u64) -> io::Result<Ending> {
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

    /// At most `length` bytes from its start.
    pub fn output(&self, length: u64) -> Result<Vec<u8>, Fault> {
        self.beginning("stdout", length)
    }

    pub fn errors(&self) -> Result<Vec<u8>, Fault> {
        self.beginning("stderr", SURPLUS_LIMIT)
    }

    /// What a probe wrote. It is empty if the program never started.
    pub fn log(&self) -> Vec<u8> {
        fs::read(self.work().join(LOG_FROM_WORK)).unwrap_or_default()
    }

    fn beginning(&self, stream: &str, length: u64) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        let read = File::open(self.path(stream)).and_then(|file| file.take(length).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(cannot("read the output"))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }
}
