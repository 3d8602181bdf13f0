//! What there is to say about one point of a program: where the pointer is, and what becomes of the loop there.

use super::known::Known;
use super::optimise::{Budget, Context};
use super::{Bracket, Command, Program, listing, optimise, tree};
use crate::backend::Level;
use crate::passes::Selection;
use crate::source::{Sources, Span};

/// A longer loop takes too long to optimise while someone waits.
const COMMAND_LIMIT: usize = 20_000;
const LINE_LIMIT: usize = 24;

/// It is Markdown.
pub(super) fn explain(program: &Program, sources: &Sources, offset: u32) -> Option<String> {
    let commands = &program.commands;
    let partners = partners(commands);
    let is_around = |&index: &usize| {
        let (command, opening) = commands[index];
        command == Command::Open(Bracket::While) && opening.to(commands[partners[index]].1).holds(offset)
    };
    let innermost = (0..commands.len()).rfind(is_around).map(|start| &commands[start..=partners[start]]);
    let pointer = pointer_at(program, &partners, offset).map(|cell| format!("The pointer is on cell {cell} here."));
    let paragraphs: Vec<String> =
        pointer.into_iter().chain(innermost.map(|whole| outcome(whole, program, sources))).collect();
    (!paragraphs.is_empty()).then(|| paragraphs.join("\n\n"))
}

/// For each opening bracket, the index of the closing one.
fn partners(commands: &[(Command, Span)]) -> Vec<usize> {
    let (mut partners, mut open) = (vec![0; commands.len()], Vec::new());
    for (index, (command, _)) in commands.iter().enumerate() {
        match command {
            Command::Open(_) => open.push(index),
            Command::Close => partners[open.pop().expect("the front end has matched the brackets")] = index,
            _ => {}
        }
    }
    partners
}

/// The cell on which the command at `offset` always finds the pointer.
fn pointer_at(Program { machine, commands }: &Program, partners: &[usize], offset: u32) -> Option<i64> {
    let (mut index, mut pointer, mut is_zero) = (0, machine.start, true);
    let (mut open, mut found) = (Vec::new(), Vec::new());
    while let Some(&(command, span)) = commands.get(index) {
        if span.holds(offset) {
            let step = if let Command::Move(distance) = command { distance.signum() } else { 0 };
            found.push((index, pointer + i64::from(step) * i64::from(offset - span.start)));
        }
        match command {
            Command::Move(distance) => pointer += i64::from(distance),
            Command::Input(input) if input.moves() => break,
            // Such a loop is how a comment is written, and need not come back.
            Command::Open(Bracket::While) if is_zero => index = partners[index],
            Command::Open(bracket) => open.push((index, bracket, pointer)),
            Command::Close if open.last().is_some_and(|&(.., before)| before != pointer) => break,
            _ => {}
        }
        let closed = open.pop_if(|_| command == Command::Close);
        is_zero = matches!(closed, Some((_, Bracket::While, _))) || is_zero && command == Command::Open(Bracket::While);
        index += 1;
    }
    // From here on nothing is known, nor in the later iterations of a loop that is still open.
    let lost = open.iter().find(|&&(_, bracket, _)| bracket == Bracket::While).map_or(index, |&(start, ..)| start + 1);
    let &(_, cell) = found.first()?;
    let is_certain =
        found.iter().all(|&(_, other)| other == cell) && !commands[lost..].iter().any(|(_, span)| span.holds(offset));
    if !is_certain {
        return None;
    }
    Some(if machine.wraps { cell.rem_euclid(machine.cells) } else { cell })
}

fn outcome(whole: &[(Command, Span)], Program { machine, .. }: &Program, sources: &Sources) -> String {
    if whole.len() > COMMAND_LIMIT {
        return "This loop is too long to show here: `esoc build --emit ir` lists it.".to_owned();
    }
    let mut nodes = tree::build(whole, machine, true);
    let (selection, budget) = (Selection::default(), Budget::for_commands(whole.len()));
    optimise::run_on_routine(&mut nodes, Known::default(), &Context::new(machine, Level::Full, &selection, &budget));
    let listing = listing::render(&nodes, machine, sources);
    let mut lines: Vec<&str> = listing.lines().take(LINE_LIMIT + 1).collect();
    if let Some(surplus) = lines.get_mut(LINE_LIMIT) {
        *surplus = "...";
    }
    format!("By itself, with `[0]` as the cell that it tests, this loop becomes:\n\n```\n{}\n```", lines.join("\n"))
}
