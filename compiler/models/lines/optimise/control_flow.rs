//! Simplifies the control-flow graph: jump threading, and the removal of unreachable blocks.

use crate::models::lines::graph::{BlockId, Exit, Graph};

/// Redirects each edge past the blocks that do nothing but jump.
///
/// ```text
/// if X goto a; ...; a: goto b    =>    if X goto b
/// ```
pub(super) fn thread_jumps(graph: &mut Graph) {
    let mut destinations: Vec<Option<BlockId>> = vec![None; graph.blocks.len()];
    let mut passed = Vec::new();
    for mut id in 0..graph.blocks.len() {
        // Each block stands for itself while it is being passed, so an endless loop ends the walk.
        while destinations[id].is_none() {
            destinations[id] = Some(id);
            passed.push(id);
            if let (Exit::Goto(next), []) = (graph.blocks[id].exit, &graph.blocks[id].instructions[..]) {
                id = next;
            }
        }
        let destination = destinations[id];
        passed.drain(..).for_each(|id| destinations[id] = destination);
    }
    redirect(graph, |id| destinations[id].unwrap_or(id));
}

/// Drops the blocks that nothing reaches.
pub(super) fn remove_unreachable_blocks(graph: &mut Graph) {
    let mut is_reached = vec![false; graph.blocks.len()];
    let mut needs_table = false;
    let mut pending = vec![0];
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut is_reached[id], true) {
            continue;
        }
        pending.extend(graph.blocks[id].exit.targets());
        if graph.blocks[id].exit.is_computed() && !std::mem::replace(&mut needs_table, true) {
            pending.extend(&graph.jump_table);
        }
    }
    if !needs_table {
        graph.jump_table.clear();
    }
    let order: Vec<_> = (0..graph.blocks.len()).filter(|&id| is_reached[id]).collect();
    arrange(graph, &order);
}

/// Keeps just the given blocks, in the given order.
pub(super) fn arrange(graph: &mut Graph, order: &[BlockId]) {
    let mut positions = vec![BlockId::MAX; graph.blocks.len()];
    order.iter().enumerate().for_each(|(position, &id)| positions[id] = position);
    redirect(graph, |id| positions[id]);
    // In place, since the blocks are most of a large program's memory.
    for id in 0..positions.len() {
        while positions[id] != id && positions[id] != BlockId::MAX {
            let position = positions[id];
            graph.blocks.swap(id, position);
            positions.swap(id, position);
        }
    }
    graph.blocks.truncate(order.len());
}

fn redirect(graph: &mut Graph, destination: impl Fn(BlockId) -> BlockId) {
    let edges = graph.blocks.iter_mut().flat_map(|block| block.exit.targets_mut());
    edges.chain(&mut graph.jump_table).for_each(|target| *target = destination(*target));
}
