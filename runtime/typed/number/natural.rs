//! Arithmetic on natural numbers, whose top limbs are not 0.
//!
//! Up to a few hundred digits the school methods are the fastest, and need no allocation. Beyond
//! that, `dashu` has better ones.

use super::division::{self, Divisor};
use super::limbs::{self, significant, unrolled};
use super::powers::{self, DIVISORS, LIMB_ZEROS, WIDE_POWERS};
use super::scratch::Scratch;
use crate::global::Global;
use crate::{fault, memory, sys};
use alloc::vec::Vec;
use core::cell::RefCell;
use dashu_int::UBig;
use dashu_int::ops::{DivRem, SquareRoot};

type Natural<'a> = &'a [u64];

/// The school methods serve while one factor, or the divisor or the quotient, has no more limbs.
const SCHOOL_LIMBS: usize = 32;

#[inline(always)]
pub(super) fn from_wide<'a>(number: u128, scratch: &mut Scratch<'a>) -> Natural<'a> {
    let limbs = scratch.take(2);
    [limbs[0], limbs[1]] = limbs::split(number);
    significant(limbs)
}

#[inline]
pub(super) fn add<'a>(left: Natural, right: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    let (long, short) = if left.len() >= right.len() { (left, right) } else { (right, left) };
    let sum = scratch.take(long.len() + 1);
    let carry = limbs::combine(sum, long, short, limbs::add_carrying);
    sum[long.len()] = 1;
    &sum[..long.len() + usize::from(carry)]
}

#[inline]
pub(super) fn subtract<'a>(larger: Natural, smaller: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    let difference = scratch.take(larger.len());
    limbs::combine(difference, larger, smaller, limbs::subtract_borrowing);
    significant(difference)
}

#[inline(always)]
pub(super) fn multiply<'a>(left: Natural, right: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    let (long, short) = if left.len() >= right.len() { (left, right) } else { (right, left) };
    let &[factor] = short else { return multiply_long(long, short, scratch) };
    let product = scratch.take(long.len() + 1);
    let carry = unrolled(long.len(), |count| limbs::set_product(&mut product[..count], long, factor));
    product[long.len()] = carry;
    &product[..long.len() + usize::from(carry != 0)]
}

/// The divisor is not 0.
#[inline(always)]
pub(super) fn quotient<'a>(dividend: Natural<'a>, divisor: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    if let [1] = divisor { dividend } else { long_quotient(dividend, 1, divisor, scratch) }
}

/// Divides a number with that many zeros added to its digits. The divisor is not 0.
#[inline(always)]
pub(super) fn scaled_quotient<'a>(
    number: Natural<'a>,
    zeros: usize,
    divisor: Natural,
    scratch: &mut Scratch<'a>,
) -> Natural<'a> {
    match (number, divisor) {
        (&[factor], &[.., top]) if zeros > 0 && (factor - 1).leading_zeros() > top.leading_zeros() => {
            long_quotient(power_of_ten(zeros, scratch), factor, divisor, scratch)
        }
        _ => quotient(scale_up(number, zeros, scratch), divisor, scratch),
    }
}

/// The divisor is not 0.
pub(super) fn remainder<'a>(dividend: Natural<'a>, divisor: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    divide(dividend, divisor, scratch).1
}

/// Rounded down.
#[inline(never)]
pub(super) fn root<'a>(square: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    scratch.copy(UBig::from_words(square).sqrt().as_words())
}

/// A power that memory cannot hold is refused before any work is done.
#[inline(never)]
pub(in crate::typed) fn power<'a>(base: Natural, exponent: usize, scratch: &mut Scratch<'a>) -> Natural<'a> {
    // The result and the working space for it take a few times its size: here, a byte for each two bits.
    ensure_room(limbs::bits(base).saturating_sub(1).saturating_mul(exponent) / 2);
    scratch.copy(UBig::from_words(base).pow(exponent).as_words())
}

/// Stops the program unless the system could give it that much more memory.
pub(in crate::typed) fn ensure_room(bytes: usize) {
    const SURELY_THERE: usize = 1 << 20;
    if bytes > SURELY_THERE {
        let pages = sys::map_backed(bytes).unwrap_or_else(|| memory::exhausted(fault::current_location()));
        // SAFETY: the pages are fresh, and nothing uses them.
        unsafe { sys::unmap(pages, bytes) };
    }
}

