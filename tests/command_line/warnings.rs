//! What would otherwise be dropped in silence, or be explained wrongly.

use crate::PRINT_A;
use crate::support::{ESOC, Folder, finish};

#[test]
fn arguments_that_a_program_cannot_read_get_a_warning() {
    let folder = Folder::new();
    folder.write("a.b", PRINT_A).write("a.41pp", "Say 1.");
    let run = folder.esoc(&["run", "a.b", "--deny-warnings", "--", "--cell-bits"]).expect_status(0);
    assert_eq!(run.expect_message("warning: the arguments after `--` are not used").text(), "A");
    assert_eq!(folder.esoc(&["run", "a.b", "-w", "--", "x"]).expect_status(0).stderr, "");
    assert_eq!(folder.esoc(&["run", "a.41pp", "--", "x"]).expect_status(0).stderr, "");
    assert!(!folder.esoc(&["run", "a.b", "--quiet"]).expect_status(2).stderr.contains("-- --quiet"));
    folder.esoc(&["run", "a.41pp", "--quiet"]).expect_status(2).expect_message("-- --quiet");
}

#[test]
fn saved_flags_that_run_does_not_use_get_a_warning() {
    let folder = Folder::new();
    folder.write("a.b", PRINT_A).write("a.toml", "flags = '-O1 --cell-size 16 --eof -1 --max-steps 1M'");
    let run =
        folder.esoc(&["run", "a.b", "--eof", "zero"]).expect_status(0).expect_message("warning: a.toml has flags");
    assert_eq!(run.expect_message("add --cell-bits 16\n").text(), "A");
    assert_eq!(folder.esoc(&["run", "a.b", "--eof=-1", "--cell-bits=32"]).expect_status(0).stderr, "");
    assert_eq!(folder.write("a.toml", "not TOML").esoc(&["run", "a.b"]).expect_status(0).text(), "A");
}

#[test]
fn a_test_takes_language_flags_as_defaults() {
    let folder = Folder::new();
    folder
        .write("default.b", ",.")
        .write("default.out", [255])
        .write("other.shift", "_PRINT_ #1")
        .write("other.out", "1\n");
    folder.write("own.b", ",.").write("own.out", [0]).write("own.toml", "flags = ['--eof', 'zero']");
    folder.write("named.b", "#7p").write("named.out", "7").write("named.toml", "flags = '--lang=brainfck++'");
    assert_eq!(folder.esoc(&["test", ".", "--eof", "minus-one"]).expect_status(0).stderr, "");
    folder.esoc(&["test", "other.shift", "--eof", "zero"]).expect_status(0).expect_message("--eof means nothing");
}

#[test]
fn a_start_off_the_tape_mentions_its_length() {
    Folder::new().write("a.b", "").esoc(&["run", "a.b", "--start", "1M"]).expect_status(2).expect_message("--cells");
}

#[cfg(unix)]
#[test]
fn a_limit_on_the_size_of_files_is_reported() {
    let folder = Folder::new();
    folder.write("a.b", PRINT_A);
    for command in ["run", "build"] {
        let mut shell = folder.command("sh");
        shell.args(["-c", "ulimit -f 1; exec \"$@\"", "sh", ESOC, command, "a.b"]);
        finish(&mut shell, b"").expect_status(1).expect_message("error: cannot ");
    }
    assert_eq!(folder.names(""), ["a.b"]);
}

#[test]
fn imports_can_be_denied() {
    let folder = Folder::new();
    folder.write("a.bfpp", "@secret.bfpp").write("b.bfpp", "|x:@missing.bfpp |{x}").write("secret.bfpp", "hidden]");
    for (program, what) in [("a.bfpp", "import"), ("a.bfpp", "file,net"), ("b.bfpp", "import")] {
        let checked = folder.esoc(&["check", program, "--deny", what]).expect_status(1);
        assert!(!checked.expect_message("imports are not allowed").stderr.contains("hidden"));
    }
    folder.esoc(&["check", "a.bfpp", "--deny", "net"]).expect_status(1).expect_message("hidden");
}

#[cfg(target_os = "linux")]
#[test]
fn a_test_that_times_out_names_its_loop() {
    let folder = Folder::new();
    folder.write("a.b", "++[-]+\n[>+[>+<-]<]").write("a.out", "");
    folder.write("b.shift", "#1>$A\n$A+#1>$A\n$A%#9>$A\n^2").write("b.out", "");
    folder
        .write("c.41pp", "Define a number called _n.\nWhile true:\n    Set the value of _n to (_n + 1) % 9.")
        .write("c.out", "");
    for program in ["a.b", "b.shift", "c.41pp"] {
        // On a loaded machine a program may get too little of the processor in a second to be sampled.
        let reports = ["1", "4", "16"].into_iter().map(|seconds| folder.esoc(&["test", program, "--timeout", seconds]));
        let note = format!("it was in the loop at {program}:2:1");
        assert!(reports.inspect(|report| println!("{}", report.text())).any(|report| report.text().contains(&note)));
    }
}
