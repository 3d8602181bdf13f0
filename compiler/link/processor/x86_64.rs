//! The relocations of x86-64's System V ABI.

use super::Processor;
use crate::link::field::{Field, Refusal, signed, unsigned};
use cranelift_object::object::elf;

pub(super) const PROCESSOR: Processor = Processor {
    machine: elf::EM_X86_64,
    page_bytes: 4 << 10,
    address: elf::R_X86_64_64,
    through_table: &[
        (elf::R_X86_64_GOTPCREL, elf::R_X86_64_PC32),
        (elf::R_X86_64_GOTPCRELX, elf::R_X86_64_PC32),
        (elf::R_X86_64_REX_GOTPCRELX, elf::R_X86_64_PC32),
    ],
    patch,
};

fn patch(kind: u32, mut field: Field) -> Result<(), Refusal> {
    let (target, distance) = (field.target, field.distance());
    match kind {
        elf::R_X86_64_NONE => Ok(()),
        elf::R_X86_64_64 => field.set(8, target),
        elf::R_X86_64_32 => field.set(4, unsigned(target, 32)?),
        elf::R_X86_64_32S => field.set(4, signed(target, 32)?),
        elf::R_X86_64_PC64 => field.set(8, distance),
        elf::R_X86_64_PC32 | elf::R_X86_64_PLT32 => field.set(4, signed(distance, 32)?),
        _ => Err(Refusal::UnknownKind),
    }
}
