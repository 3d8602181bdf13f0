//! Deferred evaluation: puts off working out the 100 decimal places of a quotient or a square root.
//!
//! It applies where the result is only ever rounded, truncated or compared. The runtime then keeps a floating-
//! point estimate, with an error bound and the operands. It does the exact arithmetic later, and only if the
//! estimate cannot decide one of those roundings or comparisons.
//!
//! ```text
//! _pull = 1 / root(_d)                          _pull = defer 1 / root(_d)
//! _x = round(_x + (_dx * _pull), 9)     =>      _x = round(_x + (_dx * _pull), 9)
//! _y = round(_y + (_dy * _pull), 9)             _y = round(_y + (_dy * _pull), 9)
//! ```

use crate::models::typed::analysis::digits::{is_long, is_smooth, read_in_full};
use crate::models::typed::ir::{Action, Instruction, Precision, Procedure, Register};
use rustc_hash::FxHashSet;

/// A deferred number keeps its inputs, which may be deferred too, to this depth.
const DEPTH: usize = 3;

type Registers = FxHashSet<Register>;

pub(super) fn run(procedure: &mut Procedure) {
    let inexact = (0..DEPTH).fold(Registers::default(), |inexact, _| may_be_inexact(procedure, &inexact));
    let mut deferred = Registers::default();
    for _ in 0..DEPTH {
        let worth = procedure.instructions().filter(|instruction| is_worth_deferring(instruction, &inexact, &deferred));
        deferred = worth.filter_map(|instruction| instruction.result).collect();
    }
    for instruction in procedure.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        let is_deferred = is_worth_deferring(instruction, &inexact, &deferred);
        // Only a formula can read a deferred number.
        if (is_deferred || instruction.reads().any(|read| deferred.contains(&read)))
            && !instruction.action.ends_block()
            && let Some(steps) = instruction.steps()
        {
            let precision = if is_deferred { Precision::Deferred } else { Precision::Exact };
            instruction.action = Action::Formula { steps: steps.into(), consumed: 0, precision };
        }
    }
}

/// The registers for which an estimate will do, given that it will for those in `inexact`.
fn may_be_inexact(procedure: &Procedure, inexact: &Registers) -> Registers {
    let mut found: Registers = procedure.instructions().flat_map(Instruction::reads).collect();
    let readers = procedure.instructions().filter(|instruction| !may_be_deferred(instruction, inexact));
    readers.flat_map(read_in_full).for_each(|register| _ = found.remove(&register));
    found
}

/// A formula that rounds or truncates is never deferred. In a loop its result would keep that of the previous
/// iteration as an operand, which would keep the one before, and the chain would grow without limit.
fn may_be_deferred(instruction: &Instruction, inexact: &Registers) -> bool {
    instruction.result.is_some_and(|result| inexact.contains(&result)) && is_smooth(instruction)
}

fn is_worth_deferring(instruction: &Instruction, inexact: &Registers, deferred: &Registers) -> bool {
    may_be_deferred(instruction, inexact)
        && (is_long(instruction) || instruction.reads().any(|read| deferred.contains(&read)))
}
