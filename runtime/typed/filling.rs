//! Repeating and padding strings.

use super::number::{natural, stored};
use super::value::Value;
use super::{array, text};
use crate::abi::Location;
use crate::fault;

exports! {
    REPEAT = repeat_text(text: Value, times: Value, location: Location) -> Value;
    /// With blanks, to so many letters. A longer string stays whole.
    PAD_LEFT = pad_on_left(text: Value, width: Value, location: Location) -> Value;
    PAD_RIGHT = pad_on_right(text: Value, width: Value, location: Location) -> Value;
}

pub(super) fn repeat_text(text: Value, times: Value, location: Location) -> Value {
    fault::set_current_location(location);
    if text == Value::ZERO && stored::is_whole(times) && !stored::is_negative(times) {
        return text;
    }
    let length = text.bytes().len().saturating_mul(array::count(times, b"the number of times", location));
    build(length, |repeated| {
        repeated.extend_from_slice(&text.bytes()[..text.bytes().len().min(length)]);
        while repeated.len() < length {
            repeated.extend_from_within(..repeated.len().min(length - repeated.len()));
        }
    })
}

pub(super) fn pad_on_left(text: Value, width: Value, location: Location) -> Value {
    pad(text, width, true, location)
}

pub(super) fn pad_on_right(text: Value, width: Value, location: Location) -> Value {
    pad(text, width, false, location)
}

fn pad(text: Value, width: Value, is_on_left: bool, location: Location) -> Value {
    fault::set_current_location(location);
    let is_below_zero = stored::is_whole(width) && stored::is_negative(width);
    let width = if is_below_zero { 0 } else { array::count(width, b"the width", location) };
    let blanks @ 1.. = width.saturating_sub(text::count_letters(text)) else { return text.retained() };
    let length = blanks + text.bytes().len();
    build(length, |padded| {
        padded.resize(if is_on_left { blanks } else { 0 }, b' ');
        padded.extend_from_slice(text.bytes());
        padded.resize(length, b' ');
    })
}

/// A string that memory cannot hold is refused before any work is done.
fn build(length: usize, fill: impl FnOnce(&mut alloc::vec::Vec<u8>)) -> Value {
    // The bytes are in a buffer, and then in the string.
    natural::ensure_room(length.saturating_mul(2));
    text::build(|bytes| {
        bytes.reserve_exact(length);
        fill(bytes);
    })
}
