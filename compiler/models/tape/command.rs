//! What a tape language can say.

use super::Program;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Command {
    /// That many `+`, or `-` when negative. They stand side by side on one line, from the start of
    /// the command's span, so that an error can name the very one.
    Add(i32),
    /// That many steps to the right, or to the left when negative. They too stand side by side.
    Move(i32),
    /// Stores the value, sign-extended to the width of a cell.
    Set(i32),
    /// Starts a string of so many bytes, and does nothing. A `Set` and a `Move` follow for each byte, and all of them
    /// together are one step.
    String(u32),
    /// Turns 0 into 1, and anything else into 0.
    Not,
    /// Copies the cell to the SAVE register.
    Save,
    /// Copies the SAVE register to the cell.
    Load,
    Input(Input),
    Output(Output),
    Open(Bracket),
    /// Ends the innermost [`Command::Open`].
    Close,
}

/// When the commands between two brackets run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bracket {
    /// While the cell is not 0.
    While,
    IfZero,
    IfNotZero,
}

/// Something from outside that changes the cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Input {
    Byte(AtEnd),
    /// A signed 32-bit decimal.
    Integer,
    /// Up to SAVE bytes of a line, one to a cell. The pointer ends just past them.
    Line,
    /// A whole word in the same way, or its first byte when SAVE is 0 or less.
    Word,
    File,
    Socket,
    /// Opens the file whose name is on the tape, or closes the open one.
    ToggleFile,
    /// Opens the connection whose address is on the tape, or closes the open one.
    ToggleSocket,
    /// Shows the pointer and the cells around it, and leaves the cell as it is.
    Dump,
}

/// What reading a byte stores at the end of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AtEnd {
    Zero,
    MinusOne,
    Unchanged,
}

/// Where the cell's value goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Output {
    Byte,
    /// As a signed decimal.
    Decimal,
    File,
    Socket,
    /// Nowhere, but the counter with this number goes up.
    Count(u32),
    /// The same, for one of two neighbouring counters: this one if the value is 0, and otherwise the one that is `other` away.
    CountTest {
        if_zero: u32,
        other: i8,
    },
}

impl Program {
    /// For each command, how many steps of `--max-steps` it takes each time that it is reached.
    pub fn step_counts(&self) -> impl Iterator<Item = u32> {
        step_counts(&self.commands)
    }
}

pub(super) fn step_counts(commands: &[(Command, Span)]) -> impl Iterator<Item = u32> {
    let (mut open, mut left_of_string) = (Vec::new(), 0);
    commands.iter().map(move |&(command, _)| match command {
        Command::Output(Output::Count(_) | Output::CountTest { .. }) => 0,
        _ if left_of_string > 0 => {
            left_of_string -= 1;
            0
        }
        Command::String(bytes) => {
            left_of_string = 2 * bytes;
            1
        }
        Command::Add(amount) | Command::Move(amount) => amount.unsigned_abs(),
        Command::Open(bracket) => {
            open.push(bracket);
            1
        }
        Command::Close => u32::from(open.pop() == Some(Bracket::While)),
        _ => 1,
    })
}

impl Input {
    /// Whether the cell's new value may be its old one.
    pub(super) fn may_keep_cell(self) -> bool {
        !matches!(self, Self::Byte(AtEnd::Zero | AtEnd::MinusOne) | Self::Integer)
    }

    /// Whether it touches cells other than the current one.
    pub(super) fn reaches_other_cells(self) -> bool {
        self.moves() || matches!(self, Self::ToggleFile | Self::ToggleSocket | Self::Dump)
    }

    /// Whether it may move the pointer to the right.
    pub(super) fn moves(self) -> bool {
        matches!(self, Self::Line | Self::Word)
    }
}

/// The commands of a routine or of the main program, in a program that a front end has split so.
pub(crate) struct Section {
    pub commands: Vec<(Command, Span)>,
    /// In order.
    pub calls: Vec<Call>,
}

pub(crate) struct Call {
    /// How many of the section's commands come before it.
    pub position: usize,
    /// The index of an earlier section.
    pub routine: usize,
    pub span: Span,
}
