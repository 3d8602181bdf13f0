//! `esoc profile`. Each program has a loop that does nine tenths of its work, or more where
//! chance could otherwise put the loop around it first.

use crate::support::{ESOC, Folder, finish, wait_until};
use rustix::process::{Pid, Signal, kill_process_group};
use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

const FORTYONE: &str = "\
Define a function called the step after _x that takes a number called _x and outputs a number.
    Exit the function and output (_x * 1.0001 + 1 / 7) rounded to 30 places.
Define a number called _x.
For each _round from 1 to 1000:
    For each _i from 1 to 100: Set the value of _x to (the step after _i).
    For each _i from 1 to 4500: Set the value of _x to (the step after _i).
Say _x rounded. Say 1 / 0. [</code><script>alert(1)</script>]
";

/// The place in the first row of a table.
fn first_of<'a>(title: &str, report: &'a str) -> &'a str {
    let table = report.split_once(&format!("own  {title}\n")).unwrap_or_else(|| panic!("{report}")).1;
    table.split_whitespace().nth(2).unwrap()
}

#[test]
fn the_hot_loop_of_a_tape_program_comes_first() {
    // Each iteration adds to every cell of a long row, which no pass can skip.
    let walks = |iterations: usize| format!(">{}[>>>[>+>]<<[<<]<-]<", "+".repeat(iterations));
    let source = format!(">>>>>{}<<[<<]<<<\n,[>,[\n{}\n{}\n-]<-]", "+>>".repeat(1_000), walks(1), walks(39));
    let folder = Folder::new();
    let input = [&[60][..], &[255; 60]].concat();
    let report =
        finish(folder.write("a.b", source).command(ESOC).args(["profile", "a.b"]), &input).expect_status(0).stderr;
    assert!(["Loops", "Lines"].iter().all(|title| first_of(title, &report).starts_with("a.b:4:")), "{report}");
}

#[test]
fn the_hot_loop_of_numbered_lines_comes_first() {
    let iterations =
        |count: u32, line: u32| format!("#0>$I\n($R*#75+#74)%#65537>$R\n$I+#1>$I\n$I _LT_ #{count}?^{line}:#0\n");
    let source = iterations(10_000_000, 2) + &iterations(90_000_000, 6) + "_PRINT_ $I";
    let profiled = Folder::new().write("a.shift", source).esoc(&["profile", "a.shift"]).expect_status(0);
    assert_eq!((profiled.text(), first_of("Loops", &profiled.stderr)), ("90000000\n", "a.shift:6:1"));
}

#[test]
fn time_in_calls_and_in_the_runtime_goes_to_the_loop_even_after_an_error() {
    let folder = Folder::new();
    for level in ["-O1", "-O2"] {
        let profiled = folder.write("a.41pp", FORTYONE).esoc(&["profile", "a.41pp", level, "--html", "heat.html"]);
        let profiled = profiled.expect_status(70).expect_message("cannot divide by zero");
        let firsts = ["Loops", "Functions", "Lines"].map(|title| first_of(title, &profiled.stderr));
        assert_eq!(
            (profiled.text(), firsts),
            ("4501\n", ["a.41pp:6:5", "a.41pp:1:26", "a.41pp:2:5"]),
            "{}",
            profiled.stderr
        );
    }
    let page = String::from_utf8(folder.read("heat.html")).unwrap();
    assert!(page.contains("&lt;/code&gt;&lt;script&gt;alert(1)") && !page.contains("<script"));
    assert!(page.contains(r#"<tr id="f0l2" style="--heat:1.00">"#), "{page}");
    folder.esoc(&["profile", "a.41pp", "--html", "a.41pp"]).expect_status(1).expect_message("would overwrite");
}

#[test]
fn the_report_follows_an_interruption() {
    let folder = Folder::new();
    fs::create_dir(folder.write("a.b", "+\n[]").path("temporary")).unwrap();
    // Tests that were started in the background inherit an ignored SIGINT.
    let mut command = folder.command("env");
    command.args(["--default-signal", ESOC, "profile", "a.b"]).env("TMPDIR", folder.path("temporary")).process_group(0);
    let child = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let logged = || {
        Some(
            fs::metadata(folder.path("temporary").join(folder.names("temporary").first()?).join("samples")).ok()?.len(),
        )
    };
    wait_until(|| logged().is_some_and(|bytes| bytes > 0));
    let heading = logged();
    wait_until(|| logged() > heading.map(|bytes| bytes + 200));
    kill_process_group(Pid::from_child(&child), Signal::INT).unwrap();

    let ended = child.wait_with_output().unwrap();
    assert_eq!(first_of("Loops", &String::from_utf8_lossy(&ended.stderr)), "a.b:2:1");
    assert_eq!((ended.status.signal(), folder.names("temporary").len()), (Some(Signal::INT.as_raw()), 0));
}
