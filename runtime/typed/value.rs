//! Words, the objects that they point to, and the counting of those objects' owners.

use super::formula::deferred;
use super::layout::{ONE_OWNER, POINTER_TAG, SMALL_INTEGERS, consumes};
use super::number::stored;
use super::{array, map, text};
use crate::abi::Place;
use crate::global::Global;
use crate::{fault, memory};
use alloc::vec::Vec;
use core::alloc::Layout;
use core::cell::Cell;

exports! {
    /// Gives up one owner's share of any value.
    RELEASE = release(value: Value);
    /// Frees an object whose last owner has just been subtracted.
    FREE = free(value: Value);
    /// The caller must fill every field before anything else sees it.
    NEW_STRUCTURE = new_structure(fields: usize, place: Place) -> Value;
}

pub(super) const HEADER_BYTES: usize = size_of::<u64>();

const KIND_MASK: u64 = 0b111;
const FIELD_COUNT_SHIFT: u32 = 5;
/// Freeing recurses this deep, and lists what lies deeper for later.
const FREEING_DEPTH: u32 = 64;

static LIVE_OBJECTS: Global<Cell<usize>> = Global(Cell::new(0));

/// Any value, as [`super::layout`] describes it.
///
/// The unsafe code of these modules rests on what the compiler's type check and counting provide:
/// a value that is passed in has the type that the function expects, and an owner for as long as
/// the call lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Value(pub(super) u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Text,
    /// An array with a word for each element.
    Words,
    /// An array of bools, with a byte for each.
    Flags,
    Map,
    Structure,
    /// A number that has only been estimated. No structure, array or map holds one.
    Deferred,
}

/// Header bits that a walk sets on objects while it lasts. A comparison needs two.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    Left = 0b1000,
    Right = 0b10000,
}

impl Value {
    pub(super) const ZERO: Self = Self(0);

    pub(super) fn from_integer(integer: i64) -> Option<Self> {
        SMALL_INTEGERS.contains(&integer).then_some(Self((integer << 1) as u64))
    }

    /// A number of things that are in memory, or a character's code.
    pub(super) fn from_count(count: usize) -> Self {
        Self((count as u64) << 1)
    }

