//! Loads and stores.
//!
//! A computed address may be that of a word which is being kept in a register. One comparison tells whether it
//! lies among the held words. If so, a cold path brings memory and the registers into step around the access.

use super::Lowering;
use super::registers::Bypass;
use crate::backend::WORD;
use crate::models::lines::Operator;
use crate::models::lines::graph::{self, Cell, Instruction};
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use esoc_runtime::lines::FAIL_ADDRESS;

/// Held words that start below this are taken to start at 0, which makes their test cheaper.
const NEAR_ZERO: u32 = 4;

/// What is done at a computed address.
#[derive(Clone, Copy)]
enum Access {
    Load,
    Store(Value),
}

impl Lowering<'_, '_, '_> {
    pub(super) fn load(&mut self, address: graph::Value, span: Span) -> Value {
        let pointer = self.pointer(address, Access::Load, span);
        self.read_word(pointer, 0)
    }

    pub(super) fn store(&mut self, address: graph::Value, value: Value, span: Span) {
        let pointer = self.pointer(address, Access::Store(value), span);
        self.write_word(value, pointer, 0);
    }

    /// Only a cold path looks at `needed`, so that the load which follows does not wait for it.
    pub(super) fn confine(&mut self, address: graph::Value, needed: graph::Value, span: Span) -> Value {
        let (address, confined) = (self.value(address), self.builder.declare_var(WORD));
        self.builder.def_var(confined, address);
        let is_outside =
            self.compare_from(IntCC::UnsignedGreaterThanOrEqual, address, 0, self.graph.machine.cells.into());
        self.rarely(is_outside, |lowering| {
            let (is_needed, first) = (lowering.truth(needed), lowering.builder.word(0));
            let address = lowering.builder.ins().select(is_needed, address, first);
            lowering.check_bounds(address, span);
            lowering.builder.def_var(confined, first);
        });
        self.builder.use_var(confined)
    }

    /// Checks a computed address, and keeps the registers right in case it is that of a word that they hold.
    fn pointer(&mut self, index: graph::Value, access: Access, span: Span) -> Value {
        let (may_be_outside, cells) = (!self.proof().is_in_bounds, self.graph.machine.cells);
        let window = self.window_to_guard(access);
        let address = self.value(index);
        let pointer = match (self.array_element(index), window) {
            (Some((element, start, true)), _) => self.element_pointer(element, start),
            (Some((element, start, false)), Some((_, end))) if self.stored != WORD && start > end.into() => {
                return self.pointer_above_held(element, start, access);
            }
            _ => self.element_pointer(address, 0),
        };

        // With the held words at the bottom of memory, their test is the bounds check too.
        let is_one_test = may_be_outside && matches!(window, Some((0, _)));
        if may_be_outside && !is_one_test {
            self.check_bounds(address, span);
        }
        let Some((start, end)) = window else { return pointer };
        let is_special = if is_one_test {
            self.compare_from(IntCC::UnsignedGreaterThanOrEqual, address, (end + 1).into(), (cells - end - 1).into())
        } else {
            self.compare_from(IntCC::UnsignedLessThanOrEqual, address, start.into(), (end - start).into())
        };
        self.rarely(is_special, |lowering| {
            if is_one_test {
                lowering.check_bounds(address, span);
            }
            lowering.access_held_word(access, pointer);
        });
        pointer
    }

    /// The lowest and the highest address at which the access must take the cold path.
    fn window_to_guard(&self, access: Access) -> Option<(u32, u32)> {
        let held = self.held();
        let is_memory_current = !held.cells().any(|cell| cell.address().is_some() && held.changes(cell));
        if self.proof().misses_registers || (matches!(access, Access::Load) && is_memory_current) {
            return None;
        }
        let (start, end) = held.window()?;
        Some((if start < NEAR_ZERO { 0 } else { start }, end))
    }

    /// The cold path. The access itself follows on the hot one, so a store is made twice.
    fn access_held_word(&mut self, access: Access, pointer: Value) {
        match access {
            Access::Load => self.bypass_registers(Bypass::ReadsMemory, |_| {}),
            Access::Store(value) => {
                self.bypass_registers(Bypass::WritesMemory, |this| this.write_word(value, pointer, 0))
            }
        }
    }

    /// An array above the held words reaches them only by wrapping round a 16-bit memory. Testing
    /// the element's number for that keeps the addition out of the way of the access.
    fn pointer_above_held(&mut self, element: Value, start: i64, access: Access) -> Value {
        let cells = i64::from(self.graph.machine.cells);
        let unwrapped = self.builder.declare_var(WORD);
        self.builder.def_var(unwrapped, element);
        let wraps = self.compare_from(IntCC::UnsignedGreaterThanOrEqual, element, 0, cells - start);
        self.rarely(wraps, |lowering| {
            let cells = lowering.builder.word(cells);
            let element = lowering.builder.ins().isub(element, cells);
            lowering.builder.def_var(unwrapped, element);
            let pointer = lowering.element_pointer(element, start);
            lowering.access_held_word(access, pointer);
        });
        let element = self.builder.use_var(unwrapped);
        self.element_pointer(element, start)
    }

    /// Splits `element + start`, and tells whether the sum certainly does not wrap.
    fn array_element(&mut self, address: graph::Value) -> Option<(Value, i64, bool)> {
        let block = &self.graph.blocks[self.current];
        let graph::Value::Result(sum) = address else { return None };
        let (Instruction::Binary(Operator::Add, operands), _) = block.instructions[sum] else { return None };
        let ([element, graph::Value::Constant(start)] | [graph::Value::Constant(start), element]) = operands else {
            return None;
        };
        Some((self.value(element), start, block.proof(sum).fits))
    }

    /// The start becomes the displacement of the instruction that uses the pointer.
    fn element_pointer(&mut self, element: Value, start: i64) -> Value {
        let shift = self.builder.word(self.stored.bytes().ilog2().into());
        let offset = self.builder.ins().ishl(element, shift);
        let pointer = self.builder.ins().iadd(self.memory, offset);
        let displacement = self.builder.word(start.wrapping_mul(self.stored.bytes().into()));
        self.builder.ins().iadd(pointer, displacement)
    }

    fn check_bounds(&mut self, address: Value, span: Span) {
        let cells = i64::from(self.graph.machine.cells);
        let is_outside = self.compare_from(IntCC::UnsignedGreaterThanOrEqual, address, 0, cells);
        self.builder.rarely(is_outside, |builder| {
            let arguments = [address, builder.word(cells), builder.location(span)];
            builder.call_runtime(FAIL_ADDRESS, &arguments);
            builder.unreachable();
        });
    }

    pub(super) fn read_word(&mut self, base: Value, offset: i32) -> Value {
        let word = self.builder.ins().load(self.stored, MemFlagsData::trusted(), base, offset);
        if self.stored == WORD { word } else { self.builder.ins().uextend(WORD, word) }
    }

    pub(super) fn write_word(&mut self, value: Value, base: Value, offset: i32) {
        let word = if self.stored == WORD { value } else { self.builder.ins().ireduce(self.stored, value) };
        self.builder.ins().store(MemFlagsData::trusted(), word, base, offset);
    }

    pub(super) fn storage(&mut self, cell: Cell) -> (Value, i32) {
        let (base, index) = match cell {
            Cell::Variable(index) => (self.variables, index),
            Cell::Word(address) => (self.memory, address),
        };
        let offset = i64::from(index) * i64::from(self.stored.bytes());
        match i32::try_from(offset) {
            Ok(offset) => (base, offset),
            Err(_) => {
                let offset = self.builder.word(offset);
                (self.builder.ins().iadd(base, offset), 0)
            }
        }
    }
}
