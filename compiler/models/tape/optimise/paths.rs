//! Follows the ways through a small body symbolically, one branch at a time.

use crate::models::tape::Machine;
use crate::models::tape::ir::{Condition, Kind, Loop, Node, OFFSET_LIMIT, Stores};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;

const PATH_LIMIT: usize = 24;
/// An overflow check is a guard for each unit of its amount.
const CHECKED_AMOUNT_LIMIT: u32 = 16;

/// One way through, in terms of the slots and the index at its start.
#[derive(Clone, Default)]
pub(super) struct Path {
    /// If these all hold, this is the way that is taken, and no check on it fails.
    pub guards: Vec<Condition>,
    pub stores: Stores,
    pub distance: i64,
}

impl Path {
    /// Some of the ways on that do no input or output, and run each inner loop at most once.
    pub fn through(self, nodes: &[Node], machine: &Machine) -> Vec<Self> {
        nodes.iter().fold(vec![self], |paths, node| {
            paths.into_iter().flat_map(|path| path.fork(&node.kind, machine)).take(PATH_LIMIT).collect()
        })
    }

    fn fork(self, kind: &Kind, machine: &Machine) -> Vec<Self> {
        let (condition, body) = match kind {
            Kind::If(condition, body) => (condition.clone(), body),
            Kind::Loop(Loop { test, body, .. }) => (Condition::NotZero(Polynomial::slot(machine.width, *test)), body),
            _ => return self.follow(kind, machine).into_iter().collect(),
        };
        let opposite = match &condition {
            Condition::Zero(value) => Condition::NotZero(value.clone()),
            Condition::NotZero(value) => Condition::Zero(value.clone()),
            Condition::OnTape(_) => return Vec::new(),
        };
        let taken =
            self.clone().assume(&condition, machine).map_or(Vec::new(), |path| path.through(&body.nodes, machine));
        let leave =
            |path: Self| if matches!(kind, Kind::Loop(_)) { path.assume(&opposite, machine) } else { Some(path) };
        self.assume(&opposite, machine).into_iter().chain(taken.into_iter().filter_map(leave)).collect()
    }

    fn follow(mut self, kind: &Kind, machine: &Machine) -> Option<Self> {
        match kind {
            Kind::Update(stores) => {
                let store = |(slot, value): (Slot, &Polynomial)| {
                    Some((slot.shifted(self.distance, machine), self.current(value, machine)?))
                };
                let stores: Stores = stores.iter().map(store).collect::<Option<_>>()?;
                self.stores.extend(stores);
                Some(self)
            }
            Kind::Move(distance) => {
                self.distance = machine.normalise(self.distance + distance);
                (self.distance.abs() <= OFFSET_LIMIT / 8).then_some(self)
            }
            Kind::Check(check) => {
                let edge = check.edge.shifted(self.distance);
                if !self.guards.iter().any(|guard| matches!(guard, Condition::OnTape(known) if known.covers(edge))) {
                    self.guards.retain(|guard| !matches!(guard, Condition::OnTape(known) if edge.covers(*known)));
                    self.guards.push(Condition::OnTape(edge));
                }
                Some(self)
            }
            Kind::CheckOverflow(value, amount) if amount.unsigned_abs() <= CHECKED_AMOUNT_LIMIT => {
                let mut passed = if *amount < 0 { amount + 1..=0 } else { 1..=*amount };
                passed.try_fold(self, |path, unit| {
                    path.assume(&Condition::NotZero(value.clone().plus_constant(unit as u64)), machine)
                })
            }
            _ => None,
        }
    }

    /// None if the condition cannot hold on this path.
    pub fn assume(mut self, condition: &Condition, machine: &Machine) -> Option<Self> {
        let guard = condition.try_map(|value| self.current(value, machine))?;
        let same_value = self.guards.iter().find(|known| known.value() == guard.value());
        match guard.decided().or(same_value.map(|known| *known == guard)) {
            Some(holds) => holds.then_some(self),
            None => {
                self.guards.push(guard);
                Some(self)
            }
        }
    }

    fn current(&self, value: &Polynomial, machine: &Machine) -> Option<Polynomial> {
        value.substitute(|slot| {
            let slot = slot.shifted(self.distance, machine);
            Some(self.stores.get(slot).cloned().unwrap_or_else(|| Polynomial::slot(machine.width, slot)))
        })
    }
}
