//! Variables, structures, arrays and matrices.

use super::Builder;
use super::expression::pieces_of;
use crate::models::typed::ir::{Action, Failure, Frequency, Kind, Location, Operand, Operands, Test};
use crate::models::typed::primitives::Effect;
use crate::models::typed::{Arithmetic, Comparison, Node, Operation, Shape, Storage, TypeId, VariableId};
use crate::source::Span;
use esoc_runtime::abi;
use esoc_runtime::typed::layout::{MATRIX_HEIGHT, MATRIX_STRIDE, MATRIX_WIDTH};
use esoc_runtime::typed::{array, matrix};
use smallvec::smallvec;

const ONE: Operand = Operand::Word(2);
/// A larger structure is filled a field at a time, so that its values are not all held at once.
const FEW_FIELDS: usize = 16;

impl<'p> Builder<'_, 'p> {
    pub(super) fn read(&mut self, id: VariableId, span: Span) -> Operand {
        match self.home(id) {
            Some((location, base)) => {
                self.value(self.unit.kind(self.program[id].type_id), Action::Load(location), &base, span)
            }
            None => self.register(id).into(),
        }
    }

    pub(super) fn assign_variable(&mut self, id: VariableId, node: &'p Node) {
        let pieces = self.pieces(&node.operands[0]);
        match self.home(id) {
            Some((location, base)) => self.store(location, &base, &pieces, self.slot_kind(id), node),
            None => {
                let value = self.join(&pieces, node.operands[0].span);
                self.set_variable(id, value, node.span);
            }
        }
    }

    /// A variable in memory must hold nothing yet.
    pub(super) fn set_variable(&mut self, id: VariableId, value: Operand, span: Span) {
        if let Some((location, base)) = self.home(id) {
            return self.fill(location, &base, value, span);
        }
        let register = self.register(id);
        let temporary = value.register().filter(|&given| self.procedure[given].variable.is_none());
        match self.procedure[self.block].instructions.last_mut() {
            Some(last) if temporary.is_some() && last.result == temporary => last.result = Some(register),
            _ => self.emit(Some(register), Action::Copy, &[value], span),
        }
    }

    /// Stores a value where there is no object.
    pub(super) fn fill(&mut self, location: Location, base: &[Operand], value: Operand, span: Span) {
        self.emit(None, Action::Store(location), &[base, &[value, Operand::ZERO]].concat(), span);
    }

    pub(super) fn new_structure(&mut self, node: &'p Node, fields: &[u32]) -> Operand {
        let mut in_order = vec![Operand::ZERO; fields.len()];
        if fields.len() <= FEW_FIELDS {
            let values = self.operands(&node.operands);
            fields.iter().zip(values).for_each(|(&field, value)| in_order[field as usize] = value);
            return self.outcome(node, Action::NewStructure, &in_order);
        }
        let structure = self.outcome(node, Action::NewStructure, &in_order);
        for (&field, value) in fields.iter().zip(&node.operands) {
            let value = self.expression(value);
            self.fill(Location::Field(field), &[structure], value, node.span);
        }
        structure
    }

    pub(super) fn new_array(&mut self, node: &'p Node) -> Operand {
        let (span, location) = (node.span, self.element_location(node.type_id));
        let size = self.expression(&node.operands[0]);
        let function = if self.unit.cyclic_types[node.type_id.0 as usize] { array::NEW_CYCLIC } else { array::NEW };
        let element_bytes = Operand::Word(if location == Location::Flag { 1 } else { 8 });
        let array = self.outcome(node, Action::runtime(function), &[size, element_bytes, Operand::Location]);
        if let Some(element) = node.operands.get(1)
            && size != Operand::ZERO
        {
            let length = self.value(Kind::Number, Action::Length, &[array], span);
            let position = self.value(Kind::Number, Action::Copy, &[ONE], span);
            let test = Action::Branch(Test::Compare(Comparison::AtMost));
            self.repeat_while(
                |this, targets| this.end(test, &[position, length], span, &targets, targets[0]),
                |this, _| {
                    let value = this.expression(element);
                    this.fill(location, &[array, position], value, span);
                    this.emit(position.register(), Action::Small(Arithmetic::Add), &[position, ONE], span);
                },
            );
        }
        array
    }

    /// A field or an element.
    pub(super) fn part_of_object(&mut self, node: &'p Node) -> Operand {
        let operands = self.operands(&node.operands);
        let (location, base) = self.locate(node, &operands);
        self.outcome(node, Action::Load(location), &base)
    }

    pub(super) fn set_part_of_object(&mut self, node: &'p Node) {
        let (value, leading) = node.operands.split_last().expect("it has a value");
        let operands = self.operands(leading.iter().chain(pieces_of(value)));
        let (leading, pieces) = operands.split_at(leading.len());
        match self.locate(node, leading) {
            (Location::Side(field), base) => {
                let action = Action::Runtime { function: matrix::RESIZE, effect: Effect::Changes, takes_first: false };
                self.emit(
                    None,
                    action,
                    &[base[0], Operand::Word(field.into()), pieces[0], Operand::Location],
                    node.span,
                );
            }
            (location, base) => self.store(location, &base, pieces, self.unit.kind(value.type_id), node),
        }
    }

    pub(super) fn append(&mut self, node: &'p Node) {
        let (span, operands) = (node.span, self.operands(&node.operands));
        let (value, array) = (operands[0], operands[1]);
        let length = self.value(Kind::Number, Action::Length, &[array], span);
        let (roomy, full) = (self.new_block(), self.procedure.start_block(Frequency::Rare));
        self.end(Action::Branch(Test::Room), &[array, length], span, &[roomy, full], full);
        self.emit(None, Action::runtime(array::GROW), &[array, Operand::Location], span);
        self.jump(roomy, roomy);
        let length = self.value(Kind::Number, Action::Small(Arithmetic::Add), &[length, ONE], span);
        self.fill(self.element_location(node.operands[1].type_id), &[array, length], value, span);
        self.emit(None, Action::SetLength, &[array, length], span);
    }

    pub(super) fn remove_last(&mut self, node: &'p Node) {
        let (span, array_type) = (node.span, node.operands[0].type_id);
        let array = self.expression(&node.operands[0]);
        let length = self.value(Kind::Number, Action::Length, &[array], span);
        let failure = Failure::Message("cannot remove the last element of an empty array");
        self.emit(None, Action::Check(Test::Compare(Comparison::Greater), failure), &[length, Operand::ZERO], span);
        let Shape::Array(element) = self.program[array_type].shape else { unreachable!("the operand is an array") };
        self.store(
            self.element_location(array_type),
            &[array, length],
            &[Operand::ZERO],
            self.unit.kind(element),
            node,
        );
        let length = self.value(Kind::Number, Action::Small(Arithmetic::Subtract), &[length, ONE], span);
        self.emit(None, Action::SetLength, &[array, length], span);
    }

    /// Replaces what a location holds by the pieces, joined. That is let go of first: if it is the
    /// first piece, this leaves it one owner, so it grows in place.
    fn store(&mut self, location: Location, base: &[Operand], pieces: &[Operand], kind: Kind, node: &Node) {
        if !kind.is_counted() {
            return self.fill(location, base, pieces[0], node.span);
        }
        let old = self.value(kind, Action::Load(location), base, node.span);
        let first = if let [value] = *pieces { value } else { Operand::ZERO };
        self.value(kind, Action::Store(location), &[base, &[first, old]].concat(), node.span);
        if let ([_, _, ..], Some(value)) = (pieces, node.operands.last()) {
            let joined = self.join(pieces, value.span);
            self.fill(location, base, joined, node.span);
        }
    }

    /// Checks any indices among the operands of a node that reads or sets a part of an object.
    fn locate(&mut self, node: &Node, operands: &[Operand]) -> (Location, Operands) {
        let (span, whole) = (node.span, node.operands[operands.len() - 1].type_id);
        match (&node.operation, operands) {
            (&(Operation::Field(field) | Operation::SetField(field)), _) => {
                let is_side = matches!(self.program[whole].shape, Shape::Matrix(_));
                (if is_side { Location::Side(field) } else { Location::Field(field) }, operands.into())
            }
            (_, &[index, array]) => {
                let length = self.value(Kind::Number, Action::Length, &[array], span);
                self.check_position([index, length], array::FAIL_INDEX, &[array, index], span);
                (self.element_location(whole), smallvec![array, index])
            }
            (_, &[row, column, matrix]) => {
                for (index, field) in [(row, MATRIX_HEIGHT), (column, MATRIX_WIDTH)] {
                    let side = self.value(Kind::Number, Action::Load(Location::Side(field as u32)), &[matrix], span);
                    self.check_position([index, side], matrix::FAIL_CELL, &[matrix, row, column], span);
                }
                let stride =
                    self.value(Kind::Number, Action::Load(Location::Side(MATRIX_STRIDE as u32)), &[matrix], span);
                let steps = [(Arithmetic::Subtract, ONE), (Arithmetic::Multiply, stride), (Arithmetic::Add, column)];
                let position = steps.into_iter().fold(row, |left, (arithmetic, right)| {
                    self.value(Kind::Number, Action::Small(arithmetic), &[left, right], span)
                });
                let cells = self.value(Kind::Object, Action::Load(Location::Cells), &[matrix], span);
                (Location::Element, smallvec![cells, position])
            }
            _ => unreachable!("an element has one index or two"),
        }
    }

    fn check_position(&mut self, tested: [Operand; 2], report: abi::Function, reported: &[Operand], span: Span) {
        for (test, count) in [(Test::Small, 1), (Test::Within, 2)] {
            self.emit(None, Action::Check(test, Failure::Report(report)), &[&tested[..count], reported].concat(), span);
        }
    }

    /// Where a variable is, unless that is a register.
    fn home(&self, id: VariableId) -> Option<(Location, Operands)> {
        let variable = &self.program[id];
        match variable.storage {
            Storage::Register => None,
            Storage::Frame(slot) => Some((Location::Frame(slot), smallvec![self.frame()])),
            Storage::Global(slot) => Some((Location::Global { slot, is_fixed: !variable.is_assigned }, smallvec![])),
        }
    }

    fn slot_kind(&self, id: VariableId) -> Kind {
        match self.unit.kind(self.program[id].type_id) {
            Kind::Object => Kind::Optional,
            kind => kind,
        }
    }

    fn element_location(&self, array: TypeId) -> Location {
        if self.program[array].shape == Shape::Array(TypeId::BOOL) { Location::Flag } else { Location::Element }
    }
}
