//! Finds a move that takes a program off the tape whatever its input.

use super::{Bracket, Command, Machine, Program};
use crate::source::{Diagnostic, Span};
use esoc_runtime::tape::{DIALECT_CURE, LEFT_CURE, LONGEST, RIGHT_CURE};
use rustc_hash::FxHashMap;

/// Enough to walk a short loop along the whole default tape.
const STEP_LIMIT: usize = 150_000;

/// A warning, if following the program for a short while leads off the tape.
pub(crate) fn certain_escape(program: &Program) -> Option<Diagnostic> {
    let Program { machine, commands } = program;
    let mut tape = Tape::default();
    let mut pointer = machine.start;
    let mut open = Vec::new();
    let mut next = 0;
    let mut steps = if machine.wraps { STEP_LIMIT } else { 0 };
    while steps < STEP_LIMIT {
        let &(command, span) = commands.get(next)?;
        let value = tape.get(pointer);
        match command {
            Command::Move(distance) => {
                let target = pointer + i64::from(distance);
                if !(0..machine.cells).contains(&target) {
                    let room = if distance < 0 { pointer } else { machine.cells - 1 - pointer };
                    return Some(warning(span, room as usize, distance, machine));
                }
                pointer = target;
            }
            Command::Add(amount) => {
                if machine.checks_overflow && value.is_some_and(|value| machine.width.overflows(value, amount)) {
                    return None;
                }
                tape.set(pointer, value.map(|value| value.wrapping_add_signed(amount.into()) & machine.width.mask()));
            }
            Command::Set(value) => tape.set(pointer, Some(value as u64 & machine.width.mask())),
            Command::Not => tape.set(pointer, value.map(|value| u64::from(value == 0))),
            Command::Input(input) if input.moves() => return None,
            Command::Load | Command::Input(_) => tape.set(pointer, None),
            Command::Save | Command::Output(_) | Command::String(_) => {}
            Command::Open(bracket) => match value {
                Some(value) if (value == 0) == (bracket == Bracket::IfZero) => open.push((bracket, next)),
                _ => {
                    let (length, comes_back) = measure_body(&commands[next..]);
                    if value.is_none() {
                        if !comes_back {
                            return None;
                        }
                        tape = Tape { cells: FxHashMap::default(), others_unknown: true };
                    }
                    next += length;
                    steps += length / 16;
                }
            },
            Command::Close => {
                if let (Bracket::While, start) = open.pop()? {
                    next = start;
                    continue;
                }
            }
        }
        next += 1;
        steps += 1;
    }
    None
}

#[derive(Default)]
struct Tape {
    /// None stands for a value that depends on input.
    cells: FxHashMap<i64, Option<u64>>,
    others_unknown: bool,
}

impl Tape {
    fn get(&self, index: i64) -> Option<u64> {
        self.cells.get(&index).copied().unwrap_or((!self.others_unknown).then_some(0))
    }

    fn set(&mut self, index: i64, value: Option<u64>) {
        self.cells.insert(index, value);
    }
}

/// How far it is from an opening bracket to its partner, and whether the pointer surely comes back.
fn measure_body(commands: &[(Command, Span)]) -> (usize, bool) {
    let mut offsets = Vec::new();
    let (mut offset, mut comes_back) = (0, true);
    let length = commands.iter().position(|&(command, _)| {
        match command {
            Command::Move(distance) => offset += i64::from(distance),
            Command::Input(input) => comes_back &= !input.moves(),
            Command::Open(_) => offsets.push(offset),
            Command::Close => comes_back &= offsets.pop() == Some(offset),
            _ => {}
        }
        offsets.is_empty()
    });
    (length.expect("the front end has matched the brackets"), comes_back)
}

fn warning(run: Span, room: usize, distance: i32, machine: &Machine) -> Diagnostic {
    let span = if distance.abs() == 1 { run } else { Span::new(room, room + 1).shifted(run.range().start) };
    let (place, cure) = match distance {
        ..0 => ("left of the first cell", machine.is_adjustable.then_some(LEFT_CURE)),
        _ => ("right of the last cell", (machine.cells < LONGEST as i64).then_some(RIGHT_CURE)),
    };
    let warning = Diagnostic::warning(span, format!("this moves the pointer {place}"))
        .label("the program will stop here with an error");
    let cures: Vec<&str> = cure.into_iter().chain(machine.is_adjustable.then_some(DIALECT_CURE)).collect();
    if cures.is_empty() { warning } else { warning.hint(cures.join("\n")) }
}
