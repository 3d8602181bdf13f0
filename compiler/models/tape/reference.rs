//! The plainest way to run commands: what the optimiser and the generated code are held to.

use super::{AtEnd, Bracket, Command, Input, Output, Program};
use std::collections::{HashMap, VecDeque};

#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub output: Vec<u8>,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    /// A run-time error, at this offset in the source.
    Fault(u32),
    OutOfSteps,
}

/// No file or connection is ever open: the tests of those use real ones.
pub fn evaluate(program: &Program, input: &[u8], steps: usize) -> Run {
    let mut state = State {
        program,
        cells: HashMap::new(),
        pointer: program.machine.start,
        save: 0,
        input: input.iter().copied().collect(),
        after_carriage_return: false,
        output: Vec::new(),
    };
    let ending = state.run(steps).err().unwrap_or(Ending::Finished);
    Run { output: state.output, ending }
}

struct State<'a> {
    program: &'a Program,
    cells: HashMap<i64, u64>,
    pointer: i64,
    save: u64,
    input: VecDeque<u8>,
    after_carriage_return: bool,
    output: Vec<u8>,
}

impl State<'_> {
    fn run(&mut self, steps: usize) -> Result<(), Ending> {
        let Program { commands, machine } = self.program;
        let partners = partners(self.program);
        let mut next = 0;
        for _ in 0..steps {
            let Some(&(command, span)) = commands.get(next) else { return Ok(()) };
            let fault = |done: u32| Ending::Fault(span.start + done);
            let value = self.cells.get(&self.pointer).copied().unwrap_or(0);
            match command {
                Command::Add(amount) => {
                    let room = if amount < 0 { value } else { machine.width.mask() - value };
                    if machine.checks_overflow && room < amount.unsigned_abs().into() {
                        return Err(fault(room as u32));
                    }
                    self.set(value.wrapping_add(amount as u64));
                }
                Command::Move(distance) => self.walk(distance.into()).map_err(fault)?,
                Command::Set(value) => self.set(value as u64),
                Command::Not => self.set((value == 0).into()),
                Command::Save => self.save = value,
                Command::Load => self.set(self.save),
                Command::Input(input) => self.read(input).ok_or(fault(0))?,
                Command::Output(Output::Byte) => self.output.push(value as u8),
                Command::Output(Output::Decimal) => self.output.extend(machine.width.signed(value).to_string().bytes()),
                Command::Output(Output::File | Output::Socket | Output::Count(_)) => {}
                Command::Open(bracket) if (value == 0) != (bracket == Bracket::IfZero) => next = partners[&next],
                Command::Close if value != 0 && commands[partners[&next]].0 == Command::Open(Bracket::While) => {
                    next = partners[&next]
                }
                Command::Open(_) | Command::Close => {}
            }
            next += 1;
        }
        Err(Ending::OutOfSteps)
    }

    fn set(&mut self, value: u64) {
        self.cells.insert(self.pointer, value & self.program.machine.width.mask());
    }

    /// Fails with the number of steps that there was room for.
    fn walk(&mut self, distance: i64) -> Result<(), u32> {
        let machine = &self.program.machine;
        let room = if distance < 0 { self.pointer } else { machine.cells - 1 - self.pointer };
        self.pointer = (self.pointer + distance).rem_euclid(machine.cells);
        if machine.wraps || distance.abs() <= room { Ok(()) } else { Err(room as u32) }
    }

    fn read(&mut self, input: Input) -> Option<()> {
        let save = self.program.machine.width.signed(self.save).max(0) as usize;
        match input {
            Input::Byte(at_end) => match (self.read_byte(), at_end) {
                (Some(byte), _) => self.set(byte.into()),
                (None, AtEnd::Zero) => self.set(0),
                (None, AtEnd::MinusOne) => self.set(u64::MAX),
                (None, AtEnd::Unchanged) => {}
            },
            Input::Integer => {
                let word = self.read_until(is_white_space);
                self.set(str::from_utf8(&word).ok()?.parse::<i32>().ok()? as u64);
            }
            Input::Line => {
                let mut line = self.read_until(|byte| byte == b'\n');
                if self.input.pop_front().is_some() {
                    line.pop_if(|last| *last == b'\r');
                }
                self.store(&line, save)?;
            }
            Input::Word => {
                let word = self.read_until(is_white_space);
                self.store(&word, if save > 0 { usize::MAX } else { 1 })?;
            }
            Input::File | Input::Socket | Input::Dump => {}
            Input::ToggleFile | Input::ToggleSocket => panic!("random programs are compiled with --deny"),
        }
        Some(())
    }

    fn read_byte(&mut self) -> Option<u8> {
        let folds = self.program.machine.folds_newlines;
        if folds && self.after_carriage_return {
            self.input.pop_front_if(|byte| *byte == b'\n');
        }
        let byte = self.input.pop_front()?;
        self.after_carriage_return = byte == b'\r';
        Some(if folds && byte == b'\r' { b'\n' } else { byte })
    }

    /// Skips white space first.
    fn read_until(&mut self, is_end: impl Fn(u8) -> bool) -> Vec<u8> {
        while self.input.pop_front_if(|byte| is_white_space(*byte)).is_some() {}
        std::iter::from_fn(|| self.input.pop_front_if(|byte| !is_end(*byte))).collect()
    }

    fn store(&mut self, bytes: &[u8], limit: usize) -> Option<()> {
        bytes.iter().take(limit).try_for_each(|&byte| {
            self.set(byte.into());
            self.walk(1).ok()
        })
    }
}

fn is_white_space(byte: u8) -> bool {
    b" \t\n\x0B\x0C\r".contains(&byte)
}

fn partners(program: &Program) -> HashMap<usize, usize> {
    let (mut open, mut partners) = (Vec::new(), HashMap::new());
    for (position, (command, _)) in program.commands.iter().enumerate() {
        match command {
            Command::Open(_) => open.push(position),
            Command::Close => {
                let start = open.pop().unwrap();
                partners.extend([(start, position), (position, start)]);
            }
            _ => {}
        }
    }
    partners
}
