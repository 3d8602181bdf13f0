//! Follows the intervals of cells and results through the instructions of one block.

use super::words;
use crate::models::dataflow::Interval;
use crate::models::lines::graph::{Block, Cell, Instruction, Value};
use crate::models::lines::{Machine, Operator};

/// A cell and the results that equal it share a slot, so that what is learnt of one holds for all.
#[derive(Clone)]
pub(super) struct Tracker<'c> {
    machine: Machine,
    /// The cells that are followed. Any other may hold anything.
    cells: &'c [Cell],
    slots: Vec<Interval>,
    cell_slots: Vec<usize>,
    result_slots: Vec<usize>,
}

impl<'c> Tracker<'c> {
    /// `ranges` has one interval for each of the cells, at the start of the block.
    pub fn new(machine: Machine, cells: &'c [Cell], ranges: Vec<Interval>) -> Self {
        Self { machine, cells, cell_slots: (0..ranges.len()).collect(), slots: ranges, result_slots: Vec::new() }
    }

    pub fn ranges_of_cells(&self) -> Vec<Interval> {
        self.cell_slots.iter().map(|&slot| self.slots[slot]).collect()
    }

    pub fn range(&self, value: Value) -> Interval {
        match value {
            Value::Constant(constant) => Interval::point(constant),
            Value::Result(index) => self.slots[self.result_slots[index]],
        }
    }

    pub fn apply(&self, operator: Operator, operands: [Value; 2]) -> (Interval, bool) {
        words::apply(operator, operands.map(|operand| self.range(operand)), self.machine.word)
    }

    pub fn step(&mut self, instruction: Instruction) {
        let position = |cell| self.cells.iter().position(|&tracked| tracked == cell);
        let mut range = words::any(self.machine.word);
        match instruction {
            Instruction::Get(cell) => {
                if let Some(position) = position(cell) {
                    self.result_slots.push(self.cell_slots[position]);
                    return;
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
                self.may_store(Interval::new(low, high), Interval::point(fill.value.into()));
            }
            // A speculated result is outside its range only when nothing uses it.
            Instruction::Binary(operator, operands) | Instruction::Speculate { operator, operands, .. } => {
                range = self.apply(operator, operands).0;
            }
            Instruction::Confine { .. } => range = Interval::new(0, i64::from(self.machine.cells) - 1),
            Instruction::Select { choices: [then, otherwise], .. } => {
                range = self.range(then).join(self.range(otherwise))
            }
            Instruction::Write(..) | Instruction::Read(_) | Instruction::Steps(_) => {}
        }
        let slot = self.new_slot(range);
        self.result_slots.push(slot);
    }

    /// Learns whether `condition` is other than 0. Gives nothing if that cannot be.
    pub fn assume(&mut self, block: &Block, condition: Value, holds: bool) -> Option<()> {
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
        let narrower = words::given(self.range(value), comparison, self.range(other), holds)?;
        if let Value::Result(index) = value {
            self.slots[self.result_slots[index]] = narrower;
        }
        Some(())
    }

    fn may_store(&mut self, addresses: Interval, values: Interval) {
        for (position, cell) in self.cells.iter().enumerate() {
            if cell.address().is_some_and(|address| addresses.contains(address.into())) {
                let either = self.slots[self.cell_slots[position]].join(values);
                self.cell_slots[position] = self.new_slot(either);
            }
        }
    }

    /// If the check always fails, nothing after it runs, and any range will do.
    fn passed_bounds_check(&mut self, address: Value) {
        self.narrow(address, Operator::Less, Value::Constant(0), false);
        self.narrow(address, Operator::Less, Value::Constant(self.machine.cells.into()), true);
    }

    fn new_slot(&mut self, range: Interval) -> usize {
        self.slots.push(range);
        self.slots.len() - 1
    }
}
