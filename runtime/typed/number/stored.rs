//! How a number is kept in a value.
//!
//! One that fits in a word is always that word, with no trailing zero after its point. A whole number
//! always has the scale 0. Any other object may keep a few trailing zeros, since to look for them
//! would cost more than most operations do.

use super::limbs;
use super::long::Long;
use super::natural;
use super::scratch::Scratch;
use super::short::Short;
use crate::typed::value::{Kind, Value};
use crate::{fault, memory};

/// A short decimal is its mantissa, six bits of scale, and the tag.
const MANTISSA_SHIFT: u32 = 8;
const MANTISSA_BITS: usize = 56;
const WORD_SCALES: usize = 64;
const DECIMAL_TAG: u64 = 0b01;
/// An object keeps fewer trailing zeros, so that they cannot pile up.
const KEPT_ZEROS: usize = 16;

/// A number that fits in no word. Its limbs follow.
#[repr(C)]
pub(in crate::typed) struct Big {
    pub scale: u32,
    /// How many limbs it has, with the number's sign.
    pub signed_length: i32,
}

impl Short {
    #[inline(always)]
    pub fn of(number: Value) -> Option<Self> {
        if number.is_object() { object(&number).short() } else { Some(unpack(number)) }
    }

    #[inline(always)]
    pub fn value(self) -> Value {
        let Ok(mut mantissa) = i64::try_from(self.mantissa) else { return wide_value(self.mantissa, self.scale) };
        let mut scale = self.scale;
        while mantissa % 10 == 0 && scale > 0 {
            (mantissa, scale) = (mantissa / 10, if mantissa == 0 { 0 } else { scale - 1 });
        }
        match pack(mantissa, scale) {
            Some(word) => word,
            None => new_narrow(mantissa, scale),
        }
    }
}

impl<'a> Long<'a> {
    #[inline(always)]
    pub fn of(number: &'a Value, scratch: &mut Scratch<'a>) -> Self {
        if number.is_object() {
            return object(number);
        }
        let Short { mantissa, scale } = unpack(*number);
        let limbs = scratch.take(1);
        limbs[0] = (mantissa as i64).unsigned_abs();
        Long::new(&limbs[..usize::from(mantissa != 0)], mantissa < 0, scale)
    }

    #[inline(always)]
    pub fn of_short(Short { mantissa, scale }: Short, scratch: &mut Scratch<'a>) -> Self {
        Long::new(natural::from_wide(mantissa.unsigned_abs(), scratch), mantissa < 0, scale)
    }

    #[inline(always)]
    pub fn value(self, scratch: &mut Scratch<'a>) -> Value {
        if let Some(short) = self.short() {
            return short.value();
        }
        if self.needs_no_trimming() {
            return new(self);
        }
        let trimmed = self.trimmed(scratch);
        trimmed.word().unwrap_or_else(|| new(trimmed))
    }

    /// Whether it can be an object as it is: it is too long for a word, and has few trailing zeros if any.
    #[inline(always)]
    pub fn needs_no_trimming(self) -> bool {
        // Each trailing zero needs a factor of two, which costs nothing to find, and takes less than four bits.
        let (twos, bits) = (self.limbs.first().map_or(0, |low| low.trailing_zeros() as usize), limbs::bits(self.limbs));
        bits >= u64::BITS as usize
            && (self.scale == 0 || (twos < self.scale.min(KEPT_ZEROS) && bits > MANTISSA_BITS + 4 * twos))
    }

    /// The same number with no trailing zero after its point.
    pub fn trimmed(self, scratch: &mut Scratch<'a>) -> Self {
        let (limbs, zeros) = natural::without_zeros(self.limbs, self.scale, scratch);
        Self::new(limbs, self.is_negative(), self.scale - zeros)
    }

    /// The word for a trimmed number, if it has one.
    pub fn word(self) -> Option<Value> {
        pack(self.short()?.mantissa.try_into().ok()?, self.scale)
    }

    /// What stands before its limbs in an object.
    pub fn heading(self) -> Option<Big> {
        let length = i32::try_from(self.limbs.len()).ok()?;
        Some(Big {
            scale: self.scale.try_into().ok()?,
            signed_length: if self.is_negative() { -length } else { length },
        })
    }

    #[inline(always)]
    fn short(self) -> Option<Short> {
        let magnitude = match *self.limbs {
            [] => 0,
            [low] => low.into(),
            [low, high] => limbs::join(high, low),
            _ => return None,
        };
        Short::signed(magnitude, self.is_negative(), self.scale)
    }
}

