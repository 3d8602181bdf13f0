//! Works around erratum 843419 of the Cortex-A53, the processor of the Raspberry Pi 3.
//!
//! If an `adrp` is in the last two words of a 4 KiB page, and a load or a store follows it, then a later access
//! through its register can reach a wrong address. Each such `adrp` moves to a veneer, where a branch follows it:
//!
//! ```text
//! ffc: adrp x8, BUFFER              ffc: b veneer             veneer: adrp x8, BUFFER
//! 1000: ldr x9, [x0]         =>     1000: ldr x9, [x0]                b 1000
//! 1004: ldr x8, [x8, 16]            1004: ldr x8, [x8, 16]
//! ```
//!
//! Each `adrp` is found by its relocation, so a constant among the instructions is never taken for one.

use crate::link::image::{Fixup, Group, Image, Layout, Referent};
use cranelift_object::object::elf;

const PAGE_BYTES: u64 = 4096;
const BRANCH: [u8; 4] = 0x1400_0000_u32.to_le_bytes();

/// The veneers go after all other code, so no instruction moves from where `layout` has it.
pub(super) fn work_around(image: &mut Image, layout: &Layout) {
    let veneers = image.pieces.len();
    let (mut code, mut fixups) = (Vec::new(), Vec::new());
    let branch = |offset, referent| Fixup { offset, kind: elf::R_AARCH64_JUMP26, referent, addend: 0 };
    for (index, piece) in image.pieces.iter_mut().enumerate() {
        for fixup in piece.fixups.iter_mut().filter(|fixup| fixup.kind == elf::R_AARCH64_ADR_PREL_PG_HI21) {
            let (offset, start) = (fixup.offset, fixup.offset as usize);
            let ends_page = layout.address(Referent::In { piece: index, offset }) % PAGE_BYTES >= PAGE_BYTES - 8;
            let next = piece.bytes.get(start + 4..).and_then(<[u8]>::first_chunk);
            if !ends_page || !next.is_some_and(|&next| is_load_or_store(u32::from_le_bytes(next))) {
                continue;
            }
            let (veneer, adrp) = (code.len() as u64, &mut piece.bytes.to_mut()[start..start + 4]);
            code.extend_from_slice(adrp);
            code.extend(BRANCH);
            fixups.push(Fixup { offset: veneer, ..*fixup });
            fixups.push(branch(veneer + 4, Referent::In { piece: index, offset: offset + 4 }));
            adrp.copy_from_slice(&BRANCH);
            *fixup = branch(offset, Referent::In { piece: veneers, offset: veneer });
        }
    }
    image.add(Group::Code, code, fixups);
    // A larger alignment could move the start of the section.
    (image.pieces[veneers].rank, image.pieces[veneers].alignment) = ((usize::MAX, usize::MAX), 4);
}

fn is_load_or_store(instruction: u32) -> bool {
    instruction & 0x0A00_0000 == 0x0800_0000
}
