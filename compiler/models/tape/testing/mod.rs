//! Random tape programs, and the comparison of a compiled one with the reference.

pub(super) mod audit;
mod generated;
pub(super) mod notation;
mod random_trees;
mod rings;
mod round_trips;
mod small_loops;
mod tree_generator;

use super::ir::Node;
use super::optimise::{self, Budget, Context};
use super::reference::{self, Ending, Run};
use super::{Machine, Program, tree};
use crate::passes::Selection;
use crate::source::Sources;
use crate::{Level, Options, testing};
use notation::walk;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A program that takes longer is not used.
pub const STEPS: usize = 30_000;

/// Loops that real programs are made of, and that the passes look for.
pub const IDIOMS: &[&str] = &[
    "[-]",
    "[->+<]",
    "[-<+>]",
    "[->+>+<<]>>[-<<+>>]<<",
    "[->[->+>+<<]>[-<+>]<<]",
    "[[->+>+<<]>[-<+>]<-]",
    "[->[->++<]>[-<+>]<<]",
    "[-->+<]",
    "[--->++<]",
    "[->+<[->+<[->+<[->+<[->--->+<<[->+<]]]]]]",
    "[+[+[+[+[[-]>+<]]]]]",
    "[->-[>+>>]>[+[-<+>]>+>>]<<<<<]",
    "[->>+<-[>>>]>[[<+>-]>+>>]<<<<<]",
    ">>[-]+>[-]>[-]>[-]<<<<<[->-[>+>>]>[[-<+>]+>+>>]<<<<<]",
    ">[-]+++>[-]>[-]>[-]>[-]<<<<<[->-[>+>>]>[+[-<+>]>+>>]<<<<<]",
    ">>>[-]>[-]<<<<[>>+<[>-]>[<+++>>+<->]<<-<-]",
    "[>>[-<]<[>]<-]",
    "[>->+<[>]>[<+>-]<<[<]>-]",
    "[>>+<[>-]>[<+++++>->]<<-<-]",
    "[->>[-]+<[>-<[->>+<<]]>>[-<<+>>]<[<+++>-]<-<]",
    "[[->+<]>-]",
    "[[-<<+>>]<<-]",
    "[>[->>>+<<<]>>]",
    "[-<<]",
    ">[-]+<[>-<[-]]>[-<<<<<<>>>>>>]<",
    ">[-]+<[>-<[-]]>[->>>>>><<<<<<]<",
    ">[-]<[>+<[-]]>[<+>[-]]",
    ">[-]+<[>.<[-]]>[-]<",
    ">[-]<[+[->>]>+<]>[<+>[<<]]",
    "[>><<<[]>>]",
    "[.>]",
    ">+[>]",
    "<-[<]",
    "[->[->>+<<]>[-<+>]<+<]",
    "+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+>+",
    "+[-<+]-",
    "--[++>>--]++",
    ">[>]<[-<[<]>+[>]<]",
    "[->>[>>]+[<<]>>]",
    "[->>>[>>]>+<<<[<<]<]",
    "[>>[>]>+<<[<]<-]",
    "[->>[>>]<+<[<<]]",
    "[>+>]<<[<<]>>[[-]>>[>>]<<[-]<<[<<]>>]",
    "[-<+[-<+]->+>++[-->++]--<]",
    "[>]",
    "[<]",
    "[>>]",
    "[<<]",
    "[<<<]",
    "[>>>>]",
];

