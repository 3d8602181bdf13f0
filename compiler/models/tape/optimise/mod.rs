//! The passes over the tree. Each keeps a program's output, its errors and its endless loops.

mod acceleration;
mod check_motion;
mod closed_form;
mod constant_propagation;
mod dead_stores;
mod facts;
mod indexing;
mod ladders;
mod lookup_tables;
mod outlining;
mod partial_evaluation;
mod paths;
mod rerolling;
mod scan_skipping;
mod simplify;
mod switch_formation;
mod templates;
#[cfg(test)]
mod tests;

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
        Level::Basic | Level::Full if context.routine_entry.is_none() => {
            &[rerolling::run, constant_propagation::run, outlining::run]
        }
        _ => &[],
    };
    let over_each_routine: &[Pass] = match context.level {
        // Without shortcuts, programs that copy wide cells one unit at a time would take hours.
        Level::None => &[acceleration::run],
        Level::Basic => &[simplify::run, acceleration::run, check_motion::run],
        Level::Full => &[
            simplify::run,
            partial_evaluation::run,
            simplify::run,
            ladders::run,
            switch_formation::run,
            acceleration::run,
            simplify::run,
            lookup_tables::run,
            dead_stores::run,
            indexing::run,
            templates::run,
            check_motion::run,
            scan_skipping::run,
        ],
    };
    over_whole_program.iter().chain(over_each_routine).copied()
}
