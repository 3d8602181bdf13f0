//! Lays an image out as an ELF file.

use crate::link::Linked;
use crate::link::image::{Group, Image, Layout, Referent, Section};
use crate::link::processor::Processor;
use cranelift_object::object::write::elf::{FileHeader, ProgramHeader, SectionHeader, Sym, Writer};
use cranelift_object::object::{Endianness, elf};

const BASE: u64 = 0x40_0000;

pub(super) fn write(mut image: Image, processor: &Processor, e_flags: u32) -> Linked<Vec<u8>> {
    // ELF wants the local ones first.
    image.symbols.sort_by_key(|symbol| symbol.is_global);
    let mut layout = Layout::new(&image);
    let mut file = Vec::new();
    let mut writer = Writer::new(Endianness::Little, true, &mut file);

    let (offsets, segments) = assign_addresses(&mut layout.sections, &mut writer, processor.page_bytes);

    writer.reserve_null_section_index();
    let names: Vec<_> = layout.sections.iter().map(|section| writer.add_section_name(name(section.group))).collect();
    let indices: Vec<_> = layout.sections.iter().map(|_| writer.reserve_section_index()).collect();
    let mut symbols = Vec::new();
    for symbol in &image.symbols {
        let section = Some(indices[layout.position(symbol.piece).0]);
        writer.reserve_symbol_index(section);
        let binding = if symbol.is_global { elf::STB_GLOBAL } else { elf::STB_LOCAL };
        let kind = if image.pieces[symbol.piece].group == Group::Code { elf::STT_FUNC } else { elf::STT_OBJECT };
        symbols.push(Sym {
            name: Some(writer.add_string(symbol.name)),
            section,
            st_info: binding << 4 | kind,
            st_other: elf::STV_DEFAULT,
            st_shndx: 0,
            st_value: layout.address(Referent::In { piece: symbol.piece, offset: symbol.offset }),
            st_size: symbol.size,
        });
    }
    if !symbols.is_empty() {
        writer.reserve_symtab_section_index();
        writer.reserve_strtab_section_index();
    }
    writer.reserve_shstrtab_section_index();
    writer.reserve_symtab();
    writer.reserve_strtab();
    writer.reserve_shstrtab();
    writer.reserve_section_headers();

    let (e_machine, e_entry) = (processor.machine, layout.address(image.entry));
    let (os_abi, e_type) = (elf::ELFOSABI_NONE, elf::ET_EXEC);
    writer.write_file_header(&FileHeader { os_abi, abi_version: 0, e_type, e_machine, e_entry, e_flags })?;
    writer.write_align_program_headers();
    segments.iter().for_each(|segment| writer.write_program_header(segment));
    // Without it the stack would be executable.
    writer.write_program_header(&segment(elf::PT_GNU_STACK, elf::PF_R | elf::PF_W, 0, 0, 16));
    for (section, &offset) in layout.sections.iter().zip(&offsets) {
        writer.pad_until(offset as usize);
        writer.write(&layout.contents(section, &image, |fixup, field| (processor.patch)(fixup.kind, field))?);
    }
    writer.write_null_symbol();
    symbols.iter().for_each(|symbol| writer.write_symbol(symbol));
    writer.write_strtab();
    writer.write_shstrtab();

    writer.write_null_section_header();
    for ((section, offset), name) in layout.sections.iter().zip(offsets).zip(names) {
        writer.write_section_header(&SectionHeader { name: Some(name), ..header(section, offset) });
    }
    writer.write_symtab_section_header(1 + image.symbols.iter().filter(|symbol| !symbol.is_global).count() as u32);
    writer.write_strtab_section_header();
    writer.write_shstrtab_section_header();
    Ok(file)
}

/// The addresses that [`write()`] would give.
pub(super) fn layout<'a>(image: &Image<'a>, processor: &Processor) -> Layout<'a> {
    let mut layout = Layout::new(image);
    let mut unwritten = Vec::new();
    let mut writer = Writer::new(Endianness::Little, true, &mut unwritten);
    assign_addresses(&mut layout.sections, &mut writer, processor.page_bytes);
    layout
}

/// Reserves room for the headers and the sections. Gives the sections' offsets in the file, and their segments.
fn assign_addresses(sections: &mut [Section], writer: &mut Writer, page_bytes: u64) -> (Vec<u64>, Vec<ProgramHeader>) {
    writer.reserve_file_header();
    let mut permissions: Vec<_> = sections.iter().filter_map(|section| permission(section.group)).collect();
    permissions.dedup();
    writer.reserve_program_headers(permissions.len() as u32 + 1);

    // The first segment starts with the headers.
    let (mut offsets, mut segments) = (Vec::new(), vec![segment(elf::PT_LOAD, elf::PF_R, 0, BASE, page_bytes)]);
    let step = sections.iter().map(|section| section.alignment).fold(page_bytes, u64::max);
    for section in sections {
        let stored = if section.group == Group::Zeros { 0 } else { section.size };
        let offset = writer.reserve(stored as usize, section.alignment as usize) as u64;
        offsets.push(offset);
        let Some(permission) = permission(section.group) else { continue };
        // The file has no gaps. A segment starts one page further on in memory instead.
        let skipped = step * segments.len() as u64;
        if segments.last().is_some_and(|last| last.p_flags != permission) {
            segments.push(segment(elf::PT_LOAD, permission, offset, BASE + skipped + offset, page_bytes));
        }
        let last = segments.last_mut().expect("there is a first");
        section.address = last.p_vaddr + (offset - last.p_offset);
        last.p_filesz = offset + stored - last.p_offset;
        last.p_memsz = offset + section.size - last.p_offset;
    }
    (offsets, segments)
}

fn segment(p_type: u32, p_flags: u32, p_offset: u64, p_vaddr: u64, p_align: u64) -> ProgramHeader {
    ProgramHeader { p_type, p_flags, p_offset, p_vaddr, p_paddr: p_vaddr, p_filesz: 0, p_memsz: 0, p_align }
}

fn header(section: &Section, sh_offset: u64) -> SectionHeader {
    let flags = match section.group {
        Group::Constants | Group::Unwinding => elf::SHF_ALLOC,
        Group::Code => elf::SHF_ALLOC | elf::SHF_EXECINSTR,
        Group::Data | Group::Zeros => elf::SHF_ALLOC | elf::SHF_WRITE,
        Group::Debug(_) => 0,
    };
    SectionHeader {
        name: None,
        sh_type: if section.group == Group::Zeros { elf::SHT_NOBITS } else { elf::SHT_PROGBITS },
        sh_flags: flags.into(),
        sh_addr: section.address,
        sh_offset,
        sh_size: section.size,
        sh_link: 0,
        sh_info: 0,
        sh_addralign: section.alignment,
        sh_entsize: 0,
    }
}

/// None for what is not loaded.
fn permission(group: Group) -> Option<u32> {
    match group {
        Group::Constants | Group::Unwinding => Some(elf::PF_R),
        Group::Code => Some(elf::PF_R | elf::PF_X),
        Group::Data | Group::Zeros => Some(elf::PF_R | elf::PF_W),
        Group::Debug(_) => None,
    }
}

fn name(group: Group<'_>) -> &[u8] {
    match group {
        Group::Constants => b".rodata",
        Group::Unwinding => b".eh_frame",
        Group::Code => b".text",
        Group::Data => b".data",
        Group::Zeros => b".bss",
        Group::Debug(name) => name.as_bytes(),
    }
}
