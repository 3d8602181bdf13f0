//! Executables for macOS: their structure, as LLVM's tools read it and beside lld's, and the emulator that runs them.
//!
//! Every test of `runnable_targets` runs them too, and the emulator's loader makes XNU's and dyld's checks each time.

use crate::harness::{MACOS_RUNNER, Program, SEVENS, buildable_targets, runnable_targets, rust_lld};
use crate::support::{Folder, finish, has_tool};
use cranelift_object::object::read::macho::{LoadCommandVariant, MachOFile64};
use cranelift_object::object::{File, LittleEndian, Object, ObjectSection, macho};
use esoc::Target;
use std::collections::BTreeSet;
use std::fs;

pub const LIBSYSTEM: &str = include_str!("../macos/libSystem.tbd");

const EVERY_COMMAND: (&str, &str) = ("all.bpp", ",#:;%^!.");

fn is_macos(target: &Target) -> bool {
    target.name().ends_with("macos")
}

/// The macOS targets, if `tool` works.
fn targets_with(tool: &[&str]) -> Vec<Target> {
    if has_tool(tool) { buildable_targets().iter().copied().filter(is_macos).collect() } else { Vec::new() }
}

fn has_lld() -> bool {
    has_tool(&[&rust_lld(), "-flavor", "darwin", "--version"])
}

fn output(folder: &Folder, command: &str) -> String {
    let mut words = command.split_whitespace();
    let finished = finish(folder.command(words.next().unwrap()).args(words), b"").expect_status(0);
    assert_eq!(finished.stderr, "", "{command}");
    finished.text().to_owned()
}

/// A folder with the executables `ours` and `theirs`.
fn link_both_ways(target: Target, name: &str, source: &str) -> Folder {
    let folder = Folder::new();
    folder.write(name, source).write("libSystem.tbd", LIBSYSTEM);
    for (product, file) in [("exe", "ours"), ("obj", "program.o"), ("runtime", "runtime.a")] {
        folder.esoc(&["build", name, "--target", target.name(), "--emit", product, "-o", file]).expect_status(0);
    }
    let architecture = if target.name().starts_with("aarch64") { "arm64" } else { "x86_64" };
    let flags = "-platform_version macos 11.0 11.0 -dead_strip -o theirs libSystem.tbd program.o runtime.a";
    let mut lld = folder.command(rust_lld());
    finish(lld.args(["-flavor", "darwin", "-arch", architecture]).args(flags.split(' ')), b"").expect_status(0);
    folder
}

#[test]
fn an_executable_has_the_header_imports_and_code_that_lld_gives() {
    if !has_lld() {
        return;
    }
    for target in targets_with(&["llvm-objdump", "--version"]) {
        for (name, source) in SEVENS.into_iter().chain([EVERY_COMMAND]) {
            let folder = link_both_ways(target, name, source);
            let dump = |flags: &str| {
                ["ours", "theirs"].map(|file| output(&folder, &format!("llvm-objdump --macho {flags} {file}")))
            };

            let [ours, theirs] = dump("--private-headers").map(|report| {
                let keys = ["MH_MAGIC_64", "name", "platform", "minos", "sdk", "stacksize"];
                let lines = report.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
                let mut lines: Vec<_> =
                    lines.filter(|words| words.first().is_some_and(|key| keys.contains(key))).collect();
                // The number of commands and their size.
                lines[0].drain(5..7);
                lines.into_iter().map(|words| words.join(" ")).collect::<BTreeSet<_>>()
            });
            assert!(ours == theirs && ours.len() == 7, "{ours:?}\n{theirs:?}");

            let [ours, theirs] = dump("--bind --lazy-bind").map(|report| {
                let binds = report.lines().filter_map(|line| Some(line.split_once(" libSystem ")?.1.trim()));
                binds.filter(|&symbol| symbol != "dyld_stub_binder").map(str::to_owned).collect::<BTreeSet<_>>()
            });
            assert!(ours == theirs && ours.contains("__exit"), "{name}: {ours:?}\n{theirs:?}");
            assert_eq!(ours.contains("_getaddrinfo"), name == EVERY_COMMAND.0);

            let [ours, theirs] = ["ours", "theirs"]
                .map(|file| File::parse(&*folder.read(file)).unwrap().section_by_name("__text").unwrap().size());
            // Ours holds the stubs too.
            assert!(ours < theirs + theirs / 20 + 400, "{name}: {ours} bytes of code, and lld keeps {theirs}");
        }
    }
}

