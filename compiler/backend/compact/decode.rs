//! Finds a function's instructions, and what in each depends on where it lies.

use super::MachineCode;
use iced_x86::{Decoder, DecoderOptions, Mnemonic, OpKind};

pub(super) struct Instruction<'c> {
    /// In the code as Cranelift gave it.
    pub start: usize,
    pub form: Form<'c>,
}

#[derive(Clone, Copy)]
pub(super) enum Form<'c> {
    /// It means the same anywhere, or the linker completes it.
    Fixed(&'c [u8]),
    /// Arithmetic whose immediate fits in a byte.
    Narrowed([u8; 4]),
    /// The four bytes from `field` hold the distance to the constant that was at `target`.
    Constant { kept: &'c [u8], field: usize, target: usize },
    /// The target is an instruction's index.
    Jump { condition: Option<u8>, target: usize },
}

/// Gives the instructions, and where the last one ends.
pub(super) fn instructions(code: &MachineCode) -> Option<(Vec<Instruction<'_>>, usize)> {
    let mut relocated: Vec<usize> = code.relocations.iter().map(|relocation| relocation.offset as usize).collect();
    relocated.sort_unstable();
    let mut decoder = Decoder::new(64, &code.bytes, DecoderOptions::NONE);
    let mut instructions = Vec::new();
    let (mut furthest_target, mut first_constant) = (0, code.bytes.len());
    let end = loop {
        let start = decoder.position();
        let decoded = decoder.decode();
        let end = decoder.position();
        let kept = &code.bytes[start..end];
        let is_by_table = decoded.mnemonic() == Mnemonic::Jmp && decoded.op0_kind() != OpKind::NearBranch64;
        if decoded.is_invalid() || is_by_table {
            return None;
        }
        let is_relocated = relocated.get(relocated.partition_point(|&at| at < start)).is_some_and(|&at| at < end);
        let form = if is_relocated {
            Form::Fixed(kept)
        } else if decoded.op0_kind() == OpKind::NearBranch64 {
            let condition = match *kept {
                [0xEB | 0xE9, ..] => None,
                [opcode @ 0x70..=0x7F, _] | [0x0F, opcode @ 0x80..=0x8F, ..] => Some(opcode & 0xF),
                _ => return None,
            };
            let target = decoded.near_branch64() as usize;
            furthest_target = furthest_target.max(target);
            Form::Jump { condition, target }
        } else if decoded.is_ip_rel_memory_operand() {
            let target = decoded.ip_rel_memory_address() as usize;
            first_constant = first_constant.min(target);
            Form::Constant { kept, field: decoder.get_constant_offsets(&decoded).displacement_offset(), target }
        } else {
            narrowed(kept).map_or(Form::Fixed(kept), Form::Narrowed)
        };
        instructions.push(Instruction { start, form });
        // Nothing runs on into what follows, and nothing jumps there.
        if matches!(decoded.mnemonic(), Mnemonic::Jmp | Mnemonic::Ret | Mnemonic::Ud2) && furthest_target < end {
            break end;
        }
    };
    if first_constant < end || relocated.last().is_some_and(|&at| at >= end) {
        return None;
    }
    let starts: Vec<usize> = instructions.iter().map(|instruction| instruction.start).collect();
    for instruction in &mut instructions {
        if let Form::Jump { target, .. } = &mut instruction.form {
            *target = starts.binary_search(target).ok()?;
        }
    }
    Some((instructions, end))
}

impl Form<'_> {
    pub fn length(self, is_long: bool) -> usize {
        match self {
            Self::Fixed(kept) | Self::Constant { kept, .. } => kept.len(),
            Self::Narrowed(shorter) => shorter.len(),
            Self::Jump { condition, .. } if is_long => 5 + usize::from(condition.is_some()),
            Self::Jump { .. } => 2,
        }
    }
}

/// The form with a one-byte immediate, of arithmetic on a register with a prefix.
fn narrowed(instruction: &[u8]) -> Option<[u8; 4]> {
    let [prefix @ 0x40..=0x4F, 0x81, operands @ 0xC0..=0xFF, ref immediate @ ..] = *instruction else { return None };
    let immediate = i8::try_from(i32::from_le_bytes(immediate.try_into().ok()?)).ok()?;
    Some([prefix, 0x83, operands, immediate as u8])
}
