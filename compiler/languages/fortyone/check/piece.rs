//! The pieces into which a phrase falls once its operators and parentheses have been checked.

use super::names::Reading;
use crate::languages::fortyone::syntax::canonical;
use crate::models::typed::Node;
use crate::source::Span;

/// The words that can link any number of arguments.
pub(super) const CHAINS: [&[&str]; 3] = [&["and"], &["or"], &["joined", "with"]];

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
        self.word.map(canonical) == Some(word)
    }
}

pub(super) fn span_of_pieces(pieces: &[Piece]) -> Span {
    pieces[0].span.to(pieces[pieces.len() - 1].span)
}

/// Whether the pieces are the start of a pattern, or all of it. In that, `_` is a value and `?` the name of a field.
pub(super) fn starts_pattern(pieces: &[Piece], pattern: &str) -> bool {
    let mut parts = pattern.split(' ');
    pieces.iter().all(|piece| match parts.next() {
        Some("_") => piece.value.is_some(),
        Some("?") => piece.field.is_some(),
        Some(word) => piece.is(word),
        None => false,
    })
}

pub(super) fn is_pattern(pieces: &[Piece], pattern: &str) -> bool {
    starts_pattern(pieces, pattern) && pieces.len() == pattern.split(' ').count()
}

/// Whether the pieces are two values or more, with these words between each and the next.
pub(super) fn are_linked(pieces: &[Piece], words: &[&str]) -> bool {
    let step = words.len() + 1;
    let is_in_place = |(index, piece): (usize, &Piece)| match index % step {
        0 => piece.value.is_some(),
        position => piece.is(words[position - 1]),
    };
    pieces.len() > step && pieces.len() % step == 1 && pieces.iter().enumerate().all(is_in_place)
}

/// How many words make each link, if the pieces are a chain of three arguments or more.
pub(super) fn chain_words(pieces: &[Piece]) -> Option<usize> {
    CHAINS
        .into_iter()
        .find(|words| pieces.len() > 2 * (words.len() + 1) && are_linked(pieces, words))
        .map(<[&str]>::len)
}
