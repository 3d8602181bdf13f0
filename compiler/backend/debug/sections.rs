//! Puts DWARF into an ELF, COFF or Mach-O object.

use cranelift_module::{DataId, FuncId, Linkage, Module as _};
use cranelift_object::object::write::{self as object, StandardSegment};
use cranelift_object::object::{
    BinaryFormat, RelocationEncoding, RelocationFlags, RelocationKind, SectionKind, SymbolKind,
};
use cranelift_object::{ObjectModule, ObjectProduct};
use gimli::LittleEndian;
use gimli::write::{
    Address, DwarfUnit, EndianVec, FrameTable, RelocateWriter, Relocation, RelocationTarget, Sections, Writer,
};
use rustc_hash::FxHashMap;
use std::error::Error;

#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

/// What an address is relative to.
#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Function(FuncId),
    Data(DataId),
}

impl Symbol {
    /// gimli knows a symbol by one number.
    pub fn address(self, offset: u32) -> Address {
        let symbol = match self {
            Self::Function(id) => 2 * id.as_u32() as usize,
            Self::Data(id) => 2 * id.as_u32() as usize + 1,
        };
        Address::Symbol { symbol, addend: offset.into() }
    }

    fn in_object(number: usize, product: &ObjectProduct) -> object::SymbolId {
        let id = (number / 2) as u32;
        match number % 2 {
            0 => product.function_symbol(FuncId::from_u32(id)),
            _ => product.data_symbol(DataId::from_u32(id)),
        }
    }
}

/// Apple's tools read the addresses in an object's DWARF without relocating them. Those that we
/// write count from the start of the code, so its section has to be the first, at address 0.
pub(super) fn put_code_first(object: &mut ObjectModule) -> Result<(), Box<dyn Error>> {
    if object.isa().triple().binary_format == target_lexicon::BinaryFormat::Macho {
        let padding = object.declare_function("padding", Linkage::Local, &object.make_signature())?;
        object.define_function_bytes(padding, 4, &[0; 4], &[])?;
    }
    Ok(())
}

/// gdb looks for scripts in no Mach-O file.
pub(super) fn add_script(script: &str, product: &mut ObjectProduct) {
    const PYTHON_TEXT: char = '\u{4}';
    if product.object.format() != BinaryFormat::MachO {
        let section = product.object.add_section(Vec::new(), b".debug_gdb_scripts".into(), SectionKind::Debug);
        product.object.set_section_data(section, format!("{PYTHON_TEXT}esoc\n{script}\0").into_bytes(), 1);
    }
}

pub(super) fn write(
    dwarf: &mut DwarfUnit,
    frames: &FrameTable,
    product: &mut ObjectProduct,
) -> Result<(), Box<dyn Error>> {
    let mut sections = Sections::new(Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    dwarf.write(&mut sections)?;
    frames.write_debug_frame(&mut sections.debug_frame)?;

    let format = product.object.format();
    let mut placed = FxHashMap::default();
    sections.for_each_mut(|id, section| {
        if section.len() == 0 {
            return Ok::<_, gimli::write::Error>(());
        }
        let mut name = id.name().to_owned();
        if format == BinaryFormat::MachO {
            name = name.replace('.', "__");
            section.resolve_offsets()?;
        }
        let segment = product.object.segment_name(StandardSegment::Debug).to_vec();
        let added = product.object.add_section(segment, name.into_bytes(), SectionKind::Debug);
        product.object.set_section_data(added, section.bytes.take(), 1);
        placed.insert(id, added);
        Ok(())
    })?;

    let offset_kind =
        if format == BinaryFormat::Coff { RelocationKind::SectionOffset } else { RelocationKind::Absolute };
    sections.for_each(|id, section| {
        section.relocations.iter().try_for_each(|relocation| {
            let ((symbol, start), kind) = match relocation.target {
                RelocationTarget::Symbol(number) => {
                    let symbol = Symbol::in_object(number, product);
                    // In Mach-O an offset from a section would have to include that section's address in the object,
                    // which is known only for the code.
                    let is_code = product.object.symbol(symbol).kind == SymbolKind::Text;
                    let by_section = is_code || format != BinaryFormat::MachO;
                    let position = if by_section { product.object.symbol_section_and_offset(symbol) } else { None };
                    (position.unwrap_or((symbol, 0)), RelocationKind::Absolute)
                }
                RelocationTarget::Section(other) => ((product.object.section_symbol(placed[&other]), 0), offset_kind),
            };
            let flags =
                RelocationFlags::Generic { kind, encoding: RelocationEncoding::Generic, size: relocation.size * 8 };
            let (offset, addend) = (relocation.offset as u64, start as i64 + relocation.addend);
            product.object.add_relocation(placed[&id], object::Relocation { offset, symbol, addend, flags })
        })
    })?;
    Ok(())
}

impl Section {
    /// Mach-O's linker never joins these sections, so an offset into one is final.
    fn resolve_offsets(&mut self) -> gimli::write::Result<()> {
        let is_offset = |relocation: &mut Relocation| matches!(relocation.target, RelocationTarget::Section(_));
        self.relocations
            .extract_if(.., is_offset)
            .try_for_each(|offset| self.bytes.write_udata_at(offset.offset, offset.addend as u64, offset.size))
    }
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}
