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

use crate::global::Global;
use core::cell::Cell;

/// Why a read or a write failed. Interruptions are retried, and never reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Error {
    ClosedPipe,
    NotOpen,
    NoSpace,
    TooLarge,
    Other,
}

impl Error {
    pub(crate) fn text(self) -> &'static [u8] {
        match self {
            Self::ClosedPipe => b"its reader has gone",
            Self::NotOpen => b"it is closed",
            Self::NoSpace => b"no space is left on the device",
            Self::TooLarge => b"it has reached the limit on the size of files",
            Self::Other => b"the system reports an input/output error",
        }
    }
}

type Action = fn();

static BEFORE_EXIT: Global<Cell<Option<Action>>> = Global(Cell::new(None));

/// Has `action` called however the program ends.
pub(crate) fn before_exit(action: Action) {
    // Hidden from LLVM, which would link the only `action` that it can see into every program.
    BEFORE_EXIT.set(core::hint::black_box(Some(action)));
}

pub(crate) fn exit(status: u8) -> ! {
    if let Some(action) = BEFORE_EXIT.take() {
        action();
    }
    end_process(status)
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

impl Socket {
    pub(crate) fn send_all(&self, bytes: &[u8]) -> Result<(), Error> {
        in_pieces(bytes, |rest| self.send(rest))
    }
}

fn in_pieces(mut bytes: &[u8], write: impl Fn(&[u8]) -> Result<usize, Error>) -> Result<(), Error> {
    while !bytes.is_empty() {
        match write(bytes)? {
            0 => return Err(Error::NoSpace),
            written => bytes = bytes.get(written..).unwrap_or_default(),
        }
    }
    Ok(())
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
