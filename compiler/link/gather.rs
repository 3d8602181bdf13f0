//! Dead code elimination for the linker. It follows relocations from the entry point, through the program and
//! the runtime's archive, and keeps only the atoms that they reach.

use super::Linked;
use super::format::{Atom, Format, Subject};
use super::image::{Fixup, Group, Image, Import, Piece, Referent, Symbol};
use cranelift_object::object::read::coff::{ImportFile, ImportName};
use cranelift_object::object::{
    Object, ObjectSection, ObjectSymbol, RelocationTarget, SectionIndex, SymbolIndex, SymbolKind, SymbolSection,
};
use object::read::archive::ArchiveFile;
use rustc_hash::FxHashMap;

/// The program is the first file, and the archive's members follow as they are needed.
const PROGRAM: usize = 0;

pub(super) struct Gatherer<'a, F> {
    archive: ArchiveFile<'a>,
    archive_bytes: &'a [u8],
    files: Vec<F>,
    /// The first definition of each name.
    globals: FxHashMap<&'a [u8], (usize, SymbolIndex)>,
    referents: FxHashMap<(usize, SymbolIndex), Referent>,
    /// The piece of the image that each kept atom has become.
    kept: FxHashMap<(usize, Atom), usize>,
    /// Where each piece came from. Those from `followed` on have no fixups yet.
    origins: Vec<(usize, Atom)>,
    followed: usize,
    /// Once this is set nothing more is kept, and a reference to a dropped atom is a reference to address 0.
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

    /// Keeps each section called `name` that describes code which is kept, and all that such a section needs.
    /// Its first relocation says which code it describes.
    pub fn keep_companions(&mut self, name: &str) -> Linked<()> {
        loop {
            let is_kept = |file: usize, section| {
                self.files[file].whole(section).is_ok_and(|atom| self.kept.contains_key(&(file, atom)))
            };
            let is_wanted = |&(file, index): &(usize, SectionIndex)| {
                let code = || {
                    let object = self.files[file].object();
                    let (_, relocation) = object.section_by_index(index).ok()?.relocations().next()?;
                    let RelocationTarget::Symbol(symbol) = relocation.target() else { return None };
                    object.symbol_by_index(symbol).ok()?.section_index()
                };
                !is_kept(file, index) && code().is_some_and(|code| is_kept(file, code))
            };
            let wanted: Vec<_> = self.sections(|_, its| its == name).into_iter().filter(is_wanted).collect();
            if wanted.is_empty() {
                return Ok(());
            }
            for (file, section) in wanted {
                self.keep(file, section, 0)?;
            }
            self.follow()?;
        }
    }

    /// With `debug_info` it adds the program's DWARF, the runtime's call frames, and the symbols.
    pub fn finish(mut self, debug_info: bool) -> Linked<Image<'a>> {
        if debug_info {
            let is_dwarf = |name: &str| name.starts_with(".debug_") || name.starts_with("__debug_");
            for (file, section) in self.sections(|file, name| name == ".eh_frame" || file == PROGRAM && is_dwarf(name))
            {
                self.keep(file, section, 0)?;
            }
            self.is_closed = true;
            self.follow()?;
            self.list_symbols()?;
        }
        Ok(self.image)
    }

    fn load(&mut self, bytes: &'a [u8]) -> Linked<()> {
        let file = F::read(bytes)?;
        for symbol in file.object().symbols().filter(|symbol| symbol.is_global() && !symbol.is_undefined()) {
            self.globals.entry(symbol.name_bytes()?).or_insert((self.files.len(), symbol.index()));
        }
        self.files.push(file);
        Ok(())
    }

    fn sections(&self, is_chosen: impl Fn(usize, &str) -> bool) -> Vec<(usize, SectionIndex)> {
        let mut chosen = Vec::new();
        for (index, file) in self.files.iter().enumerate() {
            let sections = file.object().sections().filter(|its| its.name().is_ok_and(|name| is_chosen(index, name)));
            chosen.extend(sections.map(|section| (index, section.index())));
        }
        chosen
    }

    /// The program's sections stay whole: all of it is used, and its tables count on the order of its functions.
    fn atom_at(&self, file: usize, section: SectionIndex, offset: u64) -> Linked<Atom> {
        if file == PROGRAM { self.files[file].whole(section) } else { self.files[file].atom_at(section, offset) }
    }

    /// Keeps the atom that holds an offset of a section, and says where in the image that offset is.
    fn keep(&mut self, file: usize, section: SectionIndex, offset: u64) -> Linked<Referent> {
        let atom = self.atom_at(file, section, offset)?;
        let piece = match self.kept.get(&(file, atom)) {
            Some(&piece) => piece,
            None if self.is_closed => return Ok(Referent::Absolute(0)),
            None => self.add_piece(file, atom)?,
        };
        Ok(Referent::In { piece, offset: offset - atom.start })
    }

    fn add_piece(&mut self, file: usize, atom: Atom) -> Linked<usize> {
        let section = self.files[file].object().section_by_index(atom.section)?;
        let Some(group) = self.files[file].group(atom.section)? else {
            return Err(format!("an executable has no use for the section {}", section.name()?).into());
        };
        // Padding would end a table of frames. Any other atom stays as well aligned as it was in its section.
        let alignment =
            if group == Group::Unwinding { 4 } else { 1 << (section.align().max(1) | atom.start).trailing_zeros() };
        // The program comes last, so that however large it is, the runtime's parts stay near each other.
        let rank = (if file == PROGRAM { usize::MAX } else { file }, atom.section.0);
        let bytes = section.data()?.get(atom.start as usize..atom.end as usize).unwrap_or_default().into();
        let size = atom.end - atom.start;
        self.image.pieces.push(Piece { group, rank, bytes, size, alignment, fixups: Vec::new() });
        self.kept.insert((file, atom), self.origins.len());
        self.origins.push((file, atom));
        Ok(self.origins.len() - 1)
    }

    fn follow(&mut self) -> Linked<()> {
        while let Some(&(file, atom)) = self.origins.get(self.followed) {
            let mut fixups = Vec::new();
            for relocation in self.files[file].relocations(atom)? {
                let referent = match relocation.subject {
                    Subject::Symbol(symbol) => self.resolve(file, symbol)?,
                    Subject::Section(section, offset) => self.keep(file, section, offset)?,
                    Subject::Nothing => Referent::Absolute(0),
                };
                let (offset, kind, addend) = (relocation.offset, relocation.kind, relocation.addend);
                fixups.push(Fixup { offset, kind, referent, addend });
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
        let symbol = self.files[file].object().symbol_by_index(index)?;
        let (name, is_global, is_weak) = (symbol.name_bytes()?, symbol.is_global(), symbol.is_weak());
        drop(symbol);
        let found = if is_global { self.find(name)? } else { Some(self.definition(file, index)?) };
        let referent = match (found, F::SYSTEM_LIBRARY) {
            (Some(referent), _) => referent,
            _ if is_weak || self.is_closed => Referent::Absolute(0),
            (None, Some(library)) => Referent::ImportedFunction(self.import(library.as_bytes(), name)),
            (None, None) => return Err(format!("nothing defines {}", String::from_utf8_lossy(name)).into()),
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
                Ok(import) => return self.import_from_dll(&import, name).map(Some),
                Err(_) => self.load(member)?,
            }
        }
        self.globals.get(name).copied().map(|(file, index)| self.definition(file, index)).transpose()
    }

    fn definition(&mut self, file: usize, index: SymbolIndex) -> Linked<Referent> {
        if let Some(alias) = self.files[file].alias(index) {
            return self.resolve(file, alias);
        }
        if let Some((section, offset)) = self.files[file].position(index)? {
            return self.keep(file, section, offset);
        }
        let symbol = self.files[file].object().symbol_by_index(index)?;
        match symbol.section() {
            SymbolSection::Absolute => Ok(Referent::Absolute(symbol.address())),
            _ => Err("a symbol is in no section".into()),
        }
    }

    /// The member for a function of a DLL defines its name, and the same name after `__imp_`.
    fn import_from_dll(&mut self, member: &ImportFile<'a>, symbol: &[u8]) -> Linked<Referent> {
        let ImportName::Name(name) = member.import() else { return Err("an import has no name".into()) };
        let index = self.import(member.dll(), name);
        Ok(if symbol == member.symbol() { Referent::ImportedFunction(index) } else { Referent::ImportAddress(index) })
    }

    fn import(&mut self, library: &'a [u8], name: &'a [u8]) -> usize {
        let imports = &mut self.image.imports;
        imports.iter().position(|import| (import.library, import.name) == (library, name)).unwrap_or_else(|| {
            imports.push(Import { library, name });
            imports.len() - 1
        })
    }

    fn list_symbols(&mut self) -> Linked<()> {
        for (index, file) in self.files.iter().enumerate() {
            for symbol in file.object().symbols() {
                let name = symbol.name_bytes()?;
                if matches!(symbol.kind(), SymbolKind::Text | SymbolKind::Data)
                    && name.first().is_some_and(|&first| first != b'.')
                    && let Some((section, offset)) = file.position(symbol.index())?
                    && let atom = self.atom_at(index, section, offset)?
                    && let Some(&piece) = self.kept.get(&(index, atom))
                {
                    let (offset, size, is_global) = (offset - atom.start, symbol.size(), symbol.is_global());
                    self.image.symbols.push(Symbol { name, piece, offset, size, is_global });
                }
            }
        }
        Ok(())
    }
}
