//! Going through nested arrays and structures without recursion, however deep they are.

use super::value::{Kind, Mark, Value};
use super::{number, text};
use crate::abi::Place;
use crate::fault;
use alloc::vec::Vec;

/// Marks an array or structure as one that the walk is inside. To meet it again is to go in a cycle.
pub(super) fn enter(value: Value, mark: Mark, verb: &[u8], place: Place) {
    if value.toggle(mark) {
        fault::fail(place, &[b"cannot ", verb, b" a value that contains itself"]);
    }
}

pub(super) fn leave(value: Value, mark: Mark) {
    value.toggle(mark);
}

/// Compares two values of one type, in depth.
pub(super) fn are_equal(left: Value, right: Value, place: Place) -> bool {
    if let Some(verdict) = compare_scalars(left, right) {
        return verdict;
    }
    let start = |left, right| {
        enter(left, Mark::Left, b"compare", place);
        enter(right, Mark::Right, b"compare", place);
        (left, right, 0)
    };
    let mut outer = Vec::new();
    let mut current = start(left, right);
    let mut is_equal = true;
    loop {
        let (left, right, index) = current;
        current.2 += 1;
        match (left.part(index), right.part(index)) {
            (Some(left), Some(right)) if is_equal => match compare_scalars(left, right) {
                Some(verdict) => is_equal = verdict,
                None => outer.push(core::mem::replace(&mut current, start(left, right))),
            },
            (left_part, right_part) => {
                is_equal &= left_part.is_none() && right_part.is_none();
                leave(left, Mark::Left);
                leave(right, Mark::Right);
                let Some(next) = outer.pop() else { return is_equal };
                current = next;
            }
        }
    }
}

/// Gives no verdict on arrays and structures.
fn compare_scalars(left: Value, right: Value) -> Option<bool> {
    if !(left.is_object() && right.is_object()) {
        return Some(left == right);
    }
    match left.kind() {
        Kind::Number => Some(number::objects_are_equal(left, right)),
        Kind::Text => Some(left.bytes().len() == right.bytes().len() && text::compare_texts(left, right) == 0),
        Kind::Words | Kind::Flags | Kind::Structure => None,
    }
}
