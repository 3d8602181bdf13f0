//! Words, memory and arithmetic.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Machine {
    pub word: Word,
    /// How many words the memory has.
    pub cells: u32,
    /// How many lines the program may run, by `--max-steps`.
    pub step_limit: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Word {
    /// Wraps. Its values are held as 0 to 65535.
    Unsigned16,
    Wrapping64,
    /// A result that does not fit is a fault.
    Checked64,
}

/// Comparisons and logic give 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Multiply,
    /// Rounds toward zero.
    Divide,
    /// Has the sign of the left side.
    Remainder,
    Less,
    Greater,
    Equal,
    NotEqual,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    Overflow,
    ZeroDivisor,
}

impl Machine {
    /// How many variables a front end may use. Those after them hold parts of very long lines.
    pub(super) const VARIABLES: u32 = 26;

    pub(super) fn apply(self, operator: Operator, left: i64, right: i64) -> Result<i64, Fault> {
        let (left, right) = (i128::from(left), i128::from(right));
        let exact = match operator {
            Operator::Add => left + right,
            Operator::Multiply => left * right,
            Operator::Divide => left.checked_div(right).ok_or(Fault::ZeroDivisor)?,
            Operator::Remainder => left.checked_rem(right).ok_or(Fault::ZeroDivisor)?,
            Operator::Less => (left < right).into(),
            Operator::Greater => (left > right).into(),
            Operator::Equal => (left == right).into(),
            Operator::NotEqual => (left != right).into(),
            Operator::And => (left != 0 && right != 0).into(),
            Operator::Or => (left != 0 || right != 0).into(),
        };
        match self.word {
            Word::Unsigned16 => Ok((exact as u16).into()),
            Word::Wrapping64 => Ok(exact as i64),
            Word::Checked64 => exact.try_into().map_err(|_| Fault::Overflow),
        }
    }

    /// The address, if the memory has it.
    pub(super) fn address(self, value: i64) -> Option<u32> {
        u32::try_from(value).ok().filter(|&address| address < self.cells)
    }
}

impl Word {
    pub(super) fn values(self) -> RangeInclusive<i64> {
        if self == Self::Unsigned16 { 0..=u16::MAX.into() } else { i64::MIN..=i64::MAX }
    }
}

impl Fault {
    pub fn message(self) -> &'static str {
        match self {
            Self::Overflow => "overflow: the result does not fit in 64 bits",
            Self::ZeroDivisor => "division by zero",
        }
    }
}
