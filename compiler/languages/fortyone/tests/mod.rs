//! Tests of 41++ from source text. Every program that they run also checks that it freed all it allocated.

mod advice;
mod behaviour;
mod costs;
mod differential;
mod errors;
mod everyday;
mod generator;
mod library;
mod limits;
mod nesting;
mod passes;
mod priority;
mod steps;

use crate::Options;
use crate::testing::{self, LEVELS};

fn options() -> Options {
    testing::options("41++", &[])
}

fn at_each_level() -> impl Iterator<Item = Options> {
    LEVELS.into_iter().map(|level| Options { level, ..options() })
}

#[track_caller]
fn check(source: &str, expected: &str) {
    check_with_input(source, b"", expected.as_bytes());
}

#[track_caller]
fn check_with_input(source: &str, input: &[u8], expected: &[u8]) {
    for options in at_each_level() {
        let outcome = testing::run(source, &options, input);
        assert_eq!(outcome.output.escape_ascii().to_string(), expected.escape_ascii().to_string(), "{source}");
        assert_eq!((outcome.status, outcome.errors.as_str()), (Some(0), ""), "{source}");
    }
}

/// `error` is the line, the column and the message.
#[track_caller]
fn check_failure(source: &str, error: &str) {
    for options in at_each_level() {
        let outcome = testing::run(source, &options, b"");
        assert_eq!((outcome.status, outcome.errors), (Some(70), format!("main.41pp:{error}\n")), "{source}");
    }
}
