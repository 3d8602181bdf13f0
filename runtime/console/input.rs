//! Standard input.

use crate::abi::Place;
use crate::global::Global;
use crate::{fault, sys};
use core::cell::{Cell, RefCell};

const CAPACITY: usize = 1 << 16;

static BUFFER: Global<RefCell<[u8; CAPACITY]>> = Global(RefCell::new([0; CAPACITY]));
static NEXT: Global<Cell<usize>> = Global(Cell::new(0));
static END: Global<Cell<usize>> = Global(Cell::new(0));
/// A terminal would block again after its end-of-file key, even for a byte already peeked at.
static HAS_ENDED: Global<Cell<bool>> = Global(Cell::new(false));

#[inline]
pub(crate) fn read_byte(place: Place) -> Option<u8> {
    let byte = peek_byte(place)?;
    NEXT.set(NEXT.get() + 1);
    Some(byte)
}

#[inline]
pub(crate) fn peek_byte(place: Place) -> Option<u8> {
    (NEXT.get() < END.get() || refill(place)).then(|| BUFFER.borrow()[NEXT.get() % CAPACITY])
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
    let length = match sys::read(sys::standard_input(), &mut *BUFFER.borrow_mut()) {
        Ok(length) => length,
        Err(sys::Error::NotOpen) => 0,
        Err(error) => fault::fail(place, &[b"cannot read standard input: ", error.text()]),
    };
    NEXT.set(0);
    END.set(length);
    HAS_ENDED.set(length == 0);
    length > 0
}
