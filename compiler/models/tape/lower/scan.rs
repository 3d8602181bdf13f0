//! Searches for a zero cell.

use super::Lowering;
use crate::backend::WORD;
use crate::models::tape::slots::Slot;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, types};
use target_lexicon::Architecture;

const VECTOR_BYTES: i64 = 16;
/// With fewer cells to test in each, a vector is no faster.
const LEAST_PROBES: i64 = 4;
/// How many cells are tested singly before vectors take over.
const NEAR_STEPS: i64 = 4;
const UNROLLED_STEPS: i64 = 4;

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn scan(&mut self, test: Slot, stride: i64) {
        let [entry, head, after] = [(); 3].map(|()| self.builder.create_block());
        let value = self.read(test);
        self.builder.ins().brif(value, entry, &[], after, &[]);
        self.builder.enter_sealed(entry);

        let probes = (VECTOR_BYTES / self.machine.width.bytes() + stride.abs() - 1) / stride.abs();
        let architecture = self.builder.module.settings.target.triple().architecture;
        if probes >= LEAST_PROBES && !matches!(architecture, Architecture::Riscv64(_)) {
            self.scan_near_then_far(test, stride, probes, head, after);
        } else {
            self.scan_unrolled(test, stride, head, after);
        }
        self.builder.seal_block(head);
        self.builder.enter_sealed(after);
        self.forget_loaded();
    }

    /// Tests several cells for each jump back, since taken jumps are what limits so short a loop.
    fn scan_unrolled(&mut self, test: Slot, stride: i64, head: Block, after: Block) {
        self.begin_loop(head);
        for step in 1..UNROLLED_STEPS {
            let (next, found) = (self.builder.create_block(), self.builder.create_cold_block());
            let value = self.load(test.shifted(step * stride, self.machine), self.cell_type);
            self.builder.ins().brif(value, next, &[], found, &[]);
            self.builder.enter_sealed(found);
            self.move_index(step * stride);
            self.builder.ins().jump(after, &[]);
            self.builder.enter_sealed(next);
        }
        let value = self.load(test.shifted(UNROLLED_STEPS * stride, self.machine), self.cell_type);
        self.move_index(UNROLLED_STEPS * stride);
        self.builder.ins().brif(value, head, &[], after, &[]);
    }

    /// Starts a cell at a time: most scans are short, and a vector load would have to wait for
    /// recent stores to its cells.
    fn scan_near_then_far(&mut self, test: Slot, stride: i64, probes: i64, head: Block, after: Block) {
        let (near, far) = (self.builder.create_block(), self.builder.create_cold_block());
        let limit = self.index_at(NEAR_STEPS * stride);
        self.begin_loop(head);
        let value = self.load(test.shifted(stride, self.machine), self.cell_type);
        self.move_index(stride);
        let index = self.index();
        let is_far = self.builder.ins().icmp(IntCC::Equal, index, limit);
        self.builder.ins().brif(is_far, far, &[], near, &[]);
        self.builder.enter_sealed(near);
        self.builder.ins().brif(value, head, &[], after, &[]);
        self.builder.switch_to_block(far);
        self.scan_vectors(test, stride, probes, far, after);
    }

    /// Tests `probes` cells at once, starting with the current one.
    fn scan_vectors(&mut self, test: Slot, stride: i64, probes: i64, head: Block, after: Block) {
        let bytes = self.machine.width.bytes();
        let lanes = VECTOR_BYTES / bytes;
        let vector_type = self.cell_type.by(lanes as u32).expect("every target with vectors has 128-bit ones");
        let own_lane = if stride > 0 { 0 } else { lanes - 1 };
        let cells = self.load(test.shifted(-own_lane, self.machine), vector_type);
        let zeros = self.builder.func.dfg.constants.insert([0; VECTOR_BYTES as usize][..].into());
        let zeros = self.builder.ins().vconst(vector_type, zeros);
        let are_zero = self.builder.ins().icmp(IntCC::Equal, cells, zeros);
        let bits = self.builder.ins().vhigh_bits(types::I32, are_zero);
        let probed = (0..probes).fold(0, |mask, probe| mask | 1 << (own_lane + probe * stride));
        let hits = self.builder.ins().band_imm_u(bits, probed);
        self.move_index(probes * stride);
        let found = self.builder.create_cold_block();
        self.builder.ins().brif(hits, found, &[], head, &[]);
        self.builder.seal_block(head);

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
    }
}
