//! Where the bytes of a long string lie, so that slicing and joining seldom copy them.
//!
//! A string either has its bytes after it, or is a *view* of bytes in another object, its *base*. A long slice is a
//! view. So is a long join whose operand cannot simply be extended, because it has other owners or grows at the
//! front. The base of that is a *buffer*: an object that no program sees, with room on both sides of its bytes. Joining
//! to a view that ends where the buffer's bytes end takes some of that room, and changes no byte that any view has.

use super::{count_letters, from_counted};
use crate::typed::cycles;
use crate::typed::layout::FIRST_FIELD;
use crate::typed::letters::Index;
use crate::typed::value::{self, HEADER_BYTES, Kind, Value};
use alloc::boxed::Box;
use core::cell::Cell;
use core::mem::offset_of;
use core::ops::Range;

/// A shorter slice or join is copied, which is as quick.
const SHARED_SLICE_BYTES: usize = 64;
const SHARED_JOIN_BYTES: usize = 256;
/// A slice keeps its whole base alive, so it is copied if the base is more than this many times its size.
const WASTE_LIMIT: usize = 4;
/// The offset of bytes that follow their [`Text`].
const INLINE: usize = FIRST_FIELD as usize + size_of::<Text>();
/// The `letters` of a buffer.
const UNCOUNTED: usize = usize::MAX;

/// A string of eight bytes or more.
#[repr(C)]
pub(in crate::typed) struct Text {
    length: usize,
    letters: usize,
    /// What is added to the value's word to give the address of the first byte.
    offset: usize,
    /// How many bytes of room follow. In a view it is 0, and the base follows.
    capacity: usize,
    pub index: Cell<Option<Box<Index>>>,
}

impl Text {
    pub const LENGTH_OFFSET: usize = offset_of!(Self, length);
    pub const LETTERS_OFFSET: usize = offset_of!(Self, letters);
    pub const OFFSET_OFFSET: usize = offset_of!(Self, offset);

    /// Its words, for a constant with these bytes after it.
    pub fn constant(length: usize, letters: usize) -> [u64; size_of::<Self>() / 8] {
        [length, letters, INLINE, length, 0].map(|word| word as u64)
    }

    #[inline(always)]
    pub fn letters(&self) -> usize {
        self.letters
    }
}

impl Value {
    /// Of a string.
    #[inline(always)]
    pub(in crate::typed) fn bytes(&self) -> &[u8] {
        // SAFETY: a long string keeps its bytes alive, and a short one's follow its first byte.
        unsafe {
            if self.is_object() {
                core::slice::from_raw_parts(self.start(), self.text().length)
            } else {
                core::slice::from_raw_parts(core::ptr::from_ref(self).cast::<u8>().add(1), super::short_length(*self))
            }
        }
    }

    #[inline(always)]
    pub(in crate::typed) fn text(&self) -> &Text {
        assert!(self.kind() == Kind::Text);
        // SAFETY: this is the body of that kind.
        unsafe { &*self.body() }
    }

    #[inline(always)]
    fn start(self) -> *mut u8 {
        core::ptr::with_exposed_provenance_mut((self.word() as usize).wrapping_add(self.text().offset))
    }

    /// Gives nothing unless the string is a view.
    #[inline(always)]
    fn base(self) -> Option<Self> {
        // SAFETY: the base follows a view.
        (self.is_object() && self.text().capacity == 0)
            .then(|| unsafe { self.body::<Text>().add(1).cast::<Self>().read() })
    }
}

/// There are eight bytes or more.
pub(super) fn new(bytes: &[u8], letters: usize) -> Value {
    // SAFETY: the object is new, and has room.
    unsafe { append(with_capacity(bytes.len()), bytes, letters) }
}

/// The bytes in `range`, which are so many letters.
#[inline]
pub(in crate::typed) fn slice(text: Value, range: Range<usize>, letters: usize) -> Value {
    let bytes = &text.bytes()[range];
    if bytes.len() == text.bytes().len() {
        return text.retained();
    }
    let base = text.base().unwrap_or(text);
    if bytes.len() < SHARED_SLICE_BYTES || bytes.len() * WASTE_LIMIT < base.text().capacity {
        return from_counted(bytes, letters);
    }
    // SAFETY: the bytes lie in the base, which is retained for the view.
    unsafe { view(base.retained(), bytes.as_ptr(), bytes.len(), letters) }
}

/// Together they have eight bytes or more.
///
/// # Safety
/// As for [`value::release`], for `left`.
#[inline(always)]
pub(super) unsafe fn join(left: Value, right: Value) -> Value {
    let (left_length, right_length) = (left.bytes().len(), right.bytes().len());
    let length = left_length + right_length;
    let is_extensible = left.is_object() && left.owners() == 1 && left != right && left.base().is_none();
    let grows_at_front = right_length >= SHARED_JOIN_BYTES && right_length > left_length;
    // SAFETY: the caller's promise. Only an object that is new, or has no other owner, is appended to.
    unsafe {
        if is_extensible && !grows_at_front {
            let roomy = if length > left.text().capacity { grow(left, length + length / 2) } else { left };
            return append(roomy, right.bytes(), count_letters(right));
        }
        if length >= SHARED_JOIN_BYTES {
            return join_in_buffer(left, right);
        }
        // What has been joined once is likely to be joined again.
        let joined = append(with_capacity(length + length / 4), left.bytes(), count_letters(left));
        let joined = append(joined, right.bytes(), count_letters(right));
        value::release(left);
        joined
    }
}

