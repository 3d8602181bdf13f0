//! Choosing among the functions, fields and ready functions that share a name.

use super::library::LIBRARY;
use super::names::NameId;
use super::piece::Piece;
use super::ready::READY;
use super::row::Slot;
use super::types::{Bindings, UNKNOWN};
use super::{Checker, unknown};
use crate::languages::fortyone::syntax::Phrase;
use crate::models::typed::{Node, Operation, Primitive, TypeId};
use crate::source::Span;
use smallvec::SmallVec;

#[derive(Clone)]
pub(super) struct Overload {
    pub parameters: Vec<TypeId>,
    pub target: Target,
}

/// Of two that are equally specific, the earlier kind wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Target {
    Program(usize),
    Field(u32),
    Ready(usize),
    Library(usize),
}

pub(super) struct Choice {
    overload: Overload,
    /// Which pieces are the arguments.
    slots: Vec<usize>,
    bindings: Bindings,
}

pub(super) enum Failure {
    /// No name fits.
    Unknown,
    /// This name fits, or a field's does, and the types do not.
    Mismatch(Option<NameId>),
    /// Two of the program's functions fit equally well.
    Ambiguous(usize, usize),
    /// An argument has had its own error.
    Reported,
}

impl Target {
    fn is_of_library(self) -> bool {
        matches!(self, Self::Library(_))
    }
}

impl Choice {
    pub fn is_of_library(&self) -> bool {
        self.overload.target.is_of_library()
    }
}

/// Whether a value can serve as this type. A literal of one letter is a string where it has to be.
pub(super) fn fits(value: &Node, wanted: TypeId) -> bool {
    value.type_id == wanted
        || value.type_id == UNKNOWN
        || wanted == UNKNOWN
        || (is_letter(value) && wanted == TypeId::TEXT)
}

/// A value that [`fits`], or a character that the library takes for a string, as that type.
pub(super) fn settle(value: Node, wanted: TypeId) -> Node {
    match value.operation {
        Operation::Character(letter) if wanted == TypeId::TEXT => {
            Node::leaf(Operation::Text(letter.to_string().into()), wanted, value.span)
        }
        _ if value.type_id == TypeId::CHARACTER && wanted == TypeId::TEXT => {
            let span = value.span;
            Node::new(Operation::Primitive(Primitive::FromCharacter), vec![value], wanted, span)
        }
        _ => value,
    }
}

/// Whether the pieces are `the FIELD of VALUE`.
pub(super) fn names_field(pieces: &[Piece]) -> bool {
    matches!(pieces, [the, field, of, whole] if the.is("the") && field.field.is_some() && of.is("of") && whole.value.is_some())
}

/// The piece that names a field, and the arguments' indices, if the phrase reads or sets one.
pub(super) fn field_form(pieces: &[Piece]) -> Option<(usize, Vec<usize>)> {
    match pieces {
        [set, middle @ .., to, value]
            if set.is("Set") && names_field(middle) && to.is("to") && value.value.is_some() =>
        {
            Some((2, vec![4, 6]))
        }
        _ => names_field(pieces).then(|| (1, vec![3])),
    }
}

pub(super) fn arguments<'p>(pieces: &'p [Piece], slots: &[usize]) -> Vec<&'p Node> {
    slots.iter().filter_map(|&slot| pieces[slot].value.as_ref()).collect()
}

fn is_letter(value: &Node) -> bool {
    matches!(value.operation, Operation::Character(_))
}

