//! The table of passes over the tree. None changes a program's output, whether it fails, or whether it ends.

mod acceleration;
mod budget;
mod check_motion;
mod closed_form;
mod constant_propagation;
mod dead_stores;
mod facts;
mod indexing;
mod inline_buffers;
mod ladders;
mod load_forwarding;
mod lookup_tables;
mod outlining;
mod partial_evaluation;
mod paths;
mod promotion;
pub(super) mod recentring;
mod rerolling;
mod round_trips;
mod scan_skipping;
mod simplify;
mod switch_formation;
mod templates;
#[cfg(test)]
mod tests;
mod vector_scans;

use super::Machine;
use super::ir::Node;
use super::known::Known;
use super::verify::{self, Start};
use crate::backend::Level;
use crate::passes::{self, Selection};
pub(super) use budget::Budget;

type Pass = passes::Pass<fn(&mut Vec<Node>, &Context)>;

/// In order. `simplify` comes again because each round learns from what the passes before it found.
///
/// A kind of node exists only from the pass that makes it onwards, and no pass above that one expects it: `Indexed` from
/// `indexing`, `Template` from `templates`, `Scan` from `check-motion`, and `Mark` from `scan-skipping`.
const PASSES: &[Pass] = &[
    Pass { name: "rerolling", level: Level::Basic, run: rerolling::run },
    Pass { name: "constant-propagation", level: Level::Basic, run: constant_propagation::run },
    // It runs the passes below on each routine that it makes.
    Pass { name: OUTLINING, level: Level::Basic, run: outlining::run },
    Pass { name: "simplify", level: Level::Basic, run: simplify::run },
    Pass { name: "partial-evaluation", level: Level::Full, run: partial_evaluation::run },
    Pass { name: "simplify", level: Level::Full, run: simplify::run },
    Pass { name: "ladders", level: Level::Full, run: ladders::run },
    Pass { name: "switch-formation", level: Level::Full, run: switch_formation::run },
    // Without it, programs that copy wide cells one unit at a time would take hours.
    Pass { name: "acceleration", level: Level::None, run: acceleration::run },
    Pass { name: "simplify", level: Level::Full, run: simplify::run },
    Pass { name: "lookup-tables", level: Level::Full, run: lookup_tables::run },
    Pass { name: "dead-stores", level: Level::Full, run: dead_stores::run },
    Pass { name: "indexing", level: Level::Full, run: indexing::run },
    Pass { name: "templates", level: Level::Full, run: templates::run },
    // The passes above rely on the pointer being on the tape at every loop's test.
    Pass { name: "check-motion", level: Level::Basic, run: check_motion::run },
    Pass { name: "scan-skipping", level: Level::Full, run: scan_skipping::run },
    // The rest only annotate the tree for lowering, so no pass that rewrites it may follow.
    Pass { name: round_trips::NAME, level: Level::Full, run: round_trips::run },
    Pass { name: "vector-scans", level: Level::Basic, run: vector_scans::run },
    Pass { name: "promotion", level: Level::Basic, run: promotion::run },
    Pass { name: "load-forwarding", level: Level::Basic, run: load_forwarding::run },
    Pass { name: "inline-buffers", level: Level::Full, run: inline_buffers::run },
];

const OUTLINING: &str = "outlining";

pub(super) struct Context<'a> {
    machine: &'a Machine,
    level: Level,
    selection: &'a Selection,
    budget: &'a Budget,
    /// What is known when a routine starts. The main program has none.
    routine_entry: Option<Known>,
    thresholds: outlining::Thresholds,
    /// How many routines the program has before outlining.
    routines: usize,
}

impl<'a> Context<'a> {
    pub fn new(machine: &'a Machine, level: Level, selection: &'a Selection, budget: &'a Budget) -> Self {
        Self {
            machine,
            level,
            selection,
            budget,
            routine_entry: None,
            thresholds: outlining::Thresholds::USUAL,
            routines: 0,
        }
    }

    fn runs(&self, name: &str) -> bool {
        PASSES.iter().any(|pass| pass.name == name && pass.level <= self.level) && !self.selection.skips(name)
    }

    pub fn with_routines(self, routines: usize) -> Self {
        Self { routines, ..self }
    }
}

pub(super) fn pass_names() -> Vec<&'static str> {
    passes::names(PASSES)
}

/// Optimises a whole program. `after` is shown the result of each pass.
pub(super) fn run(nodes: &mut Vec<Node>, context: &Context, after: &mut dyn FnMut(&'static str, &[Node])) {
    run_passes(PASSES, nodes, context, after);
}

/// Optimises a piece of a program, which may start on any cell. `entry` is what is known there.
pub(super) fn run_on_routine(nodes: &mut Vec<Node>, entry: Known, context: &Context) {
    let outlining = PASSES.iter().position(|pass| pass.name == OUTLINING).expect("it is in the table");
    run_passes(&PASSES[outlining + 1..], nodes, &Context { routine_entry: Some(entry), ..*context }, &mut |_, _| ());
}

fn run_passes(passes: &[Pass], nodes: &mut Vec<Node>, context: &Context, after: &mut dyn FnMut(&'static str, &[Node])) {
    verify_after("building the tree", nodes, context);
    for pass in passes.iter().filter(|pass| pass.level <= context.level && !context.selection.skips(pass.name)) {
        (pass.run)(nodes, context);
        after(pass.name, nodes);
        verify_after(pass.name, nodes, context);
    }
}

fn verify_after(stage: &str, nodes: &[Node], context: &Context) {
    let start = if context.routine_entry.is_some() { Start::OfRoutine } else { Start::OfProgram };
    if cfg!(any(test, debug_assertions))
        && let Err(violation) = verify::verify(nodes, context.machine, start)
    {
        panic!("after {stage}, at byte {} of the source, {}", violation.span.start, violation.message);
    }
}
