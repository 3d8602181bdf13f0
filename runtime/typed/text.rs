//! Strings.
//!
//! They hold UTF-8. A byte of input that is not UTF-8 is held as the surrogate U+DC00 plus the
//! byte, which no real text has, so that it stays one letter whatever it is joined with.

use super::layout::short_text;
use super::value::{self, Kind, Value};
use super::{array, number, show};
use crate::abi::Place;
use crate::global::Global;
use crate::{console, fault};
use alloc::vec::Vec;
use core::cell::RefCell;

exports! {
    /// Consumes `left`, and extends it in place if it has no other owner.
    JOIN = join_texts(left: Value, right: Value, place: Place) -> Value;
    /// Gives -1, 0 or 1.
    COMPARE = compare_texts(left: Value, right: Value) -> i64;
    LENGTH = count_letters(text: Value) -> usize;
    SPLIT = split_text(text: Value, place: Place) -> Value;
    COMBINE = combine_texts(letters: Value, place: Place) -> Value;
    TO_NUMBER = text_to_number(text: Value, place: Place) -> Value;
    TO_CHARACTER = text_to_character(text: Value, place: Place) -> Value;
    /// Reports that no character has this code.
    FAIL_CODE = fail_code(code: Value, place: Place);
    READ_LINE = read_line(place: Place) -> Value;
    INPUT_HAS_ENDED = input_has_ended(place: Place) -> u64;
}

/// The first byte of a surrogate.
const STRAY_LEAD: u8 = 0xED;
/// A larger scratch buffer is not kept for the next use.
const SCRATCH_BYTES: usize = 1 << 16;

/// A string of eight bytes or more. The bytes follow.
#[repr(C)]
struct Text {
    header: u64,
    length: usize,
    capacity: usize,
    letters: usize,
}

impl Value {
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: a long string's bytes follow its `Text`, and a short one's follow its first byte.
        unsafe {
            if self.is_object() {
                let text = self.object::<Text>();
                core::slice::from_raw_parts(text.add(1).cast(), (*text).length)
            } else {
                core::slice::from_raw_parts((&raw const self.0).cast::<u8>().add(1), short_length(*self))
            }
        }
    }
}

pub(super) fn new(bytes: &[u8]) -> Value {
    short_text(bytes).map_or_else(|| extend(with_capacity(bytes.len()), bytes, letters_in(bytes)), Value)
}

