//! The results, for people and for CI systems.

use super::trial::{Pass, Record};
use crate::cli::{Failure, terminal};
use crate::source::escape::{json_line, visible};
use clap::ValueEnum;
use clap::builder::styling::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressFinish};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use serde_json::{Value, json};
use std::io::{self, IsTerminal, Write};
use std::time::Instant;

const GOOD: Style = AnsiColor::Green.on_default();
const BAD: Style = AnsiColor::Red.on_default();

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    /// A line a test, and a diff for each failure
    Human,
    /// JUnit XML, with a suite for each target
    Junit,
    /// The Test Anything Protocol, version 13
    Tap,
    /// One JSON object
    Json,
}

pub(super) struct Reporter {
    format: Format,
    names_targets: bool,
    /// It is drawn on standard error, and only if that is a terminal.
    progress: ProgressBar,
    records: Vec<Record>,
    started: Instant,
}

impl Reporter {
    pub fn start(format: Format, tests: usize, names_targets: bool) -> Result<Self, Failure> {
        if format == Format::Tap {
            terminal::print(format!("TAP version 13\n1..{tests}\n").as_bytes())?;
        }
        let progress = ProgressBar::new(tests as u64).with_finish(ProgressFinish::AndClear);
        progress.tick();
        Ok(Self { format, names_targets, progress, records: Vec::new(), started: Instant::now() })
    }

    /// Notes that a test has ended, though its turn to be recorded may not have come.
    pub fn advance(&self) {
        self.progress.inc(1);
    }

    pub fn recorded(&self) -> usize {
        self.records.len()
    }

    pub fn record(&mut self, record: Record) -> Result<(), Failure> {
        let text = match self.format {
            Format::Human => self.human(&record),
            Format::Tap => self.tap(&record),
            Format::Junit | Format::Json => String::new(),
        };
        self.records.push(record);
        self.progress.suspend(|| terminal::print_styled(&text))
    }

    /// Gives whether every test passed.
    pub fn finish(self) -> Result<bool, Failure> {
        self.progress.finish_and_clear();
        let failed = self.records.iter().filter(|record| record.verdict.is_err()).count();
        let passed = self.records.len() - failed;
        let summary = format!("{passed} passed, {failed} failed\n");
        match self.format {
            Format::Human => terminal::print(summary.as_bytes())?,
            Format::Tap => terminal::print(format!("# {summary}").as_bytes())?,
            Format::Junit => terminal::print(&self.junit().map_err(|error| Failure::cannot("write XML", &error))?)?,
            Format::Json => {
                let tests: Value = self.records.iter().map(json).collect();
                terminal::print(json_line(&json!({ "passed": passed, "failed": failed, "tests": tests })).as_bytes())?;
            }
        }
        if matches!(self.format, Format::Junit | Format::Json) {
            // The report is on its way to a file, and the log should still say how things went.
            let _ = io::stderr().write_all(summary.as_bytes());
        }
        Ok(failed == 0)
    }

    fn name(&self, record: &Record) -> String {
        let path = visible(&record.program.to_string_lossy());
        if self.names_targets { format!("{path} ({})", record.target) } else { path }
    }

    fn human(&self, record: &Record) -> String {
        let name = self.name(record);
        match &record.verdict {
            Ok(Pass::AsExpected) if !self.progress.is_hidden() && io::stdout().is_terminal() => String::new(),
            Ok(Pass::AsExpected) => format!("{GOOD}ok{GOOD:#}      {name}\n"),
            Ok(Pass::Blessed) => format!("{GOOD}blessed{GOOD:#} {name}\n"),
            Err(fault) => {
                let details = fault.details.iter().map(|line| {
                    let style = match line.as_bytes().first() {
                        Some(b'-') => BAD,
                        Some(b'+') => GOOD,
                        _ => Style::new(),
                    };
                    // Without the bar, a line of context could pass for a command to a CI system.
                    let bar = if line.starts_with('|') { "" } else { "| " };
                    format!("        {bar}{style}{line}{style:#}\n")
                });
                format!("{BAD}FAIL{BAD:#}    {name}: {}\n{}", fault.message, details.collect::<String>())
            }
        }
    }

    fn tap(&self, record: &Record) -> String {
        // An unescaped `#` could start a directive such as SKIP.
        let name = self.name(record).replace('\\', r"\\").replace('#', r"\#");
        let number = self.records.len() + 1;
        let Err(fault) = &record.verdict else { return format!("ok {number} - {name}\n") };
        let comments = [&fault.message].into_iter().chain(&fault.details).map(|line| format!("# {line}\n"));
        format!("not ok {number} - {name}\n{}", comments.collect::<String>())
    }

    fn junit(&self) -> io::Result<Vec<u8>> {
        let mut report = quick_junit::Report::new("esoc test");
        report.set_time(self.started.elapsed());
        for records in self.records.chunk_by(|first, second| first.target == second.target) {
            let mut suite = TestSuite::new(records[0].target.name());
            suite.set_time(records.iter().map(|record| record.duration).sum());
            suite.add_test_cases(records.iter().map(junit_case));
            report.add_test_suite(suite);
        }
        let mut xml = Vec::new();
        report.serialize(&mut xml).map_err(io::Error::other)?;
        Ok(xml)
    }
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
    let mut case = TestCase::new(visible(&record.program.to_string_lossy()), status);
    case.set_classname(record.target.name()).set_time(record.duration);
    case
}

fn json(record: &Record) -> Value {
    let result = match record.verdict {
        Ok(Pass::AsExpected) => "passed",
        Ok(Pass::Blessed) => "blessed",
        Err(_) => "failed",
    };
    let fault = record.verdict.as_ref().err();
    json!({
        "file": record.program.to_string_lossy(),
        "target": record.target.name(),
        "result": result,
        "seconds": record.duration.as_secs_f64(),
        "failure": fault.map(|fault| {
            json!({ "kind": fault.kind, "message": fault.message, "details": fault.details.join("\n") })
        }),
    })
}
