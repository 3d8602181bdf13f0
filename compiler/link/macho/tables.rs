//! The tables of `__LINKEDIT`. Rebases and binds are small programs, whose opcodes dyld interprets.

use super::commands::Segment;
use super::imports::Bind;
use crate::link::image::{Image, Layout, Referent};
use cranelift_object::object::{self, LittleEndian, macho};
use gimli::leb128::write::Leb128;

/// libSystem's number among the libraries that the executable names.
const LIBSYSTEM_ORDINAL: u8 = 1;

pub(super) fn rebases(pointers: &[Referent], layout: &Layout, segments: &[Segment]) -> Vec<u8> {
    let mut addresses: Vec<u64> = pointers.iter().map(|&pointer| layout.address(pointer)).collect();
    addresses.sort_unstable();
    let mut opcodes = vec![macho::REBASE_OPCODE_SET_TYPE_IMM | macho::REBASE_TYPE_POINTER];
    for run in addresses.chunk_by(|address, next| address + 8 == *next) {
        opcodes.extend(go_to(macho::REBASE_OPCODE_SET_SEGMENT_AND_OFFSET_ULEB, run[0], segments));
        opcodes.push(macho::REBASE_OPCODE_DO_REBASE_ULEB_TIMES);
        opcodes.extend(Leb128::unsigned(run.len() as u64).bytes());
    }
    finished(opcodes)
}

pub(super) fn binds(binds: &[Bind], image: &Image, layout: &Layout, segments: &[Segment]) -> Vec<u8> {
    let mut opcodes = vec![
        macho::BIND_OPCODE_SET_DYLIB_ORDINAL_IMM | LIBSYSTEM_ORDINAL,
        macho::BIND_OPCODE_SET_TYPE_IMM | macho::BIND_TYPE_POINTER,
    ];
    for bind in binds {
        opcodes.push(macho::BIND_OPCODE_SET_SYMBOL_TRAILING_FLAGS_IMM);
        opcodes.extend([image.imports[bind.import].name, &[0]].concat());
        opcodes.push(macho::BIND_OPCODE_SET_ADDEND_SLEB);
        opcodes.extend(Leb128::signed(bind.addend).bytes());
        opcodes.extend(go_to(macho::BIND_OPCODE_SET_SEGMENT_AND_OFFSET_ULEB, layout.address(bind.pointer), segments));
        opcodes.push(macho::BIND_OPCODE_DO_BIND);
    }
    finished(opcodes)
}

fn go_to(opcode: u8, address: u64, segments: &[Segment]) -> Vec<u8> {
    let index = segments.partition_point(|segment| segment.address <= address) - 1;
    [&[opcode | index as u8], Leb128::unsigned(address - segments[index].address).bytes()].concat()
}

/// A zero is the last opcode of either kind. `codesign` allows no gaps between the tables, so each is whole words.
fn finished(mut table: Vec<u8>) -> Vec<u8> {
    table.resize((table.len() + 1).next_multiple_of(8), 0);
    table
}

pub(super) struct Symbols {
    pub entries: Vec<u8>,
    pub names: Vec<u8>,
    /// The entries are in three runs, of these lengths: local symbols, global ones and imports.
    pub counts: [u32; 3],
}

impl Symbols {
    pub fn new(image: &Image, layout: &Layout) -> Self {
        let mut listed = Vec::new();
        // Other names are the compilers' labels for constants.
        for symbol in image.symbols.iter().filter(|its| its.name.starts_with(b"_") && !its.name.starts_with(b"_.")) {
            let address = layout.address(Referent::In { piece: symbol.piece, offset: symbol.offset });
            let kind = if symbol.is_global { macho::N_SECT | macho::N_EXT } else { macho::N_SECT };
            let section = layout.position(symbol.piece).0 as u8 + 1;
            listed.push((usize::from(symbol.is_global), symbol.name, entry(kind, section, 0, address)));
        }
        for import in &image.imports {
            listed.push((2, import.name, entry(macho::N_UNDF | macho::N_EXT, macho::NO_SECT, LIBSYSTEM_ORDINAL, 0)));
        }
        listed.sort_by_key(|&(run, name, _)| (run, name));

        // An offset of 0 stands for no name.
        let mut symbols = Self { entries: Vec::new(), names: b" \0".to_vec(), counts: [0; 3] };
        for (run, name, entry) in listed {
            let n_strx = (symbols.names.len() as u32).into();
            symbols.entries.extend(object::bytes_of(&macho::Nlist64 { n_strx, ..entry }));
            symbols.names.extend([name, &[0]].concat());
            symbols.counts[run] += 1;
        }
        symbols.names = finished(symbols.names);
        symbols
    }
}

fn entry(n_type: u8, n_sect: u8, library: u8, address: u64) -> macho::Nlist64<LittleEndian> {
    macho::Nlist64 {
        n_strx: 0.into(),
        n_type,
        n_sect,
        n_desc: (u16::from(library) << 8).into(),
        n_value: address.into(),
    }
}
