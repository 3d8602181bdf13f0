//! A console holds text, not bytes. To a program that text is UTF-8, whatever the code page.

use super::{Error, Handle, last_error, write_bytes};
use crate::global::Global;
use crate::sys::{self, in_pieces};
use core::cell::Cell;
use core::ptr;
use windows_sys::Win32::Foundation::{ERROR_OPERATION_ABORTED, GetLastError, SetLastError};
use windows_sys::Win32::System::Console::{ReadConsoleW, WriteConsoleW};

/// How many bytes or units go in one call.
const PIECE: usize = 4096;
const CONTROL_Z: u16 = 0x1A;

/// The first bytes of a character whose others have yet to be written.
#[derive(Clone, Copy)]
struct Unfinished {
    handle: Handle,
    bytes: [u8; 3],
    length: usize,
}

static UNFINISHED: Global<Cell<Option<Unfinished>>> = Global(Cell::new(None));

/// Reads at most a line. One that starts with Ctrl-Z is the end of input.
pub(super) fn read(handle: Handle, buffer: &mut [u8]) -> Result<usize, Error> {
    let mut units = [0; PIECE + 1];
    // A unit takes at most three bytes, and one more unit may be needed to complete a pair.
    let mut count = read_units(handle, &mut units[..PIECE.min((buffer.len() / 3).saturating_sub(1))])?;
    if matches!(units[..count], [.., 0xD800..0xDC00]) {
        count += read_units(handle, &mut units[count..=count])?;
    }
    if units[0] == CONTROL_Z {
        return Ok(0);
    }
    let characters = char::decode_utf16(units[..count].iter().copied());
    Ok(characters.fold(0, |length, character| {
        length + character.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut buffer[length..]).len()
    }))
}

/// Bytes that are not UTF-8 are left for the console to show in its code page.
pub(super) fn write(handle: Handle, bytes: &[u8]) -> Result<usize, Error> {
    sys::uninterrupted(|| {
        let mut joined = [0; PIECE];
        let held = UNFINISHED.take().map_or(0, |unfinished| {
            joined[..3].copy_from_slice(&unfinished.bytes);
            unfinished.length
        });
        let taken = bytes.len().min(PIECE - held);
        joined[held..held + taken].copy_from_slice(&bytes[..taken]);

        let mut chunks = joined[..held + taken].utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            write_text(handle, chunk.valid())?;
            let rest = chunk.invalid();
            if chunks.peek().is_none() && str::from_utf8(rest).is_err_and(|error| error.error_len().is_none()) {
                let mut bytes = [0; 3];
                bytes[..rest.len()].copy_from_slice(rest);
                UNFINISHED.set(Some(Unfinished { handle, bytes, length: rest.len() }));
            } else {
                in_pieces(rest, |rest| write_bytes(handle, rest))?;
            }
        }
        Ok(taken)
    })
}

/// Goes before the program ends, when no character can be finished any more.
pub(super) fn finish() {
    if let Some(Unfinished { handle, bytes, length }) = sys::uninterrupted(|| UNFINISHED.take()) {
        let _ = write_bytes(handle, &bytes[..length]);
    }
}

fn read_units(handle: Handle, units: &mut [u16]) -> Result<usize, Error> {
    let mut count = 0;
    loop {
        // SAFETY: there is room for the number of units that is given.
        let (has_worked, is_interrupted) = unsafe {
            SetLastError(0);
            let result = ReadConsoleW(handle.0, units.as_mut_ptr().cast(), units.len() as u32, &mut count, ptr::null());
            (result != 0, count == 0 && GetLastError() == ERROR_OPERATION_ABORTED)
        };
        // Ctrl-C ends a read with nothing, which must not pass for the end of input.
        if !is_interrupted {
            return if has_worked { Ok(count as usize) } else { Err(last_error()) };
        }
    }
}

fn write_text(handle: Handle, text: &str) -> Result<(), Error> {
    let mut units = [0; PIECE];
    let length = units.iter_mut().zip(text.encode_utf16()).map(|(space, unit)| *space = unit).count();
    in_pieces(&units[..length], |rest| {
        let mut count = 0;
        // SAFETY: there are as many units as is given.
        match unsafe { WriteConsoleW(handle.0, rest.as_ptr(), rest.len() as u32, &mut count, ptr::null()) } {
            0 => Err(last_error()),
            _ => Ok(count as usize),
        }
    })
}
