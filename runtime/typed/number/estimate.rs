//! Floating-point estimates, with a bound on their error.
//!
//! A rounding, a truncation or a comparison seldom needs all 100 places of what it is given. Where it comes
//! out the same at both ends of the bound, that is the exact result. Every test here is one that
//! infinity and NaN fail.

use super::float::{Float, power_of_two};
use super::limbs::join;
use super::long::Long;
use super::pair::Pair;
use super::powers::{LIMB_ZEROS, WIDE_POWERS};
use super::short::Short;
use super::{Operation, stored};
use crate::typed::value::Value;
use core::cmp::Ordering;

/// More than underflow can lose.
const UNDERFLOW: f64 = 1e-300;
/// What `/` and a root lose by being truncated.
const TRUNCATION: f64 = 1e-100;
/// Covers what is lost in working out the bounds themselves.
const MARGIN: f64 = 1.001;
/// A longer mantissa is beyond the range of floats.
const MOST_LIMBS: usize = 15;

const ONE: Pair = Pair::new(1 << 127, -127);

/// They are exact, as one float too.
static TENS: [Pair; LIMB_ZEROS] = {
    let (mut tens, mut zeros) = ([ONE; LIMB_ZEROS], 0);
    while zeros < tens.len() {
        let shift = WIDE_POWERS[zeros].leading_zeros();
        tens[zeros] = Pair::new(WIDE_POWERS[zeros] << shift, -(shift as i32));
        zeros += 1;
    }
    tens
};

/// The negative powers of ten. They are worked out in 128 bits, so that errors do not pile up.
static TENTHS: [Pair; 256] = {
    let (mut tenths, mut scale) = ([ONE; 256], 0);
    let (mut bits, mut exponent) = (1_u128 << 127, -127);
    while scale < tenths.len() {
        tenths[scale] = Pair::new(bits, exponent);
        let shift = (bits / 10).leading_zeros();
        (bits, exponent, scale) = ((bits / 10) << shift, exponent - shift as i32, scale + 1);
    }
    tenths
};

/// A number that is no further than `error` from `value`.
#[derive(Clone, Copy)]
pub(in crate::typed) struct Estimate<F> {
    value: F,
    error: f64,
}

impl<F: Float> Estimate<F> {
    #[inline(always)]
    pub fn of_finer(finer: Estimate<Pair>) -> Self {
        Self { value: F::of_pair(finer.value), error: finer.error + finer.size() * F::LOSS }
    }

    #[inline(always)]
    pub fn of(number: Value) -> Option<Self> {
        if !number.is_object() {
            return Self::of_short(stored::unpack(number));
        }
        let long @ Long { limbs, scale, .. } = stored::object(&number);
        let [third, second, first] = match *limbs {
            [first] => [0, 0, first],
            [second, first] => [0, second, first],
            [.., third, second, first] if limbs.len() <= MOST_LIMBS => [third, second, first],
            _ => return None,
        };
        let shift = first.leading_zeros() % 64;
        let bits = (join(first, second) << shift) | (join(0, third) << shift >> 64);
        let magnitude = F::of_bits(bits, 64 * (limbs.len() as i32 - 2) - shift as i32);
        Self::scaled(magnitude.negated_if(long.is_negative()), scale)
    }

    #[inline(always)]
    pub fn of_short(Short { mantissa, scale }: Short) -> Option<Self> {
        if let Ok(narrow) = i64::try_from(mantissa) {
            return Self::scaled(F::of_integer(narrow), scale);
        }
        let shift = mantissa.unsigned_abs().leading_zeros();
        Self::scaled(F::of_bits(mantissa.unsigned_abs() << shift, -(shift as i32)).negated_if(mantissa < 0), scale)
    }