/// Adds that many zeros to its digits.
#[inline(always)]
pub(super) fn scale_up<'a>(number: Natural<'a>, zeros: usize, scratch: &mut Scratch<'a>) -> Natural<'a> {
    if zeros == 0 || number.is_empty() {
        return number;
    }
    let power = power_of_ten(zeros, scratch);
    if let [1] = number { power } else { multiply(number, power, scratch) }
}

/// Drops that many digits.
#[inline]
pub(super) fn scale_down<'a>(number: Natural<'a>, zeros: usize, scratch: &mut Scratch<'a>) -> Natural<'a> {
    match *number {
        _ if zeros == 0 => number,
        [] => number,
        [low] => from_wide(powers::scale_down(low.into(), zeros), scratch),
        [low, high] => from_wide(powers::scale_down(limbs::join(high, low), zeros), scratch),
        _ if zeros <= LIMB_ZEROS => divide_by_limb(number, DIVISORS[zeros], scratch).0,
        _ if zeros > limbs::bits(number) / 3 => &[],
        _ => match powers::kept(zeros).and_then(|power| power.estimate_quotient(number)) {
            Some(quotient) => from_wide(quotient, scratch),
            None => long_quotient(number, 1, power_of_ten(zeros, scratch), scratch),
        },
    }
}

/// Drops up to `most` zeros from the end of its digits, and says how many.
pub(super) fn without_zeros<'a>(
    mut number: Natural<'a>,
    most: usize,
    scratch: &mut Scratch<'a>,
) -> (Natural<'a>, usize) {
    let Some(zero_limbs) = number.iter().position(|&limb| limb != 0) else { return (number, most) };
    let twos = 64 * zero_limbs + number[zero_limbs].trailing_zeros() as usize;
    let (most, mut dropped) = (most.min(twos), 0);
    // Doubling the stride, and halving it after the first miss, takes few divisions however many zeros there are.
    let (mut stride, mut has_missed) = (LIMB_ZEROS, false);
    while dropped < most {
        stride = stride.min(most - dropped);
        let (quotient, remainder) = divide(number, power_of_ten(stride, scratch), scratch);
        match *remainder {
            [] => (number, dropped) = (quotient, dropped + stride),
            [last] => {
                let zeros = WIDE_POWERS[1..=LIMB_ZEROS].iter().take_while(|&&power| last % power as u64 == 0).count();
                return (scale_down(number, zeros, scratch), dropped + zeros);
            }
            _ => has_missed = true,
        }
        stride = if has_missed { (stride / 2).max(LIMB_ZEROS) } else { stride * 2 };
    }
    (number, dropped)
}

#[inline(always)]
fn power_of_ten<'a>(zeros: usize, scratch: &mut Scratch<'a>) -> Natural<'a> {
    match powers::kept(zeros) {
        Some(power) => &power.limbs,
        None => long_power_of_ten(zeros, scratch),
    }
}

/// A loop that works on a number of very many places wants the same few powers again and again, or ones that are a
/// little longer each time. So the latest are kept, the newest first.
#[inline(never)]
fn long_power_of_ten<'a>(zeros: usize, scratch: &mut Scratch<'a>) -> Natural<'a> {
    const RECENT_POWERS: usize = 4;
    type ByZeros = Vec<(usize, Vec<u64>)>;
    static RECENT: Global<RefCell<ByZeros>> = Global(RefCell::new(Vec::new()));
    let mut recent = RECENT.borrow_mut();
    if let Some(index) = recent.iter().position(|&(known, _)| known == zeros) {
        recent[..=index].rotate_right(1);
        return scratch.copy(&recent[0].1);
    }
    let near = recent.iter().find_map(|(known, limbs)| Some((limbs, powers::kept(zeros.checked_sub(*known)?)?)));
    let found = match near {
        Some((limbs, rest)) => multiply(limbs, &rest.limbs, scratch),
        None => power(&[10], zeros, scratch),
    };
    recent.truncate(RECENT_POWERS - 1);
    recent.insert(0, (zeros, found.to_vec()));
    found
}

fn multiply_long<'a>(long: Natural, short: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    let Some((&first, others)) = short.split_first() else { return &[] };
    if short.len() > SCHOOL_LIMBS {
        return multiply_huge(long, short, scratch);
    }
    let product = scratch.take(long.len() + short.len());
    unrolled(
        long.len(),
        #[inline(always)]
        |count| {
            product[count] = limbs::set_product(&mut product[..count], long, first);
            for (start, &factor) in (1..).zip(others) {
                let row = &mut product[start..][..=count];
                row[count] = limbs::add_product(&mut row[..count], long, factor);
            }
        },
    );
    significant(product)
}

