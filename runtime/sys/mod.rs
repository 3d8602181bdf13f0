//! Every call to the operating system. Each platform's folder offers the same items.

#![cfg_attr(
    not(feature = "standalone"),
    allow(dead_code, unused_imports, reason = "only the allocator calls some of it")
)]

#[cfg(any(windows, test))]
mod command_line;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod platform;

pub(crate) use platform::*;

use core::time::Duration;

/// Linux's limit on a path, with its final zero.
pub(crate) const PATH_CAPACITY: usize = 4096;

/// How many clients may wait for a server. The system may allow fewer.
const WAITING_CLIENTS: i32 = 4096;

/// How often a program that is ending by an interruption looks at the time.
const TICK: Duration = Duration::from_millis(100);
/// It gives up a stream that takes nothing for this long.
const STALLED_TICKS: u8 = 10;
/// It dies after this long, whatever it has yet to deliver.
const ENDING_TICKS: u8 = 50;

/// Why a read or a write failed. One that a signal cuts short is made again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Error {
    ClosedPipe,
    NotOpen,
    NoSpace,
    TooLarge,
    IsFolder,
    Other,
}

impl Error {
    pub(crate) fn text(self) -> &'static [u8] {
        match self {
            Self::ClosedPipe => b"its reader has gone",
            Self::NotOpen => b"it is closed",
            Self::NoSpace => b"no space is left on the device",
            Self::TooLarge => b"it has reached the limit on the size of files",
            Self::IsFolder => b"it is a folder",
            Self::Other => b"the system reports an input/output error",
        }
    }
}

/// Gives how many bytes it has written, which is at least one.
pub(crate) fn write_some(handle: Handle, bytes: &[u8]) -> Result<usize, Error> {
    write(handle, bytes).and_then(at_least_one)
}

pub(crate) fn write_all(handle: Handle, bytes: &[u8]) -> Result<(), Error> {
    in_pieces(bytes, |rest| write(handle, rest))
}

/// Calls `body` on a fresh stack of about `bytes`, and gives it the lowest address that it may use.
/// Gives `None`, without calling it, when there is no memory for the stack.
pub(crate) fn run_on_stack(bytes: usize, body: impl FnOnce(usize)) -> Option<()> {
    let mut body = Some(body);
    switch_stack(bytes, &mut |limit| body.take().map_or((), |body| body(limit)))
}

/// Only Linux is sampled.
#[cfg(not(target_os = "linux"))]
pub(crate) fn sample_while_computing(_: fn(usize)) {}

/// Only a debugger for Unix is stopped.
#[cfg(not(unix))]
pub(crate) fn stop_debugger() {}

impl Socket {
    pub(crate) fn send_all(&self, bytes: &[u8]) -> Result<(), Error> {
        in_pieces(bytes, |rest| self.send(rest))
    }
}

fn in_pieces<T>(mut items: &[T], write: impl Fn(&[T]) -> Result<usize, Error>) -> Result<(), Error> {
    while !items.is_empty() {
        items = items.get(at_least_one(write(items)?)?..).unwrap_or_default();
    }
    Ok(())
}

fn at_least_one(written: usize) -> Result<usize, Error> {
    if written == 0 { Err(Error::NoSpace) } else { Ok(written) }
}

#[cfg(test)]
mod tests {
    use super::run_on_stack;
    use std::hint::black_box;

    /// Recurses until it is near `limit`, and gives the depth.
    fn descend(limit: usize) -> usize {
        let frame = black_box([0_u8; 1024]);
        if frame.as_ptr().addr() < limit + (64 << 10) { 0 } else { black_box(descend(limit)) + 1 }
    }

    #[test]
    fn a_fresh_stack_can_be_used_down_to_its_limit() {
        let mut depth = 0;
        assert_eq!(run_on_stack(64 << 20, |limit| depth = descend(limit)), Some(()));
        assert!(depth > 10_000, "{depth}");
    }

    #[test]
    fn a_stack_that_cannot_be_had_is_refused() {
        assert_eq!(run_on_stack(1 << 60, |_| unreachable!()), None);
    }
}
