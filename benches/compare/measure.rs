//! The time and the peak memory of one command.
//!
//! The system keeps one peak for all the children of a process, so each command is started by a
//! fresh copy of this program. Its output goes through a pipe, to keep the disk out of the figures.

use crate::{Clock, Result};
use std::env;
use std::fs::File;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

const MARKER: &str = "--measure-one-command";

#[derive(Clone, Copy)]
pub struct Usage {
    pub seconds: f64,
    pub bytes: f64,
    pub output: blake3::Hash,
}

pub fn measure(command: &[String], input: &Path, clock: Clock) -> Result<Usage> {
    let report = Command::new(env::current_exe()?).arg(MARKER).args(command).stdin(File::open(input)?).output()?;
    if !report.status.success() {
        let reason = String::from_utf8_lossy(&report.stderr);
        return Err(reason.lines().take(3).collect::<Vec<_>>().join(" ").into());
    }
    let (wall, cpu, bytes, output): (f64, f64, f64, [u8; 32]) = serde_json::from_slice(&report.stdout)?;
    let seconds = match clock {
        Clock::Wall => wall,
        Clock::Cpu => cpu,
    };
    Ok(Usage { seconds, bytes, output: output.into() })
}

/// Acts as the fresh copy, if this process was started as one.
pub fn serve() -> Result<Option<ExitCode>> {
    let words: Vec<_> = env::args_os().collect();
    let [_, marker, program, arguments @ ..] = words.as_slice() else { return Ok(None) };
    if marker != MARKER {
        return Ok(None);
    }
    let mut command = Command::new(program);
    command.args(arguments).stdout(Stdio::piped());
    // This makes it a true fork. Otherwise this process's whole image would count as the child's.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::gid(&mut command, rustix::process::getgid().as_raw());

    let started = Instant::now();
    let mut child = command.spawn().map_err(|error| format!("cannot run {}: {error}", program.display()))?;
    let output = blake3::Hasher::new().update_reader(child.stdout.take().ok_or("there is no pipe")?)?.finalize();
    let status = child.wait()?;
    let wall = started.elapsed().as_secs_f64();
    if !status.success() {
        eprintln!("{} ended with {status}", program.display());
        return Ok(Some(ExitCode::FAILURE));
    }
    let (cpu, bytes) = children_usage()?;
    println!("{}", serde_json::json!([wall, cpu, bytes, output.as_bytes()]));
    Ok(Some(ExitCode::SUCCESS))
}

/// Seconds of processor time, and the peak in bytes.
#[cfg(unix)]
fn children_usage() -> Result<(f64, f64)> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let seconds = (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6;
    Ok((seconds, usage.max_rss() as f64 * unit))
}

#[cfg(not(unix))]
fn children_usage() -> Result<(f64, f64)> {
    Err("measuring a process needs Unix".into())
}
