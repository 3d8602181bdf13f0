//! Ifs and switches.

use super::Simplifier;
use crate::models::tape::ir::{Body, Condition, If, Kind, Switch};
use crate::models::tape::summary::Write;
use crate::source::Span;

impl Simplifier<'_> {
    pub(super) fn branch(&mut self, If { condition, arms: bodies }: If, span: Span) {
        if let Some(holds) = self.decide(&condition) {
            let [taken, skipped] = bodies;
            return self.schedule(if holds { taken } else { skipped }.nodes);
        }
        // A flag that is set for the arms to clear need never reach the tape.
        let is_parting = bodies[0].summary.distance() != bodies[1].summary.distance();
        let (shift, machine) = (self.shift, self.machine);
        let flags = self.stores.extract(|slot, value| {
            let is_set = |body: &Body| matches!(body.summary.write_to(slot.shifted(-shift, machine)), Write::Always(_));
            value.as_constant().is_some() && (is_parting || bodies.iter().any(is_set))
        });
        let mut arms = [(); 2].map(|()| Self { stores: flags.clone(), stores_span: self.stores_span, ..self.inner() });
        let condition = arms[0].resolve(|arm| arm.current_condition(&condition));
        for ((arm, body), holds) in arms.iter_mut().zip(bodies).zip([true, false]) {
            arm.facts.assume(&condition, holds);
            arm.push_all(body.nodes);
        }
        self.join(condition, arms, span);
    }

    /// Adds an if, of which the condition and the arms follow the held stores.
    pub(super) fn join(&mut self, condition: Condition, mut arms: [Self; 2], span: Span) {
        if self.needs_no_branch(&condition, &arms) {
            let [taken, _] = arms;
            let mut nodes = taken.finish(self.shift, span).0;
            for node in &mut nodes {
                if let Kind::Check(check) = &mut node.kind {
                    check.conditions.push(condition.clone());
                }
            }
            return self.schedule_rebased(nodes, span);
        }
        self.flush();
        self.thread(&mut arms);

        let [mut taken, mut skipped] = arms;
        if taken.shift == skipped.shift {
            let is_shared = |slot, value: &_| skipped.stores.get(slot) == Some(value);
            self.stores = taken.stores.extract(|slot, value| value.as_constant().is_some() && is_shared(slot, value));
            self.stores_span = taken.stores_span;
            skipped.stores.retain(|slot, _| !self.stores.contains(slot));
        }
        self.shift = skipped.shift;
        let ((taken, facts), (skipped, other_facts)) =
            (taken.finish(self.shift, span), skipped.finish(self.shift, span));
        self.facts = facts;
        self.facts.meet(&other_facts);
        let kind = match condition.opposite() {
            _ if taken.is_empty() && skipped.is_empty() => return,
            Some(opposite) if taken.is_empty() => Kind::when(opposite, skipped, self.machine),
            _ => Kind::choose(condition, [taken, skipped], self.machine),
        };
        self.done.push(kind.at(span));
    }

    pub(super) fn switch(&mut self, mut switch: Switch, span: Span) {
        if let Some(value) = self.current(&switch.value).and_then(|value| value.as_constant()) {
            let arm = switch.target(value);
            return self.schedule(switch.arms.swap_remove(arm).nodes);
        }
        self.flush();
        let Switch { value, targets, arms } = switch;
        let value = self.resolve(|this| this.current(&value));
        let (mut shift, mut all_facts) = (None, Vec::new());
        let simplify = |(number, body): (usize, Body)| {
            let mut arm = self.inner();
            let mut cases = (0..targets.len()).filter(|&case| targets[case] == number);
            if let (Some(case), None) = (cases.next().filter(|case| case + 1 < targets.len()), cases.next()) {
                arm.facts.assume(&Condition::Zero(value.clone().plus_constant((case as u64).wrapping_neg())), true);
            }
            let entry = arm.facts.known.clone();
            arm.push_all(body.nodes);
            let shift = *shift.get_or_insert(arm.shift);
            let (nodes, facts) = arm.finish(shift, span);
            all_facts.push(facts);
            Body { entry, ..Body::new(nodes, self.machine) }
        };
        let arms = arms.into_iter().enumerate().map(simplify).collect();
        self.shift = shift.expect("a switch has an arm");
        self.facts = all_facts.pop().expect("a switch has an arm");
        all_facts.iter().for_each(|facts| self.facts.meet(facts));
        self.done.push(Kind::Switch(Switch::new(value, &targets, arms).into()).at(span));
    }

    /// Whether there are only checks, and then steps and stores that come to nothing when the condition fails.
    fn needs_no_branch(&self, condition: &Condition, [taken, skipped]: &[Self; 2]) -> bool {
        let is_plain = |arm: &Self| arm.done.is_empty() && arm.shift == self.shift;
        let is_idle_on_zero = |test| {
            taken.stores.iter().all(|(slot, value)| {
                let (before, after) =
                    (if slot == test { Some(0) } else { self.constant(slot) }, value.with_constant(test, 0));
                after.as_slot() == Some(slot) || before.is_some() && after.as_constant() == before
            })
        };
        let is_free_on_zero =
            |test| taken.steps.try_map(|factor| Some(factor.with_constant(test, 0))).is_some_and(|cost| cost.is_zero());
        is_plain(taken)
            && is_plain(skipped)
            && skipped.checks.is_empty()
            && skipped.stores.is_empty()
            && skipped.steps.is_zero()
            && (taken.steps.is_zero() || condition.non_zero_slot().is_some_and(is_free_on_zero))
            && (taken.stores.is_empty() || condition.non_zero_slot().is_some_and(is_idle_on_zero))
    }
}
