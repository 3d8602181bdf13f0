//! Reuses what has been loaded or calculated on every path, and reads through copies. Later passes
//! then see that two tests are of the same thing.
//!
//! ```text
//! %1 = length(_a)                    %1 = length(_a)
//! _j = _i                            _j = _i
//! %2 = length(_a)            =>      %2 = %1
//! check within(_j, %2)               check within(_i, %1)
//! ```

use super::known::Known;
use crate::models::typed::analysis::flow::{self, Analysis, Edges};
use crate::models::typed::ir::{Action, BlockId, Instruction, Location, Operand, Procedure};
use crate::models::typed::primitives::Effect;

pub(super) fn run(procedure: &mut Procedure) {
    let entries = flow::solve(procedure, &mut Sharing(procedure), Known::default());
    for (block, known) in procedure.blocks.iter_mut().zip(entries) {
        if let Some(mut known) = known {
            block.instructions.iter_mut().for_each(|instruction| share(instruction, &mut known));
        }
    }
}

struct Sharing<'p>(&'p Procedure);

impl Analysis for Sharing<'_> {
    type State = Known;

    fn through(&mut self, block: BlockId, mut known: Known) -> Edges<Known> {
        let block = &self.0[block];
        block.instructions.iter().for_each(|instruction| share(&mut instruction.clone(), &mut known));
        Edges::from_elem(Some(known), block.targets.len())
    }

    fn join(&mut self, known: &mut Known, other: &Known) {
        known.intersect(other);
    }
}

fn share(instruction: &mut Instruction, known: &mut Known) {
    for operand in &mut instruction.operands {
        let copy = known.find(|entry| entry.outcome == *operand && entry.action == Action::Copy);
        *operand = copy.map_or(*operand, |copy| copy.operands[0]);
    }
    if let Some(result) = instruction.result.filter(|_| instruction.action != Action::Copy)
        && let Some(earlier) = known.outcome(&instruction.action, &instruction.operands)
    {
        *instruction = Instruction::copy(result, earlier, instruction.origin);
    }
    known.forget_about(instruction.result);
    known.forget(|earlier| outdates(&instruction.action, earlier));
    // A constant is left to `ranges`: the first turn of a loop would hide what all its turns share.
    let is_constant = instruction.action == Action::Copy && !matches!(instruction.operands[0], Operand::Register(_));
    if let Some(result) = instruction.result.map(Operand::from)
        && instruction.only_reads()
        && !is_constant
        && !instruction.operands.contains(&result)
    {
        known.learn(instruction.action.clone(), &instruction.operands, result);
    }
}

fn outdates(action: &Action, earlier: &Action) -> bool {
    match (action, earlier) {
        (Action::Store(stored), Action::Load(loaded)) => stored == loaded,
        (Action::SetLength, Action::Length) => true,
        (Action::Runtime { effect: Effect::Changes, .. }, Action::Load(Location::Global { .. })) => false,
        (Action::Runtime { effect: Effect::Changes, .. } | Action::Call(_) | Action::CheckLeaks, _) => {
            matches!(earlier, Action::Load(_) | Action::Length)
        }
        _ => false,
    }
}
