//! Windows, through its own DLLs and no C runtime.

mod file;
mod memory;
mod socket;
#[cfg(feature = "standalone")]
mod startup;

pub(crate) use file::File;
pub(super) use memory::switch_stack;
pub(crate) use memory::{map, map as map_backed, remap, unmap};
pub(crate) use socket::{Socket, look_up};

use super::{Error, command_line};
use alloc::vec::Vec;
use core::ffi::{CStr, c_char};
use core::ptr;
use windows_sys::Win32::Foundation::{self, HANDLE};
use windows_sys::Win32::Storage::FileSystem::{ReadFile, WriteFile};
use windows_sys::Win32::System::{Console, Threading};

#[link(name = "kernel32", kind = "raw-dylib")]
unsafe extern "system" {
    fn GetCommandLineW() -> *const u16;
    fn GetEnvironmentVariableA(name: *const c_char, value: *mut u8, capacity: u32) -> u32;
}

#[derive(Clone, Copy)]
pub(crate) struct Handle(HANDLE);

pub(crate) fn arguments() -> Vec<Vec<u8>> {
    // SAFETY: the line ends with a zero, and lasts as long as the process.
    let line = unsafe {
        let start = GetCommandLineW();
        // Were the reads not volatile, LLVM would call the C runtime's `wcslen`.
        core::slice::from_raw_parts(start, (0..).take_while(|&index| start.add(index).read_volatile() != 0).count())
    };
    command_line::split(line)
}

pub(crate) fn has_variable(name: &CStr) -> bool {
    // SAFETY: the name ends with a zero. Given no room, it gives the room that the value needs.
    unsafe { GetEnvironmentVariableA(name.as_ptr(), ptr::null_mut(), 0) != 0 }
}

/// A number that is hard to guess. The system's generator would load another library.
pub(crate) fn random_seed() -> u64 {
    // SAFETY: every x86-64 processor counts its cycles.
    let cycles = unsafe { core::arch::x86_64::_rdtsc() };
    cycles ^ ((&raw const cycles).addr() as u64).rotate_left(32)
}

pub(crate) fn standard_input() -> Handle {
    standard(Console::STD_INPUT_HANDLE)
}

pub(crate) fn standard_output() -> Handle {
    standard(Console::STD_OUTPUT_HANDLE)
}

pub(crate) fn standard_error() -> Handle {
    standard(Console::STD_ERROR_HANDLE)
}

pub(crate) fn is_terminal(handle: Handle) -> bool {
    // SAFETY: it writes one integer, and fails on any handle but a console's.
    unsafe { Console::GetConsoleMode(handle.0, &mut 0) != 0 }
}

pub(crate) fn read(handle: Handle, buffer: &mut [u8]) -> Result<usize, Error> {
    let mut count = 0;
    // SAFETY: the buffer holds the length that is given.
    if unsafe { ReadFile(handle.0, buffer.as_mut_ptr(), length(buffer) as u32, &mut count, ptr::null_mut()) } != 0 {
        return Ok(count as usize);
    }
    match last_error() {
        // This is how a pipe ends.
        Error::ClosedPipe => Ok(0),
        error => Err(error),
    }
}

pub(crate) fn write(handle: Handle, bytes: &[u8]) -> Result<usize, Error> {
    let mut count = 0;
    // SAFETY: the bytes have the length that is given.
    match unsafe { WriteFile(handle.0, bytes.as_ptr(), length(bytes) as u32, &mut count, ptr::null_mut()) } {
        0 => Err(last_error()),
        _ => Ok(count as usize),
    }
}

pub(super) fn end_process(status: u8) -> ! {
    // SAFETY: it has no preconditions.
    unsafe { Threading::ExitProcess(status.into()) }
}

fn standard(stream: Console::STD_HANDLE) -> Handle {
    // SAFETY: it has no preconditions.
    Handle(unsafe { Console::GetStdHandle(stream) })
}

/// As much as one call can take.
fn length(bytes: &[u8]) -> i32 {
    bytes.len().try_into().unwrap_or(i32::MAX)
}

fn last_error() -> Error {
    // SAFETY: it has no preconditions.
    match unsafe { Foundation::GetLastError() } {
        Foundation::ERROR_BROKEN_PIPE | Foundation::ERROR_NO_DATA | Foundation::ERROR_PIPE_NOT_CONNECTED => {
            Error::ClosedPipe
        }
        Foundation::ERROR_INVALID_HANDLE => Error::NotOpen,
        Foundation::ERROR_DISK_FULL | Foundation::ERROR_HANDLE_DISK_FULL => Error::NoSpace,
        Foundation::ERROR_FILE_TOO_LARGE => Error::TooLarge,
        _ => Error::Other,
    }
}
