//! The encoding of strings.
//!
//! It is UTF-8, but that a byte of input which is not is held as the surrogate U+DC00 plus the byte.
//! No real text has those, so such a byte stays one letter whatever it is joined with.

use super::search;
use alloc::vec::Vec;

/// The first byte of a surrogate.
const STRAY_LEAD: u8 = 0xED;

pub(super) fn starts_letter(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

pub(super) fn letters(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.chunk_by(|_, &next| !starts_letter(next))
}

#[inline]
pub(super) fn count_letters(bytes: &[u8]) -> usize {
    let (words, rest) = bytes.as_chunks();
    words.iter().map(count_starts).sum::<usize>() + rest.iter().filter(|&&byte| starts_letter(byte)).count()
}

/// The offset that lies so many letters after `offset`, which is the start of one.
#[inline]
pub(super) fn advance(bytes: &[u8], mut offset: usize, mut letters: usize) -> usize {
    while letters >= 8
        && let Some(word) = bytes[offset..].first_chunk()
    {
        (offset, letters) = (offset + 8, letters - count_starts(word));
    }
    while offset < bytes.len() && !starts_letter(bytes[offset]) {
        offset += 1;
    }
    (0..letters).fold(offset, |offset, _| offset + width(bytes[offset]))
}

/// The offset that lies so many letters before the end.
#[inline]
pub(super) fn retreat(mut bytes: &[u8], mut letters: usize) -> usize {
    while letters > 8
        && let Some((rest, word)) = bytes.split_last_chunk()
    {
        (bytes, letters) = (rest, letters - count_starts(word));
    }
    while letters > 0
        && let Some((&byte, rest)) = bytes.split_last()
    {
        (bytes, letters) = (rest, letters - usize::from(starts_letter(byte)));
    }
    bytes.len()
}

/// How many letters start among the bytes.
#[inline(always)]
fn count_starts(bytes: &[u8; 8]) -> usize {
    const ONES: u64 = u64::MAX / 0xFF;
    let word = u64::from_le_bytes(*bytes);
    // The product adds up the bytes, in its top one.
    (((!word >> 7 | word >> 6) & ONES).wrapping_mul(ONES) >> 56) as usize
}

/// How many bytes the letter that starts with this one has.
pub(super) fn width(lead: u8) -> usize {
    lead.leading_ones().max(1) as usize
}

/// The code of the first letter.
#[inline]
pub(super) fn decode(bytes: &[u8]) -> u32 {
    let lead = bytes[0];
    if lead.is_ascii() {
        return lead.into();
    }
    let width = width(lead);
    bytes[1..width].iter().fold(u32::from(lead) & 0x7F >> width, |code, byte| code << 6 | u32::from(byte & 0x3F))
}

#[inline]
pub(super) fn encode(code: u32, buffer: &mut [u8; 4]) -> &[u8] {
    match char::from_u32(code) {
        Some(character) => character.encode_utf8(buffer).as_bytes(),
        None => {
            buffer[..3].copy_from_slice(&stray(code as u8));
            &buffer[..3]
        }
    }
}

/// The string that stands for any bytes.
pub(super) fn escape(bytes: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::new();
    for chunk in bytes.utf8_chunks() {
        escaped.extend_from_slice(chunk.valid().as_bytes());
        escaped.extend(chunk.invalid().iter().flat_map(|&byte| stray(byte)));
    }
    escaped
}

/// Hands over the bytes that a string stands for, a piece at a time.
#[inline]
pub(super) fn unescape(mut bytes: &[u8], mut take: impl FnMut(&[u8])) {
    let mut searched = 0;
    while let Some(start) = search::find_byte(STRAY_LEAD, bytes, searched) {
        searched = start + 1;
        if let Some((before, &[_, second @ 0xA0..=0xFF, third, ref after @ ..])) = bytes.split_at_checked(start) {
            take(before);
            take(&[second << 6 | third & 0x3F]);
            (bytes, searched) = (after, 0);
        }
    }
    take(bytes);
}

fn stray(byte: u8) -> [u8; 3] {
    [STRAY_LEAD, 0xB0 | byte >> 6, 0x80 | byte & 0x3F]
}
