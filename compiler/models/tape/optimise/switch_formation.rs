//! Turns a nest of ifs that all compare one cell with constants into a switch, which takes one jump.
//!
//! ```text
//! if [0] { [0] -= 1, [1] += 2            switch [0]
//!     if [0] { [0] -= 3                  case 0: A
//!         if [0] { ... } else { C }      case 1: [0] -= 1, [1] += 2; B
//!     } else { B }                       case 4: [0] -= 4, [1] += 2; C
//! } else { A }                           ...
//! ```

use super::{Budget, Context, simplify};
use crate::models::tape::ir::{Body, Condition, Kind, Node, Switch, edit_outer_first};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::size;
use crate::models::tape::{Machine, Width};

/// Fewer tests are as fast as a jump through a table.
const LEAST_RUNGS: usize = 6;
const TABLE_LIMIT: u64 = 512;
/// How much every arm may repeat, of the way in to it and the way out.
const COPY_LIMIT: usize = 40;

pub(super) fn run(nodes: &mut Vec<Node>, context: &Context) {
    edit_outer_first(nodes, context.machine, &mut |nodes: &mut Vec<Node>| {
        nodes.iter_mut().filter_map(|node| flatten(node, context)).count() > 0
    });
}

/// One if of the nest.
struct Rung {
    /// The cell's first value, if this is where it stops.
    case: u64,
    /// What is done before it is reached, and after it is left.
    way_in: Vec<Node>,
    way_out: Vec<Node>,
}

fn flatten(node: &mut Node, &Context { machine, budget, .. }: &Context) -> Option<()> {
    let (slot, ..) = test(node)?;
    // Merging is the costly part, so the nest is measured first.
    std::iter::successors(Some(&*node), |node| Some(next_rung(node, slot)?.1)).nth(LEAST_RUNGS - 1)?;
    let rungs = climb(node, slot, machine, budget);
    if rungs.len() < LEAST_RUNGS {
        return None;
    }
    let first = first_case(rungs.iter().map(|rung| rung.case), machine.width)?;
    let position = |rung: &Rung| (rung.case.wrapping_sub(first) & machine.width.mask()) as usize;
    let mut targets = vec![rungs.len(); rungs.iter().map(position).max()? + 2];
    rungs.iter().enumerate().for_each(|(arm, rung)| targets[position(rung)] = arm);

    let mut arms = Vec::new();
    let mut current = std::mem::replace(node, Kind::Move(0).at(node.span));
    for (number, Rung { way_in, way_out, .. }) in rungs.iter().enumerate() {
        let (_, _, going_on) = test(&current)?;
        let [stops, goes_on] = [1 - going_on, going_on].map(|arm| std::mem::take(&mut current.bodies_mut()[arm].nodes));
        let arm = |nodes: Vec<Node>| {
            Body::new(way_in.iter().cloned().chain(nodes).chain(way_out.iter().cloned()).collect(), machine)
        };
        arms.push(arm(stops));
        if number + 1 == rungs.len() {
            arms.push(arm(goes_on));
        } else {
            current = goes_on.into_iter().find(|node| !is_plain(node)).expect("the next rung is there");
        }
    }
    let value = Polynomial::slot(machine.width, slot).plus_constant(first.wrapping_neg());
    node.kind = Kind::Switch(Switch::new(value, &targets, arms).into());
    Some(())
}

/// The rungs that fit in one table.
fn climb(mut node: &Node, slot: Slot, machine: &Machine, budget: &Budget) -> Vec<Rung> {
    let mut rungs: Vec<Rung> = Vec::new();
    let (mut way_in, mut way_out, mut added) = (Vec::new(), Vec::new(), 0u64);
    while let Some((_, root, _)) = test(node) {
        let case = root.wrapping_sub(added) & machine.width.mask();
        let cases = rungs.iter().map(|rung| rung.case);
        if cases.clone().any(|earlier| earlier == case)
            || first_case(cases.chain([case]), machine.width).is_none()
            || way_in.iter().chain(&way_out).map(size).sum::<usize>() > COPY_LIMIT
            || !budget.spend(COPY_LIMIT)
        {
            break;
        }
        rungs.push(Rung { case, way_in: way_in.clone(), way_out: way_out.clone() });
        let Some((before, next, after, step)) = next_rung(node, slot) else { break };
        way_in = simplify::merge(way_in.into_iter().chain(before.iter().cloned()), machine, node.span);
        way_out = simplify::merge(after.iter().cloned().chain(way_out), machine, node.span);
        (node, added) = (next, added.wrapping_add(step));
    }
    rungs
}

/// The slot that an if compares, the value that it compares it with, and the arm for other values.
fn test(node: &Node) -> Option<(Slot, u64, usize)> {
    let Kind::If(branch) = &node.kind else { return None };
    let (slot, root) = branch.condition.value()?.root()?;
    Some((slot, root, usize::from(matches!(branch.condition, Condition::Zero(_)))))
}

/// The nodes before the next rung, that rung, the nodes after it, and what is added to the slot on the way.
fn next_rung(node: &Node, slot: Slot) -> Option<(&[Node], &Node, &[Node], u64)> {
    let nodes = &node.bodies()[test(node)?.2].nodes;
    let (before, rest) = nodes.split_at(nodes.iter().position(|node| !is_plain(node))?);
    let (next, after) = rest.split_first()?;
    if test(next)?.0 != slot || !after.iter().all(is_plain) {
        return None;
    }
    let step = before.iter().try_fold(0u64, |sum, node| match &node.kind {
        Kind::Update(stores) if let Some(value) = stores.get(slot) => {
            Some(sum.wrapping_add(value.step_from(slot).as_constant()?))
        }
        Kind::Move(_) => None,
        _ => Some(sum),
    })?;
    Some((before, next, after, step))
}

fn is_plain(node: &Node) -> bool {
    matches!(node.kind, Kind::Check(_) | Kind::Steps { .. } | Kind::Update(_) | Kind::Move(_))
}

/// Where a table of the cases can start, if they lie close enough together.
fn first_case(cases: impl Iterator<Item = u64> + Clone, width: Width) -> Option<u64> {
    let least = cases.clone().min_by_key(|&case| width.signed(case))?;
    let length = |first: u64| cases.clone().map(|case| case.wrapping_sub(first) & width.mask()).max();
    [0, least].into_iter().min_by_key(|&first| length(first)).filter(|&first| length(first) < Some(TABLE_LIMIT))
}
