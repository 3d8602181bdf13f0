use super::passes;
use crate::backend::Level;
use crate::models::tape::interpreter::{Interpreter, Stop};
use crate::models::tape::ir::Node;
use crate::models::tape::reference::{self, Ending};
use crate::models::tape::testing::{self, STEPS};
use crate::models::tape::{AtEnd, Bracket, Command, Input, Machine, Output, Program, Width, listing, tree};
use crate::source::{Source, Sources, Span};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

const EXTRA: &[&str] = &[",", ",", ",", ",", ",", ".", ";", "^", "v", "!"];
const BRACKETS: &[(&str, &str)] = &[("(", ")"), ("{", "}")];

/// One character a command, with `( ) { } ^ v !` for the ifs, SAVE and not.
fn program(text: &str, machine: Machine) -> Program {
    let command = |character| match character {
        '+' => Command::Add(1),
        '-' => Command::Add(-1),
        '>' => Command::Move(1),
        '<' => Command::Move(-1),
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
    Program {
        machine,
        commands: text.char_indices().map(|(at, character)| (command(character), Span::new(at, at + 1))).collect(),
    }
}

fn machine() -> impl Strategy<Value = Machine> {
    let cells = prop_oneof![1 => 1..16i64, 3 => 16..90i64, 1 => Just(1 << 15)];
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

fn hold_every_pass(text: &str, machine: &Machine, inputs: &[Vec<u8>]) -> Result<(), TestCaseError> {
    let program = program(text, machine.clone());
    let expected: Vec<_> = inputs.iter().map(|input| reference::evaluate(&program, input, STEPS)).collect();
    for level in crate::testing::LEVELS {
        let hold = |nodes: &[Node], passes_run: usize| {
            let held = inputs
                .iter()
                .zip(&expected)
                .try_for_each(|(input, expected)| hold_to_reference(nodes, machine, input, expected));
            held.map_err(|error| TestCaseError::fail(format!("after {passes_run} passes of {level:?}: {error}")))
        };
        let mut nodes = tree::build(program.commands.clone(), machine, level);
        hold(&nodes, 0)?;
        for (number, pass) in passes(level).iter().enumerate() {
            nodes = pass(nodes, machine);
            hold(&nodes, number + 1)?;
        }
    }
    Ok(())
}

#[test]
fn every_pass_agrees_with_the_reference() {
    let source = testing::source(EXTRA, BRACKETS, "p");
    crate::testing::for_all(600, (source, machine(), testing::input()), |(text, machine, input)| {
        hold_every_pass(&text, &machine, &[input])
    });
}

#[test]
fn every_pass_agrees_near_the_ends_of_the_tape() {
    let cases = (testing::cramped_source(EXTRA, BRACKETS, "p"), machine(), vec(testing::input(), 6));
    crate::testing::for_all(1_500, cases, |((text, cells), machine, inputs)| {
        hold_every_pass(&text, &Machine { cells: cells.into(), start: 0, ..machine }, &inputs)
    });
}

/// The optimised program, without the places.
fn optimised(text: &str) -> String {
    let Program { machine, commands } = program(text, Machine::new(Width(8), 1 << 15));
    let tree = tree::build(commands, &machine, Level::Full);
    let nodes = passes(Level::Full).iter().fold(tree, |nodes, pass| pass(nodes, &machine));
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
        ("a loop that travels", ",[>,]<[-<<]."),
    ];
    insta::assert_snapshot!(cases.map(|(name, text)| format!("# {name}: {text}\n{}", optimised(text))).join("\n"));
}
