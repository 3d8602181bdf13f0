//! Rewrites of the graph. None changes the output, the status or the place of an error.

mod constant_propagation;
mod control_flow;
mod fill_loops;
mod if_conversion;
mod indirect_jumps;
mod stores;

use super::graph::Graph;
use crate::backend::Level;

pub(super) fn run(graph: &mut Graph, level: Level) {
    if level == Level::Full {
        constant_propagation::run(graph);
        indirect_jumps::run(graph);
    }
    if level >= Level::Basic {
        control_flow::thread_jumps(graph);
        control_flow::remove_unreachable_blocks(graph);
    }
    if level == Level::Full {
        if_conversion::run(graph);
        control_flow::remove_unreachable_blocks(graph);
        fill_loops::run(graph);
    }
}
