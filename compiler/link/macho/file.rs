//! Lays an image out as a Mach-O file.
//!
//! ```text
//! __PAGEZERO   the first 4 GiB, where any access is a fault
//! __TEXT       the header, the load commands, constants and code
//! __DATA       variables, the global offset table and zeros
//! __DWARF      only with -g
//! __LINKEDIT   rebases, binds, symbols, their names and the signature
//! ```

use super::commands::{self, Commands, Segment};
use super::imports::Pointers;
use super::{Mac, signature, tables};
use crate::link::Linked;
use crate::link::image::{Group, Image, Layout, Section};
use crate::link::processor::Processor;
use cranelift_object::object::macho::{VM_PROT_EXECUTE, VM_PROT_READ, VM_PROT_WRITE};
use std::ops::Range;

const BASE: u64 = 1 << 32;
/// Offsets in the file have 32 bits. The rest is for the tables.
const LARGEST_BYTES: u64 = 3 << 30;

pub(super) fn write(image: &Image, pointers: &Pointers, mac: &Mac, processor: &Processor) -> Linked<Vec<u8>> {
    let mut layout = Layout::new(image);
    let mut segments = assign_addresses(&mut layout.sections, mac.page_bytes);
    let last = segments.last().expect("there is code");
    let (tables_address, tables_offset) = (last.address + last.size, last.offset + last.stored);
    if tables_offset > LARGEST_BYTES {
        return Err("the program is too large for macOS".into());
    }

    let mut file = Vec::new();
    for segment in &segments {
        for section in layout.sections[segment.sections.clone()].iter().filter(|its| its.group != Group::Zeros) {
            file.resize(segment.offset_of(section.address) as usize, 0);
            file.extend(layout.contents(section, image, |fixup, field| (processor.patch)(fixup.kind, field))?);
        }
    }
    file.resize(tables_offset as usize, 0);

    let rebases = append(&mut file, 8, &tables::rebases(&pointers.rebases, &layout, &segments));
    let binds = append(&mut file, 8, &tables::binds(&pointers.binds, image, &layout, &segments));
    let symbols = tables::Symbols::new(image, &layout);
    let (entries, names) = (append(&mut file, 8, &symbols.entries), append(&mut file, 8, &symbols.names));
    let mut signature = None;
    if mac.needs_signature {
        let start = append(&mut file, 16, &[]).start;
        signature = Some(start..start + signature::size(start));
    }
    let stored = u64::from(signature.as_ref().unwrap_or(&names).end) - tables_offset;
    segments.push(Segment {
        name: "__LINKEDIT",
        permissions: VM_PROT_READ,
        address: tables_address,
        size: stored.next_multiple_of(mac.page_bytes),
        offset: tables_offset,
        stored,
        sections: 0..0,
    });

    let mut commands = Commands::default();
    segments.iter().for_each(|segment| commands.segment(segment, &layout.sections));
    commands.pointers(rebases, binds);
    commands.symbols(entries.start, names, symbols.counts);
    commands.start_up(layout.address(image.entry) - BASE);
    commands.identify(&file);
    signature.into_iter().for_each(|signature| commands.signature(signature));
    let header = commands.finish(mac);
    file[..header.len()].copy_from_slice(&header);
    if mac.needs_signature {
        signature::append(&mut file, segments[1].stored);
    }
    Ok(file)
}

/// Gives the segments that hold the sections, after `__PAGEZERO`. Each is whole pages, in memory and in the file.
fn assign_addresses(sections: &mut [Section], page_bytes: u64) -> Vec<Segment> {
    let zero =
        Segment { name: "__PAGEZERO", permissions: 0, address: 0, size: BASE, offset: 0, stored: 0, sections: 0..0 };
    let mut segments = vec![zero];
    let headers_bytes = commands::room_for(sections.len());
    for members in sections.chunk_by_mut(|left, right| segment_of(left.group) == segment_of(right.group)) {
        let before = segments.last().expect("there is a first");
        let (address, offset, first) =
            (before.address + before.size, before.offset + before.stored, before.sections.end);
        let mut size = if offset == 0 { headers_bytes } else { 0 };
        let mut stored = size;
        for section in &mut *members {
            section.address = (address + size).next_multiple_of(section.alignment);
            size = section.address + section.size - address;
            if section.group != Group::Zeros {
                stored = size;
            }
        }
        let (name, permissions) = segment_of(members[0].group);
        let [size, stored] = [size, stored].map(|bytes| bytes.next_multiple_of(page_bytes));
        segments.push(Segment {
            name,
            permissions,
            address,
            size,
            offset,
            stored,
            sections: first..first + members.len(),
        });
    }
    segments
}

fn segment_of(group: Group) -> (&'static str, u32) {
    match group {
        Group::Constants | Group::Unwinding | Group::Code => ("__TEXT", VM_PROT_READ | VM_PROT_EXECUTE),
        Group::Data | Group::Zeros => ("__DATA", VM_PROT_READ | VM_PROT_WRITE),
        // Apple's linker leaves DWARF in the object files, but lldb reads it from here as it does from a dSYM. The
        // program never reads the segment. It is mapped because dyld refuses one that is smaller than its contents.
        Group::Debug(_) => ("__DWARF", VM_PROT_READ),
    }
}

/// Says where in the file the table now is.
fn append(file: &mut Vec<u8>, alignment: usize, table: &[u8]) -> Range<u32> {
    file.resize(file.len().next_multiple_of(alignment), 0);
    let start = file.len() as u32;
    file.extend(table);
    start..file.len() as u32
}
