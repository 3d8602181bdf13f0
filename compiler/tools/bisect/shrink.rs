//! Delta debugging, for a source in any language and for its input.

use std::ops::Range;

/// Trying every pair of bytes takes quadratic time.
const PAIR_LIMIT: usize = 80;

/// Deletes pieces of `text` for as long as `is_wanted` stays true of it.
pub(crate) fn shrink(text: &[u8], is_wanted: impl FnMut(&[u8]) -> bool) -> Vec<u8> {
    let mut shrinker = Shrinker { text: text.to_vec(), is_wanted };
    loop {
        let length = shrinker.text.len();
        shrinker.delete_chunks(|text| text.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::len).collect());
        shrinker.delete_brackets();
        shrinker.delete_chunks(|text| vec![1; text.len()]);
        if shrinker.text.len() == length && !shrinker.delete_a_pair() {
            return shrinker.text;
        }
    }
}

struct Shrinker<F> {
    text: Vec<u8>,
    is_wanted: F,
}

impl<F: FnMut(&[u8]) -> bool> Shrinker<F> {
    /// Tries halves, then quarters, and so on down to one unit. `units` gives the length of each.
    fn delete_chunks(&mut self, units: impl Fn(&[u8]) -> Vec<usize>) {
        let mut chunk = units(&self.text).len();
        while chunk > 0 {
            // From the end, so that a deletion moves nothing that is still to be tried.
            let mut end = self.text.len();
            for lengths in units(&self.text).rchunks(chunk) {
                let start = end - lengths.iter().sum::<usize>();
                self.delete(start..end, 0..0);
                end = start;
            }
            chunk /= 2;
        }
    }

    /// Few chunks are balanced, so each pair of brackets is tried by itself: with all that it holds, and then without.
    fn delete_brackets(&mut self) {
        let mut start = 0;
        while start < self.text.len() {
            let is_deleted = partner(&self.text, start)
                .is_some_and(|end| self.delete(start..end + 1, 0..0) || self.delete(start..start + 1, end..end + 1));
            start += usize::from(!is_deleted);
        }
    }

    /// Some commands can go only together, such as a move and the move back.
    fn delete_a_pair(&mut self) -> bool {
        let length = if self.text.len() <= PAIR_LIMIT { self.text.len() } else { 0 };
        (0..length).any(|second| (0..second).any(|first| self.delete(first..first + 1, second..second + 1)))
    }

    fn delete(&mut self, first: Range<usize>, second: Range<usize>) -> bool {
        let mut shorter = self.text.clone();
        shorter.drain(second);
        shorter.drain(first);
        let is_wanted = (self.is_wanted)(&shorter);
        if is_wanted {
            self.text = shorter;
        }
        is_wanted
    }
}

/// The bracket that closes the one at `start`.
fn partner(text: &[u8], start: usize) -> Option<usize> {
    let [open, close] = [*b"[]", *b"()", *b"{}"].into_iter().find(|pair| pair[0] == text[start])?;
    let mut depth = 0;
    (start..text.len()).find(|&position| {
        depth += i32::from(text[position] == open) - i32::from(text[position] == close);
        depth == 0
    })
}

#[cfg(test)]
mod tests {
    use super::shrink;

    fn count(text: &[u8], byte: u8) -> usize {
        text.iter().filter(|&&other| other == byte).count()
    }

    #[test]
    fn brackets_and_moves_go_in_pairs() {
        let is_wanted = |text: &[u8]| {
            count(text, b'[') == count(text, b']') && count(text, b'>') == count(text, b'<') && count(text, b'.') == 2
        };
        assert_eq!(shrink(b"a comment\n++[>>[-<+.>]<<-]>,[[.]]<\nthe end", is_wanted), b"..");
    }

    #[test]
    fn nothing_goes_that_is_needed() {
        assert_eq!(shrink(b"[ab]\n", |text| text == b"[ab]\n"), b"[ab]\n");
        assert_eq!(shrink(b"", |_| true), b"");
    }
}
