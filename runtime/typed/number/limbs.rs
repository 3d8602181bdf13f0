//! The inner loops of long arithmetic. A natural number is a slice of limbs, the lowest first.

use core::cmp::Ordering;

/// How many a quotient or a root has, with its 100 places, from a thousandth to 10^15.
const USUAL_LIMBS: usize = 6;

/// Compiles the work a second time for the usual number of limbs, so that its loops are unrolled.
#[inline(always)]
pub(super) fn unrolled<T>(count: usize, mut work: impl FnMut(usize) -> T) -> T {
    if count == USUAL_LIMBS { work(USUAL_LIMBS) } else { work(count) }
}

#[inline(always)]
pub(super) const fn join(high: u64, low: u64) -> u128 {
    (high as u128) << 64 | low as u128
}

/// The low limb and the high one.
#[inline(always)]
pub(super) const fn split(wide: u128) -> [u64; 2] {
    [wide as u64, (wide >> 64) as u64]
}

#[inline(always)]
pub(super) const fn product(left: u64, right: u64) -> u128 {
    left as u128 * right as u128
}

/// Without the zeros at the top.
#[inline(always)]
pub(super) fn significant(mut limbs: &[u64]) -> &[u64] {
    while let [rest @ .., 0] = limbs {
        limbs = rest;
    }
    limbs
}

#[inline(always)]
pub(super) fn bits(limbs: &[u64]) -> usize {
    limbs.last().map_or(0, |top| 64 * limbs.len() - top.leading_zeros() as usize)
}

#[inline(always)]
pub(super) fn compare(left: &[u64], right: &[u64]) -> Ordering {
    left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()))
}

#[inline(always)]
pub(super) fn add_carrying(left: u64, right: u64, carry: bool) -> (u64, bool) {
    let (partial, first) = left.overflowing_add(right);
    let (sum, second) = partial.overflowing_add(carry.into());
    (sum, first | second)
}

#[inline(always)]
pub(super) fn subtract_borrowing(left: u64, right: u64, borrow: bool) -> (u64, bool) {
    let (partial, first) = left.overflowing_sub(right);
    let (difference, second) = partial.overflowing_sub(borrow.into());
    (difference, first | second)
}

/// Adds or subtracts, as `step` does, into a `result` as long as `long`. Gives the last carry.
#[inline(always)]
pub(super) fn combine(
    result: &mut [u64],
    long: &[u64],
    short: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> bool {
    let mut carry = false;
    if let (Some(result), Ok(long), Ok(short)) = (
        result.first_chunk_mut::<USUAL_LIMBS>(),
        <&[u64; USUAL_LIMBS]>::try_from(long),
        <&[u64; USUAL_LIMBS]>::try_from(short),
    ) {
        (0..USUAL_LIMBS).for_each(|index| (result[index], carry) = step(long[index], short[index], carry));
        return carry;
    }
    // Within a group the carry stays in the processor's flag.
    let (groups, _) = short.as_chunks::<4>();
    for ((result, long), short) in result.as_chunks_mut::<4>().0.iter_mut().zip(long.as_chunks::<4>().0).zip(groups) {
        for index in 0..4 {
            (result[index], carry) = step(long[index], short[index], carry);
        }
    }
    for index in 4 * groups.len()..long.len() {
        (result[index], carry) = step(long[index], short.get(index).copied().unwrap_or(0), carry);
    }
    carry
}

/// Gives the limb that does not fit in `result`, as do the next three.
#[inline(always)]
pub(super) fn set_product(result: &mut [u64], limbs: &[u64], factor: u64) -> u64 {
    let mut carry = 0;
    for (result, &limb) in result.iter_mut().zip(limbs) {
        [*result, carry] = split(product(limb, factor) + u128::from(carry));
    }
    carry
}

#[inline(always)]
pub(super) fn add_product(result: &mut [u64], limbs: &[u64], factor: u64) -> u64 {
    let mut carry = 0;
    for (result, &limb) in result.iter_mut().zip(limbs) {
        [*result, carry] = split(product(limb, factor) + u128::from(*result) + u128::from(carry));
    }
    carry
}

#[inline(always)]
pub(super) fn subtract_product(result: &mut [u64], limbs: &[u64], factor: u64) -> u64 {
    let mut carry = 0;
    for (result, &limb) in result.iter_mut().zip(limbs) {
        // Adding to the complement subtracts, and needs only one carry.
        let sum;
        [sum, carry] = split(product(limb, factor) + u128::from(!*result) + u128::from(carry));
        *result = !sum;
    }
    carry
}

/// By less than a limb.
#[inline(always)]
pub(super) fn shift_left(result: &mut [u64], limbs: &[u64], bits: u32) -> u64 {
    set_product(result, limbs, 1 << bits)
}

/// By less than a limb.
#[inline(always)]
pub(super) fn shift_right(limbs: &mut [u64], bits: u32) {
    let mut above = 0;
    for limb in limbs.iter_mut().rev() {
        (*limb, above) = ((join(above, *limb) >> (bits % 64)) as u64, *limb);
    }
}
