//! Numbers to text, and back.

use super::long::Long;
use super::powers::{DIVISORS, LIMB_ZEROS};
use super::short::Short;
use super::{limbs, scratch, stored};
use crate::console::Decimal;
use crate::typed::value::Value;
use alloc::string::ToString;
use alloc::vec::Vec;
use dashu_int::UBig;

/// Up to this many limbs, repeated division is the fastest way to digits.
const SCHOOL_LIMBS: usize = 16;

/// An optional sign, and digits with at most one point among them.
pub(in crate::typed) struct Literal<'t> {
    is_negative: bool,
    whole: &'t [u8],
    /// Without its trailing zeros.
    fraction: &'t [u8],
}

impl<'t> Literal<'t> {
    #[inline]
    pub fn new(text: &'t [u8]) -> Option<Self> {
        let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
        let (whole, rest) = unsigned.split_at(unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count());
        let mut fraction = if rest.is_empty() { rest } else { rest.strip_prefix(b".")? };
        if whole.len() + fraction.len() == 0 || !fraction.iter().all(u8::is_ascii_digit) {
            return None;
        }
        while let [rest @ .., b'0'] = fraction {
            fraction = rest;
        }
        Some(Self { is_negative: text[0] == b'-', whole, fraction })
    }

    #[inline]
    pub fn value(&self) -> Value {
        if self.whole.len() + self.fraction.len() > LIMB_ZEROS {
            let magnitude = self.magnitude();
            return scratch::with((), |scratch, ()| self.signed(scratch.copy(magnitude.as_words())).value(scratch));
        }
        let digits = self.whole.iter().chain(self.fraction);
        let magnitude = i128::from(digits.fold(0, |number, digit| number * 10 + u64::from(digit - b'0')));
        Short { mantissa: if self.is_negative { -magnitude } else { magnitude }, scale: self.fraction.len() }.value()
    }

    pub fn magnitude(&self) -> UBig {
        let digits = [b"0", self.whole, self.fraction].concat();
        str::from_utf8(&digits).ok().and_then(|digits| UBig::from_str_radix(digits, 10).ok()).unwrap_or_default()
    }

    /// The number, given the limbs of its magnitude.
    pub fn signed<'a>(&self, magnitude: &'a [u64]) -> Long<'a> {
        Long::new(magnitude, self.is_negative, self.fraction.len())
    }
}

pub(in crate::typed) fn show(number: Value, shown: &mut Vec<u8>) {
    if number.is_object() {
        return show_long(stored::object(&number), shown);
    }
    let Short { mantissa, scale } = stored::unpack(number);
    place_point(mantissa < 0, Decimal::new((mantissa as i64).abs()).bytes(), scale, shown);
}

pub(super) fn show_long(number: Long, shown: &mut Vec<u8>) {
    if number.limbs.len() > SCHOOL_LIMBS {
        let digits = UBig::from_words(number.limbs).to_string();
        return place_point(number.is_negative(), digits.as_bytes(), number.scale, shown);
    }
    let mut digits = [b'0'; (SCHOOL_LIMBS + 1) * LIMB_ZEROS];
    let (mut rest, mut length) = ([0; SCHOOL_LIMBS], number.limbs.len());
    rest[..length].copy_from_slice(number.limbs);
    let mut start = digits.len();
    while length > 0 {
        let dividend = rest;
        let mut group = DIVISORS[LIMB_ZEROS].divide_product(&mut rest[..length], &dividend[..length], 1);
        length = limbs::significant(&rest[..length]).len();
        let end = start;
        while group != 0 || (length > 0 && start > end - LIMB_ZEROS) {
            start -= 1;
            (digits[start], group) = (b'0' + (group % 10) as u8, group / 10);
        }
    }
    place_point(number.is_negative(), &digits[start..], number.scale, shown);
}

/// Puts a point `scale` places from the end of the digits, and drops the zeros that then trail.
#[inline]
fn place_point(is_negative: bool, digits: &[u8], scale: usize, shown: &mut Vec<u8>) {
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    if is_negative {
        shown.push(b'-');
    }
    shown.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if let Some(last) = fraction.iter().rposition(|&digit| digit != b'0') {
        shown.push(b'.');
        shown.resize(shown.len() + scale - fraction.len(), b'0');
        shown.extend_from_slice(&fraction[..=last]);
    }
}
