//! Sorting numbers, characters and strings.
//!
//! No program can tell two of them apart that are equal, so any sort is as good as a stable one.

use super::layout::SMALL_INTEGERS;
use super::number::{self, short::Short, stored};
use super::text;
use super::value::Value;
use crate::abi::Location;
use crate::fault;
use alloc::vec;
use alloc::vec::Vec;

exports! {
    /// Sorts characters too.
    NUMBERS = sort_numbers(array: Value, location: Location);
    TEXTS = sort_texts(array: Value, location: Location);
}

/// How many of a string's bytes one key holds.
const KEY_BYTES: usize = 7;

/// # Safety
/// No reference to the elements is in use, which also goes for [`sort_texts`].
pub(super) unsafe fn sort_numbers(mut array: Value, location: Location) {
    fault::set_current_location(location);
    // SAFETY: the caller's promise.
    let numbers = unsafe { array.elements_mut() };
    if numbers.iter().all(|number| number.integer().is_some()) {
        sort_as_integers(numbers);
    } else if let Some(scale) = common_scale(numbers) {
        let mantissa = |number| mantissa_at(number, scale).unwrap_or_default();
        numbers.iter_mut().for_each(|number| *number = Value::immediate((mantissa(*number) << 1) as u64));
        sort_as_integers(numbers);
        numbers
            .iter_mut()
            .for_each(|number| *number = Short { mantissa: (number.word() as i64 >> 1).into(), scale }.value());
    } else {
        numbers.sort_unstable_by(|&left, &right| number::compare(left, right));
    }
}

/// Sorts by a word of each string, and then each run with the same word by the next. A comparison
/// thus follows no pointer, and a shared prefix is read once.
pub(super) unsafe fn sort_texts(mut array: Value, location: Location) {
    fault::set_current_location(location);
    // SAFETY: the caller's promise.
    let texts = unsafe { array.elements_mut() };
    let mut keyed: Vec<_> = texts.iter().map(|&text| (0, text)).collect();
    let mut unsorted = vec![(&mut keyed[..], 0)];
    while let Some((run, depth)) = unsorted.pop() {
        run.iter_mut().for_each(|(key, text)| *key = text::order_key(&text.bytes()[depth..]));
        run.sort_unstable_by_key(|&(key, _)| key);
        let goes_on = |run: &&mut [(u64, Value)]| run.len() > 1 && run[0].1.bytes().len() > depth + KEY_BYTES;
        unsorted.extend(
            run.chunk_by_mut(|left, right| left.0 == right.0).filter(goes_on).map(|run| (run, depth + KEY_BYTES)),
        );
    }
    texts.iter_mut().zip(keyed).for_each(|(text, (_, sorted))| *text = sorted);
}

fn sort_as_integers(words: &mut [Value]) {
    words.sort_unstable_by_key(|word| word.word() as i64);
}

/// A scale at which every mantissa fits in a word.
fn common_scale(numbers: &[Value]) -> Option<usize> {
    let widen = |scale: usize, &number: &Value| (!number.is_object()).then(|| scale.max(stored::unpack(number).scale));
    let scale = numbers.iter().try_fold(0, widen)?;
    numbers.iter().all(|&number| mantissa_at(number, scale).is_some()).then_some(scale)
}

fn mantissa_at(number: Value, scale: usize) -> Option<i64> {
    stored::unpack(number).at_scale(scale)?.try_into().ok().filter(|mantissa| SMALL_INTEGERS.contains(mantissa))
}

#[cfg(test)]
mod tests;
