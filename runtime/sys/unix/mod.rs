//! Linux, by system calls alone, and macOS, through libSystem. rustix hides most of the difference.

mod file;
mod memory;
mod pipe;
mod signals;
mod socket;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "macos.rs")]
mod system;

pub(crate) use file::File;
pub(super) use memory::switch_stack;
pub(crate) use memory::{map, map_backed, remap, unmap};
pub(crate) use signals::{is_ending, on_interruption, repeat_while_computing, stop_debugger, uninterrupted};
pub(crate) use socket::Socket;
pub(crate) use system::*;

use super::Error;
use crate::global::Global;
use alloc::vec::Vec;
use core::cell::Cell;
use core::ffi::{CStr, c_char};
use core::ptr;
use rustix::event::{PollFd, PollFlags};
use rustix::fd::{AsRawFd, BorrowedFd, OwnedFd};
use rustix::fs::SeekFrom;
use rustix::io::Errno;

/// The program's name and then its arguments, ended by a null pointer.
static ARGUMENTS: Global<Cell<*const *const c_char>> = Global(Cell::new(ptr::null()));

#[derive(Clone, Copy)]
pub(crate) struct Handle(i32);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Readiness {
    ToRead,
    ToWrite,
}

impl Handle {
    fn of(descriptor: &OwnedFd) -> Self {
        Self(descriptor.as_raw_fd())
    }

    fn descriptor(self) -> BorrowedFd<'static> {
        // SAFETY: at worst the descriptor is closed, and the call that it is passed to fails.
        unsafe { BorrowedFd::borrow_raw(self.0) }
    }
}

pub(crate) fn arguments() -> Vec<Vec<u8>> {
    // SAFETY: the system laid out the list.
    unsafe { strings(ARGUMENTS.get()) }.skip(1).map(|text| text.to_bytes().to_vec()).collect()
}

pub(crate) fn standard_input() -> Handle {
    Handle(0)
}

pub(crate) fn standard_output() -> Handle {
    Handle(1)
}

pub(crate) fn standard_error() -> Handle {
    Handle(2)
}

pub(crate) fn is_terminal(handle: Handle) -> bool {
    rustix::termios::isatty(handle.descriptor())
}

pub(crate) fn read(handle: Handle, buffer: &mut [u8]) -> Result<usize, Error> {
    retry(handle, Readiness::ToRead, || rustix::io::read(handle.descriptor(), &mut *buffer))
}

#[inline(never)]
pub(crate) fn write(handle: Handle, bytes: &[u8]) -> Result<usize, Error> {
    retry(handle, Readiness::ToWrite, || rustix::io::write(handle.descriptor(), bytes))
}

/// Moves the position back, and says whether there is one.
pub(crate) fn rewind(handle: Handle, bytes: usize) -> bool {
    rustix::fs::seek(handle.descriptor(), SeekFrom::Current(-(bytes as i64))).is_ok()
}

/// # Safety
/// `list` is null, or lists strings up to a null pointer. They last, and nothing changes them.
unsafe fn strings(list: *const *const c_char) -> impl Iterator<Item = &'static CStr> {
    // SAFETY: the caller's promise.
    (0..).map_while(move |index| unsafe {
        list.wrapping_add(index).as_ref().filter(|text| !text.is_null()).map(|&text| CStr::from_ptr(text))
    })
}

/// If the program was started with a standard stream closed, a new descriptor may have taken its
/// number, and would be read or written in its place.
fn clear_of_standard_streams(descriptor: OwnedFd) -> Option<OwnedFd> {
    const FIRST_FREE: i32 = 3;
    if descriptor.as_raw_fd() >= FIRST_FREE {
        return Some(descriptor);
    }
    rustix::io::fcntl_dupfd_cloexec(descriptor, FIRST_FREE).ok()
}

/// Makes a call that may find its descriptor not `ready`: the parent may have left it non-blocking.
fn retry<T>(handle: Handle, ready: Readiness, mut call: impl FnMut() -> Result<T, Errno>) -> Result<T, Error> {
    persist(|| {
        call().inspect_err(|&error| {
            if error == Errno::AGAIN {
                let _ = wait_for(handle, ready);
            }
        })
    })
}

fn persist<T>(mut call: impl FnMut() -> Result<T, Errno>) -> Result<T, Error> {
    let has_stalled = signals::stall_detector();
    loop {
        match call() {
            Ok(result) => return Ok(result),
            Err(Errno::INTR | Errno::AGAIN) if !has_stalled() => {}
            Err(Errno::INTR | Errno::AGAIN | Errno::PIPE) => return Err(Error::ClosedPipe),
            Err(Errno::BADF) => return Err(Error::NotOpen),
            Err(Errno::NOSPC | Errno::DQUOT) => return Err(Error::NoSpace),
            Err(Errno::FBIG) => return Err(Error::TooLarge),
            Err(Errno::ISDIR) => return Err(Error::IsFolder),
            Err(_) => return Err(Error::Other),
        }
    }
}

fn wait_for(handle: Handle, ready: Readiness) -> Result<usize, Errno> {
    #[cfg(not(target_os = "linux"))]
    if let Some(result) = system::select(handle.0, ready == Readiness::ToWrite) {
        return result;
    }
    let event = if ready == Readiness::ToWrite { PollFlags::OUT } else { PollFlags::IN };
    rustix::event::poll(&mut [PollFd::from_borrowed_fd(handle.descriptor(), event)], None)
}
