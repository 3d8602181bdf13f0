//! However esoc ends, it leaves no process and no temporary file.

use crate::support::{ESOC, Folder, finish, wait_until};
use crate::{CAT, ENDLESS};
use rustix::process::{Pid, Signal, kill_process};
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

/// Runs the program as a child of its own, and notes that child's id.
const PARENT: &str = r#""$1" & echo $! >"$ID_FILE"; wait"#;
/// Becomes the program.
const WRAPPER: &str = r#"echo $$ >"$ID_FILE"; exec "$1""#;

fn esoc(folder: &Folder, runner: &str, arguments: &[&str]) -> Command {
    folder.write("endless.b", ENDLESS).write("endless.out", "").write("runner.sh", runner);
    fs::create_dir(folder.path("temporary")).unwrap();
    let mut command = folder.command(ESOC);
    command.args(arguments).arg(format!("--runner=sh '{}'", folder.path("runner.sh").display()));
    command.env("TMPDIR", folder.path("temporary")).env("ID_FILE", folder.path("id"));
    command
}

fn program_id(folder: &Folder) -> Option<u32> {
    fs::read_to_string(folder.path("id")).ok()?.strip_suffix('\n')?.parse().ok()
}

fn expect_nothing_left(folder: &Folder) {
    let status = format!("/proc/{}/status", program_id(folder).unwrap());
    wait_until(|| !fs::read_to_string(&status).is_ok_and(|status| !status.contains("zombie")));
    assert_eq!(folder.names("temporary"), [""; 0]);
}

fn terminate(mut command: Command, is_running: impl Fn(u32) -> bool) {
    let mut esoc = command.stdout(Stdio::null()).spawn().unwrap();
    wait_until(|| is_running(esoc.id()));
    kill_process(Pid::from_child(&esoc), Signal::TERM).unwrap();
    assert_eq!(esoc.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
}

#[test]
fn a_test_that_runs_over_is_killed_with_its_children() {
    let folder = Folder::new();
    finish(&mut esoc(&folder, PARENT, &["test", ".", "--timeout", "2"]), b"").expect_status(1);
    expect_nothing_left(&folder);
}

#[test]
fn a_signal_to_test_ends_the_programs_too() {
    let folder = Folder::new();
    terminate(esoc(&folder, PARENT, &["test", ".", "--timeout", "600"]), |_| program_id(&folder).is_some());
    expect_nothing_left(&folder);
}

#[test]
fn an_endless_program_ends_even_if_test_is_killed_outright() {
    let folder = Folder::new();
    let mut esoc = esoc(&folder, WRAPPER, &["test", ".", "--timeout", "1"]).stdout(Stdio::null()).spawn().unwrap();
    let about = |file: &str| program_id(&folder).and_then(|id| fs::read_to_string(format!("/proc/{id}/{file}")).ok());
    let is_confined = |limits: String| limits.lines().any(|line| line.contains("cpu") && !line.contains("unlimited"));
    wait_until(|| about("limits").is_some_and(is_confined));
    esoc.kill().unwrap();
    esoc.wait().unwrap();
    wait_until(|| about("status").is_none_or(|status| status.contains("zombie")));
}

#[test]
fn a_signal_to_run_reaches_a_program_under_a_runner() {
    let folder = Folder::new();
    terminate(esoc(&folder, WRAPPER, &["run", "endless.b"]), |_| program_id(&folder).is_some());
    expect_nothing_left(&folder);
}

#[test]
fn run_becomes_the_program_and_needs_no_temporary_folder() {
    let folder = Folder::new();
    let mut command = folder.write("endless.b", ENDLESS).command(ESOC);
    command.args(["run", "-w", "endless.b", "--", "-x", "y"]).env("TMPDIR", folder.path("missing"));
    terminate(command, |id| fs::read(format!("/proc/{id}/cmdline")).unwrap() == b"endless\0-x\0y\0");
}

#[test]
fn run_works_in_little_address_space() {
    let folder = Folder::new();
    let script = r#"ulimit -v 200000; exec "$0" run a.b"#;
    let ran = finish(folder.write("a.b", CAT).command("sh").args(["-c", script, ESOC]), b"small");
    assert_eq!(ran.expect_status(0).text(), "small");
}
