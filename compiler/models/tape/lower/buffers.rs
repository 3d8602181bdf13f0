//! Takes and puts bytes in the console's buffers directly, with a call only when one is empty or full.

use super::Lowering;
use crate::backend::{Builder, WORD};
use crate::models::tape::ir::Buffers;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use esoc_runtime::console::{self, Buffer};
use std::mem::offset_of;

const NEXT: i32 = offset_of!(Buffer, next) as i32;
const LIMIT: i32 = offset_of!(Buffer, limit) as i32;
const BYTES: i32 = offset_of!(Buffer, bytes) as i32;
const FLAGS: MemFlagsData = MemFlagsData::trusted();

impl Lowering<'_, '_, '_, '_> {
    /// Gives the addresses of the buffers that are wanted. It goes before a loop.
    pub(super) fn find_buffers(&mut self, wanted: Buffers) -> Buffers<Option<Value>> {
        Buffers {
            input: wanted.input.then(|| self.builder.ask_runtime(console::INPUT_BUFFER, &[])),
            output: wanted.output.then(|| self.builder.ask_runtime(console::OUTPUT_BUFFER, &[])),
        }
    }

    /// `call` does the same when the buffer is empty.
    pub(super) fn take_byte(&mut self, buffer: Value, call: impl FnOnce(&mut Builder) -> Value) -> Value {
        let byte = self.builder.declare_var(WORD);
        let inline = |builder: &mut Builder, address: Value| {
            let value = builder.ins().uload8(WORD, FLAGS, address, BYTES);
            builder.def_var(byte, value);
        };
        self.at_next_byte(buffer, inline, |builder| {
            let value = call(builder);
            builder.def_var(byte, value);
        });
        self.builder.use_var(byte)
    }

    /// `call` does the same when the buffer is full.
    pub(super) fn put_byte(&mut self, buffer: Value, value: Value, call: impl FnOnce(&mut Builder)) {
        let inline = |builder: &mut Builder, address: Value| {
            builder.ins().istore8(FLAGS, value, address, BYTES);
        };
        self.at_next_byte(buffer, inline, call);
    }

    fn at_next_byte(
        &mut self,
        buffer: Value,
        inline: impl FnOnce(&mut Builder, Value),
        call: impl FnOnce(&mut Builder),
    ) {
        let builder = &mut *self.builder;
        let (ready, not_ready, after) = (builder.create_block(), builder.create_cold_block(), builder.create_block());
        let [next, limit] = [NEXT, LIMIT].map(|field| builder.ins().load(WORD, FLAGS, buffer, field));
        let is_ready = builder.ins().icmp(IntCC::UnsignedLessThan, next, limit);
        builder.ins().brif(is_ready, ready, &[], not_ready, &[]);

        builder.enter_sealed(not_ready);
        call(builder);
        builder.ins().jump(after, &[]);

        builder.enter_sealed(ready);
        let address = builder.ins().iadd(buffer, next);
        inline(builder, address);
        let advanced = builder.ins().iadd_imm_s(next, 1);
        builder.ins().store(FLAGS, advanced, buffer, NEXT);
        builder.ins().jump(after, &[]);
        builder.enter_sealed(after);
    }
}
