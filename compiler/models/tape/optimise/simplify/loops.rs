//! Loops, which may turn out to be ifs or to have a closed form.

use super::Simplifier;
use crate::models::tape::ir::{Body, Condition, If, Kind, Loop};
use crate::models::tape::optimise::closed_form;
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::{Summary, Write};
use crate::source::Span;

impl Simplifier<'_> {
    pub(super) fn repeat(&mut self, Loop { test, is_entered, body, .. }: Loop, span: Span) {
        let machine = self.machine;
        let goes_on = Condition::not_zero(test, machine);
        let entry = if is_entered { Some(true) } else { self.decide(&goes_on) };
        if entry == Some(false) {
            return;
        }
        if self.runs_once(test, &body.summary) {
            return self.branch(If { condition: goes_on, arms: [body, Body::new(Vec::new(), machine)] }, span);
        }

        let test = self.rebase(test);
        let condition = Condition::not_zero(test, machine);
        let Body { nodes, summary, entry: mut invariants } = body;
        let mut iteration = self.inner();
        iteration.facts.survive(&summary, self.shift, machine);
        invariants.move_index(-self.shift, machine);
        iteration.facts.known.learn(invariants);
        iteration.facts.stand_on(test);
        iteration.facts.assume(&condition, true);
        let invariants = iteration.facts.known.clone();
        iteration.push_all(nodes);
        if iteration.decide(&goes_on) == Some(false) {
            let mut skipped = self.inner();
            skipped.facts.assume(&condition, false);
            return self.join(condition, [iteration, skipped], span);
        }
        let (nodes, mut facts) = iteration.finish(self.shift, span);
        if let Some(closed) = closed_form::solve(test, &nodes, machine, span) {
            return self.schedule_rebased(vec![Kind::when(condition, closed, machine).at(span)], span);
        }

        self.flush();
        if entry.is_none() {
            facts.meet(&self.facts);
        } else {
            // Acceleration may put the first iteration under a test, and the checks in it with it.
            facts.meet_bounds(&self.facts);
        }
        facts.assume(&condition, false);
        facts.stand_on(test);
        self.facts = facts;
        let body = Body { entry: invariants, ..Body::new(nodes, machine) };
        self.done.push(Kind::repeat(test, entry.is_some(), body).at(span));
    }

    /// Whether a loop's first iteration is sure to end on a zero.
    fn runs_once(&self, test: Slot, body: &Summary) -> bool {
        let Some(next) = body.distance().map(|distance| test.shifted(distance, self.machine)) else { return false };
        match body.write_to(next) {
            Write::Always(0) => true,
            Write::Never | Write::Sometimes(0) => self.constant(self.rebase(next)) == Some(0),
            _ => false,
        }
    }
}
