//! Structures, arrays and matrices.

use super::super::{Node, Shape, TypeId};
use super::Lowering;
use super::ownership::{Hold, Operand};
use super::quick::Quick;
use super::variable::Target;
use crate::backend::WORD;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use esoc_runtime::typed::layout::{
    ARRAY_CAPACITY, ARRAY_ELEMENTS, ARRAY_LENGTH, FIRST_FIELD, MATRIX_CELLS, MATRIX_HEIGHT, MATRIX_WIDTH,
};
use esoc_runtime::typed::{array, matrix, text, value};

impl<'p> Lowering<'_, '_, '_, 'p> {
    pub(super) fn new_structure(&mut self, node: &'p Node, fields: &[u32]) -> Operand {
        let count = self.builder.word(fields.len() as i64);
        let structure = self.ask_at(value::NEW_STRUCTURE, &[count], node.span);
        for (&field, value) in fields.iter().zip(&node.operands) {
            let value = self.owned(value).value;
            self.store(value, structure, field_offset(field as usize));
        }
        self.operand(structure, node.type_id, Hold::Owned)
    }

    pub(super) fn field(&mut self, node: &'p Node, field: u32) -> Operand {
        let structure = self.expression(&node.operands[0]);
        let value = self.load(structure.value, field_offset(field as usize));
        self.taken_from(structure, value, node.type_id)
    }

    pub(super) fn set_field(&mut self, node: &'p Node, field: u32) {
        let value = &node.operands[1];
        let structure = self.operands(&node.operands[..1], Some(value))[0];
        if let Shape::Matrix(_) = self.program[structure.type_id].shape {
            // A size that is accepted is a small integer, so there is nothing to release.
            let arguments = [structure.value, self.builder.word(field.into()), self.expression(value).value];
            self.call_at(matrix::RESIZE, &arguments, node.span);
        } else {
            self.assign(value, |_| Target::Word(structure.value, field_offset(field as usize)));
        }
        self.discard(structure);
    }

    pub(super) fn new_array(&mut self, node: &'p Node) -> Operand {
        let element = self.element_type(node.type_id);
        let size = self.expression(&node.operands[0]).value;
        let element_bytes = self.builder.word(if element == TypeId::BOOL { 1 } else { WORD.bytes().into() });
        let array = self.ask_at(array::NEW, &[size, element_bytes], node.span);
        if let Some(value) = node.operands.get(1) {
            let (test, done) = (self.create_merge(), self.builder.create_block());
            let zero = self.builder.word(0);
            self.jump_with(test, zero);
            self.builder.switch_to_block(test);
            let (position, length) = (self.builder.block_params(test)[0], self.load(array, ARRAY_LENGTH));
            let is_full = self.builder.ins().icmp(IntCC::Equal, position, length);
            self.when(is_full, false, |this| _ = this.builder.ins().jump(done, &[]));
            let value = self.conditionally(|this| this.owned(value)).value;
            let number = self.number_of(position);
            let target = self.array_target(array, number, element);
            self.put(target, value);
            let next = self.builder.ins().iadd_imm_s(position, 1);
            self.jump_with(test, next);
            self.builder.seal_block(test);
            self.builder.enter_sealed(done);
        }
        self.operand(array, node.type_id, Hold::Owned)
    }

    pub(super) fn length(&mut self, node: &'p Node) -> Operand {
        let whole = self.expression(&node.operands[0]);
        let length = match whole.type_id {
            TypeId::TEXT => self.builder.ask_runtime(text::LENGTH, &[whole.value]),
            _ => self.load_shape(whole.value, ARRAY_LENGTH),
        };
        self.discard(whole);
        let length = self.number_of(length);
        self.operand(length, TypeId::NUMBER, Hold::Plain)
    }

    pub(super) fn element(&mut self, node: &'p Node) -> Operand {
        let operands = self.operands(&node.operands, None);
        let target = self.locate(&operands, node);
        let value = self.fetch(target);
        self.taken_from(operands[operands.len() - 1], value, node.type_id)
    }

    pub(super) fn set_element(&mut self, node: &'p Node) {
        let (value, operands) = node.operands.split_last().expect("it has a value");
        let operands = self.operands(operands, Some(value));
        self.assign(value, |this| this.locate(&operands, node));
        self.discard(operands[operands.len() - 1]);
    }

    pub(super) fn append(&mut self, node: &'p Node) {
        let value = self.owned(&node.operands[0]);
        let array = self.expression(&node.operands[1]);
        let (length, capacity) = (self.load(array.value, ARRAY_LENGTH), self.load(array.value, ARRAY_CAPACITY));
        let is_full = self.builder.ins().icmp(IntCC::Equal, length, capacity);
        match self.escape() {
            Some(escape) => self.give_up_if(is_full, escape),
            None => self.when(is_full, true, |this| _ = this.call_at(array::GROW, &[array.value], node.span)),
        }
        let position = self.number_of(length);
        let target = self.array_target(array.value, position, self.element_type(array.type_id));
        self.put(target, value.value);
        let length = self.builder.ins().iadd_imm_s(length, 1);
        self.store(length, array.value, ARRAY_LENGTH);
        self.discard(array);
    }

    pub(super) fn remove_last(&mut self, node: &'p Node) {
        let array = self.expression(&node.operands[0]);
        let length = self.load(array.value, ARRAY_LENGTH);
        let is_empty = self.builder.ins().icmp_imm_s(IntCC::Equal, length, 0);
        self.builder.fail_if(is_empty, node.span, "cannot remove the last element of an empty array");
        let length = self.builder.ins().iadd_imm_s(length, -1);
        self.store(length, array.value, ARRAY_LENGTH);
        let element = self.element_type(array.type_id);
        let position = self.number_of(length);
        let target = self.array_target(array.value, position, element);
        let removed = self.fetch(target);
        self.discard_all(&[self.operand(removed, element, Hold::Owned), array]);
    }

    /// Checks the indices. Those that pass are small integers, so they need no release.
    fn locate(&mut self, operands: &[Operand], node: &Node) -> Target {
        match *operands {
            [index, array] => {
                let length = self.load_shape(array.value, ARRAY_LENGTH);
                let (position, is_outside) = self.position(index, length);
                self.fail_when(is_outside, array::FAIL_INDEX, &[array.value, index.value], node.span);
                self.array_target(array.value, position, self.element_type(array.type_id))
            }
            [row, column, matrix] => {
                let [(down, _), (across, width)] =
                    [(row, MATRIX_HEIGHT), (column, MATRIX_WIDTH)].map(|(index, side)| {
                        let side = self.load_shape(matrix.value, field_offset(side));
                        let side = self.builder.ins().ushr_imm_u(side, 1);
                        let (position, is_outside) = self.position(index, side);
                        self.fail_when(
                            is_outside,
                            matrix::FAIL_CELL,
                            &[matrix.value, row.value, column.value],
                            node.span,
                        );
                        (position, side)
                    });
                let row_start = self.builder.ins().imul(down, width);
                let position = self.builder.ins().iadd(row_start, across);
                let cells = self.load_shape(matrix.value, field_offset(MATRIX_CELLS));
                self.array_target(cells, position, TypeId::NUMBER)
            }
            _ => unreachable!("an element has one index or two"),
        }
    }

    /// The index counted from 0, as a number, and whether it is anything but a position within `length`.
    fn position(&mut self, index: Operand, length: Value) -> (Value, Value) {
        let position = self.builder.ins().iadd_imm_s(index.value, -2);
        let (found, limit) = if index.is_plain() {
            (position, self.number_of(length))
        } else {
            (self.untagged_or_huge(position), length)
        };
        (position, self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, found, limit))
    }

    /// The position is a number, so it is already doubled.
    fn array_target(&mut self, array: Value, position: Value, element: TypeId) -> Target {
        let elements = self.load_shape(array, ARRAY_ELEMENTS);
        if element == TypeId::BOOL {
            let offset = self.builder.ins().ushr_imm_u(position, 1);
            return Target::Byte(self.builder.ins().iadd(elements, offset));
        }
        let offset = self.builder.ins().ishl_imm_u(position, 2);
        Target::Word(self.builder.ins().iadd(elements, offset), 0)
    }

    /// Loads what only resizing changes. Where nothing is resized, Cranelift may lift it out of loops.
    fn load_shape(&mut self, object: Value, offset: i32) -> Value {
        if !self.quick.as_ref().is_some_and(Quick::keeps_shapes) {
            return self.load(object, offset);
        }
        self.builder.ins().load(WORD, MemFlagsData::trusted().with_readonly().with_can_move(), object, offset)
    }

    fn number_of(&mut self, count: Value) -> Value {
        self.builder.ins().ishl_imm_u(count, 1)
    }

    fn element_type(&self, array: TypeId) -> TypeId {
        let Shape::Array(element) = self.program[array].shape else { unreachable!("the type is an array's") };
        element
    }
}

fn field_offset(field: usize) -> i32 {
    FIRST_FIELD + field as i32 * WORD.bytes() as i32
}
