//! Reading and writing objects, and counting their owners.

use super::data::{global_offset, word_offset};
use super::function::Lowering;
use crate::backend::WORD;
use crate::models::typed::ir::{Kind, Location};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use esoc_runtime::typed::layout::{
    ARRAY_ELEMENTS, ARRAY_LENGTH, FIRST_FIELD, HEADER, MATRIX_CELLS, ONE_OWNER, POINTER_TAG, TEXT_LENGTH, TEXT_LETTERS,
    TEXT_OFFSET,
};
use esoc_runtime::typed::{program, value};

/// The top bit of each byte of a short string.
const BEYOND_ASCII: i64 = 0x8080_8080_8080_8000_u64 as i64;

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn load(&mut self, address: Value, offset: i32) -> Value {
        self.builder.ins().load(WORD, MemFlagsData::trusted(), address, offset)
    }

    /// Gives the address of the scratch words, which nothing else may use until they have been read.
    pub(super) fn put_in_scratch(&mut self, words: &[Value]) -> Value {
        let scratch = self.builder.address_of(self.unit.data.scratch);
        (0..).zip(words).for_each(|(slot, &word)| self.store(word, scratch, word_offset(slot)));
        scratch
    }

    pub(super) fn load_from(&mut self, location: Location, operands: &[Value]) -> Value {
        let (address, offset) = self.address(location, operands);
        match location {
            Location::Flag => self.builder.ins().uload8(WORD, MemFlagsData::trusted(), address, offset),
            Location::Side(_) | Location::Cells => self.load_shape(address, offset),
            _ => self.load(address, offset),
        }
    }

    /// Gives what the store displaces.
    pub(super) fn store_in(&mut self, location: Location, operands: &[Value]) -> Value {
        let ((address, offset), value) = (self.address(location, operands), operands[location.operands()]);
        match location {
            Location::Flag => _ = self.builder.ins().istore8(MemFlagsData::trusted(), value, address, offset),
            _ => self.store(value, address, offset),
        }
        if let Location::Global { slot, .. } = location
            && self.builder.module.settings.is_stepped()
        {
            let halved = self.halved(value);
            self.store(halved, address, global_offset(self.unit.code.globals + slot));
        }
        operands[location.operands() + 1]
    }

    pub(super) fn length(&mut self, array: Value) -> Value {
        let length = self.load_shape(array, ARRAY_LENGTH);
        self.doubled(length)
    }

    pub(super) fn set_length(&mut self, array: Value, length: Value) {
        let length = self.builder.ins().ushr_imm_u(length, 1);
        self.store(length, array, ARRAY_LENGTH);
    }

    pub(super) fn new_structure(&mut self, fields: &[Value]) -> Option<Value> {
        let count = self.builder.word(fields.len() as i64);
        let structure = self.call_here(value::NEW_STRUCTURE, &[count])?;
        (0..).zip(fields).for_each(|(field, &value)| self.store(value, structure, FIRST_FIELD + word_offset(field)));
        Some(structure)
    }

    pub(super) fn is_not_ascii(&mut self, text: Value) -> Value {
        let (is_object, object) = self.text_object(text);
        let (bytes, letters) = (self.load_shape(object, TEXT_LENGTH), self.load_shape(object, TEXT_LETTERS));
        let (extra, high_bits) =
            (self.builder.ins().isub(bytes, letters), self.builder.ins().band_imm_s(text, BEYOND_ASCII));
        self.builder.ins().select(is_object, extra, high_bits)
    }

    pub(super) fn ascii_letters(&mut self, text: Value) -> Value {
        let (is_object, object) = self.text_object(text);
        let (long, quadrupled) = (self.load_shape(object, TEXT_LENGTH), self.builder.ins().band_imm_s(text, 0xFF));
        let (long, short) = (self.doubled(long), self.builder.ins().ushr_imm_u(quadrupled, 1));
        self.builder.ins().select(is_object, long, short)
    }

    pub(super) fn ascii_letter(&mut self, position: Value, text: Value) -> Value {
        let (is_object, object) = self.text_object(text);
        let (offset, bits) = (self.builder.ins().ushr_imm_u(position, 1), self.builder.ins().ishl_imm_u(position, 2));
        let distance = self.load_shape(object, TEXT_OFFSET);
        let start = self.builder.ins().iadd(object, distance);
        let start = self.builder.ins().select(is_object, start, object);
        let (address, shifted) = (self.builder.ins().iadd(start, offset), self.builder.ins().ushr(text, bits));
        let long = self.builder.ins().uload8(WORD, MemFlagsData::trusted(), address, -1);
        let short = self.builder.ins().band_imm_s(shifted, 0xFF);
        let code = self.builder.ins().select(is_object, long, short);
        self.doubled(code)
    }

    pub(super) fn retain(&mut self, kind: Kind, value: Value) {
        self.when_object(kind, value, |this| _ = this.add_owners(value, 1));
    }

    pub(super) fn release(&mut self, kind: Kind, is_inline: bool, value: Value) {
        if !is_inline {
            return self.builder.call_runtime(value::RELEASE, &[value]);
        }
        self.when_object(kind, value, |this| {
            let header = this.add_owners(value, -1);
            let is_last = this.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, header, ONE_OWNER);
            this.builder.rarely(is_last, |builder| builder.call_runtime(value::FREE, &[value]));
        });
    }

    pub(super) fn check_leaks(&mut self) {
        let [test, iteration, end] = [(); 3].map(|()| self.builder.create_block());
        let globals = self.builder.address_of(self.unit.data.globals);
        let [first, limit] = [0, self.unit.code.globals]
            .map(|slot| self.builder.ins().iadd_imm_s(globals, i64::from(global_offset(slot))));
        let address = self.builder.append_block_param(test, WORD);
        self.builder.ins().jump(test, &[first.into()]);
        self.builder.switch_to_block(test);
        let is_done = self.builder.ins().icmp(IntCC::Equal, address, limit);
        self.builder.ins().brif(is_done, end, &[], iteration, &[]);
        self.builder.enter_sealed(iteration);
        let (held, next) = (self.load(address, 0), self.builder.ins().iadd_imm_s(address, i64::from(word_offset(1))));
        self.builder.call_runtime(value::RELEASE, &[held]);
        self.builder.ins().jump(test, &[next.into()]);
        self.builder.seal_block(test);
        self.builder.enter_sealed(end);
        self.builder.call_runtime(program::CHECK_ALL_FREED, &[]);
    }

    fn store(&mut self, value: Value, address: Value, offset: i32) {
        self.builder.ins().store(MemFlagsData::trusted(), value, address, offset);
    }

    /// Loads what only resizing changes. Where nothing is resized, Cranelift may lift it out of loops.
    fn load_shape(&mut self, object: Value, offset: i32) -> Value {
        if !self.region.is_some_and(|region| region.keeps_shapes) {
            return self.load(object, offset);
        }
        self.builder.ins().load(WORD, MemFlagsData::trusted().with_readonly().with_can_move(), object, offset)
    }

    /// A position is a number, so it is doubled, and it counts from 1.
    fn address(&mut self, location: Location, operands: &[Value]) -> (Value, i32) {
        match location {
            Location::Global { slot, .. } => (self.builder.address_of(self.unit.data.globals), global_offset(slot)),
            Location::Frame(slot) => (self.load_shape(operands[0], ARRAY_ELEMENTS), word_offset(slot)),
            Location::Field(field) | Location::Side(field) => (operands[0], FIRST_FIELD + word_offset(field)),
            Location::Cells => (operands[0], FIRST_FIELD + word_offset(MATRIX_CELLS as u32)),
            Location::Element => {
                let (elements, offset) =
                    (self.load_shape(operands[0], ARRAY_ELEMENTS), self.builder.ins().ishl_imm_u(operands[1], 2));
                (self.builder.ins().iadd(elements, offset), -word_offset(1))
            }
            Location::Flag => {
                let (elements, offset) =
                    (self.load_shape(operands[0], ARRAY_ELEMENTS), self.builder.ins().ushr_imm_u(operands[1], 1));
                (self.builder.ins().iadd(elements, offset), -1)
            }
        }
    }

    /// Whether a string is an object, and something that can be read as one either way, to save a branch.
    fn text_object(&mut self, text: Value) -> (Value, Value) {
        let (is_object, scratch) =
            (self.builder.ins().band_imm_s(text, 1), self.builder.address_of(self.unit.data.scratch));
        let stand_in = self.builder.ins().iadd_imm_s(scratch, POINTER_TAG);
        (is_object, self.builder.ins().select(is_object, text, stand_in))
    }

    fn when_object(&mut self, kind: Kind, value: Value, body: impl FnOnce(&mut Self)) {
        if kind == Kind::Object {
            return body(self);
        }
        let next = self.builder.create_block_alike();
        let taken =
            if kind == Kind::Number { self.builder.create_cold_block() } else { self.builder.create_block_alike() };
        if kind == Kind::Number {
            let untagged = self.builder.ins().iadd_imm_s(value, -POINTER_TAG);
            let is_word = self.builder.ins().band_imm_s(untagged, POINTER_TAG);
            self.builder.ins().brif(is_word, next, &[], taken, &[]);
        } else {
            let is_object = self.builder.ins().band_imm_s(value, 1);
            self.builder.ins().brif(is_object, taken, &[], next, &[]);
        }
        self.builder.enter_sealed(taken);
        body(self);
        self.builder.ins().jump(next, &[]);
        self.builder.enter_sealed(next);
    }

    fn add_owners(&mut self, object: Value, owners: i64) -> Value {
        let header = self.load(object, HEADER);
        let header = self.builder.ins().iadd_imm_s(header, owners * ONE_OWNER);
        self.store(header, object, HEADER);
        header
    }
}
