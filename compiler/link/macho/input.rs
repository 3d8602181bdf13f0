//! Reads a Mach-O object file, and gives its relocations as the equal ones of ELF.
//!
//! rustc puts all of an object's functions in one section. It marks the file as one whose sections may be divided at
//! their symbols, so each symbol starts an atom.

use super::LIBSYSTEM;
use crate::link::Linked;
use crate::link::field::Refusal;
use crate::link::format::{Atom, Format, Relocation, Subject};
use crate::link::image::Group;
use cranelift_object::object::read::macho::{MachOFile64, Nlist};
use cranelift_object::object::{
    self, Architecture, LittleEndian, Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget,
    SectionIndex, elf, macho,
};
use rustc_hash::FxHashMap;

pub(super) struct File<'a> {
    object: MachOFile64<'a, LittleEndian>,
    /// For each section, in order, the offsets at which an atom starts.
    starts: FxHashMap<SectionIndex, Vec<u64>>,
    /// For each section, in order of their offsets.
    relocations: FxHashMap<SectionIndex, Vec<(u64, object::Relocation)>>,
}

impl<'a> Format<'a> for File<'a> {
    type Object = MachOFile64<'a, LittleEndian>;

    const ENTRY: &'static str = "_main";
    const SYSTEM_LIBRARY: Option<&'static str> = Some(LIBSYSTEM);

    fn read(bytes: &'a [u8]) -> Linked<Self> {
        let object = MachOFile64::<LittleEndian>::parse(bytes)?;
        let mut file = Self { object, starts: FxHashMap::default(), relocations: FxHashMap::default() };
        for section in file.object.sections() {
            let mut relocations: Vec<_> = section.relocations().collect();
            relocations.sort_by_key(|&(offset, _)| offset);
            file.relocations.insert(section.index(), relocations);
            file.starts.insert(section.index(), vec![0]);
        }
        if file.object.macho_header().flags.get(LittleEndian) & macho::MH_SUBSECTIONS_VIA_SYMBOLS != 0 {
            for symbol in file.object.symbols() {
                // An alternative entry is a second name within an atom.
                if symbol.macho_symbol().n_desc(LittleEndian) & macho::N_ALT_ENTRY == 0
                    && let Some((section, offset)) = file.position(symbol.index())?
                {
                    file.starts.entry(section).or_default().push(offset);
                }
            }
        }
        file.starts.values_mut().for_each(|starts| starts.sort_unstable());
        Ok(file)
    }

    fn object(&self) -> &Self::Object {
        &self.object
    }

    fn atom_at(&self, section: SectionIndex, offset: u64) -> Linked<Atom> {
        let size = self.whole(section)?.end;
        let starts = &self.starts[&section];
        let next = starts.partition_point(|&start| start <= offset);
        Ok(Atom { section, start: starts[next - 1], end: starts.get(next).copied().unwrap_or(size) })
    }

    fn group(&self, section: SectionIndex) -> Linked<Option<Group<'a>>> {
        let section = self.object.section_by_index(section)?;
        let flags = section.macho_section().flags.get(LittleEndian);
        Ok(match (section.segment_name()?.unwrap_or_default(), flags & macho::SECTION_TYPE) {
            ("__TEXT", _) if flags & macho::S_ATTR_PURE_INSTRUCTIONS != 0 => Some(Group::Code),
            ("__TEXT", _) => Some(Group::Constants),
            // Constants that hold addresses are here too, since dyld must change them.
            ("__DATA", macho::S_REGULAR) => Some(Group::Data),
            ("__DATA", macho::S_ZEROFILL) => Some(Group::Zeros),
            ("__DWARF", _) => Some(Group::Debug(section.name()?)),
            _ => None,
        })
    }

    fn relocations(&self, atom: Atom) -> Linked<Vec<Relocation>> {
        let all = &self.relocations[&atom.section];
        let [first, end] = [atom.start, atom.end].map(|bound| all.partition_point(|&(offset, _)| offset < bound));
        all[first..end].iter().map(|(offset, relocation)| self.translate(atom, *offset, relocation)).collect()
    }
}

