//! A loop of round trips: after each iteration, it tries to do all the others at once.

use super::Lowering;
use crate::models::tape::ir::{Extent, Kind, Loop, Point, RoundTrip};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

impl<'n> Lowering<'_, '_, '_, 'n> {
    pub(super) fn round_trips(&mut self, Loop { test, body, .. }: &'n Loop, trip: &RoundTrip) {
        let [head, more, after] = [(); 3].map(|()| self.builder.create_block());
        let value = self.read(*test);
        self.builder.ins().brif(value, head, &[], after, &[]);
        self.builder.switch_to_block(head);
        self.forget_loaded();

        // The index at the start of each leg.
        let mut legs = vec![self.index()];
        for node in &body.nodes {
            self.node(node);
            if matches!(node.kind, Kind::Scan(_) | Kind::Loop(_)) {
                legs.push(self.index());
            }
        }
        self.builder.at(body.nodes[0].span);
        let value = self.read(*test);
        self.builder.ins().brif(value, more, &[], after, &[]);

        self.builder.enter_sealed(more);
        let index = self.index();
        let has_strayed = self.builder.ins().icmp(IntCC::NotEqual, index, legs[0]);
        self.jump_if(has_strayed, head);
        for &(point, Extent { low, high }) in &trip.hazards {
            let [point, low, high] = [point, low, high].map(|point| self.index_of(point, &legs));
            let [distance, length] = [point, high].map(|end| self.builder.ins().isub(end, low));
            let is_inside = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, distance, length);
            self.jump_if(is_inside, head);
        }
        self.builder.seal_block(head);

        let count = self.value(&Polynomial::iterations_to_zero(self.machine.width, *test, trip.step));
        for &(Point { leg, offset }, amount) in &trip.additions {
            // Points of different legs may be one cell, and moving the index forgets what was loaded.
            self.set_index(legs[leg]);
            let (old, amount) = (self.read(Slot::cell(offset)), self.constant(amount));
            let total = self.builder.ins().imul(count, amount);
            let new = self.builder.ins().iadd(old, total);
            self.write(Slot::cell(offset), new);
        }
        self.set_index(index);
        self.builder.ins().jump(after, &[]);
        self.builder.enter_sealed(after);
    }

    fn index_of(&mut self, Point { leg, offset }: Point, legs: &[Value]) -> Value {
        self.builder.ins().iadd_imm_s(legs[leg], offset * self.machine.width.bytes())
    }

    fn jump_if(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, target, &[], next, &[]);
        self.builder.enter_sealed(next);
    }
}
