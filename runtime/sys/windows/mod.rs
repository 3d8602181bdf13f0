//! Windows, through its own DLLs and no C runtime.

mod console;
mod file;
mod interruption;
mod memory;
mod socket;
#[cfg(feature = "standalone")]
mod startup;

pub(crate) use file::File;
pub(crate) use interruption::{is_ending, on_interruption, repeat_while_computing, uninterrupted};
pub(super) use memory::switch_stack;
pub(crate) use memory::{map, map as map_backed, remap, unmap};
pub(crate) use socket::{Socket, look_up};

use super::{Error, STALLED_TICKS, TICK, command_line};
use alloc::vec::Vec;
use core::ffi::{CStr, c_char};
use core::ptr;
use core::time::Duration;
use windows_sys::Win32::Foundation::{self, HANDLE};
use windows_sys::Win32::Storage::FileSystem::{self as fs, ReadFile, WriteFile};
use windows_sys::Win32::System::{Console, Threading};

#[link(name = "kernel32", kind = "raw-dylib")]
unsafe extern "system" {
    fn GetCommandLineW() -> *const u16;
    fn GetEnvironmentVariableA(name: *const c_char, value: *mut u8, capacity: u32) -> u32;
    fn GetTickCount64() -> u64;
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

/// The time since some fixed moment.
pub(crate) fn now() -> Duration {
    // SAFETY: it has no preconditions.
    Duration::from_millis(unsafe { GetTickCount64() })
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
    if is_terminal(handle) {
        return console::read(handle, buffer);
    }
    let mut count = 0;
    // SAFETY: the buffer holds the length that is given.
    while unsafe { ReadFile(handle.0, buffer.as_mut_ptr(), length(buffer) as u32, &mut count, ptr::null_mut()) } == 0 {
        // SAFETY: it has no preconditions.
        match (unsafe { Foundation::GetLastError() }, last_error()) {
            // A pipe in `PIPE_NOWAIT` mode is empty for now, and there is no way to wait on it.
            (Foundation::ERROR_NO_DATA, _) => interruption::sleep(1),
            // The buffer is full, and the rest of a pipe's message is left for the next read.
            (Foundation::ERROR_MORE_DATA, _) => break,
            // This is how a pipe ends.
            (_, Error::ClosedPipe) => return Ok(0),
            _ if is_folder(handle) => return Err(Error::IsFolder),
            (_, error) => return Err(error),
        }
    }
    Ok(count as usize)
}

pub(crate) fn write(handle: Handle, bytes: &[u8]) -> Result<usize, Error> {
    interruption::note_write(handle);
    if is_terminal(handle) { console::write(handle, bytes) } else { write_bytes(handle, bytes) }
}

/// Moves the position back, and says whether there is one.
pub(crate) fn rewind(handle: Handle, bytes: usize) -> bool {
    // SAFETY: at worst the handle is closed, and the calls fail.
    unsafe {
        fs::GetFileType(handle.0) == fs::FILE_TYPE_DISK
            && fs::SetFilePointerEx(handle.0, -(bytes as i64), ptr::null_mut(), fs::FILE_CURRENT) != 0
    }
}

pub(crate) fn exit(status: u8) -> ! {
    console::finish();
    // SAFETY: it has no preconditions.
    unsafe { Threading::ExitProcess(status.into()) }
}

fn write_bytes(handle: Handle, bytes: &[u8]) -> Result<usize, Error> {
    let (mut offered, mut ending_since) = (length(bytes) as u32, None);
    loop {
        let mut count = 0;
        // SAFETY: there are at least as many bytes as are offered.
        if unsafe { WriteFile(handle.0, bytes.as_ptr(), offered, &mut count, ptr::null_mut()) } == 0 {
            return Err(last_error());
        }
        // SAFETY: it has no preconditions.
        if count > 0 || offered == 0 || unsafe { fs::GetFileType(handle.0) } != fs::FILE_TYPE_PIPE {
            return Ok(count as usize);
        }
        // A pipe in `PIPE_NOWAIT` mode may take nothing of what does not fit whole, and there is no way to wait on it.
        if offered > 1 {
            offered /= 2;
        } else if is_ending() && now() - *ending_since.get_or_insert_with(now) > TICK * STALLED_TICKS.into() {
            return Err(Error::ClosedPipe);
        } else {
            interruption::sleep(1);
            offered = length(bytes) as u32;
        }
    }
}

fn is_folder(handle: Handle) -> bool {
    let mut information = fs::BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: it fills the structure that it is given, or leaves it as zeros.
    unsafe { fs::GetFileInformationByHandle(handle.0, &mut information) };
    information.dwFileAttributes & fs::FILE_ATTRIBUTE_DIRECTORY != 0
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
