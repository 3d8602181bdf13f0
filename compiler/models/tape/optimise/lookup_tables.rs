//! Switch conversion: replaces the arms of a switch that differ only in their constants with look-ups in tables,
//! since the jump is hard to predict.
//!
//! ```text
//! switch [0]                    switch [0]
//! case 0: [1] += 5              case 0 to 3:
//! case 1: [1] -= 2                  [1] = n*[1] where n = entry [0] of {1, 1, 0, 1}
//! case 2: [1] = 7                   [1] += n where n = entry [0] of {5, -2, 7, 1}
//! case 3: [1] += 1              ...
//! ```

use super::Context;
use super::closed_form::after_checks;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Condition, Kind, Node, Operation, Side, Stores, Switch, edit_inner_first};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::{Slot, SlotMap};
use crate::source::Span;

const LEAST_ARMS: usize = 4;
/// Every cell that any arm changes is then changed in all cases.
const SLOT_LIMIT: usize = 8;

pub(super) fn run(nodes: &mut Vec<Node>, &Context { machine, .. }: &Context) {
    edit_inner_first(nodes, machine, &mut |nodes: &mut Vec<Node>| {
        nodes.iter_mut().filter_map(|node| tabulate(node, machine)).count() > 0
    });
}

/// What one case multiplies each slot by, and then adds to it.
type Row = SlotMap<(u64, u64)>;

fn tabulate(node: &mut Node, machine: &Machine) -> Option<()> {
    let Kind::Switch(switch) = &mut node.kind else { return None };
    let (selector, root) = switch.value.root()?;
    // A narrow cell has so few values that all can be listed, and then no test is left.
    let is_narrow = machine.width.bytes() == 1;
    let cases = if is_narrow { 256 } else { switch.targets.len() as u64 - 1 };
    let mut rows: Vec<Option<Row>> = (0..cases)
        .map(|case| row(&switch.arms[switch.target(case)], selector, case.wrapping_add(root), machine))
        .collect();
    let listed = || (0..cases).filter(|&case| rows[case as usize].is_some());
    let mut arms: Vec<usize> = listed().map(|case| switch.target(case)).collect();
    arms.sort_unstable();
    arms.dedup();
    let slots: SlotMap<()> = rows.iter().flatten().flat_map(Row::slots).map(|slot| (slot, ())).collect();
    if arms.len() < LEAST_ARMS || slots.len() > SLOT_LIMIT {
        return None;
    }

    // A slot whose old value is known needs no factor.
    for (case, row) in (0..).zip(&mut rows).filter_map(|(case, row)| Some((case, row.as_mut()?))) {
        let entry = &switch.arms[switch.target(case)].entry;
        let unchanged = slots.slots().filter(|&slot| !row.contains(slot));
        row.extend(
            unchanged.map(|slot| (slot, entry.get(slot).constant().map_or((1, 0), |old| (0, old)))).collect::<Vec<_>>(),
        );
    }
    let mut nodes: Vec<Node> =
        Side::BOTH.into_iter().filter_map(|side| checks(switch, &arms, side, machine, node.span)).collect();
    for slot in slots.slots().filter(|&slot| slot != selector).chain([selector]) {
        let changes = rows.iter().map(|row| row.as_ref()?.get(slot).copied());
        nodes.extend(change(slot, &changes.collect::<Vec<_>>(), &switch.value, machine).map(|kind| kind.at(node.span)));
    }
    let target = |case: u64| {
        if matches!(rows.get(case as usize), Some(Some(_))) { switch.arms.len() } else { switch.target(case) }
    };
    let targets: Vec<usize> = (0..cases + u64::from(!is_narrow)).map(target).collect();
    switch.arms.push(Body::new(nodes, machine));
    **switch = Switch::new(switch.value.clone(), &targets, std::mem::take(&mut switch.arms));
    Some(())
}

/// None unless the arm changes each slot by constants alone, when the selector has that value.
fn row(arm: &Body, selector: Slot, value: u64, machine: &Machine) -> Option<Row> {
    let mut row = Row::from_iter([(selector, (0, value & machine.width.mask()))]);
    match after_checks(&arm.nodes) {
        [] => {}
        [Node { kind: Kind::Update(stores), .. }] => {
            for (slot, stored) in stores.iter() {
                let stored = stored.with_constant(selector, value);
                let factor = match stored.terms() {
                    [] => 0,
                    [term] if term.factors().eq([slot]) => term.coefficient,
                    _ => return None,
                };
                row.insert(slot, (factor, stored.constant_part()));
            }
        }
        _ => return None,
    }
    Some(row)
}

/// The nodes that multiply a slot and add to it. A case that is never looked up has no change.
fn change(
    slot: Slot,
    changes: &[Option<(u64, u64)>],
    case: &Polynomial,
    machine: &Machine,
) -> impl Iterator<Item = Kind> + use<> {
    let width = machine.width;
    let (old, entry) = (Polynomial::slot(width, slot), Polynomial::slot(width, Slot::RESULT));
    let usual = changes.iter().flatten().next().copied().unwrap_or_default();
    let (factors, addends): (Vec<u64>, Vec<u64>) = changes.iter().map(|change| change.unwrap_or(usual)).unzip();
    let store = |value: Polynomial| Stores::from_iter([(slot, value)]);
    let look_up = |table: Vec<u64>, value| Kind::Compute(Operation::Entry(case.clone(), table).into(), store(value));

    let (multiply, product) = match factors.iter().all(|&factor| factor == usual.0) {
        true => (None, old.scaled(usual.0)),
        false => (old.times(&entry).map(|product| look_up(factors, product)), old),
    };
    let add = match addends.iter().all(|&addend| addend == usual.1) {
        true => Some(product.plus_constant(usual.1))
            .filter(|sum| sum.as_slot() != Some(slot))
            .map(|sum| Kind::Update(store(sum))),
        false => Some(look_up(addends, product.plus(&entry))),
    };
    multiply.into_iter().chain(add)
}

/// One test for all the arms' checks of an end. Only near that end does it matter which arm runs.
fn checks(switch: &Switch, arms: &[usize], side: Side, machine: &Machine, span: Span) -> Option<Node> {
    let edge = |node: &Node| {
        if let Kind::Check(check) = &node.kind { Some(check.edge).filter(|edge| edge.side == side) } else { None }
    };
    let checks_of =
        |arm: usize| switch.arms[arm].nodes.iter().filter(move |node| arms.contains(&arm) && edge(node).is_some());
    let furthest =
        arms.iter().flat_map(|&arm| checks_of(arm)).filter_map(edge).max_by_key(|edge| edge.offset * side.sign())?;
    let bodies = (0..switch.arms.len()).map(|arm| Body::new(checks_of(arm).cloned().collect(), machine));
    let exactly = Kind::Switch(Switch::new(switch.value.clone(), &switch.targets, bodies.collect()).into());
    Some(Kind::choose(Condition::OnTape(furthest), [Vec::new(), vec![exactly.at(span)]], machine).at(span))
}
