//! Whether the cursor is in a string or a comment, where nothing is offered.

use super::documents::Analysis;
use crate::source::outline::Token;

/// What opens a string or a comment that also has a mark at its end, and that mark.
const DELIMITERS: [(&str, &str); 4] = [("'", "'"), ("\"", "\""), ("[", "]"), ("/*", "*/")];

pub(super) fn is_in_prose(analysis: &Analysis, offset: u32) -> bool {
    let (tokens, text) = (&analysis.outline.tokens, &analysis.sources().main().text);
    let Some(&(span, Token::Comment | Token::Text)) =
        tokens[..tokens.partition_point(|(span, _)| span.start < offset)].last()
    else {
        return false;
    };
    if offset < span.end {
        return true;
    }
    // One that is still being typed, or that ends with its line, goes on to the cursor.
    let is_closed = DELIMITERS.iter().any(|&(opening, closing)| {
        let inside = text[span.range()].strip_prefix(opening).and_then(|rest| rest.strip_suffix(closing));
        inside.is_some_and(|inside| opening != closing || (inside.len() - inside.trim_end_matches('\\').len()) % 2 == 0)
    });
    !is_closed && text[span.range().end..offset as usize].trim_matches([' ', '\t']).is_empty()
}
