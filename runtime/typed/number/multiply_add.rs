//! `a + b * c` in one step, for mantissas of up to 190 bits.
//!
//! Dot products, gradients and weighted sums spend their time here. The products of numbers that have been rounded to
//! a dozen places are just too long for 128 bits, and far too short to be worth the general routines.

use super::limbs::{join, product, split};
use super::long::Long;
use super::powers::{LIMB_ZEROS, WIDE_POWERS};
use super::short::Short;
use super::stored;
use crate::typed::value::{Kind, Value};

/// A magnitude, or a number in two's complement.
#[derive(Clone, Copy)]
struct Triple {
    low: u128,
    high: u64,
}

/// Gives nothing where the numbers are too long.
///
/// # Safety
/// If `may_reuse` is set, the caller gives up a share of `sum` straight afterwards, and has no reference into it.
#[inline(always)]
pub(in crate::typed) unsafe fn multiply_add(
    sum: Value,
    [left, right]: [Value; 2],
    subtracts: bool,
    may_reuse: bool,
) -> Option<Value> {
    let (narrow, wide) = if right.is_object() { (left, right) } else { (right, left) };
    if narrow.is_object() {
        return None;
    }
    let Short { mantissa: factor, scale: factor_scale } = stored::unpack(narrow);
    let ((wide, is_wide_negative, wide_scale), (addend, is_negative, addend_scale)) = (load(wide)?, load(sum)?);
    if wide.high != 0 {
        return None;
    }
    let scale = addend_scale.max(factor_scale + wide_scale);
    let ten_to = |zeros: usize| Some(*WIDE_POWERS[..=LIMB_ZEROS].get(zeros)? as u64);
    let scaled_factor = (factor as i64).unsigned_abs().checked_mul(ten_to(scale - factor_scale - wide_scale)?)?;
    let term = Triple { high: 0, ..wide }
        .times(scaled_factor)?
        .negated_if(is_negative ^ is_wide_negative ^ (factor < 0) ^ subtracts);
    // A running sum soon has all the places of its terms.
    let addend =
        if scale == addend_scale { addend.within_limit()? } else { addend.times(ten_to(scale - addend_scale)?)? };
    let total = addend.plus(term);
    let has_crossed_zero = (total.high as i64) < 0;
    let (total, is_negative) = (total.negated_if(has_crossed_zero), is_negative ^ has_crossed_zero);

    let [low, middle] = split(total.low);
    // Each length has code of its own, in which the limbs stay in registers.
    // SAFETY: the caller's promise.
    unsafe {
        match (middle, total.high) {
            (_, 1..) => store(Long::new(&[low, middle, total.high], is_negative, scale), sum, may_reuse),
            (1.., 0) if let Some(stored) = store(Long::new(&[low, middle], is_negative, scale), sum, may_reuse) => {
                Some(stored)
            }
            _ => Short::signed(total.low, is_negative, scale).map(Short::value),
        }
    }
}

/// Gives nothing for a number whose trailing zeros must be looked for.
///
/// # Safety
/// As for [`multiply_add`].
#[inline(always)]
unsafe fn store(number: Long, sum: Value, may_reuse: bool) -> Option<Value> {
    if !number.needs_no_trimming() {
        return None;
    }
    // SAFETY: the caller's promise.
    Some(if may_reuse && unsafe { stored::overwrite(sum, number) } { sum.retained() } else { stored::new(number) })
}

/// The magnitude, whether the number is negative, and the scale.
#[inline(always)]
fn load(number: Value) -> Option<(Triple, bool, usize)> {
    if !number.is_object() {
        let Short { mantissa, scale } = stored::unpack(number);
        return Some((Triple { low: (mantissa as i64).unsigned_abs().into(), high: 0 }, mantissa < 0, scale));
    }
    if number.kind() != Kind::Number {
        return None;
    }
    let long = stored::object(&number);
    let magnitude = match *long.limbs {
        [low, middle] => Triple { low: join(middle, low), high: 0 },
        [low, middle, high] => Triple { low: join(middle, low), high },
        [low] => Triple { low: low.into(), high: 0 },
        _ => return None,
    };
    Some((magnitude, long.is_negative(), long.scale))
}

impl Triple {
    /// Gives nothing past 190 bits, so that a sum of two has room for its sign.
    #[inline(always)]
    fn within_limit(self) -> Option<Self> {
        (self.high >> 62 == 0).then_some(self)
    }

    #[inline(always)]
    fn times(self, factor: u64) -> Option<Self> {
        let [low, middle] = split(self.low);
        let [low, carry] = split(product(low, factor));
        let [middle, carry] = split(product(middle, factor) + u128::from(carry));
        let high = product(self.high, factor) + u128::from(carry);
        Self { low: join(middle, low), high: high.try_into().ok()? }.within_limit()
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let (low, carry) = self.low.overflowing_add(other.low);
        Self { low, high: self.high.wrapping_add(other.high).wrapping_add(carry.into()) }
    }

    /// Signs come at random, so it takes no branch.
    #[inline(always)]
    fn negated_if(self, condition: bool) -> Self {
        let mask = core::hint::select_unpredictable(condition, u64::MAX, 0);
        Self { low: self.low ^ join(mask, mask), high: self.high ^ mask }.plus(Self { low: condition.into(), high: 0 })
    }
}
