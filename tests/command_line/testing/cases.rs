//! Several cases of one program, and the files that take part in no test.

use super::passing;
use crate::support::{Finished, Folder};
use crate::{CAT, PRINT_A};
use serde_json::{Value, json};

fn lines(finished: &Finished) -> Vec<&str> {
    finished.text().lines().collect()
}

/// One test, which imports a library, among files that take part in none.
fn untidy() -> Folder {
    let folder = Folder::new();
    folder.write("main.bfpp", "@lib/text.bfpp {a}").write("main.out", "A").write("lib/text.bfpp", "|a:'Ao|");
    folder.write("broken.b", "[").write("gone.out", "").write("gone.toml", "status = 70").write("main.old.out", "");
    folder.write("main.new.in", "").write("Cargo.toml", "[package]").write("notes.txt", "");
    folder
}

#[test]
fn what_is_skipped_is_named_and_counted() {
    let expected = [
        "ok      main.bfpp",
        "skipped broken.b: it has no expected result",
        "skipped gone.out: it belongs to no program",
        "skipped gone.toml: it belongs to no program",
        "skipped lib/text.bfpp: it has no expected result, but a tested program imports it",
        "skipped main.bfpp [new]: it has no expected result",
        "skipped main.old.out: it belongs to no program; a case needs main.old.in or main.old.toml too",
        "6 skipped: 3 with no expected result, 3 with no program",
        "1 passed, 0 failed",
    ];
    let folder = untidy();
    let tested = folder.esoc(&["test", "."]).expect_status(0);
    assert_eq!(tested.text().replace('\\', "/").lines().collect::<Vec<_>>(), expected);

    let report: Value = serde_json::from_slice(&folder.esoc(&["test", ".", "--format", "json"]).stdout).unwrap();
    assert_eq!(
        (&report["passed"], &report["failed"], report["tests"].as_array().unwrap().len()),
        (&json!(1), &json!(0), 1)
    );
    let kinds: Vec<_> = report["skipped"].as_array().unwrap().iter().map(|each| &each["kind"]).collect();
    assert_eq!(kinds, ["untested", "unclaimed", "unclaimed", "imported", "untested", "unclaimed"]);
    let tap = folder.esoc(&["test", ".", "--format", "tap"]);
    assert!(tap.text().contains("\n1..7\n") && tap.text().contains("\nok 2 - broken.b # SKIP it has no"));
    assert_eq!(folder.esoc(&["test", ".", "--format", "junit"]).text().matches("<skipped").count(), 6);
}

#[test]
fn strict_fails_all_that_is_skipped_but_imports_and_only_in_one_shard() {
    let folder = untidy();
    let tested = folder.esoc(&["test", ".", "--strict"]).expect_status(1);
    assert!(tested.text().contains("FAIL    broken.b: it has no expected result\n"));
    assert!(tested.text().ends_with("1 skipped: 1 with no expected result\n1 passed, 5 failed\n"));
    folder.esoc(&["test", ".", "--strict", "--shard", "1/2"]).expect_status(1);
    folder.esoc(&["test", ".", "--strict", "--shard", "2/2"]).expect_status(0);
    std::fs::remove_file(folder.path("main.new.in")).unwrap();
    folder.esoc(&["test", "main.bfpp", "lib", "--strict"]).expect_status(0);
}

#[cfg(target_os = "linux")]
#[test]
fn an_expected_result_in_other_letters_is_pointed_out() {
    let folder = Folder::new();
    folder.write("d.b", PRINT_A).write("D.OUT", "A");
    let message = "D.OUT is not used: it belongs to no program; letter case matters, so call it d.out";
    folder.esoc(&["test", "."]).expect_status(1).expect_message(message).expect_message("d.b has no expected result");
}

#[test]
fn a_case_runs_as_its_program_does_unless_it_says_otherwise() {
    let folder = Folder::new();
    folder.write("a.b", ",.,.").write("a.toml", "flags = '--eof unchanged'").write("a.in", "x");
    folder.write("a.one.in", "1").write("a.one.out", "11");
    folder.write("a.b.v1.2.in", "2").write("a.v1.2.out", "22");
    folder.write("a.zero.toml", "flags = []").write("a.b.zero.out", "x\0");
    // These are another program's, and no case of `a.b`.
    folder.write("a.twin.b", CAT).write("a.twin.in", "t").write("a.twin.out", "t");
    folder.write("a.twin.more.in", "m").write("a.twin.more.out", "m");
    let tested = folder.esoc(&["test", ".", "--strict"]).expect_status(0);
    assert_eq!(passing(&tested), ["a.b [one]", "a.b [v1.2]", "a.b [zero]", "a.twin.b", "a.twin.b [more]"]);
    assert_eq!(passing(&folder.esoc(&["test", "a.b", "--filter", "zero"])), ["a.b [zero]"]);
}

#[cfg(unix)]
#[test]
fn cases_share_a_build_where_their_flags_agree_and_get_their_arguments() {
    let folder = Folder::new();
    folder.write("a.b", CAT).write("a.1.in", "").write("a.2.toml", "args = ['two words', '-x']");
    folder.write("a.3.toml", "flags = '-O0'");
    // The runner prints the executable's path and the arguments, and `--bless` saves them.
    folder.esoc(&["test", ".", "--bless", "--runner", "printf %s|"]).expect_status(0);
    let [first, second, third] =
        [1, 2, 3].map(|case| String::from_utf8(folder.read(&format!("a.{case}.out"))).unwrap());
    assert_eq!(second, format!("{first}two words|-x|"));
    assert_ne!(first, third);
}

#[test]
fn bless_fills_in_a_case_that_has_only_its_input() {
    let folder = Folder::new();
    folder.write("a.b", CAT).write("a.full.in", "text").write("a.empty.in", "").write("a.old.out", "old");
    let blessed = folder.esoc(&["test", ".", "--bless"]).expect_status(0);
    assert_eq!(lines(&blessed)[..2], ["blessed a.b [empty]", "blessed a.b [full]"]);
    assert_eq!(["a.full.out", "a.empty.out", "a.old.out"].map(|name| folder.read(name)), [&b"text"[..], b"", b"old"]);
    assert!(!folder.path("a.out").exists());
}
