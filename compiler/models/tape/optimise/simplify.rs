//! Executes the tree symbolically, from the top down.
//!
//! Stores are held back and merged, known values and passed checks are used, constant output is
//! joined, and loops become ifs or closed forms where they can.
//!
//! ```text
//! [0] = read                        [0] = read
//! while [0] { [0] -= 1, [1] += 3 }  write 3*[0] + 1
//! [1] += 1                          [0] = 0, [1] = 3*[0] + 1
//! write [1]
//! ```

use super::arms::Arms;
use super::closed_form;
use super::facts::Facts;
use crate::models::tape::interpreter::console_bytes;
use crate::models::tape::ir::{Body, Check, Condition, Kind, Loop, Node, Operation, Stores};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::models::tape::summary::{Summary, UNBOUNDED, Write};
use crate::models::tape::{Machine, Output};
use crate::source::Span;

/// How many stores, or checks, are held back at most.
const PENDING_LIMIT: usize = 32;

pub(super) fn run(nodes: Vec<Node>, machine: &Machine) -> Vec<Node> {
    Simplifier::new(machine, false, Facts::at_start(machine)).simplify(nodes).0
}

/// Also lets ifs adopt what follows them, which would hide the shapes that other passes look for.
pub(super) fn run_last(nodes: Vec<Node>, machine: &Machine) -> Vec<Node> {
    Simplifier::new(machine, true, Facts::at_start(machine)).simplify(nodes).0
}

/// The code so far is `done`, then `checks`, then `stores`. The values in `facts`, and the slots in
/// `checks` and `stores`, are those after `done`.
struct Simplifier<'a> {
    machine: &'a Machine,
    adopts: bool,
    facts: Facts,
    done: Vec<Node>,
    checks: Vec<(Check, Span)>,
    stores: Stores,
    stores_span: Option<Span>,
    /// Present while the code so far ends with an if that may adopt.
    arms: Option<Arms>,
}

impl<'a> Simplifier<'a> {
    fn new(machine: &'a Machine, adopts: bool, facts: Facts) -> Self {
        let (done, checks, stores, stores_span, arms) = Default::default();
        Self { machine, adopts, facts, done, checks, stores, stores_span, arms }
    }

    /// Gives the simpler nodes, and what is known after them.
    fn simplify(mut self, nodes: Vec<Node>) -> (Vec<Node>, Facts) {
        self.push_all(nodes);
        self.flush();
        (self.done, self.facts)
    }

    fn simplify_body(&self, nodes: Vec<Node>, facts: Facts) -> (Vec<Node>, Facts) {
        Self::new(self.machine, self.adopts, facts).simplify(nodes)
    }

    fn push_all(&mut self, nodes: Vec<Node>) {
        nodes.into_iter().for_each(|node| self.push(node));
    }

    fn push(&mut self, node: Node) {
        if let Some(arms) = self.arms.take().filter(|arms| arms.can_adopt(&node, self.machine.width)) {
            return self.adopt(node, arms);
        }
        let Node { kind, span } = node;
        match kind {
            Kind::Update(stores) => self.update(&stores, span),
            Kind::Compute(operation, stores) => self.compute(&operation, &stores, span),
            Kind::Move(distance) => {
                self.flush();
                self.facts.move_index(distance, self.machine);
                self.done.push(Kind::Move(distance).at(span));
            }
            Kind::Check(check) => self.check(check, span),
            Kind::CheckOverflow(value, amount) => {
                let value = self.resolve(|this| this.current(&value));
                if value.as_constant().is_none_or(|value| self.machine.width.overflows(value, amount)) {
                    self.emit(Kind::CheckOverflow(value, amount).at(span));
                }
            }
            Kind::Input(input, slot) => {
                self.flush();
                self.facts.set(slot, None);
                if input.moves() {
                    self.facts.wander((0, UNBOUNDED));
                    self.facts.stand_on(slot);
                }
                self.done.push(Kind::Input(input, slot).at(span));
            }
            Kind::Output(output, value) => self.output(output, &value, span),
            Kind::Text(bytes) => self.text(&bytes, span),
            Kind::If(condition, body) => self.branch(&condition, body.nodes, span),
            Kind::Loop(repeat) => self.repeat(repeat, span),
            Kind::Scan { .. } => unreachable!("only the last pass makes scans"),
        }
    }

    fn update(&mut self, stores: &Stores, span: Span) {
        if self.stores.len() >= PENDING_LIMIT {
            self.flush();
        }
        let stores = self.resolve(|this| this.current_stores(stores));
        self.stores.extend(stores);
        self.stores_span.get_or_insert(span);
    }

