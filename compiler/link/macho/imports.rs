//! Connects the program to libSystem, and finds the pointers that dyld must fill in when it loads the program.
//!
//! A call of an import goes to a stub, which jumps through a word of the global offset table. dyld sets all of those
//! words before the program starts, so no code for lazy binding is needed.

use crate::link::Linked;
use crate::link::image::{Fixup, Group, Image, Referent};
use crate::link::processor::Processor;
use rustc_hash::FxHashMap;

pub(super) struct Stub {
    /// The relocation of a call.
    pub call: u32,
    pub code: &'static [u8],
    /// The offset, kind and addend of each. They refer to the import's word in the global offset table.
    pub relocations: &'static [(u64, u32, i64)],
}

#[derive(Default)]
pub(super) struct Pointers {
    /// Those that point into the program. dyld adds the distance by which it has moved the program.
    pub rebases: Vec<Referent>,
    pub binds: Vec<Bind>,
}

/// A pointer that dyld sets to the address of an import.
pub(super) struct Bind {
    pub pointer: Referent,
    pub import: usize,
    pub addend: i64,
}

/// Adds the stubs and the global offset table. Afterwards no fixup refers to an import.
pub(super) fn add(image: &mut Image, stub: &Stub, processor: &Processor) -> Linked<Pointers> {
    add_stubs(image, stub);
    processor.add_offset_table(image, Group::Data);

    let mut pointers = Pointers::default();
    for (index, piece) in image.pieces.iter_mut().enumerate() {
        if matches!(piece.group, Group::Debug(_)) {
            continue;
        }
        for fixup in &piece.fixups {
            let pointer = Referent::In { piece: index, offset: fixup.offset };
            match (fixup.referent, fixup.kind == processor.address) {
                (Referent::Absolute(_), _) | (Referent::In { .. }, false) => {}
                (Referent::In { .. }, true) if piece.group == Group::Data => pointers.rebases.push(pointer),
                (Referent::ImportedFunction(import), true) if piece.group == Group::Data => {
                    pointers.binds.push(Bind { pointer, import, addend: fixup.addend });
                }
                _ => return Err("dyld would have to change a part of the program that is read-only".into()),
            }
        }
        piece.fixups.retain(|fixup| !matches!(fixup.referent, Referent::ImportedFunction(_)));
    }
    Ok(pointers)
}

fn add_stubs(image: &mut Image, stub: &Stub) {
    let (piece, mut code, mut fixups, mut offsets) = (image.pieces.len(), Vec::new(), Vec::new(), FxHashMap::default());
    for call in image.fixups().filter(|fixup| fixup.kind == stub.call) {
        let referent @ Referent::ImportedFunction(_) = call.referent else { continue };
        let offset = *offsets.entry(referent).or_insert_with(|| {
            let start = code.len() as u64;
            code.extend(stub.code);
            for &(offset, kind, addend) in stub.relocations {
                fixups.push(Fixup { offset: start + offset, kind, referent, addend });
            }
            start
        });
        call.referent = Referent::In { piece, offset };
    }
    image.add(Group::Code, code, fixups);
}
