//! Files as PowerShell and Notepad save them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Utf8,
    Utf16,
}

/// The byte-order mark that the bytes start with, and the text after it in UTF-8.
pub(super) fn unmarked(bytes: &[u8]) -> Option<(Mark, Vec<u8>)> {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => Some((Mark::Utf8, rest.to_vec())),
        [0xFF, 0xFE, rest @ ..] => Some((Mark::Utf16, from_utf16(rest, u16::from_le_bytes)?)),
        [0xFE, 0xFF, rest @ ..] => Some((Mark::Utf16, from_utf16(rest, u16::from_be_bytes)?)),
        _ => None,
    }
}

pub(super) fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<Vec<u8>> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>().ok().map(String::into_bytes)
}

impl Mark {
    /// What to say of a file that has it.
    pub fn description(self) -> &'static str {
        match self {
            Self::Utf8 => "starts with a byte-order mark",
            Self::Utf16 => "is saved as UTF-16",
        }
    }
}
