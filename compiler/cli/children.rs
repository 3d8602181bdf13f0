//! The processes that esoc starts, none of which may outlive it.
//!
//! While [`Children`] exists, a signal that would end esoc goes to them instead. esoc then tidies
//! up as usual and ends by the same signal.

use std::io;
use std::process::{self, Command, ExitCode, ExitStatus};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What a signal reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// The child, which shares esoc's terminal and decides for itself what the signal means.
    Process,
    /// The child and all that it started, which are killed.
    Descendants,
}

pub(super) struct Children {
    reach: Reach,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    running: Vec<u32>,
    interruption: Option<i32>,
}

pub(super) struct Child<'a> {
    pub process: process::Child,
    children: &'a Children,
}

impl Children {
    pub fn new(reach: Reach) -> io::Result<Self> {
        let children = Self { reach, state: Arc::default() };
        #[cfg(unix)]
        children.catch_signals()?;
        Ok(children)
    }

    pub fn spawn(&self, command: &mut Command) -> io::Result<Child<'_>> {
        #[cfg(unix)]
        if self.reach == Reach::Descendants {
            std::os::unix::process::CommandExt::process_group(command, 0);
        }
        let mut state = lock(&self.state);
        if state.interruption.is_some() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let process = command.spawn()?;
        state.running.push(process.id());
        Ok(Child { process, children: self })
    }

    /// The signal that asked esoc to end, if one has.
    pub fn interruption(&self) -> Option<i32> {
        lock(&self.state).interruption
    }

    /// Ends esoc as a child ended.
    pub fn end_like(status: ExitStatus) -> ExitCode {
        #[cfg(unix)]
        if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
            return Self::end_by(signal);
        }
        process::exit(status.code().unwrap_or(1))
    }

    pub fn end_by(signal: i32) -> ExitCode {
        // Should this return, the status that a shell would give is the next best thing.
        #[cfg(unix)]
        let _ = signal_hook::low_level::emulate_default_handler(signal);
        ExitCode::from(128 | signal as u8)
    }

    #[cfg(unix)]
    fn catch_signals(&self) -> io::Result<()> {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
        let ignored = ignored_signals().unwrap_or(0);
        let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|signal| (ignored >> (signal - 1)) & 1 == 0);
        let mut signals = signal_hook::iterator::Signals::new(fatal)?;
        let (state, reach) = (Arc::clone(&self.state), self.reach);
        let pass_on = move || {
            for signal in &mut signals {
                let mut state = lock(&state);
                state.interruption = Some(signal);
                for &id in &state.running {
                    match reach {
                        Reach::Process => send(id, signal),
                        Reach::Descendants => kill_descendants(id),
                    }
                }
            }
        };
        std::thread::Builder::new().spawn(pass_on).map(drop)
    }
}

impl Child<'_> {
    /// Has the system end the child once it has used this much processor time or made a file this
    /// large. That holds even after a kill that gave esoc no chance to.
    #[cfg(target_os = "linux")]
    pub fn confine(&self, seconds: u64, file_bytes: u64) {
        use rustix::process::{Pid, Resource, Rlimit, prlimit};
        for (resource, limit) in [(Resource::Cpu, seconds), (Resource::Fsize, file_bytes), (Resource::Core, 0)] {
            // This fails if the child has ended, or has a lower limit already.
            let limit = Rlimit { current: Some(limit), maximum: Some(limit) };
            let _ = prlimit(Some(Pid::from_child(&self.process)), resource, limit);
        }
    }

    pub fn wait(mut self) -> io::Result<ExitStatus> {
        self.process.wait()
    }
}

impl Drop for Child<'_> {
    fn drop(&mut self) {
        let id = self.process.id();
        if self.children.reach == Reach::Descendants {
            kill_descendants(id);
        }
        // Both fail only for a process that is already gone.
        let _ = self.process.kill();
        lock(&self.children.state).running.retain(|&running| running != id);
        let _ = self.process.wait();
    }
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A bit for each signal that esoc was told to ignore, as by `nohup`, where the system says.
#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}

#[cfg(unix)]
fn send(id: u32, signal: i32) {
    use rustix::process::{Pid, Signal, kill_process};
    if let Some((process, signal)) = Pid::from_raw(id as i32).zip(Signal::from_named_raw(signal)) {
        let _ = kill_process(process, signal);
    }
}

#[cfg(unix)]
fn kill_descendants(id: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    if let Some(group) = Pid::from_raw(id as i32) {
        let _ = kill_process_group(group, Signal::KILL);
    }
}

#[cfg(not(unix))]
fn kill_descendants(id: u32) {
    let _ = Command::new("taskkill").args(["/F", "/T", "/PID", &id.to_string()]).output();
}
