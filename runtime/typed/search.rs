//! Finding bytes among bytes, in linear time.

use alloc::vec::Vec;

/// A pattern no longer than this is simply tried wherever its first byte occurs.
const SHORT_PATTERN: usize = 16;

pub(super) struct Pattern<'p> {
    bytes: &'p [u8],
    /// For each prefix of a long pattern, the length of the longest shorter one that also ends it.
    borders: Vec<usize>,
}

/// Looks from `start` on.
#[inline]
pub(super) fn find_byte(wanted: u8, bytes: &[u8], start: usize) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if let Some(last) = bytes.len().checked_sub(16)
        && start <= bytes.len()
    {
        use core::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
        // SAFETY: every x86-64 processor has SSE2, and each offset is at most `last`.
        let matches_at = |offset: usize| unsafe {
            _mm_movemask_epi8(_mm_cmpeq_epi8(
                _mm_loadu_si128(bytes.as_ptr().add(offset).cast()),
                _mm_set1_epi8(wanted as i8),
            )) as u32
        };
        let mut offset = start;
        while offset < last {
            if let matches @ 1.. = matches_at(offset) {
                return Some(offset + matches.trailing_zeros() as usize);
            }
            offset += 16;
        }
        // The last sixteen overlap those that have been seen.
        let matches = matches_at(last) >> (offset - last);
        return (matches != 0).then(|| offset + matches.trailing_zeros() as usize);
    }
    find_byte_by_words(wanted, bytes, start)
}

#[inline]
fn find_byte_by_words(wanted: u8, bytes: &[u8], start: usize) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xFF;
    let (words, rest) = bytes.get(start..)?.as_chunks();
    for (index, word) in words.iter().enumerate() {
        let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(wanted));
        let zeros = differences.wrapping_sub(ONES) & !differences & ONES << 7;
        if zeros != 0 {
            return Some(start + 8 * index + zeros.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(|&byte| byte == wanted).map(|offset| bytes.len() - rest.len() + offset)
}

impl<'p> Pattern<'p> {
    pub fn new(bytes: &'p [u8]) -> Self {
        let mut pattern = Self { bytes, borders: Vec::new() };
        if bytes.len() > SHORT_PATTERN {
            pattern.borders.push(0);
            let mut border = 0;
            for &byte in &bytes[1..] {
                border = pattern.extend(border, byte);
                pattern.borders.push(border);
            }
        }
        pattern
    }

    #[inline]
    pub fn find(&self, text: &[u8]) -> Option<usize> {
        let Some((&first, others)) = self.bytes.split_first() else { return Some(0) };
        let mut next = 0;
        loop {
            let start = find_byte(first, text, next)?;
            next = start + 1;
            if self.borders.is_empty() {
                if others.iter().eq(text.get(next..next + others.len())?) {
                    return Some(start);
                }
                continue;
            }
            // Knuth, Morris and Pratt's search, for as long as anything is matched.
            let mut matched = 1;
            while matched > 0 {
                (matched, next) = (self.extend(matched, *text.get(next)?), next + 1);
                if matched == self.bytes.len() {
                    return Some(next - matched);
                }
            }
        }
    }

    /// How much of the pattern is matched after one more byte.
    fn extend(&self, mut matched: usize, byte: u8) -> usize {
        while matched > 0 && self.bytes[matched] != byte {
            matched = self.borders[matched - 1];
        }
        matched + usize::from(self.bytes[matched] == byte)
    }
}

#[cfg(test)]
mod tests {
    use super::Pattern;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn finds_what_the_standard_library_finds(pattern in "(a|aaaab|b){0,12}", text in "(a|aaaab|b){0,40}", cut in 0..60_usize) {
            let (before, after) = text.split_at(cut.min(text.len()));
            for text in [text.clone(), format!("{before}{pattern}{after}")] {
                prop_assert_eq!(Pattern::new(pattern.as_bytes()).find(text.as_bytes()), text.find(&pattern));
            }
        }
    }
}
