//! Between the protocol's lines, characters and URIs, and the compiler's offsets and paths.

use super::Refusal;
use super::documents::Analysis;
use crate::source::Span;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::path::{Component, Path, PathBuf};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// What the characters of a line are counted in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

/// Both count from 0.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Range {
    pub start: Position,
    pub end: Position,
}

impl Encoding {
    /// The client lists those that it has, its favourite first.
    pub fn agreed(offered: &Value) -> Self {
        let named = |name: &Value| [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|each| name == each.name());
        offered.as_array().and_then(|names| names.iter().find_map(named)).unwrap_or_default()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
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

    fn width(self, letter: char) -> u32 {
        match self {
            Self::Utf8 => letter.len_utf8() as u32,
            Self::Utf16 => letter.len_utf16() as u32,
            Self::Utf32 => 1,
        }
    }
}

impl Analysis {
    /// The offset in the main file of a request's position.
    pub fn cursor(&self, parameters: &Value) -> Result<u32, Refusal> {
        Ok(self.offset(Position::deserialize(&parameters["position"]).map_err(|_| Refusal::lacking("position"))?))
    }

    pub fn offset(&self, Position { line, character }: Position) -> u32 {
        let file = self.sources().main();
        if line >= file.line_count() {
            return file.span().end;
        }
        let span = file.line_span(line + 1);
        let character = character.saturating_sub(self.dropped_before(span.start));
        span.start + self.client.encoding.bytes_before(character, &file.text[span.range()]) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let location = self.sources().locate(offset);
        let start = self.sources().files()[location.file].line_span(location.line).start;
        let before = self.client.encoding.length(self.sources().text(Span { start, end: offset }));
        Position { line: location.line - 1, character: self.dropped_before(start) + before }
    }

    pub fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end) }
    }

    pub fn location(&self, span: Span) -> Value {
        json!({ "uri": self.uri_at(span), "range": self.range(span) })
    }

    pub fn uri_at(&self, span: Span) -> String {
        match self.sources().locate(span.start).file {
            0 => self.uri.clone(),
            index => uri_of(&self.sources().files()[index].path),
        }
    }

    pub fn is_in_main_file(&self, span: Span) -> bool {
        self.sources().main().span().covers(span)
    }

    /// The compiler drops a byte-order mark, which a client that sends one counts.
    fn dropped_before(&self, line_start: u32) -> u32 {
        if line_start == 0 && self.has_mark { self.client.encoding.width('\u{FEFF}') } else { 0 }
    }
}

/// A document that is no file still has a name to go by.
pub(super) fn path_of(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file://") else { return uri.into() };
    let path = percent_decode_str(rest.strip_prefix("localhost").unwrap_or(rest)).decode_utf8_lossy();
    match path.strip_prefix('/') {
        Some(with_drive) if cfg!(windows) => with_drive.into(),
        Some(_) => path.as_ref().into(),
        None => format!("//{path}").into(),
    }
}

fn uri_of(path: &Path) -> String {
    let mut names: Vec<String> = Vec::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(names.pop()),
            Component::RootDir | Component::CurDir => {}
            Component::Prefix(_) | Component::Normal(_) => names.push(component.as_os_str().to_string_lossy().into()),
        }
    }
    format!("file:///{}", utf8_percent_encode(&names.join("/"), ESCAPED))
}
