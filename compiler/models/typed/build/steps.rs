//! `--max-steps`. The count is a small integer in a global of its own, so a loop keeps it in a register like any other.

use super::Builder;
use crate::models::typed::ir::{Action, Failure, Kind, Location, Operand, Test};
use crate::models::typed::{Arithmetic, Comparison};
use crate::source::Span;

/// A greater limit is no small integer. No program gets this far, since each step takes an instruction.
const GREATEST_COUNT: u64 = 1 << 60;

impl Builder<'_, '_> {
    pub(super) fn take_step(&mut self, limit: u64, span: Span) {
        let globals = &mut self.unit.code.globals;
        let slot = *self.unit.step_slot.get_or_insert_with(|| std::mem::replace(globals, *globals + 1));
        let counter = Location::Global { slot, is_fixed: false };
        let small = |number: u64| Operand::Word(2 * number as i64);

        let taken = self.value(Kind::Word, Action::Load(counter), &[], span);
        let check = Action::Check(Test::Compare(Comparison::Less), Failure::Report(esoc_runtime::steps::EXCEED));
        self.emit(None, check, &[taken, small(limit.min(GREATEST_COUNT)), Operand::Word(limit as i64)], span);
        let more = self.value(Kind::Word, Action::Small(Arithmetic::Add), &[taken, small(1)], span);
        self.fill(counter, &[], more, span);
    }
}
