//! What is shared by the searches for habits from other languages, such as `+=` or `len(_a)`.

use super::line::Token;
use crate::source::{Diagnostic, Span};

pub(super) struct Habit {
    /// Its further replacements are only for when the first cannot be made sound.
    pub error: Diagnostic,
    /// Whether it is worth naming even if no replacement turns out sound.
    pub is_certain: bool,
}

pub(super) struct Finder<'a> {
    pub text: &'a str,
    pub own_words: &'a [String],
}

impl Finder<'_> {
    /// Whether the program's own functions give the word a meaning.
    pub(super) fn is_own(&self, word: &str) -> bool {
        self.own_words.iter().any(|own| own == word)
    }

    pub(super) fn quote(&self, tokens: &[Token]) -> &str {
        &self.text[span_of(tokens).range()]
    }

    /// In parentheses, unless it is one value already.
    pub(super) fn operand(&self, tokens: &[Token]) -> String {
        let is_single = operand_length(tokens.iter(), ["(", ")"]) == Some(tokens.len());
        if is_single { self.quote(tokens).to_owned() } else { format!("({})", self.quote(tokens)) }
    }
}

/// How many tokens make up the value, or the group in parentheses, that comes first.
pub(super) fn operand_length<'t>(
    mut tokens: impl Iterator<Item = &'t Token<'t>>,
    [open, close]: [&str; 2],
) -> Option<usize> {
    let first = tokens.next()?;
    if first.text != open {
        return first.is_value().then_some(1);
    }
    let mut depth = 1;
    let closes = |token: &Token| {
        depth += i32::from(token.text == open) - i32::from(token.text == close);
        depth == 0
    };
    tokens.position(closes).map(|index| index + 2)
}

pub(super) fn span_of(tokens: &[Token]) -> Span {
    tokens[0].span.to(tokens[tokens.len() - 1].span)
}