impl File<'_> {
    /// `offset` counts from the start of the section.
    fn translate(&self, atom: Atom, offset: u64, relocation: &object::Relocation) -> Linked<Relocation> {
        let RelocationFlags::MachO { r_type, r_pcrel, r_length } = relocation.flags() else {
            unreachable!("the file is Mach-O")
        };
        let unknown = || Refusal::UnknownKind.explain(r_type.into());
        let section = self.object.section_by_index(atom.section)?;
        let field = section.data()?.get(offset as usize..).unwrap_or_default();
        let stored = match (r_length, field.first_chunk(), field.first_chunk()) {
            (2, Some(&half), _) => i32::from_le_bytes(half).into(),
            (3, _, Some(&whole)) => i64::from_le_bytes(whole),
            _ => return Err(unknown().into()),
        };

        let is_arm = self.object.architecture() == Architecture::Aarch64;
        let form = Form { number: r_type, is_wide: r_length == 3, is_difference: relocation.subtractor().is_some() };
        let kind = if is_arm { form.on_arm64(stored as u32) } else { form.on_x86_64() }.ok_or_else(unknown)?;

        let (subject, mut addend) = match relocation.target() {
            // An arm64 instruction has no room for an addend, which comes in a relocation of its own.
            RelocationTarget::Symbol(symbol) if is_arm && r_type != macho::ARM64_RELOC_UNSIGNED => {
                (Subject::Symbol(symbol), relocation.addend())
            }
            // x86-64 counts a distance from the end of its four bytes.
            RelocationTarget::Symbol(symbol) => (Subject::Symbol(symbol), if r_pcrel { stored - 4 } else { stored }),
            // With no symbol the field holds an address within the object, or the distance to one.
            RelocationTarget::Section(other) => {
                let origin = if r_pcrel { (section.address() + offset) as i64 - relocation.addend() } else { 0 };
                let within = origin + stored - self.object.section_by_index(other)?.address() as i64;
                (Subject::Section(other, u64::try_from(within)?), relocation.addend())
            }
            _ => return Err(unknown().into()),
        };
        if let Some(subtractor) = relocation.subtractor() {
            // An entry of a table counts from the table's start, and ELF counts from the entry itself.
            match self.position(subtractor)? {
                Some((its, start)) if its == atom.section && (atom.start..atom.end).contains(&start) => {
                    addend += offset as i64 - start as i64;
                }
                _ => return Err(unknown().into()),
            }
        }
        Ok(Relocation { offset: offset - atom.start, kind, subject, addend })
    }
}

/// What decides which of ELF's relocations is the equal of one of Mach-O's.
struct Form {
    number: u8,
    /// Whether it has eight bytes, or else four.
    is_wide: bool,
    /// Whether it is one address less another.
    is_difference: bool,
}

impl Form {
    fn on_x86_64(&self) -> Option<u32> {
        Some(match self.number {
            macho::X86_64_RELOC_UNSIGNED => self.of_data([elf::R_X86_64_64, elf::R_X86_64_PC64, elf::R_X86_64_PC32])?,
            macho::X86_64_RELOC_BRANCH => elf::R_X86_64_PLT32,
            macho::X86_64_RELOC_GOT_LOAD | macho::X86_64_RELOC_GOT => elf::R_X86_64_GOTPCREL,
            macho::X86_64_RELOC_SIGNED
            | macho::X86_64_RELOC_SIGNED_1
            | macho::X86_64_RELOC_SIGNED_2
            | macho::X86_64_RELOC_SIGNED_4 => elf::R_X86_64_PC32,
            _ => return None,
        })
    }

    fn on_arm64(&self, instruction: u32) -> Option<u32> {
        Some(match self.number {
            macho::ARM64_RELOC_UNSIGNED => {
                self.of_data([elf::R_AARCH64_ABS64, elf::R_AARCH64_PREL64, elf::R_AARCH64_PREL32])?
            }
            macho::ARM64_RELOC_BRANCH26 => elf::R_AARCH64_CALL26,
            macho::ARM64_RELOC_PAGE21 => elf::R_AARCH64_ADR_PREL_PG_HI21,
            macho::ARM64_RELOC_PAGEOFF12 => offset_in_page(instruction),
            macho::ARM64_RELOC_GOT_LOAD_PAGE21 => elf::R_AARCH64_ADR_GOT_PAGE,
            macho::ARM64_RELOC_GOT_LOAD_PAGEOFF12 => elf::R_AARCH64_LD64_GOT_LO12_NC,
            _ => return None,
        })
    }

    /// No address on macOS fits in four bytes.
    fn of_data(&self, [address, wide_distance, narrow_distance]: [u32; 3]) -> Option<u32> {
        match (self.is_difference, self.is_wide) {
            (false, true) => Some(address),
            (false, false) => None,
            (true, true) => Some(wide_distance),
            (true, false) => Some(narrow_distance),
        }
    }
}

/// ELF has a relocation for each size of access. Mach-O leaves the linker to read that from the instruction.
fn offset_in_page(instruction: u32) -> u32 {
    const LOAD_OR_STORE: (u32, u32) = (0x3B00_0000, 0x3900_0000);
    const WHOLE_VECTOR: u32 = 0x0480_0000;
    if instruction & LOAD_OR_STORE.0 != LOAD_OR_STORE.1 {
        return elf::R_AARCH64_ADD_ABS_LO12_NC;
    }
    match instruction >> 30 {
        0 if instruction & WHOLE_VECTOR == WHOLE_VECTOR => elf::R_AARCH64_LDST128_ABS_LO12_NC,
        0 => elf::R_AARCH64_LDST8_ABS_LO12_NC,
        1 => elf::R_AARCH64_LDST16_ABS_LO12_NC,
        2 => elf::R_AARCH64_LDST32_ABS_LO12_NC,
        _ => elf::R_AARCH64_LDST64_ABS_LO12_NC,
    }
}
