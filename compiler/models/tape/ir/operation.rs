//! The arithmetic that a polynomial cannot say.

use crate::models::tape::Width;
use crate::models::tape::polynomial::Polynomial;

#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Operation {
    /// The least of the quotients.
    Minimum(Vec<Bound>),
    /// n(n-1)/2, halved before it wraps.
    Pairs(Polynomial),
    /// The entry of a table, which has one for the value wherever this is evaluated.
    Entry(Polynomial, Vec<u64>),
}

/// An unsigned quotient, rounded down. The divisor is never 0 where it is evaluated.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Bound {
    pub value: Polynomial,
    pub divisor: Polynomial,
}

impl Operation {
    /// The value, unsigned, but no more than `limit`.
    pub fn at_most(value: Polynomial, limit: u64, width: Width) -> Self {
        let whole = |value: Polynomial| Bound { value, divisor: Polynomial::constant(width, 1) };
        Self::Minimum(vec![whole(value), whole(Polynomial::constant(width, limit))])
    }

    pub fn operands(&self) -> Vec<&Polynomial> {
        match self {
            Self::Minimum(bounds) => bounds.iter().flat_map(|bound| [&bound.value, &bound.divisor]).collect(),
            Self::Pairs(value) | Self::Entry(value, _) => vec![value],
        }
    }

    pub fn try_map(&self, mut map: impl FnMut(&Polynomial) -> Option<Polynomial>) -> Option<Self> {
        Some(match self {
            Self::Minimum(bounds) => {
                let bound =
                    |Bound { value, divisor }: &Bound| Some(Bound { value: map(value)?, divisor: map(divisor)? });
                Self::Minimum(bounds.iter().map(bound).collect::<Option<_>>()?)
            }
            Self::Pairs(count) => Self::Pairs(map(count)?),
            Self::Entry(value, table) => Self::Entry(map(value)?, table.clone()),
        })
    }

    /// The result, if `value` knows every operand.
    pub fn evaluate(&self, width: Width, value: impl Fn(&Polynomial) -> Option<u64>) -> Option<u64> {
        match self {
            Self::Minimum(bounds) => bounds.iter().try_fold(u64::MAX, |least, bound| {
                Some(least.min(value(&bound.value)?.checked_div(value(&bound.divisor)?)?))
            }),
            Self::Pairs(count) => {
                let count = u128::from(value(count)?);
                Some((count * count.saturating_sub(1) / 2) as u64 & width.mask())
            }
            Self::Entry(position, table) => table.get(value(position)? as usize).copied(),
        }
    }
}
