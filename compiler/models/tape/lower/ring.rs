//! A ring that is addressed like a plain tape. See [`recentring`](crate::models::tape::optimise::recentring).

use super::Lowering;
use crate::models::tape::ir::{Scan, Side};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData};

impl Lowering<'_, '_, '_, '_> {
    /// Whether every offset must be taken round the ring.
    pub(super) fn wraps_each_access(&self) -> bool {
        self.machine.wraps && self.margin.is_none()
    }

    /// Goes after a move towards `side`. The cells that are at hand stay so, since they turn with the index.
    pub(super) fn keep_off_margin(&mut self, side: Side) {
        if self.margin.is_some() {
            let (loaded, after) = (std::mem::take(&mut self.loaded), self.builder.create_block());
            self.recentre_if_in_margin(side, after, after);
            self.builder.enter_sealed(after);
            self.loaded = loaded;
        }
    }

    /// The zeros beyond the buffer stop a scan, which then goes on from the middle.
    pub(super) fn scan_recentred_ring(&mut self, scan: &Scan) {
        let [again, after] = [(); 2].map(|()| self.builder.create_block());
        let value = self.read(scan.test);
        self.builder.ins().brif(value, again, &[], after, &[]);
        self.builder.switch_to_block(again);
        self.forget_loaded();
        self.scan(scan);
        self.recentre_if_in_margin(scan.edge().side, again, after);
        self.builder.seal_block(again);
        self.builder.enter_sealed(after);
    }

    /// With no margin there is no padding to stop at, and no mark is of use.
    pub(super) fn scan_wrapped_ring(&mut self, scan: &Scan) {
        let [head, after] = [(); 2].map(|()| self.builder.create_block());
        let value = self.read(scan.test);
        self.builder.ins().brif(value, head, &[], after, &[]);
        self.builder.switch_to_block(head);
        self.forget_loaded();
        self.move_index(scan.stride);
        let value = self.read(scan.test);
        self.builder.ins().brif(value, head, &[], after, &[]);
        self.builder.seal_block(head);
        self.builder.enter_sealed(after);
        self.forget_loaded();
    }

    /// Ends the current block, and goes to `recentred` or to `unchanged`.
    fn recentre_if_in_margin(&mut self, side: Side, recentred: Block, unchanged: Block) {
        let (bytes, margin) = (self.machine.width.bytes(), self.margin.expect("the ring has one"));
        let (length, half) = (self.machine.cells * bytes, self.machine.cells / 2 * bytes);
        let index = self.index();
        let (is_in_margin, distance) = match side {
            Side::Left => (self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, index, margin * bytes), length - half),
            Side::Right => {
                (self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, index, length - margin * bytes), -half)
            }
        };
        let rare = self.builder.create_cold_block();
        self.builder.ins().brif(is_in_margin, rare, &[], unchanged, &[]);

        self.builder.enter_sealed(rare);
        let arguments = [self.base, self.builder.word(length), self.builder.word(half)];
        self.builder.call_runtime(esoc_runtime::ring::ROTATE, &arguments);
        // A mark is a position in the buffer. One that is behind every cell lets no scan skip.
        for side in Side::BOTH {
            let (behind, (address, displacement)) =
                (self.builder.word(-side.sign() * 2 * length), self.mark_address(side));
            self.builder.ins().store(MemFlagsData::trusted(), behind, address, displacement);
        }
        let index = self.builder.ins().iadd_imm_s(index, distance);
        self.set_index(index);
        self.builder.ins().jump(recentred, &[]);
    }
}
