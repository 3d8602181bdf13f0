//! Reading variables, and storing to variables, fields and elements.

use super::super::quick::Passed;
use super::super::{Node, Operation, Storage, TypeId, VariableId};
use super::ownership::{Hold, Operand};
use super::{Lowering, data};
use crate::backend::WORD;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::Variable;

/// Where a variable is while it is not in memory.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    Changing(Variable),
    Fixed(Operand),
}

/// Something that owns the value that it holds.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Register(Variable),
    Word(Value, i32),
    Byte(Value),
}

impl<'p> Lowering<'_, '_, '_, 'p> {
    pub(super) fn read(&mut self, id: VariableId) -> Operand {
        if let Some(&Binding::Fixed(operand)) = self.activation.bindings.get(&id) {
            return operand;
        }
        let variable = &self.program[id];
        let hold = match variable.storage {
            _ if variable.is_small => Hold::Plain,
            Storage::Global(_) if variable.is_assigned => Hold::Fleeting,
            _ => Hold::Stable,
        };
        let target = self.target(id);
        let value = self.fetch(target);
        match target {
            Target::Register(_) if self.quick.is_some() => self.assumed_small(value, variable.type_id),
            _ => self.loaded(value, variable.type_id, hold),
        }
    }

    /// Starts a variable's life. A borrowed value must outlast it.
    pub(super) fn bind(&mut self, id: VariableId, mut operand: Operand) {
        let variable = &self.program[id];
        if variable.is_small && !operand.is_plain() {
            operand.hold = Hold::Plain;
        }
        if variable.storage != Storage::Register {
            let (new, target) = (self.own(operand), self.target(id));
            let old = self.fetch(target);
            self.put(target, new.value);
            // Its slot may hold the zero word, as only a number can.
            let is_plain = variable.is_small || self.operand(old, variable.type_id, Hold::Owned).is_plain();
            return self.discard(self.operand(old, TypeId::NUMBER, if is_plain { Hold::Plain } else { Hold::Owned }));
        }
        let resumed = self.activation.resumed.get(&id).copied();
        let changes = variable.is_assigned || resumed.is_some();
        let binding = if changes {
            operand = self.own(operand);
            let register = resumed.unwrap_or_else(|| self.builder.declare_var(WORD));
            self.builder.def_var(register, operand.value);
            Binding::Changing(register)
        } else {
            Binding::Fixed(Operand { hold: if operand.is_plain() { operand.hold } else { Hold::Stable }, ..operand })
        };
        self.activation.bindings.insert(id, binding);
        if operand.hold == Hold::Owned || (changes && !self.read(id).is_plain()) {
            self.activation.owners.push(id);
        }
    }

    /// Takes a variable's value back from a loop's quick copy. What it replaces was plain.
    pub(super) fn restore(&mut self, passed: &Passed, value: Value) {
        let target = if passed.is_inner {
            Target::Register(
                *self.activation.resumed.entry(passed.id).or_insert_with(|| self.builder.declare_var(WORD)),
            )
        } else {
            self.target(passed.id)
        };
        self.put(target, value);
    }

    /// Releases the variables that came to life after the first `count`.
    pub(super) fn release_variables(&mut self, count: usize, except: Option<VariableId>) {
        let dying: Vec<VariableId> =
            self.activation.owners[count..].iter().copied().filter(|&id| Some(id) != except).collect();
        for id in dying {
            let operand = self.read(id);
            self.discard(Operand { hold: Hold::Owned, ..operand });
        }
    }

    pub(super) fn assign_variable(&mut self, id: VariableId, value: &'p Node) {
        let variable = &self.program[id];
        if variable.type_id != TypeId::NUMBER {
            return self.assign(value, |this| this.target(id));
        }
        let tree = self.tree(value);
        let old = self.read(id);
        let new = self.compute_in_place_of(tree, old);
        let target = self.target(id);
        self.put(target, new);
    }

    /// Evaluates `value`, then finds the target and stores it there.
    pub(super) fn assign(&mut self, value: &'p Node, locate: impl FnOnce(&mut Self) -> Target) {
        let mut pieces = Vec::new();
        let mut first = value;
        while first.operation == Operation::Join {
            pieces.push(&first.operands[1]);
            first = &first.operands[0];
        }
        let mut new = self.owned(first);
        let pieces: Vec<Operand> = pieces.into_iter().rev().map(|piece| self.owned(piece)).collect();
        let target = locate(self);
        let old = self.fetch(target);
        let old = self.loaded(old, value.type_id, Hold::Owned);
        if pieces.is_empty() {
            self.put(target, new.value);
            return self.discard(old);
        }
        // If the string being extended is the old value, this leaves it one owner, so it grows in place.
        self.discard(old);
        for piece in pieces {
            new = self.join(new, piece, value.span);
        }
        self.put(target, new.value);
    }

    /// Keeps the variables in memory that a loop uses in registers, while `lower` lowers it.
    pub(super) fn with_cached_variables(&mut self, node: &Node, lower: impl FnOnce(&mut Self)) {
        let mut used = Vec::new();
        if !node.effects.has_parts {
            node.visit(&mut |inner| match inner.operation {
                Operation::Read(id) => used.push((id, true)),
                Operation::Assign(id) => used.push((id, false)),
                _ => {}
            });
        }
        used.retain(|(id, _)| match self.program[*id].storage {
            _ if self.activation.bindings.contains_key(id) => false,
            Storage::Register => false,
            Storage::Frame(_) => true,
            Storage::Global(_) => !node.effects.calls,
        });
        used.sort_unstable();
        used.dedup_by_key(|&mut (id, _)| id);

        let cached_before = self.activation.cached.len();
        for &(id, is_only_read) in &used {
            let operand = self.read(id);
            let binding = if is_only_read { Binding::Fixed(operand) } else { self.changing(operand.value) };
            self.activation.bindings.insert(id, binding);
            self.activation.cached.extend((!is_only_read).then_some(id));
        }
        lower(self);
        self.write_back(cached_before);
        self.activation.cached.truncate(cached_before);
        for (id, _) in used {
            self.activation.bindings.remove(&id);
        }
    }

    /// Stores the cached variables after the first `count`.
    pub(super) fn write_back(&mut self, count: usize) {
        for index in count..self.activation.cached.len() {
            let id = self.activation.cached[index];
            let (operand, home) = (self.read(id), self.home(id));
            self.put(home, operand.value);
        }
    }

    pub(super) fn fetch(&mut self, target: Target) -> Value {
        match target {
            Target::Register(variable) => self.builder.use_var(variable),
            Target::Word(address, offset) => self.load(address, offset),
            Target::Byte(address) => self.builder.ins().uload8(WORD, MemFlagsData::trusted(), address, 0),
        }
    }

    pub(super) fn put(&mut self, target: Target, value: Value) {
        match target {
            Target::Register(variable) => {
                let value = self.builder.settled(value);
                self.builder.def_var(variable, value);
            }
            Target::Word(address, offset) => self.store(value, address, offset),
            Target::Byte(address) => _ = self.builder.ins().istore8(MemFlagsData::trusted(), value, address, 0),
        }
    }

    pub(super) fn changing(&mut self, value: Value) -> Binding {
        let variable = self.builder.declare_var(WORD);
        self.builder.def_var(variable, value);
        Binding::Changing(variable)
    }

    fn target(&mut self, id: VariableId) -> Target {
        match self.activation.bindings.get(&id) {
            Some(&Binding::Changing(variable)) => Target::Register(variable),
            _ => self.home(id),
        }
    }

    fn home(&mut self, id: VariableId) -> Target {
        match (self.program[id].storage, self.frame) {
            (Storage::Global(slot), _) => {
                Target::Word(self.builder.address_of(self.unit.data.table), data::global_offset(slot))
            }
            (Storage::Frame(slot), Some(frame)) => Target::Word(frame, data::slot_offset(slot)),
            _ => unreachable!("a variable in a register is bound before it is used"),
        }
    }
}