/// Loops that are nearly what a pass looks for, but for one thing. They are in the [notation].
pub const NEAR_MISSES: &[&str] = &[
    // Closed forms, with checks whose conditions change.
    "[->-(<<<<>>>>)<]",
    "[->{>>>><<<<}+<]",
    "[->>[-<<<<+>>>>]<[->+<]+<]",
    // Ladders, of which a later rung goes further, or the first.
    "[->+<[->+<<<<>>>[->+<[->+<[.[-]]]]]]",
    "[->+<[->+<[->+>>>><<<<<[->+<[.[-]]]]]]",
    "[->+<<<<>>>[->+<[->+<[->+<[.[-]]]]]]",
    // Divisions, whose refilling iteration takes more, gives back more, or reads what the others change.
    ">>[-]>[-]>[-]>[-]<<<<<[>-[>+>>]>[+[-<+>]>+<<<-->>>>>]<<<<<-]",
    ">>[-]>[-]>[-]>[-]<<<<<[->-[>+>>]>[++[-<+>]>+>>]<<<<<]",
    "[->-(+++<-->>+<)<]",
    "[->-(++>[->+>+<<]>>[-<<+>>]<<<)>+<<]",
    "[->-(>^<v>>+<<)<]",
    // A loop that travels, with a loop in an if.
    "[>{[--]}>]",
    // Copies within copies.
    "[>[-.]+[-.]+[-.]+[-.]+[-.]<-]+[>[-.]+[-.]+[-.]+[-.]+[-.]<-]+[>[-.]+[-.]+[-.]+[-.]+[-.]<-]+\
     [>[-.]+[-.]+[-.]+[-.]+[-.]<-]+[>[-.]+[-.]+[-.]+[-.]+[-.]<-]+",
    // Arms that both move a cell, which only one of them then sets.
    ">[-]+<[>>[->+<]+<-<[-]]>[->[->+<]<]<",
    // Iterations that each take more steps than the last.
    "[-->+[->+<]>[-<+>]<<]",
    // One body, in places where different things are known, and at different offsets in a loop.
    ">[-]<{>p+<.-}>[-]++<{>p+<.-}",
    "[>{>+<--[>+<--]}>>{>+<--[>+<--]}<<<-]",
    ">>>>[-]<<<<[>{>+.<-}>>{>+.<-}<<<-]>>>>p<<<<",
    "{>+>[-]+<<.-}>>p<<{>+>[-]+<<.-}",
    // The result of an operation replaces a known value.
    ">[-]+<^>v!p<",
    // Scans there and back, with something between them that may break the row.
    ">[>]<<-<[<]",
    ">[>]<{<-<[<]}>[>]<[<]",
    ">[>]<,<[<]>[>]",
    ">[>]<{[<]>}[>]<[<]",
    "[>[>]<[<]>-[>]<(<)[<]>]",
    ">[>]<[<]>>>[-]>{>[>]<}+[<]",
    // Counting that may overflow, when that is an error.
    "[->-<]",
    "[->--<]",
    // Tables, whose rows reach different distances.
    "[->+<[->>--<<[->>>+<<<[->>>>+<<<<[->+++<[->-<[-]]]]]]]",
    "[-<+>[-<<-->>[-<<<+>>>[-<<<<+>>>>[->+++<[->-<[-]]]]]]]",
];

/// Source in `+ - < > [ ]` and the `extra` pieces, ending with `show` for the cells nearby.
/// `brackets` are further pairs that may stand round a body.
pub fn source(
    extra: &'static [&'static str],
    brackets: &'static [(&'static str, &'static str)],
    show: &'static str,
) -> impl Strategy<Value = String> {
    // A scan after input hides the pointer's place from the optimiser.
    let opening = (vec(select(extra), 0..6), select(&["", "", "<[>]", "<<<<", "<<<", "[>]<<"][..]), 0..8i32);
    let plain = piece(extra, brackets).boxed();
    let shape = generated::shape(plain.clone(), show).boxed();
    // In a loop, a shape meets what it left behind.
    let again = shape.clone().prop_map(|shape| format!("<[->{shape}+<]>"));
    let pieces = prop_oneof![vec(plain.clone(), 1..10), vec(prop_oneof![3 => shape, 1 => again, 2 => plain], 1..4)];
    (opening, pieces).prop_map(move |((reads, hide, margin), pieces)| {
        format!(
            "{}{}>{hide}{}{}",
            walk(margin),
            reads.join(">"),
            pieces.concat(),
            format!("{show}>").repeat(9) + &format!("<<{show}").repeat(5)
        )
    })
}

/// A piece or two on a tape so short that both ends are near, every cell of which has been read
/// into. It gives the source and the length of the tape.
pub fn cramped_source(
    extra: &'static [&'static str],
    brackets: &'static [(&'static str, &'static str)],
    show: &'static str,
) -> impl Strategy<Value = (String, i32)> {
    let plain = piece(extra, brackets).boxed();
    let piece = prop_oneof![select(IDIOMS).prop_map(str::to_owned), generated::shape(plain.clone(), show), plain];
    (2..14i32, 0..14i32, vec(piece, 1..3), -1..3i32, select(&["<", ">"][..])).prop_map(
        move |(cells, back, pieces, aside, way)| {
            let fill = vec![","; cells as usize].join(">") + &walk(-(back % cells));
            (format!("{fill}{}{}", pieces.join(&walk(aside)), format!("{show}{way}").repeat(cells as usize)), cells)
        },
    )
}

/// Short enough to run off, or long enough for a far move, or only just not.
pub fn cells() -> impl Strategy<Value = i32> {
    prop_oneof![1 => 1..16, 4 => 16..90, 1 => 9_000..9_050, 3 => Just(1 << 15), 1 => Just(1 << 22)]
}

