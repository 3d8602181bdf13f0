//! The run-time errors.

use super::Lowering;
use crate::models::tape::ir::{Check, Cost, Edge, Scan, Side};
use crate::models::tape::polynomial::Polynomial;
use crate::source::Span;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value};
use esoc_runtime::tape;

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn check(&mut self, check: &Check, span: Span) {
        self.check_after(check, |this| Some(this.cost(check.steps.as_ref()?)), span);
    }

    /// `steps` are those of the whole scan, whose last bracket comes after the move that may have left the tape.
    pub(super) fn check_scan(&mut self, scan: &Scan, steps: Value, span: Span) {
        self.check_after(&Check::always(scan.edge()), |this| Some(this.builder.ins().iadd_imm_s(steps, -1)), span);
    }

    /// `steps` works out [`Check::steps`], which is needed only if the check fails.
    fn check_after(&mut self, check: &Check, steps: impl FnOnce(&mut Self) -> Option<Value>, span: Span) {
        let (comparison, index, bound) = self.on_tape(check.edge);
        let is_off = self.builder.ins().icmp(comparison.complement(), index, bound);
        let (rare, next) = (self.builder.create_cold_block(), self.builder.create_block());
        self.builder.ins().brif(is_off, rare, &[], next, &[]);
        self.builder.enter_sealed(rare);

        // Keeping values in registers for the sake of this path would slow the usual one.
        let at_hand = (self.origin.take(), std::mem::take(&mut self.loaded));
        for condition in &check.conditions {
            let holds = self.builder.create_cold_block();
            self.jump_on(condition, holds, next);
            self.builder.enter_sealed(holds);
        }
        let cells_beyond = |this: &mut Self| {
            let (nearer, further) = if check.edge.side == Side::Left { (index, bound) } else { (bound, index) };
            let bytes = this.builder.ins().isub(further, nearer);
            this.builder.ins().ushr_imm_u(bytes, i64::from(this.machine.width.bytes().ilog2()))
        };
        if let Some(steps) = steps(self) {
            // Of the moves that would be off the tape, only the first is made.
            let excess = cells_beyond(self);
            let unmade = self.builder.ins().iadd_imm_s(excess, -1);
            let steps = self.builder.ins().isub(steps, unmade);
            self.require_steps(steps, check.steps.as_deref() == Some(&Cost::of(check.run.into())), span);
        }
        let mut location = self.location(span);
        // A routine's errors name the copy that called it, and not a command of the run.
        if check.run > 1 && self.location.is_none() {
            let excess = cells_beyond(self);
            let after_run = self.builder.ins().iadd_imm_s(location, i64::from(check.run));
            location = self.builder.ins().isub(after_run, excess);
        }
        let failure = match check.edge.side {
            Side::Left if self.machine.is_adjustable => tape::LEAVE_LEFT_WITH_CURE,
            Side::Left => tape::LEAVE_LEFT,
            Side::Right if self.machine.is_adjustable => tape::LEAVE_RIGHT_WITH_CURE,
            Side::Right => tape::LEAVE_RIGHT,
        };
        self.builder.fail_with(failure, location);
        self.builder.enter_sealed(next);
        (self.origin, self.loaded) = at_hand;
    }

    /// A comparison of the index with a bound, which holds when the edge is on the tape.
    pub(super) fn on_tape(&mut self, edge: Edge) -> (IntCC, Value, Value) {
        let bytes = self.machine.width.bytes();
        let (comparison, bound) = match (edge.side, self.length) {
            (Side::Left, _) => (IntCC::SignedGreaterThanOrEqual, self.builder.word(-edge.offset * bytes)),
            (Side::Right, None) => {
                (IntCC::SignedLessThanOrEqual, self.builder.word((self.machine.cells - 1 - edge.offset) * bytes))
            }
            (Side::Right, Some(length)) => {
                (IntCC::SignedLessThanOrEqual, self.builder.ins().iadd_imm_s(length, (-1 - edge.offset) * bytes))
            }
        };
        (comparison, self.far_index(edge.offset).unwrap_or_else(|| self.index()), bound)
    }

    pub(super) fn check_overflow(&mut self, value: &Polynomial, amount: i32, span: Span) {
        let value = self.value(value);
        let room = if amount < 0 { value } else { self.builder.ins().bnot(value) };
        let room = self.widen(room);
        let overflows = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, room, i64::from(amount).abs());
        let message = match amount {
            ..0 => "`-` took the cell below 0".to_owned(),
            _ => format!("`+` took the cell past {}", self.machine.width.mask()),
        };
        let caller = self.location;
        self.builder.rarely(overflows, |builder| {
            // As many commands of the run succeed as there is room for.
            let location = caller.unwrap_or_else(|| {
                let first = builder.location(span);
                builder.ins().iadd(first, room)
            });
            builder.fail_at(location, &message);
        });
    }
}
