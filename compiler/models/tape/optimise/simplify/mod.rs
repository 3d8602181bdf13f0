//! Executes the tree symbolically from the top down, and emits a simpler one.
//!
//! Moves become offsets. Stores are held back, so that later ones merge with them and later reads use their
//! values. Constants are folded, bounds checks that an earlier one covers are dropped, and constant output is
//! joined. A loop that runs at most once becomes an if, and one with a [closed form](super::closed_form) becomes that.
//!
//! ```text
//! [0] = read                        [0] = read
//! while [0] { [0] -= 1, [1] += 3 }  write 3*[0] + 1
//! move +1                           [0] = 0, [1] = 3*[0] + 1
//! [0] += 1
//! write [0]
//! ```

mod arms;
mod branches;
mod loops;

use super::Context;
use super::facts::Facts;
use crate::models::tape::interpreter::console_bytes;
use crate::models::tape::ir::{Check, Condition, Cost, Kind, Node, Operation, Stores};
use crate::models::tape::known::{Known, Value};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::UNBOUNDED;
use crate::models::tape::{Machine, Output};
use crate::source::Span;

/// How many stores, or checks, are held back at most.
const PENDING_LIMIT: usize = 32;

pub(super) fn run(nodes: &mut Vec<Node>, Context { machine, routine_entry, .. }: &Context) {
    let facts = routine_entry.clone().map_or_else(|| Facts::at_start(machine), Facts::anywhere);
    let mut simplifier = Simplifier::new(machine, facts, 0);
    let span = nodes.last().map_or(Span::default(), |last| last.span);
    simplifier.push_all(std::mem::take(nodes));
    // Nothing asks where the main program leaves the index.
    let shift = if routine_entry.is_some() { 0 } else { simplifier.shift };
    *nodes = simplifier.finish(shift, span).0;
}

/// Merges a few nodes that could stand anywhere.
pub(super) fn merge(nodes: impl IntoIterator<Item = Node>, machine: &Machine, span: Span) -> Vec<Node> {
    let mut simplifier = Simplifier::new(machine, Facts::anywhere(Known::default()), 0);
    simplifier.push_all(nodes.into_iter().collect());
    simplifier.finish(0, span).0
}

/// The code so far is `done`, then `checks`, then `steps`, then `stores`. The values in `facts`, and the slots in
/// the other three, are those after `done`.
struct Simplifier<'a> {
    machine: &'a Machine,
    facts: Facts,
    /// The moves that have not been made: cell 0 of the coming nodes is this cell of the code so far.
    shift: i64,
    done: Vec<Node>,
    checks: Vec<(Check, Span)>,
    steps: Cost,
    steps_span: Option<Span>,
    stores: Stores,
    stores_span: Option<Span>,
    /// Last first.
    coming: Vec<Node>,
}

impl<'a> Simplifier<'a> {
    fn new(machine: &'a Machine, facts: Facts, shift: i64) -> Self {
        let (done, checks, steps, steps_span, stores, stores_span, coming) = Default::default();
        Self { machine, facts, shift, done, checks, steps, steps_span, stores, stores_span, coming }
    }

    /// One for code that follows the held stores, but goes into a body.
    fn inner(&self) -> Self {
        let mut facts = self.facts.clone();
        facts.known.store(&self.stores);
        Self::new(self.machine, facts, self.shift)
    }

    fn push_all(&mut self, nodes: Vec<Node>) {
        self.coming = nodes;
        self.coming.reverse();
        while let Some(node) = self.coming.pop() {
            self.push(node);
        }
    }

    /// Gives the simpler nodes and what is known after them, with the index moved to leave this shift.
    fn finish(mut self, shift: i64, span: Span) -> (Vec<Node>, Facts) {
        self.flush();
        let distance = self.machine.normalise(self.shift - shift);
        if distance != 0 {
            self.facts.move_index(distance, self.machine);
            self.done.push(Kind::Move(distance).at(span));
        }
        (self.done, self.facts)
    }

