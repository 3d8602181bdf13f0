//! Every language on every target, and linking by hand.

use crate::harness::{Program, Running, SEVENS, buildable_targets, runnable_targets, rust_lld};
use crate::support::{ESOC, Folder, finish, has_tool};
use cranelift_object::object::{self, Object};
use esoc::Target;
use std::fs;
use std::io::Read;
use std::process::Stdio;

#[test]
fn every_language_runs_on_every_target() {
    for target in runnable_targets() {
        for (name, source) in SEVENS {
            assert_eq!(Program::named(target, name, source, &["-g"]).run(b"").expect_status(0).text(), "7\n", "{name}");
        }
    }
}

#[test]
fn running_out_of_stack_is_a_run_time_error_on_every_target() {
    let source = "Define a function called Dig. Dig. Say 1. Exit the function. Dig.";
    for target in runnable_targets() {
        let program = Program::named(target, "deep.41pp", source, &[]);
        // Only the macOS emulator reads the variable.
        let errors = finish(program.command().env("ESOC_LARGEST_MAPPING", "8000000"), b"").expect_status(70).stderr;
        assert!(errors.starts_with("deep.41pp:1:") && errors.contains("stack"), "{errors}");
    }
}

#[test]
fn a_build_gives_the_same_bytes_in_any_folder() {
    for &target in buildable_targets() {
        let build = || fs::read(&Program::new(target, ",#:;%^!.", &[]).path).unwrap();
        assert!(build() == build(), "{target}");
    }
}

#[test]
fn the_host_needs_nothing_and_gets_a_small_static_executable() {
    let folder = Folder::new();
    folder.write("cat.bpp", ",[.,]");
    finish(folder.command(ESOC).args(["build", "cat.bpp"]).env_clear(), b"").expect_status(0);
    let executable = folder.read("cat");
    assert!(executable.len() < 32_000, "{}", executable.len());
    let file = object::read::elf::ElfFile64::<object::Endianness>::parse(&*executable).unwrap();
    assert!(file.section_by_name(".interp").is_none() && file.section_by_name(".dynamic").is_none());
}

#[test]
fn a_program_that_esoc_runs_has_its_own_name_in_the_list_of_processes() {
    let folder = Folder::new();
    let mut esoc = folder.write("echo.b", "+.,").command(ESOC);
    let mut running =
        Running(esoc.args(["run", "echo.b"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
    running.0.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(fs::read_to_string(format!("/proc/{}/comm", running.0.id())).unwrap(), "echo\n");
}

/// Conditional branches reach 4 KiB on riscv64 and 1 MiB on aarch64, and riscv64's jumps 1 MiB.
#[test]
fn branches_reach_across_large_functions() {
    let lines = 30_000;
    let body: String = (0..lines).map(|line| format!("$A+$B|#{}>$A\n", line % 7 + 1)).collect();
    let source = format!("$B+#100>$B\n{body}$B_LT_#300?^1:#0\n_PRINT_ $A");
    let sum: i64 = (1..=3).flat_map(|iteration| (0..lines).map(move |line| iteration * 100 / (line % 7 + 1))).sum();
    for target in runnable_targets().filter(|target| !target.name().starts_with("x86_64")) {
        for level in ["-O0", "-O2"] {
            assert_eq!(Program::named(target, "far.shift", &source, &[level]).run(b"").text(), format!("{sum}\n"));
        }
    }
}

#[test]
fn an_object_and_its_runtime_link_by_hand() {
    let lld = rust_lld();
    // `macos.rs` links those with lld.
    for target in runnable_targets().filter(|target| !target.name().ends_with("macos")) {
        let folder = Folder::new();
        folder.write("seven.41pp", SEVENS[5].1);
        for (product, file) in [("obj", "seven.o"), ("runtime", "runtime.a")] {
            folder
                .esoc(&["build", "seven.41pp", "--target", target.name(), "--emit", product, "-o", file])
                .expect_status(0);
        }
        let (linker, flags) = match target.name() {
            _ if target == Target::host() => ("ld", "--gc-sections -o seven.exe"),
            "x86_64-windows" => {
                (lld.as_str(), "-flavor link /subsystem:console /entry:mainCRTStartup /nodefaultlib /out:seven.exe")
            }
            _ => (lld.as_str(), "-flavor gnu --gc-sections -o seven.exe"),
        };
        if has_tool(&["which", linker]) {
            finish(folder.command(linker).args(flags.split(' ')).args(["seven.o", "runtime.a"]), b"").expect_status(0);
            assert_eq!(Program { path: folder.path("seven.exe"), folder, target }.run(b"").text(), "7\n");
        }
    }
}
