//! Vectorises the scans whose stride is so short that one vector holds several of the cells that they test.
//!
//! ```text
//! scan +2 until [0] == 0      scan +2 until [0] == 0, with vectors
//! ```

use super::Context;
use crate::models::tape::ir::{Kind, Node, edit_inner_first};

/// With fewer cells to test in each, a vector is no faster.
const LEAST_PROBES: i64 = 4;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    edit_inner_first(nodes, machine, &mut |nodes: &mut Vec<Node>| {
        let mut has_changed = false;
        for node in nodes {
            if let Kind::Scan(scan) = &mut node.kind {
                scan.uses_vectors = scan.probes_per_vector(machine.width) >= LEAST_PROBES;
                has_changed |= scan.uses_vectors;
            }
        }
        has_changed
    });
}
