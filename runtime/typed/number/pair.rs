//! Floating point with about 75 bits, as the sum of two floats.
//!
//! The first float keeps only half of its bits, so that the product of two of them is exact even
//! where the processor has no fused multiplication.

use super::float::{Float, power_of_two};
use super::limbs::split;

const LEAD_BITS: u32 = 26;
/// The bits of a word that a float cannot hold.
const SPARE_BITS: u32 = u64::BITS - f64::MANTISSA_DIGITS;
const SPARE_MASK: u64 = (1 << SPARE_BITS) - 1;

/// `lead + rest`, where the rest is no more than the last two of the lead's bits are worth.
#[derive(Clone, Copy, Debug)]
pub(in crate::typed) struct Pair {
    lead: f64,
    rest: f64,
}

impl Pair {
    /// [`Float::of_bits`], for tables.
    #[inline(always)]
    pub(super) const fn new(bits: u128, exponent: i32) -> Self {
        let lead = (bits >> (u128::BITS - LEAD_BITS)) as i64;
        let rest = (split(bits << LEAD_BITS)[1] >> 1) as i64;
        let weight = power_of_two(exponent + (u128::BITS - LEAD_BITS) as i32);
        Self { lead: lead as f64 * weight, rest: rest as f64 * (power_of_two(-63) * weight) }
    }

    #[inline(always)]
    fn joined(large: f64, small: f64) -> Self {
        let lead = shortened(large + small);
        Self { lead, rest: (large - lead) + small }
    }
}

impl Float for Pair {
    const LOSS: f64 = power_of_two(-72);

    #[inline(always)]
    fn of_pair(pair: Pair) -> Self {
        pair
    }

    #[inline(always)]
    fn of_integer(integer: i64) -> Self {
        Self::joined((integer & !(SPARE_MASK as i64)) as f64, (integer & SPARE_MASK as i64) as f64)
    }

    #[inline(always)]
    fn of_bits(bits: u128, exponent: i32) -> Self {
        Self::new(bits, exponent)
    }

    #[inline(always)]
    fn lead(self) -> f64 {
        self.lead
    }

    #[inline(always)]
    fn rest(self) -> f64 {
        self.rest
    }

    #[inline(always)]
    fn negated_if(self, condition: bool) -> Self {
        Self { lead: self.lead.negated_if(condition), rest: self.rest.negated_if(condition) }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // Knuth's way to find what a sum has lost, whichever term is larger.
        let sum = self.lead + other.lead;
        let share = sum - self.lead;
        let lost = (self.lead - (sum - share)) + (other.lead - share);
        Self::joined(sum, lost + (self.rest + other.rest))
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self::joined(self.lead * other.lead, self.lead * other.rest + self.rest * other.nearest())
    }

    #[inline(always)]
    fn over(self, divisor: Self, reciprocal: f64) -> Self {
        let lead = shortened(self.nearest() * reciprocal);
        let remainder = (self.lead - lead * divisor.lead) + (self.rest - lead * divisor.rest);
        Self { lead, rest: remainder * reciprocal }
    }

    #[inline(always)]
    fn root(self) -> Self {
        let root = self.nearest().root();
        let lead = shortened(root);
        Self { lead, rest: ((self.lead - lead * lead) + self.rest) / (lead + root) }
    }
}

#[inline(always)]
fn shortened(float: f64) -> f64 {
    f64::from_bits(float.to_bits() & u64::MAX << (f64::MANTISSA_DIGITS - LEAD_BITS))
}
