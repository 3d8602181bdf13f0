//! Finding a toolchain and caching what it builds, with stand-ins for Rust.

use crate::harness::Running;
use crate::support::{ESOC, Finished, Folder, finish, wait_until};
use esoc::Target;
use std::process::{Command, Stdio};
use std::{fs, thread};

pub const TARGET: &str = "riscv64-linux";
const TRIPLE: &str = "riscv64gc-unknown-linux-gnu";
pub const WITH_TARGET: &str = "riscv64gc-unknown-linux-gnu/lib/libcore.rlib";
const WITH_SOURCE: &str = "src/rust/library/core/Cargo.toml";

/// A machine with an empty cache, and only the toolchains that it is given.
pub struct Machine {
    pub folder: Folder,
    pub path: Vec<String>,
}

impl Machine {
    pub fn new() -> Self {
        let folder = Folder::new();
        folder.write("cat.b", ",[.,]");
        Self { folder, path: Vec::new() }
    }

    /// Its cargo logs its arguments, runs `before`, and leaves a library that holds the toolchain's name.
    /// Its rustc does not answer while there is a file called `busy`.
    pub fn with_rust(mut self, name: &str, version: &str, component: &str, before: &str) -> Self {
        let (home, sysroot) =
            (self.folder.path("").display().to_string(), self.folder.path(name).display().to_string());
        let rustc = format!(
            "while [ -e {home}/busy ]; do /bin/sleep 0.05; done
            if [ $1 = --version ]; then echo rustc {version}; else echo {sysroot}; fi"
        );
        let products = format!("$CARGO_BUILD_BUILD_DIR/{TRIPLE}/release");
        let cargo = format!(
            "PATH=/usr/bin:/bin; cd {home}; echo \"$@\" >>log; {before}
            mkdir -p {products}; printf {name} >{products}/libesoc_runtime.a"
        );
        for (program, script) in [("rustc", rustc), ("cargo", cargo)] {
            // Were it written by this process, a child forked meanwhile would hold it open, and it would not run.
            self.folder.write("script", format!("#!/bin/sh\n{script}\n"));
            finish(self.folder.command("install").args(["-D", "script", &format!("{name}/bin/{program}")]), b"");
        }
        self.folder.write(&format!("{name}/lib/rustlib/{component}"), "");
        self.path.push(format!("{sysroot}/bin"));
        self
    }

    fn esoc(&self, arguments: &[&str]) -> Command {
        let mut command = self.folder.command(ESOC);
        command.args(arguments).env("PATH", self.path.join(":")).env("ESOC_CACHE", "cache");
        command
    }

    pub fn build_command(&self) -> Command {
        self.esoc(&["build", "cat.b", "--target", TARGET, "--emit", "runtime", "-o", "runtime.a"])
    }

    fn build(&self) -> Finished {
        finish(&mut self.build_command(), b"")
    }

    fn state(&self, target: &str) -> String {
        let listing = finish(&mut self.esoc(&["targets"]), b"").expect_status(0);
        listing.text().lines().find(|line| line.starts_with(target)).unwrap().to_owned()
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.path("log")).unwrap_or_default()
    }
}

#[test]
fn objects_need_no_toolchain() {
    let machine = Machine::new();
    for target in Target::all() {
        finish(&mut machine.esoc(&["build", "cat.b", "--target", target.name(), "--emit", "obj", "-o", "o"]), b"")
            .expect_status(0);
        let magic: &[u8] = match target.name().split_once('-').unwrap().1 {
            "linux" => b"\x7FELF",
            "windows" => b"\x64\x86",
            _ => b"\xCF\xFA\xED\xFE",
        };
        assert!(machine.folder.read("o").starts_with(magic), "{target}");
    }
}

#[test]
fn what_is_missing_is_named_with_the_command_that_mends_it() {
    let machine =
        Machine::new().with_rust("host-only", "1.95.0", "other", "").with_rust("old", "1.63.0", WITH_TARGET, "");
    let command = format!("`rustup target add {TRIPLE}`");
    assert!(machine.build().expect_status(1).stderr.contains(&command));
    assert!(machine.state(TARGET).contains("not ready") && machine.state(TARGET).contains(&command));
    assert!(machine.state("aarch64-macos").contains("untested"));
}

#[test]
fn a_target_that_is_not_ready_does_not_stop_the_others() {
    let machine = Machine::new();
    let built = finish(&mut machine.esoc(&["build", "cat.b", "--target", "all"]), b"").expect_status(1);
    built
        .expect_message("the runtime for aarch64-macos is not built")
        .expect_message("the runtime for x86_64-windows is not built");
    assert_eq!(machine.folder.names("dist"), [Target::host().name()]);
}

#[test]
fn the_runtime_is_built_once_by_the_toolchain_that_has_the_target() {
    let machine =
        Machine::new().with_rust("source", "1.96.0", WITH_SOURCE, "").with_rust("rustup", "1.100.0", WITH_TARGET, "");
    assert!(machine.state(TARGET).contains("on first use"));
    assert!(machine.build().expect_status(0).stderr.starts_with("Building the runtime for riscv64-linux"));
    assert_eq!(machine.build().expect_status(0).stderr, "");
    assert!(machine.state(TARGET).contains("runtime cached"));
    assert_eq!(machine.folder.read("runtime.a"), b"rustup");
    assert!(machine.log().lines().count() == 1 && !machine.log().contains("build-std"));
}

#[test]
fn a_toolchain_that_fails_is_quoted() {
    let machine = Machine::new().with_rust("rust", "1.95.0", WITH_SOURCE, "echo error: offline >&2; exit 1");
    assert!(machine.build().expect_status(1).stderr.contains("error: offline"));
    assert!(machine.log().contains("build-std") && machine.state(TARGET).contains("on first use"));
}

#[test]
fn a_killed_build_leaves_a_cache_that_two_more_can_share() {
    // The first cargo outlives esoc until its standard error, which esoc read, is closed.
    let before = "if mkdir first; then while sleep 0.05; do echo >&2 || exit 1; done; fi";
    let machine = Machine::new().with_rust("rust", "1.95.0", WITH_TARGET, before);
    let first = Running(machine.build_command().stderr(Stdio::null()).spawn().unwrap());
    wait_until(|| machine.folder.path("first").exists());
    thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| machine.build().expect_status(0));
        }
        drop(first);
    });
    assert_eq!(machine.folder.read("runtime.a"), b"rust");
    assert_eq!(machine.log().lines().count(), 2);
}
