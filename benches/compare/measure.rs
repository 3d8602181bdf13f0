//! The time and the peak memory of one command.
//!
//! The system keeps one peak for all the children of a process, so each command is started by a
//! fresh copy of this program. That copy's own few megabytes are the least that can be measured.

use crate::program::Streams;
use crate::{Clock, Result};
use std::env;
use std::fs::File;
use std::process::{Command, ExitCode};
use std::time::Instant;

const MARKER: &str = "--measure-one-command";

#[derive(Clone, Copy)]
pub struct Usage {
    pub seconds: f64,
    pub bytes: f64,
}

pub fn measure(command: &[String], streams: &Streams, clock: Clock) -> Result<Usage> {
    let mut observer = Command::new(env::current_exe()?);
    let report = observer.arg(MARKER).arg(&streams.output).args(command).stdin(File::open(&streams.input)?).output()?;
    if !report.status.success() {
        let reason = String::from_utf8_lossy(&report.stderr);
        return Err(reason.lines().take(3).collect::<Vec<_>>().join(" ").into());
    }
    let [wall, cpu, bytes]: [f64; 3] = serde_json::from_slice(&report.stdout)?;
    let seconds = match clock {
        Clock::Wall => wall,
        Clock::Cpu => cpu,
    };
    Ok(Usage { seconds, bytes })
}

/// Acts as the fresh copy, if this process was started as one.
pub fn serve() -> Result<Option<ExitCode>> {
    let words: Vec<_> = env::args_os().collect();
    let [_, marker, output, program, arguments @ ..] = words.as_slice() else { return Ok(None) };
    if marker != MARKER {
        return Ok(None);
    }
    let mut command = Command::new(program);
    command.args(arguments).stdout(File::create(output)?);
    let started = Instant::now();
    let status = command.status().map_err(|error| format!("cannot run {}: {error}", program.display()))?;
    let wall = started.elapsed().as_secs_f64();
    if !status.success() {
        eprintln!("{} ended with {status}", program.display());
        return Ok(Some(ExitCode::FAILURE));
    }
    let cpu = children_usage()?;
    println!("{:?}", [wall, cpu.seconds, cpu.bytes]);
    Ok(Some(ExitCode::SUCCESS))
}

#[cfg(unix)]
fn children_usage() -> Result<Usage> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let seconds = (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6;
    Ok(Usage { seconds, bytes: usage.max_rss() as f64 * unit })
}

#[cfg(not(unix))]
fn children_usage() -> Result<Usage> {
    Err("measuring a process needs Unix".into())
}
