//! The relocations of Arm's 64-bit ELF ABI.

use super::Processor;
use crate::link::field::{Field, Refusal, Slice, signed, unsigned};
use cranelift_object::object::elf;

pub(super) const PROCESSOR: Processor = Processor {
    machine: elf::EM_AARCH64,
    page_bytes: 64 << 10,
    address: elf::R_AARCH64_ABS64,
    through_table: &[
        (elf::R_AARCH64_ADR_GOT_PAGE, elf::R_AARCH64_ADR_PREL_PG_HI21),
        (elf::R_AARCH64_LD64_GOT_LO12_NC, elf::R_AARCH64_LDST64_ABS_LO12_NC),
        (elf::R_AARCH64_GOT_LD_PREL19, elf::R_AARCH64_LD_PREL_LO19),
    ],
    patch,
};

/// The operand of `adr` and `adrp`.
const ADDRESS: [Slice; 2] = [(0, 2, 29), (2, 19, 5)];

fn patch(kind: u32, mut field: Field) -> Result<(), Refusal> {
    let (target, distance) = (field.target, field.distance());
    let pages = (target >> 12) - (field.here >> 12);
    // A load or a store counts its offset in units of its own size.
    let in_page = |scale: u32| [(scale, 12 - scale, 10)];
    match kind {
        elf::R_AARCH64_NONE => Ok(()),
        elf::R_AARCH64_ABS64 => field.set(8, target),
        elf::R_AARCH64_ABS32 => field.set(4, unsigned(target, 32)?),
        elf::R_AARCH64_PREL64 => field.set(8, distance),
        elf::R_AARCH64_PREL32 => field.set(4, signed(distance, 32)?),
        elf::R_AARCH64_CALL26 | elf::R_AARCH64_JUMP26 => field.scatter(4, signed(distance, 28)?, &[(2, 26, 0)]),
        elf::R_AARCH64_CONDBR19 | elf::R_AARCH64_LD_PREL_LO19 => field.scatter(4, signed(distance, 21)?, &[(2, 19, 5)]),
        elf::R_AARCH64_TSTBR14 => field.scatter(4, signed(distance, 16)?, &[(2, 14, 5)]),
        elf::R_AARCH64_ADR_PREL_LO21 => field.scatter(4, signed(distance, 21)?, &ADDRESS),
        elf::R_AARCH64_ADR_PREL_PG_HI21 => field.scatter(4, signed(pages, 21)?, &ADDRESS),
        elf::R_AARCH64_ADD_ABS_LO12_NC | elf::R_AARCH64_LDST8_ABS_LO12_NC => field.scatter(4, target, &in_page(0)),
        elf::R_AARCH64_LDST16_ABS_LO12_NC => field.scatter(4, target, &in_page(1)),
        elf::R_AARCH64_LDST32_ABS_LO12_NC => field.scatter(4, target, &in_page(2)),
        elf::R_AARCH64_LDST64_ABS_LO12_NC => field.scatter(4, target, &in_page(3)),
        elf::R_AARCH64_LDST128_ABS_LO12_NC => field.scatter(4, target, &in_page(4)),
        _ => Err(Refusal::UnknownKind),
    }
}
