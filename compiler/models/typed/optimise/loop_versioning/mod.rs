//! Loop versioning: gives each loop, and each recursive function without loops, a copy that handles only small
//! integers.
//!
//! A guard enters the copy when the numbers that it reads are small. The copy has no slow paths: where the
//! original would take one, the copy jumps into the original, which goes on with the same registers. The next
//! iteration or call passes the guard again. Since no slow path rejoins the copy, `range_analysis` can then prove
//! that its numbers stay small, and remove their tests.
//!
//! ```text
//!                                            b0:  if small(_x) else b1
//!                                            b3:  if small(_x) else b2
//! b1:  if small(_x) else b2                       _x = _x *! 3 else b2
//!      _x = _x *! 3 else b2                       jump b3
//!      jump b1                       =>      b1:  if small(_x) else b2
//! b2:  _x = _x * 3                                _x = _x *! 3 else b2
//!      jump b1                                    jump b0
//!                                            b2:  _x = _x * 3
//!                                                 jump b0
//! ```

mod bounds_checks;

use super::budget::{self, Budget};
use crate::models::typed::analysis::calls::CallGraph;
use crate::models::typed::analysis::liveness::Liveness;
use crate::models::typed::analysis::order::{self, Loop};
use crate::models::typed::ir::{
    Action, Block, BlockId, Code, Frequency, Instruction, Kind, Operand, Operands, Procedure, Test,
};
use bounds_checks::Copied;
use rustc_hash::FxHashSet;
use smallvec::smallvec;

/// The most instructions that one copy has.
const SIZE: usize = 1_000;
/// Each loop within a loop is copied again, until the copies are this many times the original.
const GROWTH: usize = 3;

pub(super) fn run(code: &mut Code, budget: &mut Budget) {
    let graph = CallGraph::find(code);
    for index in budget::by_priority(code) {
        let procedure = &mut code.procedures[index];
        if !order::loops(procedure).is_empty() {
            copy_loops(procedure, budget);
        } else if graph.is_recursive(index) && procedure.size() <= SIZE {
            copy_whole(procedure, budget);
        }
    }
}

fn copy_loops(procedure: &mut Procedure, budget: &mut Budget) {
    split_at_side_exits(procedure, true);
    let (liveness, predecessors, loops) =
        (Liveness::find(procedure), order::predecessors(procedure), order::loops(procedure));
    let mut room = GROWTH * procedure.size();
    let mut guards = vec![None; procedure.blocks.len()];
    let mut copies = Vec::new();
    for (version, each) in (0..).zip(loops.iter().rev()) {
        let blocks = iterations_without_calls(procedure, each, &predecessors);
        let size: usize = blocks.iter().map(|&block| procedure[block].instructions.len()).sum();
        if (1..=SIZE.min(room)).contains(&size) && budget.spend(size) {
            room -= size;
            let first = procedure.blocks.len();
            guards[each.header.index()] = Some(copy(procedure, &blocks, each.header, Some(version), &liveness));
            copies.push((first, blocks));
        }
    }
    for id in procedure.block_ids() {
        let guard_of = |target: BlockId| guards.get(target.index()).copied().flatten().filter(|&guard| guard != id);
        procedure[id].retarget(|target| guard_of(target).unwrap_or(target));
    }
    for (first, originals) in copies {
        let copy_of = |block: &BlockId| Some(BlockId((first + originals.binary_search(block).ok()?) as u32));
        for each in &loops {
            let Some(header) = copy_of(&each.header) else { continue };
            let (blocks, live) = (each.blocks.iter().filter_map(copy_of).collect(), liveness.on_entry(each.header));
            let copied = Copied { header, blocks, original_header: each.header, live };
            let Some(entry) = bounds_checks::hoist(procedure, &copied) else { continue };
            // The guard follows the copy.
            for from in (first..=first + originals.len()).map(|index| BlockId(index as u32)) {
                let enters = |target: BlockId| target == header && !copied.blocks.contains(&from);
                procedure[from].retarget(|target| if enters(target) { entry } else { target });
            }
        }
    }
}

fn copy_whole(procedure: &mut Procedure, budget: &mut Budget) {
    let is_slow = |block: &Block| block.frequency == Frequency::Rare && block.instructions[0].steps().is_some();
    if !procedure.blocks.iter().any(is_slow) || !budget.spend(procedure.size()) {
        return;
    }
    split_at_side_exits(procedure, false);
    let start = procedure.split_block(BlockId::ENTRY, 0);
    let mut blocks = order::reverse_postorder(procedure).split_off(1);
    blocks.retain(|&block| !is_slow(&procedure[block]));
    blocks.sort_unstable();
    let guard = copy(procedure, &blocks, start, None, &Liveness::find(procedure));
    procedure[BlockId::ENTRY].targets[0] = guard;
    blocks.iter().for_each(|&block| procedure[block].frequency = Frequency::Rare);
}

