//! Loops, and the cells that they keep in registers.

use super::Lowering;
use super::cells::Loaded;
use crate::backend::Level;
use crate::models::tape::ir::{Kind, Loop, Node};
use crate::models::tape::slots::{Slot, SlotMap};
use crate::models::tape::summary::{Footprint, Summary, Write};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;

/// About as many registers as x86-64 can spare.
const PROMOTED_LIMIT: usize = 10;
const PROMOTED_SIZE_LIMIT: usize = 200;
/// In a longer loop, a store is done before the next iteration loads it.
const CARRYING_SIZE_LIMIT: usize = 60;
const CARRIED_LIMIT: usize = 5;

impl<'n> Lowering<'_, '_, '_, 'n> {
    /// The test is made before the first iteration and at the end of each, so an iteration takes one jump.
    pub(super) fn repeat(&mut self, Loop { test, is_entered, body }: &'n Loop) {
        let [entry, head, exit, after] = [(); 4].map(|()| self.builder.create_block());
        if !is_entered {
            let value = self.read(*test);
            self.builder.ins().brif(value, entry, &[], after, &[]);
            self.builder.enter_sealed(entry);
        }
        let buffers = self.find_buffers(body);
        let outer_buffers = std::mem::replace(&mut self.buffers, buffers);
        let footprint = self.footprint_to_promote(&body.summary);
        footprint.into_iter().for_each(|footprint| self.promote(footprint));
        let carried = self.slots_to_carry(*test, &body.summary);
        let carried = carried.map(|slot| (slot, self.builder.declare_var(self.cell_type))).collect();
        self.carry(&carried, 0);

        self.begin_loop(head);
        self.loaded.extend(carried.iter().map(|(slot, &variable)| (slot, Loaded::Variable(variable))));
        let value = match body.nodes.split_last() {
            // Loading first lets the index be changed in place.
            Some((Node { kind: Kind::Move(stride), span }, work)) => {
                self.nodes(work);
                self.builder.at(*span);
                let value = self.end_iteration(*test, &carried, *stride);
                self.move_index(*stride);
                value
            }
            _ => {
                self.nodes(&body.nodes);
                self.end_iteration(*test, &carried, 0)
            }
        };
        self.builder.ins().brif(value, head, &[], exit, &[]);
        self.builder.seal_block(head);
        self.buffers = outer_buffers;

        self.builder.enter_sealed(exit);
        footprint.into_iter().for_each(|footprint| self.demote(footprint));
        if !is_entered {
            self.builder.ins().jump(after, &[]);
            self.builder.enter_sealed(after);
        }
        // A value that outlived its iteration would cost a move in every one.
        self.forget_loaded();
    }

    /// Goes on in a block that a later jump comes back to.
    pub(super) fn begin_loop(&mut self, head: Block) {
        self.builder.ins().jump(head, &[]);
        self.builder.switch_to_block(head);
        self.forget_loaded();
    }

    /// Gives the value to test.
    fn end_iteration(&mut self, test: Slot, carried: &SlotMap<Variable>, stride: i64) -> Value {
        self.carry(carried, stride);
        self.read(test.shifted(stride, self.machine))
    }

    fn carry(&mut self, carried: &SlotMap<Variable>, stride: i64) {
        for (slot, &variable) in carried.iter() {
            let value = self.read(slot.shifted(stride, self.machine));
            self.builder.def_var(variable, value);
        }
    }

    /// The tested slot if an iteration reads it, and those that one iteration writes for the next to read.
    fn slots_to_carry(&self, test: Slot, body: &Summary) -> impl Iterator<Item = Slot> + use<> {
        let mut slots = Vec::new();
        if body.size <= CARRYING_SIZE_LIMIT && self.promoted.is_empty() {
            let is_optimised = self.builder.module.settings.level > Level::None;
            let is_handed_on = |slot: Slot| {
                is_optimised
                    && !body.has_input_or_output
                    && !body.has_call
                    && !body.has_loop
                    && body.write_to(slot.shifted(body.drift.0, self.machine)) == Write::Unknown
            };
            match &body.footprint {
                Some(footprint) => {
                    let read = footprint.iter().filter(|(_, access)| access.is_read).map(|(slot, _)| slot);
                    slots.extend(read.filter(|&slot| slot == test || is_handed_on(slot)).take(CARRIED_LIMIT));
                }
                None => slots.push(test),
            }
        }
        slots.into_iter()
    }

    /// The slots of a loop, if they are few enough to stay in registers throughout.
    fn footprint_to_promote(&self, body: &'n Summary) -> Option<&'n Footprint> {
        let is_worthwhile = self.builder.module.settings.level > Level::None
            && self.promoted.is_empty()
            && !body.has_input_or_output
            && !body.has_call
            && body.size <= PROMOTED_SIZE_LIMIT;
        body.repeated_footprint().filter(|footprint| is_worthwhile && footprint.len() <= PROMOTED_LIMIT)
    }
}
