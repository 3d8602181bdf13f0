//! What the linker asks of an object file. The defaults suit ELF and COFF.

use super::Linked;
use super::image::Group;
use cranelift_object::object::{
    Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget, SectionIndex, SectionKind, SymbolIndex,
};

/// The part of a section that is kept or dropped as a whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Atom {
    pub section: SectionIndex,
    pub start: u64,
    pub end: u64,
}

/// A relocation as an object file has it. Once its subject is found it becomes a `Fixup`.
pub(super) struct Relocation {
    /// From the start of its atom.
    pub offset: u64,
    pub kind: u32,
    pub subject: Subject,
    pub addend: i64,
}

/// What a relocation refers to, in terms of its own file.
#[derive(Clone, Copy)]
pub(super) enum Subject {
    Symbol(SymbolIndex),
    /// An offset in a section.
    Section(SectionIndex, u64),
    Nothing,
}

/// An object file of one format.
pub(super) trait Format<'a>: Sized {
    type Object: Object<'a>;

    const ENTRY: &'static str;
    /// The shared library that provides whatever the runtime's archive does not define.
    const SYSTEM_LIBRARY: Option<&'static str> = None;

    fn read(bytes: &'a [u8]) -> Linked<Self>;

    fn object(&self) -> &Self::Object;

    /// The symbol that a weak one stands for, where the format says it that way.
    fn alias(&self, _: SymbolIndex) -> Option<SymbolIndex> {
        None
    }

    /// The atom that holds an offset. In ELF and COFF rustc gives each function and each datum a section of its own.
    fn atom_at(&self, section: SectionIndex, _offset: u64) -> Linked<Atom> {
        self.whole(section)
    }

    /// None for a section that has no use in an executable.
    fn group(&self, section: SectionIndex) -> Linked<Option<Group<'a>>> {
        let section = self.object().section_by_index(section)?;
        Ok(match (section.name()?, section.kind()) {
            (".eh_frame" | ".pdata", _) => Some(Group::Unwinding),
            (name, _) if name.starts_with(".debug_") => Some(Group::Debug(name)),
            (_, SectionKind::Text) => Some(Group::Code),
            (_, SectionKind::ReadOnlyData | SectionKind::ReadOnlyString) => Some(Group::Constants),
            (_, SectionKind::Data) => Some(Group::Data),
            (_, SectionKind::UninitializedData) => Some(Group::Zeros),
            _ => None,
        })
    }

    fn relocations(&self, atom: Atom) -> Linked<Vec<Relocation>> {
        let mut relocations = Vec::new();
        for (offset, relocation) in self.object().section_by_index(atom.section)?.relocations() {
            let kind = match relocation.flags() {
                RelocationFlags::Elf { r_type } => r_type,
                RelocationFlags::Coff { typ } => typ.into(),
                _ => unreachable!("any other format reads its own relocations"),
            };
            let subject = match relocation.target() {
                RelocationTarget::Symbol(symbol) => Subject::Symbol(symbol),
                _ => Subject::Nothing,
            };
            relocations.push(Relocation { offset, kind, subject, addend: relocation.addend() });
        }
        Ok(relocations)
    }

    /// A section as one atom.
    fn whole(&self, section: SectionIndex) -> Linked<Atom> {
        Ok(Atom { section, start: 0, end: self.object().section_by_index(section)?.size() })
    }

    /// A symbol's section and its offset there, if it is in one.
    fn position(&self, symbol: SymbolIndex) -> Linked<Option<(SectionIndex, u64)>> {
        let symbol = self.object().symbol_by_index(symbol)?;
        let Some(section) = symbol.section_index() else { return Ok(None) };
        Ok(Some((section, symbol.address() - self.object().section_by_index(section)?.address())))
    }
}
