//! Many iterations of a filling loop, in one call.

use super::Lowering;
use super::registers::Bypass;
use crate::backend::WORD;
use crate::models::lines::graph::{self, Cell, Fill};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use esoc_runtime::lines::{FILL, FILL_CHUNK};

impl Lowering<'_, '_, '_> {
    pub(super) fn fill_array(&mut self, fill: Fill, operands: [graph::Value; 2]) -> Value {
        let [from, limit] = operands.map(|operand| self.value(operand));
        let to = self.builder.ins().iadd_imm_s(limit, -1);
        let (offset, bytes) = (i64::from(fill.offset), i64::from(self.stored.bytes()));

        // The counts whose word is in memory, and those whose word must be left alone.
        let room = (i64::from(self.graph.machine.cells) - offset).clamp(0, *self.graph.machine.word.values().end());
        let spared = self.held().cells().chain(fill.spared).filter_map(Cell::address);
        let spared: Vec<_> = spared.map(|address| i64::from(address) - offset).collect();

        let count = self.builder.ins().isub(to, from);
        let mut tests = vec![
            self.compare_from(IntCC::UnsignedLessThan, from, 0, room),
            self.compare_from(IntCC::UnsignedLessThan, to, 0, room),
            self.compare_from(IntCC::SignedGreaterThanOrEqual, count, 0, FILL_CHUNK as i64 / bytes),
        ];
        if let (Some(&lowest), Some(&highest)) = (spared.iter().min(), spared.iter().max()) {
            let is_above = self.compare_from(IntCC::SignedGreaterThan, from, 0, highest);
            let is_below = self.compare_from(IntCC::SignedLessThanOrEqual, to, 0, lowest);
            tests.push(self.builder.ins().bor(is_above, is_below));
        }
        let is_safe = tests[1..].iter().fold(tests[0], |all, &test| self.builder.ins().band(all, test));
        self.rarely(is_safe, |lowering| {
            lowering.bypass_registers(Bypass::Calls, |lowering| {
                let builder = &mut *lowering.builder;
                let (size, offset) = (builder.word(bytes), builder.word(offset));
                let first = builder.ins().iadd(from, offset);
                let [start, length] = [first, count].map(|words| builder.ins().imul(words, size));
                let start = builder.ins().iadd(lowering.memory, start);
                let ones = if lowering.stored == WORD { 1 } else { 0x0001_0001_0001_0001 };
                let pattern = builder.word(ones * i64::from(fill.value));
                builder.call_runtime(FILL, &[start, length, pattern]);
            })
        });
        self.builder.ins().select(is_safe, to, from)
    }
}
