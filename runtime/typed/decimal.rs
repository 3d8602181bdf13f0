//! Exact decimal arithmetic, in two sizes.

use crate::global::Global;
use crate::{fault, memory};
use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::cell::OnceCell;
use core::cmp::Ordering;
use dashu_int::{IBig, Sign, UBig};

/// Where `/` cuts its result.
const PLACES: usize = 100;
/// The most zeros that a power of ten in an `i64` has.
pub(super) const SHORT_SCALE: usize = 18;
/// No number with more places could ever be added to another, or written.
const SCALE_LIMIT: usize = 1 << 32;

const POWERS: [i64; SHORT_SCALE + 1] = {
    let mut powers = [1; SHORT_SCALE + 1];
    let mut index = 1;
    while index <= SHORT_SCALE {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

/// What every division of whole numbers multiplies by.
static DIVISION_FACTOR: Global<OnceCell<UBig>> = Global(OnceCell::new());

/// `mantissa / 10^scale`. Each operation gives nothing where its result would not fit.
#[derive(Clone, Copy)]
pub(super) struct Short {
    pub mantissa: i64,
    pub scale: usize,
}

/// `mantissa / 10^scale`, of any size.
pub(super) struct Long<'a> {
    pub mantissa: Cow<'a, IBig>,
    pub scale: usize,
}

impl Short {
    pub fn add(self, other: Self) -> Option<Self> {
        self.aligned(other, i64::checked_add)
    }

    pub fn subtract(self, other: Self) -> Option<Self> {
        self.aligned(other, i64::checked_sub)
    }

    pub fn multiply(self, other: Self) -> Option<Self> {
        Some(Self { mantissa: self.mantissa.checked_mul(other.mantissa)?, scale: self.scale + other.scale })
    }

    /// Long division, for a quotient that ends within a few places.
    pub fn divide(self, other: Self) -> Option<Self> {
        let (mut dividend, divisor) = self.mantissas(other)?;
        let mut scale = 0;
        while dividend.checked_rem(divisor)? != 0 {
            dividend = dividend.checked_mul(10)?;
            scale += 1;
        }
        Some(Self { mantissa: dividend / divisor, scale })
    }

    pub fn quotient(self, other: Self) -> Option<Self> {
        Some(Self { scale: 0, ..self.aligned(other, i64::checked_div)? })
    }

    pub fn remainder(self, other: Self) -> Option<Self> {
        self.aligned(other, i64::checked_rem)
    }

    pub fn compare(self, other: Self) -> Option<Ordering> {
        self.mantissas(other).map(|(left, right)| left.cmp(&right))
    }

    /// The same number with no trailing zero after its point.
    pub fn trimmed(mut self) -> Self {
        while self.scale > 0 && self.mantissa % 10 == 0 {
            self = Self { mantissa: self.mantissa / 10, scale: self.scale - 1 };
        }
        self
    }

    fn aligned(self, other: Self, operation: impl Fn(i64, i64) -> Option<i64>) -> Option<Self> {
        let (left, right) = self.mantissas(other)?;
        Some(Self { mantissa: operation(left, right)?, scale: self.scale.max(other.scale) })
    }

    fn mantissas(self, other: Self) -> Option<(i64, i64)> {
        let scale = self.scale.max(other.scale);
        let at_scale = |short: Self| short.mantissa.checked_mul(*POWERS.get(scale - short.scale)?);
        at_scale(self).zip(at_scale(other))
    }
}

impl Long<'_> {
    pub fn new(mantissa: IBig, scale: usize) -> Long<'static> {
        if scale > SCALE_LIMIT {
            memory::exhausted(fault::current_place());
        }
        Long { mantissa: Cow::Owned(mantissa), scale }
    }

    /// Reads an optional sign, and digits with at most one point among them.
    pub fn parse(text: &[u8]) -> Option<Long<'static>> {
        let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
        let mut sides = unsigned.splitn(2, |&byte| byte == b'.');
        let (whole, fraction) = (sides.next()?, sides.next().unwrap_or_default());
        let digits = [whole, fraction].concat();
        if !digits.iter().all(u8::is_ascii_digit) {
            return None;
        }
        let magnitude = UBig::from_str_radix(str::from_utf8(&digits).ok()?, 10).ok()?;
        let sign = if text[0] == b'-' { Sign::Negative } else { Sign::Positive };
        Some(Self::new(IBig::from_parts(sign, magnitude), fraction.len()))
    }

    pub fn add(self, other: Self) -> Long<'static> {
        let scale = self.scale.max(other.scale);
        let sum = match (self.at_scale(scale), other.at_scale(scale)) {
            (Cow::Owned(owned), other) | (other, Cow::Owned(owned)) => owned + &*other,
            (Cow::Borrowed(left), Cow::Borrowed(right)) => left + right,
        };
        Self::new(sum, scale)
    }

    pub fn subtract(self, other: Self) -> Long<'static> {
        let scale = self.scale.max(other.scale);
        let difference = match (self.at_scale(scale), other.at_scale(scale)) {
            (Cow::Owned(left), right) => left - &*right,
            (Cow::Borrowed(left), right) => left - &*right,
        };
        Self::new(difference, scale)
    }

    pub fn multiply(self, other: Self) -> Long<'static> {
        Self::new(&*self.mantissa * &*other.mantissa, self.scale + other.scale)
    }

    pub fn divide(self, other: Self) -> Long<'static> {
        let scale = self.scale.max(other.scale + PLACES);
        Self::new(&*self.at_scale(scale) / &*other.at_scale(scale - PLACES), PLACES)
    }

    pub fn quotient(self, other: Self) -> Long<'static> {
        let scale = self.scale.max(other.scale);
        Self::new(&*self.at_scale(scale) / &*other.at_scale(scale), 0)
    }

    pub fn remainder(self, other: Self) -> Long<'static> {
        let scale = self.scale.max(other.scale);
        Self::new(&*self.at_scale(scale) % &*other.at_scale(scale), scale)
    }

    pub fn compare(self, other: Self) -> Ordering {
        let scale = self.scale.max(other.scale);
        self.at_scale(scale).cmp(&other.at_scale(scale))
    }

    /// The same number with no trailing zero after its point.
    pub fn trimmed(mut self) -> Self {
        if self.mantissa.is_zero() {
            self.scale = 0;
        }
        while self.scale > 0 {
            // A factor of ten needs a factor of two, which costs nothing to find.
            let most = self.mantissa.trailing_zeros().unwrap_or_default().min(self.scale).min(SHORT_SCALE);
            let last_digits = if most == 0 { break } else { &*self.mantissa % POWERS[most] };
            let zeros = if last_digits == 0 {
                most
            } else {
                most - Short { mantissa: last_digits, scale: most }.trimmed().scale
            };
            if zeros > 0 {
                self = Self::new(self.mantissa.into_owned() / POWERS[zeros], self.scale - zeros);
            }
            if zeros < SHORT_SCALE {
                break;
            }
        }
        self
    }

    pub fn show(&self, shown: &mut Vec<u8>) {
        show_digits(self.mantissa.to_string().as_bytes(), self.scale, shown);
    }
}

impl<'a> Long<'a> {
    fn at_scale(self, scale: usize) -> Cow<'a, IBig> {
        match scale - self.scale {
            0 => self.mantissa,
            _ if self.mantissa.is_zero() => self.mantissa,
            zeros @ ..=SHORT_SCALE => Cow::Owned(&*self.mantissa * POWERS[zeros]),
            PLACES => Cow::Owned(&*self.mantissa * DIVISION_FACTOR.get_or_init(|| UBig::from(10u8).pow(PLACES))),
            zeros => Cow::Owned(&*self.mantissa * UBig::from(10u8).pow(zeros)),
        }
    }
}

/// Puts a point `scale` places from the end of a mantissa's text.
pub(super) fn show_digits(mantissa: &[u8], scale: usize, shown: &mut Vec<u8>) {
    let (sign, digits) = mantissa.split_at(usize::from(mantissa.starts_with(b"-")));
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    shown.extend_from_slice(sign);
    shown.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if scale > 0 {
        shown.push(b'.');
        shown.resize(shown.len() + scale - fraction.len(), b'0');
        shown.extend_from_slice(fraction);
    }
}