/// The size with which the object was allocated.
pub(super) fn object_bytes(text: Value) -> usize {
    // SAFETY: the object is a string.
    size_of::<Text>() + unsafe { (*text.object::<Text>()).capacity }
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

/// Hands over the bytes that a string stands for, a piece at a time.
pub(super) fn unescape(mut bytes: &[u8], mut take: impl FnMut(&[u8])) {
    // `contains` looks at a word at a time.
    if bytes.contains(&STRAY_LEAD) {
        while let Some(start) = bytes.windows(3).position(|window| window[0] == STRAY_LEAD && window[1] >= 0xA0) {
            take(&bytes[..start]);
            take(&[bytes[start + 1] << 6 | bytes[start + 2] & 0x3F]);
            bytes = &bytes[start + 3..];
        }
    }
    take(bytes);
}

pub(super) fn letters(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.chunk_by(|_, &next| !starts_letter(next))
}

fn starts_letter(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

fn letters_in(bytes: &[u8]) -> usize {
    if bytes.is_ascii() { bytes.len() } else { bytes.iter().filter(|&&byte| starts_letter(byte)).count() }
}

fn short_length(text: Value) -> usize {
    (text.0 >> 2 & 0b111) as usize
}

/// An empty object, which must be extended past a short string's length before anything sees it.
fn with_capacity(capacity: usize) -> Value {
    let capacity = capacity.next_multiple_of(size_of::<Value>());
    let value = Value::allocate(Kind::Text, size_of::<Text>().saturating_add(capacity));
    let text = value.object::<Text>();
    // SAFETY: the object has room for a `Text`, and its header is filled.
    unsafe { text.write(Text { header: (*text).header, length: 0, capacity, letters: 0 }) };
    value
}

/// Adds to an object that has one owner. It may move.
#[inline]
fn extend(mut value: Value, bytes: &[u8], letters: usize) -> Value {
    // SAFETY: nothing else refers to the object, so `bytes` lie outside it, and room is made first.
    unsafe {
        let mut text = value.object::<Text>();
        let length = (*text).length + bytes.len();
        if length > (*text).capacity {
            let capacity = length + length / 2;
            let (old, new) = (value::words(object_bytes(value)), value::words(size_of::<Text>() + capacity));
            value = Value::from_object(alloc::alloc::realloc(text.cast(), old, new.size()));
            text = value.object();
            (*text).capacity = capacity;
        }
        text.add(1).cast::<u8>().add((*text).length).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        (*text).length = length;
        (*text).letters += letters;
    }
    value
}

fn join_texts(left: Value, right: Value, place: Place) -> Value {
    fault::set_current_place(place);
    let length = left.bytes().len() + right.bytes().len();
    if length < size_of::<Value>() {
        return Value(left.0 + (right.0 >> 8 << 8 << (8 * short_length(left))) + (right.0 & 0xFF));
    }
    if left.has_one_owner() && left != right {
        return extend(left, right.bytes(), count_letters(right));
    }
    let append = |text, piece: Value| extend(text, piece.bytes(), count_letters(piece));
    let joined = append(append(with_capacity(length), left), right);
    value::release(left);
    joined
}

pub(super) fn compare_texts(left: Value, right: Value) -> i64 {
    if !(left.is_object() || right.is_object()) {
        // The bytes come first, from the top down, and then the length.
        let key = |text: Value| text.0.swap_bytes().rotate_left(8);
        return key(left).cmp(&key(right)) as i64;
    }
    let (left, right) = (left.bytes(), right.bytes());
    let words = left.as_chunks().0.iter().zip(right.as_chunks().0);
    let same = 8 * words.take_while(|&(left, right)| u64::from_ne_bytes(*left) == u64::from_ne_bytes(*right)).count();
    left[same..].cmp(&right[same..]) as i64
}

fn count_letters(text: Value) -> usize {
    const TOP_BITS: u64 = 0x8080_8080_8080_8080;
    if text.is_object() {
        // SAFETY: the object is a string.
        unsafe { (*text.object::<Text>()).letters }
    } else if text.0 & TOP_BITS == 0 {
        short_length(text)
    } else {
        letters_in(text.bytes())
    }
}

fn split_text(text: Value, place: Place) -> Value {
    fault::set_current_place(place);
    let split = array::zeros(Kind::Words, count_letters(text));
    for (element, letter) in split.array().words().iter().zip(letters(text.bytes())) {
        element.set(new(letter));
    }
    split
}

fn combine_texts(letters: Value, place: Place) -> Value {
    fault::set_current_place(place);
    with_scratch(|combined| {
        for letter in letters.array().words() {
            match letter.get().bytes() {
                &[byte] => combined.push(byte),
                bytes => combined.extend_from_slice(bytes),
            }
        }
        new(combined)
    })
}

fn text_to_number(text: Value, place: Place) -> Value {
    fault::set_current_place(place);
    number::parse(text.bytes()).unwrap_or_else(|| fault::fail(place, &[&show::brief_text(text), b" is not a number"]))
}

fn text_to_character(text: Value, place: Place) -> Value {
    if count_letters(text) != 1 {
        fault::fail(place, &[&show::brief_text(text), b" is not a single character"]);
    }
    let code = str::from_utf8(text.bytes()).ok().and_then(|letter| letter.chars().next());
    code.and_then(|code| Value::from_integer(u32::from(code).into()))
        .unwrap_or_else(|| fault::fail(place, &[b"this letter is a byte that is not UTF-8, so it is no character"]))
}

fn fail_code(code: Value, place: Place) -> ! {
    fault::fail(place, &[b"there is no character with the code ", &show::brief_number(code)])
}

fn read_line(place: Place) -> Value {
    fault::set_current_place(place);
    with_scratch(|line| {
        while let Some(byte) = console::read_byte(place) {
            if byte == b'\n' {
                line.pop_if(|last| *last == b'\r');
                break;
            }
            line.push(byte);
        }
        if str::from_utf8(line).is_ok() { new(line) } else { new(&escape(line)) }
    })
}

#[cold]
fn escape(bytes: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::new();
    for chunk in bytes.utf8_chunks() {
        escaped.extend_from_slice(chunk.valid().as_bytes());
        escaped.extend(chunk.invalid().iter().flat_map(|byte| [STRAY_LEAD, 0xB0 | byte >> 6, 0x80 | byte & 0x3F]));
    }
    escaped
}

fn input_has_ended(place: Place) -> u64 {
    console::peek_byte(place).is_none().into()
}
