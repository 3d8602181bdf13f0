//! Outlining: makes a routine of a loop or an arm that is written many times, so that it is optimised and
//! compiled once. The routine assumes only what is known at every one of its calls.
//!
//! ```text
//! while [0] { ... }          if [0] { call routine 0 }
//! move +5                    move +5
//! while [0] { ... }          if [0] { call routine 0 }
//!                            routine 0: repeat until [0] == 0 { ... }
//! ```

use super::Context;
use crate::models::tape::ir::{Body, Condition, Kind, Node, Routine};
use crate::models::tape::known::Known;
use crate::models::tape::slots::Slot;
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What is worth sharing, by [`size`](crate::models::tape::summary::size). The tests lower these.
#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    /// How much code it must save to optimise a repeated stretch only once.
    pub saving: usize,
    /// The least body, without a loop and with one. A loop spreads the call's cost over its iterations, and smaller
    /// code would hide the shape of what it is part of.
    pub bodies: [usize; 2],
    /// Code that optimises to less takes no more room than a call.
    pub routine: usize,
}

impl Thresholds {
    pub const USUAL: Self = Self { saving: 1_500, bodies: [80, 30], routine: 20 };
}

#[expect(clippy::ptr_arg, reason = "every pass has this signature")]
pub(super) fn run(nodes: &mut Vec<Node>, context: &Context) {
    let mut outliner = Outliner { context, groups: FxHashMap::default(), routines: context.routines };
    outliner.count(nodes);
    outliner.groups.retain(|_, group| group.saving >= context.thresholds.saving);
    if !outliner.groups.is_empty() {
        outliner.gather(nodes);
        outliner.replace(nodes);
    }
}

struct Outliner<'a> {
    context: &'a Context<'a>,
    groups: FxHashMap<Key, Group>,
    routines: usize,
}

/// A body's fingerprint, and what its loop tests.
type Key = (u64, Option<Slot>);

#[derive(Default)]
struct Group {
    saving: usize,
    /// Stands for all the copies, until it is optimised.
    model: Option<Body>,
    /// And how far its caller must then move.
    routine: Option<(Routine, i64)>,
}

impl Outliner<'_> {
    /// What lies inside a later copy is not counted, since it goes with that copy.
    fn count(&mut self, nodes: &[Node]) {
        for node in nodes {
            for body in node.bodies() {
                let Some(key) = self.key(loop_test(node), body) else {
                    self.count(&body.nodes);
                    continue;
                };
                if let Some(group) = self.groups.get_mut(&key) {
                    group.saving += body.summary.size;
                } else {
                    self.groups.insert(key, Group::default());
                    self.count(&body.nodes);
                }
            }
        }
    }

    fn gather(&mut self, nodes: &[Node]) {
        for node in nodes {
            for body in node.bodies() {
                if let Some(key) = self.key(loop_test(node), body) {
                    match self.groups.get_mut(&key).map(|group| &mut group.model) {
                        Some(Some(model)) if model == body => model.stand_for(body),
                        Some(Some(_)) => drop(self.groups.remove(&key)),
                        Some(model) => *model = Some(body.clone()),
                        None => {}
                    }
                }
                self.gather(&body.nodes);
            }
        }
    }

    fn replace(&mut self, nodes: &mut [Node]) -> bool {
        let machine = self.context.machine;
        let mut has_changed = false;
        for node in nodes {
            let (test, span) = (loop_test(node), node.span);
            let mut is_shared = false;
            for body in node.bodies_mut() {
                let call = self.key(test, body).and_then(|key| self.call(key, span));
                is_shared = call.is_some();
                has_changed |= body.edit(machine, |nodes| match call {
                    Some(call) => {
                        *nodes = call;
                        true
                    }
                    None => self.replace(nodes),
                });
            }
            if let Some(test) = test
                && is_shared
            {
                let call = std::mem::take(&mut node.bodies_mut()[0].nodes);
                node.kind = Kind::when(Condition::not_zero(test, machine), call, machine);
            }
        }
        has_changed
    }

    /// None for a body that is too small to share.
    fn key(&self, test: Option<Slot>, Body { summary, .. }: &Body) -> Option<Key> {
        let least = self.context.thresholds.bodies[usize::from(test.is_some() || summary.has_loop)];
        (summary.size >= least).then_some((summary.fingerprint, test))
    }

    fn call(&mut self, key: Key, span: Span) -> Option<Vec<Node>> {
        if let Some(model) = self.groups.get_mut(&key)?.model.take() {
            self.groups.get_mut(&key)?.routine = self.optimise(model, key.1, span);
        }
        let (routine, distance) = self.groups[&key].routine.clone()?;
        Some([Kind::Call(routine, 0), Kind::Move(distance)].map(|kind| kind.at(span)).into())
    }

    fn optimise(&mut self, mut model: Body, test: Option<Slot>, span: Span) -> Option<(Routine, i64)> {
        let machine = self.context.machine;
        model.edit(machine, |nodes| self.replace(nodes));
        let (mut nodes, entry) = match test {
            Some(test) => (vec![Kind::repeat(test, true, model).at(span)], Known::default()),
            None => (model.nodes, model.entry),
        };
        super::run_on_routine(&mut nodes, entry, self.context);
        // The caller may well move back.
        let last_move = nodes.pop_if(|last| matches!(last.kind, Kind::Move(_)));
        let distance = if let Some(Node { kind: Kind::Move(distance), .. }) = last_move { distance } else { 0 };
        let body =
            Some(Body::new(nodes, machine)).filter(|body| body.summary.size >= self.context.thresholds.routine)?;
        self.routines += 1;
        Some((Routine::new(self.routines - 1, Arc::new(body)), distance))
    }
}

fn loop_test(node: &Node) -> Option<Slot> {
    if let Kind::Loop(repeat) = &node.kind { Some(repeat.test) } else { None }
}
