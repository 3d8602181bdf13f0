//! Going through nested arrays, maps and structures without recursion, however deep they are.

use super::value::{Kind, Mark, Value};
use super::{map, number, text};
use crate::abi::Location;
use crate::fault;
use alloc::vec::Vec;

/// Marks an object as one that the walk is inside. To meet it again is to go in a cycle.
pub(super) fn enter(value: Value, mark: Mark, verb: &[u8], location: Location) {
    if value.toggle(mark) {
        fault::fail(location, &[b"cannot ", verb, b" a value that contains itself"]);
    }
}

pub(super) fn leave(value: Value, mark: Mark) {
    value.toggle(mark);
}

/// Compares two values of one type, in depth.
#[inline]
pub(super) fn are_equal(left: Value, right: Value, location: Location) -> bool {
    compare_scalars(left, right).unwrap_or_else(|| parts_are_equal(left, right, location))
}

/// Gives no verdict on values that have parts.
#[inline]
pub(super) fn compare_scalars(left: Value, right: Value) -> Option<bool> {
    if !(left.is_object() && right.is_object()) {
        return Some(left == right);
    }
    match left.kind() {
        Kind::Number => Some(number::compare(left, right).is_eq()),
        Kind::Text => Some(text::are_equal(left, right)),
        Kind::Words | Kind::Flags | Kind::Map | Kind::Structure | Kind::Deferred => None,
    }
}

fn parts_are_equal(left: Value, right: Value, location: Location) -> bool {
    let start = |left, right| {
        enter(left, Mark::Left, b"compare", location);
        enter(right, Mark::Right, b"compare", location);
        (left, right, 0)
    };
    let mut outer = Vec::new();
    let mut current = start(left, right);
    let mut is_equal = true;
    loop {
        let (left, right, _) = current;
        match next_parts(left, right, &mut current.2) {
            Ok((left, right)) if is_equal => match compare_scalars(left, right) {
                Some(verdict) => is_equal = verdict,
                None => outer.push(core::mem::replace(&mut current, start(left, right))),
            },
            next => {
                is_equal &= next == Err(true);
                leave(left, Mark::Left);
                leave(right, Mark::Right);
                let Some(next) = outer.pop() else { return is_equal };
                current = next;
            }
        }
    }
}

/// The next two parts that must be equal; or else whether each part of either has had its match.
fn next_parts(left: Value, right: Value, position: &mut usize) -> Result<(Value, Value), bool> {
    if left.kind() == Kind::Map {
        if map::length(left) != map::length(right) {
            return Err(false);
        }
        let [key, value] = map::next_entry(left, position).ok_or(true)?;
        return Ok((value, map::find(key, right).ok_or(false)?));
    }
    let (left, right) = (left.part(*position), right.part(*position));
    *position += 1;
    left.zip(right).ok_or(left.is_none() && right.is_none())
}
