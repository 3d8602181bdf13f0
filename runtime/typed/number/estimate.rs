//! Floating-point estimates, with a bound on their error.
//!
//! A rounding, a cut or a comparison seldom needs all 100 places of what it is given. Where it comes
//! out the same at both ends of the bound, that is the exact result. Every test here is one that
//! infinity and NaN fail.

use super::long::Long;
use super::powers::{LIMB_ZEROS, WIDE_POWERS};
use super::short::Short;
use super::{Operation, limbs, stored};
use crate::typed::value::Value;
use core::cmp::Ordering;

/// Twice what one floating-point operation can lose, as a part of its result.
const LOSS: f64 = f64::EPSILON;
/// More than underflow can lose.
const UNDERFLOW: f64 = 1e-300;
/// What `/` and a root lose by being cut.
const CUT: f64 = 1e-100;
/// Covers what is lost in working out the bounds themselves.
const MARGIN: f64 = 1.001;
const LIMB: f64 = 18_446_744_073_709_551_616.0;

/// The negative powers of ten, each rounded at most three times.
static TENTHS: [f64; 256] = {
    let fine = [1e0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13, 1e-14, 1e-15];
    let coarse = [
        1e0, 1e-16, 1e-32, 1e-48, 1e-64, 1e-80, 1e-96, 1e-112, 1e-128, 1e-144, 1e-160, 1e-176, 1e-192, 1e-208, 1e-224,
        1e-240,
    ];
    let (mut tenths, mut scale) = ([0.0; 256], 0);
    while scale < tenths.len() {
        tenths[scale] = coarse[scale / 16] * fine[scale % 16];
        scale += 1;
    }
    tenths
};

/// A number that is no further than `error` from `value`.
#[derive(Clone, Copy)]
pub(in crate::typed) struct Estimate {
    value: f64,
    error: f64,
}

impl Estimate {
    #[inline(always)]
    pub fn of(number: Value) -> Option<Self> {
        if !number.is_object() {
            return Self::of_short(stored::unpack(number));
        }
        let long @ Long { limbs, scale, .. } = stored::object(number);
        let magnitude = match *limbs {
            [only] => only as f64,
            [ref lower @ .., second, first] if lower.len() < 14 => {
                let weight = f64::from_bits(1_f64.to_bits() + ((64 * lower.len() as u64) << 52));
                (first as f64 * LIMB + second as f64) * weight
            }
            _ => return None,
        };
        Self::scaled(if long.is_negative() { -magnitude } else { magnitude }, scale)
    }

    #[inline(always)]
    pub fn of_short(Short { mantissa, scale }: Short) -> Option<Self> {
        let [low, high] = limbs::split(mantissa as u128);
        Self::scaled(
            i64::try_from(mantissa).map_or_else(|_| high as i64 as f64 * LIMB + low as f64, |it| it as f64),
            scale,
        )
    }

    /// Gives nothing where the operation may be an error, or may jump within the bounds.
    #[inline(always)]
    pub fn apply(self, operation: Operation, other: Self) -> Option<Self> {
        let (left, right) = (self.value, other.value);
        let (value, error) = match operation {
            Operation::Add => (left + right, self.error + other.error),
            Operation::Subtract => (left - right, self.error + other.error),
            Operation::Multiply => {
                (left * right, left.abs() * other.error + (right.abs() + other.error) * self.error + UNDERFLOW)
            }
            Operation::Divide if right.abs() > 2.0 * other.error => {
                let quotient = left / right;
                (quotient, (self.error + quotient.abs() * other.error + UNDERFLOW) / (right.abs() - other.error) + CUT)
            }
            Operation::Root if left > 2.0 * self.error + UNDERFLOW => {
                let root = square_root(left);
                (root, self.error / root + root * LOSS + CUT)
            }
            Operation::Absolute => (left.abs(), self.error),
            _ => return None,
        };
        Some(Self { value, error: error + value.abs() * LOSS })
    }

    /// The exact result of a rounding or of `//`, if the bounds settle it.
    #[inline(always)]
    pub fn settle(self, operation: Operation, other: Value) -> Option<Short> {
        let (scaled, half, scale) = if operation == Operation::Round {
            let places = usize::try_from(other.integer()?).ok()?;
            let factor = Self { value: *WIDE_POWERS[..LIMB_ZEROS].get(places)? as i64 as f64, error: 0.0 };
            (self.apply(Operation::Multiply, factor)?, 0.5, places)
        } else {
            (self.apply(Operation::Divide, Self::of(other)?)?, 0.0, 0)
        };
        let middle = scaled.value.abs() + half;
        let error = (scaled.error + middle * LOSS) * MARGIN;
        let whole = (middle + error) as i64;
        let mantissa = if scaled.value < 0.0 { -whole } else { whole };
        (error < 0.5 && (middle - error) as i64 == whole).then_some(Short { mantissa: mantissa.into(), scale })
    }

    #[inline(always)]
    pub fn compare(self, other: Self) -> Option<Ordering> {
        let difference = self.apply(Operation::Subtract, other)?;
        difference.value.partial_cmp(&0.0).filter(|_| difference.value.abs() > difference.error * MARGIN)
    }

    /// The mantissa has been rounded at most three times.
    #[inline(always)]
    fn scaled(mantissa: f64, scale: usize) -> Option<Self> {
        let value = mantissa * TENTHS.get(scale)?;
        Some(Self { value, error: value.abs() * (4.0 * LOSS) })
    }
}

/// `core` has none. Halving the exponent is right to a sixteenth, and each of Newton's steps squares that.
#[inline(always)]
fn square_root(square: f64) -> f64 {
    let guess = f64::from_bits(square.to_bits().midpoint(1_f64.to_bits()));
    (0..4).fold(guess, |root, _| (root + square / root) * 0.5)
}
