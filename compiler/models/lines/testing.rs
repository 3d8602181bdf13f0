//! Holds a compiled program to the reference evaluator.

use crate::Options;
use crate::models::stepping::{Fault, Marks, Pause, Sealed};
use crate::testing::{self, LEVELS};
use proptest::prelude::*;

const STEPS: u64 = 20_000;

/// Compares the output, the status and the location of any error, at each level. A program that does
/// not end soon is rejected.
pub(crate) fn agrees_with_reference(text: &str, options: &Options, input: &[u8]) -> Result<(), TestCaseError> {
    let (output, error) = testing::with_context(text, options, |context| {
        let evaluator = options.language.evaluator(context).unwrap();
        assert!(!context.diagnostics.has_errors(), "{}", testing::diagnostics(text, options));
        let (mut state, mut world) = (evaluator.start(), Sealed::new(&[], input));
        let error = match evaluator.run(&mut state, &mut world, STEPS, &Marks::default()) {
            Pause::Finished => String::new(),
            Pause::Fault(Fault { span, message }) => {
                let (name, location) = (context.sources.main().short_name(), context.sources.locate(span.start));
                format!("{name}:{}:{}: error: {message}\n", location.line, location.column)
            }
            _ => return Err(TestCaseError::reject("it runs too long")),
        };
        Ok((world.output, error))
    })?;
    for level in LEVELS {
        let outcome = testing::run(text, &Options { level, ..options.clone() }, input);
        let status = if error.is_empty() { 0 } else { 70 };
        let found = (outcome.status, &outcome.errors, &outcome.output);
        prop_assert_eq!(found, (Some(status), &error, &output), "at {:?}:\n{}", level, text);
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
