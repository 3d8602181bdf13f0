//! A function's blocks, and the edges between them.

use super::registers::needs_moves;
use super::{ENTRY, Lowering, branch_by_table, entry_of};
use crate::models::lines::Operator;
use crate::models::lines::graph::{self, BlockId, Exit, Part, RegisterSet};
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use esoc_runtime::{console, lines};

impl<'l> Lowering<'l, '_, '_> {
    pub(super) fn function(mut self, entry: Value) {
        let part = &self.graph.parts[self.part];
        self.load_steps();
        self.builder.ins().jump(self.dispatch, &[entry.into()]);
        let entry = self.builder.append_block_param(self.dispatch, ENTRY);
        self.builder.switch_to_block(self.dispatch);
        let first = self.builder.ins().iconst(ENTRY, (self.part as i64) << Part::ENTRY_BITS);
        let position = self.builder.ins().isub(entry, first);
        let elsewhere = self.builder.create_block();
        self.branch(RegisterSet::none(), &part.entries, |lowering, targets| {
            branch_by_table(lowering.builder, position, targets, elsewhere);
        });
        self.builder.enter_sealed(elsewhere);
        self.store_steps();
        self.builder.ins().return_(&[entry]);

        for (id, index) in part.blocks.clone().zip(0..) {
            self.builder.switch_to_block(self.blocks[index]);
            self.block(id);
        }
    }

    /// Like [`crate::backend::Builder::rarely`], for a body that needs the whole lowering.
    pub(super) fn rarely(&mut self, condition: Value, body: impl FnOnce(&mut Self)) {
        let (rare, next) = (self.builder.create_cold_block(), self.builder.create_block());
        self.builder.ins().brif(condition, rare, &[], next, &[]);
        self.builder.enter_sealed(rare);
        body(self);
        self.builder.ins().jump(next, &[]);
        self.builder.enter_sealed(next);
    }

    fn block(&mut self, id: BlockId) {
        let block = &self.graph.blocks[id];
        self.current = id;
        self.results.clear();

        self.builder.at(block.span);
        self.mark_line(block.span);
        for &(instruction, span) in &block.instructions {
            let result = self.instruction(instruction, span);
            self.results.push(result);
        }
        match block.exit {
            Exit::Goto(target) => self.go(self.held(), target),
            Exit::Branch(condition, mut targets) => {
                // The first edge's moves follow the branch, so a loop takes one jump per iteration if that edge goes back.
                let swaps = targets[1] <= id && targets[0] > id;
                targets.rotate_left(swaps.into());
                let operator = if swaps { Operator::Equal } else { Operator::NotEqual };
                let condition = self.test(operator, [condition, graph::Value::Constant(0)]);
                self.branch(self.held(), &targets, |lowering, targets| {
                    lowering.builder.ins().brif(condition, targets[0], &[], targets[1], &[]);
                });
            }
            Exit::Jump(line, span) => self.jump(line, span),
            Exit::Halt => {
                self.builder.call_runtime(console::EXIT, &[]);
                self.builder.unreachable();
            }
        }
    }

    /// Gives even a line that does nothing an instruction for a debugger to stop at.
    fn mark_line(&mut self, span: Span) {
        if let Some(symbol) = self.data.line {
            let line = self.builder.module.sources.locate(span.start).line;
            let (line, symbol) = (self.builder.word(line.into()), self.builder.address_of(symbol));
            self.builder.ins().store(MemFlagsData::trusted(), line, symbol, 0);
        }
    }

    /// Has `emit` end the current block with a branch, and puts a block on each edge that needs one.
    fn branch(&mut self, from: &RegisterSet, targets: &[BlockId], emit: impl FnOnce(&mut Self, &[Block])) {
        let mut detours = Vec::new();
        let mut blocks = Vec::new();
        for &target in targets {
            if !needs_moves(from, self.registers_at(target))
                && let Some(block) = self.own_block(target)
            {
                blocks.push(block);
            } else {
                let detour = self.builder.create_block();
                detours.push((detour, target));
                blocks.push(detour);
            }
        }
        emit(self, &blocks);
        for (detour, target) in detours {
            self.builder.enter_sealed(detour);
            self.go(from, target);
        }
    }

    fn go(&mut self, from: &RegisterSet, target: BlockId) {
        self.change_registers(from, self.registers_at(target));
        if let Some(block) = self.own_block(target) {
            self.builder.ins().jump(block, &[]);
        } else {
            self.store_steps();
            let entry = self.builder.ins().iconst(ENTRY, i64::from(entry_of(self.graph, target)));
            self.builder.ins().return_(&[entry]);
        }
    }

    fn jump(&mut self, line: graph::Value, span: Span) {
        let table = if let graph::Value::Result(_) = line { self.data.jump_table } else { None };
        let line = self.value(line);
        let fail = |builder: &mut crate::backend::Builder| {
            let place = builder.location(span);
            builder.call_runtime(lines::FAIL_JUMP, &[line, place]);
            builder.unreachable();
        };
        let Some(table) = table else { return fail(self.builder) };
        let is_before_start = self.compare_from(IntCC::SignedLessThan, line, 0, 1);
        self.builder.rarely(is_before_start, fail);

        self.change_registers(self.held(), RegisterSet::none());
        let last = self.builder.word(self.graph.jump_table.len() as i64);
        let line = self.builder.ins().umin(line, last);
        let (table, width) = (self.builder.address_of(table), self.builder.word(ENTRY.bytes().into()));
        let offset = self.builder.ins().imul(line, width);
        let row = self.builder.ins().iadd(table, offset);
        // Lines count from 1.
        let entry = self.builder.ins().load(ENTRY, MemFlagsData::trusted(), row, -(ENTRY.bytes() as i32));
        self.builder.ins().jump(self.dispatch, &[entry.into()]);
    }

    fn own_block(&self, id: BlockId) -> Option<Block> {
        Some(self.blocks[self.graph.parts[self.part].index_of(id)?])
    }

    /// The registers that a jump to the block must fill. One of another part loads its own.
    fn registers_at(&self, id: BlockId) -> &'l RegisterSet {
        if self.own_block(id).is_some() { self.graph.registers_of(id) } else { RegisterSet::none() }
    }
}