/// The blocks, sorted, by which a loop can go round without a call. Calls would cost more than its tests do.
fn iterations_without_calls(procedure: &Procedure, within: &Loop, predecessors: &[Vec<BlockId>]) -> Vec<BlockId> {
    let is_quick = |&block: &BlockId| {
        within.contains(block) && !procedure[block].instructions.iter().any(|instruction| instruction.action.is_call())
    };
    let reached = |neighbours: &dyn Fn(BlockId) -> Vec<BlockId>| {
        let (mut reached, mut waiting) = (FxHashSet::default(), neighbours(within.header));
        while let Some(block) = waiting.pop() {
            if is_quick(&block) && reached.insert(block) {
                waiting.extend(neighbours(block));
            }
        }
        reached
    };
    let onward = reached(&|block| procedure[block].targets.to_vec());
    let backward = reached(&|block| predecessors[block.index()].clone());
    let iterations =
        |block: &BlockId| [&within.header, block].iter().all(|part| onward.contains(part) && backward.contains(part));
    within.blocks.iter().copied().filter(iterations).collect()
}

/// Copies the sorted `blocks`, and gives a guard: a block that chooses between `start` and its copy.
fn copy(
    procedure: &mut Procedure,
    blocks: &[BlockId],
    start: BlockId,
    version: Option<u32>,
    liveness: &Liveness,
) -> BlockId {
    let copy_of = procedure.copy_blocks(blocks);
    let mut read = FxHashSet::default();
    for &original in blocks {
        let copy = copy_of(original);
        procedure[copy].version = version;
        read.extend(procedure[copy].instructions.iter().flat_map(Instruction::reads));
        if let [.., last, end] = &*procedure[copy].instructions
            && let Some(number) = untested_number(procedure, last)
            && end.action == Action::Jump
        {
            let test = Instruction::new(None, Action::Branch(Test::Small), &[number], last.origin);
            let targets = [copy, original].map(|block| procedure[block].targets[0]);
            procedure[copy].end_with(test, &targets);
        }
        let block = &mut procedure[copy];
        if let [check, _] = &*block.instructions
            && let Some(test) = checked(check)
            && version.is_some()
        {
            block.instructions = vec![Instruction::new(None, Action::Branch(test), check.tested(), check.origin)];
            block.targets.push(original);
        }
    }
    let numbers =
        liveness.on_entry(start).iter().filter(|live| procedure[*live].kind == Kind::Number && read.contains(live));
    let numbers: Operands = numbers.map(Operand::from).collect();
    let test = Instruction::new(None, Action::Branch(Test::Small), &numbers, procedure[start].instructions[0].origin);
    let targets = smallvec![copy_of(start), start];
    procedure.add_block(Block { instructions: vec![test], targets, frequency: Frequency::Often, version: None })
}

/// Ends a block wherever the copy may have to jump into the original. One such point follows each number that
/// is loaded or returned, which the copy tests at once. With `splits_checks` each check is another: the copy of a
/// loop lets the original report the error, so that it makes no call at all.
fn split_at_side_exits(procedure: &mut Procedure, splits_checks: bool) {
    for block in procedure.block_ids() {
        for index in (0..procedure[block].instructions.len()).rev() {
            let instruction = &procedure[block].instructions[index];
            let is_check = splits_checks && checked(instruction).is_some();
            if is_check || untested_number(procedure, instruction).is_some() {
                procedure.split_block(block, index + 1);
            }
            if is_check {
                procedure.split_block(block, index);
            }
        }
    }
}

fn checked(instruction: &Instruction) -> Option<Test> {
    let Action::Check(test, _) = &instruction.action else { return None };
    if *test == Test::Stack { None } else { Some(test.clone()) }
}

/// The number that an instruction brings in from elsewhere.
fn untested_number(procedure: &Procedure, instruction: &Instruction) -> Option<Operand> {
    let action = &instruction.action;
    let is_brought =
        matches!(action, Action::Load(_) | Action::Call(_) | Action::Runtime { .. }) && !action.gives_small();
    instruction.result.filter(|&result| is_brought && procedure[result].kind == Kind::Number).map(Operand::from)
}
