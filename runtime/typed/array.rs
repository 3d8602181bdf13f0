//! Arrays. Generated code reads and writes their elements by itself.

use super::cycles::{self, Container};
use super::number::stored;
use super::value::{self, Holder, Kind, Value};
use super::{show, walk};
use crate::abi::Location;
use crate::console::Decimal;
use crate::{fault, memory};
use alloc::alloc::{alloc_zeroed, dealloc, realloc};
use core::cell::Cell;
use core::mem::offset_of;
use core::ptr::NonNull;

exports! {
    /// An array of `size` zeros, each of 1 or 8 bytes.
    NEW = new_array(size: Value, element_bytes: usize, location: Location) -> Value;
    /// The same, where an element's type leads back to the array's.
    NEW_CYCLIC = new_cyclic_array(size: Value, element_bytes: usize, location: Location) -> Value;
    /// Makes room for at least one more element.
    GROW = grow_array(array: Value, location: Location);
    FAIL_INDEX = fail_index(array: Value, index: Value, location: Location);
    /// Where an equal value first occurs, or 0.
    POSITION = position_in_array(value: Value, array: Value, location: Location) -> Value;
    CONTAINS = array_contains(array: Value, value: Value, location: Location) -> u64;
}

const SMALLEST_CAPACITY: usize = 4;

#[repr(C)]
pub(super) struct Array {
    container: Container,
    capacity: Cell<usize>,
    elements: Cell<*mut u8>,
}

impl Value {
    /// Of an array whose elements are words.
    #[inline(always)]
    pub(super) fn elements(&self) -> &[Holder] {
        assert!(self.kind() == Kind::Words);
        // SAFETY: the first `length` elements are filled.
        unsafe { core::slice::from_raw_parts(self.array().elements.get().cast(), self.array().length()) }
    }

    /// # Safety
    /// Nothing else reaches the elements while the result lasts, and the caller only reorders them.
    pub(super) unsafe fn elements_mut(&mut self) -> &mut [Value] {
        assert!(self.kind() == Kind::Words);
        // SAFETY: as for `elements`, with the caller's promise.
        unsafe { core::slice::from_raw_parts_mut(self.array().elements.get().cast(), self.array().length()) }
    }

    pub(super) fn flags(&self) -> &[u8] {
        assert!(self.kind() == Kind::Flags);
        // SAFETY: the first `length` elements are filled.
        unsafe { core::slice::from_raw_parts(self.array().elements.get(), self.array().length()) }
    }

    #[inline(always)]
    fn array(&self) -> &Array {
        assert!(matches!(self.kind(), Kind::Words | Kind::Flags));
        // SAFETY: this is the body of both kinds.
        unsafe { &*self.body() }
    }
}

impl Array {
    pub(super) const CAPACITY_OFFSET: usize = offset_of!(Self, capacity);
    pub(super) const ELEMENTS_OFFSET: usize = offset_of!(Self, elements);

    fn length(&self) -> usize {
        self.container.length()
    }
}

#[inline(always)]
pub(super) fn zeros(kind: Kind, length: usize) -> Value {
    assert!(matches!(kind, Kind::Words | Kind::Flags));
    let elements = match length {
        0 => NonNull::<Value>::dangling().as_ptr().cast(),
        // SAFETY: the size is not 0.
        _ => unsafe { alloc_zeroed(layout(kind, length)) },
    };
    let body = Array { container: Container::new(length), capacity: Cell::new(length), elements: Cell::new(elements) };
    // SAFETY: it is an array's body, and nothing follows it.
    unsafe { Value::allocate(kind, body, 0) }
}

/// # Safety
/// The caller is an owner of the element, and hands that share over. No reference to the elements is in use.
#[inline(always)]
pub(super) unsafe fn push(value: Value, element: Value) {
    let array = value.array();
    // SAFETY: the caller's promise. There is room for one more element before it is written, and then it is filled.
    unsafe {
        if array.length() == array.capacity.get() {
            grow_array(value, fault::current_location());
        }
        match value.kind() {
            Kind::Flags => array.elements.get().add(array.length()).write(element.word() as u8),
            _ => array.elements.get().cast::<Value>().add(array.length()).write(element),
        }
        array.container.set_length(array.length() + 1);
    }
}

/// A new array with the same elements.
pub(super) fn copy(original: Value) -> Value {
    let (kind, length) = (original.kind(), original.array().length());
    let copy = zeros(kind, length);
    // SAFETY: both have that many elements, and those that are values are then retained for the copy.
    unsafe {
        copy.array()
            .elements
            .get()
            .copy_from_nonoverlapping(original.array().elements.get(), layout(kind, length).size())
    };
    copy.held().iter().for_each(|element| _ = element.get().retained());
    copy
}

