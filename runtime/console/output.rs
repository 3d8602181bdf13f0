//! Standard output, and the moments at which all buffered output is delivered.

use super::buffer::{Buffer, CAPACITY};
use crate::abi::Place;
use crate::global::Global;
use crate::{fault, sys};
use core::cell::Cell;

/// What a shell reports for a death by SIGPIPE.
const CLOSED_PIPE_STATUS: u8 = 141;

/// Its limit is 0 while it is empty and on a terminal, so that the fast path makes one comparison.
pub(super) static BUFFER: Global<Buffer> = Global(Buffer::new());
/// Where the oldest undelivered byte was written: the place to blame if it cannot be delivered.
static OLDEST_PLACE: Global<Cell<Place>> = Global(Cell::new(Place::START));
static IS_TERMINAL: Global<Cell<Option<bool>>> = Global(Cell::new(None));

/// Another stream that buffers its output.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    File,
    Socket,
}

type Flush = Cell<Option<fn()>>;

/// Pointers, so that the linker drops files and sockets from programs that open none.
static OTHER_FLUSHES: Global<[Flush; 2]> = Global([const { Cell::new(None) }; 2]);

/// Has `flush` called whenever standard output is flushed. It must not flush the console itself.
pub(crate) fn flush_with(stream: Stream, flush: fn()) {
    // LLVM would see that only one function is ever stored, and make every program call it by name.
    OTHER_FLUSHES[stream as usize].set(core::hint::black_box(Some(flush)));
}

#[inline]
pub(crate) fn write_byte(byte: u8, place: Place) {
    if BUFFER.is_ready() {
        append(byte);
    } else {
        write_byte_slowly(byte, place);
    }
}

pub(crate) fn write(mut bytes: &[u8], place: Place) {
    while let Some((&first, rest)) = bytes.split_first() {
        write_byte(first, place);
        let length = BUFFER.next.get();
        let (fitting, later) = rest.split_at(rest.len().min(BUFFER.limit.get().saturating_sub(length)));
        // SAFETY: `fitting` is the caller's, and no caller can borrow the buffer.
        unsafe { BUFFER.with_bytes(|space| space[length..][..fitting.len()].copy_from_slice(fitting)) };
        BUFFER.advance(fitting.len());
        bytes = later;
    }
}

/// Delivers the output of every stream. Call it before anything that may block.
pub(crate) fn flush() {
    match deliver() {
        Ok(()) => {}
        Err(sys::Error::ClosedPipe) => sys::exit(CLOSED_PIPE_STATUS),
        Err(error) => fault::fail(OLDEST_PLACE.get(), &[b"cannot write to standard output: ", error.text()]),
    }
}

pub(crate) fn flush_before_fault() {
    // The fault that is being reported came first, and is the one to tell of.
    let _ = deliver();
}

/// Writes to standard error at once, after all earlier output.
pub fn write_error(bytes: &[u8]) {
    flush();
    // There is nowhere to report a failure to.
    let _ = sys::write_all(sys::standard_error(), bytes);
}

pub(crate) fn finish() -> ! {
    finish_with(0)
}

/// Delivers all output, and ends the program.
pub fn finish_with(status: u8) -> ! {
    flush();
    sys::exit(status)
}

#[inline]
fn append(byte: u8) {
    BUFFER.current().set(byte);
    BUFFER.advance(1);
}

#[cold]
#[inline(never)]
fn write_byte_slowly(byte: u8, place: Place) {
    if BUFFER.next.get() == CAPACITY {
        flush();
    }
    if BUFFER.next.get() == 0 {
        OLDEST_PLACE.set(place);
    }
    append(byte);
    let is_terminal = IS_TERMINAL.get().unwrap_or_else(|| sys::is_terminal(sys::standard_output()));
    IS_TERMINAL.set(Some(is_terminal));
    if !is_terminal {
        BUFFER.limit.set(CAPACITY);
    } else if byte == b'\n' {
        flush();
    }
}

fn deliver() -> Result<(), sys::Error> {
    // The others go first, since a closed pipe ends the program on the spot.
    OTHER_FLUSHES.iter().filter_map(Cell::get).for_each(|flush| flush());
    BUFFER.limit.set(0);
    // SAFETY: the system call knows nothing of the buffer.
    unsafe { BUFFER.with_bytes(|bytes| sys::write_all(sys::standard_output(), &bytes[..BUFFER.next.take()])) }
}