#[inline(never)]
fn multiply_huge<'a>(left: Natural, right: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    let factor = UBig::from_words(left);
    scratch.copy(if core::ptr::eq(left, right) { factor.sqr() } else { factor * UBig::from_words(right) }.as_words())
}

/// Divides `dividend * factor`. The factor, which is at most the divisor's top bit, joins the shift that
/// the dividend needs anyway. Without the remainder, the lower limbs of both seldom matter.
fn long_quotient<'a>(dividend: Natural<'a>, factor: u64, divisor: Natural, scratch: &mut Scratch<'a>) -> Natural<'a> {
    let Some(extra_limbs) = dividend.len().checked_sub(divisor.len()) else { return &[] };
    if let &[divisor] = divisor {
        let (divisor, quotient) = (Divisor::new(divisor), scratch.take(dividend.len()));
        unrolled(
            dividend.len(),
            #[inline(always)]
            |count| divisor.divide_product(&mut quotient[..count], dividend, factor),
        );
        return significant(quotient);
    }
    if extra_limbs <= SCHOOL_LIMBS
        && let Some(quotient) = unrolled(
            extra_limbs + 1,
            #[inline(always)]
            |digits| quotient_from_top(&dividend[divisor.len() - 2..][..=digits], factor, divisor, scratch),
        )
    {
        return quotient;
    }
    divide(if factor == 1 { dividend } else { multiply(dividend, &[factor], scratch) }, divisor, scratch).0
}

/// The dividend lacks as many limbs as the divisor has under its top two.
#[inline(always)]
fn quotient_from_top<'a>(
    top: Natural,
    factor: u64,
    divisor: Natural,
    scratch: &mut Scratch<'a>,
) -> Option<Natural<'a>> {
    // Zeros under a shorter divisor change nothing, and leave all lengths known once the dividend's is.
    let (rest, normal) = scratch.take(2 * (top.len() + 1)).split_at_mut(top.len() + 1);
    let (shift, seen) = (divisor[divisor.len() - 1].leading_zeros(), divisor.len().min(normal.len()));
    rest[top.len()] = limbs::set_product(rest, top, factor << shift);
    normal.fill(0);
    limbs::shift_left(&mut normal[top.len() + 1 - seen..], &divisor[divisor.len() - seen..], shift);
    division::find_quotient(rest, normal).then(|| significant(&rest[2..]))
}

/// The quotient and the remainder.
#[inline(never)]
fn divide<'a>(dividend: Natural<'a>, divisor: Natural, scratch: &mut Scratch<'a>) -> (Natural<'a>, Natural<'a>) {
    let Some(extra_limbs) = dividend.len().checked_sub(divisor.len()) else { return (&[], dividend) };
    if let &[divisor] = divisor {
        return divide_by_limb(dividend, Divisor::new(divisor), scratch);
    }
    if extra_limbs.min(divisor.len()) > SCHOOL_LIMBS {
        return divide_huge(dividend, divisor, scratch);
    }
    let (rest, normal, shift) = normalise(dividend, divisor, scratch);
    division::divide(rest, normal);
    let (remainder, quotient) = rest.split_at_mut(divisor.len());
    limbs::shift_right(remainder, shift);
    (significant(quotient), significant(remainder))
}

/// Shifts both until the divisor's top bit is set, and says how far.
#[inline(always)]
fn normalise<'a>(dividend: Natural, divisor: Natural, scratch: &mut Scratch<'a>) -> (&'a mut [u64], Natural<'a>, u32) {
    let shift = divisor[divisor.len() - 1].leading_zeros();
    let (rest, normal) = (scratch.take(dividend.len() + 1), scratch.take(divisor.len()));
    rest[dividend.len()] = limbs::shift_left(rest, dividend, shift);
    limbs::shift_left(normal, divisor, shift);
    (rest, normal, shift)
}

#[inline(always)]
fn divide_by_limb<'a>(dividend: Natural, divisor: Divisor, scratch: &mut Scratch<'a>) -> (Natural<'a>, Natural<'a>) {
    let (remainder, quotient) = scratch.take(1 + dividend.len()).split_at_mut(1);
    remainder[0] = divisor.divide_product(quotient, dividend, 1);
    (significant(quotient), significant(remainder))
}

#[inline(never)]
fn divide_huge<'a>(dividend: Natural, divisor: Natural, scratch: &mut Scratch<'a>) -> (Natural<'a>, Natural<'a>) {
    let (quotient, remainder) = UBig::from_words(dividend).div_rem(UBig::from_words(divisor));
    (scratch.copy(quotient.as_words()), scratch.copy(remainder.as_words()))
}
