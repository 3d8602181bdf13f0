//! Loop rerolling: turns code that is written many times in a row into a counted loop.
//!
//! The copies may differ in the bodies of their loops and ifs, which then become the arms of a switch on the
//! counter. That is done only where [`acceleration`] can skip the iterations that enter no such body. A long
//! chain of decrement-and-test steps, which is how compilers to brainfuck dispatch, then takes one jump.
//!
//! ```text
//! if [0] == 0 { A }; [0] -= 1        count = 200
//! if [0] == 0 { B }; [0] -= 1        repeat until count == 0 {
//! ... 198 more                           if [0] == 0 { switch 200 - count { A, B, ... } }
//!                                        [0] -= 1; count -= 1 }
//! ```

use super::{Context, acceleration};
use crate::models::tape::Machine;
use crate::models::tape::ir::{Body, Kind, Loop, Node, Stores, Switch};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::size;

/// The most nodes in one copy.
const PERIOD_LIMIT: usize = 64;
const LEAST_COPIES: usize = 4;
/// A shorter chain is tested step by step as quickly as it is skipped.
const LEAST_STEPS: usize = 12;
/// Keeps a switch's table, and the search for equal arms, small.
const COPY_LIMIT: u64 = 1_024;

pub(super) fn run(nodes: &mut Vec<Node>, context: &Context) {
    roll_all(nodes, 0, context);
}

/// `depth` counts the rolled loops around the nodes. It says whether any changed.
fn roll_all(nodes: &mut Vec<Node>, depth: usize, context: &Context) -> bool {
    let Some(counter) = Slot::counter(depth) else { return false };
    let chains = find(nodes, counter, context);
    let mut has_changed = !chains.is_empty();
    if has_changed {
        let (mut old, mut position) = (std::mem::take(nodes).into_iter(), 0);
        for chain in chains {
            nodes.extend(old.by_ref().take(chain.start - position));
            position = chain.start + chain.period * chain.copies;
            nodes.extend(chain.roll(old.by_ref().take(position - chain.start).collect(), counter, context.machine));
        }
        nodes.extend(old);
    }
    for node in nodes {
        let depth = depth + usize::from(matches!(&node.kind, Kind::Loop(repeat) if repeat.test == counter));
        for body in node.bodies_mut() {
            has_changed |= body.edit(context.machine, |nodes| roll_all(nodes, depth, context));
        }
    }
    has_changed
}

/// Copies of `period` nodes, of which the first is an if or a loop.
struct Chain {
    start: usize,
    period: usize,
    copies: usize,
}

fn find(nodes: &[Node], counter: Slot, context: &Context) -> Vec<Chain> {
    let mut chains = Vec::new();
    if nodes.len() < LEAST_COPIES {
        return chains;
    }
    let copy_limit = COPY_LIMIT.min(context.machine.width.mask()) as usize;
    // For each period, how far it has been looked at in vain.
    let mut searched = [0; PERIOD_LIMIT + 1];
    let mut start = 0;
    while start < nodes.len() {
        let longest = if nodes[start].bodies().is_empty() { 0 } else { (nodes.len() - start) / LEAST_COPIES };
        let chain = (1..=PERIOD_LIMIT.min(longest)).find_map(|period| {
            if searched[period] > start {
                return None;
            }
            let pairs = nodes[start..].iter().zip(&nodes[start + period..]).take((copy_limit - 1) * period);
            let alike = pairs.take_while(|(first, second)| are_alike(first, second)).count();
            searched[period] = start + alike;
            Some(Chain { start, period, copies: 1 + alike / period })
                .filter(|chain| chain.pays(nodes, counter, context))
        });
        start += chain.as_ref().map_or(1, |chain| chain.period * chain.copies);
        chains.extend(chain);
    }
    chains
}

/// Whether they differ at most in their first bodies.
fn are_alike(first: &Node, second: &Node) -> bool {
    match (&first.kind, &second.kind) {
        (Kind::Loop(first), Kind::Loop(second)) => first.test == second.test,
        (Kind::If(first), Kind::If(second)) => first.condition == second.condition && first.arms[1] == second.arms[1],
        (first, second) => first == second,
    }
}

impl Chain {
    fn pays(&self, nodes: &[Node], counter: Slot, context: &Context) -> bool {
        let Context { machine, thresholds, budget, .. } = context;
        if self.copies < LEAST_COPIES || !budget.spend(self.period * self.copies) {
            return false;
        }
        let nodes = &nodes[self.start..][..self.period * self.copies];
        let varies = |position: usize| {
            !nodes[position].bodies().is_empty()
                && nodes[position..].iter().step_by(self.period).any(|copy| *copy != nodes[position])
        };
        if !(0..self.period).any(varies) {
            return nodes[self.period..].iter().map(size).sum::<usize>() >= thresholds.saving;
        }
        // No shortcut goes through output, so it stands in for the bodies that vary.
        let stand_in = |position: usize| {
            let node = &nodes[position];
            let text = || vec![Kind::Text(Vec::new()).at(node.span)];
            match node.condition(machine) {
                Some(condition) if varies(position) => Kind::when(condition, text(), machine).at(node.span),
                _ => node.clone(),
            }
        };
        self.copies >= LEAST_STEPS
            && acceleration::applies(&counted((0..self.period).map(stand_in).collect(), counter, machine), context)
    }

    fn roll(&self, mut nodes: Vec<Node>, counter: Slot, machine: &Machine) -> [Node; 2] {
        let count = Polynomial::constant(machine.width, self.copies as u64);
        let iteration = count.clone().minus(&Polynomial::slot(machine.width, counter));
        let targets: Vec<usize> = (0..self.copies).collect();
        let empty = || Body::new(Vec::new(), machine);
        for position in 0..self.period {
            let bodies =
                nodes[position..].iter_mut().step_by(self.period).filter_map(|copy| copy.bodies_mut().first_mut());
            let arms: Vec<Body> = bodies.map(|body| std::mem::replace(body, empty())).collect();
            let span = nodes[position].span;
            if let Some(body) = nodes[position].bodies_mut().first_mut() {
                let mut switch = Switch::new(iteration.clone(), &targets, arms);
                *body = match switch.arms.len() {
                    1 => switch.arms.remove(0),
                    _ => Body::new(vec![Kind::Switch(switch.into()).at(span)], machine),
                };
            }
        }
        nodes.truncate(self.period);
        let span = nodes[0].span;
        let kinds =
            [Kind::Update(Stores::from_iter([(counter, count)])), Kind::Loop(counted(nodes, counter, machine).into())];
        kinds.map(|kind| kind.at(span))
    }
}

fn counted(mut nodes: Vec<Node>, counter: Slot, machine: &Machine) -> Loop {
    let fewer = Polynomial::slot(machine.width, counter).plus_constant(u64::MAX);
    nodes.push(Kind::Update(Stores::from_iter([(counter, fewer)])).at(nodes[0].span));
    Loop::new(counter, true, Body::new(nodes, machine))
}
