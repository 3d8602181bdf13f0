//! The units in which a client counts along a line.

use gen_lsp_types::PositionEncodingKind;

/// What the characters of a line are counted in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    /// The client lists those that it has, its favourite first.
    pub fn agreed(offered: &[PositionEncodingKind]) -> Self {
        let named = |kind: &PositionEncodingKind| {
            [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|each| *kind == each.kind())
        };
        offered.iter().find_map(named).unwrap_or_default()
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Self::Utf8 => PositionEncodingKind::UTF8,
            Self::Utf16 => PositionEncodingKind::UTF16,
            Self::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    pub fn length(self, text: &str) -> u32 {
        if text.is_ascii() { text.len() as u32 } else { text.chars().map(|letter| self.width(letter)).sum() }
    }

    /// How many bytes of a line lie before a character. One that is past its end stands for the end.
    pub fn bytes_before(self, character: u32, line: &str) -> usize {
        let mut passed = 0;
        let mut is_reached = |letter: char| {
            passed += self.width(letter);
            passed > character
        };
        line.char_indices().find(|&(_, letter)| is_reached(letter)).map_or(line.len(), |(index, _)| index)
    }

    pub fn width(self, letter: char) -> u32 {
        match self {
            Self::Utf8 => letter.len_utf8() as u32,
            Self::Utf16 => letter.len_utf16() as u32,
            Self::Utf32 => 1,
        }
    }
}
