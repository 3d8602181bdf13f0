//! What `esoc test` finds, passes and fails.

mod cases;

use crate::support::{Finished, Folder};
use crate::{CAT, ENDLESS, ENDLESS_PRINTING, PRINT_A};

fn passing(finished: &Finished) -> Vec<&str> {
    finished.text().lines().filter_map(|line| line.strip_prefix("ok ")).map(str::trim).collect()
}

#[test]
fn each_way_to_fail_is_told_apart() {
    let folder = Folder::new();
    for (name, source) in
        [("wrong", PRINT_A), ("endless", ENDLESS), ("flood", ENDLESS_PRINTING), ("broken", "["), ("fault", ",<")]
    {
        folder.write(&format!("{name}.b"), source).write(&format!("{name}.out"), "B\n");
    }
    folder.write("endless.toml", "timeout = 0.2").write("fault.toml", "flags = '-O0'");
    folder.write("typo.b", "").write("typo.toml", "staus = 70");
    folder.write("quiet.b", "").write("quiet.toml", "stderr = 'noise'");
    let tested = folder.esoc(&["test", ".", "--timeout", "600"]).expect_status(1);
    let headlines: Vec<&str> = tested.text().lines().filter(|line| !line.starts_with(' ')).collect();
    let expected = [
        "FAIL    broken.b: it does not compile",
        "FAIL    endless.b: it timed out after 0.2 s",
        "FAIL    fault.b: it ended with status 70, not status 0",
        "FAIL    flood.b: it printed too much: the limit is 1048578 bytes of output",
        "FAIL    quiet.b: standard error lacks \"noise\"",
        "FAIL    typo.b: typo.toml is not valid",
        "FAIL    wrong.b: the output differs at line 1, byte 1",
        "0 passed, 7 failed",
    ];
    assert_eq!(headlines, expected);
    for detail in ["broken.b:1:1", "fault.b:1:2: error", "staus", "| -B\\n\n", "| +A\n"] {
        assert!(tested.text().contains(detail), "{detail}: {}", tested.text());
    }
    assert!(tested.stdout.len() < 5000);
}

#[test]
fn the_files_beside_a_program_say_what_is_expected() {
    let folder = Folder::new();
    folder.write("a.b", CAT).write("a.in", "shared").write("a.out", "shared");
    folder.write("a.bf", CAT).write("a.bf.in", "own").write("a.bf.out", "own");
    folder.write("bad.b", "]").write("bad.toml", "status = 1\nstderr = 'bad.b:1:1'");
    folder.write("eof.b", ",.").write("eof.out", [255]).write("eof.toml", "flags = ['--eof', 'minus-one']");
    folder.write("fault.b", ",<").write("fault.toml", "status = 70\nstderr = 'error'");
    folder.write("library.b", "[").write("notes.txt", "").write("notes.out", "");
    let tested = folder.esoc(&["test", ".", "a.b"]).expect_status(0);
    assert_eq!(passing(&tested), ["a.b", "a.bf", "bad.b", "eof.b", "fault.b"]);
}

#[test]
fn each_program_runs_in_its_own_empty_folder() {
    let folder = Folder::new();
    // Opens the file `a`, and prints 0 for success or 255 for failure.
    let open = format!(">{}<+#.", "+".repeat(97));
    folder.write("a", "").write("1.bpp", &open).write("1.out", [0]).write("1.toml", "flags = ['--create-files']");
    folder.write("2.bpp", &open).write("2.out", [255]);
    assert_eq!(passing(&folder.esoc(&["test", ".", "--jobs", "1"]).expect_status(0)).len(), 2);
}

#[test]
fn shards_split_what_the_filter_keeps() {
    let folder = Folder::new();
    for name in ["keep1", "keep2", "keep3", "other"] {
        folder.write(&format!("deep/{name}.b"), PRINT_A).write(&format!("deep/{name}.out"), "A");
    }
    let shard = |part| folder.esoc(&["test", ".", "--filter", "keep", "--shard", part]).expect_status(0);
    let [first, second, empty] = ["1/2", "2/2", "4/4"].map(shard);
    let digits = |shard| passing(shard).concat().matches(char::is_numeric).collect::<String>();
    assert_eq!([digits(&first), digits(&second), digits(&empty)], ["13", "2", ""]);
}

#[test]
fn finding_no_test_is_a_failure() {
    let folder = Folder::new();
    folder.write("bare/a.b", CAT).write("full/a.b", CAT).write("full/a.out", "");
    folder.esoc(&["test", "bare"]).expect_status(1).expect_message("found no test");
    folder.esoc(&["test", "bare/a.b"]).expect_status(1).expect_message("has no expected result");
    folder.esoc(&["test", "full", "--filter", "z"]).expect_status(1).expect_message("found no test");
    folder.esoc(&["test", "full", "missing"]).expect_status(1).expect_message("cannot read missing");
    folder.esoc(&["test", "full", "--runner", "./missing"]).expect_status(1).expect_message("cannot find ./missing");
}

