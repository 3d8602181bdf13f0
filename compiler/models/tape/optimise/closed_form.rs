//! Final value replacement: replaces a loop of plain arithmetic with the closed form of its result.
//!
//! The tested cell must be an induction variable with an odd step, which gives the trip count. Every other slot
//! must be an induction variable of the first or second order, or become one once an iteration or two is peeled off.
//!
//! ```text
//! while [0] { [0] -= 1, [1] += [2], [3] += [0] }
//!
//! [0] = 0, [1] += [0]*[2], [3] += [0]*[0] - n  where n = pairs([0])
//! ```

use crate::models::tape::Machine;
use crate::models::tape::ir::{Check, Condition, Cost, Kind, Node, Operation, Stores};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::source::Span;

/// How many first iterations may be peeled off, to let the later ones settle into a pattern.
const PEEL_LIMIT: usize = 2;

/// Code that does what the loop does, provided that `test` is not 0.
pub(super) fn solve(test: Slot, body: &[Node], machine: &Machine, span: Span) -> Option<Vec<Node>> {
    let (cost, stores) = match after_checks(body) {
        [Node { kind: Kind::Update(stores), .. }] => (Cost::default(), stores),
        [Node { kind: Kind::Steps { cost, .. }, .. }, Node { kind: Kind::Update(stores), .. }] => {
            (cost.clone(), stores)
        }
        _ => return None,
    };
    let checks = body.iter().filter_map(|node| match &node.kind {
        Kind::Check(check) => Some((check.clone(), node.span)),
        _ => None,
    });
    let iteration = Iteration { machine, checks: checks.collect(), cost, stores: stores.clone(), span };
    iteration.solve(test, PEEL_LIMIT)
}

pub(super) fn after_checks(body: &[Node]) -> &[Node] {
    &body[body.iter().take_while(|node| matches!(node.kind, Kind::Check(_))).count()..]
}

/// One iteration of a loop.
struct Iteration<'a> {
    machine: &'a Machine,
    checks: Vec<(Check, Span)>,
    cost: Cost,
    stores: Stores,
    span: Span,
}

impl Iteration<'_> {
    fn solve(&self, test: Slot, peels: usize) -> Option<Vec<Node>> {
        // Only an odd step is sure to reach 0.
        let step = self.step(test)?.as_constant().filter(|step| step % 2 == 1)?;
        let count = Polynomial::iterations_to_zero(self.machine.width, test, step);
        self.sum(&count).or_else(|| self.peel(test, peels.checked_sub(1)?))
    }

    /// The loop's result when every slot grows by a fixed amount, or by one that itself does.
    fn sum(&self, count: &Polynomial) -> Option<Vec<Node>> {
        let conditions = self.checks.iter().flat_map(|(check, _)| &check.conditions);
        if !conditions.filter_map(Condition::value).chain(self.cost.operands()).all(|value| self.is_invariant(value)) {
            return None;
        }

        let pairs = Polynomial::slot(self.machine.width, Slot::RESULT);
        let mut totals = Stores::default();
        for slot in self.stores.slots() {
            let step = self.step(slot)?;
            let growth = step.substitute(|slot| self.stores.get(slot).cloned())?.minus(&step);
            if !self.is_invariant(&growth) {
                return None;
            }
            totals.insert(
                slot,
                Polynomial::slot(self.machine.width, slot).plus(&count.times(&step)?).plus(&pairs.times(&growth)?),
            );
        }
        let update = if totals.iter().any(|(_, total)| total.slots().any(|slot| slot == Slot::RESULT)) {
            Kind::Compute(Operation::Pairs(count.clone()).into(), totals)
        } else {
            Kind::Update(totals)
        };
        Some(self.nodes(self.cost.times(count)?, [update]))
    }

    /// Peels off the first iteration. After it, a slot that is simply overwritten holds a known function of
    /// the others, so that it can be left out of the remaining iterations and set once at the end.
    fn peel(&self, test: Slot, peels: usize) -> Option<Vec<Node>> {
        let settled: Stores = self
            .stores
            .iter()
            .filter_map(|(slot, value)| Some((slot, self.an_iteration_later(value)?, value)))
            .filter(|(slot, _, value)| value.slots().all(|read| read != *slot))
            .map(|(slot, value, _)| (slot, value))
            .collect();
        if settled.is_empty() {
            return None;
        }

        let settle = |value: &Polynomial| value.substitute(|slot| settled.get(slot).cloned());
        let mut rest =
            Self { checks: Vec::new(), cost: self.cost.try_map(settle)?, stores: Stores::default(), ..*self };
        for (slot, value) in self.stores.iter().filter(|&(slot, _)| !settled.contains(slot)) {
            rest.stores.extend(Some((slot, settle(value)?)).filter(|(_, value)| value.as_slot() != Some(slot)));
        }
        for (check, span) in self.checks.iter().filter(|(check, _)| !check.conditions.is_empty()) {
            rest.checks.push((check.try_map(0, settle)?, *span));
        }

        let later_iterations =
            Kind::when(Condition::not_zero(test, self.machine), rest.solve(test, peels)?, self.machine);
        let kinds = [Kind::Update(self.stores.clone()), later_iterations, Kind::Update(settled)];
        Some(self.nodes(self.cost.clone(), kinds))
    }

    /// A value from before an iteration, in terms of the slots after it, if each moves by a fixed step.
    fn an_iteration_later(&self, value: &Polynomial) -> Option<Polynomial> {
        let before = |slot: Slot| {
            let step = self.step(slot).filter(|step| self.is_invariant(step))?;
            Some(Polynomial::slot(self.machine.width, slot).minus(&step))
        };
        if value.slots().any(|slot| self.stores.contains(slot) && before(slot).is_none()) {
            return None;
        }
        value.substitute(before)
    }

    /// What an iteration adds to a slot that it changes.
    fn step(&self, slot: Slot) -> Option<Polynomial> {
        Some(self.stores.get(slot)?.step_from(slot))
    }

    fn is_invariant(&self, value: &Polynomial) -> bool {
        value.slots().all(|slot| !self.stores.contains(slot))
    }

    /// The checks, which only the first iteration can fail, then the steps, and then the rest.
    fn nodes(&self, cost: Cost, rest: impl IntoIterator<Item = Kind>) -> Vec<Node> {
        let checks = self.checks.iter().map(|(check, span)| Kind::Check(check.clone()).at(*span));
        checks.chain(Kind::steps(cost).into_iter().chain(rest).map(|kind| kind.at(self.span))).collect()
    }
}
