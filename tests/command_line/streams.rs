//! esoc waits on a standard stream that is non-blocking.

use crate::PRINT_A;
use crate::support::{ESOC, Folder, wait_until};
use std::fs;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};

/// esoc's end, which is non-blocking, and the test's.
fn sockets() -> (UnixStream, UnixStream) {
    let (near, far) = UnixStream::pair().unwrap();
    near.set_nonblocking(true).unwrap();
    (near, far)
}

/// Starts esoc, and returns once it has met the stream: every thread then sleeps, or it has ended.
fn start(mut command: Command) -> Child {
    let esoc = command.spawn().unwrap();
    let is_idle = |status: String| status.contains("(sleeping)") || status.contains("(zombie)");
    wait_until(|| {
        let mut threads = fs::read_dir(format!("/proc/{}/task", esoc.id())).unwrap();
        threads.all(|thread| fs::read_to_string(thread.unwrap().path().join("status")).is_ok_and(is_idle))
    });
    esoc
}

/// The status, and what arrives on a stream that is full at first.
fn through_full_stream(folder: &Folder, arguments: &[&str], is_errors: bool) -> (Option<i32>, Vec<u8>) {
    let (mut near, mut far) = sockets();
    let filling: usize = std::iter::from_fn(|| near.write(&[0; 4096]).ok()).sum();
    let (mut command, stream) = (folder.command(ESOC), OwnedFd::from(near));
    command.args(arguments).stdout(Stdio::null()).stderr(Stdio::null());
    let _ = if is_errors { command.stderr(stream) } else { command.stdout(stream) };
    let mut esoc = start(command);
    let mut received = Vec::new();
    far.read_to_end(&mut received).unwrap();
    (esoc.wait().unwrap().code(), received.split_off(filling))
}

#[test]
fn source_that_is_late_is_waited_for() {
    let (near, mut far) = sockets();
    let (early, late) = PRINT_A.split_at(5);
    far.write_all(early.as_bytes()).unwrap();
    let mut command = Command::new(ESOC);
    command.args(["run", "--lang", "simplelang", "-"]).stdin(OwnedFd::from(near)).stdout(Stdio::piped());
    let esoc = start(command);
    far.write_all(late.as_bytes()).unwrap();
    drop(far);
    assert_eq!(esoc.wait_with_output().unwrap().stdout, b"A");
}

#[test]
fn everything_that_esoc_prints_arrives_once() {
    let folder = Folder::new();
    folder.write("a.b", PRINT_A).write("a.out", "A").write("long.b", ",[.,]".repeat(500));
    for arguments in [
        &["build", "long.b", "--emit", "asm"][..],
        &["build", "a.b", "-o", "-"],
        &["test", "a.b", "--format", "tap"],
        &["--help"],
        &["completions", "bash"],
    ] {
        let expected = folder.esoc(arguments).expect_status(0).stdout;
        assert!(through_full_stream(&folder, arguments, false) == (Some(0), expected), "{arguments:?}");
    }
}

#[test]
fn every_message_arrives_once() {
    let folder = Folder::new();
    folder.write("a.b", "]]]");
    for arguments in [&["check", "a.b"][..], &["build", "a.b", "--color=always"], &["build", "--no-such-flag"]] {
        let expected = folder.esoc(arguments);
        assert!(expected.stderr.contains("error"));
        assert_eq!(through_full_stream(&folder, arguments, true), (expected.status, expected.stderr.into_bytes()));
    }
}
