//! Follows references from the entry point, through the program and the runtime's archive, and keeps
//! only the sections that they reach.

use super::Linked;
use super::image::{Fixup, Group, Image, Import, Piece, Referent, Symbol};
use cranelift_object::object::read::coff::{ImportFile, ImportName};
use cranelift_object::object::{
    Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget, SectionIndex, SectionKind, SymbolIndex,
    SymbolKind, SymbolSection,
};
use object::read::archive::ArchiveFile;
use rustc_hash::FxHashMap;

/// The program is the first file, and the archive's members follow as they are needed.
const PROGRAM: usize = 0;

/// An object file of one format.
pub(super) trait Format<'a>: Object<'a> + Sized {
    const ENTRY: &'static str;

    fn read(bytes: &'a [u8]) -> Linked<Self>;

    /// The symbol that a weak one stands for, where the format says it that way.
    fn alias(&self, _: SymbolIndex) -> Option<SymbolIndex> {
        None
    }
}

pub(super) struct Gatherer<'a, F> {
    archive: ArchiveFile<'a>,
    archive_bytes: &'a [u8],
    files: Vec<F>,
    /// The first definition of each name.
    globals: FxHashMap<&'a [u8], (usize, SymbolIndex)>,
    referents: FxHashMap<(usize, SymbolIndex), Referent>,
    kept: FxHashMap<(usize, SectionIndex), usize>,
    /// Where each piece came from. Those from `followed` on have no fixups yet.
    origins: Vec<(usize, SectionIndex)>,
    followed: usize,
    /// Once it is, a reference to a section that was not kept is a reference to nothing.
    is_closed: bool,
    image: Image<'a>,
}

