//! Splits the blocks into *parts*, each of which becomes one machine function, because Cranelift's time grows
//! faster than the size of a function. Most programs are one part.

use crate::models::lines::graph::{BlockId, Graph, Part};

/// The most instructions and blocks in a part.
const PART_SIZE: usize = 1 << 11;

/// A debugger cannot step from one part to the next, so for it the parts are as large as can be.
pub(super) fn run(graph: &mut Graph, is_stepped: bool) {
    let part_size = if is_stepped { 1 << Part::ENTRY_BITS } else { PART_SIZE };
    let depths = graph.loop_depths();
    let (mut parts, mut start) = (Vec::new(), 0);
    while start < graph.blocks.len() {
        let end = end_of_part(graph, &depths, start, part_size);
        parts.push(Part { blocks: start..end, entries: Vec::new() });
        start = end;
    }

    let mut is_entry = vec![false; graph.blocks.len()];
    graph.jump_table.iter().chain(&[0]).for_each(|&id| is_entry[id] = true);
    for Part { blocks, .. } in &parts {
        let targets = graph.blocks[blocks.clone()].iter().flat_map(|block| block.exit.targets());
        targets.filter(|target| !blocks.contains(target)).for_each(|&target| is_entry[target] = true);
    }
    for part in &mut parts {
        part.entries = part.blocks.clone().filter(|&id| is_entry[id]).collect();
    }
    graph.parts = parts;
}

/// Divides as few loops as it can, while keeping at least half of what would fit.
fn end_of_part(graph: &Graph, depths: &[u32], start: BlockId, part_size: usize) -> BlockId {
    let mut size = 0;
    let fitting = graph.blocks[start..].iter().take_while(|block| {
        size += block.instructions.len() + 1;
        size <= part_size
    });
    let limit = start + fitting.count().max(1);
    if limit == graph.blocks.len() {
        return limit;
    }
    let candidates = (start + (limit - start).div_ceil(2)..=limit).rev();
    candidates.min_by_key(|&end| depths[end].min(depths[end - 1])).unwrap_or(limit)
}
