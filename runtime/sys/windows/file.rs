//! Files.

use super::{Error, Handle};
use crate::sys::{self, PATH_CAPACITY};
use core::ffi::CStr;
use core::ptr;
use windows_sys::Win32::Foundation::{CloseHandle, GENERIC_READ, GENERIC_WRITE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Globalization::{CP_ACP, CP_UTF8, MB_ERR_INVALID_CHARS, MultiByteToWideChar};
use windows_sys::Win32::Storage::FileSystem as fs;

pub(crate) struct File {
    handle: Handle,
    pub(crate) is_writable: bool,
}

impl File {
    /// Opens for reading and, if it may be written, for writing. It truncates nothing.
    pub(crate) fn open(name: &CStr, create: bool) -> Option<Self> {
        let is_pipe = is_pipe(name.to_bytes());
        let name = widen(name)?;
        let open = |access: u32, disposition: fs::FILE_CREATION_DISPOSITION| {
            let sharing = fs::FILE_SHARE_READ | fs::FILE_SHARE_WRITE | fs::FILE_SHARE_DELETE;
            // SAFETY: the name ends with a zero.
            let handle = unsafe {
                fs::CreateFileW(name.as_ptr(), access, sharing, ptr::null(), disposition, 0, ptr::null_mut())
            };
            (handle != INVALID_HANDLE_VALUE)
                .then(|| Self { handle: Handle(handle), is_writable: access & GENERIC_WRITE != 0 })
        };
        if is_pipe {
            // It may run one way only. Asking for its attributes would use up a connection.
            let ways = [GENERIC_READ | GENERIC_WRITE, GENERIC_READ, GENERIC_WRITE];
            return ways.into_iter().find_map(|access| open(access, fs::OPEN_EXISTING));
        }
        // wine lets root write to anything, so the system's refusal cannot be relied on.
        // SAFETY: the name ends with a zero.
        let attributes = unsafe { fs::GetFileAttributesW(name.as_ptr()) };
        let is_read_only = attributes != fs::INVALID_FILE_ATTRIBUTES && attributes & fs::FILE_ATTRIBUTE_READONLY != 0;
        let access = if is_read_only { GENERIC_READ } else { GENERIC_READ | GENERIC_WRITE };
        open(access, if create { fs::OPEN_ALWAYS } else { fs::OPEN_EXISTING })
            .or_else(|| open(GENERIC_READ, fs::OPEN_EXISTING))
    }

    /// Opening a pipe here connects to its other end, so there is nothing to prepare, await or finish.
    pub(crate) fn prepare_to_read(&self) {}

    pub(crate) fn awaits_reader(&self) -> bool {
        false
    }

    pub(crate) fn finish(&self) {}

    pub(crate) fn read(&self, buffer: &mut [u8]) -> Result<usize, Error> {
        sys::read(self.handle, buffer)
    }

    pub(crate) fn write_all(&self, bytes: &[u8]) -> Result<(), Error> {
        sys::write_all(self.handle, bytes)
    }

    /// A pipe or a console has none.
    pub(crate) fn position(&self) -> Option<u64> {
        let mut position = 0;
        // SAFETY: the handle is open.
        let is_known = unsafe {
            fs::GetFileType(self.handle.0) == fs::FILE_TYPE_DISK
                && fs::SetFilePointerEx(self.handle.0, 0, &mut position, fs::FILE_CURRENT) != 0
        };
        is_known.then_some(position as u64)
    }

    /// It also moves the position there.
    pub(crate) fn set_length(&self, bytes: u64) {
        // SAFETY: the handle is open.
        unsafe {
            if fs::SetFilePointerEx(self.handle.0, bytes as i64, ptr::null_mut(), fs::FILE_BEGIN) != 0 {
                fs::SetEndOfFile(self.handle.0);
            }
        }
    }

    /// Moves the position back. A pipe or a console has none.
    pub(crate) fn rewind_by(&self, bytes: usize) -> bool {
        sys::rewind(self.handle, bytes)
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: the handle is open, and is not used again.
        unsafe { CloseHandle(self.handle.0) };
    }
}

/// Whether it is `\\HOST\pipe\NAME`.
fn is_pipe(name: &[u8]) -> bool {
    let mut parts = name.split(|byte| matches!(byte, b'\\' | b'/'));
    parts.by_ref().take(2).all(<[u8]>::is_empty) && parts.nth(1).is_some_and(|part| part.eq_ignore_ascii_case(b"pipe"))
}

/// A name that is not UTF-8 is read in the system's code page.
fn widen(name: &CStr) -> Option<[u16; PATH_CAPACITY]> {
    let mut wide = [0; PATH_CAPACITY];
    let is_converted = [CP_UTF8, CP_ACP].into_iter().any(|code_page| {
        let (name, wide) = (name.as_ptr().cast(), wide.as_mut_ptr());
        // SAFETY: a length of -1 stands for the name and its zero, and the capacity is that of `wide`.
        unsafe { MultiByteToWideChar(code_page, MB_ERR_INVALID_CHARS, name, -1, wide, PATH_CAPACITY as i32) != 0 }
    });
    is_converted.then_some(wide)
}