    fn push(&mut self, Node { kind, span }: Node) {
        match kind {
            Kind::Update(stores) => self.update(&stores, span),
            Kind::Compute(operation, stores) => self.compute(&operation, &stores, span),
            Kind::Move(distance) => self.shift = self.machine.normalise(self.shift + distance),
            Kind::Check(check) => self.check(&check, span),
            Kind::Steps { cost, .. } => {
                self.steps = self.resolve(|this| this.steps.plus(&cost.try_map(|factor| this.current(factor))?));
                self.steps_span.get_or_insert(span);
            }
            Kind::CheckOverflow(value, amount) => {
                let value = self.resolve(|this| this.current(&value));
                if value.as_constant().is_none_or(|value| self.machine.width.overflows(value, amount)) {
                    self.emit(Kind::CheckOverflow(value.into(), amount).at(span));
                }
            }
            Kind::Input(input, slot) => {
                let slot = self.rebase(slot);
                self.flush();
                self.facts.known.set(slot, Value::Any);
                if input.moves() {
                    self.facts.wander((0, UNBOUNDED));
                    self.facts.stand_on(slot);
                }
                self.done.push(Kind::Input(input, slot).at(span));
            }
            Kind::Output(output, value) => self.output(output, &value, span),
            Kind::Text(bytes) => self.text(&bytes, span),
            Kind::If(branch) => self.branch(*branch, span),
            Kind::Switch(switch) => self.switch(*switch, span),
            Kind::Loop(repeat) => self.repeat(*repeat, span),
            Kind::Call(routine, offset) => {
                let offset = self.machine.normalise(self.shift + offset);
                self.flush();
                self.facts.pass(&routine.body.summary, offset, self.machine);
                self.done.push(Kind::Call(routine, offset).at(span));
            }
            Kind::Template(_) | Kind::Scan(_) | Kind::Mark(_) | Kind::Indexed(_) => {
                unreachable!("only later passes make these")
            }
        }
    }

    /// Makes these nodes come next.
    fn schedule(&mut self, nodes: Vec<Node>) {
        self.coming.extend(nodes.into_iter().rev());
    }

    /// The same for nodes whose offsets have been shifted already.
    fn schedule_rebased(&mut self, nodes: Vec<Node>, span: Span) {
        self.coming.push(Kind::Move(std::mem::take(&mut self.shift)).at(span));
        self.schedule(nodes);
    }

    fn update(&mut self, stores: &Stores, span: Span) {
        if self.stores.len() >= PENDING_LIMIT {
            self.flush();
        }
        let stores = self.resolve(|this| this.current_stores(stores));
        if self.stores.is_empty() {
            self.stores = stores;
        } else {
            self.stores.extend(stores);
        }
        self.stores_span.get_or_insert(span);
    }

    fn compute(&mut self, operation: &Operation, stores: &Stores, span: Span) {
        let width = self.machine.width;
        if let Some(result) = operation.evaluate(width, |operand| self.current(operand)?.as_constant()) {
            let stores = stores.iter().map(|(slot, value)| (slot, value.with_constant(Slot::RESULT, result)));
            return self.update(&stores.collect(), span);
        }
        self.flush();
        let (operation, stores) =
            self.resolve(|this| Some((operation.try_map(|value| this.current(value))?, this.current_stores(stores)?)));
        self.facts.known.store(&stores);
        self.done.push(Kind::Compute(operation.into(), stores).at(span));
    }

    fn check(&mut self, check: &Check, span: Span) {
        if self.facts.covers(check.edge.shifted(self.shift)) {
            return;
        }
        if self.checks.len() >= PENDING_LIMIT {
            self.flush_checks();
        }
        let mut check = self.resolve(|this| {
            let mut check = check.try_map(this.shift, |value| this.current(value))?;
            if let Some(steps) = &mut check.steps {
                **steps = this.steps.plus(steps)?;
            }
            Some(check)
        });
        check.conditions.retain(|condition| self.facts.decide(condition) != Some(true));
        let is_needless = check.conditions.iter().any(|condition| self.facts.decide(condition) == Some(false));
        if is_needless || self.checks.iter().any(|(pending, _)| pending.implies(&check)) {
            return;
        }
        if check.conditions.is_empty() {
            self.facts.reach(check.edge);
        }
        if check.steps.is_none() {
            self.checks.retain(|(pending, _)| !check.implies(pending));
        }
        self.checks.push((check, span));
    }

