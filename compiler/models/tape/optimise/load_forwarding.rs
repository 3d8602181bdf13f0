//! Store-to-load forwarding round a loop: a cell that one iteration stores and the next loads is carried in a
//! register, so that the load need not wait for the store. The tested cell, which has just been loaded, is carried too.
//!
//! ```text
//! while [0] { [2] += [1], [1] = 0; move +1 }      while [0], carrying [1] { [2] += [1], [1] = 0; move +1 }
//! ```

use super::Context;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Kind, Loop, Node, Registers};
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::Write;

/// In a longer loop, a store is done before the next iteration loads it.
const SIZE_LIMIT: usize = 60;
const SLOT_LIMIT: usize = 5;

#[expect(clippy::ptr_arg, reason = "every pass has this signature")]
pub(super) fn run(nodes: &mut Vec<Node>, context: &Context) {
    forward(nodes, context.machine);
}

/// Says whether any loop now carries a slot.
fn forward(nodes: &mut [Node], machine: &Machine) -> bool {
    let mut has_changed = false;
    for node in nodes {
        if let Kind::Loop(repeat) = &mut node.kind {
            if repeat.registers == Registers::Promoted || repeat.round_trip.is_some() {
                continue;
            }
            let slots = slots_to_carry(repeat, machine);
            if !slots.is_empty() {
                repeat.registers = Registers::Carried(slots);
                has_changed = true;
            }
        }
        for body in node.bodies_mut() {
            has_changed |= body.edit(machine, |nodes| forward(nodes, machine));
        }
    }
    has_changed
}

fn slots_to_carry(Loop { test, body, .. }: &Loop, machine: &Machine) -> Vec<Slot> {
    let body = &body.summary;
    if body.size > SIZE_LIMIT {
        return Vec::new();
    }
    let Some(footprint) = &body.footprint else { return vec![*test] };
    // Lowering keeps no value in a register across a call or an inner loop.
    let is_straight = !body.has_input_or_output && !body.has_call && !body.has_loop;
    let is_stored = |slot: Slot| body.write_to(slot.shifted(body.drift.0, machine)) == Write::Unknown;
    let read = footprint.iter().filter(|(_, access)| access.is_read).map(|(slot, _)| slot);
    read.filter(|&slot| slot == *test || is_straight && is_stored(slot)).take(SLOT_LIMIT).collect()
}
