//! Decodes a file's bytes into UTF-8 text with LF line ends, and blanks out a `#!` line.

#[derive(Debug, Default, PartialEq)]
pub(super) struct Decoded {
    pub text: String,
    /// Where U+FFFD stands in for a byte that could not be decoded, in order. In UTF-16 the byte is 0.
    pub undecodable: Vec<(u32, u8)>,
}

/// Fails with the name of an encoding that is not supported.
pub(super) fn decode(bytes: Vec<u8>) -> Result<Decoded, &'static str> {
    let mut decoder = Decoder::default();
    match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err("UTF-32"),
        [0xFF, 0xFE, rest @ ..] => decoder.utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decoder.utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => decoder.utf8(rest),
        [1..=0xFF, 0, 1..=0xFF, 0, ..] | [0, 1..=0xFF, 0, 1..=0xFF, ..] => {
            return Err("UTF-16 without a byte-order mark");
        }
        // Most files need no change, and a large one is not worth copying.
        _ => match String::from_utf8(bytes) {
            Ok(text) if text.contains('\r') => decoder.push(&text),
            Ok(text) => decoder.decoded.text = text,
            Err(error) => decoder.utf8(error.as_bytes()),
        },
    }
    Ok(without_script_line(decoder.decoded))
}

#[derive(Default)]
struct Decoder {
    decoded: Decoded,
    after_carriage_return: bool,
}

impl Decoder {
    fn utf8(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            self.push(chunk.valid());
            // In a legacy code page each byte is a character, so one U+FFFD for each keeps the columns right.
            chunk.invalid().iter().for_each(|&byte| self.push_undecodable(byte));
        }
    }

    fn utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        let (pairs, odd) = bytes.as_chunks();
        for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match character {
                Ok(character) => self.push(character.encode_utf8(&mut [0; 4])),
                Err(_) => self.push_undecodable(0),
            }
        }
        if !odd.is_empty() {
            self.push_undecodable(0);
        }
    }

    fn push(&mut self, text: &str) {
        for mut piece in text.split_inclusive('\r') {
            // The CR of a CRLF has become an LF already.
            if self.after_carriage_return {
                piece = piece.strip_prefix('\n').unwrap_or(piece);
            }
            self.after_carriage_return = piece.ends_with('\r');
            self.decoded.text.push_str(piece.strip_suffix('\r').unwrap_or(piece));
            if self.after_carriage_return {
                self.decoded.text.push('\n');
            }
        }
    }

    fn push_undecodable(&mut self, byte: u8) {
        self.decoded.undecodable.push((self.decoded.text.len() as u32, byte));
        self.push("\u{FFFD}");
    }
}

/// Empties a first line that starts with `#!/`, with or without blanks before the `/`. It still counts as line 1.
fn without_script_line(mut decoded: Decoded) -> Decoded {
    if decoded.text.strip_prefix("#!").is_some_and(|rest| rest.trim_start_matches([' ', '\t']).starts_with('/')) {
        let length = decoded.text.find('\n').unwrap_or(decoded.text.len());
        decoded.text.drain(..length);
        let moved = |&(offset, byte): &(u32, u8)| Some((offset.checked_sub(length as u32)?, byte));
        decoded.undecodable = decoded.undecodable.iter().filter_map(moved).collect();
    }
    decoded
}

#[cfg(test)]
mod tests {
    use super::decode;

    fn check(bytes: &[u8], text: &str, undecodable: &[(u32, u8)]) {
        let decoded = decode(bytes.to_vec()).unwrap();
        assert_eq!((decoded.text.as_str(), decoded.undecodable.as_slice()), (text, undecodable));
    }

    #[test]
    fn every_line_end_becomes_one_line_feed() {
        check(b"a\r\nb\rc\n\r\r\n\n", "a\nb\nc\n\n\n\n", &[]);
    }

    #[test]
    fn a_byte_order_mark_chooses_the_encoding() {
        check(b"\xEF\xBB\xBF\xC3\xA9", "é", &[]);
        check(b"\xFF\xFE\xE9\0\r\0\n\0", "é\n", &[]);
        check(b"\xFE\xFF\0\xE9\0\r\0\n", "é\n", &[]);
    }

    #[test]
    fn undecodable_bytes_are_remembered() {
        check(b"caf\xE9\r\xE9\n", "caf\u{FFFD}\n\u{FFFD}\n", &[(3, 0xE9), (7, 0xE9)]);
    }

    #[test]
    fn a_script_line_is_emptied() {
        check(b"#!/bin/\xE9soc\r\n\xE9", "\n\u{FFFD}", &[(1, 0xE9)]);
        check(b"#! \t/usr/bin/env -S esoc run\n+", "\n+", &[]);
        check(b"#! +/", "#! +/", &[]);
    }

    #[test]
    fn other_encodings_are_named() {
        assert_eq!(decode(b"+\0+\0".to_vec()), Err("UTF-16 without a byte-order mark"));
        assert_eq!(decode(b"\xFF\xFE\0\0+\0\0\0".to_vec()), Err("UTF-32"));
    }
}
