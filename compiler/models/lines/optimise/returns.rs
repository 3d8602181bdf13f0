//! Jumps through a cell that holds a return address.

use super::{Stores, flow};
use crate::models::lines::Operator;
use crate::models::lines::graph::{Block, Exit, Graph, Instruction, Value};

/// Beyond this many, the comparisons would cost more to compile than they could save.
const MOST_JUMPS: usize = 200;

/// Gives such a jump an edge to each line that the program stores in the cell, so that a loop with
/// a call in it is seen as a loop. If the cell can hold nothing else, no table is left.
///
/// ```text
/// R = 5; ...; R = 9; ...; jump R    =>    ...; if R == 5 goto 5; if R == 9 goto 9; jump 0
/// ```
pub(super) fn resolve(graph: &mut Graph) {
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
    flow::arrange(graph, &order);
    graph.resolve_jumps();
}