    /// Gives nothing where the operation may be an error, or may jump within the bounds.
    #[inline(always)]
    pub fn apply(self, operation: Operation, other: Self) -> Option<Self> {
        let (left, right) = (self.size(), other.size());
        let (value, error) = match operation {
            Operation::Add | Operation::Subtract => {
                let sum = self.value.plus(other.value.negated_if(operation == Operation::Subtract));
                (sum, self.error + other.error + (left + right) * F::LOSS)
            }
            Operation::Multiply => {
                let inherited = left * other.error + (right + other.error) * self.error;
                (self.value.times(other.value), inherited + left * right * F::LOSS + UNDERFLOW)
            }
            Operation::Divide if other.is_clear_of_zero() => {
                let reciprocal = other.value.nearest().recip();
                let size = left * reciprocal.abs();
                // The divisor may be half of what it seems.
                let inherited = (self.error + size * other.error + UNDERFLOW) * (2.0 * reciprocal.abs());
                (self.value.over(other.value, reciprocal), inherited + size * F::LOSS + TRUNCATION)
            }
            Operation::Root if self.is_clear_of_zero() && self.value.lead() > 0.0 => {
                let root = self.value.root();
                (root, (self.error + UNDERFLOW) / root.lead() + root.lead() * F::LOSS + TRUNCATION)
            }
            Operation::Absolute => (self.value.negated_if(self.value.lead() < 0.0), self.error),
            _ => return None,
        };
        Some(Self { value, error })
    }

    /// The exact result of a rounding, if the bounds settle it.
    #[inline(always)]
    pub fn rounded(self, places: i64) -> Option<Short> {
        let scale = usize::try_from(places).ok()?;
        let scaled = self.apply(Operation::Multiply, Self { value: F::of_pair(*TENS.get(scale)?), error: 0.0 })?;
        Some(Short { mantissa: scaled.nearest_whole(0.0)?.into(), scale })
    }

    /// The exact result of truncating toward zero, if the bounds settle it.
    #[inline(always)]
    pub fn truncated(self) -> Option<Short> {
        let is_tiny = (self.value.nearest().abs() + self.error) * MARGIN < 1.0;
        let whole = if is_tiny { 0 } else { self.nearest_whole(0.5_f64.copysign(self.value.lead()))? };
        Some(Short { mantissa: whole.into(), scale: 0 })
    }

    #[inline(always)]
    pub fn compare(self, other: Self) -> Option<Ordering> {
        let difference = self.apply(Operation::Subtract, other)?;
        if difference.is_clear_of_zero() { difference.value.nearest().partial_cmp(&0.0) } else { None }
    }

    /// The whole number that is surely nearest, once `offset` is taken away.
    #[inline(always)]
    fn nearest_whole(self, offset: f64) -> Option<i64> {
        /// The last bit of this float is worth 1, and that of any sum of it and a rest.
        const ROUNDER: f64 = 1.5 * power_of_two(52);
        // SAFETY: it is within the range of an `i64`.
        let whole: i64 = (self.size() < power_of_two(62)).then(|| unsafe { self.value.lead().to_int_unchecked() })?;
        let rest = (self.value.lead() - whole as f64) + (self.value.rest() - offset);
        let rounded = rest + ROUNDER;
        let error = (self.error + self.size() * F::LOSS) * MARGIN + 4.0 * f64::EPSILON;
        ((rest - (rounded - ROUNDER)).abs() + error < 0.5)
            .then(|| whole + (rounded.to_bits() as i64 - ROUNDER.to_bits() as i64))
    }

    /// Its magnitude, well enough for a bound.
    #[inline(always)]
    fn size(self) -> f64 {
        self.value.lead().abs()
    }

    #[inline(always)]
    fn is_clear_of_zero(self) -> bool {
        self.size() > 2.0 * self.error + UNDERFLOW
    }

    #[inline(always)]
    fn scaled(mantissa: F, scale: usize) -> Option<Self> {
        let value = if scale == 0 { mantissa } else { mantissa.times(F::of_pair(*TENTHS.get(scale)?)) };
        Some(Self { value, error: value.lead().abs() * F::LOSS })
    }
}
