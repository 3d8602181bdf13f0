//! Compiled programs against the reference evaluator.

use super::generator::{self, EDGES};
use super::{at_each_level, options};
use crate::models::Model;
use crate::models::typed::reference::{self, Number, Stop};
use crate::models::typed::{Arithmetic, TypedModel};
use crate::passes::{PassManager, Selection};
use crate::source::Counters;
use crate::testing::{self, Outcome};
use crate::{Level, Options, driver};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

pub(super) const INPUT: &str = "12.50\r\n\nsome longer line, with é\nlast";

const OPERATORS: [(&str, Arithmetic); 6] = [
    ("+", Arithmetic::Add),
    ("-", Arithmetic::Subtract),
    ("*", Arithmetic::Multiply),
    ("/", Arithmetic::Divide),
    ("//", Arithmetic::Quotient),
    ("%", Arithmetic::Remainder),
];

/// Holds each of the runs of a random program to the reference evaluator. A leak fails a run.
pub(super) fn check_runs(source: &str, runs: impl Fn(&str) -> Vec<(String, Outcome)>) -> Result<(), TestCaseError> {
    let (expected, stop, place) = testing::with_context(source, &options(), |context| {
        let program = crate::languages::fortyone::program(context);
        let program = program.unwrap_or_else(|| panic!("{}", testing::diagnostics(source, &options())));
        let (output, stop) = reference::evaluate(&program, INPUT);
        let location =
            if let Some(Stop::Failed(span)) = stop { Some(context.sources.locate(span.start)) } else { None };
        (output, stop, location.map(|at| format!("main.41pp:{}:{}", at.line, at.column)))
    });
    prop_assume!(stop != Some(Stop::GaveUp));
    for (manner, outcome) in runs(source) {
        let found = (outcome.status, outcome.errors.split(": ").next(), str::from_utf8(&outcome.output));
        let wanted = (Some(if place.is_some() { 70 } else { 0 }), Some(place.as_deref().unwrap_or("")), Ok(&*expected));
        prop_assert_eq!(found, wanted, "with {}, {}\n{}", manner, outcome.errors, source);
    }
    Ok(())
}

fn choices() -> impl Strategy<Value = Vec<u16>> {
    vec(any::<u16>(), 100..2_000)
}

#[test]
fn differential_programs() {
    testing::for_all(40, choices(), |choices| {
        let stepped = Options { level: Level::None, debug_info: true, ..options() };
        let run = |source: &str, options: Options| {
            (
                format!("{:?} and -g {}", options.level, options.debug_info),
                testing::run(source, &options, INPUT.as_bytes()),
            )
        };
        check_runs(&generator::program(&choices), |source| {
            at_each_level().chain([stepped.clone()]).map(|options| run(source, options)).collect()
        })
    });
}

#[test]
fn differential_kernels() {
    testing::for_all(120, vec(any::<u16>(), 400), |choices| {
        check_runs(&generator::kernels(&choices), |source| {
            vec![("every pass".to_owned(), testing::run(source, &options(), INPUT.as_bytes()))]
        })
    });
}

/// No pass may rely on another, and small parts stand in for large programs.
#[test]
fn differential_with_any_of_the_passes() {
    testing::for_all(60, (choices(), any::<u32>(), select(&[20, 60, 1_000][..])), |(choices, left_out, part_size)| {
        check_runs(&generator::program(&choices), |source| {
            let options = options();
            testing::with_context(source, &options, |context| {
                let mut model = TypedModel::new(crate::languages::fortyone::program(context).unwrap());
                model.part_size = part_size;
                let names = model.pass_names().into_iter().enumerate();
                let skipped = names.filter(|(index, _)| left_out >> index & 1 == 1).map(|(_, name)| name.to_owned());
                let selection = Selection { skipped: skipped.collect(), ..Selection::default() };
                let sources = &*context.sources;
                model.optimise(&PassManager {
                    level: Level::Full,
                    is_debugged: false,
                    selection: &selection,
                    sources,
                    announce: &drop,
                });
                let executable =
                    driver::generate(&model, sources, &Counters::default(), &options, options.target, &drop).unwrap();
                vec![(format!("{selection:?}"), testing::execute(executable, &options, INPUT.as_bytes()))]
            })
        })
    });
}

/// The operands are read at run time, so nothing is worked out by the compiler.
#[test]
fn differential_arithmetic_at_the_edges_of_a_word() {
    let mut source = "While not (the input has ended):\n".to_owned();
    for name in ["_a", "_b"] {
        source += &format!("  Define a number called {name} with a value of ((the next line of input) as a number).\n");
    }
    for (operator, _) in OPERATORS {
        source +=
            &format!("  Say _a {operator} _b. Say _a {operator} _b = ((_a {operator} _b as a string) as a number).\n");
    }
    source += "  Say _a < _b. Say _a = _b.\n";

    testing::for_all(60, vec((number(), number()), 1..20), |pairs| {
        let (mut input, mut expected) = (String::new(), String::new());
        for (left, right) in pairs.iter().filter(|(_, right)| right.show() != "0") {
            input += &format!("{}\n{}\n", left.show(), right.show());
            for (_, arithmetic) in OPERATORS {
                expected += &format!("{}\ntrue\n", left.calculate(arithmetic, right).unwrap().show());
            }
            expected += &format!("{}\n{}\n", left.compare(right).is_lt(), left == right);
        }
        for options in at_each_level() {
            let outcome = testing::run(&source, &options, input.as_bytes());
            prop_assert_eq!((str::from_utf8(&outcome.output), outcome.status), (Ok(&*expected), Some(0)));
        }
        Ok(())
    });
}

fn number() -> impl Strategy<Value = Number> {
    let parse = |text: &str| Number::parse(text).unwrap();
    let near_edge = (select(&EDGES[..]), -2..=2_i64)
        .prop_map(move |(edge, step)| parse(edge).calculate(Arithmetic::Add, &parse(&step.to_string())).unwrap());
    let written =
        prop_oneof!["-?[0-9]{1,2}", "-?[0-9]{1,20}(\\.[0-9]{1,20})?", "-?[125]0{0,40}", "-?0\\.0{0,110}[125]{1,2}"];
    prop_oneof![near_edge, written.prop_map(move |text| parse(&text))]
}
