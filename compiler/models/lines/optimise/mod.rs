//! The passes, and their order. None changes the output, the status, or the line and column of an error.

mod constant_propagation;
mod control_flow;
mod fill_loops;
mod if_conversion;
mod indirect_jumps;
mod loop_rotation;
mod range_analysis;
mod register_promotion;
mod split;
mod stores;

use super::graph::Graph;
use super::listing::Listing;
use super::verify;
use crate::backend::Level;
use crate::passes::{self, Pass, PassManager};

enum Step {
    Optional(fn(&mut Graph)),
    /// Every program needs it. The passes after it add, move and remove no block.
    Split,
}

const PASSES: &[Pass<Step>] = &[
    optional("constant-propagation", Level::Full, constant_propagation::run),
    optional("indirect-jumps", Level::Full, indirect_jumps::run),
    optional("jump-threading", Level::Basic, control_flow::thread_jumps),
    optional("unreachable-code", Level::Basic, control_flow::remove_unreachable_blocks),
    optional("if-conversion", Level::Full, if_conversion::run),
    optional("unreachable-code", Level::Full, control_flow::remove_unreachable_blocks),
    optional("fill-loops", Level::Full, fill_loops::run),
    Pass { name: "splitting", level: Level::None, run: Step::Split },
    optional("register-promotion", Level::Basic, register_promotion::run),
    optional("range-analysis", Level::None, range_analysis::run),
    optional("loop-rotation", Level::Full, loop_rotation::run),
];

pub(super) fn names() -> Vec<&'static str> {
    passes::names(PASSES.iter().filter(|pass| matches!(pass.run, Step::Optional(_))))
}

pub(super) fn run(graph: &mut Graph, manager: &PassManager) {
    for pass in PASSES {
        match pass.run {
            Step::Optional(run) if manager.runs(pass) => run(graph),
            Step::Optional(_) => continue,
            Step::Split => split::run(graph, manager.is_debugged && manager.level == Level::None),
        }
        manager.print_after(pass.name, |sources| Listing { graph, sources }.to_string());
        if cfg!(any(test, debug_assertions))
            && let Err(fault) = verify::verify(graph)
        {
            panic!("after {}, {fault}", pass.name);
        }
    }
}

const fn optional(name: &'static str, level: Level, run: fn(&mut Graph)) -> Pass<Step> {
    Pass { name, level, run: Step::Optional(run) }
}