impl<'a, F: Format<'a>> Gatherer<'a, F> {
    pub fn new(program: &'a [u8], archive_bytes: &'a [u8]) -> Linked<Self> {
        let mut gatherer = Self {
            archive: ArchiveFile::parse(archive_bytes)?,
            archive_bytes,
            files: Vec::new(),
            globals: FxHashMap::default(),
            referents: FxHashMap::default(),
            kept: FxHashMap::default(),
            origins: Vec::new(),
            followed: 0,
            is_closed: false,
            image: Image { pieces: Vec::new(), imports: Vec::new(), symbols: Vec::new(), entry: Referent::Absolute(0) },
        };
        gatherer.load(program)?;
        gatherer.image.entry = gatherer.find(F::ENTRY.as_bytes())?.ok_or("the runtime has no entry point")?;
        gatherer.follow()?;
        Ok(gatherer)
    }

    pub fn files(&self) -> &[F] {
        &self.files
    }

    /// Keeps each section called `name` whose first relocation is of code that is kept, and all that it needs.
    pub fn keep_companions(&mut self, name: &str) -> Linked<()> {
        loop {
            let is_wanted = |&(file, index): &(usize, SectionIndex)| {
                let subject = || {
                    let (_, relocation) = self.files[file].section_by_index(index).ok()?.relocations().next()?;
                    let RelocationTarget::Symbol(symbol) = relocation.target() else { return None };
                    self.files[file].symbol_by_index(symbol).ok()?.section_index()
                };
                !self.kept.contains_key(&(file, index))
                    && subject().is_some_and(|code| self.kept.contains_key(&(file, code)))
            };
            let wanted: Vec<_> = self.sections(|_, its| its == name).into_iter().filter(is_wanted).collect();
            if wanted.is_empty() {
                return Ok(());
            }
            wanted.into_iter().try_for_each(|(file, index)| self.keep(file, index).map(drop))?;
            self.follow()?;
        }
    }

    /// With `debug_info` it adds the program's DWARF, the runtime's call frames, and the symbols.
    pub fn finish(mut self, debug_info: bool) -> Linked<Image<'a>> {
        if debug_info {
            let describes = |file, name: &str| name == ".eh_frame" || file == PROGRAM && name.starts_with(".debug_");
            self.sections(describes).into_iter().try_for_each(|(file, index)| self.keep(file, index).map(drop))?;
            self.is_closed = true;
            self.follow()?;
            self.list_symbols()?;
        }
        Ok(self.image)
    }

    fn load(&mut self, bytes: &'a [u8]) -> Linked<()> {
        let file = F::read(bytes)?;
        for symbol in file.symbols().filter(|symbol| symbol.is_global() && !symbol.is_undefined()) {
            self.globals.entry(symbol.name_bytes()?).or_insert((self.files.len(), symbol.index()));
        }
        self.files.push(file);
        Ok(())
    }

    fn sections(&self, is_chosen: impl Fn(usize, &str) -> bool) -> Vec<(usize, SectionIndex)> {
        let all =
            self.files.iter().enumerate().flat_map(|(index, file)| file.sections().map(move |part| (index, part)));
        let chosen = all.filter(|(file, section)| section.name().is_ok_and(|name| is_chosen(*file, name)));
        chosen.map(|(file, section)| (file, section.index())).collect()
    }

    fn keep(&mut self, file: usize, index: SectionIndex) -> Linked<Option<usize>> {
        if self.is_closed || self.kept.contains_key(&(file, index)) {
            return Ok(self.kept.get(&(file, index)).copied());
        }
        let section = self.files[file].section_by_index(index)?;
        let group = match (section.name()?, section.kind()) {
            (".eh_frame" | ".pdata", _) => Group::Unwinding,
            (name, _) if name.starts_with(".debug_") => Group::Debug(name),
            (_, SectionKind::Text) => Group::Code,
            (_, SectionKind::ReadOnlyData | SectionKind::ReadOnlyString) => Group::Constants,
            (_, SectionKind::Data) => Group::Data,
            (_, SectionKind::UninitializedData) => Group::Zeros,
            (name, _) => return Err(format!("there is no place for the section {name}").into()),
        };
        // Padding would end a table of frames.
        let alignment = if group == Group::Unwinding { 4 } else { section.align().max(1) };
        // The program comes last, so that however large it is, the runtime's parts stay near each other.
        let rank = (if file == PROGRAM { usize::MAX } else { file }, index.0);
        let (bytes, size) = (section.data()?.into(), section.size());
        self.image.pieces.push(Piece { group, rank, bytes, size, alignment, fixups: Vec::new() });
        self.kept.insert((file, index), self.origins.len());
        self.origins.push((file, index));
        Ok(Some(self.origins.len() - 1))
    }

    fn follow(&mut self) -> Linked<()> {
        while let Some(&(file, index)) = self.origins.get(self.followed) {
            let (mut fixups, mut targets) = (Vec::new(), Vec::new());
            for (offset, relocation) in self.files[file].section_by_index(index)?.relocations() {
                let kind = match relocation.flags() {
                    RelocationFlags::Elf { r_type } => r_type,
                    RelocationFlags::Coff { typ } => typ.into(),
                    _ => unreachable!("only ELF and COFF are read"),
                };
                fixups.push(Fixup { offset, kind, referent: Referent::Absolute(0), addend: relocation.addend() });
                targets.push(relocation.target());
            }
            for (fixup, target) in fixups.iter_mut().zip(targets) {
                if let RelocationTarget::Symbol(symbol) = target {
                    fixup.referent = self.resolve(file, symbol)?;
                }
            }
            self.image.pieces[self.followed].fixups = fixups;
            self.followed += 1;
        }
        Ok(())
    }

    /// What a symbol means in its file, which for a global one may be another file's definition.
    fn resolve(&mut self, file: usize, index: SymbolIndex) -> Linked<Referent> {
        if let Some(&referent) = self.referents.get(&(file, index)) {
            return Ok(referent);
        }
        let symbol = self.files[file].symbol_by_index(index)?;
        let (name, is_global, is_weak) = (symbol.name_bytes()?, symbol.is_global(), symbol.is_weak());
        drop(symbol);
        let referent = match if is_global { self.find(name)? } else { Some(self.definition(file, index)?) } {
            Some(referent) => referent,
            None if is_weak || self.is_closed => Referent::Absolute(0),
            None => return Err(format!("nothing defines {}", String::from_utf8_lossy(name)).into()),
        };
        self.referents.insert((file, index), referent);
        Ok(referent)
    }

    fn find(&mut self, name: &[u8]) -> Linked<Option<Referent>> {
        if !self.globals.contains_key(name) && !self.is_closed {
            let mut index = self.archive.symbols()?.ok_or("the runtime has no index")?.flatten();
            let Some(entry) = index.find(|entry| entry.name() == name) else { return Ok(None) };
            let member = self.archive.member(entry.offset())?.data(self.archive_bytes)?;
            match ImportFile::parse(member) {
                Ok(import) => return self.import(&import, name).map(Some),
                Err(_) => self.load(member)?,
            }
        }
        self.globals.get(name).copied().map(|(file, index)| self.definition(file, index)).transpose()
    }

    fn definition(&mut self, file: usize, index: SymbolIndex) -> Linked<Referent> {
        if let Some(alias) = self.files[file].alias(index) {
            return self.resolve(file, alias);
        }
        let (section, offset) = self.files[file].symbol_by_index(index).map(|its| (its.section(), its.address()))?;
        match section {
            SymbolSection::Section(section) => {
                Ok(self.keep(file, section)?.map_or(Referent::Absolute(0), |piece| Referent::In { piece, offset }))
            }
            SymbolSection::Absolute => Ok(Referent::Absolute(offset)),
            _ => Err("a symbol is in no section".into()),
        }
    }

    /// The member for a function of a DLL defines its name, and the same name after `__imp_`.
    fn import(&mut self, member: &ImportFile<'a>, symbol: &[u8]) -> Linked<Referent> {
        let ImportName::Name(name) = member.import() else { return Err("an import has no name".into()) };
        let (library, imports) = (member.dll(), &mut self.image.imports);
        let index = imports.iter().position(|import| (import.library, import.name) == (library, name));
        let index = index.unwrap_or_else(|| {
            imports.push(Import { library, name });
            imports.len() - 1
        });
        Ok(if symbol == member.symbol() { Referent::ImportedFunction(index) } else { Referent::ImportAddress(index) })
    }

    fn list_symbols(&mut self) -> Linked<()> {
        for (index, file) in self.files.iter().enumerate() {
            for symbol in file.symbols().filter(|symbol| matches!(symbol.kind(), SymbolKind::Text | SymbolKind::Data)) {
                let (name, offset, size) = (symbol.name_bytes()?, symbol.address(), symbol.size());
                if let Some(&piece) = symbol.section_index().and_then(|section| self.kept.get(&(index, section)))
                    && name.first().is_some_and(|&first| first != b'.')
                {
                    self.image.symbols.push(Symbol { name, piece, offset, size, is_global: symbol.is_global() });
                }
            }
        }
        Ok(())
    }
}
