//! The library's functions of numbers.

use super::number::long::Long;
use super::number::{self, Operation, PLACES, digits, natural, scratch, stored};
use super::value::{self, Value};
use super::{array, text};
use crate::abi::Location;
use crate::fault;

exports! {
    /// To the nearest, with halves away from zero.
    ROUND = round_number(number: Value, places: Value, location: Location) -> Value;
    /// The rounded number as a string with exactly so many places.
    WRITTEN = number_with_places(number: Value, places: Value, location: Location) -> Value;
    ABSOLUTE = absolute_value(number: Value, location: Location) -> Value;
    ROOT = square_root(number: Value, location: Location) -> Value;
    POWER = raise_to_power(base: Value, exponent: Value, location: Location) -> Value;
}

pub(super) fn round_number(number: Value, places: Value, location: Location) -> Value {
    number::calculate(Operation::Round, number, places, location)
}

pub(super) fn number_with_places(number: Value, places: Value, location: Location) -> Value {
    fault::set_current_location(location);
    let count = array::count(places, b"the number of places", location);
    // The digits are in a buffer, and then in the string.
    natural::ensure_room(count.saturating_mul(2));
    let rounded = round_number(number, places, location);
    text::build(|shown| {
        digits::show(rounded, shown);
        // SAFETY: it was made here, and is not used again.
        unsafe { value::release(rounded) };
        if count > 0 {
            let point = shown.iter().position(|&byte| byte == b'.').unwrap_or_else(|| {
                shown.push(b'.');
                shown.len() - 1
            });
            shown.resize(point + 1 + count, b'0');
        }
    })
}

pub(super) fn absolute_value(number: Value, location: Location) -> Value {
    if stored::is_negative(number) {
        number::calculate(Operation::Absolute, number, Value::ZERO, location)
    } else {
        number.retained()
    }
}

pub(super) fn square_root(number: Value, location: Location) -> Value {
    number::calculate(Operation::Root, number, Value::ZERO, location)
}

pub(super) fn raise_to_power(base: Value, exponent: Value, location: Location) -> Value {
    fault::set_current_location(location);
    if !base.is_object()
        && let Some(exponent) = exponent.integer()
        && let Some(power) = stored::unpack(base).power(exponent)
    {
        return power.value();
    }
    long_power(base, exponent, location)
}

fn long_power(base: Value, exponent: Value, location: Location) -> Value {
    scratch::with((base, exponent), |scratch, (base, exponent)| {
        let (base, exponent) = (Long::of(base, scratch).trimmed(scratch), Long::of(exponent, scratch));
        let count = exponent.as_whole(b"the exponent", location, scratch).unsigned_abs() as usize;
        let is_odd = exponent.limbs.first().is_some_and(|limb| limb % 2 == 1);
        let scale = base.scale.saturating_mul(count);
        natural::ensure_room(scale);
        let magnitude = match base.limbs {
            _ if count == 0 => &[1],
            [] | [1] => base.limbs,
            limbs => natural::power(limbs, count, scratch),
        };
        let power = Long::new(magnitude, base.is_negative() && is_odd, scale);
        if exponent.is_negative() {
            Long::new(&[1], false, 0).apply(Operation::Divide, power, || PLACES, location, scratch).value(scratch)
        } else {
            power.value(scratch)
        }
    })
}
