//! Reading and writing slots, in memory or in registers.

use super::Lowering;
use super::phi::Phi;
use crate::models::tape::ir::Indexed;
use crate::models::tape::padding;
use crate::models::tape::slots::{Slot, SlotMap};
use crate::models::tape::summary::{Footprint, Write};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};

/// Holding more would only spill them.
const LOADED_LIMIT: usize = 12;

/// Cells are always there to touch, but several of them together need not be aligned.
const FLAGS: MemFlagsData = MemFlagsData::new().with_notrap();

/// A cell's value that is at hand. Both kinds are immutable, so an entry goes stale only if its cell is written.
#[derive(Clone, Copy)]
pub(super) enum Loaded {
    Value(Value),
    Phi(Phi),
}

impl<'n> Lowering<'_, '_, '_, 'n> {
    pub(super) fn read(&mut self, slot: Slot) -> Value {
        if let Some(&variable) = self.promoted.get(slot) {
            return self.builder.use_var(variable);
        }
        match self.loaded.get(slot).copied() {
            Some(Loaded::Value(value)) => value,
            Some(Loaded::Phi(phi)) => phi.value(self.builder),
            None => {
                let value = self.load(slot, self.cell_type);
                self.remember(slot, value);
                value
            }
        }
    }

    pub(super) fn write(&mut self, slot: Slot, value: Value) {
        if let Some(&variable) = self.promoted.get(slot) {
            return self.builder.def_var(variable, value);
        }
        self.store(slot, value);
        self.remember(slot, value);
    }

    /// Writes neighbouring cells with one store where it can. The slots are in order.
    pub(super) fn write_constants(&mut self, mut constants: &[(Slot, u64)]) {
        let width = self.machine.width;
        while let [(first, _), ..] = *constants {
            let follows = |&(position, &(slot, _)): &(i64, &(Slot, u64))| {
                slot.offset().is_some_and(|offset| first.offset() == Some(offset - position))
            };
            let adjacent = (0..8 / width.bytes()).zip(constants).take_while(follows).count();
            let is_apart = self.wraps_each_access() || !self.promoted.is_empty() || self.far.is_some();
            let count = if is_apart { 1 } else { 1 << adjacent.max(1).ilog2() };
            let (group, rest) = constants.split_at(count);
            let bits = (0..)
                .step_by(width.0.into())
                .zip(group)
                .fold(0, |bits, (shift, (_, value)): (u32, _)| bits | value << shift);
            let group_type = Type::int(u16::from(width.0) * count as u16).expect("it is a power of two up to 64");
            let value = self.builder.ins().iconst(group_type, bits as i64);
            if count == 1 {
                self.write(first, value);
            } else {
                self.store(first, value);
                self.loaded.retain(|slot, _| group.iter().all(|&(written, _)| written != slot));
            }
            constants = rest;
        }
    }

    pub(super) fn move_index(&mut self, distance: i64) {
        let (index, mut loaded) = (self.index_at(distance), std::mem::take(&mut self.loaded));
        self.set_index(index);
        loaded.shift(-distance, self.machine);
        self.loaded = loaded;
    }

    pub(super) fn remember(&mut self, slot: Slot, value: Value) {
        if self.loaded.len() >= LOADED_LIMIT {
            self.loaded.retain(|slot, _| slot == Slot::RESULT);
        }
        self.loaded.insert(slot, Loaded::Value(value));
    }

    pub(super) fn forget_loaded(&mut self) {
        self.loaded = SlotMap::default();
        self.origin = None;
    }

    pub(super) fn set_index(&mut self, index: Value) {
        let index = self.builder.settled(index);
        self.builder.def_var(self.index, index);
        // Cells are named from the index.
        self.forget_loaded();
        self.show_index(index);
    }

    pub(super) fn show_index(&mut self, index: Value) {
        if let Some(copy) = self.shown_index {
            let copy = self.builder.address_of(copy);
            self.builder.ins().store(MemFlagsData::trusted(), index, copy, 0);
        }
    }

    /// Moves the slots of a footprint into registers.
    pub(super) fn promote(&mut self, footprint: &Footprint) {
        for (slot, access) in footprint.iter() {
            let variable = self.builder.declare_var(self.cell_type);
            if access.is_read || !matches!(access.write, Write::Always(_)) {
                let value = self.read(slot);
                self.builder.def_var(variable, value);
            }
            self.loaded.remove(slot);
            self.promoted.insert(slot, variable);
        }
    }

    /// Takes them back to memory, after the code of that footprint has run at least once.
    pub(super) fn demote(&mut self, footprint: &Footprint) {
        for ((slot, variable), (_, access)) in std::mem::take(&mut self.promoted).into_iter().zip(footprint.iter()) {
            let value = match access.write {
                Write::Never => continue,
                Write::Always(value) => self.constant(value),
                Write::Sometimes(_) | Write::Unknown => self.builder.use_var(variable),
            };
            self.write(slot, value);
        }
    }

    pub(super) fn indexed(&mut self, Indexed { value, stride, boundary, body, .. }: &'n Indexed) {
        let value = self.value(value);
        let (value, index) = (self.widen(value), self.index());
        let distance = self.builder.ins().imul_imm_s(value, stride * self.machine.width.bytes());
        self.far = Some((*boundary, self.builder.ins().iadd(index, distance)));
        self.forget_loaded();
        body.nodes.iter().for_each(|node| self.node(node));
        self.forget_loaded();
        self.far = None;
    }

    /// The index that an offset goes by, if it is a far one of an indexed access.
    pub(super) fn far_index(&self, offset: i64) -> Option<Value> {
        self.far.filter(|&(boundary, _)| Indexed::is_far(boundary, offset)).map(|(_, index)| index)
    }

    /// The index of the cell at `offset`, in bytes.
    pub(super) fn index_at(&mut self, offset: i64) -> Value {
        let index = self.index();
        let bytes = self.machine.width.bytes();
        let length = self.machine.cells * bytes;
        if offset == 0 {
            return index;
        }
        let moved = self.builder.ins().iadd_imm_s(index, offset * bytes);
        if !self.wraps_each_access() {
            return moved;
        }
        if length.count_ones() == 1 {
            return self.builder.ins().band_imm_s(moved, length - 1);
        }
        let is_off = self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, moved, length);
        let wrapped = self.builder.ins().iadd_imm_s(moved, -offset.signum() * length);
        self.builder.ins().select(is_off, wrapped, moved)
    }

    /// Reads memory from the start of a slot.
    pub(super) fn load(&mut self, slot: Slot, loaded_type: Type) -> Value {
        let (address, displacement) = self.address(slot);
        self.builder.ins().load(loaded_type, FLAGS, address, displacement)
    }

    fn store(&mut self, slot: Slot, value: Value) {
        let (address, displacement) = self.address(slot);
        self.builder.ins().store(FLAGS, value, address, displacement);
    }

    fn address(&mut self, slot: Slot) -> (Value, i32) {
        let (address, cells) = match slot.offset() {
            None => (self.base, padding::register_cells(slot) - self.padding),
            Some(offset) if self.wraps_each_access() => {
                let index = self.index_at(offset);
                (self.builder.ins().iadd(self.base, index), 0)
            }
            Some(offset) if let Some(index) = self.far_index(offset) => {
                (self.builder.ins().iadd(self.base, index), offset)
            }
            Some(offset) => {
                let index = self.index();
                (*self.origin.get_or_insert_with(|| self.builder.ins().iadd(self.base, index)), offset)
            }
        };
        self.displaced(address, cells * self.machine.width.bytes())
    }

    pub(super) fn displaced(&mut self, address: Value, bytes: i64) -> (Value, i32) {
        // Cranelift adds an access's size to its displacement, which must not overflow.
        if bytes.abs() < 1 << 30 { (address, bytes as i32) } else { (self.builder.ins().iadd_imm_s(address, bytes), 0) }
    }
}
