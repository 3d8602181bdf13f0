//! Each pass of the typed model by itself: what it does to a small program, and that it keeps any program's meaning.

use super::differential::{INPUT, check_runs};
use super::{generator, options};
use crate::models::Model;
use crate::models::typed::{Program, TypedModel};
use crate::passes::{ALL, PassManager, Selection};
use crate::progress::Stage;
use crate::{Emit, Level, Options, testing};
use proptest::collection::vec;
use proptest::prelude::*;
use similar::TextDiff;
use std::cell::RefCell;

const TAKES: &str = "that takes a number called _n and outputs a number.";

/// Each pass, and the body of a function of `_n` that shows what it does.
const EXAMPLES: [(&str, &str); 16] = [
    ("constant-propagation", "Define a number called _k with a value of 2 * 5.\nExit the function and output _n * _k."),
    (
        "dead-code",
        "Define a number called _unused with a value of _n + 1.\nIf false: Say _n.\nExit the function and output _n.",
    ),
    ("inlining", "Exit the function and output (twice _n) + 1."),
    (
        "partial-inlining",
        "If _n < 2: Exit the function and output _n.\nExit the function and output the result for (_n - 1).",
    ),
    (
        "register-promotion",
        "While _total < _n: Set the value of _total to _total + 2.\nExit the function and output _n.",
    ),
    ("common-subexpressions", "Exit the function and output (_n + 1) * (_n + 1)."),
    (
        "range-analysis",
        "Define a number called _i.\nWhile _i < 100: Set the value of _i to _i + 1.\nExit the function and output _i % 8.",
    ),
    ("formula-fusion", "Exit the function and output (_n * 1000 // 1) / 1000."),
    (
        "estimated-loops",
        "Define a number called _sum.\nWhile _n > 0: Set the value of _sum to _sum + 1 / _n; set the value of _n to _n - 1.\nExit the function and output _sum rounded.",
    ),
    (
        "deferred-evaluation",
        "Define a number called _third with a value of _n / 3.\nSay _third rounded.\nExit the function and output _third // 1.",
    ),
    ("fast-paths", "Exit the function and output _n * _n + 1."),
    ("loop-versioning", "While _n < 100: Set the value of _n to _n * 3.\nExit the function and output _n."),
    (
        "redundant-checks",
        "Define an array of number called _row with a size of 3.\nSet the _n th element of _row to 1.\nExit the function and output the _n th element of _row.",
    ),
    (
        "loop-rotation",
        "Define a number called _i.\nWhile _i < 3: Say _i; set the value of _i to _i + 1.\nExit the function and output _n.",
    ),
    (
        "reference-counting",
        "Define a string called _text with a value of (_n as a string).\nSay _text joined with _text.\nExit the function and output _n.",
    ),
    ("loop-outlining", "While _n < 100: Set the value of _n to _n * 3.\nExit the function and output _n."),
];

fn pass_names() -> Vec<&'static str> {
    TypedModel::new(Program::default()).pass_names()
}

/// Each step's name, and the listing after it.
fn listings(source: &str, skipped: Vec<String>) -> Vec<(&'static str, String)> {
    let found = RefCell::new(Vec::new());
    let announce = |stage| {
        if let Stage::AfterPass { name, listing } = stage {
            found.borrow_mut().push((name, listing));
        }
    };
    testing::with_context(source, &options(), |context| {
        let mut model = TypedModel::new(crate::languages::fortyone::program(context).expect("the example is valid"));
        let (selection, sources) = (&Selection { skipped, printed: vec![ALL.to_owned()] }, &*context.sources);
        model.optimise(&PassManager {
            level: Level::Full,
            is_debugged: false,
            selection,
            sources,
            announce: &announce,
        });
    });
    found.into_inner()
}

#[test]
fn each_pass_shows_in_a_snapshot() {
    assert!(pass_names().iter().all(|name| EXAMPLES.iter().any(|(example, _)| example == name)));
    for (pass, body) in EXAMPLES {
        let source = format!(
            "Define a function called the result for _n {TAKES}\n{body}\n\
             Define a function called twice _n {TAKES} Exit the function and output _n + _n.\n\
             Define a number called _total.\nSay the result for 5."
        );
        // A recursion that has been inlined into itself would hide what partial inlining does.
        let skipped = if pass == "partial-inlining" { vec!["inlining".to_owned()] } else { Vec::new() };
        let mut steps = listings(&source, skipped);
        steps.insert(0, listings(&source, vec![ALL.to_owned()]).remove(0));
        let change = steps.windows(2).find(|pair| pair[1].0 == pass && pair[0].1 != pair[1].1);
        let [(_, before), (_, after)] = change.unwrap_or_else(|| panic!("{pass} does nothing")) else { unreachable!() };
        let difference = TextDiff::from_lines(before, after).unified_diff().context_radius(4).to_string();
        insta::assert_snapshot!(pass, format!("{body}\n\n{difference}"));
    }
}

/// A program that the pass does not change is rejected, so the test fails unless the pass fires often enough.
/// Some of the other passes are skipped, since they might hide a mistake.
#[test]
fn differential_of_each_pass() {
    for (index, pass) in pass_names().into_iter().enumerate() {
        testing::for_all(6, (vec(any::<u16>(), 400), any::<[u32; 3]>()), |(mut choices, [first, second, third])| {
            // Each pass gets programs of its own from the one seed.
            choices.rotate_left(25 * index);
            let source = generator::kernels(&choices);
            let others = pass_names().into_iter().enumerate().filter(|&(_, name)| name != pass);
            let skipped = others.filter(|(bit, _)| (first & second & third).rotate_left(index as u32) >> bit & 1 == 1);
            let mut with = options();
            with.passes.skipped = skipped.map(|(_, name)| name.to_owned()).collect();
            let mut without = with.clone();
            without.passes.skipped.push(pass.to_owned());
            prop_assume!(listing(&source, &with) != listing(&source, &without), "{} does not fire", pass);
            check_runs(&source, |source| {
                vec![(format!("{pass} and {:?}", with.passes), testing::run(source, &with, INPUT.as_bytes()))]
            })
        });
    }
}

#[test]
fn many_functions_share_one_budget_for_copies() {
    let count = 400;
    let function = |index: usize| {
        let (one, other) = ((index + 1) % count, (7 * index + 1) % count);
        format!(
            "Define a function called step{index} of _n {TAKES}\nIf _n < 2: Exit the function and output _n.\n\
             Exit the function and output (step{one} of (_n - 1)) + (step{other} of (_n - 2)).\n"
        )
    };
    let source = (0..count).map(function).collect::<String>() + "Say step0 of 20.";
    let lines = |level| listing(&source, &Options { level, ..options() }).lines().count();
    let (basic, full) = (lines(Level::Basic), lines(Level::Full));
    assert!(basic < full && full < 4 * basic, "{basic} lines become {full}");
}

fn listing(source: &str, options: &Options) -> String {
    let compilation = crate::compile(testing::source(source, options), &Options { emit: Emit::Ir, ..options.clone() });
    let listing = compilation.output.unwrap_or_else(|| panic!("{}", testing::diagnostics(source, options)));
    String::from_utf8(listing).unwrap()
}
