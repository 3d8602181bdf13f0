//! Range analysis: finds an interval for each value, and marks the checks that it proves needless.
//!
//! Within a block it follows every value. From block to block it follows the cells that `register_promotion` has
//! chosen, since those are the counters and indices of loops.
//!
//! ```text
//! I = 0                                   I = 0
//! a: memory[I] = 1                        a: memory[I] = 1       ; in bounds
//!    I = I + 1                    =>         I = I + 1           ; fits
//!    if I < 100 goto a                       if I < 100 goto a
//! ```

mod tracker;
mod words;

use crate::models::dataflow::{self, Analysis, Edges, FlowGraph, Interval};
use crate::models::lines::Operator;
use crate::models::lines::graph::{Block, BlockId, Cell, Exit, Graph, Instruction, Part, Proof, Value};
use std::collections::BTreeSet;
use tracker::Tracker;

/// The analysis of a part gives up after this many visits to blocks, and a few more for each block.
const VISITS: usize = 3_000;
const VISITS_PER_BLOCK: usize = 3;
/// Once a block has been widened this often, a bound that moves goes straight to the end of the word's range.
const MOST_WIDENINGS: u32 = 24;
const MOST_CELLS: usize = 40;

/// An interval for each of the cells that are followed.
type State = Vec<Interval>;

pub(super) fn run(graph: &mut Graph) {
    for index in 0..graph.parts.len() {
        let part = &graph.parts[index];
        let cells = promoted_cells(graph, part);
        let mut entries = solve(graph, part, &cells).into_iter();
        for id in part.blocks.clone() {
            let ranges = entries.next().flatten().unwrap_or_else(|| vec![words::any(graph.machine.word); cells.len()]);
            let mut tracker = Tracker::new(graph.machine, &cells, ranges);
            let mut proofs = Vec::with_capacity(graph.blocks[id].instructions.len());
            for &(instruction, _) in &graph.blocks[id].instructions {
                proofs.push(prove(instruction, &tracker, graph, id));
                tracker.step(instruction);
            }
            graph.blocks[id].proofs = proofs;
        }
    }
}

fn prove(instruction: Instruction, tracker: &Tracker, graph: &Graph, id: BlockId) -> Proof {
    let mut proof = Proof::default();
    match instruction {
        Instruction::Binary(operator, operands) | Instruction::Speculate { operator, operands, .. } => {
            proof.fits = tracker.apply(operator, operands).1;
            if let Operator::Divide | Operator::Remainder = operator {
                let [dividends, divisors] = operands.map(|operand| tracker.range(operand));
                proof.divisor_is_not_zero = !divisors.contains(0);
                proof.is_unsigned = dividends.low >= 0 && divisors.low >= 0;
            }
        }
        Instruction::Load { address } | Instruction::Store { address, .. } => {
            let addresses = tracker.range(address);
            proof.is_in_bounds = addresses.low >= 0 && addresses.high < graph.machine.cells.into();
            if let Some((first, last)) = graph.registers_of(id).window() {
                proof.misses_registers = addresses.meet(Interval::new(first.into(), last.into())).is_none();
            }
        }
        _ => {}
    }
    proof
}

fn promoted_cells(graph: &Graph, part: &Part) -> Vec<Cell> {
    let cells: BTreeSet<_> = part.blocks.clone().flat_map(|id| graph.registers_of(id).cells()).collect();
    cells.into_iter().take(MOST_CELLS).collect()
}

/// The state on entry to each of the part's blocks. It is empty if nothing can be said.
fn solve(graph: &Graph, part: &Part, cells: &[Cell]) -> Vec<Option<State>> {
    // A computed jump can enter anywhere, with anything in the cells.
    if !graph.jump_table.is_empty() || cells.is_empty() {
        return Vec::new();
    }
    let start = if graph.parts.len() == 1 { Interval::point(0) } else { words::any(graph.machine.word) };
    let starts = part.entries.iter().map(|&entry| (entry, vec![start; cells.len()]));
    let thresholds = likely_limits(&graph.blocks[part.blocks.clone()]);
    let mut ranges = Ranges { graph, part, cells, thresholds, widenings: vec![0; part.blocks.len()] };
    let visits = VISITS + VISITS_PER_BLOCK * part.blocks.len();
    dataflow::solve_within(visits, &PartGraph { graph, part }, &mut ranges, starts).unwrap_or_default()
}

struct PartGraph<'g> {
    graph: &'g Graph,
    part: &'g Part,
}

impl FlowGraph for PartGraph<'_> {
    type Block = BlockId;

    fn block_count(&self) -> usize {
        self.part.blocks.len()
    }

    fn index_of(&self, block: BlockId) -> Option<usize> {
        self.part.index_of(block)
    }

    fn visiting_order(&self) -> Vec<BlockId> {
        self.part.blocks.clone().collect()
    }

    fn targets(&self, block: BlockId) -> &[BlockId] {
        self.graph.blocks[block].exit.targets()
    }
}

struct Ranges<'g> {
    graph: &'g Graph,
    part: &'g Part,
    cells: &'g [Cell],
    thresholds: Vec<i64>,
    /// How often each of the part's blocks has been widened.
    widenings: Vec<u32>,
}

impl Analysis<BlockId> for Ranges<'_> {
    type State = State;

    fn through(&mut self, id: BlockId, state: State) -> Edges<State> {
        let (block, mut tracker) = (&self.graph.blocks[id], Tracker::new(self.graph.machine, self.cells, state));
        block.instructions.iter().for_each(|&(instruction, _)| tracker.step(instruction));
        let along = |holds: bool| {
            let mut tracker = tracker.clone();
            if let Exit::Branch(condition, _) = block.exit {
                tracker.assume(block, condition, holds)?;
            }
            Some(tracker.ranges_of_cells())
        };
        [true, false].into_iter().take(block.exit.targets().len()).map(along).collect()
    }

    fn join(&mut self, state: &mut State, other: &State) {
        state.iter_mut().zip(other).for_each(|(range, &other)| *range = range.join(other));
    }

    fn widen(&mut self, header: BlockId, state: &mut State, other: &State) {
        let count = &mut self.widenings[header - self.part.blocks.start];
        let thresholds = if *count < MOST_WIDENINGS { &self.thresholds[..] } else { &[] };
        let any = words::any(self.graph.machine.word);
        let wide: State =
            state.iter().zip(other).map(|(range, &other)| range.widen(other, [thresholds; 2], any)).collect();
        *count += u32::from(wide != *state);
        *state = wide;
    }
}

/// The constants that loops are likely to run up to, sorted.
fn likely_limits(blocks: &[Block]) -> Vec<i64> {
    let instructions = blocks.iter().flat_map(|block| &block.instructions);
    let constants = instructions.filter_map(|(instruction, _)| match *instruction {
        Instruction::Binary(Operator::Add | Operator::Multiply, _) => None,
        Instruction::Binary(_, [Value::Constant(constant), _] | [_, Value::Constant(constant)])
        | Instruction::Set(_, Value::Constant(constant)) => Some(constant),
        _ => None,
    });
    let limits: BTreeSet<i64> =
        constants.flat_map(|constant| [constant.saturating_sub(1), constant]).chain([0]).collect();
    limits.into_iter().collect()
}
