//! A static executable for Linux, at a fixed address.

mod erratum;
mod file;

use super::Linked;
use super::format::Format;
use super::gather::Gatherer;
use super::image::Group;
use super::processor::{Processor, riscv64};
use crate::backend::Target;
use cranelift_object::object::LittleEndian;
use cranelift_object::object::read::elf::ElfFile64;

pub(super) fn link(object: &[u8], runtime: &[u8], target: Target, debug_info: bool) -> Linked<Vec<u8>> {
    let gatherer = Gatherer::<ElfFile64<LittleEndian>>::new(object, runtime)?;
    // On riscv64 they name the instruction set and the calling convention.
    let flags = gatherer.files().iter().fold(0, |flags, file| flags | file.elf_header().e_flags.get(LittleEndian));
    let mut image = gatherer.finish(debug_info)?;
    let processor = Processor::of(target);
    processor.add_offset_table(&mut image, Group::Constants);
    match target.architecture() {
        "aarch64" => {
            let layout = file::layout(&image, processor);
            erratum::work_around(&mut image, &layout);
        }
        "riscv64" => riscv64::join_halves(&mut image)?,
        _ => {}
    }
    file::write(image, processor, flags)
}

impl<'a> Format<'a> for ElfFile64<'a, LittleEndian> {
    type Object = Self;

    const ENTRY: &'static str = "_start";

    fn read(bytes: &'a [u8]) -> Linked<Self> {
        Ok(Self::parse(bytes)?)
    }

    fn object(&self) -> &Self {
        self
    }
}
