//! The machine's operators, applied to intervals of words.

use crate::models::dataflow::{Bounds, Interval};
use crate::models::lines::{Operator, Word};

/// Every value of a word.
pub(super) fn any(word: Word) -> Interval {
    Interval::new(*word.values().start(), *word.values().end())
}

/// The results of an operator, and whether each certainly fits in a word.
pub(super) fn apply(operator: Operator, [left, right]: [Interval; 2], word: Word) -> (Interval, bool) {
    let any = any(word);
    let bounds = match operator {
        Operator::Add => left.sum(right),
        Operator::Multiply => left.product(right),
        Operator::Divide if right.contains(0) => return (any, !left.contains(i64::MIN) || !right.contains(-1)),
        Operator::Divide => left.quotient(right),
        Operator::Remainder => left.remainder(right),
        _ => Bounds { low: 0, high: 1 },
    };
    let clamped = bounds.clamped(any);
    if bounds.lie_within(any) {
        return (clamped, true);
    }
    let results = match (word, right.constant()) {
        (Word::Checked64, Some(factor)) if operator == Operator::Multiply => multiples_within(clamped, factor),
        (Word::Checked64, _) => clamped,
        // Every result wraps by the same amount.
        (Word::Unsigned16, _) if bounds.low >> 16 == bounds.high >> 16 => {
            Interval::new((bounds.low as u16).into(), (bounds.high as u16).into())
        }
        _ => any,
    };
    (results, false)
}

/// What is left of `values` once a comparison with one of `other` is known to have given `holds`.
pub(super) fn given(values: Interval, comparison: Operator, other: Interval, holds: bool) -> Option<Interval> {
    match (comparison, holds) {
        (Operator::Less, true) => values.below(other, 1),
        (Operator::Less, false) => values.above(other, 0),
        (Operator::Greater, true) => values.above(other, 1),
        (Operator::Greater, false) => values.below(other, 0),
        (Operator::Equal, true) | (Operator::NotEqual, false) => values.meet(other),
        _ => values.unequal_to(other),
    }
}

/// A product by a constant that does not overflow often stops short of the end of the word's range.
fn multiples_within(products: Interval, factor: i64) -> Interval {
    let toward_zero = |bound: i64| bound - bound.checked_rem(factor).unwrap_or(0);
    Interval::new(toward_zero(products.low), toward_zero(products.high))
}

#[cfg(test)]
mod tests {
    use super::{Interval, apply, given};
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
            let (results, fits) = apply(operator, [left, right], word);
            let Ok(result) = Machine { word, cells: 1, step_limit: None }.apply(operator, a, b) else {
                prop_assert!(!fits || b == 0);
                return Ok(());
            };
            prop_assert!(results.contains(result));
            if matches!(operator, Less | Greater | Equal | NotEqual) {
                prop_assert!(given(left, operator, right, result == 1).is_some_and(|rest| rest.contains(a)));
            }
            Ok(())
        });
    }
}
