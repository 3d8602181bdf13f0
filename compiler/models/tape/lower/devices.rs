//! Input and output, as calls to the runtime.

use super::Lowering;
use crate::backend::Builder;
use crate::models::tape::ir::Template;
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::models::tape::{AtEnd, Input, Output};
use crate::source::Span;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use esoc_runtime::{abi, console, file, probes, socket, tape};
use std::net::IpAddr;

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn input(&mut self, input: Input, slot: Slot, span: Span) {
        let machine = self.machine;
        let location = self.location(span);
        let folds = self.builder.word(machine.folds_newlines.into());
        let old = match input {
            Input::Byte(AtEnd::Zero) | Input::Integer => self.builder.word(0),
            Input::Byte(AtEnd::MinusOne) => self.builder.word(-1),
            _ => {
                let value = self.read(slot);
                self.widen(value)
            }
        };
        let new = match input {
            Input::Byte(_) => {
                let function = if machine.folds_newlines { console::READ_FOLDED_BYTE } else { console::READ_BYTE };
                let caller = self.location;
                let call = |builder: &mut Builder| {
                    let location = caller.unwrap_or_else(|| builder.location(span));
                    builder.ask_runtime(function, &[old, location])
                };
                match self.buffers.input {
                    Some(buffer) => self.take_byte(buffer, call),
                    None => call(self.builder),
                }
            }
            Input::Integer => self.builder.ask_runtime(tape::READ_INTEGER, &[location]),
            Input::Line => return self.read_text(tape::READ_LINE, slot, location),
            Input::Word => return self.read_text(tape::READ_WORD, slot, location),
            Input::File => {
                let at_end = self.stream_end(old);
                self.builder.ask_runtime(file::READ, &[old, at_end, folds, location])
            }
            Input::Socket => {
                let at_end = self.stream_end(old);
                self.builder.ask_runtime(socket::RECEIVE, &[old, at_end, folds])
            }
            Input::Dump => {
                let position = self.position(slot);
                self.builder.call_runtime(tape::DUMP, &[position, location]);
                old
            }
            Input::ToggleFile => {
                let (position, creates) = (self.position(slot), self.builder.word(machine.creates_files.into()));
                let truncates = self.builder.word(machine.truncates_files.into());
                self.builder.ask_runtime(file::TOGGLE, &[position, old, creates, truncates])
            }
            Input::ToggleSocket => {
                let position = self.position(slot);
                let [listen, length] = match machine.listen {
                    IpAddr::V4(address) => self.builder.bytes(&address.octets()),
                    IpAddr::V6(address) => self.builder.bytes(&address.octets()),
                };
                self.builder.ask_runtime(socket::TOGGLE, &[position, old, listen, length])
            }
        };
        self.forget_loaded();
        let new = self.resized(new, self.cell_type);
        self.write(slot, new);
    }

    pub(super) fn output(&mut self, output: Output, value: &Polynomial, span: Span) {
        let value = self.value(value);
        let value = if output == Output::Decimal { self.widen_signed(value) } else { self.widen(value) };
        let caller = self.location;
        let call = |builder: &mut Builder, function: abi::Function| {
            let location = caller.unwrap_or_else(|| builder.location(span));
            builder.call_runtime(function, &[value, location]);
        };
        match output {
            Output::Byte => match self.buffers.output {
                Some(buffer) => self.put_byte(buffer, value, |builder| call(builder, console::WRITE_BYTE)),
                None => call(self.builder, console::WRITE_BYTE),
            },
            Output::Decimal => call(self.builder, console::WRITE_DECIMAL),
            Output::File => call(self.builder, file::WRITE),
            Output::Socket => self.builder.call_runtime(socket::SEND, &[value]),
            Output::CountTest { if_zero, other } => {
                let counters = [0, other].map(|distance| self.builder.word(i64::from(if_zero) + i64::from(distance)));
                self.builder.call_runtime(probes::COUNT_TEST, &[value, counters[0], counters[1]]);
            }
            Output::Count(counter) => {
                let counter = self.builder.word(counter.into());
                self.builder.call_runtime(probes::COUNT, &[counter]);
            }
        }
        self.forget_loaded();
    }

    pub(super) fn text(&mut self, bytes: &[u8], span: Span) {
        let [address, length] = self.builder.bytes(bytes);
        let location = self.location(span);
        self.builder.call_runtime(console::WRITE_BYTES, &[address, length, location]);
        self.forget_loaded();
    }

    pub(super) fn template(&mut self, Template { values, bytes }: &Template, span: Span) {
        let mut packed = self.builder.word(0);
        for (number, value) in (0..).zip(values) {
            let value = self.value(value);
            let value = self.resized(value, types::I8);
            let value = self.widen(value);
            packed = if number == 0 {
                value
            } else {
                let shifted = self.builder.ins().ishl_imm_u(value, 8 * number);
                self.builder.ins().bor(packed, shifted)
            };
        }
        let pairs =
            bytes.iter().flat_map(|&(number, constant)| [number.unwrap_or(tape::TEMPLATE_VALUES as u8), constant]);
        let [address, length] = self.builder.bytes(&pairs.collect::<Vec<_>>());
        let location = self.location(span);
        self.builder.call_runtime(tape::WRITE_TEMPLATE, &[address, length, packed, location]);
        self.forget_loaded();
    }

    /// What reading the file or the connection stores at its end, in a cell that holds `old`.
    fn stream_end(&mut self, old: Value) -> Value {
        match self.machine.stream_end {
            AtEnd::Zero => self.builder.word(0),
            AtEnd::MinusOne => self.builder.word(-1),
            AtEnd::Unchanged => old,
        }
    }

    fn read_text(&mut self, function: abi::Function, slot: Slot, location: Value) {
        let start = self.position(slot);
        let limit = self.read(Slot::SAVE);
        let limit = self.widen_signed(limit);
        let end = self.builder.ask_runtime(function, &[start, limit, location]);
        let cells = self.builder.ins().isub(end, start);
        let distance = self.builder.ins().imul_imm_s(cells, self.machine.width.bytes());
        let index = self.index();
        let index = self.builder.ins().iadd(index, distance);
        self.set_index(index);
    }

    /// Which cell of the tape a slot is.
    fn position(&mut self, slot: Slot) -> Value {
        let index = self.index_at(slot.offset().expect("input goes to a cell"));
        self.builder.ins().ushr_imm_u(index, i64::from(self.machine.width.bytes().ilog2()))
    }
}
