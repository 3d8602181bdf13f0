//! `--max-steps`.

use super::differential::INPUT;
use super::generator;
use crate::Options;
use crate::models::typed::reference::{self, Stop};
use crate::testing::{self, LEVELS};
use proptest::collection::vec;
use proptest::prelude::*;

fn limited(steps: u64) -> Options {
    testing::options("41++", &[&format!("--max-steps={steps}")])
}

#[test]
fn statements_and_later_tests_are_steps() {
    let function = "Define a function called Show _x that takes a number called _x.\n    Say _x.\n";
    for (source, steps) in [
        ("Say 1. Say 2.", 2),
        ("If false: Say 1.\nOtherwise if true: Say 2.", 2),
        ("While false: Say 1.", 1),
        ("For each _i from 1 to 3: Say _i.", 7),
        ("For each _i from 1 to 3: Skip to the next turn.", 7),
        (&format!("{function}Show 1. Show 2."), 4),
    ] {
        for (level, (limit, status)) in
            LEVELS.into_iter().flat_map(|level| [(level, (steps, 0)), (level, (steps - 1, 124))])
        {
            let outcome = testing::run(source, &Options { level, ..limited(limit) }, b"");
            assert_eq!(outcome.status, Some(status), "{source} within {limit} at {level:?}");
        }
    }
}

#[test]
fn differential_under_a_step_limit() {
    let limits = (0..11u32).prop_flat_map(|bits| 1u64 << bits..2 << bits);
    testing::for_all(40, (vec(any::<u16>(), 100..2_000), limits), |(choices, limit)| {
        let (source, options) = (generator::program(&choices), limited(limit));
        let (output, stop, location) = testing::with_context(&source, &options, |context| {
            let (output, stop) = reference::evaluate(&crate::languages::fortyone::program(context).unwrap(), INPUT);
            let location = match stop {
                Some(Stop::Failed(span) | Stop::AtLimit(span)) => Some(context.sources.locate(span.start)),
                _ => None,
            };
            (output, stop, location.map(|at| format!("main.41pp:{}:{}", at.line, at.column)).unwrap_or_default())
        });
        let status = match stop {
            Some(Stop::GaveUp) => return Err(TestCaseError::reject("the reference gave up")),
            Some(Stop::AtLimit(_)) => 124,
            Some(Stop::Failed(_)) => 70,
            Some(Stop::Status(status)) => status.into(),
            None => 0,
        };
        for level in LEVELS {
            let outcome = testing::run(&source, &Options { level, ..options.clone() }, INPUT.as_bytes());
            let found = (outcome.status, outcome.errors.split(": ").next(), str::from_utf8(&outcome.output));
            prop_assert_eq!(found, (Some(status), Some(&*location), Ok(&*output)), "at {:?}:\n{}", level, source);
        }
        Ok(())
    });
}