impl Checker<'_, '_> {
    /// The library is tried last. For the functions of `ready.41pp`, the program is.
    pub(super) fn resolve(&mut self, pieces: &[Piece]) -> Result<Choice, Failure> {
        let names = self.function_names.matches(pieces.iter().map(Piece::reading));
        let is_in_ready = self.body.site.is_some();
        let is_last =
            |target: Target| if is_in_ready { matches!(target, Target::Program(_)) } else { target.is_of_library() };
        let form = field_form(pieces);
        let field =
            form.as_ref().and_then(|(named_at, slots)| self.field_overload(pieces[*named_at].field?, pieces, slots));
        for is_last_round in [false, true] {
            let takes_part = |overload: &&Overload| is_last(overload.target) == is_last_round;
            let overloads = |name: NameId| self.function_names.meaning(name).iter().filter(takes_part);
            let named = names.iter().copied().filter(|&name| overloads(name).next().is_some());
            let mut readings: Vec<_> = named.map(|name| (Some(name), self.function_names.slots(name))).collect();
            if let Some((named_at, slots)) = &form
                && readings.iter().all(|(_, own)| own != slots)
            {
                // A word is a word before it is a value, and a variable is a value before it is a field.
                let index = if pieces[*named_at].word.is_some() { 0 } else { readings.len() };
                readings.insert(index, (None, slots.clone()));
            }
            for (name, slots) in readings {
                let arguments = arguments(pieces, &slots);
                if arguments.iter().any(|argument| argument.type_id == UNKNOWN) {
                    return Err(Failure::Reported);
                }
                let is_field_form = form.as_ref().is_some_and(|(_, own)| *own == slots);
                let field = if is_field_form { field.as_ref() } else { None };
                let candidates = name.into_iter().flat_map(overloads).chain(field);
                if let Some((overload, bindings)) = self.best(candidates, &arguments)? {
                    return Ok(Choice { overload: overload.clone(), slots, bindings });
                }
            }
        }
        Err(if names.is_empty() && form.is_none() {
            Failure::Unknown
        } else {
            Failure::Mismatch(names.first().copied())
        })
    }

    /// What the program's function outputs, if one of them is what the pieces call.
    pub(super) fn output_of(&mut self, pieces: &[Piece]) -> Option<TypeId> {
        let choice = self.resolve(pieces).ok()?;
        matches!(choice.overload.target, Target::Program(_)).then(|| self.result_of(&choice, pieces))
    }

    /// The type that the chosen call gives.
    pub(super) fn result_of(&mut self, Choice { overload, slots, bindings }: &Choice, pieces: &[Piece]) -> TypeId {
        let pattern = match overload.target {
            Target::Program(declared) => self.signatures[declared].result,
            Target::Field(_) if slots.len() == 2 => TypeId::NOTHING,
            Target::Field(index) => return self.types.field_type(arguments(pieces, slots)[0].type_id, index),
            Target::Ready(index) => self.slot_type(READY[index].2),
            Target::Library(index) => self.slot_type(LIBRARY[index].2),
        };
        self.types.substitute(pattern, bindings)
    }

    /// Builds the call that was chosen, or reports why none was.
    pub(super) fn conclude(
        &mut self,
        resolution: Result<Choice, Failure>,
        mut pieces: Vec<Piece>,
        origin: Span,
        phrase: Phrase,
    ) -> Node {
        let Choice { overload, slots, bindings } = match resolution {
            Ok(choice) => choice,
            Err(failure) => {
                self.note_failed_call(&pieces);
                self.explain(failure, &pieces, phrase).into_iter().for_each(|error| self.report(error));
                return unknown(origin);
            }
        };
        let mut operands = Vec::with_capacity(slots.len());
        for (&slot, &pattern) in slots.iter().zip(&overload.parameters) {
            let wanted = self.types.substitute(pattern, &bindings);
            operands.extend(pieces[slot].value.take().map(|value| settle(value, wanted)));
        }
        let first = pieces[slots.first().map_or(0, |&slot| slot)].span;
        let types: SmallVec<[TypeId; 4]> = operands.iter().map(|operand| operand.type_id).collect();
        let call = match overload.target {
            Target::Program(declared) => self.call_declared(declared, bindings, operands, origin),
            Target::Field(index) if operands.len() == 2 => {
                Node::statement(Operation::SetField(index), operands, origin)
            }
            Target::Field(index) => {
                let held = self.types.field_type(operands[0].type_id, index);
                Node::new(Operation::Field(index), operands, held, origin)
            }
            Target::Ready(index) => self.ready_call(&READY[index], operands, &bindings, origin, first),
            Target::Library(index) => self.ready_call(&LIBRARY[index], operands, &bindings, origin, first),
        };
        self.note_call(overload.target, &pieces, &slots, &types, call.type_id);
        call
    }

