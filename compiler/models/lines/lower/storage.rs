//! Cells and memory.
//!
//! A word that is held in a register may also be reached by a computed address. One comparison
//! tells whether an address is among the held ones; if so, a cold path brings memory and
//! registers into step around the access.

use super::Lowering;
use super::interval::Interval;
use super::registers::Region;
use crate::backend::WORD;
use crate::models::lines::Operator;
use crate::models::lines::graph::{self, Cell, Instruction};
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::Variable;
use esoc_runtime::lines::FAIL_ADDRESS;
use std::ops::RangeInclusive;

/// Held words that start below this are taken to start at 0, which makes their test cheaper.
const NEAR_ZERO: u32 = 4;

impl<'l> Lowering<'l, '_, '_> {
    pub(super) fn get(&mut self, cell: Cell) -> Value {
        if self.region().holds(cell) {
            let register = self.register(cell);
            return self.builder.use_var(register);
        }
        self.read_storage(cell)
    }

    pub(super) fn set(&mut self, cell: Cell, value: Value) {
        if self.region().holds(cell) {
            let (register, value) = (self.register(cell), self.builder.settled(value));
            return self.builder.def_var(register, value);
        }
        self.write_storage(cell, value);
    }

    pub(super) fn load(&mut self, address: graph::Value, span: Span) -> Value {
        let is_stale = self.held_words().any(|cell| self.region().changes(cell));
        let pointer = self.pointer(address, is_stale, span, |_, _| {});
        self.read_word(pointer, 0)
    }

    pub(super) fn store(&mut self, address: graph::Value, value: Value, span: Span) {
        let pointer = self.pointer(address, true, span, |lowering, pointer| {
            lowering.write_word(value, pointer, 0);
            lowering.held_words().for_each(|cell| lowering.reload(cell));
        });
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

    /// Copies a cell from its register to its storage.
    pub(super) fn spill(&mut self, cell: Cell) {
        let register = self.register(cell);
        let value = self.builder.use_var(register);
        self.write_storage(cell, value);
    }

    /// Copies a cell from its storage to its register.
    pub(super) fn reload(&mut self, cell: Cell) {
        let (register, value) = (self.register(cell), self.read_storage(cell));
        self.builder.def_var(register, value);
    }

    pub(super) fn region(&self) -> &'l Region {
        self.registers.region(self.current)
    }

    /// Checks a computed address. If `minds_held` and the word may be in a register, the held words
    /// are spilled and then `when_held` is run.
    fn pointer(
        &mut self,
        index: graph::Value,
        minds_held: bool,
        span: Span,
        when_held: impl FnOnce(&mut Self, Value),
    ) -> Value {
        let (range, cells) = (self.tracker.range(index), self.graph.machine.cells);
        let may_be_outside = range.low < 0 || range.high >= cells.into();
        let window = self.region().window().map(RangeInclusive::into_inner);
        let window =
            window.filter(|&(start, end)| minds_held && range.meet(Interval::new(start.into(), end.into())).is_some());
        let window = window.map(|(start, end)| (if start < NEAR_ZERO { 0 } else { start }, end));
        let address = self.value(index);
        let pointer = match (self.array_element(index), window) {
            (Some((element, start, true)), _) => self.element_pointer(element, start),
            (Some((element, start, false)), Some((_, end))) if self.stored != WORD && start > end.into() => {
                return self.pointer_above_held(element, start, when_held);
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
            lowering.spill_words();
            when_held(lowering, pointer);
        });
        pointer
    }

    /// An array above the held words reaches them only by wrapping round a 16-bit memory. Testing
    /// the element's number for that keeps the addition out of the way of the access.
    fn pointer_above_held(&mut self, element: Value, start: i64, when_held: impl FnOnce(&mut Self, Value)) -> Value {
        let cells = i64::from(self.graph.machine.cells);
        let unwrapped = self.builder.declare_var(WORD);
        self.builder.def_var(unwrapped, element);
        let wraps = self.compare_from(IntCC::UnsignedGreaterThanOrEqual, element, 0, cells - start);
        self.rarely(wraps, |lowering| {
            let cells = lowering.builder.word(cells);
            let element = lowering.builder.ins().isub(element, cells);
            lowering.builder.def_var(unwrapped, element);
            lowering.spill_words();
            let pointer = lowering.element_pointer(element, start);
            when_held(lowering, pointer);
        });
        let element = self.builder.use_var(unwrapped);
        self.element_pointer(element, start)
    }

    /// Splits `element + start`, and tells whether the sum certainly does not wrap.
    fn array_element(&mut self, address: graph::Value) -> Option<(Value, i64, bool)> {
        let Instruction::Binary(Operator::Add, operands) = self.graph.blocks[self.current].definition(address)? else {
            return None;
        };
        let ([element, graph::Value::Constant(start)] | [graph::Value::Constant(start), element]) = operands else {
            return None;
        };
        Some((self.value(element), start, self.tracker.apply(Operator::Add, operands).1))
    }

    /// The start becomes the displacement of the instruction that uses the pointer.
    fn element_pointer(&mut self, element: Value, start: i64) -> Value {
        let shift = self.builder.word(self.stored.bytes().ilog2().into());
        let offset = self.builder.ins().ishl(element, shift);
        let pointer = self.builder.ins().iadd(self.memory, offset);
        let displacement = self.builder.word(start.wrapping_mul(self.stored.bytes().into()));
        self.builder.ins().iadd(pointer, displacement)
    }

    fn spill_words(&mut self) {
        let region = self.region();
        self.held_words().filter(|&cell| region.changes(cell)).for_each(|cell| self.spill(cell));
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

    fn held_words(&self) -> impl Iterator<Item = Cell> + use<'l> {
        self.region().cells().filter(|cell| matches!(cell, Cell::Word(_)))
    }

    fn register(&mut self, cell: Cell) -> Variable {
        *self.held.entry(cell).or_insert_with(|| self.builder.declare_var(WORD))
    }

    fn read_storage(&mut self, cell: Cell) -> Value {
        let (base, offset) = self.storage(cell);
        self.read_word(base, offset)
    }

    fn write_storage(&mut self, cell: Cell, value: Value) {
        let (base, offset) = self.storage(cell);
        self.write_word(value, base, offset);
    }

    fn read_word(&mut self, base: Value, offset: i32) -> Value {
        let word = self.builder.ins().load(self.stored, MemFlagsData::trusted(), base, offset);
        if self.stored == WORD { word } else { self.builder.ins().uextend(WORD, word) }
    }

    fn write_word(&mut self, value: Value, base: Value, offset: i32) {
        let word = if self.stored == WORD { value } else { self.builder.ins().ireduce(self.stored, value) };
        self.builder.ins().store(MemFlagsData::trusted(), word, base, offset);
    }

    fn storage(&mut self, cell: Cell) -> (Value, i32) {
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
