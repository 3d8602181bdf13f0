//! Partial evaluation: runs the start of a program at compile time, for as long as that is quick and needs no input.
//!
//! ```text
//! [0] = 3                               write "\x03\x02\x01"
//! while [0] { write [0]; [0] -= 1 }     [1] = read
//! [1] = read
//! ```

use super::Context;
use crate::models::tape::Machine;
use crate::models::tape::interpreter::Interpreter;
use crate::models::tape::ir::{Cost, Kind, Node};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;

/// About a millisecond. A program that needs more is left to run.
const STEP_BUDGET: usize = 50_000;
/// A tape with more cells in use takes more code to set up than the loops that filled it.
const CELL_LIMIT: usize = 256;
/// An offset asks for padding in proportion, where a loop that goes as far does not.
const DISTANCE_LIMIT: i64 = 1 << 13;

pub(super) fn run(nodes: &mut Vec<Node>, Context { machine, routine_entry, .. }: &Context) {
    if routine_entry.is_some() {
        return;
    }
    let mut first_run = Interpreter::new(machine, None, STEP_BUDGET);
    let (mut length, total) = (0, nodes.len());
    for (position, node) in nodes.iter().enumerate() {
        if first_run.step(node).is_err() {
            break;
        }
        if !node.bodies().is_empty() && first_run.cells.len() <= CELL_LIMIT || position + 1 == total {
            length = position + 1;
        }
    }

    // The first run went on into the node that stopped it, so its state is not the one that is wanted.
    let mut state = Interpreter::new(machine, None, STEP_BUDGET);
    if length == 0 || state.run(&nodes[..length]).is_err() {
        return;
    }
    let Some(set_up) = (if length == total { Some(Vec::new()) } else { set_up(&state, machine) }) else { return };
    let steps = Kind::steps(Cost::of(state.counted));
    let text = Some(state.output).filter(|output| !output.is_empty()).map(Kind::Text);
    let span = nodes[0].span;
    nodes.splice(..length, steps.into_iter().chain(text).chain(set_up).map(|kind| kind.at(span)));
}

/// Code that takes a new tape to `state`, unless that lies too far away.
fn set_up(state: &Interpreter, machine: &Machine) -> Option<Vec<Kind>> {
    let from_start = |position: i64| {
        Some(machine.normalise(position - machine.start)).filter(|offset| offset.abs() <= DISTANCE_LIMIT)
    };
    let cells = state.cells.iter().filter(|&(_, &value)| value != 0);
    let cells = cells.map(|(&position, &value)| Some((Slot::cell(from_start(position)?), value)));
    // No counter is in use between the outermost nodes.
    let values = cells.chain([Some((Slot::SAVE, state.registers[0]))]);
    let stores = values.map(|entry| entry.map(|(slot, value)| (slot, Polynomial::constant(machine.width, value))));
    Some(vec![Kind::Update(stores.collect::<Option<_>>()?), Kind::Move(from_start(state.index)?)])
}
