//! Searches for a cell that holds a constant.
//!
//! The first few cells are tested one by one: most scans are short, and a vector load would have to
//! wait for recent stores to its cells.

use super::Lowering;
use crate::backend::WORD;
use crate::models::tape::ir::{Edge, Scan, Side, VECTOR_BYTES};
use crate::models::tape::padding::{self, SCAN_STEPS, STEPS_BEFORE_VECTORS};
use crate::models::tape::slots::Slot;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value, types};
use target_lexicon::Architecture;

/// After a skip the end is usually at hand.
const STEPS_AFTER_SKIP: i64 = 1;

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn scan(&mut self, scan: &Scan) {
        let after = self.builder.create_block();
        let value = self.read(scan.test);
        self.go_on_unless_found(value, scan, after);
        if scan.skips {
            self.skip_to_mark(scan);
            let value = self.load(scan.test, self.cell_type);
            self.go_on_unless_found(value, scan, after);
        }
        let architecture = self.builder.module.settings.target.triple().architecture;
        let has_vectors = scan.uses_vectors && !matches!(architecture, Architecture::Riscv64(_));
        let steps = match (scan.skips, has_vectors) {
            (true, _) => STEPS_AFTER_SKIP,
            (false, true) => STEPS_BEFORE_VECTORS,
            (false, false) => SCAN_STEPS,
        };
        if has_vectors {
            (0..steps).for_each(|_| self.step(scan, after));
            // Few scans get this far, so the call is kept out of the loop around them.
            let far = self.builder.current_block().expect("a step ends in a block of its own");
            self.builder.set_cold_block(far);
            self.call_search(scan);
            self.builder.ins().jump(after, &[]);
        } else {
            // Several cells for each jump back, since taken jumps are what limits so short a loop.
            let head = self.builder.create_block();
            self.begin_loop(head, &[]);
            (0..steps).for_each(|_| self.step(scan, after));
            self.repeat_while_on_tape(scan, head, after);
        }
        self.builder.enter_sealed(after);
        self.forget_loaded();
    }

    pub(super) fn mark(&mut self, Edge { side, offset }: Edge) {
        let (position, (address, displacement)) = (self.index_at(offset), self.mark_address(side));
        self.builder.ins().store(MemFlagsData::trusted(), position, address, displacement);
    }

    /// The far part of a scan of cell 0, which tests several cells at once.
    pub(super) fn search(&mut self, scan: &Scan) {
        let Scan { stride, target, .. } = *scan;
        let [head, after] = [(); 2].map(|()| self.builder.create_block());
        let (bytes, probes) = (self.machine.width.bytes(), scan.probes_per_vector(self.machine.width));
        let lanes = VECTOR_BYTES / bytes;
        let vector_type = self.cell_type.by(lanes as u32).expect("every target with vectors has 128-bit ones");
        let own_lane = if stride > 0 { 0 } else { lanes - 1 };
        let target = self.constant(target);
        let targets = self.builder.ins().splat(vector_type, target);

        self.begin_loop(head, &[]);
        let cells = self.load(Slot::cell(-own_lane), vector_type);
        let are_equal = self.builder.ins().icmp(IntCC::Equal, cells, targets);
        let bits = self.builder.ins().vhigh_bits(types::I32, are_equal);
        let probed = (0..probes).fold(0, |mask, probe| mask | 1 << (own_lane + probe * stride));
        let hits = self.builder.ins().band_imm_u(bits, probed);
        self.move_index(probes * stride);
        let (found, missed) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(hits, found, &[], missed, &[]);
        self.builder.enter_sealed(missed);
        self.repeat_while_on_tape(scan, head, after);

        self.builder.enter_sealed(found);
        let lane = if stride > 0 {
            self.builder.ins().ctz(hits)
        } else {
            let leading = self.builder.ins().clz(hits);
            self.builder.ins().bxor_imm_u(leading, 31)
        };
        let lane = self.builder.ins().uextend(WORD, lane);
        let distance = self.builder.ins().ishl_imm_u(lane, i64::from(bytes.ilog2()));
        let first_lane = self.index_at(-own_lane - probes * stride);
        let index = self.builder.ins().iadd(first_lane, distance);
        self.set_index(index);
        self.builder.ins().jump(after, &[]);
        self.builder.enter_sealed(after);
    }

    fn step(&mut self, scan: &Scan, after: Block) {
        // Loading first lets the index be changed in place.
        let value = self.load(scan.test.shifted(scan.stride, self.machine), self.cell_type);
        self.move_index(scan.stride);
        self.go_on_unless_found(value, scan, after);
    }

    fn go_on_unless_found(&mut self, value: Value, scan: &Scan, found: Block) {
        let next = self.builder.create_block();
        let differs = if scan.target == 0 {
            value
        } else {
            let target = self.constant(scan.target);
            self.builder.ins().icmp(IntCC::NotEqual, value, target)
        };
        self.builder.ins().brif(differs, next, &[], found, &[]);
        self.builder.enter_sealed(next);
    }

    /// The padding stops a search for 0, but no other.
    fn repeat_while_on_tape(&mut self, scan: &Scan, head: Block, after: Block) {
        if scan.target == 0 {
            self.builder.ins().jump(head, &[]);
        } else {
            let (comparison, index, bound) = self.on_tape(scan.edge());
            let is_on_tape = self.builder.ins().icmp(comparison, index, bound);
            self.builder.ins().brif(is_on_tape, head, &[], after, &[]);
        }
        self.builder.seal_block(head);
    }

    /// Goes to the next cell, or to the mark if that is further.
    fn skip_to_mark(&mut self, scan: &Scan) {
        let Edge { side, offset } = scan.edge();
        let (address, displacement) = self.mark_address(side);
        let mark = self.builder.ins().load(WORD, MemFlagsData::trusted(), address, displacement);
        let marked = self.builder.ins().iadd_imm_s(mark, -offset * self.machine.width.bytes());
        let next = self.index_at(scan.stride);
        let index = match side {
            Side::Left => self.builder.ins().smin(marked, next),
            Side::Right => self.builder.ins().smax(marked, next),
        };
        self.set_index(index);
    }

    pub(super) fn mark_address(&mut self, side: Side) -> (Value, i32) {
        self.displaced(self.base, padding::mark_bytes(side) - self.padding * self.machine.width.bytes())
    }
}
