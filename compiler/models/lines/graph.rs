//! The IR: a control-flow graph of basic blocks.
//!
//! Within a block it is in SSA form, and each instruction defines one value. No value crosses from one block to
//! another: what a later block needs is stored in a [`Cell`].

use super::{Input, Machine, Operator, Output};
use crate::source::Span;
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Debug)]
pub(crate) struct Graph {
    pub(super) machine: Machine,
    /// In source order. The program starts at the first.
    pub(super) blocks: Vec<Block>,
    /// Where a computed jump to line 1, 2 and so on arrives. Its last block stands for all later
    /// lines too. It is empty when no jump is computed.
    pub(super) jump_table: Vec<BlockId>,
    pub(super) variables: u32,
    /// Empty until the graph has been split.
    pub(super) parts: Vec<Part>,
    pub(super) register_sets: Vec<RegisterSet>,
}

pub(super) type BlockId = usize;

#[derive(Debug)]
pub(super) struct Block {
    /// The line that it is part of.
    pub span: Span,
    pub instructions: Vec<(Instruction, Span)>,
    pub exit: Exit,
    /// An index into [`Graph::register_sets`], for a block of a loop.
    pub registers: Option<u32>,
    /// One for each instruction, or none at all before range analysis.
    pub proofs: Vec<Proof>,
}

/// Consecutive blocks that become one machine function.
#[derive(Debug)]
pub(super) struct Part {
    pub blocks: Range<BlockId>,
    /// The blocks that another part or a computed jump can go to, in order.
    pub entries: Vec<BlockId>,
}

/// The cells that the blocks of a loop keep in machine registers, each with whether the loop assigns to it.
#[derive(Debug)]
pub(super) struct RegisterSet(pub BTreeMap<Cell, bool>);

/// What range analysis has shown of an instruction. Each fact saves a check, and the default claims nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Proof {
    /// Its result neither overflows nor wraps.
    pub fits: bool,
    pub divisor_is_not_zero: bool,
    /// Neither operand of a division is negative.
    pub is_unsigned: bool,
    pub is_in_bounds: bool,
    /// Its address is outside the [`RegisterSet::window`] of its block.
    pub misses_registers: bool,
}

/// Storage that is known at compile time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Cell {
    Variable(u32),
    /// A word of memory, which a computed address may reach too.
    Word(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Constant(i64),
    /// What the instruction with this index in the same block gave.
    Result(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Get(Cell),
    Set(Cell, Value),
    Load {
        address: Value,
    },
    Store {
        address: Value,
        value: Value,
    },
    Binary(Operator, [Value; 2]),
    /// Like `Binary`, but while `needed` is 0 it never faults, and its result may be anything.
    Speculate {
        operator: Operator,
        operands: [Value; 2],
        needed: Value,
    },
    /// Gives an address that the memory has: this one if it can. If not, that is a fault unless `needed` is 0.
    Confine {
        address: Value,
        needed: Value,
    },
    /// The first choice if the condition is not 0.
    Select {
        condition: Value,
        choices: [Value; 2],
    },
    /// Takes a counter and a limit. Either does nothing and gives the counter, or fills the word for
    /// each count up to one below the limit, and gives that count, whose word it has not filled.
    Fill(Fill, [Value; 2]),
    Write(Output, Value),
    Read(Input),
    /// Takes so many steps of `--max-steps`, or stops the program if fewer are left.
    Steps(Value),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fill {
    /// From a count to its word's address.
    pub offset: u32,
    pub value: u8,
    /// It does nothing rather than change one of these.
    pub spared: [Cell; 2],
    /// The steps that it takes for each word, if they are counted.
    pub steps: u8,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Exit {
    Goto(BlockId),
    /// To the first block if the value is not 0.
    Branch(Value, [BlockId; 2]),
    /// To a line by its number. Once the graph is built, a constant here is 0 or less.
    Jump(Value, Span),
    Halt,
}

impl Graph {
    pub(super) fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions).map(|(instruction, _)| instruction)
    }

    /// Where a jump to a line arrives, while there is a jump table.
    pub(super) fn block_at(&self, line: i64) -> Option<BlockId> {
        let index = usize::try_from(line).ok()?.checked_sub(1)?;
        self.jump_table.get(index).or(self.jump_table.last()).copied()
    }

    /// For each block that is jumped back to, in order: it, and all up to the last that does so.
    pub(super) fn loops(&self) -> Vec<Range<BlockId>> {
        let mut ends = vec![0; self.blocks.len()];
        for (id, block) in self.blocks.iter().enumerate() {
            block.exit.targets().iter().for_each(|&target| ends[target] = id + 1);
        }
        ends.into_iter().enumerate().map(|(start, end)| start..end).filter(|range| !range.is_empty()).collect()
    }

    /// How many loops each block is in.
    pub(super) fn loop_depths(&self) -> Vec<u32> {
        let mut changes = vec![0; self.blocks.len() + 1];
        for range in self.loops() {
            changes[range.start] += 1;
            changes[range.end] -= 1;
        }
        let (mut depths, mut depth) = (Vec::new(), 0_u32);
        for &change in &changes[..self.blocks.len()] {
            depth = depth.wrapping_add_signed(change);
            depths.push(depth);
        }
        depths
    }

    /// An index into [`Graph::parts`].
    pub(super) fn part_of(&self, id: BlockId) -> usize {
        self.parts.partition_point(|part| part.blocks.end <= id)
    }

    pub(super) fn registers_of(&self, id: BlockId) -> &RegisterSet {
        self.blocks[id].registers.map_or(RegisterSet::none(), |index| &self.register_sets[index as usize])
    }
}

impl Part {
    /// A part has at most 2 to the power of this many entries.
    pub const ENTRY_BITS: u32 = 16;

    /// How far into the part a block is, if it is in it.
    pub fn index_of(&self, id: BlockId) -> Option<usize> {
        if self.blocks.contains(&id) { Some(id - self.blocks.start) } else { None }
    }
}

impl RegisterSet {
    pub fn none() -> &'static Self {
        static NONE: RegisterSet = RegisterSet(BTreeMap::new());
        &NONE
    }

    pub fn holds(&self, cell: Cell) -> bool {
        self.0.contains_key(&cell)
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.0.keys().copied()
    }

    /// Whether the cell's register may be newer than its storage.
    pub fn changes(&self, cell: Cell) -> bool {
        self.0.get(&cell) == Some(&true)
    }

    /// The lowest and the highest address of the words of memory that are held.
    pub fn window(&self) -> Option<(u32, u32)> {
        Some((self.cells().filter_map(Cell::address).min()?, self.cells().filter_map(Cell::address).max()?))
    }
}

