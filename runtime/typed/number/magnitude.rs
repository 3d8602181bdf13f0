//! Ordering numbers whose scales lie far apart, from their leading bits alone.

use super::limbs::{self, join, product, split};
use core::cmp::Ordering;

/// `bits * 2^exponent`, with the top bit set. Making one loses less than one part in 2^63.
#[derive(Clone, Copy)]
struct Leading {
    bits: u64,
    exponent: i64,
}

/// The order of `left * 10^zeros` and `right`, unless they are too close to tell.
pub(super) fn compare(left: &[u64], zeros: usize, right: &[u64]) -> Option<Ordering> {
    let (Some(mut left), Some(right)) = (Leading::of(left), Leading::of(right)) else {
        return Some(left.len().min(1).cmp(&right.len().min(1)));
    };
    let mut square = Leading::of(&[10])?;
    for bit in 0..usize::BITS - zeros.leading_zeros() {
        if zeros >> bit & 1 == 1 {
            left = left.times(square);
        }
        square = square.times(square);
    }
    let lowest = left.exponent.min(right.exponent);
    if left.exponent.abs_diff(right.exponent) > 1 {
        return Some(left.exponent.cmp(&right.exponent));
    }
    let [left, right] = [left, right].map(|side| u128::from(side.bits) << (side.exponent - lowest));
    // Each squaring doubles what has been lost so far, so at most `zeros + 2` parts in 2^63 are, of less than 2^65.
    let error = 8 * (zeros as u128 + 2);
    (left.abs_diff(right) > error).then(|| left.cmp(&right))
}

impl Leading {
    /// Gives nothing for zero.
    fn of(number: &[u64]) -> Option<Self> {
        let (&first, rest) = number.split_last()?;
        let bits = split(join(first, rest.last().copied().unwrap_or(0)) << first.leading_zeros())[1];
        Some(Self { bits, exponent: limbs::bits(number) as i64 - 64 })
    }

    fn times(self, other: Self) -> Self {
        let whole = product(self.bits, other.bits);
        let shift = whole.leading_zeros();
        Self { bits: split(whole << shift)[1], exponent: self.exponent + other.exponent + 64 - i64::from(shift) }
    }
}
