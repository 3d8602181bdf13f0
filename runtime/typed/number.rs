//! Numbers as values: whatever generated code cannot do with small integers alone.

use super::decimal::{self, Long, SHORT_SCALE, Short};
use super::value::{self, Kind, Value};
use crate::abi::Place;
use crate::console::Decimal;
use crate::fault;
use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::cmp::Ordering;
use dashu_int::{IBig, Sign};

// Each releases the operands that `consumed` names.
exports! {
    ADD = add_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value;
    SUBTRACT = subtract_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value;
    MULTIPLY = multiply_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value;
    DIVIDE = divide_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value;
    QUOTIENT = quotient_of_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value;
    REMAINDER = remainder_of_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value;
    /// Gives -1, 0 or 1.
    COMPARE = compare_numbers(left: Value, right: Value, consumed: u64, place: Place) -> i64;
}

pub const ZERO_DIVISOR: &str = "cannot divide by zero";

/// A short decimal is its mantissa, six bits of scale, and the tag.
const MANTISSA_SHIFT: u32 = 8;
const DECIMAL_TAG: u64 = 0b01;

/// A number that fits in no word. It has no trailing zero after its point.
#[repr(C)]
struct Big {
    header: u64,
    scale: usize,
    mantissa: IBig,
}

pub(super) fn parse(text: &[u8]) -> Option<Value> {
    let is_small = (1..=SHORT_SCALE).contains(&text.len()) && text.iter().all(u8::is_ascii_digit);
    if is_small {
        return Value::from_integer(text.iter().fold(0, |number, digit| number * 10 + i64::from(digit - b'0')));
    }
    Long::parse(text).map(from_long)
}

pub(super) fn show(number: Value, shown: &mut Vec<u8>) {
    match short(number) {
        Some(short) => decimal::show_digits(Decimal::new(short.mantissa).bytes(), short.scale, shown),
        None => long(number).show(shown),
    }
}

pub(super) fn is_whole(number: Value) -> bool {
    long(number).scale == 0
}

pub(super) fn is_negative(number: Value) -> bool {
    long(number).mantissa.sign() == Sign::Negative
}

/// Whether two numbers that are both objects are equal.
pub(super) fn objects_are_equal(left: Value, right: Value) -> bool {
    let (left, right) = (long(left), long(right));
    left.scale == right.scale && left.mantissa == right.mantissa
}

/// Frees the digits, and gives the size of the object itself.
pub(super) fn dispose(number: Value) -> usize {
    // SAFETY: the object is a number that is about to go.
    unsafe { number.object::<Big>().drop_in_place() };
    size_of::<Big>()
}

fn add_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value {
    calculate(left, right, consumed, place, Short::add, Long::add)
}

fn subtract_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value {
    calculate(left, right, consumed, place, Short::subtract, Long::subtract)
}

fn multiply_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value {
    calculate(left, right, consumed, place, Short::multiply, Long::multiply)
}

fn divide_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value {
    calculate(left, divisor(right, place), consumed, place, Short::divide, Long::divide)
}

fn quotient_of_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value {
    calculate(left, divisor(right, place), consumed, place, Short::quotient, Long::quotient)
}

fn remainder_of_numbers(left: Value, right: Value, consumed: u64, place: Place) -> Value {
    calculate(left, divisor(right, place), consumed, place, Short::remainder, Long::remainder)
}

fn compare_numbers(left: Value, right: Value, consumed: u64, place: Place) -> i64 {
    fault::set_current_place(place);
    let quickly = || short(left)?.compare(short(right)?);
    let order: Ordering = quickly().unwrap_or_else(|| long(left).compare(long(right)));
    value::consume(left, right, consumed);
    order as i64
}

fn divisor(number: Value, place: Place) -> Value {
    if number == Value::ZERO {
        fault::fail(place, &[ZERO_DIVISOR.as_bytes()]);
    }
    number
}

#[inline(always)]
fn calculate(
    left: Value,
    right: Value,
    consumed: u64,
    place: Place,
    on_short: impl Fn(Short, Short) -> Option<Short>,
    on_long: fn(Long<'static>, Long<'static>) -> Long<'static>,
) -> Value {
    // Neither operand is an object if this works, so there is nothing to release.
    let quickly = || from_short(on_short(short(left)?, short(right)?)?.trimmed());
    quickly().unwrap_or_else(|| calculate_long(left, right, consumed, place, on_long))
}

#[inline(never)]
fn calculate_long(
    left: Value,
    right: Value,
    consumed: u64,
    place: Place,
    operation: fn(Long<'static>, Long<'static>) -> Long<'static>,
) -> Value {
    fault::set_current_place(place);
    let result = operation(long(left), long(right));
    value::consume(left, right, consumed);
    from_long(result)
}

fn short(number: Value) -> Option<Short> {
    match number.integer() {
        Some(mantissa) => Some(Short { mantissa, scale: 0 }),
        None if number.is_object() => None,
        None => Some(Short { mantissa: number.0 as i64 >> MANTISSA_SHIFT, scale: usize::from(number.0 as u8 >> 2) }),
    }
}

/// The result must not outlive the number's owner.
fn long(number: Value) -> Long<'static> {
    short(number).map(|short| Long::new(short.mantissa.into(), short.scale)).unwrap_or_else(|| {
        // SAFETY: a number that is not short is an object.
        let big = unsafe { &*number.object::<Big>() };
        Long { mantissa: Cow::Borrowed(&big.mantissa), scale: big.scale }
    })
}

fn from_short(Short { mantissa, scale }: Short) -> Option<Value> {
    if scale == 0 {
        return Value::from_integer(mantissa);
    }
    let shifted = mantissa << MANTISSA_SHIFT;
    let fits = shifted >> MANTISSA_SHIFT == mantissa && scale <= SHORT_SCALE;
    fits.then_some(Value(shifted as u64 | (scale as u64) << 2 | DECIMAL_TAG))
}

fn from_long(number: Long) -> Value {
    let Long { mantissa, scale } = number.trimmed();
    let in_a_word = i64::try_from(&*mantissa).ok().and_then(|mantissa| from_short(Short { mantissa, scale }));
    in_a_word.unwrap_or_else(|| {
        let number = Value::allocate(Kind::Number, size_of::<Big>());
        // SAFETY: the object has room for a number, and its header is filled.
        unsafe {
            let big = number.object::<Big>();
            big.write(Big { header: (*big).header, scale, mantissa: mantissa.into_owned() });
        }
        number
    })
}
