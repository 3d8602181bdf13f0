//! Exact decimals, in the plainest way.

use crate::models::typed::Arithmetic;
use num_bigint::BigInt;
use std::cmp::Ordering;

/// `mantissa / 10^scale`, with no trailing zero after the point.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Number {
    mantissa: BigInt,
    scale: u32,
}

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let digits = whole.strip_prefix(['+', '-']).unwrap_or(whole).to_owned() + fraction;
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let magnitude: BigInt = digits.parse().ok()?;
        Some(Self::new(if text.starts_with('-') { -magnitude } else { magnitude }, fraction.len() as u32))
    }

    /// Gives nothing for a zero divisor.
    pub fn calculate(&self, arithmetic: Arithmetic, other: &Self) -> Option<Self> {
        let (left, right, scale) = self.aligned(other);
        Some(match arithmetic {
            _ if arithmetic.divides() && right == BigInt::ZERO => return None,
            Arithmetic::Add => Self::new(left + right, scale),
            Arithmetic::Subtract => Self::new(left - right, scale),
            Arithmetic::Multiply => Self::new(left * right, 2 * scale),
            Arithmetic::Divide => Self::new(left * BigInt::from(10).pow(100) / right, 100),
            Arithmetic::Quotient => Self::new(left / right, 0),
            Arithmetic::Remainder => Self::new(left % right, scale),
        })
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let (left, right, _) = self.aligned(other);
        left.cmp(&right)
    }

    pub fn show(&self) -> String {
        let mut digits = format!("{:0>1$}", self.mantissa.magnitude().to_string(), self.scale as usize + 1);
        if self.scale > 0 {
            digits.insert(digits.len() - self.scale as usize, '.');
        }
        if self.mantissa < BigInt::ZERO { format!("-{digits}") } else { digits }
    }

    pub(super) fn rounded(&self, places: i32) -> Self {
        let unit = Self::new(1.into(), 0).shifted(-places);
        let (magnitude, step, scale) = self.absolute().aligned(&unit);
        Self::new(self.sign() * ((2 * magnitude + &step) / (2 * &step)) * step, scale)
    }

    pub(super) fn with_places(&self, places: usize) -> String {
        let rounded = self.rounded(places as i32);
        let point = if rounded.scale == 0 && places > 0 { "." } else { "" };
        rounded.show() + point + &"0".repeat(places - rounded.scale as usize)
    }

    pub(super) fn absolute(&self) -> Self {
        Self::new(&self.mantissa * self.sign(), self.scale)
    }

    pub(super) fn square_root(&self) -> Option<Self> {
        let whole = &self.mantissa * BigInt::from(10).pow(200) / BigInt::from(10).pow(self.scale);
        (self.sign() > 0).then(|| Self::new(whole.sqrt(), 100))
    }

    pub(super) fn power(&self, exponent: i32) -> Option<Self> {
        let power = Self::new(self.mantissa.pow(exponent.unsigned_abs()), self.scale * exponent.unsigned_abs());
        if exponent < 0 { Self::new(1.into(), 0).calculate(Arithmetic::Divide, &power) } else { Some(power) }
    }

    pub(super) fn count(&self) -> Option<usize> {
        if self.is_whole() { usize::try_from(&self.mantissa).ok() } else { None }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.scale == 0
    }

    pub(super) fn whole(&self) -> Option<i32> {
        if self.is_whole() { i32::try_from(&self.mantissa).ok() } else { None }
    }

    /// In bits or in places, whichever are more.
    pub(super) fn size(&self) -> usize {
        self.mantissa.bits().max(self.scale.into()) as usize
    }

    pub(super) fn new(mut mantissa: BigInt, mut scale: u32) -> Self {
        while scale > 0 && &mantissa % 10 == BigInt::ZERO {
            (mantissa, scale) = (mantissa / 10, scale - 1);
        }
        Self { mantissa, scale }
    }

    fn aligned(&self, other: &Self) -> (BigInt, BigInt, u32) {
        let scale = self.scale.max(other.scale);
        let scaled = |number: &Self| &number.mantissa * BigInt::from(10).pow(scale - number.scale);
        (scaled(self), scaled(other), scale)
    }

    /// It is 1 for zero.
    fn sign(&self) -> i32 {
        if self.mantissa < BigInt::ZERO { -1 } else { 1 }
    }

    /// Times ten to this power.
    fn shifted(&self, power: i32) -> Self {
        Self::new(&self.mantissa * BigInt::from(10).pow(power.max(0) as u32), self.scale + (-power).max(0) as u32)
    }
}
