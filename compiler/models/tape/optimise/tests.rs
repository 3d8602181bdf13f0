use super::outlining::Thresholds;
use super::{Budget, Context, PASSES, pass_names};
use crate::backend::Level;
use crate::models::tape::interpreter::{Interpreter, Stop};
use crate::models::tape::ir::Node;
use crate::models::tape::reference::{self, Ending};
use crate::models::tape::testing::{self, STEPS, audit, notation};
use crate::models::tape::{Machine, Width, listing, padding, tree};
use crate::passes::Selection;
use crate::source::{Source, Sources};
use crate::testing::Random;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use std::cell::RefCell;

const EXTRA: &[&str] = &[",", ",", ",", ",", ",", ".", ".+.>.<-.", ";", "^", "v", "!"];
const BRACKETS: &[(&str, &str)] = &[("(", ")"), ("{", "}")];

fn machine() -> impl Strategy<Value = Machine> {
    let cells = testing::cells().prop_map(|cells| i64::from(cells.min(1 << 20)));
    (select(&[8, 8, 8, 16, 32, 64][..]), cells, 0..40i64, 0..7, 0..9).prop_map(|(bits, cells, start, wraps, checks)| {
        Machine {
            start: start % cells,
            wraps: wraps == 0,
            checks_overflow: checks == 0,
            ..Machine::new(Width(bits), cells as u64)
        }
    })
}

fn hold_to_reference(
    nodes: &[Node],
    machine: &Machine,
    input: &[u8],
    expected: &reference::Run,
) -> Result<(), TestCaseError> {
    let is_long = expected.ending == Ending::OutOfSteps;
    let mut interpreter = Interpreter::new(machine, Some(input), if is_long { STEPS / 40 } else { STEPS * 50 });
    audit::attach(&mut interpreter);
    let stop = interpreter.run(nodes).err();
    prop_assert_ne!(stop, Some(Stop::Undefined));
    prop_assert!(interpreter.stray.get() <= padding::stray(nodes));
    let output = interpreter.output;
    match expected.ending {
        Ending::Finished => {
            prop_assert_eq!((stop, &output), (None, &expected.output));
            prop_assert!(machine.step_limit.is_none() || interpreter.counted == expected.steps);
        }
        Ending::AtLimit(_) => prop_assert_eq!((stop, &output), (Some(Stop::AtLimit), &expected.output)),
        Ending::Fault(_) => prop_assert_eq!((stop, &output), (Some(Stop::Fault), &expected.output)),
        Ending::OutOfSteps if stop == Some(Stop::OutOfSteps) => {
            prop_assert!(output.starts_with(&expected.output) || expected.output.starts_with(&output));
        }
        Ending::OutOfSteps => prop_assert!(output.starts_with(&expected.output)),
    }
    Ok(())
}

/// How a program is optimised.
#[derive(Clone, Debug)]
struct Recipe {
    level: Level,
    merges: bool,
    skipped: Vec<&'static str>,
    thresholds: Thresholds,
    budget: usize,
}

impl Recipe {
    fn at(level: Level) -> Self {
        Self {
            level,
            merges: level > Level::None,
            skipped: Vec::new(),
            thresholds: Thresholds::USUAL,
            budget: usize::MAX,
        }
    }

    /// Rerolls and outlines all that it can, which few programs of this size are worth.
    fn eager() -> Self {
        Self { thresholds: Thresholds { saving: 1, bodies: [6, 4], routine: 1 }, ..Self::at(Level::Full) }
    }

    /// No pass may rely on another having run, nor on there being steps left in the budget.
    fn any() -> impl Strategy<Value = Self> {
        let budget = prop_oneof![2 => Just(usize::MAX), 1 => 0..3_000usize];
        (subsequence(pass_names(), 1..5), 0..5, budget, any::<bool>()).prop_map(
            |(skipped, merging, budget, is_eager)| {
                let usual = if is_eager { Self::eager() } else { Self::at(Level::Full) };
                Self { skipped, merges: merging > 0, budget, ..usual }
            },
        )
    }
}