impl Block {
    pub fn new(span: Span, exit: Exit) -> Self {
        Self { span, instructions: Vec::new(), exit, registers: None, proofs: Vec::new() }
    }

    pub fn proof(&self, index: usize) -> Proof {
        self.proofs.get(index).copied().unwrap_or_default()
    }

    pub fn push(&mut self, instruction: Instruction, span: Span) -> Value {
        self.instructions.push((instruction, span));
        Value::Result(self.instructions.len() - 1)
    }

    pub fn definition(&self, value: Value) -> Option<Instruction> {
        match value {
            Value::Constant(_) => None,
            Value::Result(index) => Some(self.instructions[index].0),
        }
    }
}

impl Cell {
    pub fn address(self) -> Option<u32> {
        match self {
            Self::Word(address) => Some(address),
            Self::Variable(_) => None,
        }
    }
}

impl Value {
    /// Follows a renumbering, in which `results` holds what became of each instruction.
    pub fn renumber(&mut self, results: &[Self]) {
        if let Self::Result(index) = *self {
            *self = results[index];
        }
    }
}

impl Instruction {
    pub fn has_result(&self) -> bool {
        !matches!(self, Self::Set(..) | Self::Store { .. } | Self::Write(..))
    }

    pub fn operands_mut(&mut self) -> SmallVec<[&mut Value; 3]> {
        match self {
            Self::Get(_) | Self::Read(_) => smallvec![],
            Self::Set(_, value) | Self::Write(_, value) | Self::Steps(value) | Self::Load { address: value } => {
                smallvec![value]
            }
            Self::Store { address: first, value: second }
            | Self::Confine { address: first, needed: second }
            | Self::Binary(_, [first, second])
            | Self::Fill(_, [first, second]) => {
                smallvec![first, second]
            }
            Self::Speculate { operands: [first, second], needed: third, .. }
            | Self::Select { choices: [first, second], condition: third } => smallvec![first, second, third],
        }
    }
}

impl Exit {
    pub fn targets(&self) -> &[BlockId] {
        match self {
            Self::Goto(target) => std::slice::from_ref(target),
            Self::Branch(_, targets) => targets,
            Self::Jump(..) | Self::Halt => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [BlockId] {
        match self {
            Self::Goto(target) => std::slice::from_mut(target),
            Self::Branch(_, targets) => targets,
            Self::Jump(..) | Self::Halt => &mut [],
        }
    }

    pub fn is_computed(&self) -> bool {
        matches!(self, Self::Jump(Value::Result(_), _))
    }
}
