//! Words, the objects that they point to, and the counting of those objects' owners.

use super::formula::deferred;
use super::layout::{ONE_OWNER, POINTER_TAG, SMALL_INTEGERS, consumes};
use super::number::stored;
use super::{array, cycles, map, text};
use crate::abi::Location;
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
    NEW_STRUCTURE = new_structure(fields: usize, location: Location) -> Value;
}

pub(super) const HEADER_BYTES: usize = size_of::<u64>();

const KIND_MASK: u64 = 0b111;
const FIELD_COUNT_SHIFT: u32 = 5;
/// Freeing recurses this deep, and lists what lies deeper for later.
const FREEING_DEPTH: u32 = 64;

static LIVE_OBJECTS: Global<Cell<usize>> = Global(Cell::new(0));

/// Any value, as [`super::layout`] describes it.
///
/// A value that safe code can see is alive: its word is private, so that none can be forged, and whatever can free or
/// move an object is `unsafe`. Copying a value does not add an owner. Safe code can therefore leak an object, and
/// nothing worse. To use a value as another kind than it is panics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Value(u64);

/// A field, an element or an entry. It is an owner of the value in it.
#[repr(transparent)]
pub(super) struct Holder(Cell<Value>);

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
    /// A structure with the fields that [`super::layout`] lists for a matrix.
    Matrix,
}

/// Header bits that a walk sets on objects while it lasts. A comparison needs two.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    Left = 0b1000,
    Right = 0b10000,
}

impl Value {
    pub(super) const ZERO: Self = Self(0);

    /// A value that is all in its word.
    #[inline(always)]
    pub(super) const fn immediate(word: u64) -> Self {
        assert!(word as i64 & POINTER_TAG != POINTER_TAG);
        Self(word)
    }

