//! Inlining: replaces a call that may run more than once by the body of its callee, if that is small.
//!
//! The copied instructions remember the call, so that a run-time error can still list it.
//!
//! ```text
//! check stack
//! %1 = `the twin of _n`(_i)      =>      %1 = _i + _i        ; in `the twin of _n`
//! ```

use super::budget::{self, Budget};
use crate::models::typed::analysis::calls::CallGraph;
use crate::models::typed::analysis::order;
use crate::models::typed::ir::{
    Action, Block, BlockId, Code, Declaration, Frequency, InlinedCall, InlinedId, Instruction, Location, Operand,
    Origin, Procedure, Register, Test,
};
use smallvec::smallvec;

/// The most instructions that an inlined function has.
const CALLEE_SIZE: usize = 64;
/// How many instructions a procedure may gain.
const GROWTH: usize = 240;
/// How deep inlined calls may nest, and how deep those of recursive functions may.
const DEPTH: usize = 3;
const RECURSIVE_DEPTH: usize = 2;

pub(super) fn run(code: &mut Code, budget: &mut Budget) {
    let graph = CallGraph::find(code);
    let small = |callee: &Procedure| (callee.size() <= CALLEE_SIZE && can_be_inlined(callee)).then(|| callee.clone());
    let bodies: Vec<Option<Procedure>> = code.procedures.iter().map(small).collect();
    for index in budget::by_priority(code) {
        let (caller, mut room) = (&mut code.procedures[index], GROWTH);
        for depth in 0..DEPTH {
            for site in call_sites(caller) {
                let id = callee_at(caller, site);
                if let Some(callee) = &bodies[id]
                    && callee.size() <= room
                    && (depth < RECURSIVE_DEPTH || !graph.is_recursive(id))
                    && budget.spend_on_inlining(callee.size())
                {
                    room -= callee.size();
                    splice(caller, site, callee, &callee.block_ids().collect::<Vec<_>>());
                }
            }
        }
    }
}

/// A procedure has one frame at most.
pub(super) fn can_be_inlined(callee: &Procedure) -> bool {
    let uses_frame = |instruction: &Instruction| {
        matches!(instruction.action, Action::Load(Location::Frame(_)) | Action::Store(Location::Frame(_)))
    };
    !callee.is_part && !callee.instructions().any(uses_frame)
}

/// The calls that may be repeated. Those of one block come last first, so splicing one moves none of the rest.
pub(super) fn call_sites(caller: &Procedure) -> Vec<(BlockId, usize)> {
    let in_block = |block: BlockId| {
        let instructions = caller[block].instructions.iter().enumerate().rev();
        instructions.filter_map(move |(index, instruction)| instruction.callee().map(|_| (block, index)))
    };
    let reached = order::reverse_postorder(caller).into_iter();
    reached.filter(|&block| caller[block].frequency == Frequency::Often).flat_map(in_block).collect()
}

pub(super) fn callee_at(caller: &Procedure, (block, index): (BlockId, usize)) -> usize {
    caller[block].instructions[index].callee().expect("a call site has a call").index()
}

/// Copies some of the callee's blocks, the entry first, to before a call. Where they lead to others, the call is made.
pub(super) fn splice(caller: &mut Procedure, (head, index): (BlockId, usize), callee: &Procedure, copied: &[BlockId]) {
    let call = caller[head].instructions[index].clone();
    let after = caller.split_block(head, index + 1);
    let is_checked = index > 0 && caller[head].instructions[index - 1].action.test() == Some(&Test::Stack);
    let calling = caller.split_block(head, index - usize::from(is_checked));

    let (first_block, within) = (caller.blocks.len(), InlinedId(caller.inlined.len() as u32));
    caller.inlined.push(InlinedCall { callee: callee.function, origin: call.origin });
    // The callee may itself have had calls inlined. Its records follow this one.
    let nested = |inner: Option<InlinedId>| Some(inner.map_or(within, |inner| InlinedId(within.0 + 1 + inner.0)));
    let moved = |origin: Origin| Origin { within: nested(origin.within), ..origin };
    caller.inlined.extend(callee.inlined.iter().map(|inner| InlinedCall { origin: moved(inner.origin), ..*inner }));

    let mut renamed: Vec<Option<Operand>> = vec![None; callee.registers.len()];
    let mut rename = |caller: &mut Procedure, register: Register, unchanged: Option<Operand>| {
        let Declaration { kind, variable } = callee[register];
        let variable = variable.map(|(variable, inner)| (variable, nested(inner)));
        let fresh = || unchanged.unwrap_or_else(|| caller.declare(Declaration { kind, variable }).into());
        *renamed[register.index()].get_or_insert_with(fresh)
    };
    let mut moves = Vec::new();
    for (&parameter, &argument) in callee.parameters.iter().zip(&call.operands) {
        let is_set = callee.instructions().any(|instruction| instruction.result == Some(parameter));
        // A parameter that the callee never assigns to is the argument itself.
        if is_set {
            moves.extend(rename(caller, parameter, None).register().map(|own| (own, argument)));
        } else {
            rename(caller, parameter, Some(argument));
        }
    }
    let mut entry = caller.parallel_copy(&moves, call.origin);
    entry.push(Instruction::jump());
    caller[head].instructions.pop();
    caller[head].instructions.extend(entry);
    caller[head].targets = smallvec![BlockId(first_block as u32)];

    for &original in copied {
        let mut block: Block = callee[original].clone();
        for instruction in &mut block.instructions {
            instruction.origin = moved(instruction.origin);
            instruction.result = instruction.result.and_then(|result| rename(caller, result, None).register());
            for operand in &mut instruction.operands {
                *operand = operand.register().map_or(*operand, |register| rename(caller, register, None));
            }
        }
        let copy_of = |target| copied.iter().position(|&other| other == target);
        block.retarget(|target| copy_of(target).map_or(calling, |position| BlockId((first_block + position) as u32)));
        if let Some(leaving) = block.instructions.pop_if(|last| last.action == Action::Return) {
            block
                .instructions
                .extend(call.result.map(|result| Instruction::copy(result, leaving.operands[0], leaving.origin)));
            block.instructions.push(Instruction::jump());
            block.targets.push(after);
        }
        caller.add_block(block);
    }
}
