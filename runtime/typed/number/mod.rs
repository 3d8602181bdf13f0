//! Numbers as values: whatever generated code cannot do with small integers alone.
//!
//! Each operation is tried on mantissas of 128 bits, in `short`, and otherwise redone in `long`.

pub(super) mod digits;
pub(super) mod estimate;
pub(super) mod float;
pub(super) mod long;
pub(super) mod multiply_add;
pub(super) mod natural;
pub(super) mod pair;
pub(super) mod scratch;
pub(super) mod short;
pub(super) mod stored;

mod division;
mod limbs;
mod magnitude;
mod powers;
#[cfg(test)]
mod tests;

use super::formula::deferred;
use super::value::{self, Value};
use crate::abi::Location;
use crate::fault;
use core::cmp::Ordering;
use long::Long;
use short::Short;

// Each releases the operands that `consumed` names.
exports! {
    ADD = add_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value;
    SUBTRACT = subtract_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value;
    MULTIPLY = multiply_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value;
    DIVIDE = divide_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value;
    QUOTIENT = quotient_of_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value;
    REMAINDER = remainder_of_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value;
    /// Gives -1, 0 or 1. Either number may be a deferred one.
    COMPARE = compare_numbers(left: Value, right: Value, consumed: u64, location: Location) -> i64;
}

pub const ZERO_DIVISOR: &str = "cannot divide by zero";

/// Where `/` and a square root truncate their results.
pub(super) const PLACES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Remainder,
    /// The right operand is the number of places.
    Round,
    /// These two ignore their right operand.
    Root,
    Absolute,
}

#[inline(always)]
pub(super) fn calculate(operation: Operation, left: Value, right: Value, location: Location) -> Value {
    // SAFETY: it consumes nothing.
    unsafe { calculate_consuming(operation, left, right, 0, location) }
}

/// # Safety
/// As for [`value::consume`], which also goes for every function below that takes `consumed`.
#[inline(always)]
unsafe fn calculate_consuming(
    operation: Operation,
    left: Value,
    right: Value,
    consumed: u64,
    location: Location,
) -> Value {
    fault::set_current_location(location);
    if left.is_object() || right.is_object() {
        // SAFETY: the caller's promise.
        return unsafe { calculate_objects(left, right, consumed, operation) };
    }
    match stored::unpack(left).apply(operation, stored::unpack(right), || PLACES) {
        Some(result) => result.value(),
        None => calculate_long(left, right, operation),
    }
}

#[inline(always)]
pub(super) fn compare(left: Value, right: Value) -> Ordering {
    if let (Some(left), Some(right)) = (Short::of(left), Short::of(right))
        && let Some(order) = left.compare(right)
    {
        return order;
    }
    compare_long(left, right)
}

#[inline(never)]
unsafe fn calculate_objects(left: Value, right: Value, consumed: u64, operation: Operation) -> Value {
    let result = if let (Some(left), Some(right)) = (Short::of(left), Short::of(right))
        && let Some(result) = left.apply(operation, right, || PLACES)
    {
        result.value()
    } else {
        calculate_long(left, right, operation)
    };
    // SAFETY: the caller's promise.
    unsafe { value::consume(left, right, consumed) };
    result
}

#[inline(never)]
fn calculate_long(left: Value, right: Value, operation: Operation) -> Value {
    scratch::with(
        (left, right),
        #[inline(always)]
        |scratch, (left, right)| {
            let (left, right) = (Long::of(left, scratch), Long::of(right, scratch));
            left.apply(operation, right, || PLACES, fault::current_location(), scratch).value(scratch)
        },
    )
}

#[inline(never)]
fn compare_long(left: Value, right: Value) -> Ordering {
    scratch::with((left, right), |scratch, (left, right)| {
        Long::of(left, scratch).compare(Long::of(right, scratch), scratch)
    })
}

unsafe fn add_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe { calculate_consuming(Operation::Add, left, right, consumed, location) }
}

unsafe fn subtract_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe { calculate_consuming(Operation::Subtract, left, right, consumed, location) }
}

unsafe fn multiply_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe { calculate_consuming(Operation::Multiply, left, right, consumed, location) }
}

unsafe fn divide_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe { calculate_consuming(Operation::Divide, left, right, consumed, location) }
}

unsafe fn quotient_of_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe { calculate_consuming(Operation::Quotient, left, right, consumed, location) }
}

unsafe fn remainder_of_numbers(left: Value, right: Value, consumed: u64, location: Location) -> Value {
    // SAFETY: the caller's promise.
    unsafe { calculate_consuming(Operation::Remainder, left, right, consumed, location) }
}

unsafe fn compare_numbers(left: Value, right: Value, consumed: u64, location: Location) -> i64 {
    fault::set_current_location(location);
    let has_deferred = deferred::is_deferred(left) || deferred::is_deferred(right);
    let order = if has_deferred { deferred::compare(left, right) } else { compare(left, right) };
    // SAFETY: the caller's promise.
    unsafe { value::consume(left, right, consumed) };
    order as i64
}
