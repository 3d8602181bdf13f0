//! The piece of a source line that a diagnostic shows.

use super::escape::is_invisible;
use super::{Sources, Span};
use std::ops::Range;

/// How many bytes are shown on each side of the marked text, and of the marked text itself.
const REACH: usize = 60;
/// A line up to this long is shown whole.
const WHOLE: usize = 140;

pub(super) struct Excerpt {
    pub line: u32,
    pub text: String,
    pub marked: Range<usize>,
}

impl Excerpt {
    /// A span of several lines is marked on its first.
    pub fn new(sources: &Sources, span: Span) -> Self {
        let location = sources.locate(span.start);
        let file = &sources.files()[location.file];
        let line_range = file.line_range(location.line);
        let line = &file.text[line_range.clone()];
        let in_line = |offset: usize| offset.saturating_sub(file.start + line_range.start);
        let reach = if line.len() <= WHOLE { WHOLE } else { REACH };
        let start = line.floor_char_boundary(in_line(span.range().start));
        let end = line.ceil_char_boundary(in_line(span.range().end).clamp(start, start + reach));
        let shown = line.floor_char_boundary(start.saturating_sub(reach))..line.ceil_char_boundary(end + reach);
        let before = if shown.start > 0 { "..." } else { "" };
        let after = if shown.end < line.len() { "..." } else { "" };
        // The renderer has pictures for the ASCII controls, and would pass the others on.
        let piece = |range: Range<usize>| line[range].replace(|c: char| !c.is_ascii() && is_invisible(c), "\u{FFFD}");
        let (head, marked) = (before.to_owned() + &piece(shown.start..start), piece(start..end));
        Self {
            line: location.line,
            // The line end keeps an empty line from vanishing.
            text: format!("{head}{marked}{}{after}\n", piece(end..shown.end)),
            marked: head.len()..head.len() + marked.len(),
        }
    }
}
