//! What the reference evaluators of the tape and lines models have in common.
//!
//! An [`Evaluator`] holds a program and never changes. Everything that a run changes is in a [`State`]
//! or a [`World`], so a run can be paused after any step, copied, and resumed. The debugger, the REPL,
//! the dialect finder and the differential tests all run programs this way.

mod memory;
mod world;

pub(crate) use memory::Memory;
pub(crate) use world::{Device, Reply, Request, Sealed, World};
pub(super) use world::{Unread, is_white_space};

use crate::source::Span;
use std::ops::Range;

/// As many as shift has variables. No language has more.
const REGISTERS: usize = 26;

pub(crate) trait Evaluator: Send {
    fn layout(&self) -> Layout;

    /// The state before the first step.
    fn start(&self) -> State;

    /// Runs until `state.steps` is `limit`, or until there is another reason to pause.
    ///
    /// It pauses before a command that `marks` lists, even the first. It also pauses just before or
    /// just after each step that changes a watched cell, and perhaps near others.
    fn run(&self, state: &mut State, world: &mut dyn World, limit: u64, marks: &Marks) -> Pause;
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct State {
    /// How many steps have been taken, as `--max-steps` counts them.
    pub steps: u64,
    /// The index of the next command. In the lines model a command is a line.
    pub next: usize,
    /// How much of that command is done: steps of a run such as `+++`, or operations of a line.
    pub done: u32,
    /// The tape's pointer. In the lines model, the address that was used last.
    pub pointer: u64,
    pub memory: Memory,
    pub registers: [u64; REGISTERS],
    /// The operands of a line that is waiting for input.
    pub stack: Vec<i64>,
    /// How many bytes of [`World::input`] have been read.
    pub input_position: usize,
    pub after_carriage_return: bool,
}

/// Why [`Evaluator::run`] returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pause {
    Finished,
    /// The failed step is not counted, but what it did before it failed stays done.
    Fault(Fault),
    AtLimit,
    Marked,
    /// The next step needs input that has not come yet.
    NeedsInput,
    /// The next step waits for a file or a connection.
    Blocked,
}

/// A run-time error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub span: Span,
    pub message: String,
}

/// Where a run is to pause.
#[derive(Clone, Debug, Default)]
pub(crate) struct Marks {
    /// By the index of a command. It may be shorter than the program.
    pub commands: Vec<bool>,
    pub watched: Vec<Cell>,
}

/// Something that holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    Memory(u64),
    Register(usize),
}

/// What a tool must know to show a program and its state.
pub(crate) struct Layout {
    /// One for each command.
    pub sites: Vec<Site>,
    /// Outer loops come before the loops in them. An if counts as a loop.
    pub loops: Vec<Loop>,
    pub cells: u64,
    pub cell_bits: u32,
    pub is_signed: bool,
    /// Whether the memory is a tape with a pointer, and not addressed by number.
    pub is_tape: bool,
    /// The index and the name of each register that the program can use.
    pub registers: Vec<(usize, String)>,
    /// What the program reads before standard input. A [`World`]'s input must start with it.
    pub preset_input: Vec<u8>,
    /// That of `--max-steps`. It is for the caller of [`Evaluator::run`] to keep to.
    pub step_limit: Option<u64>,
}

/// Where a command is written. One of several steps is a run of characters, each of which is a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub span: Span,
    pub steps: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    /// The command by which it is entered.
    pub head: usize,
    /// The commands that repeat. A `[` is not among them, and the first line of a loop of lines is.
    pub body: Range<usize>,
}

impl State {
    pub fn get(&self, cell: Cell) -> u64 {
        match cell {
            Cell::Memory(address) => self.memory.get(address),
            Cell::Register(index) => self.registers[index],
        }
    }
}

impl Cell {
    pub fn address(self) -> Option<u64> {
        if let Self::Memory(address) = self { Some(address) } else { None }
    }
}

impl Marks {
    pub fn has_command(&self, index: usize) -> bool {
        self.commands.get(index) == Some(&true)
    }
}

impl Site {
    /// The text of the step that follows `done` others.
    pub fn step(self, done: u32) -> Span {
        if self.steps > 1 { Span { start: self.span.start + done, end: self.span.start + done + 1 } } else { self.span }
    }
}

impl Layout {
    /// The text of the next step. There is none at the end of the program.
    pub fn next_step(&self, state: &State) -> Option<Span> {
        Some(self.sites.get(state.next)?.step(state.done))
    }

    /// A cell's value as the language reads it.
    pub fn value(&self, state: &State, cell: Cell) -> i128 {
        let (bits, unused) = (state.get(cell), 64 - self.cell_bits);
        if self.is_signed { ((bits << unused) as i64 >> unused).into() } else { bits.into() }
    }

    /// The loops that a command is inside, the innermost first.
    pub fn loops_around(&self, command: usize) -> impl Iterator<Item = &Loop> {
        self.loops.iter().rev().filter(move |each| each.body.contains(&command))
    }
}
