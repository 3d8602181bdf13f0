//! Standard output and standard error, written without a panic when they are closed or full.

use super::Failure;
use crate::{MessageFormat, Report};
use anstream::AutoStream;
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
    let pieces: Vec<&str> = words.iter().flat_map(|word| word.split('=')).collect();
    let value = pieces.windows(2).rfind(|pair| pair[0] == "--color").map(|pair| pair[1]);
    value.and_then(|value| ColorChoice::from_str(value, false).ok()).unwrap_or_default()
}

pub(super) fn show(report: &Report, format: MessageFormat) {
    let color = AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
    // There is nowhere left to report a failure to.
    let _ = anstream::stderr().write_all(report.render(format, color).as_bytes());
}

pub(super) fn print(bytes: &[u8]) -> Result<(), Failure> {
    print_to(io::stdout().lock(), bytes)
}

/// Leaves out the colours where they are not wanted.
pub(super) fn print_styled(text: &str) -> Result<(), Failure> {
    print_to(anstream::stdout().lock(), text.as_bytes())
}

fn print_to(mut stream: impl Write, bytes: &[u8]) -> Result<(), Failure> {
    stream.write_all(bytes).and_then(|()| stream.flush()).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::cannot("write to standard output", &error),
    })
}

/// The system's words for an error, without its number, to follow a colon.
pub(super) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let mut words = text.split(" (os error ").next().unwrap_or_default().chars();
    words.next().into_iter().flat_map(char::to_lowercase).chain(words).collect()
}
