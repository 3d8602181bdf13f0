//! Searching, replacing, splitting, joining and trimming strings.

use super::search::Pattern;
use super::value::{Kind, Value};
use super::{array, text, utf8};
use crate::abi::Location;
use crate::fault;

exports! {
    /// Gives 0 if the part is nowhere.
    POSITION = position_in_text(part: Value, text: Value, location: Location) -> Value;
    STARTS_WITH = starts_with(text: Value, part: Value, location: Location) -> u64;
    ENDS_WITH = ends_with(text: Value, part: Value, location: Location) -> u64;
    CONTAINS = text_contains(text: Value, part: Value, location: Location) -> u64;
    /// Every occurrence, from the left.
    REPLACE = replace_in_text(text: Value, old: Value, new: Value, location: Location) -> Value;
    SPLIT_AT = split_at_separator(text: Value, separator: Value, location: Location) -> Value;
    /// At runs of white space.
    SPLIT = split_into_words(text: Value, location: Location) -> Value;
    JOIN = join_by_separator(pieces: Value, separator: Value, location: Location) -> Value;
    TRIM = trim_text(text: Value, location: Location) -> Value;
}

pub(super) fn position_in_text(part: Value, text: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let bytes = text.bytes();
    if part.bytes().len() > bytes.len() {
        return Value::ZERO;
    }
    let is_ascii = text::count_letters(text) == bytes.len();
    let position = |offset| 1 + if is_ascii { offset } else { utf8::count_letters(&bytes[..offset]) };
    Value::from_count(Pattern::new(part.bytes()).find(bytes).map_or(0, position))
}

pub(super) fn starts_with(text: Value, part: Value, _: Location) -> u64 {
    text.bytes().starts_with(part.bytes()).into()
}

pub(super) fn ends_with(text: Value, part: Value, _: Location) -> u64 {
    text.bytes().ends_with(part.bytes()).into()
}

pub(super) fn text_contains(text: Value, part: Value, location: Location) -> u64 {
    fault::set_current_location(location);
    (part.bytes().len() <= text.bytes().len() && Pattern::new(part.bytes()).find(text.bytes()).is_some()).into()
}

pub(super) fn replace_in_text(text: Value, old: Value, new: Value, location: Location) -> Value {
    fault::set_current_location(location);
    if old == Value::ZERO {
        fault::fail(location, &[b"cannot replace an empty string"]);
    }
    let (pattern, mut rest) = (Pattern::new(old.bytes()), text.bytes());
    let mut found = pattern.find(rest);
    if found.is_none() {
        return text.retained();
    }
    text::build(|replaced| {
        while let Some(end) = found {
            replaced.extend_from_slice(&rest[..end]);
            text::push(new, replaced);
            rest = &rest[end + old.bytes().len()..];
            found = pattern.find(rest);
        }
        replaced.extend_from_slice(rest);
    })
}

pub(super) fn split_at_separator(text: Value, separator: Value, location: Location) -> Value {
    fault::set_current_location(location);
    if separator == Value::ZERO {
        fault::fail(location, &[b"cannot split at an empty separator"]);
    }
    let (pattern, pieces) = (Pattern::new(separator.bytes()), array::zeros(Kind::Words, 0));
    let mut rest = text.bytes();
    while let Some(end) = pattern.find(rest) {
        // SAFETY: the array and the string are new.
        unsafe { array::push(pieces, text::new(&rest[..end])) };
        rest = &rest[end + separator.bytes().len()..];
    }
    let last = if rest.len() == text.bytes().len() { text.retained() } else { text::new(rest) };
    // SAFETY: the array is new, and the string is new or retained for it.
    unsafe { array::push(pieces, last) };
    pieces
}

pub(super) fn split_into_words(text: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let words = array::zeros(Kind::Words, 0);
    let is_ascii = text::count_letters(text) == text.bytes().len();
    let mut rest = trim_start(text.bytes());
    while !rest.is_empty() {
        let (word, after) = split_word(rest);
        // SAFETY: the array and the string are new.
        unsafe { array::push(words, if is_ascii { text::from_ascii(word) } else { text::new(word) }) };
        rest = trim_start(after);
    }
    words
}

pub(super) fn join_by_separator(pieces: Value, separator: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let Some((first, others)) = pieces.elements().split_first() else { return Value::ZERO };
    if others.is_empty() {
        return first.get().retained();
    }
    text::build(|joined| {
        text::push(first.get(), joined);
        for piece in others {
            text::push(separator, joined);
            text::push(piece.get(), joined);
        }
    })
}

pub(super) fn trim_text(text: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let bytes = text.bytes();
    let mut kept = trim_start(bytes);
    let start = bytes.len() - kept.len();
    while let Some(last) = kept.iter().rposition(|&byte| utf8::starts_letter(byte))
        && after_space(&kept[last..]).is_some()
    {
        kept = &kept[..last];
    }
    let end = start + kept.len();
    let dropped = utf8::count_letters(&bytes[..start]) + utf8::count_letters(&bytes[end..]);
    text::slice(text, start..end, text::count_letters(text) - dropped)
}

#[inline(always)]
fn trim_start(mut bytes: &[u8]) -> &[u8] {
    while let Some(rest) = after_space(bytes) {
        bytes = rest;
    }
    bytes
}

/// What comes before the first white space, and what comes after it.
#[inline(always)]
fn split_word(bytes: &[u8]) -> (&[u8], &[u8]) {
    const ONES: u64 = u64::MAX / 0xFF;
    let mut length = 0;
    while length < bytes.len() {
        // Visible ASCII is passed over a word at a time.
        if let Some(word) = bytes[length..].first_chunk().copied().map(u64::from_le_bytes) {
            let others = (word.wrapping_sub(ONES * u64::from(b'!')) | word) & ONES << 7;
            length += others.trailing_zeros() as usize / 8;
            if others == 0 {
                continue;
            }
        }
        if let Some(after) = after_space(&bytes[length..]) {
            return (&bytes[..length], after);
        }
        length += utf8::width(bytes[length]);
    }
    (bytes, &[])
}

/// What follows the first letter, if that is white space.
#[inline(always)]
fn after_space(bytes: &[u8]) -> Option<&[u8]> {
    match *bytes {
        [b' ' | b'\t'..=b'\r', ref rest @ ..] => Some(rest),
        [lead @ 0x80..=0xFF, ..] => {
            char::from_u32(utf8::decode(bytes))?.is_whitespace().then(|| &bytes[utf8::width(lead)..])
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests;
