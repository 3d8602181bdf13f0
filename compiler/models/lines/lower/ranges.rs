//! The range of each value in a function, by which most checks in loops are shown to be needless.

use super::interval::Interval;
use super::layout::Part;
use crate::models::lines::graph::{Block, BlockId, Cell, Exit, Graph, Instruction, Value};
use crate::models::lines::{Machine, Operator};
use std::collections::BTreeSet;

/// The analysis gives up after this many visits to blocks, and a few more for each block.
const VISITS: usize = 3_000;
const VISITS_PER_BLOCK: usize = 3;
/// A bound that has moved this often goes to the end of the word's range.
const MOST_WIDENINGS: u32 = 24;

/// The range of some cells at the start of each block.
pub(super) struct Ranges {
    machine: Machine,
    first: BlockId,
    cells: Vec<Cell>,
    /// None where nothing is known.
    starts: Vec<Option<Vec<Interval>>>,
}

/// Follows the ranges through one block. A cell and the results that equal it share a slot, so that
/// what is learnt of one holds for all.
#[derive(Clone)]
pub(super) struct Tracker<'r> {
    ranges: &'r Ranges,
    slots: Vec<Interval>,
    cell_slots: Vec<usize>,
    result_slots: Vec<usize>,
}

impl Ranges {
    pub fn find(graph: &Graph, part: &Part, cells: Vec<Cell>) -> Self {
        let unknown = || vec![None; part.blocks.len()];
        let mut ranges = Self { machine: graph.machine, first: part.blocks.start, cells, starts: unknown() };
        // A computed jump can enter anywhere, with anything in the cells.
        if !graph.jump_table.is_empty() || ranges.cells.is_empty() || !ranges.settle(graph, part) {
            ranges.starts = unknown();
        }
        ranges
    }

    pub fn enter(&self, id: BlockId) -> Tracker<'_> {
        let slots = self.starts[id - self.first].clone().unwrap_or_else(|| vec![self.any(); self.cells.len()]);
        Tracker { ranges: self, cell_slots: (0..slots.len()).collect(), slots, result_slots: Vec::new() }
    }

    /// Grows the ranges until they cover every edge, and tells whether it got that far.
    fn settle(&mut self, graph: &Graph, part: &Part) -> bool {
        let limits = likely_limits(&graph.blocks[part.blocks.clone()]);
        let is_whole_program = part.blocks.len() == graph.blocks.len();
        let start = if is_whole_program { Interval::new(0, 0) } else { self.any() };
        part.entries.iter().for_each(|id| self.starts[id - self.first] = Some(vec![start; self.cells.len()]));
        let mut pending: BTreeSet<_> = part.entries.iter().copied().collect();
        let mut widenings = vec![0; part.blocks.len()];
        let no_limits = BTreeSet::new();
        for _ in 0..VISITS + VISITS_PER_BLOCK * part.blocks.len() {
            let Some(id) = pending.pop_first() else { return true };
            for (target, arriving) in self.edges(id, &graph.blocks[id]) {
                if !part.blocks.contains(&target) {
                    continue;
                }
                let (is_back, count) = (target <= id, &mut widenings[target - self.first]);
                let limits = is_back.then_some(if *count < MOST_WIDENINGS { &limits } else { &no_limits });
                if self.absorb(target, arriving, limits) {
                    *count += u32::from(is_back);
                    pending.insert(target);
                }
            }
        }
        false
    }

    fn edges(&self, id: BlockId, block: &Block) -> Vec<(BlockId, Vec<Interval>)> {
        let mut tracker = self.enter(id);
        block.instructions.iter().for_each(|&(instruction, _)| tracker.step(instruction));
        let follow = |(&target, holds)| {
            let mut tracker = tracker.clone();
            if let Exit::Branch(condition, _) = block.exit {
                tracker.assume(block, condition, holds)?;
            }
            Some((target, tracker.cell_slots.iter().map(|&slot| tracker.slots[slot]).collect()))
        };
        block.exit.targets().iter().zip([true, false]).filter_map(follow).collect()
    }

    /// Tells whether anything changed. Given `limits`, a bound that moves goes on to the next of them.
    fn absorb(&mut self, id: BlockId, arriving: Vec<Interval>, limits: Option<&BTreeSet<i64>>) -> bool {
        let any = self.any();
        let start = &mut self.starts[id - self.first];
        let Some(known) = start else { return start.replace(arriving).is_none() };
        let mut has_changed = false;
        for (known, arriving) in known.iter_mut().zip(arriving) {
            let mut joined = known.join(arriving);
            if let Some(limits) = limits {
                if joined.low < known.low {
                    joined.low = limits.range(any.low..=joined.low).next_back().copied().unwrap_or(any.low);
                }
                if joined.high > known.high {
                    joined.high = limits.range(joined.high..=any.high).next().copied().unwrap_or(any.high);
                }
            }
            has_changed |= std::mem::replace(known, joined) != joined;
        }
        has_changed
    }

    fn any(&self) -> Interval {
        Interval::any(self.machine.word)
    }
}

