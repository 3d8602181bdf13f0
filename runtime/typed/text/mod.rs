//! Strings. `utf8` says what their bytes mean.

mod storage;
#[cfg(test)]
mod tests;

pub(super) use storage::{Text, dispose, slice};

use super::layout::short_text;
use super::number::digits::Literal;
use super::value::{Kind, Value};
use super::{array, search, show, utf8};
use crate::abi::Location;
use crate::global::Global;
use crate::{console, fault};

use alloc::vec::Vec;
use core::cell::RefCell;
use core::cmp::Ordering;

exports! {
    /// Consumes `left`.
    JOIN = join_texts(left: Value, right: Value, location: Location) -> Value;
    /// Gives -1, 0 or 1.
    COMPARE = compare_texts(left: Value, right: Value) -> i64;
    EQUAL = texts_are_equal(left: Value, right: Value) -> u64;
    LENGTH = count_letters(text: Value) -> usize;
    SPLIT = split_text(text: Value, location: Location) -> Value;
    COMBINE = combine_texts(letters: Value, location: Location) -> Value;
    TO_NUMBER = text_to_number(text: Value, location: Location) -> Value;
    /// Whether `TO_NUMBER` would succeed.
    IS_NUMBER = reads_as_number(text: Value, location: Location) -> u64;
    TO_CHARACTER = text_to_character(text: Value, location: Location) -> Value;
    /// Reports that no character has this code.
    FAIL_CODE = fail_code(code: Value, location: Location);
    READ_LINE = read_line(location: Location) -> Value;
    INPUT_HAS_ENDED = input_has_ended(location: Location) -> u64;
}

/// A larger scratch buffer is not kept for the next use.
const SCRATCH_BYTES: usize = 1 << 16;

#[inline]
pub(super) fn new(bytes: &[u8]) -> Value {
    short_text(bytes).map_or_else(|| storage::new(bytes, utf8::count_letters(bytes)), Value::immediate)
}

#[inline(always)]
pub(super) fn from_ascii(bytes: &[u8]) -> Value {
    from_counted(bytes, bytes.len())
}

#[inline(always)]
pub(super) fn from_counted(bytes: &[u8], letters: usize) -> Value {
    short_text(bytes).map_or_else(|| storage::new(bytes, letters), Value::immediate)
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

#[inline]
pub(super) fn count_letters(text: Value) -> usize {
    const TOP_BITS: u64 = 0x8080_8080_8080_8080;
    if text.is_object() {
        text.text().letters()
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

/// # Safety
/// As for [`super::value::release`], for `left`.
pub(super) unsafe fn join_texts(left: Value, right: Value, location: Location) -> Value {
    let length = left.bytes().len() + right.bytes().len();
    if length < size_of::<Value>() {
        return Value::immediate(
            left.word() + (right.word() >> 8 << 8 << (8 * short_length(left))) + (right.word() & 0xFF),
        );
    }
    fault::set_current_location(location);
    // SAFETY: the caller's promise.
    unsafe { storage::join(left, right) }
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
    fault::set_current_location(location);
    let split = array::zeros(Kind::Words, count_letters(text));
    for (element, letter) in split.elements().iter().zip(utf8::letters(text.bytes())) {
        // SAFETY: the string is new, and the zero word that it replaces is no object.
        unsafe { element.replace(new(letter)) };
    }
    split
}

fn combine_texts(letters: Value, location: Location) -> Value {
    fault::set_current_location(location);
    build(|combined| letters.elements().iter().for_each(|letter| push(letter.get(), combined)))
}

fn text_to_number(text: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let fail = || fault::fail(location, &[&show::brief_text(text), b" is not a number"]);
    Literal::new(text.bytes()).unwrap_or_else(fail).value()
}

fn reads_as_number(text: Value, _: Location) -> u64 {
    Literal::new(text.bytes()).is_some().into()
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
    fault::set_current_location(location);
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
