//! A build writes its whole output or nothing, and harms no other file.

use crate::support::{ESOC, Folder, finish};
use crate::{CAT, PRINT_A};
use std::fs::{self, File, Permissions};
use std::io::{Read, Write};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::Stdio;

#[test]
fn no_name_for_a_source_can_be_the_output() {
    let folder = Folder::new();
    folder.write("main.bfpp", "@part.bfpp\n").write("part.bfpp", "#1p").write("script", CAT);
    symlink("main.bfpp", folder.path("soft")).unwrap();
    symlink(".", folder.path("here")).unwrap();
    fs::hard_link(folder.path("part.bfpp"), folder.path("hard")).unwrap();
    for output in ["main.bfpp", "./main.bfpp", "part.bfpp", "soft", "hard", "here/part.bfpp"] {
        for emit in ["exe", "ir"] {
            folder
                .esoc(&["build", "main.bfpp", "--emit", emit, "-o", output])
                .expect_status(1)
                .expect_message("source");
        }
    }
    folder.esoc(&["build", "script", "--lang", "simplelang"]).expect_status(1).expect_message("source");
    let mut redirected = folder.command(ESOC);
    redirected.args(["build", "-", "--lang", "simplelang", "-o", "script"]);
    assert_eq!(redirected.stdin(File::open(folder.path("script")).unwrap()).output().unwrap().status.code(), Some(1));
    let sources = ["main.bfpp", "part.bfpp", "script"].map(|name| folder.read(name));
    assert_eq!(sources, [&b"@part.bfpp\n"[..], b"#1p", CAT.as_bytes()]);
}

#[test]
fn an_output_that_cannot_be_written_is_named_and_left_alone() {
    let folder = Folder::new();
    folder.write("a.b", CAT).write("folder/kept", "").write("locked", "old");
    fs::set_permissions(folder.path("locked"), Permissions::from_mode(0o444)).unwrap();
    symlink("loop", folder.path("loop")).unwrap();
    for output in ["folder", "locked", "loop", "missing/a", "a.b/a", "new/"] {
        let built = folder.esoc(&["build", "a.b", "-o", output]).expect_status(1);
        assert!(!built.expect_message(&format!("cannot write {output}: ")).stderr.contains(".esoc-"));
    }
    assert_eq!(folder.names(""), ["a.b", "folder", "locked", "loop"]);
    assert_eq!(folder.read("locked"), b"old");
}

#[test]
fn a_failed_build_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("a", "old").write("a.b", "[").esoc(&["build", "a.b"]).expect_status(1);
    assert_eq!(folder.read("a"), b"old");
}

#[test]
fn a_build_that_is_stopped_while_it_writes_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("a", "old").write("a.b", CAT);
    // Passing the limit on file size fails the write, whether or not the signal is ignored.
    let build = |setup: &str| {
        let script = format!("{setup}; ulimit -c 0; ulimit -f 1; exec \"$0\" build a.b");
        finish(folder.command("sh").args(["-c", &script, ESOC]), b"")
    };
    build("trap '' XFSZ").expect_status(1).expect_message("cannot write a: ");
    build(":").expect_status(1).expect_message("cannot write a: ");
    assert_eq!(folder.read("a"), b"old");
    if cfg!(target_os = "linux") {
        assert_eq!(folder.names(""), ["a", "a.b"]);
    }
}

#[test]
fn a_link_or_a_pipe_stays_what_it_is() {
    let folder = Folder::new();
    let executable = fs::read(folder.build("a.b", PRINT_A, &[])).unwrap();
    symlink("behind", folder.path("link")).unwrap();
    folder.esoc(&["build", "a.b", "-o", "link"]).expect_status(0);
    assert!(folder.path("link").is_symlink() && folder.read("behind") == executable);

    finish(folder.command("mkfifo").arg("pipe"), b"").expect_status(0);
    let mut build = folder.command(ESOC).args(["build", "a.b", "-o", "pipe"]).spawn().unwrap();
    assert!(folder.read("pipe") == executable && build.wait().unwrap().success());
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());

    // Only now is it known to be safe to name a device.
    folder.esoc(&["build", "a.b", "-o", "/dev/null"]).expect_status(0);
    assert!(fs::metadata("/dev/null").unwrap().file_type().is_char_device());
    for output in ["-", "/dev/stdout"] {
        assert!(folder.esoc(&["build", "a.b", "-o", output]).stdout == executable);
    }
}

#[test]
fn a_running_executable_is_replaced_and_runs_on() {
    let folder = Folder::new();
    let executable = folder.build("a.b", CAT, &[]);
    let mut old = folder.command(executable).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    assert_eq!(folder.build_and_run("a.b", PRINT_A, &[], b"").text(), "A");
    old.stdin.take().unwrap().write_all(b"old").unwrap();
    let mut echoed = String::new();
    old.stdout.take().unwrap().read_to_string(&mut echoed).unwrap();
    assert!(echoed == "old" && old.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_listing_meets_a_full_disk_or_a_closed_pipe_without_a_panic() {
    let folder = Folder::new();
    folder.write("a.b", CAT);
    let list = |stream: Stdio| {
        let ended = folder.command(ESOC).args(["build", "a.b", "--emit", "asm"]).stdout(stream).output().unwrap();
        (ended.status.code().unwrap(), String::from_utf8(ended.stderr).unwrap())
    };
    let (status, message) = list(File::options().write(true).open("/dev/full").unwrap().into());
    assert!(status == 1 && message.contains("no space left"), "{message}");
    // A socket, since a child that another test is starting could hold a pipe open.
    let (socket, _peer) = std::os::unix::net::UnixStream::pair().unwrap();
    socket.shutdown(std::net::Shutdown::Write).unwrap();
    assert_eq!(list(std::os::fd::OwnedFd::from(socket).into()), (141, String::new()));
}
