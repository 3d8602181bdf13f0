//! Symbolic execution of the likeliest paths through a body, for [acceleration](super::acceleration) and jump threading.

use super::{Budget, Context};
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Condition, Cost, Kind, Loop, Node, Stores};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;

/// How many paths are followed at once.
const PATH_LIMIT: usize = 12;
/// How many nodes are followed in all, on all paths.
const STEP_LIMIT: usize = 2_500;
/// A path with more tests is hardly quicker to foresee than to take. It takes no further branch.
const BRANCH_LIMIT: usize = 20;
/// A path is dropped if it has more guards, which overflow checks add too, or stores to more slots.
const GUARD_LIMIT: usize = 96;
const STORE_LIMIT: usize = 256;
/// A larger arm is seldom the one that only counts.
const ARM_LIMIT: usize = 150;
/// A small loop that travels is followed over this many cells, and any other for one iteration.
const SCAN_ITERATIONS: usize = 4;
const SCAN_SIZE_LIMIT: usize = 8;
/// An overflow check is a guard for each unit of its amount.
const CHECKED_AMOUNT_LIMIT: u32 = 16;

/// One path through, in terms of the slots and the index at its start.
#[derive(Clone, Default)]
pub(super) struct Path {
    /// If these all hold, this is the path that is taken, and no check on it fails.
    pub guards: Vec<Condition>,
    pub stores: Stores,
    pub distance: i64,
    pub cost: Cost,
}

impl Path {
    /// Some of the paths on that do no input or output.
    pub fn through(self, nodes: &[Node], &Context { machine, budget, .. }: &Context) -> Vec<Self> {
        Explorer { machine, budget, steps_left: STEP_LIMIT }.through(vec![self], nodes)
    }

    /// Goes through a node that has no body.
    pub fn follow(mut self, kind: &Kind, machine: &Machine) -> Option<Self> {
        match kind {
            Kind::Update(stores) => {
                let store = |(slot, value): (Slot, &Polynomial)| {
                    Some((slot.shifted(self.distance, machine), self.current(value, machine)?))
                };
                let stores: Stores = stores.iter().map(store).collect::<Option<_>>()?;
                self.stores.extend(stores);
                (self.stores.len() <= STORE_LIMIT).then_some(self)
            }
            Kind::Move(distance) => {
                self.distance = machine.normalise(self.distance + distance);
                Some(self)
            }
            Kind::Check(check) => {
                let edge = check.edge.shifted(self.distance);
                if !self.guards.iter().any(|guard| matches!(guard, Condition::OnTape(known) if known.covers(edge))) {
                    self.guards.retain(|guard| !matches!(guard, Condition::OnTape(known) if edge.covers(*known)));
                    self.guards.push(Condition::OnTape(edge));
                }
                Some(self)
            }
            Kind::Steps { cost, .. } => {
                self.cost = self.cost.plus(&cost.try_map(|factor| self.current(factor, machine))?)?;
                Some(self)
            }
            Kind::CheckOverflow(value, amount) if amount.unsigned_abs() <= CHECKED_AMOUNT_LIMIT => {
                let mut passed = if *amount < 0 { amount + 1..=0 } else { 1..=*amount };
                passed.try_fold(self, |path, unit| {
                    path.assume(&Condition::NotZero(Polynomial::clone(value).plus_constant(unit as u64)), machine)
                })
            }
            _ => None,
        }
    }

    /// None if the condition cannot hold on this path, or the path has grown too long.
    pub fn assume(mut self, condition: &Condition, machine: &Machine) -> Option<Self> {
        let guard = self.current_condition(condition, machine)?;
        match self.decide(&guard) {
            Some(holds) => holds.then_some(self),
            None if self.guards.len() >= GUARD_LIMIT => None,
            None => {
                self.guards.push(guard);
                Some(self)
            }
        }
    }

    pub fn current_condition(&self, condition: &Condition, machine: &Machine) -> Option<Condition> {
        condition.try_map(self.distance, |value| self.current(value, machine))
    }

