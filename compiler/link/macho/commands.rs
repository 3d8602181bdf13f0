//! The header of a Mach-O file and its load commands, which tell the kernel and dyld what to do with the rest.

use super::{LIBSYSTEM, Mac};
use crate::link::image::{Group, Section};
use cranelift_object::object::{LittleEndian, macho};
use std::ops::Range;

const LOADER: &str = "/usr/lib/dyld";
/// 11.0.0, the first release for Apple's processors.
const OLDEST_MACOS: u32 = 11 << 16;
/// 1.0.0, which every libSystem is compatible with.
const LIBSYSTEM_VERSION: u32 = 1 << 16;

pub(super) struct Segment {
    pub name: &'static str,
    pub permissions: u32,
    pub address: u64,
    pub size: u64,
    /// Where its bytes are in the file, and how many there are. The rest of it is zeros.
    pub offset: u64,
    pub stored: u64,
    /// Which of the layout's sections it holds.
    pub sections: Range<usize>,
}

impl Segment {
    pub fn offset_of(&self, address: u64) -> u64 {
        self.offset + (address - self.address)
    }
}

/// Enough bytes for the header and every command, and for `codesign` to add its own.
pub(super) fn room_for(sections: usize) -> u64 {
    const ALL_BUT_SECTIONS: usize = 800;
    (ALL_BUT_SECTIONS + sections * size_of::<macho::Section64<LittleEndian>>()) as u64
}

/// Each command is its kind, its size, and fields that `<mach-o/loader.h>` describes.
#[derive(Default)]
pub(super) struct Commands {
    bytes: Vec<u8>,
    count: u32,
}

impl Commands {
    pub fn segment(&mut self, segment: &Segment, sections: &[Section]) {
        let sections = &sections[segment.sections.clone()];
        let mut body = padded(segment.name);
        body.extend(wide(&[segment.address, segment.size, segment.offset, segment.stored]));
        body.extend(narrow(&[segment.permissions, segment.permissions, sections.len() as u32, 0]));
        for section in sections {
            let (name, flags) = describe(section.group);
            let offset = if section.group == Group::Zeros { 0 } else { segment.offset_of(section.address) as u32 };
            body.extend([padded(name), padded(segment.name), wide(&[section.address, section.size])].concat());
            body.extend(narrow(&[offset, section.alignment.ilog2(), 0, 0, flags, 0, 0, 0]));
        }
        self.add(macho::LC_SEGMENT_64, &body);
    }

    /// There are no weak binds, lazy binds or exports.
    pub fn pointers(&mut self, rebases: Range<u32>, binds: Range<u32>) {
        let fields = [extent(rebases), extent(binds), [0; 2], [0; 2], [0; 2]];
        self.add(macho::LC_DYLD_INFO_ONLY, &narrow(fields.as_flattened()));
    }

    pub fn symbols(&mut self, entries: u32, names: Range<u32>, [local, global, imported]: [u32; 3]) {
        self.add(macho::LC_SYMTAB, &narrow([[entries, local + global + imported], extent(names)].as_flattened()));
        // The other fields are for older ways to link.
        let mut runs = [0; 18];
        runs[..6].copy_from_slice(&[0, local, local, global, local + global, imported]);
        self.add(macho::LC_DYSYMTAB, &narrow(&runs));
    }

    /// Names dyld, libSystem, the system that the program needs, and the offset at which it starts.
    pub fn start_up(&mut self, entry: u64) {
        // A path follows the other fields, the first of which is its offset in the command.
        self.add(macho::LC_LOAD_DYLINKER, &[&narrow(&[12]), LOADER.as_bytes(), &[0]].concat());
        let library = narrow(&[24, 0, LIBSYSTEM_VERSION, LIBSYSTEM_VERSION]);
        self.add(macho::LC_LOAD_DYLIB, &[&library, LIBSYSTEM.as_bytes(), &[0]].concat());
        self.add(macho::LC_BUILD_VERSION, &narrow(&[macho::PLATFORM_MACOS, OLDEST_MACOS, OLDEST_MACOS, 0]));
        // A size of 0 asks for the usual stack, of 8 MiB.
        self.add(macho::LC_MAIN, &wide(&[entry, 0]));
    }

    /// dyld demands a UUID. This one is a hash, so that the same source gives the same bytes.
    pub fn identify(&mut self, contents: &[u8]) {
        let hash = blake3::Hasher::new().update(&self.bytes).update(contents).finalize();
        let mut uuid = hash.as_bytes()[..16].to_vec();
        // Version 8 is for a UUID of one's own design.
        (uuid[6], uuid[8]) = (uuid[6] & 0x0F | 0x80, uuid[8] & 0x3F | 0x80);
        self.add(macho::LC_UUID, &uuid);
    }

    pub fn signature(&mut self, signature: Range<u32>) {
        self.add(macho::LC_CODE_SIGNATURE, &narrow(&extent(signature)));
    }

    /// The header, and then the commands.
    pub fn finish(self, mac: &Mac) -> Vec<u8> {
        let flags = macho::MH_NOUNDEFS | macho::MH_DYLDLINK | macho::MH_TWOLEVEL | macho::MH_PIE;
        let kind = [macho::MH_MAGIC_64, mac.cpu_type, mac.cpu_subtype, macho::MH_EXECUTE];
        [narrow(&kind), narrow(&[self.count, self.bytes.len() as u32, flags, 0]), self.bytes].concat()
    }

    fn add(&mut self, kind: u32, body: &[u8]) {
        let size = (8 + body.len()).next_multiple_of(8);
        let end = self.bytes.len() + size;
        self.bytes.extend([&narrow(&[kind, size as u32]), body].concat());
        self.bytes.resize(end, 0);
        self.count += 1;
    }
}

fn describe(group: Group<'_>) -> (&str, u32) {
    match group {
        Group::Constants | Group::Unwinding => ("__const", macho::S_REGULAR),
        Group::Code => ("__text", macho::S_ATTR_PURE_INSTRUCTIONS | macho::S_ATTR_SOME_INSTRUCTIONS),
        Group::Data => ("__data", macho::S_REGULAR),
        Group::Zeros => ("__bss", macho::S_ZEROFILL),
        Group::Debug(name) => (name, macho::S_ATTR_DEBUG),
    }
}

/// An offset and a size.
fn extent(range: Range<u32>) -> [u32; 2] {
    [range.start, range.end - range.start]
}

fn padded(name: &str) -> Vec<u8> {
    format!("{name:\0<16}").into_bytes()
}

fn narrow(fields: &[u32]) -> Vec<u8> {
    fields.iter().flat_map(|field| field.to_le_bytes()).collect()
}

fn wide(fields: &[u64]) -> Vec<u8> {
    fields.iter().flat_map(|field| field.to_le_bytes()).collect()
}
