//! Long division, with a multiplication by the divisor's reciprocal in place of each division.
//!
//! The steps are those of Möller and Granlund, "Improved division by invariant integers".

use super::limbs::{self, join, product, split};

/// A divisor of one limb.
#[derive(Clone, Copy)]
pub(super) struct Divisor {
    /// The divisor, shifted until its top bit is set.
    normal: u64,
    shift: u32,
    /// `(2^128 - 1) / normal`, without its top bit.
    reciprocal: u64,
}

/// The top two limbs of a longer divisor, whose top bit is set.
#[derive(Clone, Copy)]
struct Leading {
    limbs: u128,
    reciprocal: u64,
}

impl Divisor {
    /// It is not 0.
    #[inline]
    pub const fn new(divisor: u64) -> Self {
        let shift = divisor.leading_zeros();
        let normal = divisor << shift;
        Self { normal, shift, reciprocal: (join(!normal, u64::MAX) / normal as u128) as u64 }
    }

    /// Writes a quotient as long as the dividend, and gives the remainder. The factor is at most the divisor.
    #[inline(always)]
    pub fn divide_product(self, quotient: &mut [u64], dividend: &[u64], factor: u64) -> u64 {
        let top = limbs::set_product(quotient, dividend, factor << self.shift);
        let step = |rest, limb: &mut u64| {
            let remainder;
            (*limb, remainder) = self.step(rest, *limb);
            remainder
        };
        quotient.iter_mut().rev().fold(top, step) >> self.shift
    }

    #[inline(always)]
    pub fn divide_wide(self, dividend: u128) -> u128 {
        let [low, high] = split(dividend);
        if high < self.normal >> self.shift {
            let [low, high] = split(dividend << (self.shift % 64));
            return self.step(high, low).0.into();
        }
        let mut quotient = [0; 2];
        self.divide_product(&mut quotient, &[low, high], 1);
        join(quotient[1], quotient[0])
    }

    /// Divides two limbs by `normal`, which `high` is below.
    #[inline(always)]
    fn step(self, high: u64, low: u64) -> (u64, u64) {
        let [fraction, estimate] = split(product(self.reciprocal, high).wrapping_add(join(high + 1, low)));
        let remainder = low.wrapping_sub(estimate.wrapping_mul(self.normal));
        let is_over = remainder > fraction;
        let quotient = estimate.wrapping_sub(is_over.into());
        let remainder = core::hint::select_unpredictable(is_over, remainder.wrapping_add(self.normal), remainder);
        if remainder >= self.normal { once_more(quotient, remainder - self.normal) } else { (quotient, remainder) }
    }
}

/// Divides in place. The divisor has two limbs or more and its top bit set, and is more than as many
/// limbs at the top of `rest`. That is left holding the remainder, and above it the quotient.
pub(super) fn divide(rest: &mut [u64], divisor: &[u64]) {
    let &[.., second, first] = divisor else { return };
    let leading = Leading::new(first, second);
    for start in (0..rest.len() - divisor.len()).rev() {
        let window = &mut rest[start..=start + divisor.len()];
        if !leading.take_digit(window, divisor) {
            limbs::subtract_product(window, divisor, u64::MAX);
            window[divisor.len()] = u64::MAX;
        }
    }
}

/// Like [`divide`], but `rest` lacks all that lies under the remainder's top two limbs. It says whether
/// the quotient is surely right: each digit leaves the top limb too large by less than 1, and what is
/// lacking leaves it too small by less than 1.
#[inline(always)]
pub(super) fn find_quotient(rest: &mut [u64], divisor: &[u64]) -> bool {
    let &[ref lower @ .., second, first] = divisor else { return false };
    let (leading, digits) = (Leading::new(first, second), rest.len() - 2);
    for start in (0..digits).rev() {
        let seen = lower.len().min(start);
        if !leading.take_digit(&mut rest[start - seen..start + 3], &divisor[lower.len() - seen..]) {
            return false;
        }
    }
    (digits as u64 + 1..first - 1).contains(&rest[1])
}

impl Leading {
    #[inline(always)]
    fn new(first: u64, second: u64) -> Self {
        // The reciprocal of the first limb alone is too large by at most four.
        let (limbs, mut reciprocal) = (join(first, second), Divisor::new(first).reciprocal);
        let (mut excess, carries) = first.wrapping_mul(reciprocal).overflowing_add(second);
        if carries {
            let is_twice = excess >= first;
            reciprocal -= 1 + u64::from(is_twice);
            excess = excess.wrapping_sub(first << u32::from(is_twice));
        }
        let [low, high] = split(product(reciprocal, second));
        let (excess, carries) = excess.overflowing_add(high);
        if carries {
            reciprocal -= 1 + u64::from(join(excess, low) >= limbs);
        }
        Self { limbs, reciprocal }
    }

    /// Divides a window that has one limb more than the divisor, and puts the digit in that limb. It
    /// does nothing, and says so, if both start with the same two limbs.
    #[inline(always)]
    fn take_digit(self, window: &mut [u64], divisor: &[u64]) -> bool {
        let (below, [low, middle, high]) = window.split_last_chunk_mut().expect("the divisor has two limbs");
        if join(*high, *middle) == self.limbs {
            return false;
        }
        let (digit, remainder) = self.step(*high, *middle, *low);
        let borrowed = limbs::subtract_product(below, &divisor[..below.len()], digit);
        let (remainder, is_over) = remainder.overflowing_sub(borrowed.into());
        [*low, *middle] = split(remainder);
        *high = digit;
        if is_over {
            *high -= 1;
            limbs::add_product(window, divisor, 1);
        }
        true
    }

    /// Divides three limbs, of which the top two are below the divisor.
    #[inline(always)]
    fn step(self, high: u64, middle: u64, low: u64) -> (u64, u128) {
        let [second, first] = split(self.limbs);
        let [fraction, estimate] = split(product(self.reciprocal, high).wrapping_add(join(high, middle)));
        let remainder = join(middle.wrapping_sub(estimate.wrapping_mul(first)), low)
            .wrapping_sub(self.limbs)
            .wrapping_sub(product(estimate, second));
        let is_over = split(remainder)[1] >= fraction;
        let quotient = estimate.wrapping_add((!is_over).into());
        let remainder = core::hint::select_unpredictable(is_over, remainder.wrapping_add(self.limbs), remainder);
        if remainder >= self.limbs { once_more(quotient, remainder - self.limbs) } else { (quotient, remainder) }
    }
}

/// Being cold, it keeps a rare correction a branch, and off the chain that each step waits for.
#[cold]
fn once_more<T>(quotient: u64, remainder: T) -> (u64, T) {
    (quotient + 1, remainder)
}
