//! esoc's own executables for Linux and Windows, beside those that lld makes of the same parts.

use crate::harness::{Program, SEVENS, buildable_targets};
use crate::support::{Folder, example, finish, has_tool};
use cranelift_object::object::{File, Object, ObjectSection};
use esoc::Target;
use std::collections::BTreeSet;

const WINDOWS: &str = "x86_64-windows";

fn programs() -> impl Iterator<Item = (&'static str, &'static str)> {
    SEVENS.into_iter().chain([("all.bpp", ",#:;%^!.")])
}

fn has_windows() -> bool {
    buildable_targets().iter().any(|target| target.name() == WINDOWS)
        && has_tool(&["llvm-readobj", "--version"])
        && has_tool(&["lld-link", "--version"])
}

/// A folder with `ours.exe` and `theirs.exe`.
fn link_both_ways(name: &str, source: &str, flags: &[&str]) -> Folder {
    let folder = Folder::new();
    folder.write(name, source);
    for (product, file) in [("exe", "ours.exe"), ("obj", "program.obj"), ("runtime", "runtime.lib")] {
        let arguments = ["build", name, "--target", WINDOWS, "--emit", product, "-o", file];
        folder.esoc(&[&arguments, flags].concat()).expect_status(0);
    }
    let arguments = "/subsystem:console /entry:mainCRTStartup /nodefaultlib /opt:ref,noicf /stack:8388608 /debug:dwarf \
        /out:theirs.exe program.obj runtime.lib";
    finish(folder.command("lld-link").args(arguments.split_whitespace()), b"").expect_status(0);
    folder
}

/// The lines of a tool's report that start with one of `keys`, for each of the two executables.
fn reports(folder: &Folder, tool: &[&str], keys: &[&str]) -> [Vec<String>; 2] {
    ["ours.exe", "theirs.exe"].map(|file| {
        let report = finish(folder.command(tool[0]).args(&tool[1..]).arg(file), b"").expect_status(0);
        assert_eq!(report.stderr, "");
        let lines = report.text().lines().map(str::trim).filter(|line| keys.iter().any(|key| line.starts_with(key)));
        // What follows in brackets is an address.
        lines.map(|line| line.split(" (0x").next().unwrap().to_owned()).collect()
    })
}

#[test]
fn a_windows_executable_has_the_headers_imports_and_relocations_that_lld_gives() {
    if !has_windows() {
        return;
    }
    for (name, source) in programs() {
        let folder = link_both_ways(name, source, &[]);
        let read = |flag: &str, keys: &[&str]| reports(&folder, &["llvm-readobj", flag], keys);

        let keys = ["Machine", "IMAGE_", "ImageBase", "Subsystem", "MajorSub", "SizeOfStack", "SizeOfHeap", "FileAl"];
        let [ours, theirs] = read("--file-headers", &keys);
        assert!(ours == theirs && ours.iter().any(|line| line.contains("DYNAMIC_BASE")), "{ours:?}\n{theirs:?}");
        let [ours, theirs] = read("--coff-imports", &["Name", "Symbol"]).map(BTreeSet::from_iter);
        assert!(ours == theirs && ours.contains("Symbol: ExitProcess (0)"), "{ours:?}\n{theirs:?}");
        let [ours, theirs] = read("--coff-basereloc", &["Type: DIR64"]);
        assert!(ours == theirs && !ours.is_empty(), "{name}: {} and {}", ours.len(), theirs.len());

        let [ours, theirs] = ["ours.exe", "theirs.exe"]
            .map(|file| File::parse(&*folder.read(file)).unwrap().section_by_name(".text").unwrap().size());
        assert!(ours < theirs + theirs / 20, "{name}: {ours} bytes of code, and lld keeps {theirs}");
    }
}

#[test]
fn a_windows_executable_unwinds_the_functions_that_lld_s_does_in_order_of_address() {
    if !has_windows() {
        return;
    }
    for (name, source) in programs() {
        let folder = link_both_ways(name, source, &["-g"]);
        let keys = ["PrologSize", "UnwindCodeCount", "FrameRegister", "0x"];
        let [mut ours, mut theirs] = reports(&folder, &["llvm-readobj", "--unwind"], &keys);
        ours.sort();
        theirs.sort();
        assert!(ours == theirs && !ours.is_empty(), "{name}");

        let bytes = folder.read("ours.exe");
        let table = File::parse(&*bytes).unwrap().section_by_name(".pdata").unwrap().data().unwrap();
        let words = table.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect::<Vec<_>>();
        assert!(words.chunks(3).flat_map(|entry| &entry[..2]).is_sorted(), "{name}");
    }
}