#[test]
fn bless_writes_only_the_output_of_programs_that_end_well() {
    let folder = Folder::new();
    folder.write("new.b", PRINT_A).write("stale.b", PRINT_A).write("stale.b.out", "old").write("library.b", "");
    folder.write("twin.b", PRINT_A).write("twin.bf", "+.").write("twin.out", "A");
    folder.write("fault.b", "+.,<").write("fault.out", "old");
    let before = folder.names("");
    assert!(folder.esoc(&["test", ".", "--bless"]).expect_status(1).text().ends_with("5 passed, 1 failed\n"));
    let added: Vec<String> = folder.names("").into_iter().filter(|name| !before.contains(name)).collect();
    assert_eq!(added, ["new.out", "twin.bf.out"]);
    let outputs = ["new.out", "stale.b.out", "twin.out", "twin.bf.out", "fault.out"].map(|name| folder.read(name));
    assert_eq!(outputs, [&b"A"[..], b"A", b"A", b"\x01", b"old"]);
    assert_eq!(passing(&folder.esoc(&["test", "."])), ["new.b", "stale.b", "twin.b", "twin.bf"]);
}

#[cfg(unix)]
#[test]
fn a_timeout_shows_the_output_so_far() {
    let folder = Folder::new();
    folder.write("hang.bfpp", ">\"one\ntwo\"<[<]>[o>]+[]").write("hang.out", "");
    let tested = folder.esoc(&["test", ".", "--timeout", "1"]).expect_status(1);
    assert!(tested.text().contains("it timed out after 1 s\n        | one\n        | two\n"), "{}", tested.text());
}

#[test]
fn files_that_powershell_saved_are_read_or_named_as_the_cause() {
    let utf16 = |text: &str| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let folder = Folder::new();
    folder.write("a.b", PRINT_A).write("a.out", utf16("A"));
    folder.write("b.b", CAT).write("b.in", "\u{FEFF}x").write("b.out", "y");
    folder.write("c.b", ",<").write("c.toml", utf16("status = 70\r\n"));
    let tested = folder.esoc(&["test", "."]).expect_status(1);
    assert!(tested.text().contains("a.b: the output differs only in that the expected file is saved as UTF-16\n"));
    assert!(tested.text().contains("note: the input file starts with a byte-order mark"));
    assert_eq!(passing(&tested), ["c.b"]);
}

#[test]
fn check_takes_folders_and_checks_a_library_as_part_of_its_program() {
    let folder = Folder::new();
    folder.write("good/main.bfpp", "|size:3|@lib/half.bfpp ]").write("good/lib/half.bfpp", "#{size}[-");
    folder.write("good/notes.txt", "[").write("good/deep/a.shift", "!");
    assert_eq!(folder.esoc(&["check", "good"]).expect_status(0).stderr, "");
    folder.write("bad/deep/a.b", "[").write("bad/z.ppp", "(").write("bad/fine.shift", "!");
    folder.esoc(&["check", "good", "bad"]).expect_status(1).expect_message("a.b:1:1").expect_message("z.ppp:1:");
    folder.esoc(&["check", "bad", "--lang", "shift"]).expect_status(0);
    folder.write("ring/a.bfpp", "@b.bfpp").write("ring/b.bfpp", "@a.bfpp").write("none/notes.txt", "");
    folder.esoc(&["check", "ring"]).expect_status(1);
    folder.esoc(&["check", "none"]).expect_status(1).expect_message("found no program in none");
}

#[test]
fn brainfuck_goes_by_its_usual_names() {
    for name in ["brainfuck", "BF"] {
        assert_eq!(Folder::new().esoc(&["run", "--lang", name, "-e", PRINT_A]).expect_status(0).text(), "A");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn targets_come_in_lists_and_each_counts_once() {
    let (folder, host) = (Folder::new(), esoc::Target::host());
    folder.write("a.b", PRINT_A).write("a.out", "A");
    let tested = folder.esoc(&["test", ".", "--target", &format!("{host},{host}"), "--target", host.name()]);
    assert_eq!(passing(&tested), [format!("a.b ({host})")]);
    // With nothing on PATH it stops at the first emulator, by when it has chosen its targets.
    let all = crate::support::finish(
        folder.command(crate::support::ESOC).args(["test", ".", "--target", "all"]).env("PATH", ""),
        b"",
    );
    all.expect_status(1).expect_message("Leaving out aarch64-macos").expect_message("cannot find qemu-");
}
