//! Strings. `utf8` says what their bytes mean.

use super::layout::short_text;
use super::letters::Index;
use super::number::digits::Literal;
use super::value::{self, HEADER_BYTES, Kind, Value};
use super::{array, search, show, utf8};
use crate::abi::Location;
use crate::global::Global;
use crate::{console, fault};
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::cmp::Ordering;

exports! {
    /// Consumes `left`, and extends it in place if it has no other owner.
    JOIN = join_texts(left: Value, right: Value, location: Location) -> Value;
    /// Gives -1, 0 or 1.
    COMPARE = compare_texts(left: Value, right: Value) -> i64;
    EQUAL = texts_are_equal(left: Value, right: Value) -> u64;
    LENGTH = count_letters(text: Value) -> usize;
    SPLIT = split_text(text: Value, location: Location) -> Value;
    COMBINE = combine_texts(letters: Value, location: Location) -> Value;
    TO_NUMBER = text_to_number(text: Value, location: Location) -> Value;
    TO_CHARACTER = text_to_character(text: Value, location: Location) -> Value;
    /// Reports that no character has this code.
    FAIL_CODE = fail_code(code: Value, location: Location);
    READ_LINE = read_line(location: Location) -> Value;
    INPUT_HAS_ENDED = input_has_ended(location: Location) -> u64;
}

/// A larger scratch buffer is not kept for the next use.
const SCRATCH_BYTES: usize = 1 << 16;

/// A string of eight bytes or more. The bytes follow.
#[repr(C)]
pub(super) struct Text {
    pub length: usize,
    pub letters: usize,
    capacity: usize,
    pub index: Cell<Option<Box<Index>>>,
}

impl Value {
    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: a long string's bytes follow its `Text`, and a short one's follow its first byte.
        unsafe {
            if self.is_object() {
                core::slice::from_raw_parts(self.body::<Text>().add(1).cast(), self.text().length)
            } else {
                core::slice::from_raw_parts(core::ptr::from_ref(self).cast::<u8>().add(1), short_length(*self))
            }
        }
    }

    #[inline(always)]
    pub(super) fn text(&self) -> &Text {
        assert!(self.kind() == Kind::Text);
        // SAFETY: this is the body of that kind.
        unsafe { &*self.body() }
    }
}

#[inline]
pub(super) fn new(bytes: &[u8]) -> Value {
    short_text(bytes).map_or_else(|| new_long(bytes, utf8::count_letters(bytes)), Value::immediate)
}

#[inline(always)]
pub(super) fn from_ascii(bytes: &[u8]) -> Value {
    short_text(bytes).map_or_else(|| new_long(bytes, bytes.len()), Value::immediate)
}

/// A string for bytes from outside the program, which need not be UTF-8.
#[inline]
pub(super) fn from_outside(bytes: &[u8]) -> Value {
    if bytes.is_ascii() {
        from_ascii(bytes)
    } else if str::from_utf8(bytes).is_ok() {
        new(bytes)
    } else {
        new(&utf8::escape(bytes))
    }
}

/// The string of whatever `fill` puts in a buffer.
pub(super) fn build(fill: impl FnOnce(&mut Vec<u8>)) -> Value {
    with_scratch(|bytes| {
        fill(bytes);
        new(bytes)
    })
}

/// Lends an empty buffer, which seldom has to be allocated.
pub(super) fn with_scratch<T>(work: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    static SCRATCH: Global<RefCell<Vec<u8>>> = Global(RefCell::new(Vec::new()));
    let mut scratch = SCRATCH.borrow_mut();
    let result = work(&mut scratch);
    scratch.clear();
    scratch.shrink_to(SCRATCH_BYTES);
    result
}

/// Adds a string's bytes to a buffer.
#[inline(always)]
pub(super) fn push(text: Value, buffer: &mut Vec<u8>) {
    if text.is_object() {
        return buffer.extend_from_slice(text.bytes());
    }
    // A whole word is copied faster than a part of one.
    let length = buffer.len() + short_length(text);
    buffer.extend_from_slice(&(text.word() >> 8).to_le_bytes());
    buffer.truncate(length);
}

/// The words of a `Text` for these bytes.
pub(super) fn constant_heading(bytes: &[u8]) -> [u64; size_of::<Text>() / 8] {
    [bytes.len(), utf8::count_letters(bytes), bytes.len(), 0].map(|word| word as u64)
}

/// Frees any index, and gives the size of the object after its header.
pub(super) fn dispose(text: Value) -> usize {
    drop(text.text().index.take());
    size_of::<Text>() + text.text().capacity
}

#[inline]
pub(super) fn count_letters(text: Value) -> usize {
    const TOP_BITS: u64 = 0x8080_8080_8080_8080;
    if text.is_object() {
        text.text().letters
    } else if text.word() & TOP_BITS == 0 {
        short_length(text)
    } else {
        short_length(text) - (text.word() & !(text.word() << 1) & TOP_BITS).count_ones() as usize
    }
}

#[inline(always)]
pub(super) fn are_equal(left: Value, right: Value) -> bool {
    if left == right || !(left.is_object() && right.is_object()) {
        return left == right;
    }
    // Most strings end within their second word, and so need no call.
    let (left, right) = (left.bytes(), right.bytes());
    left.len() == right.len()
        && left.first_chunk::<8>() == right.first_chunk()
        && if left.len() <= 16 { left.last_chunk::<8>() == right.last_chunk() } else { left == right }
}

/// The first seven bytes, from the top down, and then how many there are, up to eight. Strings whose
/// keys differ are in the order of their keys.
#[inline(always)]
pub(super) fn order_key(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&word) => u64::from_be_bytes(word) & !0xFF | 8 << 2,
        None => short_order_key(Value::immediate(short_text(bytes).unwrap_or_default())),
    }
}

