//! Generated programs, for each kind of word, against the reference evaluator. They go straight to the model, so
//! they have shapes that neither language can write.

mod generator;

use super::{Graph, Line, Machine, Reference, Word, optimise};
use crate::models::Model;
use crate::models::stepping::{Evaluator, Marks, Pause, Sealed};
use crate::passes::PassManager;
use crate::source::{Counters, Sources};
use crate::testing::{self, for_all};
use crate::{Emit, Level, Options, driver};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

const STEPS: u64 = 5_000;

const MACHINES: [Machine; 3] = [
    Machine { word: Word::Checked64, cells: 96, step_limit: None },
    Machine { word: Word::Wrapping64, cells: 96, step_limit: None },
    Machine { word: Word::Unsigned16, cells: 1 << 16, step_limit: None },
];

#[derive(Clone, Debug)]
struct Case {
    machine: Machine,
    choices: Vec<u16>,
}

fn cases() -> impl Strategy<Value = Case> {
    (select(&MACHINES[..]), vec(any::<u16>(), 300)).prop_map(|(machine, choices)| Case { machine, choices })
}

fn options() -> Options {
    testing::options("shift", &[])
}

impl Case {
    fn program(&self, options: &Options) -> (Vec<Line>, Sources) {
        let (lines, text) = generator::program(self.machine, &self.choices);
        let mut sources = Sources::default();
        sources.add(testing::source(text, options)).unwrap();
        (lines, sources)
    }

    fn compile(&self, options: &Options) -> Vec<u8> {
        let (lines, sources) = self.program(options);
        let (mut graph, level, selection) = (Graph::build(self.machine, lines), options.level, &options.passes);
        graph.optimise(&PassManager { level, is_debugged: false, selection, sources: &sources, announce: &drop });
        driver::generate(&graph, &sources, &Counters::default(), options, options.target, &drop).unwrap()
    }

    fn check(&self, options: &Options) -> Result<(), TestCaseError> {
        let (lines, sources) = self.program(options);
        let (reference, mut world) = (Reference::new(self.machine, lines, 0), Sealed::new(&[], &[]));
        let limit = self.machine.step_limit.unwrap_or(STEPS);
        let (status, fault) = match reference.run(&mut reference.start(), &mut world, limit, &Marks::default()) {
            Pause::Finished => (0, None),
            Pause::Fault(fault) => (70, Some(sources.locate(fault.span.start))),
            _ if self.machine.step_limit.is_some() => (124, None),
            _ => return Err(TestCaseError::reject("it runs too long")),
        };
        let fault = fault.map(|at| format!("main.shift:{}:{}", at.line, at.column));
        let outcome = testing::execute(self.compile(options), options, b"");
        let location = if status == 124 { None } else { outcome.errors.split_once(": error: ").map(|(at, _)| at) };
        let (found, expected) = ((outcome.status, location), (Some(status), fault.as_deref()));
        let outputs = [&outcome.output, &world.output].map(|output| String::from_utf8_lossy(output));
        prop_assert_eq!(
            (found, &outputs[0]),
            (expected, &outputs[1]),
            "at {:?} with {:?}:\n{}",
            options.level,
            options.passes,
            sources.main().text
        );
        Ok(())
    }
}

#[test]
fn differential_of_loops() {
    let levels = select(&[Level::Full, Level::Full, Level::Full, Level::Basic][..]);
    for_all(400, (cases(), levels), |(case, level)| case.check(&Options { level, ..options() }));
}

/// The limit is just enough for the program, or one too few.
#[test]
fn differential_under_a_step_limit() {
    for_all(150, (cases(), 0..2u64), |(mut case, shortfall)| {
        let reference = Reference::new(case.machine, case.program(&options()).0, 0);
        let mut state = reference.start();
        reference.run(&mut state, &mut Sealed::new(&[], &[]), STEPS, &Marks::default());
        case.machine.step_limit = Some(state.steps.saturating_sub(shortfall));
        case.check(&options())
    });
}

/// A program that the pass does not change is rejected, so the test fails unless the pass fires often enough.
/// Some of the other passes are skipped, since they might hide a mistake.
#[test]
fn differential_of_each_pass() {
    for (index, pass) in optimise::names().into_iter().enumerate() {
        for_all(25, (cases(), any::<[u32; 2]>()), |(mut case, [first, second])| {
            // Each pass gets programs of its own from the one seed.
            case.choices.rotate_left(30 * index);
            let others = optimise::names().into_iter().enumerate().filter(|&(_, name)| name != pass);
            let skipped = others.filter(|(bit, _)| (first & second).rotate_left(index as u32) >> bit & 1 == 1);
            let mut options = options();
            options.passes.skipped = skipped.map(|(_, name)| name.to_owned()).collect();
            let mut listed = Options { emit: Emit::Ir, ..options.clone() };
            let with = case.compile(&listed);
            listed.passes.skipped.push(pass.to_owned());
            prop_assume!(with != case.compile(&listed), "{} does not fire", pass);
            case.check(&options)
        });
    }
}
