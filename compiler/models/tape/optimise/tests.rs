use super::{Context, passes};
use crate::backend::Level;
use crate::models::tape::interpreter::{Interpreter, Stop};
use crate::models::tape::ir::Node;
use crate::models::tape::reference::{self, Ending};
use crate::models::tape::testing::{self, STEPS};
use crate::models::tape::{AtEnd, Bracket, Command, Input, Machine, Output, Program, Width, listing, padding, tree};
use crate::source::{Source, Sources, Span};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use std::cell::RefCell;

const EXTRA: &[&str] = &[",", ",", ",", ",", ",", ".", ".+.>.<-.", ";", "^", "v", "!"];
const BRACKETS: &[(&str, &str)] = &[("(", ")"), ("{", "}")];

/// One character a command, or a run of moves, with `( ) { } ^ v !` for the ifs, SAVE and not.
fn program(text: &str, machine: Machine) -> Program {
    let command = |run: &[u8]| match char::from(run[0]) {
        '+' => Command::Add(1),
        '-' => Command::Add(-1),
        '>' => Command::Move(run.len() as i32),
        '<' => Command::Move(-(run.len() as i32)),
        '.' => Command::Output(Output::Byte),
        'p' => Command::Output(Output::Decimal),
        ',' => Command::Input(Input::Byte(AtEnd::Zero)),
        ';' => Command::Input(Input::Byte(AtEnd::Unchanged)),
        '^' => Command::Save,
        'v' => Command::Load,
        '!' => Command::Not,
        '[' => Command::Open(Bracket::While),
        '(' => Command::Open(Bracket::IfZero),
        '{' => Command::Open(Bracket::IfNotZero),
        _ => Command::Close,
    };
    let runs = text.as_bytes().chunk_by(|first, second| first == second && b"<>".contains(first));
    let commands = runs.scan(0, |end, run| {
        *end += run.len();
        Some((command(run), Span::new(*end - run.len(), *end)))
    });
    Program { machine, commands: commands.collect() }
}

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
    let stop = interpreter.run(nodes).err();
    prop_assert!(interpreter.stray.get() <= padding::stray(nodes));
    let output = interpreter.output;
    match expected.ending {
        Ending::Finished => prop_assert_eq!((stop, &output), (None, &expected.output)),
        Ending::Fault(_) => prop_assert_eq!((stop, &output), (Some(Stop::Fault), &expected.output)),
        Ending::OutOfSteps if stop == Some(Stop::OutOfSteps) => {
            prop_assert!(output.starts_with(&expected.output) || expected.output.starts_with(&output));
        }
        Ending::OutOfSteps => prop_assert!(output.starts_with(&expected.output)),
    }
    Ok(())
}

/// Counts in `changes` the passes of the highest level that change anything.
fn hold_every_pass(
    text: &str,
    machine: &Machine,
    inputs: &[Vec<u8>],
    changes: &mut Vec<usize>,
) -> Result<(), TestCaseError> {
    let program = program(text, machine.clone());
    let expected: Vec<_> = inputs.iter().map(|input| reference::evaluate(&program, input, STEPS)).collect();
    // The last rolls and shares all that it can, which few programs of this size are worth.
    let eager = Context { least_saving: 1, ..Context::new(machine, Level::Full) };
    for context in crate::testing::LEVELS.map(|level| Context::new(machine, level)).into_iter().chain([eager]) {
        let level = context.level;
        let hold = |nodes: &[Node], passes_run: usize| {
            let held = inputs
                .iter()
                .zip(&expected)
                .try_for_each(|(input, expected)| hold_to_reference(nodes, machine, input, expected));
            held.map_err(|error| TestCaseError::fail(format!("after {passes_run} passes of {level:?}: {error}")))
        };
        let mut nodes = tree::build(&program.commands, machine, level);
        hold(&nodes, 0)?;
        for (number, pass) in passes(&context).enumerate() {
            let before = nodes.clone();
            pass(&mut nodes, &context);
            changes.resize(changes.len().max(number + 1), 0);
            if nodes != before {
                changes[number] += usize::from(level == Level::Full);
                hold(&nodes, number + 1)?;
            }
        }
    }
    Ok(())
}

#[test]
fn every_pass_agrees_with_the_reference() {
    let cases = (testing::source(EXTRA, BRACKETS, "p"), machine(), vec(testing::input(), 2));
    let changes = RefCell::new(Vec::new());
    crate::testing::for_all(500, cases, |(text, machine, inputs)| {
        hold_every_pass(&text, &machine, &inputs, &mut changes.borrow_mut())
    });
    assert!(!changes.borrow().contains(&0), "no program gave some pass anything to do: {changes:?}");
}

#[test]
fn every_pass_agrees_near_the_ends_of_the_tape() {
    let cases = (testing::cramped_source(EXTRA, BRACKETS, "p"), machine(), vec(testing::input(), 6));
    crate::testing::for_all(500, cases, |((text, cells), machine, inputs)| {
        hold_every_pass(&text, &Machine { cells: cells.into(), start: 0, ..machine }, &inputs, &mut Vec::new())
    });
}

/// The optimised program, without the places.
fn optimised(text: &str) -> String {
    let Program { machine, commands } = program(text, Machine::new(Width(8), 1 << 15));
    let mut nodes = tree::build(&commands, &machine, Level::Full);
    super::run(&mut nodes, &Context::new(&machine, Level::Full));
    let mut sources = Sources::default();
    sources.add(Source::new("main", text)).unwrap();
    listing::render(&nodes, &machine, &sources).lines().map(|line| format!("{}\n", &line[9..])).collect()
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
        ("a far transfer", &format!(",[>-[-{}+{}]<-]>.", ">".repeat(20_000), "<".repeat(20_000))),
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
        ("a loop that travels", ",[>,]<[-<<]."),
    ];
    let brief = |text: &str| text.replace(&">".repeat(20_000), "(20,000 >)").replace(&"<".repeat(20_000), "(20,000 <)");
    insta::assert_snapshot!(
        cases.map(|(name, text)| format!("# {name}: {}\n{}", brief(text), optimised(text))).join("\n")
    );
}
