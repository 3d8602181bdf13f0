//! Exact decimal arithmetic of any size.

use super::scratch::Scratch;
use super::{Operation, ZERO_DIVISOR, digits, limbs, magnitude, natural};
use crate::abi::Location;
use crate::fault;
use crate::typed::show;
use alloc::vec::Vec;
use core::cmp::Ordering;

/// Two numbers whose scales differ by less are simply brought to one scale to be compared.
const DISTANT_SCALES: usize = 200;

/// `limbs / 10^scale`, with a sign. The top limb is not 0, and zero is not negative.
#[derive(Clone, Copy)]
pub(in crate::typed) struct Long<'a> {
    pub limbs: &'a [u64],
    /// 1 or 0. Beside a `bool` would lie padding, and copying that stalls the processor at every step of a formula.
    sign: usize,
    pub scale: usize,
}

impl<'a> Long<'a> {
    #[inline(always)]
    pub fn new(limbs: &'a [u64], is_negative: bool, scale: usize) -> Self {
        Self { limbs, sign: usize::from(is_negative & !limbs.is_empty()), scale }
    }

    #[inline(always)]
    pub fn is_negative(self) -> bool {
        self.sign != 0
    }

    /// `places` says where a quotient or a root may be truncated.
    #[inline(always)]
    pub fn apply(
        self,
        operation: Operation,
        other: Self,
        places: impl FnOnce() -> usize,
        location: Location,
        scratch: &mut Scratch<'a>,
    ) -> Self {
        match operation {
            Operation::Add => self.add(other, scratch),
            Operation::Subtract => self.add(Self { sign: other.sign ^ 1, ..other }, scratch),
            Operation::Multiply => {
                let product = natural::multiply(self.limbs, other.limbs, scratch);
                Self::new(product, self.sign != other.sign, self.scale + other.scale)
            }
            Operation::Divide => self.divide(other.as_divisor(location), places(), scratch),
            Operation::Quotient => self.divide(other.as_divisor(location), 0, scratch),
            Operation::Remainder => {
                let (dividend, divisor, scale) = self.aligned(other.as_divisor(location), scratch);
                Self::new(natural::remainder(dividend, divisor, scratch), self.is_negative(), scale)
            }
            Operation::Round => self.round(other.as_whole(b"the number of places", location, scratch), scratch),
            Operation::Root => self.root(places(), location, scratch),
            Operation::Absolute => Self { sign: 0, ..self },
        }
    }

    pub fn compare(self, other: Self, scratch: &mut Scratch<'a>) -> Ordering {
        other.sign.cmp(&self.sign).then_with(|| {
            let order = self.compare_roughly(other).unwrap_or_else(|| {
                let (left, right, _) = self.aligned(other, scratch);
                limbs::compare(left, right)
            });
            if self.is_negative() { order.reverse() } else { order }
        })
    }

    /// The order of the magnitudes, where it can be found without a long power of ten.
    #[inline(always)]
    fn compare_roughly(self, other: Self) -> Option<Ordering> {
        match self.scale.abs_diff(other.scale) {
            ..DISTANT_SCALES => None,
            zeros if self.scale < other.scale => magnitude::compare(self.limbs, zeros, other.limbs),
            zeros => magnitude::compare(other.limbs, zeros, self.limbs).map(Ordering::reverse),
        }
    }

    /// The whole number, or the nearest that an `i64` holds; else a run-time error about `what` it was to be.
    #[inline(always)]
    pub fn as_whole(self, what: &[u8], location: Location, scratch: &mut Scratch<'a>) -> i64 {
        let whole = if self.scale == 0 { self } else { self.trimmed(scratch) };
        if whole.scale != 0 {
            whole.fail(&[what, b" must be a whole number, and is "], location);
        }
        let magnitude = match *whole.limbs {
            [] => 0,
            [limb] => limb.min(i64::MAX as u64) as i64,
            _ => i64::MAX,
        };
        if whole.is_negative() { -magnitude } else { magnitude }
    }

    #[inline(always)]
    fn add(self, other: Self, scratch: &mut Scratch<'a>) -> Self {
        let (left, right, scale) = self.aligned(other, scratch);
        if self.sign == other.sign {
            Self::new(natural::add(left, right, scratch), self.is_negative(), scale)
        } else if limbs::compare(left, right).is_ge() {
            Self::new(natural::subtract(left, right, scratch), self.is_negative(), scale)
        } else {
            Self::new(natural::subtract(right, left, scratch), other.is_negative(), scale)
        }
    }

    /// Truncates toward zero after `places`.
    #[inline(always)]
    fn divide(self, other: Self, places: usize, scratch: &mut Scratch<'a>) -> Self {
        let quotient = match (other.scale + places).checked_sub(self.scale) {
            Some(zeros) => natural::scaled_quotient(self.limbs, zeros, other.limbs, scratch),
            None => natural::quotient(self.at_scale(other.scale + places, scratch), other.limbs, scratch),
        };
        Self::new(quotient, self.sign != other.sign, places)
    }

    /// Only the first digit to go decides which way.
    #[inline(always)]
    fn round(self, places: i64, scratch: &mut Scratch<'a>) -> Self {
        let zeros @ 1.. = (self.scale as i64).saturating_sub(places) else { return self };
        let tenths = natural::scale_down(self.limbs, zeros as usize - 1, scratch);
        let rounded = natural::scale_down(natural::add(tenths, &[5], scratch), 1, scratch);
        let limbs = natural::scale_up(rounded, places.min(0).unsigned_abs() as usize, scratch);
        Self::new(limbs, self.is_negative(), places.max(0) as usize)
    }

    #[inline(always)]
    fn root(self, places: usize, location: Location, scratch: &mut Scratch<'a>) -> Self {
        if self.is_negative() {
            self.fail(&[b"there is no square root of ", b""], location);
        }
        Self::new(natural::root(self.at_scale(2 * places, scratch), scratch), false, places)
    }

    #[inline(always)]
    fn as_divisor(self, location: Location) -> Self {
        if self.limbs.is_empty() {
            fault::fail(location, &[ZERO_DIVISOR.as_bytes()]);
        }
        self
    }

    /// Both magnitudes at one scale, and that scale.
    #[inline(always)]
    fn aligned(self, other: Self, scratch: &mut Scratch<'a>) -> (&'a [u64], &'a [u64], usize) {
        let scale = self.scale.max(other.scale);
        let left = natural::scale_up(self.limbs, scale - self.scale, scratch);
        (left, natural::scale_up(other.limbs, scale - other.scale, scratch), scale)
    }

    /// The magnitude at another scale, truncated if that is lower.
    #[inline(always)]
    fn at_scale(self, scale: usize, scratch: &mut Scratch<'a>) -> &'a [u64] {
        match scale.checked_sub(self.scale) {
            Some(zeros) => natural::scale_up(self.limbs, zeros, scratch),
            None => natural::scale_down(self.limbs, self.scale - scale, scratch),
        }
    }

    /// Reports an error that ends with this number.
    #[cold]
    fn fail(self, message: &[&[u8]; 2], location: Location) -> ! {
        let mut shown = Vec::new();
        digits::show_long(self, &mut shown);
        fault::fail(location, &[message[0], message[1], &show::brief(&shown)])
    }
}