    /// The whole number or the character's code, if this word holds one.
    pub(super) fn integer(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    /// A new object with one owner: a header, `body`, and that many bytes which are not filled yet.
    #[inline(always)]
    pub(super) fn allocate<Body>(kind: Kind, body: Body, more_bytes: usize) -> Self {
        LIVE_OBJECTS.set(LIVE_OBJECTS.get() + 1);
        let layout = words(more_bytes.saturating_add(HEADER_BYTES + size_of::<Body>()));
        // SAFETY: every object has a header, so the size is not 0. The allocator never gives null.
        unsafe {
            let value = Self::from_object(alloc::alloc::alloc(layout));
            value.object::<u64>().write(ONE_OWNER as u64 | kind as u64);
            value.body::<Body>().write(body);
            value
        }
    }

    pub(super) fn from_object(object: *mut u8) -> Self {
        Self(object.expose_provenance() as u64 + POINTER_TAG as u64)
    }

    pub(super) fn object<T>(self) -> *mut T {
        core::ptr::with_exposed_provenance_mut((self.0 - POINTER_TAG as u64) as usize)
    }

    /// What follows the header.
    pub(super) fn body<T>(self) -> *mut T {
        self.object::<T>().wrapping_byte_add(HEADER_BYTES)
    }

    pub(super) fn is_object(self) -> bool {
        self.0 as i64 & POINTER_TAG == POINTER_TAG
    }

    pub(super) fn kind(self) -> Kind {
        match self.header().get() & KIND_MASK {
            0 => Kind::Number,
            1 => Kind::Text,
            2 => Kind::Words,
            3 => Kind::Flags,
            4 => Kind::Map,
            5 => Kind::Structure,
            _ => Kind::Deferred,
        }
    }

    /// The same value, with one more owner.
    pub(super) fn retained(self) -> Self {
        if self.is_object() {
            self.header().set(self.header().get() + ONE_OWNER as u64);
        }
        self
    }

    /// Takes one owner away, and says whether that leaves an object to be freed.
    pub(super) fn disown(self) -> bool {
        self.is_object() && {
            self.header().set(self.header().get() - ONE_OWNER as u64);
            self.owners() == 0
        }
    }

    pub(super) fn owners(self) -> u64 {
        self.header().get() / ONE_OWNER as u64
    }

    pub(super) fn has(self, mark: Mark) -> bool {
        self.header().get() & mark as u64 != 0
    }

    /// Sets or clears a mark, and says whether it was set before.
    pub(super) fn toggle(self, mark: Mark) -> bool {
        self.header().replace(self.header().get() ^ mark as u64) & mark as u64 != 0
    }

    pub(super) fn fields<'a>(self) -> &'a [Cell<Self>] {
        let count = (self.header().get() % ONE_OWNER as u64) >> FIELD_COUNT_SHIFT;
        // SAFETY: a structure's fields follow its header, which counts them.
        unsafe { core::slice::from_raw_parts(self.body(), count as usize) }
    }

    /// The field or element at `index`, of a structure or an array.
    pub(super) fn part(self, index: usize) -> Option<Self> {
        match self.kind() {
            Kind::Flags => self.array().flags().get(index).map(|&flag| Self(flag.into())),
            _ => self.held().get(index).map(Cell::get),
        }
    }

    /// The words that an object owns, until it is next changed.
    #[inline(always)]
    pub(super) fn held<'a>(self) -> &'a [Cell<Self>] {
        match self.kind() {
            Kind::Structure => self.fields(),
            Kind::Words => self.array().words(),
            Kind::Map => map::keys_and_values(self),
            Kind::Deferred => deferred::held(self),
            Kind::Number | Kind::Text | Kind::Flags => &[],
        }
    }

    fn header<'a>(self) -> &'a Cell<u64> {
        debug_assert!(self.is_object());
        // SAFETY: an object starts with its header.
        unsafe { &*self.object() }
    }
}

#[inline]
pub(super) fn release(value: Value) {
    if value.disown() {
        free(value);
    }
}

/// Releases the operands that `consumed` names.
#[inline]
pub(super) fn consume(left: Value, right: Value, consumed: u64) {
    if consumed & consumes::LEFT != 0 {
        release(left);
    }
    if consumed & consumes::RIGHT != 0 {
        release(right);
    }
}

pub(super) fn new_structure(fields: usize, place: Place) -> Value {
    fault::set_current_place(place);
    let structure = Value::allocate(Kind::Structure, (), fields * size_of::<Value>());
    structure.header().set(structure.header().get() | (fields as u64) << FIELD_COUNT_SHIFT);
    structure
}

pub(super) fn live_objects() -> usize {
    LIVE_OBJECTS.get()
}

/// The layout of that many bytes, aligned to a word.
pub(super) fn words(bytes: usize) -> Layout {
    Layout::from_size_align(bytes, align_of::<Value>()).unwrap_or_else(|_| memory::exhausted(fault::current_place()))
}

#[inline(never)]
fn free(value: Value) {
    match value.kind() {
        Kind::Number => deallocate(value, stored::body_bytes(value)),
        Kind::Text => deallocate(value, text::dispose(value)),
        _ => free_nested(value),
    }
}

#[inline(never)]
fn free_nested(value: Value) {
    let mut later = Vec::new();
    free_within(value, FREEING_DEPTH, &mut later);
    while let Some(value) = later.pop() {
        free_within(value, FREEING_DEPTH, &mut later);
    }
}

fn free_within(value: Value, depth: u32, later: &mut Vec<Value>) {
    for part in value.held().iter().map(Cell::get).filter(|part| part.disown()) {
        if depth == 0 { later.push(part) } else { free_within(part, depth - 1, later) }
    }
    let body_bytes = match value.kind() {
        Kind::Number | Kind::Text => return free(value),
        Kind::Words | Kind::Flags => array::dispose(value),
        Kind::Map => map::dispose(value),
        Kind::Structure => size_of_val(value.fields()),
        Kind::Deferred => deferred::body_bytes(value),
    };
    deallocate(value, body_bytes);
}

#[inline(always)]
fn deallocate(value: Value, body_bytes: usize) {
    LIVE_OBJECTS.set(LIVE_OBJECTS.get() - 1);
    // SAFETY: the object has no owner, and was allocated with this layout.
    unsafe {
        let layout = Layout::from_size_align_unchecked(HEADER_BYTES + body_bytes, align_of::<Value>());
        alloc::alloc::dealloc(value.object(), layout);
    }
}
