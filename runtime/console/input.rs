//! Standard input.

use super::Buffer;
use crate::abi::Place;
use crate::global::Global;
use crate::{fault, sys};
use core::cell::Cell;

pub(super) static BUFFER: Global<Buffer> = Global(Buffer::new());
/// A terminal would block again after its end-of-file key, even for a byte already peeked at.
static HAS_ENDED: Global<Cell<bool>> = Global(Cell::new(false));

#[inline]
pub(crate) fn read_byte(place: Place) -> Option<u8> {
    let byte = peek_byte(place)?;
    BUFFER.advance(1);
    Some(byte)
}

#[inline]
pub(crate) fn peek_byte(place: Place) -> Option<u8> {
    (BUFFER.is_ready() || refill(place)).then(|| BUFFER.current().get())
}

/// Lends the bytes that have arrived, of which there are none only at the end of input. `take`
/// gives how many it has used, and must not read from the console itself.
#[inline]
pub fn with_waiting<T>(place: Place, take: impl FnOnce(&[u8]) -> (usize, T)) -> T {
    peek_byte(place);
    let unread = BUFFER.next.get()..BUFFER.limit.get();
    // SAFETY: only `refill` changes the bytes.
    let (used, result) = take(unsafe { &*BUFFER.bytes.as_ptr() }.get(unread).unwrap_or_default());
    BUFFER.advance(used);
    result
}

/// As C's `isspace` has it.
pub(crate) fn is_white_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub(crate) fn skip_white_space(place: Place) {
    while peek_byte(place).is_some_and(is_white_space) {
        read_byte(place);
    }
}

#[cold]
#[inline(never)]
fn refill(place: Place) -> bool {
    if HAS_ENDED.get() {
        return false;
    }
    super::flush();
    // SAFETY: the system call knows nothing of the buffer.
    let length = match unsafe { BUFFER.with_bytes(|bytes| sys::read(sys::standard_input(), bytes)) } {
        Ok(length) => length,
        Err(sys::Error::NotOpen) => 0,
        Err(error) => fault::fail(place, &[b"cannot read standard input: ", error.text()]),
    };
    BUFFER.next.set(0);
    BUFFER.limit.set(length);
    HAS_ENDED.set(length == 0);
    length > 0
}