/// Gives the rows of the table, among those that ran, whose passes changed anything.
fn hold_every_pass(
    text: &str,
    machine: &Machine,
    inputs: &[Vec<u8>],
    recipe: &Recipe,
) -> Result<Vec<usize>, TestCaseError> {
    let program = notation::parse(text, machine);
    let expected: Vec<_> = inputs.iter().map(|input| reference::evaluate(&program, input, STEPS)).collect();
    let hold = |nodes: &[Node], stage: &str| {
        let mut runs = inputs.iter().zip(&expected);
        let held = runs.try_for_each(|(input, expected)| hold_to_reference(nodes, machine, input, expected));
        held.map_err(|error| TestCaseError::fail(format!("after {stage} of {recipe:?}: {error}")))
    };
    let mut nodes = tree::build(&program.commands, machine, recipe.merges);
    let mut verdict = hold(&nodes, "building the tree");

    let selection =
        Selection { skipped: recipe.skipped.iter().map(|&name| name.into()).collect(), printed: Vec::new() };
    let budget = Budget::of(recipe.budget);
    let context = Context { thresholds: recipe.thresholds, ..Context::new(machine, recipe.level, &selection, &budget) };
    let (mut before, mut fired, mut row) = (nodes.clone(), Vec::new(), 0);
    super::run(&mut nodes, &context, &mut |name, nodes| {
        // Constant propagation may change only what bodies know on entry, which equality leaves out.
        if verdict.is_ok() && (nodes != before || name == "constant-propagation") {
            verdict = hold(nodes, name);
        }
        if nodes != before {
            before = nodes.to_vec();
            fired.push(row);
        }
        row += 1;
    });
    verdict.map(|()| fired)
}

#[test]
fn every_pass_fires_and_agrees_with_the_reference() {
    let cases = (testing::source(EXTRA, BRACKETS, "p"), machine(), vec(testing::input(), 2), Recipe::any());
    let firings = RefCell::new([0; PASSES.len()]);
    crate::testing::for_all(400, cases, |(text, machine, inputs, recipe)| {
        for recipe in [Recipe::at(Level::None), Recipe::at(Level::Basic), recipe] {
            hold_every_pass(&text, &machine, &inputs, &recipe)?;
        }
        for recipe in [Recipe::at(Level::Full), Recipe::eager()] {
            hold_every_pass(&text, &machine, &inputs, &recipe)?
                .into_iter()
                .for_each(|row| firings.borrow_mut()[row] += 1);
        }
        Ok(())
    });
    for (pass, count) in PASSES.iter().zip(firings.into_inner()) {
        assert!(count > 0, "no program gave {} anything to do", pass.name);
    }
}

#[test]
fn every_pass_agrees_near_the_ends_of_the_tape() {
    let cases = (testing::cramped_source(EXTRA, BRACKETS, "p"), machine(), vec(testing::input(), 6), Recipe::any());
    crate::testing::for_all(400, cases, |((text, cells), machine, inputs, recipe)| {
        let machine = Machine { cells: cells.into(), start: 0, ..machine };
        for recipe in
            [Recipe::at(Level::None), Recipe::at(Level::Basic), Recipe::at(Level::Full), Recipe::eager(), recipe]
        {
            hold_every_pass(&text, &machine, &inputs, &recipe)?;
        }
        Ok(())
    });
}

#[test]
fn every_pass_counts_steps_exactly() {
    let roomy = (testing::source(EXTRA, BRACKETS, "p"), machine());
    let cramped = (testing::cramped_source(EXTRA, BRACKETS, "p"), machine())
        .prop_map(|((text, cells), machine)| (text, Machine { cells: cells.into(), start: 0, ..machine }));
    let cases = (prop_oneof![roomy, cramped], vec(testing::input(), 2), any::<u64>(), Recipe::any());
    crate::testing::for_all(200, cases, |((text, machine), inputs, choice, recipe)| {
        let steps = reference::evaluate(&notation::parse(&text, &machine), &inputs[0], STEPS).steps;
        let machine = Machine { step_limit: Some(testing::telling_limit(steps, choice)), ..machine };
        for recipe in [Recipe::at(Level::Basic), Recipe::at(Level::Full), recipe] {
            hold_every_pass(&text, &machine, &inputs, &recipe)?;
        }
        Ok(())
    });
}

