//! Common subexpression elimination, with copy propagation: reuses a value that every path has already loaded or
//! calculated.
//!
//! It also lets later passes see that two tests are of the same register.
//!
//! ```text
//! %1 = length(_a)                    %1 = length(_a)
//! _j = _i                            _j = _i
//! %2 = length(_a)            =>      %2 = %1
//! check within(_j, %2)               check within(_i, %1)
//! ```

use super::available::Available;
use crate::models::dataflow::{self, Analysis, Edges};
use crate::models::typed::ir::{Action, BlockId, Instruction, Operand, Procedure};

pub(super) fn run(procedure: &mut Procedure) {
    let entries = dataflow::solve(procedure, &mut Availability(procedure), [(BlockId::ENTRY, Available::default())]);
    for (block, available) in procedure.blocks.iter_mut().zip(entries) {
        if let Some(mut available) = available {
            block.instructions.iter_mut().for_each(|instruction| eliminate(instruction, &mut available));
        }
    }
}

struct Availability<'p>(&'p Procedure);

impl Analysis<BlockId> for Availability<'_> {
    type State = Available;

    fn through(&mut self, block: BlockId, mut available: Available) -> Edges<Available> {
        let block = &self.0[block];
        block.instructions.iter().for_each(|instruction| eliminate(&mut instruction.clone(), &mut available));
        Edges::from_elem(Some(available), block.targets.len())
    }

    fn join(&mut self, available: &mut Available, other: &Available) {
        available.intersect(other);
    }
}

fn eliminate(instruction: &mut Instruction, available: &mut Available) {
    for operand in &mut instruction.operands {
        let copy = available.find(|entry| entry.outcome == *operand && entry.action == Action::Copy);
        *operand = copy.map_or(*operand, |copy| copy.operands[0]);
    }
    if instruction.action != Action::Copy
        && let Some(result) = instruction.result
        && let Some(earlier) = available.outcome(&instruction.action, &instruction.operands)
    {
        *instruction = Instruction::copy(result, earlier, instruction.origin);
    }
    available.forget_about(instruction.result);
    available.forget(|earlier| instruction.action.invalidates(earlier));
    // A constant is left to `range_analysis`: the first iteration of a loop would hide what all its iterations have in common.
    let is_constant = instruction.action == Action::Copy && !matches!(instruction.operands[0], Operand::Register(_));
    if let Some(result) = instruction.result.map(Operand::from)
        && instruction.only_reads()
        && !is_constant
        && !instruction.operands.contains(&result)
    {
        available.learn(instruction.action.clone(), &instruction.operands, result);
    }
}
