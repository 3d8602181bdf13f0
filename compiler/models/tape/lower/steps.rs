//! Counting for `--max-steps`. The steps that are left live in a register, and go through memory across calls.

use super::Lowering;
use crate::backend::WORD;
use crate::models::tape::ir::{Cost, Scan};
use crate::models::tape::padding;
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

impl Lowering<'_, '_, '_, '_> {
    /// If the steps are a run of commands, an error names the very one.
    pub(super) fn steps(&mut self, cost: &Cost, is_run: bool, span: Span) {
        let steps = self.cost(cost);
        self.spend(steps, is_run, span);
    }

    pub(super) fn spend(&mut self, steps: Value, is_run: bool, span: Span) {
        let left = self.require_steps(steps, is_run, span);
        let left = self.builder.ins().isub(left, steps);
        self.set_steps_left(left);
    }

    /// Ends the program unless that many steps are left, and gives how many are.
    pub(super) fn require_steps(&mut self, steps: Value, is_run: bool, span: Span) -> Value {
        let (variable, limit) = self.steps_left.zip(self.machine.step_limit).expect("only a limited program counts");
        let (left, caller) = (self.builder.use_var(variable), self.location);
        let are_too_many = self.builder.ins().icmp(IntCC::UnsignedLessThan, left, steps);
        self.builder.rarely(are_too_many, |builder| {
            let location = caller.unwrap_or_else(|| {
                let first = builder.location(span);
                if is_run { builder.ins().iadd(first, left) } else { first }
            });
            let limit = builder.word(limit as i64);
            builder.call_runtime(esoc_runtime::steps::EXCEED, &[limit, location]);
            builder.unreachable();
        });
        left
    }

    /// Counts a scan that started at the index `start`, and checks that it is still on the tape.
    pub(super) fn count_scan(&mut self, scan: &Scan, start: Value, span: Span) {
        let end = self.index();
        let (low, high) = if scan.stride < 0 { (end, start) } else { (start, end) };
        let bytes = self.builder.ins().isub(high, low);
        let moves = self.builder.ins().ushr_imm_u(bytes, i64::from(self.machine.width.bytes().ilog2()));
        let brackets = match scan.stride.unsigned_abs() {
            stride if stride.is_power_of_two() => self.builder.ins().ushr_imm_u(moves, i64::from(stride.ilog2())),
            stride => {
                let stride = self.builder.word(stride as i64);
                self.builder.ins().udiv(moves, stride)
            }
        };
        let steps = self.builder.ins().iadd(moves, brackets);
        self.check_scan(scan, steps, span);
        self.spend(steps, false, span);
    }

    pub(super) fn cost(&mut self, cost: &Cost) -> Value {
        let may_overflow = cost.evaluate(|_| self.machine.width.mask()) == u64::MAX;
        let mut sum = self.builder.word(cost.constant as i64);
        for (coefficient, factors) in &cost.terms {
            let mut product = self.builder.word(*coefficient as i64);
            for factor in factors {
                let factor = self.value(factor);
                let factor = self.widen(factor);
                let overflow = may_overflow.then(|| self.builder.ins().umulhi(product, factor));
                product = self.builder.ins().imul(product, factor);
                product = self.saturated(product, overflow);
            }
            sum = self.builder.ins().iadd(sum, product);
            let carry = may_overflow.then(|| self.builder.ins().icmp(IntCC::UnsignedLessThan, sum, product));
            sum = self.saturated(sum, carry);
        }
        sum
    }

    fn saturated(&mut self, value: Value, overflow: Option<Value>) -> Value {
        let Some(overflow) = overflow else { return value };
        let most = self.builder.word(-1);
        self.builder.ins().select(overflow, most, value)
    }

    pub(super) fn set_steps_left(&mut self, left: Value) {
        let variable = *self.steps_left.get_or_insert_with(|| self.builder.declare_var(WORD));
        self.builder.def_var(variable, left);
    }

    /// Goes at the start of a function, and after a call.
    pub(super) fn load_steps_left(&mut self) {
        if self.machine.step_limit.is_some() {
            let (address, displacement) = self.steps_address();
            let left = self.builder.ins().load(WORD, MemFlagsData::trusted(), address, displacement);
            self.set_steps_left(left);
        }
    }

    /// Goes before a call, and at the end of a function.
    pub(super) fn store_steps_left(&mut self) {
        if let Some(variable) = self.steps_left {
            let (left, (address, displacement)) = (self.builder.use_var(variable), self.steps_address());
            self.builder.ins().store(MemFlagsData::trusted(), left, address, displacement);
        }
    }

    fn steps_address(&mut self) -> (Value, i32) {
        self.displaced(self.base, padding::STEPS_BYTES - self.padding * self.machine.width.bytes())
    }
}
