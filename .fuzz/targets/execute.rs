//! Compiles a program and runs it, and holds the machine code to the reference evaluator.
//!
//! The first byte chooses the language and its flags, and the second the level. The source follows,
//! up to a zero byte, and then the program's input.

#![no_main]

use esoc::{Language, Level, Options, Settings, Source};
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

const STEPS: u64 = 200_000;

/// None of them can open a file or a connection.
const DIALECTS: [(&str, &str); 10] = [
    ("simplelang", "--cells 40 --start 8"),
    ("simplelang", "--cells 9 --start 2"),
    ("simplelang", "--cells 64 --start 8 --cell-bits 16"),
    ("simplelang", "--cells 64 --start 8 --cell-bits 64 --eof unchanged"),
    ("simplelang", "--cells 16 --tape-ends wrap"),
    ("simplelang", "--cells 11 --tape-ends wrap --cell-bits 32"),
    ("simplelang", "--cells 40 --start 8 --overflow error"),
    ("brainfck++", "--cells 64 --deny import"),
    ("plus++", ""),
    ("shift", "--cells 64"),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [dialect, level, rest @ ..] = bytes else { return };
    let mut parts = rest.splitn(2, |&byte| byte == 0);
    let (source, input) = (Source::new("main", parts.next().unwrap()), parts.next().unwrap_or_default());
    let (language, flags) = DIALECTS[usize::from(*dialect) % DIALECTS.len()];
    let mut options = Options::new(Language::named(language).unwrap());
    options.settings = Settings::from_flags(flags.split_whitespace()).unwrap();
    options.level = [Level::Full, Level::Full, Level::Basic, Level::None][usize::from(*level) % 4];
    let Some(expected) = esoc::evaluate(source.clone(), &options, input, STEPS) else { return };

    let folder = tempfile::tempdir().unwrap();
    let (program, input_file) = (folder.path().join("program"), folder.path().join("input"));
    fs::write(&program, esoc::compile(source, &options).output.unwrap()).unwrap();
    fs::set_permissions(&program, fs::Permissions::from_mode(0o755)).unwrap();
    fs::write(&input_file, input).unwrap();
    let outcome = Command::new(program).stdin(File::open(input_file).unwrap()).output().unwrap();
    assert_eq!((outcome.stdout, outcome.status.code()), (expected.output, Some(expected.status)));
});
