//! Ifs and loops.

use super::Lowering;
use super::cells::Loaded;
use crate::backend::Level;
use crate::models::tape::ir::{Body, Condition, Kind, Loop, Node};
use crate::models::tape::slots::SlotMap;
use crate::models::tape::summary::{Access, Summary};
use cranelift_codegen::ir::{Block, InstBuilder};

/// About as many registers as x86-64 can spare.
const PROMOTED_LIMIT: usize = 10;
const PROMOTED_SIZE_LIMIT: usize = 200;

impl<'n> Lowering<'_, '_, '_, 'n> {
    pub(super) fn branch(&mut self, condition: &Condition, body: &'n Body) {
        let (inside, after) = (self.builder.create_block(), self.builder.create_block());
        self.jump_on(condition, inside, after);
        self.builder.enter_sealed(inside);
        self.nodes(&body.nodes);
        self.join(after);
    }

    /// The test is made before the first turn and at the end of each, so a turn takes one jump.
    pub(super) fn repeat(&mut self, Loop { test, is_entered, body }: &'n Loop) {
        let [entry, head, exit, after] = [(); 4].map(|()| self.builder.create_block());
        let value = self.read(*test);
        if !is_entered {
            self.builder.ins().brif(value, entry, &[], after, &[]);
            self.builder.enter_sealed(entry);
        }
        let buffers = self.find_buffers(body);
        let outer_buffers = std::mem::replace(&mut self.buffers, buffers);
        let footprint = self.footprint_to_promote(&body.summary);
        footprint.into_iter().for_each(|footprint| self.promote(footprint));
        let tested = self.builder.declare_var(self.cell_type);
        self.builder.def_var(tested, value);

        self.begin_loop(head);
        self.loaded.insert(*test, Loaded::Variable(tested));
        let value = match body.nodes.split_last() {
            // Loading first lets the index be changed in place.
            Some((Node { kind: Kind::Move(stride), span }, work)) => {
                self.nodes(work);
                self.builder.at(*span);
                let value = self.read(test.shifted(*stride, self.machine));
                self.move_index(*stride);
                value
            }
            _ => {
                self.nodes(&body.nodes);
                self.read(*test)
            }
        };
        self.builder.def_var(tested, value);
        self.builder.ins().brif(value, head, &[], exit, &[]);
        self.builder.seal_block(head);
        self.buffers = outer_buffers;

        self.builder.enter_sealed(exit);
        footprint.into_iter().for_each(|footprint| self.demote(footprint));
        self.join(after);
    }

    pub(super) fn jump_on(&mut self, condition: &Condition, holds: Block, fails: Block) {
        let (value, not_zero, zero) = match condition {
            Condition::NotZero(value) => (self.value(value), holds, fails),
            Condition::Zero(value) => (self.value(value), fails, holds),
            Condition::OnTape(edge) => {
                let (comparison, index, bound) = self.on_tape(*edge);
                (self.builder.ins().icmp(comparison, index, bound), holds, fails)
            }
        };
        self.builder.ins().brif(value, not_zero, &[], zero, &[]);
    }

    /// Goes on in a block that a later jump comes back to.
    pub(super) fn begin_loop(&mut self, head: Block) {
        self.builder.ins().jump(head, &[]);
        self.builder.switch_to_block(head);
        self.forget_loaded();
    }

    /// Goes on in a block that other paths also lead to.
    fn join(&mut self, after: Block) {
        self.builder.ins().jump(after, &[]);
        self.builder.enter_sealed(after);
        self.forget_loaded();
    }

    /// The slots of a loop, if they are few enough to stay in registers throughout.
    fn footprint_to_promote(&self, body: &'n Summary) -> Option<&'n SlotMap<Access>> {
        let is_worthwhile = self.builder.module.settings.level > Level::None
            && self.promoted.is_empty()
            && !body.has_input_or_output
            && body.size <= PROMOTED_SIZE_LIMIT;
        body.footprint.as_ref().filter(|footprint| is_worthwhile && footprint.len() <= PROMOTED_LIMIT)
    }
}
