//! Zeroed memory that lasts as long as the program, and costs nothing until it is touched.

use crate::abi::Place;
use crate::{fault, sys};

exports! {
    /// Gives that many zero bytes, aligned to a page, or stops the program.
    RESERVE = reserve(bytes: usize, place: Place) -> *mut u8;
}

pub(crate) fn reserve(bytes: usize, place: Place) -> *mut u8 {
    sys::map(bytes).unwrap_or_else(|| exhausted(place)).as_ptr()
}

#[cold]
pub(crate) fn exhausted(place: Place) -> ! {
    fault::fail(place, &[b"there is no memory left"])
}
