//! Register promotion: chooses the cells that each loop keeps in machine registers, by how often it uses them.
//!
//! Choosing loop by loop keeps each choice small. An inner loop is not crowded by the cells of the code around
//! it, and code that runs once costs the register allocator nothing.
//!
//! ```text
//! a: I = I + 1                       a: I = I + 1           ; registers: I, N
//!    if I < N goto a         =>         if I < N goto a
//! ```

use crate::models::lines::graph::{BlockId, Cell, Graph, Instruction, RegisterSet};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

/// About what x86-64 has to spare.
const REGISTERS: usize = 10;
/// Computed jumps make every line a way into its loop, and each way in loads every held cell.
/// A program with more such lines than this holds fewer cells, in shorter loops.
const MANY_ENTRIES: usize = 5_000;
const FEW_REGISTERS: usize = 4;
const LONGEST_LOOP: usize = 200;
const SHORT_LOOP: usize = 12;
/// Words held together are this near the busiest, so that an array seldom lies between them.
const NEARBY: u32 = 64;

/// How much some blocks use a cell.
#[derive(Clone, Copy, Default)]
struct Usage {
    weight: u64,
    is_written: bool,
}

pub(super) fn run(graph: &mut Graph) {
    let (most, longest) =
        if graph.jump_table.len() > MANY_ENTRIES { (FEW_REGISTERS, SHORT_LOOP) } else { (REGISTERS, LONGEST_LOOP) };
    let (mut loops, depths) = (graph.loops(), graph.loop_depths());
    // Registers do not outlast a machine function.
    loops.retain(|range| range.len() <= longest && range.end <= graph.parts[graph.part_of(range.start)].blocks.end);

    // Loops that overlap share one choice if all their cells fit. Otherwise the inner choose first.
    for nest in nests(&loops).into_iter().filter(|nest| nest.len() <= longest) {
        let usages = usages(graph, &depths, nest.clone());
        let registers = busiest(&usages, most);
        if registers.cells().count() == usages.len() {
            claim(graph, nest, registers);
        }
    }
    loops.sort_by_key(Range::len);
    for range in loops {
        if graph.blocks[range.clone()].iter().any(|block| block.registers.is_none()) {
            let registers = busiest(&usages(graph, &depths, range.clone()), most);
            claim(graph, range, registers);
        }
    }
}

/// Gives the registers to those of the blocks that have none yet.
fn claim(graph: &mut Graph, blocks: Range<BlockId>, registers: RegisterSet) {
    for block in &mut graph.blocks[blocks] {
        block.registers.get_or_insert(graph.register_sets.len() as u32);
    }
    graph.register_sets.push(registers);
}

fn usages(graph: &Graph, depths: &[u32], blocks: Range<BlockId>) -> BTreeMap<Cell, Usage> {
    let mut usages = BTreeMap::<Cell, Usage>::new();
    for id in blocks {
        for (instruction, _) in &graph.blocks[id].instructions {
            if let Instruction::Get(cell) | Instruction::Set(cell, _) = *instruction {
                let usage = usages.entry(cell).or_default();
                usage.weight += 4_u64.pow(depths[id].min(16));
                usage.is_written |= matches!(instruction, Instruction::Set(..));
            }
        }
    }
    usages
}

fn busiest(usages: &BTreeMap<Cell, Usage>, count: usize) -> RegisterSet {
    let mut cells: Vec<_> = usages.iter().collect();
    cells.sort_by_key(|(_, usage)| Reverse(usage.weight));
    let busiest = cells.iter().find_map(|(cell, _)| cell.address()).unwrap_or(0);
    cells.retain(|(cell, _)| cell.address().is_none_or(|address| address.abs_diff(busiest) <= NEARBY));
    RegisterSet(cells.into_iter().take(count).map(|(&cell, usage)| (cell, usage.is_written)).collect())
}

/// Joins the loops that overlap. They come in order of their starts.
fn nests(loops: &[Range<BlockId>]) -> Vec<Range<BlockId>> {
    let mut nests: Vec<Range<BlockId>> = Vec::new();
    for range in loops {
        match nests.last_mut() {
            Some(nest) if range.start < nest.end => nest.end = nest.end.max(range.end),
            _ => nests.push(range.clone()),
        }
    }
    nests
}
