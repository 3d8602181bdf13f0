//! Loop acceleration: lets a counting loop with branches do in one step all the iterations that take the same path.
//!
//! Division, remainder and comparison are such loops. Most of their iterations only count, until one counter
//! reaches 0. A *shortcut* at the top of the body works out how many will do so, and applies their total effect.
//! If the counter is then refilled, the same iterations come round again, and a second shortcut skips whole
//! *cycles* of them. The loop itself stays, and runs each iteration that is not skipped.
//!
//! ```text
//! while [0] {                        while [0] {
//!                                        if [1] == [2] - 1 and [1] + 1 != 0 {
//!                                            [0] -= n*([1] + 1)  where n = ([0] - 1) / ([1] + 1) }
//!                                        [0] -= n, [1] -= n  where n = min([0] - 1, [1])
//!     if [1] == 0 { [1] = [2] }          if [1] == 0 { [1] = [2] }
//!     [0] -= 1, [1] -= 1 }               [0] -= 1, [1] -= 1 }
//! ```
//!
//! A loop with such a cycle also has its first iteration peeled off. In a division no other is needed.

use super::paths::Path;
use super::{Context, round_trips};
use crate::backend::Level;
use crate::models::tape::Machine;
use crate::models::tape::ir::{Bound, Condition, Cost, Kind, Loop, Node, Operation, Stores};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::source::Span;
use std::cmp::Reverse;

/// Each shortcut is tried on every iteration, so a loop gets only its likeliest.
const SHORTCUT_LIMIT: usize = 2;
/// The largest body that is copied for a first iteration.
const COPY_LIMIT: usize = 60;

#[expect(clippy::ptr_arg, reason = "every pass has this signature")]
pub(super) fn run(nodes: &mut Vec<Node>, context: &Context) {
    add_all(nodes, context);
}

pub(super) fn applies(repeat: &Loop, context: &Context) -> bool {
    !shortcuts(repeat, context).is_empty()
}

/// Says whether it added any.
fn add_all(nodes: &mut [Node], context: &Context) -> bool {
    let (machine, mut has_changed) = (context.machine, false);
    for node in nodes {
        let found = if let Kind::Loop(repeat) = &node.kind { shortcuts(repeat, context) } else { Vec::new() };
        for body in node.bodies_mut() {
            has_changed |= body.edit(machine, |nodes| add_all(nodes, context));
        }
        let (span, Kind::Loop(repeat), [best, ..]) = (node.span, &mut node.kind, found.as_slice()) else { continue };
        let is_copied = context.level == Level::Full && repeat.body.summary.size <= COPY_LIMIT;
        let rest = if is_copied { best.rest.clone() } else { None };
        let first_iteration = rest.map(|rest| {
            let (cost, stores) = rest;
            let rest = Kind::steps(cost).into_iter().chain([Kind::Update(stores)]).map(|kind| kind.at(span));
            best.nodes(rest.chain(repeat.body.nodes.iter().cloned()), span, machine)
        });
        has_changed |= repeat.body.edit(machine, |nodes| {
            nodes.splice(..0, found.iter().flat_map(|shortcut| shortcut.nodes([], span, machine)));
            true
        });
        if let Some(mut nodes) = first_iteration {
            let test = repeat.test;
            nodes.push(Kind::repeat(test, false, repeat.body.clone()).at(span));
            node.kind = Kind::when(Condition::not_zero(test, machine), nodes, machine);
        }
    }
    has_changed
}

fn shortcuts(repeat: &Loop, context: &Context) -> Vec<Shortcut> {
    let machine = context.machine;
    let (least, most) = repeat.body.summary.drift;
    let is_obstacle =
        |node: &Node| matches!(node.kind, Kind::Input(..) | Kind::Output(..) | Kind::Text(_) | Kind::Call(..));
    if !machine.wraps && (least > 0 || most < 0) || repeat.body.nodes.iter().any(is_obstacle) {
        return Vec::new();
    }
    // A shortcut would serve only the shortest trips, and would hide the loop's shape.
    if round_trips::will_take(repeat, context) {
        return Vec::new();
    }
    // The loop's own test holds at the start of every iteration, so no shortcut needs to ask.
    let entered = Path { guards: vec![Condition::not_zero(repeat.test, machine)], ..Path::default() };
    let along = |mut path: Path| {
        path.guards.remove(0);
        Shortcut::along(path, machine)
    };
    let mut found: Vec<Shortcut> = iterations(entered, repeat, context).filter_map(along).collect();
    found.sort_by_key(|shortcut| (Reverse(shortcut.bounds.len()), shortcut.conditions.len()));
    if let Some(cycle) = found.first().and_then(|best| best.cycle(repeat, context)) {
        found.insert(0, cycle);
    }
    found.truncate(SHORTCUT_LIMIT);
    found
}