/// Random programs seldom put a given loop at a given distance from an end, with the values that it needs.
#[test]
fn every_pass_agrees_on_each_idiom_wherever_it_starts() {
    const CELLS: usize = 9;
    let (mut random, plain) = (Random::seeded(), Machine::new(Width(8), CELLS as u64));
    let checked = Machine { checks_overflow: true, ..plain.clone() };
    let counted = Machine { step_limit: Some(1 << 40), ..plain.clone() };
    for idiom in testing::IDIOMS.iter().chain(testing::NEAR_MISSES) {
        // The input fills the tape, steers the pointer back from its end, and afterwards along it again.
        let text = format!("{}^,[v<^,]v{idiom}p^,[v>p^,]", [","; CELLS].join(">"));
        for (machine, recipe) in [
            (&plain, Recipe::at(Level::Full)),
            (&plain, Recipe::eager()),
            (&checked, Recipe::at(Level::Full)),
            (&counted, Recipe::at(Level::Full)),
        ] {
            let mut any_input = |back: usize| {
                let cells: Vec<u8> = (0..CELLS).map(|_| random.pick(&[0, 0, 1, 1, 1, 2, 2, 3, 5, 12])).collect();
                [cells, vec![1; back], vec![0], vec![1; back]].concat()
            };
            let inputs: Vec<Vec<u8>> = (0..2 * CELLS).map(|run| any_input(run % CELLS)).collect();
            hold_every_pass(&text, machine, &inputs, &recipe).unwrap_or_else(|error| panic!("{text}: {error}"));
        }
    }
}

#[test]
fn what_has_run_at_compile_time_leaves_its_state_behind() {
    let text = "+++[^->++<.]>>+++[.-]<,>vp<p<p";
    hold_every_pass(text, &Machine::new(Width(8), 30), &[vec![1]], &Recipe::at(Level::Full)).unwrap();
}

#[test]
fn a_long_array_may_run_off_the_tape() {
    let load = |number: i32| notation::at(8 + 5 * number, &format!("[-{}]", notation::at(-5 - 5 * number, "+")));
    let chain: String = (0..90).map(|number| format!(">[-]+>[-]<<[>-]>[<{}>->]<<-", load(number))).collect();
    let (text, machine) = (format!(",[>,],{chain}>>>p"), Machine::new(Width(8), 30));
    assert!(format!("{:?}", testing::optimised(&text, &machine, &[])).contains("Indexed"));
    hold_every_pass(&text, &machine, &[vec![0, 2], vec![0, 80]], &Recipe::at(Level::Full)).unwrap();
}

#[test]
fn an_array_may_lie_on_both_sides_of_the_cell_that_it_is_loaded_into() {
    let load = |number: i32| notation::at(4 + 2 * number, &format!("[-{}]", notation::at(5 - 2 * number, "+")));
    let chain: String = (0..20).map(|number| format!(">[-]+>[-]<<[>-]>[<{}>->]<<-", load(number))).collect();
    let text = format!("{}{}{chain}{}", ",>".repeat(50), notation::walk(-50), "p>".repeat(50));
    let inputs: Vec<Vec<u8>> = (0..20).map(|number| (number..number + 50).collect()).collect();
    hold_every_pass(&text, &Machine::new(Width(8), 60), &inputs, &Recipe::at(Level::Full)).unwrap();
}

/// On a ring, the cells that are known to be 0 end where the pointer has been.
#[test]
fn a_long_row_on_a_ring_comes_round() {
    for cells in [55, 64, 90, 131] {
        let text = format!(",{}{}", ">+".repeat(52), ">p".repeat(140));
        let machine = Machine { wraps: true, ..Machine::new(Width(8), cells) };
        for text in [text.clone(), text.replace('>', ">[,]")] {
            hold_every_pass(&text, &machine, &[vec![3]], &Recipe::at(Level::Full)).unwrap();
        }
    }
}

