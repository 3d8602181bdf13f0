//! The verifier, which runs after every pass in tests and debug builds.
//!
//! This file checks that the tree is well formed, and that what its bodies claim of themselves is up to date.
//! [`bounds`] checks that no access or bounds check is out of place.

mod bounds;
#[cfg(test)]
mod tests;

use super::Machine;
use super::ir::{Body, Condition, Kind, Loop, Node, Operation, Registers, Stores};
use super::polynomial::Polynomial;
use super::slots::Slot;
use super::summary::Summary;
use crate::source::Span;

/// A broken invariant.
#[derive(Debug, PartialEq)]
pub(super) struct Violation {
    pub span: Span,
    pub message: &'static str,
}

/// Where the pointer is when some nodes start.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// On the machine's starting cell.
    OfProgram,
    /// On any cell of the tape.
    OfRoutine,
}

pub(super) fn verify(nodes: &[Node], machine: &Machine, start: Start) -> Result<(), Violation> {
    verify_structure(nodes, machine)?;
    if machine.wraps { Ok(()) } else { bounds::verify(nodes, machine, start) }
}

/// A routine is not entered: it was verified when it was made.
pub(super) fn verify_structure(nodes: &[Node], machine: &Machine) -> Result<(), Violation> {
    for node in nodes {
        check_node(node, machine).map_err(|message| Violation { span: node.span, message })?;
        for body in node.bodies() {
            verify_structure(&body.nodes, machine)?;
        }
    }
    Ok(())
}

type Verdict = Result<(), &'static str>;

fn require(holds: bool, message: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(message) }
}

fn check_node(node: &Node, machine: &Machine) -> Verdict {
    let is_current = |body: &Body| body.summary == Summary::of(&body.nodes, machine);
    require(node.bodies().iter().all(is_current), "a body's summary is out of date")?;

    for slot in node.kind.operands().into_iter().flat_map(Polynomial::slots) {
        require(slot != Slot::RESULT, "the result of an operation is read outside its stores")?;
        check_slot(slot, machine)?;
    }
    match &node.kind {
        Kind::Update(stores) => check_stores(stores, false, machine),
        Kind::Compute(operation, stores) => {
            let is_empty = matches!(&**operation, Operation::Minimum(bounds) if bounds.is_empty());
            require(!is_empty, "a minimum has no operand")?;
            check_stores(stores, true, machine)
        }
        Kind::Move(distance) => require(machine.normalise(*distance) == *distance, "a move goes round the ring"),
        Kind::Scan(scan) if machine.wraps && (scan.target != 0 || machine.step_limit.is_some()) => {
            Err("a ring has a scan that looks for its ends")
        }
        Kind::Check(_) | Kind::Indexed(_) if machine.wraps => {
            Err("a ring has a node that assumes that the tape has ends")
        }
        Kind::Check(check) => {
            require(check.steps.is_some() == machine.step_limit.is_some(), "a check does not say when it is reached")
        }
        Kind::If(branch) if matches!(branch.condition, Condition::OnTape(_)) => {
            require(!machine.wraps, "a ring has a node that assumes that the tape has ends")
        }
        Kind::Input(_, slot) => check_slot(*slot, machine),
        Kind::Template(template) => {
            require(template.values.len() <= esoc_runtime::tape::TEMPLATE_VALUES, "a template has too many values")
        }
        Kind::Switch(switch) => {
            let are_arms = switch.targets.iter().all(|&target| target < switch.arms.len());
            require(are_arms && !switch.targets.is_empty(), "a switch leads to an arm that it lacks")
        }
        Kind::Loop(repeat) => check_loop(repeat, machine),
        Kind::Scan(scan) => require(scan.stride != 0 && scan.test.offset().is_some(), "a scan stands still"),
        Kind::Indexed(indexed) => {
            let is_plain = |node: &Node| matches!(node.kind, Kind::Check(_) | Kind::Update(_));
            require(indexed.body.nodes.iter().all(is_plain), "an indexed access does more than check and store")
        }
        _ => Ok(()),
    }
}

fn check_stores(stores: &Stores, has_result: bool, machine: &Machine) -> Verdict {
    for (target, value) in stores.iter() {
        require(target != Slot::RESULT, "the result of an operation is stored to")?;
        require(has_result || value.slots().all(|slot| slot != Slot::RESULT), "an update has no result to read")?;
        value.slots().chain([target]).try_for_each(|slot| check_slot(slot, machine))?;
    }
    Ok(())
}

/// Every analysis takes slots with different names to be different cells.
fn check_slot(slot: Slot, machine: &Machine) -> Verdict {
    require(slot.shifted(0, machine) == slot, "a cell of a ring goes by a second name")
}

fn check_loop(repeat: &Loop, machine: &Machine) -> Verdict {
    check_slot(repeat.test, machine)?;
    match &repeat.registers {
        Registers::None => Ok(()),
        Registers::Promoted => {
            require(repeat.body.summary.is_promotable(), "a promoted loop may reach its cells in memory")?;
            require(!has_own_registers(&repeat.body), "a loop inside a promoted loop has registers of its own")
        }
        Registers::Carried(slots) => slots.iter().try_for_each(|&slot| check_slot(slot, machine)),
    }
}

fn has_own_registers(body: &Body) -> bool {
    body.nodes.iter().any(|node| {
        matches!(&node.kind, Kind::Loop(inner) if inner.registers != Registers::None)
            || node.bodies().iter().any(has_own_registers)
    })
}
