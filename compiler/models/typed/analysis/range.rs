//! The values that a small integer may have.
//!
//! A counter has no bound in theory. In practice, steps of at most 4 take 2^58 of them, which is
//! years, to get from [`COUNTER_START`] to [`COUNTER_LIMIT`].

use crate::models::typed::{Arithmetic, Comparison};
use esoc_runtime::typed::layout::SMALL_INTEGERS;

pub(in crate::models::typed) const LEAST: i64 = SMALL_INTEGERS.start;
pub(in crate::models::typed) const MOST: i64 = SMALL_INTEGERS.end - 1;

const COUNTER_STEP: i64 = 4;
const COUNTER_START: i64 = 1 << 50;
const COUNTER_LIMIT: i64 = 1 << 60;
/// A bound that keeps rising goes up by these. The first two hold the usual moduli.
const RUNGS: [i64; 3] = [1 << 30, 1 << 32, COUNTER_LIMIT];

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::models::typed) struct Range {
    pub low: i64,
    pub high: i64,
    /// Whether it has come by counter's steps alone from a value within [`COUNTER_START`].
    is_counter: bool,
}

impl Range {
    pub const ANY: Self = Self::new(LEAST, MOST);
    /// No machine has the memory for more.
    pub const LENGTHS: Self = Self::new(0, 1 << 48);
    pub const CODES: Self = Self::new(0, char::MAX as i64);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high, is_counter: -COUNTER_START <= low && high <= COUNTER_START }
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, integer: i64) -> bool {
        (self.low..=self.high).contains(&integer)
    }

    pub fn is_within(self, magnitude: i64) -> bool {
        -magnitude <= self.low && self.high <= magnitude
    }

    pub fn join(self, other: Self) -> Self {
        let (low, high) = (self.low.min(other.low), self.high.max(other.high));
        Self { low, high, is_counter: self.is_counter && other.is_counter }
    }

    pub fn widen(self, other: Self) -> Self {
        let mut wide = self.join(other);
        if wide.low < self.low {
            let rungs = [1, 0].into_iter().chain(RUNGS.map(|rung| -rung));
            wide.low = { rungs }.find(|&rung| rung <= wide.low).unwrap_or(LEAST);
        }
        if wide.high > self.high {
            wide.high = RUNGS.into_iter().find(|&rung| rung >= wide.high).unwrap_or(MOST);
        }
        wide
    }

    /// The part of it from `low` to `high`, if there is one.
    pub fn between(self, low: i64, high: i64) -> Option<Self> {
        let part = Self::new(self.low.max(low), self.high.min(high));
        (part.low <= part.high).then_some(Self { is_counter: part.is_counter || self.is_counter, ..part })
    }

    /// What is left of the two if the comparison has this outcome, or nothing if it cannot.
    pub fn compared(self, comparison: Comparison, other: Self, outcome: bool) -> Option<[Self; 2]> {
        let below = |lower: Self, upper: Self, gap: i64| {
            Some([lower.between(LEAST, upper.high - gap)?, upper.between(lower.low + gap, MOST)?])
        };
        match (comparison, outcome) {
            (Comparison::Equal, true) => Some([self.between(other.low, other.high)?; 2]),
            (Comparison::Equal, false) => Some([self.without(other)?, other.without(self)?]),
            (Comparison::Less, true) | (Comparison::AtLeast, false) => below(self, other, 1),
            (Comparison::AtMost, true) | (Comparison::Greater, false) => below(self, other, 0),
            (Comparison::Greater, true) | (Comparison::AtMost, false) => below(other, self, 1).map(swapped),
            (Comparison::AtLeast, true) | (Comparison::Less, false) => below(other, self, 0).map(swapped),
        }
    }

    /// The results that are small integers, and whether those are all that there are.
    pub fn calculate(self, arithmetic: Arithmetic, other: Self) -> (Self, bool) {
        let [low, high] = self.bounds(arithmetic, other);
        let is_step = matches!(arithmetic, Arithmetic::Add | Arithmetic::Subtract) && other.is_within(COUNTER_STEP);
        let is_counter = self.is_counter && is_step;
        let (least, most) = if is_counter { (-COUNTER_LIMIT, COUNTER_LIMIT) } else { (LEAST, MOST) };
        let clamped = |bound: i128| bound.clamp(least.into(), most.into()) as i64;
        let range = Self::new(clamped(low), clamped(high));
        let fits = is_counter || [low, high] == [range.low, range.high].map(i128::from);
        let is_whole = match (arithmetic, self.constant().zip(other.constant())) {
            _ if arithmetic.divides() && other.contains(0) => false,
            (Arithmetic::Divide, constants) => constants.is_some_and(|(left, right)| left % right == 0),
            _ => true,
        };
        (Self { is_counter: is_counter || range.is_counter, ..range }, fits && is_whole)
    }

    fn bounds(self, arithmetic: Arithmetic, other: Self) -> [i128; 2] {
        let corners = |operation: fn(i128, i128) -> i128| {
            let pairs =
                [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
            let results = pairs.map(|(left, right)| operation(left.into(), right.into()));
            results.into_iter().fold([i128::MAX, i128::MIN], |[low, high], result| [low.min(result), high.max(result)])
        };
        let magnitude = |range: Self| i128::from(range.low.abs().max(range.high.abs()));
        match arithmetic {
            Arithmetic::Add => corners(|left, right| left + right),
            Arithmetic::Subtract => corners(|left, right| left - right),
            Arithmetic::Multiply => corners(|left, right| left * right),
            _ if other.constant() == Some(0) => [0, 0],
            Arithmetic::Divide | Arithmetic::Quotient if other.contains(0) => [-magnitude(self), magnitude(self)],
            Arithmetic::Divide | Arithmetic::Quotient => corners(|left, right| left / right),
            Arithmetic::Remainder if self.constant().and(other.constant()).is_some() => {
                corners(|left, right| left % right)
            }
            Arithmetic::Remainder => {
                let most = magnitude(other) - 1;
                [i128::from(self.low).clamp(-most, 0), i128::from(self.high).clamp(0, most)]
            }
        }
    }

    fn without(self, other: Self) -> Option<Self> {
        match other.constant() {
            Some(excluded) if excluded == self.low => self.between(excluded + 1, MOST),
            Some(excluded) if excluded == self.high => self.between(LEAST, excluded - 1),
            _ => Some(self),
        }
    }
}

fn swapped([first, second]: [Range; 2]) -> [Range; 2] {
    [second, first]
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