pub(in crate::typed) fn is_whole(number: Value) -> bool {
    if number.is_object() { object(&number).scale == 0 } else { number.integer().is_some() }
}

pub(in crate::typed) fn is_negative(number: Value) -> bool {
    if number.is_object() { object(&number).is_negative() } else { (number.word() as i64) < 0 }
}

/// The size of the object after its header.
pub(in crate::typed) fn body_bytes(number: Value) -> usize {
    size_of::<Big>() + size_of_val(object(&number).limbs)
}

/// The number is no object.
#[inline(always)]
pub(in crate::typed) fn unpack(number: Value) -> Short {
    let word = number.word() as i64;
    let (shift, scale) = if word & 1 == 0 { (1, 0) } else { (MANTISSA_SHIFT, word as u8 >> 2) };
    Short { mantissa: (word >> shift).into(), scale: scale.into() }
}

/// The number is an object.
#[inline(always)]
pub(super) fn object(number: &Value) -> Long<'_> {
    assert!(number.kind() == Kind::Number);
    let big = number.body::<Big>();
    // SAFETY: the limbs follow the `Big` that counts them.
    unsafe {
        let Big { scale, signed_length } = *big;
        let limbs = core::slice::from_raw_parts(big.add(1).cast(), signed_length.unsigned_abs() as usize);
        Long::new(limbs, signed_length < 0, scale as usize)
    }
}

#[inline(always)]
fn pack(mantissa: i64, scale: usize) -> Option<Value> {
    if scale == 0 {
        return Value::from_integer(mantissa);
    }
    let shifted = mantissa << MANTISSA_SHIFT;
    let fits = shifted >> MANTISSA_SHIFT == mantissa && scale < WORD_SCALES;
    fits.then_some(Value::immediate(shifted as u64 | (scale as u64) << 2 | DECIMAL_TAG))
}

#[inline(never)]
fn wide_value(mantissa: i128, mut scale: usize) -> Value {
    let mut magnitude = mantissa.unsigned_abs();
    let limbs = limbs::split(magnitude);
    let whole = Long::new(limbs::significant(&limbs), mantissa < 0, scale);
    if whole.needs_no_trimming() {
        return new(whole);
    }
    while scale > 0 && magnitude.is_multiple_of(10) {
        (magnitude, scale) = (magnitude / 10, scale - 1);
    }
    let limbs = limbs::split(magnitude);
    if limbs[1] != 0 {
        return new(Long::new(&limbs, mantissa < 0, scale));
    }
    let trimmed = Long::new(&limbs[..1], mantissa < 0, scale);
    trimmed.word().unwrap_or_else(|| new(trimmed))
}

#[inline(never)]
fn new_narrow(mantissa: i64, scale: usize) -> Value {
    new(Long::new(&[mantissa.unsigned_abs()], mantissa < 0, scale))
}

/// Writes a number over an object that has one owner and as many limbs, and says whether it could.
///
/// # Safety
/// If it has one owner, that has no more use for the old number, and no reference into it.
#[inline(always)]
pub(super) unsafe fn overwrite(old: Value, number: Long) -> bool {
    if !old.is_object() || old.owners() != 1 || object(&old).limbs.len() != number.limbs.len() {
        return false;
    }
    let Some(heading) = number.heading() else { return false };
    // SAFETY: the caller's promise, and the object has room for the limbs after its `Big`.
    unsafe {
        old.body::<Big>().write(heading);
        write_limbs(old, number.limbs);
    }
    true
}

/// # Safety
/// The object has room for them.
#[inline(always)]
unsafe fn write_limbs(object: Value, limbs: &[u64]) {
    // SAFETY: the caller's promise.
    unsafe {
        let start = object.body::<Big>().add(1).cast::<u64>();
        // The usual lengths are copied without a call.
        match limbs.len() {
            2 => start.copy_from_nonoverlapping(limbs.as_ptr(), 2),
            3 => start.copy_from_nonoverlapping(limbs.as_ptr(), 3),
            count => limbs::unrolled(count, |count| start.copy_from_nonoverlapping(limbs.as_ptr(), count)),
        }
    }
}

#[inline(always)]
pub(super) fn new(number: Long) -> Value {
    // No number with more places could ever be added to another, or written.
    let heading = number.heading().unwrap_or_else(|| memory::exhausted(fault::current_location()));
    // SAFETY: the limbs that the heading counts are filled next.
    let value = unsafe { Value::allocate(Kind::Number, heading, size_of_val(number.limbs)) };
    // SAFETY: the object has room for the limbs after its `Big`.
    unsafe { write_limbs(value, number.limbs) };
    value
}
