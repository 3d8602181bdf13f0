//! Finds the type that a phrase would have, without building its tree or reporting an error.

use super::Checker;
use super::constructors::{is_list, is_new};
use super::overload::Failure;
use super::piece::{Piece, chain_words};
use super::types::UNKNOWN;
use crate::models::typed::{Node, Operation, TypeId};
use crate::source::Span;

/// All that matters of a value to the phrase that takes it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Of(TypeId),
    /// A literal of one letter, which is a character or a string as is needed.
    Letter,
    /// A type that is written out, as `array of number` is.
    Names(TypeId),
}

impl Meaning {
    pub fn type_id(self) -> TypeId {
        match self {
            Self::Of(type_id) => type_id,
            Self::Letter => TypeId::CHARACTER,
            Self::Names(_) => TypeId::TYPE,
        }
    }
}

impl Checker<'_, '_> {
    pub(super) fn meaning_of_node(&self, node: &Node) -> Meaning {
        match node.operation {
            Operation::Character(_) => Meaning::Letter,
            _ if node.type_id == TypeId::TYPE
                && let Some(named) = self.type_named_by(node) =>
            {
                Meaning::Names(named)
            }
            _ => Meaning::Of(node.type_id),
        }
    }

    /// A value that has this meaning, to try phrases with.
    pub(super) fn stand_in(&mut self, meaning: Meaning) -> Node {
        match meaning {
            Meaning::Of(type_id) => Node::leaf(Operation::Integer(0), type_id, Span::default()),
            Meaning::Letter => Node::leaf(Operation::Character(' '), TypeId::CHARACTER, Span::default()),
            Meaning::Names(named) => self.type_value(named, Span::default()),
        }
    }

    /// It gives nothing unless the pieces are one phrase, with no other inside, whose types fit.
    pub(super) fn meaning(&mut self, pieces: &[Piece]) -> Option<Meaning> {
        let limits = (self.types.unfit_key, self.types.has_overflowed);
        let meaning = self.find_meaning(pieces);
        // What is only tried out is past no limit.
        (self.types.unfit_key, self.types.has_overflowed) = limits;
        meaning
    }

    /// It goes the same way as [`Checker::value`].
    fn find_meaning(&mut self, pieces: &[Piece]) -> Option<Meaning> {
        if let [Piece { word: None, value: Some(value), .. }] = pieces {
            return Some(self.meaning_of_node(value));
        }
        let choice = match self.resolve(pieces) {
            Ok(choice) if !choice.is_of_library() => return Some(Meaning::Of(self.result_of(&choice, pieces))),
            Err(Failure::Reported | Failure::Ambiguous(..)) => return Some(Meaning::Of(UNKNOWN)),
            other => other.ok(),
        };
        if let [Piece { value: Some(value), .. }] = pieces {
            return Some(self.meaning_of_node(value));
        }
        if let Some(words) = chain_words(pieces) {
            return self.meaning_of_chain(pieces, words);
        }
        if let Some(named) = self.named_type(pieces) {
            return Some(if named == UNKNOWN { Meaning::Of(UNKNOWN) } else { Meaning::Names(named) });
        }
        match choice {
            Some(choice) => Some(self.result_of(&choice, pieces)),
            None if is_list(pieces) => self.type_of_list(pieces).ok(),
            None if is_new(pieces) => self.type_of_new(pieces),
            None => None,
        }
        .map(Meaning::Of)
    }

    fn meaning_of_chain(&mut self, pieces: &[Piece], words: usize) -> Option<Meaning> {
        let mut so_far = self.meaning_of_node(pieces[0].value.as_ref()?);
        for link in pieces[1..].chunks(words + 1) {
            let right = self.meaning_of_node(link[words].value.as_ref()?);
            let [left, right] = [so_far, right].map(|side| Piece::of_value(self.stand_in(side), Span::default()));
            let between = link[..words].iter().map(|word| Piece::of_word(word.word, word.span));
            so_far = self.find_meaning(&[left].into_iter().chain(between).chain([right]).collect::<Vec<_>>())?;
        }
        Some(so_far)
    }
}