#[test]
fn the_budget_ends_the_search_for_shortcuts() {
    let machine = Machine::new(Width(8), 100);
    let accelerated_loops = |steps: usize| {
        let program = notation::parse(&",[-->+<]>.<".repeat(10), &machine);
        let (selection, budget) = (Selection::default(), Budget::of(steps));
        let mut nodes = tree::build(&program.commands, &machine, true);
        super::run(&mut nodes, &Context::new(&machine, Level::Basic, &selection, &budget), &mut |_, _| ());
        format!("{nodes:?}").matches("Minimum").count()
    };
    assert_eq!((accelerated_loops(0), accelerated_loops(usize::MAX)), (0, 10));
    assert!((1..500).any(|steps| (1..10).contains(&accelerated_loops(steps))));
}

/// The optimised program, without the locations.
fn optimised(text: &str) -> String {
    let machine = Machine::new(Width(8), 1 << 15);
    let mut sources = Sources::default();
    sources.add(Source::new("main", text)).unwrap();
    let listing = listing::render(&testing::optimised(text, &machine, &[]), &machine, &sources);
    listing.lines().map(|line| format!("{}\n", &line[9..])).collect()
}

#[test]
fn each_optimisation_shows_in_the_listing() {
    let cases = [
        ("constant output", "++++++++[>++++++++<-]>+.+.,.[-]++++++++++."),
        ("an odd step", ",[--->+<]>."),
        ("an even step", ",[-->+<]>."),
        ("a product", ",>,<[->[->+>+<<]>[-<+>]<<]>>>."),
        ("a triangular sum", ",[[->+>+<<]>[-<+>]<-]>>."),
        ("a loop that runs once", ",[.[-]]"),
        ("an endless loop", "+[]"),
        ("a loop that may leave the tape", ",[-<+>]"),
        ("a ladder", ",>,<[->+<[->+<[->+<[.[-]]]]]>."),
        ("a division", ",>,<[->-[>+>>]>[+[-<+>]>+>>]<<<<<]>>>."),
        ("an if that only follows another", ",[>,<[-]]>[.[-]]"),
        ("a store that only an if needs", ",>,[-]+<[>[.+]<[-]]"),
        ("a scan", ",[>,]<[<]>>[>>]."),
        ("a far transfer", &format!(",[-{0}++{1}]{0}.", ">".repeat(20_000), "<".repeat(20_000))),
        ("pointers that part and meet", ",[>[-]+>[-]<<-[.>-]>[<,.>->]<<,]"),
        ("a remainder", ">,>,<[>->+<[>]>[<+>-]<<[<]>-]>>."),
        ("a nest on one cell", &format!(",>+<{}[-]>-<{}", "-[".repeat(6), "]>[->+.<]<".repeat(6))),
        ("a table", ",[->+<[->--<[->>+<<[->[-]<[->+++<[->-<[-]]]]]]]>.>."),
        (
            "a chain of steps",
            &format!(
                ",{}>>>.",
                (3..19)
                    .map(|cell| format!(">+<[>-]>[-{}+{}>]<<-", ">".repeat(cell), "<".repeat(cell)))
                    .collect::<String>()
                    + "[[>]<.]"
            ),
        ),
        ("a message on unknown cells", ",>,<.+.>++.<--."),
        ("a scan for a constant", ",[>,]+[-<+]."),
        ("round trips", ">,[>,]<[<]>>,[-[>]<+[<]>>]"),
        ("a value that is carried along a row", ",>>,[>,]<[<]<[->>[>]>+<<[<]<]>>[>]>."),
        ("a loop that carries a cell", ",>,<[>[->+<]]>."),
        ("a loop that travels", ",[>,]<[-<<]."),
    ];
    let brief = |text: &str| text.replace(&">".repeat(20_000), "(20,000 >)").replace(&"<".repeat(20_000), "(20,000 <)");
    insta::assert_snapshot!(
        cases.map(|(name, text)| format!("# {name}: {}\n{}", brief(text), optimised(text))).join("\n")
    );
}
