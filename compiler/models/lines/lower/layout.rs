//! Which blocks go in which function, and the ways into each.

use crate::models::lines::graph::{BlockId, Graph};
use std::ops::Range;

/// An entry is a part's index, then this many bits for a position in its [`Part::entries`].
pub(super) const ENTRY_BITS: u32 = 16;

/// The most instructions and blocks in a function. Cranelift's time grows faster than they do.
const PART_SIZE: usize = 1 << 11;
/// A debugger cannot step from one part to the next, so for it they are as large as can be.
const STEPPED_PART_SIZE: usize = 1 << ENTRY_BITS;

pub(super) struct Layout {
    pub parts: Vec<Part>,
    pub loops: Vec<Range<BlockId>>,
    /// How many loops each block is in.
    pub depths: Vec<u32>,
}

pub(super) struct Part {
    pub blocks: Range<BlockId>,
    /// The blocks that another part or a computed jump can go to, in order.
    pub entries: Vec<BlockId>,
}

impl Layout {
    pub fn new(graph: &Graph, is_stepped: bool) -> Self {
        let part_size = if is_stepped { STEPPED_PART_SIZE } else { PART_SIZE };
        let loops = graph.loops();
        let mut layout = Self { parts: Vec::new(), depths: depths(&loops, graph.blocks.len()), loops };
        let mut start = 0;
        while start < graph.blocks.len() {
            let end = layout.end_of_part(graph, start, part_size);
            layout.parts.push(Part { blocks: start..end, entries: Vec::new() });
            start = end;
        }

        let mut is_entry = vec![false; graph.blocks.len()];
        graph.jump_table.iter().chain(&[0]).for_each(|&id| is_entry[id] = true);
        for Part { blocks, .. } in &layout.parts {
            let targets = graph.blocks[blocks.clone()].iter().flat_map(|block| block.exit.targets());
            targets.filter(|target| !blocks.contains(target)).for_each(|&target| is_entry[target] = true);
        }
        for part in &mut layout.parts {
            part.entries = part.blocks.clone().filter(|&id| is_entry[id]).collect();
        }
        layout
    }

    pub fn entry(&self, id: BlockId) -> u32 {
        let part = self.parts.partition_point(|part| part.blocks.end <= id);
        let position = self.parts[part].entries.binary_search(&id).expect("the block is an entry");
        (part as u32) << ENTRY_BITS | position as u32
    }

    /// Divides as few loops as it can, while keeping at least half of what would fit.
    fn end_of_part(&self, graph: &Graph, start: BlockId, part_size: usize) -> BlockId {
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
        candidates.min_by_key(|&end| self.depths[end].min(self.depths[end - 1])).unwrap_or(limit)
    }
}

fn depths(loops: &[Range<BlockId>], blocks: usize) -> Vec<u32> {
    let mut changes = vec![0; blocks + 1];
    for range in loops {
        changes[range.start] += 1;
        changes[range.end] -= 1;
    }
    let mut depth = 0_u32;
    let running = changes[..blocks].iter().map(|&change| {
        depth = depth.wrapping_add_signed(change);
        depth
    });
    running.collect()
}
