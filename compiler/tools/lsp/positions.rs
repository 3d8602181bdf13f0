//! Between the protocol's lines and characters, and the compiler's offsets.

use super::documents::Analysis;
use super::uris::uri_of;
use crate::source::Span;
use gen_lsp_types::{Location, Position, Range, Uri};

impl Analysis {
    /// In the main file.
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

    pub fn location(&self, span: Span) -> Location {
        Location { uri: self.uri_at(span), range: self.range(span) }
    }

    pub fn uri_at(&self, span: Span) -> Uri {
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