/// Each register that a prologue saves must be where the tables say, counted from the frame pointer.
#[test]
fn the_unwind_tables_of_generated_functions_agree_with_their_prologues() {
    if !has_windows() {
        return;
    }
    let (folder, mut checked) = (Folder::new(), 0);
    for (program, level) in
        [("fortyone/merge_sort.41pp", "-O0"), ("fortyone/merge_sort.41pp", "-O2"), ("shift/sort.shift", "-O2")]
    {
        let source = example(program);
        let build = ["build", source.to_str().unwrap(), level, "--target", WINDOWS, "--emit", "obj", "-o", "a.obj"];
        folder.esoc(&build).expect_status(0);
        let report = |tool: &str, flags: &[&str]| {
            finish(folder.command(tool).args(flags).arg("a.obj"), b"").expect_status(0).text().to_lowercase()
        };
        let tables = report("llvm-readobj", &["--unwind"]);
        let code = report("llvm-objdump", &["--disassemble", "--print-imm-hex", "--x86-asm-syntax=intel"]);
        let after = |text: &str, key: &str| Some(text.split_once(key)?.1.split([' ', '\n', ',']).next()?.to_owned());
        let number = |text: &str, key: &str| after(text, key).map(|digits| u64::from_str_radix(&digits, 16).unwrap());
        assert_eq!(tables.matches("runtimefunction {").count(), code.matches(">:\n").count(), "{program}");
        for (table, function) in tables.split("runtimefunction {").skip(1).zip(code.split(">:\n").skip(1)) {
            let base = number(table, "frameoffset: 0x").unwrap() * 16;
            for save in table.lines().filter(|line| line.contains("save_")) {
                let below_frame_pointer = base - number(save, "offset=0x").unwrap();
                let offset = number(function, "sub\trsp, 0x").unwrap() - below_frame_pointer;
                let address = if offset == 0 { "[rsp]".to_owned() } else { format!("[rsp + {offset:#x}]") };
                let store = format!("{address}, {}\n", after(save, "reg=").unwrap());
                assert!(function.contains(&store), "{program}: {save} is not {store}");
                checked += 1;
            }
        }
    }
    assert!(checked > 10, "{checked}");
}

#[test]
fn debug_information_leads_from_a_symbol_to_its_source_on_every_target() {
    if !has_tool(&["llvm-dwarfdump", "--version"]) {
        return;
    }
    for &target in buildable_targets() {
        let program = Program::named(target, "a.shift", "\n_PRINT_ #1\n", &["-g"]);
        let run = |tool: &str, flag: &str| {
            finish(program.folder.command(tool).arg(flag).arg(&program.path), b"").expect_status(0).text().to_owned()
        };
        assert!(run("llvm-dwarfdump", "--verify").contains("No errors"), "{target}");
        let symbols = run("llvm-nm", "--defined-only");
        let main = symbols
            .lines()
            .find_map(|line| line.strip_suffix("esoc_main")?.trim_end_matches('_').strip_suffix(" T "))
            .unwrap();
        let found = run("llvm-dwarfdump", &format!("--lookup=0x{main}"));
        assert!(found.contains("(\"main\")") && found.contains("file 'a.shift'"), "{target}: {found}");
    }
}

#[test]
fn a_linux_executable_is_well_formed_and_nothing_in_it_is_both_written_and_run() {
    let is_linux = |target: &&Target| target.name().ends_with("linux") && has_tool(&["readelf", "--version"]);
    for &target in buildable_targets().iter().filter(is_linux) {
        for flags in [&[][..], &["-g"]] {
            let program = Program::named(target, SEVENS[5].0, SEVENS[5].1, flags);
            let mut readelf = program.folder.command("readelf");
            let report = finish(readelf.args(["--all", "--wide", "--debug-dump=frames"]).arg(&program.path), b"");
            assert_eq!(report.stderr, "", "{target}");
            assert!(report.text().contains("GNU_STACK") && !report.text().contains("RWE"), "{target}");

            let bytes = std::fs::read(&program.path).unwrap();
            let section_headers = usize::from_le_bytes(*bytes[0x28..].first_chunk().unwrap());
            assert_eq!(bytes[section_headers..][..64], [0; 64], "{target}");
        }
    }
}
