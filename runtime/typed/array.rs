//! Arrays. Generated code reads and writes their elements by itself.

use super::value::{self, Kind, Value};
use super::{number, show};
use crate::abi::Place;
use crate::console::Decimal;
use crate::{fault, memory};
use alloc::alloc::{alloc_zeroed, dealloc, realloc};
use core::cell::Cell;
use core::ptr::NonNull;

exports! {
    /// An array of `size` zeros, each of 1 or 8 bytes.
    NEW = new_array(size: Value, element_bytes: usize, place: Place) -> Value;
    /// Makes room for at least one more element.
    GROW = grow_array(array: Value, place: Place);
    FAIL_INDEX = fail_index(array: Value, index: Value, place: Place);
}

const SMALLEST_CAPACITY: usize = 4;

#[repr(C)]
pub(super) struct Array {
    header: Cell<u64>,
    pub(super) length: Cell<usize>,
    pub(super) capacity: Cell<usize>,
    pub(super) elements: Cell<*mut u8>,
}

impl Value {
    pub(super) fn array<'a>(self) -> &'a Array {
        // SAFETY: the value is an array.
        unsafe { &*self.object() }
    }
}

impl Array {
    pub(super) fn words(&self) -> &[Cell<Value>] {
        // SAFETY: the first `length` elements are filled, and in this kind of array they are words.
        unsafe { core::slice::from_raw_parts(self.elements.get().cast(), self.length.get()) }
    }

    pub(super) fn flags(&self) -> &[u8] {
        // SAFETY: the first `length` elements are filled.
        unsafe { core::slice::from_raw_parts(self.elements.get(), self.length.get()) }
    }
}

pub(super) fn zeros(kind: Kind, length: usize) -> Value {
    let elements = match length {
        0 => NonNull::<Value>::dangling().as_ptr().cast(),
        // SAFETY: the size is not 0.
        _ => unsafe { alloc_zeroed(layout(kind, length)) },
    };
    let array = Value::allocate(kind, size_of::<Array>());
    // SAFETY: the object has room for an array.
    unsafe {
        let object = array.object::<Array>();
        (&raw mut (*object).length).write(Cell::new(length));
        (&raw mut (*object).capacity).write(Cell::new(length));
        (&raw mut (*object).elements).write(Cell::new(elements));
    }
    array
}

/// The number as a count of things, or a run-time error about `what` it was to be.
pub(super) fn count(size: Value, what: &[u8], place: Place) -> usize {
    match size.integer() {
        Some(count @ 0..) => count as usize,
        _ if number::is_whole(size) && !number::is_negative(size) => memory::exhausted(place),
        _ => fault::fail(place, &[what, b" must be a whole number, 0 or more, and is ", &show::brief_number(size)]),
    }
}

/// Frees the elements' memory, and gives the size of the object itself.
pub(super) fn dispose(value: Value) -> usize {
    let array = value.array();
    if array.capacity.get() > 0 {
        // SAFETY: the elements were allocated with this layout, and the array is about to go.
        unsafe { dealloc(array.elements.get(), layout(value.kind(), array.capacity.get())) };
    }
    size_of::<Array>()
}

/// Reports that `whole`, which has `length` of `thing`, has none at `index`.
#[cold]
pub(super) fn fail_position(whole: &[u8], length: usize, thing: &[u8], index: Value, place: Place) -> ! {
    let (shown, length_shown) = (show::brief_number(index), Decimal::new(length as i64));
    let reason: [&[u8]; 3] = match index.integer() {
        _ if !number::is_whole(index) => [b"it is not a whole number", b"", b""],
        Some(0) => [b"counting starts at 1", b"", b""],
        _ if length == 0 => [whole, b" has none", b""],
        _ => [whole, b" has ", length_shown.bytes()],
    };
    fault::fail(place, &[b"there is no ", thing, b" ", &shown, b": ", reason[0], reason[1], reason[2]])
}

fn layout(kind: Kind, capacity: usize) -> core::alloc::Layout {
    value::words(capacity.saturating_mul(if kind == Kind::Flags { 1 } else { size_of::<Value>() }))
}

fn new_array(size: Value, element_bytes: usize, place: Place) -> Value {
    fault::set_current_place(place);
    zeros(if element_bytes == 1 { Kind::Flags } else { Kind::Words }, count(size, b"the size of an array", place))
}

fn grow_array(value: Value, place: Place) {
    fault::set_current_place(place);
    let array = value.array();
    let old_capacity = array.capacity.get();
    let capacity = (old_capacity * 2).max(SMALLEST_CAPACITY);
    let (old, new) = (layout(value.kind(), old_capacity), layout(value.kind(), capacity));
    // SAFETY: the new size is not 0, and any elements were allocated with the old layout.
    array.elements.set(unsafe {
        if old_capacity == 0 { alloc::alloc::alloc(new) } else { realloc(array.elements.get(), old, new.size()) }
    });
    array.capacity.set(capacity);
}

fn fail_index(array: Value, index: Value, place: Place) -> ! {
    fail_position(b"the array", array.array().length.get(), b"element", index, place)
}
