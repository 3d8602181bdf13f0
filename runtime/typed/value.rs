//! Words, the objects that they point to, and the counting of those objects' owners.

use super::layout::{ONE_OWNER, POINTER_TAG, SMALL_INTEGERS, consumes};
use super::{array, number, text};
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
    Structure,
}

/// Header bits that a walk sets on the objects that it is inside. A comparison needs two.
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

    /// The whole number or the character's code, if this word holds one.
    pub(super) fn integer(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    /// A new object with one owner, of which only the header is filled.
    pub(super) fn allocate(kind: Kind, bytes: usize) -> Self {
        LIVE_OBJECTS.set(LIVE_OBJECTS.get() + 1);
        // SAFETY: every object has a header, so the size is not 0. The allocator never gives null.
        let value = Self::from_object(unsafe { alloc::alloc::alloc(words(bytes)) });
        value.header().set(ONE_OWNER as u64 | kind as u64);
        value
    }

    pub(super) fn from_object(object: *mut u8) -> Self {
        Self(object.expose_provenance() as u64 + POINTER_TAG as u64)
    }

    pub(super) fn object<T>(self) -> *mut T {
        core::ptr::with_exposed_provenance_mut((self.0 - POINTER_TAG as u64) as usize)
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
            _ => Kind::Structure,
        }
    }

    pub(super) fn has_one_owner(self) -> bool {
        self.is_object() && self.header().get() < 2 * ONE_OWNER as u64
    }

    /// Sets or clears a mark, and says whether it was set before.
    pub(super) fn toggle(self, mark: Mark) -> bool {
        self.header().replace(self.header().get() ^ mark as u64) & mark as u64 != 0
    }

    pub(super) fn fields<'a>(self) -> &'a [Cell<Self>] {
        let count = (self.header().get() % ONE_OWNER as u64) >> FIELD_COUNT_SHIFT;
        // SAFETY: a structure's fields follow its header, which counts them.
        unsafe { core::slice::from_raw_parts(self.object::<Cell<Self>>().add(1), count as usize) }
    }

    /// The field or element at `index`, of a structure or an array.
    pub(super) fn part(self, index: usize) -> Option<Self> {
        match self.kind() {
            Kind::Structure => self.fields().get(index).map(Cell::get),
            Kind::Flags => self.array().flags().get(index).map(|&flag| Self(flag.into())),
            _ => self.array().words().get(index).map(Cell::get),
        }
    }

    fn header<'a>(self) -> &'a Cell<u64> {
        debug_assert!(self.is_object());
        // SAFETY: an object starts with its header.
        unsafe { &*self.object() }
    }

    /// Takes one owner away, and says whether that leaves an object to be freed.
    fn disown(self) -> bool {
        self.is_object() && {
            self.header().set(self.header().get() - ONE_OWNER as u64);
            self.header().get() < ONE_OWNER as u64
        }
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
    let structure = Value::allocate(Kind::Structure, (1 + fields) * size_of::<Value>());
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

fn free(value: Value) {
    let mut later = Vec::new();
    free_within(value, FREEING_DEPTH, &mut later);
    while let Some(value) = later.pop() {
        free_within(value, FREEING_DEPTH, &mut later);
    }
}

fn free_within(value: Value, depth: u32, later: &mut Vec<Value>) {
    let mut release_all = |parts: &[Cell<Value>]| {
        for part in parts.iter().map(Cell::get).filter(|part| part.disown()) {
            if depth == 0 { later.push(part) } else { free_within(part, depth - 1, later) }
        }
    };
    let bytes = match value.kind() {
        Kind::Number => number::dispose(value),
        Kind::Text => text::object_bytes(value),
        Kind::Flags => array::dispose(value),
        Kind::Words => {
            release_all(value.array().words());
            array::dispose(value)
        }
        Kind::Structure => {
            release_all(value.fields());
            (1 + value.fields().len()) * size_of::<Value>()
        }
    };
    LIVE_OBJECTS.set(LIVE_OBJECTS.get() - 1);
    // SAFETY: the object has no owner, and was allocated with this size.
    unsafe { alloc::alloc::dealloc(value.object(), words(bytes)) }
}
