//! Replaces a *ladder*, a nest of ifs that each count the tested cell down and do the same stores, with
//! one `min` that counts how many of them would be entered. That leaves no branch that is hard to predict.
//!
//! ```text
//! if [0] { [0] -= 1, [1] += 1          [0] -= n, [1] += n  where n = min([0], 2)
//!     if [0] { [0] -= 1, [1] += 1      if [0] { ... }
//!         if [0] { ... } } }
//! ```

use super::Context;
use super::closed_form::after_checks;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Condition, Kind, Node, Operation, Stores, edit_outer_first};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;

/// Fewer rungs are as fast as they are.
const LEAST_RUNGS: u64 = 3;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    edit_outer_first(nodes, machine, &mut |nodes: &mut Vec<Node>| {
        let has_ladder = nodes.iter().any(|node| count_rungs(node, machine).is_some());
        if has_ladder {
            std::mem::take(nodes).into_iter().for_each(|node| climb(node, nodes, machine));
        }
        has_ladder
    });
}

fn climb(mut node: Node, rewritten: &mut Vec<Node>, machine: &Machine) {
    while let Some((count, climb)) = count_rungs(&node, machine) {
        for _ in 0..count {
            node = descend(node, rewritten);
        }
        rewritten.push(climb);
    }
    rewritten.push(node);
}

/// How many equal rungs start at `node`, and one node that does their stores.
fn count_rungs(node: &Node, machine: &Machine) -> Option<(u64, Node)> {
    let width = machine.width;
    let (test, stores, mut next) = rung(node)?;
    let step = |slot: Slot| stores.get(slot)?.step_from(slot).as_constant();
    let test_step = step(test).filter(|&step| width.signed(step).unsigned_abs() == 1)?;
    let total = |slot: Slot| {
        Some((slot, Polynomial::slot(width, Slot::RESULT).scaled(step(slot)?).plus(&Polynomial::slot(width, slot))))
    };
    let totals = stores.slots().map(total).collect::<Option<_>>()?;

    let mut count = 1;
    // Only the first rung may have checks, since they are to go before all the stores.
    while let Some((_, same, after)) = rung(next)
        && same == stores
        && next.bodies()[0].nodes.len() == 2
        && count < width.mask()
    {
        (count, next) = (count + 1, after);
    }
    let distance = Polynomial::slot(width, test).scaled(test_step.wrapping_neg());
    let climbed = Operation::at_most(distance, count, width);
    (count >= LEAST_RUNGS).then(|| (count, Kind::Compute(climbed.into(), totals).at(node.span)))
}

/// An if that holds checks, stores, and last another if or a loop on the same cell.
fn rung(node: &Node) -> Option<(Slot, &Stores, &Node)> {
    let (condition, body) = node.as_when()?;
    match after_checks(&body.nodes) {
        [Node { kind: Kind::Update(stores), .. }, next] if is_idle_unless(condition, next) => {
            Some((condition.non_zero_slot()?, stores, next))
        }
        _ => None,
    }
}

fn is_idle_unless(condition: &Condition, node: &Node) -> bool {
    match &node.kind {
        Kind::Loop(repeat) => !repeat.is_entered && condition.non_zero_slot() == Some(repeat.test),
        _ => node.as_when().is_some_and(|(own, _)| own == condition),
    }
}

/// Takes a rung apart, moving its checks to `checks`, and gives the if or loop inside it.
fn descend(rung: Node, checks: &mut Vec<Node>) -> Node {
    let Kind::If(branch) = rung.kind else { unreachable!("a rung is an if") };
    let [mut body, _] = branch.arms;
    let next = body.nodes.pop().expect("a rung ends with an if or a loop");
    checks.extend(body.nodes.into_iter().filter_map(|node| only_if(node, &branch.condition)));
    next
}

fn only_if(node: Node, condition: &Condition) -> Option<Node> {
    let Kind::Check(mut check) = node.kind else { return None };
    check.conditions.push(condition.clone());
    Some(Kind::Check(check).at(node.span))
}
