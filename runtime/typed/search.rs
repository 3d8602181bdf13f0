//! Finding bytes among bytes, in linear time.

use alloc::vec::Vec;

/// A pattern no longer than this is simply tried wherever its first byte occurs.
const SHORT_PATTERN: usize = 16;

pub(super) struct Pattern<'p> {
    bytes: &'p [u8],
    /// For each prefix of a long pattern, the length of the longest shorter one that also ends it.
    borders: Vec<usize>,
}

/// Looks from `start` on, a word at a time.
#[inline]
pub(super) fn find_byte(wanted: u8, bytes: &[u8], start: usize) -> Option<usize> {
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