    fn decide(&self, guard: &Condition) -> Option<bool> {
        let value = guard.value()?;
        let from_earlier = |known: &Condition| match known {
            _ if known.value() == Some(value) => Some(known == guard),
            Condition::Zero(zero) if zero.terms() == value.terms() => Some(matches!(guard, Condition::NotZero(_))),
            _ => None,
        };
        guard.decided().or_else(|| self.guards.iter().find_map(from_earlier))
    }

    fn current(&self, value: &Polynomial, machine: &Machine) -> Option<Polynomial> {
        value.substitute(|slot| {
            let slot = slot.shifted(self.distance, machine);
            Some(self.stores.get(slot).cloned().unwrap_or_else(|| Polynomial::slot(machine.width, slot)))
        })
    }

    /// A value that the code has changed is seldom 0, and one that it has not is 0 less often than not.
    fn unlikeliness(&self) -> usize {
        let weight = |guard: &Condition| match guard {
            Condition::Zero(value) if value.as_slot().is_none() => 3,
            Condition::Zero(_) => 2,
            _ => 0,
        };
        self.guards.iter().map(weight).sum::<usize>() + self.guards.len() / 2
    }
}

struct Explorer<'a> {
    machine: &'a Machine,
    budget: &'a Budget,
    steps_left: usize,
}

impl Explorer<'_> {
    fn through(&mut self, mut paths: Vec<Path>, nodes: &[Node]) -> Vec<Path> {
        for node in nodes {
            self.steps_left = self.steps_left.saturating_sub(paths.len());
            let work = paths.iter().map(|path| 1 + path.guards.len() + path.stores.len()).sum();
            if paths.is_empty() || self.steps_left == 0 || !self.budget.spend(work) {
                return Vec::new();
            }
            paths = match &node.kind {
                Kind::If(branch) => {
                    let arms = self.split(paths, &branch.condition).into_iter().zip(&branch.arms);
                    likeliest(arms.flat_map(|(paths, arm)| self.enter(paths, arm)).collect())
                }
                Kind::Loop(repeat) => likeliest(self.run_loop(paths, repeat)),
                kind => paths.into_iter().filter_map(|path| path.follow(kind, self.machine)).collect(),
            };
        }
        paths
    }

    fn run_loop(&mut self, paths: Vec<Path>, Loop { test, body, .. }: &Loop) -> Vec<Path> {
        let goes_on = Condition::not_zero(*test, self.machine);
        let is_scan = body.summary.drift != (0, 0) && body.summary.size <= SCAN_SIZE_LIMIT && !body.summary.has_loop;
        let [mut inside, mut after] = self.split(paths, &goes_on);
        for _ in 0..if is_scan { SCAN_ITERATIONS } else { 1 } {
            let ends = self.enter(inside, body);
            let [again, leaving] = self.split(ends, &goes_on);
            after.extend(leaving);
            inside = again;
        }
        after
    }

    fn enter(&mut self, paths: Vec<Path>, body: &Body) -> Vec<Path> {
        if body.summary.size <= ARM_LIMIT { self.through(paths, &body.nodes) } else { Vec::new() }
    }

    /// Those on which a condition holds, and those on which it fails.
    fn split(&self, paths: Vec<Path>, condition: &Condition) -> [Vec<Path>; 2] {
        let mut sides = [Vec::new(), Vec::new()];
        for mut path in paths {
            let Some(guard) = path.current_condition(condition, self.machine) else { continue };
            match (path.decide(&guard), guard.opposite()) {
                (Some(holds), _) => sides[usize::from(!holds)].push(path),
                (None, Some(opposite)) if path.guards.len() < BRANCH_LIMIT => {
                    sides[1].push_mut(path.clone()).guards.push(opposite);
                    path.guards.push(guard);
                    sides[0].push(path);
                }
                (None, _) => {}
            }
        }
        sides
    }
}

fn likeliest(mut paths: Vec<Path>) -> Vec<Path> {
    paths.sort_by_cached_key(Path::unlikeliness);
    paths.truncate(PATH_LIMIT);
    paths
}
