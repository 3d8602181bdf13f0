//! The tables from which Windows learns what to find in which DLL, and where to put its address.

use crate::link::image::{Fixup, Group, Image, Referent};
use cranelift_object::object::pe;

const WORD: usize = 8;
const DESCRIPTOR: usize = size_of::<pe::ImageImportDescriptor>();
/// `jmp [rip + ...]`, for code that calls an import as it would any function.
const JUMP: [u8; 6] = [0xFF, 0x25, 0, 0, 0, 0];

/// The pieces that the header points to.
pub(super) struct Tables {
    pub directory: usize,
    pub addresses: usize,
}

/// Adds the tables to `image`, and points every use of an import into them.
pub(super) fn add(image: &mut Image) -> Tables {
    let imports = std::mem::take(&mut image.imports);
    let mut order: Vec<usize> = (0..imports.len()).collect();
    order.sort_by_key(|&index| (imports[index].library, imports[index].name));

    let [names_piece, wanted_piece, addresses_piece, jumps_piece] = [0, 1, 2, 3].map(|next| image.pieces.len() + next);
    let (mut names, mut wanted, mut descriptors) = (Vec::new(), Vec::new(), Vec::new());
    let (mut slots, mut words) = (vec![0; imports.len()], 0);
    for (number, library) in order.chunk_by(|&left, &right| imports[left].library == imports[right].library).enumerate()
    {
        let start = DESCRIPTOR * number;
        descriptors.push(pointer(start, wanted_piece, WORD * words));
        descriptors.push(pointer(start + 12, names_piece, append(&mut names, imports[library[0]].library)));
        descriptors.push(pointer(start + 16, addresses_piece, WORD * words));
        for &index in library {
            // Two bytes hint at the name's position in the DLL.
            let name = append(&mut names, &[&[0, 0], imports[index].name].concat());
            slots[index] = WORD * words;
            wanted.push(pointer(slots[index], names_piece, name));
            words += 1;
        }
        // A zero ends each library's list.
        words += 1;
    }

    let slot = |import: usize| Referent::In { piece: addresses_piece, offset: slots[import] as u64 };
    let mut jumps: Vec<Fixup> = Vec::new();
    for fixup in image.fixups() {
        fixup.referent = match fixup.referent {
            Referent::ImportAddress(import) => slot(import),
            Referent::ImportedFunction(import) => {
                let (referent, next) = (slot(import), jumps.len());
                let number = jumps.iter().position(|jump| jump.referent == referent).unwrap_or_else(|| {
                    let (offset, kind) = ((JUMP.len() * next + 2) as u64, pe::IMAGE_REL_AMD64_REL32.into());
                    jumps.push(Fixup { offset, kind, referent, addend: -4 });
                    next
                });
                Referent::In { piece: jumps_piece, offset: (JUMP.len() * number) as u64 }
            }
            referent => referent,
        };
    }

    image.add(Group::Constants, names, Vec::new());
    image.add(Group::Constants, vec![0; WORD * words], wanted.clone());
    // The loader overwrites this copy with the addresses.
    let addresses = image.add(Group::Constants, vec![0; WORD * words], wanted);
    image.add(Group::Code, JUMP.repeat(jumps.len()), jumps);
    let libraries = words - imports.len();
    Tables { directory: image.add(Group::Constants, vec![0; DESCRIPTOR * (libraries + 1)], descriptors), addresses }
}

fn pointer(at: usize, piece: usize, offset: usize) -> Fixup {
    let referent = Referent::In { piece, offset: offset as u64 };
    Fixup { offset: at as u64, kind: pe::IMAGE_REL_AMD64_ADDR32NB.into(), referent, addend: 0 }
}

/// Gives the offset of the name, which ends with a zero at an even length.
fn append(names: &mut Vec<u8>, name: &[u8]) -> usize {
    let offset = names.len();
    names.extend(name);
    names.resize((names.len() + 1).next_multiple_of(2), 0);
    offset
}