/// Mostly small bytes, so that loops end.
pub fn input() -> impl Strategy<Value = Vec<u8>> {
    vec(prop_oneof![3 => Just(0), 3 => 1..4u8, 3 => 0..14u8, 1 => any::<u8>()], 0..24)
}

/// The tree at the highest level, without some passes.
pub(super) fn optimised(text: &str, machine: &Machine, skipped: &[&str]) -> Vec<Node> {
    let mut nodes = tree::build(&notation::parse(text, machine).commands, machine, true);
    let selection = Selection { skipped: skipped.iter().map(|&name| name.into()).collect(), printed: Vec::new() };
    let budget = Budget::for_commands(text.len());
    optimise::run(&mut nodes, &Context::new(machine, Level::Full, &selection, &budget), &mut |_, _| ());
    nodes
}

/// A step limit for a run of `steps`: mostly one that a count which is wrong by one would fall on the other side of.
pub fn telling_limit(steps: u64, choice: u64) -> u64 {
    [steps.saturating_sub(1), steps, steps + 1, choice / 4 % (steps + 1)][choice as usize % 4].max(1)
}

/// Holds the executable at each level to the reference, and at one level with a step limit too. `program` is what
/// `text` translates to.
pub fn compare(text: &str, program: &Program, options: &Options, input: &[u8]) -> Result<(), TestCaseError> {
    let expected = reference::evaluate(program, input, STEPS);
    prop_assume!(expected.ending != Ending::OutOfSteps);
    for level in testing::LEVELS {
        hold_to(&expected, text, &Options { level, ..options.clone() }, input)?;
    }

    let choice = FxBuildHasher.hash_one((text, input));
    let limit = telling_limit(expected.steps, choice / 3);
    let machine = Machine { step_limit: Some(limit), ..program.machine.clone() };
    let expected = reference::evaluate(&Program { machine, commands: program.commands.clone() }, input, STEPS);
    let (level, settings) = (testing::LEVELS[choice as usize % 3], options.settings.clone().with_max_steps(limit));
    hold_to(&expected, text, &Options { level, settings, ..options.clone() }, input)
}

pub fn status(ending: Ending) -> i32 {
    match ending {
        Ending::Finished => 0,
        Ending::Fault(_) => 70,
        Ending::AtLimit(_) => 124,
        Ending::OutOfSteps => panic!("the reference has not said how the program ends"),
    }
}

fn hold_to(expected: &Run, text: &str, options: &Options, input: &[u8]) -> Result<(), TestCaseError> {
    let (outcome, Options { level, settings, .. }) = (testing::run(text, options, input), options);
    prop_assert_eq!(&outcome.output, &expected.output, "at {:?} with {:?}", level, settings);
    prop_assert_eq!(outcome.status, Some(status(expected.ending)), "at {:?} with {:?}", level, settings);
    if let (Ending::Fault(offset) | Ending::AtLimit(offset), Level::None) = (expected.ending, level) {
        let mut sources = Sources::default();
        sources.add(testing::source(text, options)).unwrap();
        let location = sources.locate(offset);
        let heading = format!(":{}:{}: error: ", location.line, location.column);
        prop_assert!(outcome.errors.contains(&heading), "{} lacks {}", outcome.errors, heading);
    }
    Ok(())
}

fn piece(
    extra: &'static [&'static str],
    brackets: &'static [(&'static str, &'static str)],
) -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        5 => (select(&["+", "-"][..]), 1..6usize).prop_map(|(sign, count)| sign.repeat(count)),
        4 => (-3..5i32).prop_map(walk),
        4 => select(extra).prop_map(str::to_owned),
        4 => select(IDIOMS).prop_map(str::to_owned),
    ];
    leaf.prop_recursive(4, 40, 5, move |piece| {
        let visit = (-3..5i32, piece.clone()).prop_map(|(offset, piece)| format!("{}{piece}{}", walk(offset), walk(-offset)));
        let visits = vec(visit, 0..4).prop_map(|visits| visits.concat());
        prop_oneof![
            5 => (select(&["-", "-", "-", "+", "---", "--", "[-]"][..]), visits.clone(), any::<bool>()).prop_map(|(step, visits, first)| {
                if first { format!("[{step}{visits}]") } else { format!("[{visits}{step}]") }
            }),
            2 => (visits, -4..5i32).prop_map(|(visits, stride)| format!("[{visits}{}]", walk(stride))),
            2 => (select([&[("[", "]")], brackets].concat()), vec(piece, 1..4)).prop_map(|((open, close), body)| format!("{open}{}{close}", body.concat())),
        ]
    })
}
