//! The escapes in a string or a character.

use crate::source::{Diagnostic, Span};

/// Decodes the inside of a literal, which starts at `offset`.
pub(super) fn unescape(written: &str, offset: usize) -> Result<String, Diagnostic> {
    let mut decoded = String::new();
    let mut rest = written;
    while let Some((plain, escaped)) = rest.split_once('\\') {
        decoded.push_str(plain);
        let (character, length) = escape(escaped).map_err(|(length, message)| {
            let start = offset + written.len() - escaped.len() - 1;
            Diagnostic::error(Span::new(start, start + 1 + length), message)
                .hint("the escapes are \\' \\\" \\\\ \\n \\r \\t \\b \\f, \\u with four hex digits, and \\0 with up to three octal")
        })?;
        decoded.push(character);
        rest = &escaped[length..];
    }
    Ok(decoded + rest)
}

/// Reads what follows a backslash. Both a character and an error come with the length that was read.
fn escape(text: &str) -> Result<(char, usize), (usize, &'static str)> {
    let unit = |text: &str| {
        let digits =
            text.strip_prefix('u')?.get(..4).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        u16::from_str_radix(digits?, 16).ok()
    };
    let character = match text.chars().next().unwrap_or_default() {
        same @ ('\'' | '"' | '\\') => same,
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\u{8}',
        'f' => '\u{C}',
        '0' => {
            let length = text.bytes().take(4).take_while(|digit| (b'0'..=b'7').contains(digit)).count();
            let code = u32::from_str_radix(&text[..length], 8).unwrap_or_default();
            return Ok((char::from_u32(code).unwrap_or_default(), length));
        }
        'u' => {
            let first = unit(text).ok_or((1, "`\\u` needs four hexadecimal digits"))?;
            let second = text[5..].strip_prefix('\\').and_then(unit);
            let decoded = char::decode_utf16([first].into_iter().chain(second)).next().and_then(Result::ok);
            let character = decoded.ok_or((5, "this is half of a surrogate pair, and no character by itself"))?;
            return Ok((character, 6 * character.len_utf16() - 1));
        }
        other => return Err((other.len_utf8(), "there is no such escape")),
    };
    Ok((character, 1))
}