/// Adds zeros, or releases the elements that no longer fit.
///
/// # Safety
/// No reference to the elements is in use, and those that go are used again only through other owners.
pub(super) unsafe fn resize(value: Value, length: usize) {
    let (array, kind) = (value.array(), value.kind());
    let [old_bytes, bytes] = [array.length(), length].map(|length| layout(kind, length).size());
    // SAFETY: the caller's promise. There is room for the zeros before they are written, and then they are filled.
    unsafe {
        value.held().iter().skip(length).for_each(|element| value::release(element.take()));
        if length > array.capacity.get() {
            reserve(value, length.max(array.capacity.get() / 2 * 3));
        }
        array.elements.get().add(old_bytes).write_bytes(0, bytes.saturating_sub(old_bytes));
        array.container.set_length(length);
    }
}

/// The number as a count of things, or a run-time error about `what` it was to be.
pub(super) fn count(size: Value, what: &[u8], location: Location) -> usize {
    match size.integer() {
        Some(count @ 0..) => count as usize,
        _ if stored::is_whole(size) && !stored::is_negative(size) => memory::exhausted(location),
        _ => fault::fail(location, &[what, b" must be a whole number, 0 or more, and is ", &show::brief_number(size)]),
    }
}

/// Frees the elements' memory, and gives the size of the object after its header.
///
/// # Safety
/// The array is being freed.
#[inline(always)]
pub(super) unsafe fn dispose(value: Value) -> usize {
    let array = value.array();
    array.container.forget();
    if array.capacity.get() > 0 {
        // SAFETY: the elements were allocated with this layout, and the array is about to go.
        unsafe { dealloc(array.elements.get(), layout(value.kind(), array.capacity.get())) };
    }
    size_of::<Array>()
}

/// Reports that `whole`, which has `length` of `thing`, has none at `index`.
#[cold]
pub(super) fn fail_position(whole: &[u8], length: usize, thing: &[u8], index: Value, location: Location) -> ! {
    let (shown, length_shown) = (show::brief_number(index), Decimal::new(length as i64));
    let reason: [&[u8]; 3] = match index.integer() {
        _ if !stored::is_whole(index) => [b"it is not a whole number", b"", b""],
        Some(0) => [b"counting starts at 1", b"", b""],
        _ if length == 0 => [whole, b" has none", b""],
        _ => [whole, b" has ", length_shown.bytes()],
    };
    fault::fail(location, &[b"there is no ", thing, b" ", &shown, b": ", reason[0], reason[1], reason[2]])
}

fn layout(kind: Kind, capacity: usize) -> core::alloc::Layout {
    value::words(capacity.saturating_mul(if kind == Kind::Flags { 1 } else { size_of::<Value>() }))
}

#[inline(always)]
fn new_array(size: Value, element_bytes: usize, location: Location) -> Value {
    fault::set_current_location(location);
    zeros(if element_bytes == 1 { Kind::Flags } else { Kind::Words }, count(size, b"the size of an array", location))
}

pub(super) fn new_cyclic_array(size: Value, element_bytes: usize, location: Location) -> Value {
    cycles::watched(new_array(size, element_bytes, location))
}

/// # Safety
/// No reference to the elements is in use.
unsafe fn grow_array(value: Value, location: Location) {
    fault::set_current_location(location);
    // SAFETY: the caller's promise.
    unsafe { reserve(value, (value.array().capacity.get() * 2).max(SMALLEST_CAPACITY)) };
}

/// # Safety
/// No reference to the elements is in use, and the capacity is more than it was.
#[inline(always)]
unsafe fn reserve(value: Value, capacity: usize) {
    cycles::collect_if_due();
    let array = value.array();
    let old_capacity = array.capacity.get();
    let (old, new) = (layout(value.kind(), old_capacity), layout(value.kind(), capacity));
    // SAFETY: the new size is not 0, and any elements were allocated with the old layout.
    array.elements.set(unsafe {
        if old_capacity == 0 { alloc::alloc::alloc(new) } else { realloc(array.elements.get(), old, new.size()) }
    });
    array.capacity.set(capacity);
}

fn fail_index(array: Value, index: Value, location: Location) -> ! {
    fail_position(b"the array", array.array().length(), b"element", index, location)
}

fn position_in_array(value: Value, array: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let index = match array.kind() {
        Kind::Flags => array.flags().iter().position(|&flag| u64::from(flag) == value.word()),
        _ if !value.is_object() => array.elements().iter().position(|element| element.get() == value),
        _ => array.elements().iter().position(|element| walk::are_equal(element.get(), value, location)),
    };
    Value::from_count(index.map_or(0, |index| index + 1))
}

fn array_contains(array: Value, value: Value, location: Location) -> u64 {
    (position_in_array(value, array, location) != Value::ZERO).into()
}
