//! Translates lines of postfix code into a control-flow graph. Constants are folded on the way, which is what
//! tells a fixed jump or address from a computed one.

use super::graph::{Block, BlockId, Cell, Exit, Graph, Instruction, Value};
use super::{Code, Line, Machine, Operation, Output, Statement, Word};
use crate::source::Span;

/// A longer line is split into several blocks, so that it can be split into several functions.
const BLOCK_INSTRUCTIONS: usize = 250;

impl Graph {
    /// The lines come in order.
    pub fn build(machine: Machine, lines: impl IntoIterator<Item = Line>) -> Self {
        let graph = Self {
            machine,
            blocks: Vec::new(),
            jump_table: Vec::new(),
            variables: Machine::VARIABLES,
            parts: Vec::new(),
            register_sets: Vec::new(),
        };
        let mut builder = Builder { graph, stack: Vec::new(), settled: 0 };
        lines.into_iter().for_each(|line| builder.line(line));
        let mut graph = builder.graph;
        graph.jump_table.push(graph.blocks.len());
        graph.blocks.push(Block::new(graph.blocks.last().map_or(Span::default(), |last| last.span), Exit::Halt));
        graph.resolve_jumps();
        graph
    }

    /// Makes an edge of each jump to a constant line, and keeps the part of the table still needed.
    pub(super) fn resolve_jumps(&mut self) {
        for id in 0..self.blocks.len() {
            if let Exit::Jump(Value::Constant(line), _) = self.blocks[id].exit
                && let Some(target) = self.block_at(line)
            {
                self.blocks[id].exit = Exit::Goto(target);
            }
        }
        if !self.blocks.iter().any(|block| block.exit.is_computed()) {
            self.jump_table = Vec::new();
        } else if self.machine.word == Word::Unsigned16 {
            self.jump_table.truncate(u16::MAX.into());
        }
    }
}

struct Builder {
    graph: Graph,
    /// None stands for a value of an earlier block, which waits in the variable for its position.
    stack: Vec<Option<Value>>,
    /// No result of the current block is below this position on the stack.
    settled: usize,
}

impl Builder {
    fn line(&mut self, line: Line) {
        self.graph.jump_table.resize(line.number as usize, self.graph.blocks.len());
        match line.statement {
            Statement::Plain(code) => {
                self.start_line(line.span);
                self.continue_with(code);
            }
            Statement::Choice { condition, then, otherwise } => {
                self.start_line(line.span);
                let test = self.continue_with(condition);
                let condition = self.pop(line.span);
                if let Value::Constant(condition) = condition {
                    self.code(if condition != 0 { then } else { otherwise }, line.span);
                    return;
                }
                let then = self.code(then, line.span);
                let otherwise = self.code(otherwise, line.span);
                self.graph.blocks[test].exit = Exit::Branch(condition, [test + 1, then + 1]);
                if let Exit::Goto(next) = &mut self.graph.blocks[then].exit {
                    *next = otherwise + 1;
                }
            }
        }
    }

    /// Adds one block or more, and gives the last.
    fn code(&mut self, code: Code, line: Span) -> BlockId {
        self.start_piece(line);
        self.continue_with(code)
    }

    fn start_line(&mut self, line: Span) {
        self.start_piece(line);
        if self.graph.machine.step_limit.is_some() {
            self.add(Instruction::Steps(Value::Constant(1)), line);
        }
    }

    fn start_piece(&mut self, line: Span) {
        self.stack.clear();
        self.settled = 0;
        self.open_block(line);
    }

    /// Adds to the open block and perhaps to more, and gives the last.
    fn continue_with(&mut self, code: Code) -> BlockId {
        for (operation, span) in code {
            self.split_if_long();
            self.operation(operation, span);
        }
        self.block().instructions.shrink_to_fit();
        self.graph.blocks.len() - 1
    }

