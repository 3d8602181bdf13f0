//! Counting the owners of objects, and not counting where a value is only borrowed.

use super::super::{Node, Shape, TypeId};
use super::Lowering;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use esoc_runtime::typed::layout::{HEADER, ONE_OWNER};
use esoc_runtime::typed::value;

/// A word that has been computed, and what keeps it alive.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub value: Value,
    pub type_id: TypeId,
    pub hold: Hold,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hold {
    /// It is no object. If it is a number, it is a small integer.
    Plain,
    /// It is this very word, which is no object.
    Constant(i64),
    /// It must be released, or handed to a new owner.
    Owned,
    /// Its owner outlasts the statement.
    Stable,
    /// Its owner may let go of it during any call.
    Fleeting,
}

impl Operand {
    pub fn is_plain(self) -> bool {
        matches!(self.hold, Hold::Plain | Hold::Constant(_))
    }

    pub fn constant(self) -> Option<i64> {
        if let Hold::Constant(word) = self.hold { Some(word) } else { None }
    }
}

impl<'p> Lowering<'_, '_, '_, 'p> {
    pub(super) fn operand(&self, value: Value, type_id: TypeId, hold: Hold) -> Operand {
        let is_plain = matches!(type_id, TypeId::NOTHING | TypeId::BOOL | TypeId::CHARACTER);
        Operand { value, type_id, hold: if is_plain { Hold::Plain } else { hold } }
    }

    pub(super) fn constant(&mut self, word: i64, type_id: TypeId) -> Operand {
        Operand { value: self.builder.word(word), type_id, hold: Hold::Constant(word) }
    }

    /// Evaluates nodes in order, keeping each result alive while the later ones, and `then`, run.
    pub(super) fn operands(&mut self, nodes: &'p [Node], then: Option<&Node>) -> Vec<Operand> {
        let last_call = nodes.iter().chain(then).enumerate().filter(|(_, node)| node.effects.calls).last();
        let evaluate = |(index, node)| {
            let operand = self.expression(node);
            if last_call.is_some_and(|(last, _)| index < last) { self.keep(operand) } else { operand }
        };
        nodes.iter().enumerate().map(evaluate).collect()
    }

    /// Makes an operand last through calls.
    pub(super) fn keep(&mut self, operand: Operand) -> Operand {
        if operand.hold == Hold::Fleeting { self.own(operand) } else { operand }
    }

    pub(super) fn own(&mut self, operand: Operand) -> Operand {
        if !matches!(operand.hold, Hold::Stable | Hold::Fleeting) {
            return operand;
        }
        self.when_object(operand, |this| {
            this.add_owners(operand.value, 1);
        });
        Operand { hold: Hold::Owned, ..operand }
    }

    pub(super) fn owned(&mut self, node: &'p Node) -> Operand {
        let operand = self.expression(node);
        self.own(operand)
    }

    /// Releases an operand if it is owned.
    pub(super) fn discard(&mut self, operand: Operand) {
        if operand.hold != Hold::Owned {
            return;
        }
        if !self.may_repeat {
            return self.builder.call_runtime(value::RELEASE, &[operand.value]);
        }
        self.when_object(operand, |this| {
            let header = this.add_owners(operand.value, -1);
            let is_last = this.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, header, ONE_OWNER);
            this.when(is_last, true, |this| this.builder.call_runtime(value::FREE, &[operand.value]));
        });
    }

    pub(super) fn discard_all(&mut self, operands: &[Operand]) {
        operands.iter().for_each(|&operand| self.discard(operand));
    }

    /// A part of `whole`, which is discarded.
    pub(super) fn taken_from(&mut self, whole: Operand, value: Value, type_id: TypeId) -> Operand {
        let part = self.loaded(value, type_id, Hold::Fleeting);
        let part = if whole.hold == Hold::Owned { self.own(part) } else { part };
        self.discard(whole);
        part
    }

    fn when_object(&mut self, operand: Operand, body: impl FnOnce(&mut Self)) {
        let bit = |this: &mut Self, bit: i64| this.builder.ins().band_imm_s(operand.value, bit);
        match self.program[operand.type_id].shape {
            Shape::Array(_) | Shape::Map(..) | Shape::Structure(_) | Shape::Matrix(_) => body(self),
            Shape::Number => {
                let is_not_small = bit(self, 0b01);
                self.when(is_not_small, true, |this| {
                    let is_object = bit(this, 0b10);
                    this.when(is_object, true, body);
                });
            }
            _ => {
                let is_object = bit(self, 0b01);
                self.when(is_object, false, body);
            }
        }
    }

    fn add_owners(&mut self, object: Value, owners: i64) -> Value {
        let header = self.load(object, HEADER);
        let header = self.builder.ins().iadd_imm_s(header, owners * ONE_OWNER);
        self.store(header, object, HEADER);
        header
    }
}
