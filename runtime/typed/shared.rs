//! Copying and emptying arrays, maps and structures.

use super::value::{self, Kind, Value};
use super::{array, cycles, map, matrix};
use crate::abi::Location;
use crate::fault;

exports! {
    /// The copy holds the same values. What they refer to is not copied.
    COPY = copy_value(original: Value, location: Location) -> Value;
    /// Of an array or a map.
    EMPTY = empty_container(container: Value, location: Location);
}

pub(super) fn copy_value(original: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let copy = match original.kind() {
        Kind::Words | Kind::Flags => array::copy(original),
        Kind::Map => map::copy(original),
        Kind::Matrix => return matrix::copy(original),
        Kind::Structure => {
            return value::structure_of(Kind::Structure, original.fields().iter().map(|field| field.get()));
        }
        Kind::Number | Kind::Text | Kind::Deferred => return original.retained(),
    };
    if cycles::is_watched(original) { cycles::watched(copy) } else { copy }
}

/// # Safety
/// No reference to what it holds is in use, and those values are used again only through other owners.
pub(super) unsafe fn empty_container(container: Value, _: Location) {
    // SAFETY: the caller's promise.
    unsafe { if container.kind() == Kind::Map { map::clear(container) } else { array::resize(container, 0) } }
}
