//! The graph as text.

use super::graph::{Block, BlockId, Cell, Exit, Fill, Graph, Instruction, Proof, Value};
use super::{Input, Machine, Operator, Output, Word};
use crate::source::Sources;
use std::fmt::{self, Display, Formatter};

pub(super) struct Listing<'a> {
    pub graph: &'a Graph,
    pub sources: &'a Sources,
}

impl Display for Listing<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let word = match self.graph.machine.word {
            Word::Unsigned16 => "unsigned 16-bit words that wrap",
            Word::Wrapping64 => "signed 64-bit words that wrap",
            Word::Checked64 => "signed 64-bit words, checked for overflow",
        };
        writeln!(out, "; memory: {} {word}", self.graph.machine.cells)?;
        for (id, block) in self.graph.blocks.iter().enumerate() {
            if id > 0 && self.graph.part_of(id) != self.graph.part_of(id - 1) {
                writeln!(out, "part {}:", self.graph.part_of(id))?;
            }
            write!(out, "block{id}:  ; line {}", self.sources.locate(block.span.start).line)?;
            for (index, cell) in self.graph.registers_of(id).cells().enumerate() {
                write!(out, "{}{cell}", if index == 0 { "; registers: " } else { ", " })?;
            }
            writeln!(out)?;
            write_block(out, id, block)?;
        }
        for (index, id) in self.graph.jump_table.iter().enumerate() {
            let heading = if index == 0 { "jump table:\n" } else { "" };
            let later = if index + 1 == self.graph.jump_table.len() { " and later" } else { "" };
            writeln!(out, "{heading}    line {}{later}: block{id}", index + 1)?;
        }
        Ok(())
    }
}

fn write_block(out: &mut Formatter, id: BlockId, block: &Block) -> fmt::Result {
    for (index, &(instruction, _)) in block.instructions.iter().enumerate() {
        let result = Value::Result(index);
        let text = match instruction {
            Instruction::Get(cell) => format!("{result} = {cell}"),
            Instruction::Set(cell, value) => format!("{cell} = {value}"),
            Instruction::Load { address } => format!("{result} = memory[{address}]"),
            Instruction::Store { address, value } => format!("memory[{address}] = {value}"),
            Instruction::Binary(operator, [left, right]) => format!("{result} = {left} {operator} {right}"),
            Instruction::Confine { address, needed } => format!("{result} = {address} within memory, if {needed}"),
            Instruction::Speculate { operator, operands: [left, right], needed } => {
                format!("{result} = {left} {operator} {right}  ; needed if {needed}")
            }
            Instruction::Select { condition, choices: [then, otherwise] } => {
                format!("{result} = {condition} ? {then} : {otherwise}")
            }
            Instruction::Fill(Fill { offset, value, .. }, [from, limit]) => {
                format!("{result} = fill memory[{offset} + count] with {value}, counting from {from} toward {limit}")
            }
            Instruction::Write(Output::Signs, value) => format!("write signs {value}"),
            Instruction::Write(Output::Decimal(end), value) => format!("write decimal {value}, {:?}", char::from(end)),
            Instruction::Write(Output::Byte, value) => format!("write byte {value}"),
            Instruction::Write(Output::Count, value) => format!("count {value}"),
            Instruction::Steps(count) => format!("take {count} of the steps"),
            Instruction::Read(Input::Signs) => format!("{result} = read signs"),
            Instruction::Read(Input::Decimal) => format!("{result} = read decimal"),
            Instruction::Read(Input::Byte) => format!("{result} = read byte"),
        };
        write!(out, "    {text}")?;
        for (position, fact) in facts(instruction, block.proof(index)).enumerate() {
            write!(out, "{}{fact}", if position == 0 { "  ; " } else { ", " })?;
        }
        writeln!(out)?;
    }
    match block.exit {
        Exit::Goto(next) if next == id + 1 => Ok(()),
        Exit::Goto(next) => writeln!(out, "    goto block{next}"),
        Exit::Branch(value, [then, otherwise]) => {
            writeln!(out, "    if {value} goto block{then} else block{otherwise}")
        }
        Exit::Jump(line, _) => writeln!(out, "    jump to line {line}"),
        Exit::Halt => writeln!(out, "    halt"),
    }
}

fn facts(instruction: Instruction, proof: Proof) -> impl Iterator<Item = &'static str> {
    let can_overflow = match instruction {
        Instruction::Binary(operator, _) | Instruction::Speculate { operator, .. } => {
            matches!(operator, Operator::Add | Operator::Multiply | Operator::Divide)
        }
        _ => false,
    };
    let facts = [
        (proof.fits && can_overflow, "fits"),
        (proof.divisor_is_not_zero, "not by zero"),
        (proof.is_unsigned, "unsigned"),
        (proof.is_in_bounds, "in bounds"),
        (proof.misses_registers, "misses registers"),
    ];
    facts.into_iter().filter(|&(is_proven, _)| is_proven).map(|(_, fact)| fact)
}

impl Display for Value {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(out, "{value}"),
            Self::Result(index) => write!(out, "v{index}"),
        }
    }
}

impl Display for Cell {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match *self {
            Self::Variable(index @ ..Machine::VARIABLES) => write!(out, "{}", char::from(b'A' + index as u8)),
            Self::Variable(index) => write!(out, "waiting{}", index - Machine::VARIABLES),
            Self::Word(address) => write!(out, "memory[{address}]"),
        }
    }
}

impl Display for Operator {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Add => "+",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Less => "<",
            Self::Greater => ">",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::And => "and",
            Self::Or => "or",
        })
    }
}
