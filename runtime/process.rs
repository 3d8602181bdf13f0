//! What a program is told when it starts.

use crate::sys;
use alloc::vec::Vec;

/// The program's arguments, without its own name. On Windows they are converted to UTF-8. Elsewhere
/// they are the bytes that were given.
pub fn arguments() -> Vec<Vec<u8>> {
    sys::arguments()
}
