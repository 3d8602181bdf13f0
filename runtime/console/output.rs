//! Standard output, and the moments at which all buffered output is delivered.

use super::buffer::{Buffer, CAPACITY};
use crate::abi::Location;
use crate::global::Global;
use crate::{fault, streams, sys};
use core::cell::Cell;

/// What a shell reports for a death by SIGPIPE.
const CLOSED_PIPE_STATUS: u8 = 141;

/// Its limit is 0 while it is empty and on a terminal, so that the fast path makes one comparison.
pub(super) static BUFFER: Global<Buffer> = Global(Buffer::new());
/// How many of its bytes [`show`] has delivered.
static SHOWN: Global<Cell<usize>> = Global(Cell::new(0));
/// Where the oldest undelivered byte was written: the location to blame if it cannot be delivered.
static OLDEST_LOCATION: Global<Cell<Location>> = Global(Cell::new(Location::START));
static DEVICE: Global<Cell<Device>> = Global(Cell::new(Device::Unknown));

#[derive(Clone, Copy, PartialEq, Eq)]
enum Device {
    Unknown,
    Terminal,
    Other,
}

#[inline]
pub(crate) fn write_byte(byte: u8, location: Location) {
    if BUFFER.is_ready() {
        BUFFER.push(byte);
    } else {
        write_byte_slowly(byte, location);
    }
}

pub(crate) fn write(mut bytes: &[u8], location: Location) {
    while let Some((&first, rest)) = bytes.split_first() {
        write_byte(first, location);
        bytes = BUFFER.push_some(rest);
    }
}

/// Writes to standard error at once, after all earlier output.
pub fn write_error(bytes: &[u8]) {
    flush();
    // There is nowhere to report a failure to.
    let _ = sys::write_all(sys::standard_error(), bytes);
}

/// Delivers the output of every stream. Call it before anything that may block.
pub(crate) fn flush() {
    match deliver() {
        Ok(()) => {}
        Err(sys::Error::ClosedPipe) => streams::exit(CLOSED_PIPE_STATUS),
        Err(error) => fault::fail(OLDEST_LOCATION.get(), &[b"cannot write to standard output: ", error.text()]),
    }
}

/// For a program that is ending by a fault or a signal, which came first and is the one to tell of.
pub(crate) fn flush_quietly() {
    let _ = deliver();
}

/// Delivers standard output alone, and leaves any failure for the next flush to meet. It does not
/// move the buffer's position, so it may interrupt code that is about to.
#[inline(never)]
pub(crate) fn show() {
    let _ = sys::uninterrupted(write_unshown);
}

/// Goes before a wait for another stream, during which a terminal would be left behind.
pub(crate) fn show_on_terminal() {
    if DEVICE.get() == Device::Terminal {
        show();
    }
}

pub(crate) fn finish() -> ! {
    finish_with(0)
}

/// Delivers all output, and ends the program.
pub fn finish_with(status: u8) -> ! {
    flush();
    streams::exit(status)
}

#[cold]
#[inline(never)]
fn write_byte_slowly(byte: u8, location: Location) {
    if BUFFER.is_full() {
        flush();
    }
    if BUFFER.is_empty() {
        OLDEST_LOCATION.set(location);
    }
    BUFFER.push(byte);
    if DEVICE.get() == Device::Unknown {
        DEVICE.set(Device::Other);
        if sys::is_terminal(sys::standard_output()) {
            DEVICE.set(Device::Terminal);
            sys::repeat_while_computing(show);
        }
    }
    if DEVICE.get() == Device::Other {
        BUFFER.limit.set(CAPACITY);
    } else if byte == b'\n' {
        flush();
    }
}

#[inline(never)]
fn deliver() -> Result<(), sys::Error> {
    // The others go first, since a closed pipe ends the program on the spot.
    streams::flush();
    sys::uninterrupted(|| {
        let result = write_unshown();
        BUFFER.limit.set(0);
        BUFFER.next.set(0);
        SHOWN.set(0);
        result
    })
}

#[inline(never)]
fn write_unshown() -> Result<(), sys::Error> {
    let end = BUFFER.next.get();
    while SHOWN.get() < end {
        SHOWN.set(SHOWN.get() + sys::write_some(sys::standard_output(), BUFFER.part(SHOWN.get()..end))?);
    }
    Ok(())
}