    fn compute(&mut self, operation: &Operation, stores: &Stores, span: Span) {
        let width = self.machine.width;
        if let Some(result) = operation.evaluate(width, |operand| self.current(operand)?.as_constant()) {
            return self.update(&with_constant(stores, Slot::RESULT, result, self.machine), span);
        }
        self.flush();
        let (operation, stores) =
            self.resolve(|this| Some((operation.try_map(|value| this.current(value))?, this.current_stores(stores)?)));
        self.facts.store(&stores);
        self.done.push(Kind::Compute(operation.into(), stores).at(span));
    }

    fn check(&mut self, mut check: Check, span: Span) {
        if self.facts.covers(check.edge) {
            return;
        }
        if self.checks.len() >= PENDING_LIMIT {
            self.flush_checks();
        }
        check.conditions =
            self.resolve(|this| check.conditions.iter().map(|condition| this.current_condition(condition)).collect());
        check.conditions.retain(|condition| self.facts.decide(condition) != Some(true));
        let implies = |strong: &Check, weak: &Check| {
            strong.edge.covers(weak.edge)
                && strong.conditions.iter().all(|condition| weak.conditions.contains(condition))
        };
        let is_needless = check.conditions.iter().any(|condition| self.facts.decide(condition) == Some(false));
        if is_needless || self.checks.iter().any(|(pending, _)| implies(pending, &check)) {
            return;
        }
        if check.conditions.is_empty() {
            self.facts.reach(check.edge);
        }
        self.checks.retain(|(pending, _)| !implies(&check, pending));
        self.checks.push((check, span));
    }

    fn output(&mut self, output: Output, value: &Polynomial, span: Span) {
        let value = self.resolve(|this| this.current(value));
        match value.as_constant().and_then(|value| console_bytes(output, value, self.machine)) {
            Some(bytes) => self.text(&bytes, span),
            None => self.emit(Kind::Output(output, value).at(span)),
        }
    }

    fn text(&mut self, bytes: &[u8], span: Span) {
        self.flush_checks();
        match self.done.last_mut() {
            Some(Node { kind: Kind::Text(text), .. }) => text.extend(bytes),
            _ => self.done.push(Kind::Text(bytes.to_vec()).at(span)),
        }
    }

    fn branch(&mut self, condition: &Condition, body: Vec<Node>, span: Span) {
        match self.decide(condition) {
            Some(true) => self.push_all(body),
            Some(false) => {}
            None => {
                let mut facts = self.facts_after_stores();
                facts.assume(condition, true);
                let (body, facts) = self.simplify_body(body, facts);
                self.emit_branch(condition, body, facts, span);
            }
        }
    }

    fn emit_branch(&mut self, condition: &Condition, body: Vec<Node>, taken: Facts, span: Span) {
        if self.needs_no_branch(condition, &body) {
            let guarded = body.into_iter().map(|mut node| {
                if let Kind::Check(check) = &mut node.kind {
                    check.conditions.push(condition.clone());
                }
                node
            });
            return self.push_all(guarded.collect());
        }
        self.flush();
        let condition = self.resolve(|this| this.current_condition(condition));
        self.facts.assume(&condition, false);
        let skipped = self.adopts.then(|| self.facts.clone());
        self.facts.meet(&taken);
        self.arms = skipped.map(|skipped| Arms { skipped, taken, adopted: 0 });
        self.done.push(Kind::If(condition, Body::new(body)).at(span));
    }

    fn adopt(&mut self, node: Node, Arms { skipped, taken, adopted }: Arms) {
        let (nodes, taken) = self.simplify_body(vec![node], taken);
        let branch = self.done.pop().expect("arms are those of the last node");
        self.done.push(branch.map_body(|body| body.into_iter().chain(nodes).collect()));
        self.facts = skipped.clone();
        self.facts.meet(&taken);
        self.arms = Some(Arms { skipped, taken, adopted: adopted + 1 });
    }

    /// Whether a body is only checks, and then stores that change nothing when the condition fails.
    fn needs_no_branch(&self, condition: &Condition, body: &[Node]) -> bool {
        match (closed_form::after_checks(body), condition.non_zero_slot()) {
            ([], _) => true,
            ([Node { kind: Kind::Update(stores), .. }], Some(test)) => {
                let before = |slot: Slot| if slot == test { Some(0) } else { self.known(slot) };
                with_constant(stores, test, 0, self.machine).iter().all(|(slot, value)| {
                    value.as_slot() == Some(slot)
                        || value.as_constant().is_some_and(|value| before(slot) == Some(value))
                })
            }
            _ => false,
        }
    }

