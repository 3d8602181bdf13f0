//! The value that a variable starts with: a default, a whole value, or fields.

use super::constructors::{Setting, split_settings};
use super::instance::Job;
use super::nesting::Goal;
use super::operators::run_length;
use super::overload::fits;
use super::piece::Piece;
use super::types::UNKNOWN;
use super::{Checker, unknown};
use crate::languages::fortyone::syntax::{Name, Phrase, Settings, span_of, spell_variable};
use crate::models::typed::{Node, Operation, Primitive, TypeId};
use crate::source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

/// A larger structure's default is made by a function, and not on the spot.
const FEW_FIELDS: usize = 16;

impl<'a> Checker<'_, 'a> {
    pub(super) fn first_value(&mut self, variable: Name, type_id: TypeId, written: &Settings<'a>, span: Span) -> Node {
        let settings = if written.split.iter().all(|(_, terms)| run_length(terms) == terms.len()) {
            let setting = |&(name, terms)| Setting { name, value: self.expression(terms), span: span_of(terms) };
            Some(written.split.iter().map(setting).collect())
        } else {
            self.settings_with_phrases(type_id, written.terms)
        };
        let Some(settings) = settings else { return unknown(span) };
        self.construct(&format!("{} holds", spell_variable(variable.text)), type_id, settings, span)
    }

    /// They are read as those of `a new` are. It gives nothing after an error.
    fn settings_with_phrases(&mut self, type_id: TypeId, terms: Phrase<'a>) -> Option<Vec<Setting<'a>>> {
        let span = terms[0].span;
        let mut pieces = vec![Piece::of_word(Some("a"), span), Piece::of_word(Some("new"), span)];
        pieces.push(Piece::of_value(self.type_value(type_id, span), span));
        pieces.extend(self.pieces(terms)?);
        let (mut has_form, mut is_sound) = (true, true);
        for (name, value) in split_settings(&pieces)? {
            let name = pieces[name].field?;
            let is_named = name == "value" || self.setting(type_id, name).is_some();
            has_form &= is_named && self.has_form(&pieces[value.clone()]);
            is_sound &= is_named && self.meaning(&pieces[value]).is_some();
        }
        let pieces = if is_sound { pieces } else { self.nest(pieces, Goal::Settings, has_form, terms)? };
        Some(self.settings(pieces, terms))
    }

    /// Whether a setting gives all of a value, rather than a field of it.
    pub(super) fn is_whole_value(&mut self, type_id: TypeId, name: &str, value: &Node) -> bool {
        name == "value"
            && self.setting(type_id, name).is_none_or(|(_, held)| !fits(value, held) && value.type_id == type_id)
    }

    /// `subject` starts the error for a whole value of another type.
    pub(super) fn construct(&mut self, subject: &str, type_id: TypeId, settings: Vec<Setting>, span: Span) -> Node {
        let (mut fields, is_alone) = (Vec::new(), settings.len() == 1);
        let mut given = FxHashSet::default();
        for Setting { name, value, span: value_span } in settings {
            let field = self.setting(type_id, name.text);
            self.note_field(name.span, type_id, field.map(|(index, _)| index));
            let is_whole = self.is_whole_value(type_id, name.text, &value);
            match field {
                _ if type_id == UNKNOWN => {}
                _ if is_whole && is_alone => {
                    return self.expect(value, type_id, value_span, || subject.to_owned());
                }
                _ if is_whole => self.report(
                    Diagnostic::error(name.span, "a variable cannot be given both a whole value and fields")
                        .hint("give it the value here, and change a field with `Set the FIELD of ... to ...`"),
                ),
                Some((index, _)) if !given.insert(index) => {
                    self.report(Diagnostic::error(name.span, format!("the {} has already been given", name.text)));
                }
                Some((index, held)) => {
                    fields.push((index, self.expect(value, held, value_span, || format!("the {} is", name.text))));
                }
                None => {
                    let error = self.unknown_field(type_id, name);
                    self.report(error);
                }
            }
        }
        match self.types.element(type_id) {
            _ if fields.is_empty() => self.default(type_id, span, true),
            Some(element) => {
                let operands = fields.into_iter().map(|(_, size)| size).chain(self.default_unless_zero(element, span));
                Node::new(Operation::NewArray, operands.collect(), type_id, span)
            }
            None => self.new_structure(type_id, fields, span),
        }
    }

    /// Gives nothing for the types whose default is the zero word.
    pub(super) fn default_unless_zero(&mut self, type_id: TypeId, span: Span) -> Option<Node> {
        let is_zero = matches!(type_id, TypeId::NUMBER | TypeId::CHARACTER | TypeId::BOOL | TypeId::TEXT);
        (!is_zero).then(|| self.default(type_id, span, true))
    }

    /// The fields that are not given start as their defaults.
    pub(super) fn new_structure(&mut self, type_id: TypeId, mut fields: Vec<(u32, Node)>, span: Span) -> Node {
        if type_id == self.types.matrix {
            return self.new_matrix(fields, span);
        }
        let given: FxHashSet<u32> = fields.iter().map(|&(index, _)| index).collect();
        for index in (0..self.types.fields(type_id).len() as u32).filter(|index| !given.contains(index)) {
            let held = self.types.field_type(type_id, index);
            fields.push((index, self.default(held, span, false)));
        }
        let (indices, operands): (Vec<u32>, _) = fields.into_iter().unzip();
        Node::new(Operation::NewStructure(indices.into()), operands, type_id, span)
    }

    fn new_matrix(&mut self, sides: Vec<(u32, Node)>, span: Span) -> Node {
        let type_id = self.types.matrix;
        let matrix = self.new_variable("matrix".to_owned(), type_id);
        let read = || Node::leaf(Operation::Read(matrix), type_id, span);
        let define = Node::statement(
            Operation::Define(matrix),
            vec![Node::leaf(Operation::Primitive(Primitive::NewMatrix), type_id, span)],
            span,
        );
        let resize = |(side, size)| Node::statement(Operation::SetField(side), vec![read(), size], span);
        let steps = [define].into_iter().chain(sides.into_iter().map(resize)).chain([read()]);
        Node::new(Operation::Block, steps.collect(), type_id, span)
    }

    /// The index and the type of something that a definition can give. An array has one: its size.
    pub(super) fn setting(&mut self, type_id: TypeId, name: &str) -> Option<(u32, TypeId)> {
        if self.types.element(type_id).is_some() {
            return matches!(name, "size" | "length").then_some((0, TypeId::NUMBER));
        }
        let index = self.types.field_index(type_id, name)?;
        Some((index, self.types.field_type(type_id, index)))
    }

    fn default(&mut self, type_id: TypeId, span: Span, is_outermost: bool) -> Node {
        let operation = match type_id {
            UNKNOWN => return unknown(span),
            TypeId::NUMBER => Operation::Integer(0),
            TypeId::CHARACTER => Operation::Character('\0'),
            TypeId::BOOL => Operation::Bool(false),
            TypeId::TEXT => Operation::Text("".into()),
            TypeId::TYPE => Operation::Text(self.types.name(TypeId::NUMBER).into()),
            _ if self.types.element(type_id).is_some() => {
                return Node::new(Operation::NewArray, vec![self.default(TypeId::NUMBER, span, false)], type_id, span);
            }
            _ if self.types.entry_types(type_id).is_some() => Operation::Primitive(Primitive::NewMap),
            _ if is_outermost && self.types.fields(type_id).len() <= FEW_FIELDS => {
                return self.new_structure(type_id, Vec::new(), span);
            }
            _ => Operation::Call(self.makers.get(&type_id).copied().unwrap_or_else(|| {
                let maker = self.add_function(format!("a new {}", self.types.name(type_id)), span, type_id);
                self.makers.insert(type_id, maker);
                self.jobs.push((maker, Job::Default(type_id)));
                maker
            })),
        };
        Node::leaf(operation, type_id, span)
    }
}
