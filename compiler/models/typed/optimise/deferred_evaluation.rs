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
//!
//! A search for the nearest or the largest keeps only a few of the numbers that it compares. So a copy that is made
//! after a comparison does not count as needing the digits. The register that takes it is a *keeper*, and whatever
//! else reads a keeper has its digits worked out first.
//!
//! ```text
//!      _d = root(_s)                                 _d = defer root(_s)
//!      if _d < _least else b2                        if _d < _least else b2
//!      _least = _d                      =>           _least = _d
//! b2:  ...                                      b2:  ...
//!      return _least                                 %1 = (_least)
//!                                                    return %1
//! ```

use crate::models::typed::Comparison;
use crate::models::typed::analysis::digits::{is_long, is_smooth, read_in_full};
use crate::models::typed::ir::{Action, Instruction, Kind, Precision, Procedure, Register, Step, Test};
use rustc_hash::FxHashSet;

/// A deferred number keeps its inputs, which may be deferred too, to this depth.
const DEPTH: usize = 3;

type Registers = FxHashSet<Register>;

pub(super) fn run(procedure: &mut Procedure) {
    let keepers = find_keepers(procedure);
    let inexact = (0..DEPTH).fold(Registers::default(), |inexact, _| may_be_inexact(procedure, &inexact, &keepers));
    let mut deferred = Registers::default();
    for _ in 0..DEPTH {
        let worth = procedure.instructions().filter(|instruction| is_worth_deferring(instruction, &inexact, &deferred));
        deferred = worth.filter_map(|instruction| instruction.result).collect();
    }
    let copies = procedure.instructions().filter(|instruction| instruction.action == Action::Copy);
    let keepers: Registers = copies
        .filter(|copy| copy.reads().any(|read| deferred.contains(&read)))
        .filter_map(|copy| copy.result)
        .collect();
    for instruction in procedure.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        let is_deferred = is_worth_deferring(instruction, &inexact, &deferred);
        // Only a formula can read a deferred number.
        if (is_deferred || instruction.reads().any(|read| deferred.contains(&read) || keepers.contains(&read)))
            && !instruction.action.ends_block()
            && let Some(steps) = instruction.steps()
        {
            let precision = if is_deferred { Precision::Deferred } else { Precision::Exact };
            instruction.action = Action::Formula { steps: steps.into(), consumed: 0, precision };
        }
    }
    if !keepers.is_empty() {
        work_out_keepers(procedure, &keepers);
    }
}

/// The registers that are given a copy of a quotient or a root after a comparison of it has ended its block.
fn find_keepers(procedure: &Procedure) -> Registers {
    let mut keepers = Registers::default();
    for block in procedure.blocks.iter().filter(|block| is_ordering(block.last())) {
        let long = block
            .instructions
            .iter()
            .filter(|instruction| is_long(instruction))
            .filter_map(|instruction| instruction.result);
        let compared: Vec<Register> = long.filter(|&result| block.last().reads().any(|read| read == result)).collect();
        let following = block.targets.iter().flat_map(|&target| &procedure[target].instructions);
        let copies =
            following.filter(|each| each.action == Action::Copy && each.reads().any(|read| compared.contains(&read)));
        keepers.extend(copies.filter_map(|copy| copy.result));
    }
    keepers
}

/// Gives an exact number to whatever reads a keeper and can take no deferred one.
fn work_out_keepers(procedure: &mut Procedure, keepers: &Registers) {
    for block in procedure.block_ids() {
        for mut instruction in std::mem::take(&mut procedure[block].instructions) {
            if !is_ordering(&instruction) && !matches!(instruction.action, Action::Formula { .. }) {
                for operand in instruction
                    .operands
                    .iter_mut()
                    .filter(|operand| operand.register().is_some_and(|read| keepers.contains(&read)))
                {
                    let action =
                        Action::Formula { steps: [Step::Input].into(), consumed: 0, precision: Precision::Exact };
                    let exact = procedure.temporary(Kind::Number);
                    procedure[block].instructions.push(Instruction::new(
                        Some(exact),
                        action,
                        &[*operand],
                        instruction.origin,
                    ));
                    *operand = exact.into();
                }
            }
            procedure[block].instructions.push(instruction);
        }
    }
}

/// A test for equality may become a comparison of words, so it is left out.
fn is_ordering(instruction: &Instruction) -> bool {
    matches!(instruction.action, Action::Branch(Test::Numbers(comparison, _)) if comparison != Comparison::Equal)
}

/// The registers for which an estimate will do, given that it will for those in `inexact`.
fn may_be_inexact(procedure: &Procedure, inexact: &Registers, keepers: &Registers) -> Registers {
    let mut found: Registers = procedure.instructions().flat_map(Instruction::reads).collect();
    for instruction in procedure.instructions() {
        let is_kept =
            instruction.action == Action::Copy && instruction.result.is_some_and(|result| keepers.contains(&result));
        let is_plain_ordering = is_ordering(instruction) && instruction.steps().is_some_and(|steps| steps.len() == 2);
        if !is_kept && !is_plain_ordering && !may_be_deferred(instruction, inexact) {
            read_in_full(instruction).iter().for_each(|register| _ = found.remove(register));
        }
        // A deferred number that kept a keeper's value could start a chain without limit.
        if instruction.reads().any(|read| keepers.contains(&read)) {
            instruction.result.iter().for_each(|result| _ = found.remove(result));
        }
    }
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
