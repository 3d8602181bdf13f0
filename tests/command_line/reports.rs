//! Real consumers read the reports of `esoc test`, whatever the programs print and are called.

use crate::CAT;
use crate::support::{ESOC, Folder, finish, has_tool};
use serde_json::Value;

const NAME: &str = if cfg!(unix) { "<a b=\"&\"> \\# TODO\nok 9 \x1B\u{FFFE}" } else { "a & b # TODO" };
const PRINTED: &[u8] = b"]]></failure>\nok 3\nBail out!\n::error::##[error]\x1B[2J\x01\xFF\xEF\xBF\xBF\xE2\x80\xA8\r\n";

/// Saves the report on one failing test and one passing.
fn report(format: &str) -> Folder {
    let folder = Folder::new();
    folder.write(&format!("{NAME}.b"), CAT).write(&format!("{NAME}.in"), PRINTED).write(&format!("{NAME}.out"), "");
    folder.write("z.b", "").write("z.out", "");
    let tested = folder.esoc(&["test", ".", "--format", format]).expect_status(1);
    assert!(!tested.text().contains(|character: char| character.is_control() && character != '\n'));
    folder.write("report", tested.stdout);
    folder
}

#[test]
fn nothing_that_a_program_prints_is_a_workflow_command() {
    let folder = Folder::new();
    // The first line is the same in both, so a diff shows it after nothing but a blank.
    folder.write("##[group].b", CAT).write("##[group].in", "::error::one\n##[error]two ##vso[task.complete]");
    folder.write("##[group].out", "::error::one\n").write("##[endgroup].out", "");
    for format in ["human", "junit", "tap", "json", "github"] {
        let tested = folder.esoc(&["test", ".", "--format", format]).expect_status(1);
        let (text, commands) = (tested.text(), if format == "github" { 2 } else { 0 });
        assert!(text.contains("error]two") && !text.contains("##[") && !text.contains("##vso["), "{text}");
        assert_eq!(text.lines().filter(|line| line.trim_start().starts_with("::")).count(), commands, "{text}");
    }
}

#[test]
fn annotations_have_the_place_and_the_path_from_the_top_of_the_checkout() {
    let folder = Folder::new();
    folder
        .write("deep/a,1.b", "+\n[")
        .write("deep/a,1.out", "")
        .write("deep/fault.b", ",\n<")
        .write("deep/fault.out", "");
    folder
        .write("deep/wrong.b", CAT)
        .write("deep/wrong.x.in", "100%")
        .write("deep/wrong.x.out", "")
        .write("deep/z.b", "");
    let run = |arguments: &[&str]| {
        let mut command = folder.command(ESOC);
        finish(command.args(arguments).current_dir(folder.path("deep")).env("GITHUB_WORKSPACE", folder.path("")), b"")
    };
    let tested = run(&["test", "./../deep", "--format", "github"]).expect_status(1);
    let annotations: Vec<_> = tested.text().lines().filter(|line| line.starts_with("::")).collect();
    let places: Vec<_> = annotations.iter().map(|line| line.split(",title=").next().unwrap()).collect();
    let expected = [
        "::error file=deep/a%2C1.b,line=2,col=1",
        "::error file=deep/fault.b,line=2,col=1",
        "::error file=deep/wrong.b",
        "::warning file=deep/z.b",
    ];
    assert_eq!(places, expected);
    assert!(annotations[2].contains("wrong.b [x]::the output differs") && annotations[2].ends_with("%0A+100%25"));
    run(&["check", "./a,1.b", "--message-format", "github"]).expect_message("::error file=deep/a%2C1.b,line=2,col=1::");
}

#[test]
fn json_keeps_the_exact_name() {
    let report: Value = serde_json::from_slice(&report("json").read("report")).unwrap();
    assert_eq!((&report["passed"], &report["failed"]), (&1.into(), &1.into()));
    assert_eq!(report["tests"][0]["file"], format!("{NAME}.b"));
    assert_eq!(report["tests"][0]["failure"]["kind"], "output");
    assert_eq!(report["tests"][1]["result"], "passed");
}

#[test]
fn junitparser_reads_the_xml() {
    if !has_tool(&["python3", "-c", "import junitparser"]) {
        return;
    }
    let script = "
import junitparser
report = junitparser.JUnitXml.fromfile('report')
failed, passed = [case for suite in report for case in suite]
print(report.tests, report.failures, passed.name, passed.is_passed, ']]></failure>' in failed.result[0].text)";
    let read = finish(report("junit").command("python3").args(["-c", script]), b"").expect_status(0);
    assert_eq!(read.text().trim_end(), "2 1 z.b True True");
}

#[test]
fn prove_reads_the_tap() {
    if !has_tool(&["prove", "--version"]) {
        return;
    }
    let read = finish(report("tap").command("prove").args(["--exec", "cat", "report"]), b"").expect_status(1);
    assert!(read.text().contains("Tests: 2 Failed: 1") && !read.text().contains("Parse errors"), "{}", read.text());
}
