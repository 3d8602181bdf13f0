//! Escapes untrusted text, such as a file's name or a program's output, before it is printed.
//!
//! Unescaped, it could split a one-line message, send commands to the terminal, or be obeyed by a CI system that reads
//! the log.

pub(crate) mod github;

use serde_json::Value;
use std::fmt::Write;

/// Writes each invisible character as Rust would in a literal.
pub(crate) fn visible(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if is_invisible(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// GitHub's runner obeys `##[name]` anywhere in a line, and Azure's `##vso[name]`. This puts
/// `bracket` in place of their `[`.
pub(crate) fn inert(text: &str, bracket: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    let mut copied = 0;
    for (index, _) in text.match_indices('[') {
        let (before, after) = (&text[..index], &text[index + 1..]);
        if (before.ends_with("##") || before.ends_with("##vso")) && after.starts_with(char::is_alphabetic) {
            safe.extend([&text[copied..index], bracket]);
            copied = index + 1;
        }
    }
    safe + &text[copied..]
}

/// Writes JSON as one line, even for a reader that splits at Unicode's line separators too.
pub(crate) fn json_line(value: &Value) -> String {
    let mut line = String::new();
    for character in value.to_string().chars() {
        if is_invisible(character) {
            let _ = write!(line, "\\u{:04x}", u32::from(character));
        } else {
            line.push(character);
        }
    }
    inert(&line, r"\u005b") + "\n"
}

/// Controls, line separators, changes of direction, and the two characters that XML forbids.
pub(super) fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}
