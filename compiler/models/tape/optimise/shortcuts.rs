//! Lets a counting loop with branches skip the turns whose outcome can be foreseen.
//!
//! Division, remainder and comparison are such loops. Most turns only count, until one counter
//! reaches 0; and if that counter is then refilled, the same turns come round again. The loop
//! itself stays, and takes each turn that is not skipped.
//!
//! ```text
//! while [0] {                        while [0] {
//!                                        if [1] == [2] - 1 and [1] + 1 != 0 {
//!                                            [0] -= n*([1] + 1)  where n = ([0] - 1) / ([1] + 1) }
//!                                        [0] -= n, [1] -= n  where n = min([0] - 1, [1])
//!     if [1] == 0 { [1] = [2] }          if [1] == 0 { [1] = [2] }
//!     [0] -= 1, [1] -= 1 }               [0] -= 1, [1] -= 1 }
//! ```

use super::paths::Path;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Bound, Condition, Kind, Loop, Node, Operation, Stores};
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
            Kind::Loop(repeat) if repeat.body.summary.size <= SIZE_LIMIT => shortcuts(repeat, machine),
            _ => Vec::new(),
        };
        let span = node.span;
        node.map_body(|body| {
            shortcuts.into_iter().map(|shortcut| shortcut.into_node(span)).chain(run(body, machine)).collect()
        })
    };
    nodes.into_iter().map(rewrite).collect()
}

fn shortcuts(repeat: &Loop, machine: &Machine) -> Vec<Shortcut> {
    let mut found: Vec<Shortcut> = turns(Path::default(), repeat, machine)
        .filter_map(|path| Shortcut::along(path, repeat.test, machine))
        .collect();
    found.sort_by_key(|shortcut| (Reverse(shortcut.bounds.len()), shortcut.conditions.len()));
    if let Some(cycle) = found.first().and_then(|best| best.cycle(repeat, machine)) {
        found.insert(0, cycle);
    }
    found.truncate(SHORTCUT_LIMIT);
    found
}

/// The ways to take one more turn that is not the last: the body follows a shortcut without a test.
fn turns(from: Path, Loop { test, body, .. }: &Loop, machine: &Machine) -> impl Iterator<Item = Path> {
    let goes_on = Condition::NotZero(Polynomial::slot(machine.width, *test));
    let in_place = from.through(&body.nodes, machine).into_iter().filter(|path| path.distance == 0);
    in_place.filter_map(move |path| path.assume(&goes_on, machine))
}

/// Repeats some turns as often as the bounds allow.
struct Shortcut {
    /// No repeat changes whether they hold.
    conditions: Vec<Condition>,
    bounds: Vec<Bound>,
    /// In terms of the number of repeats, [`Slot::RESULT`].
    totals: Stores,
}

impl Shortcut {
    /// Repeats the one turn that takes `path`.
    fn along(Path { guards, stores, .. }: Path, test: Slot, machine: &Machine) -> Option<Self> {
        let width = machine.width;
        // A scratch cell that every turn leaves at one constant is steady once it holds it.
        let mut scratch = stores.clone();
        scratch.retain(|_, value| value.as_constant().is_some());
        let steady = |value: &Polynomial| value.substitute(|slot| scratch.get(slot).cloned());
        let mut stores: Stores =
            stores.iter().map(|(slot, value)| Some((slot, steady(value)?))).collect::<Option<_>>()?;
        stores.retain(|slot, value| !scratch.contains(slot) && value.as_slot() != Some(slot));
        stores.contains(test).then_some(())?;

        let (mut conditions, mut bounds) = (unchanged_by(&scratch, machine), Vec::new());
        for guard in guards {
            let guard = guard.try_map(steady)?;
            let step = guard.value().map_or(Some(0), |value| change(value, &stores)?.as_constant())?;
            match (width.signed(step), guard) {
                (0, guard) => match guard.decided() {
                    Some(holds) => holds.then_some(())?,
                    None => conditions.push(guard),
                },
                (step, Condition::NotZero(value)) => {
                    let divisor = Polynomial::constant(width, step.unsigned_abs());
                    bounds.push(Bound { value: value.scaled(-step.signum() as u64), divisor });
                }
                _ => return None,
            }
        }
        Self::new(conditions, bounds, &stores, machine)
    }

