//! The reports that are written whole, once every test has run.

use super::search::Omission;
use super::verdict::{Pass, Record};
use crate::source::escape::{inert, json_line, visible};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use serde_json::{Value, json};
use std::io;
use std::time::Duration;

/// The suite of what was not tested on any target.
const SKIPPED: &str = "skipped";

pub(super) fn junit(records: &[Record], skipped: &[Omission], duration: Duration) -> io::Result<String> {
    let mut report = quick_junit::Report::new("esoc test");
    report.set_time(duration);
    for records in records.chunk_by(|first, second| first.target == second.target) {
        let mut suite = TestSuite::new(records[0].target.name());
        suite.set_time(records.iter().map(|record| record.duration).sum());
        suite.add_test_cases(records.iter().map(junit_case));
        report.add_test_suite(suite);
    }
    if !skipped.is_empty() {
        let mut suite = TestSuite::new(SKIPPED);
        suite.add_test_cases(skipped.iter().map(junit_skip));
        report.add_test_suite(suite);
    }
    // To a reader of XML these are the same characters, and to a CI system they are no commands.
    Ok(inert(&report.to_string().map_err(io::Error::other)?, "&#91;").replace("::", "&#58;&#58;"))
}

pub(super) fn json(records: &[Record], skipped: &[Omission]) -> String {
    let failed = records.iter().filter(|record| record.verdict.is_err()).count();
    let tests: Value = records.iter().map(json_test).collect();
    let skipped: Value = skipped.iter().map(json_skip).collect();
    json_line(&json!({ "passed": records.len() - failed, "failed": failed, "tests": tests, "skipped": skipped }))
}

fn junit_case(record: &Record) -> TestCase {
    let status = record.verdict.as_ref().map_or_else(
        |fault| {
            let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            status.set_type(fault.kind).set_message(&fault.message).set_description(fault.details.join("\n"));
            status
        },
        |_| TestCaseStatus::success(),
    );
    let mut case = TestCase::new(visible(&record.subject.to_string()), status);
    case.set_classname(record.target.name()).set_time(record.duration);
    case
}

fn junit_skip(omission: &Omission) -> TestCase {
    let mut status = TestCaseStatus::skipped();
    status.set_type(omission.kind.word()).set_message(visible(&omission.reason));
    let mut case = TestCase::new(visible(&omission.subject.to_string()), status);
    case.set_classname(SKIPPED);
    case
}

fn json_test(record: &Record) -> Value {
    let result = match record.verdict {
        Ok(Pass::AsExpected) => "passed",
        Ok(Pass::Blessed) => "blessed",
        Err(_) => "failed",
    };
    let fault = record.verdict.as_ref().err();
    json!({
        "file": record.subject.file.to_string_lossy(),
        "case": record.subject.case,
        "target": record.target.name(),
        "result": result,
        "seconds": record.duration.as_secs_f64(),
        "failure": fault.map(|fault| {
            json!({ "kind": fault.kind, "message": fault.message, "details": fault.details.join("\n") })
        }),
    })
}

fn json_skip(Omission { subject, kind, reason, .. }: &Omission) -> Value {
    json!({ "file": subject.file.to_string_lossy(), "case": subject.case, "kind": kind.word(), "message": reason })
}
