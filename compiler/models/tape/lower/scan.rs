//! Searches for a zero cell.

use super::Lowering;
use crate::backend::WORD;
use crate::models::tape::slots::Slot;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, types};
use target_lexicon::Architecture;

const VECTOR_BYTES: i64 = 16;

impl Lowering<'_, '_, '_, '_> {
    pub(super) fn scan(&mut self, test: Slot, stride: i64) {
        let env = |name: &str, default: i64| std::env::var(name).map_or(default, |v| v.parse().unwrap());
        let after = self.builder.create_block();
        let probes = (VECTOR_BYTES / self.machine.width.bytes() + stride.abs() - 1) / stride.abs();
        let has_vectors =
            !matches!(self.builder.module.settings.target.triple().architecture, Architecture::Riscv64(_));
        let uses_vectors = has_vectors && probes >= env("LEAST", 4);

        // Most scans are short, and a vector load would wait for recent stores to its cells.
        let value = self.read(test);
        let mut next = self.builder.create_block();
        self.builder.ins().brif(value, next, &[], after, &[]);
        for _ in 0..if uses_vectors { env("PRE", 3) } else { 0 } {
            self.builder.enter_sealed(next);
            next = self.builder.create_block();
            self.scan_one(test, stride, next, after);
        }
        self.builder.switch_to_block(next);
        if uses_vectors {
            self.scan_vector(test, stride, probes, next, after);
        } else {
            self.scan_one(test, stride, next, after);
        }
        self.builder.seal_block(next);
        self.builder.enter_sealed(after);
        self.forget_loaded();
    }

    /// Moves on from a cell that is not 0, and tests the next.
    fn scan_one(&mut self, test: Slot, stride: i64, not_zero: Block, zero: Block) {
        let value = self.load(test.shifted(stride, self.machine), self.cell_type);
        self.move_index(stride);
        self.builder.ins().brif(value, not_zero, &[], zero, &[]);
    }

    /// The same for the next `probes` cells at once.
    fn scan_vector(&mut self, test: Slot, stride: i64, probes: i64, none_zero: Block, found: Block) {
        let bytes = self.machine.width.bytes();
        let lanes = VECTOR_BYTES / bytes;
        let vector_type = self.cell_type.by(lanes as u32).expect("every target with vectors has 128-bit ones");
        // The next cell is the first lane when going right, and the last when going left.
        let next_lane = if stride > 0 { 0 } else { lanes - 1 };
        let cells = self.load(test.shifted(stride - next_lane, self.machine), vector_type);
        let zero = self.constant(0);
        let zeros = self.builder.ins().splat(vector_type, zero);
        let are_zero = self.builder.ins().icmp(IntCC::Equal, cells, zeros);
        let bits = self.builder.ins().vhigh_bits(types::I32, are_zero);
        let probed = (0..probes).fold(0, |mask, probe| mask | 1 << (next_lane + probe * stride));
        let hits = self.builder.ins().band_imm_u(bits, probed);
        self.move_index(probes * stride);
        let hit = self.builder.create_block();
        self.builder.ins().brif(hits, hit, &[], none_zero, &[]);

        self.builder.enter_sealed(hit);
        let lane = if stride > 0 {
            self.builder.ins().ctz(hits)
        } else {
            let leading = self.builder.ins().clz(hits);
            self.builder.ins().bxor_imm_u(leading, 31)
        };
        let lane = self.builder.ins().uextend(WORD, lane);
        let distance = self.builder.ins().imul_imm_s(lane, bytes);
        let first_lane = self.index_at(stride - next_lane - probes * stride);
        let index = self.builder.ins().iadd(first_lane, distance);
        self.builder.def_var(self.index, index);
        self.builder.ins().jump(found, &[]);
    }
}
