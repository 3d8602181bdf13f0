//! A line of source as someone who knows another language would read it.
//!
//! The grammar cannot serve here: it sees one name in `_x^2`, and the end of a string in `'don't'`.

use crate::source::Span;
use std::ops::Range;

/// The longest first.
const OPERATORS: [&str; 20] = [
    "===", "!==", "==", "!=", "<>", "<=", ">=", "=<", "=>", "&&", "||", "**", "//", "++", "--", "+=", "-=", "*=", "/=",
    ":=",
];

#[derive(Default)]
pub(super) struct Line<'a> {
    /// The tokens between one `.`, `;` or `:` and the next. None is empty.
    pub clauses: Vec<Vec<Token<'a>>>,
    /// One that starts with `#`, `//` or `/*`.
    pub comment: Option<Token<'a>>,
    /// The strings that have an apostrophe inside, as their writer meant them.
    pub contractions: Vec<Token<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// From the start of the span's first line to the end of its last.
pub(super) fn lines_of(text: &str, span: Span) -> Span {
    let Range { start, end } = span.range();
    let last = text[end..].find('\n').map_or(text.len(), |length| end + length);
    Span::new(text[..start].rfind('\n').map_or(0, |before| before + 1), last)
}

/// Where a string has a quote between two letters.
pub(super) fn apostrophes(string: &str) -> impl Iterator<Item = usize> {
    string.match_indices('\'').map(|(index, _)| index).filter(|&index| is_apostrophe(string, index))
}

impl<'a> Line<'a> {
    /// `offset` is where the line starts in the source.
    pub fn read(text: &'a str, offset: usize) -> Self {
        let mut line = Self::default();
        let mut clause: Vec<Token> = Vec::new();
        let mut start = 0;
        while let Some(first) = text[start..].chars().next() {
            let rest = &text[start..];
            let is_comment = first == '#' || rest.starts_with("/*") || (rest.starts_with("//") && clause.is_empty());
            let Some(length) = (if is_comment { Some(comment_length(rest)) } else { token_length(rest, first) }) else {
                // With a string left open, what looked like an apostrophe may have been the end of another.
                line.contractions.clear();
                break;
            };
            let token = Token { text: &rest[..length], span: Span::new(start, start + length).shifted(offset) };
            match token.text {
                _ if is_comment => line.comment = line.comment.or(Some(token)),
                "." | ";" | ":" => line.clauses.push(std::mem::take(&mut clause)),
                _ if first == '[' || first.is_whitespace() => {}
                _ => clause.push(token),
            }
            line.contractions.extend((first == '\'' && apostrophes(token.text).next().is_some()).then_some(token));
            start += length;
        }
        line.clauses.push(clause);
        line.clauses.retain(|clause| !clause.is_empty());
        line
    }
}

impl Token<'_> {
    pub fn is_word(self) -> bool {
        self.text.starts_with(char::is_alphabetic) && self.text.parse::<bool>().is_err()
    }

    pub fn is_variable(self) -> bool {
        self.text.starts_with(['_', '"'])
    }

    pub fn is_string(self) -> bool {
        self.text.starts_with('\'')
    }

    /// Whether it is a whole value by itself.
    pub fn is_value(self) -> bool {
        self.is_variable() || self.is_string() || self.text.parse::<bool>().is_ok() || starts_number(self.text)
    }
}

fn comment_length(rest: &str) -> usize {
    let block = rest.strip_prefix("/*").and_then(|inside| inside.find("*/"));
    block.map_or(rest.trim_end().len(), |length| length + "/**/".len())
}

/// Gives nothing for a string that is not closed.
fn token_length(rest: &str, first: char) -> Option<usize> {
    let is_plain = |letter: char| letter.is_alphanumeric() || letter == '_';
    let through = |closer: char| rest[1..].find(closer).map_or(rest.len(), |length| length + 2);
    let until = |ends: &dyn Fn(usize, char) -> bool| {
        rest.char_indices().find(|&(index, letter)| ends(index, letter)).map_or(rest.len(), |(index, _)| index)
    };
    Some(match first {
        '\'' => return string_length(rest),
        '[' => through(']'),
        '"' => through('"'),
        _ if starts_number(rest) => until(&|index, _| !starts_number(&rest[index..])),
        _ if is_plain(first) => until(&|index, letter| !(is_plain(letter) || is_apostrophe(rest, index))),
        _ => OPERATORS.iter().find(|&&known| rest.starts_with(known)).map_or(first.len_utf8(), |known| known.len()),
    })
}

fn string_length(rest: &str) -> Option<usize> {
    let mut is_escaped = false;
    let closes = |&(index, letter): &(usize, char)| {
        let was_escaped = is_escaped;
        is_escaped = letter == '\\' && !was_escaped;
        letter == '\'' && !was_escaped && !is_apostrophe(rest, index)
    };
    rest.char_indices().skip(1).find(closes).map(|(index, _)| index + 1)
}

fn is_apostrophe(text: &str, index: usize) -> bool {
    text[..index].ends_with(char::is_alphanumeric)
        && text[index..].strip_prefix('\'').is_some_and(|after| after.starts_with(char::is_alphabetic))
}

fn starts_number(text: &str) -> bool {
    text.strip_prefix('.').unwrap_or(text).starts_with(|first: char| first.is_ascii_digit())
}