    fn repeat(&mut self, Loop { test, is_entered, body }: Loop, span: Span) {
        let condition = Condition::NotZero(Polynomial::slot(self.machine.width, test));
        let entry = if is_entered { Some(true) } else { self.decide(&condition) };
        if entry == Some(false) {
            return;
        }
        if self.runs_once(test, &body) {
            return self.branch(&condition, body.nodes, span);
        }

        let mut facts = self.facts_after_stores();
        facts.survive(&body.summary);
        facts.stand_on(test);
        facts.assume(&condition, true);
        let (body, mut facts) = self.simplify_body(body.nodes, facts);
        if facts.value(test) == Some(0) {
            return self.emit_branch(&condition, body, facts, span);
        }
        if let Some(closed) = closed_form::solve(test, &body, self.machine, span) {
            return self.branch(&condition, closed, span);
        }

        self.flush();
        if entry.is_none() {
            facts.meet(&self.facts);
        }
        facts.assume(&condition, false);
        self.facts = facts;
        self.done.push(Kind::Loop(Loop { test, is_entered: entry.is_some(), body: Body::new(body) }).at(span));
    }

    /// Whether a loop's first turn is sure to end on a zero.
    fn runs_once(&self, test: Slot, body: &Body) -> bool {
        let Some((Node { kind: Kind::Move(stride), .. }, work)) = body.nodes.split_last() else {
            return body.summary.write_to(test) == Write::Always(0);
        };
        let next = test.shifted(*stride, self.machine);
        match Summary::of(work).write_to(next) {
            Write::Always(0) => true,
            Write::Never | Write::Sometimes(0) => self.known(next) == Some(0),
            _ => false,
        }
    }

    /// The value after the held stores.
    fn known(&self, slot: Slot) -> Option<u64> {
        self.stores.get(slot).map_or(self.facts.value(slot), Polynomial::as_constant)
    }

    fn decide(&self, condition: &Condition) -> Option<bool> {
        self.facts.decide(&self.current_condition(condition)?)
    }

    fn facts_after_stores(&self) -> Facts {
        let mut facts = self.facts.clone();
        facts.store(&self.stores);
        facts
    }

    /// Substitutes, making the held stores first if they would make the result too large.
    fn resolve<T>(&mut self, substitute: impl Fn(&Self) -> Option<T>) -> T {
        substitute(self).unwrap_or_else(|| {
            self.flush();
            substitute(self).expect("constants make no polynomial larger")
        })
    }

    /// A value that is read after the held stores, in terms of the slots before them.
    fn current(&self, value: &Polynomial) -> Option<Polynomial> {
        let known = |slot: Slot| self.facts.value(slot).map(|value| Polynomial::constant(self.machine.width, value));
        value.substitute(|slot| self.stores.get(slot).cloned().or_else(|| known(slot)))
    }

    fn current_stores(&self, stores: &Stores) -> Option<Stores> {
        stores.iter().map(|(slot, value)| Some((slot, self.current(value)?))).collect()
    }

    fn current_condition(&self, condition: &Condition) -> Option<Condition> {
        condition.try_map(|value| self.current(value))
    }

    /// Adds a node that the held stores may follow, but the held checks may not.
    fn emit(&mut self, node: Node) {
        self.flush_checks();
        self.done.push(node);
    }

    fn flush_checks(&mut self) {
        self.done.extend(self.checks.drain(..).map(|(check, span)| Kind::Check(check).at(span)));
    }

    fn flush(&mut self) {
        self.flush_checks();
        let mut stores = std::mem::take(&mut self.stores);
        stores.retain(|slot, value| {
            value.as_slot() != Some(slot)
                && value.as_constant().is_none_or(|value| self.facts.value(slot) != Some(value))
        });
        self.facts.store(&stores);
        if let Some(span) = self.stores_span.take().filter(|_| !stores.is_empty()) {
            self.done.push(Kind::Update(stores).at(span));
        }
    }
}

fn with_constant(stores: &Stores, known: Slot, value: u64, machine: &Machine) -> Stores {
    let constant = |slot: Slot| (slot == known).then(|| Polynomial::constant(machine.width, value));
    let substituted = |value: &Polynomial| value.substitute(constant).expect("constants make no polynomial larger");
    stores.iter().map(|(slot, value)| (slot, substituted(value))).collect()
}
