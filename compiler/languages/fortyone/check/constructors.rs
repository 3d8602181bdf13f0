//! The two phrases of the library that take any number of arguments: `the list of` and `a new`.

use super::overload::{fits, settle};
use super::piece::{Piece, are_linked, is_pattern, span_of_pieces, starts_pattern};
use super::types::{ARRAY, UNKNOWN};
use super::{Checker, unknown};
use crate::languages::fortyone::syntax::{Name, Phrase};
use crate::models::typed::{Node, Operation, TypeId};
use crate::source::{Diagnostic, Span};
use std::ops::Range;

/// `a NAME of VALUE`.
pub(super) struct Setting<'p> {
    pub name: Name<'p>,
    pub value: Node,
    /// Of the value.
    pub span: Span,
}

/// Whether the pieces are `the list of _`, and any number of `and _`.
pub(super) fn is_list(pieces: &[Piece]) -> bool {
    is_pattern(pieces, "the list of _")
        || (pieces.len() > 4 && starts_pattern(&pieces[..3], "the list of") && are_linked(&pieces[3..], &["and"]))
}

/// Whether the pieces are `a new _`, perhaps with settings of one value each.
pub(super) fn is_new(pieces: &[Piece]) -> bool {
    let is_single = |(_, value): &(usize, Range<usize>)| is_pattern(&pieces[value.clone()], "_");
    split_settings(pieces).is_some_and(|settings| settings.iter().all(is_single))
}

/// Where each setting of `a new _ with ...` has its name and its value, which goes on to where the next seems to start.
pub(super) fn split_settings(pieces: &[Piece]) -> Option<Vec<(usize, Range<usize>)>> {
    if is_pattern(pieces, "a new _") {
        return Some(Vec::new());
    }
    if !is_pattern(pieces.get(..4)?, "a new _ with") {
        return None;
    }
    let name_at = |start: usize| {
        let start = start + usize::from(pieces.get(start)?.is("and"));
        is_pattern(pieces.get(start..start + 3)?, "a ? of").then_some(start + 1)
    };
    let (mut settings, mut start) = (Vec::new(), 4);
    while settings.is_empty() || start < pieces.len() {
        let name = name_at(start).filter(|name| name + 2 < pieces.len())?;
        start = (name + 3..pieces.len()).find(|&next| name_at(next).is_some()).unwrap_or(pieces.len());
        settings.push((name, name + 2..start));
    }
    Some(settings)
}

impl Checker<'_, '_> {
    /// The error is the index of the first piece that does not suit those before it.
    pub(super) fn type_of_list(&mut self, pieces: &[Piece]) -> Result<TypeId, usize> {
        let types =
            || (3..pieces.len()).step_by(2).filter_map(|index| Some((index, pieces[index].value.as_ref()?.type_id)));
        if types().any(|(_, type_id)| type_id == UNKNOWN) {
            return Ok(UNKNOWN);
        }
        let mut element = types().next().map_or(UNKNOWN, |(_, first)| first);
        for (index, type_id) in types() {
            element = match (element, type_id) {
                (TypeId::CHARACTER, TypeId::TEXT) | (TypeId::TEXT, TypeId::CHARACTER) => TypeId::TEXT,
                _ if element == type_id => element,
                _ => return Err(index),
            };
        }
        Ok(self.types.apply(ARRAY, &[element]))
    }

    pub(super) fn list(&mut self, pieces: Vec<Piece>) -> Node {
        let span = span_of_pieces(&pieces);
        let type_id = match self.type_of_list(&pieces) {
            Ok(type_id) => type_id,
            Err(index) => {
                let [first, other] =
                    [3, index].map(|index| pieces[index].value.as_ref().map_or(UNKNOWN, |value| value.type_id));
                let error = self.wrong_type("a list has one type, which starts as", first, other, pieces[index].span);
                return self.reject(error);
            }
        };
        let Some(element) = self.types.element(type_id) else { return unknown(span) };
        let size = Node::leaf(Operation::Integer(0), TypeId::NUMBER, span);
        let (definition, list) = self.kept(Node::new(Operation::NewArray, vec![size], type_id, span));
        let values = pieces.into_iter().skip(3).step_by(2).filter_map(|piece| piece.value);
        let appends =
            values.map(|value| Node::statement(Operation::Append, vec![settle(value, element), list.clone()], span));
        Node::new(
            Operation::Block,
            [definition].into_iter().chain(appends).chain([list.clone()]).collect(),
            type_id,
            span,
        )
    }

    /// Gives nothing unless a type is named, and every setting suits it.
    pub(super) fn type_of_new(&mut self, pieces: &[Piece]) -> Option<TypeId> {
        let type_id = self.type_named_by(pieces[2].value.as_ref()?)?;
        for (name, value) in split_settings(pieces)? {
            let (name, value) = (pieces[name].field?, pieces[value.start].value.as_ref()?);
            let wanted = if self.is_whole_value(type_id, name, value) {
                Some(type_id)
            } else {
                self.setting(type_id, name).map(|(_, held)| held)
            };
            if type_id != UNKNOWN && !fits(value, wanted?) {
                return None;
            }
        }
        Some(type_id)
    }

    /// Whether `a new` has a setting that another may follow.
    pub(super) fn takes_more_settings(&mut self, pieces: &[Piece]) -> bool {
        let [_, _, Piece { value: Some(named), .. }, .., name, _, Piece { value: Some(value), .. }] = pieces else {
            return false;
        };
        let type_id = self.type_named_by(named).unwrap_or(UNKNOWN);
        type_id == UNKNOWN || !self.is_whole_value(type_id, name.field.unwrap_or_default(), value)
    }

    pub(super) fn new_value(&mut self, pieces: Vec<Piece>, phrase: Phrase) -> Node {
        let span = span_of_pieces(&pieces);
        let Some(type_id) = pieces[2].value.as_ref().and_then(|named| self.type_named_by(named)) else {
            let error = Diagnostic::error(pieces[2].span, "a type must be written out after `a new`");
            return self.reject(error.hint("`a copy of` makes a new value that is like another"));
        };
        if self.speculation.is_some() {
            return self
                .type_of_new(&pieces)
                .map_or(unknown(span), |type_id| Node::leaf(Operation::Integer(0), type_id, span));
        }
        let (subject, settings) = (format!("a new {} is", self.types.name(type_id)), self.settings(pieces, phrase));
        self.construct(&subject, type_id, settings, span)
    }

    /// Builds the value of each setting of `a new`.
    pub(super) fn settings<'p>(&mut self, pieces: Vec<Piece<'p>>, phrase: Phrase) -> Vec<Setting<'p>> {
        let split = split_settings(&pieces).unwrap_or_default();
        let mut pieces: Vec<Option<Piece>> = pieces.into_iter().map(Some).collect();
        let mut settings = Vec::new();
        for (name, value) in split {
            let Some(Piece { field: Some(text), span, .. }) = pieces[name] else { continue };
            let value: Vec<Piece> = pieces[value].iter_mut().filter_map(Option::take).collect();
            let (name, span) = (Name { text, span }, span_of_pieces(&value));
            settings.push(Setting { name, value: self.value(value, phrase), span });
        }
        settings
    }
}
