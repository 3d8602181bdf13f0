//! Replaces the arms of a switch that differ only in which cell they touch with one indexed access.
//!
//! That is how a compiler to brainfuck reads and writes an array whose place on the tape is fixed.
//!
//! ```text
//! switch [0]                         switch [0]
//! case 0: [1] += [10]                case 0 to 99:
//! case 1: [1] += [13]                    with [10] and the cells rightwards +3 * [0] further on:
//! ... 98 more                                [1] += [10]
//! ```

use super::Context;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Check, Edge, Indexed, Kind, Node, Side, Switch, edit_inner_first};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;

const LEAST_ARMS: usize = 6;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    // On a ring, a far cell may come round to be a near one.
    if machine.wraps {
        return;
    }
    edit_inner_first(nodes, machine, &mut |nodes: &mut Vec<Node>| {
        nodes.iter_mut().filter_map(|node| index(node, machine)).count() > 0
    });
}

fn index(node: &mut Node, machine: &Machine) -> Option<()> {
    let Kind::Switch(switch) = &mut node.kind else { return None };
    let cases = switch.targets.len() - 1;
    if cases < LEAST_ARMS {
        return None;
    }
    let arm = |case: usize| switch.arms[switch.targets[case]].nodes.as_slice();
    // The first and last arms are the likeliest to be out of the ordinary.
    let middle = cases / 2;
    let (boundary, stride) = difference(arm(middle), arm(middle + 1), machine)?;
    let nearest = offsets(arm(middle), machine)?.into_iter().filter(|&offset| !Indexed::is_far(boundary, offset));
    let nearest = nearest.max_by_key(|offset| offset * stride.signum());
    let boundary_of = |case: usize| boundary.shifted((case as i64 - middle as i64) * stride);
    let fits = |&case: &usize| {
        let distance = boundary_of(case).offset - boundary.offset;
        let moved = |offset: i64| if Indexed::is_far(boundary, offset) { offset + distance } else { offset };
        !nearest.is_some_and(|near| Indexed::is_far(boundary_of(case), near))
            && with_offsets(arm(middle), moved, machine).is_some_and(|nodes| nodes == arm(case))
    };
    let first = (0..=middle).rev().take_while(fits).last()?;
    let count = (first..cases).take_while(fits).count();
    if count < LEAST_ARMS {
        return None;
    }

    let value = switch.value.clone().plus_constant((first as u64).wrapping_neg());
    let body = Body::new(arm(first).to_vec(), machine);
    let indexed = Kind::Indexed(Indexed { value, count, stride, boundary: boundary_of(first), body }.into());
    switch.targets[first..first + count].fill(switch.arms.len());
    switch.arms.push(Body::new(vec![indexed.at(node.span)], machine));
    **switch = Switch::new(switch.value.clone(), &switch.targets, std::mem::take(&mut switch.arms));
    Some(())
}

/// The nearest cell that is another in the second arm, and how much further on it is there.
fn difference(first: &[Node], second: &[Node], machine: &Machine) -> Option<(Edge, i64)> {
    let pairs = offsets(first, machine)?.into_iter().zip(offsets(second, machine)?);
    let moves = pairs.filter(|(first, second)| first != second).map(|(first, second)| (first, second - first));
    let (offset, stride) = moves.min_by_key(|(offset, stride)| offset * stride.signum())?;
    Some((Edge { side: Side::towards(stride), offset }, stride))
}

fn offsets(nodes: &[Node], machine: &Machine) -> Option<Vec<i64>> {
    let mut offsets = Vec::new();
    with_offsets(nodes, |offset| *offsets.push_mut(offset), machine)?;
    Some(offsets)
}

/// None unless the nodes are only checks and stores.
fn with_offsets(nodes: &[Node], mut map: impl FnMut(i64) -> i64, machine: &Machine) -> Option<Vec<Node>> {
    let mut slot = |slot: Slot| slot.offset().map_or(slot, |offset| Slot::cell(map(offset)));
    let value = |value: &Polynomial, slot: &mut dyn FnMut(Slot) -> Slot| {
        value.substitute(|read| Some(Polynomial::slot(machine.width, slot(read))))
    };
    let mut kind = |kind: &Kind| match kind {
        Kind::Update(stores) => stores
            .iter()
            .map(|(target, stored)| Some((slot(target), value(stored, &mut slot)?)))
            .collect::<Option<_>>()
            .map(Kind::Update),
        Kind::Check(check) => {
            let edge = Edge { offset: slot(Slot::cell(check.edge.offset)).offset()?, ..check.edge };
            let conditions = check.conditions.iter().map(|condition| {
                condition.value().and_then(|_| condition.try_map(0, |tested| value(tested, &mut slot)))
            });
            Some(Kind::Check(Check { edge, conditions: conditions.collect::<Option<_>>()?, ..check.clone() }))
        }
        _ => None,
    };
    nodes.iter().map(|node| Some(kind(&node.kind)?.at(node.span))).collect()
}
