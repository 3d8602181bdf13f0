//! The values that a small integer may have: an interval, and whether the integer is a counter.
//!
//! A counter starts within [`COUNTER_START`] and moves by steps of at most 4. It is taken never to pass
//! [`COUNTER_LIMIT`], since that would take 2^58 steps, which is years. So a step of a counter needs no overflow
//! check.

use crate::models::dataflow::Interval;
use crate::models::typed::{Arithmetic, Comparison};
use esoc_runtime::typed::layout::SMALL_INTEGERS;
use std::ops::Deref;

pub(in crate::models::typed) const LEAST: i64 = SMALL_INTEGERS.start;
pub(in crate::models::typed) const MOST: i64 = SMALL_INTEGERS.end - 1;

const COUNTER_STEP: i64 = 4;
const COUNTER_START: i64 = 1 << 50;
const COUNTER_LIMIT: i64 = 1 << 60;
/// The thresholds for widening. 2^30 and 2^32 hold the usual moduli, and 1 is the first position in an array.
const FALLING: [i64; 5] = [-COUNTER_LIMIT, -(1 << 32), -(1 << 30), 0, 1];
const RISING: [i64; 3] = [1 << 30, 1 << 32, COUNTER_LIMIT];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::models::typed) struct Range {
    interval: Interval,
    /// Whether it has come by a counter's steps alone from a value within [`COUNTER_START`].
    is_counter: bool,
}

impl Deref for Range {
    type Target = Interval;

    fn deref(&self) -> &Interval {
        &self.interval
    }
}

impl Range {
    pub const ANY: Self = Self::new(LEAST, MOST);
    /// No machine has the memory for more.
    pub const LENGTHS: Self = Self::new(0, 1 << 48);
    pub const CODES: Self = Self::new(0, char::MAX as i64);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { interval: Interval::new(low, high), is_counter: -COUNTER_START <= low && high <= COUNTER_START }
    }

    pub fn is_within(self, magnitude: i64) -> bool {
        -magnitude <= self.low && self.high <= magnitude
    }

    pub fn join(self, other: Self) -> Self {
        Self { interval: self.interval.join(*other), is_counter: self.is_counter && other.is_counter }
    }

    pub fn widen(self, other: Self) -> Self {
        Self { interval: self.interval.widen(*other, [&FALLING, &RISING], *Self::ANY), ..self.join(other) }
    }

    /// The part of it from `low` to `high`, if there is one.
    pub fn between(self, low: i64, high: i64) -> Option<Self> {
        Some(self.narrowed_to(self.meet(Interval::new(low, high))?))
    }

    /// What is left of the two if the comparison has this outcome, or nothing if it cannot.
    pub fn compared(self, comparison: Comparison, other: Self, outcome: bool) -> Option<[Self; 2]> {
        let holding = if outcome { Some(comparison) } else { comparison.negated() };
        let [left, right] = match holding {
            Some(Comparison::Equal) => return Some([self.between(other.low, other.high)?; 2]),
            None => [self.unequal_to(*other), other.unequal_to(*self)],
            Some(Comparison::Less) => [self.below(*other, 1), other.above(*self, 1)],
            Some(Comparison::AtMost) => [self.below(*other, 0), other.above(*self, 0)],
            Some(Comparison::Greater) => [self.above(*other, 1), other.below(*self, 1)],
            Some(Comparison::AtLeast) => [self.above(*other, 0), other.below(*self, 0)],
        };
        Some([self.narrowed_to(left?), other.narrowed_to(right?)])
    }

    /// The results that are small integers, and whether those are all that there are.
    pub fn calculate(self, arithmetic: Arithmetic, other: Self) -> (Self, bool) {
        let bounds = match arithmetic {
            Arithmetic::Add => self.sum(*other),
            Arithmetic::Subtract => self.difference(*other),
            Arithmetic::Multiply => self.product(*other),
            Arithmetic::Divide | Arithmetic::Quotient => self.quotient(*other),
            Arithmetic::Remainder => self.remainder(*other),
        };
        let is_step = matches!(arithmetic, Arithmetic::Add | Arithmetic::Subtract) && other.is_within(COUNTER_STEP);
        let is_counter = self.is_counter && is_step;
        let limits = if is_counter { Interval::new(-COUNTER_LIMIT, COUNTER_LIMIT) } else { *Self::ANY };
        let fits = is_counter || bounds.lie_within(limits);
        let is_whole = match (arithmetic, self.constant().zip(other.constant())) {
            _ if arithmetic.divides() && other.contains(0) => false,
            (Arithmetic::Divide, constants) => constants.is_some_and(|(left, right)| left % right == 0),
            _ => true,
        };
        (Self { interval: limits, is_counter }.narrowed_to(bounds.clamped(limits)), fits && is_whole)
    }

    fn narrowed_to(self, interval: Interval) -> Self {
        Self { interval, is_counter: self.is_counter || Self::new(interval.low, interval.high).is_counter }
    }
}

#[cfg(test)]
mod tests {
    use super::{Arithmetic, Comparison, LEAST, MOST, Range};
    use crate::testing;
    use proptest::prelude::*;
    use proptest::sample::select;

    /// A range, and a value in it.
    fn member() -> impl Strategy<Value = (Range, i64)> {
        let edges = select(&[LEAST, -(1 << 60), -(1 << 31), 0, 0, 0, 1 << 31, 1 << 50, 1 << 61, MOST][..]);
        let integer = (edges, -5..=5_i64).prop_map(|(edge, step)| (edge + step).clamp(LEAST, MOST));
        let spread = proptest::array::uniform3(integer.clone()).prop_map(|mut three| {
            three.sort_unstable();
            (Range::new(three[0], three[2]), three[1])
        });
        prop_oneof![spread, integer.prop_map(|integer| (Range::new(integer, integer), integer))]
    }

    #[test]
    fn a_range_holds_every_result() {
        testing::for_all(5_000, (member(), member()), |((left_range, left), (right_range, right))| {
            let (wide_left, wide_right) = (i128::from(left), i128::from(right));
            let exact = wide_left.checked_div(wide_right).filter(|quotient| quotient * wide_right == wide_left);
            for (arithmetic, result) in [
                (Arithmetic::Add, Some(wide_left + wide_right)),
                (Arithmetic::Subtract, Some(wide_left - wide_right)),
                (Arithmetic::Multiply, Some(wide_left * wide_right)),
                (Arithmetic::Divide, exact),
                (Arithmetic::Quotient, wide_left.checked_div(wide_right)),
                (Arithmetic::Remainder, wide_left.checked_rem(wide_right)),
            ] {
                let (range, is_sure) = left_range.calculate(arithmetic, right_range);
                let small = result.and_then(|result| i64::try_from(result).ok());
                let small = small.filter(|&result| Range::ANY.contains(result));
                prop_assert!(small.map_or(!is_sure, |result| range.contains(result)), "{arithmetic:?}");
            }
            for (comparison, outcome) in [
                (Comparison::Equal, left == right),
                (Comparison::Less, left < right),
                (Comparison::AtMost, left <= right),
                (Comparison::Greater, left > right),
                (Comparison::AtLeast, left >= right),
            ] {
                let narrowed = left_range.compared(comparison, right_range, outcome);
                prop_assert!(narrowed.is_some_and(|[one, other]| one.contains(left) && other.contains(right)));
            }
            let wide = left_range.widen(right_range);
            prop_assert!(wide.contains(left) && wide.contains(right));
            Ok(())
        });
    }
}
