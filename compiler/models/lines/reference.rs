//! The reference evaluator: it runs each line's postfix code on a stack, with no optimisation.
//!
//! It defines what a program of lines means. The tests hold compiled programs to it, and the debugger
//! and the REPL run programs with it.

use super::{Code, Input, Line, Machine, Operation, Output, Statement, Word};
use crate::models::stepping::{
    Evaluator, Fault, Layout, Loop, Marks, Pause, Site, State, Unread, World, is_white_space,
};
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) struct Reference {
    machine: Machine,
    lines: Vec<FlatLine>,
    /// For each line number, the index of the first statement on that line or after it.
    jump_table: Vec<usize>,
    first: usize,
}

/// A line as one list, so that a number can say how far it has come.
struct FlatLine {
    span: Span,
    instructions: Vec<(Instruction, Span)>,
}

#[derive(Clone, Copy)]
enum Instruction {
    Operation(Operation),
    /// Takes a condition, and skips so many instructions if it is 0.
    SkipIfZero(usize),
    /// Goes on to the next line.
    End,
}

/// What follows an operation.
enum Flow {
    Onward,
    /// The statement with this index.
    To(usize),
}

impl Reference {
    /// The run starts with the first statement at or after `offset` in the source.
    pub fn new(machine: Machine, lines: impl IntoIterator<Item = Line>, offset: u32) -> Self {
        let mut reference = Self { machine, lines: Vec::new(), jump_table: Vec::new(), first: 0 };
        for line in lines {
            reference.jump_table.resize(line.number as usize + 1, reference.lines.len());
            reference.first += usize::from(line.span.start < offset);
            reference.lines.push(FlatLine::new(line));
        }
        reference
    }

    /// Runs the rest of the next line, and gives the index of the one to follow it.
    #[inline]
    fn line(&self, line: &FlatLine, state: &mut State, world: &mut dyn World) -> Result<usize, Pause> {
        let mut index = state.done as usize;
        loop {
            match line.instructions[index] {
                (Instruction::End, _) => return Ok(state.next + 1),
                (Instruction::SkipIfZero(count), _) if pop(state) == 0 => index += count,
                (Instruction::SkipIfZero(_), _) => {}
                (Instruction::Operation(operation), span) => match self.operation(operation, span, state, world) {
                    Ok(Flow::Onward) => {}
                    Ok(Flow::To(next)) => return Ok(next),
                    Err(pause) => {
                        state.done = index as u32;
                        return Err(pause);
                    }
                },
            }
            index += 1;
        }
    }

    #[inline]
    fn operation(
        &self,
        operation: Operation,
        span: Span,
        state: &mut State,
        world: &mut dyn World,
    ) -> Result<Flow, Pause> {
        let result = match operation {
            Operation::Constant(value) => value,
            Operation::Variable(index) => state.registers[index as usize] as i64,
            Operation::SetVariable(index) => {
                let value = pop(state);
                state.registers[index as usize] = value as u64;
                value
            }
            Operation::Load => {
                state.pointer = self.address(pop(state), span)?;
                state.memory.get(state.pointer) as i64
            }
            Operation::Store => {
                state.pointer = self.address(pop(state), span)?;
                let value = pop(state);
                state.memory.set(state.pointer, value as u64);
                value
            }
            Operation::Binary(operator) => {
                let (right, left) = (pop(state), pop(state));
                self.machine.apply(operator, left, right).map_err(|error| fault(span, error.message()))?
            }
            Operation::Duplicate => state.stack[state.stack.len() - 1],
            Operation::Swap => {
                let (second, first) = (pop(state), pop(state));
                state.stack.push(second);
                first
            }
            Operation::Read(input) => read(input, span, state, world)?.into(),
            Operation::Write(output) => {
                write(output, pop(state), world);
                return Ok(Flow::Onward);
            }
            Operation::WriteRow(count) => {
                let values = state.stack.split_off(state.stack.len() - count as usize);
                world.write((values.iter().map(i64::to_string).collect::<Vec<_>>().join(" ") + "\n").as_bytes());
                return Ok(Flow::Onward);
            }
            Operation::Jump => {
                return match pop(state) {
                    line @ ..=0 => Err(fault(span, format!("cannot jump to line {line}: lines count from 1"))),
                    line => Ok(Flow::To(self.statement_at(line))),
                };
            }
            Operation::Halt => return Ok(Flow::To(self.lines.len())),
        };
        state.stack.push(result);
        Ok(Flow::Onward)
    }

    fn address(&self, value: i64, span: Span) -> Result<u64, Pause> {
        self.machine.address(value).map(u64::from).ok_or_else(|| {
            fault(span, format!("address {value} is outside memory, which runs from 0 to {}", self.machine.cells - 1))
        })
    }

    fn statement_at(&self, line: i64) -> usize {
        self.jump_table.get(line as usize).copied().unwrap_or(self.lines.len())
    }

