//! The cells that are kept in registers, and their copies in storage.
//!
//! A register is a cache of its cell, and this file alone can touch one or move a value between the two. A read
//! gives an SSA value, which no later assignment can change. Other code cannot spill without reloading or reload
//! without spilling: it says what it is about to do, and the moves are put around that.

use super::Lowering;
use crate::backend::WORD;
use crate::models::lines::graph::{Cell, RegisterSet};
use cranelift_codegen::ir::Value;
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;

/// Cranelift's variable for each cell that some loop of the function holds.
#[derive(Default)]
pub(super) struct Registers(FxHashMap<Cell, Variable>);

/// What code is about to do behind the back of the registers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bypass {
    ReadsMemory,
    WritesMemory,
    /// It calls the runtime, which writes memory. Variables are reloaded too, so that none is live across the
    /// call: Cranelift might then keep it on the stack for the whole loop.
    Calls,
}

impl<'l> Lowering<'l, '_, '_> {
    /// The cells that the current block keeps in registers.
    pub(super) fn held(&self) -> &'l RegisterSet {
        self.graph.registers_of(self.current)
    }

    pub(super) fn get(&mut self, cell: Cell) -> Value {
        if !self.held().holds(cell) {
            return self.read_storage(cell);
        }
        let register = self.register(cell);
        self.builder.use_var(register)
    }

    pub(super) fn set(&mut self, cell: Cell, value: Value) {
        if self.held().holds(cell) {
            let (register, value) = (self.register(cell), self.builder.settled(value));
            self.builder.def_var(register, value);
        } else {
            self.write_storage(cell, value);
        }
    }

    /// Brings memory up to date, runs `body`, and reloads whatever that may have changed.
    pub(super) fn bypass_registers(&mut self, bypass: Bypass, body: impl FnOnce(&mut Self)) {
        let held = self.held();
        let affected = || held.cells().filter(|cell| bypass == Bypass::Calls || cell.address().is_some());
        affected().filter(|&cell| held.changes(cell)).for_each(|cell| self.spill(cell));
        body(self);
        if bypass != Bypass::ReadsMemory {
            affected().for_each(|cell| self.reload(cell));
        }
    }

    /// Makes the moves on an edge between blocks that hold different cells.
    pub(super) fn change_registers(&mut self, from: &RegisterSet, to: &RegisterSet) {
        spills(from, to).for_each(|cell| self.spill(cell));
        reloads(from, to).for_each(|cell| self.reload(cell));
    }

    fn spill(&mut self, cell: Cell) {
        let register = self.register(cell);
        let value = self.builder.use_var(register);
        self.write_storage(cell, value);
    }

    fn reload(&mut self, cell: Cell) {
        let (register, value) = (self.register(cell), self.read_storage(cell));
        self.builder.def_var(register, value);
    }

    fn register(&mut self, cell: Cell) -> Variable {
        *self.registers.0.entry(cell).or_insert_with(|| self.builder.declare_var(WORD))
    }

    fn read_storage(&mut self, cell: Cell) -> Value {
        let (base, offset) = self.storage(cell);
        self.read_word(base, offset)
    }

    fn write_storage(&mut self, cell: Cell, value: Value) {
        let (base, offset) = self.storage(cell);
        self.write_word(value, base, offset);
    }
}

pub(super) fn needs_moves(from: &RegisterSet, to: &RegisterSet) -> bool {
    spills(from, to).chain(reloads(from, to)).next().is_some()
}

/// A register that is newer than its storage may stay so only in blocks that will write it back themselves.
fn spills(from: &RegisterSet, to: &RegisterSet) -> impl Iterator<Item = Cell> {
    from.cells().filter(|&cell| from.changes(cell) && !to.changes(cell))
}

fn reloads(from: &RegisterSet, to: &RegisterSet) -> impl Iterator<Item = Cell> {
    to.cells().filter(|&cell| !from.holds(cell))
}
