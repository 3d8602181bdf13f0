//! Each way to a runtime gives one that links, with the real toolchains.

use crate::harness::buildable_targets;
use crate::support::{ESOC, Folder, example, finish, is_at_hand};
use cranelift_object::object::read::coff::ImportFile;
use cranelift_object::object::{File, Object, ObjectSymbol};
use esoc::Target;
use object::read::archive::ArchiveFile;
use std::collections::BTreeSet;
use std::process::Command;

/// Every Windows has these.
const SYSTEM_DLLS: [&str; 2] = ["kernel32.dll", "ws2_32.dll"];

fn runtime(mut esoc: Command, target: &str) -> Vec<u8> {
    esoc.args(["build", "--lang=simplelang", "-e.", "--emit=runtime", "-o-", "--target", target]);
    finish(&mut esoc, b"").expect_status(0).stdout
}

/// What the runtime's own members need, through any others, and neither the archive nor the system has.
/// Nothing is dropped as unused first, since a linker other than esoc's might keep it.
fn undefined_symbols(archive: &[u8], target: Target) -> BTreeSet<String> {
    let (mut defined, mut members) = (BTreeSet::new(), Vec::new());
    for member in ArchiveFile::parse(archive).unwrap().members().map(Result::unwrap) {
        let bytes = member.data(archive).unwrap();
        match ImportFile::parse(bytes) {
            Ok(import) if SYSTEM_DLLS.iter().any(|dll| import.dll().eq_ignore_ascii_case(dll.as_bytes())) => {
                let name = str::from_utf8(import.symbol()).unwrap();
                defined.extend([name.to_owned(), format!("__imp_{name}")]);
            }
            Ok(_) => {}
            Err(_) => members.push((member.name(), File::parse(bytes).unwrap())),
        }
    }
    if target.name().ends_with("macos") {
        let words = crate::macos::LIBSYSTEM.split([' ', ',', '\n']);
        defined.extend(words.filter(|word| word.starts_with('_')).map(str::to_owned));
    }

    let names = |file: &File, undefined: bool| -> Vec<String> {
        let symbols = file.symbols().filter(|symbol| symbol.is_global() && symbol.is_undefined() == undefined);
        symbols.filter(|symbol| !undefined || !symbol.is_weak()).map(|symbol| symbol.name().unwrap().into()).collect()
    };
    let mut wanted = BTreeSet::new();
    let mut taken: Vec<_> = members.extract_if(.., |(name, _)| name.starts_with(b"esoc_runtime")).collect();
    while !taken.is_empty() {
        defined.extend(taken.iter().flat_map(|(_, file)| names(file, false)));
        wanted.extend(taken.iter().flat_map(|(_, file)| names(file, true)));
        wanted.retain(|name| !defined.contains(name));
        taken =
            members.extract_if(.., |(_, file)| names(file, false).iter().any(|name| wanted.contains(name))).collect();
    }
    wanted
}

#[track_caller]
fn expect_to_need_only_the_program(archive: &[u8], target: Target) {
    let main = if target.name().ends_with("macos") { "_esoc_main" } else { "esoc_main" };
    assert_eq!(undefined_symbols(archive, target), BTreeSet::from([main.to_owned()]), "{target}");
}

#[test]
fn no_runtime_needs_more_than_its_system_has() {
    for &target in buildable_targets() {
        expect_to_need_only_the_program(&runtime(Command::new(ESOC), target.name()), target);
    }
}

/// `.ci/prebuilt-rust` makes such a Rust.
#[test]
fn a_rust_with_the_target_prebuilt_fills_an_empty_cache() {
    let rust = std::env::var("ESOC_PREBUILT_RUST");
    if !is_at_hand(rust.is_ok(), "ESOC_PREBUILT_RUST is not set") {
        return;
    }
    let (folder, target) = (Folder::new(), "aarch64-linux");
    let path = format!("{}/bin:{}", rust.unwrap(), std::env::var("PATH").unwrap());
    let esoc = || {
        let mut esoc = folder.command(ESOC);
        esoc.env("PATH", &path).env("ESOC_CACHE", "cache");
        esoc
    };
    let tested =
        finish(esoc().args(["test", "--timeout=120", "--target", target]).arg(example("")), b"").expect_status(0);
    assert!(tested.stderr.contains("compiling esoc-runtime") && !tested.stderr.contains("compiling core"));
    expect_to_need_only_the_program(&runtime(esoc(), target), target.parse().unwrap());
}
