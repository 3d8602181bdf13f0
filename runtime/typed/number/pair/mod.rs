//! Floating point with about 75 bits, as the sum of two floats.
//!
//! The first float keeps only half of its bits, so that the product of two of them is exact even
//! where the processor has no fused multiplication.

use super::limbs::split;

/// More than one operation loses, as a part of its result; for a sum, as a part of its operands.
pub(super) const LOSS: f64 = power_of_two(-72);

const LEAD_BITS: u32 = 26;
/// The bits of a word that a float cannot hold.
const SPARE_BITS: u32 = u64::BITS - f64::MANTISSA_DIGITS;
const SPARE_MASK: u64 = (1 << SPARE_BITS) - 1;

/// `lead + rest`, where the rest is no more than the last two of the lead's bits are worth.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub lead: f64,
    pub rest: f64,
}

impl Pair {
    /// It is exact.
    #[inline(always)]
    pub const fn of_integer(integer: i64) -> Self {
        Self::joined((integer & !(SPARE_MASK as i64)) as f64, (integer & SPARE_MASK as i64) as f64)
    }

    /// `bits * 2^exponent`, which is within the range of floats. The top bit is set.
    #[inline(always)]
    pub const fn of_bits(bits: u128, exponent: i32) -> Self {
        let high = (split(bits)[1] >> SPARE_BITS) as i64;
        let low = (split(bits << f64::MANTISSA_DIGITS)[1] >> 1) as i64;
        let weight = power_of_two(exponent + (u64::BITS + SPARE_BITS) as i32);
        Self::joined(high as f64 * weight, low as f64 * power_of_two(-63) * weight)
    }

    #[inline(always)]
    pub fn nearest(self) -> f64 {
        self.lead + self.rest
    }

    #[inline(always)]
    pub fn negated_if(self, condition: bool) -> Self {
        let flipped = |part: f64| f64::from_bits(part.to_bits() ^ u64::from(condition) << 63);
        Self { lead: flipped(self.lead), rest: flipped(self.rest) }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        // Knuth's way to find what a sum has lost, whichever term is larger.
        let sum = self.lead + other.lead;
        let share = sum - self.lead;
        let lost = (self.lead - (sum - share)) + (other.lead - share);
        Self::joined(sum, lost + (self.rest + other.rest))
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self::joined(self.lead * other.lead, self.lead * other.rest + self.rest * other.nearest())
    }

    /// `reciprocal` is the divisor's, as a float.
    #[inline(always)]
    pub fn over(self, divisor: Self, reciprocal: f64) -> Self {
        let lead = shortened(self.nearest() * reciprocal);
        let remainder = (self.lead - lead * divisor.lead) + (self.rest - lead * divisor.rest);
        Self { lead, rest: remainder * reciprocal }
    }

    /// It is positive, and far from underflow.
    #[inline(always)]
    pub fn root(self) -> Self {
        let root = square_root(self.nearest());
        let lead = shortened(root);
        Self { lead, rest: ((self.lead - lead * lead) + self.rest) / (lead + root) }
    }

    #[inline(always)]
    const fn joined(large: f64, small: f64) -> Self {
        let lead = shortened(large + small);
        Self { lead, rest: (large - lead) + small }
    }
}

pub(super) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((f64::MAX_EXP - 1 + exponent) as u64) << (f64::MANTISSA_DIGITS - 1))
}

#[inline(always)]
const fn shortened(float: f64) -> f64 {
    f64::from_bits(float.to_bits() & u64::MAX << (f64::MANTISSA_DIGITS - LEAD_BITS))
}

/// `core` has none. Halving the exponent is right to a sixteenth, and each of Newton's steps squares that.
#[inline(always)]
fn square_root(square: f64) -> f64 {
    let guess = f64::from_bits(square.to_bits().midpoint(1_f64.to_bits()));
    (0..4).fold(guess, |root, _| (root + square / root) * 0.5)
}

#[cfg(test)]
mod tests;