/// The ways to take one more iteration that is not the last: the body follows a shortcut without a test.
fn iterations(from: Path, Loop { test, body, .. }: &Loop, context: &Context) -> impl Iterator<Item = Path> {
    let machine = context.machine;
    let goes_on = Condition::not_zero(*test, machine);
    let in_place = from.through(&body.nodes, context).into_iter().filter(|path| path.distance == 0);
    in_place.filter_map(move |path| path.assume(&goes_on, machine))
}

/// Repeats some iterations as often as the bounds allow.
struct Shortcut {
    /// No repeat changes whether they hold.
    conditions: Vec<Condition>,
    bounds: Vec<Bound>,
    /// In terms of the number of repeats, [`Slot::RESULT`].
    totals: Stores,
    /// The steps of all the repeats, in terms of their number, [`Slot::REPEATS`].
    cost: Cost,
    /// For a cycle: what the iterations after the last whole one do, all but the one that reaches the bound.
    rest: Option<(Cost, Stores)>,
}

impl Shortcut {
    /// Repeats the one iteration that takes `path`.
    fn along(Path { guards, stores, cost, .. }: Path, machine: &Machine) -> Option<Self> {
        let width = machine.width;
        // A scratch cell that every iteration leaves at one constant is steady once it holds it.
        // That may leave another at a constant, as when one is moved to the other.
        let (mut stores, mut scratch) = (stores, Stores::default());
        while stores.iter().any(|(_, value)| value.as_constant().is_some()) {
            let constants = stores.iter().filter(|(_, value)| value.as_constant().is_some());
            scratch.extend(constants.map(|(slot, value)| (slot, value.clone())));
            let others = stores.iter().filter(|&(slot, _)| !scratch.contains(slot));
            let steady =
                |(slot, value): (Slot, &Polynomial)| Some((slot, value.substitute(|slot| scratch.get(slot).cloned())?));
            stores = others.map(steady).collect::<Option<_>>()?;
        }
        stores.retain(|slot, value| value.as_slot() != Some(slot));
        let steady = |value: &Polynomial| value.substitute(|slot| scratch.get(slot).cloned());

        let (mut conditions, mut bounds) = (unchanged_by(&scratch, machine), Vec::new());
        for guard in guards {
            let guard = guard.try_map(0, steady)?;
            let step = guard.value().map_or(Some(0), |value| change(value, &stores)?.as_constant())?;
            match (width.signed(step), guard) {
                (0, guard) => match guard.decided() {
                    Some(true) => {}
                    Some(false) => return None,
                    None => conditions.push(guard),
                },
                (step, Condition::NotZero(value)) => {
                    let divisor = Polynomial::constant(width, step.unsigned_abs());
                    bounds.push(Bound { value: value.scaled(-step.signum() as u64), divisor });
                }
                _ => return None,
            }
        }
        Self::new(conditions, bounds, &cost.try_map(steady)?, &stores, machine)
    }

    /// Repeats this shortcut up to one of its bounds, and the iteration that then refills that bound.
    fn cycle(&self, repeat: &Loop, context: &Context) -> Option<Self> {
        if self.bounds.iter().any(|bound| bound.divisor.as_constant() != Some(1)) {
            return None;
        }
        self.bounds.iter().find_map(|Bound { value: length, .. }| {
            let (cost, stores) = self.repeated(length)?;
            let from = Path { guards: self.conditions.clone(), stores, distance: 0, cost };
            iterations(from, repeat, context)
                .find_map(|path| self.repeat_cycle(path, length, repeat.test, context.machine))
        })
    }

    fn repeated(&self, count: &Polynomial) -> Option<(Cost, Stores)> {
        let is_count = |slot: Slot| slot == Slot::RESULT || slot == Slot::REPEATS;
        let total = |total: &Polynomial| total.substitute(|slot| is_count(slot).then(|| count.clone()));
        let stores = self.totals.iter().map(|(slot, value)| Some((slot, total(value)?))).collect::<Option<_>>()?;
        Some((self.cost.try_map(total)?, stores))
    }

