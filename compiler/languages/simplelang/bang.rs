//! `--bang-input`: the convention that a program's file holds its input too, after a `!`.

use crate::source::Sources;

/// The offset of the first `!` outside all brackets. One inside is most likely in an opening comment.
pub(super) fn find(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    text.bytes().position(|byte| {
        match byte {
            b'[' => depth += 1,
            b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        byte == b'!' && depth == 0
    })
}

/// The rest of the main file. Bytes that are not UTF-8 are as they were saved, and each line ends in an LF.
pub(super) fn bytes_after(bang: usize, sources: &Sources) -> Vec<u8> {
    let (start, mut bytes) = (bang + 1, Vec::new());
    for (offset, character) in sources.main().text[start..].char_indices() {
        match sources.undecoded_byte((start + offset) as u32) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}
