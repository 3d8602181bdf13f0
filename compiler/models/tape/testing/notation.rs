//! Tape programs for any machine, written in one notation that has every command.
//!
//! It is brainfuck, with `p` to write a decimal, `;` to read and keep the cell at the end of input, `^` and `v` for
//! SAVE, `!` for not, `( )` for if zero and `{ }` for if not zero.

use crate::models::tape::{AtEnd, Bracket, Command, Input, Machine, Output, Program};
use crate::source::Span;

pub fn parse(text: &str, machine: &Machine) -> Program {
    let command = |run: &[u8]| match char::from(run[0]) {
        '+' => Command::Add(run.len() as i32),
        '-' => Command::Add(-(run.len() as i32)),
        '>' => Command::Move(run.len() as i32),
        '<' => Command::Move(-(run.len() as i32)),
        '.' => Command::Output(Output::Byte),
        'p' => Command::Output(Output::Decimal),
        ',' => Command::Input(Input::Byte(AtEnd::Zero)),
        ';' => Command::Input(Input::Byte(AtEnd::Unchanged)),
        '^' => Command::Save,
        'v' => Command::Load,
        '!' => Command::Not,
        '[' => Command::Open(Bracket::While),
        '(' => Command::Open(Bracket::IfZero),
        '{' => Command::Open(Bracket::IfNotZero),
        ']' | ')' | '}' => Command::Close,
        other => panic!("{other} is not a command"),
    };
    let runs = text.as_bytes().chunk_by(|first, second| first == second && b"<>+-".contains(first));
    let commands = runs.scan(0, |end, run| {
        *end += run.len();
        Some((command(run), Span::new(*end - run.len(), *end)))
    });
    Program { machine: machine.clone(), commands: commands.collect() }
}

pub fn walk(distance: i32) -> String {
    (if distance < 0 { "<" } else { ">" }).repeat(distance.unsigned_abs() as usize)
}

/// Goes to a cell, runs the code and comes back.
pub fn at(offset: i32, code: &str) -> String {
    format!("{}{code}{}", walk(offset), walk(-offset))
}
