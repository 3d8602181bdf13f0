//! The counter of `--max-steps`. It is in a register within a function, and in memory between two.

use super::Lowering;
use crate::backend::WORD;
use crate::models::lines::graph::{self, Fill};
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::Variable;
use cranelift_module::DataId;

#[derive(Clone, Copy)]
pub(super) struct StepCounter {
    pub limit: i64,
    /// Memory holds the steps taken and not those left, so that it can start as zero.
    pub taken: DataId,
    pub left: Variable,
}

impl Lowering<'_, '_, '_> {
    pub(super) fn load_steps(&mut self) {
        let Some(StepCounter { limit, taken, left }) = self.steps else { return };
        let (limit, address) = (self.builder.word(limit), self.builder.address_of(taken));
        let taken = self.builder.ins().load(WORD, MemFlagsData::trusted(), address, 0);
        let value = self.builder.ins().isub(limit, taken);
        self.builder.def_var(left, value);
    }

    pub(super) fn store_steps(&mut self) {
        let Some(StepCounter { limit, taken, left }) = self.steps else { return };
        let (limit, address, left) =
            (self.builder.word(limit), self.builder.address_of(taken), self.builder.use_var(left));
        let taken = self.builder.ins().isub(limit, left);
        self.builder.ins().store(MemFlagsData::trusted(), taken, address, 0);
    }

    pub(super) fn take_steps(&mut self, count: Value, span: Span) {
        let StepCounter { limit, left, .. } = self.steps.expect("steps are counted only under a limit");
        let before = self.builder.use_var(left);
        let after = self.builder.ins().isub(before, count);
        self.builder.def_var(left, after);
        let is_over = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, after, 0);
        self.builder.rarely(is_over, |builder| {
            let arguments = [builder.word(limit), builder.location(span)];
            builder.call_runtime(esoc_runtime::steps::EXCEED, &arguments);
            builder.unreachable();
        });
    }

    /// Nothing can see a fill, so it may come before the check of its steps.
    pub(super) fn take_steps_of_fill(&mut self, fill: Fill, from: graph::Value, reached: Value, span: Span) {
        if fill.steps > 0 {
            let from = self.value(from);
            let words = self.builder.ins().isub(reached, from);
            let count = self.builder.ins().imul_imm_s(words, i64::from(fill.steps));
            self.take_steps(count, span);
        }
    }
}
