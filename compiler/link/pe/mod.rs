//! A console program for x86-64 Windows, which may be loaded at any address.

mod imports;
mod symbols;

use super::Linked;
use super::field::{Field, Refusal, signed, unsigned};
use super::format::Format;
use super::gather::Gatherer;
use super::image::{Fixup, Group, Image, Layout, Referent};
use cranelift_object::object::read::coff::{CoffFile, ImageSymbol};
use cranelift_object::object::write::pe::{NtHeaders, Writer};
use cranelift_object::object::{SymbolIndex, pe};
use symbols::Names;

const BASE: u64 = 0x1_4000_0000;
const PAGE_BYTES: u32 = 4096;
const SECTOR_BYTES: u32 = 512;
/// Windows loads nothing larger than 2 GiB. The rest is for the headers, padding and relocations.
const LARGEST_BYTES: u64 = 1_900 << 20;

pub(super) fn link(object: &[u8], runtime: &[u8], debug_info: bool) -> Linked<Vec<u8>> {
    let mut gatherer = Gatherer::<CoffFile>::new(object, runtime)?;
    gatherer.keep_companions(".pdata")?;
    let mut image = gatherer.finish(debug_info)?;
    let imports = imports::add(&mut image);
    let mut layout = Layout::new(&image);
    if layout.sections.iter().map(|section| section.size).sum::<u64>() > LARGEST_BYTES {
        return Err("the program is too large for Windows".into());
    }

    let (mut file, mut names) = (Vec::new(), Names::default());
    let mut writer = Writer::new(true, PAGE_BYTES, SECTOR_BYTES, &mut file);
    writer.reserve_dos_header_and_stub();
    writer.reserve_nt_headers(pe::IMAGE_NUMBEROF_DIRECTORY_ENTRIES);
    let addresses = movable_addresses(&image);
    writer.reserve_section_headers(layout.sections.len() as u16 + u16::from(!addresses.is_empty()));
    let mut offsets = Vec::new();
    for section in &mut layout.sections {
        let ((name, flags), size) = (describe(section.group), section.size as u32);
        let stored = if section.group == Group::Zeros { 0 } else { size };
        let range = writer.reserve_section(names.of_section(name), flags | pe::IMAGE_SCN_MEM_READ, size, stored);
        if section.group == Group::Unwinding {
            writer.set_data_directory(pe::IMAGE_DIRECTORY_ENTRY_EXCEPTION, range.virtual_address, size);
        }
        section.address = BASE + u64::from(range.virtual_address);
        offsets.push(range.file_offset);
    }
    let relative = |referent: Referent| (layout.address(referent) - BASE) as u32;
    for (entry, piece) in
        [(pe::IMAGE_DIRECTORY_ENTRY_IMPORT, imports.directory), (pe::IMAGE_DIRECTORY_ENTRY_IAT, imports.addresses)]
    {
        writer.set_data_directory(entry, relative(Referent::In { piece, offset: 0 }), image.pieces[piece].size as u32);
    }
    let mut addresses: Vec<u32> = addresses.into_iter().map(relative).collect();
    addresses.sort_unstable();
    addresses.into_iter().for_each(|address| writer.add_reloc(address, pe::IMAGE_REL_BASED_DIR64));
    if writer.has_relocs() {
        writer.reserve_reloc_section();
    }

    writer.write_dos_header_and_stub()?;
    writer.write_nt_headers(headers(relative(image.entry)));
    writer.write_section_headers();
    for (section, offset) in layout.sections.iter().zip(offsets) {
        let mut contents = layout.contents(section, &image, |fixup, field| patch(fixup, field, &layout))?;
        if section.group == Group::Unwinding {
            // Windows looks for a function's entry by bisection.
            let entries = contents.as_chunks_mut::<{ size_of::<pe::ImageRuntimeFunctionEntry>() }>().0;
            entries
                .sort_by_key(|&[first, second, third, fourth, ..]| u32::from_le_bytes([first, second, third, fourth]));
        }
        writer.write_section(offset, &contents);
    }
    writer.write_reloc_section();
    if debug_info {
        let header = writer.nt_headers_offset() as usize + size_of_val(&pe::IMAGE_NT_SIGNATURE);
        names.append_with_symbols(&mut file, header, &image, &layout)?;
    }
    Ok(file)
}

