//! Exact decimal arithmetic in registers.

use super::Operation;
use super::powers::{self, LIMB_ZEROS, WIDE_POWERS};
use core::cmp::Ordering;

/// `mantissa / 10^scale`. Each operation gives nothing where its result would not fit, or is an error.
#[derive(Clone, Copy)]
pub(in crate::typed) struct Short {
    pub mantissa: i128,
    pub scale: usize,
}

impl Short {
    #[inline(always)]
    pub fn signed(magnitude: u128, is_negative: bool, scale: usize) -> Option<Self> {
        let magnitude = i128::try_from(magnitude).ok()?;
        Some(Self { mantissa: if is_negative { -magnitude } else { magnitude }, scale })
    }

    /// `places` says where a quotient or a root may be truncated.
    #[inline(always)]
    pub fn apply(self, operation: Operation, other: Self, places: impl FnOnce() -> usize) -> Option<Self> {
        match operation {
            Operation::Add => self.aligned(other, i128::checked_add),
            Operation::Subtract => self.aligned(other, i128::checked_sub),
            Operation::Multiply => {
                Some(Self { mantissa: product(self.mantissa, other.mantissa)?, scale: self.scale + other.scale })
            }
            Operation::Divide => {
                let places = places();
                match self.divide(other, places) {
                    None => self.divide_exactly(other).filter(|exact| exact.scale <= places),
                    quotient => quotient,
                }
            }
            Operation::Quotient => self.divide(other, 0),
            Operation::Remainder => self.aligned(other, remainder),
            Operation::Round if other.scale == 0 => self.round(usize::try_from(other.mantissa).ok()?),
            Operation::Round => None,
            Operation::Root => self.root(places()),
            Operation::Absolute => Some(Self { mantissa: self.mantissa.checked_abs()?, ..self }),
        }
    }

    #[inline(always)]
    pub fn compare(self, other: Self) -> Option<Ordering> {
        self.mantissas(other).map(|(left, right)| left.cmp(&right))
    }

    pub fn power(self, exponent: i64) -> Option<Self> {
        let exponent = u8::try_from(exponent).ok()?;
        Some(Self { mantissa: self.mantissa.checked_pow(exponent.into())?, scale: self.scale * usize::from(exponent) })
    }

    /// The mantissa at a scale no lower than its own.
    #[inline(always)]
    pub fn at_scale(self, scale: usize) -> Option<i128> {
        match (i64::try_from(self.mantissa), scale - self.scale) {
            (Ok(mantissa), zeros @ ..LIMB_ZEROS) => Some(i128::from(mantissa) * i128::from(WIDE_POWERS[zeros] as i64)),
            (_, 0) => Some(self.mantissa),
            (_, zeros) => product(self.mantissa, *WIDE_POWERS.get(zeros)? as i128),
        }
    }

    /// Truncates toward zero after `places`.
    #[inline(always)]
    fn divide(self, other: Self, places: usize) -> Option<Self> {
        let scale = other.scale + places;
        let dividend = if self.scale > scale {
            powers::scale_down(self.mantissa.unsigned_abs(), self.scale - scale)
        } else {
            self.at_scale(scale)?.unsigned_abs()
        };
        let quotient = match other.mantissa.unsigned_abs() {
            1 => dividend,
            divisor => divide(dividend, divisor)?.0,
        };
        Self::signed(quotient, (self.mantissa ^ other.mantissa) < 0, places)
    }

    /// A quotient ends if the divisor, without its twos and fives, goes into the dividend.
    #[inline(always)]
    fn divide_exactly(self, other: Self) -> Option<Self> {
        let divisor = u64::try_from(other.mantissa.unsigned_abs()).ok().filter(|&divisor| divisor != 0)?;
        let twos = divisor.trailing_zeros();
        let is_power_of_ten = WIDE_POWERS.get(twos as usize) == Some(&divisor.into());
        let (mut rest, mut fives) = if is_power_of_ten { (1, twos) } else { (divisor >> twos, 0) };
        while rest % 5 == 0 {
            (rest, fives) = (rest / 5, fives + 1);
        }
        let magnitude = self.mantissa.unsigned_abs();
        let (quotient, 0) = (if rest == 1 { (magnitude, 0) } else { divide(magnitude, rest.into())? }) else {
            return None;
        };
        // The fives or twos that make the others up to a power of ten.
        let complement = match twos.checked_sub(fives) {
            Some(missing) => *WIDE_POWERS.get(missing as usize)? >> missing,
            None => 1 << (fives - twos),
        };
        let scale = self.scale + twos.max(fives) as usize;
        let quotient = Self::signed(quotient, (self.mantissa ^ other.mantissa) < 0, scale)?;
        let quotient = Self { mantissa: product(quotient.mantissa, complement as i128)?, scale };
        match scale.checked_sub(other.scale) {
            Some(scale) => Some(Self { scale, ..quotient }),
            None => Some(Self { mantissa: quotient.at_scale(other.scale)?, scale: 0 }),
        }
    }

    #[inline(always)]
    fn round(self, places: usize) -> Option<Self> {
        let zeros @ 1.. = self.scale.saturating_sub(places) else { return Some(self) };
        let raised = self.mantissa.unsigned_abs() + *WIDE_POWERS.get(zeros)? / 2;
        Self::signed(powers::scale_down(raised, zeros), self.mantissa < 0, places)
    }

    #[inline(always)]
    fn root(self, places: usize) -> Option<Self> {
        let square = u128::try_from(self.at_scale(Some(2 * places).filter(|&scale| scale >= self.scale)?)?).ok()?;
        Some(Self { mantissa: root(square) as i128, scale: places })
    }

    #[inline(always)]
    fn aligned(self, other: Self, operation: impl FnOnce(i128, i128) -> Option<i128>) -> Option<Self> {
        let (left, right) = self.mantissas(other)?;
        Some(Self { mantissa: operation(left, right)?, scale: self.scale.max(other.scale) })
    }

    #[inline(always)]
    fn mantissas(self, other: Self) -> Option<(i128, i128)> {
        // Which has more places changes at random as zeros are trimmed, so both are multiplied if that is cheap.
        let scale = self.scale.max(other.scale);
        Some((self.at_scale(scale)?, other.at_scale(scale)?))
    }
}

/// It may refuse a product within a bit of the limit, for a cheaper test than `checked_mul` makes.
#[inline(always)]
fn product(left: i128, right: i128) -> Option<i128> {
    if let (Ok(left), Ok(right)) = (i64::try_from(left), i64::try_from(right)) {
        return Some(i128::from(left) * i128::from(right));
    }
    (left.unsigned_abs().leading_zeros() + right.unsigned_abs().leading_zeros() > u128::BITS).then(|| left * right)
}

#[inline(never)]
fn root(square: u128) -> u128 {
    square.isqrt()
}

/// The quotient and the remainder.
#[inline(always)]
fn divide(dividend: u128, divisor: u128) -> Option<(u128, u128)> {
    let quotient = match (u64::try_from(dividend), u64::try_from(divisor)) {
        (Ok(dividend), Ok(divisor)) => dividend.checked_div(divisor)?.into(),
        _ => dividend.checked_div(divisor)?,
    };
    Some((quotient, dividend - quotient * divisor))
}

#[inline(always)]
fn remainder(dividend: i128, divisor: i128) -> Option<i128> {
    let (_, magnitude) = divide(dividend.unsigned_abs(), divisor.unsigned_abs())?;
    Some(Short::signed(magnitude, dividend < 0, 0)?.mantissa)
}
