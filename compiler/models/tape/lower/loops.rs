//! Loops, and the values that they keep in registers.

use super::Lowering;
use crate::models::tape::ir::{Kind, Loop, Node, Registers, Side};
use crate::models::tape::slots::Slot;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder};

impl<'n> Lowering<'_, '_, '_, 'n> {
    /// The test is made before the first iteration and at the end of each, so an iteration takes one jump.
    pub(super) fn repeat(&mut self, Loop { test, is_entered, body, registers, inline_buffers, .. }: &'n Loop) {
        let [entry, head, exit, after] = [(); 4].map(|()| self.builder.create_block());
        if !is_entered {
            let value = self.read(*test);
            self.builder.ins().brif(value, entry, &[], after, &[]);
            self.builder.enter_sealed(entry);
        }
        let buffers = self.find_buffers(*inline_buffers);
        let outer_buffers = std::mem::replace(&mut self.buffers, buffers);
        let (promoted, carried) = match registers {
            Registers::None => (None, &[][..]),
            Registers::Promoted => (body.summary.footprint.as_ref(), &[][..]),
            Registers::Carried(slots) => (None, &slots[..]),
        };
        if let Some(footprint) = promoted {
            self.promote(footprint);
        }
        self.begin_loop(head, carried);

        // Loading for the next iteration before the last move lets the index be changed in place.
        let stride = match body.nodes.split_last() {
            Some((Node { kind: Kind::Move(stride), span }, work)) => {
                self.nodes(work);
                self.builder.at(*span);
                Some(*stride)
            }
            _ => {
                self.nodes(&body.nodes);
                None
            }
        };
        let arguments = self.carried_values(carried, stride.unwrap_or(0));
        let value = self.read(test.shifted(stride.unwrap_or(0), self.machine));
        if let Some(stride) = stride {
            self.move_index(stride);
            self.keep_off_margin(Side::towards(stride));
        }
        self.builder.ins().brif(value, head, &arguments, exit, &[]);
        self.builder.seal_block(head);
        self.buffers = outer_buffers;

        self.builder.enter_sealed(exit);
        if let Some(footprint) = promoted {
            self.demote(footprint);
        }
        if !is_entered {
            self.builder.ins().jump(after, &[]);
            self.builder.enter_sealed(after);
        }
        // A value that outlived its iteration would cost a move in every one.
        self.forget_loaded();
    }

    /// Goes on in a block that a later jump comes back to. The carried slots are its parameters, so that each jump
    /// gives them all their new values at once, however those depend on one another.
    pub(super) fn begin_loop(&mut self, head: Block, carried: &[Slot]) {
        let arguments = self.carried_values(carried, 0);
        let parameters: Vec<_> =
            carried.iter().map(|_| self.builder.append_block_param(head, self.cell_type)).collect();
        self.builder.ins().jump(head, &arguments);
        self.builder.switch_to_block(head);
        self.forget_loaded();
        carried.iter().zip(parameters).for_each(|(&slot, value)| self.remember(slot, value));
    }

    /// What the slots will hold once the index has moved by `stride`.
    fn carried_values(&mut self, carried: &[Slot], stride: i64) -> Vec<BlockArg> {
        carried.iter().map(|slot| self.read(slot.shifted(stride, self.machine)).into()).collect()
    }
}
