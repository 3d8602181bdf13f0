//! Which cells each loop keeps in registers.
//!
//! Choosing loop by loop keeps the choice small: an inner loop is not crowded by the cells of the
//! code around it, and code that runs once costs the register allocator nothing.

use super::layout::Layout;
use crate::backend::Level;
use crate::models::lines::graph::{BlockId, Cell, Graph, Instruction};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};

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

pub(super) struct Registers {
    first: BlockId,
    /// For each block from `first`, an index into `regions`.
    choices: Vec<usize>,
    regions: Vec<Region>,
}

/// The cells that some blocks hold in registers.
#[derive(Default)]
pub(super) struct Region(BTreeMap<Cell, Usage>);

#[derive(Clone, Copy, Default)]
struct Usage {
    weight: u64,
    is_written: bool,
}

impl Registers {
    pub fn allocate(graph: &Graph, layout: &Layout, part: Range<BlockId>, level: Level) -> Self {
        let mut registers = Self { first: part.start, choices: vec![0; part.len()], regions: vec![Region::default()] };
        if level == Level::None {
            return registers;
        }
        let (most, longest) =
            if graph.jump_table.len() > MANY_ENTRIES { (FEW_REGISTERS, SHORT_LOOP) } else { (REGISTERS, LONGEST_LOOP) };
        let later = &layout.loops[layout.loops.partition_point(|range| range.start < part.start)..];
        let inside = later.iter().take_while(|range| range.start < part.end).filter(|range| range.end <= part.end);
        let mut loops: Vec<_> = inside.filter(|range| range.len() <= longest).cloned().collect();

        // Loops that overlap share one choice if all their cells fit. Otherwise the inner choose first.
        for nest in nests(&loops).into_iter().filter(|nest| nest.len() <= longest) {
            let region = Region::of(graph, layout, nest.clone());
            let wanted = region.0.len();
            let region = region.busiest(most);
            if region.0.len() == wanted {
                registers.claim(nest, || region);
            }
        }
        loops.sort_by_key(Range::len);
        for range in loops {
            registers.claim(range.clone(), || Region::of(graph, layout, range).busiest(most));
        }
        registers
    }

    /// A block of another function holds nothing.
    pub fn region(&self, id: BlockId) -> &Region {
        let choice = id.checked_sub(self.first).and_then(|index| self.choices.get(index));
        &self.regions[choice.copied().unwrap_or(0)]
    }

    /// The cells that are held anywhere, or as many as are worth following.
    pub fn cells(&self) -> Vec<Cell> {
        let cells: BTreeSet<_> = self.regions.iter().flat_map(Region::cells).collect();
        cells.into_iter().take(4 * REGISTERS).collect()
    }

    /// Gives a region to those of the blocks that have none.
    fn claim(&mut self, blocks: Range<BlockId>, region: impl FnOnce() -> Region) {
        let choices = &mut self.choices[blocks.start - self.first..blocks.end - self.first];
        if choices.contains(&0) {
            choices.iter_mut().filter(|choice| **choice == 0).for_each(|choice| *choice = self.regions.len());
            self.regions.push(region());
        }
    }
}

impl Region {
    pub fn holds(&self, cell: Cell) -> bool {
        self.0.contains_key(&cell)
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.0.keys().copied()
    }

    /// Whether the cell's register may be newer than its storage.
    pub fn changes(&self, cell: Cell) -> bool {
        self.0.get(&cell).is_some_and(|usage| usage.is_written)
    }

    /// From the lowest to the highest address that is held.
    pub fn window(&self) -> Option<RangeInclusive<u32>> {
        Some(self.cells().filter_map(Cell::address).min()?..=self.cells().filter_map(Cell::address).max()?)
    }

    fn of(graph: &Graph, layout: &Layout, blocks: Range<BlockId>) -> Self {
        let mut cells = BTreeMap::<Cell, Usage>::new();
        for id in blocks {
            for (instruction, _) in &graph.blocks[id].instructions {
                if let Instruction::Get(cell) | Instruction::Set(cell, _) = *instruction {
                    let usage = cells.entry(cell).or_default();
                    usage.weight += 4_u64.pow(layout.depths[id].min(16));
                    usage.is_written |= matches!(instruction, Instruction::Set(..));
                }
            }
        }
        Self(cells)
    }

    fn busiest(self, count: usize) -> Self {
        let mut cells: Vec<_> = self.0.into_iter().collect();
        cells.sort_by_key(|(_, usage)| Reverse(usage.weight));
        let busiest = cells.iter().find_map(|&(cell, _)| cell.address()).unwrap_or(0);
        cells.retain(|&(cell, _)| cell.address().is_none_or(|address| address.abs_diff(busiest) <= NEARBY));
        Self(cells.into_iter().take(count).collect())
    }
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
