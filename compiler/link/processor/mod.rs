//! Each processor's relocations, by their numbers in ELF. The Mach-O linker uses them too, since each of its
//! relocations has an equal there.

pub(super) mod aarch64;
pub(super) mod riscv64;
pub(super) mod x86_64;

use super::field::{Field, Refusal};
use super::image::{Fixup, Group, Image, Referent};
use crate::backend::Target;
use rustc_hash::FxHashMap;

/// What differs from one processor to another.
pub(super) struct Processor {
    /// Its number in ELF.
    pub machine: u16,
    /// The largest page that Linux uses on it.
    pub page_bytes: u64,
    /// The relocation of a whole address.
    pub address: u32,
    /// Each relocation that goes through the global offset table, and the plain one with the same field.
    through_table: &'static [(u32, u32)],
    pub patch: fn(u32, Field) -> Result<(), Refusal>,
}

impl Processor {
    pub fn of(target: Target) -> &'static Self {
        match target.architecture() {
            "aarch64" => &aarch64::PROCESSOR,
            "riscv64" => &riscv64::PROCESSOR,
            _ => &x86_64::PROCESSOR,
        }
    }

    /// Adds the global offset table to `group`. Position-independent code reads addresses from it.
    pub fn add_offset_table<'a>(&self, image: &mut Image<'a>, group: Group<'a>) {
        let (piece, mut words, mut offsets) = (image.pieces.len(), Vec::new(), FxHashMap::default());
        for fixup in image.fixups() {
            if let Some(&(_, plain)) = self.through_table.iter().find(|&&(kind, _)| kind == fixup.kind) {
                let offset = *offsets.entry(fixup.referent).or_insert_with(|| {
                    let offset = 8 * words.len() as u64;
                    words.push(Fixup { offset, kind: self.address, referent: fixup.referent, addend: 0 });
                    offset
                });
                (fixup.kind, fixup.referent) = (plain, Referent::In { piece, offset });
            }
        }
        image.add(group, vec![0; 8 * words.len()], words);
    }
}
