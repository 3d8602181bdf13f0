//! The results, for people and for CI systems.

use super::document;
use super::search::{Kind, Omission};
use super::verdict::{Fault, Pass, Record};
use crate::cli::{Failure, terminal};
use crate::source::escape::github::Annotation;
use crate::source::escape::{inert, visible};
use clap::ValueEnum;
use clap::builder::styling::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressFinish};
use std::io::{self, IsTerminal};
use std::time::Instant;

const GOOD: Style = AnsiColor::Green.on_default();
const BAD: Style = AnsiColor::Red.on_default();
const DOUBTFUL: Style = AnsiColor::Yellow.on_default();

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
    /// As human, with a GitHub annotation for each failure
    Github,
}

pub(super) struct Reporter {
    format: Format,
    names_targets: bool,
    /// It is drawn on standard error, and only if that is a terminal.
    progress: ProgressBar,
    records: Vec<Record>,
    /// The omissions that are no failures.
    skipped: Vec<Omission>,
    started: Instant,
}

impl Reporter {
    pub fn start(format: Format, tests: usize, skipped: Vec<Omission>, names_targets: bool) -> Result<Self, Failure> {
        if format == Format::Tap {
            terminal::print(format!("TAP version 13\n1..{}\n", tests + skipped.len()).as_bytes())?;
        }
        let progress = ProgressBar::new(tests as u64).with_finish(ProgressFinish::AndClear);
        progress.tick();
        Ok(Self { format, names_targets, progress, records: Vec::new(), skipped, started: Instant::now() })
    }

    /// Notes that a test has ended, though it is recorded only after all the tests before it.
    pub fn advance(&self) {
        self.progress.inc(1);
    }

    pub fn recorded(&self) -> usize {
        self.records.len()
    }

    pub fn record(&mut self, record: Record) -> Result<(), Failure> {
        let text = match (self.format, &record.verdict) {
            (Format::Github, Err(fault)) => self.human(&record) + &self.annotation(&record, fault),
            (Format::Human | Format::Github, _) => self.human(&record),
            (Format::Tap, _) => self.tap(&record),
            (Format::Junit | Format::Json, _) => String::new(),
        };
        self.records.push(record);
        self.progress.suspend(|| print(&text))
    }

    /// Gives whether every test passed.
    pub fn finish(self) -> Result<bool, Failure> {
        self.progress.finish_and_clear();
        for (index, omission) in self.skipped.iter().enumerate() {
            print(&self.skip(omission, self.records.len() + index + 1))?;
        }
        let failed = self.records.iter().filter(|record| record.verdict.is_err()).count();
        let summary = format!("{}{} passed, {failed} failed\n", self.count_of_skipped(), self.records.len() - failed);
        match self.format {
            Format::Human | Format::Github => print(&summary)?,
            Format::Tap => print(&summary.lines().map(|line| format!("# {line}\n")).collect::<String>())?,
            Format::Junit => {
                let xml = document::junit(&self.records, &self.skipped, self.started.elapsed());
                terminal::print(xml.map_err(|error| Failure::cannot("write XML", &error))?.as_bytes())?;
            }
            Format::Json => terminal::print(document::json(&self.records, &self.skipped).as_bytes())?,
        }
        if matches!(self.format, Format::Junit | Format::Json) {
            // The report is on its way to a file, and the log should still say how things went.
            terminal::say(summary.trim_end());
        }
        Ok(failed == 0)
    }

    fn name(&self, record: &Record) -> String {
        let name = visible(&record.subject.to_string());
        if self.names_targets { format!("{name} ({})", record.target) } else { name }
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

    fn annotation(&self, record: &Record, fault: &Fault) -> String {
        let lines: Vec<&str> = [&fault.message].into_iter().chain(&fault.details).map(String::as_str).collect();
        let annotation = Annotation {
            severity: "error",
            file: Some(fault.location.as_ref().map_or(&record.subject.file, |location| &location.file)),
            position: fault.location.as_ref().map(|location| location.position),
            title: Some(&self.name(record)),
            text: &lines.join("\n"),
        };
        annotation.command()
    }

    fn tap(&self, record: &Record) -> String {
        let (name, number) = (tap_name(&self.name(record)), self.records.len() + 1);
        let Err(fault) = &record.verdict else { return format!("ok {number} - {name}\n") };
        let comments = [&fault.message].into_iter().chain(&fault.details).map(|line| format!("# {line}\n"));
        format!("not ok {number} - {name}\n{}", comments.collect::<String>())
    }

    fn skip(&self, omission: &Omission, number: usize) -> String {
        let (name, text) = (visible(&omission.subject.to_string()), visible(&omission.reason));
        let line = format!("{DOUBTFUL}skipped{DOUBTFUL:#} {name}: {text}\n");
        match self.format {
            Format::Github if omission.kind != Kind::Imported => {
                let (file, title) = (Some(&*omission.subject.file), Some(&*name));
                line + &Annotation { severity: "warning", file, position: None, title, text: &text }.command()
            }
            Format::Human | Format::Github => line,
            Format::Tap => format!("ok {number} - {} # SKIP {text}\n", tap_name(&name)),
            Format::Junit | Format::Json => String::new(),
        }
    }

    /// A line of its own, so that the last one has the same form for scripts with it or without.
    fn count_of_skipped(&self) -> String {
        let unclaimed = self.skipped.iter().filter(|omission| omission.kind == Kind::Unclaimed).count();
        let counts = [(self.skipped.len() - unclaimed, "with no expected result"), (unclaimed, "with no program")];
        let parts: Vec<_> =
            counts.iter().filter(|(count, _)| *count > 0).map(|(count, why)| format!("{count} {why}")).collect();
        if parts.is_empty() { String::new() } else { format!("{} skipped: {}\n", self.skipped.len(), parts.join(", ")) }
    }
}

fn print(text: &str) -> Result<(), Failure> {
    terminal::print_styled(&inert(text, r"\["))
}

/// An unescaped `#` could start a directive such as SKIP.
fn tap_name(name: &str) -> String {
    name.replace('\\', r"\\").replace('#', r"\#")
}
