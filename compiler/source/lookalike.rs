//! Recognises the characters that word processors substitute for plain ones, such as curly quotes and dashes, so that
//! an error can say what to type instead.

use super::{Diagnostic, Span};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lookalike {
    character: char,
    name: &'static str,
    /// What was probably typed. Empty for a character that should simply go.
    pub plain: &'static str,
}

impl Lookalike {
    pub fn of(character: char) -> Option<Self> {
        let (name, plain) = match character {
            '‘' => ("a left typographic quote", "'"),
            '’' => ("a right typographic quote", "'"),
            '‚' => ("a low typographic quote", "'"),
            '“' => ("a left typographic double quote", "\""),
            '”' => ("a right typographic double quote", "\""),
            '„' => ("a low typographic double quote", "\""),
            '‐' | '‑' => ("a typographic hyphen", "-"),
            '‒' | '–' => ("an en dash", "-"),
            '—' | '―' => ("an em dash", "--"),
            '−' => ("a typographic minus sign", "-"),
            '\u{A0}' | '\u{2007}' | '\u{202F}' => ("a no-break space", " "),
            '\u{200B}' | '\u{2060}' => ("a zero-width space", ""),
            '\u{FEFF}' => ("a byte-order mark", ""),
            '\u{1B}' => ("the start of a terminal's colour code", ""),
            _ => return None,
        };
        Some(Self { character, name, plain })
    }

    /// The typographic quote that a byte is in Windows-1252, and in Windows' other Western code pages.
    pub fn of_legacy_quote(byte: u8) -> Option<Self> {
        let quotes = [(0x82, '‚'), (0x84, '„'), (0x91, '‘'), (0x92, '’'), (0x93, '“'), (0x94, '”')];
        quotes.into_iter().find(|&(code, _)| code == byte).and_then(|(_, quote)| Self::of(quote))
    }

    /// The error for finding this character in code, at `offset`.
    pub fn error(self, offset: usize) -> Diagnostic {
        let error = Diagnostic::error(self.span(offset), format!("{} cannot stand in code", self.describe()));
        error.hint(self.fix()).replacement(self.span(offset), self.plain)
    }

    pub fn span(self, offset: usize) -> Span {
        Span::new(offset, offset + self.character.len_utf8())
    }

    pub fn describe(self) -> String {
        format!("{} (U+{:04X})", self.name, u32::from(self.character))
    }

    pub fn fix(self) -> String {
        match self.plain {
            "" => "delete it".to_owned(),
            " " => "use an ordinary space".to_owned(),
            plain => format!("use a plain {plain}"),
        }
    }
}