    /// The shortcut that repeats a whole cycle, if every cycle does the same.
    ///
    /// `path` is one cycle: `length` iterations of this shortcut, which use up one of its bounds, and then the
    /// iteration that refills that bound. In a division, the refilled bound is what is left of the divisor, and the
    /// other bound is the dividend. The dividend falls by `length + 1` in each cycle, so their quotient counts the cycles.
    fn repeat_cycle(
        &self,
        Path { mut guards, mut stores, cost, .. }: Path,
        length: &Polynomial,
        test: Slot,
        machine: &Machine,
    ) -> Option<Self> {
        // Every cycle is the same if it leaves the `restored` slots as it found them, which becomes a condition,
        // and adds a fixed amount to each of the others.
        stores.retain(|slot, value| value.as_slot() != Some(slot));
        let mut restored = stores.clone();
        restored.retain(|slot, value| {
            let step = value.step_from(slot);
            step.slots().chain(length.slots()).any(|read| read == slot)
        });
        stores.retain(|slot, _| !restored.contains(slot));

        // Every other bound must fall by 1 on each iteration of the cycle, the last one too.
        let period = length.clone().plus_constant(1);
        let mut bounds = Vec::new();
        for Bound { value, .. } in self.bounds.iter().filter(|bound| bound.value != *length) {
            // One that each cycle starts at the largest value is never the nearer.
            let at_start =
                value.substitute(|slot| restored.get(slot).filter(|new| new.as_constant().is_some()).cloned());
            if at_start?.as_constant() == Some(machine.width.mask()) {
                continue;
            }
            let is_restored = |slot: Slot| restored.contains(slot);
            if value.slots().any(is_restored) || change(value, &stores)? != period.scaled(u64::MAX) {
                return None;
            }
            let on_last_iteration = Condition::NotZero(value.clone().minus(length));
            guards.retain(|guard| *guard != on_last_iteration);
            // The last iteration may also look at the loop's own cell before it counts that down.
            let before = value.clone().plus_constant(1);
            if before.as_slot() == Some(test) {
                let at_last_start = Condition::NotZero(before.minus(length));
                guards.retain(|guard| *guard != at_last_start);
            }
            bounds.push(Bound { value: value.clone(), divisor: period.clone() });
        }

        let mut conditions = unchanged_by(&restored, machine);
        conditions.extend(guards.into_iter().chain([Condition::NotZero(period)]));
        conditions.dedup();
        let is_steady = |value: &Polynomial| value.slots().all(|slot| !stores.contains(slot));
        if !conditions.iter().filter_map(Condition::value).all(is_steady) {
            return None;
        }
        // What is left of a single bound is less than a period, so it is the nearer one.
        let rest = if let [only] = bounds.as_slice() { self.repeated(&only.value) } else { None };
        Some(Self { rest, ..Self::new(conditions, bounds, &cost, &stores, machine)? })
    }

    /// None unless each repeat adds the same amounts, and takes the same steps.
    fn new(
        conditions: Vec<Condition>,
        bounds: Vec<Bound>,
        cost: &Cost,
        stores: &Stores,
        machine: &Machine,
    ) -> Option<Self> {
        if cost.operands().flat_map(Polynomial::slots).any(|slot| stores.contains(slot)) {
            return None;
        }
        let value_of = |slot: Slot| Polynomial::slot(machine.width, slot);
        let total = |(slot, value): (Slot, &Polynomial)| {
            let step = value.step_from(slot);
            if step.slots().any(|slot| stores.contains(slot)) {
                return None;
            }
            Some((slot, value_of(Slot::RESULT).times(&step)?.plus(&value_of(slot))))
        };
        let totals = stores.iter().map(total).collect::<Option<_>>()?;
        let cost = cost.times(&value_of(Slot::REPEATS))?;
        (!bounds.is_empty()).then_some(Self { conditions, bounds, totals, cost, rest: None })
    }

    /// `then` follows the skip, where the conditions hold.
    fn nodes(&self, then: impl IntoIterator<Item = Node>, span: Span, machine: &Machine) -> Vec<Node> {
        let (mut totals, steps) = (self.totals.clone(), Kind::steps(self.cost.clone()));
        if steps.is_some() {
            totals.insert(Slot::REPEATS, Polynomial::slot(machine.width, Slot::RESULT));
        }
        let skip = [Kind::Compute(Operation::Minimum(self.bounds.clone()).into(), totals)].into_iter().chain(steps);
        let guarded = |inner, condition: &Condition| vec![Kind::when(condition.clone(), inner, machine).at(span)];
        self.conditions.iter().rev().fold(skip.map(|kind| kind.at(span)).chain(then).collect(), guarded)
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
