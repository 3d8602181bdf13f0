//! What the checker learns that an outline needs. It is kept as it comes, so an error loses none of it.

use super::Checker;
use super::library::LIBRARY;
use super::names::parts_of_outline;
use super::overload::Target;
use super::piece::{Piece, span_of_pieces};
use super::ready::READY;
use super::row::{Ready, Slot};
use super::types::UNKNOWN;
use crate::languages::fortyone::syntax::span_of;
use crate::models::typed::{TypeId, VariableId};
use crate::source::Span;
use crate::source::outline::{Part, Phrase};
use std::collections::BTreeMap;

#[derive(Default)]
pub(in crate::languages::fortyone) struct Findings {
    /// By where each is named.
    pub variables: BTreeMap<Span, FoundVariable>,
    /// A call, or the name of a type or a field, and where that is named in its definition.
    pub mentions: Vec<(Span, Span)>,
    /// The names of fields, which may be spelled as variables are.
    pub fields: Vec<Span>,
    pub notes: Vec<(Span, String)>,
    /// For each call of one of the program's functions, where its arguments are.
    pub arguments: Vec<(Span, Vec<Span>)>,
}

pub(in crate::languages::fortyone) struct FoundVariable {
    pub name: String,
    pub scope: Span,
    pub is_global: bool,
    /// As in "a number". In a generic function it may have several.
    pub types: Vec<String>,
}

/// The ready functions and the library, each gap named by its type.
pub(in crate::languages::fortyone) fn ready_phrases() -> impl Iterator<Item = Phrase> {
    READY.iter().chain(LIBRARY).flat_map(|Ready(names, takes, gives, _)| {
        names.iter().map(move |name| {
            let mut slots = takes[0].iter();
            let part = |word: Option<&str>| match word {
                Some(word) => Part::Word(word.to_owned()),
                None => Part::Gap(slots.next().map_or("value", |&slot| noun(slot)).to_owned()),
            };
            let description = if let Slot::Nothing = gives { "sentence" } else { noun(*gives) };
            Phrase { parts: parts_of_outline(name).map(part).collect(), description: description.to_owned() }
        })
    })
}

fn noun(slot: Slot) -> &'static str {
    match slot {
        Slot::Number => "number",
        Slot::Character => "character",
        Slot::Bool => "bool",
        Slot::Text => "string",
        Slot::Type => "type",
        Slot::ArrayOf(_) => "array",
        Slot::Map => "map",
        Slot::Matrix => "matrix",
        Slot::Nothing | Slot::Any | Slot::Shared | Slot::MapValue => "value",
    }
}

impl Checker<'_, '_> {
    /// Goes at the end of the variable's scope.
    pub(super) fn note_variable(&mut self, id: VariableId, span: Span, is_global: bool) {
        if !self.is_noting() {
            return;
        }
        let variable = &self.program[id];
        let Some((findings, scope)) = self.findings.as_mut().zip(variable.scope) else { return };
        let new = || FoundVariable { name: variable.name.clone(), scope, is_global, types: Vec::new() };
        let types = &mut findings.variables.entry(span).or_insert_with(new).types;
        let described = (variable.type_id != UNKNOWN).then(|| self.types.one(variable.type_id));
        types.extend(described.filter(|described| !types.contains(described)));
    }

    pub(super) fn note_type(&mut self, span: Span, constructor: usize) {
        if let Some(definition) = self.types.constructors[constructor].span {
            self.note(|findings| findings.mentions.push((span, definition)));
        }
    }

    pub(super) fn note_field(&mut self, span: Span, structure: TypeId, index: Option<u32>) {
        let is_own = self.types.structure(structure).is_some_and(|index| self.types.constructors[index].span.is_some());
        let definition = match index {
            Some(index) if is_own => Some(self.types.fields(structure)[index as usize].span),
            _ => None,
        };
        self.note(|findings| {
            findings.fields.push(span);
            findings.mentions.extend(definition.map(|definition| (span, definition)));
        });
    }

    /// `slots` say which pieces are the arguments.
    pub(super) fn note_call(
        &mut self,
        target: Target,
        pieces: &[Piece],
        slots: &[usize],
        types: &[TypeId],
        result: TypeId,
    ) {
        if !self.is_noting() {
            return;
        }
        let mut arguments = types.iter();
        let mut words = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            if let Some(&argument) = slots.contains(&index).then(|| arguments.next()).flatten() {
                words.push(format!("<{}>", self.types.name(argument).trim_matches(['(', ')'])));
                continue;
            }
            words.push(piece.word.or(piece.field).unwrap_or_default().to_owned());
            match target {
                Target::Field(field) if index + 2 == slots[0] => self.note_field(piece.span, types[0], Some(field)),
                _ if self.text[piece.span.range()].starts_with(['_', '"']) => {
                    self.note_field(piece.span, UNKNOWN, None)
                }
                _ => {}
            }
        }
        if let Target::Program(declared) = target {
            return self.note_callee(pieces, slots, declared);
        }
        let gives = if matches!(result, TypeId::NOTHING | UNKNOWN) {
            String::new()
        } else {
            format!("\noutputs {}", self.types.one(result))
        };
        self.note(|findings| findings.notes.push((span_of_pieces(pieces), words.join(" ") + &gives)));
    }

    /// Of a call whose arguments are wrong, the words may still say what was meant.
    pub(super) fn note_failed_call(&mut self, pieces: &[Piece]) {
        if self.is_noting() {
            let names = self.function_names.matches(pieces.iter().map(Piece::reading));
            let mut targets = names
                .into_iter()
                .flat_map(|name| self.function_names.meaning(name).iter().map(move |overload| (name, overload.target)));
            if let Some((name, Target::Program(declared))) =
                targets.find(|(_, target)| matches!(target, Target::Program(_)))
            {
                self.note_callee(pieces, &self.function_names.slots(name), declared);
            }
        }
    }

    /// The library's text is not the program's, and a speculative reading is not what was written.
    pub(super) fn is_noting(&self) -> bool {
        self.findings.is_some() && self.body.site.is_none() && self.speculation.is_none()
    }

    fn note_callee(&mut self, pieces: &[Piece], slots: &[usize], declared: usize) {
        let definition = span_of(self.functions[declared].name);
        let call = span_of_pieces(pieces);
        self.note(|findings| {
            findings.mentions.push((call, definition));
            findings.arguments.push((call, slots.iter().map(|&slot| pieces[slot].span).collect()));
        });
    }

    fn note(&mut self, add: impl FnOnce(&mut Findings)) {
        if self.is_noting()
            && let Some(findings) = self.findings.as_deref_mut()
        {
            add(findings);
        }
    }
}
