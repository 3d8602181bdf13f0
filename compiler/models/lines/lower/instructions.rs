//! The instructions within a block.

use super::Lowering;
use crate::models::lines::graph::{self, Instruction};
use crate::models::lines::{Input, Output};
use crate::source::Span;
use cranelift_codegen::ir::{InstBuilder, Value};
use esoc_runtime::{console, lines, probes};

impl Lowering<'_, '_, '_> {
    pub(super) fn instruction(&mut self, instruction: Instruction, span: Span) -> Option<Value> {
        self.builder.at(span);
        match instruction {
            Instruction::Get(cell) => return Some(self.get(cell)),
            Instruction::Load { address } => return Some(self.load(address, span)),
            Instruction::Binary(operator, operands) => return Some(self.binary(operator, operands, None, span)),
            Instruction::Speculate { operator, operands, needed } => {
                return Some(self.binary(operator, operands, Some(needed), span));
            }
            Instruction::Confine { address, needed } => return Some(self.confine(address, needed, span)),
            Instruction::Select { condition, choices } => {
                let (condition, [then, otherwise]) = (self.truth(condition), choices.map(|choice| self.value(choice)));
                return Some(self.builder.ins().select(condition, then, otherwise));
            }
            Instruction::Fill(fill, operands) => {
                let reached = self.fill_array(fill, operands);
                self.take_steps_of_fill(fill, operands[0], reached, span);
                return Some(reached);
            }
            Instruction::Steps(count) => {
                let count = self.value(count);
                self.take_steps(count, span);
            }
            Instruction::Read(input) => return Some(self.read(input, span)),
            Instruction::Set(cell, value) => {
                let value = self.value(value);
                self.set(cell, value);
            }
            Instruction::Store { address, value } => {
                let value = self.value(value);
                self.store(address, value, span);
            }
            Instruction::Write(output, value) => self.write(output, value, span),
        }
        None
    }

    pub(super) fn value(&mut self, value: graph::Value) -> Value {
        match value {
            graph::Value::Constant(constant) => self.builder.word(constant),
            graph::Value::Result(index) => self.results[index].expect("the instruction has a result"),
        }
    }

    fn write(&mut self, output: Output, value: graph::Value, span: Span) {
        let (value, place) = (self.value(value), self.builder.location(span));
        match output {
            Output::Signs => self.builder.call_runtime(lines::WRITE_SIGNS, &[value, place]),
            Output::Byte => self.builder.call_runtime(console::WRITE_BYTE, &[value, place]),
            Output::Count => self.builder.call_runtime(probes::COUNT, &[value]),
            Output::Decimal(end) => {
                let end = self.builder.word(end.into());
                self.builder.call_runtime(lines::WRITE_NUMBER, &[value, end, place]);
            }
        }
    }

    fn read(&mut self, input: Input, span: Span) -> Value {
        let place = self.builder.location(span);
        match input {
            Input::Signs => self.builder.ask_runtime(lines::READ_SIGNS, &[place]),
            Input::Decimal => self.builder.ask_runtime(lines::READ_DIGITS, &[place]),
            Input::Byte => {
                let at_end = self.builder.word(0);
                self.builder.ask_runtime(console::READ_BYTE, &[at_end, place])
            }
        }
    }
}