impl<'a> Format<'a> for CoffFile<'a> {
    type Object = Self;

    const ENTRY: &'static str = "mainCRTStartup";

    fn read(bytes: &'a [u8]) -> Linked<Self> {
        Ok(Self::parse(bytes)?)
    }

    fn object(&self) -> &Self {
        self
    }

    fn alias(&self, index: SymbolIndex) -> Option<SymbolIndex> {
        let symbols = self.coff_symbol_table();
        symbols.symbol(index).ok().filter(|symbol| symbol.has_aux_weak_external())?;
        symbols.aux_weak_external(index).ok().map(pe::ImageAuxSymbolWeak::default_symbol)
    }
}

/// The words that the loader must change when it moves the program.
fn movable_addresses(image: &Image) -> Vec<Referent> {
    let is_address = |fixup: &&Fixup| {
        fixup.kind == u32::from(pe::IMAGE_REL_AMD64_ADDR64) && matches!(fixup.referent, Referent::In { .. })
    };
    let loaded = image.pieces.iter().enumerate().filter(|(_, piece)| !matches!(piece.group, Group::Debug(_)));
    loaded
        .flat_map(|(piece, its)| {
            its.fixups.iter().filter(is_address).map(move |fixup| Referent::In { piece, offset: fixup.offset })
        })
        .collect()
}

/// In COFF a field starts out holding an addend.
fn patch(fixup: &Fixup, mut field: Field, layout: &Layout) -> Result<(), Refusal> {
    let (target, distance) = (field.target, field.distance());
    match (fixup.kind as u16, fixup.referent) {
        (pe::IMAGE_REL_AMD64_ADDR64, _) => field.set(8, field.get(8)?.wrapping_add(target)),
        (pe::IMAGE_REL_AMD64_ADDR32NB, _) => field.set(4, unsigned(field.get(4)? + target - BASE as i64, 32)?),
        (pe::IMAGE_REL_AMD64_REL32..=pe::IMAGE_REL_AMD64_REL32_5, _) => {
            field.set(4, signed(field.get(4)? + distance, 32)?)
        }
        (pe::IMAGE_REL_AMD64_SECREL, Referent::In { piece, .. }) => {
            let section = &layout.sections[layout.position(piece).0];
            field.set(4, field.get(4)? + target - section.address as i64)
        }
        _ => Err(Refusal::UnknownKind),
    }
}

fn describe(group: Group<'_>) -> (&str, u32) {
    match group {
        Group::Constants => (".rdata", pe::IMAGE_SCN_CNT_INITIALIZED_DATA),
        Group::Unwinding => (".pdata", pe::IMAGE_SCN_CNT_INITIALIZED_DATA),
        Group::Code => (".text", pe::IMAGE_SCN_CNT_CODE | pe::IMAGE_SCN_MEM_EXECUTE),
        Group::Data => (".data", pe::IMAGE_SCN_CNT_INITIALIZED_DATA | pe::IMAGE_SCN_MEM_WRITE),
        Group::Zeros => (".bss", pe::IMAGE_SCN_CNT_UNINITIALIZED_DATA | pe::IMAGE_SCN_MEM_WRITE),
        Group::Debug(name) => (name, pe::IMAGE_SCN_CNT_INITIALIZED_DATA | pe::IMAGE_SCN_MEM_DISCARDABLE),
    }
}

fn headers(address_of_entry_point: u32) -> NtHeaders {
    NtHeaders {
        machine: pe::IMAGE_FILE_MACHINE_AMD64,
        // The same source gives the same bytes.
        time_date_stamp: 0,
        characteristics: pe::IMAGE_FILE_EXECUTABLE_IMAGE | pe::IMAGE_FILE_LARGE_ADDRESS_AWARE,
        major_linker_version: 14,
        minor_linker_version: 0,
        address_of_entry_point,
        image_base: BASE,
        major_operating_system_version: 6,
        minor_operating_system_version: 0,
        major_image_version: 0,
        minor_image_version: 0,
        major_subsystem_version: 6,
        minor_subsystem_version: 0,
        subsystem: pe::IMAGE_SUBSYSTEM_WINDOWS_CUI,
        dll_characteristics: pe::IMAGE_DLLCHARACTERISTICS_DYNAMIC_BASE
            | pe::IMAGE_DLLCHARACTERISTICS_HIGH_ENTROPY_VA
            | pe::IMAGE_DLLCHARACTERISTICS_NX_COMPAT
            | pe::IMAGE_DLLCHARACTERISTICS_TERMINAL_SERVER_AWARE,
        // As large as on the other systems.
        size_of_stack_reserve: 8 << 20,
        size_of_stack_commit: PAGE_BYTES.into(),
        size_of_heap_reserve: 1 << 20,
        size_of_heap_commit: PAGE_BYTES.into(),
    }
}
