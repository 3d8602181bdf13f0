//! Holds a compiled program to the reference evaluator.

use super::{Line, Machine, reference};
use crate::Options;
use crate::languages::Context;
use crate::testing::{self, LEVELS};
use proptest::prelude::*;

const STEPS: usize = 20_000;

/// Compares the output, the status and the place of any error, at each level. A program that does
/// not end soon is rejected.
pub(crate) fn agrees_with_reference(
    text: &str,
    options: &Options,
    input: &[u8],
    front_end: fn(&mut Context) -> (Machine, Vec<Line>),
) -> Result<(), TestCaseError> {
    let expected = testing::with_context(text, options, |context| {
        let (machine, lines) = front_end(context);
        assert!(!context.diagnostics.has_errors(), "{}", testing::diagnostics(text, options));
        let run = reference::evaluate(machine, &lines, input, STEPS)?;
        let place = run.fault.map(|span| context.sources.locate(span.start));
        let name = context.sources.main().short_name();
        Some((run.output, place.map(|place| format!("{name}:{}:{}", place.line, place.column))))
    });
    let Some((output, place)) = expected else { return Err(TestCaseError::reject("it runs too long")) };
    for level in LEVELS {
        let outcome = testing::run(text, &Options { level, ..options.clone() }, input);
        let status = if place.is_some() { 70 } else { 0 };
        let found = (outcome.status, outcome.errors.split_once(": error: ").map(|(place, _)| place), &outcome.output);
        prop_assert_eq!(found, (Some(status), place.as_deref(), &output), "at {:?}:\n{}", level, text);
    }
    Ok(())
}

/// `error` is empty for a program that should succeed.
#[track_caller]
pub(crate) fn expect_at_each_level(text: &str, options: &Options, input: &str, output: &str, error: &str) {
    for level in LEVELS {
        let outcome = testing::run(text, &Options { level, ..options.clone() }, input.as_bytes());
        assert_eq!((str::from_utf8(&outcome.output).unwrap(), outcome.errors.trim_end()), (output, error));
        assert_eq!(outcome.status, Some(if error.is_empty() { 0 } else { 70 }));
    }
}

/// Each bad line beside what is said of it, for a snapshot.
pub(crate) fn explanations(sources: &[&str], options: &Options) -> String {
    sources.iter().map(|source| format!("---\n{source}\n\n{}", testing::diagnostics(*source, options))).collect()
}
