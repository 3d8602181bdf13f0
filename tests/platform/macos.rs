//! The structure of executables for macOS, which nothing here can run.

use crate::harness::{Program, SEVENS, buildable_targets};
use cranelift_object::object::read::macho::{LoadCommandVariant, MachOFile64};
use cranelift_object::object::{LittleEndian, Object, ObjectSection, ObjectSymbol, macho};
use esoc::Target;
use sha2::{Digest, Sha256};

const EVERY_COMMAND: &str = ",#:;%^!.";

fn executable(target: &str, name: &str, source: &str) -> Option<Vec<u8>> {
    let target: Target = target.parse().unwrap();
    buildable_targets()
        .contains(&target)
        .then(|| std::fs::read(&Program::named(target, name, source, &["-g"]).path).unwrap())
}

fn parse(bytes: &[u8]) -> (MachOFile64<'_, LittleEndian>, Vec<LoadCommandVariant<'_, LittleEndian>>) {
    let file = MachOFile64::parse(bytes).unwrap();
    let commands = file.macho_load_commands().unwrap().map(|command| command.unwrap().variant().unwrap()).collect();
    (file, commands)
}

#[test]
fn every_language_gives_a_movable_executable_that_loads_only_libsystem() {
    for (target, architecture) in [("aarch64-macos", "Aarch64"), ("x86_64-macos", "X86_64")] {
        for (name, source) in SEVENS.into_iter().chain([("all.bpp", EVERY_COMMAND)]) {
            let Some(bytes) = executable(target, name, source) else { continue };
            let (file, commands) = parse(&bytes);
            assert_eq!(format!("{:?} {:?}", file.architecture(), file.kind()), format!("{architecture} Executable"));
            assert_ne!(file.macho_header().flags.get(LittleEndian) & macho::MH_PIE, 0);

            let count = |is_kind: fn(&LoadCommandVariant<_>) -> bool| {
                commands.iter().filter(|command| is_kind(command)).count()
            };
            assert_eq!(count(|command| matches!(command, LoadCommandVariant::Dylib(_))), 1);
            assert_eq!(count(|command| matches!(command, LoadCommandVariant::LoadDylinker(_))), 1);
            assert_eq!(count(|command| matches!(command, LoadCommandVariant::BuildVersion(..))), 1);
            assert!(String::from_utf8_lossy(&bytes).contains("/usr/lib/libSystem.B.dylib"));

            let text = file.section_by_name("__text").unwrap();
            let main = file.symbol_by_name("_main").unwrap().address() - text.address() + text.file_range().unwrap().0;
            let is_entry = |command: &_| matches!(command, LoadCommandVariant::<LittleEndian>::EntryPoint(entry) if entry.entryoff.get(LittleEndian) == main);
            assert!(commands.iter().any(is_entry));

            let imports = |name: &str| file.symbols().any(|symbol| symbol.is_undefined() && symbol.name() == Ok(name));
            assert!(imports("_write") && imports("__exit"));
            assert_eq!(imports("_getaddrinfo"), source == EVERY_COMMAND);
        }
    }
}

#[test]
fn the_arm64_signature_covers_every_page() {
    let Some(bytes) = executable("aarch64-macos", "main.bpp", EVERY_COMMAND) else { return };
    let signature = parse(&bytes).1.into_iter().find_map(|command| match command {
        LoadCommandVariant::LinkeditData(data) if data.cmd.get(LittleEndian) == macho::LC_CODE_SIGNATURE => {
            Some(data.dataoff.get(LittleEndian) as usize)
        }
        _ => None,
    });
    let signature = signature.unwrap();
    let word = |offset: usize| u32::from_be_bytes(*bytes[offset..].first_chunk().unwrap()) as usize;
    let directory = signature + word(signature + 16);
    assert_eq!((word(signature), word(directory)), (0xFADE_0CC0, 0xFADE_0C02));

    let (hashes, pages, signed_bytes) = (directory + word(directory + 16), word(directory + 28), word(directory + 32));
    let page_bytes = 1 << bytes[directory + 39];
    assert_eq!((signed_bytes, pages), (signature, signature.div_ceil(page_bytes)));
    for (page, hash) in bytes[..signed_bytes].chunks(page_bytes).zip(bytes[hashes..].chunks(32)) {
        assert_eq!(Sha256::digest(page)[..], *hash);
    }
}

/// Cranelift has had faults in the relocations of the `adrp` and `add` that make up an address.
#[test]
fn arm64_code_finds_its_data() {
    let Some(bytes) = executable("aarch64-macos", "landmark.b", ",[.,]") else { return };
    let file = parse(&bytes).0;
    let read =
        |address: u64, length: u64| file.sections().find_map(|section| section.data_range(address, length).ok()?);
    let instruction = |address: u64| u32::from_le_bytes(read(address, 4).unwrap().try_into().unwrap());

    // The first address that a program takes is that of its source's name.
    let main = file.symbol_by_name("_esoc_main").unwrap().address();
    let address = (main..).step_by(4).find(|&address| instruction(address) & 0x9F00_0000 == 0x9000_0000).unwrap();
    let (adrp, add) = (u64::from(instruction(address)), u64::from(instruction(address + 4)));
    assert_eq!(add >> 22, 0b10_0100_0100);
    let page = (address >> 12) + ((adrp >> 5 & 0x7_FFFF) << 2 | adrp >> 29 & 3);
    assert_eq!(read(page << 12 | add >> 10 & 0xFFF, 11), Some(&b"landmark.b\0"[..]));
}
