//! Zeroed memory that lasts as long as the program, and costs nothing until it is touched.

use crate::abi::Location;
use crate::{fault, sys};

exports! {
    /// Gives that many zero bytes, aligned to a page, or stops the program.
    RESERVE = reserve(bytes: usize, location: Location) -> *mut u8;
}

pub(crate) fn reserve(bytes: usize, location: Location) -> *mut u8 {
    sys::map(bytes).unwrap_or_else(|| exhausted(location)).as_ptr()
}

#[cold]
pub(crate) fn exhausted(location: Location) -> ! {
    fault::fail(location, &[b"there is no memory left"])
}
