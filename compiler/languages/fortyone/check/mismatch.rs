//! The error for a name that fits when the types of its arguments do not.

use super::Checker;
use super::explain::{LISTED, listed};
use super::names::NameId;
use super::overload::{arguments, field_form};
use super::piece::{Piece, span_of_pieces};
use crate::languages::fortyone::syntax::Name;
use crate::models::typed::TypeId;
use crate::source::Diagnostic;

/// Each operator that orders, and the words that also order strings.
const ORDERINGS: [(&str, &str); 4] =
    [("_ < _", "is less than"), ("_ > _", "is greater than"), ("_ <= _", "is at most"), ("_ >= _", "is at least")];

impl Checker<'_, '_> {
    pub(super) fn mismatch(&mut self, name: Option<NameId>, pieces: &[Piece]) -> Diagnostic {
        let type_at = |slot: usize| pieces[slot].value.as_ref().map_or(TypeId::NOTHING, |value| value.type_id);
        if let Some((named_at, slots)) = field_form(pieces) {
            let field = Name { text: pieces[named_at].field.unwrap_or_default(), span: pieces[named_at].span };
            let whole = type_at(slots[0]);
            let held = self.types.field_index(whole, field.text).map(|index| self.types.field_type(whole, index));
            match (held, slots.get(1)) {
                (Some(held), Some(&slot)) => {
                    return self.wrong_type(&format!("the {} is", field.text), held, type_at(slot), pieces[slot].span);
                }
                (None, Some(&slot)) if field.text == "value" => {
                    let subject = format!("{} holds", self.quote(pieces[slots[0]].span));
                    return self.wrong_type(&subject, whole, type_at(slot), pieces[slot].span);
                }
                _ if name.is_none() => return self.unknown_field(whole, field),
                _ => {}
            }
        }
        let name = name.expect("without a field's form, a name has matched");
        let (outline, slots) = (self.function_names.outline(name), self.function_names.slots(name));
        let found: Vec<TypeId> = arguments(pieces, &slots).iter().map(|argument| argument.type_id).collect();
        let all = |types: &[TypeId]| listed(types.iter().map(|&id| self.types.one(id)));
        let error = Diagnostic::error(span_of_pieces(pieces), format!("`{outline}` cannot take {}", all(&found)));
        let is_text = |id: &TypeId| matches!(*id, TypeId::TEXT | TypeId::CHARACTER);
        let reworded = |error: Diagnostic, words: &str| {
            let [left, right] = [slots[0], slots[1]].map(|slot| &self.text[pieces[slot].span.range()]);
            error.replacement(span_of_pieces(pieces), format!("{left} {words} {right}"))
        };
        let slot_of = |wanted| slots.iter().copied().find(|&slot| type_at(slot) == wanted);
        let unquoted = |slot: &usize| !self.is_literal(pieces[*slot].span);
        let text_and_number =
            if pieces.len() == 3 { slot_of(TypeId::TEXT).filter(unquoted).zip(slot_of(TypeId::NUMBER)) } else { None };
        match outline.as_str() {
            "_ + _" if let Some((text, number)) = text_and_number => {
                let sum = self.with_conversion(pieces, text, "_ as a number");
                let joined = self.with_conversion(pieces, number, "_ as a string");
                error
                    .hint("numbers are added, and strings are put together by `joined with`")
                    .replacement(span_of_pieces(pieces), sum.join(" "))
                    .replacement(span_of_pieces(pieces), [&joined[0], "joined with", &joined[2]].join(" "))
            }
            _ if let Some((text, _)) = text_and_number
                && pieces[1].word.is_some_and(|word| !word.starts_with(char::is_alphabetic)) =>
            {
                self.suggest_phrase(
                    error.hint("a string is no number until it is converted"),
                    "_ as a number",
                    pieces[text].span,
                )
            }
            "_ + _" | "_ - _" | "_ * _" | "_ / _" | "_ // _" | "_ % _"
                if found.contains(&TypeId::NUMBER)
                    && let Some(slot) = slot_of(TypeId::CHARACTER) =>
            {
                self.suggest_number_of_character(
                    error.hint("a character is no number until it is converted"),
                    pieces[slot].span,
                )
            }
            "a copy of _" => {
                error.hint("only arrays, maps and structures are shared, so nothing else needs to be copied")
            }
            "_ + _" if found.contains(&TypeId::TEXT) => {
                reworded(error.hint("strings are put together by `joined with`"), "joined with")
            }
            _ if let Some((_, words)) = ORDERINGS.iter().find(|(own, _)| *own == outline)
                && found.iter().all(is_text) =>
            {
                reworded(error.hint("strings are ordered in words"), words)
            }
            "_ < _" | "_ > _" | "_ <= _" | "_ >= _" if found == [TypeId::BOOL, TypeId::NUMBER] => {
                error.hint("comparisons do not chain: make each by itself, and link them with `and`")
            }
            "_ = _" | "_ is equal to _" | "_ is not equal to _" => {
                let error = error.hint("both sides must have the same type");
                match found.iter().position(|&id| id == TypeId::CHARACTER) {
                    Some(side) if found[1 - side] == TypeId::TEXT => {
                        self.suggest_phrase(error, "_ as a string", pieces[slots[side]].span)
                    }
                    _ => error,
                }
            }
            "_ joined with _" if let Some(side) = found.iter().position(|id| !is_text(id)) => {
                self.suggest_phrase(error.hint("only strings are joined"), "_ as a string", pieces[slots[side]].span)
            }
            "the _ th element of _" if found[1] == TypeId::TEXT => {
                error.hint("a string has letters, not elements").replacement(pieces[3].span, "letter")
            }
            _ => {
                let overloads = self.function_names.meaning(name).iter().take(LISTED);
                let mut takes: Vec<String> = overloads.map(|overload| all(&overload.parameters)).collect();
                takes.dedup();
                let error = error.hint(format!("it takes {}", takes.join(", or ")));
                match slot_of(TypeId::CHARACTER).filter(unquoted) {
                    Some(slot) => self.suggest_phrase(error, "_ as a string", pieces[slot].span),
                    None => error,
                }
            }
        }
    }

    /// The text of each piece, with the one at `slot` as the argument of `outline`.
    fn with_conversion(&self, pieces: &[Piece], slot: usize, outline: &str) -> Vec<String> {
        let mut texts: Vec<String> = pieces.iter().map(|piece| self.text[piece.span.range()].to_owned()).collect();
        texts[slot] = self.filled(outline, pieces[slot].span);
        texts
    }
}
