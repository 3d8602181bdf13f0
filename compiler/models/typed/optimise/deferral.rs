//! Finds the quotients and roots of which only roundings, cuts and comparisons ever see anything.
//! The runtime gives an estimate for one, and works out its 100 places only if that proves too rough.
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
    let rough = (0..DEPTH).fold(Registers::default(), |rough, _| read_roughly(procedure, &rough));
    let mut deferred = Registers::default();
    for _ in 0..DEPTH {
        let worth = procedure.instructions().filter(|instruction| is_worth_deferring(instruction, &rough, &deferred));
        deferred = worth.filter_map(|instruction| instruction.result).collect();
    }
    for instruction in procedure.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        let is_deferred = is_worth_deferring(instruction, &rough, &deferred);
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

/// The registers for which an estimate will do, given that it will for those in `rough`.
fn read_roughly(procedure: &Procedure, rough: &Registers) -> Registers {
    let mut found: Registers = procedure.instructions().flat_map(Instruction::reads).collect();
    let readers = procedure.instructions().filter(|instruction| !may_be_deferred(instruction, rough));
    readers.flat_map(read_in_full).for_each(|register| _ = found.remove(&register));
    found
}

/// A formula that cuts could keep the deferred number of its last turn, and that one the one before.
fn may_be_deferred(instruction: &Instruction, rough: &Registers) -> bool {
    instruction.result.is_some_and(|result| rough.contains(&result)) && is_smooth(instruction)
}

fn is_worth_deferring(instruction: &Instruction, rough: &Registers, deferred: &Registers) -> bool {
    may_be_deferred(instruction, rough)
        && (is_long(instruction) || instruction.reads().any(|read| deferred.contains(&read)))
}
