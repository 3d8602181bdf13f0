//! Standard output, and the moments at which all buffered output is delivered.

use crate::abi::Place;
use crate::global::Global;
use crate::{fault, sys};
use core::cell::{Cell, RefCell};

const CAPACITY: usize = 1 << 16;
/// What a shell reports for a death by SIGPIPE.
const CLOSED_PIPE_STATUS: u8 = 141;

static BUFFER: Global<RefCell<[u8; CAPACITY]>> = Global(RefCell::new([0; CAPACITY]));
static LENGTH: Global<Cell<usize>> = Global(Cell::new(0));
/// Below this length a byte is simply appended. It is 0 while the buffer is empty and on a
/// terminal, so that the fast path makes one comparison.
static FAST_LIMIT: Global<Cell<usize>> = Global(Cell::new(0));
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
    if LENGTH.get() < FAST_LIMIT.get() {
        append(byte);
    } else {
        write_byte_slowly(byte, place);
    }
}

pub(crate) fn write(mut bytes: &[u8], place: Place) {
    while let Some((&first, rest)) = bytes.split_first() {
        write_byte(first, place);
        let length = LENGTH.get();
        let (fitting, later) = rest.split_at(rest.len().min(FAST_LIMIT.get().saturating_sub(length)));
        BUFFER.borrow_mut()[length..][..fitting.len()].copy_from_slice(fitting);
        LENGTH.set(length + fitting.len());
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

pub(crate) fn finish() -> ! {
    flush();
    sys::exit(0)
}

#[inline]
fn append(byte: u8) {
    let length = LENGTH.get();
    BUFFER.borrow_mut()[length % CAPACITY] = byte;
    LENGTH.set(length + 1);
}

#[cold]
#[inline(never)]
fn write_byte_slowly(byte: u8, place: Place) {
    if LENGTH.get() == CAPACITY {
        flush();
    }
    if LENGTH.get() == 0 {
        OLDEST_PLACE.set(place);
    }
    append(byte);
    let is_terminal = IS_TERMINAL.get().unwrap_or_else(|| sys::is_terminal(sys::standard_output()));
    IS_TERMINAL.set(Some(is_terminal));
    if !is_terminal {
        FAST_LIMIT.set(CAPACITY);
    } else if byte == b'\n' {
        flush();
    }
}

fn deliver() -> Result<(), sys::Error> {
    // The others go first, since a closed pipe ends the program on the spot.
    OTHER_FLUSHES.iter().filter_map(Cell::get).for_each(|flush| flush());
    FAST_LIMIT.set(0);
    sys::write_all(sys::standard_output(), &BUFFER.borrow()[..LENGTH.take()])
}
