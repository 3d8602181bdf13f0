//! Translates expressions: constants, arithmetic, strings and calls of the library. Other nodes are handed on
//! from here.

use super::Builder;
use super::call::Ending;
use crate::models::typed::ir::{Action, Failure, Kind, Operand, Operands, Operator, Test};
use crate::models::typed::primitives::{Effect, Setting};
use crate::models::typed::{Node, Operation, Primitive, Shape, TypeId};
use crate::source::Span;
use esoc_runtime::typed::constant::{self, Constant};
use esoc_runtime::typed::layout::{Form, style};
use esoc_runtime::typed::{letters, show, text};
use esoc_runtime::{abi, probes};

impl<'p> Builder<'_, 'p> {
    /// A statement gives the zero word.
    pub(super) fn expression(&mut self, node: &'p Node) -> Operand {
        match node.operation {
            Operation::Integer(integer) => Operand::from_integer(integer),
            Operation::Character(character) => Operand::from_integer(u32::from(character).into()),
            Operation::Bool(truth) => Operand::Word(truth.into()),
            Operation::Decimal(ref literal) => self.constant(constant::number(literal)),
            Operation::Text(ref text) => self.constant(constant::text(text.as_bytes())),
            Operation::Read(variable) => self.read(variable, node.span),
            Operation::Block => self.block_value(node),
            Operation::Part => self.call_part(node),
            Operation::Call(callee) => self.call(node, callee),
            Operation::Primitive(primitive) => self.primitive(node, primitive),
            Operation::Arithmetic(arithmetic) => self.apply(node, Action::arithmetic(arithmetic)),
            Operation::Compare(_) | Operation::And | Operation::Or | Operation::Not => self.truth(node),
            Operation::NewStructure(ref fields) => self.new_structure(node, fields),
            Operation::NewArray => self.new_array(node),
            Operation::Field(_) | Operation::Element => self.part_of_object(node),
            Operation::Length if node.operands[0].type_id == TypeId::TEXT => self.apply(node, Action::Letters),
            Operation::Length => self.apply(node, Action::Length),
            Operation::Join => {
                let pieces = self.pieces(node);
                self.join(&pieces, node.span)
            }
            Operation::ToText => self.text_of(node),
            Operation::ToCharacter if node.operands[0].type_id == TypeId::NUMBER => self.character_of_code(node),
            Operation::ToCharacter => self.delegate(node, text::TO_CHARACTER, &[Operand::Location]),
            Operation::Code => self.apply(node, Action::Copy),
            Operation::Write { is_quoted, ends_line } => self.write(node, is_quoted, ends_line),
            _ => {
                self.statement(node);
                Operand::ZERO
            }
        }
    }

    /// Evaluates nodes in order.
    pub(super) fn operands(&mut self, nodes: impl IntoIterator<Item = &'p Node>) -> Operands {
        let nodes: Vec<&Node> = nodes.into_iter().collect();
        let last_change = nodes.iter().rposition(|node| node.effects.assigns).unwrap_or(0);
        let evaluate = |(index, node): (usize, &'p Node)| match self.expression(node) {
            // A later node might set the variable that this one has read.
            read @ Operand::Register(register) if index < last_change => {
                self.value(self.procedure[register].kind, Action::Copy, &[read], node.span)
            }
            value => value,
        };
        nodes.into_iter().enumerate().map(evaluate).collect()
    }

    /// Emits the instruction that gives a node's value, if it has one.
    pub(super) fn outcome(&mut self, node: &Node, action: Action, operands: &[Operand]) -> Operand {
        if node.type_id == TypeId::NOTHING {
            self.emit(None, action, operands, node.span);
            return Operand::ZERO;
        }
        self.value(self.unit.kind(node.type_id), action, operands, node.span)
    }

    /// Evaluates all that a chain of joins is made of, or the one value that any other node gives.
    /// The first is then read no more, so it can grow in place.
    pub(super) fn pieces(&mut self, node: &'p Node) -> Operands {
        self.operands(pieces_of(node))
    }

    pub(super) fn join(&mut self, pieces: &[Operand], span: Span) -> Operand {
        let action = Action::Runtime { function: text::JOIN, effect: Effect::None, takes_first: true };
        let join = |left, &right| self.value(Kind::Text, action.clone(), &[left, right, Operand::Location], span);
        pieces[1..].iter().fold(pieces[0], join)
    }

    fn statement(&mut self, node: &'p Node) {
        match node.operation {
            Operation::Define(variable) => {
                self.assign_variable(variable, node);
                self.kept.iter_mut().for_each(|kept| kept.push(variable));
            }
            Operation::Assign(variable) => self.assign_variable(variable, node),
            Operation::Count(counter) => {
                self.emit(None, Action::runtime(probes::COUNT), &[Operand::Word(counter.into())], node.span);
            }
            Operation::Step { limit } => self.take_step(limit, node.span),
            Operation::If => self.branches(&node.operands),
            Operation::While => self.repeat(&node.operands),
            Operation::Leave => self.end_iteration(Ending::Left, node.span),
            Operation::Skip => self.end_iteration(Ending::Skipped, node.span),
            Operation::Return => self.leave_function(node),
            Operation::SetField(_) | Operation::SetElement => self.set_part_of_object(node),
            Operation::Append => self.append(node),
            Operation::RemoveLast => self.remove_last(node),
            _ => unreachable!("every other node gives a value"),
        }
    }

    fn constant(&mut self, constant: Constant) -> Operand {
        match constant {
            Constant::Word(word) => Operand::Word(word as i64),
            Constant::Object(bytes) => Operand::Static(*self.unit.statics.entry(bytes).or_insert_with_key(|bytes| {
                self.unit.code.statics.push(bytes.clone());
                self.unit.code.statics.len() as u32 - 1
            })),
        }
    }

    fn apply(&mut self, node: &'p Node, action: Action) -> Operand {
        let operands = self.operands(&node.operands);
        self.outcome(node, action, &operands)
    }

    /// Leaves a node to the runtime, which is given its operands and then the `settings`.
    fn delegate(&mut self, node: &'p Node, function: abi::Function, settings: &[Operand]) -> Operand {
        let arguments = [&self.operands(&node.operands), settings].concat();
        self.outcome(node, Action::runtime(function), &arguments)
    }

    fn primitive(&mut self, node: &'p Node, primitive: Primitive) -> Operand {
        let row = primitive.row();
        if let Some(operator) = Operator::of_function(row.function) {
            return self.apply(node, Action::Calculate { operator, consumed: 0 });
        }
        let mut arguments = self.operands(&node.operands);
        arguments.extend(row.settings.iter().map(|&setting| self.setting(node, setting)));
        let action = Action::Runtime { function: row.function, effect: row.effect, takes_first: false };
        let result = self.outcome(node, action, &arguments);
        if row.effect == Effect::Stops {
            self.leave(Action::Unreachable, &[], node.span, &[]);
        }
        result
    }

    fn setting(&self, node: &Node, setting: Setting) -> Operand {
        Operand::Word(match setting {
            Setting::Location => return Operand::Location,
            Setting::ResultCanCycle => self.unit.cyclic_types[node.type_id.0 as usize].into(),
            Setting::ResultKeyForm => match self.program[node.type_id].shape {
                Shape::Map(TypeId::CHARACTER, _) => Form::Character as i64,
                Shape::Map(TypeId::BOOL, _) => Form::Bool as i64,
                Shape::Map(TypeId::TEXT, _) => Form::Text as i64,
                _ => Form::Number as i64,
            },
        })
    }

    /// The common types have functions of their own, so that a program links only what it needs.
    fn text_of(&mut self, node: &'p Node) -> Operand {
        match node.operands[0].type_id {
            TypeId::TEXT | TypeId::TYPE => self.expression(&node.operands[0]),
            TypeId::NUMBER => self.delegate(node, show::NUMBER_TO_TEXT, &[Operand::Location]),
            TypeId::CHARACTER => self.delegate(node, letters::FROM_CHARACTER, &[Operand::Location]),
            TypeId(description) => {
                self.delegate(node, show::TO_TEXT, &[Operand::Word(description.into()), Operand::Location])
            }
        }
    }

    fn write(&mut self, node: &'p Node, is_quoted: bool, ends_line: bool) -> Operand {
        let written = node.operands[0].type_id;
        let quotes = if is_quoted && written != TypeId::TYPE { style::QUOTED } else { 0 };
        let style = Operand::Word((quotes | if ends_line { style::NEWLINE } else { 0 }) as i64);
        match written {
            TypeId::TEXT | TypeId::TYPE => self.delegate(node, show::WRITE_TEXT, &[style, Operand::Location]),
            TypeId::NUMBER => self.delegate(node, show::WRITE_NUMBER, &[style, Operand::Location]),
            TypeId(description) => {
                self.delegate(node, show::WRITE, &[Operand::Word(description.into()), style, Operand::Location])
            }
        }
    }

    fn character_of_code(&mut self, node: &'p Node) -> Operand {
        let code = self.expression(&node.operands[0]);
        for test in [Test::Small, Test::Code] {
            self.emit(None, Action::Check(test, Failure::Report(text::FAIL_CODE)), &[code, code], node.span);
        }
        self.outcome(node, Action::Copy, &[code])
    }
}

pub(super) fn pieces_of(mut node: &Node) -> Vec<&Node> {
    let mut pieces = Vec::new();
    while node.operation == Operation::Join {
        pieces.push(&node.operands[1]);
        node = &node.operands[0];
    }
    pieces.push(node);
    pieces.reverse();
    pieces
}