    fn output(&mut self, output: Output, value: &Polynomial, span: Span) {
        let value = self.resolve(|this| this.current(value));
        match value.as_constant().and_then(|value| console_bytes(output, value, self.machine)) {
            Some(bytes) => self.text(&bytes, span),
            None => self.emit(Kind::Output(output, value.into()).at(span)),
        }
    }

    fn text(&mut self, bytes: &[u8], span: Span) {
        self.flush_checks_and_steps();
        match self.done.last_mut() {
            Some(Node { kind: Kind::Text(text), .. }) => text.extend(bytes),
            _ => self.done.push(Kind::Text(bytes.to_vec()).at(span)),
        }
    }

    /// Renames a slot of the coming nodes as the code so far names it, by adding the moves that have not been made.
    fn rebase(&self, slot: Slot) -> Slot {
        slot.shifted(self.shift, self.machine)
    }

    /// The value of a rebased slot, after the held stores.
    fn constant(&self, slot: Slot) -> Option<u64> {
        self.stores.get(slot).map_or_else(|| self.facts.known.get(slot).constant(), Polynomial::as_constant)
    }

    fn decide(&self, condition: &Condition) -> Option<bool> {
        self.facts.decide(&self.current_condition(condition)?)
    }

    /// Substitutes, making the held stores first if they would make the result too large.
    fn resolve<T>(&mut self, substitute: impl Fn(&Self) -> Option<T>) -> T {
        substitute(self).unwrap_or_else(|| {
            self.flush();
            substitute(self).expect("constants make no polynomial larger")
        })
    }

    /// A value that a coming node reads, in terms of the slots before the held stores.
    fn current(&self, value: &Polynomial) -> Option<Polynomial> {
        let width = self.machine.width;
        value.substitute(|slot| {
            let slot = self.rebase(slot);
            Some(self.stores.get(slot).cloned().unwrap_or_else(|| match self.facts.known.get(slot) {
                Value::Exactly(value) => Polynomial::constant(width, value),
                _ => Polynomial::slot(width, slot),
            }))
        })
    }

    fn current_stores(&self, stores: &Stores) -> Option<Stores> {
        stores.iter().map(|(slot, value)| Some((self.rebase(slot), self.current(value)?))).collect()
    }

    fn current_condition(&self, condition: &Condition) -> Option<Condition> {
        condition.try_map(self.shift, |value| self.current(value))
    }

    /// Adds a node that the held stores may follow, but the held checks and steps may not.
    fn emit(&mut self, node: Node) {
        self.flush_checks_and_steps();
        self.done.push(node);
    }

    fn flush_checks(&mut self) {
        self.done.extend(self.checks.drain(..).map(|(check, span)| Kind::Check(check).at(span)));
    }

    fn flush_checks_and_steps(&mut self) {
        self.flush_checks();
        if let Some(span) = self.steps_span.take() {
            self.done.extend(Kind::steps(std::mem::take(&mut self.steps)).map(|kind| kind.at(span)));
        }
    }

    fn flush(&mut self) {
        self.flush_checks_and_steps();
        let mut stores = std::mem::take(&mut self.stores);
        stores.retain(|slot, value| {
            value.as_slot() != Some(slot)
                && value.as_constant().is_none_or(|value| self.facts.known.get(slot) != Value::Exactly(value))
        });
        self.facts.known.store(&stores);
        if let Some(span) = self.stores_span.take()
            && !stores.is_empty()
        {
            self.done.push(Kind::Update(stores).at(span));
        }
    }
}
