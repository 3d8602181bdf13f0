//! An executable for macOS, which may be loaded at any address and imports only from libSystem.
//!
//! `input` reads the object files, `imports` finds the pointers that dyld must fill in, and `file` writes the result.
//! Its last segment holds the `tables` that dyld and debuggers read and, on arm64, the `signature`.

mod commands;
mod file;
mod imports;
mod input;
mod signature;
mod tables;

use super::Linked;
use super::gather::Gatherer;
use super::processor::Processor;
use crate::backend::Target;
use cranelift_object::object::{elf, macho};
use imports::Stub;

const LIBSYSTEM: &str = "/usr/lib/libSystem.B.dylib";

/// What differs between Macs with one processor and those with the other.
struct Mac {
    cpu_type: u32,
    cpu_subtype: u32,
    page_bytes: u64,
    /// Whether the kernel kills a program that is not signed.
    needs_signature: bool,
    stub: Stub,
}

const ARM64: Mac = Mac {
    cpu_type: macho::CPU_TYPE_ARM64,
    cpu_subtype: macho::CPU_SUBTYPE_ARM64_ALL,
    page_bytes: 16 << 10,
    needs_signature: true,
    stub: Stub {
        call: elf::R_AARCH64_CALL26,
        // adrp x16, word; ldr x16, [x16, word]; br x16
        code: &[0x10, 0x00, 0x00, 0x90, 0x10, 0x02, 0x40, 0xF9, 0x00, 0x02, 0x1F, 0xD6],
        relocations: &[(0, elf::R_AARCH64_ADR_GOT_PAGE, 0), (4, elf::R_AARCH64_LD64_GOT_LO12_NC, 0)],
    },
};

const X86_64: Mac = Mac {
    cpu_type: macho::CPU_TYPE_X86_64,
    cpu_subtype: macho::CPU_SUBTYPE_X86_64_ALL | macho::CPU_SUBTYPE_LIB64,
    page_bytes: 4 << 10,
    needs_signature: false,
    stub: Stub {
        call: elf::R_X86_64_PLT32,
        // jmp [rip + word]
        code: &[0xFF, 0x25, 0, 0, 0, 0],
        relocations: &[(2, elf::R_X86_64_GOTPCREL, -4)],
    },
};

pub(super) fn link(object: &[u8], runtime: &[u8], target: Target, debug_info: bool) -> Linked<Vec<u8>> {
    let mut image = Gatherer::<input::File>::new(object, runtime)?.finish(debug_info)?;
    let (mac, processor) = (if target.architecture() == "aarch64" { &ARM64 } else { &X86_64 }, Processor::of(target));
    let pointers = imports::add(&mut image, &mac.stub, processor)?;
    file::write(&image, &pointers, mac, processor)
}