#[inline(always)]
pub(super) fn short_order_key(text: Value) -> u64 {
    text.word().swap_bytes().rotate_left(8)
}

fn short_length(text: Value) -> usize {
    (text.word() >> 2 & 0b111) as usize
}

fn new_long(bytes: &[u8], letters: usize) -> Value {
    // SAFETY: the object is new.
    unsafe { extend(with_capacity(bytes.len()), bytes, letters) }
}

/// An empty object, which must be extended past a short string's length before anything sees it.
#[inline(always)]
fn with_capacity(capacity: usize) -> Value {
    let capacity = capacity.next_multiple_of(size_of::<Value>());
    // SAFETY: it describes no bytes yet.
    unsafe { Value::allocate(Kind::Text, Text { length: 0, letters: 0, capacity, index: Cell::new(None) }, capacity) }
}

/// # Safety
/// The caller is the object's one owner, and uses only the result afterwards, since it may move.
#[inline(always)]
unsafe fn extend(mut value: Value, bytes: &[u8], letters: usize) -> Value {
    let length = value.text().length + bytes.len();
    if length > value.text().capacity {
        // SAFETY: the caller's promise.
        value = unsafe { grow(value, length + length / 2) };
    }
    // SAFETY: nothing else refers to the object, so `bytes` lie outside it, and it has room for them.
    unsafe {
        let text = value.body::<Text>();
        text.add(1).cast::<u8>().add((*text).length).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        (*text).length = length;
        (*text).letters += letters;
    }
    value
}

#[inline(never)]
unsafe fn grow(value: Value, capacity: usize) -> Value {
    let [old, new] =
        [value.text().capacity, capacity].map(|bytes| value::words(HEADER_BYTES + size_of::<Text>() + bytes));
    // SAFETY: the object was allocated with the old layout, and has one owner.
    unsafe {
        let value = Value::from_object(alloc::alloc::realloc(value.object(), old, new.size()));
        (*value.body::<Text>()).capacity = capacity;
        value
    }
}

/// # Safety
/// As for [`value::release`], for `left`.
pub(super) unsafe fn join_texts(left: Value, right: Value, location: Location) -> Value {
    let length = left.bytes().len() + right.bytes().len();
    if length < size_of::<Value>() {
        return Value::immediate(
            left.word() + (right.word() >> 8 << 8 << (8 * short_length(left))) + (right.word() & 0xFF),
        );
    }
    fault::set_current_place(location);
    // SAFETY: the caller's promise. Only an object that is new, or has no other owner, is extended.
    unsafe {
        let append = |text, piece: Value| extend(text, piece.bytes(), count_letters(piece));
        if left.is_object() && left.owners() == 1 && left != right {
            return append(left, right);
        }
        let joined = append(append(with_capacity(length), left), right);
        value::release(left);
        joined
    }
}

fn compare_texts(left: Value, right: Value) -> i64 {
    let key = |text: Value| if text.is_object() { order_key(text.bytes()) } else { short_order_key(text) };
    match key(left).cmp(&key(right)) {
        Ordering::Equal if left != right => left.bytes().cmp(right.bytes()) as i64,
        order => order as i64,
    }
}

fn texts_are_equal(left: Value, right: Value) -> u64 {
    are_equal(left, right).into()
}

fn split_text(text: Value, location: Location) -> Value {
    fault::set_current_place(location);
    let split = array::zeros(Kind::Words, count_letters(text));
    for (element, letter) in split.elements().iter().zip(utf8::letters(text.bytes())) {
        // SAFETY: the string is new, and the zero word that it replaces is no object.
        unsafe { element.replace(new(letter)) };
    }
    split
}

fn combine_texts(letters: Value, location: Location) -> Value {
    fault::set_current_place(location);
    build(|combined| letters.elements().iter().for_each(|letter| push(letter.get(), combined)))
}

fn text_to_number(text: Value, location: Location) -> Value {
    fault::set_current_place(location);
    let fail = || fault::fail(location, &[&show::brief_text(text), b" is not a number"]);
    Literal::new(text.bytes()).unwrap_or_else(fail).value()
}

fn text_to_character(text: Value, location: Location) -> Value {
    if count_letters(text) != 1 {
        fault::fail(location, &[&show::brief_text(text), b" is not a single character"]);
    }
    let code = utf8::decode(text.bytes());
    if char::from_u32(code).is_none() {
        fault::fail(location, &[b"this letter is a byte that is not UTF-8, so it is no character"]);
    }
    Value::from_count(code as usize)
}

fn fail_code(code: Value, location: Location) -> ! {
    fault::fail(location, &[b"there is no character with the code ", &show::brief_number(code)])
}

fn read_line(location: Location) -> Value {
    fault::set_current_place(location);
    let finish = |line: &[u8]| from_outside(line.strip_suffix(b"\r").unwrap_or(line));
    // The start of a line that the console's buffer did not hold whole.
    let mut begun = Vec::new();
    loop {
        let line = console::with_waiting(location, |waiting| match search::find_byte(b'\n', waiting, 0) {
            Some(end) if begun.is_empty() => (end + 1, Some(finish(&waiting[..end]))),
            Some(end) => {
                begun.extend_from_slice(&waiting[..end]);
                (end + 1, Some(finish(&begun)))
            }
            None => {
                begun.extend_from_slice(waiting);
                (waiting.len(), waiting.is_empty().then(|| from_outside(&begun)))
            }
        });
        if let Some(line) = line {
            return line;
        }
    }
}

fn input_has_ended(location: Location) -> u64 {
    console::peek_byte(location).is_none().into()
}