impl Tracker<'_> {
    pub fn range(&self, value: Value) -> Interval {
        match value {
            Value::Constant(constant) => Interval::new(constant, constant),
            Value::Result(index) => self.slots[self.result_slots[index]],
        }
    }

    pub fn apply(&self, operator: Operator, [left, right]: [Value; 2]) -> (Interval, bool) {
        self.range(left).apply(operator, self.range(right), self.ranges.machine.word)
    }

    pub fn step(&mut self, instruction: Instruction) {
        let position = |cell| self.ranges.cells.iter().position(|&tracked| tracked == cell);
        let mut range = self.ranges.any();
        match instruction {
            Instruction::Get(cell) => {
                if let Some(position) = position(cell) {
                    return self.result_slots.push(self.cell_slots[position]);
                }
            }
            Instruction::Set(cell, value) => {
                if let Some(position) = position(cell) {
                    self.cell_slots[position] = match value {
                        Value::Result(index) => self.result_slots[index],
                        Value::Constant(_) => self.new_slot(self.range(value)),
                    };
                }
            }
            Instruction::Load { address } => self.passed_bounds_check(address),
            Instruction::Store { address, value } => {
                self.passed_bounds_check(address);
                self.may_store(self.range(address), self.range(value));
            }
            Instruction::Fill(fill, [from, limit]) => {
                let from = self.range(from);
                range = Interval::new(from.low, from.high.max(self.range(limit).high.saturating_sub(1)));
                let [low, high] = [range.low.max(0), range.high].map(|count| count.saturating_add(fill.offset.into()));
                self.may_store(Interval::new(low, high), Interval::new(fill.value.into(), fill.value.into()));
            }
            // A speculated result is outside its range only when nothing uses it.
            Instruction::Binary(operator, operands) | Instruction::Speculate { operator, operands, .. } => {
                range = self.apply(operator, operands).0;
            }
            Instruction::Confine { .. } => range = Interval::new(0, i64::from(self.ranges.machine.cells) - 1),
            Instruction::Select { choices: [then, otherwise], .. } => {
                range = self.range(then).join(self.range(otherwise))
            }
            Instruction::Write(..) | Instruction::Read(_) => {}
        }
        let slot = self.new_slot(range);
        self.result_slots.push(slot);
    }

    /// Learns whether `condition` is other than 0. Gives nothing if that cannot be.
    fn assume(&mut self, block: &Block, condition: Value, holds: bool) -> Option<()> {
        self.narrow(condition, Operator::NotEqual, Value::Constant(0), holds)?;
        let Some(Instruction::Binary(operator, [left, right])) = block.definition(condition) else { return Some(()) };
        let mirrored = match (operator, holds) {
            (Operator::And, true) | (Operator::Or, false) => {
                self.assume(block, left, holds)?;
                return self.assume(block, right, holds);
            }
            (Operator::Equal, _) if right == Value::Constant(0) => return self.assume(block, left, !holds),
            (Operator::Less, _) => Operator::Greater,
            (Operator::Greater, _) => Operator::Less,
            (Operator::Equal | Operator::NotEqual, _) => operator,
            _ => return Some(()),
        };
        self.narrow(left, operator, right, holds)?;
        self.narrow(right, mirrored, left, holds)
    }

    fn narrow(&mut self, value: Value, comparison: Operator, other: Value, holds: bool) -> Option<()> {
        let narrower = self.range(value).given(comparison, self.range(other), holds)?;
        if let Value::Result(index) = value {
            self.slots[self.result_slots[index]] = narrower;
        }
        Some(())
    }

    fn may_store(&mut self, addresses: Interval, values: Interval) {
        for (position, cell) in self.ranges.cells.iter().enumerate() {
            if cell.address().is_some_and(|address| addresses.contains(address.into())) {
                let either = self.slots[self.cell_slots[position]].join(values);
                self.cell_slots[position] = self.new_slot(either);
            }
        }
    }

    /// If the check always fails, nothing after it runs, and any range will do.
    fn passed_bounds_check(&mut self, address: Value) {
        self.narrow(address, Operator::Less, Value::Constant(0), false);
        self.narrow(address, Operator::Less, Value::Constant(self.ranges.machine.cells.into()), true);
    }

    fn new_slot(&mut self, range: Interval) -> usize {
        self.slots.push(range);
        self.slots.len() - 1
    }
}

/// The constants that loops are likely to run up to.
fn likely_limits(blocks: &[Block]) -> BTreeSet<i64> {
    let instructions = blocks.iter().flat_map(|block| &block.instructions);
    let constants = instructions.filter_map(|(instruction, _)| match *instruction {
        Instruction::Binary(Operator::Add | Operator::Multiply, _) => None,
        Instruction::Binary(_, [Value::Constant(constant), _] | [_, Value::Constant(constant)])
        | Instruction::Set(_, Value::Constant(constant)) => Some(constant),
        _ => None,
    });
    constants.flat_map(|constant| [constant.saturating_sub(1), constant]).chain([0]).collect()
}
