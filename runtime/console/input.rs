//! Standard input.

use super::buffer::{Buffer, CAPACITY};
use crate::abi::Location;
use crate::global::Global;
use crate::streams::Stream;
use crate::{fault, sys};
use core::cell::Cell;

pub(super) static BUFFER: Global<Buffer> = Global(Buffer::new());
static END: Global<Cell<End>> = Global(Cell::new(End::NotSeen));

/// What is left of the bytes that come before standard input.
static PRESET: Global<Cell<&[u8]>> = Global(Cell::new(&[]));

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    NotSeen,
    /// A terminal's end-of-file key. It is like a byte: a peek leaves it, and a read uses it up.
    Typed,
    Final,
}

#[inline]
pub(crate) fn read_byte(location: Location) -> Option<u8> {
    let Some(byte) = peek_byte(location) else {
        pass_end();
        return None;
    };
    advance(1);
    Some(byte)
}

#[inline]
pub(crate) fn peek_byte(location: Location) -> Option<u8> {
    (BUFFER.is_ready() || refill(location)).then(|| BUFFER.current().get())
}

/// Lends the bytes that have arrived, of which there are none only at the end of input. `take`
/// gives how many it has used, and must not read from the console itself.
#[inline]
pub fn with_waiting<T>(location: Location, take: impl FnOnce(&[u8]) -> (usize, T)) -> T {
    if peek_byte(location).is_none() {
        pass_end();
    }
    let (used, result) = take(BUFFER.part(BUFFER.next.get()..BUFFER.limit.get()));
    advance(used);
    result
}

/// As C's `isspace` has it.
pub(crate) fn is_white_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub(crate) fn skip_white_space(location: Location) {
    while peek_byte(location).is_some_and(is_white_space) {
        read_byte(location);
    }
}

/// # Safety
/// The bytes are constant data of the program.
pub(super) unsafe fn preset_input(bytes: *const u8, length: usize) {
    // SAFETY: the caller's promise.
    PRESET.set(unsafe { core::slice::from_raw_parts(bytes, length) });
}

fn advance(count: usize) {
    BUFFER.next.set(BUFFER.next.get() + count);
}

#[cold]
fn pass_end() {
    if END.get() == End::Typed {
        END.set(End::NotSeen);
    }
}

#[cold]
#[inline(never)]
fn refill(location: Location) -> bool {
    if END.get() != End::NotSeen {
        return false;
    }
    if !PRESET.get().is_empty() {
        let (piece, rest) = PRESET.get().split_at(PRESET.get().len().min(CAPACITY));
        PRESET.set(rest);
        BUFFER.publish(0);
        BUFFER.limit.set(piece.len());
        BUFFER.push_some(piece);
        BUFFER.publish(0);
        return true;
    }
    super::flush();
    Stream::Input.end_with(give_back);
    // In this order, an interruption never finds bytes to give back that were used.
    BUFFER.limit.set(0);
    BUFFER.publish(0);
    // SAFETY: no part of the buffer is lent.
    let length = match sys::read(sys::standard_input(), unsafe { &mut *BUFFER.bytes.as_ptr() }) {
        Ok(length) => length,
        Err(sys::Error::NotOpen) => 0,
        Err(error) => fault::fail(location, &[b"cannot read standard input: ", error.text()]),
    };
    BUFFER.limit.set(length);
    if length == 0 {
        END.set(if sys::is_terminal(sys::standard_input()) { End::Typed } else { End::Final });
    }
    length > 0
}

/// Leaves what was read ahead for the next program that reads the same open file.
fn give_back() {
    let unread = sys::uninterrupted(|| BUFFER.limit.take().saturating_sub(BUFFER.next.get()));
    if unread > 0 {
        sys::rewind(sys::standard_input(), unread);
    }
}
