//! If-conversion: replaces a short branch in a loop by a select, which the processor cannot mispredict.
//!
//! It applies where both arms only read, do a little arithmetic and assign to cells, and then meet. Both are
//! computed, and the condition selects between their results. A fault is still reported only for the arm that was
//! chosen.
//!
//! ```text
//! if C { N = N * 3 } else { N = N / 2 }    =>    N = C ? N * 3 : N / 2
//! ```

use crate::models::lines::Operator;
use crate::models::lines::graph::{Block, BlockId, Cell, Exit, Graph, Instruction, Value};
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};

/// The most blocks in one arm, and the most arithmetic and assignments in both together.
const ARM_BLOCKS: usize = 4;
const MOST_WORK: usize = 8;

pub(super) fn run(graph: &mut Graph) {
    let mut converted = 0;
    for range in graph.loops() {
        for id in range.start.max(converted)..range.end {
            convert_branch(graph, id);
        }
        converted = converted.max(range.end);
    }
}

fn convert_branch(graph: &mut Graph, id: BlockId) {
    let Exit::Branch(condition, targets) = graph.blocks[id].exit else { return };
    let paths = targets.map(|start| path(graph, start));
    let Some(&meeting) = paths[0].iter().find(|block| paths[1].contains(block)) else { return };
    let arms = paths.map(|path| {
        let blocks = path.into_iter().take_while(|&block| block != meeting);
        blocks.map(|block| graph.blocks[block].instructions.clone()).collect::<Vec<_>>()
    });
    let work = arms
        .iter()
        .flatten()
        .flatten()
        .filter(|(instruction, _)| !matches!(instruction, Instruction::Get(_) | Instruction::Steps(_)));
    // Assignments wait until the end, where a load would not see them.
    let has = |is_such: fn(&Instruction) -> bool| work.clone().any(|(instruction, _)| is_such(instruction));
    let may_miss_store =
        has(|it| matches!(it, Instruction::Load { .. })) && has(|it| matches!(it, Instruction::Set(Cell::Word(_), _)));
    if work.count() > MOST_WORK || may_miss_store {
        return;
    }

    let block = &mut graph.blocks[id];
    let span = block.span;
    let opposite = block.push(Instruction::Binary(Operator::Equal, [condition, Value::Constant(0)]), span);
    let outcomes = [speculate(block, &arms[0], condition), speculate(block, &arms[1], opposite)];
    // A parallel assignment: every new value is selected before any cell is set.
    let mut selected = Vec::new();
    for cell in outcomes.iter().flat_map(BTreeMap::keys).copied().collect::<BTreeSet<_>>() {
        let choices = outcomes.each_ref().map(|outcome| current(block, outcome, cell, span));
        selected.push((cell, block.push(Instruction::Select { condition, choices }, span)));
    }
    for (cell, value) in selected {
        block.push(Instruction::Set(cell, value), span);
    }
    block.exit = Exit::Goto(meeting);
}

/// The blocks that certainly follow from `start`. All but the last are safe to run unasked.
fn path(graph: &Graph, start: BlockId) -> Vec<BlockId> {
    let next = |&id: &BlockId| match &graph.blocks[id] {
        Block { exit: Exit::Goto(next), instructions, .. } => {
            instructions.iter().all(|(instruction, _)| is_cheap(instruction)).then_some(*next)
        }
        _ => None,
    };
    std::iter::successors(Some(start), next).take(ARM_BLOCKS + 1).collect()
}

fn is_cheap(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Binary(Operator::Divide | Operator::Remainder, [_, divisor]) => {
            matches!(divisor, Value::Constant(1..))
        }
        Instruction::Get(_) | Instruction::Set(..) | Instruction::Load { .. } | Instruction::Binary(..) => true,
        Instruction::Steps(_) => true,
        _ => false,
    }
}

/// Appends an arm's arithmetic to `block`, and gives what the arm would have assigned.
fn speculate(block: &mut Block, arm: &[Vec<(Instruction, Span)>], needed: Value) -> BTreeMap<Cell, Value> {
    let mut assigned = BTreeMap::new();
    for instructions in arm {
        let mut results = Vec::new();
        for &(mut instruction, span) in instructions {
            instruction.operands_mut().into_iter().for_each(|operand| operand.renumber(&results));
            results.push(match instruction {
                Instruction::Get(cell) => current(block, &assigned, cell, span),
                Instruction::Set(cell, value) => *assigned.entry(cell).insert_entry(value).get(),
                Instruction::Binary(operator, operands) => {
                    block.push(Instruction::Speculate { operator, operands, needed }, span)
                }
                Instruction::Load { address } => {
                    let address = block.push(Instruction::Confine { address, needed }, span);
                    block.push(Instruction::Load { address }, span)
                }
                Instruction::Steps(count) => {
                    let count = block
                        .push(Instruction::Select { condition: needed, choices: [count, Value::Constant(0)] }, span);
                    block.push(Instruction::Steps(count), span)
                }
                _ => unreachable!("an arm holds only cheap instructions"),
            });
        }
    }
    assigned
}

fn current(block: &mut Block, assigned: &BTreeMap<Cell, Value>, cell: Cell, span: Span) -> Value {
    assigned.get(&cell).copied().unwrap_or_else(|| block.push(Instruction::Get(cell), span))
}
