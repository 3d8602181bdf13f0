//! Powers of ten, and their reciprocals.

use super::division::Divisor;
use super::limbs::{self, join, product, split};
use crate::global::Global;
use alloc::boxed::Box;
use core::cell::OnceCell;
use dashu_int::UBig;

/// The most zeros that a power of ten in one limb has.
pub(super) const LIMB_ZEROS: usize = 19;

/// All that an `i128` holds.
pub(super) static WIDE_POWERS: [u128; 2 * LIMB_ZEROS + 1] = {
    let mut powers = [1; 2 * LIMB_ZEROS + 1];
    let mut zeros = 1;
    while zeros < powers.len() {
        powers[zeros] = powers[zeros - 1] * 10;
        zeros += 1;
    }
    powers
};

pub(super) static DIVISORS: [Divisor; LIMB_ZEROS + 1] = {
    let mut divisors = [Divisor::new(1); LIMB_ZEROS + 1];
    let mut zeros = 1;
    while zeros < divisors.len() {
        divisors[zeros] = Divisor::new(WIDE_POWERS[zeros] as u64);
        zeros += 1;
    }
    divisors
};

/// Enough for a product of ten quotients.
const KEPT_POWERS: usize = 1 << 10;

static KEPT: Global<[OnceCell<Power>; KEPT_POWERS]> = Global([const { OnceCell::new() }; KEPT_POWERS]);

pub(super) struct Power {
    pub limbs: Box<[u64]>,
    /// The first 128 bits of its reciprocal that are not 0, as limbs.
    reciprocal: [u64; 2],
}

/// A power of ten other than 1, which is worked out when it is first wanted.
#[inline(always)]
pub(super) fn kept(zeros: usize) -> Option<&'static Power> {
    Some(KEPT.get(zeros)?.get_or_init(|| Power::new(zeros)))
}

/// Drops that many digits.
#[inline(always)]
pub(super) fn scale_down(mut number: u128, mut zeros: usize) -> u128 {
    while zeros > LIMB_ZEROS && number != 0 {
        (number, zeros) = (DIVISORS[LIMB_ZEROS].divide_wide(number), zeros - LIMB_ZEROS);
    }
    DIVISORS[zeros.min(LIMB_ZEROS)].divide_wide(number)
}

impl Power {
    /// Divides by this power from the dividend's first 128 bits, where those settle the quotient.
    #[inline(always)]
    pub fn estimate_quotient(&self, dividend: &[u64]) -> Option<u128> {
        /// More than both factors and their product lose by being truncated.
        const ERROR: u128 = 8;
        let &[.., third, second, first] = dividend else { return None };
        let shift = first.leading_zeros() % 64;
        let [high, low] = [join(first, second), join(second, third)].map(|pair| split(pair << shift)[1]);
        let estimate = product(high, self.reciprocal[1])
            + (product(high, self.reciprocal[0]) >> 64)
            + (product(low, self.reciprocal[1]) >> 64);
        let fraction_bits = (127 + limbs::bits(&self.limbs)).checked_sub(limbs::bits(dividend))?;
        if fraction_bits >= 128 {
            return Some(0);
        }
        let quotient = estimate >> fraction_bits;
        (estimate.checked_add(ERROR)? >> fraction_bits == quotient).then_some(quotient)
    }

    #[cold]
    fn new(zeros: usize) -> Self {
        let power = UBig::from(10_u8).pow(zeros);
        let reciprocal = (UBig::ONE << (127 + limbs::bits(power.as_words()))) / &power;
        Self { limbs: power.as_words().into(), reciprocal: split(u128::try_from(reciprocal).unwrap_or(u128::MAX)) }
    }
}