    /// From each line that a jump with a constant target goes back to, up to the last line that does so.
    fn loops(&self) -> Vec<Loop> {
        let mut ends = BTreeMap::new();
        for (index, line) in self.lines.iter().enumerate() {
            let operations: Vec<Operation> = line.operations().collect();
            for pair in operations.windows(2) {
                if let [Operation::Constant(target @ 1..), Operation::Jump] = *pair
                    && self.statement_at(target) <= index
                {
                    ends.insert(self.statement_at(target), index + 1);
                }
            }
        }
        ends.into_iter().map(|(head, end)| Loop { head, body: head..end }).collect()
    }
}

impl Evaluator for Reference {
    fn layout(&self) -> Layout {
        let variables = self.lines.iter().flat_map(FlatLine::operations).filter_map(|operation| match operation {
            Operation::Variable(index) | Operation::SetVariable(index) => Some(index as u8),
            _ => None,
        });
        let named = |index: u8| (index.into(), format!("${}", char::from(b'A' + index)));
        let is_signed = self.machine.word != Word::Unsigned16;
        Layout {
            sites: self.lines.iter().map(|line| Site { span: line.span, steps: 1 }).collect(),
            loops: self.loops(),
            cells: self.machine.cells.into(),
            cell_bits: if is_signed { 64 } else { 16 },
            is_signed,
            is_tape: false,
            registers: variables.collect::<BTreeSet<_>>().into_iter().map(named).collect(),
            preset_input: Vec::new(),
            step_limit: self.machine.step_limit,
        }
    }

    fn start(&self) -> State {
        State { next: self.first, ..State::default() }
    }

    fn run(&self, state: &mut State, world: &mut dyn World, limit: u64, marks: &Marks) -> Pause {
        let watched: Vec<_> = marks.watched.iter().map(|&cell| (cell, state.get(cell))).collect();
        while let Some(line) = self.lines.get(state.next) {
            if state.steps == limit {
                return Pause::AtLimit;
            }
            if marks.has_command(state.next) || watched.iter().any(|&(cell, value)| state.get(cell) != value) {
                return Pause::Marked;
            }
            match self.line(line, state, world) {
                Ok(next) => (state.next, state.done, state.steps) = (next, 0, state.steps + 1),
                Err(pause) => return pause,
            }
            state.stack.clear();
        }
        Pause::Finished
    }
}

impl FlatLine {
    fn new(Line { span, statement, .. }: Line) -> Self {
        let flatten = |code: Code| code.into_iter().map(|(operation, span)| (Instruction::Operation(operation), span));
        let end = [(Instruction::End, span)];
        let instructions = match statement {
            Statement::Plain(code) => flatten(code).chain(end).collect(),
            Statement::Choice { condition, then, otherwise } => {
                let test = flatten(condition).chain([(Instruction::SkipIfZero(then.len() + end.len()), span)]);
                test.chain(flatten(then)).chain(end).chain(flatten(otherwise)).chain(end).collect()
            }
        };
        Self { span, instructions }
    }

    fn operations(&self) -> impl Iterator<Item = Operation> {
        self.instructions.iter().filter_map(|&(instruction, _)| match instruction {
            Instruction::Operation(operation) => Some(operation),
            Instruction::SkipIfZero(_) | Instruction::End => None,
        })
    }
}

fn pop(state: &mut State) -> i64 {
    state.stack.pop().expect("the code is balanced")
}

#[cold]
fn fault(span: Span, message: impl Into<String>) -> Pause {
    Pause::Fault(Fault { span, message: message.into() })
}

fn write(output: Output, value: i64, world: &mut dyn World) {
    match output {
        Output::Signs => world.write(format!("{value:b}\n").replace('1', "+").replace('0', "-").as_bytes()),
        Output::Decimal(end) => world.write(format!("{value}{}", char::from(end)).as_bytes()),
        Output::Byte => world.write(&[value as u8]),
        Output::Count => {}
    }
}

fn read(input: Input, span: Span, state: &mut State, world: &dyn World) -> Result<u16, Pause> {
    let mut unread = Unread::new(world, state.input_position);
    let value = if input == Input::Byte {
        unread.byte()?.unwrap_or(0).into()
    } else {
        let word = unread.text_until(is_white_space)?;
        if unread.byte()? == Some(b'\r') {
            unread.next_if(|byte| byte == b'\n')?;
        }
        number(input, word).map_err(|message| fault(span, message))?
    };
    state.input_position = unread.position;
    Ok(value)
}

fn number(input: Input, word: &[u8]) -> Result<u16, &'static str> {
    if word.is_empty() {
        return Err("the input has ended, and there is no number to read");
    }
    let (text, digits, malformed): (_, &[u8], _) = match input {
        Input::Decimal => (word, b"0123456789", "the input is not a number in decimal digits"),
        _ => {
            let signs = word.strip_prefix(b"(").and_then(|word| word.strip_suffix(b")")).unwrap_or(word);
            (signs, b"-+", "the input is not a number in + and -, such as +-+")
        }
    };
    if text.is_empty() {
        return Err(malformed);
    }
    text.iter().try_fold(0, |value: u16, byte| {
        let digit = digits.iter().position(|digit| digit == byte).ok_or(malformed)?;
        u16::try_from(usize::from(value) * digits.len() + digit).map_err(|_| "the number in the input is over 65535")
    })
}
