//! Real consumers read the reports of `esoc test`, whatever the programs print and are called.

use crate::CAT;
use crate::support::{Folder, finish, has_tool};
use serde_json::Value;

const NAME: &str = if cfg!(unix) { "<a b=\"&\"> \\# TODO\nok 9 \x1B\u{FFFE}" } else { "a & b # TODO" };
const PRINTED: &[u8] = b"]]></failure>\nok 3\nBail out!\n::error::\x1B[2J\x01\xFF\xEF\xBF\xBF\xE2\x80\xA8\r\n";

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
fn no_line_for_people_could_be_a_workflow_command() {
    let text = String::from_utf8(report("human").read("report")).unwrap();
    assert!(text.contains("::error::") && !text.lines().any(|line| line.trim_start().starts_with("::")));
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
