//! Expressions: constants, strings and the console, and the way to every other kind.

use super::super::primitives::Setting;
use super::super::{Node, Operation, Primitive, Shape, TypeId};
use super::Lowering;
use super::ownership::{Hold, Operand};
use crate::source::Span;
use cranelift_codegen::ir::Value;
use esoc_runtime::abi;
use esoc_runtime::typed::layout::{self, constant, style};
use esoc_runtime::typed::{show, text};

impl<'p> Lowering<'_, '_, '_, 'p> {
    pub(super) fn expression(&mut self, node: &'p Node) -> Operand {
        let type_id = node.type_id;
        let operand_type = node.operands.first().map_or(TypeId::NOTHING, |operand| operand.type_id);
        let description = i64::from(operand_type.0);
        match node.operation {
            Operation::Integer(integer) => self.constant(integer << 1, type_id),
            Operation::Character(character) => self.constant(i64::from(u32::from(character)) << 1, type_id),
            Operation::Bool(truth) => self.constant(truth.into(), type_id),
            Operation::Decimal(ref literal) => self.made_constant(constant::NUMBER, literal, type_id),
            Operation::Text(ref text) => match layout::short_text(text.as_bytes()) {
                Some(word) => self.constant(word as i64, type_id),
                None => self.made_constant(constant::TEXT, text, type_id),
            },
            Operation::Read(variable) => self.read(variable),
            Operation::Block => self.last_value(&node.operands),
            Operation::Part => self.call_part(node),
            Operation::Call(callee) => self.call(node, callee),
            Operation::Arithmetic(_) => {
                let tree = self.tree(node);
                self.compute(tree)
            }
            Operation::Compare(_) | Operation::And | Operation::Or | Operation::Not => self.truth(node),
            Operation::NewStructure(ref fields) => self.new_structure(node, fields),
            Operation::Primitive(primitive) => self.primitive(node, primitive),
            Operation::Field(field) => self.field(node, field),
            Operation::NewArray => self.new_array(node),
            Operation::Length => self.length(node),
            Operation::Element => self.element(node),
            Operation::Join => {
                let left = self.owned(&node.operands[0]);
                let right = self.expression(&node.operands[1]);
                self.join(left, right, node.span)
            }
            Operation::ToText if operand_type == TypeId::TEXT => self.expression(&node.operands[0]),
            Operation::ToText => self.delegate(node, show::TO_TEXT, &[description]),
            Operation::ToCharacter if self.program[operand_type].shape == Shape::Number => self.character_of_code(node),
            Operation::ToCharacter => self.delegate(node, text::TO_CHARACTER, &[]),
            Operation::Code => Operand { type_id, ..self.expression(&node.operands[0]) },
            Operation::Write { is_quoted, ends_line } => {
                let style = if is_quoted { style::QUOTED } else { 0 } | if ends_line { style::NEWLINE } else { 0 };
                self.delegate(node, show::WRITE, &[description, style as i64])
            }
            Operation::Define(_)
            | Operation::Assign(_)
            | Operation::If
            | Operation::While
            | Operation::Leave
            | Operation::Skip
            | Operation::Return
            | Operation::SetField(_)
            | Operation::SetElement
            | Operation::Append
            | Operation::RemoveLast => unreachable!("a statement is no operand"),
        }
    }

    /// Takes over `left`, which is not borrowed, and discards `right`.
    pub(super) fn join(&mut self, left: Operand, right: Operand, span: Span) -> Operand {
        let joined = self.ask_at(text::JOIN, &[left.value, right.value], span);
        self.discard(right);
        self.operand(joined, TypeId::TEXT, Hold::Owned)
    }

    fn primitive(&mut self, node: &'p Node, primitive: Primitive) -> Operand {
        let row = primitive.row();
        let operands = self.operands(&node.operands, Some(node));
        let mut arguments: Vec<Value> = operands.iter().map(|operand| operand.value).collect();
        arguments.extend(row.settings.iter().map(|&setting| match setting {
            Setting::Place => self.builder.place(node.span),
            Setting::Word(word) => self.builder.word(word as i64),
            Setting::OperandType(index) => self.builder.word(operands[index].type_id.0.into()),
            Setting::ResultType => self.builder.word(node.type_id.0.into()),
            Setting::ResultCanCycle => self.builder.word(self.unit.cyclic_types[node.type_id.0 as usize].into()),
            Setting::ResultKeyForm => self.builder.word(match self.program[node.type_id].shape {
                Shape::Map(TypeId::CHARACTER, _) => layout::Form::Character,
                Shape::Map(TypeId::BOOL, _) => layout::Form::Bool,
                Shape::Map(TypeId::TEXT, _) => layout::Form::Text,
                _ => layout::Form::Number,
            } as i64),
        }));
        let result = if row.function.returns {
            self.builder.ask_runtime(row.function, &arguments)
        } else {
            self.builder.call_runtime(row.function, &arguments);
            self.builder.word(0)
        };
        self.discard_all(&operands);
        self.operand(result, node.type_id, Hold::Owned)
    }

    /// Leaves a node to the runtime, which is given its operands, the `settings` and its place.
    fn delegate(&mut self, node: &'p Node, function: abi::Function, settings: &[i64]) -> Operand {
        let operands = self.operands(&node.operands, None);
        let mut arguments: Vec<Value> = operands.iter().map(|operand| operand.value).collect();
        arguments.extend(settings.iter().map(|&setting| self.builder.word(setting)));
        let result = self.call_at(function, &arguments, node.span).unwrap_or_else(|| self.builder.word(0));
        self.discard_all(&operands);
        self.operand(result, node.type_id, Hold::Owned)
    }

    fn made_constant(&mut self, kind: u8, text: &'p str, type_id: TypeId) -> Operand {
        let offset = self.unit.data.constant_offset(kind, text);
        let table = self.builder.address_of(self.unit.data.table);
        let value = self.load(table, offset);
        self.operand(value, type_id, Hold::Stable)
    }
}