    fn field_overload(&mut self, name: &str, pieces: &[Piece], slots: &[usize]) -> Option<Overload> {
        let whole = pieces[slots[0]].value.as_ref()?.type_id;
        let index = self.types.field_index(whole, name)?;
        let parameters =
            [self.types.pattern(self.types.structure(whole)?), self.types.fields(whole)[index as usize].pattern];
        Some(Overload { parameters: parameters[..slots.len()].to_vec(), target: Target::Field(index) })
    }

    /// Of the overloads that fit with the fewest letters read as strings, the most specific.
    fn best<'o>(
        &self,
        overloads: impl Iterator<Item = &'o Overload>,
        arguments: &[&Node],
    ) -> Result<Option<(&'o Overload, Bindings)>, Failure> {
        let mut fitting: Vec<_> =
            overloads.filter_map(|overload| Some((overload, self.bind(overload, arguments)?))).collect();
        let fewest = fitting.iter().map(|(_, (strings, _))| *strings).min();
        fitting.retain(|(_, (strings, _))| Some(*strings) == fewest);
        fitting.sort_by_key(|(overload, _)| overload.target);
        let is_unbeaten = |&index: &usize| {
            let own = fitting[index].0;
            fitting.len() == 1 || !fitting.iter().any(|(other, _)| self.covers(own, other) && !self.covers(other, own))
        };
        let mut unbeaten = (0..fitting.len()).filter(is_unbeaten);
        let Some(first) = unbeaten.next() else { return Ok(None) };
        if let (Target::Program(one), Some(Target::Program(other))) =
            (fitting[first].0.target, unbeaten.next().map(|second| fitting[second].0.target))
        {
            return Err(Failure::Ambiguous(one, other));
        }
        let (overload, (_, bindings)) = fitting.swap_remove(first);
        Ok(Some((overload, bindings)))
    }

    /// How many letters must be strings for the overload to fit, and what its type variables stand for.
    fn bind(&self, overload: &Overload, arguments: &[&Node]) -> Option<(usize, Bindings)> {
        let mut bindings = Vec::new();
        if let Target::Library(index) = overload.target
            && let [[Slot::Shared]] = LIBRARY[index].1
            && !self.types.is_shared(arguments[0].type_id)
        {
            return None;
        }
        // The other arguments bind the type variables first. The library takes any character for a string.
        let is_flexible =
            |value: &Node| is_letter(value) || (overload.target.is_of_library() && value.type_id == TypeId::CHARACTER);
        let pairs = || overload.parameters.iter().copied().zip(arguments);
        let mut unify = |pattern, actual| {
            self.types.unify(pattern, actual, &mut bindings)
                || (overload.target.is_of_library() && (pattern, actual) == (TypeId::TEXT, TypeId::CHARACTER))
        };
        if !pairs().filter(|(_, value)| !is_flexible(value)).all(|(pattern, value)| unify(pattern, value.type_id)) {
            return None;
        }
        let mut strings = 0;
        for (pattern, _) in pairs().filter(|(_, value)| is_flexible(value)) {
            if !unify(pattern, TypeId::CHARACTER) {
                strings += unify(pattern, TypeId::TEXT).then_some(1)?;
            }
        }
        Some((strings, bindings))
    }

    /// Whether `general` takes whatever `specific` does.
    fn covers(&self, general: &Overload, specific: &Overload) -> bool {
        let mut bindings = Vec::new();
        general
            .parameters
            .iter()
            .zip(&specific.parameters)
            .all(|(&pattern, &actual)| self.types.unify(pattern, actual, &mut bindings))
    }
}
