//! Standard output and standard error, written without a panic when they are closed or full, and
//! waited for when they are non-blocking.

use super::Failure;
use super::patient::{Patient, Stream};
use crate::source::Diagnostic;
use crate::{MessageFormat, Report, Severity, Warnings};
use anstream::AutoStream;
use anstream::stream::{AsLockedWrite, RawStream};
use clap::{ColorChoice, ValueEnum};
use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};

pub(super) fn set_color(choice: ColorChoice) {
    match choice {
        ColorChoice::Auto => anstream::ColorChoice::Auto,
        ColorChoice::Always => anstream::ColorChoice::Always,
        ColorChoice::Never => anstream::ColorChoice::Never,
    }
    .write_global();
}

/// Finds `--color` in a command line that does not parse.
pub(super) fn color_among(words: impl Iterator<Item = OsString>) -> ColorChoice {
    let words: Vec<String> = words.map(|word| word.to_string_lossy().into_owned()).collect();
    let pieces: Vec<&str> = words.iter().take_while(|&word| word != "--").flat_map(|word| word.split('=')).collect();
    let value = pieces.windows(2).rfind(|pair| pair[0] == "--color").map(|pair| pair[1]);
    value.and_then(|value| ColorChoice::from_str(value, false).ok()).unwrap_or_default()
}

pub(super) fn show(report: &Report, format: MessageFormat) {
    let color = AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
    complain(&report.render(format, color));
}

/// Shows a warning about the command line. `--deny-warnings` is for those about the source, and leaves it a warning.
pub(super) fn warn(diagnostic: Diagnostic, warnings: Warnings, format: MessageFormat) {
    if warnings != Warnings::Hide {
        show(&Report::from(Diagnostic { severity: Severity::Warning, ..diagnostic }), format);
    }
}

/// Writes a line to standard error.
pub(super) fn say(line: &str) {
    complain(&format!("{line}\n"));
}

/// Writes to standard error, and leaves out the colours where they are not wanted.
pub(super) fn complain(text: &str) {
    // There is nowhere left to report a failure to.
    let _ = write_styled(io::stderr().lock(), text);
}

pub(super) fn print(bytes: &[u8]) -> Result<(), Failure> {
    write(Patient(io::stdout().lock()), bytes).map_err(unprintable)
}

/// Leaves out the colours where they are not wanted.
pub(super) fn print_styled(text: &str) -> Result<(), Failure> {
    write_styled(io::stdout().lock(), text).map_err(unprintable)
}

fn write_styled(stream: impl RawStream + AsLockedWrite + Stream, text: &str) -> io::Result<()> {
    if cfg!(windows) {
        // An old console is coloured by calls, and not by codes.
        write(AutoStream::auto(stream), text.as_bytes())
    } else if AutoStream::choice(&stream) == anstream::ColorChoice::Never {
        write(Patient(stream), anstream::adapter::strip_str(text).to_string().as_bytes())
    } else {
        write(Patient(stream), text.as_bytes())
    }
}

fn write(mut stream: impl Write, bytes: &[u8]) -> io::Result<()> {
    stream.write_all(bytes).and_then(|()| stream.flush())
}

fn unprintable(error: io::Error) -> Failure {
    match error.kind() {
        ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::cannot("write to standard output", &error),
    }
}

/// The system's words for an error, without its number, to follow a colon.
pub(super) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let mut words = text.split(" (os error ").next().unwrap_or_default().chars();
    words.next().into_iter().flat_map(char::to_lowercase).chain(words).collect()
}