    /// Repeats this shortcut up to one of its bounds, and the turn that then refills that bound.
    fn cycle(&self, repeat: &Loop, machine: &Machine) -> Option<Self> {
        self.bounds.iter().all(|bound| bound.divisor.as_constant() == Some(1)).then_some(())?;
        self.bounds.iter().find_map(|Bound { value: length, .. }| {
            let at_bound = |(slot, total): (Slot, &Polynomial)| {
                Some((slot, total.substitute(|slot| (slot == Slot::RESULT).then(|| length.clone()))?))
            };
            let stores = self.totals.iter().map(at_bound).collect::<Option<_>>()?;
            let from = Path { guards: self.conditions.clone(), stores, distance: 0 };
            turns(from, repeat, machine).find_map(|path| self.cycle_along(path, length, machine))
        })
    }

    /// `path` is `length` repeats of this shortcut and one more turn.
    fn cycle_along(
        &self,
        Path { mut guards, mut stores, .. }: Path,
        length: &Polynomial,
        machine: &Machine,
    ) -> Option<Self> {
        // Cycles are alike if each gives back what it took from these slots, and only adds to the others.
        stores.retain(|slot, value| value.as_slot() != Some(slot));
        let mut restored = stores.clone();
        restored.retain(|slot, value| {
            let step = value.clone().minus(&Polynomial::slot(machine.width, slot));
            step.slots().chain(length.slots()).any(|read| read == slot)
        });
        stores.retain(|slot, _| !restored.contains(slot));

        // Every other bound must fall by 1 on each turn of the cycle, the last one too.
        let period = length.clone().plus_constant(1);
        let mut bounds = Vec::new();
        for Bound { value, .. } in self.bounds.iter().filter(|bound| bound.value != *length) {
            let is_restored = |slot: Slot| restored.contains(slot);
            (!value.slots().any(is_restored) && change(value, &stores)? == period.scaled(u64::MAX)).then_some(())?;
            let on_last_turn = Condition::NotZero(value.clone().minus(length));
            guards.retain(|guard| *guard != on_last_turn);
            bounds.push(Bound { value: value.clone(), divisor: period.clone() });
        }

        let mut conditions = unchanged_by(&restored, machine);
        conditions.extend(guards.into_iter().chain([Condition::NotZero(period)]));
        conditions.dedup();
        let is_steady = |value: &Polynomial| value.slots().all(|slot| !stores.contains(slot));
        conditions.iter().filter_map(Condition::value).all(is_steady).then_some(())?;
        Self::new(conditions, bounds, &stores, machine)
    }

    /// None unless each repeat of `stores` adds the same amounts.
    fn new(conditions: Vec<Condition>, bounds: Vec<Bound>, stores: &Stores, machine: &Machine) -> Option<Self> {
        let value_of = |slot: Slot| Polynomial::slot(machine.width, slot);
        let total = |(slot, value): (Slot, &Polynomial)| {
            let step = value.clone().minus(&value_of(slot));
            step.slots().all(|slot| !stores.contains(slot)).then_some(())?;
            Some((slot, value_of(Slot::RESULT).times(&step)?.plus(&value_of(slot))))
        };
        let totals = stores.iter().map(total).collect::<Option<_>>()?;
        (!bounds.is_empty()).then_some(Self { conditions, bounds, totals })
    }

    fn into_node(self, span: Span) -> Node {
        let skip = Kind::Compute(Operation::Minimum(self.bounds).into(), self.totals).at(span);
        self.conditions
            .into_iter()
            .rev()
            .fold(skip, |inner, condition| Kind::If(condition, Body::new(vec![inner])).at(span))
    }
}

/// How much the stores add to a value.
fn change(value: &Polynomial, stores: &Stores) -> Option<Polynomial> {
    Some(value.substitute(|slot| stores.get(slot).cloned())?.minus(value))
}

/// The conditions under which the stores change nothing.
fn unchanged_by(stores: &Stores, machine: &Machine) -> Vec<Condition> {
    let unchanged = |(slot, value): (Slot, &Polynomial)| {
        let (old, new) = (Polynomial::slot(machine.width, slot), value.clone());
        // Either way round would do. This way the condition is most often a plain slot.
        Condition::Zero(if new.as_constant().is_some() { old.minus(&new) } else { new.minus(&old) })
    };
    stores.iter().map(unchanged).collect()
}
