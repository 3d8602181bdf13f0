//! From the bytes that an editor saved to UTF-8 text whose lines end in LF.

#[derive(Debug, Default, PartialEq)]
pub(super) struct Decoded {
    pub text: String,
    /// Where U+FFFD stands in for something that could not be decoded, in order.
    pub undecodable: Vec<u32>,
}

/// Fails with the name of an encoding that is not supported.
pub(super) fn decode(bytes: &[u8]) -> Result<Decoded, &'static str> {
    let mut decoder = Decoder::default();
    decoder.decoded.text.reserve(bytes.len());
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err("UTF-32"),
        [0xFF, 0xFE, rest @ ..] => decoder.utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decoder.utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => decoder.utf8(rest),
        [1..=0xFF, 0, 1..=0xFF, 0, ..] | [0, 1..=0xFF, 0, 1..=0xFF, ..] => {
            return Err("UTF-16 without a byte-order mark");
        }
        _ => decoder.utf8(bytes),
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
            // A legacy code page has a character a byte, which keeps columns right.
            chunk.invalid().iter().for_each(|_| self.push_undecodable());
        }
    }

    fn utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        let (pairs, odd) = bytes.as_chunks();
        for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match character {
                Ok(character) => self.push(character.encode_utf8(&mut [0; 4])),
                Err(_) => self.push_undecodable(),
            }
        }
        odd.iter().for_each(|_| self.push_undecodable());
    }

    fn push(&mut self, text: &str) {
        for piece in text.split_inclusive('\r') {
            let piece = piece.strip_prefix('\n').filter(|_| self.after_carriage_return).unwrap_or(piece);
            let line = piece.strip_suffix('\r');
            self.after_carriage_return = line.is_some();
            self.decoded.text.push_str(line.unwrap_or(piece));
            self.decoded.text.extend(line.map(|_| '\n'));
        }
    }

    fn push_undecodable(&mut self) {
        self.decoded.undecodable.push(self.decoded.text.len() as u32);
        self.push("\u{FFFD}");
    }
}

/// Empties a first line that starts with `#!/`. It still counts as line 1.
fn without_script_line(mut decoded: Decoded) -> Decoded {
    if decoded.text.starts_with("#!/") {
        let length = decoded.text.find('\n').unwrap_or(decoded.text.len());
        decoded.text.drain(..length);
        decoded.undecodable =
            decoded.undecodable.iter().filter_map(|offset| offset.checked_sub(length as u32)).collect();
    }
    decoded
}

#[cfg(test)]
mod tests {
    use super::decode;

    fn check(bytes: &[u8], text: &str, undecodable: &[u32]) {
        let decoded = decode(bytes).unwrap();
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
        check(b"caf\xE9\r\xE9\n", "caf\u{FFFD}\n\u{FFFD}\n", &[3, 7]);
    }

    #[test]
    fn a_script_line_is_emptied() {
        check(b"#!/bin/\xE9soc\r\n\xE9", "\n\u{FFFD}", &[1]);
    }

    #[test]
    fn other_encodings_are_named() {
        assert_eq!(decode(b"+\0+\0"), Err("UTF-16 without a byte-order mark"));
        assert_eq!(decode(b"\xFF\xFE\0\0+\0\0\0"), Err("UTF-32"));
    }
}
