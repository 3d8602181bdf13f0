//! `build`, `run` and `check`: their inputs, results and statuses.

use crate::support::{ESOC, Folder, finish};
use crate::{CAT, PRINT_A};
use std::env::consts::EXE_SUFFIX;

#[test]
fn the_output_is_named_after_the_source_in_the_current_folder() {
    let folder = Folder::new();
    folder.write("src/é v1.2.BF", PRINT_A).esoc(&["build", "src/é v1.2.BF"]).expect_status(0);
    let name = format!("é v1.2{EXE_SUFFIX}");
    assert_eq!(folder.names(""), ["src", &name]);
    assert_eq!(finish(&mut folder.command(folder.path(&name)), b"").text(), "A");
    folder.esoc(&["build", "src/é v1.2.BF", "--emit", "obj", "--target", "x86_64-windows"]).expect_status(0);
    assert!(folder.read("é v1.2.obj").starts_with(&[0x64, 0x86]));
}

#[test]
fn source_comes_from_the_command_line_or_standard_input() {
    let folder = Folder::new();
    assert_eq!(folder.esoc(&["run", "--lang", "simplelang", "-e", "--."]).expect_status(0).stdout, [254]);
    let piped = finish(folder.command(ESOC).args(["build", "--lang", "SimpleLang", "-"]), PRINT_A.as_bytes());
    piped.expect_status(0);
    assert_eq!(finish(&mut folder.command(folder.path(&format!("main{EXE_SUFFIX}"))), b"").text(), "A");
}

#[test]
fn a_listing_goes_to_standard_output_or_to_a_file() {
    let folder = Folder::new();
    folder.write("cat.b", CAT);
    for listing in ["ir", "clif", "asm"] {
        let printed = folder.esoc(&["build", "cat.b", "--emit", listing]).expect_status(0);
        folder.esoc(&["build", "cat.b", "--emit", listing, "-o", "listing"]).expect_status(0);
        assert!(!printed.text().is_empty() && printed.stdout == folder.read("listing"));
    }
    assert_eq!(folder.names(""), ["cat.b", "listing"]);
}

#[test]
fn run_passes_streams_and_status_through() {
    let folder = Folder::new();
    folder.write("src/cat.b", ",[.,]<");
    let ran = finish(folder.command(ESOC).args(["run", "-O0", "src/cat.b"]), b"\xFF\r\n").expect_status(70);
    assert_eq!(ran.stdout, b"\xFF\r\n");
    assert!(ran.stderr.lines().last().unwrap().starts_with("cat.b:1:6: error: "), "{}", ran.stderr);
    assert_eq!(folder.names(""), ["src"]);
}

#[cfg(unix)]
#[test]
fn run_gives_a_runner_the_arguments_after_the_executable() {
    let folder = Folder::new();
    folder.write("-cat.b", CAT);
    let runner = r#"--runner=sh -c 'shift; printf "<%s>" "$0" "$@"' C:\tools"#;
    for source in [&["./-cat.b", "--"][..], &["--", "-cat.b"], &["--lang=simplelang", "-e", CAT, "--"]] {
        let ran = folder.esoc(&[&["run", runner], source, &["-O9", "", "a b", "--"]].concat()).expect_status(0);
        assert_eq!(ran.text(), r"<C:\tools><-O9><><a b><-->");
    }
}

#[test]
fn check_reads_every_file_and_writes_nothing() {
    let folder = Folder::new();
    folder.write("good.b", CAT).write("open.b", "[").write("closed.b", "\n]");
    folder.esoc(&["check", "good.b"]).expect_status(0);
    let checked = folder.esoc(&["check", "open.b", "missing.b", "closed.b", "good.b"]).expect_status(1);
    checked.expect_message("open.b:1:1").expect_message("cannot read missing.b").expect_message("closed.b:2:1");
    assert_eq!(folder.names(""), ["closed.b", "good.b", "open.b"]);
}

#[test]
fn the_same_source_gives_the_same_bytes_anywhere() {
    let (first, second) = (Folder::new(), Folder::new());
    first.build("cat.b", CAT, &[]);
    second.build("deep/er/cat.b", CAT, &[]);
    assert!(first.read("cat.b.exe") == second.read("deep/er/cat.b.exe"));
}

#[test]
fn a_usage_error_says_what_would_work() {
    let folder = Folder::new();
    folder.write("a.b", CAT).write("a.ppp", "").write("a.shfit", "");
    let foreign = esoc::Target::all().find(|&target| target != esoc::Target::host()).unwrap().name();
    for (arguments, message) in [
        (&["build", "a.shfit"][..], "did you mean .shift?"),
        (&["build", "a.txt"], ".bpp (simplelang++)"),
        (&["build", "a.b", "--lang", "plus"], "did you mean plus++?"),
        (&["build", "a.b", "--lang", "simplelnag"], "did you mean simplelang?"),
        (&["build", "a.b", "--target", "aarch64-linx"], "aarch64-linux"),
        (&["build", "a.b", "--target", foreign, "--cpu", "native"], "--cpu native"),
        (&["build", "a.b", "--cells", "10", "--start", "10"], "off the tape"),
        (&["build", "a.b", "-O3"], "0, 1, 2"),
        (&["run", "a.ppp", "--cell-bits", "16"], "--cell-bits means nothing in Plus++"),
        (&["run", "-e", "+"], "-e needs --lang"),
        (&["run", "a.b", "-e", "+"], "cannot be used with"),
        (&["check", "-"], "needs --lang"),
        (&["test", ".", "--shard", "3/2"], "from 1 to N"),
        (&["test", ".", "--timeout", "0"], "above 0"),
        (&["a.b"], "esoc run a.b"),
        (&[], "Examples:"),
    ] {
        folder.esoc(arguments).expect_status(2).expect_message(message);
    }
    assert_eq!(folder.names(""), ["a.b", "a.ppp", "a.shfit"]);
}

#[test]
fn help_completions_and_the_manual_know_the_commands() {
    let folder = Folder::new();
    for command in ["build", "run", "check", "test", "completions"] {
        let help = folder.esoc(&[command, "--help"]).expect_status(0);
        assert!(help.text().contains(&format!("Examples:\n  esoc {command} ")), "{}", help.text());
    }
    for shell in ["bash", "zsh", "fish"] {
        let script = folder.esoc(&["completions", shell]).expect_status(0);
        assert!(["cell-bits", "riscv64-linux", "brainfck++"].iter().all(|word| script.text().contains(word)));
    }
    let manual = folder.esoc(&["manual"]).expect_status(0);
    assert!([".TH esoc 1", "ESOC TEST", r"\-\-shard"].iter().all(|word| manual.text().contains(word)));
}
