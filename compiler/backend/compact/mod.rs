//! Shortens x86-64 code and aligns its inner loops. Cranelift does neither, and a hot loop is
//! slower for each cache line that it takes.
//!
//! ```text
//! 38: add rdx, 1     (7 bytes)           38: nop            (8 bytes)
//! 3f: cmp rdx, rsi                 =>    40: add rdx, 1     (4 bytes)
//! 42: jl 38          (6 bytes)           44: cmp rdx, rsi
//!                                        47: jl 40          (2 bytes)
//! ```

mod decode;
mod layout;
#[cfg(test)]
mod tests;

use cranelift_module::ModuleReloc;
use decode::{Form, Instruction};
use layout::{LINE_BYTES, Layout};
use std::iter;

/// The instruction of each length from 1 up that does nothing.
const FILLERS: [&[u8]; 8] = [
    &[0x90],
    &[0x66, 0x90],
    &[0x0F, 0x1F, 0],
    &[0x0F, 0x1F, 0x40, 0],
    &[0x0F, 0x1F, 0x44, 0, 0],
    &[0x66, 0x0F, 0x1F, 0x44, 0, 0],
    &[0x0F, 0x1F, 0x80, 0, 0, 0, 0],
    &[0x0F, 0x1F, 0x84, 0, 0, 0, 0, 0],
];

/// One function: its instructions, and then its constants.
pub(super) struct MachineCode {
    pub bytes: Vec<u8>,
    pub alignment: usize,
    pub relocations: Vec<ModuleReloc>,
    /// Once it is rewritten: where each instruction, and the end of the last, lay before and lies now.
    pub moves: Vec<[u32; 2]>,
}

impl MachineCode {
    /// Where the instruction lies that Cranelift put at `offset`.
    pub fn moved(&self, offset: u32) -> u32 {
        let index = self.moves.partition_point(|&[old, _]| old < offset);
        self.moves.get(index).or(self.moves.last()).map_or(offset, |&[_, new]| new)
    }
}

/// Gives nothing for a function that holds a jump table, or anything else that is not understood.
pub(super) fn rewrite(code: &MachineCode) -> Option<MachineCode> {
    let (instructions, old_end) = decode::instructions(code)?;
    let layout = Layout::find(&instructions)?;
    let constants = &code.bytes[old_end..];
    // Moving the constants by a multiple of the alignment keeps each of them aligned.
    let gap = if constants.is_empty() { 0 } else { old_end.wrapping_sub(layout.end) % code.alignment };
    let constants_start = layout.end + gap;

    let mut bytes = Vec::with_capacity(constants_start + constants.len());
    for (index, Instruction { form, .. }) in instructions.iter().enumerate() {
        let start = layout.starts[index];
        fill(&mut bytes, start);
        let end = start + form.length(layout.is_long[index]);
        let distance_to = |target: usize| (target.wrapping_sub(end) as i32).to_le_bytes();
        match *form {
            Form::Fixed(kept) => bytes.extend(kept),
            Form::Narrowed(shorter) => bytes.extend(shorter),
            Form::Constant { kept, field, target } => {
                bytes.extend(kept);
                bytes[start + field..][..4].copy_from_slice(&distance_to(target - old_end + constants_start));
            }
            Form::Jump { condition, target } => {
                let distance = distance_to(layout.starts[target]);
                match (condition, layout.is_long[index]) {
                    (None, false) => bytes.extend([0xEB, distance[0]]),
                    (None, true) => bytes.extend([0xE9].into_iter().chain(distance)),
                    (Some(condition), false) => bytes.extend([0x70 | condition, distance[0]]),
                    (Some(condition), true) => bytes.extend([0x0F, 0x80 | condition].into_iter().chain(distance)),
                }
            }
        }
    }
    bytes.extend(iter::repeat_n(0, gap).chain(constants.iter().copied()));

    let mut relocations = code.relocations.clone();
    for relocation in &mut relocations {
        let offset = relocation.offset as usize;
        let index = instructions.partition_point(|instruction| instruction.start <= offset) - 1;
        relocation.offset = (offset - instructions[index].start + layout.starts[index]) as u32;
    }
    let alignment = if layout.has_loops { code.alignment.max(LINE_BYTES) } else { code.alignment };
    let starts = instructions.iter().map(|instruction| instruction.start).zip(layout.starts);
    let moves = starts.chain([(old_end, layout.end)]).map(|(old, new)| [old as u32, new as u32]).collect();
    Some(MachineCode { bytes, alignment, relocations, moves })
}

fn fill(bytes: &mut Vec<u8>, end: usize) {
    while bytes.len() < end {
        bytes.extend(FILLERS[(end - bytes.len()).min(FILLERS.len()) - 1]);
    }
}