    fn operation(&mut self, operation: Operation, span: Span) {
        let result = match operation {
            Operation::Constant(value) => Value::Constant(value),
            Operation::Variable(index) => self.block().push(Instruction::Get(Cell::Variable(index)), span),
            Operation::SetVariable(index) => {
                let value = self.pop(span);
                self.block().push(Instruction::Set(Cell::Variable(index), value), span);
                value
            }
            Operation::Load => {
                let address = self.pop(span);
                self.add(Instruction::Load { address }, span)
            }
            Operation::Store => {
                let [value, address] = self.pop_two(span);
                self.add(Instruction::Store { address, value }, span);
                value
            }
            Operation::Binary(operator) => {
                let operands = self.pop_two(span);
                self.add(Instruction::Binary(operator, operands), span)
            }
            Operation::Duplicate => {
                let value = self.pop(span);
                self.stack.push(Some(value));
                value
            }
            Operation::Swap => {
                let [first, second] = self.pop_two(span);
                self.stack.push(Some(second));
                first
            }
            Operation::Read(input) => self.add(Instruction::Read(input), span),
            Operation::Write(output) => {
                let value = self.pop(span);
                self.add(Instruction::Write(output, value), span);
                return;
            }
            Operation::WriteRow(count) => return self.write_row(count as usize, span),
            Operation::Jump => return self.block().exit = Exit::Jump(self.pop(span), span),
            Operation::Halt => return self.block().exit = Exit::Halt,
        };
        self.stack.push(Some(result));
    }

    fn write_row(&mut self, count: usize, span: Span) {
        if count == 0 {
            self.add(Instruction::Write(Output::Byte, Value::Constant(b'\n'.into())), span);
        }
        let length = self.stack.len();
        for position in length - count..length {
            self.split_if_long();
            let value = self.fetch(position, span);
            let end = if position + 1 == length { b'\n' } else { b' ' };
            self.add(Instruction::Write(Output::Decimal(end), value), span);
        }
        self.shorten_stack(length - count);
    }

    fn split_if_long(&mut self) {
        if self.block().instructions.len() < BLOCK_INSTRUCTIONS {
            return;
        }
        let line = self.block().span;
        for position in self.settled..self.stack.len() {
            if let Some(value @ Value::Result(_)) = self.stack[position] {
                self.stack[position] = None;
                let cell = self.spill_cell(position);
                self.add(Instruction::Set(cell, value), line);
            }
        }
        self.settled = self.stack.len();
        self.open_block(line);
    }

    fn spill_cell(&mut self, position: usize) -> Cell {
        let index = Machine::VARIABLES + position as u32;
        self.graph.variables = self.graph.variables.max(index + 1);
        Cell::Variable(index)
    }

    fn fetch(&mut self, position: usize, span: Span) -> Value {
        self.stack[position].take().unwrap_or_else(|| {
            let cell = self.spill_cell(position);
            self.add(Instruction::Get(cell), span)
        })
    }

    fn pop(&mut self, span: Span) -> Value {
        let top = self.stack.len() - 1;
        let value = self.fetch(top, span);
        self.shorten_stack(top);
        value
    }

    fn pop_two(&mut self, span: Span) -> [Value; 2] {
        let second = self.pop(span);
        [self.pop(span), second]
    }

    fn shorten_stack(&mut self, length: usize) {
        self.stack.truncate(length);
        self.settled = self.settled.min(length);
    }

    fn add(&mut self, instruction: Instruction, span: Span) -> Value {
        let machine = self.graph.machine;
        self.block().push_folded(instruction, span, machine)
    }

    fn open_block(&mut self, line: Span) {
        self.graph.blocks.push(Block::new(line, Exit::Goto(self.graph.blocks.len() + 1)));
    }

    fn block(&mut self) -> &mut Block {
        self.graph.blocks.last_mut().expect("a block is open")
    }
}

impl Block {
    /// Adds an instruction in its simplest form, if it is needed at all. One that would fault stays.
    pub fn push_folded(&mut self, instruction: Instruction, span: Span, machine: Machine) -> Value {
        let word = |address| machine.address(address).map(Cell::Word);
        let simpler = match instruction {
            Instruction::Binary(operator, [Value::Constant(left), Value::Constant(right)]) => {
                match machine.apply(operator, left, right) {
                    Ok(result) => return Value::Constant(result),
                    Err(_) => None,
                }
            }
            Instruction::Load { address: Value::Constant(address) } => word(address).map(Instruction::Get),
            Instruction::Store { address: Value::Constant(address), value } => {
                word(address).map(|cell| Instruction::Set(cell, value))
            }
            _ => None,
        };
        self.push(simpler.unwrap_or(instruction), span)
    }
}
