//! What goes into an executable, whatever its format.

use super::Linked;
use super::field::{Field, Refusal};
use std::borrow::Cow;

pub(super) struct Image<'a> {
    pub pieces: Vec<Piece<'a>>,
    pub imports: Vec<Import<'a>>,
    /// Only for a debugger.
    pub symbols: Vec<Symbol<'a>>,
    pub entry: Referent,
}

/// An atom of an object file, or a table that the linker adds.
pub(super) struct Piece<'a> {
    pub group: Group<'a>,
    /// The pieces of a group lie in this order.
    pub rank: (usize, usize),
    /// Empty for [`Group::Zeros`].
    pub bytes: Cow<'a, [u8]>,
    pub size: u64,
    pub alignment: u64,
    pub fixups: Vec<Fixup>,
}

/// The section of the executable that a piece belongs to. They lie in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Group<'a> {
    Constants,
    Unwinding,
    Code,
    Data,
    Zeros,
    Debug(&'a str),
}

/// A relocation whose symbol has been found.
#[derive(Clone, Copy)]
pub(super) struct Fixup {
    pub offset: u64,
    /// COFF's number for it on Windows, and elsewhere ELF's.
    pub kind: u32,
    pub referent: Referent,
    pub addend: i64,
}

/// What a relocation refers to. It has an address once the sections are laid out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Referent {
    In {
        piece: usize,
        offset: u64,
    },
    /// Zero stands for a weak symbol that nothing defines, and for code that was left out.
    Absolute(u64),
    /// The word in which Windows puts the address of an import.
    ImportAddress(usize),
    ImportedFunction(usize),
}

pub(super) struct Import<'a> {
    pub library: &'a [u8],
    pub name: &'a [u8],
}

pub(super) struct Symbol<'a> {
    pub name: &'a [u8],
    pub piece: usize,
    pub offset: u64,
    pub size: u64,
    pub is_global: bool,
}

/// The pieces of an image, joined into sections. The format gives each section its address.
pub(super) struct Layout<'a> {
    pub sections: Vec<Section<'a>>,
    /// For each piece, its section and its offset there.
    positions: Vec<(usize, u64)>,
}

pub(super) struct Section<'a> {
    pub group: Group<'a>,
    pub size: u64,
    pub alignment: u64,
    pub address: u64,
    pub pieces: Vec<usize>,
}

impl<'a> Image<'a> {
    /// Adds a table of the linker's own, aligned to a word, and gives its number as a piece.
    pub fn add(&mut self, group: Group<'a>, bytes: Vec<u8>, fixups: Vec<Fixup>) -> usize {
        let (rank, size) = ((0, 0), bytes.len() as u64);
        self.pieces.push(Piece { group, rank, bytes: bytes.into(), size, alignment: 8, fixups });
        self.pieces.len() - 1
    }

    pub fn fixups(&mut self) -> impl Iterator<Item = &mut Fixup> {
        self.pieces.iter_mut().flat_map(|piece| &mut piece.fixups)
    }
}

impl<'a> Layout<'a> {
    pub fn new(image: &Image<'a>) -> Self {
        let mut order: Vec<usize> = (0..image.pieces.len()).collect();
        order.sort_by_key(|&index| (image.pieces[index].group, image.pieces[index].rank));
        let mut layout = Self { sections: Vec::new(), positions: vec![(0, 0); order.len()] };
        for pieces in order.chunk_by(|&left, &right| image.pieces[left].group == image.pieces[right].group) {
            let (mut size, mut alignment) = (0_u64, 1);
            for &index in pieces {
                let piece = &image.pieces[index];
                let offset = size.next_multiple_of(piece.alignment);
                layout.positions[index] = (layout.sections.len(), offset);
                (size, alignment) = (offset + piece.size, alignment.max(piece.alignment));
            }
            // Windows refuses an empty section.
            let (group, size) = (image.pieces[pieces[0]].group, size.max(1));
            layout.sections.push(Section { group, size, alignment, address: 0, pieces: pieces.to_vec() });
        }
        layout
    }

    /// A piece's section, and its offset there.
    pub fn position(&self, piece: usize) -> (usize, u64) {
        self.positions[piece]
    }

    pub fn address(&self, referent: Referent) -> u64 {
        match referent {
            Referent::In { piece, offset } => {
                let (section, start) = self.positions[piece];
                self.sections[section].address + start + offset
            }
            Referent::Absolute(address) => address,
            Referent::ImportAddress(_) | Referent::ImportedFunction(_) => unreachable!("imports become pieces first"),
        }
    }

    /// A section's bytes in the file, once `patch` has filled in each fixup's field.
    pub fn contents(
        &self,
        section: &Section,
        image: &Image,
        patch: impl Fn(&Fixup, Field) -> Result<(), Refusal>,
    ) -> Linked<Vec<u8>> {
        if section.group == Group::Zeros {
            return Ok(Vec::new());
        }
        let mut contents = vec![0; usize::try_from(section.size)?];
        for &index in &section.pieces {
            let (piece, start) = (&image.pieces[index], self.positions[index].1);
            let bytes = &mut contents[start as usize..][..piece.bytes.len()];
            bytes.copy_from_slice(&piece.bytes);
            for fixup in &piece.fixups {
                let field = Field {
                    bytes: bytes.get_mut(fixup.offset as usize..).unwrap_or_default(),
                    target: (self.address(fixup.referent) as i64).wrapping_add(fixup.addend),
                    here: (section.address + start + fixup.offset) as i64,
                };
                patch(fixup, field).map_err(|refusal| refusal.explain(fixup.kind))?;
            }
        }
        Ok(contents)
    }
}
