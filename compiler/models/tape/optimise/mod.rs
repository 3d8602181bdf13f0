//! The passes over the tree. Each keeps a program's output, its errors and its endless loops.

mod checks;
mod closed_form;
mod dead_stores;
mod facts;
mod indexing;
mod ladders;
mod paths;
mod positions;
mod prefix;
mod repeats;
mod sharing;
mod shortcuts;
mod simplify;
mod switches;
mod tables;
mod templates;
#[cfg(test)]
mod tests;
mod trips;

use super::Machine;
use super::ir::Node;
use super::known::Known;
use crate::backend::Level;

pub(super) fn run(nodes: &mut Vec<Node>, context: &Context) {
    passes(context).for_each(|pass| pass(nodes, context));
}

pub(super) struct Context<'a> {
    machine: &'a Machine,
    level: Level,
    /// What is known when a routine starts. The main program has none.
    routine_entry: Option<Known>,
    /// How much code it must save to optimise a repeated stretch only once, by [`size`](super::summary::size).
    least_saving: usize,
}

impl<'a> Context<'a> {
    pub fn new(machine: &'a Machine, level: Level) -> Self {
        Self { machine, level, routine_entry: None, least_saving: 1_500 }
    }

    /// For a piece of a program, of whose surroundings nothing is known.
    pub fn anywhere(machine: &'a Machine) -> Self {
        Self { routine_entry: Some(Known::default()), ..Self::new(machine, Level::Full) }
    }
}

type Pass = fn(&mut Vec<Node>, &Context);

/// `simplify` comes again because each round learns from what the passes before it found.
/// `checks` must come late: those before it rely on the pointer being on the tape at every loop's test.
fn passes(context: &Context) -> impl Iterator<Item = Pass> + use<> {
    let over_whole_program: &[Pass] = match context.level {
        Level::Basic | Level::Full if context.routine_entry.is_none() => &[repeats::run, positions::run, sharing::run],
        _ => &[],
    };
    let over_each_routine: &[Pass] = match context.level {
        // Without shortcuts, programs that copy wide cells one unit at a time would take hours.
        Level::None => &[shortcuts::run],
        Level::Basic => &[simplify::run, shortcuts::run, checks::run],
        Level::Full => &[
            simplify::run,
            prefix::run,
            simplify::run,
            ladders::run,
            switches::run,
            shortcuts::run,
            simplify::run,
            tables::run,
            dead_stores::run,
            indexing::run,
            templates::run,
            checks::run,
            trips::run,
        ],
    };
    over_whole_program.iter().chain(over_each_routine).copied()
}
