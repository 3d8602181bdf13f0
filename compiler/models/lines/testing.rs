//! Holds a compiled program to the reference evaluator.

use crate::models::stepping::{Marks, Pause, Sealed};
use crate::source::Span;
use crate::testing::{self, LEVELS, Outcome};
use crate::{Level, Options};
use esoc_runtime::abi::FAULT_STATUS;
use esoc_runtime::steps::LIMIT_STATUS;
use proptest::prelude::*;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

const STEPS: u64 = 20_000;

/// Compares the output, the status and any error, at each level: first with no step limit, and then with one that is
/// just enough, one too few, or anywhere below that. A program that does not end soon is only given the limit.
pub(crate) fn agrees_with_reference(text: &str, options: &Options, input: &[u8]) -> Result<(), TestCaseError> {
    let (expected, steps) = evaluate(text, options, input, STEPS);
    if expected.status != Some(LIMIT_STATUS.into()) {
        compare(text, options, input, &expected)?;
    }
    let chance = FxBuildHasher.hash_one(text);
    let limit = [steps, steps.saturating_sub(1), chance / 3 % (steps + 1)][(chance % 3) as usize];
    let limited = Options { settings: options.settings.clone().with_max_steps(limit), ..options.clone() };
    compare(text, &limited, input, &evaluate(text, options, input, limit).0)
}

/// What a compiled program should do, and how many steps it takes.
fn evaluate(text: &str, options: &Options, input: &[u8], limit: u64) -> (Outcome, u64) {
    testing::with_context(text, options, |context| {
        let evaluator = options.language.evaluator(context).unwrap();
        assert!(!context.diagnostics.has_errors(), "{}", testing::diagnostics(text, options));
        let (mut state, mut world) = (evaluator.start(), Sealed::new(&[], input));
        let error = |span: Span, message: &str| {
            let (name, location) = (context.sources.main().short_name(), context.sources.locate(span.start));
            format!("{name}:{}:{}: error: {message}\n", location.line, location.column)
        };
        let (status, errors) = match evaluator.run(&mut state, &mut world, limit, &Marks::default()) {
            Pause::Finished => (0, String::new()),
            Pause::Fault(fault) => (FAULT_STATUS, error(fault.span, &fault.message)),
            _ => {
                let message = format!("the program has not ended within --max-steps {limit}");
                (LIMIT_STATUS, error(evaluator.layout().next_step(&state).unwrap(), &message))
            }
        };
        (Outcome { output: world.output, errors, status: Some(status.into()) }, state.steps)
    })
}

fn compare(text: &str, options: &Options, input: &[u8], expected: &Outcome) -> Result<(), TestCaseError> {
    for level in LEVELS {
        let mut outcome = testing::run(text, &Options { level, ..options.clone() }, input);
        // A loop that has become a fill names its first line.
        if level == Level::Full && outcome.status == Some(LIMIT_STATUS.into()) {
            outcome.errors.clone_from(&expected.errors);
        }
        prop_assert_eq!(&outcome, expected, "at {:?} with {:?}:\n{}", level, options.settings.flags(|_| true), text);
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
