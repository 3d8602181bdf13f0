//! Lets a counting loop with branches skip all the turns that go the same way.
//!
//! Division, remainder and comparison are such loops: most turns only count, until one of the
//! counters reaches 0. The loop itself stays, and takes each turn that is different.
//!
//! ```text
//! while [0] {                        while [0] {
//!                                        [0] -= n, [1] -= n  where n = min([0] - 1, [1])
//!     if [1] == 0 { [1] = [2] }          if [1] == 0 { [1] = [2] }
//!     [0] -= 1, [1] -= 1 }               [0] -= 1, [1] -= 1 }
//! ```

use super::paths::{self, Path};
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Condition, Kind, Loop, Node, Operation, Stores};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::source::Span;
use std::cmp::Reverse;

/// A larger body seldom has a path that only counts, and exploring it costs more.
const SIZE_LIMIT: usize = 80;
/// Each shortcut is tried on every turn, so a loop gets only its likeliest.
const SHORTCUT_LIMIT: usize = 2;

pub(super) fn run(nodes: Vec<Node>, machine: &Machine) -> Vec<Node> {
    let rewrite = |node: Node| {
        let shortcuts = match &node.kind {
            Kind::Loop(repeat) => shortcuts(repeat, machine, node.span),
            _ => Vec::new(),
        };
        node.map_body(|body| shortcuts.into_iter().chain(run(body, machine)).collect())
    };
    nodes.into_iter().map(rewrite).collect()
}

fn shortcuts(Loop { test, body, .. }: &Loop, machine: &Machine, span: Span) -> Vec<Node> {
    if body.summary.size > SIZE_LIMIT {
        return Vec::new();
    }
    let paths = paths::explore(&body.nodes, machine).into_iter();
    let mut found: Vec<Shortcut> = paths.filter_map(|path| Shortcut::along(path, *test, machine)).collect();
    found.sort_by_key(|shortcut| (Reverse(shortcut.bounds.len()), shortcut.conditions.len()));
    found.into_iter().take(SHORTCUT_LIMIT).map(|shortcut| shortcut.into_node(span)).collect()
}

struct Shortcut {
    /// They stay true from turn to turn.
    conditions: Vec<Condition>,
    /// How many turns each changing guard allows.
    bounds: Vec<(Polynomial, u64)>,
    stores: Stores,
}

impl Shortcut {
    fn along(path: Path, test: Slot, machine: &Machine) -> Option<Self> {
        let width = machine.width;
        let value_of = |slot: Slot| Polynomial::slot(width, slot);
        (path.distance == 0).then_some(())?;
        // The body runs after the shortcut without another test, so the last turn is never skipped.
        let Path { guards, mut stores, .. } = path.assume(&Condition::NotZero(value_of(test)), machine)?;

        // A scratch cell that every turn leaves at one constant is steady once it holds it.
        let scratch: Stores = stores
            .iter()
            .filter(|(_, value)| value.as_constant().is_some())
            .map(|(slot, value)| (slot, value.clone()))
            .collect();
        let steady = |value: &Polynomial| value.substitute(|slot| scratch.get(slot).cloned());
        let mut conditions: Vec<Condition> =
            scratch.iter().map(|(slot, value)| Condition::Zero(value_of(slot).minus(value))).collect();
        stores = stores.iter().map(|(slot, value)| Some((slot, steady(value)?))).collect::<Option<_>>()?;
        stores.retain(|slot, value| !scratch.contains(slot) && value.as_slot() != Some(slot));
        stores.contains(test).then_some(())?;

        let mut bounds = Vec::new();
        for guard in guards {
            let guard = guard.try_map(steady)?;
            let change =
                |value: &Polynomial| value.substitute(|slot| stores.get(slot).cloned())?.minus(value).as_constant();
            match (width.signed(guard.value().map_or(Some(0), change)?), guard) {
                (0, guard) => match guard.decided() {
                    Some(holds) => holds.then_some(())?,
                    None => conditions.push(guard),
                },
                (step, Condition::NotZero(value)) => {
                    bounds.push((value.scaled(-step.signum() as u64), step.unsigned_abs()))
                }
                _ => return None,
            }
        }
        (!bounds.is_empty()).then_some(())?;

        let total = |(slot, value): (Slot, &Polynomial)| {
            let step = value.clone().minus(&value_of(slot));
            step.slots().all(|slot| !stores.contains(slot)).then_some(())?;
            Some((slot, value_of(Slot::RESULT).times(&step)?.plus(&value_of(slot))))
        };
        Some(Self { conditions, bounds, stores: stores.iter().map(total).collect::<Option<_>>()? })
    }

    fn into_node(self, span: Span) -> Node {
        let skip = Kind::Compute(Operation::Minimum(self.bounds).into(), self.stores).at(span);
        self.conditions
            .into_iter()
            .rev()
            .fold(skip, |inner, condition| Kind::If(condition, Body::new(vec![inner])).at(span))
    }
}
