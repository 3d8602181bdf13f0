//! What a program means, as plainly as it can be said. Compiled programs are held to it.

use super::{Code, Input, Line, Machine, Operation, Output, Statement};
use crate::source::Span;
use std::collections::HashMap;

pub(super) struct Run {
    pub output: Vec<u8>,
    /// The place of the run-time error, if there was one.
    pub fault: Option<Span>,
}

/// Gives nothing if the program has not ended after `steps` lines.
pub(super) fn evaluate(machine: Machine, lines: &[Line], input: &[u8], steps: usize) -> Option<Run> {
    let mut state = State {
        machine,
        variables: HashMap::new(),
        memory: HashMap::new(),
        stack: Vec::new(),
        input,
        output: Vec::new(),
    };
    let mut number = 1;
    for _ in 0..steps {
        let line = lines.get(lines.partition_point(|line| i64::from(line.number) < number));
        match line.map_or(Err(Stop::Halt), |line| state.line(line).map(|()| line.number)) {
            Ok(finished) => number = i64::from(finished) + 1,
            Err(Stop::Jump(target)) => number = target,
            Err(Stop::Halt) => return Some(Run { output: state.output, fault: None }),
            Err(Stop::Fault(span)) => return Some(Run { output: state.output, fault: Some(span) }),
        }
    }
    None
}

/// Why a line did not go on to the next.
enum Stop {
    Jump(i64),
    Halt,
    Fault(Span),
}

struct State<'a> {
    machine: Machine,
    variables: HashMap<u32, i64>,
    memory: HashMap<u32, i64>,
    stack: Vec<i64>,
    input: &'a [u8],
    output: Vec<u8>,
}

impl State<'_> {
    fn line(&mut self, line: &Line) -> Result<(), Stop> {
        self.stack.clear();
        match &line.statement {
            Statement::Plain(code) => self.code(code),
            Statement::Choice { condition, then, otherwise } => {
                self.code(condition)?;
                let branch = if self.pop() != 0 { then } else { otherwise };
                self.code(branch)
            }
        }
    }

    fn code(&mut self, code: &Code) -> Result<(), Stop> {
        code.iter().try_for_each(|&(operation, span)| match operation {
            Operation::Halt => Err(Stop::Halt),
            Operation::Jump => Err(match self.pop() {
                ..=0 => Stop::Fault(span),
                line => Stop::Jump(line),
            }),
            _ => self.operation(operation).ok_or(Stop::Fault(span)),
        })
    }

    /// Gives nothing at a fault.
    fn operation(&mut self, operation: Operation) -> Option<()> {
        let results = match operation {
            Operation::Constant(value) => vec![value],
            Operation::Variable(index) => vec![*self.variables.entry(index).or_default()],
            Operation::SetVariable(index) => {
                let value = self.pop();
                self.variables.insert(index, value);
                vec![value]
            }
            Operation::Load => {
                let address = self.machine.address(self.pop())?;
                vec![*self.memory.entry(address).or_default()]
            }
            Operation::Store => {
                let (address, value) = (self.machine.address(self.pop())?, self.pop());
                self.memory.insert(address, value);
                vec![value]
            }
            Operation::Binary(operator) => {
                let (right, left) = (self.pop(), self.pop());
                vec![self.machine.apply(operator, left, right).ok()?]
            }
            Operation::Duplicate => vec![self.pop(); 2],
            Operation::Swap => vec![self.pop(), self.pop()],
            Operation::Read(input) => vec![self.read(input)?.into()],
            Operation::Write(output) => {
                let value = self.pop();
                self.output.extend(match output {
                    Output::Signs => format!("{value:b}\n").replace('1', "+").replace('0', "-").into_bytes(),
                    Output::Decimal(end) => format!("{value}{}", char::from(end)).into_bytes(),
                    Output::Byte => vec![value as u8],
                    Output::Count => vec![],
                });
                vec![]
            }
            Operation::WriteRow(count) => {
                let values = self.stack.split_off(self.stack.len() - count as usize);
                self.output.extend((values.iter().map(i64::to_string).collect::<Vec<_>>().join(" ") + "\n").bytes());
                vec![]
            }
            Operation::Jump | Operation::Halt => unreachable!("they end the line"),
        };
        self.stack.extend(results);
        Some(())
    }

    fn read(&mut self, input: Input) -> Option<u16> {
        if input == Input::Byte {
            return Some(self.input.split_off_first().map_or(0, |&byte| byte.into()));
        }
        let text = self.input.trim_ascii_start();
        let (word, rest) = text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
        self.input = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        let word = str::from_utf8(word).ok()?;
        if input == Input::Decimal {
            return word.parse().ok().filter(|_| !word.starts_with('+'));
        }
        let signs = word.strip_prefix('(').and_then(|word| word.strip_suffix(')')).unwrap_or(word);
        let binary = signs.replace('+', "1").replace('-', "0");
        u16::from_str_radix(&binary, 2).ok().filter(|_| !signs.contains(['0', '1']))
    }

    fn pop(&mut self) -> i64 {
        self.stack.pop().expect("the code is balanced")
    }
}
