//! Going through nested arrays, maps and structures without recursion, however deep they are.

use super::value::{Kind, Mark, Value};
use super::{map, matrix, number, text};
use crate::abi::Location;
use crate::fault;
use alloc::collections::BTreeSet;
use alloc::vec::Vec;

/// Two parts that took fewer steps to compare are compared again, rather than remembered.
const MEMORABLE_STEPS: usize = 64;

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
        Kind::Words | Kind::Flags | Kind::Map | Kind::Structure | Kind::Matrix | Kind::Deferred => None,
    }
}

/// Values that share their parts may have exponentially many paths to them, so equal pairs are remembered.
fn parts_are_equal(left: Value, right: Value, location: Location) -> bool {
    let start = |left, right, steps| {
        enter(left, Mark::Left, b"compare", location);
        enter(right, Mark::Right, b"compare", location);
        (left, right, 0, steps)
    };
    let (mut outer, mut known_equal) = (Vec::new(), BTreeSet::new());
    let (mut current, mut steps) = (start(left, right, 0), 0);
    let mut is_equal = true;
    loop {
        let (left, right, _, first_step) = current;
        steps += 1;
        match next_parts(left, right, &mut current.2) {
            Ok((left, right)) if is_equal => match compare_scalars(left, right) {
                Some(verdict) => is_equal = verdict,
                None if known_equal.contains(&(left.word(), right.word())) => {}
                None => outer.push(core::mem::replace(&mut current, start(left, right, steps))),
            },
            next => {
                is_equal &= next == Err(true);
                leave(left, Mark::Left);
                leave(right, Mark::Right);
                let Some(next) = outer.pop() else { return is_equal };
                if is_equal && steps - first_step >= MEMORABLE_STEPS && left.owners().max(right.owners()) > 1 {
                    known_equal.insert((left.word(), right.word()));
                }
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
    let (left, right) = match left.kind() {
        Kind::Matrix if matrix::shape(left) != matrix::shape(right) => return Err(false),
        Kind::Matrix => (matrix::element(left, *position), matrix::element(right, *position)),
        _ => (left.part(*position), right.part(*position)),
    };
    *position += 1;
    left.zip(right).ok_or(left.is_none() && right.is_none())
}
