//! Replaces a jump through a cell, such as the return from a subroutine, by comparisons and direct branches.
//!
//! The jump gets a branch for each line number that the program stores in the cell. Later passes can then see
//! that a loop with a call in it is a loop. If the cell can hold nothing else, the jump table is no longer
//! needed.
//!
//! ```text
//! R = 5; ...; R = 9; ...; jump R    =>    ...; if R == 5 goto 5; if R == 9 goto 9; jump 0
//! ```

use super::control_flow;
use super::stores::Stores;
use crate::models::lines::Operator;
use crate::models::lines::graph::{Block, Exit, Graph, Instruction, Value};

/// Beyond this many, the comparisons would cost more to compile than they could save.
const MOST_JUMPS: usize = 200;

pub(super) fn run(graph: &mut Graph) {
    if !(1..=MOST_JUMPS).contains(&graph.blocks.iter().filter(|block| block.exit.is_computed()).count()) {
        return;
    }
    let stores = Stores::of(graph);
    let mut order = Vec::new();
    for id in 0..graph.blocks.len() {
        order.push(id);
        let block = &graph.blocks[id];
        let Exit::Jump(Value::Result(index), span) = block.exit else { continue };
        // The cell is read again below, so nothing may have come between.
        let [(Instruction::Get(cell), _)] = block.instructions[index..] else { continue };
        let line_span = block.span;

        let mut line = Value::Result(index);
        let mut current = id;
        for &constant in stores.constants(cell) {
            let Some(target) = graph.block_at(constant) else { continue };
            let next = graph.blocks.len();
            let test = Instruction::Binary(Operator::Equal, [line, Value::Constant(constant)]);
            let block = &mut graph.blocks[current];
            block.exit = Exit::Branch(block.push(test, span), [target, next]);

            let mut block = Block::new(line_span, Exit::Halt);
            line = block.push(Instruction::Get(cell), span);
            graph.blocks.push(block);
            order.push(next);
            current = next;
        }
        if stores.are_all_known(cell) && stores.constants(cell).iter().all(|&constant| constant >= 0) {
            graph.blocks[current].instructions.pop();
            line = Value::Constant(0);
        }
        graph.blocks[current].exit = Exit::Jump(line, span);
    }
    control_flow::arrange(graph, &order);
    graph.resolve_jumps();
}
