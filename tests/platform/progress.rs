//! What a slow build shows. A stand-in for Rust makes it as slow as the test needs.

use crate::harness::Running;
use crate::support::{ESOC, finish, has_tool, wait_until};
use crate::toolchains::{Machine, TARGET, WITH_TARGET};
use std::fs::{self, File};
use std::process::Stdio;

const COMPILING: &str = "echo '   Compiling core v0.0.0 (/somewhere)' >&2";

/// Runs a build on a pseudo-terminal, which `script` copies to the file `screen`.
fn start_on_terminal(machine: &Machine, flags: &str) -> Running {
    let path = machine.path.join(":");
    let mut script = machine.folder.command("script");
    let build = format!("stty cols 100; PATH='{path}' '{ESOC}' build cat.b {flags}");
    script.args(["--quiet", "--return", "--flush", "--command", &build, "/dev/null"]);
    script.envs([("TERM", "xterm"), ("SHELL", "/bin/sh"), ("ESOC_CACHE", "cache")]).stdin(Stdio::piped());
    Running(script.stdout(File::create(machine.folder.path("screen")).unwrap()).spawn().unwrap())
}

fn screen(machine: &Machine) -> String {
    String::from_utf8_lossy(&fs::read(machine.folder.path("screen")).unwrap()).into_owned()
}

#[test]
fn a_terminal_sees_the_stage_and_the_time_after_two_seconds_and_is_left_clean() {
    if !has_tool(&["script", "--version"]) {
        return;
    }
    let before = format!("{COMPILING}; until [ -e built ]; do sleep 0.05; done");
    let machine = Machine::new().with_rust("rust", "1.95.0", WITH_TARGET, &before);
    machine.folder.write("busy", "");
    let mut build = start_on_terminal(&machine, &format!("--target {TARGET} --emit runtime"));
    wait_until(|| screen(&machine).contains("s Optimising"));
    assert!(![" 0s ", " 1s "].iter().any(|early| screen(&machine).contains(early)), "{}", screen(&machine));

    fs::remove_file(machine.folder.path("busy")).unwrap();
    wait_until(|| screen(&machine).contains("s Building the runtime for riscv64-linux; this happens once (core)"));
    machine.folder.write("built", "");
    assert!(build.0.wait().unwrap().success());
    let screen = screen(&machine);
    assert!(screen.ends_with("\r\x1B[2K") && !screen.contains('\n'), "{screen:?}");
}

#[test]
fn a_log_sees_only_the_runtime_being_built() {
    let build = |format: &str| {
        let machine = Machine::new().with_rust("rust", "1.95.0", WITH_TARGET, &format!("{COMPILING}; sleep 2.5"));
        finish(machine.build_command().args(["--message-format", format]), b"").expect_status(0).stderr
    };
    assert_eq!(build("human"), "Building the runtime for riscv64-linux; this happens once\n  compiling core\n");
    assert_eq!(build("json"), "");
}
