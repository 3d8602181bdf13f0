//! The relocations of RISC-V's ELF ABI. Code is never shortened, so no address moves.

use super::Processor;
use crate::link::Linked;
use crate::link::field::{Field, Refusal, Slice, signed, unsigned};
use crate::link::image::{Fixup, Image, Referent};
use cranelift_object::object::elf;
use rustc_hash::FxHashMap;

pub(super) const PROCESSOR: Processor = Processor {
    machine: elf::EM_RISCV,
    page_bytes: 4 << 10,
    address: elf::R_RISCV_64,
    through_table: &[(elf::R_RISCV_GOT_HI20, elf::R_RISCV_PCREL_HI20)],
    patch,
};

const UPPER: [Slice; 1] = [(12, 20, 12)];
const IMMEDIATE: [Slice; 1] = [(0, 12, 20)];
const STORE: [Slice; 2] = [(0, 5, 7), (5, 7, 25)];
const BRANCH: [Slice; 4] = [(11, 1, 7), (1, 4, 8), (5, 6, 25), (12, 1, 31)];
const JUMP: [Slice; 4] = [(12, 8, 12), (11, 1, 20), (1, 10, 21), (20, 1, 31)];
const SHORT_BRANCH: [Slice; 5] = [(5, 1, 2), (1, 2, 3), (6, 2, 5), (3, 2, 10), (8, 1, 12)];
const SHORT_JUMP: [Slice; 8] =
    [(5, 1, 2), (1, 3, 3), (7, 1, 6), (6, 1, 7), (10, 1, 8), (8, 2, 9), (4, 1, 11), (11, 1, 12)];

/// The lower half of a distance names only the instruction that holds the upper half. This gives it
/// that instruction's target, as seen from there.
pub(in crate::link) fn join_halves(image: &mut Image) -> Linked<()> {
    let mut upper_halves = FxHashMap::default();
    for (piece, fixups) in image.pieces.iter().map(|piece| &piece.fixups).enumerate() {
        let uppers = fixups.iter().filter(|fixup| fixup.kind == elf::R_RISCV_PCREL_HI20);
        upper_halves.extend(uppers.map(|&upper| (Referent::In { piece, offset: upper.offset }, upper)));
    }
    let is_lower = |fixup: &&mut Fixup| matches!(fixup.kind, elf::R_RISCV_PCREL_LO12_I | elf::R_RISCV_PCREL_LO12_S);
    for lower in image.fixups().filter(is_lower) {
        let upper = upper_halves.get(&lower.referent).ok_or("half of a relocation is missing")?;
        (lower.referent, lower.addend) = (upper.referent, upper.addend + lower.offset as i64 - upper.offset as i64);
    }
    Ok(())
}

fn patch(kind: u32, mut field: Field) -> Result<(), Refusal> {
    let (target, distance) = (field.target, field.distance());
    // The lower half is signed.
    let rounded = |value: i64| signed(value + 0x800, 32);
    let mut add = |length: usize, amount: i64| field.set(length, field.get(length)?.wrapping_add(amount));
    match kind {
        elf::R_RISCV_NONE | elf::R_RISCV_RELAX | elf::R_RISCV_ALIGN => Ok(()),
        elf::R_RISCV_ADD8 => add(1, target),
        elf::R_RISCV_ADD16 => add(2, target),
        elf::R_RISCV_ADD32 => add(4, target),
        elf::R_RISCV_ADD64 => add(8, target),
        elf::R_RISCV_SUB8 => add(1, -target),
        elf::R_RISCV_SUB16 => add(2, -target),
        elf::R_RISCV_SUB32 => add(4, -target),
        elf::R_RISCV_SUB64 => add(8, -target),
        elf::R_RISCV_SUB6 => field.scatter(1, field.get(1)? - target, &[(0, 6, 0)]),
        elf::R_RISCV_SET6 => field.scatter(1, target, &[(0, 6, 0)]),
        elf::R_RISCV_SET8 => field.set(1, target),
        elf::R_RISCV_SET16 => field.set(2, target),
        elf::R_RISCV_SET32 => field.set(4, target),
        elf::R_RISCV_64 => field.set(8, target),
        elf::R_RISCV_32 => field.set(4, unsigned(target, 32)?),
        elf::R_RISCV_32_PCREL => field.set(4, signed(distance, 32)?),
        elf::R_RISCV_HI20 => field.scatter(4, rounded(target)?, &UPPER),
        elf::R_RISCV_LO12_I => field.scatter(4, target, &IMMEDIATE),
        elf::R_RISCV_LO12_S => field.scatter(4, target, &STORE),
        elf::R_RISCV_PCREL_HI20 => field.scatter(4, rounded(distance)?, &UPPER),
        elf::R_RISCV_PCREL_LO12_I => field.scatter(4, distance, &IMMEDIATE),
        elf::R_RISCV_PCREL_LO12_S => field.scatter(4, distance, &STORE),
        elf::R_RISCV_CALL | elf::R_RISCV_CALL_PLT => {
            field.scatter(4, rounded(distance)?, &UPPER)?;
            field.scatter(8, distance, &[(0, 12, 32 + 20)])
        }
        elf::R_RISCV_BRANCH => field.scatter(4, signed(distance, 13)?, &BRANCH),
        elf::R_RISCV_JAL => field.scatter(4, signed(distance, 21)?, &JUMP),
        elf::R_RISCV_RVC_BRANCH => field.scatter(2, signed(distance, 9)?, &SHORT_BRANCH),
        elf::R_RISCV_RVC_JUMP => field.scatter(2, signed(distance, 12)?, &SHORT_JUMP),
        _ => Err(Refusal::UnknownKind),
    }
}
