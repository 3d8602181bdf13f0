//! Arithmetic on ranges of words.

use crate::models::lines::{Operator, Word};

/// The values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn any(word: Word) -> Self {
        if word == Word::Unsigned16 { Self::new(0, u16::MAX.into()) } else { Self::new(i64::MIN, i64::MAX) }
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        Some(Self::new(self.low.max(other.low), self.high.min(other.high))).filter(|met| met.low <= met.high)
    }

    /// The results of an operator, and whether each certainly fits in a word.
    pub fn apply(self, operator: Operator, right: Self, word: Word) -> (Self, bool) {
        let any = Self::any(word);
        let corners = |combine: fn(i128, i128) -> i128| {
            let results = [self.low, self.high].map(|a| [right.low, right.high].map(|b| combine(a.into(), b.into())));
            results.as_flattened().iter().fold((i128::MAX, i128::MIN), |(low, high), &x| (low.min(x), high.max(x)))
        };
        let (low, high) = match operator {
            Operator::Add => corners(|a, b| a + b),
            Operator::Multiply => corners(|a, b| a * b),
            Operator::Divide if !right.contains(0) => corners(|a, b| a / b),
            Operator::Divide => return (any, !self.contains(i64::MIN) || !right.contains(-1)),
            Operator::Remainder => {
                let most = (i128::from(right.low).abs().max(i128::from(right.high).abs()) - 1).max(0);
                (i128::from(self.low).clamp(-most, 0), i128::from(self.high).clamp(0, most))
            }
            _ => (0, 1),
        };
        let clamp = |value: i128| value.clamp(any.low.into(), any.high.into()) as i64;
        let clamped = Self::new(clamp(low), clamp(high));
        let fits = (clamped.low.into(), clamped.high.into()) == (low, high);
        match word {
            _ if fits => (clamped, true),
            Word::Checked64 if operator == Operator::Multiply && right.low == right.high => {
                (clamped.multiples_of(right.low), false)
            }
            Word::Checked64 => (clamped, false),
            Word::Unsigned16 if low >> 16 == high >> 16 => {
                (Self::new((low as u16).into(), (high as u16).into()), false)
            }
            _ => (any, false),
        }
    }

    /// A product by a constant that does not overflow often stops short of the end of the range.
    fn multiples_of(self, factor: i64) -> Self {
        let toward_zero = |bound: i64| bound - bound.checked_rem(factor).unwrap_or(0);
        Self::new(toward_zero(self.low), toward_zero(self.high))
    }

    /// What is left once a comparison with one of `other` is known to have given `holds`.
    pub fn given(self, comparison: Operator, other: Self, holds: bool) -> Option<Self> {
        match (comparison, holds) {
            (Operator::Less, true) => self.meet(Self::new(i64::MIN, other.high.checked_sub(1)?)),
            (Operator::Less, false) => self.meet(Self::new(other.low, i64::MAX)),
            (Operator::Greater, true) => self.meet(Self::new(other.low.checked_add(1)?, i64::MAX)),
            (Operator::Greater, false) => self.meet(Self::new(i64::MIN, other.high)),
            (Operator::Equal, true) | (Operator::NotEqual, false) => self.meet(other),
            _ if other == Self::new(self.low, self.low) => self.given(Operator::Greater, other, true),
            _ if other == Self::new(self.high, self.high) => self.given(Operator::Less, other, true),
            _ => Some(self),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Interval;
    use crate::models::lines::Operator::{Add, Divide, Equal, Greater, Less, Multiply, NotEqual, Remainder};
    use crate::models::lines::{Machine, Word};
    use crate::testing::for_all;
    use proptest::prelude::*;
    use proptest::sample::select;

    #[test]
    fn an_interval_holds_every_result() {
        let number = || prop_oneof![-4..5_i64, any::<i64>(), i64::MIN..i64::MIN + 2, i64::MAX - 1..=i64::MAX];
        let word = select(&[Word::Unsigned16, Word::Wrapping64, Word::Checked64][..]);
        let operator = select(&[Add, Multiply, Divide, Remainder, Less, Greater, Equal, NotEqual][..]);
        let triple = || prop_oneof![3 => [number(), number(), number()], 1 => number().prop_map(|only| [only; 3])];
        for_all(20_000, (word, operator, triple(), triple()), |(word, operator, left, right)| {
            let [(a, left), (b, right)] = [left, right].map(|values| {
                let mut values = values.map(|value| if word == Word::Unsigned16 { value & 0xFFFF } else { value });
                values.sort();
                (values[1], Interval::new(values[0], values[2]))
            });
            let (results, fits) = left.apply(operator, right, word);
            let Ok(result) = Machine { word, cells: 1 }.apply(operator, a, b) else {
                prop_assert!(!fits || b == 0);
                return Ok(());
            };
            prop_assert!(results.contains(result));
            if matches!(operator, Less | Greater | Equal | NotEqual) {
                prop_assert!(left.given(operator, right, result == 1).is_some_and(|rest| rest.contains(a)));
            }
            Ok(())
        });
    }
}
