//! What estimates are made of: one float where that is enough, since it is quicker, and otherwise a [`Pair`].

use super::limbs::split;
use super::pair::Pair;

pub(in crate::typed) trait Float: Copy {
    /// More than one operation loses, as a part of its result; for a sum, as a part of its operands.
    /// It also covers reading a number, which takes a conversion and a product.
    const LOSS: f64;

    fn of_pair(pair: Pair) -> Self;
    fn of_integer(integer: i64) -> Self;
    /// `bits * 2^exponent`, which is within the range of floats. The top bit is set.
    fn of_bits(bits: u128, exponent: i32) -> Self;
    /// All but a millionth of it.
    fn lead(self) -> f64;
    fn rest(self) -> f64;
    fn negated_if(self, condition: bool) -> Self;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// `reciprocal` is the divisor's, as a float.
    fn over(self, divisor: Self, reciprocal: f64) -> Self;
    /// It is positive, and far from underflow.
    fn root(self) -> Self;

    #[inline(always)]
    fn nearest(self) -> f64 {
        self.lead() + self.rest()
    }
}

impl Float for f64 {
    const LOSS: f64 = power_of_two(-51);

    #[inline(always)]
    fn of_pair(pair: Pair) -> Self {
        pair.nearest()
    }

    #[inline(always)]
    fn of_integer(integer: i64) -> Self {
        integer as f64
    }

    #[inline(always)]
    fn of_bits(bits: u128, exponent: i32) -> Self {
        (split(bits)[1] >> 1) as i64 as f64 * power_of_two(exponent + 65)
    }

    #[inline(always)]
    fn lead(self) -> f64 {
        self
    }

    /// Of the two zeros, this is the one that changes no sum, so that adding it costs nothing.
    #[inline(always)]
    fn rest(self) -> f64 {
        -0.0
    }

    #[inline(always)]
    fn negated_if(self, condition: bool) -> Self {
        Self::from_bits(self.to_bits() ^ u64::from(condition) << 63)
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn over(self, _: Self, reciprocal: f64) -> Self {
        self * reciprocal
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn root(self) -> Self {
        use core::arch::x86_64::{_mm_cvtsd_f64, _mm_set_sd, _mm_sqrt_pd};
        // SAFETY: every x86-64 processor has SSE2.
        unsafe { _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set_sd(self))) }
    }

    /// `core` has none. Halving the exponent is right to a sixteenth, and each of Newton's steps squares that.
    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    fn root(self) -> Self {
        let guess = Self::from_bits(self.to_bits().midpoint(1_f64.to_bits()));
        (0..4).fold(guess, |root, _| (root + self / root) * 0.5)
    }
}

pub(super) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((f64::MAX_EXP - 1 + exponent) as u64) << (f64::MANTISSA_DIGITS - 1))
}

#[cfg(test)]
mod tests;
