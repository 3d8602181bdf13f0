//! Register promotion: keeps the cells of a small loop in registers while it runs, if it does not move the index.
//!
//! ```text
//! while [0] { [0] -= 2, [1] += [0] }      while [0], with its cells in registers { [0] -= 2, [1] += [0] }
//! ```

use super::Context;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Kind, Node, Registers};
use crate::models::tape::summary::Summary;

/// About as many registers as x86-64 can spare.
const SLOT_LIMIT: usize = 10;
const SIZE_LIMIT: usize = 200;

#[expect(clippy::ptr_arg, reason = "every pass has this signature")]
pub(super) fn run(nodes: &mut Vec<Node>, context: &Context) {
    promote_outermost(nodes, context.machine);
}

/// Says whether it promoted any loop.
fn promote_outermost(nodes: &mut [Node], machine: &Machine) -> bool {
    let mut has_changed = false;
    for node in nodes {
        if let Kind::Loop(repeat) = &mut node.kind
            && fits_in_registers(&repeat.body.summary)
        {
            repeat.registers = Registers::Promoted;
            has_changed = true;
            continue;
        }
        for body in node.bodies_mut() {
            has_changed |= body.edit(machine, |nodes| promote_outermost(nodes, machine));
        }
    }
    has_changed
}

fn fits_in_registers(body: &Summary) -> bool {
    body.is_promotable()
        && body.size <= SIZE_LIMIT
        && body.footprint.as_ref().is_some_and(|slots| slots.len() <= SLOT_LIMIT)
}