/// The length of what is signed, and the signature.
fn signature(bytes: &[u8]) -> (usize, &[u8]) {
    let mut commands = MachOFile64::<LittleEndian>::parse(bytes).unwrap().macho_load_commands().unwrap();
    let start = commands.find_map(|command| match command.unwrap().variant().unwrap() {
        LoadCommandVariant::LinkeditData(data) if data.cmd.get(LittleEndian) == macho::LC_CODE_SIGNATURE => {
            Some(data.dataoff.get(LittleEndian) as usize)
        }
        _ => None,
    });
    start.map(|start| (start, &bytes[start..])).unwrap()
}

/// From the code directory: the hash of each page, how much they cover and how, and where the code is.
fn signed_facts(signature: &[u8]) -> [&[u8]; 3] {
    let word = |bytes: &[u8], offset: usize| u32::from_be_bytes(*bytes[offset..].first_chunk().unwrap()) as usize;
    let directory = &signature[word(signature, 16)..];
    [&directory[word(directory, 16)..][..32 * word(directory, 28)], &directory[28..40], &directory[64..88]]
}

#[test]
fn sigtool_computes_the_same_signature() {
    for target in targets_with(&["sigtool", "--help"]).into_iter().filter(|its| its.name().starts_with("aarch64")) {
        for ((name, source), flags) in [(EVERY_COMMAND, &[][..]), (SEVENS[5], &["-g"])] {
            let program = Program::named(target, name, source, flags);
            let mut sigtool = program.folder.command("sigtool");
            let theirs = finish(sigtool.arg("--file").arg(&program.path).arg("generate"), b"").expect_status(0).stdout;
            let bytes = fs::read(&program.path).unwrap();
            let (signed_bytes, ours) = signature(&bytes);
            assert_eq!(signed_facts(ours), signed_facts(&theirs));
            assert_eq!(signed_facts(ours)[0].len(), 32 * signed_bytes.div_ceil(4096));
        }
    }
}

#[test]
fn an_executable_still_runs_once_another_tool_has_stripped_and_signed_it() {
    for target in runnable_targets().filter(|target| is_macos(target) && has_tool(&["llvm-strip", "--version"])) {
        let program = Program::named(target, SEVENS[5].0, SEVENS[5].1, &["-g"]);
        let before = fs::metadata(&program.path).unwrap().len();
        output(&program.folder, "llvm-strip seven.41pp.exe");
        assert!(fs::metadata(&program.path).unwrap().len() < before);
        assert_eq!(program.run(b"").expect_status(0).text(), "7\n");
    }
}

#[test]
fn the_emulator_runs_what_lld_links_and_passes_arguments() {
    for target in runnable_targets().filter(|its| is_macos(its) && has_lld()) {
        let folder = link_both_ways(target, "words.41pp", "For each _word in (the arguments): Say _word.");
        for file in ["ours", "theirs"] {
            let finished = finish(folder.command(MACOS_RUNNER).args([file, "two words", "", "é"]), b"");
            assert_eq!(finished.expect_status(0).text(), "two words\n\né\n");
        }
    }
}

#[test]
fn the_emulator_refuses_an_arm64_executable_that_was_changed_after_it_was_signed() {
    for target in runnable_targets().filter(|target| target.name() == "aarch64-macos") {
        let program = Program::new(target, "+.", &[]);
        let mut bytes = fs::read(&program.path).unwrap();
        let last_signed = signature(&bytes).0 - 1;
        bytes[last_signed] ^= 1;
        fs::write(&program.path, bytes).unwrap();
        program.run(b"").expect_status(125).expect_message("a page does not match its signature");
    }
}

#[test]
fn lldb_finds_lines_and_variables_in_an_executable() {
    for target in targets_with(&["lldb", "--version"]) {
        let program = Program::named(target, "a.shift", "#4>$B\n_PRINT_ $B\n", &["-g"]);
        let commands = ["breakpoint set --file a.shift --line 2", "target variable --location memory"];
        let mut lldb = program.folder.command("lldb");
        lldb.args(["--no-lldbinit", "--batch"]).args(commands.iter().flat_map(|command| ["--one-line", command]));
        let transcript = finish(lldb.arg(&program.path), b"").expect_status(0);
        let symbols = output(&program.folder, "llvm-nm a.shift.exe");
        let memory = symbols.lines().find_map(|line| line.strip_suffix(" b _memory")).unwrap();
        let text = transcript.text();
        assert!(text.contains(" at a.shift:2:") && text.contains(&format!("0x{memory}: ")), "{memory}\n{text}");
    }
}
