//! The shape of a procedure's control-flow graph: reverse postorder, predecessors and natural loops.

use crate::models::dataflow::FlowGraph;
use crate::models::typed::ir::{BlockId, Procedure};

/// A header, which is the only way in, and the blocks from which it is reached again.
pub(in crate::models::typed) struct Loop {
    pub header: BlockId,
    /// Sorted, and with the header.
    pub blocks: Vec<BlockId>,
}

impl Loop {
    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }
}

impl FlowGraph for Procedure {
    type Block = BlockId;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn index_of(&self, block: BlockId) -> Option<usize> {
        Some(block.index())
    }

    fn visiting_order(&self) -> Vec<BlockId> {
        reverse_postorder(self)
    }

    fn targets(&self, block: BlockId) -> &[BlockId] {
        &self[block].targets
    }
}

/// The blocks that can be reached, each before its successors except along a back edge.
pub(in crate::models::typed) fn reverse_postorder(procedure: &Procedure) -> Vec<BlockId> {
    let mut is_seen = vec![false; procedure.blocks.len()];
    let mut path = vec![(BlockId::ENTRY, procedure[BlockId::ENTRY].targets.iter())];
    let mut order = Vec::new();
    while let Some((block, targets)) = path.last_mut() {
        match targets.rfind(|target| !is_seen[target.index()]) {
            Some(&target) => {
                is_seen[target.index()] = true;
                path.push((target, procedure[target].targets.iter()));
            }
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// Where each block is in `order`.
pub(in crate::models::typed) fn positions(procedure: &Procedure, order: &[BlockId]) -> Vec<usize> {
    let mut positions = vec![usize::MAX; procedure.blocks.len()];
    order.iter().enumerate().for_each(|(position, block)| positions[block.index()] = position);
    positions
}

/// For each block, those that lead to it and can be reached, once for each edge.
pub(in crate::models::typed) fn predecessors(procedure: &Procedure) -> Vec<Vec<BlockId>> {
    let mut predecessors = vec![Vec::new(); procedure.blocks.len()];
    for block in reverse_postorder(procedure) {
        procedure[block].targets.iter().for_each(|target| predecessors[target.index()].push(block));
    }
    predecessors
}

/// A loop comes before those within it. A cycle with two ways in is no loop.
pub(in crate::models::typed) fn loops(procedure: &Procedure) -> Vec<Loop> {
    let order = reverse_postorder(procedure);
    let (positions, predecessors) = (positions(procedure, &order), predecessors(procedure));
    let mut last_header = vec![None; procedure.blocks.len()];
    let loop_of = |&header: &BlockId| {
        let is_later = |block: &BlockId| positions[block.index()] >= positions[header.index()];
        let mut waiting: Vec<BlockId> = predecessors[header.index()].iter().copied().filter(is_later).collect();
        if waiting.is_empty() {
            return None;
        }
        let mut blocks = vec![header];
        while let Some(block) = waiting.pop() {
            if block != header && last_header[block.index()].replace(header) != Some(header) {
                if !is_later(&block) {
                    return None;
                }
                blocks.push(block);
                waiting.extend(&predecessors[block.index()]);
            }
        }
        blocks.sort_unstable();
        Some(Loop { header, blocks })
    };
    order.iter().filter_map(loop_of).collect()
}