    pub(super) fn word(self) -> u64 {
        self.0
    }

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
    ///
    /// # Safety
    /// The body is the one for this kind, and the caller fills the bytes that it describes before anything reads them.
    #[inline(always)]
    pub(super) unsafe fn allocate<Body>(kind: Kind, body: Body, more_bytes: usize) -> Self {
        cycles::collect_if_due();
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

    /// # Safety
    /// It points to an object that has an owner.
    pub(super) unsafe fn from_object(object: *mut u8) -> Self {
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
            6 => Kind::Deferred,
            _ => Kind::Matrix,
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
    ///
    /// # Safety
    /// As for [`release`].
    pub(super) unsafe fn disown(self) -> bool {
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

    pub(super) fn fields(&self) -> &[Holder] {
        let count = (self.header().get() % ONE_OWNER as u64) >> FIELD_COUNT_SHIFT;
        // SAFETY: a structure's fields follow its header, which counts them. In any other object that count is 0.
        unsafe { core::slice::from_raw_parts(self.body(), count as usize) }
    }

    /// The field or element at `index`, of a structure or an array.
    pub(super) fn part(self, index: usize) -> Option<Self> {
        match self.kind() {
            Kind::Flags => self.flags().get(index).map(|&flag| Self(flag.into())),
            _ => self.held().get(index).map(Holder::get),
        }
    }

    /// The values that an object owns.
    #[inline(always)]
    pub(super) fn held(&self) -> &[Holder] {
        match self.kind() {
            Kind::Structure | Kind::Matrix => self.fields(),
            Kind::Words => self.elements(),
            Kind::Map => map::keys_and_values(self),
            Kind::Deferred => deferred::held(self),
            Kind::Number | Kind::Text | Kind::Flags => &[],
        }
    }

    #[inline(always)]
    fn header(&self) -> &Cell<u64> {
        assert!(self.is_object());
        // SAFETY: an object starts with its header.
        unsafe { &*self.object() }
    }
}

impl Holder {
    /// # Safety
    /// The caller is an owner of the value, and hands that share over.
    pub(super) const unsafe fn new(value: Value) -> Self {
        Self(Cell::new(value))
    }

    pub(super) fn get(&self) -> Value {
        self.0.get()
    }

    /// Gives the value that it held, of which the caller becomes an owner.
    ///
    /// # Safety
    /// As for [`Holder::new`].
    pub(super) unsafe fn replace(&self, value: Value) -> Value {
        self.0.replace(value)
    }

    /// Leaves the zero word. The caller becomes an owner of the value.
    pub(super) fn take(&self) -> Value {
        self.0.replace(Value::ZERO)
    }

    pub(super) fn swap(&self, other: &Self) {
        self.0.swap(&other.0);
    }
}

/// # Safety
/// The caller is an owner of the value, and gives up that share. Afterwards nothing uses the value, what it holds or
/// a reference into them, except through another owner.
#[inline]
pub(super) unsafe fn release(value: Value) {
    // SAFETY: the caller's promise, and an object is freed only when its last owner has gone.
    unsafe {
        if value.disown() {
            free(value);
        }
    }
}

/// Releases the operands that `consumed` names.
///
/// # Safety
/// As for [`release`], for each of those.
#[inline]
pub(super) unsafe fn consume(left: Value, right: Value, consumed: u64) {
    // SAFETY: the caller's promise.
    unsafe {
        if consumed & consumes::LEFT != 0 {
            release(left);
        }
        if consumed & consumes::RIGHT != 0 {
            release(right);
        }
    }
}

/// # Safety
/// The caller fills every field before anything else sees the structure.
pub(super) unsafe fn new_structure(fields: usize, location: Location) -> Value {
    fault::set_current_location(location);
    // SAFETY: the caller's promise.
    let structure = unsafe { Value::allocate(Kind::Structure, (), fields * size_of::<Value>()) };
    structure.header().set(structure.header().get() | (fields as u64) << FIELD_COUNT_SHIFT);
    structure
}

/// A structure or a matrix that holds these values, which it retains.
pub(super) fn structure_of(kind: Kind, fields: impl ExactSizeIterator<Item = Value>) -> Value {
    assert!(matches!(kind, Kind::Structure | Kind::Matrix));
    let count = fields.len();
    // SAFETY: every field is filled, with zero and then with a value that is retained for it.
    unsafe {
        let structure = Value::allocate(kind, (), count * size_of::<Value>());
        structure.body::<Value>().write_bytes(0, count);
        structure.header().set(structure.header().get() | (count as u64) << FIELD_COUNT_SHIFT);
        structure.fields().iter().zip(fields).for_each(|(field, value)| _ = field.replace(value.retained()));
        structure
    }
}

pub(super) fn live_objects() -> usize {
    LIVE_OBJECTS.get()
}

/// The layout of that many bytes, aligned to a word.
pub(super) fn words(bytes: usize) -> Layout {
    Layout::from_size_align(bytes, align_of::<Value>()).unwrap_or_else(|_| memory::exhausted(fault::current_location()))
}

/// # Safety
/// The value is an object with no owner left, which nothing uses any more. The same goes for the next three.
#[inline(never)]
unsafe fn free(value: Value) {
    // SAFETY: the caller's promise.
    unsafe {
        match value.kind() {
            Kind::Number => deallocate(value, stored::body_bytes(value)),
            Kind::Text => deallocate(value, text::dispose(value)),
            _ => free_nested(value),
        }
    }
}

#[inline(never)]
unsafe fn free_nested(value: Value) {
    let mut later = Vec::new();
    // SAFETY: the caller's promise, and only objects with no owner are left for later.
    unsafe {
        free_within(value, FREEING_DEPTH, &mut later);
        while let Some(value) = later.pop() {
            free_within(value, FREEING_DEPTH, &mut later);
        }
    }
}

unsafe fn free_within(value: Value, depth: u32, later: &mut Vec<Value>) {
    // SAFETY: the caller's promise. The object was an owner of each of its parts.
    unsafe {
        for part in value.held().iter().map(Holder::get).filter(|part| part.disown()) {
            if depth == 0 { later.push(part) } else { free_within(part, depth - 1, later) }
        }
        let body_bytes = match value.kind() {
            Kind::Number | Kind::Text => return free(value),
            Kind::Words | Kind::Flags => array::dispose(value),
            Kind::Map => map::dispose(value),
            Kind::Structure | Kind::Matrix => size_of_val(value.fields()),
            Kind::Deferred => deferred::body_bytes(value),
        };
        deallocate(value, body_bytes);
    }
}

#[inline(always)]
unsafe fn deallocate(value: Value, body_bytes: usize) {
    LIVE_OBJECTS.set(LIVE_OBJECTS.get() - 1);
    // SAFETY: the caller's promise, and the object was allocated with this layout.
    unsafe {
        let layout = Layout::from_size_align_unchecked(HEADER_BYTES + body_bytes, align_of::<Value>());
        alloc::alloc::dealloc(value.object(), layout);
    }
}

#[cfg(test)]
mod tests {
    use super::{Value, release};
    use crate::typed::testing::alone;
    use crate::typed::text;
    use std::panic::catch_unwind;

    #[test]
    fn a_value_of_another_kind_is_refused() {
        alone(|owner| {
            let (number, text) = (owner.number(&"9".repeat(40)), owner.text("a long string"));
            assert!(catch_unwind(|| number.bytes().len()).is_err());
            assert!(catch_unwind(|| text.elements().len()).is_err());
            assert!(catch_unwind(|| Value::from_count(8).elements().len()).is_err());
            assert!(catch_unwind(|| Value::immediate(text.word())).is_err());
        });
    }

    #[test]
    #[ignore = "it breaks the contract of `release`, for .ci/sanitize to show that the sanitizer notices"]
    fn planted_use_after_free() {
        let text = text::new(b"a long string");
        unsafe { release(text) };
        std::hint::black_box(text::count_letters(text));
    }
}
