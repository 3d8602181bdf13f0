//! The pieces into which a phrase falls once its operators and parentheses have been checked.

use super::names::Reading;
use crate::models::typed::Node;
use crate::source::Span;

/// A word or an argument of a phrase. Some can be read as either.
pub(super) struct Piece<'a> {
    pub word: Option<&'a str>,
    /// The name of a field, which may be spelled as a word or as a variable.
    pub field: Option<&'a str>,
    pub value: Option<Node>,
    pub span: Span,
}

impl<'a> Piece<'a> {
    pub fn of_word(word: Option<&'a str>, span: Span) -> Self {
        Self { word, field: word, value: None, span }
    }

    pub fn of_value(value: Node, span: Span) -> Self {
        Self { word: None, field: None, value: Some(value), span }
    }

    pub fn reading(&self) -> Reading<'a> {
        Reading { word: self.word, is_value: self.value.is_some() }
    }

    pub fn is(&self, word: &str) -> bool {
        self.word == Some(word)
    }
}

pub(super) fn span_of_pieces(pieces: &[Piece]) -> Span {
    pieces[0].span.to(pieces[pieces.len() - 1].span)
}
