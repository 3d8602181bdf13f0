//! A static executable for Linux, at a fixed address.

mod aarch64;
mod file;
mod riscv64;
mod x86_64;

use super::Linked;
use super::field::{Field, Refusal};
use super::gather::{Format, Gatherer};
use super::image::{Fixup, Group, Image, Referent};
use crate::backend::Target;
use cranelift_object::object::LittleEndian;
use cranelift_object::object::read::elf::ElfFile64;
use rustc_hash::FxHashMap;

/// What differs from one processor to another.
struct Processor {
    machine: u16,
    /// The largest page that its kernels use.
    page_bytes: u64,
    /// The relocation of a whole address.
    address: u32,
    /// Each relocation that goes through the global offset table, and the plain one with the same field.
    through_table: &'static [(u32, u32)],
    patch: fn(u32, Field) -> Result<(), Refusal>,
}

pub(super) fn link(object: &[u8], runtime: &[u8], target: Target, debug_info: bool) -> Linked<Vec<u8>> {
    let gatherer = Gatherer::<ElfFile64<LittleEndian>>::new(object, runtime)?;
    // On riscv64 they name the instruction set and the calling convention.
    let flags = gatherer.files().iter().fold(0, |flags, file| flags | file.elf_header().e_flags.get(LittleEndian));
    let mut image = gatherer.finish(debug_info)?;
    let processor = match target.architecture() {
        "aarch64" => &aarch64::PROCESSOR,
        "riscv64" => &riscv64::PROCESSOR,
        _ => &x86_64::PROCESSOR,
    };
    add_offset_table(&mut image, processor);
    if target.architecture() == "riscv64" {
        riscv64::join_halves(&mut image)?;
    }
    file::write(image, processor, flags)
}

impl<'a> Format<'a> for ElfFile64<'a, LittleEndian> {
    const ENTRY: &'static str = "_start";

    fn read(bytes: &'a [u8]) -> Linked<Self> {
        Ok(Self::parse(bytes)?)
    }
}

/// Code that was compiled to be movable, as a prebuilt library's is, reads addresses from a table.
fn add_offset_table(image: &mut Image, processor: &Processor) {
    let (piece, mut words, mut offsets) = (image.pieces.len(), Vec::new(), FxHashMap::default());
    for fixup in image.fixups() {
        if let Some(&(_, plain)) = processor.through_table.iter().find(|&&(kind, _)| kind == fixup.kind) {
            let offset = *offsets.entry(fixup.referent).or_insert_with(|| {
                let offset = 8 * words.len() as u64;
                words.push(Fixup { offset, kind: processor.address, referent: fixup.referent, addend: 0 });
                offset
            });
            (fixup.kind, fixup.referent) = (plain, Referent::In { piece, offset });
        }
    }
    image.add(Group::Constants, vec![0; 8 * words.len()], words);
}
