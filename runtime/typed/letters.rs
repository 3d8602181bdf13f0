//! The letters of a string, by position.

use super::layout::short_text;
use super::number::stored;
use super::value::Value;
use super::{array, show, text, utf8};
use crate::abi::Location;
use crate::fault;
use alloc::boxed::Box;
use alloc::vec::Vec;

exports! {
    AT = letter_at(position: Value, text: Value, location: Location) -> Value;
    /// Both ends are included.
    SLICE = slice_text(first: Value, last: Value, text: Value, location: Location) -> Value;
    /// Never gives an object.
    FROM_CHARACTER = character_to_text(character: Value, location: Location) -> Value;
}

/// How many letters apart an index's milestones are.
const STRIDE: usize = 32;
/// A string is often sliced just once, so this many letters are scanned before an index is made for a slice.
const SLICE_SCAN: usize = 256;

/// Where letters start in a string that is not ASCII. It stays true while the string is extended.
#[derive(Default)]
pub(super) struct Index {
    /// The offset of every `STRIDE`th letter, as far as they have been wanted.
    milestones: Vec<usize>,
    /// The letter that was last wanted and its offset, since the next is likely to follow it.
    latest: (usize, usize),
}

#[inline]
pub(super) fn letter_at(position: Value, text: Value, location: Location) -> Value {
    let letters = text::count_letters(text);
    let Some(index) = within(position, 1, letters).map(|position| position - 1) else {
        array::fail_position(b"the string", letters, b"letter", position, location)
    };
    Value::from_count(utf8::decode(&text.bytes()[offset(index, text, STRIDE, location)..]) as usize)
}

pub(super) fn slice_text(first: Value, last: Value, text: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let letters = text::count_letters(text);
    let fail = |position| array::fail_position(b"the string", letters, b"letter", position, location);
    let start = within(first, 1, letters + 1).unwrap_or_else(|| fail(first)) - 1;
    let end = within(last, start, letters).unwrap_or_else(|| {
        if stored::is_whole(last) && (stored::is_negative(last) || within(last, 0, letters).is_some()) {
            let (first, last) = (show::brief_number(first), show::brief_number(last));
            fault::fail(location, &[b"there are no letters ", &first, b" to ", &last, b": they end before they start"]);
        }
        fail(last)
    });
    text::slice(text, offset(start, text, SLICE_SCAN, location)..offset(end, text, SLICE_SCAN, location), end - start)
}

pub(super) fn character_to_text(character: Value, _: Location) -> Value {
    Value::immediate(short_text(utf8::encode((character.word() >> 1) as u32, &mut [0; 4])).unwrap_or_default())
}

#[inline(always)]
fn within(position: Value, least: usize, most: usize) -> Option<usize> {
    usize::try_from(position.integer()?).ok().filter(|position| (least..=most).contains(position))
}

/// How many bytes the first so many letters take. Within `scan` letters of either end, that needs no index.
#[inline(always)]
fn offset(letters: usize, text: Value, scan: usize, location: Location) -> usize {
    if text::count_letters(text) == text.bytes().len() {
        letters
    } else {
        look_up_offset(letters, text, scan, location)
    }
}

#[inline(never)]
fn look_up_offset(letters: usize, text: Value, scan: usize, location: Location) -> usize {
    let (bytes, after) = (text.bytes(), text::count_letters(text) - letters);
    if letters.min(after) <= scan {
        return if letters <= after { utf8::advance(bytes, 0, letters) } else { utf8::retreat(bytes, after) };
    }
    fault::set_current_location(location);
    let mut index: Box<Index> = text.text().index.take().unwrap_or_default();
    while index.milestones.len() <= letters / STRIDE {
        index.milestones.push(index.milestones.last().map_or(0, |&last| utf8::advance(bytes, last, STRIDE)));
    }
    let milestone = (letters - letters % STRIDE, index.milestones[letters / STRIDE]);
    let (known, start) = if (milestone.0..=letters).contains(&index.latest.0) { index.latest } else { milestone };
    let offset = utf8::advance(bytes, start, letters - known);
    index.latest = (letters, offset);
    text.text().index.set(Some(index));
    offset
}