/// Frees any index, releases any base, and gives the size of the object after its header.
///
/// # Safety
/// The string is being freed.
#[inline(always)]
pub(in crate::typed) unsafe fn dispose(text: Value) -> usize {
    drop(text.text().index.take());
    let Some(base) = text.base() else { return size_of::<Text>() + text.text().capacity };
    // SAFETY: the view was an owner of its base.
    unsafe { value::release(base) };
    size_of::<Text>() + size_of::<Value>()
}

/// # Safety
/// As for [`join`].
#[inline(never)]
unsafe fn join_in_buffer(left: Value, right: Value) -> Value {
    let (before, after) = (left.bytes(), right.bytes());
    let (length, letters) = (before.len() + after.len(), count_letters(left) + count_letters(right));
    // SAFETY: the caller's promise. Bytes are written only in a buffer's room, which no view has.
    unsafe {
        let joined = if let Some((buffer, [_, room])) = room_around(left)
            && room >= after.len()
        {
            let start = left.start();
            start.add(before.len()).copy_from_nonoverlapping(after.as_ptr(), after.len());
            (*buffer.body::<Text>()).length += after.len();
            if left.owners() == 1 {
                ((*left.body::<Text>()).length, (*left.body::<Text>()).letters) = (length, letters);
                return left;
            }
            // The index is as true of the longer string, which is the likelier to be read next.
            let longer = view(buffer.retained(), start, length, letters);
            longer.text().index.set(left.text().index.take());
            longer
        } else if let Some((buffer, [room, _])) = room_around(right)
            && room >= before.len()
        {
            let start = right.start().sub(before.len());
            start.copy_from_nonoverlapping(before.as_ptr(), before.len());
            (*buffer.body::<Text>()).offset -= before.len();
            (*buffer.body::<Text>()).length += before.len();
            view(buffer.retained(), start, length, letters)
        } else {
            let [front, back] = if after.len() > before.len() { [length / 4; 2] } else { [length / 16, length / 2] };
            let buffer = with_capacity(front + length + back);
            (*buffer.body::<Text>()).offset += front;
            append(append(buffer, before, 0), after, UNCOUNTED);
            view(buffer, buffer.start(), length, letters)
        };
        value::release(left);
        joined
    }
}

/// The buffer of a view, and how many bytes may be added before the view and after it.
fn room_around(view: Value) -> Option<(Value, [usize; 2])> {
    let base = view.base()?;
    let (offset, length) = (view.start().addr() - base.word() as usize, view.text().length);
    if base.owners() == 1 {
        // Nothing else can see the base, so it becomes a buffer in which all but the view's bytes are room.
        drop(base.text().index.take());
        // SAFETY: those bytes lie in it, and there is no reference to it.
        let buffer = unsafe { &mut *base.body::<Text>() };
        (buffer.offset, buffer.length, buffer.letters) = (offset, length, UNCOUNTED);
    }
    let buffer = base.text();
    if buffer.letters != UNCOUNTED {
        return None;
    }
    let end = buffer.offset + buffer.length;
    let before = if offset == buffer.offset { offset - INLINE } else { 0 };
    Some((base, [before, if offset + length == end { INLINE + buffer.capacity - end } else { 0 }]))
}

/// # Safety
/// The bytes lie in the base, which is no view. The caller is an owner of it, and hands that share over.
unsafe fn view(base: Value, start: *const u8, length: usize, letters: usize) -> Value {
    let body = Text { length, letters, offset: 0, capacity: 0, index: Cell::new(None) };
    // SAFETY: the caller's promise. The offset and the base are filled before anything reads them.
    unsafe {
        let view = Value::allocate(Kind::Text, body, size_of::<Value>());
        (*view.body::<Text>()).offset = start.addr().wrapping_sub(view.word() as usize);
        view.body::<Text>().add(1).cast::<Value>().write(base);
        view
    }
}

/// An empty object, which must grow past a short string's length before a program sees it.
#[inline(always)]
fn with_capacity(capacity: usize) -> Value {
    let capacity = capacity.max(1).next_multiple_of(size_of::<Value>());
    let body = Text { length: 0, letters: 0, offset: INLINE, capacity, index: Cell::new(None) };
    // SAFETY: it describes no bytes yet.
    unsafe { Value::allocate(Kind::Text, body, capacity) }
}

/// # Safety
/// The caller is the object's one owner, and it has room for the bytes.
#[inline(always)]
unsafe fn append(value: Value, bytes: &[u8], letters: usize) -> Value {
    // SAFETY: the caller's promise, by which `bytes` lie outside the object.
    unsafe {
        let (start, text) = (value.start(), value.body::<Text>());
        start.add((*text).length).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        (*text).length += bytes.len();
        (*text).letters += letters;
    }
    value
}

/// # Safety
/// It is no view. The caller is its one owner, and uses only the result afterwards, since it may move.
#[inline(never)]
unsafe fn grow(value: Value, capacity: usize) -> Value {
    cycles::collect_if_due();
    let [old, new] =
        [value.text().capacity, capacity].map(|bytes| value::words(HEADER_BYTES + size_of::<Text>() + bytes));
    // SAFETY: the caller's promise, and the object was allocated with the old layout.
    unsafe {
        let value = Value::from_object(alloc::alloc::realloc(value.object(), old, new.size()));
        (*value.body::<Text>()).capacity = capacity;
        value
    }
}
